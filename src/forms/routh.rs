//! The Routh-Hurwitz conditions on a polynomial in `s`, as inequalities.

use num_traits::Signed;

use super::bounds::{self, FLAT_TERMS, balanced};
use super::definitions::Draft;
use super::{Condition, Sheet, Style, Tree, auto, factored, lowest_terms, round_each};
use crate::algebra::{AlgebraError, Body, Budget, Expr, Poly, Result, Symbol, Work, determinant};

const MOST_ORDER: usize = 40;

pub struct Routh {
    /// The notes, definitions and symbols of the conditions.
    pub sheet: Sheet,
    /// All must hold.
    pub conditions: Vec<Condition>,
    /// Whether some condition fails whatever the symbols are.
    pub never: bool,
    pub has_duty_cycle: bool,
    /// The symbols that are not taken as positive, because the design point makes them negative.
    pub signed: Vec<Symbol>,
}

impl Routh {
    /// Rounds long numbers, unless there is an array, whose differences would magnify the change.
    pub fn round(&mut self) {
        if self.sheet.definitions.is_empty() {
            let sides = self.conditions.iter_mut().flat_map(|c| [&mut c.less, &mut c.greater]);
            self.sheet.notes.extend(round_each(sides));
        }
    }
}

/// The conditions under which every root of the formula's numerator has a negative real part.
/// They are solved for `unknown` as far as they can be.
pub fn routh(
    characteristic: &Expr,
    signed: Vec<Symbol>,
    unknown: Option<&Symbol>,
    style: Style,
) -> Result<Routh> {
    characteristic.require_rational("Routh-Hurwitz test")?;
    let polynomial = lowest_terms(characteristic)?.0.split().numerator;
    let has_duty_cycle = polynomial.symbols().iter().any(Symbol::is_below_one);
    let mut draft = Draft::new(&[("routh".into(), polynomial.clone())]);
    let mut builder = auto::builder(std::slice::from_ref(&polynomial), style);
    let (mut arrays, mut seen, mut never) = (Vec::new(), Vec::new(), false);
    let is_positive = |poly: &Poly| {
        poly.is_positive() && poly.symbols().iter().all(|symbol| !signed.contains(symbol))
    };

    for (atom, _) in
        factored(&polynomial, Work::Attempt(FLAT_TERMS)).unwrap_or(polynomial).factors()
    {
        let coefficients = Expr::from(atom.clone()).coefficients(&Symbol::s())?;
        if coefficients.len() > MOST_ORDER + 1 {
            return Err(AlgebraError::Limit {
                what: "the order for Routh-Hurwitz conditions",
                limit: MOST_ORDER as u64,
            });
        }
        never |= coefficients.iter().any(Expr::is_zero);
        if coefficients.len() < 2 || never {
            continue;
        }
        let Ok(positives) = lienard_chipart(&coefficients, &is_positive) else {
            let name = |(power, coefficient)| {
                Ok(draft.define(&format!("a_{power}"), builder.term(coefficient)?.tree(style)))
            };
            let named = coefficients.iter().enumerate().map(name).collect::<Result<Vec<_>>>()?;
            arrays.extend(
                routh_array(&named, &mut draft)
                    .into_iter()
                    .map(|greater| Condition { less: Tree::zero(), greater }),
            );
            continue;
        };
        for positive in positives {
            // Factors that are sure to be positive say nothing.
            let mut rest = Poly::constant(positive.coeff().numer().signum());
            for (atom, exponent) in positive.factors() {
                let factor =
                    Expr::from(atom.clone()).expand(&Budget::new(Work::Product))?.numerator;
                if !is_positive(&factor) {
                    rest = &rest
                        * &factor.pow_within(
                            2 - exponent.unsigned_abs() % 2,
                            &Budget::new(Work::Product),
                        )?;
                }
            }
            never |= rest.is_zero() || is_positive(&-&rest);
            if !is_positive(&rest) && !seen.contains(&rest) && !never {
                seen.push(rest);
            }
        }
    }
    seen.retain(|_| !never);
    arrays.retain(|_| !never);
    let mut conditions = match unknown {
        None => seen.iter().map(|own| balanced(own, &mut builder, style)).collect::<Result<_>>()?,
        Some(symbol) => {
            let (conditions, notes) =
                bounds::solved(&seen, symbol, &is_positive, &mut builder, style)?;
            notes.into_iter().for_each(|note| draft.note(note));
            if arrays.is_empty() {
                bounds::ranges(&seen, symbol, signed.contains(symbol))
                    .into_iter()
                    .for_each(|note| draft.note(note));
            } else {
                draft.note(format!(
                    "The conditions from Routh's array are too large to solve for {symbol}. With \
                     numbers for the other symbols, they may not be."
                ));
            }
            conditions
        }
    };
    conditions.extend(arrays);
    let (sheet, conditions) = draft.finish_conditions(conditions);
    Ok(Routh { sheet, conditions, never, has_duty_cycle, signed })
}

