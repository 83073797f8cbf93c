//! A, B, C and D.

use std::io::Write;

use super::presentation::Presentation;
use super::{Document, Error, Format, Formula, Model, Output, Request, Result, Warning};
use crate::algebra::{Expr, RatFn, Symbol};
use crate::emit::{MatrixSheet, document, json, text};
use crate::forms::{self, Form, Style};
use crate::model::{StateSpace, System};

/// The state-space matrices of a system, with named states.
pub struct Matrices {
    system: System,
    presentation: Presentation,
    exact: StateSpace,
    warnings: Vec<Warning>,
}

impl Model {
    /// Fails, with the reason, for a system that is improper.
    pub fn matrices(&self, request: &Request) -> Result<Matrices> {
        let system = self.system_or_last(request.only_system()?)?;
        Matrices::of(system, request.presentation(self, &Default::default())?)
    }
}

fn formulas(matrix: &[Vec<RatFn>]) -> Vec<Vec<Formula>> {
    let formula = |entry: &RatFn| Formula::unnamed(Ok(Expr::from(entry.clone()).into()));
    matrix.iter().map(|row| row.iter().map(formula).collect()).collect()
}

impl Matrices {
    pub(super) fn of(system: &System, presentation: Presentation) -> Result<Self> {
        let symbols = system.symbols();
        let substitution = presentation.substitution(Some(system), &symbols)?;
        if substitution.values.contains_key(&Symbol::s()) {
            return Err(Error::usage(
                "matrices hold no `s` to set",
                "set it in a transfer function",
            ));
        }
        let mut exact = substitution.apply_to_system(system)?.matrices()?;
        exact.notes.extend(substitution.rounding_note(&symbols));
        let warnings = presentation.warnings(&substitution, Some(system), &symbols);
        Ok(Self { system: system.clone(), presentation, exact, warnings })
    }

    /// The names of the states, such as `stage.i_L`, from the source to the load.
    pub fn states(&self) -> &[String] {
        &self.exact.states
    }

    /// The names of the columns of B and D.
    pub fn inputs(&self) -> &[String] {
        &self.exact.inputs
    }

    /// The names of the rows of C and D.
    pub fn outputs(&self) -> &[String] {
        &self.exact.outputs
    }

    /// The rows of A.
    pub fn a(&self) -> Vec<Vec<Formula>> {
        formulas(&self.exact.a)
    }

    /// The rows of B.
    pub fn b(&self) -> Vec<Vec<Formula>> {
        formulas(&self.exact.b)
    }

    /// The rows of C.
    pub fn c(&self) -> Vec<Vec<Formula>> {
        formulas(&self.exact.c)
    }

    /// The rows of D.
    pub fn d(&self) -> Vec<Vec<Formula>> {
        formulas(&self.exact.d)
    }

    pub(super) fn sheet(&self, style: Style) -> Result<MatrixSheet> {
        matrix_sheet(&self.exact, self.presentation.form, style, self.presentation.rounds(style))
    }
}

pub(super) fn matrix_sheet(
    exact: &StateSpace,
    form: Form,
    style: Style,
    rounds: bool,
) -> Result<MatrixSheet> {
    let StateSpace { states, inputs, outputs, a, b, c, d, notes } = exact;
    let entries: Vec<&RatFn> = [a, b, c, d].into_iter().flatten().flatten().collect();
    let mut trees = forms::inline(&entries, form, style)?;
    let note = rounds.then(|| forms::round_each(trees.iter_mut()));
    let mut trees = trees.into_iter();
    let matrices = [a, b, c, d]
        .map(|matrix| matrix.iter().map(|row| trees.by_ref().take(row.len()).collect()).collect());
    Ok(MatrixSheet {
        states: states.clone(),
        inputs: inputs.clone(),
        outputs: outputs.clone(),
        matrices,
        notes: notes.iter().cloned().chain(note.flatten()).collect(),
    })
}

impl Document for Matrices {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        let sheet = self.sheet(output.format.style())?;
        if let Some(print) = output.format.printer() {
            return output.typeset(print, &self.presentation.latex_names, out, |page| {
                Ok(document::matrices(&sheet, page))
            });
        }
        match (output.format, output.format.language()) {
            (Format::Text, _) => Ok(text::matrices(out, &sheet)?),
            (Format::Json, _) => Ok(json::matrices(out, &sheet)?),
            (_, Some(language)) => {
                let mut module = output.module();
                module.add_matrices(&sheet);
                self.presentation.set_defaults(&mut module, Some(&self.system));
                Ok(out.write_all(module.write(language)?.as_bytes())?)
            }
            (other, _) => Err(other.refuse_formulas("matrices")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
