//! A substitution or a limit, and what it does to a formula and to an equation.

use std::collections::BTreeMap;

use super::linearise::equation;
use super::{ModelError, Result};
use crate::algebra::{self, Budget, Expr, Fraction, Poly, RatFn, Row, Symbol, Target, Work};

#[derive(Clone, Debug, PartialEq)]
pub enum Rewrite {
    /// Simultaneous substitution.
    Values(BTreeMap<Symbol, Expr>),
    /// The same, with the solution of the steady state.
    Settle(BTreeMap<Symbol, Expr>),
    Limit(Symbol, Target),
}

impl Rewrite {
    pub fn apply(&self, expr: &Expr) -> algebra::Result<Expr> {
        match self {
            Self::Values(values) | Self::Settle(values) => expr.substitute(values),
            Self::Limit(symbol, target) => expr.limit(symbol, target),
        }?
        .reduce_roots()
    }

    /// As [`Self::apply`], and confirmed at a point modulo a prime.
    pub fn checked(&self, expr: &Expr) -> Result<Expr> {
        let new = self.apply(expr)?.within_limits()?;
        self.check(expr, &new).map(|()| new)
    }

    /// Compares `after` with the value of `before` at the new values, or with the limit of its image.
    /// Where both of its sides vanish, `before` says nothing, and the check passes.
    pub fn check(&self, before: &Expr, after: &Expr) -> Result<()> {
        if before.has_functions() || after.has_functions() {
            // A function has no value modulo a prime.
            return Ok(());
        }
        let point = after.own_point();
        let expected = match self {
            Self::Values(values) | Self::Settle(values) => {
                let new =
                    values.iter().map(|(symbol, value)| Some((symbol.clone(), value.at(&point)?)));
                new.collect::<Option<Vec<_>>>().and_then(|new| before.at(&point.clone().with(new)))
            }
            Self::Limit(symbol, Target::Value(value)) => value
                .at(&point)
                .and_then(|value| before.at(&point.clone().with([(symbol.clone(), value)]))),
            Self::Limit(symbol, Target::Infinity) => {
                let Fraction { numerator: num, denominator: den } = before.image(&point, symbol)?;
                den.last().and_then(|&lead| {
                    point.prime.div(num.get(den.len() - 1).copied().unwrap_or(0), lead)
                })
            }
        };
        match expected.is_none() || expected == after.at(&point) {
            true => Ok(()),
            false => Err(ModelError::CheckFailed("a substitution")),
        }
    }

    pub fn touches(&self, symbol: &Symbol) -> bool {
        symbol.depends_on(|symbol| match self {
            Self::Values(values) | Self::Settle(values) => values.contains_key(symbol),
            Self::Limit(own, _) => own == symbol,
        })
    }

    pub(super) fn apply_to_gain(&self, gain: &RatFn) -> Result<RatFn> {
        Ok(self.apply(&gain.clone().into())?.canonical(&Budget::new(Work::Product))?)
    }

    pub(super) fn apply_to_row(&self, row: &Row<usize, Poly>) -> Result<Row<usize, Poly>> {
        let symbols = || row.values().flat_map(Poly::symbols).filter(|symbol| self.touches(symbol));
        let budget = Budget::new(Work::Equation);
        let entries: Vec<Expr> = match self {
            _ if symbols().next().is_none() => return Ok(row.clone()),
            Self::Values(values) | Self::Settle(values) => {
                if symbols().all(|symbol| values.get(symbol).and_then(Expr::as_symbol).is_some()) {
                    let new_name =
                        |x: &Symbol| values.get(x).and_then(Expr::as_symbol).unwrap_or(x).clone();
                    let renamed =
                        row.iter().map(|(&column, entry)| (column, entry.rename(new_name)));
                    return Ok(renamed.filter(|entry| !entry.1.is_zero()).collect());
                }
                row.values()
                    .map(|entry| entry.substitute(values))
                    .collect::<algebra::Result<_>>()?
            }
            Self::Limit(symbol, target) => {
                // An equation may be scaled, so its limit is its dominant part.
                let at_infinity = matches!(target, Target::Infinity);
                let shift = match target {
                    Target::Value(value) => {
                        BTreeMap::from([(symbol.clone(), value + &Expr::symbol(symbol))])
                    }
                    Target::Infinity => BTreeMap::new(),
                };
                let part = |entry: &Poly| entry.substitute(&shift)?.asymptote(symbol, at_infinity);
                let parts = row.values().map(part).collect::<algebra::Result<Vec<_>>>()?;
                let orders = parts.iter().map(|part| part.order);
                let dominant = if at_infinity { orders.max() } else { orders.min() };
                parts
                    .into_iter()
                    .map(
                        |part| {
                            if Some(part.order) == dominant { part.leading } else { Expr::zero() }
                        },
                    )
                    .collect()
            }
        };
        let entries = entries
            .iter()
            .map(|entry| entry.canonical(&budget))
            .collect::<algebra::Result<Vec<_>>>()?;
        let mut new = equation(row.keys().copied().zip(entries))?;
        if row.values().any(Poly::has_delay) && !new.values().any(Poly::has_delay) {
            // With the delays gone, the power of `s` that they hid would pass for a mode.
            let common = new.values().map(|entry| entry.s_ranges()[0].0).min().unwrap_or(0);
            let power = Poly::monomial(1, &[(Symbol::s(), common.min(removable_order(row)?))]);
            new.values_mut().for_each(|entry| *entry = entry.div_exact(&power).expect("a factor"));
        }
        Ok(new)
    }
}

/// The power of `s` that a delay hides in every entry of an equation. A hold, `(1 - exp(-s*T))/s`,
/// has one, which is no mode and says nothing at DC.
pub(super) fn removable_order(row: &Row<usize, Poly>) -> algebra::Result<u32> {
    if !row.values().any(Poly::has_delay) {
        return Ok(0);
    }
    row.values().try_fold(u32::MAX, |least, entry| {
        let order = Expr::from(entry.clone()).asymptote(&Symbol::s(), false)?.order;
        Ok(least.min(order.to_integer() as u32))
    })
}
