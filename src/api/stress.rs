//! The steady-state table: ripple, stress, RMS values and the boundary of continuous conduction.

use std::collections::BTreeSet;

use super::derivation::Subject;
use super::formula::symbol;
use super::presentation::Presentation;
use super::selection::{Selection, grouped};
use super::switched::Attempt;
use super::{Derivation, Error, Formula, Model, Request, Result, System, Values};
use crate::algebra::{Expr, Symbol, Target};
use crate::emit::document::stress::Line;
use crate::lang::ascii_name;
use crate::model::{self, Design, Measure, Rewrite, TableRow};
use crate::numeric::switched::{Circuits, Summary};
use crate::numeric::{Substitution, significant, to_f64};

impl Model {
    /// Each part's ripple, stress and RMS value, and the boundary of continuous conduction.
    pub fn stress(&self, request: &Request) -> Result<Derivation> {
        let system = self.system_or_last(request.only_system()?)?;
        let defined = |x: &Symbol| self.program.formula_named(x.name());
        table(system, request.presentation(self, &BTreeSet::new())?, &defined).map(warned)
    }
}

/// Runs `work` with these values as the design point. `numbers` are what they solve to.
fn with_design<T>(
    values: &Values,
    numbers: &Substitution,
    defined: &dyn Fn(&Symbol) -> Option<Expr>,
    work: impl FnOnce(&Design) -> model::Result<T>,
) -> Result<T> {
    let has_value =
        |x: &Symbol| values.design.0.contains_key(x) || values.settings.0.contains_key(x);
    let meaning = |x: &Symbol| defined(x).or_else(|| has_value(x).then(|| Expr::symbol(x)));
    Ok(work(&Design { apply: &|own| numbers.apply(own).ok(), meaning: &meaning })?)
}

impl System {
    fn measure(&self, measure: Measure, subject: &str, values: &Values) -> Result<Formula> {
        values.require_used([], Some(&self.0), None)?;
        let subject = ascii_name(subject);
        let parameter = (measure == Measure::Boundary).then(|| symbol(&subject)).transpose()?;
        let numbers = values.substitution(Some(&[]), Some(&self.0), &BTreeSet::new())?;
        let formula = with_design(values, &numbers, &|_| None, |design| match &parameter {
            Some(parameter) => self.0.boundary(parameter, design),
            None => self.0.measure(measure, self.0.signal(&subject)?, design),
        })?;
        Ok(Formula::new(name(measure, &subject), formula))
    }

    /// A signal's ripple from peak to peak, to leading order in the period.
    ///
    /// It is in the symbols of the [steady state](Self::steady_state), or else in the input voltage
    /// and the duty cycles. The values only decide the signs and maxima that the symbols leave open.
    ///
    /// ```
    /// use twoport::{Block, Formula, Values};
    ///
    /// let stage = Block::named("boost")?.instance().set("r_L", 0).set("r_C", 0).build()?;
    /// let boost = stage.then(&Block::named("resistor")?.instance().build()?)?;
    /// assert_eq!(boost.ripple("i_L", &Values::new())?, "V_in*D*T_s/L".parse::<Formula>()?);
    /// # Ok::<(), twoport::Error>(())
    /// ```
    pub fn ripple(&self, signal: &str, values: &Values) -> Result<Formula> {
        self.measure(Measure::Ripple, signal, values)
    }

    /// A signal's largest magnitude over the intervals, without its [ripple](Self::ripple).
    pub fn stress(&self, signal: &str, values: &Values) -> Result<Formula> {
        self.measure(Measure::Stress, signal, values)
    }

    /// A signal's RMS value, without its [ripple](Self::ripple).
    pub fn rms(&self, signal: &str, values: &Values) -> Result<Formula> {
        self.measure(Measure::Rms, signal, values)
    }

    /// The value of a parameter at which continuous conduction ends.
    pub fn boundary(&self, parameter: &str, values: &Values) -> Result<Formula> {
        self.measure(Measure::Boundary, parameter, values)
    }

