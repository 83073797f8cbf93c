//! Mathematics as it is typeset, in no particular format. Every part knows its width.

mod breaking;
mod flow;
pub mod glyphs;
mod latex;
mod names;
mod numbers;
mod shape;
mod tokens;
pub mod width;

use std::sync::Arc;

pub use breaking::lines;
pub use flow::Flow;
pub use glyphs::{Accent, Font, Sign};
pub use names::{Names, Signals, subscript};
pub use shape::Outermost;

/// A piece of mathematics that no line break splits. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Math(Arc<(Node, f64)>);

#[derive(Debug)]
pub enum Node {
    Row(Vec<Math>),
    /// Latin and Greek letters, as characters.
    Letters(Font, String),
    Number(String),
    /// Any characters, upright and with their spaces.
    Text(String),
    Sign(Sign),
    ThinSpace,
    Space,
    /// A side is missing where a line break falls between the two.
    Fenced {
        open: Option<char>,
        inside: Math,
        close: Option<char>,
        /// From 0, as tall as a letter, to [`TALL`].
        size: usize,
    },
    Below(Math, Math),
    Above(Math, Math),
    Prime(Math),
    Fraction(Math, Math),
    Root {
        index: Option<Math>,
        radicand: Math,
    },
    Accent(Accent, Math),
    /// Rows of equal length, in round brackets.
    Matrix(Vec<Vec<Math>>),
    /// A name that the user wrote in LaTeX. `read` is missing if it has a command that is not known.
    Latex {
        latex: String,
        read: Option<Math>,
    },
}

/// The size of the brackets around a fraction.
pub const TALL: usize = 3;

/// A symbol with all that stands above and below it.
pub struct Scripts<'a> {
    pub base: &'a Math,
    pub below: Option<&'a Math>,
    pub primes: usize,
    pub above: Option<&'a Math>,
}

impl From<Node> for Math {
    fn from(node: Node) -> Self {
        let width = width::of(&node);
        Self(Arc::new((node, width)))
    }
}

impl From<Sign> for Math {
    fn from(sign: Sign) -> Self {
        Node::Sign(sign).into()
    }
}

impl Math {
    pub fn node(&self) -> &Node {
        &self.0.0
    }

    /// In points, at a size of 10 pt.
    pub fn width(&self) -> f64 {
        self.0.1
    }

    /// For a node whose width is known better than its parts tell.
    pub fn measured(node: Node, width: f64) -> Self {
        Self(Arc::new((node, width)))
    }

    pub fn row(parts: impl IntoIterator<Item = Math>) -> Self {
        let mut parts = Vec::from_iter(parts);
        if parts.len() == 1 { parts.remove(0) } else { Node::Row(parts).into() }
    }

    pub fn letters(font: Font, letters: impl Into<String>) -> Self {
        Node::Letters(font, letters.into()).into()
    }

    /// A vector or a matrix.
    pub fn bold(letter: &str) -> Self {
        Self::letters(Font::Bold, letter)
    }

    pub fn integer(value: i64) -> Self {
        let digits = Node::Number(value.unsigned_abs().to_string()).into();
        if value < 0 { Self::row([Sign::NEGATIVE.into(), digits]) } else { digits }
    }

    pub fn below(self, script: Math) -> Self {
        Node::Below(self, script).into()
    }

    pub fn above(self, script: Math) -> Self {
        Node::Above(self, script).into()
    }

    pub fn over(self, denominator: Math) -> Self {
        Node::Fraction(self, denominator).into()
    }

    /// In brackets that are tall enough.
    pub fn fenced(self, open: char, close: char) -> Self {
        let size = if self.has_fraction() { TALL } else { 0 };
        Node::Fenced { open: Some(open), inside: self, close: Some(close), size }.into()
    }

    pub fn of_s(self) -> Self {
        Self::row([self, Self::letters(Font::Plain, "s").fenced('(', ')')])
    }

    pub fn transposed(self) -> Self {
        self.above(Self::letters(Font::Sans, "T"))
    }

    /// The average over a switching period.
    pub fn averaged(self) -> Self {
        self.fenced('⟨', '⟩')
    }

    /// The small-signal part. The hat goes on the letter, and not on its scripts.
    pub fn hatted(&self) -> Self {
        match self.node() {
            Node::Below(base, script) => base.hatted().below(script.clone()),
            Node::Above(base, script) => base.hatted().above(script.clone()),
            Node::Latex { read: Some(read), .. } => read.hatted(),
            Node::Letters(_, letters) if letters.chars().count() == 1 => {
                Node::Accent(Accent::HAT, self.clone()).into()
            }
            _ => Node::Accent(Accent::WIDE_HAT, self.clone()).into(),
        }
    }

    /// With respect to time. The `d` is upright, as a duty cycle is an italic one.
    pub fn derivative(self, order: u32) -> Self {
        let d = Self::letters(Font::Roman, "d");
        let raised = |base: Math| match order {
            1 => base,
            _ => base.above(Self::integer(order.into())),
        };
        match order {
            0 => self,
            _ => Self::row([raised(d.clone()), self])
                .over(Self::row([d, raised(Self::letters(Font::Plain, "t"))])),
        }
    }

    pub fn has_fraction(&self) -> bool {
        match self.node() {
            Node::Fraction(..) | Node::Matrix(_) => true,
            Node::Row(parts) => parts.iter().any(Self::has_fraction),
            Node::Fenced { inside, .. }
            | Node::Below(inside, _)
            | Node::Above(inside, _)
            | Node::Prime(inside)
            | Node::Root { radicand: inside, .. }
            | Node::Accent(_, inside)
            | Node::Latex { read: Some(inside), .. } => inside.has_fraction(),
            _ => false,
        }
    }

    /// The letters that it starts with, if it starts with any.
    fn initial(&self) -> Option<(Font, &str)> {
        match self.scripts().base.node() {
            Node::Letters(font, letters) => Some((*font, letters)),
            Node::Row(parts) => parts.first()?.initial(),
            _ => None,
        }
    }

    /// Gathers the scripts that can share one base.
    pub fn scripts(&self) -> Scripts<'_> {
        fn bare(base: &Math) -> Scripts<'_> {
            Scripts { base, below: None, primes: 0, above: None }
        }
        fn with_room(base: &Math, has_room: fn(&Scripts) -> bool) -> Scripts<'_> {
            Some(base.scripts()).filter(has_room).unwrap_or(bare(base))
        }
        match self.node() {
            Node::Latex { read: Some(read), .. } => read.scripts(),
            Node::Below(base, script) => {
                Scripts { below: Some(script), ..with_room(base, |own| own.below.is_none()) }
            }
            Node::Above(base, script) => {
                Scripts { above: Some(script), ..with_room(base, |own| own.above.is_none()) }
            }
            Node::Prime(base) => {
                let inner = with_room(base, |own| own.above.is_none());
                Scripts { primes: inner.primes + 1, ..inner }
            }
            _ => bare(self),
        }
    }
}

impl Scripts<'_> {
    /// The primes and the exponent as one superscript.
    pub fn superscript(&self) -> Option<Math> {
        let primes = std::iter::repeat_n(Math::from(Sign::PRIME), self.primes);
        let parts: Vec<Math> = primes.chain(self.above.cloned()).collect();
        (!parts.is_empty()).then(|| Math::row(parts))
    }
}
