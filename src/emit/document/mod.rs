//! A document in no particular format, with its equations broken to fit a column.

mod formulas;
mod matrices;
pub mod section;
mod setter;
pub mod stress;
mod table;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use super::math::{Math, Sign};
pub use formulas::{defined, routh, sheet};
pub use matrices::matrices;
pub use setter::{Equation, Right, Setter};
pub use table::Table;

#[derive(Clone, Copy)]
pub struct Page<'a> {
    /// In points.
    pub width: f64,
    /// Whether LaTeX has its preamble.
    pub standalone: bool,
    /// Whether the equations that have a label get a number.
    pub numbered: bool,
    /// The LaTeX that the user chose for some names.
    pub names: &'a BTreeMap<String, String>,
}

/// Every string in it is plain text, which each printer escapes.
#[derive(Default)]
pub struct Paper {
    /// What a reader must know, but is no part of the text. LaTeX has them as comments.
    pub notes: Vec<String>,
    pub blocks: Vec<Block>,
    /// The list of references.
    pub sources: Vec<Source>,
    /// Whether a page may end inside any display, and not only inside a long one.
    pub breaks_anywhere: bool,
}

pub enum Block {
    Section(String),
    Subsection(String),
    /// After a display, it carries on the sentence or the paragraph before that.
    Paragraph(Vec<Inline>),
    Display(Display),
    Table(Table),
}

#[derive(Clone)]
pub enum Inline {
    Text(String),
    Emphasis(String),
    Math(Math),
    /// The number of an equation, in brackets.
    Reference(Label),
    /// The key of one of the paper's sources.
    Citation(&'static str),
}

pub struct Source {
    /// Letters and digits.
    pub key: &'static str,
    pub entry: Vec<Inline>,
}

/// The name of an equation: letters, digits, `_` and `:`. [`Setter::label`] makes each one once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label(String);

/// Equations that are aligned at their relations. [`Setter::display`] makes one.
pub struct Display {
    pub equations: Vec<Broken>,
    /// Whether the column has room for all the meanings beside their equations.
    pub meanings_beside: bool,
}

/// An equation with its lines chosen.
pub struct Broken {
    pub left: Math,
    /// Whether the left side is so wide that it has a line of its own.
    pub apart: bool,
    pub relation: Sign,
    /// The right side. There is at least one line.
    pub lines: Vec<Math>,
    /// It has one exactly if it is numbered.
    pub label: Option<Label>,
    pub meaning: Option<String>,
}

/// One line of a display.
pub enum Line<'a> {
    /// A left side alone.
    Left(&'a Math),
    First(Option<&'a Math>, Sign, &'a Math),
    Further(&'a Math),
}

impl Broken {
    pub fn rows(&self) -> Vec<Line<'_>> {
        let first = Line::First((!self.apart).then_some(&self.left), self.relation, &self.lines[0]);
        let left = self.apart.then_some(Line::Left(&self.left));
        left.into_iter().chain([first]).chain(self.lines[1..].iter().map(Line::Further)).collect()
    }

    /// The meaning as a line that leads to the equation.
    pub fn lead(&self) -> Option<String> {
        self.meaning.as_ref().map(|words| format!("{words}:"))
    }
}

impl Label {
    pub fn name(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Inline {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Block {
    pub fn text(text: &str) -> Self {
        Self::Paragraph(vec![text.into()])
    }
}

/// The numbers of equations and sources, for the formats that do not count for themselves.
#[derive(Default)]
pub struct Numbers {
    equations: HashMap<Label, usize>,
    sources: HashMap<&'static str, usize>,
}

impl Numbers {
    pub fn of(paper: &Paper) -> Self {
        let equations = paper.blocks.iter().flat_map(|block| match block {
            Block::Display(display) => &display.equations[..],
            _ => &[],
        });
        Self {
            equations: equations.filter_map(|equation| equation.label.clone()).zip(1..).collect(),
            sources: paper.sources.iter().map(|source| source.key).zip(1..).collect(),
        }
    }

    /// Like LaTeX, this and [`Self::source`] give question marks for what the paper does not have.
    pub fn equation(&self, label: &Label) -> String {
        self.equations.get(label).map_or("??".into(), usize::to_string)
    }

    pub fn source(&self, key: &str) -> String {
        self.sources.get(key).map_or("?".into(), usize::to_string)
    }
}
