//! The crossovers of a function with a delay. They have no end, so the search has a horizon.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use num_traits::Signed;

use super::Delayed;
use super::track::{MOST_STEPS, SHORTEST_STEP};
use crate::algebra::checkpoint;
use crate::numeric::rational::nearest;
use crate::numeric::{Crossover, Margins, Polar, Result, frequency_grid, highest};

/// Of the longest delay, up to the horizon.
const MOST_TURNS: f64 = 100.0;
/// In nepers and radians: the most change in a step, and the least by which a crossing must pass.
const CHANGE: [f64; 2] = [0.3, 1e-3];
/// A value this near to a level is on neither side of it.
const NOISE: f64 = 1e-10;

impl Delayed {
    fn around(&self, omega: f64, radius: f64) -> (Polar, f64) {
        let (s, mut change) = (Complex64::new(0.0, omega), radius * self.seconds.abs());
        let value = self.product(s, |factor, exponent| {
            let (value, share) = factor.around(s, radius);
            change -= f64::from(exponent.abs()) * (1.0 - share.min(1.0)).ln();
            value
        });
        (value, change)
    }

    /// The logarithm of the largest magnitude that any phases of the delays could give.
    fn envelope(&self, omega: f64) -> f64 {
        let s = Complex64::new(0.0, omega);
        let bound = |factor: &super::Quasi, exponent| {
            let sizes = || factor.terms.iter().map(|term| term.ln_size(|root| (s - root).norm()));
            let top = sizes().fold(f64::MIN, f64::max);
            let sum: f64 = sizes().map(|size| (size - top).exp()).sum();
            Polar {
                ln: top + if exponent > 0 { sum } else { (2.0 - sum).max(0.0) }.ln(),
                angle: 0.0,
            }
        };
        self.product(s, bound).ln
    }

    /// Half the sampling frequency in rad/s, if poles repeat along the axis as a digital
    /// integrator's do.
    fn nyquist(&self) -> Option<f64> {
        let mut poles = self.factors.iter().filter(|factor| factor.1 < 0);
        poles.find(|factor| factor.0.is_balanced())?;
        self.factors.iter().filter_map(|factor| factor.0.nyquist()).reduce(f64::max)
    }

    fn wide_grid(&self) -> Vec<f64> {
        let roots = self.landmarks();
        let sizes = roots.iter().map(|root| root.norm()).chain(self.unity());
        let top = sizes.fold(1.0 / self.span(), f64::max);
        frequency_grid([self.lowest() / TAU, 1e3 * top / TAU], 600, &roots)
    }

    /// In hertz: half the sampling frequency, or else one turn of the longest delay past the last
    /// place where the magnitude may rise or reach 1.
    pub fn horizon(&self) -> f64 {
        let turn = 1.0 / self.span();
        let settled = || {
            let grid = self.wide_grid();
            let levels: Vec<f64> = grid.iter().map(|hertz| self.envelope(TAU * hertz)).collect();
            let is_busy = |&k: &usize| {
                let (before, now) = (levels[k - 1], levels[k]);
                (before >= 0.0) != (now >= 0.0) || now > before + 0.01 || now.is_infinite()
            };
            (1..grid.len()).rfind(is_busy).map_or(0.0, |k| grid[k]) + turn
        };
        self.nyquist().map_or_else(|| settled().min(MOST_TURNS * turn), |omega| omega / TAU)
    }

    /// Where the first term at the origin has magnitude 1.
    fn unity(&self) -> Option<f64> {
        let (power, gain) = self.at_low_frequency();
        (power != 0).then(|| (-Polar::of(&gain).ln / f64::from(power)).clamp(-600.0, 600.0).exp())
    }

    /// Below this `omega`, it is its first term to four digits, and that is far from 1 or constant.
    fn lowest(&self) -> f64 {
        self.unity().into_iter().fold(self.near(), f64::min) * 1e-4
    }

