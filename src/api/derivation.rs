//! Formulas with their values in place, and how they are arranged and written.

use std::collections::BTreeSet;
use std::io::Write;

use super::error::add_new;
use super::presentation::Presentation;
use super::selection::Selection;
use super::{Document, Error, Format, Formula, Hint, Matrices, Output, Result, Warning};
use crate::algebra::{Expr, Symbol};
use crate::emit::code::Module;
use crate::emit::document::stress::Line;
use crate::emit::{document, json, text};
use crate::forms::structural::{self, NamedParts};
use crate::forms::{self, Form, Options, READABLE_DIGITS, Sheet, Style, Tolerance};
use crate::model::{self, ErrorKind, ModelError, Rewrite};
use crate::numeric::{NumericError, Substitution, pi, to_f64};

/// Rust for a larger system comes without matrices, which grow with the square of its size.
const MOST_STATES_IN_CODE: usize = 64;

/// Exact formulas, which are arranged and checked when they are written.
pub struct Derivation {
    subject: Subject,
    /// With the values in place.
    pub(super) selection: Selection,
    presentation: Presentation,
    /// What put them there.
    rewrites: Vec<Rewrite>,
    pub(super) notes: Vec<String>,
    warnings: Vec<Warning>,
}

pub(super) enum Subject {
    Functions,
    /// With the name of the conversion ratio, if that is among the formulas.
    OperatingPoint {
        ratio: Option<String>,
    },
    /// One formula, whose numerator is the polynomial in question.
    Routh {
        unknown: Option<Symbol>,
    },
    /// The steady-state table, with a line for each formula.
    Stress(Vec<Line>),
    /// Those that place the poles.
    Gains,
    /// The `b` and then the `a` of the named function.
    Difference(String),
}

impl Derivation {
    /// These formulas, to be written together, each under its [name](Formula::named).
    pub fn of<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Result<Self> {
        let formulas = formulas.into_iter().map(Formula::entry).collect::<Result<_>>()?;
        Self::functions(Selection::around(None, formulas), Presentation::default())
    }

    /// How the formulas are arranged.
    pub fn form(mut self, form: Form) -> Self {
        self.presentation.form = form;
        self
    }

    pub(super) fn functions(selection: Selection, presentation: Presentation) -> Result<Self> {
        Self::new(Subject::Functions, selection, presentation)
    }

    pub(super) fn new(
        subject: Subject,
        mut selection: Selection,
        presentation: Presentation,
    ) -> Result<Self> {
        let symbols = selection.symbols();
        let substitution = presentation.substitution(selection.system.as_ref(), &symbols)?;
        let substitution = selection.require_own(substitution)?;
        for (name, formula) in &mut selection.formulas {
            *formula = substitution.apply_to_formula(formula).map_err(|error| match error {
                NumericError::Model(ModelError::Invalid { kind, message, help }) => {
                    ModelError::new(kind, format!("in {name}, {message}"), help).into()
                }
                other => Error::from(other),
            })?;
        }
        let mut own = Self::substituted(subject, selection, presentation, &substitution, &symbols);
        own.notes.extend(own.selection.notes());
        own.check_premises().map(|()| own)
    }

    /// Fails if a formula was worked out for signs that the design point no longer has.
    fn check_premises(&self) -> Result<()> {
        let formulas = self.selection.formulas.iter();
        let premises = Vec::from_iter(formulas.flat_map(|own| own.1.premises()));
        let numbers = (!premises.is_empty()).then(|| self.design_point().ok()).flatten();
        let number = |own: &Expr| Some(to_f64(&numbers.as_ref()?.number(own)?));
        Ok(premises.iter().try_for_each(|premise| premise.check(number))?)
    }

    /// Adds those that it does not have yet.
    pub(super) fn warn(&mut self, messages: impl Iterator<Item = String>) {
        add_new(&mut self.warnings, messages.map(Warning::new));
    }

    pub(super) fn lines(&self) -> Option<&[Line]> {
        if let Subject::Stress(lines) = &self.subject { Some(lines) } else { None }
    }

