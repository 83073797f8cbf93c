//! The switched circuit's steady state and its response, for programs.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_complex::Complex64;

use super::curves::is_sensible;
use super::selection::Selection;
use super::switched::{Attempt, doubts};
use super::values::warnings_of;
use super::{Error, Formula, Result, Summary, System, Values, Warning};
use crate::emit::switched::OrbitFindings;
use crate::numeric::switched::Circuits;

/// The periodic steady state of a system before averaging, stable or not. Cloning is cheap.
///
/// ```
/// use twoport::{Block, Values};
///
/// let stage = Block::named("buck")?.instance().set("r_L", 0).set("r_C", 0).build()?;
/// let system = stage.then(&Block::named("resistor")?.instance().build()?)?;
/// let values = Values::new().with("L", 10e-6).with("C", 1e-3).with("R", 1).with("T_s", 1e-6);
/// let orbit = system.orbit(&values.with("V_in", 12).with("D", 0.5))?;
/// let current = orbit.signal("i_L")?;
/// assert!(orbit.is_stable() && (current.max - current.min - 0.3).abs() < 1e-5);
/// # Ok::<(), twoport::Error>(())
/// ```
#[derive(Clone)]
pub struct Orbit {
    system: crate::model::System,
    circuits: Arc<Circuits>,
    findings: Arc<OrbitFindings>,
    warnings: Arc<[Warning]>,
}

fn solved(selection: &Selection, values: &Values) -> Result<(Box<Circuits>, Vec<Warning>)> {
    let formula = selection.formulas.first().map(|own| &own.1);
    values.require_used([], selection.system.as_ref(), formula)?;
    let wanted = selection.system.iter().flat_map(|own| own.symbols()).collect::<BTreeSet<_>>();
    let numbers = values.substitution(Some(&[]), selection.system.as_ref(), &wanted)?;
    let numbers = selection.require_own(numbers)?;
    Ok((Attempt::required(selection, &numbers)??, warnings_of(&numbers)))
}

impl System {
    /// It needs a block with intervals, and a value for its period.
    pub fn orbit(&self, values: &Values) -> Result<Orbit> {
        let (circuits, mut warnings) =
            solved(&Selection::within(Some(self.0.clone()), Vec::new()), values)?;
        let findings = OrbitFindings::of(&circuits.whole);
        warnings.extend(doubts(&findings));
        Ok(Orbit {
            system: self.0.clone(),
            circuits: circuits.into(),
            findings: findings.into(),
            warnings: warnings.into(),
        })
    }

    /// What a network analyser reads on the switched circuit for a formula of this system or of its
    /// parts, at each frequency in hertz. It is not finite at a pole.
    pub fn switched_response(
        &self,
        formula: &Formula,
        values: &Values,
        hertz: &[f64],
    ) -> Result<Vec<Complex64>> {
        measured(&Selection::within(Some(self.0.clone()), vec![formula.entry()?]), values, hertz)
    }
}

impl Formula {
    /// As [`System::switched_response`], in the system that the formula comes from.
    pub fn switched_response(&self, values: &Values, hertz: &[f64]) -> Result<Vec<Complex64>> {
        measured(&Selection::around(None, vec![self.entry()?]), values, hertz)
    }
}

fn measured(selection: &Selection, values: &Values, hertz: &[f64]) -> Result<Vec<Complex64>> {
    if !hertz.iter().all(|&own| own == 0.0 || is_sensible(own)) {
        return Err(Error::usage(
            "a frequency must be positive, and within the limits of 1e-100 to 1e100",
            "",
        ));
    }
    let (circuits, _) = solved(selection, values)?;
    let measurement = circuits
        .measurement(&selection.formulas[0].1, hertz.iter().copied().fold(0.0, f64::max))?;
    let value = |&own: &f64| {
        crate::algebra::checkpoint()?;
        Ok(measurement.at(own).unwrap_or(f64::NAN.into()))
    };
    hertz.iter().map(value).collect()
}

impl Orbit {
    /// In seconds. With several clocks, it is their common period.
    pub fn period(&self) -> f64 {
        self.findings.period
    }

    /// The Floquet multipliers, largest first.
    pub fn multipliers(&self) -> &[Complex64] {
        &self.findings.multipliers
    }

    /// Whether every multiplier lies inside the unit circle.
    pub fn is_stable(&self) -> bool {
        self.findings.is_stable()
    }

    /// The figures of a signal, such as `v_out` or `stage.i_L`.
    pub fn signal(&self, name: &str) -> Result<Summary> {
        Ok(self.circuits.whole.summary(self.system.signal(name)?)?)
    }

    /// Those of the ports, and of every signal under the name of its block.
    pub fn signals(&self) -> &[(String, Summary)] {
        &self.findings.signals
    }

    /// Where the circuit is unstable, in another conduction mode, or at another operating point.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
