//! The symbols that instances took by default. Two that fall on one symbol would merge two
//! components in silence, so that is an error.

use rpds::RedBlackTreeMapSync;

use super::{Instance, ModelError, Result};
use crate::algebra::Symbol;

/// Every node of a long chain has one of these, so the map is persistent.
#[derive(Clone, Debug, Default)]
pub struct Defaults(RedBlackTreeMapSync<Symbol, Instance>);

impl Defaults {
    pub fn of(instance: &Instance, symbols: impl IntoIterator<Item = Symbol>) -> Self {
        Self(symbols.into_iter().map(|symbol| (symbol, instance.clone())).collect())
    }

    /// Both, with no regard to clashes: for two positions of one circuit, or parts already checked.
    pub fn union(&self, other: &Self) -> Self {
        let (small, large) =
            if self.0.size() < other.0.size() { (self, other) } else { (other, self) };
        let mut all = large.clone();
        small.0.iter().for_each(|(symbol, owner)| all.0.insert_mut(symbol.clone(), owner.clone()));
        all
    }

    /// For parts of one system: no symbol may be in both.
    pub fn require_apart(&self, later: &Self) -> Result<()> {
        self.require(later, |_, _| false)
    }

    /// For parts of one formula, in which one instance may stand many times.
    pub fn share(&mut self, later: &Self) -> Result<()> {
        self.require(later, Instance::eq)?;
        *self = self.union(later);
        Ok(())
    }

    fn require(&self, later: &Self, allowed: fn(&Instance, &Instance) -> bool) -> Result<()> {
        let smaller = if self.0.size() < later.0.size() { self } else { later };
        let clashes = || {
            let both = smaller.0.keys().filter_map(|x| Some((x, later.0.get(x)?, self.0.get(x)?)));
            both.filter(|(_, instance, earlier)| !allowed(instance, earlier))
        };
        clashes().next().map_or(Ok(()), |(_, instance, earlier)| {
            let same_pair = clashes().filter(|clash| clash.1 == instance && clash.2 == earlier);
            Err(ModelError::SharedDefault {
                symbols: same_pair.map(|clash| clash.0.clone()).collect(),
                instance: instance.clone(),
                earlier: earlier.clone(),
            })
        })
    }

    /// Those that a substitution leaves.
    pub fn without(&self, is_replaced: impl Fn(&Symbol) -> bool) -> Self {
        let mut rest = self.clone();
        self.0.keys().filter(|symbol| is_replaced(symbol)).for_each(|x| _ = rest.0.remove_mut(x));
        rest
    }
}
