//! A block before averaging: the positions of its switches, and the events that end each.

use std::collections::BTreeMap;

use super::averaged::Slopes;
use super::comparator::Comparator;
use super::idle::Stop;
use super::linearise::{slope, substituted};
use super::signals::{as_signal, slope_symbol};
use super::tree::Leaf;
use super::{Condition, LargeSignal, ModelError, Period, Result, Scheme, is_signal, signal_symbol};
use crate::algebra::{Expr, RatFn, Symbol};

/// All formulas are large-signal, in the signals of the leaf. A cycle starts in the first
/// position. A tick of the clock returns to it from any other; with no clock, an end does.
#[derive(Clone, Debug)]
pub struct Switching {
    pub period: Period,
    pub positions: Vec<Position>,
    pub diode: Option<Diode>,
    /// A signal of the averaged model that is no waveform. Its equation only holds its place.
    pub absent: Option<Symbol>,
}

/// A diode that stops when its current does. Its formulas are for the current as it was drawn.
#[derive(Clone, Debug)]
pub struct Diode {
    pub label: String,
    pub current: RatFn,
    /// The current's slope while the switch is on, less that while it is off. The diode conducts
    /// in the direction that makes this positive.
    pub rise: RatFn,
}

#[derive(Clone, Debug)]
pub struct Position {
    /// Each is zero, and there is one for each signal that is not an input. A signal that only the
    /// averaged model has, such as the duty cycle under a modulator, is its switching function.
    /// The peak current of `dcm` has none, and is zero.
    pub equations: Vec<RatFn>,
    /// Its length in the averaged model, as a fraction of the period.
    pub share: RatFn,
    pub role: PositionRole,
    pub ends: Vec<End>,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PositionRole {
    /// Its length is the duty cycle.
    On,
    /// A diode has stopped.
    Idle,
    Other,
}

/// The position is left for `next` once `level + per_period*t/T + per_second*t >= 0`, where `t`
/// counts from the start of the cycle.
#[derive(Clone, Debug)]
pub struct End {
    pub level: RatFn,
    pub per_period: RatFn,
    pub per_second: RatFn,
    pub next: usize,
    /// Whether it stops or starts the [`Diode`], and so has the sign of its current.
    pub of_diode: bool,
}

impl End {
    fn at(level: RatFn, next: usize) -> Self {
        let (per_period, per_second) = (RatFn::zero(), RatFn::zero());
        Self { level, per_period, per_second, next, of_diode: false }
    }
}

impl Position {
    fn new(values: &BTreeMap<Symbol, RatFn>, share: RatFn, role: PositionRole) -> Result<Self> {
        let equations = values.iter().map(|(x, value)| Ok(RatFn::symbol(x).sub(value)?));
        let equations = equations.collect::<Result<_>>()?;
        Ok(Self { equations, share, role, ends: Vec::new(), conditions: Vec::new() })
    }

