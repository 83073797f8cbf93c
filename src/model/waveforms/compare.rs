//! Which of several formulas is the greatest, and what that decision rests on.
//!
//! One that is the greatest at each of many random operating points is taken to be so in general.
//! Otherwise the design point decides. Either way the result keeps the decision as a premise, so
//! that other values cannot overturn it in silence.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use super::Design;
use crate::algebra::{Expr, RatFn, Symbol};
use crate::model::premise::share_for;
use crate::model::steady::ClosedForm;
use crate::model::{ErrorKind, ModelError, Premise, Result, System, is_parasitic};

const SAMPLES: usize = 200;
const FEWEST_SAMPLES: usize = 10;
const MOST_DRAWS: u64 = 5_000;
/// Values that differ by less than this share of the largest are equal.
const TIE: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
enum Basis {
    AnyValues,
    /// Symbols that the design point leaves open are still drawn at random.
    Design,
    SmallLosses,
}

/// What a result rests on.
#[derive(Default)]
pub struct Caveats {
    pub premises: Vec<Premise>,
    pub notes: Vec<String>,
}

pub struct Comparer<'a> {
    point: &'a ClosedForm,
    design: &'a Design<'a>,
    usual_signs: Vec<Expr>,
    /// For each basis, the draws at which the converter can run.
    draws: [OnceCell<Vec<u64>>; 3],
    numbers: RefCell<BTreeMap<Symbol, f64>>,
    caveats: RefCell<Caveats>,
}

impl<'a> Comparer<'a> {
    pub fn new(system: &System, point: &'a ClosedForm, design: &'a Design<'a>) -> Result<Self> {
        let (draws, numbers, caveats) = Default::default();
        Ok(Self { point, design, usual_signs: point.usual_signs(system)?, draws, numbers, caveats })
    }

    /// Its value at the design point, if every symbol has one.
    pub fn number(&self, formula: &RatFn) -> Option<f64> {
        let symbol = |x: &Symbol| {
            let exact = || (self.design.apply)(&Expr::symbol(x));
            let number = || exact().map_or(f64::NAN, |own| own.estimate(&|_| f64::NAN));
            *self.numbers.borrow_mut().entry(x.clone()).or_insert_with(number)
        };
        let value = Expr::from(formula.clone()).estimate(&symbol);
        value.is_finite().then_some(value)
    }

    pub fn note(&self, note: impl Into<String>) {
        let (note, notes) = (note.into(), &mut self.caveats.borrow_mut().notes);
        notes.extend((!notes.contains(&note)).then_some(note));
    }

    pub fn assume(&self, premise: Premise) {
        self.caveats.borrow_mut().premises.push(premise);
    }

    /// What has gathered since the last call.
    pub fn take_caveats(&self) -> Caveats {
        self.caveats.take()
    }

    fn drawn(&self, formula: &Expr, draw: u64, basis: Basis) -> f64 {
        formula.estimate(&|symbol: &Symbol| {
            let (share, mut random) = share_for(symbol, draw);
            let size = 10f64.powf(3.0 * share - 1.5);
            match () {
                () if self.point.is_duty(symbol) => 0.01 + 0.98 * share,
                () if self.point.is_signed(symbol) && random.below(2) == 0 => -size,
                () if basis == Basis::SmallLosses && is_parasitic(symbol) => size * 1e-9,
                () => size,
            }
        })
    }

    fn under(&self, formula: &Expr, basis: Basis) -> Option<Expr> {
        if basis == Basis::AnyValues { Some(formula.clone()) } else { (self.design.apply)(formula) }
    }

    fn draws(&self, basis: Basis) -> &[u64] {
        self.draws[basis as usize].get_or_init(|| {
            // With no closed form, the symbols of the operating point depend on each other.
            let draws = 0..if self.point.given.is_some() { MOST_DRAWS } else { 0 };
            let signs = self.usual_signs.iter().filter_map(|own| self.under(own, basis));
            let signs: Vec<Expr> = signs.filter(has_symbols).collect();
            let is_usual =
                |&draw: &u64| signs.iter().all(|own| self.drawn(own, draw, basis) >= 0.0);
            draws.filter(is_usual).take(SAMPLES).collect()
        })
    }

