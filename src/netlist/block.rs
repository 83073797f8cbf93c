//! The lines inside the block.

use std::collections::BTreeSet;

use super::Notes;
use super::circuit::{Circuit, Element};
use super::equations::{Layout, Position, Signal};
use super::magnetics::Magnetics;
use super::modes::{Modes, Phase};
use super::sum::{Equation, Key, Sum, written};
use super::ties::Switched;
use super::write::filled;
use crate::algebra::{RatFn, Row};
use crate::lang::Result;

pub struct Block {
    pub text: String,
    /// Each element that stores something, with the name of its signal and whether that is a state.
    pub stores: Vec<(usize, String, bool)>,
}

fn declared(keyword: &str, names: &[String]) -> String {
    match names.is_empty() {
        true => String::new(),
        false => format!("  {}", filled(&format!("{keyword} {}", names.join(", ")), "    ")),
    }
}

/// The equations of each phase, before any states are reduced.
fn equations(layout: &mut Layout, phases: &[Phase]) -> Result<Switched> {
    fn positions<'a>(layout: &'a Layout, phases: &'a [Phase]) -> Result<Vec<Position<'a>>> {
        phases.iter().map(|phase| Position::new(layout, &phase.conducting)).collect()
    }
    let all = 0..layout.circuit.elements.len();
    let first = positions(layout, phases)?;
    let is_dependent = |index| {
        let own = first[0].dependence(index);
        own.is_some() && first.iter().all(|position| position.dependence(index) == own)
    };
    layout.dependent = all.clone().map(is_dependent).collect();
    let positions = positions(layout, phases)?;
    let signals =
        positions.iter().flat_map(|own| all.clone().filter_map(|index| own.signal(index)));
    let signals = Vec::from_iter(signals.collect::<BTreeSet<Signal>>());
    let interval = |(phase, position): (&Phase, &Position)| {
        Ok((phase.length.clone(), position.equations(&signals)?))
    };
    let switches = layout.circuit.all(|element| element.switch().is_some());
    Ok(Switched {
        states: layout.states().into_iter().map(|state| state.1).collect(),
        intervals: phases.iter().zip(&positions).map(interval).collect::<Result<_>>()?,
        preferred: switches
            .iter()
            .flat_map(|&own| [false, true].map(|kind| layout.name(kind, own)))
            .collect(),
    })
}

fn layout<'a>(
    circuit: &'a Circuit,
    magnetics: &'a Magnetics,
    modes: Option<&'a Modes>,
) -> Layout<'a> {
    Layout {
        circuit,
        magnetics,
        is_switched: modes.is_some(),
        dependent: vec![false; circuit.elements.len()],
        ideal_cores: modes.map_or(&[], |modes| &modes.ideal_cores),
    }
}

/// The voltage of an ideal core in each phase, but for the drops that currents and diodes add.
pub fn core_voltages(circuit: &Circuit, modes: &Modes, first: usize) -> Result<Vec<RatFn>> {
    let magnetics = Magnetics::new(circuit)?;
    let mut layout = layout(circuit, &magnetics, Some(modes));
    let switched = equations(&mut layout, &modes.phases)?;
    let capacitors =
        circuit.all(Element::is_capacitor).into_iter().filter_map(|own| layout.state(own));
    let voltages: Vec<String> = capacitors.chain(["v_in".into()]).collect();
    let voltage = Row::from([(Key::Value(layout.core_signal(true, first)), RatFn::one())]);
    let in_phase = |(_, own): &(RatFn, Vec<Equation>)| {
        let row = switched.solve(own)?.reduce(&crate::algebra::Rationals, voltage.clone())?;
        voltages.iter().try_fold(RatFn::zero(), |sum, name| {
            match row.get(&Key::Value(name.clone())) {
                Some(weight) => Ok(sum.add(&weight.mul(&super::sum::parameter(name))?)?),
                None => Ok(sum),
            }
        })
    };
    switched.intervals.iter().map(in_phase).collect()
}

/// What each diode must keep to in a phase.
fn conditions(layout: &Layout, phase: &Phase, untold: &[usize]) -> Vec<String> {
    let diodes = layout.circuit.all(Element::is_diode).into_iter();
    let condition = |index: usize| {
        let element = &layout.circuit.elements[index];
        let drop = element.switch().and_then(|own| own.drop.as_ref());
        let drop = drop.map_or(String::new(), |_| format!(" - Vf_{}", element.symbol));
        match phase.conducting[index] {
            true => format!("forward {}", layout.name(false, index)),
            false => format!("reverse {}{drop}", layout.name(true, index)),
        }
    };
    let is_told = |index: &usize| phase.conducting[*index] || !untold.contains(index);
    diodes
        .filter(is_told)
        .filter(|index| !phase.at_threshold.contains(index))
        .map(condition)
        .collect()
}

