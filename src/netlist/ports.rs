//! Leaves out what the user omits, and adds the ports.

use super::circuit::{Circuit, Element, ElementKind, Node, described};
use super::formula::Probe;
use super::locate::{locate, terminals};
use super::number::Number;
use super::{Notes, Options};
use crate::lang::{Diagnostic, Result};

pub fn unknown_element(circuit: &Circuit, name: &str) -> Diagnostic {
    Diagnostic::unknown(
        "element",
        name,
        circuit
            .elements
            .iter()
            .filter(|e| e.owner.is_none() && !e.is_port())
            .map(|element| &element.name),
    )
}

pub fn omit(circuit: &mut Circuit, names: &[String], notes: &mut Notes) -> Result<()> {
    let is_known = |name: &&String| {
        circuit.elements.iter().any(|element| element.answers_to(name))
            || circuit.couplings.iter().any(|k| k.name.eq_ignore_ascii_case(name))
    };
    if let Some(name) = names.iter().find(|name| !is_known(name)) {
        return Err(unknown_element(circuit, name));
    }
    for name in names {
        let is_winding = circuit
            .couplings
            .iter()
            .flat_map(|k| &k.windings)
            .any(|winding| winding.eq_ignore_ascii_case(name));
        let inductor = circuit.find(name).filter(|&index| {
            matches!(circuit.elements[index].kind, ElementKind::Inductor) && !is_winding
        });
        if let Some(index) = inductor {
            circuit.elements[index].kind = ElementKind::Short;
        } else {
            circuit.couplings.retain(|coupling| !coupling.name.eq_ignore_ascii_case(name));
            circuit.remove(|_, element| element.answers_to(name));
        }
        notes.comment(format!(
            "{name} is omitted, as asked{}.",
            if inductor.is_some() { ", and is a short" } else { "" }
        ));
    }
    Ok(())
}

/// Adds the ports, and gives the voltage of the source that becomes the input.
pub fn attach(
    circuit: &mut Circuit,
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<Number>> {
    let Some(any) = circuit.elements.first().cloned() else {
        return Err(Diagnostic::new("the netlist has no elements")
            .help("its first line is a title, and is not read"));
    };
    let [input, output] = locate(circuit, options)?;
    let new = |name: &str, kind, nodes| {
        Element::new(name.into(), any.symbol.clone(), kind, nodes, &any.span)
    };
    let outer = |element: &Element| terminals(circuit, element);
    let is_at_input = |element: &Element| [input, [input[1], input[0]]].contains(&outer(element));
    let source = |wanted: bool| {
        circuit.elements.iter().position(|e| {
            matches!(e.kind, ElementKind::Source { is_voltage, .. } if is_voltage == wanted)
                && is_at_input(e)
        })
    };
    let mut supply = None;
    match (source(true), source(false)) {
        (Some(index), _) => {
            let reversed = outer(&circuit.elements[index]) != input;
            let element = &mut circuit.elements[index];
            let waveform = element.waveform().cloned();
            let reached = waveform.as_ref().and_then(|own| own.reached.clone());
            let mut value = reached.unwrap_or(element.value.clone());
            let level = waveform.as_ref().map_or(String::new(), |waveform| {
                let level = crate::numeric::engineering(value.float(), 4, "V");
                format!(" Its {} is taken as a steady {level}.", waveform.name)
            });
            notes.comment(format!("{} is the input port.{level}", element.name));
            let range = element.cycle().map(|cycle| cycle.range());
            let alternates = range.is_some_and(|[low, high]| low < 0.0 && high > 0.0);
            element.kind = ElementKind::Input;
            element.value = Number::exact(
                &value.value * num_bigint::BigInt::from(if reversed { -1 } else { 1 }),
            );
            if alternates && circuit.elements.iter().any(|own| own.switch().is_some()) {
                let source = &circuit.elements[index];
                return Err(source
                    .span
                    .error(format!(
                        "the input `{}` alternates, so the circuit has no DC operating point",
                        source.name
                    ))
                    .help("feed the converter from a DC source"));
            }
            let element = &mut circuit.elements[index];
            if reversed {
                element.nodes.reverse();
                value.value = -value.value;
                // The port's current is measured the other way round.
                let name = element.name.clone();
                let is_own = |probe: Probe<Node>| match probe {
                    Probe::Current(own) => name.eq_ignore_ascii_case(&own),
                    _ => false,
                };
                let senses = |other: &&mut Element| other.probes().into_iter().any(is_own);
                circuit
                    .elements
                    .iter_mut()
                    .filter(senses)
                    .for_each(|other| other.value.value = -other.value.value.clone());
            }
            supply = Some(value);
        }
        (None, current) => {
            notes.comment(match current.map(|index| circuit.elements.remove(index)) {
                Some(source) => {
                    format!("The input port replaces the current source {}.", source.name)
                }
                None => format!(
                    "There is no source at {}, so the input port is added there.",
                    described(circuit, input)
                ),
            });
            circuit.elements.push(new("the input port", ElementKind::Input, input));
        }
    }
    circuit.elements.push(new("the output port", ElementKind::Output, [output[1], output[0]]));
    notes.comment(format!(
        "The output port is at {}. Loads stay in the circuit.",
        described(circuit, output)
    ));
    Ok(supply)
}
