//! Warns where leakage that was left out would damp the filter.
//!
//! Commutating a current step `I` in a leakage `L` costs volt-seconds in proportion to that current,
//! as a resistance would that takes the power `L*I^2*f_s`. The means hardly show it. A series
//! resistance damps at the rate `power/(L*I^2)` of the filter, and the load at `power/(C*V^2)`.

use super::Notes;
use super::block::Block;
use super::circuit::{Element, ElementKind};
use super::converter::Converter;
use super::orbit::{Orbit, WHOLE};
use crate::numeric::fixed;

/// The estimate is rough, so a peak that is lower by fewer decibels gets no warning.
const NOTABLE: f64 = 2.0;
/// A resistor that takes more than this share of the power is a load.
const LOAD: f64 = 0.2;

/// Each leakage that the model lacks, with the power of the resistance that it acts as.
fn leakages<'a>(converter: &Converter, orbit: &'a Orbit) -> Vec<(&'a str, f64)> {
    let (model, whole) = (&converter.averaged.circuit, &orbit.circuit);
    let power = |element: &Element| {
        let means = || orbit.during(element, WHOLE).map(|own| own.1.current.mean);
        let step = means().fold(f64::MIN, f64::max) - means().fold(f64::MAX, f64::min);
        element.value.float() * step * step / orbit.period
    };
    let tightened = whole.couplings.iter().filter(|old| {
        model
            .couplings
            .iter()
            .any(|own| own.name == old.name && own.factor.value != old.factor.value)
    });
    let tightened = tightened.map(|old| {
        let most =
            whole.elements.iter().filter(|own| old.holds(own)).map(power).fold(0.0, f64::max);
        (&old.name[..], (1.0 - old.factor.float().powi(2)) * most)
    });
    let is_shorted = |old: &&Element| {
        let is_short = |own: usize| matches!(model.elements[own].kind, ElementKind::Short);
        old.is_inductor() && model.find(&old.name).is_some_and(is_short)
    };
    let shorted = whole.elements.iter().filter(is_shorted).map(|own| (&own.name[..], power(own)));
    tightened.chain(shorted).collect()
}

/// The power that the model's series resistances take. That of an output capacitor counts with the
/// load's current.
fn series_power(converter: &Converter, orbit: &Orbit) -> f64 {
    let (elements, volts) = (&converter.averaged.circuit.elements, orbit.ports()[1].abs());
    let power = |element: &Element| {
        let is_output = |own: &Element| {
            own.is_capacitor()
                && own.nodes.iter().any(|node| element.nodes.contains(node))
                && (orbit.mean(own, |own| own.stored).abs() / volts - 1.0).abs() < 0.1
        };
        let rms = orbit.rms(element, |own| own.current);
        let alternates = orbit.mean(element, |own| own.current).abs() < 0.01 * rms;
        match &element.kind {
            ElementKind::Switch(switch) => switch.tangent()[1] * rms * rms,
            ElementKind::Resistor if alternates && elements.iter().any(is_output) => {
                element.value.float() * (orbit.power() / volts).powi(2)
            }
            ElementKind::Resistor => element.value.float() * rms * rms,
            _ => 0.0,
        }
    };
    elements.iter().map(power).filter(|&own| own < LOAD * orbit.power()).sum()
}

pub fn check(converter: &Converter, block: &Block, notes: &mut Notes) {
    // A current that runs dry does not ring.
    let (Ok(orbit), []) = (&converter.orbit, &converter.modes.stopping[..]) else { return };
    let stored = |is_kind: fn(&Element) -> bool| -> f64 {
        let states = block.stores.iter().filter(|own| own.2);
        let states = states.map(|own| &converter.averaged.circuit.elements[own.0]);
        let each = |own: &Element| own.value.float() * orbit.mean(own, |own| own.stored).powi(2);
        states.filter(|own| is_kind(own)).map(each).sum()
    };
    let [inductive, capacitive] = [stored(Element::is_inductor), stored(Element::is_capacitor)];
    let present = series_power(converter, orbit) + orbit.power() * inductive / capacitive;
    let leakages = leakages(converter, orbit);
    let decibels = 20.0 * (1.0 + leakages.iter().map(|own| own.1).sum::<f64>() / present).log10();
    if inductive > 0.0 && decibels > NOTABLE {
        let names: Vec<&str> = leakages.iter().map(|own| own.0).collect();
        notes.warn_for_good(format!(
            "The model lacks the damping that the leakage of {} adds as it commutates. A resonant \
             peak is too high, by roughly {} dB.",
            names.join(", "),
            fixed(decibels, 0)
        ));
    }
}
