//! A signed product of trees, and the rules for order and sign that every form shares.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};

use super::{Shape, Style, Tree, roots, signs};
use crate::algebra::{Fraction, Symbol};

#[derive(Clone, Debug)]
pub struct Term {
    pub coeff: BigRational,
    pub factors: Vec<(Tree, i32)>,
}

/// Whether a number has an end when written in decimal.
pub fn is_decimal(value: &BigRational) -> bool {
    let mut rest = value.denom() >> value.denom().trailing_zeros().unwrap_or(0);
    while rest.is_multiple_of(&5.into()) {
        rest /= 5;
    }
    rest.is_one()
}

/// Numbers above this come from values, and not from the structure of a formula.
pub const PLAIN_BITS: u64 = 10;

/// Whether a number is better written in decimal than as a ratio.
pub fn is_long(number: &BigRational) -> bool {
    number.numer().bits().max(number.denom().bits()) > PLAIN_BITS
        || number.denom().is_multiple_of(&5.into())
}

/// The most symbols in a bracket that is taken in at a glance.
pub const SMALL_BRACKET: usize = 4;

impl From<Tree> for Term {
    fn from(tree: Tree) -> Self {
        Self { coeff: BigRational::one(), factors: vec![(tree, 1)] }
    }
}

impl Term {
    pub fn number(coeff: impl Into<BigRational>) -> Self {
        Self { coeff: coeff.into(), factors: Vec::new() }
    }

    pub fn one() -> Self {
        Self::number(BigInt::one())
    }

    /// `self*other^exponent`.
    pub fn times(mut self, other: &Term, exponent: i32) -> Self {
        if !other.coeff.is_one() {
            self.coeff *= Pow::pow(&other.coeff, exponent);
        }
        for (tree, power) in &other.factors {
            match self.factors.iter_mut().find(|factor| factor.0.id() == tree.id()) {
                Some(factor) => factor.1 += power * exponent,
                None => self.factors.push((tree.clone(), power * exponent)),
            }
        }
        self.factors.retain(|factor| factor.1 != 0);
        self
    }

    pub fn cost(&self) -> usize {
        let number = if self.coeff.abs().is_one() {
            0
        } else {
            2 + (self.coeff.numer().bits() + self.coeff.denom().bits()) as usize / 3
        };
        self.factors.iter().map(|factor| factor.0.cost()).fold(number, usize::saturating_add)
    }

    pub fn weight(&self) -> usize {
        self.factors.iter().map(|factor| factor.0.weight()).fold(0, usize::saturating_add)
    }

    fn smallness(&self) -> usize {
        self.factors.iter().map(|factor| factor.0.smallness()).fold(0, usize::saturating_add)
    }

    /// The numerator and the denominator, without the sign.
    fn sides(&self, style: Style) -> Fraction<Tree> {
        let size = self.coeff.abs();
        let long = is_long(&size);
        let numbers =
            match style == Style::Code || style == Style::Readable && long && is_decimal(&size) {
                true => Fraction::new(size, BigRational::one()),
                false => Fraction::new(size.numer().clone().into(), size.denom().clone().into()),
            };
        let mut signs = [1, -1].into_iter();
        // `1/exp(-s*T)` is `exp(s*T)`.
        let raised = |(tree, e): &(Tree, i32)| {
            tree.delay_power((*e).into()).map_or_else(|| (tree.clone(), *e), |delay| (delay, 1))
        };
        numbers.map(|number| {
            let sign = signs.next();
            let own =
                self.factors.iter().map(raised).filter(|factor| Some(factor.1.signum()) == sign);
            let powers = own.map(|(tree, exponent)| tree.pow(exponent.unsigned_abs()));
            ordered([Tree::number(number)].into_iter().chain(powers).collect())
        })
    }

    /// The numerator, with the sign, and the denominator.
    pub fn fraction(&self, style: Style) -> Fraction<Tree> {
        let term = self.finished(style);
        let Fraction { numerator, denominator } = term.sides(style);
        Fraction::new(numerator.signed(term.coeff.is_negative()), denominator)
    }

