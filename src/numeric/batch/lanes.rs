//! A compiled function at several frequencies side by side, in loops that become vector instructions.
//!
//! Its two sides are multiplied out once for a design. On the imaginary axis, their even and odd
//! parts are then real polynomials. Where their terms cancel, the factors must be used instead.

use std::array::from_fn;

use num_complex::Complex64;

use super::function::{LEAST_PRODUCT, MOST_ERROR, quotient};
use super::number::{Bounded, UNIT};

pub const WIDTH: usize = 8;

type Lanes = [f64; WIDTH];

/// Values of `s = j*omega`.
pub struct Frequencies {
    omegas: Lanes,
    /// `s^2`.
    squares: Lanes,
}

impl Frequencies {
    /// Up to [`WIDTH`] points. A lane is NaN if it has none, or one that is off the axis or so near
    /// to zero that its square may lose digits.
    pub fn new(points: &[Complex64]) -> Self {
        let omega = |s: &Complex64| Some(s.im).filter(|own| s.re == 0.0 && own.abs() > 1e-100);
        let omegas: Lanes = from_fn(|k| points.get(k).and_then(omega).unwrap_or(f64::NAN));
        Self { omegas, squares: omegas.map(|own| -own * own) }
    }

    /// The real and the imaginary parts of a polynomial, and what is left of the error that each
    /// value may have.
    #[inline(always)]
    fn polynomial(&self, coeffs: &[Bounded]) -> [Lanes; 3] {
        let Self { omegas, squares } = self;
        let [mut even, mut odd, mut errors] = [[0.0; WIDTH]; 3];
        for (power, coeff) in coeffs.iter().enumerate().rev() {
            // Each square and each step of Horner's rule rounds, and so does the last product.
            let error = coeff.error + (2 * power + 2) as f64 * UNIT * coeff.value.abs();
            errors = from_fn(|k| errors[k] * omegas[k].abs() + error);
            match power % 2 {
                0 => even = from_fn(|k| even[k] * squares[k] + coeff.value),
                _ => odd = from_fn(|k| odd[k] * squares[k] + coeff.value),
            }
        }
        let odd: Lanes = from_fn(|k| odd[k] * omegas[k]);
        let size = |k: usize| even[k].abs() + odd[k].abs();
        [even, odd, from_fn(|k| MOST_ERROR / 4.0 * size(k) - errors[k] - LEAST_PRODUCT)]
    }

    /// Writes each quotient that is sure to [`MOST_ERROR`], and leaves the other values as they are.
    /// The coefficients come lowest first.
    pub fn quotients(
        &self,
        numerator: &[Bounded],
        denominator: &[Bounded],
        values: &mut [Complex64],
    ) {
        let (above, below) = (self.polynomial(numerator), self.polynomial(denominator));
        let at = |side: &[Lanes; 3], k: usize| Complex64::new(side[0][k], side[1][k]);
        let all: [Complex64; WIDTH] = from_fn(|k| quotient(at(&above, k), at(&below, k)));
        for (k, value) in values.iter_mut().take(WIDTH).enumerate() {
            if above[2][k] > 0.0 && below[2][k] > 0.0 && all[k].l1_norm().is_finite() {
                *value = all[k];
            }
        }
    }
}
