//! Values for symbols: a design point, and settings on top of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::formula::symbol;
use super::{Error, Hint, Result, Value, Warning};
use crate::algebra::Symbol;
use crate::lang::Diagnostic;
use crate::model::{DesignPoint, ErrorKind, System};
use crate::numeric::{NumericError, Sources, Substitution, drift, to_f64};

/// A design point. Values may be formulas in each other, and the operating point of a converter is
/// solved from them. A bad name or value is reported where they are used.
#[derive(Clone, Debug, Default)]
pub struct Values {
    pub(super) design: Arc<DesignPoint>,
    /// Where these contradict the design point in the steady state, they are believed first.
    pub(super) settings: DesignPoint,
    pub(super) fault: Option<Error>,
}

impl Values {
    /// No values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets or replaces one. The values that depend on it follow.
    ///
    /// Evaluating fails if neither the design point nor what is evaluated has that symbol. Values
    /// for several systems go through [`Self::as_design`], which may hold any.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        let setting = symbol(name).and_then(|symbol| match value.into().target()? {
            target if target.symbols().contains(&Symbol::s()) => {
                Err(Error::usage("a value cannot hold Laplace's `s`", "use `substitute` for that"))
            }
            target => Ok((symbol, target)),
        });
        match setting {
            Ok((symbol, target)) => drop(self.settings.0.insert(symbol, target)),
            Err(error) => drop(self.fault.get_or_insert(error)),
        }
        self
    }

    /// The same values as one design point, of which none is believed before the others.
    pub fn as_design(&self) -> Result<Self> {
        self.checked()?;
        Ok(Self { design: Arc::new(self.sources(Some(&[])).point()?), ..Self::default() })
    }

    /// Each name with its value as it was given, which may be a formula in the others.
    pub fn definitions(&self) -> Result<Vec<(String, Value)>> {
        let design = self.as_design()?.design;
        Ok(design.0.iter().map(|(x, own)| (x.to_string(), Value::of(own.clone()))).collect())
    }

    /// Each name with its value as a number, unless that depends on a symbol that has none here.
    pub fn evaluated(&self) -> Result<Vec<(String, Option<f64>)>> {
        let known = self.substitution(Some(&[]), None, &BTreeSet::new())?;
        let number = |symbol: &Symbol| match known.infinite.contains(symbol) {
            true => Some(f64::INFINITY),
            false => known.values.get(symbol).and_then(|own| known.number(own)).map(|x| to_f64(&x)),
        };
        Ok(self.as_design()?.design.0.keys().map(|x| (x.to_string(), number(x))).collect())
    }

    /// Fails if [`Self::with`] was given a bad name or value.
    pub(super) fn checked(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    fn sources<'a>(&'a self, keep: Option<&'a [Symbol]>) -> Sources<'a> {
        let (values, settings) = (keep.map(|_| &*self.design), &self.settings);
        Sources { values, settings, keep: keep.unwrap_or_default() }
    }

    /// The settings, and with `keep` the design point but for those symbols. The steady state of
    /// `system` then supplies what is `wanted` and has no value.
    pub(super) fn substitution(
        &self,
        keep: Option<&[Symbol]>,
        system: Option<&System>,
        wanted: &BTreeSet<Symbol>,
    ) -> Result<Substitution> {
        self.checked()?;
        Ok(Substitution::new(&self.sources(keep), system, wanted)?)
    }

    /// The first of `points` at which the settings move what a loop would hold, and the warning.
    pub(super) fn drift(
        &self,
        system: Option<&System>,
        points: &[&Substitution],
    ) -> Option<(usize, Warning)> {
        let system = system.filter(|_| !self.settings.0.is_empty())?;
        let design = Self { design: self.design.clone(), ..Self::default() };
        let design = || design.substitution(Some(&[]), Some(system), &BTreeSet::new()).ok();
        drift(system, points, design).map(|(index, message)| (index, Warning::new(message)))
    }

    /// The design point, with those of the settings in it that are not among `others`.
    pub(super) fn design_under(&self, others: &DesignPoint) -> DesignPoint {
        let own = self.settings.0.iter().filter(|own| !others.0.contains_key(own.0));
        DesignPoint(
            self.design.0.iter().chain(own).map(|(x, own)| (x.clone(), own.clone())).collect(),
        )
    }

    /// Values for the symbols that remain after the settings, as far as there are any.
    pub(super) fn remaining(
        &self,
        system: Option<&System>,
        wanted: &BTreeSet<Symbol>,
    ) -> Result<Substitution> {
        // A setting such as `R = 2*R` has been applied, and must not be again.
        let mut rest = self.clone();
        rest.settings.0.retain(|symbol, value| !value.symbols().contains(symbol));
        rest.substitution(Some(&[]), system, wanted)
    }

    /// A number for every symbol in `wanted`, or an error that lists all that have none.
    pub(super) fn numbers(
        &self,
        system: Option<&System>,
        wanted: &BTreeSet<Symbol>,
    ) -> Result<Substitution> {
        complete(self.substitution(Some(&[]), system, wanted)?, wanted)
    }
}

/// Fails unless every symbol in `wanted` has a number.
pub(super) fn complete(numbers: Substitution, wanted: &BTreeSet<Symbol>) -> Result<Substitution> {
    if numbers.values.contains_key(&Symbol::s()) {
        return Err(Error::usage("`s` cannot be set here", "").with_hint(Hint::ChooseFrequencies));
    }
    match numbers.missing(wanted) {
        missing if missing.is_empty() => Ok(numbers),
        _ if !numbers.open_splits.is_empty() => {
            let message = open_split(&numbers.open_splits);
            Err(Diagnostic::new(message).kind(ErrorKind::MissingValue).hint(Hint::SetValues).into())
        }
        missing => Err(NumericError::Missing(missing).into()),
    }
}

pub(super) fn warnings_of(substitution: &Substitution) -> Vec<Warning> {
    substitution.warnings.iter().map(Warning::new).collect()
}

pub(super) fn open_split<'a>(symbols: impl IntoIterator<Item = &'a Symbol>) -> String {
    let names = symbols.into_iter().map(Symbol::name).collect::<Vec<_>>().join(", ");
    format!(
        "the operating point leaves {names} open: a source has no voltage, or nothing decides how \
         connected parts share their current or voltage"
    )
}
