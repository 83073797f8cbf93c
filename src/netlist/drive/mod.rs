//! Works out when each switch is closed, and sets aside the circuits that drive them.

mod doubts;
mod gate;
mod network;
mod region;
mod trace;

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::circuit::{Circuit, Element, ElementKind, Node, listed};
use super::{Notes, Options};
use crate::lang::{Diagnostic, Hint, Result};
use crate::numeric::engineering;
use gate::{Gate, MOST_CYCLES, Reader, SLOW, common_period};
pub use gate::{Levels, Pulses};
use network::Network;
use region::Regions;
pub use trace::Window;

const MOST_SWITCHES: usize = 100;

/// The switches that move with the converter, by name.
#[derive(Default)]
pub struct Drive {
    /// The windows of all are shares of `period`.
    pub pulsed: IndexMap<String, Pulses>,
    /// Those whose timing could not be worked out, each with the reason and any driven control nodes.
    pub unknown: IndexMap<String, (String, Option<[Node; 2]>)>,
    pub period: Option<BigRational>,
    /// The transistors that stay closed, as they were before they became resistors or shorts.
    pub held: IndexMap<String, (Element, Levels)>,
}

/// Takes out all that only senses or drives, and gives what it does to each power switch.
fn set_aside(circuit: &mut Circuit, notes: &mut Notes) -> Result<IndexMap<String, Gate>> {
    let regions = Regions::new(circuit);
    if regions.switches.len() > MOST_SWITCHES {
        let message = format!("the circuit has more than the limit of {MOST_SWITCHES} switches");
        return Err(Diagnostic::new(message).kind(crate::model::ErrorKind::Limit));
    }
    let (mut gates, mut polarities) = (IndexMap::new(), BTreeMap::new());
    let mut gone: BTreeSet<usize> = regions.bootstraps();
    for &index in &regions.switches {
        crate::algebra::checkpoint()?;
        let (element, cone) = (&circuit.elements[index], regions.cone(index));
        let switch = element.switch().expect("a driven switch");
        let network = Network::new(circuit, &cone, switch.gate.expect("a driven switch"));
        let reader = Reader { circuit, regions: &regions, cone: &cone, element, switch, network };
        let (gate, inverted) = reader.read(notes);
        crate::algebra::checkpoint()?;
        if !matches!(gate, Gate::Unknown(..)) {
            cone.elements.iter().for_each(|&own| doubts::member(&circuit.elements[own], notes));
        }
        gates.insert(element.name.clone(), gate);
        polarities.insert(index, inverted);
        gone.extend(&cone.elements);
    }
    let has_step =
        |index: &&usize| circuit.elements[**index].cycle().is_some_and(|own| own.has_step());
    let stepped = listed(gone.iter().filter(has_step).map(|&index| &circuit.elements[index]));
    if !stepped.is_empty() {
        notes.comment(format!(
            "Edges of no duration are taken as written, in {stepped}. A simulator puts in edges \
             of its own, which lengthen the pulse."
        ));
    }
    for source in gone.iter().map(|&index| &circuit.elements[index]) {
        doubts::edges(source, circuit.time_step, notes);
    }
    for (index, inverted) in polarities {
        let element = &mut circuit.elements[index];
        let ElementKind::Switch(switch) = &mut element.kind else { continue };
        if let (None, Some(inverted)) = (switch.inverted, inverted) {
            let (model, name) =
                (switch.missing_model.as_deref().unwrap_or_default(), &element.name);
            let (kind, way) = if inverted { ("P", "below") } else { ("N", "above") };
            notes.warn(element.span.error(format!(
                "The polarity of {name} is unknown, as its model {model} is not defined. It is \
                 taken as {kind}-type, as the drive goes {way} its source."
            )));
            switch.inverted = Some(inverted);
        }
    }
    let gone = circuit.remove(|index, element| gone.contains(&index) && !element.is_port());
    if !gone.is_empty() {
        let own = gone.iter().filter(|element| element.owner.is_none());
        notes.comment(format!("Set aside, as they only sense or drive: {}.", listed(own)));
    }
    Ok(gates)
}

