//! Writes the roots of a term as a paper does: one root, with nothing outside that cancels in it.
//!
//! Until a term is written, each root is a symbol of its own, as it is in the algebra.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::shorten::Shortener;
use super::term::{Term, is_long};
use super::{Shape, Style, Tree, is_decimal};
use crate::algebra::Symbol;

fn as_root(tree: &Tree) -> Option<&Symbol> {
    let Shape::Symbol(symbol) = tree.shape() else { return None };
    symbol.radicand().map(|_| symbol)
}

/// Whether it is a simple root, or the root of one, as `sqrt(sqrt(L))` is.
fn splits_off(root: &Symbol) -> bool {
    let inner = root.radicand().and_then(|own| own.as_symbol());
    root.is_simple_root() || inner.is_some_and(splits_off)
}

/// The term with its roots written out, if it has any.
pub fn merged(term: &Term, style: Style) -> Option<Term> {
    term.factors.iter().find_map(|factor| as_root(&factor.0))?;
    let (mut outer, mut roots) = (term.clone(), Vec::new());
    // A square leaves its radicand outside, which may hold roots again. Those have shorter names.
    let outermost = |term: &Term| {
        let roots = term.factors.iter().filter_map(|f| Some((as_root(&f.0)?.clone(), f.1)));
        roots.max_by_key(|root| root.0.name().len())
    };
    while let Some((root, exponent)) = outermost(&outer) {
        let radicand = Shortener::new(style).product(root.radicand()?);
        outer = outer.times(&Tree::symbol(&root).into(), -exponent).times(&radicand, exponent / 2);
        roots.extend((exponent % 2 != 0).then_some((root, radicand, exponent % 2)));
    }
    roots.sort_by(|a, b| a.0.cmp(&b.0));
    // Each group is a radicand and the exponent of its root, or 0 where that is left to choose.
    let (mut groups, mut has_other) = (vec![(Term::one(), 0)], false);
    for (root, radicand, mut exponent) in roots {
        if holds(&outer, &radicand, -exponent) {
            (outer, exponent) = (outer.times(&radicand, exponent), -exponent);
        }
        // Reading back splits off the simple roots, and takes all that is left for one root.
        let joins = splits_off(&root) || !std::mem::replace(&mut has_other, true);
        // Code divides only once, at the end.
        let side = if style == Style::Code { exponent } else { 0 };
        let power = if side == 0 { exponent } else { 1 };
        match groups.iter_mut().find(|group| joins && group.1 == side) {
            Some(group) => group.0 = group.0.clone().times(&radicand, power),
            None if joins => groups.push((radicand, side)),
            None => outer = outer.times(&root_of(&radicand, style), exponent),
        }
    }
    for (mut radicand, mut side) in groups {
        if side == 0 {
            let is_reciprocal = radicand.factors.iter().all(|factor| factor.1 < 0)
                && radicand.coeff.numer().magnitude().is_one();
            side = if is_reciprocal { -1 } else { 1 };
            radicand = Term::one().times(&radicand, side);
        }
        if style == Style::Readable && only_moves_the_point(&outer.coeff, &radicand) {
            let size = outer.coeff.abs();
            radicand = radicand.times(&Term::number(size.clone()), 2 * side);
            outer.coeff /= size;
        }
        if !radicand.factors.is_empty() || !radicand.coeff.is_one() {
            outer = outer.times(&root_of(&radicand, style), side);
        }
    }
    Some(outer)
}

fn root_of(radicand: &Term, style: Style) -> Term {
    Tree::new(Shape::Root(radicand.tree(style))).into()
}

/// Whether `radicand^sign` is a factor of the term, as `L` is of `L/sqrt(L*C)`.
fn holds(term: &Term, radicand: &Term, sign: i32) -> bool {
    if radicand.factors.is_empty() {
        let number = if sign > 0 { term.coeff.numer() } else { term.coeff.denom() };
        return !is_long(&term.coeff) && number.is_multiple_of(radicand.coeff.numer());
    }
    radicand.factors.iter().all(|(tree, power)| {
        term.factors.iter().any(|own| own.0.id() == tree.id() && own.1 / (sign * power) > 0)
    })
}

/// Whether a number is better under the root: `1e-4*sqrt(470*C)` is `sqrt(4.7e-6*C)`.
fn only_moves_the_point(number: &BigRational, radicand: &Term) -> bool {
    let is_round = |part: &BigInt| is_decimal(&BigRational::new(BigInt::one(), part.clone()));
    is_long(number)
        && is_round(number.numer())
        && is_round(number.denom())
        && !radicand.coeff.abs().is_one()
        && !radicand.factors.is_empty()
}
