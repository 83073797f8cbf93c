//! Which root of a quadratic a converter runs at.

use std::collections::{BTreeMap, BTreeSet};

use super::{DcProblem, Mode, Stage, Values};
use crate::algebra::{Expr, Random, RatFn, Symbol};

const SAMPLES: usize = 300;

impl DcProblem {
    /// How much current the stages draw, unless a diode's interval or a period is negative. Of several
    /// operating points, a converter runs at the one that draws least: the others burn it in losses.
    pub fn current(&self, number: &dyn Fn(&RatFn) -> Option<f64>) -> Option<Option<f64>> {
        let conducts = |mode: &Mode| match mode {
            Mode::Discontinuous { second, .. } => {
                !number(second).is_some_and(|length| length <= 0.0)
            }
            Mode::Continuous { .. } => true,
        };
        let mut periods =
            self.stages.iter().filter_map(|stage| number(stage.free_period.as_ref()?));
        (self.stages.iter().flat_map(|stage| &stage.modes).all(conducts)
            && periods.all(|own| own > 0.0))
        .then(|| self.stages.iter().map(|own| Some(number(&own.input_current)?.abs())).sum())
    }

    /// Of each stage's first interval whose length is outside 0..1, the one that is furthest out.
    pub fn worst_length(&self, number: &dyn Fn(&RatFn) -> Option<f64>) -> Option<(&Stage, f64)> {
        let outside = self.stages.iter().filter_map(|stage| {
            let mut lengths = stage.lengths.iter().filter_map(number);
            Some((stage, lengths.find(|length| !(0.0..=1.0).contains(length))?))
        });
        outside.max_by(|a, b| (a.1 - 0.5).abs().total_cmp(&(b.1 - 0.5).abs()))
    }

    /// The solution that draws least at every sample of positive values. Only the samples with the
    /// most possible solutions count, as elsewhere the converter may have no operating point of its own.
    /// In discontinuous conduction the longest idle time comes first, as a false root may draw no more.
    pub(super) fn physical(&self, mut solutions: Vec<Values>) -> Option<Values> {
        let (mut random, mut choices) = (Random::new(0), BTreeSet::new());
        let symbols: BTreeSet<Symbol> =
            (self.equations.iter().flat_map(RatFn::symbols).flat_map(Symbol::constituents))
                .collect();
        for _ in 0..SAMPLES {
            let mut value = |symbol: &Symbol| {
                let share = (random.below(1 << 20) + 1) as f64 / f64::from((1 << 20) + 2);
                if symbol.is_below_one() { share } else { 10f64.powf(4.0 * share - 2.0) }
            };
            let point: BTreeMap<&Symbol, f64> = symbols.iter().map(|x| (x, value(x))).collect();
            let current = |(index, values): (usize, &Values)| {
                let given = |x: &Symbol| point.get(x).copied().unwrap_or(1.0);
                let solved =
                    |x: &Symbol| values.get(x).map_or_else(|| given(x), |own| own.estimate(&given));
                let number = |formula: &RatFn| Some(Expr::from(formula.clone()).estimate(&solved));
                let idle = |mode: &Mode| match mode {
                    Mode::Discontinuous { idle, .. } => number(idle).filter(|&idle| idle >= 0.0),
                    Mode::Continuous { .. } => Some(0.0),
                };
                let modes = self.stages.iter().flat_map(|stage| &stage.modes);
                let idle: f64 = modes.map(idle).sum::<Option<_>>()?;
                // A diode that stops lets no power flow back.
                let is_reversed = |stage: &Stage| {
                    let volts = stage.symbol("v_in").map_or(0.0, |own| solved(&own));
                    stage.modes.iter().any(|own| matches!(own, Mode::Discontinuous { .. }))
                        && number(&stage.input_current).is_some_and(|own| own * volts < 0.0)
                };
                let current = self.current(&number)??;
                let runs =
                    self.worst_length(&number).is_none() && !self.stages.iter().any(is_reversed);
                (runs && current.is_finite()).then_some((index, idle, current))
            };
            let possible: Vec<_> = solutions.iter().enumerate().filter_map(current).collect();
            let least =
                possible.iter().min_by(|a, b| b.1.total_cmp(&a.1).then(a.2.total_cmp(&b.2)));
            choices.extend(least.map(|least| (possible.len(), least.0)));
        }
        let (most, index) = choices.pop_last()?;
        choices.iter().all(|other| other.0 < most).then(|| solutions.swap_remove(index))
    }
}
