//! Leaves out whatever the ports cannot see.

use std::collections::BTreeSet;

use super::Notes;
use super::circuit::{Circuit, Control, Element, ElementKind, GROUND, Node, described, listed};
use super::formula::Probe;
use super::tree::Forest;
use crate::lang::{Diagnostic, Result};

pub fn to_power_path(circuit: &mut Circuit, notes: &mut Notes) {
    unseen(circuit, "Left out, as having no effect on the ports", notes);
}

/// For what had an effect only through elements that have just been left out.
pub fn remains(circuit: &mut Circuit, notes: &mut Notes) {
    unseen(circuit, "Left out with that", notes);
}

fn unseen(circuit: &mut Circuit, remark: &str, notes: &mut Notes) {
    let kept = connected(circuit, circuit.all(Element::is_port));
    let mut gone = circuit.remove(|index, _| !kept[index]);
    let is_root = |element: &Element| {
        element.is_port() || element.pins().len() > 2 || element.pins() != element.nodes
    };
    let kept = seen_from(circuit, circuit.all(is_root));
    gone.extend(circuit.remove(|index, _| !kept[index]));
    if !gone.is_empty() {
        notes.comment(format!("{remark}: {}.", listed(&gone)));
    }
}

/// Whether the output depends on the input at all.
pub fn has_path(circuit: &Circuit) -> bool {
    let [input, output] = circuit.ports();
    seen_from(circuit, vec![output])[input]
}

/// Refuses a circuit that is fed by something other than its input.
pub fn require_path(circuit: &Circuit, notes: &mut Notes) -> Result<()> {
    let pulsed = circuit.elements.iter().find(|element| element.cycle().is_some());
    let [_, output] = circuit.ports();
    if has_path(circuit) || !circuit.is_bridged(output, |_| true) {
        return Ok(());
    }
    let error = Diagnostic::new("nothing joins the input to the output");
    let [from, to] = circuit.ports().map(|index| circuit.elements[index].nodes);
    let help = format!(
        "check whether a switch stays open, and the ports: the input is at {}, and the output at {}",
        described(circuit, from),
        described(circuit, [to[1], to[0]])
    );
    // Two separate linear networks are still a two-port, and its model is right.
    if pulsed.is_none() && circuit.elements.iter().all(|own| own.switch().is_none()) {
        notes.warn(error.help(help));
        return Ok(());
    }
    Err(match pulsed {
        Some(source) => Diagnostic {
            message: format!(
                "{}: the output is fed by the waveform of `{}`",
                error.message, source.name
            ),
            ..error.at(&source.span)
        }
        .help(
            "a source that stands for the switches has no duty cycle to control: draw the \
             switches, or make that source the input to get the filter",
        ),
        None => error.help(help),
    })
}

/// The elements that one depends on without sharing a node: other windings, and what it senses.
fn partners(circuit: &Circuit, element: &Element) -> Vec<usize> {
    let is_own = |winding: &String| winding.eq_ignore_ascii_case(&element.name);
    let windings = circuit
        .couplings
        .iter()
        .filter(|k| k.windings.iter().any(is_own))
        .flat_map(|k| &k.windings);
    let sensed =
        if let ElementKind::Controlled { control: Control::Current(name), .. } = &element.kind {
            Some(name)
        } else {
            None
        };
    windings.chain(sensed).filter_map(|name| circuit.find(name)).collect()
}

/// Spreads out from these elements, but never through ground.
pub fn connected(circuit: &Circuit, mut pending: Vec<usize>) -> Vec<bool> {
    let (incidence, mut kept) = (circuit.incidence(), vec![false; circuit.elements.len()]);
    let mut reached = BTreeSet::from([GROUND]);
    while let Some(index) = pending.pop() {
        if std::mem::replace(&mut kept[index], true) {
            continue;
        }
        let element = &circuit.elements[index];
        let sensed = element.probes().into_iter().filter_map(|probe| match probe {
            Probe::Voltage(node) if !element.is_driven() => Some(node),
            _ => None,
        });
        for node in element.pins().iter().copied().chain(sensed) {
            if reached.insert(node) {
                pending.extend(&incidence[node]);
            }
        }
        pending.extend(partners(circuit, element));
    }
    kept
}

/// Two elements affect each other only if some loop holds both. A sensed voltage counts as a loop.
fn seen_from(circuit: &Circuit, mut pending: Vec<usize>) -> Vec<bool> {
    let count = circuit.elements.len();
    let forest = Forest::new(
        circuit,
        (0..count).filter(|&index| !matches!(circuit.elements[index].kind, ElementKind::Output)),
    );
    let path = |nodes: [Node; 2]| {
        forest.path(nodes).into_iter().flatten().map(|step| step.0).collect::<Vec<_>>()
    };
    let mut neighbours: Vec<Vec<usize>> =
        circuit.elements.iter().map(|element| partners(circuit, element)).collect();
    for (index, element) in circuit.elements.iter().enumerate() {
        for other in if forest.holds(index) { Vec::new() } else { path(element.nodes) } {
            neighbours[index].push(other);
            neighbours[other].push(index);
        }
        if let ElementKind::Controlled { control: Control::Voltage(nodes), .. } = element.kind {
            neighbours[index].extend(path(nodes));
        }
    }
    let mut kept = vec![false; count];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut kept[index], true) {
            pending.extend(&neighbours[index]);
        }
    }
    kept
}
