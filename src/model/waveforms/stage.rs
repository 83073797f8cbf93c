//! One switched block at its operating point: what each of its signals does over a period.

use std::collections::BTreeMap;

use super::Design;
use super::wave::{Piece, Wave};
use crate::algebra::{Expr, RatFn, Symbol};
use crate::model::averaged::Slopes;
use crate::model::linearise::{at_rest, substituted};
use crate::model::signals::as_signal;
use crate::model::steady::ClosedForm;
use crate::model::tree::Leaf;
use crate::model::{
    ErrorKind, LargeSignal, ModelError, Result, Scheme, Signal, Signals, is_signal, named_symbol,
    signal_symbol, tagged,
};

/// An interval, or the idle time of discontinuous conduction.
pub struct Span {
    /// At the operating point.
    pub length: RatFn,
    /// In signals: each state's slope, and each other signal.
    pub values: BTreeMap<Symbol, RatFn>,
    /// In discontinuous conduction, the current that stops, at the start and at the end.
    current: Option<[RatFn; 2]>,
}

pub struct Stage<'a> {
    /// The number of its leaf.
    pub place: usize,
    pub large: &'a LargeSignal,
    pub spans: Vec<Span>,
    pub period: RatFn,
    /// Whether a common clock starts its first interval.
    pub is_clocked: bool,
    /// In discontinuous conduction, the states that the stopping current moves, in terms of it.
    pub moved: BTreeMap<Symbol, Expr>,
    point: &'a ClosedForm,
    steady: BTreeMap<Symbol, Expr>,
}

fn stopping_current() -> Symbol {
    Symbol::auxiliary("stopping current")
}

impl<'a> Stage<'a> {
    pub fn new(
        place: usize,
        leaf: &Leaf,
        large: &'a LargeSignal,
        point: &'a ClosedForm,
        design: &Design,
    ) -> Result<Self> {
        let refusal = |why: &str| ModelError::invalid(format!("`{}` {why}", leaf.name()), "");
        if leaf.has_lost_states() {
            return Err(refusal("has a state with no finite value"));
        }
        let intervals = large.intervals(false)?;
        let formulas = || intervals.iter().flat_map(|own| own.values.values());
        if formulas().flat_map(RatFn::symbols).any(Symbol::has_s) {
            return Err(refusal("has a parameter that depends on `s`"));
        }
        let steady = large.signals.names.iter().enumerate().filter_map(|(index, name)| {
            Some((signal_symbol(name), point.value(Signal { leaf: place, index })?.clone()))
        });
        let scheme = large.control().map(|control| control.scheme());
        let mut stage = Self {
            place,
            large,
            spans: Vec::new(),
            period: RatFn::one(),
            is_clocked: scheme.is_none_or(|scheme| scheme == Scheme::Peak),
            moved: BTreeMap::new(),
            point,
            steady: steady.collect(),
        };
        for Slopes { length, values, .. } in &intervals {
            let length = stage.at(length)?;
            stage.spans.push(Span { length, values: values.clone(), current: None });
        }
        let on = Slopes::on(&intervals);
        stage.period = match (large.comparator()?, large.period()?) {
            (Some(own), _) if scheme == Some(Scheme::OnTime) => {
                stage.at(&own.time)?.div(&stage.spans[on].length)?
            }
            (Some(own), _) => stage.at(&own.time)?,
            (None, Some(own)) => stage.at(&own)?,
            (None, None) => {
                let is_held = |x: &Symbol| intervals.iter().any(|own| own.length.contains(x));
                point.settle(&usual_period(leaf, large, design, is_held)?)?
            }
        };
        if let Some(second) = large.second_length()? {
            let stop = large.stop(false)?.ok_or_else(|| refusal("has no idle interval"))?;
            let second = stage.at(&second)?;
            let flowing = stage.spans[on].length.add(&second)?;
            let peak = point.settle(&stage.at(&stop.current)?.div(&flowing)?)?;
            let (peak, zero) = (peak.mul(&RatFn::integer(2))?, RatFn::zero());
            stage.moved = stop.states_at(&RatFn::symbol(&stopping_current()))?;
            stage.spans.swap(0, on);
            stage.spans[0].current = Some([zero.clone(), peak.clone()]);
            stage.spans[1].current = Some([peak, zero.clone()]);
            stage.spans[1].length = second;
            let (length, current) = (RatFn::one().sub(&flowing)?, Some([zero.clone(), zero]));
            stage.spans.push(Span { length, values: stop.idle, current });
        }
        Ok(stage)
    }

