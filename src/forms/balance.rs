//! An equation with two sides, each a sum over its signals.

use super::{Form, Shape, Style, Tree, inline, sheet, verify_equal};
use crate::algebra::{Budget, Expr, Poly, RatFn, Symbol, Work};
use crate::model::Law;
use crate::numeric::Result;

pub struct Balance {
    pub left: Tree,
    pub right: Tree,
    /// The first variable on the left.
    pub subject: Option<Symbol>,
}

/// Powers of variables, and their factor.
type Part = (Vec<(Symbol, u32)>, RatFn);

/// Where variables divide, all that is not linear in them stays one part.
fn parts(formula: &RatFn, variables: &[Symbol]) -> Result<Vec<Part>> {
    let varies = |formula: &RatFn| variables.iter().any(|x| formula.contains(x));
    if !variables.iter().any(|x| formula.den().contains(x)) {
        let part = |(powers, factor): (_, Poly)| Ok((powers, RatFn::new(&factor, formula.den())?));
        return formula.num().collect(|x| variables.contains(x)).into_iter().map(part).collect();
    }
    let (mut parts, mut rest) = (Vec::new(), formula.clone());
    for variable in variables {
        if !rest.contains(variable) {
            continue;
        }
        let growth = Expr::from(rest.clone()).asymptote(variable, true)?;
        let factor = growth.leading.canonical(&Budget::new(Work::Equation))?;
        if growth.order == 1.into() && !varies(&factor) {
            rest = rest.sub(&factor.mul(&RatFn::symbol(variable))?)?;
            parts.push((vec![(variable.clone(), 1)], factor));
        }
    }
    parts.extend((!rest.is_zero()).then_some((Vec::new(), rest)));
    Ok(parts)
}

/// Minus a quotient, if a difference in its denominator can take the sign.
fn negated(tree: &Tree) -> Option<Tree> {
    let Shape::Quotient(sides) = tree.shape() else { return None };
    let mut factors = sides.denominator.factors().to_vec();
    factors.iter_mut().find_map(|factor| {
        let Shape::Sum(terms) = factor.shape() else { return None };
        let [(false, first), (true, second)] = &terms[..] else { return None };
        *factor = sum(vec![(false, second.clone()), (true, first.clone())]);
        Some(())
    })?;
    Some(sides.numerator.clone().over(Tree::product(factors)))
}

pub(super) fn term((powers, factor): &Part) -> Result<(bool, Tree)> {
    let tree = inline(&[factor], Form::Auto, Style::Readable)?.remove(0);
    let (minus, size) = tree.unsigned();
    let powers = powers.iter().map(|(x, exponent)| Tree::symbol(x).pow(*exponent));
    let term = match size.shape() {
        Shape::Quotient(sides) if sides.numerator.is_one() => {
            Tree::product(powers.collect()).over(sides.denominator.clone())
        }
        _ => Tree::product(size.factors().iter().cloned().chain(powers).collect()),
    };
    Ok((minus, term))
}

/// It starts with a positive term, if it has one.
pub(super) fn sum(mut terms: Vec<(bool, Tree)>) -> Tree {
    if let Some(first) = terms.iter().position(|term| !term.0) {
        terms[..=first].rotate_right(1);
    }
    Tree::sum(terms)
}

/// The law over `divisor`, read back and compared with the model's equation.
fn divided(law: &Law, divisor: &RatFn) -> Result<Balance> {
    let mut parts = parts(&law.zero.div(divisor)?, &law.variables)?;
    let place = |x: &Symbol| law.variables.iter().position(|own| own == x);
    parts.sort_by_key(|part| {
        (part.0.is_empty(), part.0.iter().map(|own| place(&own.0)).collect::<Vec<_>>())
    });
    let (left, right): (Vec<Part>, Vec<Part>) =
        parts.into_iter().partition(|part| part.0.iter().any(|own| law.left.contains(&own.0)));
    let [left, right] = [left, right].map(|side| side.iter().map(term).collect::<Result<Vec<_>>>());
    let (left, right) = (left?, right?);
    let flipped = left.first().is_some_and(|term| term.0);
    let side = |terms: Vec<(bool, Tree)>, turned: bool| {
        let signed = |(minus, term): (bool, Tree)| match negated(&term).filter(|_| minus != turned)
        {
            Some(positive) => (false, positive),
            None => (minus != turned, term),
        };
        sum(terms.into_iter().map(signed).collect())
    };
    let (left, right) = (side(left, flipped), side(right, !flipped));

    let read = |tree: &Tree| sheet::value(tree, &Default::default());
    let divisor = Expr::from(if flipped { divisor.neg() } else { divisor.clone() });
    verify_equal(&law.zero.clone().into(), &(&(&read(&left)? - &read(&right)?) * &divisor))?;
    Ok(Balance { left, right, subject: law.left.first().cloned() })
}

/// The law at whichever of its scales is the shortest.
pub fn balance(law: &Law) -> Result<Balance> {
    let choices = law.divisors.iter().map(|own| divided(law, own)).collect::<Result<Vec<_>>>()?;
    let cost = |own: &Balance| own.left.cost() + own.right.cost();
    Ok(choices.into_iter().min_by_key(cost).expect("a law has a divisor"))
}