    pub fn tree(&self, style: Style) -> Tree {
        let term = self.finished(style);
        let Fraction { numerator, denominator } = term.sides(style);
        numerator.over(denominator).signed(term.coeff.is_negative())
    }

    fn finished(&self, style: Style) -> Self {
        let term = roots::merged(self, style).unwrap_or_else(|| self.clone()).absorb_sign();
        if style == Style::Code { term } else { term.absorb_number() }
    }

    /// Turns `-(a - b)` into `b - a`, in the numerator if it can.
    fn absorb_sign(self) -> Self {
        if !self.coeff.is_negative() {
            return self;
        }
        let above = self.negated_by(|tree, exponent| {
            (exponent == 1 && tree.label().is_none()).then(|| signs::reversed(tree))?
        });
        above.or_else(|| self.turned()).unwrap_or(self)
    }

    /// The same value with the other sign in front, if a short difference can be turned for it.
    fn turned(&self) -> Option<Self> {
        self.negated_by(|tree, exponent| (exponent % 2 != 0).then(|| signs::turned(tree))?)
    }

    fn negated_by(&self, negative: impl Fn(&Tree, i32) -> Option<Tree>) -> Option<Self> {
        let mut factors = self.factors.iter().enumerate();
        let (index, tree) = factors.find_map(|(k, (tree, e))| Some((k, negative(tree, *e)?)))?;
        let mut term = Self { coeff: -&self.coeff, factors: self.factors.clone() };
        term.factors[index].0 = tree;
        Some(term)
    }

    /// Cancels a number against a threshold: `2/(2*x - 1)` is `1/(x - 1/2)`.
    fn absorb_number(mut self) -> Self {
        for (tree, exponent) in self.factors.iter_mut().filter(|factor| factor.1.abs() == 1) {
            let opposite = if *exponent < 0 { self.coeff.numer() } else { self.coeff.denom() };
            let number = BigRational::from(opposite.abs());
            if let Shape::Sum(terms) = tree.shape()
                && let [(false, scaled), (true, one)] = &terms[..]
                && let [first, rest @ ..] = scaled.factors()
                && matches!(first.shape(), Shape::Number(own) if *own == number)
                && one.is_one()
                && !tree.has_s()
                && !is_long(&number)
            {
                let threshold = Tree::one().over(first.clone());
                let terms = vec![(false, Tree::product(rest.to_vec())), (true, threshold)];
                *tree = Tree::new(Shape::Sum(terms));
                self.coeff *= Pow::pow(number, *exponent);
            }
        }
        self
    }

    /// The terms of a sum that stands alone, or else the term itself.
    fn spliced(&self, style: Style) -> Vec<(bool, Tree)> {
        if let Some(merged) = roots::merged(self, style) {
            return merged.spliced(style);
        }
        let negative = self.coeff.is_negative();
        if let ([(tree, 1)], true) = (&self.factors[..], self.coeff.abs().is_one())
            && let (Shape::Sum(terms), None) = (tree.shape(), tree.label())
        {
            return terms.iter().map(|(minus, term)| (*minus != negative, term.clone())).collect();
        }
        let Fraction { numerator, denominator } = self.sides(style);
        vec![(negative, numerator.over(denominator))]
    }

    /// A sum in the given order, with the sign of its first term pulled out. Terms that can be
    /// turned follow the others: `L - M + s*x`, and not `-(M - L - s*x)`.
    pub fn sum(terms: &[Term], style: Style) -> Term {
        let sign = |term: &Term| term.coeff.is_negative();
        let mut fixed = terms.iter().filter(|term| term.turned().is_none()).map(sign).peekable();
        let is_outvoted = fixed.peek().is_some() && fixed.all(|own| own != sign(&terms[0]));
        let negative = sign(&terms[0]) != is_outvoted;
        let aligned = |term: &Term| {
            (sign(term) != negative)
                .then(|| term.turned())
                .flatten()
                .unwrap_or_else(|| term.clone())
        };
        let terms: Vec<Term> = terms.iter().map(aligned).collect();
        Self::from_signed(rescaled(&terms, style, |scaled| {
            scaled.iter().flat_map(|term| term.spliced(style)).collect()
        }))
    }

