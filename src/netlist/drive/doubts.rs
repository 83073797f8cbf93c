//! What the evaluation of a drive assumes or leaves out.

use super::gate::{Pulses, held_level, total};
use super::network::GATE_THRESHOLD;
use crate::netlist::Notes;
use crate::netlist::asc::is_schematic;
use crate::netlist::circuit::Element;
use crate::netlist::write::unused;
use crate::numeric::{engineering, significant, to_f64};

/// A time constant above this share of the period shifts the edges, whatever the threshold.
const LAGGING: f64 = 0.01;
/// A lag that changes the on-time or the off-time by more than this share gets a warning.
const SHIFT: f64 = 0.02;

/// Warns of a gate that is slow to charge. `slowest` is a capacitor of the drive, with its time
/// constant, and `sign` makes the control voltage higher when the switch is on.
pub fn lag(
    element: &Element,
    pulses: &Pulses,
    sign: f64,
    slowest: Option<(&Element, f64)>,
    notes: &mut Notes,
) {
    let (Some(switch), levels, period) = (element.switch(), pulses.levels, to_f64(&pulses.period))
    else {
        return;
    };
    let outer = slowest.map_or(0.0, |own| own.1);
    let inner = if levels.resistance < 1e8 { levels.resistance * switch.capacitance } else { 0.0 };
    // An edge is late by `time*ln(swing/(its way beyond the threshold))`, and the two edges differ.
    let skew =
        switch.threshold.map(|own| ((levels.on - sign * own) / (sign * own - levels.off)).ln());
    let skew = skew.filter(|own| own.is_finite()).map_or(1.0, f64::abs);
    let (time, duty) = (outer + inner, total(&pulses.windows));
    let shortest = duty.min(1.0 - duty) * period / pulses.windows.len() as f64;
    if outer > LAGGING * period || time * skew.max(0.1) > SHIFT * shortest {
        let (cause, span) = match slowest.filter(|_| outer >= inner) {
            Some((capacitor, _)) => (&capacitor.name[..], &capacitor.span),
            None => ("Its own capacitance", &element.span),
        };
        notes.warn(span.error(format!(
            "{cause} delays the gate of {} with a time constant of {}, which the duty cycle leaves out.",
            element.name,
            engineering(time, 2, "s")
        )));
    }
}

/// Names the level of a source that does not repeat, and warns if its other one matters. `duties`
/// gives the duty cycle of `switch` as it is taken, and with the source at another level.
pub fn level(
    source: &Element,
    switch: &str,
    duties: &dyn Fn(f64) -> Option<[f64; 2]>,
    notes: &mut Notes,
) {
    let Some(waveform) = source.waveform().filter(|own| own.cycle.is_none()) else { return };
    let (name, held) = (&source.name, significant(held_level(source), 4));
    notes.comment(format!(
        "The {} of {name} does not repeat, and is held at {held}.",
        waveform.name
    ));
    let Some(other) = waveform.other else { return };
    if let Some(duties) = duties(other).filter(|[a, b]| (a - b).abs() > 1e-3) {
        let [taken, changed, other] = [duties[0], duties[1], other].map(|own| significant(own, 3));
        notes.warn(source.span.error(format!(
            "{name} changes the duty cycle of {switch} as time passes: it is {taken} at a level of \
             {held}, which is taken, and {changed} at {other}."
        )));
    }
}

/// Warns of a `PULSE` that simulators do not run as it is written. `time_step` is that of `.tran`.
pub fn edges(source: &Element, time_step: Option<f64>, notes: &mut Notes) {
    let is_pulse = source.waveform().is_some_and(|own| own.name == "PULSE");
    let Some(cycle) = source.cycle().filter(|_| is_pulse) else { return };
    let is_drawn = is_schematic(&source.span.source);
    let doubt = match time_step.filter(|&own| own > LAGGING * to_f64(&cycle.period)) {
        _ if cycle.is_pointed() && !is_drawn => {
            "a pulse width of 0, which is taken as written, as \
            LTspice does. ngspice holds such a pulse at its second level, which gives another duty \
            cycle"
                .into()
        }
        _ if cycle.has_step() && is_drawn => "an edge of no duration, which is taken as written. \
            LTspice puts in a slow edge of its own, and so runs at another duty cycle"
            .into(),
        Some(step) if cycle.has_step() => format!(
            "an edge of no duration, which is taken as written. ngspice makes it last for the step \
             of .tran, {}, and so runs at another duty cycle",
            engineering(step, 3, "s")
        ),
        _ => return,
    };
    notes.warn(source.span.error(format!("{} has {doubt}.", source.name)));
}

/// What is assumed of one element of a drive that was worked out.
pub fn member(element: &Element, notes: &mut Notes) {
    let name = &element.name;
    unused(element).into_iter().for_each(|own| notes.comment(own));
    let Some(switch) = element.switch().filter(|own| own.gate.is_some()) else { return };
    let Some(model) = &switch.missing_model else { return };
    let assumed = match (switch.inverted, switch.threshold) {
        (None, _) => "as N-type. If it is P-type, the duty cycle is wrong".into(),
        (_, None) => format!("to switch at {GATE_THRESHOLD} V"),
        _ => return,
    };
    notes.warn(element.span.error(format!(
        "The model {model} of the driver {name} is not defined. It is taken {assumed}."
    )));
}
