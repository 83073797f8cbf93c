//! A transfer function with numbers in place and a delay: a product of quasi-polynomials.

mod margins;
mod quasi;
mod stability;
mod track;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::rational::nearest;
use super::substitution::number;
use super::{Polar, Result, to_f64};
use crate::algebra::{AlgebraError, Budget, Expr, Work, require_at_most};
use quasi::Quasi;
pub use stability::Stability;

const MOST_TIMES: usize = 200;
/// The size of `s*T` past which a double no longer tells the phase.
const MOST_RADIANS: f64 = 1e13;

pub struct Delayed {
    exact: Expr,
    gain: Polar,
    /// The delay of the whole, which is negative for an advance.
    seconds: f64,
    factors: Vec<(Quasi, i32)>,
}

impl PartialEq for Delayed {
    fn eq(&self, other: &Self) -> bool {
        self.exact == other.exact
    }
}

impl Delayed {
    /// `exact` is in lowest terms, and has no symbol but `s`.
    pub fn new(exact: Expr) -> Result<Self> {
        let (mut time, mut factors) = (BigRational::zero(), Vec::new());
        for (atom, exponent) in exact.factors() {
            let poly = Expr::from(atom.clone()).expand(&Budget::new(Work::Product))?.numerator;
            let mut parts = Vec::new();
            for (lag, part) in poly.by_lag()? {
                let time = number(&lag.div(&Expr::s())?).ok_or(AlgebraError::NotADelay)?;
                if !time.is_zero() && !(1e-100..1e100).contains(&to_f64(&time).abs()) {
                    let what = "the decimal exponent of a delay";
                    return Err(AlgebraError::Limit { what, limit: 100 }.into());
                }
                parts.push((time, part));
            }
            require_at_most("the number of different delays in a sum", parts.len(), MOST_TIMES)?;
            parts.sort_by(|a, b| a.0.cmp(&b.0));
            let first = parts.first().ok_or(AlgebraError::DivisionByZero)?.0.clone();
            parts.iter_mut().for_each(|part| part.0 -= &first);
            time += first * BigRational::from_integer((*exponent).into());
            factors.push((Quasi::new(&parts)?, *exponent));
        }
        Ok(Self { gain: Polar::of(exact.coeff()), exact, seconds: to_f64(&time), factors })
    }

    /// The longest time over which its terms are spread.
    fn span(&self) -> f64 {
        let spans = self.factors.iter().map(|factor| factor.0.span());
        Some(spans.fold(self.seconds.abs(), f64::max)).filter(|&span| span > 0.0).unwrap_or(1.0)
    }

    /// Within this radius, it is much like its first term at the origin.
    fn near(&self) -> f64 {
        self.factors.iter().map(|factor| factor.0.near).fold(0.25 / self.span(), f64::min)
    }

    /// The value at `s`, given that of each factor with its exponent.
    fn product(&self, s: Complex64, mut value: impl FnMut(&Quasi, i32) -> Polar) -> Polar {
        let delay = Polar { ln: s.re * self.seconds, angle: s.im * self.seconds };
        self.factors.iter().fold(self.gain.over(delay), |all, (factor, exponent)| {
            let (own, times) = (value(factor, *exponent), f64::from(*exponent));
            Polar { ln: all.ln + times * own.ln, angle: all.angle + times * own.angle }
        })
    }

    /// The `k` and `c` for which the function starts as `c*s^k`.
    pub fn at_low_frequency(&self) -> (i32, BigRational) {
        self.factors.iter().fold((0, self.exact.coeff().clone()), |(power, gain), (factor, e)| {
            (power + factor.order * e, gain * factor.start.pow(*e))
        })
    }

    pub fn at_complex(&self, s: Complex64) -> Polar {
        if s.is_zero() {
            let (power, gain) = self.at_low_frequency();
            let Polar { ln, angle } = Polar::of(&gain);
            let ln = if power == 0 { ln } else { -f64::from(power) * f64::INFINITY };
            return Polar { ln, angle: angle + f64::from(power) * FRAC_PI_2 };
        }
        if s.norm() * self.span() > MOST_RADIANS {
            return Polar { ln: f64::NAN, angle: f64::NAN };
        }
        self.product(s, |factor, _| factor.at(s))
    }

    /// The value at `s = j*omega`, with the angle that is continuous from DC.
    pub fn unwrapped(&self, omega: f64) -> Result<Polar> {
        require_at_most("the phase of a delay in radians", omega * self.span(), MOST_RADIANS)?;
        let (s, (power, gain)) = (Complex64::new(0.0, omega), self.at_low_frequency());
        let start = f64::from(power) * FRAC_PI_2 + if gain.is_negative() { PI } else { 0.0 };
        if omega == 0.0 {
            return Ok(Polar { angle: start, ..self.at_complex(s) });
        }
        let (mut ln, mut angle) = (self.gain.ln, start - omega * self.seconds);
        for (factor, exponent) in &self.factors {
            let (value, estimate) = (factor.at(s), factor.angle(omega)?.0);
            let own = if value.ln.is_finite() { nearest(value.angle, estimate) } else { estimate };
            ln += f64::from(*exponent) * value.ln;
            angle += f64::from(*exponent) * (own - factor.first_angle());
        }
        Ok(Polar { ln, angle })
    }

    pub fn landmarks(&self) -> Vec<Complex64> {
        let terms = self.factors.iter().flat_map(|factor| &factor.0.terms);
        terms.flat_map(|term| term.roots.iter().copied()).collect()
    }

    /// In hertz, from where it leaves its first term to the horizon.
    pub fn corners(&self) -> [f64; 2] {
        [4.0 * self.near() / TAU, self.horizon()]
    }
}
