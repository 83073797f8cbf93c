//! Cancellation of the common factors that the structure of the graph does not show.

use std::collections::HashMap;

use rustc_hash::FxHashSet;

use super::{Atom, Body, Expr, atoms_in_order};
use crate::algebra::gcd::integer_gcd;
use crate::algebra::{
    AlgebraError, Budget, Fraction, Poly, RatFn, Result, Symbol, Work, factor, gcd, gcd_of_all,
};

/// Sums of at most this many terms are expanded to look for factors.
const SMALL_SUM: u64 = 48;
/// Polynomials of at most this many terms and this total degree are factored as a matter of course.
const SMALL_POLY: (usize, u64) = (2_000, 100);
/// The largest expansion that is tried for a factor free of `s`.
const SMALL_GCD: usize = 10_000;

impl Expr {
    /// The canonical form.
    pub fn canonical(&self, budget: &Budget) -> Result<RatFn> {
        if self.terms_bound() <= 200 {
            let sides = self.expand(budget)?;
            return RatFn::new(&sides.numerator, &sides.denominator);
        }
        let (reduced, leftover) = self.cancel_in(&Symbol::s(), budget)?;
        if let Some(error) = leftover {
            return Err(error);
        }
        // What is still in common is free of s, so it divides the coefficient of every power.
        let sides = reduced.expand(budget)?;
        let mut ranges: Vec<_> =
            sides.iter().flat_map(|p| p.s_ranges().into_iter().map(move |r| (p, r.1))).collect();
        ranges.sort_by_key(|(_, range)| range.len());
        let common = match ranges[0].1.len() {
            1 => term_content(&sides),
            _ if ranges.len() == 2 => return RatFn::new(&sides.numerator, &sides.denominator),
            _ => gcd_of_all(ranges.into_iter().map(|(side, range)| side.s_coefficient(range)))?,
        };
        let sides = sides.map(|side| match common.len() {
            _ if common.is_one() => side,
            1 => side.div_term(&common.coeff(0), &common.monomial_content()),
            _ => side.div_exact(&common).expect("a divisor of every coefficient"),
        });
        Ok(RatFn::from_coprime(sides.numerator, sides.denominator))
    }

    /// The canonical form, of a formula that is to stand in an equation.
    pub fn to_ratfn(&self) -> Result<RatFn> {
        self.canonical(&Budget::new(Work::Equation))
    }

    /// The same function, still nested, with its small parts factored and common factors
    /// cancelled. The flag is false if one in `s` remains, because it is too large to expand.
    pub fn lowest_terms(&self) -> Result<(Expr, bool)> {
        let budget = Budget::new(Work::Factoring);
        let tidy = self.tidy()?;
        let (mut reduced, leftover) = tidy.cancel_in(&Symbol::s(), &budget)?;
        let symbols = reduced.indeterminates();
        // Factors free of s need an image for each symbol, which only a small graph can afford.
        if symbols.len() * atoms_in_order([&reduced]).len() <= 10_000 {
            for symbol in symbols.iter().filter(|symbol| !symbol.is_s()) {
                reduced = reduced.cancel_in(symbol, &Budget::new(Work::Attempt(SMALL_GCD)))?.0;
            }
        }
        Ok((if reduced == tidy { reduced } else { reduced.tidy()? }, leftover.is_none()))
    }

    /// Factors the small atoms, and makes equal ones one. A sum keeps its structure unless it
    /// factors or its expansion is shorter.
    fn tidy(&self) -> Result<Expr> {
        let mut known: HashMap<Poly, Expr> = HashMap::new();
        self.rebuild(|atom| {
            let whole = Expr::from(atom.clone());
            let poly = match atom.body() {
                _ if atom.degree() > SMALL_POLY.1 => return Ok(None),
                Body::Poly(poly) if poly.len() <= SMALL_POLY.0 => Poly::clone(poly),
                Body::Sum(_) if atom.terms() <= SMALL_SUM => {
                    whole.expand(&Budget::new(Work::Product))?.numerator
                }
                _ => return Ok(None),
            };
            let Ok((coeff, factors)) = factor(&poly) else {
                return Ok(None);
            };
            let irreducible = matches!(factors[..], [(_, 1)]);
            let keep = irreducible
                && (matches!(atom.body(), Body::Poly(_)) || occurrences(&poly) > written(atom));
            let mut product = Expr::integer(coeff);
            let own = keep.then(|| whole.div(&product)).transpose()?;
            for (factor, multiplicity) in factors {
                let entry = known
                    .entry(factor)
                    .or_insert_with_key(|f| own.clone().unwrap_or_else(|| f.clone().into()));
                product = product.times(&entry.pow(multiplicity as i32)?);
            }
            Ok((product != whole).then_some(product))
        })
    }

