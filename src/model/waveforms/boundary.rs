//! Where continuous conduction ends: a diode's current, with its ripple, just reaches zero.

use std::collections::{BTreeMap, BTreeSet};

use super::compare::Comparer;
use super::stage::Stage;
use super::wave::{Wave, real_roots};
use crate::algebra::{Expr, RatFn, Symbol};
use crate::model::averaged::{Averaged, Slopes};
use crate::model::linearise::{slope, substituted, with_solution};
use crate::model::tree::Leaf;
use crate::model::{Conduction, ModelError, Result, System};

/// `level + ripple*period` must not fall below zero.
#[derive(PartialEq)]
pub struct Margin {
    level: RatFn,
    ripple: RatFn,
    period: RatFn,
    /// Whether it is a diode's current, and not its reverse voltage.
    pub is_current: bool,
}

impl Margin {
    fn value(&self) -> Result<RatFn> {
        Ok(self.level.add(&self.ripple.mul(&self.period)?)?)
    }

    pub fn depends_on(&self, symbol: &Symbol) -> bool {
        self.value()
            .is_ok_and(|own| own.num().symbols().iter().any(|x| x.depends_on(|x| x == symbol)))
    }

    /// The one parameter that sets the ripple and not the level, as an inductance does; or else
    /// the period.
    pub fn parameter(&self) -> Option<Symbol> {
        let symbols = |own: &RatFn| Expr::from(own.clone()).symbols();
        // An inductance stands below the line.
        let below = Expr::from(self.ripple.den().clone()).symbols();
        let is_scale = |x: &&Symbol| {
            let scaled = self.ripple.mul(&RatFn::symbol(x));
            scaled.is_ok_and(|own| !symbols(&own).contains(x))
        };
        let own: BTreeSet<Symbol> = &below - &symbols(&self.level);
        match Vec::from_iter(own.iter().filter(is_scale))[..] {
            [only] => Some(only.clone()),
            _ => symbols(&self.period).into_iter().find(|x| x.is_free() && !x.is_below_one()),
        }
    }
}

impl System {
    /// With the block in this place back in continuous conduction.
    pub(super) fn in_continuous_conduction(&self, place: usize) -> Result<Self> {
        let leaf = self.leaves()[place];
        let Some(large) = leaf.switched().filter(|own| own.is_discontinuous()) else {
            return Ok(self.clone());
        };
        let circuit = large.circuit();
        let mean = |unknown: &Symbol| {
            circuit.slopes.iter().try_fold(RatFn::symbol(unknown), |zero, own| {
                Ok(zero.sub(&own.length.mul(&own.values[unknown])?)?)
            })
        };
        let mut equations =
            circuit.slopes[0].values.keys().map(mean).collect::<Result<Vec<_>>>()?;
        let off = &circuit.slopes[circuit.slopes.len() - 1 - Slopes::on(&circuit.slopes)];
        for conduction in &large.averaged.conduction {
            if let Conduction::Discontinuous(second) = conduction
                && Expr::from(second.clone()).as_symbol().is_some()
            {
                equations.push(second.sub(&off.length)?);
            }
        }
        let mut large = large.clone();
        let period = large.averaged.period.clone();
        large.averaged = Averaged { equations, period, ..circuit.clone() }.into();
        self.with_leaf(place, &Leaf { large: Some(large), ..leaf.clone() }, &|own| Ok(own.clone()))
    }
}

