//! A formula as it will be written. Equal subtrees have equal ids, and may be shared.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use num_rational::BigRational;
use num_traits::{One, Zero};
use xxhash_rust::xxh3::Xxh3Default;

use crate::algebra::{Poly, Symbol, deep};

const HASHED_TERMS: usize = 2_000;

#[derive(Clone, Debug)]
pub struct Tree(Arc<Node>);

#[derive(Debug)]
pub enum Kind {
    /// Never negative.
    Number(BigRational),
    Symbol(Symbol),
    /// A reference to a definition, and whether that holds `s`.
    Defined(Symbol, bool),
    /// `1 - symbol`.
    Prime(Symbol),
    /// A term is flagged if it is subtracted. A single flagged term is a negation.
    Sum(Vec<(bool, Tree)>),
    Product(Vec<Tree>),
    Quotient([Tree; 2]),
    Power(Tree, u32),
    Parallel(Vec<Tree>),
    Root(Tree),
    /// A polynomial that is written term by term, collected in `s`. It may be huge.
    Expanded(Arc<Poly>),
}

#[derive(Debug)]
struct Node {
    kind: Kind,
    id: u128,
    weight: usize,
    cost: usize,
    smallness: usize,
    has_s: bool,
    label: OnceLock<String>,
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Kind::Sum(terms) = &mut self.kind {
            deep(|| terms.clear());
        }
    }
}

impl Kind {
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
    pub fn new(kind: Kind) -> Self {
        let children = kind.children();
        let total = |part: fn(&Node) -> usize| {
            children.iter().map(|child| part(&child.0)).fold(0, usize::saturating_add)
        };
        let (mut weight, mut cost, mut smallness) =
            (total(|n| n.weight), total(|n| n.cost), total(|n| n.smallness));
        let mut has_s = children.iter().any(|child| child.has_s());
        let mut hasher = Xxh3Default::new();
        std::mem::discriminant(&kind).hash(&mut hasher);
        children.iter().for_each(|child| hasher.write_u128(child.id()));
        match &kind {
            Kind::Number(value) => {
                (value.numer(), value.denom()).hash(&mut hasher);
                cost = 2
                    + (value.numer().bits() - value.numer().trailing_zeros().unwrap_or(0)) as usize
                        / 2;
            }
            Kind::Symbol(symbol) | Kind::Prime(symbol) | Kind::Defined(symbol, _) => {
                symbol.name().hash(&mut hasher);
                (weight, cost) = (1, 8);
                smallness = usize::from(symbol.name().starts_with('r'));
                has_s = symbol.is_s() || matches!(kind, Kind::Defined(_, true));
            }
            Kind::Sum(terms) => {
                terms.iter().for_each(|term| term.0.hash(&mut hasher));
                cost = cost
                    .saturating_add(1 + terms.len() + terms.iter().filter(|term| term.0).count());
                smallness = children.iter().map(|child| child.smallness()).min().unwrap_or(0);
            }
            Kind::Power(_, exponent) => exponent.hash(&mut hasher),
            Kind::Expanded(poly) => {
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
            kind,
            weight,
            cost,
            smallness,
            has_s,
            label: OnceLock::new(),
        }))
    }

    pub fn number(value: impl Into<BigRational>) -> Self {
        Self::new(Kind::Number(value.into()))
    }

    pub fn one() -> Self {
        Self::number(BigRational::one())
    }

    pub fn symbol(symbol: &Symbol) -> Self {
        Self::new(Kind::Symbol(symbol.clone()))
    }

    pub fn expanded(poly: Arc<Poly>) -> Self {
        if poly.is_one() { Self::one() } else { Self::new(Kind::Expanded(poly)) }
    }

    pub fn product(mut factors: Vec<Tree>) -> Self {
        factors.retain(|factor| !factor.is_one());
        match factors.len() {
            0 => Self::one(),
            1 => factors.remove(0),
            _ => Self::new(Kind::Product(factors)),
        }
    }

    pub fn over(self, denominator: Tree) -> Self {
        if denominator.is_one() { self } else { Self::new(Kind::Quotient([self, denominator])) }
    }

    pub fn pow(self, exponent: u32) -> Self {
        if exponent == 1 { self } else { Self::new(Kind::Power(self, exponent)) }
    }

    pub fn signed(self, negative: bool) -> Self {
        if negative { Self::new(Kind::Sum(vec![(true, self)])) } else { self }
    }

    /// Undoes [`Self::signed`].
    pub fn unsigned(&self) -> (bool, &Tree) {
        match self.kind() {
            Kind::Sum(terms) if terms.len() == 1 => (terms[0].0, &terms[0].1),
            _ => (false, self),
        }
    }

    /// The factors of a product, or else the tree itself.
    pub fn factors(&self) -> &[Tree] {
        if let Kind::Product(factors) = self.kind() { factors } else { std::slice::from_ref(self) }
    }

    /// The same node over other children.
    pub fn map(&self, mut new: impl FnMut(&Tree) -> Tree) -> Tree {
        let mut new = |child: &Tree| deep(|| new(child));
        Self::new(match self.kind() {
            Kind::Sum(terms) => {
                Kind::Sum(terms.iter().map(|(minus, term)| (*minus, new(term))).collect())
            }
            Kind::Product(factors) => return Self::product(factors.iter().map(new).collect()),
            Kind::Parallel(branches) => Kind::Parallel(branches.iter().map(new).collect()),
            Kind::Quotient(parts) => Kind::Quotient(parts.each_ref().map(new)),
            Kind::Power(base, exponent) => Kind::Power(new(base), *exponent),
            Kind::Root(inner) => Kind::Root(new(inner)),
            _ => return self.clone(),
        })
    }

    /// Every symbol in the trees, but for the names of definitions.
    pub fn symbols<'a>(trees: impl IntoIterator<Item = &'a Tree>) -> BTreeSet<Symbol> {
        let (mut symbols, mut pending) = (BTreeSet::new(), Vec::from_iter(trees));
        while let Some(tree) = pending.pop() {
            match tree.kind() {
                Kind::Symbol(symbol) | Kind::Prime(symbol) => drop(symbols.insert(symbol.clone())),
                Kind::Expanded(poly) => symbols.extend(poly.symbols().iter().cloned()),
                _ => pending.extend(tree.children()),
            }
        }
        symbols
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn children(&self) -> Vec<&Tree> {
        self.0.kind.children()
    }

    pub fn id(&self) -> u128 {
        self.0.id
    }

    pub fn is_one(&self) -> bool {
        matches!(self.kind(), Kind::Number(value) if value.is_one())
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.kind(), Kind::Number(value) if value.is_zero())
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
