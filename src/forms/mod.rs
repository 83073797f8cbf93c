//! Rearranges formulas for people. It knows neither the syntax nor the output formats.

mod abbreviate;
mod approx;
mod auto;
mod balance;
mod bounds;
mod definitions;
mod digits;
mod discrete;
mod graph;
mod loops;
mod losses;
mod names;
mod normalized;
mod parallel;
mod roots;
mod routh;
mod sheet;
mod shorten;
mod signs;
pub mod structural;
mod term;
mod tree;

use crate::algebra::{Atom, Body, Budget, Expr, Fraction, RatFn, Symbol, Work, factor};
use crate::model::ModelError;
use crate::numeric::{Result, Substitution};
pub use abbreviate::abbreviate;
pub use approx::Tolerance;
pub use balance::{Balance, balance};
use definitions::{Draft, Policy};
pub use digits::{READABLE_DIGITS, round_each};
pub use discrete::difference_equation;
use graph::Builder;
pub use loops::{LoopEquations, loop_equations};
pub use names::{identifier, joined_call, ratio};
pub use routh::{Routh, routh};
pub use sheet::{Approximation, Condition, Entry, Meaning, Sheet};
use shorten::Effort;
pub use term::is_decimal;
pub use tree::{Shape, Tree};

/// How a formula is arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Whichever reads best.
    #[default]
    Auto,
    /// Canonical: coprime integer polynomials, collected in `s`, with no definitions.
    Expanded,
    /// A sequence of definitions that grows linearly with the number of blocks.
    Nested,
    /// Irreducible factors over the integers.
    Factored,
    /// A gain and factors such as `1 + s/omega_z`, with each quantity defined.
    Normalized,
    /// Each loop and connection as one line in the functions of its parts, as in `Z_out/(1 + T)`.
    Structural,
}

/// What the output format can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// `a || b` and decimal numbers are welcome.
    Readable,
    /// Integers and the four operations only.
    Plain,
    /// Coefficients are scaled into the range of floating point.
    Code,
}

pub struct Options<'a> {
    pub form: Form,
    pub style: Style,
    pub tolerance: Option<Tolerance>,
    /// The design point, which decides what is negligible, and signs that the symbols leave open.
    pub values: &'a Substitution,
    /// Longer numbers are rounded to about this many digits.
    pub digits: Option<i32>,
    /// The name of the formula that is a conversion ratio.
    pub conversion_ratio: Option<&'a str>,
}

/// The formulas in the chosen form. What comes out is checked against what went in.
pub fn present(formulas: &[(String, Expr)], options: &Options) -> Result<Sheet> {
    match (options.tolerance, options.digits) {
        (Some(tolerance), _) => approx::present(formulas, options, tolerance),
        (None, Some(digits)) => {
            digits::shortened(arrange(formulas, options)?, formulas, options.values, digits)
        }
        (None, None) => arrange(formulas, options),
    }
}

fn arrange(formulas: &[(String, Expr)], options: &Options) -> Result<Sheet> {
    if options.style == Style::Code {
        let undivided = |(name, formula): &(String, Expr)| {
            Ok((name.clone(), formula.with_polynomial_radicands()?))
        };
        let formulas = formulas.iter().map(undivided).collect::<Result<Vec<_>>>()?;
        return arrange_in(Draft::for_code(&formulas), &formulas, options);
    }
    arrange_in(Draft::new(formulas), formulas, options)
}