    /// `before` are the symbols that the formulas had before the substitution.
    pub(super) fn substituted(
        subject: Subject,
        selection: Selection,
        presentation: Presentation,
        substitution: &Substitution,
        before: &BTreeSet<Symbol>,
    ) -> Self {
        let notes = Vec::from_iter(substitution.rounding_note(before));
        let mut warnings = presentation.warnings(substitution, selection.system.as_ref(), before);
        let settings = &presentation.values.settings.0;
        let is_brought = |symbol| settings.values().any(|value| value.symbols().contains(symbol));
        let idle = settings.keys().filter(|symbol| !before.contains(symbol) && !is_brought(symbol));
        let warning =
            |symbol| Warning::new(format!("`{symbol}` is set, but is not in these formulas"));
        // The table takes its settings before it has formulas.
        let warns_of_idle = presentation.keep.is_none() && !matches!(subject, Subject::Stress(_));
        warnings.extend(idle.filter(|_| warns_of_idle).map(warning));
        let rewrites = substitution.rewrites().collect();
        Self { subject, selection, presentation, rewrites, notes, warnings }
    }

    /// The exact formulas, in the order of the request.
    pub fn formulas(&self) -> Vec<Formula> {
        let formula = |(name, own): &(String, model::Formula)| Formula::new(name, own.clone());
        self.selection.formulas.iter().map(formula).collect()
    }

    fn design_point(&self) -> Result<Substitution> {
        let (selection, values) = (&self.selection, &self.presentation.values);
        selection.require_own(values.remaining(selection.system.as_ref(), &selection.symbols())?)
    }

    fn tolerance(&self) -> Result<Option<Tolerance>> {
        match (self.presentation.approx, self.presentation.band) {
            (None, None) => Ok(None),
            (None, Some(_)) => Err(Error::usage(
                "a band means nothing without a bound",
                "give the bound of the approximation",
            )),
            (Some(_), _)
                if matches!(self.subject, Subject::Routh { .. } | Subject::Difference(_)) =>
            {
                Err(Error::usage(
                    "only transfer functions and the steady state can be approximated",
                    "",
                ))
            }
            (Some(bound), _) if !(bound > 0.0 && bound < 1.0) => Err(Error::usage(
                "the bound of an approximation lies between 0 and 100%",
                "write it as `5%` or `0.05`",
            )),
            (_, Some([from, to])) if !(from > 1e-100 && from < to && to < 1e100) => {
                Err(Error::usage(
                    "a band runs from a positive frequency to a higher one",
                    "write it as `10,100k`",
                ))
            }
            (Some(bound), band) => Ok(Some(Tolerance { bound, band })),
        }
    }

    pub(super) fn sheet(&self, style: Style) -> Result<Sheet> {
        let form = self.presentation.form;
        let tolerance = self.tolerance()?;
        let values = match (tolerance, form) {
            (Some(_), _) => self.design_point()?,
            // With no values, solving the steady state would decide no sign.
            _ if self.presentation.values.design.0.is_empty() && self.rewrites.is_empty() => {
                Substitution::default()
            }
            _ if matches!(form, Form::Normalized | Form::Structural)
                || self.presentation.rounds(style) =>
            {
                self.design_point().unwrap_or_default()
            }
            _ => Substitution::default(),
        };
        let digits = self.presentation.rounds(style).then_some(match self.subject {
            // The roots of a difference equation crowd near 1, where they are far more sensitive.
            Subject::Difference(_) => 2 * READABLE_DIGITS,
            _ => READABLE_DIGITS,
        });
        let conversion_ratio = match &self.subject {
            Subject::OperatingPoint { ratio } => ratio.as_deref(),
            _ => None,
        };
        let options = Options { form, style, tolerance, values: &values, digits, conversion_ratio };
        let named = NamedParts { systems: &self.presentation.systems, rewrites: &self.rewrites };
        // Code is for a machine, and an approximation leaves no parts.
        let is_structural = form == Form::Structural
            && matches!(self.subject, Subject::Functions)
            && style != Style::Code
            && tolerance.is_none();
        let sheet = self.presentation.limits().enter(|| match is_structural {
            true => structural::present(&self.selection.formulas, &named, &options),
            false => forms::present(&self.selection.values(), &options),
        });
        let mut sheet =
            sheet.map_err(Error::from).map_err(|error| match (error.kind(), tolerance) {
                (ErrorKind::Limit, Some(_)) => error.with_hint(Hint::ApproximateNested),
                (ErrorKind::Limit, None) if form != Form::Nested => {
                    error.with_hint(Hint::NestOrRaiseLimit)
                }
                _ => error,
            })?;
        sheet.notes.splice(0..0, self.notes.clone());
        Ok(sheet)
    }

