//! The real solutions of the DC equations: all of a small network, and the normal one of a large one.

use std::cell::Cell;
use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::newton::{self, Outcome};
use super::state::Values;
use crate::algebra::{self, Expr, Poly, RatFn, Roots, Solution, Solutions, Symbol, solve};
use crate::model::{DcProblem, ErrorKind};
use crate::numeric::{NumericError, Result, roots::real_roots, to_f64};

/// Each lossy converter doubles the degree that elimination ends in.
const MOST_BY_ELIMINATION: usize = 4;
/// Only elimination can tell what a singular network leaves open, so it is given longer there.
const MOST_IF_SINGULAR: usize = 8;

pub enum Candidates {
    /// The values of each, and whether they are rounded.
    Real(Vec<(Values, bool)>),
    /// Symbols remain, and the solution is not rational in them.
    Irrational,
    /// The equations have no solution, not even a complex one.
    Contradictory,
}

pub fn candidates(
    problem: &DcProblem,
    equations: &[RatFn],
    unknowns: &BTreeSet<Symbol>,
) -> Result<Candidates> {
    let converters = problem.stages.iter().filter(|stage| !stage.controls.is_empty()).count();
    let is_large = converters > MOST_BY_ELIMINATION
        && equations.len() == unknowns.len()
        && equations.iter().flat_map(RatFn::symbols).all(|x| unknowns.contains(x));
    let eliminate =
        |roots| solve(equations.iter().map(|e| e.num().clone()).collect(), unknowns, roots);
    let took_roots = Cell::new(false);
    let roots = |poly: &Poly| {
        took_roots.set(true);
        polished_roots(poly)
    };
    let found = match is_large.then(|| newton::solve(problem, equations, unknowns)).transpose()? {
        Some(Outcome::Found(candidates)) => Solutions { candidates, irrational: false },
        None | Some(Outcome::Linear) => eliminate(Roots::Rounded(&roots))?,
        Some(Outcome::Singular) if converters <= MOST_IF_SINGULAR => {
            eliminate(Roots::Rounded(&roots))?
        }
        Some(failure) => Some(eliminate(Roots::Linear)?)
            .filter(|found| !found.irrational)
            .ok_or_else(|| refusal(&failure, converters))?,
    };
    if found.irrational {
        return Ok(Candidates::Irrational);
    }
    if found.candidates.is_empty() && !took_roots.get() {
        return Ok(Candidates::Contradictory);
    }
    let checked = |Solution { values, rounded }| {
        let values: Values = values.into_iter().map(|(x, value)| (x, value.into())).collect();
        let mut choices = rounded.then(|| without_noise(&values)).into_iter().chain([values]);
        let holds = |values: &Values| equations.iter().all(|equation| satisfied(equation, values));
        Some((choices.find(holds)?, rounded))
    };
    Ok(Candidates::Real(found.candidates.into_iter().filter_map(checked).collect()))
}

fn refusal(failure: &Outcome, converters: usize) -> NumericError {
    let (reason, help) = match failure {
        Outcome::Singular => (
            "their DC equations are singular",
            "give parts that share a current or a voltage some droop or resistance, or use `copies`",
        ),
        _ => (
            "Newton's method does not converge on the way from no load",
            "check that the sources can deliver the load through the losses",
        ),
    };
    let message =
        format!("no operating point was found for these {converters} converters: {reason}");
    NumericError::new(ErrorKind::OperatingPoint, message, help)
}

/// With zero for each value that is lost in the rounding of the largest.
fn without_noise(values: &Values) -> Values {
    let size = |value: &Expr| value.as_constant().map(|value| to_f64(value).abs());
    let noise = 1e-24 * values.values().filter_map(size).fold(0.0, f64::max);
    let cleaned = |value: &Expr| {
        if size(value).is_some_and(|size| size < noise) { Expr::zero() } else { value.clone() }
    };
    values.iter().map(|(x, value)| (x.clone(), cleaned(value))).collect()
}

/// Whether the equation holds exactly, or to far more digits than a false root could reach.
fn satisfied(equation: &RatFn, values: &Values) -> bool {
    let Ok(rest) = equation.substitute(values) else {
        return false;
    };
    let (num, size) =
        (equation.num(), |poly: &Poly| Some(poly.substitute(values).ok()?.as_constant()?.abs()));
    let scale: Option<BigRational> =
        (0..num.len()).map(|term| size(&num.filter(|own| own == term))).sum();
    rest.is_zero()
        || scale.zip(size(num)).is_some_and(|(scale, rest)| {
            rest * BigRational::from_integer(10u64.pow(15).into()) <= scale
        })
}

/// Real roots to some 30 digits: those of `f64`, and one step of Newton's method.
fn polished_roots(poly: &Poly) -> algebra::Result<Vec<BigRational>> {
    let [value, slope] = [poly.dense(), poly.derivative(&poly.symbols()[0]).dense()];
    let polish = |root: BigRational| {
        let at = |coeffs: &[num_bigint::BigInt]| {
            coeffs.iter().rev().fold(BigRational::zero(), |sum, coeff| sum * &root + coeff)
        };
        let step = Some(at(&slope))
            .filter(|slope| !slope.is_zero())
            .map(|slope| to_f64(&(at(&value) / slope)));
        &root - step.and_then(BigRational::from_float).unwrap_or_default()
    };
    Ok(real_roots(poly)?.into_iter().filter_map(BigRational::from_float).map(polish).collect())
}