    /// All four of these for each part, as [`Model::stress`] gives them.
    pub fn stress_table(&self, values: &Values) -> Result<Derivation> {
        values.require_used([], Some(&self.0), None)?;
        let design = values.design_under(&Default::default()).into();
        let values = Values { design, ..Values::default() };
        table(&self.0, Presentation { values, ..Presentation::default() }, &|_| None).map(warned)
    }
}

fn name(measure: Measure, subject: &str) -> String {
    format!("{}_{}", measure.name(), subject.replace('.', "_"))
}

/// A row that the orbit contradicts, as where a diode passes its charge in a short pulse. A stress
/// leaves out the ripple, and so has the widest tolerance.
fn far_apart(measure: Measure, subject: &str, (ours, orbit): (f64, Summary)) -> Option<String> {
    let (theirs, most) = match measure {
        Measure::Ripple => (orbit.max - orbit.min, 1.5),
        Measure::Rms => (orbit.rms, 1.2),
        _ => (orbit.max.max(-orbit.min), 2.05),
    };
    (ours.max(theirs) > most * ours.min(theirs)).then(|| {
        let [ours, theirs] = [ours, theirs].map(|own| significant(own, 3));
        format!("{} is {theirs} and not {ours}", name(measure, subject))
    })
}

fn warned((mut table, gaps): (Derivation, Vec<String>)) -> Derivation {
    table.warn(gaps.into_iter().map(|gap| format!("there is {gap}")));
    table
}

/// The table, and why it lacks the rows that it does.
pub(super) fn table(
    system: &model::System,
    presentation: Presentation,
    defined: &dyn Fn(&Symbol) -> Option<Expr>,
) -> Result<(Derivation, Vec<String>)> {
    // A part that is set to nothing, or without bound, can change the order of a ripple.
    let (mut reduced, values) = (system.clone(), &presentation.values);
    for (symbol, target) in &values.settings.0 {
        let is_extreme = !matches!(target, Target::Value(own) if !own.is_zero());
        if is_extreme && system.eliminated_in_favour_of(symbol).is_none() {
            reduced = reduced.rewritten(Rewrite::Limit(symbol.clone(), target.clone()))?;
        }
    }
    let numbers = values.substitution(Some(&[]), Some(system), &BTreeSet::new())?;
    let rows = || with_design(values, &numbers, defined, |design| reduced.steady_table(design));
    let rows = presentation.limits().enter(rows)?;
    let (mut formulas, mut lines, mut gaps) = (Vec::new(), Vec::new(), Vec::new());
    let attempt = Attempt::of(&Selection::within(Some(system.clone()), Vec::new()), &numbers)?;
    let mut apart = Vec::new();
    for TableRow { measure, subject, signal, formula } in rows {
        match formula {
            Ok(formula) => {
                let value = numbers.number(formula.value()).map(|own| to_f64(&own));
                let on_orbit = |(own, signal): (&Circuits, _)| own.whole.summary(signal).ok();
                let figures = value.zip(attempt.circuits().zip(signal).and_then(on_orbit));
                apart.extend(figures.and_then(|own| far_apart(measure, &subject, own)));
                formulas.push((name(measure, &subject), formula));
                lines.push(Line { measure, subject, value });
            }
            Err(error) => gaps.push((name(measure, &subject), Error::from(error))),
        }
    }
    if let Some((_, error)) = gaps.first().filter(|_| formulas.is_empty()) {
        return Err(error.clone());
    }
    let selection = Selection::within(Some(system.clone()), formulas);
    let mut derivation = Derivation::new(Subject::Stress(lines), selection, presentation)?;
    derivation.notes.insert(0, LEGEND.into());
    if !apart.is_empty() {
        let list = apart.join(", ");
        derivation
            .notes
            .insert(1, format!("The switched circuit is far from these formulas: {list}."));
    }
    let gaps = grouped(gaps.into_iter().map(|(name, error)| (name, error.message().to_owned())));
    derivation.warn(numbers.warnings.into_iter());
    Ok((derivation, gaps.map(|(names, why)| format!("no formula for {names}: {why}")).collect()))
}

pub(super) const LEGEND: &str =
    "Ripple is peak to peak, to leading order in the period. Stress and RMS value are without it.";