    /// Cancels every common factor that holds `symbol`, or gives the limit that prevented it.
    ///
    /// A common factor shows in the univariate images unless the point is a root of its leading
    /// coefficient. So the common case, that there is none, costs one pass over the graph.
    fn cancel_in(&self, symbol: &Symbol, budget: &Budget) -> Result<(Expr, Option<AlgebraError>)> {
        let (mut expr, mut leftover): (Expr, _) = (self.clone(), None);
        let mut tried = FxHashSet::default();
        while [1, -1]
            .iter()
            .all(|&sign| expr.factors.iter().any(|factor| factor.1.signum() == sign))
        {
            let point = expr.own_point();
            let (prime, images) = (point.prime, expr.atom_images(&point, symbol)?);
            let side =
                |sign: i32| expr.factors.iter().filter(move |f| f.1.signum() == sign).map(|f| &f.0);
            let product = |sign: i32| {
                side(sign).fold(vec![1], |all: Vec<u64>, atom| prime.poly_mul(&all, &images[atom]))
            };
            let common = prime.poly_gcd(&product(1), &product(-1));
            let share = |a: &[u64], b: &[u64]| prime.poly_gcd(a, b).len() > 1;
            let involved =
                |sign| side(sign).filter(|&atom| share(&images[atom], &common)).collect::<Vec<_>>();
            let (above, below) = (involved(1), involved(-1));
            let mut pairs: Vec<_> =
                above.iter().flat_map(|&a| below.iter().map(move |&b| (a, b))).collect();
            pairs.sort_by_key(|(a, b)| a.terms().saturating_add(b.terms()));
            let mut pairs = pairs.into_iter().filter(|&(a, b)| share(&images[a], &images[b]));
            let Some((a, b)) = pairs.find(|(a, b)| tried.insert((a.id(), b.id()))) else {
                break;
            };
            match quotient(a, b, budget) {
                Ok(quotient) => {
                    let exponent = |atom: &Atom| {
                        expr.factors.iter().find(|f| f.0 == *atom).map_or(0, |f| f.1.abs())
                    };
                    let before = Expr::from(a.clone()).div(&b.clone().into())?;
                    let change = quotient.div(&before)?.pow(exponent(a).min(exponent(b)))?;
                    expr = expr.times(&change);
                }
                Err(error) => leftover = Some(error),
            }
        }
        Ok((expr, leftover))
    }
}

/// `a/b` in lowest terms.
fn quotient(a: &Atom, b: &Atom, budget: &Budget) -> Result<Expr> {
    let exprs = [a, b].map(|atom| Expr::from(atom.clone()));
    if let (Body::Sum(_), Body::Sum(_)) = (a.body(), b.body()) {
        // The same polynomial, reached by two routes, needs no GCD.
        for sign in [Expr::one(), -Expr::one()] {
            if (&exprs[0] - &(&sign * &exprs[1])).is_zero() {
                return Ok(sign);
            }
        }
    }
    let expanded = |atom: &Atom, expr: &Expr| match atom.body() {
        Body::Poly(poly) => Ok(poly.clone()),
        _ => expr.expand(budget).map(|sides| sides.numerator.into()),
    };
    let [common, num, den] = gcd(&*expanded(a, &exprs[0])?, &*expanded(b, &exprs[1])?)?;
    let [num, den] = if common.is_one() { exprs } else { [num.into(), den.into()] };
    for (atom, rest) in [(a, &num), (b, &den)] {
        atom.label().inspect(|label| rest.label(|| label.to_string()));
    }
    num.div(&den)
}

/// The greatest term that divides both polynomials.
fn term_content(Fraction { numerator: a, denominator: b }: &Fraction<Poly>) -> Poly {
    let coeff = integer_gcd(&a.integer_content(), &b.integer_content());
    let mut powers = b.monomial_content();
    let others = if powers.is_empty() { Vec::new() } else { a.monomial_content() };
    for (symbol, exponent) in &mut powers {
        *exponent = others
            .iter()
            .find(|other| other.0 == *symbol)
            .map_or(0, |other| other.1.min(*exponent));
    }
    powers.retain(|power| power.1 > 0);
    Poly::monomial(coeff, &powers)
}

fn occurrences(poly: &Poly) -> usize {
    (0..poly.len()).map(|term| poly.powers(term).count()).sum()
}

/// The symbol occurrences of a small atom, written out with no definitions.
fn written(atom: &Atom) -> usize {
    match atom.body() {
        Body::Symbol(_) => 1,
        Body::Poly(poly) => occurrences(poly),
        Body::Sum(_) => atom.children().map(written).sum(),
    }
}
