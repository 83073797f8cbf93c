//! Blocks that bring an averaged model of their own, as those in discontinuous conduction do.

use std::collections::BTreeSet;

use super::averaged::{Averaged, Slopes};
use super::linearise::{is_affine, with_solution};
use super::signals::slope_symbol;
use super::{Block, Conduction, Equations, ModelError, Result, Signals, is_signal, signal_symbol};
use crate::algebra::{RatFn, Symbol};

impl Equations {
    /// Refuses linear intervals in discontinuous conduction. The mean of a current that stops is not
    /// its mean within an interval, so weighting by the lengths alone gives a wrong model.
    pub(super) fn require_full_order(&self, intervals: &[Slopes]) -> Result<()> {
        let inner = (self.signals.inputs..self.signals.names.len()).map(|i| self.unknown(i));
        let timing =
            Vec::from_iter(inner.filter(|x| intervals.iter().any(|own| own.length.contains(x))));
        let is_stopped = |state: &Symbol| {
            let is_zero =
                |own: &Slopes| own.values.get(&slope_symbol(state)).is_some_and(RatFn::is_zero);
            intervals.iter().any(is_zero)
        };
        let mut timed_by = timing.iter().flat_map(|x| intervals[0].values[x].symbols());
        let is_discontinuous =
            self.conduction.iter().any(|own| matches!(own, Conduction::Discontinuous(_)))
                || timed_by.any(|x| is_signal(x) && is_stopped(x));
        let results = self
            .signals
            .states
            .iter()
            .copied()
            .chain(self.signals.inputs..self.signals.inputs + self.signals.outputs);
        let results = Vec::from_iter(results.map(|index| self.unknown(index)));
        let is_linear = |own: &Slopes| results.iter().all(|x| is_affine(&own.values[x]));
        if intervals.is_empty() || !is_discontinuous || !intervals.iter().all(is_linear) {
            return Ok(());
        }
        Err(ModelError::invalid(
            format!(
                "`{}` is in discontinuous conduction, where weighting its intervals by their \
                 lengths gives a wrong model",
                self.name
            ),
            format!(
                "write it with `during d`, `during 1 - d` and `continuous i_L`, and use `dcm({}())`",
                self.name
            ),
        ))
    }

    /// The intervals of the block that it `averages`, in its own signals.
    pub(super) fn circuit_of(&self, other: &Block) -> Result<Averaged> {
        let (name, theirs) = (&other.leaf.block, &other.leaf.signals);
        let refusal = |why: String| {
            Err(ModelError::invalid(
                format!("`{}` cannot be an averaged model of `{name}`: {why}", self.name),
                "it has the parameters, states and controls of that switched block under the same \
                 names, and no intervals",
            ))
        };
        let large = other
            .leaf
            .large
            .as_ref()
            .filter(|own| !own.averaged.slopes.is_empty() && !own.is_discontinuous());
        let Some(large) = large else {
            return refusal(format!("`{name}` has no switched circuit of its own"));
        };
        let states = |own: &Signals| BTreeSet::from_iter(own.state_symbols());
        let is_second = |name: &str| {
            let own = RatFn::symbol(&signal_symbol(name));
            self.conduction
                .iter()
                .any(|x| matches!(x, Conduction::Discontinuous(second) if *second == own))
        };
        if !self.intervals.is_empty() {
            return refusal("it has intervals".into());
        }
        if let Some(missing) = other.parameters.iter().find(|x| !self.parameters.contains(x)) {
            return refusal(format!("it lacks the parameter `{missing}`"));
        }
        if states(theirs) != states(&self.signals) || theirs.controls() != self.signals.controls() {
            return refusal("their states or controls differ".into());
        }
        if let Some(own) =
            self.signals.names.iter().find(|x| theirs.index(x).is_none() && !is_second(x))
        {
            return refusal(format!("`{name}` has no signal `{own}`"));
        }
        let mut circuit = Averaged::clone(&large.averaged);
        let off = circuit.slopes.len() - 1 - Slopes::on(&circuit.slopes);
        for (index, interval) in circuit.slopes.iter_mut().enumerate() {
            for condition in &mut interval.conditions {
                condition.value = with_solution(&condition.value, &interval.values)?;
            }
            for conduction in circuit.conduction.iter_mut().filter(|_| index == off) {
                let (Conduction::Continuous(own) | Conduction::Discontinuous(own)) = conduction;
                *own = with_solution(own, &interval.values)?;
            }
            interval.values.retain(|x, _| self.signals.index(x.name()).is_some());
        }
        Ok(circuit)
    }
}
