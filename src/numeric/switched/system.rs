//! The switched circuit of a system, and where it contradicts the averaged model.

use std::collections::BTreeMap;

use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::One;

use super::assemble::{Assembled, Expected, Stage, assemble};
use super::point::{Point, Values, seconds};
use super::{Clock, Form, Orbit, Summary, Term, unsolved};
use crate::algebra::{Expr, Target};
use crate::model::{Period, PositionRole, Rewrite, Signal, System, named_symbol};
use crate::numeric::substitution::number;
use crate::numeric::{Result, Substitution, round};

/// How far a mean may be from the averaged operating point, relative to the signal's size.
const AGREEMENT: f64 = 0.02;

/// A multiplier this near to the unit circle is on it, for all that rounding can tell.
const NEUTRAL: f64 = 1e-10;

/// A share of the period below this is none.
const INSTANT: f64 = 1e-6;

const MOST_LINEARISATIONS: usize = 20;

pub struct Switched {
    pub system: System,
    pub orbit: Orbit,
    /// The lowest switching frequency.
    pub hertz: f64,
    pub multipliers: Vec<Complex64>,
    pub(super) stages: Vec<Stage>,
    starts: Vec<usize>,
    absent: Vec<usize>,
    /// The signal that each input of the circuit is added to.
    inputs: Vec<Signal>,
    /// The averaged operating point, by variable.
    steady: BTreeMap<usize, f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Contradiction {
    /// The current of this stage stops for a share of the period, and the model has it continuous.
    Discontinuous {
        stage: String,
        idle: f64,
    },
    Continuous {
        stage: String,
    },
    /// The mean of this current flows against the diode, so a switch stands in for that.
    Reversed {
        stage: String,
        label: String,
    },
    /// A diode's current or voltage has the wrong sign in an interval, counted from 1.
    Diode {
        stage: String,
        interval: usize,
        label: String,
    },
    /// The signal whose mean is farthest from its averaged value, of those that are too far.
    Mean {
        signal: String,
        averaged: f64,
        switched: f64,
    },
}

/// Whether every mode dies away.
pub fn all_shrink(multipliers: &[Complex64]) -> bool {
    multipliers.iter().all(|own| own.norm() < 1.0 - NEUTRAL)
}

pub fn any_grows(multipliers: &[Complex64]) -> bool {
    multipliers.iter().any(|own| own.norm() > 1.0 + NEUTRAL)
}

/// The values, with what a steady state has put in place of parameters.
fn values_for(system: &System, numbers: &Substitution) -> Values {
    let mut values = numbers.values.clone();
    for (name, formula) in system.operating_point().into_iter().filter(|own| own.0 != "M") {
        if let Some(value) = numbers.number(&formula) {
            values.entry(named_symbol(&name)).or_insert(value.into());
        }
    }
    values
}

/// A value of zero or infinity changes which equations have derivatives, so it goes in first.
fn at_limits(system: &System, numbers: &Substitution) -> Result<System> {
    let mut zeros = numbers.values.clone();
    zeros.retain(|symbol, value| value.is_zero() && !numbers.solved.contains(symbol));
    let zeros = (!zeros.is_empty()).then_some(Rewrite::Values(zeros));
    let limits = numbers.infinite.iter().map(|x| Rewrite::Limit(x.clone(), Target::Infinity));
    Ok(zeros.into_iter().chain(limits).try_fold(system.clone(), |own, next| own.rewritten(next))?)
}

/// What the values say of a system's switching.
#[derive(Clone, Copy)]
pub struct Clocking {
    /// Whether it has intervals and a period, and so a switched circuit to solve.
    pub has_circuit: bool,
    /// The lowest clock frequency.
    pub hertz: Option<f64>,
}

impl Clocking {
    pub fn of(system: &System, numbers: &Substitution) -> Self {
        let (periods, values) = (system.periods(), values_for(system, numbers));
        let longest = periods.iter().filter_map(|own| seconds(own, &values)).reduce(f64::max);
        let is_timed = longest.is_some() || periods.iter().any(|own| matches!(own, Period::Free));
        Self { has_circuit: is_timed && system.is_switched(), hertz: longest.map(f64::recip) }
    }
}

impl Switched {
    /// `numbers` has the operating point of a system in which this one starts at the leaf `offset`.
    /// `tests` are inputs of its blocks that take a test signal.
    pub fn new(
        system: &System,
        numbers: &Substitution,
        offset: usize,
        tests: &[Signal],
    ) -> Result<Self> {
        if numbers.steady.is_empty() {
            return Err(unsolved("the values give no operating point for all of its blocks"));
        }
        let values = values_for(system, numbers);
        let is_several = |count: &Expr| {
            count
                .substitute(&values)
                .ok()
                .as_ref()
                .and_then(number)
                .is_some_and(|own| own > BigRational::one())
        };
        let layout = at_limits(system, numbers)?.flat(tests, &is_several)?;
        let steady = |signal: Signal| numbers.steady.get(&signal.shifted(offset)).cloned();
        let solve = |moved| {
            let point = Point { moved, ..Point::new(&layout, &values, steady) };
            Self::solve(system, assemble(point, system.inputs().len())?, tests)
        };
        let mut own = solve(BTreeMap::new())?;
        if own.farthest_mean().is_none() {
            return Ok(own);
        }
        // A nonlinear block is then linearised where the circuit is, and not where the model is.
        let mut last = BTreeMap::new();
        for _ in 0..MOST_LINEARISATIONS {
            let blocks = layout.members.iter().enumerate().filter(|own| own.1.is_nonlinear());
            let signals = blocks.flat_map(|(leaf, own)| {
                (0..own.signals.names.len()).map(move |index| Signal { leaf, index })
            });
            let summaries =
                own.summaries(signals.filter_map(|signal| Some((own.variable(signal)?, signal))));
            let is_still = |(variable, now): &(usize, Summary)| {
                last.get(variable)
                    .is_some_and(|before: &f64| (before - now.mean).abs() <= 1e-6 * now.rms)
            };
            if summaries.iter().all(is_still) {
                return Ok(own);
            }
            last = summaries.into_iter().map(|(variable, now)| (variable, now.mean)).collect();
            let exact = |(variable, mean): (&usize, &f64)| {
                Some((*variable, round(&BigRational::from_float(*mean)?, 9)))
            };
            own = solve(last.iter().filter_map(exact).collect())?;
        }
        Err(unsolved(
            "it is far from the model's operating point, and its nonlinear blocks settle nowhere",
        ))
    }

