//! Counts the roots of a quasi-polynomial in the right half plane, by the argument principle.
//!
//! The terms of highest degree in `s` decide what happens far out (Bellman and Cooke, 1963). If the
//! one without a delay outweighs the others, all roots in the right half plane lie within a radius.

use std::f64::consts::{PI, TAU};

use num_bigint::BigInt;
use num_complex::Complex64;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::Delayed;
use super::quasi::{Quasi, Term};
use super::track::TOO_LONG;
use crate::algebra::Expr;
use crate::numeric::rational::nearest;
use crate::numeric::{Encirclements, NumericError, Result, to_f64};

/// Leading times with no common period of at least this share of the longest count as unrelated.
const FINEST_PERIOD: f64 = 1e-3;

const EARLY_RADIANS: f64 = 300.0;

/// Where the infinitely many poles or modes lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stability {
    Stable,
    /// A digital integrator repeats its root at each multiple of the sampling frequency. Every root
    /// up to half of that, in hertz, decays.
    Sampled(f64),
    /// A delay has the highest power of `s` too, so roots may approach the axis without end. None
    /// is on it or to its right up to this frequency in hertz.
    Neutral(f64),
    /// A root is too near the axis for its side to be told, or the way along the axis is too long.
    Undecided,
    OnAxis,
    /// At least this many are in the right half plane.
    Unstable(usize),
    /// Infinitely many are.
    Endless,
}

impl Stability {
    /// `None` if it is not known.
    pub fn is_stable(self) -> Option<bool> {
        match self {
            Self::Stable | Self::Sampled(_) => Some(true),
            Self::Neutral(_) | Self::Undecided => None,
            Self::OnAxis | Self::Unstable(_) | Self::Endless => Some(false),
        }
    }

    /// The same, for a caller that has no way to say that it is not known.
    pub fn decided(self) -> Result<bool> {
        let help = "an analysis says why; `pade` gives a rational model, which has a verdict";
        let unknown =
            || NumericError::invalid("with this delay, stability cannot be decided", help);
        self.is_stable().ok_or_else(unknown)
    }

    /// That of a product.
    pub fn and(self, other: Self) -> Self {
        use Stability::*;
        match (self, other) {
            (Endless, _) | (_, Endless) => Endless,
            (Unstable(a), Unstable(b)) => Unstable(a + b),
            (Unstable(count), _) | (_, Unstable(count)) => Unstable(count),
            (OnAxis, _) | (_, OnAxis) => OnAxis,
            (Undecided, _) | (_, Undecided) => Undecided,
            (Neutral(a), Neutral(b)) => Neutral(a.min(b)),
            (Neutral(top), _) | (_, Neutral(top)) => Neutral(top),
            (Sampled(a), Sampled(b)) => Sampled(a.min(b)),
            (Stable, own) | (own, Stable) => own,
        }
    }
}

impl Quasi {
    fn leading(&self) -> Vec<&Term> {
        let degree = self.terms.iter().map(|term| term.roots.len()).max();
        self.terms.iter().filter(|term| Some(term.roots.len()) == degree).collect()
    }

    /// Whether no term of the highest degree outweighs the others.
    pub(super) fn is_balanced(&self) -> bool {
        let sizes: Vec<BigInt> = self.leading().iter().map(|term| term.lead.abs()).collect();
        sizes.iter().all(|size| size * 2 <= sizes.iter().sum())
    }

    /// Half the `omega` after which the terms of the highest degree repeat, if they do.
    pub(super) fn nyquist(&self) -> Option<f64> {
        let leading = self.leading();
        let gaps = leading.iter().map(|term| &term.time - &leading[0].time);
        let period = to_f64(&gaps.fold(BigRational::zero(), |a, b| {
            BigRational::new(a.numer().gcd(b.numer()), a.denom().lcm(b.denom()))
        }));
        (period > FINEST_PERIOD * self.span()).then(|| PI / period)
    }