/// What must be positive, factored: the coefficients and every other Hurwitz determinant
/// (Liénard and Chipart, 1914), relative to the sign of one coefficient.
fn lienard_chipart(
    coefficients: &[Expr],
    is_positive: &impl Fn(&Poly) -> bool,
) -> Result<Vec<Expr>> {
    let budget = Budget::new(Work::Attempt(FLAT_TERMS));
    let polys: Vec<Poly> = coefficients
        .iter()
        .rev()
        .map(|c| Ok(c.expand(&budget)?.numerator))
        .collect::<Result<_>>()?;
    let parts: Vec<Expr> = polys
        .iter()
        .map(|poly| factored(&poly.clone().into(), Work::Attempt(FLAT_TERMS)))
        .collect::<Result<_>>()?;
    let has_known_sign = |part: &&Expr| {
        part.factors().iter().all(|(atom, _)| match atom.body() {
            Body::Poly(poly) => is_positive(poly),
            _ => atom.as_symbol().is_some_and(|symbol| is_positive(&Poly::symbol(symbol))),
        })
    };
    let sign = parts.iter().find(has_known_sign).unwrap_or(&parts[0]);
    let mut positives: Vec<Expr> = parts.iter().map(|part| part * sign).collect();
    for size in (2..polys.len() - 1).rev().step_by(2) {
        let entry = |row: usize, column: usize| {
            Some((column, polys.get((2 * column + 1).checked_sub(row)?)?))
        };
        let hurwitz: Vec<Vec<_>> = (0..size)
            .map(|row| (0..size).filter_map(|column| entry(row, column)).collect())
            .collect();
        positives.push(
            &factored(&determinant(&hurwitz)?, Work::Attempt(FLAT_TERMS))?
                * &sign.pow(size as i32 % 2)?,
        );
    }
    Ok(positives)
}

/// Defines Routh's array, and gives its first column over the leading coefficient.
fn routh_array(coefficients: &[Tree], draft: &mut Draft) -> Vec<Tree> {
    let order = coefficients.len() - 1;
    let row =
        |skip: usize| coefficients.iter().rev().skip(skip).step_by(2).cloned().collect::<Vec<_>>();
    let (mut upper, mut lower) = (row(0), row(1));
    let mut column = vec![lower[0].clone()];
    for power in (0..order - 1).rev() {
        let entry = |k: usize| match lower.get(k) {
            None => upper[k].clone(),
            Some(below) => {
                let correction =
                    Tree::product(vec![upper[0].clone(), below.clone()]).over(lower[0].clone());
                draft.define(
                    &format!("h_{power}_{k}"),
                    Tree::sum(vec![(false, upper[k].clone()), (true, correction)]),
                )
            }
        };
        let next: Vec<Tree> = (1..upper.len()).map(entry).collect();
        column.push(next[0].clone());
        upper = std::mem::replace(&mut lower, next);
    }
    column.into_iter().map(|entry| entry.over(coefficients[order].clone())).collect()
}
