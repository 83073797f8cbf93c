//! Step responses, and their figures.

use std::io::Write;

use super::case::{Case, circuit_curves};
use super::curves::{is_sensible, limit_points};
use super::{Curves, Document, Error, Format, Model, Output, Request, Result, Warning};
use crate::emit::curves::{Curve, Domain};
use crate::emit::step_info::{self, Summary};
use crate::numeric::{Response, Sample, StepInfo, StepResponse, engineering, significant};

pub(super) const STEP: &str = "step response";

/// The size of a step and the times of its response. By default it is 1, and runs until it settles.
#[derive(Clone, Debug, Default)]
pub struct Step {
    amplitude: Option<f64>,
    until: Option<f64>,
    points: Option<usize>,
}

impl Step {
    /// The height of the step. A load step is negative in `i_out`.
    pub fn amplitude(self, amplitude: f64) -> Self {
        Self { amplitude: Some(amplitude), ..self }
    }

    /// The last time, in seconds.
    pub fn until(self, seconds: f64) -> Self {
        Self { until: Some(seconds), ..self }
    }

    /// This many even times from 0 to the last. By default the times follow the poles.
    pub fn points(self, points: usize) -> Self {
        Self { points: Some(points), ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if !self.until.is_none_or(is_sensible) || !self.amplitude.is_none_or(f64::is_finite) {
            let help = "the time lies within the limits of 1e-100 to 1e100 seconds";
            return Err(Error::usage("the time must be positive, and the amplitude finite", help));
        }
        limit_points(self.points)
    }

    /// The last time: by default a round one by which all the responses have shown what they do.
    pub(super) fn end<'a>(&self, responses: impl IntoIterator<Item = &'a Response>) -> Result<f64> {
        if let Some(until) = self.until {
            return Ok(until);
        }
        let longer = |longest: f64, own: &Response| {
            own.rational(STEP)?.duration().map(|own| longest.max(own))
        };
        let longest = responses.into_iter().try_fold(0.0, longer)?;
        let decade = 10f64.powf(longest.log10().floor());
        let mut round =
            [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0].into_iter().map(|step| step * decade);
        Ok(round.find(|&time| time >= longest).unwrap_or(10.0 * decade))
    }

    pub(super) fn response(&self, response: &Response, until: f64) -> Result<StepResponse> {
        let mut response = response.rational(STEP)?.step(until, self.points)?;
        for sample in response.samples.iter_mut().chain(&mut response.missed_peak) {
            sample.value *= self.amplitude.unwrap_or(1.0);
        }
        Ok(response)
    }
}

impl Case {
    pub fn step(&self, step: &Step, until: f64, warnings: &mut Vec<Warning>) -> Result<Curve> {
        let response = self.placed(|| step.response(&self.response, until))?;
        let missed = response.missed_peak.map(|peak| {
            let (value, time) = (significant(peak.value, 4), engineering(peak.time, 4, "s"));
            format!("the even points miss a peak of {}, which is {value} at {time}", self.label)
        });
        let lost = response.loses_ring.then(|| {
            format!("{} rings for too many cycles to draw; a shorter time shows them", self.label)
        });
        warnings.extend(missed.into_iter().chain(lost).map(Warning::new));
        let row = |sample: &Sample| vec![sample.time, sample.value];
        Ok(self.curve(response.samples.iter().map(row).collect()).unit(self.units.output.unit()))
    }
}

impl Model {
    fn step_cases(&self, request: &Request, step: &Step) -> Result<(Vec<Case>, Vec<Warning>)> {
        step.validate()?;
        let mut warnings = Vec::new();
        let cases = self.cases(request, &mut warnings)?;
        for Case { label, response, .. } in &cases {
            let response = response.rational(STEP)?;
            let improper = (response.is_improper())
                .then_some("is improper: its response starts with an impulse, which is left out");
            let unstable = (response.roots()?.poles.iter().any(|pole| pole.re > 0.0))
                .then_some("is unstable: its response grows without bound");
            let remarks = improper.into_iter().chain(unstable);
            warnings.extend(remarks.map(|remark| Warning::new(format!("{label} {remark}"))));
        }
        Ok((cases, warnings))
    }

    /// The small-signal response to a step at the design point.
    pub fn step(&self, request: &Request, step: &Step) -> Result<Curves> {
        let (cases, mut warnings) = self.step_cases(request, step)?;
        let until = step.end(cases.iter().map(|case| &case.response))?;
        let curve = |case: &Case| case.step(step, until, &mut warnings);
        let mut curves: Vec<_> = cases.iter().map(curve).collect::<Result<_>>()?;
        curves.extend(circuit_curves(
            &cases,
            &mut warnings,
            |case, circuits, formula, warnings| {
                let own =
                    circuits.step(formula, step.amplitude.unwrap_or(1.0), until, step.points)?;
                let warning = |remark| Warning::new(format!("{} switched {remark}", case.label));
                warnings.extend(own.remarks.iter().map(warning));
                let rows = own.samples.iter().map(|sample| vec![sample.time, sample.value]);
                Ok(case.switched_curve(rows.collect(), case.units.output.unit()))
            },
        )?);
        Ok(Curves { domain: Domain::Time, curves, warnings })
    }

    /// The figures of the same responses. They do not depend on the times of `step`.
    pub fn step_info(&self, request: &Request, step: &Step) -> Result<StepSummary> {
        let (cases, mut warnings) = self.step_cases(request, step)?;
        let summary = |case: &Case| {
            let info = case.placed(|| Ok(case.response.rational(STEP)?.step_info()?))?;
            if info.is_some_and(|info| info.peak.is_none()) {
                let remark = "rings for too many cycles to follow, so its figures are withheld";
                warnings.push(Warning::new(format!("{} {remark}", case.label)));
            }
            let info = info.map(|info| info.scaled(step.amplitude.unwrap_or(1.0)));
            Ok(Summary { label: case.label.clone(), unit: case.units.output.unit(), info })
        };
        let summaries = cases.iter().map(summary).collect::<Result<_>>()?;
        Ok(StepSummary { summaries, warnings })
    }
}

/// The figures of one or more step responses.
pub struct StepSummary {
    summaries: Vec<Summary>,
    warnings: Vec<Warning>,
}

impl StepSummary {
    /// Each curve's label, and its figures if it settles.
    pub fn figures(&self) -> impl Iterator<Item = (&str, Option<StepInfo>)> {
        self.summaries.iter().map(|summary| (&summary.label[..], summary.info))
    }
}

impl Document for StepSummary {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            Format::Text => Ok(step_info::text(out, &self.summaries)?),
            Format::Json => Ok(step_info::json(out, &self.summaries)?),
            other => Err(other.refuse("the figures of a step", "text and json")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
