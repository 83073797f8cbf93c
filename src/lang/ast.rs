//! The syntax tree. Chains of one operator are flat, so only brackets add depth.

use super::Span;
use crate::algebra::Poly;

#[derive(Clone, Debug)]
pub struct Name {
    /// In ASCII.
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Node {
    pub kind: Syntax,
    pub span: Span,
}

#[derive(Debug)]
pub enum Syntax {
    /// The digits, the letters that touch them, and a word that follows after a space.
    Number {
        digits: String,
        attached: String,
        spaced: String,
    },
    /// A name, or several joined by dots.
    Name(String),
    /// A long plain polynomial, read without the grammar.
    Polynomial(Poly),
    /// Straight after a name: the transpose of a matrix, and otherwise one minus it.
    Prime(Box<Node>),
    /// Any other prime, or `.'`.
    Transpose {
        inner: Box<Node>,
        dotted: bool,
    },
    Negate(Box<Node>),
    Power {
        base: Box<Node>,
        exponent: Box<Node>,
        elementwise: bool,
    },
    /// Each factor with the operator before it, which is `Times` for the first.
    Product(Vec<(Operator, Node)>),
    Parallel(Vec<Node>),
    /// A term is flagged if it is subtracted.
    Sum(Vec<(bool, Node)>),
    Series(Vec<Node>),
    Call(Call),
    Matrix(Vec<Vec<Node>>),
    /// The index `:`.
    All,
    /// An argument from a program, which no text gives.
    Given(super::Value),
}

/// `*`, `/`, `\`, `.*` and `./`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Times,
    Over,
    Under,
    EachTimes,
    EachOver,
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub tag: Option<Name>,
    pub arguments: Vec<(Option<Name>, Node)>,
}

impl Node {
    pub fn as_name(&self) -> Option<&str> {
        match &self.kind {
            Syntax::Name(name) => Some(name),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub enum Statement {
    Use(String, Span),
    Values(Vec<(Name, Node)>),
    Latex(Vec<(Name, String, Span)>),
    Block(BlockDefinition),
    Assert([Node; 2]),
    Define(Name, Node),
    /// MATLAB's `syms`.
    Symbols(Vec<Name>),
}

#[derive(Debug)]
pub struct BlockDefinition {
    pub name: Name,
    pub is_controller: bool,
    pub parameters: Vec<Name>,
    pub states: Vec<Name>,
    pub signals: Vec<Name>,
    pub observed: Vec<Name>,
    pub controls: Vec<Name>,
    pub equations: Vec<[Node; 2]>,
    pub intervals: Vec<IntervalDefinition>,
    /// Flagged if continuous.
    pub conduction: Vec<(bool, Node)>,
    /// The lower and the higher side of each `assume`.
    pub assumptions: Vec<[Node; 2]>,
    pub period: Option<Node>,
    /// The switched block that it is an averaged model of.
    pub averages: Option<Name>,
    pub caveats: Vec<String>,
}

#[derive(Debug)]
pub struct IntervalDefinition {
    pub length: Node,
    pub equations: Vec<[Node; 2]>,
    /// A diode's current after `forward`, which is flagged, or its voltage after `reverse`.
    pub biases: Vec<(bool, Node)>,
}
