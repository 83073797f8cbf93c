//! Replaces the definitions of a purely numeric sheet by rounded decimals.

use std::collections::HashMap;
use std::f64::consts::LN_10;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{FromPrimitive, Pow, Signed, Zero};

use crate::algebra::Symbol;
use crate::forms::{Kind, Sheet, Tree};
use crate::numeric::{Polar, pi};

/// Square roots are taken to 30 digits.
fn value(tree: &Tree, defined: &HashMap<Symbol, BigRational>) -> Option<BigRational> {
    let inner = |tree: &Tree| value(tree, defined);
    Some(match tree.kind() {
        Kind::Number(number) => number.clone(),
        Kind::Symbol(symbol) if symbol.is_pi() => pi(),
        Kind::Defined(name, _) => defined.get(name)?.clone(),
        Kind::Sum(terms) => terms
            .iter()
            .map(|(minus, term)| inner(term).map(|v| if *minus { -v } else { v }))
            .sum::<Option<_>>()?,
        Kind::Product(factors) => factors.iter().map(inner).product::<Option<_>>()?,
        Kind::Quotient([numerator, denominator]) => {
            inner(numerator)? / inner(denominator).filter(|value| !value.is_zero())?
        }
        Kind::Power(base, exponent) => Pow::pow(inner(base)?, *exponent),
        Kind::Root(radicand) => {
            let (radicand, scale) = (inner(radicand)?.abs(), Pow::pow(BigInt::from(10), 30u32));
            BigRational::new(
                (radicand.numer() * radicand.denom() * &scale * &scale).sqrt(),
                radicand.denom() * scale,
            )
        }
        _ => return None,
    })
}

fn decimal(value: &BigRational, digits: i32) -> Tree {
    let magnitude = i32::from_f64((Polar::of(value).ln / LN_10).floor()).unwrap_or(0);
    let scale = Pow::pow(BigRational::from_integer(10.into()), digits - 1 - magnitude);
    Tree::number((value.abs() * &scale).round() / scale).signed(value.is_negative())
}

pub fn rounded(sheet: &Sheet, digits: i32) -> Sheet {
    let (mut sheet, mut defined) = (sheet.clone(), HashMap::new());
    for (name, tree) in &mut sheet.definitions {
        if let Some(number) = value(tree, &defined) {
            *tree = decimal(&number, digits);
            defined.insert(name.clone(), number);
        }
    }
    for function in &mut sheet.functions {
        if let Some(number) = value(&function.tree(), &defined) {
            function.sides = [decimal(&number, digits), Tree::one()];
        }
    }
    // Definitions that only served other definitions have no reader left.
    let mut pending: Vec<&Tree> = sheet.trees().collect();
    let mut used = Vec::new();
    while let Some(tree) = pending.pop() {
        match tree.kind() {
            Kind::Defined(name, _) => used.push(name.clone()),
            _ => pending.extend(tree.children()),
        }
    }
    sheet.definitions.retain(|definition| used.contains(&definition.0));
    sheet
}