    /// Each `omega` up to the horizon with its value, and `None` where a pole or a zero on the axis
    /// is passed. No step is long enough to cross a level and come back, but by a graze.
    /// If the steps run out, the horizon comes down to where they end.
    fn samples(&self, horizon: &mut f64) -> Result<Vec<Option<(f64, Polar)>>> {
        // A digital loop is real at half its sampling frequency, so it may cross just there.
        let (end, mut samples) = (TAU * *horizon * (1.0 + 1e-6), Vec::new());
        let (mut omega, mut step, mut jump) = (self.lowest(), self.lowest(), SHORTEST_STEP);
        loop {
            checkpoint()?;
            if samples.len() > MOST_STEPS / 4 || jump > 0.01 {
                *horizon = omega / TAU;
                return Ok(samples);
            }
            let value = self.around(omega, 0.0).0;
            let room = value.ln.abs().min(nearest(value.angle - PI, 0.0).abs());
            let steps = std::iter::successors(Some(2.0 * step), |step| Some(step / 2.0));
            let safe = (steps.take_while(|&step| step > SHORTEST_STEP * omega))
                .find(|&step| self.around(omega, step).1 <= room.clamp(CHANGE[1], CHANGE[0]));
            samples.push(safe.map(|_| (omega, value)));
            if omega >= end {
                return Ok(samples);
            }
            jump = if safe.is_some() { SHORTEST_STEP } else { 2.0 * jump };
            step = safe.unwrap_or(jump * omega);
            omega = end.min(omega + step);
        }
    }

    /// Where `level` changes its sign. It is `None` where a change would be no crossing.
    fn crossings(
        &self,
        samples: &[Option<(f64, Polar)>],
        level: impl Fn(Polar) -> Option<f64>,
    ) -> Vec<(f64, Polar)> {
        let (mut found, mut last) = (Vec::new(), None::<(f64, bool)>);
        for sample in samples {
            let Some((omega, own)) = sample.and_then(|(omega, value)| Some((omega, level(value)?)))
            else {
                last = None;
                continue;
            };
            if own.abs() < NOISE {
                continue;
            }
            if let Some((mut low, sign)) = last.filter(|last| last.1 != (own > 0.0)) {
                let mut high = omega;
                for _ in 0..60 {
                    let middle = (low + high) / 2.0;
                    let is_before =
                        level(self.around(middle, 0.0).0).map(|x| x > 0.0) == Some(sign);
                    *if is_before { &mut low } else { &mut high } = middle;
                }
                found.push((low / TAU, self.at_complex(Complex64::new(0.0, low))));
            }
            last = Some((omega, own > 0.0));
        }
        found
    }

    pub fn margins(&self) -> Result<Margins> {
        let mut horizon = self.horizon();
        let samples = self.samples(&mut horizon)?;
        let (power, gain) = self.at_low_frequency();
        let at_dc = (power == 0 && gain.is_negative()).then(|| (0.0, Polar::of(&gain)));
        let gains = self.crossings(&samples, |value| Some(value.ln));
        let phases = self.crossings(&samples, |x| (x.angle.cos() < 0.0).then(|| x.angle.sin()));
        Ok(Margins {
            gain_crossovers: gains.into_iter().map(Crossover::of_gain).collect(),
            phase_crossovers: at_dc.into_iter().chain(phases).map(Crossover::of_phase).collect(),
            searched_to: Some(horizon),
        })
    }

    /// The largest magnitude in decibels, and its frequency. Past the horizon it is only sampled,
    /// and past half a sampling frequency not at all.
    pub fn peak(&self) -> Result<(f64, f64)> {
        let mut horizon = self.horizon();
        let samples =
            self.samples(&mut horizon)?.into_iter().flatten().map(|sample| sample.0 / TAU);
        let beyond = if self.nyquist().is_some() { Vec::new() } else { self.wide_grid() };
        let beyond = beyond.into_iter().filter(|&hertz| hertz > horizon * 1.001);
        let grid: Vec<f64> = [0.0].into_iter().chain(samples).chain(beyond).collect();
        Ok(highest(&grid, |hertz| match hertz > 0.0 {
            true => (self.around(TAU * hertz, 0.0).0.decibels(), hertz),
            false => (self.at_complex(Complex64::ZERO).decibels(), hertz),
        }))
    }
}
