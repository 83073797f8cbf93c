//! A paper with every kind of node, in every format.

use std::process::Command;
use std::sync::Arc;

use num_bigint::BigInt;

use super::*;
use crate::algebra::{Expr, Fraction, Symbol, Work};
use crate::emit::math::Signals;
use crate::emit::print::{self, Printer};
use crate::emit::{json, text};
use crate::forms::{Entry, Meaning, Shape, Sheet, Tree, checked_canonical};
use crate::model::named_symbol;

const HOSTILE: &str = "<b>a</b> \\input{x} $1 & 5% *b* [c](d) #_^~|";
static NO_NAMES: BTreeMap<String, String> = BTreeMap::new();

fn page(numbered: bool) -> Page<'static> {
    Page { width: 252.0, standalone: false, numbered, names: &NO_NAMES }
}

fn bytes(print: Printer, paper: &Paper) -> Vec<u8> {
    let mut bytes = Vec::new();
    print(&mut bytes, paper, &page(true)).unwrap();
    bytes
}

fn printed(print: Printer, paper: &Paper) -> String {
    String::from_utf8(bytes(print, paper)).unwrap()
}

fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part} in {text}"));
}

/// A product of symbols, such as `s*L`.
fn term(names: &str) -> Tree {
    Tree::product(names.split('*').map(|name| Tree::symbol(&named_symbol(name))).collect())
}

fn sum(terms: impl IntoIterator<Item = Tree>) -> Tree {
    Tree::new(Shape::Sum(terms.into_iter().map(|term| (false, term)).collect()))
}

fn number(value: i32) -> Tree {
    Tree::number(BigInt::from(value))
}

fn latex_of(tree: Tree) -> String {
    let mut setter = Setter::new(&page(false), Tree::symbols([&tree]), []);
    let equation = Equation::new(Math::bold("x"), tree, setter.label("x"));
    let blocks = Vec::from_iter(setter.display(vec![equation]));
    printed(print::latex::write, &Paper { blocks, ..Paper::default() })
}

fn structural(meanings: [&str; 3]) -> Sheet {
    let names = ["Z_1", "Z_2", "T"].map(named_symbol);
    let [z_1, z_2, t] = names.clone().map(|name| Tree::new(Shape::Defined(name, true)));
    let branches =
        vec![sum([term("r_L"), term("s*L")]), sum([term("r_C"), number(1).over(term("s*C"))])];
    let trees = [Tree::new(Shape::Parallel(branches)), term("s*L_2"), term("K").over(term("s"))];
    let both = number(1).over(sum([number(1).over(z_1), number(1).over(z_2)]));
    let meaning = |words: &str| Meaning {
        words: words.into(),
        equals: Some("Z_out(a)".into()),
        ..Meaning::default()
    };
    Sheet {
        definitions: names.clone().into_iter().zip(trees).collect(),
        functions: vec![Entry {
            name: "Z_out".into(),
            identifier: named_symbol("Z_out"),
            sides: Fraction::new(both, sum([number(1), t])),
            gain_first: false,
            approximation: None,
        }],
        meanings: names.into_iter().zip(meanings.map(meaning)).collect(),
        ..Sheet::default()
    }
}

fn table(setter: &mut Setter, count: usize) -> Block {
    let row = |index: usize| {
        let words = if index == 1 { "a_very_long_name_".repeat(6) } else { "inductance".into() };
        let name = Inline::Math(setter.names.get(&format!("L_{index}")));
        vec![vec![name], vec![words[..].into()], vec!["4.7 µH, 20 mΩ".into()]]
    };
    let headings = ["Symbol", "Meaning", "Value"].map(String::from).to_vec();
    Block::Table(Table { caption: "Symbols".into(), headings, rows: (0..count).map(row).collect() })
}

