//! The formulas that a request is about, and the system whose operating point they have.

use std::collections::{BTreeMap, BTreeSet};

use super::{Error, Result};
use crate::algebra::{Expr, Symbol};
use crate::model::System;
use crate::numeric::Substitution;

/// A system, if the file has one, and named formulas.
#[derive(Clone)]
pub(super) struct Chosen {
    pub system: Option<System>,
    pub formulas: Vec<(String, Expr)>,
    /// The symbols that the formulas have from a converter outside `system`, with its name.
    pub foreign: BTreeMap<Symbol, String>,
}

impl Chosen {
    pub fn new(system: Option<System>, formulas: Vec<(String, Expr)>) -> Self {
        Self { system, formulas, foreign: BTreeMap::new() }
    }

    /// `taken` are the transfer functions in the formulas. If they are from outside the system and it
    /// `may_change`, the one of their systems that holds all the others takes its place.
    pub fn taken_from(mut self, mut taken: Vec<(System, Expr)>, may_change: bool) -> Self {
        taken.retain(|(source, _)| source.is_nonlinear());
        let sources = || taken.iter().map(|(source, _)| source);
        let holds_all = |system: &&System| sources().all(|source| system.holds(source));
        let mut choices = self.system.iter().chain(sources().filter(|_| may_change));
        self.system = choices.find(holds_all).cloned().or(self.system);
        for (source, function) in &taken {
            if self.system.as_ref().is_none_or(|system| !system.holds(source)) {
                self.foreign
                    .extend(function.symbols().into_iter().map(|symbol| (symbol, source.title())));
            }
        }
        self
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        self.formulas.iter().flat_map(|formula| formula.1.symbols()).collect()
    }

    /// Refuses a value that was solved for in one system, and would go into the formula of another.
    pub fn admit(&self, values: Substitution) -> Result<Substitution> {
        match values.solved.iter().find_map(|symbol| self.foreign.get_key_value(symbol)) {
            None => Ok(values),
            Some((symbol, source)) => Err(Error::new(
                format!(
                    "`{symbol}` in `{source}` would get its value from the operating point of `{}`",
                    self.system.as_ref().map(System::title).unwrap_or_default()
                ),
                "take one system at a time, or wrap each in `steady_state(..., given = [...])`",
            )),
        }
    }
}
