//! Rounds long numbers for reading, with more digits where few would change the function.

use std::collections::HashMap;
use std::f64::consts::TAU;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, Zero};

use super::term::ordered;
use super::{Shape, Sheet, Tree};
use crate::algebra::{Expr, Fraction, Symbol, deep};
use crate::numeric::{Polar, Response, Result, Substitution, pi, round};

/// The significant digits that a paper prints.
pub const READABLE_DIGITS: i32 = 6;
const MOST_DIGITS: i32 = 24;
/// The largest relative change of a function that rounding may cause.
const TOLERANCE: f64 = 1e-3;
/// Past this order, the check would take far longer than the formula.
const MOST_ORDER: usize = 60;

pub fn note(digits: i32) -> String {
    format!("Long numbers are rounded to {digits} digits. JSON has them exact.")
}

/// The sheet with at least that many digits, and as many more as keep each function near its
/// formula at the design point. It stays exact if no count does.
pub fn shortened(
    sheet: Sheet,
    formulas: &[(String, Expr)],
    values: &Substitution,
    fewest: i32,
) -> Result<Sheet> {
    if rounded(&sheet, fewest).is_none() {
        return Ok(sheet);
    }
    let mut references = Vec::new();
    for (_, formula) in formulas {
        if formula.order()?.iter().any(|&order| order > MOST_ORDER) {
            return Ok(sheet);
        }
        // Without a value for each symbol, there is nothing to measure.
        references.push(samples(formula, values).unwrap_or_default());
    }
    let is_near = |(formula, samples): (&Expr, &Vec<(f64, Polar)>)| {
        let near = |response: Response| {
            let change = |&(omega, exact): &(f64, Polar)| response.at(omega).over(exact).complex();
            samples.iter().all(|sample| (change(sample) - 1.0).norm() <= TOLERANCE)
        };
        samples.is_empty() || values.apply(formula).and_then(|x| Response::new(&x)).is_ok_and(near)
    };
    for digits in (fewest..=MOST_DIGITS).step_by(2) {
        let Some(mut short) = rounded(&sheet, digits) else { break };
        if short.read_back().is_ok_and(|all| all.iter().zip(&references).all(is_near)) {
            short.notes.push(note(digits));
            return Ok(short);
        }
    }
    Ok(sheet)
}

/// The function beside each of its poles and zeros, where it is most sensitive, and far from them.
/// On an undamped resonance itself, any rounding is an infinite change.
fn samples(formula: &Expr, values: &Substitution) -> Result<Vec<(f64, Polar)>> {
    let response = Response::new(&values.apply(formula)?)?;
    if response.is_zero() {
        return Ok(Vec::new());
    }
    let corners = response.landmarks()?.into_iter().map(|root| root.norm()).chain([TAU]);
    let omegas = corners.flat_map(|corner| [0.03, 0.99, 1.01, 30.0].map(|near| near * corner));
    let samples = omegas.filter(|&omega| omega > 0.0).map(|omega| (omega, response.at(omega)));
    Ok(samples.filter(|sample| sample.1.ln.is_finite()).collect())
}

/// Rounds trees that stand alone, and gives the note if any has changed.
pub fn round_each<'a>(trees: impl Iterator<Item = &'a mut Tree>) -> Option<String> {
    let mut rounder = Rounder::new(READABLE_DIGITS);
    trees.for_each(|tree| *tree = rounder.tree(tree));
    rounder.is_inexact.then(|| note(READABLE_DIGITS))
}

/// None if no number is longer.
pub fn rounded(sheet: &Sheet, digits: i32) -> Option<Sheet> {
    let (mut sheet, mut rounder) = (sheet.clone(), Rounder::new(digits));
    let mut defined = HashMap::new();
    for (name, tree) in &mut sheet.definitions {
        let number = value(tree, &defined);
        let short = number.as_ref().and_then(|number| rounder.number(tree, number));
        *tree = short.unwrap_or_else(|| rounder.tree(tree));
        defined.extend(number.map(|number| (name.clone(), number)));
    }
    for function in &mut sheet.functions {
        let whole = function.tree();
        function.sides = match value(&whole, &defined).and_then(|x| rounder.number(&whole, &x)) {
            Some(number) => Fraction::new(number, Tree::one()),
            None => rounder.fraction(&function.sides),
        };
    }
    // Definitions that only served other definitions have no reader left.
    let used = Tree::references(sheet.trees());
    let is_number = |name: &Symbol| defined.contains_key(name);
    sheet.definitions.retain(|(name, _)| used.contains(name) || !is_number(name));
    sheet.meanings.retain(|name, _| used.contains(name) || !is_number(name));
    rounder.has_changed.then_some(sheet)
}

