//! Some functions of a system at one design point, and what can be said of them.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::case::Case;
use super::selection::Selection;
use super::switched::{Attempt, contradictions, tolerated, unsolved};
use super::values::warnings_of;
use super::{Result, Values, Warning};
use crate::algebra::{Expr, Symbol};
use crate::emit::analysis::{Finding, Findings, Middlebrook};
use crate::emit::switched::OrbitFindings;
use crate::model::{Formula, Role, System, named_symbol};
use crate::numeric::{Crossover, Substitution, counted_modes, engineering, modes, to_f64};

pub(super) struct Study {
    pub selection: Selection,
    pub cases: Vec<Case>,
    pub numbers: Substitution,
    pub attempt: Attempt,
    pub orbit: Option<OrbitFindings>,
    pub warnings: Vec<Warning>,
}

impl Study {
    pub fn new(selection: Selection, values: &Values, warnings: Vec<Warning>) -> Result<Self> {
        let mut own = Self::in_sweep(selection, values, warnings)?;
        let drift = values.drift(own.selection.system.as_ref(), &[&own.numbers]);
        own.warnings.extend(drift.map(|own| own.1));
        Ok(own)
    }

    /// Without the warning that a sweep gives once for all its points.
    pub fn in_sweep(
        selection: Selection,
        values: &Values,
        mut warnings: Vec<Warning>,
    ) -> Result<Self> {
        let polynomial =
            selection.system.as_ref().map(System::checked_characteristic).transpose()?;
        let numbers =
            selection.numbers(values, polynomial.iter().flat_map(Expr::symbols).collect())?;
        let case = |(name, formula): &(String, Formula)| Case::new(name.clone(), formula, &numbers);
        let cases = selection.formulas.iter().map(case).collect::<Result<_>>()?;
        warnings.extend(warnings_of(&numbers));
        Ok(Study {
            selection,
            cases,
            numbers,
            attempt: Attempt::Nothing(None),
            orbit: None,
            warnings,
        })
    }

    /// Solves the switched circuit too, if there is one.
    pub fn with_circuit(mut self) -> Result<Self> {
        self.attempt = Attempt::of(&self.selection, &self.numbers)?;
        self.orbit = self.attempt.circuits().map(|own| OrbitFindings::of(&own.whole));
        self.warnings.splice(0..0, self.orbit.iter().flat_map(contradictions));
        if let Attempt::Failed(error, _) = &self.attempt {
            self.warnings.push(unsolved(error));
        }
        let doubts = self.selection.doubtful_values(&self.numbers);
        self.warnings.extend(doubts.into_iter().map(Warning::new));
        self.warn_of_fast_loops()?;
        Ok(self)
    }

    /// The end of each function's valid band, where the circuit has that function.
    pub fn bands(&self) -> Result<Vec<Option<f64>>> {
        let band = |(case, (_, formula)): (&Case, &(String, Formula))| {
            let own = self.attempt.circuits().map(|own| own.valid_up_to(formula, &case.response));
            Ok(own.map(tolerated).transpose()?.and_then(Result::ok))
        };
        self.cases.iter().zip(&self.selection.formulas).map(band).collect()
    }

    /// No averaged model holds above half the switching frequency.
    fn warn_of_fast_loops(&mut self) -> Result<()> {
        let Some(half) = self.attempt.hertz().map(|own| own / 2.0) else { return Ok(()) };
        for case in self.cases.iter().filter(|case| case.role == Role::LoopGain) {
            let last = case.margins()?.gain_crossovers.last().map(|own| own.hertz);
            self.warnings.extend(last.filter(|&own| own > half).map(|own| {
                let [own, half] = [own, half].map(|hertz| engineering(hertz, 4, "Hz"));
                Warning::new(format!(
                    "{} has a crossover at {own}, above half the switching frequency, {half}, \
                     where no averaged model holds",
                    case.label
                ))
            }));
        }
        Ok(())
    }

    pub fn findings(&self, all_margins: bool) -> Result<Findings> {
        let Self { selection, cases, numbers, .. } = self;
        let system = selection.system.as_ref();
        let is_own = |system: &System, formula: &Formula| match formula.as_transfer() {
            Some(transfer) => transfer.system.is(system),
            None => matches!(formula.role(), Role::MinorLoopGain { .. }) && formula.lies_in(system),
        };
        let is_other =
            |system: &&System| selection.formulas.iter().any(|own| !is_own(system, &own.1));
        let value = |own: &Symbol| numbers.number(&Expr::symbol(own)).map(|value| to_f64(&value));
        let solved = numbers.solved.iter().filter_map(|x| Some((x.to_string(), value(x)?)));
        let mut operating_point: Vec<_> = solved.collect();
        if operating_point.iter().all(|own| own.0 != "V_out") {
            let given = value(&named_symbol("V_out"));
            let steady = || Some(to_f64(numbers.steady.get(&system?.output())?));
            operating_point.extend(given.or_else(steady).map(|own| ("V_out".into(), own)));
        }
        let used = selection.symbols();
        let open_loads = numbers.open_loads().into_iter().filter(|own| !used.contains(own));
        let numeric = system.map(|system| numbers.apply_to_system(system)).transpose()?;
        let counted = numeric.as_ref().map(counted_modes).transpose()?.flatten();
        let modes = numeric.as_ref().filter(|_| counted.is_none()).map(modes).transpose()?;
        let functions = cases.iter().zip(self.bands()?);
        Ok(Findings {
            is_undetermined: numeric.as_ref().zip(modes.as_deref()).is_some_and(is_undetermined),
            modes,
            counted,
            system: system.filter(is_other).map(System::title),
            operating_point,
            open_loads: open_loads.map(|own| own.to_string()).collect(),
            switched: self.orbit.clone(),
            functions: functions
                .map(|(case, band)| finding(case, band, all_margins))
                .collect::<Result<_>>()?,
        })
    }
}

/// Whether the only modes that do not decay are at the origin, and come from switched blocks alone.
/// The ripple, which averaging drops, then decides what becomes of them.
fn is_undetermined((system, all): (&System, &[Complex64])) -> bool {
    let at_origin = |own: &[Complex64]| own.iter().filter(|mode| mode.norm() == 0.0).count();
    let open = at_origin(all);
    let of_blocks = || system.switched_blocks().into_iter().filter_map(|own| modes(own).ok());
    open > 0
        && open == all.iter().filter(|mode| mode.re >= 0.0).count()
        && open <= of_blocks().map(|own| at_origin(&own)).sum()
}

fn finding(case: &Case, valid_up_to: Option<f64>, all_margins: bool) -> Result<Finding> {
    let middlebrook = match &case.role {
        Role::MinorLoopGain { source, load } => {
            let (peak, hertz) = case.response.peak()?;
            let product = format!("Z_out({source})*Y_in({load})");
            Some(Middlebrook { product, margin_db: -peak, hertz })
        }
        _ => None,
    };
    let counted = case.response.counted_poles()?;
    let level = |hertz: f64| case.response.at(TAU * hertz).decibels();
    let rises =
        |own: &&Crossover| level(own.hertz * (1.0 + 1e-7)) > level(own.hertz * (1.0 - 1e-7));
    Ok(Finding {
        rising: case.margins()?.gain_crossovers.iter().filter(rises).copied().collect(),
        name: case.label.clone(),
        roots: counted.is_none().then(|| case.response.roots().cloned()).transpose()?,
        counted,
        dc_gain: case.response.dc_gain(),
        margins: case.margins()?.clone(),
        shows_margins: all_margins || case.has_margins(),
        middlebrook,
        valid_up_to,
    })
}
