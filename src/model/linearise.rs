//! Formulas in signals: their values at the operating point, and their small-signal parts.

use std::collections::BTreeMap;

use super::signals::{as_signal, slope_symbol};
use super::{ModelError, Result, Signals, is_signal, signal_symbol};
use crate::algebra::{self, Expr, Poly, RatFn, Row, Symbol};

/// The formula with these values in place.
pub(super) fn substituted(value: &RatFn, values: &BTreeMap<Symbol, Expr>) -> Result<RatFn> {
    if !value.symbols().any(|symbol| symbol.depends_on(|x| values.contains_key(x))) {
        return Ok(value.clone());
    }
    Ok(value.substitute(values)?.to_ratfn()?)
}

/// The same, with the solution of an interval or of other equations.
pub(super) fn with_solution(formula: &RatFn, solution: &BTreeMap<Symbol, RatFn>) -> Result<RatFn> {
    substituted(formula, &solution.iter().map(|(x, own)| (x.clone(), own.clone().into())).collect())
}

pub(super) fn has_signals(formula: &RatFn) -> bool {
    formula.symbols().any(|symbol| symbol.depends_on(is_signal))
}

pub(super) fn has_constant_term(formula: &RatFn) -> bool {
    formula.num().collect(is_signal).iter().any(|part| part.0.is_empty())
}

pub(super) fn is_affine(formula: &RatFn) -> bool {
    let num = formula.num();
    let degree = |term| {
        num.powers(term).filter(|p| is_signal(&num.symbols()[p.0])).map(|p| p.1).sum::<u32>()
    };
    !formula.den().symbols().iter().any(is_signal) && (0..num.len()).all(|term| degree(term) <= 1)
}

/// The slope of a weighted sum of states, given those of the states. Other signals count as held.
pub(super) fn slope(sum: &RatFn, values: &BTreeMap<Symbol, RatFn>) -> Result<RatFn> {
    let signals = sum.num().symbols().iter().filter(|symbol| is_signal(symbol));
    let mut states = signals.filter_map(|state| Some((state, values.get(&slope_symbol(state))?)));
    states.try_fold(RatFn::zero(), |all, (state, own)| {
        Ok(all.add(&own.mul(&sum.derivative(state)?)?)?)
    })
}

/// Each signal's symbol with its steady value. The value given for `i_out` is the load current.
pub(super) fn steady_values<'a>(
    point: impl Iterator<Item = (&'a str, Expr)>,
) -> BTreeMap<Symbol, Expr> {
    point
        .map(|(signal, value)| {
            (signal_symbol(signal), if signal == "i_out" { -value } else { value })
        })
        .collect()
}

/// The formula's value at the operating point, where derivatives are zero.
pub(super) fn at_rest(formula: &RatFn, steady: &BTreeMap<Symbol, Expr>) -> Result<RatFn> {
    let value = |x: &Symbol| (x.clone(), steady.get(x).cloned().unwrap_or_else(Expr::zero));
    substituted(formula, &formula.symbols().filter(|x| is_signal(x)).map(value).collect()).map_err(
        |error| match error {
            ModelError::Algebra(algebra::AlgebraError::DivisionByZero) => ModelError::invalid(
                "an equation divides by zero at the operating point",
                "derivatives are zero there",
            ),
            other => other,
        },
    )
}

/// The small-signal part of a formula, by signal, with `s` for each derivative.
pub(super) fn linearise(
    formula: &RatFn,
    signals: &Signals,
    steady: &BTreeMap<Symbol, Expr>,
) -> Result<Row<usize, RatFn>> {
    let mut varying: Vec<&Symbol> = formula.symbols().filter(|symbol| is_signal(symbol)).collect();
    varying.sort();
    varying.dedup();
    let mut row: Row<usize, RatFn> = Row::new();
    for symbol in varying {
        let (name, order) = as_signal(symbol).expect("a signal");
        let mut slope = at_rest(&formula.derivative(symbol)?, steady)?;
        if order > 0 {
            slope = slope.mul(&Poly::monomial(1, &[(Symbol::s(), order)]).into())?;
        }
        let entry = row.entry(signals.index(name).expect("a declared signal")).or_default();
        *entry = entry.add(&slope)?;
    }
    Ok(row)
}

/// An equation with its denominators cleared and its zeros left out.
pub fn equation(entries: impl IntoIterator<Item = (usize, RatFn)>) -> Result<Row<usize, Poly>> {
    let (columns, entries): (Vec<_>, Vec<_>) =
        entries.into_iter().filter(|e| !e.1.is_zero()).unzip();
    Ok(columns.into_iter().zip(RatFn::clear_denominators(&entries)?).collect())
}
