//! A quasi-polynomial, the sum of `p_k(s)*exp(-s*T_k)`: its values, and bounds on how they change.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Mutex;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::algebra::{Poly, Result};
use crate::numeric::evaluable::Evaluable;
use crate::numeric::precise::Precise;
use crate::numeric::{Polar, roots::roots, to_f64};

/// The terms of the series at the origin, beyond those that the polynomials reach.
const SERIES_TERMS: usize = 24;

pub struct Term {
    pub time: BigRational,
    pub seconds: f64,
    pub lead: BigInt,
    /// The same, with an angle of 0 or pi.
    pub scale: Polar,
    pub roots: Vec<Complex64>,
    poly: Evaluable,
}

pub struct Quasi {
    /// By time, which is zero for the first.
    pub terms: Vec<Term>,
    /// It starts as `start*s^order`.
    pub order: i32,
    pub start: BigRational,
    /// Within this radius, the rest of the series is below a third of that.
    pub near: f64,
    /// The coefficients in `s/near`, over the first.
    series: Vec<f64>,
    ln_start: Polar,
    pub(super) track: Mutex<Track>,
}

/// The way up the imaginary axis. It grows on demand, and its points do not depend on the demand.
#[derive(Default)]
pub struct Track {
    /// Each `omega` with its angle.
    pub points: Vec<(f64, f64)>,
    pub step: f64,
    /// The lowest `omega` at which it went around a root.
    pub first_detour: Option<f64>,
}

/// The exact Taylor coefficients, each as a numerator and a positive denominator.
fn taylor(terms: &[(BigRational, Vec<BigInt>)]) -> impl Iterator<Item = (BigInt, BigInt)> {
    let unit = terms.iter().fold(BigInt::one(), |all, term| all.lcm(term.0.denom()));
    (0usize..).scan(BigInt::one(), move |scale, n| {
        let part = |(time, coeffs): &(BigRational, Vec<BigInt>)| {
            let rate = -(time * &unit).to_integer();
            let (mut sum, mut weight) = (BigInt::zero(), BigInt::one());
            for j in 0..=n {
                sum = sum * &rate + coeffs.get(j).map_or_else(BigInt::zero, |c| c * &weight);
                weight *= &unit * (n - j);
            }
            sum
        };
        let coefficient = (terms.iter().map(part).sum(), scale.clone());
        *scale *= &unit * (n + 1);
        Some(coefficient)
    })
}

impl Quasi {
    /// The times ascend from zero, and no polynomial is zero.
    pub fn new(parts: &[(BigRational, Poly)]) -> Result<Self> {
        let dense: Vec<_> = parts.iter().map(|(time, poly)| (time.clone(), poly.dense())).collect();
        let term = |((time, coeffs), part): (&(BigRational, Vec<BigInt>), &(BigRational, Poly))| {
            let lead = coeffs[coeffs.len() - 1].clone();
            let (scale, poly) = (Precise::integer(&lead).polar(), Evaluable::new(coeffs));
            let (time, seconds) = (time.clone(), to_f64(time));
            Ok(Term { time, seconds, lead, scale, roots: roots(&part.1)?, poly })
        };
        let terms: Vec<Term> = dense.iter().zip(parts).map(term).collect::<Result<_>>()?;
        let length = dense.iter().map(|term| term.1.len()).max().unwrap_or(0) + SERIES_TERMS;
        let mut all = (0..).zip(taylor(&dense)).skip_while(|entry| entry.1.0.is_zero());
        let (order, (above, below)) = all.next().expect("a nonzero function has a nonzero series");
        let start = BigRational::new(above, below);
        let ln_start = Polar::of(&start);
        let ratio = |(_, (a, b))| Polar::of(&BigRational::new_raw(a, b)).over(ln_start);
        let ratios: Vec<Polar> = all.take(length).map(ratio).collect();
        let radii = (1..).zip(&ratios).map(|(k, ratio)| (-ratio.ln / f64::from(k)).exp());
        let near = radii.fold(1.0 / terms[terms.len() - 1].seconds, f64::min).min(1e280) / 4.0;
        let scaled = |(k, ratio): (i32, &Polar)| {
            (ratio.ln + f64::from(k) * near.ln()).exp() * ratio.angle.cos()
        };
        let series = [1.0].into_iter().chain((1..).zip(&ratios).map(scaled)).collect();
        Ok(Self { terms, order, start, near, series, ln_start, track: Mutex::default() })
    }

