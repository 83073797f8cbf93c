//! A compiled function at several points side by side, in loops that become vector instructions.
//!
//! The steps are those of [`Evaluator::at`], so the values are the same to the bit. The bound on
//! the error is wider, as it takes no sum's size into account, and costs far less.

use std::array::from_fn;

use num_complex::Complex64;

use super::function::{Evaluator, LEAST_PRODUCT, MOST_ERROR, quotient};
use super::number::UNIT;

pub const WIDTH: usize = 8;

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

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self {
            re: from_fn(|k| self.re[k] * other.re[k] - self.im[k] * other.im[k]),
            im: from_fn(|k| self.re[k] * other.im[k] + self.im[k] * other.re[k]),
        }
    }

    /// Within a factor of 2 above the larger part. Unlike `max`, it keeps a NaN.
    #[inline(always)]
    fn sizes(&self) -> Reals {
        from_fn(|k| self.re[k].abs() + self.im[k].abs())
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
        let (mut sides, mut is_sure) = ([Lanes::all(1.0); 2], [true; WIDTH]);
        let mut multiply = |value: &Lanes, errors: Reals, exponent: i32| {
            let side = &mut sides[usize::from(exponent < 0)];
            (0..exponent.abs()).for_each(|_| *side = side.times(value));
            let (own, all) = (value.sizes(), side.sizes());
            is_sure = from_fn(|k| {
                is_sure[k] & (errors[k] < share * own[k]) & (all[k] > 2.0 * LEAST_PRODUCT)
            });
        };
        multiply(s, [0.0; WIDTH], self.function.power);
        for (coeffs, exponent) in self.factors() {
            let (mut sum, mut errors) = (Lanes::all(0.0), [0.0; WIDTH]);
            for (power, coeff) in coeffs.enumerate().rev() {
                sum = sum.times(s);
                sum.re = sum.re.map(|own| own + coeff.value);
                // A term goes through one complex product and one sum for each power of `s`.
                let error = coeff.error + (7 * power + 1) as f64 * UNIT * coeff.value.abs();
                errors = from_fn(|k| errors[k] * radii[k] + error);
            }
            multiply(&sum, errors, exponent);
        }
        let quotients: [Complex64; WIDTH] = from_fn(|k| quotient(sides[0].at(k), sides[1].at(k)));
        for ((value, quotient), is_sure) in values.iter_mut().zip(quotients).zip(is_sure) {
            if is_sure && quotient.is_finite() {
                *value = quotient;
            }
        }
    }
}