impl Stage<'_> {
    /// The level of a formula in an interval, and its ripple at both ends of that.
    fn course(&self, formula: &RatFn, span: usize) -> Result<(RatFn, [RatFn; 2])> {
        let formula = with_solution(formula, &self.spans[span].values)?;
        // Its slope, if it kept this form throughout, with the inputs held.
        let mut states = RatFn::zero();
        for state in self.signals().state_symbols() {
            states =
                states.add(&self.at(&formula.derivative(&state)?)?.mul(&RatFn::symbol(&state))?)?;
        }
        let Wave(pieces) = self.wave(|own| slope(&states, &own.values))?.centred()?.integral()?;
        let piece = &pieces[span];
        Ok((self.at(&formula)?, [piece.at(&RatFn::zero())?, piece.at(&piece.length)?]))
    }

    /// Those of its `continuous` currents; or, if it has none, of the conditions in its intervals.
    pub fn margins(&self, comparer: &Comparer) -> Result<Vec<Margin>> {
        let mut conditions = Vec::new();
        for current in self.large.circuit().currents() {
            let current = self.large.resolve(current, false)?;
            let mean = self.wave(|span| with_solution(&current, &span.values))?.mean()?;
            if mean.is_zero() {
                return Err(ModelError::invalid("the mean current is zero", "add a load"));
            }
            let current = if comparer.is_positive(&mean)? { current } else { current.neg() };
            conditions.push((current, Vec::from_iter(0..self.spans.len()), true));
        }
        if conditions.is_empty() {
            for (span, interval) in self.large.intervals(false)?.into_iter().enumerate() {
                let own = interval.conditions.into_iter();
                conditions.extend(own.map(|own| (own.value, vec![span], own.is_current)));
            }
        }
        let mut margins = Vec::new();
        for (formula, spans, is_current) in conditions {
            let mut by_level: Vec<(RatFn, Vec<RatFn>)> = Vec::new();
            for span in spans {
                let (level, ends) = self.course(&formula, span)?;
                match by_level.iter_mut().find(|own| own.0 == level) {
                    Some(own) => own.1.extend(ends),
                    None => by_level.push((level, ends.into())),
                }
            }
            for (level, ends) in by_level {
                // What a voltage rests on matters only if it is asked about.
                let lowest = if is_current { vec![comparer.least(&ends)?] } else { ends };
                for ripple in lowest.into_iter().filter(|own| !own.is_zero()) {
                    let margin = Margin {
                        level: level.clone(),
                        ripple,
                        period: self.period.clone(),
                        is_current,
                    };
                    margins.extend((!margins.contains(&margin)).then_some(margin));
                }
            }
        }
        Ok(margins)
    }
}

impl Margin {
    /// The possible values of a symbol at which it is zero, each with its slope in the symbol there.
    fn zeros(&self, symbol: &Symbol, comparer: &Comparer) -> Result<Vec<[RatFn; 2]>> {
        let margin = self.value()?;
        let roots = real_roots(margin.num(), symbol, comparer)?.ok_or_else(|| {
            ModelError::invalid(
                format!("the boundary has no closed form in `{symbol}`"),
                "solve it for an inductance, the load or the period",
            )
        })?;
        let mut zeros = Vec::new();
        for value in roots.into_iter().filter(|own| !own.is_zero()) {
            if comparer.may_take(symbol, &value)? {
                let there = BTreeMap::from([(symbol.clone(), value.clone().into())]);
                zeros.push([value, substituted(&margin.derivative(symbol)?, &there)?]);
            }
        }
        Ok(zeros)
    }
}

/// The first value of the symbol at which one of the margins is used up. `None` if none ever is.
pub fn first_zero(
    margins: &[&Margin],
    symbol: &Symbol,
    comparer: &Comparer,
) -> Result<Option<RatFn>> {
    let mut zeros = Vec::new();
    for margin in margins {
        zeros.extend(margin.zeros(symbol, comparer)?);
    }
    if zeros.len() < 2 {
        return Ok(zeros.pop().map(|[value, _]| value));
    }
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for [value, rate] in zeros {
        if comparer.is_positive(&rate)? { &mut lower } else { &mut upper }.push(value);
    }
    let lower = (!lower.is_empty()).then(|| comparer.greatest(&lower)).transpose()?;
    let upper = (!upper.is_empty()).then(|| comparer.least(&upper)).transpose()?;
    let (Some(lower), Some(upper)) = (&lower, &upper) else { return Ok(lower.or(upper)) };
    // Of the two ends, the one that is nearer in ratio.
    let own = RatFn::symbol(symbol);
    comparer.note("conduction ends on both sides, and this is the nearer");
    let is_above = comparer.is_positive(&own.mul(&own)?.sub(&lower.mul(upper)?)?)?;
    let is_rising = comparer.is_positive(&upper.sub(lower)?)?;
    Ok(Some(if is_above == is_rising { upper } else { lower }.clone()))
}
