//! From the expression graph to trees, keeping its structure and its labels.

use std::collections::HashMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::shorten::{Effort, Shortener, monomial};
use super::term::Term;
use super::{Style, Tree};
use crate::algebra::{
    Atom, Body, Budget, Expr, Poly, Result, Symbol, Work, atoms_in_order, checkpoint, deep, factor,
};

/// The most terms in a polynomial that is written in one piece.
const LONG_POLY: usize = 120;
/// The most terms in a sum that may be multiplied out, if that does not lengthen it.
const SHORT_SUM: u64 = 48;

/// The most terms in a part of a long polynomial that is not split again.
const SHORTEST_PART: usize = 4;
/// The most terms in a part that is factored, and the number of parts after which none is.
const FACTORED_PART: usize = 10_000;
const MOST_FACTORED_PARTS: usize = 2_000;

pub struct Builder {
    style: Style,
    effort: Effort,
    /// Whether every polynomial is written in one piece, collected in `s`.
    flat: bool,
    shortener: Shortener,
    atoms: FxHashMap<u128, Term>,
    parts: HashMap<Poly, Term>,
}

impl Builder {
    pub fn new(style: Style, effort: Effort) -> Self {
        Self {
            style,
            effort,
            flat: false,
            shortener: Shortener::new(style),
            atoms: FxHashMap::default(),
            parts: HashMap::new(),
        }
    }

    pub fn flat(style: Style) -> Self {
        Self { flat: true, ..Self::new(style, Effort::Thorough) }
    }

    pub fn term(&mut self, formula: &Expr) -> Result<Term> {
        for atom in atoms_in_order([formula]) {
            if !self.atoms.contains_key(&atom.id()) {
                checkpoint()?;
                let term = self.atom(atom)?;
                self.atoms.insert(atom.id(), term);
            }
            if let (Some(label), [(tree, 1)]) = (atom.label(), &self.atoms[&atom.id()].factors[..])
            {
                tree.set_label(label);
            }
        }
        Ok(self.product(formula))
    }

    fn product(&self, expr: &Expr) -> Term {
        let start = Term::number(expr.coeff().clone());
        expr.factors().iter().fold(start, |product, (atom, exponent)| {
            product.times(&self.atoms[&atom.id()], *exponent)
        })
    }

    fn atom(&mut self, atom: &Atom) -> Result<Term> {
        Ok(match atom.body() {
            Body::Symbol(symbol) => monomial(1.into(), [(symbol, 1)].into_iter()),
            Body::Poly(poly) if poly.len() > LONG_POLY && self.flat => {
                expanded(poly.clone()).into()
            }
            Body::Poly(poly) => {
                match poly.with_root_of_ratio().filter(|_| self.style != Style::Code) {
                    Some((radicand, rest)) => self.term(&(&Expr::from(radicand) * &rest.into()))?,
                    None => self.polynomial(poly),
                }
            }
            Body::Sum(terms) => {
                let nested = Term::sum(
                    &terms.iter().map(|term| self.product(term)).collect::<Vec<_>>(),
                    self.style,
                );
                if self.effort == Effort::Light || atom.terms() > SHORT_SUM {
                    return Ok(nested);
                }
                let expanded =
                    Expr::from(atom.clone()).expand(&Budget::new(Work::Product))?.numerator;
                if expanded.has_squared_root() {
                    return Ok(nested);
                }
                let flat = self.polynomial(&expanded);
                if flat.cost() <= nested.cost() { flat } else { nested }
            }
        })
    }

    fn polynomial(&mut self, poly: &Poly) -> Term {
        match self.effort {
            _ if poly.len() > LONG_POLY => self.in_parts(poly),
            Effort::Thorough if !self.flat => self.shortener.structured(poly),
            effort => self.shortener.collected(poly, effort),
        }
    }

    fn part(&mut self, poly: &Poly) -> &Term {
        if !self.parts.contains_key(poly) {
            let part = deep(|| self.in_parts(poly));
            self.parts.insert(poly.clone(), part);
        }
        &self.parts[poly]
    }

    /// A long polynomial is split by the powers of one symbol after another. The parts are factored,
    /// and equal ones are shared. Taking the symbols of one instance together recovers much of a
    /// chain's structure.
    fn in_parts(&mut self, poly: &Poly) -> Term {
        if poly.len() <= FACTORED_PART
            && self.style != Style::Code
            && self.parts.len() < MOST_FACTORED_PARTS
            && let Ok((coeff, factors)) = factor(poly)
            && factors.iter().map(|own| own.1).sum::<u32>() > 1
        {
            let next = |term: Term, (own, exponent): &(Poly, u32)| {
                term.times(self.part(own), *exponent as i32)
            };
            return factors.iter().fold(Term::number(coeff), next);
        }
        let free = poly.symbols().iter().filter(|symbol| !symbol.is_s());
        let Some(symbol) = free
            .max_by_key(|&symbol| (instance_number(symbol), symbol))
            .filter(|_| poly.len() > SHORTEST_PART)
        else {
            return self.shortener.collected(poly, Effort::Light);
        };
        self.parts.entry(Poly::one()).or_insert_with(Term::one);
        let mut terms = Vec::new();
        for (power, coefficient) in poly.collect(|other| other == symbol) {
            let (coeff, powers, rest) = coefficient.split_content();
            terms.push(
                monomial(coeff, power.iter().chain(&powers).map(|(x, e)| (x, *e)))
                    .times(self.part(&rest), 1),
            );
        }
        Term::sum(&terms, self.style)
    }
}

/// A polynomial term by term, collected in `s`. One that holds functions needs a tree for each term.
pub fn expanded(poly: Arc<Poly>) -> Tree {
    if !poly.has_functions() {
        return Tree::expanded(poly);
    }
    let term = |poly: &Poly, term: usize| {
        let powers = poly.powers(term).map(|(index, e)| (&poly.symbols()[index], e));
        let tree = monomial(poly.coeff(term), powers).tree(Style::Plain);
        (tree.unsigned().0, tree.unsigned().1.clone())
    };
    let mut terms = Vec::new();
    for (power, range) in poly.s_ranges() {
        if power == 0 || range.len() == 1 {
            terms.extend(range.map(|index| term(&poly, index)));
            continue;
        }
        let coefficient = poly.s_coefficient(range);
        let mut inner: Vec<_> = (0..coefficient.len()).map(|k| term(&coefficient, k)).collect();
        let negative = inner[0].0;
        inner.iter_mut().for_each(|term| term.0 ^= negative);
        let s = Tree::symbol(&Symbol::s()).pow(power);
        terms.push((negative, Tree::product(vec![s, Tree::sum(inner)])));
    }
    Tree::sum(terms)
}

fn instance_number(symbol: &Symbol) -> u64 {
    let stem = symbol.name().trim_end_matches(|letter: char| letter.is_ascii_digit());
    symbol.name()[stem.len()..].parse().unwrap_or(u64::MAX)
}
