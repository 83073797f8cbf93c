//! A formula with numbers in place.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_complex::Complex64;

use super::selection::Selection;
use super::values::warnings_of;
use super::{Formula, Margins, Result, Sample, Step, StepInfo, System, Values, Warning};
use crate::numeric::{self, all_decay};

/// A transfer function in which every symbol but `s` has a number. It stays exact, and each result
/// is rounded last. Cloning is cheap.
#[derive(Clone)]
pub struct Response {
    inner: Arc<numeric::Response>,
    operating_point: Arc<[(String, f64)]>,
    warnings: Arc<[Warning]>,
}

impl Formula {
    /// With numbers in place. The operating point is that of the system which it comes from; for
    /// that of a larger one, see [`System::response`].
    pub fn at(&self, values: &Values) -> Result<Response> {
        Response::of(&Selection::around(None, vec![self.entry()?]), values)
    }
}

impl System {
    /// A formula of this system or of its parts, at the operating point of the whole.
    pub fn response(&self, formula: &Formula, values: &Values) -> Result<Response> {
        Response::of(&Selection::within(Some(self.0.clone()), vec![formula.entry()?]), values)
    }
}

impl Response {
    /// That of the first formula.
    fn of(selection: &Selection, values: &Values) -> Result<Self> {
        let formula = &selection.formulas[0].1;
        values.require_used([], selection.system.as_ref(), Some(formula))?;
        let numbers = &selection.numbers(values, BTreeSet::new())?;
        let inner = numeric::Response::new(&numbers.apply_where_it_holds(formula)?)?;
        let solved = numbers.operating_point().into_iter().map(|(x, own)| (x.to_string(), own));
        let remarks = selection.doubtful_values(numbers).into_iter().map(Warning::new);
        let warnings = warnings_of(numbers).into_iter().chain(remarks).collect();
        let operating_point = solved.collect();
        Ok(Self { inner: Arc::new(inner), operating_point, warnings })
    }

    /// The values of the operating point that were solved for.
    pub fn operating_point(&self) -> &[(String, f64)] {
        &self.operating_point
    }

    /// Those of the numerator and of the denominator, highest power of `s` first. That of the
    /// denominator is 1. It fails if there is a delay, or if one is past the range of a float.
    pub fn coefficients(&self) -> Result<[Vec<f64>; 2]> {
        Ok(self.inner.rational("list of coefficients")?.coefficients()?)
    }

    /// The value at `s`, in rad/s. It is not finite at a pole, or if `s` is not.
    pub fn eval(&self, s: Complex64) -> Complex64 {
        if s.is_finite() { self.inner.at_complex(s).complex() } else { f64::NAN.into() }
    }

    /// In rad/s, with multiplicity, by magnitude. It fails if there is a delay.
    pub fn poles(&self) -> Result<&[Complex64]> {
        Ok(&self.inner.roots()?.poles)
    }

    /// As the poles.
    pub fn zeros(&self) -> Result<&[Complex64]> {
        Ok(&self.inner.roots()?.zeros)
    }

    /// Whether its own poles all decay. A mode of its system may cancel from it, and still grow.
    /// It fails where a delay leaves that open.
    pub fn is_stable(&self) -> Result<bool> {
        match self.inner.counted_poles()? {
            Some(counted) => Ok(counted.decided()?),
            None => self.poles().map(all_decay),
        }
    }

    /// `None` if there is a pole at the origin.
    pub fn dc_gain(&self) -> Option<f64> {
        self.inner.dc_gain()
    }

    /// Every crossover, taking it as a loop gain.
    pub fn margins(&self) -> Result<Margins> {
        Ok(self.inner.margins()?)
    }

    /// The response to a step.
    pub fn step(&self, step: &Step) -> Result<Vec<Sample>> {
        step.validate()?;
        Ok(step.response(&self.inner, step.end([&*self.inner])?)?.samples)
    }

    /// The figures of the response to a unit step, if that settles.
    pub fn step_info(&self) -> Result<Option<StepInfo>> {
        Ok(self.inner.rational(super::step::STEP)?.step_info()?)
    }

    /// What is doubtful about the values, such as one that contradicts the steady state.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl std::fmt::Debug for Response {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Response").field("dc_gain", &self.dc_gain()).finish_non_exhaustive()
    }
}
