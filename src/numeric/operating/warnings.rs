//! Where an operating point contradicts the values, the formulas or the blocks.

use super::solver::Solver;
use super::state::{State, TOLERANCE};
use crate::algebra::Expr;
use crate::model::{Mode, Stage, System, named_symbol};
use crate::numeric::substitution::number;
use crate::numeric::{Substitution, engineering, significant, to_f64};

impl Solver<'_> {
    pub fn warnings(&self, state: &State, system: &System, known: &Substitution) -> Vec<String> {
        let stages = self.problem.stages.iter();
        (self.contradictions(state, known).chain(state.doubt.clone()))
            .chain(self.broken_assumptions(state))
            .chain(self.overruled(state, system))
            .chain(stages.filter_map(|stage| wrong_mode(stage, state, known)))
            .collect()
    }

    fn contradictions(&self, state: &State, known: &Substitution) -> impl Iterator<Item = String> {
        self.givens.iter().filter_map(|(symbol, value)| {
            let value = value.as_ref()?.substitute(&state.values).ok()?;
            let [given, steady] = contradiction(&value, state.values.get(symbol)?)?;
            let outcome = if known.displaced.contains_key(symbol) { "; that is taken" } else { "" };
            Some(format!(
                "{symbol} = {given} contradicts the steady state, which has {symbol} = {steady} \
                 for {}{outcome}",
                self.listed(&state.from)
            ))
        })
    }

    /// A value that `steady_state` has put into the formulas, and that the design point denies.
    fn overruled(&self, state: &State, system: &System) -> Option<String> {
        system.operating_point().into_iter().find_map(|(name, formula)| {
            let symbol = self.problem.used.get(&named_symbol(&name))?;
            let formula =
                formula.substitute(&self.parameters).ok()?.substitute(&state.values).ok()?;
            let [taken, steady] = contradiction(&formula, state.values.get(symbol)?)?;
            Some(format!(
                "the formulas have {name} = {taken} from `steady_state`, but {} gives \
                 {name} = {steady}: list the load current in `given`",
                self.listed(&state.from)
            ))
        })
    }
}

/// The two numbers, written out, if they differ by more than the tolerance.
fn contradiction(a: &Expr, b: &Expr) -> Option<[String; 2]> {
    let [a, b] = [to_f64(&number(a)?), to_f64(&number(b)?)];
    ((a - b).abs() > TOLERANCE * a.abs().max(b.abs()))
        .then(|| [a, b].map(|value| significant(value, 5)))
}

fn wrong_mode(stage: &Stage, state: &State, known: &Substitution) -> Option<String> {
    let mut parameters = known.values.clone();
    parameters.retain(|symbol, _| !state.values.contains_key(symbol));
    let (name, number) = (&stage.name, |formula| state.number(formula, &parameters));
    let period = stage.periods.iter().find_map(number);
    stage.modes.iter().find_map(|mode| match mode {
        Mode::Continuous { mean, swing } => {
            let (mean, ripple) = (number(mean)?.abs(), number(swing)?.abs() * period?);
            (mean < ripple / 2.0).then(|| {
                let [mean, ripple] = [mean, ripple].map(|current| engineering(current, 3, "A"));
                format!(
                    "`{name}` assumes continuous conduction, but its mean current of {mean} is \
                     under half its ripple of {ripple}: with a diode, it is in discontinuous \
                     conduction (DCM)"
                )
            })
        }
        Mode::Discontinuous { idle, .. } => number(idle).filter(|&idle| idle < 0.0).map(|idle| {
            let total = significant(1.0 - idle, 3);
            format!(
                "`{name}` assumes discontinuous conduction, but its two intervals add up to \
                 {total} periods: it is in continuous conduction (CCM)"
            )
        }),
    })
}
