//! All the roots of an integer polynomial, to the last digit of `f64`.
//!
//! Multiplicities and roots on the imaginary axis are found exactly, by GCDs. The simple roots that
//! remain come from Aberth's iteration (1973), started as Bini (1996) does and capped in its steps.
//! Nearly all of them are taken in `f64`, by [`secular`]. The last is in extended precision.

use std::f64::consts::TAU;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::Zero;

use super::evaluable::{Evaluable, snapped};
use super::precise::Precise;
use super::secular;
use crate::algebra::{AlgebraError, Poly, Result, checkpoint, gcd, require_at_most, square_free};

const MOST_ORDER: usize = 500;
const MOST_SWEEPS: usize = 400;

/// With multiplicity, by magnitude, and conjugates exact. `poly` is nonzero, in at most one symbol.
pub fn roots(poly: &Poly) -> Result<Vec<Complex64>> {
    let (_, powers, rest) = poly.split_content();
    let mut roots = vec![Complex64::zero(); powers.first().map_or(0, |power| power.1 as usize)];
    let Some(symbol) = rest.symbols().first() else {
        return Ok(roots);
    };
    require_at_most("the order in root finding", rest.degree(symbol) as usize, MOST_ORDER)?;
    for (layer, multiplicity) in square_free(&rest, symbol)? {
        // Roots that come with their negatives are those of a polynomial in the square.
        let [mirrored, others, _] =
            gcd(&layer, &layer.filter(|term| layer.exponent(term, 0) % 2 == 0))?;
        let squares = simple_roots(&mirrored.dense().into_iter().step_by(2).collect::<Vec<_>>())?;
        let pairs = squares.into_iter().flat_map(|square| [square.sqrt(), -square.sqrt()]);
        for root in pairs.chain(simple_roots(&others.dense())?) {
            roots.extend(std::iter::repeat_n(root + Complex64::zero(), multiplicity as usize));
        }
    }
    roots.sort_by(in_order);
    Ok(roots)
}

pub(super) fn in_order(a: &Complex64, b: &Complex64) -> std::cmp::Ordering {
    a.norm().total_cmp(&b.norm()).then(a.re.total_cmp(&b.re)).then(b.im.total_cmp(&a.im))
}

/// The distinct real roots, ascending.
pub fn real_roots(poly: &Poly) -> Result<Vec<f64>> {
    let mut real: Vec<f64> =
        roots(poly)?.into_iter().filter(|root| root.im == 0.0).map(|root| root.re).collect();
    real.sort_by(f64::total_cmp);
    real.dedup();
    Ok(real)
}

fn simple_roots(coeffs: &[BigInt]) -> Result<Vec<Complex64>> {
    let slopes: Vec<BigInt> =
        coeffs.iter().enumerate().skip(1).map(|(k, coeff)| coeff * k).collect();
    let (poly, slope) = (Evaluable::new(coeffs), Evaluable::new(&slopes));
    let mut roots = starting_points(coeffs.iter().map(logarithm))?;
    secular::approach(&poly, &mut roots)?;
    let mut open: Vec<usize> = (0..roots.len()).collect();
    for _ in 0..MOST_SWEEPS {
        for index in std::mem::take(&mut open) {
            checkpoint()?;
            roots[index] = snapped(roots[index]);
            let (root, value) = (roots[index], poly.at(roots[index]));
            if value.is_zero() {
                continue;
            }
            let others = roots.iter().filter(|&&other| other != root);
            let repulsion: Complex64 = others.map(|other| (root - other).finv()).sum();
            let step = (slope.at(root).div(&value, 64).complex() - repulsion).finv();
            roots[index] -=
                if step.is_finite() { step } else { root * Complex64::new(0.0, f64::EPSILON) };
            if !step.is_finite() || step.norm() > 4.0 * f64::EPSILON * root.norm() {
                open.push(index);
            }
        }
        if open.is_empty() {
            return Ok(paired(roots));
        }
    }
    Err(AlgebraError::Limit {
        what: "the number of sweeps in root finding",
        limit: MOST_SWEEPS as u64,
    })
}

fn logarithm(coeff: &BigInt) -> Option<f64> {
    (!coeff.is_zero()).then(|| Precise::integer(coeff).polar().ln)
}

