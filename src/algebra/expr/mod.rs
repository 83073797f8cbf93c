//! Rational functions as a shared graph of sums and products.
//!
//! Arithmetic here never expands and never runs a polynomial GCD, so the graph of a system grows
//! linearly with its blocks. Equal atoms cancel at once; other common factors wait for
//! [`Expr::lowest_terms`] or [`Expr::canonical`].

mod atom;
mod calculus;
mod cancel;
mod compare;
mod delays;
mod expand;
mod functions;
mod radicals;
mod roots;
mod substitute;
mod sum;
#[cfg(test)]
mod tests;
mod walk;

use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Zero};

use super::gcd::integer_gcd;
use super::{AlgebraError, Fraction, Poly, RatFn, Result, Symbol, require_at_most};
pub use atom::{Atom, Body};
pub use calculus::{Asymptote, Target};
pub use compare::Comparison;
pub use walk::atoms_in_order;

const MOST_DEGREE: u64 = 1_000_000;
const MOST_BITS: u64 = 400_000;

/// A rational number times powers of distinct atoms. No atom is identically zero, so the value is
/// zero exactly when the number is. Factors keep the order in which they were first multiplied.
///
/// `==` compares structure: equal values may differ in it.
#[derive(Clone, Debug)]
pub struct Expr {
    coeff: BigRational,
    factors: Vec<(Atom, i32)>,
}

impl Expr {
    pub fn zero() -> Self {
        BigRational::zero().into()
    }

    pub fn one() -> Self {
        BigRational::one().into()
    }

    pub fn integer(value: impl Into<BigInt>) -> Self {
        BigRational::from_integer(value.into()).into()
    }

    pub fn symbol(symbol: &Symbol) -> Self {
        Atom::symbol(symbol).into()
    }

    pub fn s() -> Self {
        Self::symbol(&Symbol::s())
    }

    /// `powers` holds each symbol once.
    pub fn monomial(coeff: BigInt, powers: &[(Symbol, u32)]) -> Self {
        let factors = powers.iter().map(|(symbol, e)| (Atom::symbol(symbol), *e as i32)).collect();
        Self { coeff: coeff.into(), factors }
    }

    pub fn coeff(&self) -> &BigRational {
        &self.coeff
    }

    pub fn factors(&self) -> &[(Atom, i32)] {
        &self.factors
    }

    pub fn is_zero(&self) -> bool {
        self.coeff.is_zero()
    }

    pub fn as_constant(&self) -> Option<&BigRational> {
        self.factors.is_empty().then_some(&self.coeff)
    }

    pub fn as_symbol(&self) -> Option<&Symbol> {
        match &self.factors[..] {
            [(atom, 1)] if self.coeff.is_one() => atom.as_symbol(),
            _ => None,
        }
    }

    /// Whether `s` occurs in the graph, if only in a delay. It may yet cancel.
    pub fn has_s(&self) -> bool {
        self.factors.iter().any(|(atom, _)| atom.has_s())
    }

    /// Whether some indeterminate is a function of other symbols.
    pub fn has_functions(&self) -> bool {
        self.factors.iter().any(|(atom, _)| atom.has_functions())
    }

    /// A bound on the total degrees of numerator and denominator, added.
    pub fn degree_bound(&self) -> u64 {
        let degrees = self
            .factors
            .iter()
            .map(|(atom, e)| atom.degree().saturating_mul(e.unsigned_abs().into()));
        degrees.fold(0, u64::saturating_add)
    }

    /// A bound on the number of terms in the expanded numerator or denominator.
    pub fn terms_bound(&self) -> u64 {
        let side = |sign: i32| {
            let factors = self.factors.iter().filter(|f| f.1.signum() == sign);
            factors
                .map(|(atom, e)| atom.terms().saturating_pow(e.unsigned_abs()))
                .fold(1, u64::saturating_mul)
        };
        side(1).max(side(-1))
    }

    /// Numerator and denominator, each free of negative powers and of fractions.
    pub fn split(&self) -> Fraction<Expr> {
        Fraction::new((self.coeff.numer(), 1), (self.coeff.denom(), -1)).map(|(coeff, sign)| {
            let factors = self.factors.iter().filter(|f| f.1.signum() == sign);
            Expr {
                coeff: coeff.clone().into(),
                factors: factors.map(|(a, e)| (a.clone(), e.abs())).collect(),
            }
        })
    }

