//! Explains how two formulas differ, to help find the slip.

use std::collections::BTreeMap;

use num_rational::BigRational;

use crate::algebra::{Budget, Expr, Poly, Random, RatFn, Symbol, Work};
use crate::emit::text;
use crate::forms::{self, Form, Style};
use crate::numeric::{significant, to_f64};

const MOST_TERMS: usize = 50_000;
const BRIEF_SYMBOLS: usize = 60;
/// The most symbols in a ratio of large formulas that explains how they differ.
const SIMPLE_RATIO: usize = 8;
const MOST_LINES: usize = 8;

fn expanded(formula: &Expr) -> Option<RatFn> {
    formula.canonical(&Budget::new(Work::Attempt(MOST_TERMS))).ok()
}

fn inline(formula: &Expr) -> Option<forms::Tree> {
    let value = expanded(formula).filter(|own| own.terms() <= BRIEF_SYMBOLS)?;
    forms::inline(&[&value], Form::Auto, Style::Readable).ok()?.pop()
}

/// The formula on one short line, if it fits.
pub fn brief(formula: &Expr) -> Option<String> {
    let tree = inline(formula)?;
    Some(text::line(&tree)).filter(|line| tree.weight() <= BRIEF_SYMBOLS && line.len() < 400)
}

/// Lines of explanation. The sides are called by `names`.
pub fn explain(sides: &[Expr; 2], names: [&str; 2]) -> Vec<String> {
    let is_large = sides.iter().any(|side| side.terms_bound() > 3);
    let is_simple = |ratio: &forms::Tree| {
        let most = match (is_large, ratio.has_s()) {
            (true, false) => SIMPLE_RATIO,
            (true, true) => 4,
            (false, _) => 2,
        };
        !ratio.is_zero() && ratio.weight() <= most
    };
    let ratio = sides[0].div(&sides[1]).ok().and_then(|ratio| inline(&ratio));
    let mut lines = match ratio.filter(is_simple) {
        Some(ratio) => vec![format!("ratio {}/{} = {}", names[0], names[1], text::line(&ratio))],
        None => coefficients(sides, names).unwrap_or_default(),
    };
    lines.extend(witness(sides, names));
    lines
}

fn coefficients(sides: &[Expr; 2], [left, right]: [&str; 2]) -> Option<Vec<String>> {
    let [a, b] = sides.each_ref().map(expanded);
    let [a, b] = [a?, b?].map(|side| side.into_parts().map(|part| part.coefficients(&Symbol::s())));
    let mut pairs: Vec<(&str, usize, [Expr; 2])> = Vec::new();
    for (name, (a, b)) in ["numerator", "denominator"].into_iter().zip(a.iter().zip(b.iter())) {
        let at = |side: &[Poly], power: usize| {
            side.get(power).cloned().map_or_else(Expr::zero, Expr::from)
        };
        pairs.extend(
            (0..a.len().max(b.len())).map(|power| (name, power, [at(a, power), at(b, power)])),
        );
    }
    // Numerator and denominator may share any factor, so take the scale at which most coefficients agree.
    let point = sides[0].own_point();
    let ratios: Vec<Option<u64>> = pairs
        .iter()
        .map(|(_, _, [a, b])| a.div(b).ok()?.at(&point).filter(|&ratio| ratio != 0))
        .collect();
    let votes = |index: &usize| {
        (ratios.iter().filter(|ratio| **ratio == ratios[*index]).count(), ratios[*index] == Some(1))
    };
    let best = (0..pairs.len()).filter(|&index| ratios[index].is_some()).max_by_key(votes);
    let scale = best
        .and_then(|index| pairs[index].2[0].div(&pairs[index].2[1]).ok())
        .unwrap_or_else(Expr::one);

    let mut lines = Vec::new();
    for (part, power, [a, b]) in &pairs {
        let b = b * &scale;
        let difference = a - &b;
        if !difference.is_zero() {
            let detail = match (brief(a), brief(&b), brief(&difference)) {
                (Some(a), Some(b), _) => format!("{left} has {a}, {right} has {b}"),
                (_, _, Some(difference)) => format!("{left} - {right} = {difference}"),
                _ => "they differ".into(),
            };
            lines.push(format!("{part}, coefficient of s^{power}: {detail}"));
        }
    }
    if lines.len() > MOST_LINES {
        let more = lines.split_off(MOST_LINES).len();
        lines.push(format!("and {more} more coefficients"));
    }
    Some(lines)
}

/// A point of small numbers at which the sides disagree.
fn witness(sides: &[Expr; 2], names: [&str; 2]) -> Option<String> {
    let symbols: std::collections::BTreeSet<Symbol> =
        sides.iter().flat_map(Expr::symbols).collect();
    let random = &mut Random::new(0);
    (0..40).find_map(|round| {
        let mut number = |symbol: &Symbol| {
            let small = 1 + random.below(3 + round * round);
            BigRational::new(
                if symbol.is_below_one() { 1 } else { small }.into(),
                if symbol.is_below_one() { small + 1 } else { 1 }.into(),
            )
        };
        let point: BTreeMap<Symbol, BigRational> =
            symbols.iter().map(|symbol| (symbol.clone(), number(symbol))).collect();
        let values: BTreeMap<Symbol, Expr> =
            point.iter().map(|(symbol, value)| (symbol.clone(), value.clone().into())).collect();
        let [a, b] =
            sides.each_ref().map(|side| side.substitute(&values).ok()?.as_constant().cloned());
        let (a, b) = Some((a?, b?)).filter(|(a, b)| a != b)?;
        let shown = |value: &BigRational| {
            Some(value.to_string())
                .filter(|text| text.len() < 40)
                .unwrap_or_else(|| significant(to_f64(value), 15))
        };
        let place: Vec<String> =
            point.iter().map(|(symbol, value)| format!("{symbol} = {value}")).collect();
        let place = if place.is_empty() {
            String::new()
        } else {
            format!("at {}: ", super::error::clipped(&place.join(", "), 1500))
        };
        Some(format!("{place}{} = {}, {} = {}", names[0], shown(&a), names[1], shown(&b)))
    })
}
