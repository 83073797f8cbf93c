//! Widths in points, for 10 pt Computer Modern math, which `article` and IEEEtran both use.
//!
//! They were measured with TeX, and are rounded up. Other formats break their lines by them too.

use super::glyphs::is_greek_capital;
use super::{Font, Math, Node, Sign, TALL};

/// Tenths of a point, for `A` to `Z` and then `a` to `z`.
const ITALIC: [u8; 52] = [
    76, 81, 79, 86, 80, 79, 79, 92, 52, 66, 93, 69, 108, 92, 80, 79, 80, 77, 68, 73, 80, 81, 109,
    91, 81, 76, 53, 43, 44, 53, 47, 60, 52, 58, 35, 47, 56, 32, 88, 61, 49, 51, 49, 48, 47, 37, 58,
    53, 75, 58, 53, 51,
];
const SMALL_ROMAN: [u8; 52] = [
    60, 56, 58, 61, 54, 52, 62, 60, 29, 41, 62, 50, 72, 60, 62, 54, 62, 59, 45, 58, 60, 61, 82, 60,
    61, 49, 40, 45, 36, 45, 36, 31, 41, 45, 23, 25, 43, 23, 66, 45, 40, 45, 43, 32, 32, 32, 45, 44,
    59, 43, 44, 36,
];

pub const DIGIT: f64 = 5.0;
/// What a fraction adds to its wider half.
pub const FRACTION: f64 = 2.4;
/// One bracket of each size.
pub const BRACKET: [f64; TALL + 1] = [3.9, 4.6, 6.0, 7.4];
pub const PRIME: f64 = 2.9;
const COLUMN_GAP: f64 = 10.0;
const MATRIX_BRACKETS: f64 = 18.0;

fn by_table(text: &str, table: &[u8; 52], other: f64) -> f64 {
    let one = |letter: char| match letter {
        'A'..='Z' => f64::from(table[letter as usize - 'A' as usize]) / 10.0,
        'a'..='z' => f64::from(table[letter as usize - 'a' as usize + 26]) / 10.0,
        _ if letter.is_ascii() => other,
        _ if is_greek_capital(letter) => 8.4,
        _ => 6.9,
    };
    text.chars().map(one).sum()
}

/// Upright text.
pub fn text(text: &str) -> f64 {
    1.28 * by_table(text, &SMALL_ROMAN, 4.0)
}

fn letters(font: Font, letters: &str) -> f64 {
    let italic = by_table(letters, &ITALIC, 5.0);
    match font {
        Font::Plain => italic,
        Font::Word => 1.05 * by_table(letters, &ITALIC, 5.2) + 1.5,
        Font::Roman => text(letters),
        Font::Bold if letters.len() == 1 => {
            (italic + 0.2).max(if letters.starts_with(char::is_uppercase) { 8.9 } else { 6.4 })
        }
        _ => 9.5 * letters.chars().count() as f64,
    }
}

/// A safe estimate for a name that the user wrote, whatever commands it has.
fn of_latex(latex: &str) -> f64 {
    let plain = |text: &str| by_table(&text.replace(['{', '}', '_', '^'], ""), &ITALIC, 5.0);
    let (mut total, mut rest) = (1.0, latex);
    while let Some((before, after)) = rest.split_once('\\') {
        let command =
            after.split(|letter: char| !letter.is_ascii_alphabetic()).next().unwrap_or("");
        let is_style = command.starts_with("math")
            || ["text", "hat", "bar", "tilde", "dot", "rm"].contains(&command);
        total += if is_style { 0.0 } else { 9.0 } + plain(before);
        rest = &after[command.len()..];
    }
    total + plain(rest)
}

fn small(math: &Math) -> f64 {
    match math.node() {
        Node::Row(parts) => parts.iter().map(small).sum(),
        Node::Letters(Font::Roman, letters) => by_table(letters, &SMALL_ROMAN, 4.0),
        Node::Letters(_, letters) if letters.is_ascii() => 0.9 * math.width(),
        Node::Letters(..) | Node::Number(_) => 0.8 * math.width(),
        Node::Sign(Sign::COMMA) => 2.4,
        _ => math.width(),
    }
}

/// What a subscript or a superscript adds.
pub fn script(script: &Math) -> f64 {
    small(script) + 0.5
}

pub fn matrix(cells: &[Vec<Math>]) -> f64 {
    let column =
        |index: usize| cells.iter().map(|row| row[index].width()).fold(0.0, f64::max) + COLUMN_GAP;
    (0..cells.first().map_or(0, Vec::len)).map(column).sum::<f64>() - COLUMN_GAP + MATRIX_BRACKETS
}

pub(super) fn of(node: &Node) -> f64 {
    match node {
        Node::Row(parts) => parts.iter().map(Math::width).sum(),
        Node::Letters(font, own) => letters(*font, own),
        Node::Number(digits) => DIGIT * digits.len() as f64,
        Node::Text(words) => text(words),
        Node::Sign(sign) => sign.width,
        Node::ThinSpace => 1.7,
        Node::Space => 3.4,
        Node::Fenced { open, inside, close, size } => {
            inside.width() + BRACKET[*size] * open.iter().chain(close).count() as f64
        }
        Node::Below(base, own) | Node::Above(base, own) => base.width() + script(own),
        Node::Prime(base) => base.width() + PRIME,
        Node::Fraction(above, below) => above.width().max(below.width()) + FRACTION,
        Node::Root { index, radicand } => {
            radicand.width() + 10.1 + index.as_ref().map_or(0.0, small)
        }
        Node::Accent(_, base) => base.width().max(5.0),
        Node::Matrix(cells) => matrix(cells),
        Node::Latex { latex, .. } => of_latex(latex),
    }
}
