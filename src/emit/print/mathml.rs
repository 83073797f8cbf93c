//! Mathematics as MathML Core, which browsers set without a script.

use super::escape;
use crate::algebra::deep;
use crate::emit::math::glyphs::is_greek_capital;
use crate::emit::math::{Accent, Font, Math, Node};

/// The heights of TeX's `\big`, `\Big` and `\bigg`.
const SIZES: [&str; 3] = ["1.2em", "1.8em", "2.4em"];

/// MathML Core has no fonts: each has its own letters in Unicode, some in an older block.
fn styled(font: Font, letter: char) -> char {
    let (capital_a, plain, older) = match font {
        Font::Plain | Font::Roman => return letter,
        Font::Bold => (0x1d400, "", ""),
        Font::Word => (0x1d434, "h", "ℎ"),
        Font::BoldItalic => (0x1d468, "", ""),
        Font::Script => (0x1d49c, "BEFHILMRego", "ℬℰℱℋℐℒℳℛℯℊℴ"),
        Font::Fraktur => (0x1d504, "CHIRZ", "ℭℌℑℜℨ"),
        Font::Blackboard => (0x1d538, "CHNPQRZ", "ℂℍℕℙℚℝℤ"),
        Font::Sans => (0x1d5a0, "", ""),
        Font::Mono => (0x1d670, "", ""),
    };
    let from = |first: char| u32::from(letter) - u32::from(first);
    let code = match letter {
        'A'..='Z' => capital_a + from('A'),
        'a'..='z' => capital_a + 26 + from('a'),
        'Α'..='Ω' if font == Font::BoldItalic => 0x1d6a8 + from('Α'),
        'α'..='ω' if font == Font::BoldItalic => 0x1d736 + from('α'),
        _ => return letter,
    };
    let older = plain.find(letter).and_then(|index| older.chars().nth(index));
    older.or(char::from_u32(code)).unwrap_or(letter)
}

fn text(text: &str) -> String {
    format!("<mtext>{}</mtext>", escape(text).replace(' ', "\u{a0}"))
}

/// Always one element.
fn element(math: &Math) -> String {
    let inner = |math: &Math| deep(|| element(math));
    match math.node() {
        Node::Row(parts) => format!("<mrow>{}</mrow>", parts.iter().map(inner).collect::<String>()),
        Node::Letters(font, letters) => {
            let upright = *font != Font::Plain || letters.starts_with(is_greek_capital);
            let letters: String = letters.chars().map(|letter| styled(*font, letter)).collect();
            let variant = if upright { " mathvariant=\"normal\"" } else { "" };
            format!("<mi{variant}>{}</mi>", escape(&letters))
        }
        Node::Number(digits) => format!("<mn>{digits}</mn>"),
        Node::Text(words) | Node::Latex { latex: words, read: None } => text(words),
        Node::Latex { read: Some(read), .. } => inner(read),
        Node::Sign(sign) => {
            let form = if sign.infix { "form=\"infix\"" } else { "lspace=\"0\" rspace=\"0\"" };
            format!("<mo {form}>{}</mo>", escape(&sign.character.to_string()))
        }
        Node::ThinSpace => "<mspace width=\"0.17em\"></mspace>".into(),
        Node::Space => "<mspace width=\"0.33em\"></mspace>".into(),
        Node::Fenced { open, inside, close, size } => {
            let size = match size.checked_sub(1) {
                Some(size) => format!("minsize=\"{0}\" maxsize=\"{0}\"", SIZES[size]),
                None => "stretchy=\"false\"".into(),
            };
            let [open, close] = [open, close]
                .map(|side| side.map_or(String::new(), |own| format!("<mo {size}>{own}</mo>")));
            format!("<mrow>{open}{}{close}</mrow>", inner(inside))
        }
        Node::Below(..) | Node::Above(..) | Node::Prime(_) => {
            let scripts = math.scripts();
            let (below, above) = (scripts.below, scripts.superscript());
            let tag = match (below, &above) {
                (Some(_), Some(_)) => "msubsup",
                (Some(_), None) => "msub",
                (None, _) => "msup",
            };
            let parts = [scripts.base].into_iter().chain(below).chain(&above);
            format!("<{tag}>{}</{tag}>", parts.map(inner).collect::<String>())
        }
        Node::Fraction(above, below) => format!("<mfrac>{}{}</mfrac>", inner(above), inner(below)),
        Node::Root { index: None, radicand } => format!("<msqrt>{}</msqrt>", inner(radicand)),
        Node::Root { index: Some(index), radicand } => {
            format!("<mroot>{}{}</mroot>", inner(radicand), inner(index))
        }
        Node::Accent(accent, base) => {
            let (tag, flag) = match *accent {
                Accent::UNDERLINE => ("munder", "accentunder"),
                _ => ("mover", "accent"),
            };
            format!("<{tag} {flag}=\"true\">{}<mo>{}</mo></{tag}>", inner(base), accent.spacing)
        }
        Node::Matrix(cells) => {
            let cell = |cell: &Math| format!("<mtd>{}</mtd>", inner(cell));
            let row =
                |row: &Vec<Math>| format!("<mtr>{}</mtr>", String::from_iter(row.iter().map(cell)));
            let rows: String = cells.iter().map(row).collect();
            format!(
                "<mrow><mo>(</mo><mtable displaystyle=\"true\">{rows}</mtable><mo>)</mo></mrow>"
            )
        }
    }
}

pub fn inline(math: &Math) -> String {
    format!("<math>{}</math>", element(math))
}

/// With fractions at full size.
pub fn displayed(math: &Math) -> String {
    format!("<math displaystyle=\"true\">{}</math>", element(math))
}
