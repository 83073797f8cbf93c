//! The periodic steady state.
//!
//! Newton's method proposes a start, and a run of the circuit from there decides. So the
//! events of an orbit are always those that really come.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::circuit::{Circuit, Guess, Hold};
use super::cycle::{Cycle, State, Trigger};
use super::dense::Matrix;
use super::newton::{Linearisation, largest};
use super::topology::{Topologies, Topology};
use super::unsolved;
use crate::numeric::Result;

/// The most rounds of the search, from a planned cycle and from nothing.
const MOST_ROUNDS: [usize; 2] = [20, 80];

/// A time in which no switch moves. Events that coincide leave one of no duration.
pub struct Segment {
    pub duration: f64,
    pub(super) topology: Arc<Topology>,
    /// `z` at its two ends.
    pub(super) start: Matrix,
    pub(super) end: Matrix,
    pub(super) trigger: Trigger,
}

impl Segment {
    /// The position of each switch.
    pub fn positions(&self) -> &[usize] {
        &self.topology.positions
    }
}

pub struct Orbit {
    pub(super) topologies: Topologies,
    pub segments: Vec<Segment>,
}

impl Orbit {
    pub fn find(circuit: Circuit, guess: &Guess) -> Result<Self> {
        let all = Topologies::new(circuit)?;
        let mut state = all.first_state(guess)?;
        let (holds, mut tried, mut pause) = (&guess.holds[..], BTreeSet::new(), 1);
        let mut near = 0;
        for _ in 0..MOST_ROUNDS[usize::from(guess.shares.is_empty())] {
            let mut after = state.clone();
            let cycle = all.run(&mut after, &mut |_, _, _| {})?;
            let own = all.linearise(&cycle, &state.z, holds)?;
            let inverse =
                own.inverse().ok_or_else(|| unsolved("its signals grow without bound"))?;
            let step = &inverse * &own.residual;
            let is_within =
                |residual, size| largest(&own.residual) < residual && largest(&step) < size;
            // The rounding errors of a very stiff circuit can be above the usual tolerance.
            near += usize::from(is_within(1e-6, 1e-4));
            if is_within(1e-9, 1e-6) || near > 2 && is_within(1e-6, 1e-4) {
                if after.positions == cycle.start {
                    return Self::through(all, after.with_z(state.z));
                }
                state = after;
                continue;
            }
            let mut next = match tried.insert(cycle.settings()) {
                true => all.periodic(&cycle, &state.z, holds)?,
                false => None,
            };
            if next.is_none() {
                next = all.damped(&state, &own, &inverse, holds)?;
            }
            state = match next {
                Some(z) => after.with_z(z),
                None => {
                    // Where the linearisation misleads, the circuit runs on by itself.
                    (1..pause)
                        .try_for_each(|_| all.run(&mut after, &mut |_, _, _| {}).map(drop))?;
                    pause = (2 * pause).min(16);
                    after
                }
            };
        }
        Err(unsolved("Newton's method found no periodic orbit"))
    }

    fn through(topologies: Topologies, mut state: State) -> Result<Self> {
        let mut segments = Vec::new();
        let cycle = topologies.run(&mut state, &mut |topology, start, duration| {
            let end = topology.flow.advance(start, duration);
            let (topology, start) = (topology.clone(), start.clone());
            segments.push(Segment { duration, topology, start, end, trigger: Trigger::Tick });
        })?;
        segments.iter_mut().zip(&cycle.events).for_each(|(own, event)| own.trigger = event.trigger);
        Ok(Self { topologies, segments })
    }

    pub fn period(&self) -> f64 {
        self.segments.iter().map(|segment| segment.duration).sum()
    }

    /// Whether some clock ticks more than once in the period.
    pub fn is_multirate(&self) -> bool {
        self.topologies.timing.ticks.iter().any(|&ticks| ticks > 1)
    }

    /// That of the fastest clock.
    pub fn shortest_period(&self) -> f64 {
        self.topologies.timing.shortest()
    }

    /// The share of the period that a switch spends in a position.
    pub fn share(&self, switch: usize, position: usize) -> f64 {
        let own = self.segments.iter().filter(|own| own.positions()[switch] == position);
        own.map(|segment| segment.duration).sum::<f64>() / self.period()
    }

    /// Each segment with the one that follows it.
    pub(super) fn transitions(&self) -> impl Iterator<Item = (&Segment, &Segment)> {
        self.segments.iter().zip(self.segments.iter().cycle().skip(1))
    }
}

impl State {
    fn with_z(self, z: Matrix) -> Self {
        Self { z, ..self }
    }
}

impl Topologies {
    fn first_state(&self, guess: &Guess) -> Result<State> {
        let mut z = Matrix::zeros(self.size(), 1);
        z[self.size() - 1] = 1.0;
        for (input, &value) in self.circuit.inputs.iter().enumerate() {
            z[self.input(input)[0]] = value;
        }
        for (variable, value) in &guess.values {
            self.states.binary_search(variable).into_iter().for_each(|place| z[place] = *value);
        }
        if let Some(cycle) = self.planned(&guess.shares) {
            z = self.fitted(&cycle, &z, &guess.holds)?;
            z = self.periodic(&cycle, &z, &guess.holds)?.unwrap_or(z);
        }
        Ok(State { positions: vec![0; self.circuit.switches.len()], z })
    }

    /// The longest part of Newton's step after which the next step would be shorter (Deuflhard's
    /// natural monotonicity test). The residual itself is a poor guide, as slow modes hardly show in it.
    fn damped(
        &self,
        state: &State,
        own: &Linearisation,
        inverse: &Matrix,
        holds: &[Hold],
    ) -> Result<Option<Matrix>> {
        let step = inverse * &own.residual;
        let count = self.states.len();
        let size = |step: &Matrix| step.rows(0, count + holds.len()).norm();
        for share in (0..8).map(|halvings| 0.5f64.powi(halvings)).filter(|_| size(&step) > 1e-12) {
            let z = own.moved(&state.z, &step, share);
            let mut after = state.clone().with_z(z.clone());
            let Ok(cycle) = self.run(&mut after, &mut |_, _, _| {}) else {
                crate::algebra::checkpoint()?;
                continue;
            };
            let mut residual = Matrix::zeros(step.len(), 1);
            (0..count).for_each(|row| residual[row] = (after.z[row] - z[row]) / own.sizes[row]);
            for (hold, row) in holds.iter().zip(count..) {
                residual[row] = cycle.share(hold.switch, hold.position) - hold.share;
            }
            if size(&(inverse * residual)) < (1.0 - share / 4.0) * size(&step) {
                return Ok(Some(z));
            }
        }
        Ok(None)
    }
}

impl Cycle {
    fn share(&self, switch: usize, position: usize) -> f64 {
        let starts = [0.0].into_iter().chain(self.events.iter().map(|event| event.time));
        let segments = self.events.iter().zip(starts).zip(self.settings());
        let own = segments.filter(|(_, positions)| positions[switch] == position);
        own.map(|((event, start), _)| event.time - start).sum::<f64>() / self.period()
    }
}
