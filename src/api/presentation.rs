//! Which values go into printed formulas, and how those are arranged.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;

use super::values::{open_split, warnings_of};
use super::{Result, Values, Warning};
use crate::algebra::{Expr, Limits, Symbol};
use crate::emit::code::Module;
use crate::forms::{Form, Style};
use crate::model::System;
use crate::numeric::Substitution;

#[derive(Clone, Default)]
pub(super) struct Presentation {
    /// The settings always go in.
    pub values: Values,
    /// If the design point goes in too, the symbols that stay.
    pub keep: Option<Vec<Symbol>>,
    pub form: Form,
    pub approx: Option<f64>,
    pub band: Option<[f64; 2]>,
    pub term_limit: Option<usize>,
    pub latex_names: Arc<BTreeMap<String, String>>,
    /// Those that the file names.
    pub systems: Arc<BTreeMap<String, System>>,
}

impl Presentation {
    pub fn limits(&self) -> Limits {
        self.term_limit.into_iter().fold(Limits::in_force(), Limits::max_terms)
    }

    /// Whether long numbers are rounded: those from the design point, in what is meant for reading.
    pub fn rounds(&self, style: Style) -> bool {
        self.keep.is_some() && style == Style::Readable && self.form != Form::Expanded
    }

    pub fn substitution(
        &self,
        system: Option<&System>,
        symbols: &BTreeSet<Symbol>,
    ) -> Result<Substitution> {
        self.values.substitution(self.keep.as_deref(), system, symbols)
    }

    /// What a substitution has to say, for formulas with these symbols.
    pub fn warnings(
        &self,
        substitution: &Substitution,
        system: Option<&System>,
        symbols: &BTreeSet<Symbol>,
    ) -> Vec<Warning> {
        let mut warnings = warnings_of(substitution);
        warnings.extend(self.values.drift(system, &[substitution]).map(|own| own.1));
        let mut open = system.map(System::open_splits).unwrap_or_default();
        open.retain(|symbol| symbols.contains(symbol) && !substitution.values.contains_key(symbol));
        let open =
            IndexSet::<_>::from_iter(open.into_iter().chain(substitution.open_splits.clone()));
        warnings.extend((!open.is_empty()).then(|| Warning::new(open_split(&open))));
        if let Some(keep) = &self.keep {
            let missing = substitution.missing(symbols);
            let open: Vec<&str> =
                missing.iter().filter(|x| !keep.contains(x)).map(Symbol::name).collect();
            let message = format!("these have no value, and stay symbols: {}", open.join(", "));
            warnings.extend((!open.is_empty()).then(|| Warning::new(message)));
        }
        warnings
    }

    /// Gives generated code the design point.
    pub fn set_defaults(&self, module: &mut Module, system: Option<&System>) {
        let values = self.values.remaining(system, &BTreeSet::new()).unwrap_or_default();
        let value = |symbol: Symbol| Some((symbol.clone(), values.number(&Expr::symbol(&symbol))?));
        module.set_defaults(module.symbols().into_iter().filter_map(value).collect());
    }
}
