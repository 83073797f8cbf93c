//! LaTeX: names, and that everything compiles in an IEEE column with no overfull box.

use std::collections::HashSet;

use twoport::{Document, Form, Format, Output, Request};

use crate::common::*;
use crate::forms::FORMS;

const NAMES: [&str; 18] = [
    "R_esr_1", "R_esr1", "C_out_2", "R1", "R_1", "R__1", "R_1_", "Vg", "V_g", "omega0", "omega_0",
    "Omega", "Alpha", "gain", "x_alpha", "_", "N", "D",
];

fn latex(source: &str) -> String {
    model(source).derive(&Request::new()).unwrap().render(Format::Latex).unwrap()
}

#[test]
fn no_two_names_print_alike() {
    let page = model(&format!("H = {}", NAMES.join(" + ")))
        .derive(&Request::new())
        .unwrap()
        .render(Output::from(Format::Latex).width(2000.0))
        .unwrap();
    let names: HashSet<&str> = page
        .lines()
        .nth(1)
        .unwrap()
        .split_once("= ")
        .unwrap()
        .1
        .split(" + ")
        .map(str::trim)
        .collect();
    assert_eq!(names.len(), NAMES.len(), "{page}");
    assert!(
        ["R_{\\mathrm{esr},1}", "R_{1}", "\\omega_{0}", "x_{\\alpha}"]
            .iter()
            .all(|name| names.contains(name)),
        "{page}"
    );
}

#[test]
fn users_choose_names() {
    assert!(
        latex("H = 1/(1 + s*Rs*C)\nlatex { Rs = \"R_\\text{sense}\"; H = \"\\mathcal{H}\" }")
            .contains("\\mathcal{H}(s) &= \\frac{1}{1 + s R_\\text{sense} C}")
    );
}

#[test]
fn a_wide_fraction_names_its_halves() {
    let page = example("boost_load")
        .derive(&tf("G_co").form(Form::Expanded))
        .unwrap()
        .render(Format::Latex)
        .unwrap();
    assert!(
        page.contains("\\frac{N(s)}{D(s)}")
            && page.contains("D(s) &= ")
            && page.contains("\\\\\n  &\\quad +")
    );
}

/// Typesets the fragments one after another.
fn typeset(preamble: &str, fragments: &[String]) {
    let folder = Folder::new();
    let body: String = fragments.iter().map(|fragment| format!("Text.\n{fragment}\n")).collect();
    folder.write("all.tex", format!("{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"));
    compile(&folder);
}

fn compile(folder: &Folder) {
    folder.ok("pdflatex -draftmode -interaction=nonstopmode -halt-on-error all.tex");
    let log = String::from_utf8_lossy(&std::fs::read(folder.path("all.log")).unwrap()).into_owned();
    let overfull: Vec<&str> =
        log.lines().filter(|line| line.starts_with("Overfull")).take(5).collect();
    let culprit = || {
        Some(overfull.first()?.rsplit([' ', '-']).next()?.parse::<usize>().ok()?.saturating_sub(12))
    };
    let excerpt = culprit().map(|line| {
        folder.read("all.tex").lines().skip(line).take(12).collect::<Vec<_>>().join("\n")
    });
    assert!(overfull.is_empty(), "{overfull:?}\n{}", excerpt.unwrap_or_default());
}

const IEEE: &str = "\\documentclass[journal]{IEEEtran}\n\\usepackage{amsmath}\n";

#[test]
#[ignore = "needs LaTeX"]
fn every_example_in_every_form_fits_an_ieee_column() {
    let mut fragments = Vec::new();
    for name in PAPER_EXAMPLES.into_iter().chain(["boost", "buck_loop"]) {
        let model = example(name);
        for form in FORMS {
            let request = Request::new().form(form);
            let numeric = [request.clone().numeric(), request.clone().tf("Z_out").approx(0.05)];
            fragments.extend(
                numeric
                    .iter()
                    .chain([&request])
                    .map(|request| model.derive(request).unwrap().render(Format::Latex).unwrap()),
            );
            fragments.push(model.matrices(&request).unwrap().render(Format::Latex).unwrap());
        }
        fragments.push(model.routh(&Request::new()).unwrap().render(Format::Latex).unwrap());
    }
    typeset(IEEE, &fragments);
}

#[test]
#[ignore = "needs LaTeX"]
fn awkward_names_and_other_widths_compile() {
    let powers: Vec<String> = NAMES.iter().map(|name| format!("{name}^2*{name}'*s")).collect();
    let sources = [
        format!("H = 1/({})", powers.join(" + ")),
        "H = 1/(1 + s*R_esr_1*C_out_2)".into(),
        "H = 3^200/(1 + s*7^90)".into(),
    ];
    typeset(IEEE, &sources.map(|source| latex(&source)));
    let folder = Folder::new();
    for width in ["160pt", "8cm", "6.5in"] {
        for what in [
            "derive --tf 'Z_out, boost_stage.v_C/i_out, 2*G_v'",
            "derive --form normalized --tf G_v",
            "matrices",
        ] {
            folder.ok(&format!(
                "twoport {what} $EXAMPLES/cascade.tp --standalone --width {width} -o all.tex"
            ));
            compile(&folder);
        }
    }
}