    /// The places of those that no other exceeds at any point.
    fn winners(&self, all: &[Expr], basis: Basis) -> Vec<usize> {
        let Some(all) = all.iter().map(|own| self.under(own, basis)).collect::<Option<Vec<_>>>()
        else {
            return Vec::new();
        };
        let (draws, fewest) = match all.iter().any(has_symbols) {
            true => (self.draws(basis), FEWEST_SAMPLES),
            false => (&[0][..], 1),
        };
        let (mut winners, mut count) = (Vec::from_iter(0..all.len()), 0);
        for &draw in draws {
            let values = Vec::from_iter(all.iter().map(|own| self.drawn(own, draw, basis)));
            if values.iter().all(|value| value.is_finite()) {
                let most = values.iter().copied().fold(f64::MIN, f64::max);
                let scale = values.iter().fold(0.0, |scale: f64, own| scale.max(own.abs()));
                winners.retain(|&place| values[place] >= most - TIE * scale);
                count += 1;
            }
        }
        winners.retain(|_| count >= fewest);
        winners
    }

    /// `None` if that depends on values that are missing. There is at least one formula.
    fn decide(&self, formulas: &[RatFn]) -> Option<RatFn> {
        let mut distinct: Vec<&RatFn> = Vec::new();
        formulas.iter().for_each(|own| distinct.extend((!distinct.contains(&own)).then_some(own)));
        if let [only] = distinct[..] {
            return Some(only.clone());
        }
        let all = Vec::from_iter(distinct.iter().map(|&own| Expr::from(own.clone())));
        let here = self.winners(&all, Basis::Design);
        let always = self.winners(&all, Basis::AnyValues).into_iter().find(|x| here.contains(x));
        let winner = match (always, here.first()) {
            (Some(winner), _) => winner,
            (None, Some(&winner)) => {
                self.note("the design point decides a sign or a maximum");
                winner
            }
            (None, None) => {
                let winner = *self.winners(&all, Basis::SmallLosses).first()?;
                self.note("the signs and the maxima are those for small losses");
                winner
            }
        };
        for other in all.iter().filter(|&other| *other != all[winner]) {
            self.assume(Premise::AtLeast(all[winner].clone(), other.clone()));
        }
        Some(distinct[winner].clone())
    }

    pub fn greatest(&self, formulas: &[RatFn]) -> Result<RatFn> {
        self.decide(formulas).ok_or_else(|| {
            let open = formulas.iter().filter_map(|own| (self.design.apply)(&own.clone().into()));
            let open = open.flat_map(|own| own.symbols()).filter(Symbol::is_free);
            let open = BTreeSet::from_iter(open);
            let names = Vec::from_iter(open.iter().map(Symbol::name)).join(", ");
            ModelError::new(
                ErrorKind::MissingValue,
                "a sign or a maximum in it depends on the values",
                format!("the design point decides, and it has no value for {names}"),
            )
        })
    }

    pub fn least(&self, formulas: &[RatFn]) -> Result<RatFn> {
        Ok(self.greatest(&Vec::from_iter(formulas.iter().map(RatFn::neg)))?.neg())
    }

    pub fn magnitude(&self, formula: &RatFn) -> Result<RatFn> {
        self.greatest(&[formula.clone(), formula.neg()])
    }

    /// Whether a value is within the range of a symbol. If that is open, it is taken to be.
    pub fn may_take(&self, symbol: &Symbol, value: &RatFn) -> Result<bool> {
        let positive = match () {
            () if self.point.is_duty(symbol) => value.mul(&RatFn::one().sub(value)?)?,
            () if self.point.is_signed(symbol) => return Ok(self.runs_at(symbol, value)),
            () => value.clone(),
        };
        let Some(magnitude) = self.decide(&[positive.clone(), positive.neg()]) else {
            self.note(format!(
                "there is a boundary only where this is a possible value of {symbol}"
            ));
            self.assume(Premise::AtLeast(positive.into(), Expr::zero()));
            return Ok(true);
        };
        Ok(magnitude == positive && !positive.is_zero())
    }

    /// Whether the converter still has its usual signs with this value, as far as the design point tells.
    fn runs_at(&self, symbol: &Symbol, value: &RatFn) -> bool {
        let there = BTreeMap::from([(symbol.clone(), Expr::from(value.clone()))]);
        let number = |own: &Expr| (self.design.apply)(&own.substitute(&there).ok()?);
        !self.usual_signs.iter().filter_map(number).any(|own| own.estimate(&|_| f64::NAN) < 0.0)
    }

    pub fn is_positive(&self, formula: &RatFn) -> Result<bool> {
        Ok(!formula.is_zero() && self.magnitude(formula)? == *formula)
    }
}

fn has_symbols(formula: &Expr) -> bool {
    formula.symbols().iter().any(Symbol::is_free)
}
