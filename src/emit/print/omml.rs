//! Mathematics as Office Math Markup (ECMA-376 part 1, section 22.1), which Word can edit.

use super::escape;
use crate::algebra::deep;
use crate::emit::document::{Broken, Line};
use crate::emit::math::glyphs::is_greek_capital;
use crate::emit::math::{Accent, Font, Math, Node, Sign};

/// In points.
const EM: f64 = 10.0;
const SPACE: f64 = 2.5;

fn run(properties: &str, text: &str) -> String {
    let font = "<w:rFonts w:ascii=\"Cambria Math\" w:hAnsi=\"Cambria Math\"/>";
    let text = escape(text);
    format!("<m:r><m:rPr>{properties}</m:rPr><w:rPr>{font}</w:rPr><m:t>{text}</m:t></m:r>")
}

/// Words are marked as text, or LibreOffice would take the `in` of `V_in` for an operator.
fn text(properties: &str, text: &str) -> String {
    let text = format!("<m:t xml:space=\"preserve\">{}</m:t>", escape(text));
    format!("<m:r><m:rPr><m:nor/></m:rPr><w:rPr>{properties}</w:rPr>{text}</m:r>")
}

/// LibreOffice drops the style of a letter, and would show the matrix D as the duty cycle.
fn bold(letter: char) -> char {
    let mut pairs = ('A'..='Z').chain('a'..='z').zip('𝐀'..);
    pairs.find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1)
}

fn letters(font: Font, letters: &str) -> String {
    let (script, style) = match font {
        Font::Roman => return text("", letters),
        Font::Word => return text("<w:i/>", letters),
        Font::Plain if letters.starts_with(is_greek_capital) => ("roman", "p"),
        Font::Plain => return run("", letters),
        Font::Bold => {
            return run("<m:sty m:val=\"b\"/>", &String::from_iter(letters.chars().map(bold)));
        }
        Font::BoldItalic => ("roman", "bi"),
        Font::Sans => ("sans-serif", "p"),
        Font::Mono => ("monospace", "p"),
        Font::Script => ("script", "p"),
        Font::Blackboard => ("double-struck", "p"),
        Font::Fraktur => ("fraktur", "p"),
    };
    run(&format!("<m:scr m:val=\"{script}\"/><m:sty m:val=\"{style}\"/>"), letters)
}

fn tagged(tag: &str, inside: &str) -> String {
    format!("<m:{tag}>{inside}</m:{tag}>")
}

/// An empty argument would show as a box to fill in.
fn argument(tag: &str, math: &Math) -> String {
    let inside = match math.node() {
        // A sign alone, as in `x^*`, has no operands.
        Node::Sign(sign) => text("", &sign.character.to_string()),
        _ => deep(|| elements(math)),
    };
    tagged(tag, &if inside.is_empty() { text("", "\u{200b}") } else { inside })
}

fn fenced(open: Option<char>, close: Option<char>, argument: &str) -> String {
    let [open, close] = [open, close].map(String::from_iter);
    let sides = format!("<m:begChr m:val=\"{open}\"/><m:endChr m:val=\"{close}\"/>");
    tagged("d", &(tagged("dPr", &sides) + argument))
}

/// `rows` hold their cells as `m:e`.
fn matrix(rows: impl Iterator<Item = String>, columns: usize, alignment: &str) -> String {
    let column = format!("<m:count m:val=\"{columns}\"/><m:mcJc m:val=\"{alignment}\"/>");
    let properties = tagged("mPr", &tagged("mcs", &tagged("mc", &tagged("mcPr", &column))));
    tagged("m", &(properties + &rows.map(|row| tagged("mr", &row)).collect::<String>()))
}