    /// [`Self::nyquist`], if the terms of the highest degree are those of a digital integrator, and
    /// the plant's poles and the loop's bandwidth lie below it. A repetitive controller has such terms
    /// too, but its roots above that frequency are real ones, and it fails this test.
    fn sampling(&self) -> Option<f64> {
        let (top, first, leading) = (self.nyquist()?, &self.terms[0], self.leading());
        // One that leaks, with its pole within a tenth of `z = 1`, has the same images.
        let cancel = |a: &Term, b: &Term| (&a.lead + &b.lead).abs() * 10 <= a.lead.abs();
        let integrates = matches!(leading[..], [a, b] if a.time.is_zero() && cancel(a, b));
        let is_slow = first.roots.iter().all(|root| 1.5 * root.norm() < top);
        let lower = self.terms.iter().filter(|term| term.roots.len() < first.roots.len());
        let share = |term: &Term| {
            (term.ln_size(|root| top + root.norm()) - first.ln_size(|root| top - root.norm())).exp()
        };
        (integrates && is_slow && lower.map(share).sum::<f64>() < 1.0).then_some(top)
    }

    /// A radius past which the first term outweighs the rest in the right half plane, or else to
    /// the right of that radius. No term has a higher degree, so the bound falls as the radius grows.
    fn dominance(&self, to_the_right: bool) -> Option<f64> {
        let (first, others) = self.terms.split_first()?;
        let least = first.roots.iter().map(|root| 1.5 * root.norm()).fold(self.near, f64::max);
        let radii = std::iter::successors(Some(least), |radius| Some(radius * 1.5));
        radii.take_while(|&radius| radius < 1e290).find(|&radius| {
            let floor = first.ln_size(|root| radius - root.norm());
            let share = |term: &Term| {
                let decay = if to_the_right { radius * term.seconds } else { 0.0 };
                (term.ln_size(|root| radius + root.norm()) - decay - floor).exp()
            };
            others.iter().map(share).sum::<f64>() < 1.0 - 1e-9
        })
    }

    /// The number of roots in the right half plane, or in that part of it below `height`, and
    /// whether one lies on the axis. The origin is left out.
    fn count(&self, height: Option<f64>) -> Result<Option<(usize, bool)>> {
        let Some(radius) = self.dominance(height.is_some()) else { return Ok(None) };
        let top = Complex64::new(0.0, height.unwrap_or(radius));
        let corner = if height.is_some() { top + radius } else { top };
        let (estimate, on_axis) = match self.angle(top.im) {
            Err(error) if error == TOO_LONG => return Ok(None),
            found => found?,
        };
        let across = if height.is_some() { self.turn_along(top, corner) } else { Some(0.0) };
        let Some(across) = across else { return Ok(None) };
        let angle = nearest(self.around(top, 0.0).0.angle, estimate) + across;
        // From the corner to the real axis, it stays within a quarter turn of its first term.
        let first = &self.terms[0];
        let own: f64 = first.roots.iter().map(|root| (corner - root).arg()).sum();
        let last = nearest(angle - own - first.scale.angle, 0.0) + own;
        let start = if self.start.is_negative() { PI } else { 0.0 };
        let count = (start + last - angle) / PI;
        Ok((count > -0.5).then(|| (count.round() as usize, on_axis)))
    }

    /// Whether the first term has the highest degree, and outweighs the others that have it.
    fn is_dominated(&self) -> bool {
        let leading = self.leading();
        let all: BigInt = leading.iter().map(|term| term.lead.abs()).sum();
        leading[0].time.is_zero() && leading[0].lead.abs() * 2 > all
    }

