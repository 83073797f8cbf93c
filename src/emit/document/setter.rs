//! Lays equations out in a column, with one look for each name in a whole document.

use std::collections::HashSet;

use super::{Block, Broken, Display, Label, Page};
use crate::algebra::Symbol;
use crate::emit::math::{self, Flow, Math, Names, Outermost, Sign, Signals, width};
use crate::forms::Tree;

/// The equals sign with its spaces, and a margin for error in the estimated widths.
pub(super) const RELATION: f64 = Sign::EQUALS.width + 2.0;
/// An equation number of three digits, and the space before it.
const NUMBER: f64 = 28.0;
/// The least space between an equation and its meaning.
const BESIDE: f64 = 12.0;

pub struct Equation {
    pub left: Math,
    pub relation: Sign,
    pub right: Right,
    pub label: Option<Label>,
    /// A few words on what the left side is.
    pub meaning: Option<String>,
}

pub enum Right {
    /// It stays on one line.
    Math(Math),
    Tree(Tree, Signals),
    /// A column vector, which is written as a transposed row.
    Column(Vec<Math>),
}

impl From<Tree> for Right {
    fn from(tree: Tree) -> Self {
        Self::Tree(tree, Signals::default())
    }
}

impl Equation {
    pub fn new(left: Math, right: impl Into<Right>, label: Label) -> Self {
        Self {
            left,
            relation: Sign::EQUALS,
            right: right.into(),
            label: Some(label),
            meaning: None,
        }
    }
}

/// The numerator or the denominator of a wide fraction, under a name.
pub(super) struct Half {
    pub name: Math,
    pub tree: Tree,
    /// It is taken when the half's equation is written.
    pub label: Option<Label>,
}

pub struct Setter {
    pub names: Names,
    /// What the equation numbers leave of the column.
    pub(super) width: f64,
    pub(super) numbered: bool,
    labels: HashSet<Label>,
    pub(super) halves: Vec<Half>,
    /// Whether halves are numbered, as the formulas are not shown under their own names.
    pub(super) numbers_halves: bool,
}

impl Setter {
    /// It takes the symbols and signals of the whole document, and the names of its formulas.
    pub fn new(
        page: &Page,
        symbols: impl IntoIterator<Item = Symbol>,
        defined: impl IntoIterator<Item = String>,
    ) -> Self {
        Self {
            names: Names::new(page.names, symbols, defined),
            width: page.width - if page.numbered { NUMBER } else { 0.0 },
            numbered: page.numbered,
            labels: HashSet::new(),
            halves: Vec::new(),
            numbers_halves: false,
        }
    }

    pub(super) fn page_width(&self) -> f64 {
        self.width + if self.numbered { NUMBER } else { 0.0 }
    }

    /// A new label, which is `name` where that is plain and still free.
    pub fn label(&mut self, name: &str) -> Label {
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && c != ':', "_");
        let mut label = Label(name.clone());
        for count in 2.. {
            if self.labels.insert(label.clone()) {
                break;
            }
            label = Label(format!("{name}:{count}"));
        }
        label
    }

    /// The tree in one piece, if that is no wider than `room`.
    pub fn boxed(&mut self, tree: &Tree, signals: Signals, room: f64) -> Option<Math> {
        Flow::new(&mut self.names, signals, room).boxed(tree, Outermost::Any)
    }

    /// The two sides of a relation. A left side that needs more than its `share` of the column is
    /// moved to the right, and leaves 0.
    pub(super) fn sides(
        &mut self,
        [left, right]: [&Tree; 2],
        signals: Signals,
        share: f64,
    ) -> (Math, Tree) {
        match self.boxed(left, signals, share * self.width) {
            Some(left) => (left, right.clone()),
            None => {
                (Math::integer(0), Tree::sum(vec![(false, right.clone()), (true, left.clone())]))
            }
        }
    }

    /// The width that the left sides of one display take. Very long ones stand on a line of their own.
    pub(super) fn left_width<'a>(&self, lefts: impl Iterator<Item = &'a Math>) -> f64 {
        lefts.map(Math::width).filter(|&own| own <= 0.3 * self.width).fold(0.0, f64::max)
    }

    /// There is none without equations.
    pub fn display(&mut self, equations: Vec<Equation>) -> Option<Block> {
        let left_width = self.left_width(equations.iter().map(|equation| &equation.left));
        let room = self.width - left_width - RELATION;
        let broken = |Equation { left, relation, right, label, meaning }| Broken {
            apart: left.width() > left_width,
            left,
            relation,
            lines: match right {
                Right::Math(math) => vec![math],
                Right::Tree(tree, signals) => {
                    math::lines(&Flow::new(&mut self.names, signals, room).pieces(&tree), room)
                }
                Right::Column(entries) => Flow::column(&entries, room),
            },
            label: label.filter(|_| self.numbered),
            meaning,
        };
        let equations: Vec<Broken> = equations.into_iter().map(broken).collect();
        let lines = equations.iter().flat_map(|equation| &equation.lines);
        let spare = room - BESIDE - lines.map(Math::width).fold(0.0, f64::max);
        // Other characters may have to be spelled out, which takes more room.
        let fits = |words: &String| words.is_ascii() && width::text(words) <= spare;
        let meanings_beside =
            equations.iter().all(|own| !own.apart && own.meaning.iter().all(fits));
        (!equations.is_empty()).then_some(Block::Display(Display { equations, meanings_beside }))
    }

    /// The equations, then "where" and the definitions that they use.
    pub fn with_definitions(
        &mut self,
        equations: Vec<Equation>,
        definitions: Vec<Equation>,
    ) -> Vec<Block> {
        let (main, definitions) = (self.display(equations), self.display(definitions));
        let link = definitions.as_ref().map(|_| Block::text("where"));
        [main, link, definitions].into_iter().flatten().collect()
    }
}
