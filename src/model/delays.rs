//! Delays in formulas and systems, and their Padé approximants.

use super::rewrite::removable_order;
use super::{Formula, ModelError, Result, Rewrite, System};
use crate::algebra::{self, Symbol};

const MOST_PADE_ORDER: i32 = 20;

fn pade(delays: impl IntoIterator<Item = Symbol>, order: i32) -> Result<Rewrite> {
    if !(1..=MOST_PADE_ORDER).contains(&order) {
        let message = format!("the order of `pade` is a whole number from 1 to {MOST_PADE_ORDER}");
        return Err(ModelError::invalid(message, "").in_argument("order"));
    }
    let values = delays.into_iter().map(|delay| Ok((delay.clone(), delay.pade(order)?)));
    Ok(Rewrite::Values(values.collect::<Result<_>>()?))
}

impl Formula {
    pub fn exp(&self) -> Result<Self> {
        Self::derived(self.value().exp()?, vec![self.clone()])
    }

    pub fn pade(&self, order: i32) -> Result<Self> {
        self.rewritten(pade(self.value().delays(), order)?)
    }
}

impl System {
    fn delays(&self) -> impl Iterator<Item = Symbol> {
        self.indeterminates().into_iter().filter(|symbol| symbol.lag().is_some())
    }

    pub fn has_delay(&self) -> bool {
        self.delays().next().is_some()
    }

    pub fn pade(&self, order: i32) -> Result<Self> {
        self.rewritten(pade(self.delays(), order)?)
    }

    /// How many roots of the determinant at `s = 0` are no modes.
    pub fn removable_order(&self) -> Result<u32> {
        let leaves = self.leaves();
        let rows = leaves.iter().flat_map(|leaf| &leaf.equations);
        Ok(rows.map(removable_order).sum::<algebra::Result<u32>>()?)
    }
}