    /// Of its roots away from the origin.
    fn stability(&self) -> Result<Stability> {
        let (first, leading) = (&self.terms[0], self.leading());
        if self.terms.len() == 1 {
            return Ok(match first.roots.iter().filter(|root| root.re > 0.0).count() {
                0 if first.roots.iter().any(|x| x.re == 0.0 && x.im != 0.0) => Stability::OnAxis,
                0 => Stability::Stable,
                count => Stability::Unstable(count),
            });
        }
        if let Some(top) = self.sampling().filter(|_| !first.roots.is_empty()) {
            return Ok(match self.count(Some(top * 1.001))? {
                Some((count @ 1.., _)) => Stability::Unstable(count),
                Some((_, false)) => Stability::Sampled(top / TAU),
                None | Some((_, true)) => Stability::Undecided,
            });
        }
        let sizes: Vec<BigInt> = leading.iter().map(|term| term.lead.abs()).collect();
        // The last one against the first is the product of the roots in `exp(s*T)`.
        if !leading[0].time.is_zero() || sizes[sizes.len() - 1] > sizes[0] {
            return Ok(Stability::Endless);
        }
        let is_dominated = self.is_dominated();
        // A very long delay shows its growing roots long before the whole count would end.
        let early = EARLY_RADIANS / self.span();
        if is_dominated
            && self.dominance(false).is_none_or(|radius| radius > early)
            && let Some((count @ 1.., _)) = self.count(Some(early))?
        {
            return Ok(Stability::Unstable(count));
        }
        let height = (!is_dominated).then(|| self.nyquist().unwrap_or(PI / self.span()));
        // With no power of `s`, the roots repeat with the period.
        let is_periodic = first.roots.is_empty() && self.nyquist().is_some();
        Ok(match (self.count(height.map(|height| height * 1.001))?, height) {
            (Some((1.., _)), _) if is_periodic => Stability::Endless,
            (Some((count @ 1.., _)), _) => Stability::Unstable(count),
            _ if is_periodic && self.order > 0 => Stability::OnAxis,
            (None | Some((_, true)), _) => Stability::Undecided,
            (_, Some(height)) if !is_periodic => Stability::Neutral(height / TAU),
            _ => Stability::Stable,
        })
    }
}

impl Delayed {
    /// The number of its poles in the right half plane, if it is known, and whether any is on the axis.
    fn growing(&self) -> Result<Option<(usize, bool)>> {
        let mut all = (0, self.at_low_frequency().0 < 0);
        for (factor, exponent) in self.factors.iter().filter(|factor| factor.1 < 0) {
            let own = match factor.sampling() {
                Some(top) => factor.count(Some(top * 1.001))?,
                None if factor.is_dominated() => factor.count(None)?,
                None => None,
            };
            // A root beside the axis may be on either side, unless it is that of a polynomial.
            let Some(own) = own.filter(|own| !own.1 || factor.terms.len() == 1) else {
                return Ok(None);
            };
            all = (all.0 + own.0 * exponent.unsigned_abs() as usize, all.1 || own.1);
        }
        Ok(Some(all))
    }

    /// As a loop gain: the poles that the closed loop has in the right half plane, less its own.
    pub fn encirclements(&self) -> Result<Encirclements> {
        let closed = (&Expr::one() + &self.exact).reduce_delays()?.lowest_terms()?.0.pow(-1)?;
        Ok(match (self.growing()?, Self::new(closed)?.growing()?) {
            (_, Some((_, true))) => Encirclements::Marginal,
            (Some((unstable_poles, _)), Some((after, _))) => Encirclements::Counted {
                clockwise: after as i64 - unstable_poles as i64,
                unstable_poles,
            },
            _ => Encirclements::Unknown,
        })
    }

    /// Of its poles, but for so many at the origin.
    pub fn stability(&self, removable: i32) -> Result<Stability> {
        let at_origin = self.at_low_frequency().0 + removable < 0;
        let mut all = if at_origin { Stability::OnAxis } else { Stability::Stable };
        for (factor, exponent) in self.factors.iter().filter(|factor| factor.1 < 0) {
            all = std::iter::repeat_n(factor.stability()?, -exponent as usize)
                .fold(all, Stability::and);
        }
        Ok(all)
    }
}
