//! Crossovers, margins and peaks.

use std::cmp::Ordering;
use std::f64::consts::TAU;

use num_rational::BigRational;
use num_traits::Signed;

use super::roots::real_roots;
use super::{Polar, Rational, Result, Roots, frequency_grid};
use crate::algebra::{Budget, Poly, Symbol, Work, gcd};

/// A frequency at which the magnitude is 1, or the phase an odd multiple of 180°.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossover {
    /// The frequency.
    pub hertz: f64,
    /// In degrees at a gain crossover, and in decibels at a phase crossover.
    pub margin: f64,
}

/// Every crossover of a loop gain, by frequency.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// Each with its phase margin.
    pub gain_crossovers: Vec<Crossover>,
    /// Each with its gain margin.
    pub phase_crossovers: Vec<Crossover>,
    /// A delay has crossovers without end, so they are listed up to this frequency in hertz.
    pub searched_to: Option<f64>,
}

/// `p(j*omega) = even(x) + j*omega*odd(x)`, where `x = omega^2`.
fn on_axis(poly: &Poly, x: &Symbol) -> [Poly; 2] {
    let dense = poly.dense();
    [0, 1].map(|parity| {
        let coeffs = dense.iter().skip(parity).step_by(2).enumerate();
        Poly::univariate(
            x,
            coeffs.map(|(k, coeff)| if k % 2 == 0 { coeff.clone() } else { -coeff }),
        )
    })
}

impl Crossover {
    pub(super) fn of_gain((hertz, value): (f64, Polar)) -> Self {
        Self { hertz, margin: 180.0 - (-value.angle.to_degrees()).rem_euclid(360.0) }
    }

    pub(super) fn of_phase((hertz, value): (f64, Polar)) -> Self {
        Self { hertz, margin: -value.decibels() }
    }
}

impl Rational {
    /// Crossovers are the positive roots of exact polynomials, so no grid can miss one.
    pub fn margins(&self) -> Result<Margins> {
        let (x, budget) = (Symbol::auxiliary("x"), &Budget::new(Work::Product));
        let ([a, b], [c, d]) = (on_axis(self.exact.num(), &x), on_axis(self.exact.den(), &x));
        let (xb, xd) = (&Poly::symbol(&x) * &b, &Poly::symbol(&x) * &d);
        let magnitude =
            Poly::sum_of_products(&[[&a, &a], [&xb, &b], [&-&c, &c], [&-&xd, &d]], budget)?;
        let mut imaginary = Poly::sum_of_products(&[[&b, &c], [&-&a, &d]], budget)?;
        // At a pole or zero on the axis the phase jumps, and does not cross.
        let undamped = &gcd(&a, &b)?[0] * &gcd(&c, &d)?[0];
        while !imaginary.is_zero() {
            let [common, rest, _] = gcd(&imaginary, &undamped)?;
            if common.is_constant() {
                break;
            }
            imaginary = rest;
        }
        let frequencies = |poly: &Poly| -> Result<Vec<(f64, Polar)>> {
            let roots = if poly.is_zero() { Vec::new() } else { real_roots(poly)? };
            Ok(roots
                .into_iter()
                .filter(|&x| x > 0.0)
                .map(|x| (x.sqrt() / TAU, self.at(x.sqrt())))
                .collect())
        };
        let (power, gain) = self.at_low_frequency();
        let at_dc = (power == 0 && gain.is_negative()).then(|| (0.0, Polar::of(&gain)));
        let negative = at_dc
            .into_iter()
            .chain(frequencies(&imaginary)?)
            .filter(|point| point.1.angle.cos() < 0.0);
        Ok(Margins {
            gain_crossovers: frequencies(&magnitude)?.into_iter().map(Crossover::of_gain).collect(),
            phase_crossovers: negative.map(Crossover::of_phase).collect(),
            searched_to: None,
        })
    }

    /// The largest magnitude in decibels, and its frequency, which may be zero or infinite.
    pub fn peak(&self) -> Result<(f64, f64)> {
        let level = |hertz: f64| (self.at(TAU * hertz).decibels(), hertz);
        let [low, high] = self.corners()?.unwrap_or([1.0; 2]);
        let grid = frequency_grid([low / 100.0, high * 100.0], 300, &self.roots()?.all());
        let top = highest(&grid, level);
        let undamped = self
            .roots()?
            .poles
            .iter()
            .find(|pole| pole.re == 0.0)
            .map(|pole| (f64::INFINITY, pole.norm() / TAU));
        let (Roots { zeros, poles }, (num, den)) =
            (self.roots()?, (self.exact.num(), self.exact.den()));
        let at_infinity = match zeros.len().cmp(&poles.len()) {
            Ordering::Greater => f64::INFINITY,
            Ordering::Equal if !self.is_zero() => {
                Polar::of(&BigRational::new_raw(num.coeff(num.len() - 1), den.coeff(den.len() - 1)))
                    .decibels()
            }
            _ => f64::NEG_INFINITY,
        };
        let ends = [(at_infinity, f64::INFINITY), level(0.0)];
        Ok(ends
            .into_iter()
            .chain(undamped)
            .fold(top, |best, next| if next.0 >= best.0 { next } else { best }))
    }
}

/// The highest of `height(hertz)` over a grid, with each prominent peak followed to its top.
pub fn highest(grid: &[f64], height: impl Fn(f64) -> (f64, f64)) -> (f64, f64) {
    let samples: Vec<(f64, f64)> = grid.iter().map(|&hertz| height(hertz)).collect();
    let higher = |a: (f64, f64), b: (f64, f64)| if b.0 > a.0 { b } else { a };
    let mut top = samples.iter().copied().fold(samples[0], higher);
    let mut peaks: Vec<_> =
        samples.windows(3).filter(|w| w[1].0 > w[0].0 && w[1].0 >= w[2].0).collect();
    peaks.sort_by(|a, b| b[1].0.total_cmp(&a[1].0));
    for peak in peaks.into_iter().take(12) {
        let (mut low, mut high) = (peak[0].1, peak[2].1);
        for _ in 0..20 {
            let [left, right] = [1.0, 2.0].map(|third| height(low + (high - low) * third / 3.0));
            if left.0 < right.0 {
                low = left.1
            } else {
                high = right.1
            }
            top = higher(top, higher(left, right));
        }
    }
    top
}
