//! The commands that give formulas: transfer functions, the steady state and difference equations.

use std::collections::BTreeSet;

use super::derivation::Subject;
use super::selection::Selection;
use super::{Derivation, Error, Hint, Model, Request, Result};
use crate::algebra::{AlgebraError, Expr, Symbol};
use crate::forms;
use crate::model::{ErrorKind, ModelError, System, named_symbol};
use crate::numeric::NumericError;

impl Model {
    /// Transfer functions in closed form.
    pub fn derive(&self, request: &Request) -> Result<Derivation> {
        Derivation::functions(
            request.selection(self)?,
            request.presentation(self, &BTreeSet::new())?,
        )
    }

    /// What `steady_state` solved for in the system, and the conversion ratio `M`.
    pub fn operating_point(&self, request: &Request) -> Result<Derivation> {
        let system = self.system_or_last(request.only_system()?)?;
        let mut solved = system.operating_point();
        if solved.is_empty() {
            let message = format!("`{}` is not at a steady state", system.title());
            return Err(Error::usage(
                message,
                "define it as `steady_state(..., given = [V_in, D])`",
            ));
        }
        let ratio = conversion_ratio(&mut solved, &system.symbols());
        let formulas = solved.into_iter().map(|(name, value)| (name, value.into())).collect();
        let selection = Selection::within(Some(system.clone()), formulas);
        Derivation::new(
            Subject::OperatingPoint { ratio },
            selection,
            request.presentation(self, &BTreeSet::new())?,
        )
    }

    /// The coefficients `b_k` and `a_k` of one function's difference equation, by the bilinear
    /// transform. `period` is the sampling period: a symbol such as `T_s`, or a number such as `10 us`.
    pub fn bilinear(&self, request: &Request, period: &str) -> Result<Derivation> {
        let mut selection = single(request, self, "the bilinear transform")?;
        let period = self.program.period(period)?;
        let presentation = request.presentation(self, &period.symbols())?;
        selection.formulas.push(("the sampling period".into(), period.into()));
        let name = selection.formulas[0].0.clone();
        let (subject, limits) = (Subject::Difference(name.clone()), presentation.limits());
        let mut derivation = Derivation::new(subject, selection, presentation)?;
        let [formula, period] = [0, 1].map(|index| derivation.selection.formulas[index].1.value());
        let sides = limits.enter(|| forms::difference_equation(formula, period));
        let sides = sides.map_err(|error| match error {
            NumericError::Model(ModelError::Algebra(AlgebraError::DivisionByZero)) => {
                let message = match period.is_zero() {
                    true => "the sampling period is zero".into(),
                    false => format!(
                        "{name} has a pole at s = 2/T, which the transform takes to infinity"
                    ),
                };
                ModelError::new(ErrorKind::Undefined, message, "choose another sampling period")
                    .into()
            }
            other => Error::from(other),
        })?;
        let named = |(letter, side): (char, Vec<Expr>)| {
            side.into_iter().enumerate().map(move |(k, c)| (format!("{letter}_{k}"), c.into()))
        };
        let sides = [('b', sides.numerator), ('a', sides.denominator)];
        derivation.selection.formulas = sides.into_iter().flat_map(named).collect();
        derivation.notes.push(format!(
            "{name} by the bilinear transform: a_0*y[n] + a_1*y[n-1] + ... = b_0*x[n] + b_1*x[n-1] + ..."
        ));
        Ok(derivation)
    }
}

/// The name of the conversion ratio, if an operating point has it. It becomes `M_v` where `M` is
/// `taken`, as by a mutual inductance.
pub(super) fn conversion_ratio(
    solved: &mut [(String, Expr)],
    taken: &BTreeSet<Symbol>,
) -> Option<String> {
    let (name, _) = solved.first_mut().filter(|own| own.0 == "M")?;
    if taken.contains(&named_symbol("M")) {
        *name = "M_v".into();
    }
    Some(name.clone())
}

/// The one function that was asked for, or else the file's last formula.
pub(super) fn single(request: &Request, model: &Model, purpose: &str) -> Result<Selection> {
    let mut selection = request.selection(model)?;
    let has_default =
        !request.has_functions() && !selection.system.as_ref().is_some_and(System::is_two_port);
    if selection.formulas.len() > 1 && !has_default {
        return Err(Error::usage(format!("{purpose} takes one function"), "")
            .with_hint(Hint::ChooseFunction));
    }
    selection.formulas.drain(..selection.formulas.len() - 1);
    Ok(selection)
}
