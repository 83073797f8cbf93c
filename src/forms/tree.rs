//! A formula as it will be written. Equal subtrees have equal ids, and may be shared.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3Default;

use crate::algebra::{Fraction, Poly, Symbol, deep};
use crate::model::is_parasitic;

const HASHED_TERMS: usize = 2_000;

#[derive(Clone, Debug)]
pub struct Tree(Arc<Node>);

#[derive(Debug)]
pub enum Shape {
    /// Never negative.
    Number(BigRational),
    /// A delay is one too, so its time is never rounded or moved into a definition.
    Symbol(Symbol),
    /// A reference to a definition, and whether that holds `s`.
    Defined(Symbol, bool),
    /// `1 - symbol`.
    Prime(Symbol),
    /// A term is flagged if it is subtracted. A single flagged term is a negation.
    Sum(Vec<(bool, Tree)>),
    Product(Vec<Tree>),
    Quotient(Fraction<Tree>),
    Power(Tree, u32),
    Parallel(Vec<Tree>),
    Root(Tree),
    /// A polynomial that is written term by term, collected in `s`. It may be huge.
    Expanded(Arc<Poly>),
}

#[derive(Debug)]
struct Node {
    shape: Shape,
    id: u128,
    weight: usize,
    cost: usize,
    smallness: usize,
    has_s: bool,
    label: OnceLock<String>,
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Shape::Sum(terms) = &mut self.shape {
            deep(|| terms.clear());
        }
    }
}

impl Shape {
    fn children(&self) -> Vec<&Tree> {
        match self {
            Self::Sum(terms) => terms.iter().map(|term| &term.1).collect(),
            Self::Product(parts) | Self::Parallel(parts) => parts.iter().collect(),
            Self::Quotient(parts) => parts.iter().collect(),
            Self::Power(inner, _) | Self::Root(inner) => vec![inner],
            _ => Vec::new(),
        }
    }
}

impl Tree {
    pub fn new(shape: Shape) -> Self {
        let children = shape.children();
        let total = |part: fn(&Node) -> usize| {
            children.iter().map(|child| part(&child.0)).fold(0, usize::saturating_add)
        };
        let (mut weight, mut cost, mut smallness) =
            (total(|n| n.weight), total(|n| n.cost), total(|n| n.smallness));
        let mut has_s = children.iter().any(|child| child.has_s());
        let mut hasher = Xxh3Default::new();
        std::mem::discriminant(&shape).hash(&mut hasher);
        children.iter().for_each(|child| hasher.write_u128(child.id()));
        match &shape {
            Shape::Number(value) => {
                (value.numer(), value.denom()).hash(&mut hasher);
                cost = 2
                    + (value.numer().bits() - value.numer().trailing_zeros().unwrap_or(0)) as usize
                        / 2;
            }
            Shape::Symbol(symbol) | Shape::Prime(symbol) | Shape::Defined(symbol, _) => {
                symbol.hash(&mut hasher);
                (weight, cost) = (1, 8);
                smallness = usize::from(is_parasitic(symbol));
                has_s = symbol.has_s() || matches!(shape, Shape::Defined(_, true));
            }
            Shape::Sum(terms) => {
                terms.iter().for_each(|term| term.0.hash(&mut hasher));
                cost = cost
                    .saturating_add(1 + terms.len() + terms.iter().filter(|term| term.0).count());
                smallness = children.iter().map(|child| child.smallness()).min().unwrap_or(0);
            }
            Shape::Power(_, exponent) => exponent.hash(&mut hasher),
            Shape::Expanded(poly) => {
                // Hashing a huge one would take as long as printing it, so its address stands in.
                match poly.len() <= HASHED_TERMS {
                    true => poly.hash(&mut hasher),
                    false => Arc::as_ptr(poly).hash(&mut hasher),
                }
                (weight, cost, has_s) = (poly.len(), 8 * poly.len(), poly.has_s());
            }
            _ => {}
        }
        Self(Arc::new(Node {
            id: hasher.digest128(),
            shape,
            weight,
            cost,
            smallness,
            has_s,
            label: OnceLock::new(),
        }))
    }

    pub fn number(value: impl Into<BigRational>) -> Self {
        Self::new(Shape::Number(value.into()))
    }

    pub fn zero() -> Self {
        Self::number(BigRational::zero())
    }

    pub fn one() -> Self {
        Self::number(BigRational::one())
    }

    pub fn symbol(symbol: &Symbol) -> Self {
        Self::new(Shape::Symbol(symbol.clone()))
    }

    pub fn expanded(poly: Arc<Poly>) -> Self {
        if poly.is_one() { Self::one() } else { Self::new(Shape::Expanded(poly)) }
    }

    /// A term is flagged if it is subtracted.
    pub fn sum(mut terms: Vec<(bool, Tree)>) -> Self {
        match terms[..] {
            [] => Self::zero(),
            [(false, _)] => terms.remove(0).1,
            _ => Self::new(Shape::Sum(terms)),
        }
    }

