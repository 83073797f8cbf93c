//! Periodic waveforms that are polynomials in time between their edges. The period is 1.

use super::compare::Comparer;
use crate::algebra::{Expr, Poly, RatFn, Symbol, factor};
use crate::model::{ModelError, Result};

/// A polynomial in the time since its own start.
#[derive(Clone, Debug)]
pub struct Piece {
    pub length: RatFn,
    /// Lowest first.
    pub coefficients: Vec<RatFn>,
}

#[derive(Clone, Debug)]
pub struct Wave(pub Vec<Piece>);

impl Piece {
    pub fn at(&self, time: &RatFn) -> Result<RatFn> {
        let mut coefficients = self.coefficients.iter().rev();
        coefficients.try_fold(RatFn::zero(), |sum, own| Ok(sum.mul(time)?.add(own)?))
    }

    fn with(&self, coefficients: impl Iterator<Item = Result<RatFn>>) -> Result<Self> {
        let mut coefficients = coefficients.collect::<Result<Vec<_>>>()?;
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Ok(Self { length: self.length.clone(), coefficients })
    }

    fn plus(&self, other: &[RatFn]) -> Result<Self> {
        let own = |list: &[RatFn], k: usize| list.get(k).cloned().unwrap_or_default();
        let sum = |k| Ok(own(&self.coefficients, k).add(&own(other, k))?);
        self.with((0..self.coefficients.len().max(other.len())).map(sum))
    }

    fn integral(&self, start: RatFn) -> Result<Self> {
        let rest =
            self.coefficients.iter().zip(1..).map(|(own, k)| Ok(own.div(&RatFn::integer(k))?));
        self.with([Ok(start)].into_iter().chain(rest))
    }

    fn derivative(&self) -> Result<Self> {
        let terms = self.coefficients.iter().zip(0..).skip(1);
        self.with(terms.map(|(own, k)| Ok(own.mul(&RatFn::integer(k))?)))
    }

    fn area(&self) -> Result<RatFn> {
        self.integral(RatFn::zero())?.at(&self.length)
    }

    /// What is left after this time, by Taylor's formula.
    fn after(&self, time: &RatFn) -> Result<Self> {
        let (mut rest, mut coefficients) = (self.clone(), Vec::new());
        for k in 1..=self.coefficients.len() {
            coefficients.push(rest.at(time)?);
            let slope = rest.derivative()?;
            let scale = RatFn::integer(k);
            rest = slope.with(slope.coefficients.iter().map(|own| Ok(own.div(&scale)?)))?;
        }
        Ok(Self { length: self.length.sub(time)?, coefficients })
    }

    /// The times within it at which it turns.
    fn turns(&self, comparer: &Comparer) -> Result<Vec<RatFn>> {
        let slope = self.derivative()?;
        let times = match &slope.coefficients[..] {
            [] | [_] => Vec::new(),
            [start, rate] => vec![start.div(rate)?.neg()],
            _ => {
                let time = Symbol::auxiliary("time");
                real_roots(slope.at(&RatFn::symbol(&time))?.num(), &time, comparer)?.ok_or_else(
                    || {
                        ModelError::invalid(
                            "its peaks have no closed form",
                            "an analysis gives them as numbers, from the switched circuit",
                        )
                    },
                )?
            }
        };
        let mut within = Vec::new();
        for time in times.into_iter().filter(|time| !time.is_zero() && *time != self.length) {
            if comparer.is_positive(&time.mul(&self.length.sub(&time)?)?)? {
                within.push(time);
            }
        }
        Ok(within)
    }
}

impl Wave {
    pub fn zero() -> Self {
        Self(vec![Piece { length: RatFn::one(), coefficients: Vec::new() }])
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().flat_map(|piece| &piece.coefficients).all(RatFn::is_zero)
    }

    fn map(&self, new: impl FnMut(&Piece) -> Result<Piece>) -> Result<Self> {
        self.0.iter().map(new).collect::<Result<_>>().map(Self)
    }

    pub fn each(&self, new: impl Fn(&RatFn) -> Result<RatFn>) -> Result<Self> {
        self.map(|piece| piece.with(piece.coefficients.iter().map(&new)))
    }

    pub fn raised(&self, level: &RatFn) -> Result<Self> {
        self.map(|piece| piece.plus(std::slice::from_ref(level)))
    }

