//! Rational functions in lowest terms.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{AlgebraError, Budget, Fraction, Point, Poly, Result, Symbol, Work, gcd};

/// Numerator and denominator are coprime over the integers, and the denominator's lowest term is
/// positive. Equal functions therefore have equal representations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RatFn {
    num: Poly,
    den: Poly,
}

impl RatFn {
    pub fn new(num: &Poly, den: &Poly) -> Result<Self> {
        if den.is_zero() {
            return Err(AlgebraError::DivisionByZero);
        }
        let [_, num, den] = gcd(num, den)?;
        Ok(Self::from_coprime(num, den))
    }

    pub(super) fn from_coprime(num: Poly, den: Poly) -> Self {
        if den.is_negative() { Self { num: -num, den: -den } } else { Self { num, den } }
    }

    pub fn integer(value: impl Into<BigInt>) -> Self {
        Poly::constant(value).into()
    }

    pub fn zero() -> Self {
        Self::integer(0)
    }

    pub fn one() -> Self {
        Self::integer(1)
    }

    pub fn symbol(symbol: &Symbol) -> Self {
        Poly::symbol(symbol).into()
    }

    pub fn num(&self) -> &Poly {
        &self.num
    }

    pub fn den(&self) -> &Poly {
        &self.den
    }

    pub fn into_parts(self) -> Fraction<Poly> {
        Fraction::new(self.num, self.den)
    }

    pub fn is_zero(&self) -> bool {
        self.num.is_zero()
    }

    pub fn is_one(&self) -> bool {
        self.num.is_one() && self.den.is_one()
    }

    pub fn contains(&self, symbol: &Symbol) -> bool {
        self.num.contains(symbol) || self.den.contains(symbol)
    }

    /// The symbols that occur, some perhaps twice.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.num.symbols().iter().chain(self.den.symbols())
    }

    pub fn terms(&self) -> usize {
        self.num.len() + self.den.len()
    }

    pub fn as_constant(&self) -> Option<BigRational> {
        Some(BigRational::new_raw(self.num.as_constant()?, self.den.as_constant()?))
    }

    pub fn at(&self, point: &Point) -> Option<u64> {
        point.prime.div(self.num.at(point), self.den.at(point))
    }

    pub fn neg(&self) -> Self {
        Self { num: -&self.num, den: self.den.clone() }
    }

    pub fn recip(&self) -> Result<Self> {
        if self.is_zero() {
            return Err(AlgebraError::DivisionByZero);
        }
        Ok(Self::from_coprime(self.den.clone(), self.num.clone()))
    }

    /// Only the denominators' common factor can cancel (Henrici, 1956).
    pub fn add(&self, other: &Self) -> Result<Self> {
        if self.is_zero() || other.is_zero() {
            return Ok(if self.is_zero() { other } else { self }.clone());
        }
        let budget = &Self::budget();
        let [common, own, others] = gcd(&self.den, &other.den)?;
        let sum = Poly::sum_of_products(&[[&self.num, &others], [&other.num, &own]], budget)?;
        if sum.is_zero() {
            return Ok(Self::zero());
        }
        let [_, num, common] = gcd(&sum, &common)?;
        Ok(Self::from_coprime(num, own.mul_within(&others, budget)?.mul_within(&common, budget)?))
    }

    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.add(&other.neg())
    }

    pub fn mul(&self, other: &Self) -> Result<Self> {
        if self.is_zero() || other.is_zero() {
            return Ok(Self::zero());
        }
        let budget = &Self::budget();
        let [_, a, d] = gcd(&self.num, &other.den)?;
        let [_, c, b] = gcd(&other.num, &self.den)?;
        Ok(Self::from_coprime(a.mul_within(&c, budget)?, b.mul_within(&d, budget)?))
    }

    pub fn div(&self, other: &Self) -> Result<Self> {
        self.mul(&other.recip()?)
    }

    pub fn derivative(&self, symbol: &Symbol) -> Result<Self> {
        let (num_slope, den_slope) = (self.num.derivative(symbol), -self.den.derivative(symbol));
        if den_slope.is_zero() {
            return Self::new(&num_slope, &self.den);
        }
        let budget = &Self::budget();
        let num =
            Poly::sum_of_products(&[[&num_slope, &self.den], [&self.num, &den_slope]], budget)?;
        Self::new(&num, &self.den.mul_within(&self.den, budget)?)
    }

    /// The numerators of `entries` over their least common denominator.
    pub fn clear_denominators(entries: &[RatFn]) -> Result<Vec<Poly>> {
        let budget = &Self::budget();
        let mut common = Poly::one();
        for entry in entries {
            common = common.mul_within(&gcd(&common, &entry.den)?[2], budget)?;
        }
        let cleared = |entry: &RatFn| {
            entry.num.mul_within(&common.div_exact(&entry.den).expect("a common multiple"), budget)
        };
        entries.iter().map(cleared).collect()
    }

    /// Every operation runs a GCD, so these stay far smaller than a printed expansion may be.
    fn budget() -> Budget {
        Budget::new(Work::Equation)
    }
}

impl Default for RatFn {
    fn default() -> Self {
        Self::zero()
    }
}

impl From<Poly> for RatFn {
    fn from(num: Poly) -> Self {
        Self { num, den: Poly::one() }
    }
}

impl From<BigRational> for RatFn {
    fn from(value: BigRational) -> Self {
        let (num, den) = value.into_raw();
        Self { num: Poly::constant(num), den: Poly::constant(den) }
    }
}
