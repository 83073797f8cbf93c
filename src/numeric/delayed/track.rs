//! The continuous angle of a quasi-polynomial, by steps so short that none can hide a turn.

use std::sync::PoisonError;

use num_complex::Complex64;

use super::quasi::{Quasi, Track};
use crate::algebra::{AlgebraError, Result, checkpoint};
use crate::numeric::rational::{nearest, turn};

pub const MOST_STEPS: usize = 250_000;
/// A root that is nearer than this share of the frequency counts as on the path.
pub const SHORTEST_STEP: f64 = 1e-10;
/// The relative change in one step. Below 1, the value cannot reach zero or go around it.
const MOST_CHANGE: f64 = 0.8;

pub const TOO_LONG: AlgebraError = AlgebraError::Limit {
    what: "the number of steps that follow the phase of a delay",
    limit: MOST_STEPS as u64,
};

impl Quasi {
    /// A safe step from `s`, at most `step` long. There is none beside a root.
    fn safe_step(&self, s: Complex64, step: f64) -> Option<f64> {
        let steps = std::iter::successors(Some(step), |step| Some(step / 2.0));
        steps
            .take_while(|&step| step > SHORTEST_STEP * s.norm())
            .find(|&step| self.around(s, step).1 < MOST_CHANGE)
    }

    /// How far the angle turns on a line that leads up or to the right, unless it meets a root.
    pub fn turn_along(&self, from: Complex64, to: Complex64) -> Option<f64> {
        let (length, first) = ((to - from).norm(), self.around(from, 0.0).0.angle);
        let (mut s, mut done, mut step, mut angle) = (from, 0.0, length, first);
        for _ in 0..MOST_STEPS {
            step = self.safe_step(s, 2.0 * step)?;
            done = length.min(done + step);
            s = from + (to - from) * (done / length);
            angle = nearest(self.around(s, 0.0).0.angle, angle);
            if done == length {
                return Some(angle - first);
            }
        }
        None
    }

    /// Passes a root on its right, as if it were damped.
    fn detour(&self, track: &mut Track, omega: f64) -> Option<(f64, f64)> {
        track.first_detour.get_or_insert(omega);
        [1e-8, 1e-6, 1e-4, 1e-2].into_iter().find_map(|share| {
            let width = share * omega;
            let before = track.points.partition_point(|point| point.0 <= omega - width);
            let (low, angle) = track.points[before.checked_sub(1)?];
            let [a, d] = [low, omega + width].map(|omega| Complex64::new(0.0, omega));
            let (b, c) = (a + width, d + width);
            let turn = self.turn_along(a, b)? + self.turn_along(b, c)? - self.turn_along(d, c)?;
            Some((d.im, angle + turn))
        })
    }

    /// The angle at `s = j*omega` within a sixth of a turn, and whether a root lies on the way.
    pub fn angle(&self, omega: f64) -> Result<(f64, bool)> {
        if let [only] = &self.terms[..] {
            let roots = || only.roots.iter().filter(|root| root.norm() > 0.0);
            let angle = self.first_angle() + roots().map(|root| turn(root, omega)).sum::<f64>();
            return Ok((angle, roots().any(|root| root.re == 0.0 && root.norm() <= omega)));
        }
        let track = &mut *self.track.lock().unwrap_or_else(PoisonError::into_inner);
        let angle_at =
            |omega, old| nearest(self.around(Complex64::new(0.0, omega), 0.0).0.angle, old);
        if track.points.is_empty() {
            track.step = self.near / 2.0;
            track.points.push((track.step, angle_at(track.step, self.first_angle())));
        }
        while let Some(&(last, angle)) = track.points.last().filter(|last| last.0 <= omega) {
            checkpoint()?;
            let next = match self.safe_step(Complex64::new(0.0, last), 2.0 * track.step) {
                _ if track.points.len() > MOST_STEPS => None,
                Some(step) => Some((last + step, angle_at(last + step, angle))),
                None => self.detour(track, last),
            };
            let next = next.ok_or(TOO_LONG)?;
            track.step = next.0 - last;
            track.points.push(next);
        }
        let before = track.points.partition_point(|point| point.0 <= omega).saturating_sub(1);
        Ok((track.points[before].1, track.first_detour.is_some_and(|at| at <= omega)))
    }
}