fn arrange_in(mut draft: Draft, formulas: &[(String, Expr)], options: &Options) -> Result<Sheet> {
    if options.form == Form::Expanded && options.style != Style::Code {
        for (index, (_, formula)) in formulas.iter().enumerate() {
            draft.set(index, expanded(checked_canonical(formula, Work::Expansion)?)?);
        }
        return Ok(draft.finish(Policy::None));
    }
    let mut reduced = Vec::new();
    for (name, formula) in formulas {
        let (formula, complete) = lowest_terms(formula)?;
        if !complete {
            draft.note(format!(
                "{name} keeps a common factor, as cancelling it would need too large an expansion."
            ));
        }
        reduced.push(formula);
    }
    let is_for_reading = matches!(options.form, Form::Auto | Form::Normalized);
    let ratio =
        formulas.iter().position(|formula| Some(&formula.0[..]) == options.conversion_ratio);
    if let Some(index) = ratio.filter(|_| is_for_reading && options.style != Style::Code)
        && let Some(term) = losses::term(&reduced[index], options.style)?
    {
        draft.fix(index, term.fraction(options.style));
        reduced[index] = Expr::one();
    }
    let sheet = match (options.form, options.style) {
        (Form::Nested, _) | (_, Style::Code) => {
            let mut builder = Builder::new(options.style, Effort::Light);
            reduced.iter().enumerate().try_for_each(|(index, f)| {
                builder.term(f).map(|term| draft.set(index, term.fraction(options.style)))
            })?;
            draft.finish(Policy::Shared)
        }
        (Form::Factored, _) => {
            let mut builder = Builder::flat(options.style);
            for (index, formula) in reduced.iter().enumerate() {
                draft.set(
                    index,
                    builder.term(&factored(formula, Work::Expansion)?)?.fraction(options.style),
                );
            }
            draft.finish(Policy::None)
        }
        (Form::Normalized, _) => normalized::arrange(draft, &reduced, options)?,
        _ => auto::arrange(draft, &reduced, options.style)?,
    };
    for (printed, (_, formula)) in sheet.read_back()?.iter().zip(formulas) {
        verify_equal(formula, printed)?;
    }
    Ok(sheet)
}

/// Small formulas with no definitions, such as the entries of a matrix.
pub fn inline(formulas: &[&RatFn], form: Form, style: Style) -> Result<Vec<Tree>> {
    let mut builder = Builder::flat(style);
    let mut tree = |formula: &RatFn| {
        let expr = Expr::from(formula.clone());
        if form == Form::Expanded && style != Style::Code {
            let canonical = formula.clone().reduce_roots(&Budget::new(Work::Expansion))?;
            let Fraction { numerator, denominator } = expanded(canonical)?;
            return Ok(numerator.over(denominator));
        }
        let term =
            auto::flat(&expr, &mut builder, style)?.map_or_else(|| builder.term(&expr), Ok)?;
        let tree = term.tree(style);
        let printed = sheet::value(&tree, &Default::default())?;
        verify_equal(&expr, &printed).map(|()| tree)
    };
    formulas
        .iter()
        .map(|formula| if formula.is_zero() { Ok(Tree::zero()) } else { tree(formula) })
        .collect()
}

/// The numerator and the denominator of what stands in the exponent of a delay.
pub fn exponent(delay: &Symbol, style: Style) -> Option<Fraction<Tree>> {
    let mut exponent = -delay.lag()?.clone();
    if style == Style::Code {
        exponent = exponent.with_polynomial_radicands().ok()?;
    }
    Some(shorten::Shortener::new(style).product(&exponent).fraction(style))
}

/// Term by term. Roots are rearranged as they are written, so a side that has any is read back.
fn expanded(canonical: RatFn) -> Result<Fraction<Tree>> {
    canonical.into_parts().try_map(|side| {
        let original = side.has_functions().then(|| Expr::from(side.clone()));
        let tree = graph::expanded(side.into());
        if let Some(original) = original {
            verify_equal(&original, &sheet::value(&tree, &Default::default())?)?;
        }
        Ok(tree)
    })
}

