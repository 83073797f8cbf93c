//! Mathematics in TeX's notation, for LaTeX and for Markdown.

use crate::algebra::deep;
use crate::emit::document::Line;
use crate::emit::math::glyphs::{BRACKETS, FONTS, letter_name};
use crate::emit::math::{Math, Node, Sign, TALL};

const SIZES: [[&str; 2]; TALL + 1] =
    [["", ""], ["\\bigl", "\\bigr"], ["\\Bigl", "\\Bigr"], ["\\biggl", "\\biggr"]];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// The user's names stay as they were written.
    Latex,
    /// Only commands that MathJax, KaTeX and pandoc all know, and nothing that reads as HTML.
    Markdown,
}

impl Dialect {
    pub fn math(self, math: &Math) -> String {
        let mut printer = Printer { dialect: self, text: String::new(), in_matrix: false };
        printer.math(math);
        printer.text
    }

    /// A row of `align` or `aligned`, without its end.
    pub fn line(self, line: &Line) -> String {
        match line {
            Line::Left(left) => format!("& {}", self.math(left)),
            Line::First(left, relation, right) => {
                let left = left.map_or(String::new(), |left| self.math(left));
                format!("{left} &{} {}", relation.latex, self.math(right))
            }
            Line::Further(right) => format!("&\\quad {}", self.math(right)),
        }
    }
}

struct Printer {
    dialect: Dialect,
    text: String,
    /// There, TeX would make fractions small.
    in_matrix: bool,
}

fn bracket(character: char) -> &'static str {
    BRACKETS.iter().find(|entry| entry.1 == character).map_or(".", |entry| entry.0)
}

impl Printer {
    /// A control word would swallow a letter that touches it.
    fn word(&mut self, word: &str) {
        if word.starts_with(|c: char| c.is_alphanumeric() || c == '\\')
            && self.text.ends_with(|last| !" ({-,".contains(last))
        {
            self.text.push(' ');
        }
        self.text += word;
    }

    fn group(&mut self, before: &str, math: &Math) {
        self.text += before;
        self.text.push('{');
        self.math(math);
        self.text.push('}');
    }

    /// `is_taken` says that it already has a script in the place of the next.
    fn base(&mut self, base: &Math, is_taken: bool) {
        let is_verbatim =
            self.dialect == Dialect::Latex && matches!(base.node(), Node::Latex { .. });
        match !is_verbatim && (is_taken || matches!(base.node(), Node::Row(_))) {
            true => self.group("", base),
            false => self.math(base),
        }
    }

    /// Readers of TeX differ on escapes in text, so special characters are set as mathematics.
    fn characters(&mut self, command: Option<&str>, text: &str) {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || " .,:;!?()+-/='".contains(c);
        let special = |letter: char| match letter {
            '_' | '{' | '}' | '#' | '%' | '&' => format!("\\{letter}"),
            '\\' => "\\backslash".into(),
            '^' => "{\\wedge}".into(),
            '~' => "{\\sim}".into(),
            '|' => "\\vert".into(),
            '<' if self.dialect == Dialect::Markdown => "{\\lt}".into(),
            '<' | '>' | '[' | ']' | '*' => format!("{{{letter}}}"),
            _ => letter_name(letter).map_or("?".into(), |name| format!("\\{name}")),
        };
        let letters: Vec<char> = text.chars().collect();
        let runs: Vec<String> = letters
            .chunk_by(|a, b| is_plain(*a) && is_plain(*b))
            .map(|run| match (is_plain(run[0]), command) {
                (true, Some(command)) => format!("{command}{{{}}}", String::from_iter(run)),
                (true, None) => String::from_iter(run).replace(' ', "\\ "),
                (false, _) => special(run[0]),
            })
            .collect();
        for run in runs {
            match run == "\\_" || self.text.ends_with("\\_") {
                true => self.text += &run,
                false => self.word(&run),
            }
        }
    }

