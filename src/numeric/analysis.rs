//! Crossovers, margins and stability.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use num_complex::Complex64;
use num_traits::Signed;

use super::roots::real_roots;
use super::{Polar, Response, Result, to_f64};
use crate::algebra::{Budget, Expr, Poly, Symbol, gcd};

#[derive(Clone, Copy, Debug)]
pub struct Crossover {
    pub hertz: f64,
    /// In degrees at a gain crossover, and in decibels at a phase crossover.
    pub margin: f64,
}

#[derive(Clone, Debug)]
pub struct Analysis {
    pub zeros: Vec<Complex64>,
    pub poles: Vec<Complex64>,
    /// `None` if there is a pole at the origin.
    pub dc_gain: Option<f64>,
    pub gain_crossovers: Vec<Crossover>,
    pub phase_crossovers: Vec<Crossover>,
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

impl Response {
    /// Crossovers are the positive roots of exact polynomials, so no grid can miss one.
    pub fn analyse(&self) -> Result<Analysis> {
        let (x, budget) = (Symbol::new("x"), &Budget::default());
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
        let phase_margin = |(hertz, value): (f64, Polar)| Crossover {
            hertz,
            margin: 180.0 - (-value.angle.to_degrees()).rem_euclid(360.0),
        };
        let (power, gain) = self.at_low_frequency();
        let at_dc = (power == 0 && gain.is_negative()).then(|| (0.0, Polar::of(&gain)));
        let negative = at_dc
            .into_iter()
            .chain(frequencies(&imaginary)?)
            .filter(|point| point.1.angle.cos() < 0.0);
        let [zeros, poles] = self.roots()?.clone();
        Ok(Analysis {
            zeros,
            poles,
            dc_gain: (power >= 0).then(|| if power == 0 { to_f64(&gain) } else { 0.0 }),
            gain_crossovers: frequencies(&magnitude)?.into_iter().map(phase_margin).collect(),
            phase_crossovers: negative
                .map(|(hertz, value)| Crossover { hertz, margin: -value.decibels() })
                .collect(),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Stability {
    /// Every natural frequency of the system, whether or not a transfer function shows it.
    pub modes: Vec<Complex64>,
}

impl Stability {
    /// A mode on the imaginary axis never dies away, so it counts as unstable.
    pub fn is_stable(&self) -> bool {
        self.modes.iter().all(|mode| mode.re < 0.0)
    }
}

/// From the characteristic polynomial, with numbers in place.
pub fn stability(characteristic: &Expr) -> Result<Stability> {
    let numbers =
        characteristic.substitute(&BTreeMap::from([(Symbol::pi(), super::pi().into())]))?;
    Ok(Stability { modes: Response::new(&numbers.split()[0])?.roots()?[0].clone() })
}