/// The circuit without all that only senses or drives, and those of its switches that may move in
/// every period.
pub fn without_control(circuit: &Circuit) -> Result<(Circuit, Vec<usize>)> {
    let mut circuit = circuit.clone();
    let gates = set_aside(&mut circuit, &mut Notes::default())?;
    let moving = gates.iter().filter(|own| !matches!(own.1, Gate::Fixed { .. }));
    let moving = moving.filter_map(|own| circuit.find(own.0)).collect();
    Ok((circuit, moving))
}

/// Makes a switch that does not move a resistor, a short or nothing.
fn fix(circuit: &mut Circuit, name: &str, closed: bool, options: &Options) {
    let Some(index) = circuit.find(name) else { return };
    if !closed {
        circuit.remove(|other, _| other == index);
        return;
    }
    let element = &mut circuit.elements[index];
    match element.switch().and_then(|switch| switch.resistance.clone()).filter(|_| !options.ideal) {
        None => element.kind = ElementKind::Short,
        Some(resistance) => {
            (element.kind, element.value) = (ElementKind::Resistor, resistance);
            element.symbol = format!("r_{}", element.symbol);
        }
    }
}

impl Drive {
    /// A switch that does not move is fixed in the circuit, unless the user lists it.
    pub fn new(circuit: &mut Circuit, options: &Options, notes: &mut Notes) -> Result<Self> {
        let gates = set_aside(circuit, notes)?;
        let period = |gate: &Gate| match gate {
            Gate::Pulsed(pulses) | Gate::Stuck { pulses: Some(pulses), .. } => {
                Some(pulses.period.clone())
            }
            Gate::Unknown(_, period) => period.clone(),
            _ => None,
        };
        let fastest = gates.values().filter_map(period).min();
        let slow = fastest.clone().unwrap_or_default() * BigRational::from_integer(SLOW.into());
        let moves = |gate: &Gate| matches!(gate, Gate::Pulsed(_) | Gate::Unknown(..));
        let (others_move, mut drive) = (gates.values().any(moves), Self::default());
        let has_diodes = circuit.elements.iter().any(|own| own.is_diode() && own.owner.is_none());
        for (name, gate) in gates {
            let element: Element = circuit.elements[circuit.find(&name).expect("a switch")].clone();
            let is_listed =
                options.on.iter().chain(&options.off).any(|own| element.answers_to(own));
            let nodes = element
                .switch()
                .and_then(|switch| switch.gate)
                .filter(|_| !matches!(gate, Gate::Undriven));
            let mut unknown =
                |why: &str| drop(drive.unknown.insert(name.clone(), (why.into(), nodes)));
            let state = |closed| if closed { "closed" } else { "open" };
            match gate {
                Gate::Pulsed(pulses) if is_listed || pulses.period < slow => {
                    drive.pulsed.insert(name, pulses);
                }
                Gate::Pulsed(pulses) => {
                    let closed = pulses.windows.iter().any(|window| window.holds(1e-9));
                    notes.warn(element.span.error(format!(
                        "{name} switches far more slowly than the converter. It stays {}, as at the start.",
                        state(closed)
                    )));
                    fix(circuit, &name, closed, options);
                }
                Gate::Unknown(why, _) => unknown(&why),
                Gate::Stuck { why, pulses: Some(pulses), .. } if is_listed => {
                    notes.warn(
                        element.span.error(format!("{why}. It is taken to switch all the same.")),
                    );
                    drive.pulsed.insert(name, pulses);
                }
                Gate::Stuck { why, .. } if is_listed => unknown(&why),
                Gate::Stuck { closed, why, .. } if others_move => {
                    notes.warn(element.span.error(format!("{why}. It stays {}.", state(closed))));
                    fix(circuit, &name, closed, options);
                }
                Gate::Stuck { closed, why, .. } => {
                    let verb = if closed { "opens" } else { "closes" };
                    let error = element.span.error(format!("`{name}` never {verb}, as {why}"));
                    return Err(error
                        .help("check the levels of the drive")
                        .hint(Hint::NameSwitches));
                }
                Gate::Undriven if is_listed || !others_move => unknown("nothing drives its gate"),
                Gate::Undriven => {
                    notes.warn(
                        element.span.error(format!("Nothing drives {name}, so it stays open.")),
                    );
                    fix(circuit, &name, false, options);
                }
                Gate::Fixed { .. } if is_listed || !others_move && has_diodes => {
                    unknown("no periodic source drives its gate")
                }
                Gate::Fixed { closed, changes, levels } => {
                    let is_transistor = element.switch().is_some_and(|own| own.is_transistor());
                    if is_transistor && closed {
                        drive.held.insert(name.clone(), (element.clone(), levels));
                    } else if is_transistor && levels.slope != 0.0 {
                        notes.warn(element.span.error(format!(
                            "{name} is taken as open, as it is with its source at {}. Its gate does \
                             not follow its source, so it may conduct in the running circuit.",
                            engineering(levels.resting, 3, "V")
                        )));
                    }
                    let text = format!(
                        "{name} does not switch with the converter: it stays {}, as at the start.",
                        state(closed)
                    );
                    if changes || !others_move {
                        notes.warn(element.span.error(text))
                    } else {
                        notes.comment(text)
                    }
                    fix(circuit, &name, closed, options);
                }
            }
        }
        drive.period = fastest;
        Ok(drive)
    }

