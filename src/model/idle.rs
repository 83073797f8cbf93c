//! The position in which the switch is off and the diode has stopped too.
//!
//! With no current through them, the two intervals differ only in the voltage across the switch.
//! The idle position has that voltage at the value that holds the current at zero (Sun, Mitchell,
//! Greuel, Krein and Bass, 2001).

use std::collections::BTreeMap;

use super::averaged::Slopes;
use super::linearise::{
    has_constant_term, has_signals, is_affine, slope, substituted, with_solution,
};
use super::signals::as_signal;
use super::{Result, Signals, is_signal, signal_symbol};
use crate::algebra::{Expr, RatFn, Symbol};

pub(super) struct Stop {
    /// The diode's current, in states.
    pub current: RatFn,
    /// Each state's derivative and each other signal, by its symbol.
    pub idle: BTreeMap<Symbol, RatFn>,
    /// How each of these moves with the switch's voltage, for a unit of the current's slope.
    direction: BTreeMap<Symbol, RatFn>,
}

/// An affine formula less its constant term.
fn without_drops(formula: &RatFn) -> Result<RatFn> {
    let zeros = formula.symbols().filter(|x| is_signal(x)).map(|x| (x.clone(), Expr::zero()));
    Ok(formula.sub(&substituted(formula, &zeros.collect())?)?)
}

impl Stop {
    /// The inner error says why the block has no such position.
    pub fn new(
        signals: &Signals,
        intervals: &[Slopes],
        current: &RatFn,
    ) -> Result<std::result::Result<Self, String>> {
        if intervals.len() != 2 {
            return Ok(Err(format!("it has {} intervals", intervals.len())));
        }
        let first = Slopes::on(intervals);
        let (on, off) = (&intervals[first].values, &intervals[1 - first].values);
        let current = with_solution(current, off)?;
        let is_state = |x: &Symbol| signals.state_symbols().any(|state| state == *x);
        let held = Vec::from_iter(current.symbols().filter(|x| is_signal(x)));
        let is_sum = is_affine(&current) && !has_constant_term(&current);
        let Some(&state) = held.first().filter(|_| is_sum && held.iter().all(|x| is_state(x)))
        else {
            return Ok(Err("its `continuous` current is not a weighted sum of states".into()));
        };
        let at_zero = RatFn::symbol(state).sub(&current.div(&current.derivative(state)?)?)?;
        let at_zero = BTreeMap::from([(state.clone(), Expr::from(at_zero))]);
        let mut steps = BTreeMap::new();
        for (x, value) in on {
            steps.insert(x.clone(), substituted(&value.sub(&off[x])?, &at_zero)?);
        }
        let (step, fall) = (slope(&current, &steps)?, slope(&current, off)?);
        if step.is_zero() {
            return Ok(Err("its `continuous` current has one slope in both intervals".into()));
        }
        let (mut idle, mut direction) = (BTreeMap::new(), BTreeMap::new());
        for (x, own) in steps {
            let mut along = own.div(&step)?;
            let (name, order) = as_signal(&x).expect("a signal");
            // Diodes with unequal drops shift the signals around them, but no state and no port.
            if order == 0 && !["i_in", "v_out"].contains(&name) && has_signals(&along) {
                along = without_drops(&own)?.div(&without_drops(&step)?).unwrap_or(along);
            }
            let leaks = name == "i_in" && !along.is_zero() && !is_state(&signal_symbol(name));
            if leaks || has_signals(&along) {
                return Ok(Err(format!(
                    "its intervals do not tell what `{name}` does once the current has stopped"
                )));
            }
            idle.insert(x.clone(), off[&x].sub(&along.mul(&fall)?)?);
            direction.insert(x, along);
        }
        Ok(Ok(Self { current, idle, direction }))
    }

    /// The states as they are while the current has this value, in terms of their means.
    pub fn states_at(&self, current: &RatFn) -> Result<BTreeMap<Symbol, Expr>> {
        let (change, mut states) = (current.sub(&self.current)?, BTreeMap::new());
        for (x, along) in self.direction.iter().filter(|own| !own.1.is_zero()) {
            if let Some((name, 1)) = as_signal(x) {
                let state = signal_symbol(name);
                let value = RatFn::symbol(&state).add(&along.mul(&change)?)?;
                states.insert(state, value.into());
            }
        }
        Ok(states)
    }
}