    fn formulas(&mut self) -> impl Iterator<Item = &mut RatFn> {
        let levels = self.ends.iter_mut().map(|end| &mut end.level);
        let conditions = self.conditions.iter_mut().map(|condition| &mut condition.value);
        self.equations.iter_mut().chain([&mut self.share]).chain(levels).chain(conditions)
    }
}

impl Leaf {
    /// The block before averaging, if it has intervals.
    pub(super) fn switching(&self) -> Result<Option<Switching>> {
        let Some(large) = self.switched() else { return Ok(None) };
        if self.has_lost_states() {
            return Err(ModelError::invalid(
                format!("a state of `{}` has no finite value", self.name()),
                "give each inductor and capacitor a finite value other than zero",
            ));
        }
        let mut switching = large.clocked(self.period()?)?;
        if let Some(comparator) = large.comparator()? {
            switching.modulate(self, large, &comparator)?;
        }
        Ok(Some(switching))
    }
}

impl LargeSignal {
    /// The positions in the order of the intervals, timed by a unit sawtooth, and then the idle one.
    fn clocked(&self, period: Period) -> Result<Switching> {
        let intervals = self.intervals(false)?;
        let on = Slopes::on(&intervals);
        let (mut positions, mut elapsed) = (Vec::new(), RatFn::zero());
        for (index, interval) in intervals.iter().enumerate() {
            let role = if index == on { PositionRole::On } else { PositionRole::Other };
            let mut position = Position::new(&interval.values, interval.length.clone(), role)?;
            position.conditions = interval.conditions.clone();
            elapsed = elapsed.add(&interval.length)?;
            if index + 1 < intervals.len() {
                let end = End::at(elapsed.neg(), index + 1);
                position.ends.push(End { per_period: RatFn::one(), ..end });
            }
            positions.push(position);
        }
        let mut diode = None;
        if let Some(Stop { current, idle, .. }) = self.stop(false)? {
            let [rise, fall] = [on, 1 - on].map(|own| slope(&current, &intervals[own].values));
            let (rise, fall) = (rise?, fall?);
            let mut idle = Position::new(&idle, RatFn::zero(), PositionRole::Idle)?;
            // The current itself is zero, and not only its slope.
            let state =
                current.symbols().find(|x| is_signal(x)).map(slope_symbol).expect("a state");
            *idle.equations.iter_mut().find(|own| own.contains(&state)).expect("its equation") =
                current.clone();
            let off = &mut positions[1 - on];
            idle.ends = off.ends.clone();
            idle.ends.push(End { of_diode: true, ..End::at(fall.clone(), 1 - on) });
            off.ends.push(End { of_diode: true, ..End::at(current.neg(), 2) });
            positions.push(idle);
            diode = Some(Diode { label: label(&current), current, rise: rise.sub(&fall)? });
        } else {
            let condition = |value| Condition {
                label: label(&value),
                value,
                either_sign: true,
                is_current: true,
            };
            let currents = self.circuit().currents().into_iter();
            let conditions = currents.map(|own| self.resolve(own, false).map(condition));
            let conditions = conditions.collect::<Result<Vec<_>>>()?;
            positions.iter_mut().for_each(|own| own.conditions.extend(conditions.clone()));
        }
        if let Some(second) = self.second_length()?.filter(|_| intervals.len() == 2) {
            let rest = intervals[1 - on].length.sub(&second)?;
            let signal = Expr::from(second.clone()).as_symbol().cloned();
            let is_new =
                signal.is_some_and(|x| is_signal(&x) && !intervals[on].values.contains_key(&x));
            for (index, position) in positions.iter_mut().enumerate().filter(|_| is_new) {
                position.equations.push(second.sub(&RatFn::integer(u8::from(index == 1 - on)))?);
            }
            if let Some(idle) = positions.get_mut(2) {
                idle.share = rest;
                positions[1 - on].share = second;
            }
        }
        if let Some(peak) = &self.averaged.peak {
            positions.iter_mut().for_each(|own| own.equations.push(RatFn::symbol(peak)));
        }
        Ok(Switching { period, positions, diode, absent: self.averaged.peak.clone() })
    }
}

/// A current's name in a message: the states that it is made of.
fn label(current: &RatFn) -> String {
    let names = current.num().symbols().iter().filter_map(as_signal).map(|signal| signal.0);
    match names.collect::<Vec<_>>()[..] {
        [name] => name.into(),
        ref names => format!("the current of {}", names.join(" and ")),
    }
}

impl Switching {
    /// Hands the timing of two intervals to a modulator.
    fn modulate(&mut self, leaf: &Leaf, large: &LargeSignal, by: &Comparator) -> Result<()> {
        let duty = signal_symbol(&leaf.signals.names[large.signals.names.len()]);
        let written = signal_symbol(&large.signals.names[by.control]);
        let renamed = BTreeMap::from([(written, Expr::symbol(&duty))]);
        // Valley control starts its cycle with the switch off.
        let on = usize::from(by.kind.scheme() == Scheme::Valley);
        if self.positions[on].role != PositionRole::On {
            self.positions.swap(0, 1);
        }
        let command = RatFn::symbol(&signal_symbol(&leaf.signals.names[by.control]));
        let above = by.sensed.sub(&command.div(&by.gain)?)?;
        for position in &mut self.positions {
            for formula in position.formulas() {
                *formula = substituted(formula, &renamed)?;
            }
            let is_on = position.role == PositionRole::On;
            position.equations.push(RatFn::symbol(&duty).sub(&RatFn::integer(u8::from(is_on)))?);
            position.ends.retain(|end| end.of_diode);
            if position.role == PositionRole::Idle {
                position.ends.iter_mut().for_each(|end| end.next = 1 - on);
            }
            let (level, per_second, next) = match (by.kind.scheme(), is_on) {
                (Scheme::Peak, true) => (above.clone(), by.ramp.clone(), 1),
                (Scheme::Valley, false) => (above.neg(), by.ramp.clone(), 1),
                (Scheme::OnTime, true) => (by.time.neg(), RatFn::one(), 1),
                (Scheme::OnTime, false) => (above.neg(), RatFn::zero(), 0),
                _ => continue,
            };
            position.ends.push(End { per_second, ..End::at(level, next) });
        }
        Ok(())
    }
}
