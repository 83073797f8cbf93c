//! What gives a block its switching period.

use std::collections::BTreeSet;

use super::tree::Leaf;
use super::{DesignPoint, LargeSignal, ModelError, Result, Scheme, System, named_symbol, tagged};
use crate::algebra::{Expr, RatFn, Symbol, Target};

#[derive(Clone, Debug)]
pub enum Period {
    /// The first of these that has a value is the period.
    Clocked(Vec<RatFn>),
    /// There is no clock. A cycle starts whenever the switch turns on.
    Free,
}

impl Period {
    pub fn choices(&self) -> &[RatFn] {
        if let Self::Clocked(all) = self { all } else { &[] }
    }
}

impl Leaf {
    /// That of its modulator, or the one that it declares, or else the usual ones.
    pub(super) fn period(&self) -> Result<Period> {
        let Some(large) = &self.large else { return Ok(Period::Clocked(Vec::new())) };
        Ok(Period::Clocked(match (large.comparator()?, large.period()?) {
            (Some(own), _) if own.kind.scheme() == Scheme::OnTime => return Ok(Period::Free),
            (Some(own), _) => vec![own.time],
            (None, Some(own)) => vec![own],
            (None, None) => self.usual_periods(large)?,
        }))
    }

    /// The block's own parameter, then the symbol with its tag, then the plain one.
    pub(super) fn usual_periods(&self, large: &LargeSignal) -> Result<Vec<RatFn>> {
        let own = |name| {
            let plain = RatFn::symbol(&named_symbol(name));
            Ok::<_, ModelError>(Some(large.resolve(&plain, false)?).filter(|own| *own != plain))
        };
        let frequency = own("f_s")?.and_then(|own| own.recip().ok());
        let own = own("T_s")?.into_iter().chain(frequency);
        Ok(own.chain(tagged_periods(&self.tag)).chain(tagged_periods("")).collect())
    }

    /// The period that was given or the block's own, which must be the same if there are both.
    pub(super) fn agreed_period(
        &self,
        large: &LargeSignal,
        given: Option<RatFn>,
    ) -> Result<Option<RatFn>> {
        match (large.period()?, given) {
            (Some(own), Some(given)) if own != given => {
                let message = format!("`{}` has another period already", self.name());
                let help = "give the period once, to the innermost block or `dcm`";
                Err(ModelError::invalid(message, help).in_argument("T_s"))
            }
            (own, given) => Ok(own.or(given)),
        }
    }
}

fn period_symbols(tag: &str) -> [Symbol; 2] {
    ["T_s", "f_s"].map(|name| tagged(name, tag))
}

/// `T_s` and `1/f_s`.
fn tagged_periods(tag: &str) -> [RatFn; 2] {
    let [period, frequency] = period_symbols(tag).map(|own| RatFn::symbol(&own));
    [period, frequency.recip().expect("a symbol is not zero")]
}

impl System {
    /// That of each switched block. With no such block, it is `T_s` or `1/f_s`.
    pub fn periods(&self) -> Vec<Period> {
        let usual = || Period::Clocked(tagged_periods("").into());
        let switched = self.leaves().into_iter().filter(|leaf| leaf.switched().is_some());
        let all = Vec::from_iter(switched.map(|leaf| leaf.period().unwrap_or_else(|_| usual())));
        if all.is_empty() { vec![usual()] } else { all }
    }

    /// Each symbol that may give a switching period, with the one that may give its frequency.
    pub fn period_symbols(&self) -> BTreeSet<[Symbol; 2]> {
        let nonlinear = self.leaves().into_iter().filter(|leaf| leaf.large.is_some());
        nonlinear.flat_map(|leaf| [&leaf.tag, ""].map(period_symbols)).collect()
    }
}

impl DesignPoint {
    /// Adds `T_s = 1/f_s` where a block or a modulator has `T_s` as its period, and only the frequency
    /// is given. The symbols in `kept` count as given.
    pub fn add_periods(&mut self, system: &System, kept: &[Symbol]) {
        for [period, frequency] in system.period_symbols() {
            let is_given = |x: &Symbol| self.0.contains_key(x) || kept.contains(x);
            let has_it = |leaf: &&Leaf| {
                leaf.period().is_ok_and(|own| own.choices() == [RatFn::symbol(&period)])
            };
            if is_given(&frequency) && !is_given(&period) && system.leaves().iter().any(has_it) {
                let value = Expr::symbol(&frequency).pow(-1).expect("a symbol is not zero");
                self.0.insert(period.clone(), Target::Value(value));
                // The frequency may itself be written in terms of the period.
                if self.in_order().is_err() {
                    self.0.remove(&period);
                }
            }
        }
    }
}