    pub fn pow(&self, exponent: i32) -> Result<Expr> {
        if exponent < 0 && self.is_zero() {
            return Err(AlgebraError::DivisionByZero);
        }
        self.limit_power(exponent.unsigned_abs().into())?;
        let factors = self.factors.iter().map(|(atom, e)| (atom.clone(), e * exponent));
        Ok(Expr {
            coeff: Pow::pow(&self.coeff, exponent),
            factors: factors.filter(|f| f.1 != 0).collect(),
        })
    }

    /// Fails if the degree or the number is beyond what the algebra takes on.
    pub fn within_limits(self) -> Result<Expr> {
        self.limit_power(1).map(|()| self)
    }

    fn limit_power(&self, exponent: u64) -> Result<()> {
        let degree = self.degree_bound().saturating_mul(exponent);
        require_at_most("the degree of a formula", degree, MOST_DEGREE)?;
        let bits = self.coeff.numer().bits().max(self.coeff.denom().bits()).saturating_sub(1);
        require_at_most("the number of bits in a number", bits * exponent, MOST_BITS)
    }

    pub fn div(&self, other: &Expr) -> Result<Expr> {
        Ok(self * &other.pow(-1)?)
    }

    pub fn product<'a>(factors: impl IntoIterator<Item = &'a Expr>) -> Expr {
        factors.into_iter().fold(Expr::one(), Expr::times)
    }

    fn times(mut self, other: &Expr) -> Expr {
        if self.is_zero() || other.is_zero() {
            return Expr::zero();
        }
        let (a, b) = (&self.coeff, &other.coeff);
        if a.is_integer() && b.is_integer() {
            self.coeff = (a.numer() * b.numer()).into();
        } else {
            let (g, h) = (integer_gcd(a.numer(), b.denom()), integer_gcd(b.numer(), a.denom()));
            self.coeff = BigRational::new_raw(
                a.numer() / &g * (b.numer() / &h),
                a.denom() / h * (b.denom() / g),
            );
        }
        let own = self.factors.len();
        for (atom, exponent) in &other.factors {
            match self.factors[..own].iter_mut().find(|factor| factor.0 == *atom) {
                Some(factor) => factor.1 += exponent,
                None => self.factors.push((atom.clone(), *exponent)),
            }
        }
        self.factors.retain(|factor| factor.1 != 0);
        self
    }

    /// Offers a name for the largest factor that is not a symbol, for when it gets a definition.
    /// The first name given to an atom stays.
    pub fn label(&self, name: impl FnOnce() -> String) {
        let compound = self.factors.iter().map(|f| &f.0).filter(|atom| atom.as_symbol().is_none());
        if let Some(atom) =
            compound.filter(|atom| atom.label().is_none()).max_by_key(|atom| atom.terms())
        {
            atom.set_label(name);
        }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.coeff == other.coeff && self.shape() == other.shape()
    }
}

impl From<BigRational> for Expr {
    fn from(coeff: BigRational) -> Self {
        Self { coeff, factors: Vec::new() }
    }
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Self {
        Self { coeff: BigRational::one(), factors: vec![(atom, 1)] }
    }
}

impl From<Poly> for Expr {
    fn from(poly: Poly) -> Self {
        if poly.is_zero() {
            return Self::zero();
        }
        let (coeff, powers) = (poly.integer_content(), poly.monomial_content());
        let rest =
            if coeff.is_one() && powers.is_empty() { poly } else { poly.div_term(&coeff, &powers) };
        let mut expr = Self::monomial(coeff, &powers);
        expr.factors.extend((rest.len() > 1).then(|| (Atom::poly(rest), 1)));
        expr
    }
}

impl From<RatFn> for Expr {
    fn from(value: RatFn) -> Self {
        let parts = value.into_parts().map(Expr::from);
        parts.numerator.div(&parts.denominator).expect("a nonzero denominator")
    }
}

impl Mul for &Expr {
    type Output = Expr;
    fn mul(self, other: &Expr) -> Expr {
        self.clone().times(other)
    }
}

impl Add for &Expr {
    type Output = Expr;
    fn add(self, other: &Expr) -> Expr {
        Expr::sum([self.clone(), other.clone()])
    }
}

impl Sub for &Expr {
    type Output = Expr;
    fn sub(self, other: &Expr) -> Expr {
        Expr::sum([self.clone(), -other.clone()])
    }
}

impl Neg for Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        Expr { coeff: -self.coeff, factors: self.factors }
    }
}
