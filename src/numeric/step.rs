//! Step responses, as sums of exponentials in high precision.
//!
//! Equal poles are moved apart by far less than their rounding error, and the precision rises until
//! it covers the cancellation among the residues. So repeated, clustered and stiff poles need no
//! cases of their own, and the result does not depend on the time step.

use num_complex::Complex64;

use super::precise::{Evaluable, Precise};
use super::{NumericError, Response, Result};
use crate::algebra::AlgebraError;

const MOST_BITS: i64 = 1 << 14;

pub struct StepResponse {
    pub times: Vec<f64>,
    /// The first is the value just after the step.
    pub values: Vec<f64>,
}

impl Response {
    /// Whether a step also gives an impulse at t = 0, which no sample can show.
    pub fn is_improper(&self) -> bool {
        self.exact.num().dense().len() > self.exact.den().dense().len()
    }

    /// A time by which the response has settled, or has shown its growth or its oscillation.
    pub fn settling_time(&self) -> Result<f64> {
        let poles = &self.roots()?[1];
        let growth = poles.iter().map(|pole| pole.re).fold(0.0, f64::max);
        let time = |pole: &Complex64| (7.0 / pole.re.abs()).min(300.0 / pole.norm());
        let slowest =
            poles.iter().filter(|pole| pole.norm() > 0.0).map(time).reduce(f64::max).unwrap_or(1.0);
        if growth > 0.0 || poles.iter().any(|pole| pole.re == 0.0) {
            return Ok(slowest.min(4.0 / growth));
        }
        // A slow pole may hardly show, so look at the response itself.
        let (power, gain) = self.at_low_frequency();
        let (last, mut until) =
            (if power == 0 { super::to_f64(&gain) } else { 0.0 }, 4.0 * slowest);
        for _ in 0..8 {
            let StepResponse { times, values } = self.step(until, 400)?;
            let swing = values.iter().map(|value| (value - last).abs()).fold(0.0, f64::max);
            let Some(unsettled) =
                values.iter().rposition(|value| (value - last).abs() > 0.005 * swing)
            else {
                break;
            };
            until = until.min(1.3 * times[(unsettled + 1).min(times.len() - 1)]);
            if unsettled > 40 {
                break;
            }
        }
        Ok(until)
    }

    /// The response to a unit step, at `points` even times from 0 to `until`.
    pub fn step(&self, until: f64, points: usize) -> Result<StepResponse> {
        let times: Vec<f64> = (0..points).map(|k| until * k as f64 / (points - 1) as f64).collect();
        let poles: Vec<Complex64> =
            self.roots()?[1].iter().copied().chain([Complex64::ZERO]).collect();
        if poles.iter().any(|pole| pole.re * until > 600.0) {
            return Err(NumericError::invalid(
                "the response grows past the range of numbers",
                "the system is unstable: choose a shorter time",
            ));
        }
        let mut bits = 192;
        while bits <= MOST_BITS {
            if let Some(values) = self.sum_exponentials(&poles, until, points, bits) {
                return Ok(StepResponse { times, values });
            }
            bits *= 2;
        }
        Err(AlgebraError::Limit {
            what: "the number of bits in a step response",
            limit: MOST_BITS as u64,
        }
        .into())
    }

    /// `None` if too few of the `bits` survive.
    fn sum_exponentials(
        &self,
        poles: &[Complex64],
        until: f64,
        points: usize,
        bits: i64,
    ) -> Option<Vec<f64>> {
        let apart = |(index, pole): (usize, &Complex64)| {
            let earlier = poles[..index].iter().filter(|&other| other == pole).count();
            let shift = earlier as f64 * 2f64.powi(-70) * pole.norm().max(1.0 / until);
            Precise::new(*pole).sub(&Precise::new(shift.into()), bits)
        };
        let moved: Vec<Precise> = poles.iter().enumerate().map(apart).collect();
        let numerator: &Evaluable = &self.sides[0];
        let lead = Precise::integer(&self.exact.den().coeff(self.exact.den().len() - 1));
        let interval =
            Precise::new(until.into()).div(&Precise::integer(&(points - 1).into()), bits);
        let (mut sums, mut largest) = (vec![Precise::new(Complex64::ZERO); points], i64::MIN / 4);
        for (index, pole) in moved.iter().enumerate() {
            let others = moved.iter().enumerate().filter(|other| other.0 != index);
            let slope = others.fold(lead.clone(), |all, (_, other)| {
                all.mul(&pole.sub(other, bits)).rounded(bits)
            });
            let mut term = numerator.at_with(pole, 2 * bits).div(&slope, bits);
            let floor = term.size() - bits;
            let dies = poles[index].re * until / (points as f64) < -(bits as f64);
            let factor =
                if dies { Precise::new(Complex64::ZERO) } else { pole.mul(&interval).exp(bits) };
            for sum in &mut sums {
                if term.size() < floor || term.is_zero() {
                    break;
                }
                largest = largest.max(term.size());
                *sum = sum.add(&term, bits);
                term = term.mul(&factor).rounded(bits);
            }
        }
        let peak = sums.iter().map(Precise::size).max()?;
        let clean = |sum: &Precise| if sum.size() < peak - 62 { 0.0 } else { sum.complex().re };
        (peak > largest - bits + 100 || peak == i64::MIN / 4 && bits >= 1024)
            .then(|| sums.iter().map(clean).collect())
    }
}