    pub fn product(mut factors: Vec<Tree>) -> Self {
        factors.retain(|factor| !factor.is_one());
        match factors.len() {
            0 => Self::one(),
            1 => factors.remove(0),
            _ => Self::new(Shape::Product(factors)),
        }
    }

    pub fn over(self, denominator: Tree) -> Self {
        if denominator.is_one() {
            self
        } else {
            Self::new(Shape::Quotient(Fraction::new(self, denominator)))
        }
    }

    pub fn pow(self, exponent: u32) -> Self {
        match self.delay_power(exponent.into()) {
            _ if exponent == 1 => self,
            Some(delay) => delay,
            None => Self::new(Shape::Power(self, exponent)),
        }
    }

    /// If it is a delay, a power of it as one exponential.
    pub(super) fn delay_power(&self, exponent: i64) -> Option<Self> {
        let Shape::Symbol(symbol) = self.shape() else { return None };
        symbol.delay_power(exponent).as_ref().map(Self::symbol)
    }

    pub fn signed(self, negative: bool) -> Self {
        if negative { Self::new(Shape::Sum(vec![(true, self)])) } else { self }
    }

    /// Undoes [`Self::signed`].
    pub fn unsigned(&self) -> (bool, &Tree) {
        match self.shape() {
            Shape::Sum(terms) if terms.len() == 1 => (terms[0].0, &terms[0].1),
            _ => (false, self),
        }
    }

    /// The factors of a product, or else the tree itself.
    pub fn factors(&self) -> &[Tree] {
        if let Shape::Product(factors) = self.shape() {
            factors
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The same node over other children.
    pub fn map(&self, mut new: impl FnMut(&Tree) -> Tree) -> Tree {
        let mut new = |child: &Tree| deep(|| new(child));
        Self::new(match self.shape() {
            Shape::Sum(terms) => {
                Shape::Sum(terms.iter().map(|(minus, term)| (*minus, new(term))).collect())
            }
            Shape::Product(factors) => return Self::product(factors.iter().map(new).collect()),
            Shape::Parallel(branches) => Shape::Parallel(branches.iter().map(new).collect()),
            Shape::Quotient(parts) => Shape::Quotient(parts.as_ref().map(new)),
            Shape::Power(base, exponent) => Shape::Power(new(base), *exponent),
            Shape::Root(inner) => Shape::Root(new(inner)),
            _ => return self.clone(),
        })
    }

    /// With each reference to a definition under the name that `names` gives it, if any.
    pub(super) fn renamed(&self, names: &FxHashMap<Symbol, Symbol>) -> Tree {
        match self.shape() {
            Shape::Defined(name, has_s) => {
                Self::new(Shape::Defined(names.get(name).unwrap_or(name).clone(), *has_s))
            }
            _ => self.map(|child| child.renamed(names)),
        }
    }

    /// The names of the definitions that the trees refer to.
    pub fn references<'a>(trees: impl IntoIterator<Item = &'a Tree>) -> BTreeSet<Symbol> {
        let (mut names, mut pending) = (BTreeSet::new(), Vec::from_iter(trees));
        while let Some(tree) = pending.pop() {
            match tree.shape() {
                Shape::Defined(name, _) => drop(names.insert(name.clone())),
                _ => pending.extend(tree.children()),
            }
        }
        names
    }

    /// Every symbol in the trees, but for the names of definitions.
    pub fn symbols<'a>(trees: impl IntoIterator<Item = &'a Tree>) -> BTreeSet<Symbol> {
        let (mut symbols, mut pending) = (BTreeSet::new(), Vec::from_iter(trees));
        while let Some(tree) = pending.pop() {
            match tree.shape() {
                Shape::Symbol(delay) if delay.lag().is_some() => {
                    symbols.extend(delay.constituents())
                }
                Shape::Symbol(symbol) | Shape::Prime(symbol) => {
                    symbols.insert(symbol.clone());
                }
                Shape::Expanded(poly) => symbols.extend(poly.symbols().iter().cloned()),
                _ => pending.extend(tree.children()),
            }
        }
        symbols
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn children(&self) -> Vec<&Tree> {
        self.0.shape.children()
    }

    pub fn id(&self) -> u128 {
        self.0.id
    }

    pub fn is_one(&self) -> bool {
        matches!(self.shape(), Shape::Number(value) if value.is_one())
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.shape(), Shape::Number(value) if value.is_zero())
    }

    pub fn has_s(&self) -> bool {
        self.0.has_s
    }

    /// The number of symbol occurrences when written out.
    pub fn weight(&self) -> usize {
        self.0.weight
    }

    /// The effort of reading it: mostly symbols, but also signs, brackets and digits.
    pub(super) fn cost(&self) -> usize {
        self.0.cost
    }

    /// The number of parasitic resistances, named `r...`, that multiply its largest term.
    pub(super) fn smallness(&self) -> usize {
        self.0.smallness
    }

    pub(super) fn label(&self) -> Option<&str> {
        self.0.label.get().map(String::as_str)
    }

    pub(super) fn set_label(&self, label: &str) {
        self.0.label.get_or_init(|| label.into());
    }
}