/// Takes out the voltages of the switches around an ideal transformer whose current runs dry, and
/// gives those switches. Two intervals do not tell which of them then takes the output's voltage.
fn untold(
    layout: &Layout,
    modes: &Modes,
    switched: &mut Switched,
    notes: &mut Notes,
) -> Vec<usize> {
    if modes.stopping.is_empty() || modes.ideal_cores.is_empty() {
        return Vec::new();
    }
    let mut switches = layout.circuit.all(|own| own.switch().is_some());
    switches.retain(|&index| {
        let name = layout.name(true, index);
        let mut all = switched.intervals.iter().flat_map(|own| &own.1);
        !modes.stopping.contains(&index)
            && all.all(|own| own.0.as_signal() == Some(&name) || !own.names().contains(&name))
    });
    let names = Vec::from_iter(switches.iter().map(|&index| layout.name(true, index)));
    for (_, equations) in &mut switched.intervals {
        equations.retain(|own| names.iter().all(|name| own.0.as_signal() != Some(name)));
    }
    notes.caveat(
        "The voltages of the transformer and of its switches hold only while current flows. Their \
         means and their transfer functions are not those of the netlist."
            .into(),
    );
    switches
}

impl Block {
    pub fn new(
        circuit: &Circuit,
        magnetics: &Magnetics,
        modes: Option<&Modes>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut layout = layout(circuit, magnetics, modes);
        let whole = [Phase {
            length: RatFn::one(),
            conducting: vec![true; circuit.elements.len()],
            at_threshold: Vec::new(),
        }];
        let phases = modes.map_or(&whole[..], |modes| &modes.phases);
        let mut switched = equations(&mut layout, phases)?;
        let stores = layout.states();
        let ties = if modes.is_some() { switched.reduce()? } else { Vec::new() };
        if !ties.is_empty() {
            notes.caveat(format!(
                "The model ties {} to other states for the whole period. Ripples, peaks and \
                 conduction boundaries that depend on that may differ from the netlist's.",
                Vec::from_iter(ties.iter().map(|own| &own.state[..])).join(", ")
            ));
        }
        for tie in ties {
            let index = stores.iter().find(|own| own.1 == tie.state).expect("a state").0;
            let (element, name) = (&circuit.elements[index], &tie.state);
            if tie.value.is_empty() && element.is_inductor() && magnetics.core_of(index).is_none() {
                let message = format!(
                    "`{}` cannot be averaged: its current has no path in one interval",
                    element.name
                );
                return Err(element
                    .span
                    .error(message)
                    .help("check the diodes, and the drive of the switches"));
            }
            if element.is_capacitor() {
                let cause = format!(
                    "a switch joins {} to a source or to other capacitors, so its voltage jumps",
                    element.name
                );
                notes.suspect(0.025, cause);
            }
            let (how, kept) = if element.is_capacitor() {
                ("a loop of capacitors", "charge")
            } else {
                ("a cut set of inductors", "flux")
            };
            notes.comment(format!(
                "{name} is no state: {how} makes it {} in part of the period. It is taken so \
                 throughout, and the balance of {kept} gives the signals there, as means.",
                tie.value
            ));
        }

        let untold = modes.map_or(Vec::new(), |modes| untold(&layout, modes, &mut switched, notes));
        let mut named = BTreeSet::from(["v_in".to_owned(), "i_out".to_owned()]);
        let mut signals = BTreeSet::new();
        for equation in switched.intervals.iter().flat_map(|own| &own.1) {
            named.extend(equation.0.as_signal().map(String::from));
            signals.extend(equation.names());
        }
        signals.retain(|name| !named.contains(name) && !switched.states.contains(name));
        let mut text =
            declared("states", &switched.states) + &declared("signals", &Vec::from_iter(signals));
        if let Some(modes) = modes {
            text += &declared("control", &modes.controls);
            for current in &modes.continuous {
                let terms = current.iter().map(|(index, weight)| {
                    Some((Key::Value(layout.state(*index)?), weight.clone()))
                });
                let sum = terms.collect::<Option<_>>().map(|row| Sum::from_row(&row));
                let sum = sum.filter(|sum| {
                    Equation(sum.clone(), Sum::default())
                        .names()
                        .iter()
                        .all(|own| switched.states.contains(own))
                });
                text.extend(sum.map(|sum| format!("  continuous {sum}\n")));
            }
        }
        let lines = |own: &(RatFn, Vec<Equation>)| {
            own.1.iter().map(Equation::to_string).collect::<Vec<_>>()
        };
        let lines: Vec<Vec<String>> = switched.intervals.iter().map(lines).collect();
        let is_common =
            |line: &&String| lines.len() == 1 || lines.iter().all(|own| own.contains(line));
        text.extend(lines[0].iter().filter(is_common).map(|line| format!("  {line}\n")));
        for (phase, own) in phases.iter().zip(&lines).filter(|_| modes.is_some()) {
            let own = own
                .iter()
                .filter(|line| !is_common(line))
                .cloned()
                .chain(conditions(&layout, phase, &untold));
            let own: String = own.map(|line| format!("    {line}\n")).collect();
            text += &format!("  during {} {{\n{own}  }}\n", written(&phase.length));
        }
        let is_state = |name: &String| switched.states.contains(name);
        Ok(Self {
            text,
            stores: stores
                .into_iter()
                .map(|(index, name)| (index, name.clone(), is_state(&name)))
                .collect(),
        })
    }
}
