//! Simultaneous substitution.

use std::collections::BTreeMap;

use super::{Body, Expr};
use crate::algebra::{AlgebraError, Budget, Poly, RatFn, Result, Symbol, Work};

impl Expr {
    /// Fails with a division by zero only if the denominator vanishes in lowest terms.
    pub fn substitute(&self, values: &BTreeMap<Symbol, Expr>) -> Result<Expr> {
        let with_delays = self.has_delay().then(|| self.values_with_delays(values)).transpose()?;
        let values = with_delays.as_ref().unwrap_or(values);
        match self.substitute_as_is(values) {
            Err(AlgebraError::DivisionByZero) => {
                let reduced = self.lowest_terms()?.0;
                reduced.substitute_as_is(values).or_else(|error| {
                    match reduced.canonical(&Budget::new(Work::Factoring)) {
                        Ok(canonical) => Expr::from(canonical).substitute_as_is(values),
                        Err(_) => Err(error),
                    }
                })
            }
            result => result,
        }
    }

    pub(super) fn substitute_as_is(&self, values: &BTreeMap<Symbol, Expr>) -> Result<Expr> {
        self.rebuild(|atom| match atom.body() {
            Body::Symbol(symbol) => symbol.substituted(values),
            Body::Poly(poly)
                if poly.symbols().iter().any(|x| x.depends_on(|x| values.contains_key(x))) =>
            {
                poly.substitute(values).map(Some)
            }
            _ => Ok(None),
        })
    }
}

impl RatFn {
    pub fn substitute(&self, values: &BTreeMap<Symbol, Expr>) -> Result<Expr> {
        Expr::from(self.clone()).substitute(values)
    }
}

impl Poly {
    pub fn substitute(&self, values: &BTreeMap<Symbol, Expr>) -> Result<Expr> {
        let mut own = BTreeMap::new();
        for symbol in self.symbols() {
            own.extend(symbol.substituted(values)?.map(|value| (symbol.clone(), value)));
        }
        let values = &own;
        let renamed =
            |x: &Symbol| values.get(x).map_or(Some(x.clone()), |value| value.as_symbol().cloned());
        if self.symbols().iter().all(|x| renamed(x).is_some()) {
            return Ok(self.rename(|x| renamed(x).unwrap_or_else(|| x.clone())).into());
        }
        // Monomial values give one flat polynomial. Others stay whole, as factors of its parts.
        let compound = |x: &Symbol| {
            values.get(x).is_some_and(|v| v.factors.iter().any(|f| f.0.as_symbol().is_none()))
        };
        let value = |x: &Symbol| values.get(x).cloned().unwrap_or_else(|| Expr::symbol(x));
        let mut parts = Vec::new();
        for (powers, coefficient) in self.collect(compound) {
            let factors: Vec<Expr> = coefficient.symbols().iter().map(value).collect();
            let term = |term: usize| {
                let start = Expr::integer(coefficient.coeff(term));
                coefficient
                    .powers(term)
                    .try_fold(start, |all, (i, e)| Ok(all.times(&factors[i].pow(e as i32)?)))
            };
            let flat = Expr::sum((0..coefficient.len()).map(term).collect::<Result<Vec<_>>>()?);
            parts.push(
                powers
                    .iter()
                    .try_fold(flat, |all, (x, e)| Ok(all.times(&values[x].pow(*e as i32)?)))?,
            );
        }
        Ok(Expr::sum(parts))
    }
}
