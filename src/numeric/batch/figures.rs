//! Margins, poles and zeros in floating point. Each gives up, with `None`, where its error bounds
//! leave the result in doubt.

use std::f64::consts::TAU;

use num_complex::Complex64;
use smallvec::{SmallVec, smallvec};

use super::function::{Evaluator, MOST_ERROR, horner};
use super::number::Bounded;
use crate::algebra::Fraction;
use crate::numeric::roots::{paired, starting_points};
use crate::numeric::{Crossover, Margins, Polar};

const MOST_SWEEPS: usize = 60;

/// Lowest coefficient first.
type Polynomial = SmallVec<[Bounded; 16]>;
type Points = SmallVec<[f64; 8]>;

/// Of each kind of crossover, the one whose margin is nearest to zero. Where there is none, the
/// frequency is NaN and the margin infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LeastMargins {
    /// With the phase margin.
    pub gain_crossover: Crossover,
    /// With the gain margin.
    pub phase_crossover: Crossover,
}

fn least(crossovers: impl IntoIterator<Item = Crossover>) -> Crossover {
    let least = crossovers.into_iter().min_by(|a, b| a.margin.abs().total_cmp(&b.margin.abs()));
    least.unwrap_or(Crossover { hertz: f64::NAN, margin: f64::INFINITY })
}

impl Margins {
    /// The crossovers that come nearest to -1.
    pub fn least(&self) -> LeastMargins {
        let [gain_crossover, phase_crossover] =
            [&self.gain_crossovers, &self.phase_crossovers].map(|own| least(own.iter().copied()));
        LeastMargins { gain_crossover, phase_crossover }
    }
}

/// Adds `sign` times `a*b*x^shift`.
fn add_product(sum: &mut Polynomial, sign: f64, [a, b]: [&[Bounded]; 2], shift: usize) {
    sum.resize(sum.len().max((a.len() + b.len() + shift).saturating_sub(1)), Bounded::default());
    for (k, x) in a.iter().enumerate() {
        let x = Bounded { value: sign * x.value, ..*x };
        sum[k + shift..].iter_mut().zip(b).for_each(|(sum, &y)| *sum = *sum + x * y);
    }
}

/// Without the exact zeros at its ends, and the number of those at the low end.
fn trimmed(poly: &[Bounded]) -> (&[Bounded], usize) {
    let low = poly.iter().take_while(|own| own.is_zero()).count();
    let high = poly[low..].iter().rev().take_while(|own| own.is_zero()).count();
    (&poly[low..poly.len() - high], low)
}

fn value_and_slope(poly: &[Bounded], x: f64) -> (f64, f64) {
    poly.iter()
        .rev()
        .fold((0.0, 0.0), |(value, slope), own| (value * x + own.value, slope * x + value))
}

fn bounded_at(poly: &[Bounded], x: f64) -> Bounded {
    let x = Bounded { value: x, error: 0.0 };
    poly.iter().rev().fold(Bounded::default(), |sum, &own| sum * x + own)
}

/// A power of two past the magnitude of every root, by Fujiwara's bound. The first coefficient leads.
fn root_bound<'a>(mut coeffs: impl Iterator<Item = &'a Bounded>) -> f64 {
    let exponent = |size: f64| (size.to_bits() >> 52) as i32;
    let leading = coeffs.next().map_or(0, |own| exponent(own.value.abs()));
    let sizes =
        coeffs.zip(1..).map(|(own, k)| (exponent(own.value.abs() + own.error) - leading + 2) / k);
    2f64.powi(sizes.max().unwrap_or(0) + 2)
}

/// The one root between two points, at the lower of which the value has the sign `is_positive`.
fn root_between(poly: &[Bounded], [mut low, mut high]: [f64; 2], is_positive: bool) -> Option<f64> {
    let mut x = low.sqrt() * high.sqrt();
    for _ in 0..100 {
        let (value, slope) = value_and_slope(poly, x);
        let step = Some(value / slope).filter(|_| value.is_finite() && slope.is_finite())?;
        if step.abs() <= 1e-12 * x {
            return Some(x - step).filter(|x| (low..=high).contains(x));
        }
        *if (value > 0.0) == is_positive { &mut low } else { &mut high } = x;
        let is_near = high < 4.0 * low && low < x - step && x - step < high;
        x = if is_near { x - step } else { low.sqrt() * high.sqrt() };
    }
    None
}

/// Ascending. With more than one change of sign (Descartes), those of the derivative part them.
fn positive_roots(poly: &[Bounded]) -> Option<Points> {
    let poly = trimmed(poly).0;
    let Some(last) = poly.last() else { return Some(Points::new()) };
    let (first, last) = (poly[0].is_positive()?, last.is_positive()?);
    let (mut changes, mut before) = (0, Some(first));
    for sign in poly.iter().filter(|own| !own.is_zero()).map(|own| own.is_positive()) {
        changes += usize::from(sign != before || sign.is_none());
        before = sign;
    }
    let mut ends: SmallVec<[(f64, bool); 8]> = smallvec![(1.0 / root_bound(poly.iter()), first)];
    if changes > 1 {
        let slope = |(k, own): (usize, &Bounded)| *own * Bounded { value: k as f64, error: 0.0 };
        let slopes: Polynomial = poly.iter().enumerate().skip(1).map(slope).collect();
        for turn in positive_roots(&slopes)? {
            ends.push((turn, bounded_at(poly, turn).is_positive()?));
        }
    }
    ends.push((root_bound(poly.iter().rev()), last));
    let crossings = ends.windows(2).filter(|pair| pair[0].1 != pair[1].1);
    crossings.map(|pair| root_between(poly, [pair[0].0, pair[1].0], pair[0].1)).collect()
}

