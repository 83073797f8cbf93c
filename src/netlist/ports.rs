//! The user's choices: what to leave out, and where the ports are.

use std::collections::BTreeSet;

use super::circuit::{Circuit, Element, ElementKind, GROUND, Node, Role, listed};
use super::expression::Scope;
use super::formula::Probe;
use super::number::Number;
use super::{Notes, Options, drive, prune};
use crate::lang::{Diagnostic, Hint, Result, suggest};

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

fn node(circuit: &Circuit, name: &str) -> Result<Node> {
    let find = |name: &str| circuit.existing_node(name, &Scope::default());
    find(name).or_else(|| find(&format!("/{name}"))).ok_or_else(|| {
        let names: BTreeSet<&str> =
            circuit.nodes.values().map(String::as_str).filter(|name| !name.is_empty()).collect();
        let near = suggest(name, names.iter().copied())
            .map_or(String::new(), |near| format!("did you mean `{near}`? "));
        Diagnostic::new(format!("there is no node `{name}`"))
            .help(format!("{near}the nodes are {}", Vec::from_iter(names).join(", ")))
    })
}

/// The nodes of an element with its series parts, and with ground as the return.
fn terminals(circuit: &Circuit, element: &Element) -> [Node; 2] {
    let mut nodes = element.nodes;
    let leads_in = |part: &&Element, node: Node| {
        part.owner.as_ref() == Some(&element.name)
            && part.nodes[1] == node
            && circuit.nodes[node].is_empty()
    };
    while let Some(part) = circuit.elements.iter().find(|part| leads_in(part, nodes[0])) {
        nodes[0] = part.nodes[0];
    }
    nodes
}

fn across(circuit: &Circuit, element: &Element) -> [Node; 2] {
    let [a, b] = terminals(circuit, element);
    if a == GROUND { [b, a] } else { [a, b] }
}

/// A node, a node and its return, or the element across the port.
fn port(circuit: &Circuit, names: &str) -> Result<[Node; 2]> {
    let (hot, back) = names.split_once(',').map_or((names, None), |(hot, back)| (hot, Some(back)));
    let element = circuit.find(names.trim()).map(|index| &circuit.elements[index]);
    let nodes = match (node(circuit, hot.trim()), element.filter(|own| own.pins().len() == 2)) {
        (Err(_), Some(element)) if element.pins() != element.nodes => {
            [element.pins()[0], element.pins()[1]]
        }
        (Err(_), Some(element)) => across(circuit, element),
        (hot, _) => [hot?, back.map_or(Ok(GROUND), |back| node(circuit, back.trim()))?],
    };
    if nodes[0] == nodes[1] {
        return Err(Diagnostic::new(format!("the port `{names}` has both ends on one node"))
            .help("name a node other than ground"));
    }
    Ok(nodes)
}

/// The port at the one candidate; or of several, at the one that has a usual name.
fn only(
    circuit: &Circuit,
    mut candidates: Vec<&Element>,
    what: &str,
    usual: &[&str],
) -> Result<[Node; 2]> {
    let mut seen = BTreeSet::new();
    let is_usual = |name: &str| usual.contains(&&name.to_lowercase().replace(['/', '_'], "")[..]);
    let is_named =
        |own: &&Element| is_usual(&own.name) || is_usual(&circuit.nodes[across(circuit, own)[0]]);
    if candidates.iter().any(is_named) {
        candidates.retain(is_named);
    }
    candidates.retain(|own| {
        own.nodes[0] != own.nodes[1] && seen.insert(BTreeSet::from(across(circuit, own)))
    });
    let named = (1..circuit.nodes.len()).find(|&node| is_usual(&circuit.nodes[node]));
    match (&candidates[..], named) {
        ([only], _) => Ok(across(circuit, only)),
        ([], Some(node)) => Ok([node, GROUND]),
        ([], None) => {
            Err(Diagnostic::new(format!("no element looks like the {what} port"))
                .hint(Hint::NamePorts))
        }
        _ => Err(Diagnostic::new(format!("it is not clear where the {what} port is"))
            .help(format!("the candidates are {}", listed(candidates)))
            .hint(Hint::NamePorts)),
    }
}