struct Rounder {
    digits: i32,
    has_changed: bool,
    is_inexact: bool,
}

impl Rounder {
    fn new(digits: i32) -> Self {
        Self { digits, has_changed: false, is_inexact: false }
    }

    /// The decimal for a constant, unless it is as short as `0.25`, `1/3` or `2*pi` already.
    fn number(&mut self, tree: &Tree, value: &BigRational) -> Option<Tree> {
        let short = round(&value.abs(), self.digits);
        let is_exact = short == value.abs();
        let is_decimal = matches!(tree.unsigned().1.shape(), Shape::Number(_));
        if is_exact && is_decimal || small_parts(tree) <= 2 {
            return None;
        }
        (self.has_changed, self.is_inexact) = (true, self.is_inexact || !is_exact);
        Some(Tree::number(short).signed(value.is_negative()))
    }

    fn tree(&mut self, tree: &Tree) -> Tree {
        if let Some(number) = value(tree, &HashMap::new()) {
            return self.number(tree, &number).unwrap_or_else(|| tree.clone());
        }
        let sides = match tree.shape() {
            Shape::Quotient(sides) => self.fraction(sides),
            Shape::Product(_) => self.fraction(&Fraction::new(tree.clone(), Tree::one())),
            _ => return tree.map(|child| self.tree(child)),
        };
        sides.numerator.over(sides.denominator)
    }

    /// The constant factors of both sides become one number.
    fn fraction(&mut self, sides: &Fraction<Tree>) -> Fraction<Tree> {
        let (negative, numerator) = sides.numerator.unsigned();
        let sides = Fraction::new(numerator, &sides.denominator);
        let is_constant = |factor: &Tree| value(factor, &HashMap::new()).is_some();
        let constant = sides.clone().map(|side| {
            Tree::product(side.factors().iter().filter(|x| is_constant(x)).cloned().collect())
        });
        let constant = constant.numerator.over(constant.denominator);
        let number = value(&constant, &HashMap::new()).and_then(|x| self.number(&constant, &x));
        let mut rest = sides.map(|side| {
            let kept = side.factors().iter().filter(|x| number.is_none() || !is_constant(x));
            kept.map(|factor| deep(|| self.tree(factor))).collect::<Vec<Tree>>()
        });
        let (minus, number) = number.as_ref().map_or((false, None), |number| {
            let (minus, size) = number.unsigned();
            (minus, Some(size.clone()))
        });
        let numerator = match number {
            Some(number) => ordered([vec![number], std::mem::take(&mut rest.numerator)].concat()),
            None => Tree::product(rest.numerator),
        };
        Fraction::new(numerator.signed(negative != minus), Tree::product(rest.denominator))
    }
}

/// How many symbols and integers below 1000 a constant has. Any other number counts for many.
fn small_parts(tree: &Tree) -> usize {
    match tree.shape() {
        Shape::Number(x) if !x.is_integer() || *x.numer() >= 1000.into() => 100,
        _ => tree.children().into_iter().map(small_parts).sum::<usize>().max(1),
    }
}

/// The value of a constant. Square roots are taken to 30 digits.
fn value(tree: &Tree, defined: &HashMap<Symbol, BigRational>) -> Option<BigRational> {
    let inner = |tree: &Tree| deep(|| value(tree, defined));
    Some(match tree.shape() {
        _ if tree.has_s() => return None,
        Shape::Number(number) => number.clone(),
        Shape::Symbol(symbol) if symbol.is_pi() => pi(),
        Shape::Defined(name, _) => defined.get(name)?.clone(),
        Shape::Sum(terms) => terms
            .iter()
            .map(|(minus, term)| inner(term).map(|v| if *minus { -v } else { v }))
            .sum::<Option<_>>()?,
        Shape::Product(factors) => factors.iter().map(inner).product::<Option<_>>()?,
        Shape::Quotient(Fraction { numerator, denominator }) => {
            inner(numerator)? / inner(denominator).filter(|value| !value.is_zero())?
        }
        Shape::Power(base, exponent) => Pow::pow(inner(base)?, *exponent),
        Shape::Root(radicand) => {
            let (radicand, scale) = (inner(radicand)?.abs(), Pow::pow(BigInt::from(10), 30u32));
            BigRational::new(
                (radicand.numer() * radicand.denom() * &scale * &scale).sqrt(),
                radicand.denom() * scale,
            )
        }
        _ => return None,
    })
}
