//! Reads a name that the user wrote in LaTeX, for the formats that are not LaTeX.

use super::glyphs::{BRACKETS, FONTS, letter};
use super::shape::{SIZES, among, needs_group, token, unbraced};
use super::tokens::{Token, joined};
use super::{Accent, Font, Math, Node, Sign, TALL};

const TEXTS: &str = "text textrm textnormal textup textsc mbox";
const OPERATORS: &str = "max min lim sup inf sin cos tan log ln exp arg det";
const STYLES: &str = "displaystyle textstyle scriptstyle scriptscriptstyle !";
const SWITCHES: [(&str, Font); 6] = [
    ("\\rm", Font::Roman),
    ("\\it", Font::Word),
    ("\\bf", Font::Bold),
    ("\\sf", Font::Sans),
    ("\\tt", Font::Mono),
    ("\\cal", Font::Script),
];
/// Commands nest without braces too, so the language's limit on those does not bound this.
const MOST_DEPTH: usize = 64;

/// `latex` has passed the language's check.
pub fn name(latex: &str) -> Math {
    let read = Reader { rest: latex, font: Font::Plain, depth: 0 }.row();
    let latex = if needs_group(latex) { format!("{{{latex}}}") } else { latex.into() };
    Node::Latex { latex, read }.into()
}

fn font(fonts: &[(&str, Font)], command: &str) -> Option<Font> {
    fonts.iter().find(|entry| entry.0 == command).map(|entry| entry.1)
}

/// The characters of an argument in text mode, unless it has a command.
fn words(latex: &str) -> Option<String> {
    let (mut words, mut letters) = (String::new(), latex.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => match letters.next()? {
                escaped @ ('_' | '{' | '}') => words.push(escaped),
                ' ' | ',' | ';' | ':' => words.push(' '),
                _ => return None,
            },
            '{' | '}' => {}
            '~' | '\t' => words.push(' '),
            _ => words.push(letter),
        }
    }
    Some(words)
}

/// Each method gives `None` at a command that it does not know.
#[derive(Clone, Copy)]
struct Reader<'a> {
    rest: &'a str,
    font: Font,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> &'a str {
        let first;
        (first, self.rest) = token(self.rest);
        first
    }

    /// `first` and the characters of its kind that touch it.
    fn run(&mut self, first: &str, belongs: fn(char) -> bool) -> String {
        let (more, rest) =
            self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        format!("{first}{more}")
    }

    fn row(mut self) -> Option<Math> {
        let (mut tokens, mut size) = (Vec::new(), 0);
        loop {
            let first = self.next();
            let bracket = BRACKETS.iter().position(|entry| entry.0 == first);
            let next = match (first, bracket) {
                ("", _) => return Some(joined(tokens)),
                (_, Some(at)) if at % 2 == 0 => Token::Open(BRACKETS[at].1, size),
                (_, Some(at)) => Token::Close(BRACKETS[at].1, size),
                ("_", _) => Token::Below(self.argument(self.font)?),
                ("^", _) => Token::Above(self.argument(self.font)?),
                ("'", _) => Token::Prime,
                ("\\over", _) => return Some(joined(tokens).over(self.deeper(self.rest)?.row()?)),
                ("-", _) if tokens.is_empty() => Sign::NEGATIVE.into(),
                _ if among(STYLES, first) => continue,
                _ if among(SIZES, first) => {
                    self.rest = self.rest.trim_start().strip_prefix('.').unwrap_or(self.rest);
                    size = if self.rest.contains("frac") { TALL } else { 0 };
                    continue;
                }
                _ if first.starts_with(|c: char| c.is_ascii_digit()) => {
                    Node::Number(self.run(first, |c| c.is_ascii_digit() || c == '.')).into()
                }
                _ if first.starts_with(char::is_alphabetic) && self.font != Font::Plain => {
                    Node::Letters(self.font, self.run(first, char::is_alphabetic)).into()
                }
                _ => match font(&SWITCHES, first) {
                    Some(font) => {
                        self.font = font;
                        continue;
                    }
                    None => self.symbol(first)?.into(),
                },
            };
            tokens.push(next);
        }
    }

    fn deeper(&self, rest: &'a str) -> Option<Self> {
        (self.depth < MOST_DEPTH).then_some(Self { rest, depth: self.depth + 1, ..*self })
    }

    fn argument(&mut self, font: Font) -> Option<Math> {
        let mut inner = Self { font, ..self.deeper(self.rest)? };
        let first = inner.next();
        let argument = inner.symbol(first);
        self.rest = inner.rest;
        argument
    }

    /// A character, a group, or a command with its arguments.
    fn symbol(&mut self, first: &'a str) -> Option<Math> {
        if let Some(font) = font(&FONTS, first) {
            return match first.starts_with("\\text") {
                true => Some(Math::letters(font, words(unbraced(self.next()))?)),
                false => self.argument(font),
            };
        }
        if let Some(accent) = Accent::named(first) {
            return Some(Node::Accent(accent, self.argument(self.font)?).into());
        }
        let node = match first {
            "\\frac" | "\\tfrac" | "\\dfrac" => {
                Node::Fraction(self.argument(self.font)?, self.argument(self.font)?)
            }
            "\\sqrt" => {
                let mut index = None;
                if let Some(rest) = self.rest.trim_start().strip_prefix('[') {
                    let inside;
                    (inside, self.rest) = rest.split_once(']')?;
                    index = Some(self.deeper(inside)?.row()?);
                }
                Node::Root { index, radicand: self.argument(self.font)? }
            }
            "\\," | "\\:" => Node::ThinSpace,
            "\\;" | "\\ " | "~" | "\\quad" | "\\qquad" => Node::Space,
            "\\_" => Node::Text("_".into()),
            _ if first.starts_with('{') => return self.deeper(unbraced(first))?.row(),
            _ if among(TEXTS, first) => Node::Text(words(unbraced(self.next()))?),
            _ if among(OPERATORS, first) => Node::Letters(Font::Roman, first[1..].into()),
            _ if first.starts_with(|c: char| c.is_ascii_digit()) => Node::Number(first.into()),
            _ if first.starts_with(char::is_alphabetic) => Node::Letters(self.font, first.into()),
            _ => match first.strip_prefix('\\').and_then(letter) {
                Some(letter) if self.font == Font::BoldItalic => {
                    Node::Letters(self.font, letter.into())
                }
                Some(letter) => Node::Letters(Font::Plain, letter.into()),
                None => Node::Sign(Sign::named(first)?),
            },
        };
        Some(node.into())
    }
}