    /// The longest time.
    pub fn span(&self) -> f64 {
        self.terms[self.terms.len() - 1].seconds
    }

    /// The angle at `s = j*omega` for small `omega`.
    pub fn first_angle(&self) -> f64 {
        f64::from(self.order) * FRAC_PI_2 + if self.start.is_negative() { PI } else { 0.0 }
    }

    /// The value to the last digit, unless the terms cancel to 60 digits. `s` is not zero.
    pub fn at(&self, s: Complex64) -> Polar {
        if let [only] = &self.terms[..] {
            return only.poly.at(s).polar();
        }
        if s.norm() < self.near {
            return self.around(s, 0.0).0;
        }
        let degree = self.terms.iter().map(|term| term.roots.len()).max().unwrap_or(0);
        let (point, bits) = (Precise::new(s), 256 + 4 * degree as i64);
        let zero = Precise::integer(&BigInt::zero());
        let sum = self.terms.iter().fold(zero, |sum, term| {
            let [above, below] = [&-term.time.numer(), term.time.denom()].map(Precise::integer);
            let delay = point.mul(&above).div(&below, bits).exp(bits);
            sum.add(&term.poly.at_with(&point, bits).mul(&delay), bits)
        });
        sum.polar()
    }

    /// The value in floating point, and a bound on its relative change within `radius` of `s`, but
    /// not to the left of it. The bound is the slope, the rest of a majorant series, and rounding.
    pub fn around(&self, s: Complex64, radius: f64) -> (Polar, f64) {
        if s.norm() + radius <= self.near {
            return self.by_series(s, radius);
        }
        let (mut top, mut rest) = (f64::NEG_INFINITY, 0.0);
        let (mut value, mut slope) = (Complex64::ZERO, Complex64::ZERO);
        for term in &self.terms {
            // All four are over the product of `abs(s - root) + radius`.
            let mut own = Complex64::from_polar(1.0, term.scale.angle - s.im * term.seconds);
            let (mut change, mut size, mut linear) = (Complex64::ZERO, 1.0, 0.0);
            let mut ln = term.scale.ln - s.re * term.seconds;
            for root in &term.roots {
                let (gap, distance) = (s - root, (s - root).norm());
                let most = (distance + radius).max(f64::MIN_POSITIVE);
                (own, change) = (own * (gap / most), change * (gap / most) + own * (radius / most));
                (size, linear) =
                    (size * distance / most, (linear * distance + size * radius) / most);
                ln += most.ln();
            }
            let turn = radius * term.seconds;
            let (change, higher) = match turn <= 1.0 {
                true => (change - own * turn, turn.exp() - size - linear - size * turn),
                // However far a delay turns, it does not grow.
                false => (Complex64::ZERO, 1.0 + size),
            };
            let roundings = 8.0 + term.roots.len() as f64 + s.norm() * term.seconds + ln.abs();
            let (old, new) = ((top - ln).min(0.0).exp(), (ln - top).min(0.0).exp());
            (value, slope) = (value * old + own * new, slope * old + change * new);
            rest = rest * old + (higher.abs() + roundings * 1e-15) * new;
            top = top.max(ln);
        }
        let size = value.norm();
        (Polar { ln: top + size.ln(), angle: value.arg() }, (slope.norm() + rest) / size)
    }

    fn by_series(&self, s: Complex64, radius: f64) -> (Polar, f64) {
        let (x, order) = (s / self.near, f64::from(self.order));
        let sum = self.series.iter().rev().fold(Complex64::ZERO, |sum, c| sum * x + c);
        let majorant = |x: f64| self.series.iter().rev().fold(0.0, |sum, c| sum * x + c.abs());
        let change = (majorant(x.norm() + radius / self.near) - majorant(x.norm())) / sum.norm();
        let ln = self.ln_start.ln + order * s.norm().ln() + sum.norm().ln();
        let angle = self.ln_start.angle + order * s.arg() + sum.arg();
        (Polar { ln, angle }, (1.0 + radius / s.norm()).powi(self.order) * (1.0 + change) - 1.0)
    }
}

impl Term {
    /// The logarithm of the polynomial's magnitude, given its distance from each root.
    pub fn ln_size(&self, distance: impl Fn(&Complex64) -> f64) -> f64 {
        self.scale.ln + self.roots.iter().map(|root| distance(root).ln()).sum::<f64>()
    }
}