    fn solve(system: &System, assembled: Assembled, tests: &[Signal]) -> Result<Self> {
        let Assembled { circuit, mut guess, stages, starts, absent } = assembled;
        let period = |clock| if let Clock::Period(period) = clock { Some(period) } else { None };
        let longest = circuit.switches.iter().filter_map(|own| period(own.clock)).reduce(f64::max);
        let mut orbit = Orbit::find(circuit.clone(), &guess);
        // With no clock, a diode that stops lowers the frequency: the duty cycle cannot be kept, but
        // the command can.
        let stops = |own: &Orbit| {
            own.segments.iter().any(|own| out_of_mode(&stages, own.positions()).is_some())
        };
        if longest.is_none() && !guess.holds.is_empty() && orbit.as_ref().map_or(true, stops) {
            guess.holds.clear();
            orbit = Orbit::find(circuit, &guess).or(orbit);
        }
        let orbit = orbit?;
        let multipliers = orbit.linearised(0.0).multipliers()?;
        Ok(Self {
            system: system.clone(),
            hertz: longest.unwrap_or(orbit.period()).recip(),
            orbit,
            multipliers,
            stages,
            starts,
            absent,
            inputs: [system.inputs(), tests].concat(),
            steady: guess.values.into_iter().collect(),
        })
    }

    /// `None` for an inner signal that a limit has removed, or that only the averaged model has.
    pub(super) fn variable(&self, signal: Signal) -> Option<usize> {
        Some(self.starts[signal.leaf] + signal.index)
            .filter(|own| *own < self.starts[signal.leaf + 1] && !self.absent.contains(own))
    }

    pub(super) fn input(&self, signal: Signal) -> Option<usize> {
        self.inputs.iter().position(|own| *own == signal)
    }

    pub(super) fn form(&self, signal: Signal) -> Option<Form> {
        Some(Form::from([(Term::Value(self.variable(signal)?), BigRational::one())]))
    }

