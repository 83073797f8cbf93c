//! What the circuit behind one gate does to its switch.

use std::collections::BTreeSet;

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::doubts;
use super::network::{Network, State};
use super::region::{Cone, Regions};
use super::trace::{Sample, Trace, Window};
use crate::netlist::Notes;
use crate::netlist::circuit::{Circuit, Element, ElementKind, GROUND, Node, Switch};
use crate::netlist::parasitics::STRAY_CAPACITANCE;
use crate::numeric::{engineering, significant, to_f64};

/// A source this many times slower than the fastest is a test signal, and not the switching.
pub const SLOW: i32 = 10;
/// The most cycles of one source in the common period.
pub const MOST_CYCLES: usize = 16;
const MOST_ELEMENTS: usize = 300;
const MOST_CORNERS: usize = 5_000;
/// What depends on the time without repeating is taken after this many periods.
const SETTLED: f64 = 65_536.0;
/// A time constant above this share of the period decides the edges.
const SHAPING: f64 = 0.1;

/// A switch's control voltage, with the sign that makes it higher when the switch is on.
#[derive(Clone, Copy)]
pub struct Levels {
    pub on: f64,
    pub off: f64,
    /// These hold with the source or emitter at `resting`, and move by `slope` as that does.
    pub resting: f64,
    pub slope: f64,
    /// That of the drive, while the switch is on.
    pub resistance: f64,
}

#[derive(Clone)]
pub struct Pulses {
    pub period: BigRational,
    pub windows: Vec<Window>,
    /// The names of the periodic sources.
    pub sources: BTreeSet<String>,
    pub levels: Levels,
}

#[derive(Clone)]
pub enum Gate {
    Pulsed(Pulses),
    /// Nothing periodic drives it. It is closed or not at the start, and may change later.
    Fixed {
        closed: bool,
        changes: bool,
        levels: Levels,
    },
    /// Its pulses never cross the threshold. The windows are those at half their height.
    Stuck {
        closed: bool,
        why: String,
        pulses: Option<Pulses>,
    },
    Undriven,
    /// With the reason, and the period of its sources.
    Unknown(String, Option<BigRational>),
}

/// The least common multiple, if no period fits into it more than `MOST_CYCLES` times.
pub fn common_period<'a>(
    periods: impl Iterator<Item = &'a BigRational> + Clone,
) -> Option<BigRational> {
    let shortest = periods.clone().min()?;
    let mut cycles = 1;
    for period in periods {
        // Periods are often typed to a few digits, as 3.333u is.
        let ratio = to_f64(&(period / shortest));
        let fits = |count: &usize| {
            let own = *count as f64 / ratio;
            (own - own.round()).abs() < 2e-4 * own
        };
        cycles = (1..=MOST_CYCLES).find(fits)?.lcm(&cycles);
        if cycles > MOST_CYCLES {
            return None;
        }
    }
    Some(shortest * BigRational::from_integer(cycles.into()))
}

fn periods(element: &Element) -> Vec<BigRational> {
    match &element.kind {
        ElementKind::Behavioural { formula, .. } => formula.periods(),
        _ => Vec::from_iter(element.cycle().map(|cycle| cycle.period.clone())),
    }
}

/// The level of a source of the drive that does not repeat.
pub fn held_level(source: &Element) -> f64 {
    source.waveform().and_then(|own| own.reached.as_ref()).unwrap_or(&source.value).float()
}

pub fn total(windows: &[Window]) -> f64 {
    windows.iter().map(|window| window.width).sum()
}

pub struct Reader<'a> {
    pub circuit: &'a Circuit,
    pub regions: &'a Regions<'a>,
    pub cone: &'a Cone,
    pub element: &'a Element,
    pub switch: &'a Switch,
    pub network: Network<'a>,
}

