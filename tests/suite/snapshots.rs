//! The printed output, for review. The other tests check its values independently.

use twoport::{Document, Form, Format, Request, blocks};

use crate::common::*;

#[test]
fn blocks_of_the_library() {
    for block in blocks() {
        let derivation = model(&format!("H = {}()", block.name())).derive(&Request::new()).unwrap();
        let [text, latex] =
            [Format::Text, Format::Latex].map(|format| derivation.render(format).unwrap());
        snapshot(&format!("block_{}", block.name()), &format!("{text}\n{latex}"));
    }
}

#[test]
fn examples() {
    for name in PAPER_EXAMPLES {
        snapshot(&format!("{name}_text"), &text(&example(name), &Request::new()));
        let z_out = example(name).derive(&tf("Z_out")).unwrap();
        snapshot(&format!("{name}_latex"), &z_out.render(Format::Latex).unwrap());
    }
    let forms = [Form::Expanded, Form::Nested, Form::Factored, Form::Normalized]
        .map(|form| text(&example("boost_load"), &tf("G_co").form(form)));
    snapshot("boost_load_forms", &forms.join("\n"));
}

#[test]
fn rust() {
    let cases = [
        ("boost_load", example("boost_load"), "G_co"),
        ("boost_filter", example("boost_filter"), "Z_out"),
        ("block_lc_filter", model("x = lc_filter()"), "G_v"),
        ("block_type2", model("x = type2()"), "x"),
    ];
    for (name, model, function) in cases {
        snapshot(
            &format!("{name}_rust"),
            &model.derive(&tf(function)).unwrap().render(Format::Rust).unwrap(),
        );
    }
}