    /// Those of the signals that the circuit has, each with its figures.
    fn summaries<T>(&self, signals: impl IntoIterator<Item = (T, Signal)>) -> Vec<(T, Summary)> {
        let known = signals.into_iter().filter_map(|(key, own)| Some((key, self.form(own)?)));
        let (keys, forms): (Vec<T>, Vec<Form>) = known.unzip();
        let summaries = self.orbit.summaries(&Vec::from_iter(&forms), |_| true);
        keys.into_iter().zip(summaries.unwrap_or_default()).collect()
    }

    pub fn summary(&self, signal: Signal) -> Result<Summary> {
        let own = self.summaries([((), signal)]).pop().map(|own| own.1);
        own.ok_or_else(|| {
            unsolved(format!("`{}` has no finite value", self.system.signal_name(signal)))
        })
    }

    /// The ports, and every signal under the name of its block.
    pub fn signals(&self) -> Vec<(String, Summary)> {
        self.summaries(self.system.named_signals())
    }

    /// The positions in which each switch is on.
    pub(super) fn on_positions(&self) -> impl Iterator<Item = (&str, usize)> {
        let on = |own: &Stage| own.positions.iter().position(|own| own.role == PositionRole::On);
        self.stages.iter().map(move |own| (&own.name[..], on(own).unwrap_or(0)))
    }

    pub fn contradictions(&self) -> Vec<Contradiction> {
        let mut all = Vec::new();
        for (switch, Stage { name, positions, reversed, .. }) in self.stages.iter().enumerate() {
            all.extend(
                reversed
                    .clone()
                    .map(|label| Contradiction::Reversed { stage: name.clone(), label }),
            );
            for (position, Expected { role, share, conditions }) in positions.iter().enumerate() {
                let (idle, stage) = (self.orbit.share(switch, position), name.clone());
                // A model for DCM gives a negative idle time where the circuit has none.
                match (role, share.abs() > INSTANT, idle > INSTANT) {
                    (PositionRole::Idle, false, true) => {
                        all.push(Contradiction::Discontinuous { stage, idle })
                    }
                    (PositionRole::Idle, true, false) => {
                        all.push(Contradiction::Continuous { stage })
                    }
                    _ => {}
                }
                let forms: Vec<&Form> = conditions.iter().map(|own| &own.1).collect();
                let within =
                    |own: &super::Segment| !forms.is_empty() && own.positions()[switch] == position;
                let summaries = self.orbit.summaries(&forms, within).unwrap_or_default();
                let broken = conditions
                    .iter()
                    .zip(summaries)
                    .filter(|(_, own)| own.min < -1e-6 * own.rms - 1e-12);
                all.extend(broken.map(|((label, _), _)| Contradiction::Diode {
                    stage: name.clone(),
                    interval: position + 1,
                    label: label.clone(),
                }));
            }
        }
        all.dedup_by(|late, early| match (late, early) {
            (
                Contradiction::Diode { stage, label, .. },
                Contradiction::Diode { stage: other, label: same, .. },
            ) => (stage, label) == (other, same),
            (late, early) => late == early,
        });
        all.into_iter().chain(self.farthest_mean()).collect()
    }

    /// The output comes first, if it is too far itself.
    fn farthest_mean(&self) -> Option<Contradiction> {
        let signals = [vec![self.system.output()], self.system.power_states()].concat();
        let gaps = self.summaries(signals.iter().map(|&own| (own, own))).into_iter().filter_map(
            |(signal, own)| {
                let averaged = *self.steady.get(&self.variable(signal)?)?;
                let gap = (own.mean - averaged).abs() / own.rms.max(averaged.abs()).max(1e-9);
                let gap = if signal == signals[0] && gap > AGREEMENT { f64::INFINITY } else { gap };
                (gap > AGREEMENT).then_some((gap, signal, averaged, own.mean))
            },
        );
        let (_, signal, averaged, switched) = gaps.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Contradiction::Mean { signal: self.system.signal_name(signal), averaged, switched })
    }
}

/// The first stage that is in a position which the averaged model gives no time.
pub(super) fn out_of_mode<'a>(stages: &'a [Stage], positions: &[usize]) -> Option<&'a str> {
    let is_out = |(own, position): &(&Stage, &usize)| own.positions[**position].share < INSTANT;
    stages.iter().zip(positions).find(is_out).map(|own| &own.0.name[..])
}
