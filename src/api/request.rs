//! What to work out from a model, as text. A model parses it into typed values, once.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;

use super::presentation::Presentation;
use super::selection::Selection;
use super::{Error, Hint, Model, Result, Values};
use crate::algebra::Symbol;
use crate::forms::Form;
use crate::lang::split_list;
use crate::model::System;

/// Which system, which functions, which substitutions, and in which form.
///
/// It takes the text of the model language, and is what the command line uses.
///
/// ```
/// use twoport::{Form, Request};
///
/// let request = Request::new().system("plant").tf("G_co, Z_out").set("R=inf").form(Form::Factored);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Request {
    systems: Vec<String>,
    functions: IndexSet<String>,
    settings: Vec<String>,
    values: Option<Values>,
    numeric: bool,
    keep: Vec<String>,
    form: Form,
    approx: Option<f64>,
    band: Option<[f64; 2]>,
    term_limit: Option<usize>,
    pub(super) sweep: Option<String>,
    source: Option<String>,
    load: Option<String>,
    pub(super) margins: bool,
    pub(super) switched: bool,
}

fn items(list: &str) -> impl Iterator<Item = String> {
    split_list(list).into_iter().map(|item| item.split_whitespace().collect::<Vec<_>>().join(" "))
}

impl Request {
    /// The paper's five functions of the last system, symbolic, in the most readable form.
    pub fn new() -> Self {
        Self::default()
    }

    /// Selects a system by name. Bode and step plots take several.
    pub fn system(mut self, names: &str) -> Self {
        self.systems.extend(items(names));
        self
    }

    /// Adds functions, separated by commas: `G_co`, `stage.v_C/i_out`, a named formula, or an expression.
    pub fn tf(mut self, functions: &str) -> Self {
        self.functions.extend(items(functions));
        self
    }

    /// Substitutes exactly, as in `R=10`, `L=2*L_1` or `R=inf`.
    pub fn set(mut self, setting: &str) -> Self {
        self.settings.push(setting.into());
        self
    }

    /// Takes the place of the model's design point. What [`Values::with`] has set counts as set here.
    pub fn at(self, values: &Values) -> Self {
        Self { values: Some(values.clone()), ..self }
    }

    /// Substitutes all of the model's `values`.
    pub fn numeric(self) -> Self {
        Self { numeric: true, ..self }
    }

    /// Substitutes all `values` but these, which are separated by commas.
    pub fn keep(mut self, symbols: &str) -> Self {
        self.keep.extend(items(symbols));
        self.numeric()
    }

    /// How formulas are arranged.
    pub fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Drops what is negligible at the design point, within this relative error, such as 0.05.
    pub fn approx(self, bound: f64) -> Self {
        Self { approx: Some(bound), ..self }
    }

    /// The frequencies in hertz over which the bound of [`Self::approx`] holds.
    pub fn band(self, from: f64, to: f64) -> Self {
        Self { band: Some([from, to]), ..self }
    }

    /// The most terms that an expansion may have.
    pub fn max_terms(self, term_limit: usize) -> Self {
        Self { term_limit: Some(term_limit), ..self }
    }

    /// One curve for each value of a symbol, as in `R=5,10,20`. `K=1:100:25` is 25 values in even steps.
    pub fn sweep(self, sweep: &str) -> Self {
        Self { sweep: Some(sweep.into()), ..self }
    }

    /// The two systems whose minor-loop gain an analysis gives.
    pub fn minor_loop(self, source: &str, load: &str) -> Self {
        self.source(source).load(load)
    }

    /// Alone, it cuts the system at the output of this part, for the minor-loop gain with all the rest.
    pub fn source(self, name: &str) -> Self {
        Self { source: Some(name.into()), ..self }
    }

    /// Alone, it cuts the system at the input of this part.
    pub fn load(self, name: &str) -> Self {
        Self { load: Some(name.into()), ..self }
    }

