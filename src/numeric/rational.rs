//! A transfer function that is rational in `s`, with numbers for all other symbols.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::OnceLock;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::evaluable::Evaluable;
use super::precise::Polar;
use super::{NumericError, Result, roots::roots, to_f64};
use crate::algebra::{Budget, Expr, Fraction, Poly, RatFn, Work};
use crate::model::ErrorKind;

/// In rad/s, with multiplicity, by magnitude.
#[derive(Clone, Debug)]
pub struct Roots {
    pub zeros: Vec<Complex64>,
    pub poles: Vec<Complex64>,
}

impl Roots {
    pub fn all(&self) -> Vec<Complex64> {
        [&self.zeros[..], &self.poles].concat()
    }
}

pub struct Rational {
    pub(super) exact: RatFn,
    pub(super) sides: Fraction<Evaluable>,
    roots: OnceLock<Roots>,
}

impl PartialEq for Rational {
    fn eq(&self, other: &Self) -> bool {
        self.exact == other.exact
    }
}

impl Rational {
    pub(super) fn new(formula: &Expr) -> Result<Self> {
        let exact = formula.canonical(&Budget::new(Work::Product))?;
        let sides =
            Fraction::new(exact.num(), exact.den()).map(|side| Evaluable::new(&side.dense()));
        Ok(Self { exact, sides, roots: OnceLock::new() })
    }

    pub fn is_zero(&self) -> bool {
        self.exact.is_zero()
    }

    /// The value at `s = j*omega`. Its angle is right up to whole turns.
    pub fn at(&self, omega: f64) -> Polar {
        self.at_complex(Complex64::new(0.0, omega))
    }

    /// `s` is finite.
    pub fn at_complex(&self, s: Complex64) -> Polar {
        let Fraction { numerator, denominator } = self.sides.as_ref().map(|side| side.at(s));
        match denominator.is_zero() {
            true => numerator.polar().over(denominator.polar()),
            false => numerator.div(&denominator, 64).polar(),
        }
    }

    pub fn roots(&self) -> Result<&Roots> {
        if self.roots.get().is_none() {
            let zeros = if self.is_zero() { Vec::new() } else { roots(self.exact.num())? };
            let _ = self.roots.set(Roots { zeros, poles: roots(self.exact.den())? });
        }
        Ok(self.roots.get().expect("just set"))
    }

    /// Highest power first, with a leading 1 in the denominator.
    pub fn coefficients(&self) -> Result<[Vec<f64>; 2]> {
        let [mut num, den] = [self.exact.num(), self.exact.den()].map(Poly::dense);
        num.resize(num.len().max(1), 0.into());
        let scaled = |coeff: &BigInt| {
            let value = to_f64(&BigRational::new_raw(coeff.clone(), den[den.len() - 1].clone()));
            (value.is_normal() || coeff.is_zero()).then_some(value).ok_or_else(|| {
                let message = "a coefficient is past the limit of floating point";
                NumericError::new(ErrorKind::Limit, message, "use the poles and zeros")
            })
        };
        let side = |side: &[BigInt]| side.iter().rev().map(scaled).collect::<Result<_>>();
        Ok([side(&num)?, side(&den)?])
    }

    /// The `k` and `c` for which the function starts as `c*s^k`.
    pub fn at_low_frequency(&self) -> (i32, BigRational) {
        if self.is_zero() {
            return (0, BigRational::default());
        }
        let power = |side: &Poly| side.powers(0).map(|power| power.1 as i32).sum::<i32>();
        let (num, den) = (self.exact.num(), self.exact.den());
        (power(num) - power(den), BigRational::new_raw(num.coeff(0), den.coeff(0)))
    }

    /// The value at `s = j*omega`, with the angle that is continuous from DC.
    ///
    /// It starts from a quarter turn for each power of `s`, plus half a turn if the gain is
    /// negative. Each root then turns it, one on the imaginary axis as if it were damped.
    pub fn unwrapped(&self, omega: f64) -> Result<Polar> {
        let turn = |root| turn(root, omega);
        let Roots { zeros, poles } = self.roots()?;
        let [zeros, poles] = [zeros, poles]
            .map(|roots| roots.iter().filter(|root| !root.is_zero()).map(turn).sum::<f64>());
        let (power, gain) = self.at_low_frequency();
        let estimate =
            f64::from(power) * FRAC_PI_2 + if gain.is_negative() { PI } else { 0.0 } + zeros
                - poles;
        let Polar { ln, angle } = self.at(omega);
        Ok(Polar { ln, angle: if ln.is_finite() { nearest(angle, estimate) } else { estimate } })
    }

    /// The lowest and the highest magnitude of a nonzero pole or zero, in hertz.
    pub fn corners(&self) -> Result<Option<[f64; 2]>> {
        let sizes = self
            .roots()?
            .all()
            .into_iter()
            .map(|root| root.norm() / TAU)
            .filter(|&size| size > 0.0);
        Ok(sizes
            .map(|size| [size, size])
            .reduce(|all, next| [all[0].min(next[0]), all[1].max(next[1])]))
    }
}

/// The angle plus the whole turns that bring it nearest to an estimate.
pub(super) fn nearest(angle: f64, estimate: f64) -> f64 {
    angle + ((estimate - angle) / TAU).round() * TAU
}

/// How far the angle of `j*omega - root` has turned since DC.
pub(super) fn turn(root: &Complex64, omega: f64) -> f64 {
    let (re, im) = (root.re.abs(), root.im);
    let angle = (omega - im).atan2(re) + im.atan2(re);
    if root.re > 0.0 { -angle } else { angle }
}

/// `points` frequencies in hertz, evenly spaced in their logarithm, and more around each resonance
/// among `roots` that those would step over.
pub fn frequency_grid([from, to]: [f64; 2], points: usize, roots: &[Complex64]) -> Vec<f64> {
    let (start, step) = (from.log10(), (to.log10() - from.log10()) / (points.max(2) - 1) as f64);
    let even = |k: usize| match k {
        0 => from,
        _ if k + 1 == points => to,
        _ => 10f64.powf(start + step * k as f64),
    };
    let mut grid: Vec<f64> = (0..points).map(even).collect();
    for root in roots.iter().filter(|root| root.im > 0.0) {
        let (centre, width) = (root.im / TAU, (root.re.abs() / root.im).max(1e-5));
        let near = (0..8).map(|k| f64::from(k) / 4.0).chain((0..40).map(|k| 2.0 * 1.4f64.powi(k)));
        let offsets = near
            .map(|k| k * width)
            .filter(|&offset| offset.max(width) < 16.0 * step && (offset > 0.0 || root.re != 0.0));
        grid.extend(
            offsets
                .flat_map(|offset| [centre * (-offset).exp(), centre * offset.exp()])
                .filter(|f| (from..to).contains(f)),
        );
    }
    grid.sort_by(f64::total_cmp);
    grid.dedup_by(|next, last| *next <= *last * (1.0 + 1e-9));
    grid
}