    pub fn mean(&self) -> Result<RatFn> {
        self.0.iter().try_fold(RatFn::zero(), |sum, piece| Ok(sum.add(&piece.area()?)?))
    }

    pub fn centred(&self) -> Result<Self> {
        self.raised(&self.mean()?.neg())
    }

    pub fn mean_square(&self) -> Result<RatFn> {
        let square = |piece: &Piece| {
            let own = &piece.coefficients;
            let term = |k: usize| {
                let mut pairs = own.iter().take(k + 1).enumerate().filter(|x| k - x.0 < own.len());
                pairs.try_fold(RatFn::zero(), |sum, (i, a)| Ok(sum.add(&a.mul(&own[k - i])?)?))
            };
            piece.with((0..2 * own.len()).map(term))
        };
        self.map(square)?.mean()
    }

    /// The integral whose mean is zero, of a wave whose mean is zero.
    pub fn integral(&self) -> Result<Self> {
        let mut level = RatFn::zero();
        let next = |piece: &Piece| {
            let integral = piece.integral(level.clone())?;
            level = integral.at(&piece.length)?;
            Ok(integral)
        };
        self.map(next)?.centred()
    }

    /// The sum. Where the edges of the two differ, the comparer puts them in order.
    pub fn plus(&self, other: &Self, comparer: &Comparer) -> Result<Self> {
        let [mut own, mut others] =
            [self, other].map(|wave| wave.0.iter().rev().cloned().collect::<Vec<_>>());
        let mut sum = Vec::new();
        while let (Some(a), Some(b)) = (own.pop(), others.pop()) {
            let is_first = match (own.is_empty(), others.is_empty()) {
                _ if a.length == b.length => None,
                (true, true) => None,
                (false, true) => Some(true),
                (true, false) => Some(false),
                (false, false) => Some(comparer.is_positive(&b.length.sub(&a.length)?)?),
            };
            match is_first {
                Some(true) => others.push(b.after(&a.length)?),
                Some(false) => own.push(a.after(&b.length)?),
                None => {}
            }
            sum.push(match is_first {
                Some(false) => b.plus(&a.coefficients)?,
                _ => a.plus(&b.coefficients)?,
            });
        }
        Ok(Self(sum))
    }

    /// Its values at each edge and each turn, among which are the highest and the lowest.
    pub fn peaks(&self, comparer: &Comparer) -> Result<Vec<RatFn>> {
        let mut peaks = Vec::new();
        for piece in self.0.iter().filter(|piece| !piece.length.is_zero()) {
            for time in
                [RatFn::zero(), piece.length.clone()].into_iter().chain(piece.turns(comparer)?)
            {
                peaks.push(piece.at(&time)?);
            }
        }
        Ok(peaks)
    }

    /// About its peak-to-peak value, if every symbol has a number.
    pub fn span(&self, number: impl Fn(&RatFn) -> Option<f64>) -> Option<f64> {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for piece in &self.0 {
            let length = number(&piece.length)?;
            let coefficients =
                piece.coefficients.iter().map(&number).collect::<Option<Vec<_>>>()?;
            for time in (0..=16).map(|k| length * f64::from(k) / 16.0) {
                let value = coefficients.iter().rev().fold(0.0, |sum, own| sum * time + own);
                (low, high) = (low.min(value), high.max(value));
            }
        }
        Some(high - low)
    }
}

/// The real values of `unknown` at which a polynomial is zero, if its factors are at most quadratic.
pub fn real_roots(
    poly: &Poly,
    unknown: &Symbol,
    comparer: &Comparer,
) -> Result<Option<Vec<RatFn>>> {
    if poly.symbols().iter().any(|x| x != unknown && x.depends_on(|x| x == unknown)) {
        return Ok(None);
    }
    let mut roots = Vec::new();
    for (factor, _) in factor(poly)?.1 {
        match &Vec::from_iter(factor.coefficients(unknown).into_iter().map(RatFn::from))[..] {
            [_] => {}
            [c, b] => roots.push(c.div(b)?.neg()),
            [c, b, a] => {
                let middle = b.div(&a.mul(&RatFn::integer(-2))?)?;
                let square = middle.mul(&middle)?.sub(&c.div(a)?)?;
                if comparer.is_positive(&square)? {
                    let root = Expr::from(square).sqrt()?.to_ratfn()?;
                    roots.extend([middle.sub(&root)?, middle.add(&root)?]);
                }
            }
            _ => return Ok(None),
        }
    }
    Ok(Some(roots))
}
