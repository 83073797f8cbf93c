//! A compiled function at several points side by side, in loops that become vector instructions.
//!
//! The steps are those of [`Evaluator::at`], so the values are the same to the bit. The bound on
//! the error is wider, as it takes no sum's size into account, and costs far less.

use std::array::from_fn;

use num_complex::Complex64;

use super::function::{Evaluator, LEAST_PRODUCT, MOST_ERROR, quotient};
use super::number::UNIT;

pub const WIDTH: usize = 16;

type Reals = [f64; WIDTH];

#[derive(Clone, Copy)]
struct Lanes {
    re: Reals,
    im: Reals,
}

impl Lanes {
    fn all(value: f64) -> Self {
        Self { re: [value; WIDTH], im: [0.0; WIDTH] }
    }

    fn at(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    /// Times `other`, plus `real`.
    #[inline(always)]
    fn multiply(&mut self, other: &Self, real: f64) {
        for k in 0..WIDTH {
            let product = self.at(k) * other.at(k) + real;
            (self.re[k], self.im[k]) = (product.re, product.im);
        }
    }

    /// Within a factor of 2 above the larger part. Unlike `max`, it keeps a NaN.
    #[inline(always)]
    fn size(&self, lane: usize) -> f64 {
        self.at(lane).l1_norm()
    }
}

/// Values of `s`, with their magnitudes.
pub struct Points {
    s: Lanes,
    radii: Reals,
}

impl Points {
    /// Up to [`WIDTH`] of them. The last fills the lanes that are left.
    pub fn new(points: &[Complex64]) -> Self {
        let point = |lane: usize| points[lane.min(points.len() - 1)];
        let s = Lanes { re: from_fn(|k| point(k).re), im: from_fn(|k| point(k).im) };
        Self { s, radii: from_fn(|k| point(k).norm()) }
    }
}

impl Evaluator<'_> {
    /// Writes each value that is sure to [`MOST_ERROR`], and leaves the others. There must be no delay.
    pub fn at_several(&self, Points { s, radii }: &Points, values: &mut [Complex64]) {
        let count: i32 = self.factors().map(|own| own.1.abs()).sum();
        // Each factor gets an equal share of the error, and no more than `at` takes unrefined.
        let share = MOST_ERROR / f64::from(2 * count.max(4));
        let (mut sides, mut doubts) = ([Lanes::all(1.0); 2], [0.0; WIDTH]);
        let mut multiply = |value: &Lanes, errors: &Reals, exponent: i32| {
            let side = &mut sides[usize::from(exponent < 0)];
            for _ in 0..exponent.abs() {
                side.multiply(value, 0.0);
            }
            for k in 0..WIDTH {
                let is_sure =
                    (errors[k] < share * value.size(k)) & (side.size(k) > 2.0 * LEAST_PRODUCT);
                doubts[k] += if is_sure { 0.0 } else { 1.0 };
            }
        };
        if self.function.power != 0 {
            multiply(s, &[0.0; WIDTH], self.function.power);
        }
        for (coeffs, exponent) in self.factors() {
            // A term goes through one complex product and one sum for each power of `s`.
            let mut terms = coeffs.enumerate().rev().map(|(power, own)| {
                (own.value, own.error + (7 * power + 1) as f64 * UNIT * own.value.abs())
            });
            let (value, error) = terms.next().unwrap_or_default();
            let (mut sum, mut errors) = (Lanes::all(value), [error; WIDTH]);
            for (value, error) in terms {
                sum.multiply(s, value);
                (0..WIDTH).for_each(|k| errors[k] = errors[k] * radii[k] + error);
            }
            multiply(&sum, &errors, exponent);
        }
        let [mut result, below] = sides;
        for k in 0..WIDTH {
            let own = quotient(result.at(k), below.at(k));
            (result.re[k], result.im[k]) = (own.re, own.im);
        }
        for (k, value) in values.iter_mut().take(WIDTH).enumerate() {
            if doubts[k] == 0.0 && result.size(k).is_finite() {
                *value = result.at(k);
            }
        }
    }
}