    /// A sum with its largest terms first and positive, and its subtractions last.
    pub fn sorted_sum(terms: &[Term], style: Style) -> Term {
        let mut terms = terms.to_vec();
        terms.sort_by_key(|term| (term.smallness(), term.weight()));
        let mut signed: Vec<(bool, Tree)> =
            terms.iter().flat_map(|term| term.spliced(style)).collect();
        signed
            .sort_by_cached_key(|(_, term)| (term.smallness(), term.weight(), first_symbol(term)));
        let largest = signed.iter().filter(|term| term.1.smallness() == signed[0].1.smallness());
        let balance: i32 = largest.map(|term| if term.0 { -1 } else { 1 }).sum();
        let negative =
            if balance == 0 || signed[0].1.weight() == 0 { signed[0].0 } else { balance < 0 };
        signs::align(&mut signed, negative);
        signed.sort_by_key(|term| term.0 != negative);
        Self::from_signed((BigRational::one(), signed))
    }

    fn from_signed((scale, mut terms): (BigRational, Vec<(bool, Tree)>)) -> Term {
        let negative = terms[0].0;
        terms.iter_mut().for_each(|term| term.0 ^= negative);
        let tree = Tree::sum(terms);
        Term { coeff: if negative { -scale } else { scale }, factors: vec![(tree, 1)] }
    }
}

/// Divides long coefficients by the first, which gives `1 + 4.7e-6*s` for `10000000 + 47*s`.
fn rescaled<T>(terms: &[Term], style: Style, build: impl Fn(&[Term]) -> T) -> (BigRational, T) {
    let is_long = |term: &Term| term.coeff.numer().bits() > PLAIN_BITS || !term.coeff.is_integer();
    if style == Style::Plain || !terms.iter().any(is_long) || terms[0].coeff.is_zero() {
        return (BigRational::one(), build(terms));
    }
    let divided = |scale: &BigRational| -> Vec<Term> {
        terms.iter().map(|term| Term { coeff: &term.coeff / scale, ..term.clone() }).collect()
    };
    let mut scale = terms[0].coeff.abs();
    if style == Style::Readable && !divided(&scale).iter().all(|term| is_decimal(&term.coeff)) {
        // A power of ten keeps every coefficient exact in decimal.
        let digits =
            scale.numer().to_string().len() as i32 - scale.denom().to_string().len() as i32;
        scale = Pow::pow(BigRational::from_integer(10.into()), digits);
    }
    let built = build(&divided(&scale));
    (scale, built)
}

fn first_symbol(tree: &Tree) -> Option<Symbol> {
    match tree.shape() {
        Shape::Symbol(symbol) | Shape::Prime(symbol) => (!symbol.is_s()).then(|| symbol.clone()),
        _ => tree.children().into_iter().take(3).find_map(first_symbol),
    }
}

/// A product in the order: number, `s`, symbols, definitions, brackets free of `s`, other brackets,
/// delays. Small brackets go by length and then by their first symbol.
pub fn ordered(mut factors: Vec<Tree>) -> Tree {
    factors.sort_by_cached_key(|factor| {
        let base = if let Shape::Power(base, _) = factor.shape() { base } else { factor };
        match base.shape() {
            Shape::Number(_) => (0, 0, None, false),
            Shape::Symbol(symbol) if symbol.is_s() => (1, 0, None, false),
            Shape::Symbol(symbol) if symbol.has_s() => (8, 0, Some(symbol.clone()), false),
            Shape::Symbol(symbol) => (2, 0, Some(symbol.clone()), false),
            Shape::Prime(symbol) => (2, 0, Some(symbol.clone()), true),
            Shape::Defined(..) => (3, 0, None, false),
            Shape::Root(_) => (5, 0, None, false),
            // Large parts keep the order of the chain, from the source to the load.
            _ if base.weight() > SMALL_BRACKET => {
                (if base.has_s() { 7 } else { 4 }, usize::MAX, None, false)
            }
            _ => (if base.has_s() { 6 } else { 4 }, base.weight(), first_symbol(base), false),
        }
    });
    Tree::product(factors)
}