fn modelling_section() -> Paper {
    let long = format!("{HOSTILE} {}", "W".repeat(60));
    let sheet = structural(["output impedance of filter", &long, "loop gain"]);
    let mut setter = Setter::new(&page(true), sheet.symbols(), defined(&sheet));
    let signal = |name, order| Tree::symbol(&Symbol::varying(name, order));
    let left = Tree::product(vec![term("L"), signal("i_L", 1)]);
    let drop = |index| Tree::product(vec![term(&format!("R_{index}")), signal("stage.i_L", 0)]);
    let right = sum((1..8).map(drop).chain([signal("v_in", 0), signal("v_C", 2)]));
    let equation = |signals| {
        let left = setter.boxed(&left, signals, 100.0).unwrap();
        Equation::new(left, Right::Tree(right.clone(), signals), setter.label("i_L"))
    };
    let mut equations =
        Vec::from([Signals::Plain, Signals::Averaged, Signals::Hatted].map(equation));
    let (label, x) = (setter.label("states"), Math::bold("x").hatted());
    let product = Math::row([Math::bold("A").transposed(), x.clone().of_s()]);
    equations.push(Equation::new(x.clone().derivative(1), Right::Math(product), label.clone()));
    let mut blocks = vec![
        Block::Section(HOSTILE.into()),
        Block::Paragraph(vec![
            "By ".into(),
            Inline::Citation("herbst"),
            ", ".into(),
            Inline::Math(x),
            " follows ".into(),
            Inline::Reference(label),
            ".".into(),
        ]),
        Block::text(&long),
    ];
    blocks.extend(setter.display(equations));
    let matrix = vec![vec![number(0), number(1).over(term("L"))], vec![term("a"), term("b")]];
    blocks.extend(setter.matrices([("A", &matrix)]));
    blocks.push(Block::Subsection("The loop".into()));
    blocks.extend(setter.sheet(&sheet));
    blocks.extend(setter.sheet(&structural(["filter", "cable", "loop gain"])));
    blocks.extend([3, 150].map(|count| table(&mut setter, count)));
    let entry = vec!["G. Herbst, ".into(), Inline::Emphasis("J".into()), ", 2019.".into()];
    let sources = vec![Source { key: "herbst", entry }];
    Paper { blocks, sources, ..Paper::default() }
}

#[test]
fn signals_are_plain_averaged_or_hatted() {
    assert_has(
        &printed(print::latex::write, &modelling_section()),
        &[
            r"L \frac{\mathrm{d} i_{\mathrm{L}}}{\mathrm{d} t} &= R_{1} i_{\mathrm{L}}^{\mathrm{stage}}",
            r"\frac{\mathrm{d} \langle i_{\mathrm{L}}\rangle}{\mathrm{d} t}",
            r"R_{1} \hat{i}_{\mathrm{L}}^{\mathrm{stage}}",
            r"\frac{\mathrm{d}^{2} \hat{v}_{\mathrm{C}}}{\mathrm{d} t^{2}} \label{eq:i_L:3}",
            r"\mathbf{A}^{\mathsf{T}} \hat{\mathbf{x}}(s) \label{eq:states}",
        ],
    );
}

#[test]
fn references_have_the_numbers_of_their_equations() {
    let paper = modelling_section();
    assert_has(&printed(print::latex::write, &paper), &[r"\cite{herbst}", r"\eqref{eq:states}"]);
    assert_has(
        &printed(print::markdown::write, &paper),
        &[
            "follows (4).",
            r"(s)
\end{aligned} \tag{4}",
        ],
    );
    let html = printed(print::html::write, &paper);
    assert_has(&html, &["href=\"#eq:states\">4<", "id=\"eq:states\">(4)", "id=\"herbst\">[1]"]);
    assert!(!html.contains("<b>"));
}