/// `power` is the circuit without its gate drives.
fn find_input(power: &Circuit) -> Result<[Node; 2]> {
    let switches = power.all(Element::is_driven);
    let is_linear = switches.is_empty();
    let fed = prune::connected(power, switches);
    let sources = power.all(|own| matches!(own.kind, ElementKind::Source { is_voltage: true, .. }));
    let sources = sources.into_iter().filter(|&index| is_linear || fed[index]);
    let mut sources: Vec<&Element> = sources.map(|index| &power.elements[index]).collect();
    // A source of no voltage measures a current.
    sources.retain(|own| {
        own.owner.is_none()
            && !own.name.contains('.')
            && (!own.is_below(0.0) || is_linear && own.nodes.contains(&GROUND))
    });
    only(power, sources, "input", &["in", "vin", "input"])
}

/// A load is a resistor or a current source, with a capacitor across it if any has one.
fn find_output(power: &Circuit, input: [Node; 2]) -> Result<[Node; 2]> {
    let incidence = power.incidence();
    let has_dc = |&node: &Node| {
        incidence[node].iter().filter(|&&index| !power.elements[index].is_capacitor()).count() > 1
    };
    let mut loads = power.all(|own| {
        matches!(own.kind, ElementKind::Resistor | ElementKind::Source { is_voltage: false, .. })
            && own.owner.is_none()
            && own.nodes.iter().all(|node| *node == GROUND || has_dc(node))
            && BTreeSet::from(own.nodes) != BTreeSet::from(input)
    });
    let is_filtered = |index: usize| {
        let is_part = |own: &Element| own.role == Some(Role::Series);
        power.is_bridged(index, |own| own.is_capacitor() || own.is_below(1.0) || is_part(own))
    };
    let usual = ["out", "vout", "vo", "output", "rload", "iload"];
    let has_name = power.nodes.keys().any(|name| usual.contains(&name.trim_start_matches('/')));
    if has_name && !loads.iter().any(|&index| is_filtered(index)) {
        // Such as the resistance of a battery, which is not across the port.
        loads.retain(|&index| power.elements[index].nodes.contains(&GROUND));
    }
    let nodes = |index: usize| power.elements[index].nodes;
    let tests: [&dyn Fn(usize) -> bool; 3] =
        [&|index| !nodes(index).contains(&input[0]), &is_filtered, &|index| {
            nodes(index).contains(&GROUND)
        }];
    for test in tests {
        if loads.iter().any(|&index| test(index)) {
            loads.retain(|&index| test(index));
        }
    }
    let loads = loads.into_iter().map(|index| &power.elements[index]).collect();
    only(power, loads, "output", &usual)
}

fn locate(circuit: &Circuit, options: &Options) -> Result<[[Node; 2]; 2]> {
    if let (Some(input), Some(output)) = (&options.input, &options.output) {
        return Ok([port(circuit, input)?, port(circuit, output)?]);
    }
    let power = drive::without_control(circuit)?;
    // What cannot be modelled is the likelier cause, and the more useful one to name.
    let cause = |error| power.require_models().err().unwrap_or(error);
    let input = match &options.input {
        Some(name) => port(circuit, name)?,
        None => find_input(&power).map_err(cause)?,
    };
    Ok([
        input,
        match &options.output {
            Some(name) => port(circuit, name)?,
            None => find_output(&power, input).map_err(cause)?,
        },
    ])
}

fn described(circuit: &Circuit, [hot, back]: [Node; 2]) -> String {
    let [hot, named] = [hot, back].map(|node| &circuit.nodes[node]);
    if back == GROUND { hot.clone() } else { format!("{hot}, with {named} as its return") }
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
    let new = |name: &str, kind, nodes| Element {
        name: name.into(),
        owner: None,
        role: None,
        kind,
        nodes,
        ignored: Vec::new(),
        value: Number::default(),
        ..any.clone()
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
                let is_own = |probe: Probe<Node>| matches!(probe, Probe::Current(own) if name.eq_ignore_ascii_case(&own));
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
