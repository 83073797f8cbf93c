//! Works out the operating-point values that the design point leaves open, and checks the rest.

mod candidates;
mod conflict;
mod drift;
mod newton;
mod solver;
mod state;
mod warnings;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::substitution::{DIGITS, number, round};
use super::{Result, Sources, Substitution};
use crate::algebra::{Expr, Symbol, Target};
use crate::model::{DcProblem, Rewrite, System};
pub use drift::drift;
use solver::Solver;
pub use state::{Search, State, TOLERANCE};

/// Settings and kept symbols take precedence over the design point.
pub fn complete(
    known: &mut Substitution,
    system: &System,
    sources: &Sources,
    wanted: &BTreeSet<Symbol>,
) -> Result<()> {
    let keep = sources.keep;
    let first = Vec::from_iter(sources.settings.0.keys().chain(keep).cloned());
    let limit =
        |system: System, x: &Symbol| system.rewritten(Rewrite::Limit(x.clone(), Target::Infinity));
    // With a small-signal block in the chain there is nothing to solve: the values are all there is.
    let Some(problem) = known
        .infinite
        .iter()
        .try_fold(system.clone(), limit)
        .ok()
        .and_then(|system| DcProblem::of(&system))
    else {
        return Ok(());
    };
    let open: Vec<Symbol> = known
        .missing(wanted)
        .into_iter()
        .filter(|x| problem.named.contains(x) && !keep.contains(x))
        .collect();
    let solver = Solver::new(&problem, known, &first, keep)?;
    let state = match solver.state() {
        Ok(Some(state)) => state,
        Ok(None) => return Ok(()),
        Err(error) if open.is_empty() => {
            known.warnings.push(error.to_string());
            known.search = Search::Impossible(error.to_string());
            return Ok(());
        }
        Err(error) => return Err(error),
    };
    let displaced = solver.displaced(&state, sources)?;
    for symbol in problem.named.iter().filter(|x| !keep.contains(x)) {
        let Some(value) = state.values.get(symbol) else { continue };
        let place = match known.values.contains_key(symbol) {
            false => &mut known.values,
            true if displaced.contains(symbol) => &mut known.displaced,
            true => continue,
        };
        let rounded =
            value.as_constant().filter(|_| state.rounded).map(|value| round(value, DIGITS));
        known.rounded.extend(rounded.is_some().then(|| symbol.clone()));
        place.insert(symbol.clone(), rounded.map_or_else(|| value.clone(), Expr::from));
        known.solved.push(symbol.clone());
    }
    known.warnings.extend(solver.warnings(&state, system, known));
    let mut all = solver.parameters.clone();
    all.extend(state.values.clone());
    for (signal, formula) in &problem.steady {
        let value = formula.substitute(&all).ok().as_ref().and_then(number);
        let short = |own| if state.rounded { round(&own, DIGITS) } else { own };
        known.steady.extend(value.map(|value| (*signal, short(value))));
    }
    let is_split = problem.has_connection
        && problem.output_voltage.symbols().all(|x| state.values.contains_key(x));
    let open = open.into_iter().filter(|x| is_split && !known.values.contains_key(x));
    known.open_splits = state.enough_of(open.collect(), &problem)?;
    known.search = Search::Solved(Arc::new((problem, state)));
    Ok(())
}
