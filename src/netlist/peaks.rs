//! Compares the waveforms of the written model with those of the netlist.
//!
//! Means can agree where peaks do not: leakage and its clamp are left out, and tied states share
//! one ripple. What differs becomes a `caveat` of the block.

use super::Notes;
use super::block::Block;
use super::circuit::{Element, listed};
use super::converter::Converter;
use super::losses::volts;
use super::orbit::{Orbit, WHOLE};
use crate::model::System;
use crate::numeric::Substitution;
use crate::numeric::switched::{Circuits, Summary};

/// A peak of this many times the model's is worth a caveat.
const NOTABLE_PEAK: f64 = 1.2;
/// So is a ripple of this many times the other's.
const NOTABLE_RIPPLE: f64 = 1.5;
/// A shorter share of the period is a mere edge.
const EDGE: f64 = 1e-4;
/// A spike of this many times the model's peak is of an inductance that nothing clamps. Only the
/// off-resistances set its height.
const UNCLAMPED: f64 = 10.0;

/// The lowest and the highest voltage across an element, in the stretches that stay within `most`.
fn range(orbit: &Orbit, element: &Element, most: f64) -> [f64; 2] {
    let lasting = orbit.during(element, WHOLE).filter(|own| own.0 > EDGE).map(|own| own.1.voltage);
    let lasting = lasting.filter(|own| own.max.max(-own.min) < most);
    lasting.fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own.min), high.max(own.max)])
}

pub fn compare(
    converter: &Converter,
    block: &Block,
    system: &System,
    known: &Substitution,
    notes: &mut Notes,
) {
    let (Ok(orbit), circuit) = (&converter.orbit, &converter.averaged.circuit) else { return };
    let Ok(model) = Circuits::new(system, known, &[]) else { return };
    let ours =
        |name: &str| -> Option<Summary> { model.whole.summary(system.signal(name).ok()?).ok() };
    let peaks = |element: &Element| {
        let own = ours(&format!("v_{}", element.symbol)).map(|own| own.max.max(-own.min))?;
        let [low, high] = range(orbit, element, UNCLAMPED * own);
        Some([own, high.max(-low)])
    };
    let switches = circuit.elements.iter().filter(|own| own.switch().is_some());
    let peaks: Vec<_> = switches.filter_map(|own| Some((own, peaks(own)?))).collect();
    let most = peaks.iter().map(|own| own.1[1]).fold(0.0, f64::max);
    let higher = peaks
        .iter()
        .filter(|(_, [ours, theirs])| *theirs > NOTABLE_PEAK * ours && theirs - ours > 0.02 * most);
    if let Some((first, [ours, theirs])) = higher.clone().max_by(|a, b| a.1[1].total_cmp(&b.1[1])) {
        notes.caveat(format!(
            "The model understates the peak voltage of {}. In the netlist {} blocks up to {}, and \
             in the model {}.",
            listed(higher.map(|own| own.0)),
            first.name,
            volts(*theirs),
            volts(*ours)
        ));
    }
    // Without ties, the ripples differ only by the spikes of parasitics.
    if block.stores.iter().all(|own| own.2) {
        return;
    }
    let [low, high] =
        range(orbit, &orbit.circuit.elements[orbit.circuit.ports()[1]], f64::INFINITY);
    let (theirs, least) = (high - low, 1e-4 * orbit.ports()[1].abs());
    if let Some(ours) = ours("v_out").map(|own| own.max - own.min)
        && ours.max(theirs) > NOTABLE_RIPPLE * ours.min(theirs).max(least)
    {
        let [ours, theirs] = [ours, theirs].map(volts);
        notes.caveat(format!(
            "The output has a ripple of {theirs} in the netlist, and of {ours} in the model."
        ));
    }
}