    /// Forgets the switches that have left the circuit, and gives the rest one period.
    pub fn align(&mut self, circuit: &Circuit, notes: &mut Notes) -> Result<()> {
        self.pulsed.retain(|name, _| circuit.find(name).is_some());
        self.unknown.retain(|name, _| circuit.find(name).is_some());
        if let Some(own) = circuit.elements.iter().find(|own| {
            own.is_driven()
                && !self.pulsed.contains_key(&own.name)
                && !self.unknown.contains_key(&own.name)
        }) {
            let message = format!(
                "`{}` cannot be modelled: it is in the power path, but it also drives a gate",
                own.name
            );
            return Err(own.span.error(message).hint(Hint::OmitElement(own.name.clone())));
        }
        for source in
            circuit.elements.iter().filter(|own| own.cycle().is_some() && !self.is_empty())
        {
            let message =
                format!("{} varies in the power path, and is held at a steady level.", source.name);
            notes.warn(source.span.error(message));
        }
        if self.pulsed.is_empty() {
            return Ok(());
        }
        let period =
            common_period(self.pulsed.values().map(|own| &own.period)).ok_or_else(|| {
                let each = |(name, own): (&String, &Pulses)| {
                    format!(
                        "{name} has {}",
                        engineering(crate::numeric::to_f64(&own.period), 6, "s")
                    )
                };
                Diagnostic::new(format!(
                    "the switches have no common period of at most {MOST_CYCLES} cycles: {}",
                    self.pulsed.iter().map(each).collect::<Vec<_>>().join(", ")
                ))
                .help("import each stage by itself, and connect them in a model file")
            })?;
        for pulses in self.pulsed.values_mut() {
            let cycles = (&period / &pulses.period).round().to_usize().unwrap_or(1);
            let repeated = (0..cycles).flat_map(|cycle| {
                pulses.windows.iter().map(move |own| Window {
                    start: (cycle as f64 + own.start) / cycles as f64,
                    width: own.width / cycles as f64,
                })
            });
            (pulses.windows, pulses.period) = (repeated.collect(), period.clone());
        }
        self.period = Some(period);
        Ok(())
    }

    pub fn levels(&self, name: &str) -> Option<Levels> {
        self.pulsed.get(name).map(|own| own.levels).or(self.held.get(name).map(|own| own.1))
    }

    pub fn is_empty(&self) -> bool {
        self.pulsed.is_empty() && self.unknown.is_empty()
    }
}