/// [`Expr::lowest_terms`], given the squares of the roots.
fn lowest_terms(formula: &Expr) -> crate::algebra::Result<(Expr, bool)> {
    let (reduced, complete) = formula.clone().reduce_roots()?.lowest_terms()?;
    let reduced = rationalised(reduced.reduce_roots()?.with_fewer_roots()?);
    if !complete || !reduced.cancels_in_s_by_roots()? {
        return Ok((reduced, complete));
    }
    let budget = Budget::new(Work::Factoring);
    let canonical = reduced.canonical(&budget).and_then(|whole| whole.reduce_roots(&budget));
    Ok(canonical.map_or((reduced, false), |canonical| (canonical.into(), true)))
}

/// With no root left in a sum below the line, if that at least halves the formula.
fn rationalised(formula: Expr) -> Expr {
    const MOST_TERMS: usize = 200;
    let is_sum_of_roots = |(atom, exponent): &(Atom, i32)| {
        *exponent < 0 && atom.as_symbol().is_none() && Expr::from(atom.clone()).has_functions()
    };
    if formula.has_s() || !formula.factors().iter().any(is_sum_of_roots) {
        return formula;
    }
    let budget = Budget::new(Work::Attempt(MOST_TERMS));
    let plain = formula.canonical(&budget).and_then(|whole| whole.reduce_roots(&budget));
    let terms = |own: &Expr| own.factors().iter().map(|factor| factor.0.terms()).sum::<u64>();
    plain
        .map(Expr::from)
        .ok()
        .filter(|plain| 2 * terms(plain) <= terms(&formula))
        .unwrap_or(formula)
}

fn verify_equal(formula: &Expr, printed: &Expr) -> Result<()> {
    // At any point, a root is one more symbol, and its square is not known. Nor are the powers of
    // a delay.
    let by_roots = || (formula - printed).reduce_roots().is_ok_and(|rest| rest.is_zero());
    let at_roots = || {
        if formula.has_delay() || printed.has_delay() {
            return None;
        }
        let point = Expr::point_with_roots(&[formula, printed], 0)?;
        Some(formula.at(&point)? == printed.at(&point)?)
    };
    verify(formula, |point| printed.at(point))
        .or_else(|error| if at_roots().unwrap_or_else(by_roots) { Ok(()) } else { Err(error) })
}

/// Fails unless `value` is that of the formula at a point modulo a prime.
fn verify(formula: &Expr, value: impl Fn(&crate::algebra::Point) -> Option<u64>) -> Result<()> {
    let point = formula.own_point();
    if formula.at(&point) == value(&point) {
        Ok(())
    } else {
        Err(ModelError::CheckFailed("a rearranged formula").into())
    }
}

pub fn checked_canonical(formula: &Expr, work: Work) -> Result<RatFn> {
    let budget = Budget::new(work);
    let canonical = formula.canonical(&budget)?;
    budget.require_terms(canonical.terms())?;
    verify(formula, |point| canonical.at(point))?;
    if !formula.has_functions() {
        return Ok(canonical);
    }
    let reduced = canonical.reduce_roots(&budget)?;
    verify_equal(formula, &reduced.clone().into()).map(|()| reduced)
}

/// The formula as a product of irreducible polynomials. Only one known factor is expanded at a time.
fn factored(formula: &Expr, work: Work) -> crate::algebra::Result<Expr> {
    let mut product = Expr::from(formula.coeff().clone());
    for (atom, exponent) in formula.factors() {
        let poly = match atom.body() {
            Body::Poly(poly) => poly.clone(),
            _ => Expr::from(atom.clone()).expand(&Budget::new(work))?.numerator.into(),
        };
        if let Some(plainer) = poly.with_fewer_roots(&[])? {
            product = &product * &factored(&plainer, work)?.pow(*exponent)?;
            continue;
        }
        let (coeff, factors) = factor(&poly)?;
        product = &product * &Expr::integer(coeff).pow(*exponent)?;
        for (factor, multiplicity) in factors {
            product = &product * &Expr::from(factor).pow(multiplicity as i32 * exponent)?;
        }
    }
    Ok(product)
}
