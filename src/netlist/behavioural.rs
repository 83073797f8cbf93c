//! Writes each linear behavioural source as plain controlled sources.

use num_traits::Zero;

use super::circuit::Node;
use super::circuit::{Circuit, Control, Element, ElementKind, GROUND};
use super::formula::{Probe, Weights};
use super::number::Number;

/// One source for each term. Two voltages of opposite weight are one term.
fn terms(mut weights: Weights<Node>, is_voltage: bool) -> Option<Vec<(ElementKind, Number)>> {
    weights.retain(|probe, weight| !weight.is_zero() && *probe != Some(Probe::Voltage(GROUND)));
    let mut all = Vec::new();
    while let Some((probe, weight)) = weights.pop_first() {
        let control = match probe {
            None => {
                all.push((
                    ElementKind::Source { is_voltage, waveform: None },
                    Number::exact(weight),
                ));
                continue;
            }
            Some(Probe::Time) => return None,
            Some(Probe::Current(name)) => Control::Current(name),
            Some(Probe::Voltage(node)) => {
                let back = weights.iter().find_map(|(probe, other)| match probe {
                    Some(Probe::Voltage(back)) if *other == -&weight => Some(*back),
                    _ => None,
                });
                weights.remove(&Some(Probe::Voltage(back.unwrap_or(GROUND))));
                Control::Voltage([node, back.unwrap_or(GROUND)])
            }
        };
        all.push((ElementKind::Controlled { is_voltage, control }, Number::exact(weight)));
    }
    Some(all)
}

pub fn expand_linear(circuit: &mut Circuit) {
    for index in 0..circuit.elements.len() {
        let element = circuit.elements[index].clone();
        let ElementKind::Behavioural { is_voltage, formula } = &element.kind else { continue };
        let Some(mut terms) = formula.weights().and_then(|own| terms(own, *is_voltage)) else {
            continue;
        };
        if terms.len() < 2 {
            let none = (
                ElementKind::Source { is_voltage: *is_voltage, waveform: None },
                Number::default(),
            );
            let own = &mut circuit.elements[index];
            (own.kind, own.value) = terms.pop().unwrap_or(none);
            continue;
        }
        // The element itself stays as a short, whose current others may read.
        let (mut from, count) = (circuit.inner_node(), terms.len());
        (circuit.elements[index].kind, circuit.elements[index].nodes[1]) =
            (ElementKind::Short, from);
        for ((kind, value), number) in terms.into_iter().zip(1..) {
            let is_inner = *is_voltage && number < count;
            let to = if is_inner { circuit.inner_node() } else { element.nodes[1] };
            let symbol = circuit.symbol(&format!("{}_{number}", element.symbol));
            let part = element.part(&format!("term {number}"), symbol, kind, [from, to]);
            circuit.elements.push(Element { value, ..part });
            from = if is_inner { to } else { from };
        }
    }
}

/// Those that are left are an error if they stay in the power path.
pub fn refuse_others(circuit: &mut Circuit) {
    for element in &mut circuit.elements {
        if matches!(element.kind, ElementKind::Behavioural { .. }) {
            let message = format!(
                "`{}` cannot be modelled: it is a behavioural source that is not linear, or \
                 that depends on the time",
                element.name
            );
            let (error, pins) = (element.span.error(message), element.nodes.into());
            element.kind = ElementKind::Unmodelled { error, pins };
        }
    }
}