    /// In an analysis or a report, shows the margins of every function, and not only of loop gains.
    pub fn margins(self) -> Self {
        Self { margins: true, ..self }
    }

    /// Adds the exact response of the switched circuit to a frequency response or a step response.
    pub fn switched(self) -> Self {
        Self { switched: true, ..self }
    }
}

impl Request {
    pub(super) fn has_functions(&self) -> bool {
        !self.functions.is_empty()
    }

    pub(super) fn has_cut(&self) -> bool {
        self.source.is_some() || self.load.is_some()
    }

    /// The same request, of one system.
    pub(super) fn narrowed(&self, system: Option<&str>) -> Self {
        Self { systems: Vec::from_iter(system.map(String::from)), ..self.clone() }
    }

    pub(super) fn cuts_at_input(&self) -> bool {
        self.load.is_some()
    }

    pub(super) fn only_system(&self) -> Result<Option<&str>> {
        match &self.systems[..] {
            [_, _, ..] => {
                Err(Error::usage("this command takes one system", "")
                    .with_hint(Hint::CompareSystems))
            }
            systems => Ok(systems.first().map(String::as_str)),
        }
    }

    /// The systems by name, or `None` for the default.
    pub(super) fn system_names(&self) -> Vec<Option<&str>> {
        let named = self.systems.iter().map(|name| Some(name.as_str()));
        named.chain(self.systems.is_empty().then_some(None)).collect()
    }

    /// The functions that were asked for, of the one system.
    pub(super) fn selection(&self, model: &Model) -> Result<Selection> {
        model
            .select(self.only_system()?, &Vec::from_iter(self.functions.iter().map(String::as_str)))
    }

    /// Each function alone, as it may be of a system with an operating point of its own.
    pub(super) fn selections(&self, model: &Model, system: Option<&str>) -> Result<Vec<Selection>> {
        self.functions.iter().map(|function| model.select(system, &[function])).collect()
    }

    pub(super) fn source_and_load(&self, model: &Model) -> Result<[Option<System>; 2]> {
        let two_port = |name: &String| {
            let system = model.program.system(Some(name))?.filter(|system| system.is_two_port());
            system.cloned().ok_or_else(|| {
                Error::usage(
                    format!("`{name}` is not a two-port"),
                    "a source and a load are two-ports",
                )
            })
        };
        Ok([
            self.source.as_ref().map(two_port).transpose()?,
            self.load.as_ref().map(two_port).transpose()?,
        ])
    }

    pub(super) fn values(&self, model: &Model) -> Result<Values> {
        self.values_with(model, &[])
    }

    fn values_with(&self, model: &Model, others: &[Symbol]) -> Result<Values> {
        let mut values = self.values.clone().unwrap_or_else(|| model.values());
        let program = &model.program;
        let named =
            std::iter::once_with(|| &program.held_symbols() | &others.iter().cloned().collect());
        let users = named.chain(program.definitions.values().map(|own| own.value.symbols()));
        values.require_among(&Vec::from_iter(values.settings.0.keys().cloned()), users.map(Ok))?;
        values.settings.0.extend(program.settings(&self.settings, others)?.0);
        Ok(values)
    }

    /// `others` are symbols that may be set or kept, though the file does not have them.
    pub(super) fn presentation(
        &self,
        model: &Model,
        others: &BTreeSet<Symbol>,
    ) -> Result<Presentation> {
        let (program, others) = (&model.program, Vec::from_iter(others.iter().cloned()));
        let keep = self.keep.iter().map(|name| Ok(program.symbol(name, &others)?));
        let keep = keep.collect::<Result<_>>()?;
        Ok(Presentation {
            values: self.values_with(model, &others)?,
            keep: self.numeric.then_some(keep),
            form: self.form,
            approx: self.approx,
            band: self.band,
            term_limit: self.term_limit,
            latex_names: Arc::new(program.latex_names.clone()),
            systems: Arc::new(
                program.systems().map(|(name, own)| (name.clone(), own.clone())).collect(),
            ),
        })
    }
}