fn elements(math: &Math) -> String {
    match math.node() {
        Node::Row(parts) => parts.iter().map(|part| deep(|| elements(part))).collect(),
        Node::Letters(font, own) => letters(*font, own),
        Node::Number(digits) => run("", digits),
        Node::Text(words) | Node::Latex { latex: words, read: None } => text("", words),
        Node::Latex { read: Some(read), .. } => elements(read),
        Node::Sign(sign) if sign.infix || [Sign::NEGATIVE, Sign::COMMA].contains(sign) => {
            run("", &sign.character.to_string())
        }
        Node::Sign(sign) => text("", &sign.character.to_string()),
        Node::ThinSpace | Node::Space => text("", " "),
        // A bracket with no partner is a plain character. As an element, it would take the first
        // sign of the line inside, where that reads as having no left operand.
        Node::Fenced { open, inside, close, .. } if open.is_none() || close.is_none() => {
            let [open, close] =
                [open, close].map(|side| side.map_or(String::new(), |c| text("", &c.to_string())));
            open + &deep(|| elements(inside)) + &close
        }
        Node::Fenced { open, inside, close, .. } => fenced(*open, *close, &argument("e", inside)),
        // The character is raised already, and would be tiny as a superscript.
        Node::Prime(base) => elements(base) + &run("", &Sign::PRIME.character.to_string()),
        Node::Below(base, script) if math.scripts().primes > 0 => {
            tagged("sSub", &(argument("e", base) + &argument("sub", script)))
        }
        Node::Above(base, script) if math.scripts().primes > 0 => {
            tagged("sSup", &(argument("e", base) + &argument("sup", script)))
        }
        Node::Below(..) | Node::Above(..) => {
            let scripts = math.scripts();
            let below = scripts.below.map(|own| argument("sub", own));
            let above = scripts.superscript().map(|own| argument("sup", &own));
            let tag = match (&below, &above) {
                (Some(_), Some(_)) => "sSubSup",
                (Some(_), None) => "sSub",
                (None, _) => "sSup",
            };
            // The scripts of a lone closing bracket go on it, which leaves the rest in the line.
            let (before, base) = match scripts.base.node() {
                Node::Fenced { open: None, inside, close: Some(close), .. } => {
                    (deep(|| elements(inside)), tagged("e", &text("", &close.to_string())))
                }
                _ => (String::new(), argument("e", scripts.base)),
            };
            before + &tagged(tag, &String::from_iter([base].into_iter().chain(below).chain(above)))
        }
        Node::Fraction(above, below) => {
            tagged("f", &(argument("num", above) + &argument("den", below)))
        }
        Node::Root { index, radicand } => {
            let hidden = "<m:radPr><m:degHide m:val=\"1\"/></m:radPr><m:deg/>";
            let index = index.as_ref().map_or(hidden.into(), |index| argument("deg", index));
            tagged("rad", &(index + &argument("e", radicand)))
        }
        Node::Accent(accent, base) => {
            let (tag, property) = match *accent {
                Accent::OVERLINE => ("bar", "<m:pos m:val=\"top\"/>".into()),
                Accent::UNDERLINE => ("bar", "<m:pos m:val=\"bot\"/>".into()),
                _ => ("acc", format!("<m:chr m:val=\"{}\"/>", accent.combining)),
            };
            tagged(tag, &(tagged(&format!("{tag}Pr"), &property) + &argument("e", base)))
        }
        Node::Matrix(cells) => {
            let rows = cells.iter().map(|row| row.iter().map(|cell| argument("e", cell)).collect());
            let columns = cells.first().map_or(0, Vec::len);
            fenced(Some('('), Some(')'), &tagged("e", &matrix(rows, columns, "center")))
        }
    }
}

pub fn inline(math: &Math) -> String {
    tagged("oMath", &elements(math))
}

/// One object, however many lines it has. They are the rows of a matrix with one column, as
/// LibreOffice shows neither the alignment marks of an equation array nor manual breaks.
pub fn displayed(equation: &Broken) -> String {
    let left_width = if equation.apart { 0.0 } else { equation.left.width() };
    let indent = |points: f64| text("", &" ".repeat((points / SPACE).round() as usize));
    let line = |line: &Line| match *line {
        Line::Left(left) => elements(left),
        Line::First(left, sign, right) => {
            left.map_or_else(|| indent(EM), elements) + &elements(&sign.into()) + &elements(right)
        }
        Line::Further(right) => indent(left_width + EM) + &elements(right),
    };
    let inside = match &equation.rows()[..] {
        [only] => line(only),
        rows => matrix(rows.iter().map(|row| tagged("e", &line(row))), 1, "left"),
    };
    tagged("oMathPara", &tagged("oMath", &inside))
}