    pub fn signals(&self) -> &Signals {
        &self.large.signals
    }

    /// A formula in its signals, at the operating point.
    pub fn at(&self, formula: &RatFn) -> Result<RatFn> {
        let is_open = |x: &&Symbol| {
            as_signal(x).is_some_and(|own| own.1 == 0) && !self.steady.contains_key(x)
        };
        if let Some(open) = formula.symbols().find(is_open) {
            return Err(ModelError::new(
                ErrorKind::OperatingPoint,
                format!("the steady value of `{}` has no closed form and no symbol", open.name()),
                "give each converter a tag, or wrap the system in `steady_state`",
            ));
        }
        self.point.settle(&at_rest(formula, &self.steady)?)
    }

    /// The course of a formula in states and inputs that each span has its own of. States are at
    /// their means, but for the triangle of a current that stops.
    pub fn wave(&self, formula: impl Fn(&Span) -> Result<RatFn>) -> Result<Wave> {
        let piece = |span: &Span| {
            let formula = substituted(&formula(span)?, &self.moved)?;
            let (current, length) = (stopping_current(), span.length.clone());
            let Some([start, end]) = &span.current else {
                return Ok(Piece { length, coefficients: vec![self.at(&formula)?] });
            };
            let rate = formula.derivative(&current)?;
            if rate.contains(&current) {
                return Err(ModelError::invalid("it is not linear in the current that stops", ""));
            }
            let rest = self.at(&formula.sub(&rate.mul(&RatFn::symbol(&current))?)?)?;
            let rate = self.at(&rate)?;
            let slope = rate.mul(&end.sub(start)?)?.div(&length)?;
            Ok(Piece { length, coefficients: vec![rest.add(&rate.mul(start)?)?, slope] })
        };
        self.spans.iter().map(piece).collect::<Result<_>>().map(Wave)
    }

    /// That of one signal, or of a state's slope.
    pub fn wave_of(&self, symbol: &Symbol) -> Result<Wave> {
        self.wave(|span| {
            Ok(span.values.get(symbol).cloned().unwrap_or_else(|| RatFn::symbol(symbol)))
        })
    }

    /// For each state and input that a signal or a slope depends on, its factor in each span.
    pub fn factors(&self, symbol: &Symbol) -> Result<BTreeMap<Symbol, Vec<RatFn>>> {
        let is_control = |x: &Symbol| self.signals().controls().iter().any(|own| own == x.name());
        let mut factors = BTreeMap::new();
        for x in self.spans.iter().flat_map(|span| span.values[symbol].symbols()) {
            if is_signal(x) && !is_control(x) && !factors.contains_key(x) {
                let factor = |span: &Span| self.at(&span.values[symbol].derivative(x)?);
                factors.insert(x.clone(), self.spans.iter().map(factor).collect::<Result<_>>()?);
            }
        }
        Ok(factors)
    }
}

/// The first of the usual periods that the design has. With none, all converters share `T_s`.
fn usual_period(
    leaf: &Leaf,
    large: &LargeSignal,
    design: &Design,
    is_held: impl Fn(&Symbol) -> bool,
) -> Result<RatFn> {
    let known = |period: &Expr| {
        let meaning = |x: Symbol| {
            let own = (design.meaning)(&x).or_else(|| is_held(&x).then(|| Expr::symbol(&x)));
            Some((x, own?))
        };
        let symbols = period.symbols().into_iter().filter(Symbol::is_free);
        period.substitute(&symbols.map(meaning).collect::<Option<_>>()?).ok()
    };
    let periods = Vec::from_iter(leaf.usual_periods(large)?.into_iter().map(Expr::from));
    let own = periods.first().filter(|own| own.as_symbol() != Some(&tagged("T_s", &leaf.tag)));
    let period = own.cloned().or_else(|| periods.iter().find_map(known));
    let period = period.unwrap_or_else(|| Expr::symbol(&named_symbol("T_s")));
    Ok(period.to_ratfn()?)
}
