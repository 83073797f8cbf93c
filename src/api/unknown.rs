//! Refuses a value for a symbol that nothing has, which is likely a slip.

use std::collections::BTreeSet;

use super::formula::symbol;
use super::{Object, Result, Values};
use crate::algebra::{Symbol, Target};
use crate::lang::Diagnostic;
use crate::model::{Formula, System};

impl Values {
    /// Fails for one of `names` that neither the design point nor any of `users` has.
    pub fn require_known(&self, names: &[&str], users: &[Object]) -> Result<()> {
        let names = names.iter().map(|name| symbol(name)).collect::<Result<Vec<_>>>()?;
        let users = users.iter().map(|user| match user {
            Object::Formula(formula) => Ok(formula.inner()?.settable_symbols()),
            Object::System(system) => Ok(system.0.settable_symbols()),
            Object::Matrix(_) => Ok(BTreeSet::new()),
        });
        self.require_among(&names, users)
    }

    /// The same for all that [`Self::with`] has set, and for `more`.
    pub(super) fn require_used(
        &self,
        more: impl IntoIterator<Item = Symbol>,
        system: Option<&System>,
        formula: Option<&Formula>,
    ) -> Result<()> {
        let names = Vec::from_iter(self.settings.0.keys().cloned().chain(more));
        let formula = formula.into_iter().map(Formula::settable_symbols);
        let users = formula.chain(system.into_iter().map(System::settable_symbols));
        self.require_among(&names, users.map(Ok))
    }

    /// `users` gives the symbols of each, which takes work, and so is read only as far as needed.
    pub(super) fn require_among(
        &self,
        names: &[Symbol],
        mut users: impl Iterator<Item = Result<BTreeSet<Symbol>>>,
    ) -> Result<()> {
        self.checked()?;
        let values = self.design.0.values().chain(self.settings.0.values());
        let mut known: BTreeSet<Symbol> = values.flat_map(Target::symbols).collect();
        known.extend(self.design.0.keys().cloned());
        while let Some(name) = names.iter().find(|name| name.is_free() && !known.contains(name)) {
            let Some(symbols) = users.next() else {
                let free = known.iter().filter(|own| own.is_free()).map(Symbol::name);
                return Err(Diagnostic::unknown("symbol", name.name(), free).into());
            };
            known.extend(symbols?);
        }
        Ok(())
    }
}
