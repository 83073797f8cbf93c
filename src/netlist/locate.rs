//! Where the ports are: as the user names them, or else at the one source and the one load.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::circuit::{Circuit, Element, ElementKind, GROUND, Node, Role, listed};
use super::expression::Scope;
use super::parasitics::STRAY_CAPACITANCE;
use super::tree::Forest;
use super::{Options, drive, prune};
use crate::lang::{Diagnostic, Hint, Result, suggest};

/// A resistor from this value up only gives an isolated side a potential.
const ISOLATING: f64 = 1e4;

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
pub fn terminals(circuit: &Circuit, element: &Element) -> [Node; 2] {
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

fn ground_last([a, b]: [Node; 2]) -> [Node; 2] {
    if a == GROUND { [b, a] } else { [a, b] }
}

fn across(circuit: &Circuit, element: &Element) -> [Node; 2] {
    ground_last(terminals(circuit, element))
}

fn is_linear(circuit: &Circuit) -> bool {
    !circuit.elements.iter().any(Element::is_driven)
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
    marks: fn(&Element) -> bool,
) -> Result<[Node; 2]> {
    let mut seen = BTreeSet::new();
    let is_usual = |name: &str| usual.contains(&&name.to_lowercase().replace(['/', '_'], "")[..]);
    let is_named =
        |own: &Element| is_usual(&own.name) || is_usual(&circuit.nodes[across(circuit, own)[0]]);
    narrow(&mut candidates, &[&is_named]);
    candidates.retain(|own| {
        own.nodes[0] != own.nodes[1] && seen.insert(BTreeSet::from(across(circuit, own)))
    });
    let named = (1..circuit.nodes.len()).find(|&node| is_usual(&circuit.nodes[node]));
    match (&candidates[..], named) {
        ([only], _) => Ok(across(circuit, only)),
        ([], Some(node)) => with_return(circuit, node, marks),
        ([], None) => {
            Err(Diagnostic::new(format!("no element looks like the {what} port"))
                .hint(Hint::NamePorts))
        }
        _ => Err(Diagnostic::new(format!("it is not clear where the {what} port is"))
            .help(format!("the candidates are {}", listed(candidates)))
            .hint(Hint::NamePorts)),
    }
}

/// Keeps those that pass each test in turn, unless none does.
fn narrow<T: Copy>(items: &mut Vec<T>, tests: &[&dyn Fn(T) -> bool]) {
    for test in tests {
        if items.iter().any(|&own| test(own)) {
            items.retain(|&own| test(own));
        }
    }
}

fn find_input(power: &Circuit) -> Result<[Node; 2]> {
    let is_linear = is_linear(power);
    // A source of no voltage measures a current.
    let mut sources = power.all(|own| {
        matches!(own.kind, ElementKind::Source { is_voltage: true, .. })
            && own.owner.is_none()
            && (!own.is_below(0.0) || is_linear && own.nodes.contains(&GROUND))
    });
    let is_inside = |index: usize| power.elements[index].name.contains('.');
    // One inside a subcircuit is more often a part's drop than the supply.
    sources.retain(|&index| !is_inside(index) || power.elements[index].nodes.contains(&GROUND));
    narrow(&mut sources, &[&|index| !is_inside(index)]);
    let sources = sources.into_iter().map(|index| &power.elements[index]).collect();
    only(power, sources, "input", &["in", "vin", "input"], is_supply)
}

fn is_load(element: &Element) -> bool {
    matches!(element.kind, ElementKind::Resistor | ElementKind::Source { is_voltage: false, .. })
        && element.owner.is_none()
}

/// In a converter, a stray capacitor filters nothing.
fn smooths(element: &Element, is_linear: bool) -> bool {
    element.is_capacitor() && (is_linear || element.value.float() > STRAY_CAPACITANCE)
}

fn is_filter(element: &Element) -> bool {
    smooths(element, false) && element.owner.is_none()
}

fn is_supply(element: &Element) -> bool {
    matches!(element.kind, ElementKind::Source { is_voltage: true, .. }) && !element.is_below(0.0)
}

fn is_filtered(circuit: &Circuit, index: usize) -> bool {
    let is_linear = is_linear(circuit);
    let is_part = |own: &Element| own.role == Some(Role::Series);
    circuit.is_bridged(index, |own| smooths(own, is_linear) || own.is_below(1.0) || is_part(own))
}

/// A load is a resistor or a current source, with a capacitor across it if any has one.
fn find_output(power: &Circuit, input: [Node; 2]) -> Result<[Node; 2]> {
    let incidence = power.incidence();
    let has_dc = |&node: &Node| {
        incidence[node].iter().filter(|&&index| !power.elements[index].is_capacitor()).count() > 1
    };
    let ties_isolated_side = |own: &Element| {
        let [hot, back] = ground_last(own.nodes);
        back == GROUND && is_isolated(power, hot)
    };
    let mut loads = power.all(|own| {
        is_load(own)
            && !ties_isolated_side(own)
            && own.nodes.iter().all(|node| *node == GROUND || has_dc(node))
            && BTreeSet::from(own.nodes) != BTreeSet::from(input)
    });
    let is_linear = is_linear(power);
    let is_filtered = |index: usize| is_filtered(power, index);
    let nodes = |index: usize| power.elements[index].nodes;
    // A clamp at the input has a capacitor too.
    narrow(&mut loads, &[&|index| !nodes(index).contains(&input[0])]);
    let usual = ["out", "vout", "vo", "output", "rload", "iload"];
    let has_name = power.nodes.keys().any(|name| usual.contains(&name.trim_start_matches('/')));
    if has_name && !loads.iter().any(|&index| is_filtered(index)) {
        // Such as the resistance of a battery, which is not across the port.
        loads.retain(|&index| nodes(index).contains(&GROUND));
    }
    narrow(&mut loads, &[&is_filtered, &|index| nodes(index).contains(&GROUND)]);
    if !is_linear && !has_name && !loads.iter().any(|&index| is_filtered(index)) {
        // With no load, or with loads behind switches, the filter's capacitor marks the port.
        let mut filters = power.all(is_filter);
        if filters.iter().any(|&index| is_isolated(power, ground_last(nodes(index))[0])) {
            // Nothing tells which end of an isolated one is the return.
            filters.clear();
            loads.clear();
        }
        let ports = filters.into_iter().map(|index| behind_resistors(power, index));
        let mut ports = ports.filter(|own| own[1] == GROUND && own[0] != input[0]);
        if let Some(first) = ports.next().filter(|first| ports.all(|own| own == *first)) {
            return Ok(first);
        }
    }
    let loads = loads.into_iter().map(|index| &power.elements[index]).collect();
    only(power, loads, "output", &usual, is_filter)
}

/// The ends of an element with any resistor that is drawn in series, and ground as the return.
fn behind_resistors(power: &Circuit, element: usize) -> [Node; 2] {
    let incidence = power.incidence();
    ground_last(terminals(power, &power.elements[element]).map(|node| {
        let resistor = |&index: &usize| {
            Some(&power.elements[index]).filter(|own| own.is_below(f64::INFINITY))?.across(node)
        };
        let is_inner = node != GROUND && incidence[node].len() == 2;
        incidence[node].iter().filter(|_| is_inner).find_map(resistor).unwrap_or(node)
    }))
}

/// The power circuit without other circuits on the same sheet: what hangs together with the port
/// that is named, or else with the switches.
fn own_part(circuit: &Circuit, named: Option<[Node; 2]>) -> Result<Circuit> {
    let (mut power, moving) = drive::without_control(circuit)?;
    let mut switches = power.all(Element::is_driven);
    narrow(&mut switches, &[&|index| moving.contains(&index)]);
    if !switches.is_empty() {
        let start = named.map(|[hot, _]| power.all(|own| own.pins().contains(&hot)));
        let kept = prune::connected(&power, start.unwrap_or(switches));
        power.remove(|index, _| !kept[index]);
    }
    Ok(power)
}

/// Whether nothing but capacitors and large resistors join a node of a converter to ground.
fn is_isolated(circuit: &Circuit, node: Node) -> bool {
    let joins = |own: &Element| match own.kind {
        ElementKind::Capacitor | ElementKind::Unmodelled { .. } => false,
        ElementKind::Resistor => own.is_below(ISOLATING),
        _ => true,
    };
    !is_linear(circuit) && Forest::new(circuit, circuit.all(joins)).path([node, GROUND]).is_none()
}

/// The port at a node. It returns to ground; or if the node is isolated, to the other end of the
/// largest element there that `marks` such a port.
fn with_return(circuit: &Circuit, hot: Node, marks: fn(&Element) -> bool) -> Result<[Node; 2]> {
    if !is_isolated(circuit, hot) {
        return Ok([hot, GROUND]);
    }
    let end = |index: usize| match behind_resistors(circuit, index) {
        [a, b] | [b, a] if a == hot && b != GROUND => Some((&circuit.elements[index], b)),
        _ => None,
    };
    let ends = circuit.all(marks).into_iter().filter_map(end);
    ends.max_by_key(|own| own.0.value.value.abs()).map(|own| [hot, own.1]).ok_or_else(|| {
        let name = &circuit.nodes[hot];
        Diagnostic::new(format!("`{name}` is isolated from ground, and its return is not clear"))
            .help(format!("name both nodes, as in `{name},RETURN`"))
    })
}

pub fn locate(circuit: &Circuit, options: &Options) -> Result<[[Node; 2]; 2]> {
    let named = |name: &Option<String>, marks: fn(&Element) -> bool| -> Result<_> {
        let Some(name) = name else { return Ok(None) };
        match port(circuit, name)? {
            [hot, GROUND] if !name.contains(',') => with_return(circuit, hot, marks).map(Some),
            nodes => Ok(Some(nodes)),
        }
    };
    let (input, output) = (named(&options.input, is_supply)?, named(&options.output, is_filter)?);
    if let (Some(input), Some(output)) = (input, output) {
        return Ok([input, output]);
    }
    let power = own_part(circuit, input.or(output))?;
    // What cannot be modelled is the likelier cause, and the more useful one to name.
    let cause = |error| power.require_models().err().unwrap_or(error);
    let input = input.map_or_else(|| find_input(&power).map_err(cause), Ok)?;
    Ok([input, output.map_or_else(|| find_output(&power, input).map_err(cause), Ok)?])
}
