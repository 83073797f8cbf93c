//! Solves the switched circuit behind a result, and warns of what it finds.

use super::selection::Selection;
use super::{Error, ErrorKind, Hint, Result, Warning};
use crate::emit::switched::{Alarm, OrbitFindings};
use crate::lang::Diagnostic;
use crate::model::System;
use crate::numeric::switched::{Circuits, Clocking, any_grows};
use crate::numeric::{NumericError, Substitution};

/// The outcome of solving the switched circuit of a selection.
pub(super) enum Attempt {
    /// There is none: no block has intervals, or none has a period. The values may still
    /// give a switching frequency.
    Nothing(Option<f64>),
    /// Why it failed, and the lowest clock frequency.
    Failed(Error, Option<f64>),
    Solved(Box<Circuits>),
}

/// Passes on a cancellation, and keeps any other error as a reason.
pub(super) fn tolerated<T>(result: std::result::Result<T, NumericError>) -> Result<Result<T>> {
    match result.map_err(Error::from) {
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        other => Ok(other),
    }
}

pub(super) fn unsolved(error: &Error) -> Warning {
    Warning::new(format!("the switched circuit was not solved: {}", error.message()))
}

fn warning(Alarm { brief, detail }: Alarm) -> Warning {
    Warning::new(format!("the switched circuit is {brief}: {detail}"))
}

/// A warning for each way in which the circuit is not what the model says.
pub(super) fn contradictions(orbit: &OrbitFindings) -> Vec<Warning> {
    orbit.alarms().into_iter().map(warning).collect()
}

/// The same and the caveats, for a result that has no text of its own to hold those.
pub(super) fn doubts(orbit: &OrbitFindings) -> Vec<Warning> {
    contradictions(orbit).into_iter().chain(orbit.caveats.iter().map(Warning::new)).collect()
}

/// The first of those warnings alone, for a result that says nothing else of the circuit. There is
/// none if the circuit is stable, or has no orbit.
pub(super) fn instability(system: &System, numbers: &Substitution) -> Result<Option<Warning>> {
    if !system.is_switched() {
        return Ok(None);
    }
    let attempt = Attempt::of(&Selection::within(Some(system.clone()), Vec::new()), numbers)?;
    let unstable = attempt.circuits().filter(|own| any_grows(&own.whole.multipliers));
    Ok(unstable.and_then(|own| OrbitFindings::of(&own.whole).instability()).map(warning))
}

impl Attempt {
    pub fn of(selection: &Selection, numbers: &Substitution) -> Result<Self> {
        let Some(system) = &selection.system else { return Ok(Self::Nothing(None)) };
        let Clocking { has_circuit, hertz } = Clocking::of(system, numbers);
        if !has_circuit {
            return Ok(Self::Nothing(hertz));
        }
        let formulas = Vec::from_iter(selection.formulas.iter().map(|own| &own.1));
        Ok(match tolerated(Circuits::new(system, numbers, &formulas))? {
            Ok(circuits) => Self::Solved(Box::new(circuits)),
            Err(error) => Self::Failed(error, hertz),
        })
    }

    pub fn circuits(&self) -> Option<&Circuits> {
        if let Self::Solved(own) = self { Some(own) } else { None }
    }

    /// The lowest switching frequency.
    pub fn hertz(&self) -> Option<f64> {
        match self {
            Self::Nothing(hertz) | Self::Failed(_, hertz) => *hertz,
            Self::Solved(own) => Some(own.whole.hertz),
        }
    }

    /// For one that was asked for. The outer error says that there is no circuit to solve.
    pub fn required(
        selection: &Selection,
        numbers: &Substitution,
    ) -> Result<Result<Box<Circuits>>> {
        match Self::of(selection, numbers)? {
            Self::Solved(own) => Ok(Ok(own)),
            Self::Failed(error, _) => Ok(Err(error)),
            Self::Nothing(_) if selection.system.as_ref().is_some_and(|own| own.is_switched()) => {
                let message = "the switched circuit needs its period: no value for T_s or f_s";
                Err(Diagnostic::new(message)
                    .kind(ErrorKind::MissingValue)
                    .hint(Hint::SetValues)
                    .into())
            }
            Self::Nothing(_) => Err(Error::usage(
                "there is no switched circuit, as no block of the system has intervals",
                "use a switched block, such as `boost()` or `peak_current(buck())`",
            )),
        }
    }
}