impl Evaluator<'_> {
    /// The numerator and the denominator, multiplied out. There must be no delay.
    pub fn expanded(&self) -> [Polynomial; 2] {
        let power = self.function.power;
        let mut sides = [power, -power].map(|power| {
            let mut side: Polynomial = smallvec![Bounded::default(); power.max(0) as usize];
            side.push(Bounded { value: 1.0, error: 0.0 });
            side
        });
        for (coeffs, exponent) in self.factors() {
            let (factor, side): (Polynomial, _) =
                (coeffs.collect(), &mut sides[usize::from(exponent < 0)]);
            for _ in 0..exponent.abs() {
                let old = std::mem::take(side);
                add_product(side, 1.0, [&old, &factor], 0);
            }
        }
        sides
    }

    /// As [`Rational::margins`](crate::numeric::Rational::margins) finds them. There must be no delay.
    pub fn margins(&mut self) -> Option<LeastMargins> {
        let sides = self.expanded();
        let [[a, b], [c, d]] = sides.each_ref().map(|side| {
            [0, 1].map(|parity| {
                let coeffs = side.iter().skip(parity).step_by(2).enumerate();
                Polynomial::from_iter(coeffs.map(|(k, &own)| if k % 2 == 0 { own } else { -own }))
            })
        });
        let (mut magnitude, mut imaginary) = Default::default();
        for (sign, side, shift) in [(1.0, &a, 0), (1.0, &b, 1), (-1.0, &c, 0), (-1.0, &d, 1)] {
            add_product(&mut magnitude, sign, [side, side], shift);
        }
        add_product(&mut imaginary, 1.0, [&b, &c], 0);
        add_product(&mut imaginary, -1.0, [&a, &d], 0);
        let polar = |value: Complex64| Polar { ln: value.norm().ln(), angle: value.arg() };
        let mut crossings = |poly: &Polynomial| -> Option<SmallVec<[(f64, Polar); 4]>> {
            let crossing = |x: f64| {
                let is_sure = bounded_at(poly, x).error
                    <= MOST_ERROR / 10.0 * (x * value_and_slope(poly, x).1).abs();
                let omega = is_sure.then(|| x.sqrt())?;
                Some((omega / TAU, polar(self.at(Complex64::new(0.0, omega), omega)?)))
            };
            positive_roots(poly)?.into_iter().map(crossing).collect()
        };
        let (gains, mut phases) = (crossings(&magnitude)?, crossings(&imaginary)?);
        let [(num, above), (den, below)] = sides.each_ref().map(|side| trimmed(side));
        let (num, den) = (num.first()?, den.first()?);
        if above == below && num.is_positive()? != den.is_positive()? {
            phases.insert(0, (0.0, polar((num.value / den.value).into())));
        }
        let negative = phases.into_iter().filter(|own| own.1.angle.cos() < 0.0);
        Some(LeastMargins {
            gain_crossover: least(gains.into_iter().map(Crossover::of_gain)),
            phase_crossover: least(negative.map(Crossover::of_phase)),
        })
    }

    /// The zeros and the poles, factor by factor, with none cancelled. There must be no delay.
    pub fn roots(&self) -> Option<Fraction<Vec<Complex64>>> {
        let (mut sides, mut power) = ([Vec::new(), Vec::new()], self.function.power);
        for (coeffs, exponent) in self.factors() {
            let coeffs: Polynomial = coeffs.collect();
            let (poly, at_origin) = trimmed(&coeffs);
            power += at_origin as i32 * exponent;
            let roots = simple_roots(poly)?.repeat(exponent.unsigned_abs() as usize);
            sides[usize::from(exponent < 0)].extend(roots);
        }
        sides[usize::from(power < 0)].extend((0..power.abs()).map(|_| Complex64::default()));
        let [zeros, poles] = sides;
        Some(Fraction::new(zeros, poles))
    }
}

/// By Aberth's iteration, as for exact polynomials.
fn simple_roots(poly: &[Bounded]) -> Option<Vec<Complex64>> {
    poly.first()?.is_positive().and(poly.last()?.is_positive())?;
    let at = |x: Complex64| {
        let (sum, slope) = Default::default();
        poly.iter().rev().fold((sum, slope), |(sum, slope): (Complex64, Complex64), own| {
            (sum * x + own.value, slope * x + sum)
        })
    };
    let mut roots = match poly {
        [_] => return Some(Vec::new()),
        [constant, linear] => vec![(-constant.value / linear.value).into()],
        _ => {
            starting_points(poly.iter().map(|own| (own.value != 0.0).then(|| own.value.abs().ln())))
                .ok()?
        }
    };
    for _ in 0..MOST_SWEEPS {
        let mut is_done = true;
        for index in 0..roots.len() {
            let (root, (value, slope)) = (roots[index], at(roots[index]));
            let others = roots.iter().filter(|&&other| other != root);
            let repulsion: Complex64 = others.map(|other| (root - other).inv()).sum();
            let step = value.fdiv(slope - value * repulsion);
            roots[index] -= step;
            is_done &= step.l1_norm() <= 1e-11 * root.l1_norm();
        }
        if is_done {
            let is_sure = |root: &Complex64| {
                let radius = root.norm();
                let error = horner(poly.iter().copied(), *root, radius).1 / at(*root).1.norm();
                error <= MOST_ERROR * radius && 4.0 * error < root.re.abs()
            };
            return roots.iter().all(is_sure).then(|| paired(roots));
        }
    }
    None
}