    fn sign(&mut self, sign: Sign) {
        let is_tag = self.dialect == Dialect::Markdown && sign == Sign::LESS;
        let latex = if is_tag { "\\lt" } else { sign.latex };
        if !sign.infix {
            return self.word(latex);
        }
        if self.text.ends_with(|last| last != ' ') {
            self.text.push(' ');
        }
        self.text += latex;
        self.text.push(' ');
    }

    fn matrix(&mut self, cells: &[Vec<Math>]) {
        let is_tall = cells.iter().flatten().any(Math::has_fraction);
        let outer = std::mem::replace(&mut self.in_matrix, true);
        self.word("\\begin{pmatrix} ");
        for (index, row) in cells.iter().enumerate() {
            if index > 0 {
                self.text += if is_tall { " \\\\[2ex] " } else { " \\\\ " };
            }
            for (index, cell) in row.iter().enumerate() {
                self.text += if index > 0 { " & " } else { "" };
                self.math(cell);
            }
        }
        self.text += " \\end{pmatrix}";
        self.in_matrix = outer;
    }

    fn math(&mut self, math: &Math) {
        match math.node() {
            Node::Row(parts) => parts.iter().for_each(|part| deep(|| self.math(part))),
            Node::Letters(font, letters) => match FONTS.iter().find(|entry| entry.1 == *font) {
                Some((command, _)) => {
                    self.word(&format!("{command}{{"));
                    self.characters(None, letters);
                    self.text.push('}');
                }
                None => self.characters(None, letters),
            },
            Node::Number(digits) => self.word(digits),
            Node::Text(text) => self.characters(Some("\\text"), text),
            Node::Sign(sign) => self.sign(*sign),
            Node::ThinSpace => self.word("\\,"),
            Node::Space => self.word("\\ "),
            Node::Fenced { open, inside, close, size } => {
                if let Some(open) = open {
                    let size = match (self.dialect, SIZES[*size][0]) {
                        // Pandoc 2 does not know this one.
                        (Dialect::Markdown, "\\Bigl") => "\\Big",
                        (_, size) => size,
                    };
                    self.word(&[size, bracket(*open)].concat());
                }
                deep(|| self.math(inside));
                if let Some(close) = close {
                    self.text.extend([SIZES[*size][1], bracket(*close)]);
                }
            }
            Node::Below(base, script) => {
                self.base(base, base.scripts().below.is_some());
                self.group("_", script);
            }
            Node::Above(base, script) => {
                // Primes take in a superscript only if it touches them.
                let own = base.scripts();
                let is_apart = own.primes > 0 && matches!(base.node(), Node::Below(..));
                self.base(base, own.above.is_some() || is_apart);
                self.group("^", script);
            }
            Node::Prime(base) => {
                self.base(base, base.scripts().above.is_some());
                self.text.push('\'');
            }
            Node::Fraction(numerator, denominator) => {
                self.word(if self.in_matrix { "\\dfrac" } else { "\\frac" });
                deep(|| [numerator, denominator].into_iter().for_each(|own| self.group("", own)));
            }
            Node::Root { index, radicand } => {
                self.word("\\sqrt");
                if let Some(index) = index {
                    self.group("[", index);
                    self.text.push(']');
                }
                self.group("", radicand);
            }
            Node::Accent(accent, base) => {
                self.word(accent.latex);
                self.group("", base);
            }
            Node::Matrix(cells) => self.matrix(cells),
            Node::Latex { latex, read } => match (self.dialect, read) {
                (Dialect::Latex, _) if self.in_matrix => {
                    self.word(&latex.replace("\\frac", "\\dfrac"))
                }
                (Dialect::Latex, _) => self.word(latex),
                (Dialect::Markdown, Some(read)) => self.math(read),
                (Dialect::Markdown, None) => self.characters(Some("\\text"), latex),
            },
        }
    }
}