    /// In the default form, or nested if it is too large for that.
    pub(super) fn readable_sheet(self) -> Result<Sheet> {
        self.sheet(Style::Readable).or_else(|_| self.form(Form::Nested).sheet(Style::Readable))
    }

    fn write_routh(
        &self,
        unknown: Option<&Symbol>,
        output: &Output,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.tolerance()?;
        let values = self.design_point().unwrap_or_default();
        let is_negative = |symbol: &Symbol| {
            values.number(&Expr::symbol(symbol)).is_some_and(|value| to_f64(&value) < 0.0)
        };
        let signed = self.selection.symbols().into_iter().filter(is_negative).collect();
        let (mut polynomial, style) =
            (self.selection.formulas[0].1.value().clone(), output.format.style());
        if self.presentation.rounds(style) {
            // Each power of pi would be a term of its own.
            polynomial = polynomial.substitute(&[(Symbol::pi(), pi().into())].into())?;
        }
        let mut routh = forms::routh(&polynomial, signed, unknown, style)?;
        routh.sheet.notes.splice(0..0, self.notes.clone());
        if self.presentation.rounds(style) {
            routh.round();
        }
        if let Some(print) = output.format.printer() {
            return output.typeset(print, &self.presentation.latex_names, out, |page| {
                Ok(document::routh(&routh, page))
            });
        }
        match output.format {
            Format::Text => Ok(text::routh(out, &routh)?),
            Format::Json => Ok(json::routh(out, &routh)?),
            other => {
                Err(other
                    .refuse("stability conditions", "text, latex, markdown, docx, html and json"))
            }
        }
    }

    fn module(&self, output: &Output, sheet: &Sheet) -> Module {
        let mut module = output.module();
        match &self.subject {
            Subject::Difference(name) => {
                module.add_difference_equation(&forms::identifier(name), sheet)
            }
            _ => module.add_functions(sheet),
        }
        let system = self.selection.system.as_ref();
        if let (Format::Rust, Subject::Functions, Some(system)) =
            (output.format, &self.subject, system)
            && system.states() <= MOST_STATES_IN_CODE
        {
            // An improper system has transfer functions all the same.
            let matrices = Matrices::of(system, self.presentation.clone());
            let sheet = matrices.and_then(|matrices| matrices.sheet(Style::Code));
            sheet.iter().for_each(|sheet| module.add_matrices(sheet));
        }
        self.presentation.set_defaults(&mut module, system);
        module
    }
}

impl Document for Derivation {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        if let Subject::Routh { unknown } = &self.subject {
            return self.write_routh(unknown.as_ref(), output, out);
        }
        let sheet = || self.sheet(output.format.style());
        if let Some(print) = output.format.printer() {
            return output.typeset(print, &self.presentation.latex_names, out, |page| {
                Ok(match self.lines() {
                    Some(lines) => document::stress::paper(&sheet()?, lines, page),
                    None => document::sheet(&sheet()?, page),
                })
            });
        }
        match (output.format, output.format.language()) {
            (Format::Text, _) => Ok(text::sheet(out, &sheet()?)?),
            (Format::Json, _) => Ok(json::sheet(out, &sheet()?)?),
            (_, Some(language)) => {
                Ok(out.write_all(self.module(output, &sheet()?).write(language)?.as_bytes())?)
            }
            (other, _) => Err(other.refuse_formulas("formulas")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