/// Circles whose radii come from the upper convex hull of the coefficients' logarithms. A zero has none.
pub(super) fn starting_points(
    logarithms: impl Iterator<Item = Option<f64>>,
) -> Result<Vec<Complex64>> {
    let mut hull: Vec<(f64, f64)> = Vec::new();
    for (x, y) in logarithms.enumerate().filter_map(|(k, own)| Some((k as f64, own?))) {
        while matches!(hull[..], [.., a, b] if (b.1 - a.1) * (x - a.0) <= (y - a.1) * (b.0 - a.0)) {
            hull.pop();
        }
        hull.push((x, y));
    }
    let mut points = Vec::new();
    for edge in hull.windows(2) {
        let count = edge[1].0 - edge[0].0;
        let ln_radius = (edge[0].1 - edge[1].1) / count;
        if ln_radius.abs() > 280.0 * std::f64::consts::LN_10 {
            return Err(AlgebraError::Limit { what: "the decimal exponent of a root", limit: 280 });
        }
        let angle = |k: usize| TAU * k as f64 / count + 2.4 * edge[0].0 + 0.7;
        points
            .extend((0..count as usize).map(|k| Complex64::from_polar(ln_radius.exp(), angle(k))));
    }
    Ok(points)
}

/// Makes the roots of a real polynomial exactly real or exactly conjugate.
pub(super) fn paired(mut roots: Vec<Complex64>) -> Vec<Complex64> {
    let mut paired = Vec::with_capacity(roots.len());
    while let Some(root) = roots.pop() {
        let distance = |index: &usize| (roots[*index] - root.conj()).norm();
        let nearest = (0..roots.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        match nearest.filter(|index| {
            distance(index) < root.im.abs() && root.im.abs() > 16.0 * f64::EPSILON * root.re.abs()
        }) {
            Some(index) => {
                roots.swap_remove(index);
                paired.extend([root, root.conj()]);
            }
            None => paired.push(root.re.into()),
        }
    }
    paired
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Symbol;

    fn product(factors: &[&[i64]]) -> Poly {
        let poly =
            |coeffs: &&[i64]| Poly::univariate(&Symbol::s(), coeffs.iter().map(|&c| c.into()));
        factors.iter().map(poly).fold(Poly::one(), |all, next| &all * &next)
    }

    #[test]
    fn wilkinsons_roots_come_out_exact() {
        let factors: Vec<[i64; 2]> = (1..=40).map(|k| [-k, 1]).collect();
        let found =
            real_roots(&product(&factors.iter().map(|f| &f[..]).collect::<Vec<_>>())).unwrap();
        assert_eq!(found, (1..=40).map(f64::from).collect::<Vec<_>>());
    }

    #[test]
    fn double_precision_brings_clustered_roots_to_their_last_bits() {
        let factors: Vec<[i64; 3]> = (0..30).map(|k| [1 + (1000 + k) * (1000 + k), 2, 1]).collect();
        let coeffs = product(&factors.iter().map(|f| &f[..]).collect::<Vec<_>>()).dense();
        let mut found = starting_points(coeffs.iter().map(logarithm)).unwrap();
        secular::approach(&Evaluable::new(&coeffs), &mut found).unwrap();
        for im in (1000..1030).flat_map(|im| [im, -im]) {
            let exact = Complex64::new(-1.0, im.into());
            assert!(found.iter().any(|root| (root - exact).norm() < 1e-12), "{exact}");
        }
    }

    #[test]
    fn repeated_and_undamped_roots_are_exact() {
        let found = roots(&product(&[&[0, 1], &[1, 1], &[1, 1], &[1, 1], &[4, 0, 1], &[25, 6, 1]]))
            .unwrap();
        let expected = [(0, 0), (-1, 0), (-1, 0), (-1, 0), (0, 2), (0, -2), (-3, 4), (-3, -4)];
        assert_eq!(found, expected.map(|(re, im)| Complex64::new(re.into(), im.into())));
    }

    #[test]
    fn roots_closer_than_f64_resolves_still_converge() {
        let big = 1_000_000_000_000_000_000;
        let found =
            roots(&product(&[&[big, big], &[big + 1, big], &[big + 2, big], &[1, big]])).unwrap();
        assert!((found[0].re + 1e-18).abs() < 1e-32);
        assert!(found[1..].iter().all(|root| (root + 1.0).norm() < 1e-14), "{found:?}");
    }
}
