//! Where settings move a signal that a loop would hold, had it a set point.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::Search;
use crate::algebra::{Expr, Symbol};
use crate::model::{FreeLoop, System};
use crate::numeric::{Response, Substitution, significant, to_f64};

/// How far a regulated signal may move before the results are those of another circuit.
const MOST_DRIFT: f64 = 0.01;

/// A warning for the first of `points` at which that is so, with its number. `design` gives the
/// values with no settings.
pub fn drift(
    system: &System,
    points: &[&Substitution],
    design: impl FnOnce() -> Option<Substitution>,
) -> Option<(usize, String)> {
    let design = LazyCell::new(design);
    points.iter().enumerate().find_map(|(index, point)| {
        let Search::Solved(solved) = &point.search else { return None };
        let mut loops = solved.0.free_loops(system).into_iter();
        Some((index, loops.find_map(|own| warning(system, &own, design.as_ref()?, point))?))
    })
}

/// The value at DC of a formula in the unknowns.
fn steady(formula: &Expr, known: &Substitution) -> Option<f64> {
    let Search::Solved(solved) = &known.search else { return None };
    let at_dc = formula.substitute(&BTreeMap::from([(Symbol::s(), Expr::zero())])).ok()?;
    known.number(&at_dc.substitute(&solved.1.values).ok()?).as_ref().map(to_f64)
}

fn warning(
    system: &System,
    own: &FreeLoop,
    design: &Substitution,
    point: &Substitution,
) -> Option<String> {
    let Search::Solved(solved) = &point.search else { return None };
    let (before, now) = (steady(&own.sensed, design)?, steady(&own.sensed, point)?);
    let held = Vec::from_iter(own.symbols.iter().filter(|x| solved.1.from.contains(x)));
    // To set the plant's own operating point is to move it on purpose.
    let is_meant = held.iter().any(|x| design.values.get(x) != point.values.get(x));
    if (now - before).abs() <= MOST_DRIFT * before.abs() + 1e-12 || held.is_empty() || is_meant {
        return None;
    }
    let gain = point.apply(system.function(own.gain).ok()?.value()).ok()?;
    if Response::new(&gain).ok()?.dc_gain().is_some() {
        return None;
    }
    let held = held.into_iter().map(Symbol::name).collect::<Vec<_>>().join(", ");
    let (name, other_way) = match &own.signal {
        Some((name, Some(symbol))) => {
            (format!("`{name}`"), format!("set {symbol} in place of {held}, or "))
        }
        Some((name, None)) => (format!("`{name}`"), String::new()),
        None => (format!("what {} senses", own.gain), String::new()),
    };
    let [before, now] = [before, now].map(|value| significant(value, 4));
    Some(format!(
        "{name} moves from {before} to {now}, as {held} stays fixed, but the loop would hold it: \
         {other_way}give the loop a `reference`"
    ))
}
