//! A block's intervals, each solved, and their average.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::is_signal;
use crate::algebra::{Expr, RatFn, Symbol};

/// A formula that must stay at or above zero throughout a position.
#[derive(Clone, Debug)]
pub struct Condition {
    pub label: String,
    pub value: RatFn,
    /// It is a current as it was drawn. Negate it if its steady value is negative.
    pub either_sign: bool,
    /// It is a current, and not a reverse voltage.
    pub is_current: bool,
}

/// What a block assumes about its conduction mode.
#[derive(Clone, Debug)]
pub enum Conduction {
    /// This current stays above zero.
    Continuous(RatFn),
    /// The length of the second interval, which ends before the period does.
    Discontinuous(RatFn),
}

/// One interval, solved.
#[derive(Clone, Debug)]
pub struct Slopes {
    pub length: RatFn,
    /// Each state's derivative and each other signal, by its symbol.
    pub values: BTreeMap<Symbol, RatFn>,
    pub conditions: Vec<Condition>,
}

impl Slopes {
    /// The interval whose length is the duty cycle, or else the first that grows with a control.
    pub fn on(intervals: &[Self]) -> usize {
        let is_duty =
            |own: &Self| Expr::from(own.length.clone()).as_symbol().is_some_and(is_signal);
        let grows = |own: &Self| {
            let slope = |x| own.length.derivative(x).ok()?.as_constant();
            own.length.symbols().filter(|x| is_signal(x)).filter_map(slope).any(|k| k.is_positive())
        };
        intervals.iter().position(is_duty).or(intervals.iter().position(grows)).unwrap_or(0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Averaged {
    /// The equations as written: those that always hold, and then each interval's own.
    pub written: Vec<Vec<RatFn>>,
    pub equations: Vec<RatFn>,
    pub slopes: Vec<Slopes>,
    pub conduction: Vec<Conduction>,
    pub assumptions: Vec<Condition>,
    pub period: Option<RatFn>,
    /// The block in continuous conduction, if `equations` are not the plain average of `slopes`.
    pub circuit: Option<Box<Averaged>>,
    /// The signal for the peak of the diode's current, if `dcm` derived the equations.
    pub peak: Option<Symbol>,
}

impl Averaged {
    /// Those that it declares `continuous`.
    pub(super) fn currents(&self) -> Vec<&RatFn> {
        let currents = self.conduction.iter().filter_map(|own| match own {
            Conduction::Continuous(current) => Some(current),
            Conduction::Discontinuous(_) => None,
        });
        currents.collect()
    }

    pub(super) fn without_diodes(&self) -> Self {
        let circuit = self.circuit.as_ref().map(|own| Box::new(own.without_diodes()));
        let mut new = Self { conduction: Vec::new(), circuit, ..self.clone() };
        new.slopes.iter_mut().for_each(|interval| interval.conditions.clear());
        new
    }
}