#[test]
fn meanings_stand_beside_their_lines_where_all_fit() {
    let latex = |words| {
        printed(print::latex::write, &sheet(&structural([words, "b", "loop gain"]), &page(false)))
    };
    assert_has(&latex("filter"), &[r"T(s) &= \frac{K}{s} && \text{loop gain}"]);
    assert_has(&latex(&"long ".repeat(9)), &["\\intertext{\\raggedright loop gain:}\n  T(s) &="]);
}

#[test]
fn text_and_json_have_the_meanings() {
    let (sheet, mut plain, mut data) = (structural(["a\nb", "\"", "loop gain"]), vec![], vec![]);
    text::sheet(&mut plain, &sheet).and(json::sheet(&mut data, &sheet)).unwrap();
    assert_has(&String::from_utf8(plain).unwrap(), &["  # a b\n", "T = K/s  # loop gain\n"]);
    let data: serde_json::Value = serde_json::from_slice(&data).unwrap();
    assert_eq!(data["definitions"][1]["meaning"], "\"");
    assert_eq!(data["definitions"][1]["equals"], "Z_out(a)");
}

#[test]
fn typed_shapes_keep_their_meaning() {
    let parallel = structural([""; 3]).definitions[0].1.clone();
    assert_has(
        &latex_of(parallel),
        &[r"s L) \parallel \biggl(r_{\mathrm{C}} + \frac{1}{s C}\biggr)"],
    );
    let numbers = Tree::product(vec![number(2), number(3), number(1).over(number(2))]);
    assert_has(&latex_of(numbers), &[r"2 \cdot 3 \cdot \frac{1}{2}"]);
    let wide = sum((0..20).map(|index| term(&format!("R_{index}")))).over(term("a"));
    assert_has(&latex_of(Tree::product(vec![wide, term("b")])), &[r"\big/ a\biggr) b"]);
}

#[test]
fn a_root_in_a_polynomial_is_a_root() {
    let [a, b] = ["R_1", "b"].map(|name| Expr::symbol(&named_symbol(name)));
    let formula = &(&a + &b).sqrt().unwrap() * &b;
    let poly = checked_canonical(&formula, Work::Expansion).unwrap().into_parts().numerator;
    let latex = latex_of(Tree::expanded(Arc::new(poly)));
    assert!(
        latex.contains(r"b \sqrt{R_{1} + b}") || latex.contains(r"b \sqrt{b + R_{1}}"),
        "{latex}"
    );
}

/// Runs a command beside a file, and gives what it prints.
fn run(name: &str, contents: &[u8], command: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), contents).unwrap();
    let output = Command::new("sh").args(["-c", command]).current_dir(&folder).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    text
}

#[test]
#[ignore = "needs LaTeX"]
fn a_modelling_section_fits_an_ieee_column() {
    let body = printed(print::latex::write, &modelling_section());
    let preamble = "\\documentclass[journal]{IEEEtran}\\usepackage{amsmath}\\begin{document}";
    let compile = "pdflatex -draftmode -interaction=nonstopmode -halt-on-error a.tex";
    let source = format!("{preamble}\n{body}\\end{{document}}");
    let log = run("a.tex", source.as_bytes(), &format!("{compile} > first && {compile}"));
    assert!(
        !["Overfull", "undefined references", "multiply"].iter().any(|own| log.contains(own)),
        "{log}"
    );
}

#[test]
#[cfg(feature = "docx")]
#[ignore = "needs pandoc"]
fn pandoc_reads_a_modelling_section_with_its_text_as_text() {
    let paper = modelling_section();
    for (name, print) in
        [("a.md", print::markdown::write as Printer), ("a.docx", print::docx::write)]
    {
        let command = format!("pandoc {name} --to html --mathml --wrap none");
        let html = run(name, &bytes(print, &paper), &command);
        assert_has(
            &html,
            &[&print::escape(HOSTILE), "follows (4).", "<mover>", "4.7 µH", "<em>J</em>"],
        );
        assert_eq!(html.matches("display=\"block\"").count(), 13, "{name}");
    }
}
