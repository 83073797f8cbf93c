//! That a polynomial is positive, as an inequality with two sides, or as a bound on a symbol.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::Signed;

use super::graph::Builder;
use super::{Condition, Shape, Style, Tree, auto, factored};
use crate::algebra::{Budget, Expr, Poly, RatFn, Result, Symbol, Work};
use crate::numeric::{Response, Substitution, significant};

/// The most terms in a condition that is multiplied out and simplified.
pub const FLAT_TERMS: usize = 200;

/// `0 < poly`, with its subtracted terms on the left.
pub fn balanced(poly: &Poly, builder: &mut Builder, style: Style) -> Result<Condition> {
    let tree = auto::term(&poly.clone().into(), builder, style)?.tree(style);
    let (negative, size) = tree.unsigned();
    let terms = match size.shape() {
        Shape::Sum(terms) => terms.clone(),
        _ => vec![(false, size.clone())],
    };
    let side = |minus: bool| {
        let own = terms.iter().filter(|term| (term.0 != negative) == minus);
        Tree::sum(own.map(|term| (false, term.1.clone())).collect())
    };
    Ok(Condition { less: side(true), greater: side(false) })
}

/// The conditions `0 < poly` as bounds on `symbol`, and a note for each that cannot be made one.
pub fn solved(
    positives: &[Poly],
    symbol: &Symbol,
    is_positive: &impl Fn(&Poly) -> bool,
    builder: &mut Builder,
    style: Style,
) -> Result<(Vec<Condition>, Vec<String>)> {
    // All conditions hold together, so one that is free of the symbol may give the sign in another.
    let is_known = |poly: &Poly| {
        is_positive(poly)
            || positives.contains(poly)
            || is_above_zero(poly, BTreeMap::new()) == Some(true)
    };
    let (mut conditions, mut notes) = (Vec::new(), Vec::new());
    for (poly, number) in positives.iter().zip(1..) {
        let is_inside = |x: &Symbol| x != symbol && x.depends_on(|own| own == symbol);
        let is_linear = poly.degree(symbol) <= 1 && !poly.symbols().iter().any(is_inside);
        let mut tree = |value: Expr| -> Result<Tree> {
            match value.is_zero() {
                true => Ok(Tree::zero()),
                false => Ok(auto::term(&value, builder, style)?.tree(style)),
            }
        };
        let parts = poly.coefficients(symbol);
        let ([rest, slope], true) = (&parts[..], is_linear) else {
            notes.extend((!is_linear).then(|| {
                format!("Condition {number} is not linear in {symbol}, and stays as it is.")
            }));
            conditions.push(balanced(poly, builder, style)?);
            continue;
        };
        let (own, bound) = (Tree::symbol(symbol), RatFn::new(&-rest, slope)?.into());
        conditions.push(match sign(slope, &is_known)? {
            Some(true) => Condition { less: tree(bound)?, greater: own },
            Some(false) => Condition { less: own, greater: tree(bound)? },
            None => {
                notes.push(format!(
                    "In condition {number}, the sign of the factor of {symbol} is not known, so it \
                     is not divided out."
                ));
                let times = |factor: Tree| Tree::product([factor.factors(), &[own]].concat());
                match (tree(slope.clone().into())?.unsigned(), rest.clone()) {
                    ((true, size), rest) => {
                        Condition { less: times(size.clone()), greater: tree(rest.into())? }
                    }
                    ((false, size), rest) => {
                        Condition { less: tree((-rest).into())?, greater: times(size.clone()) }
                    }
                }
            }
        });
    }
    Ok((conditions, notes))
}

/// Whether the polynomial is positive or negative, if it or each of its factors has a known sign.
fn sign(poly: &Poly, is_positive: &impl Fn(&Poly) -> bool) -> Result<Option<bool>> {
    let whole = |poly: &Poly| (is_positive(poly) || is_positive(&-poly)).then(|| is_positive(poly));
    let (None, Ok(product)) =
        (whole(poly), factored(&poly.clone().into(), Work::Attempt(FLAT_TERMS)))
    else {
        return Ok(whole(poly));
    };
    let mut positive = product.coeff().is_positive();
    for (atom, exponent) in product.factors() {
        let factor = Expr::from(atom.clone()).expand(&Budget::new(Work::Product))?.numerator;
        let Some(own) = whole(&factor) else { return Ok(None) };
        positive ^= !own && exponent % 2 != 0;
    }
    Ok(Some(positive))
}

/// `None` unless the values make it a number.
fn is_above_zero(poly: &Poly, values: BTreeMap<Symbol, Expr>) -> Option<bool> {
    let numbers = Substitution { values, ..Substitution::default() };
    Some(numbers.number(&poly.clone().into())?.is_positive())
}

/// Where all the polynomials are positive, if `symbol` is their only one and some is not linear in it.
pub fn ranges(positives: &[Poly], symbol: &Symbol, is_signed: bool) -> Option<String> {
    positives.iter().find(|poly| poly.degree(symbol) > 1)?;
    let (lowest, mut borders) = (if is_signed { f64::NEG_INFINITY } else { 0.0 }, Vec::new());
    for poly in positives {
        let in_s = poly.substitute(&BTreeMap::from([(symbol.clone(), Expr::s())])).ok()?;
        let response = Response::new(&in_s).ok()?;
        let real = response.roots().ok()?.zeros.iter().filter(|root| root.im == 0.0);
        borders.extend(real.map(|root| root.re).filter(|&root| root > lowest));
    }
    borders.extend([lowest, f64::INFINITY]);
    borders.sort_by(f64::total_cmp);
    borders.dedup();
    let mut found = Vec::new();
    for (&low, &high) in borders.iter().zip(&borders[1..]) {
        let inside = match (low.is_finite(), high.is_finite()) {
            (true, true) => low / 2.0 + high / 2.0,
            (true, false) => low + low.abs() + 1.0,
            (false, true) => high - high.abs() - 1.0,
            (false, false) => 0.0,
        };
        let point = BTreeMap::from([(symbol.clone(), BigRational::from_float(inside)?.into())]);
        let signs = positives.iter().map(|poly| is_above_zero(poly, point.clone()));
        if !signs.collect::<Option<Vec<_>>>()?.contains(&false) {
            let [low, high] = [low, high].map(|end| end.is_finite().then(|| significant(end, 6)));
            let parts = [low, Some(symbol.to_string()), high];
            found.push(parts.into_iter().flatten().collect::<Vec<_>>().join(" < "));
        }
    }
    Some(match found.is_empty() {
        true => format!("Solved numerically, the conditions hold for no {symbol}."),
        false => format!("Solved numerically, the conditions hold for {}.", found.join(" or ")),
    })
}