impl Reader<'_> {
    fn members(&self) -> impl Iterator<Item = &Element> + Clone {
        self.cone.elements.iter().map(|&index| &self.circuit.elements[index])
    }

    /// Also gives whether a lower control voltage turns the switch on.
    pub fn read(&self, notes: &mut Notes) -> (Gate, Option<bool>) {
        let all: Vec<BigRational> = self.members().flat_map(periods).collect();
        let slow = all.iter().min().map(|fastest| fastest * BigRational::from_integer(SLOW.into()));
        let period = common_period(all.iter().filter(|&own| Some(own) < slow.as_ref()));
        let unknown = |why: &str| (Gate::Unknown(why.into(), period.clone()), self.switch.inverted);
        let is_source = |element: &Element| {
            matches!(element.kind, ElementKind::Source { .. } | ElementKind::Behavioural { .. })
        };
        let has_rail = self.cone.bounds.iter().any(|&node| {
            node != GROUND && self.regions.is_rail(node) && !self.element.nodes.contains(&node)
        });
        let result = match (&self.cone.obstacle, &period, &slow) {
            (Some(obstacle), ..) => return unknown(obstacle),
            _ if self.cone.elements.len() > MOST_ELEMENTS => {
                return unknown(&format!(
                    "its drive has more than the limit of {MOST_ELEMENTS} elements"
                ));
            }
            _ if !has_rail && !self.members().any(is_source) => {
                Ok((Gate::Undriven, self.switch.inverted))
            }
            (_, Some(period), Some(slow)) => self.pulsed(period, slow, notes),
            (_, None, Some(_)) => return unknown("the periods of its sources have no common one"),
            _ => self.fixed(),
        };
        result.unwrap_or_else(|why| unknown(&why))
    }

    fn unsettled() -> String {
        "its drive oscillates by itself, or has feedback that cannot be solved".into()
    }

    /// Whether a node moves with the switch's source or emitter.
    fn rides(&self, node: Node) -> bool {
        self.cone.own.contains(&node) && !self.regions.is_rail(self.element.nodes[1])
    }

    /// Whether the control voltage may move with the source: no capacitor carries the drive along.
    fn may_follow(&self) -> bool {
        let floats = self.members().any(|own| {
            own.is_capacitor()
                && own.value.float() > STRAY_CAPACITANCE
                && own.nodes.iter().any(|&node| self.rides(node))
        });
        self.cone.bounds.iter().any(|&node| self.rides(node)) && !floats
    }

    fn fixed(&self) -> Result<(Gate, Option<bool>), String> {
        let state = |at_start: bool, raised: f64| {
            let source = |index: usize| {
                let element = &self.circuit.elements[index];
                let start = element.waveform().filter(|_| at_start).map(|own| own.start);
                start.unwrap_or(element.value.float())
            };
            let potential =
                |node| self.regions.resting(node) + raised * f64::from(self.rides(node));
            let time = if at_start { 0.0 } else { 1e3 };
            self.network
                .settle(&State::default(), time, &source, &potential)
                .ok_or_else(Self::unsettled)
        };
        let sign =
            |control: f64| if self.switch.inverted.unwrap_or(control < 0.0) { -1.0 } else { 1.0 };
        let is_closed = |control: f64| {
            sign(control) * control > self.switch.threshold.map_or(0.5, |own| sign(control) * own)
        };
        let first = state(true, 0.0)?;
        let [start, end] = [&first, &state(false, 0.0)?].map(|own| self.network.control(own));
        let raised =
            if self.may_follow() { self.network.control(&state(true, 1.0)?) } else { start };
        let levels = Levels {
            on: sign(start) * start,
            off: f64::NEG_INFINITY,
            resting: self.regions.resting(self.element.nodes[1]),
            slope: if (raised - start).abs() < 1e-3 { 0.0 } else { sign(start) * (raised - start) },
            resistance: self.network.resistance(&first),
        };
        let closed = is_closed(start);
        Ok((
            Gate::Fixed { closed, changes: closed != is_closed(end), levels },
            self.switch.inverted,
        ))
    }

    fn trace(
        &self,
        period: &BigRational,
        slow: &BigRational,
        potential: &dyn Fn(Node) -> f64,
    ) -> Result<Trace, String> {
        self.trace_with(period, slow, potential, None)
    }

    /// `changed` is a source that does not repeat, with another level for it.
    fn trace_with(
        &self,
        period: &BigRational,
        slow: &BigRational,
        potential: &dyn Fn(Node) -> f64,
        changed: Option<(usize, f64)>,
    ) -> Result<Trace, String> {
        let fast =
            |index: usize| self.circuit.elements[index].cycle().filter(|own| own.period < *slow);
        let seconds = to_f64(period);
        let settle = |before: &State, time: f64| {
            crate::algebra::checkpoint().ok()?;
            let source = |index: usize| {
                let level = changed.filter(|own| own.0 == index);
                let level = level.map_or(held_level(&self.circuit.elements[index]), |own| own.1);
                fast(index).map_or(level, |cycle| cycle.at(time * seconds))
            };
            let state =
                self.network.settle(before, (SETTLED + time) * seconds, &source, potential)?;
            Some(Sample { time, control: self.network.control(&state), state })
        };
        let count = |own: &BigRational| (period / own).round().to_usize().unwrap_or(1);
        let mut corners = Vec::new();
        for cycle in self.cone.elements.iter().filter_map(|&index| fast(index)) {
            for start in (0..count(&cycle.period)).map(|own| own as f64 * to_f64(&cycle.period)) {
                corners.extend(cycle.corners().iter().map(|time| (start + time) / seconds));
            }
        }
        if corners.len() > MOST_CORNERS {
            return Err(format!("its sources have more than the limit of {MOST_CORNERS} corners"));
        }
        let cycles = self.members().flat_map(periods).map(|own| count(&own)).max().unwrap_or(1);
        Trace::new(&settle, cycles, &corners).ok_or_else(Self::unsettled)
    }

    /// The capacitor of the drive that is slowest to follow it, with its time constant.
    fn lag(&self, trace: &Trace) -> Option<(&Element, f64)> {
        let lag = |&index: &usize| {
            let element = Some(&self.circuit.elements[index]).filter(|own| own.is_capacitor())?;
            let voltages = || trace.0.iter().map(|sample| sample.state.between(element.nodes));
            let [low, high] =
                [voltages().fold(f64::MAX, f64::min), voltages().fold(f64::MIN, f64::max)];
            // One that floats between two drivers only holds its voltage, unless a current charges it.
            let resistances =
                trace.0.iter().map(|own| self.network.resistance_at(&own.state, index));
            let resistance =
                resistances.filter(|&own| own < 1e8 || high - low > 1e4).fold(0.0, f64::max);
            let moves = high - low > 0.1 * high.abs().max(low.abs()) + 1e-6;
            moves.then(|| (element, resistance * element.value.float()))
        };
        self.cone.elements.iter().filter_map(lag).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn pulsed(
        &self,
        period: &BigRational,
        slow: &BigRational,
        notes: &mut Notes,
    ) -> Result<(Gate, Option<bool>), String> {
        let (Self { element, switch, regions, cone, .. }, name) = (self, &self.element.name);
        let trace = self.trace(period, slow, &|node| regions.resting(node))?;
        let lag = self.lag(&trace);
        if let Some((capacitor, time)) = lag.filter(|own| own.1 > SHAPING * to_f64(period)) {
            let (name, time) = (&capacitor.name, engineering(time, 2, "s"));
            return Err(format!("`{name}` shapes its drive, with a time constant of {time}"));
        }
        let [low, high] = trace.range();
        let inverted = switch.inverted.unwrap_or(-low > high);
        let sign = if inverted { -1.0 } else { 1.0 };
        let halfway = |trace: &Trace| {
            let [low, high] = trace.range();
            trace.windows(sign, low.midpoint(high), 0.0).ok().filter(|_| high - low > 1e-9)
        };
        let half = halfway(&trace);
        let differs = |other: &Trace| {
            half.as_ref()
                .zip(halfway(other))
                .is_some_and(|(a, b)| (total(a) - total(&b)).abs() > 5e-3)
        };

        // The same again with the switch's terminals, and then the input, somewhat higher.
        let mut slope = 0.0;
        if self.may_follow() {
            let raised = self
                .trace(period, slow, &|node| regions.resting(node) + f64::from(self.rides(node)))?;
            if differs(&raised) {
                return Err("it follows the voltage of its own terminals".into());
            }
            slope = sign * (raised.extreme(sign).control - trace.extreme(sign).control);
        }
        let is_input = |node: Node| {
            let has = |own: &Element| {
                matches!(own.kind, ElementKind::Input) && regions.supply(node) == Some(own.nodes[0])
            };
            self.circuit.elements.iter().any(has)
        };
        let raised = match cone.bounds.iter().any(|&node| is_input(node)) {
            true => self
                .trace(period, slow, &|node| {
                    regions.resting(node) * if is_input(node) { 1.1 } else { 1.0 }
                })
                .ok(),
            false => None,
        };

        let at =
            |trace: &Trace| switch.threshold.map(|own| trace.windows(sign, own, switch.hysteresis));
        let exact = at(&trace);
        let moves = match (&exact, raised.as_ref().and_then(at)) {
            (Some(Ok(a)), Some(Ok(b))) if !switch.is_transistor() => {
                (total(a) - total(&b)).abs() > 5e-3
            }
            _ => raised.as_ref().is_some_and(differs),
        };
        if moves {
            notes.warn(element.span.error(format!(
                "The duty cycle of {name} follows the input voltage. The model has it as an \
                 input of its own, without that feedforward."
            )));
        }
        let (on, off) = (trace.extreme(sign), trace.extreme(-sign));
        let levels = Levels {
            on: sign * on.control,
            off: sign * off.control,
            resting: regions.resting(element.nodes[1]),
            slope: if slope.abs() < 1e-3 { 0.0 } else { slope },
            resistance: self.network.resistance(&on.state),
        };
        let is_fast = |own: &&Element| periods(own).iter().any(|own| own < slow);
        let sources: BTreeSet<String> =
            self.members().filter(is_fast).map(|own| own.name.clone()).collect();
        for source in self.members().filter(|own| !is_fast(own) && own.cycle().is_some()) {
            notes.warn(source.span.error(format!(
                "{} varies the duty cycle slowly. It is held still, so the model is that of one instant.",
                source.name
            )));
        }
        let pulses =
            |windows| Pulses { period: period.clone(), windows, sources: sources.clone(), levels };
        // A transistor does not switch right at its threshold, so a fast edge counts by half.
        let is_near =
            |own: &[Window], half: &[Window]| (total(own) / total(half) - 1.0).abs() < 0.01;
        let windows = match (exact, half.clone()) {
            (None, Some(half)) => Ok(half),
            (Some(Ok(own)), Some(half)) if switch.is_transistor() && is_near(&own, &half) => {
                Ok(half)
            }
            // Its threshold moves with the power circuit, and is checked once that is solved.
            (_, Some(half)) if switch.is_transistor() && levels.slope != 0.0 => Ok(half),
            (Some(exact), _) => exact,
            (None, None) => Err(levels.on > 0.5),
        };
        if let Ok(windows) = &windows {
            doubts::lag(element, &pulses(windows.clone()), sign, lag, notes);
            let duty = |trace: &Trace| match at(trace) {
                Some(own) => own.map_or_else(f64::from, |own| total(&own)),
                None => halfway(trace).map_or(0.0, |own| total(&own)),
            };
            for &index in &cone.elements {
                let duties = |level: f64| {
                    let resting = |node| regions.resting(node);
                    let other = self.trace_with(period, slow, &resting, Some((index, level)));
                    Some([duty(&trace), duty(&other.ok()?)])
                };
                doubts::level(&self.circuit.elements[index], name, &duties, notes);
            }
        }
        let gate = windows.map_or_else(
            |closed| {
                let [low, high] = [low, high].map(|level| significant(level, 3));
                let threshold = switch
                    .threshold
                    .map_or(String::new(), |own| format!(" of {} V", significant(own, 3)));
                let hysteresis = match switch.hysteresis > 0.0 {
                    true => format!(" ± {} V", significant(switch.hysteresis, 3)),
                    false => String::new(),
                };
                let sources = Vec::from_iter(sources.iter().map(String::as_str)).join(", ");
                let why = format!(
                    "{sources} never {} the threshold of {name}: the control voltage stays \
                     within {low} V to {high} V, for a threshold{threshold}{hysteresis}",
                    if closed { "returns across" } else { "reaches" }
                );
                Gate::Stuck { closed, why, pulses: half.map(pulses) }
            },
            |windows| Gate::Pulsed(pulses(windows)),
        );
        Ok((gate, Some(inverted)))
    }
}
