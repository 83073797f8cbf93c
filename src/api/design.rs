//! Questions about the characteristic polynomial: when it is stable, and which gains place its roots.

use super::derivation::Subject;
use super::derive::single;
use super::presentation::Presentation;
use super::selection::Selection;
use super::{Derivation, Error, Model, Request, Result};
use crate::algebra::{Expr, Symbol, Target};
use crate::lang::split_list;
use crate::model::place;

/// The operating-point symbols that are left in the formulas in spite of the design point, and whose
/// values there change with `unknown`.
fn moved_by(
    unknown: &Symbol,
    selection: &Selection,
    presentation: &Presentation,
) -> Option<Vec<Symbol>> {
    let mut left = selection.symbols();
    let keep = presentation.keep.as_ref()?;
    left.retain(|symbol| symbol.is_free() && !keep.contains(symbol));
    let system = selection.system.as_ref().filter(|_| !left.is_empty())?;
    let mut nearby = presentation.values.clone();
    let less = (&Expr::symbol(unknown) * &Expr::integer(99)).div(&Expr::integer(100)).ok()?;
    nearby.settings.0.insert(unknown.clone(), Target::Value(less));
    let [here, there] = [&presentation.values, &nearby].map(|values| {
        values.substitution(Some(&[]), Some(system), &left).ok().map(|own| own.operating_point())
    });
    let (here, there) = (here?, there?);
    let moved = here.into_iter().filter(|own| left.contains(&own.0) && !there.contains(own));
    Some(moved.map(|own| own.0).collect())
}

impl Model {
    /// The Routh-Hurwitz conditions on the system's characteristic polynomial, or on the
    /// denominator of one chosen function.
    pub fn routh(&self, request: &Request) -> Result<Derivation> {
        let presentation = request.presentation(self, &Default::default())?;
        self.characteristic(Subject::Routh { unknown: None }, request, presentation, None)
    }

    /// The same conditions, as bounds on `symbol` where they are linear in it. A note names the others.
    pub fn routh_for(&self, request: &Request, symbol: &str) -> Result<Derivation> {
        let mut presentation = request.presentation(self, &Default::default())?;
        let [unknown] = &self.unknowns(symbol, &mut presentation)?[..] else {
            return Err(Error::usage("stability conditions are solved for one symbol", ""));
        };
        let subject = Subject::Routh { unknown: Some(unknown.clone()) };
        let mut derivation = self.characteristic(subject, request, presentation.clone(), None)?;
        if !derivation.selection.symbols().contains(unknown) {
            return Err(Error::usage(
                format!("the modes do not depend on `{unknown}`"),
                "solve for a symbol of the characteristic polynomial",
            ));
        }
        let moved = moved_by(unknown, &derivation.selection, &presentation).unwrap_or_default();
        if !moved.is_empty() {
            let remark = format!(
                "`{unknown}` moves the operating point, and no closed form in it was found for {}, \
                 so these conditions give no range for it: analyze a sweep of `{unknown}` instead",
                moved.iter().map(Symbol::name).collect::<Vec<_>>().join(", ")
            );
            derivation.notes.push(format!("{remark}."));
            derivation.warn([remark].into_iter());
        }
        Ok(derivation)
    }

    /// The `gains`, separated by commas, that make that polynomial `polynomial` times a factor free
    /// of `s`. It must be linear in them. The result is checked by substitution.
    pub fn place(&self, request: &Request, polynomial: &str, gains: &str) -> Result<Derivation> {
        let target = self.program.polynomial(polynomial)?;
        let mut presentation = request.presentation(self, &target.symbols())?;
        let gains = self.unknowns(gains, &mut presentation)?;
        let limits = presentation.limits();
        let mut derivation =
            self.characteristic(Subject::Gains, request, presentation, Some(target))?;
        let formulas = &mut derivation.selection.formulas;
        let values =
            limits.enter(|| place(formulas[0].1.value(), formulas[1].1.value(), &gains))?;
        *formulas =
            gains.iter().map(Symbol::to_string).zip(values.into_iter().map(Into::into)).collect();
        Ok(derivation)
    }

    /// The symbols to solve for. They keep out of the design point.
    fn unknowns(&self, names: &str, presentation: &mut Presentation) -> Result<Vec<Symbol>> {
        let mut unknowns = Vec::new();
        for name in split_list(names) {
            if name.is_empty() {
                return Err(Error::usage("a symbol to solve for has no name", ""));
            }
            let symbol = self.program.symbol(name, &[])?;
            let fault = match presentation.values.settings.0.contains_key(&symbol) {
                true => Some("is set, and so cannot be solved for"),
                false if !symbol.is_free() => Some("cannot be solved for"),
                false => unknowns.contains(&symbol).then_some("is solved for twice"),
            };
            if let Some(fault) = fault {
                return Err(Error::usage(format!("`{symbol}` {fault}"), ""));
            }
            unknowns.push(symbol);
        }
        presentation.keep.iter_mut().for_each(|keep| keep.extend(unknowns.iter().cloned()));
        Ok(unknowns)
    }

    /// A formula whose numerator is the polynomial, and then `target`, both with the values in place.
    fn characteristic(
        &self,
        subject: Subject,
        request: &Request,
        presentation: Presentation,
        target: Option<Expr>,
    ) -> Result<Derivation> {
        let named = |own: Expr, target: Option<Expr>| {
            let values = [own].into_iter().chain(target).map(Into::into);
            ["characteristic", "the target"].map(String::from).into_iter().zip(values).collect()
        };
        let system = self.program.system(request.only_system()?)?;
        let Some(system) = system.filter(|_| !request.has_functions()) else {
            let purpose = if target.is_some() { "pole placement" } else { "a test of stability" };
            let mut selection = single(request, self, purpose)?;
            let reciprocal = selection.formulas[0].1.value().pow(-1);
            let mut own = reciprocal.unwrap_or_else(|_| Expr::one());
            if target.is_some() {
                own = own.lowest_terms()?.0.split().numerator;
            }
            selection.formulas = named(own, target);
            return Derivation::new(subject, selection, presentation);
        };
        // A characteristic polynomial is known up to a factor, so limits go into the system.
        let mut symbols = system.checked_characteristic()?.symbols();
        symbols.extend(target.iter().flat_map(Expr::symbols));
        let substitution = presentation.substitution(Some(system), &symbols)?;
        let substituted = substitution.apply_to_system(system)?;
        let formulas = named(
            substituted.checked_characteristic()?,
            target.map(|target| substitution.apply(&target)).transpose()?,
        );
        let selection = Selection::within(Some(system.clone()), formulas);
        let mut derivation =
            Derivation::substituted(subject, selection, presentation, &substitution, &symbols);
        if substituted.hidden_modes()?.iter().any(|own| own.times.as_constant().is_none()) {
            derivation
                .notes
                .push("The modes between copies count, so this is for two copies or more.".into());
        }
        Ok(derivation)
    }
}
