//! The drop and the resistance of each semiconductor at its operating point, or none at all.

use super::Notes;
use super::circuit::{Circuit, Device, Element, ElementKind, Role, Switch};
use super::conduction::Conduction;
use super::drive::{Drive, Levels};
use super::junction::THERMAL_VOLTAGE;
use super::nodal::Nodal;
use super::number::Number;
use super::orbit::{Orbit, WHOLE};
use crate::lang::{Diagnostic, Result};
use crate::numeric::engineering;

/// The gate voltage above the threshold, where the drive does not give it.
const USUAL_OVERDRIVE: f64 = 7.0;
/// The base-emitter voltage of a saturated transistor.
const BASE_VOLTAGE: f64 = 0.8;
/// An off-resistance that takes more than this share of the power stays in the model.
const LEAKY: f64 = 2e-3;

/// Takes out on-resistances, forward drops, and the parasitics that attributes add.
pub fn idealise(circuit: &mut Circuit) {
    circuit.remove(|_, element| element.role == Some(Role::Parallel));
    for element in &mut circuit.elements {
        match &mut element.kind {
            _ if element.role.is_some() => element.kind = ElementKind::Short,
            ElementKind::Switch(switch) => {
                (switch.resistance, switch.drop, switch.off_resistance) = (None, None, None);
                switch.device = match switch.device {
                    Device::Mosfet { .. } => Device::IDEAL_MOSFET,
                    Device::Bipolar { .. } => Device::Bipolar { gains: None, series: 0.0 },
                    _ => Device::Plain,
                };
            }
            _ => {}
        }
    }
}

/// What a switch carries while it conducts, and where its source or emitter then is.
#[derive(Clone, Copy)]
pub struct Point {
    /// The mean square over the mean, at which a straight line has the right loss.
    pub current: f64,
    /// While it is closed, and while it is open.
    potentials: Option<[f64; 2]>,
}

impl Point {
    /// Before anything is known.
    pub const NOMINAL: Self = Self { current: 0.0, potentials: None };

    /// `averaged` is the circuit that `conduction` is of.
    pub fn of(
        element: &Element,
        averaged: &Circuit,
        conduction: &Conduction,
        orbit: Option<&Orbit>,
    ) -> Self {
        let index = averaged.find(&element.name);
        let of_orbit = orbit.map(|orbit| {
            let power = |order| {
                orbit.total(element, WHOLE, |own| {
                    f64::from(own.conducts) * own.current.mean.abs().powi(order)
                })
            };
            power(2) / power(1)
        });
        let of_average = index.map(|index| {
            let current = |own: usize| conduction.value(own, Nodal(averaged).current(index)).abs();
            conduction.mean(|own| current(own).powi(2)) / conduction.mean(current)
        });
        let potential = |index: usize, closed: bool| {
            let share = |own: usize| f64::from(conduction.conducting[own][index] == closed);
            conduction.mean(|own| share(own) * conduction.value(own, element.nodes[1]))
                / conduction.mean(share)
        };
        let is_real = |current: &f64| *current > conduction.negligible(averaged);
        Self {
            current: of_orbit.filter(is_real).or(of_average.filter(is_real)).unwrap_or(0.0),
            potentials: index.map(|index| [true, false].map(|closed| potential(index, closed))),
        }
    }

    /// That of a transistor that stays closed, if `averaged` still has it.
    pub fn of_held(element: &Element, averaged: &Circuit, conduction: &Conduction) -> Option<Self> {
        let current = conduction.rms(Nodal(averaged).current(averaged.find(&element.name)?));
        let potential = conduction.mean(|own| conduction.value(own, element.nodes[1]));
        Some(Self { current, potentials: Some([potential; 2]) })
    }

    /// The control voltage while the switch is to be closed, and while it is to be open.
    fn control(self, levels: &Levels) -> [f64; 2] {
        let [on, off] = self.potentials.unwrap_or([levels.resting; 2]);
        [(levels.on, on), (levels.off, off)]
            .map(|(level, at)| level + levels.slope * (at - levels.resting))
    }
}

fn threshold(switch: &Switch) -> Option<f64> {
    switch.threshold.map(|own| if switch.inverted == Some(true) { -own } else { own })
}

pub fn volts(value: f64) -> String {
    engineering(value, 3, "V")
}

/// Refuses a drive that does not follow the source or emitter of its transistor.
pub fn require_levels(element: &Element, drive: &Drive, point: Point) -> Result<()> {
    let (Some(switch), Some(levels)) = (element.switch(), drive.levels(&element.name)) else {
        return Ok(());
    };
    let Some([closed, open]) = point.potentials.filter(|_| levels.slope != 0.0) else {
        return Ok(());
    };
    let ([on, off], name) = (point.control(&levels), &element.name);
    let terminal =
        if matches!(switch.device, Device::Bipolar { .. }) { "emitter" } else { "source" };
    let sign = if switch.inverted == Some(true) { -1.0 } else { 1.0 };
    // A diode's drop or two at the source do not count.
    let message = if on < threshold(switch).unwrap_or(0.5) {
        format!(
            "`{name}` is a follower and not a switch: its drive does not turn it fully on, as \
             with its {terminal} at {} its control voltage would be {}",
            volts(closed),
            volts(sign * on)
        )
    } else if off > threshold(switch).unwrap_or(2.0) + 1.5 {
        format!(
            "`{name}` never opens: with its {terminal} at {} its control voltage would still be {}",
            volts(open),
            volts(sign * off)
        )
    } else {
        return Ok(());
    };
    Err(element.span.error(message).help(format!("refer the drive to its {terminal}")))
}

fn saturates(element: &Element, point: Point, most: f64) -> Diagnostic {
    let [needed, most] = [point.current, most].map(|own| engineering(own, 3, "A"));
    let message = format!(
        "`{}` is not a switch: it must carry {needed}, and its drive lets it pass only {most}",
        element.name
    );
    element.span.error(message).help("drive it harder, or check its model")
}

/// Gives a semiconductor its drop or its resistance at that point.
pub fn settle(element: &mut Element, drive: &Drive, point: Point) -> Result<()> {
    let Some(mut switch) = element.switch().cloned() else { return Ok(()) };
    let levels = drive.levels(&element.name);
    let on = levels.map(|levels| point.control(&levels)[0]);
    let rounded = |value: f64| Number::rounded(value, 3).ok().filter(|own| own.float() > 0.0);
    match switch.device {
        Device::Junction(mut junction) => {
            junction.current = rounded(point.current).map_or(junction.current, |own| own.float());
            (switch.device, switch.drop) =
                (Device::Junction(junction), rounded(junction.voltage()));
        }
        Device::Mosfet { gain: Some(gain), triode, series } => {
            let overdrive = on.map(|on| on - threshold(&switch).unwrap_or(0.0));
            let overdrive = overdrive.filter(|&own| own > 0.0).unwrap_or(USUAL_OVERDRIVE);
            let most = gain * overdrive * overdrive / 2.0;
            if point.current > most {
                return Err(saturates(element, point, most));
            }
            let channel = 2.0 / (gain * overdrive * (1.0 + (1.0 - point.current / most).sqrt()));
            switch.resistance = rounded(channel / triode + series);
        }
        Device::Bipolar { gains: Some([forward, reverse]), series } if point.current > 0.0 => {
            // Ebers and Moll. Without a base resistor, the base takes what it needs.
            let base = levels.zip(on).map(|(levels, on)| (on - BASE_VOLTAGE) / levels.resistance);
            let base = base
                .filter(|&own| own > 0.0)
                .map_or(point.current / 10.0, |own| own.min(point.current));
            let forced = point.current / base;
            if forced >= forward {
                return Err(saturates(element, point, forward * base));
            }
            let drop = THERMAL_VOLTAGE
                * ((1.0 + (1.0 + forced) / reverse) / (1.0 - forced / forward)).ln();
            switch.resistance = rounded(drop / point.current + series);
        }
        _ => {}
    }
    element.kind = ElementKind::Switch(Box::new(switch));
    Ok(())
}

/// Gives a junction its slope too, which damps the filter, or sets the current in a loop of capacitors.
pub fn take_tangent(element: &mut Element, notes: &mut Notes) {
    let ElementKind::Switch(switch) = &mut element.kind else { return };
    if let Device::Junction(junction) = switch.device {
        [switch.drop, switch.resistance] = switch
            .tangent()
            .map(|own| Number::rounded(own, 3).ok().filter(|own| own.float() > 0.0));
        switch.device = Device::Plain;
        let (name, current) = (&element.name, engineering(junction.current, 3, "A"));
        notes.comment(format!("{name} is the tangent to its junction at {current}."));
    }
}

/// Keeps an off-resistance that matters, and warns of a diode that breaks down.
pub fn check_blocking(element: &mut Element, orbit: &Orbit, notes: &mut Notes) {
    let Some(switch) = element.switch() else { return };
    let square =
        orbit.total(element, WHOLE, |own| f64::from(!own.conducts) * own.voltage.mean.powi(2));
    let leaks = switch
        .off_resistance
        .as_ref()
        .is_some_and(|own| square / own.float() > LEAKY * orbit.power());
    let reverse = orbit.blocked(element);
    if let Some(limit) = switch.breakdown.filter(|&limit| reverse > limit) {
        notes.warn(element.span.error(format!(
            "{} blocks {}, above its breakdown voltage of {}. The model has no breakdown.",
            element.name,
            volts(reverse),
            volts(limit)
        )));
    }
    if let ElementKind::Switch(switch) = &mut element.kind {
        switch.leaks = leaks;
    }
}

/// What the model assumes about a switch or a diode that stays.
pub fn remark(element: &Element, drive: &Drive, is_ideal: bool, notes: &mut Notes) {
    let (Some(switch), name) = (element.switch(), &element.name) else { return };
    let has_no_threshold =
        switch.missing_model.is_some() && element.is_driven() && !switch.is_transistor();
    let mut comment = |text: &str| notes.comment(format!("{name} has {text}."));
    let doubt = match (switch.device, &switch.missing_model) {
        _ if is_ideal && !has_no_threshold => return,
        (_, Some(model)) if element.is_driven() => {
            format!("its model {model} is not defined. It switches at half the height of its drive")
        }
        (_, Some(model)) => format!("its model {model} is not defined"),
        (Device::Mosfet { gain: None, .. }, _) if switch.resistance.is_none() => {
            "its model gives no gain Kp at level 1 to 3. With SPICE's default, it would hardly \
             conduct"
                .into()
        }
        (Device::Mosfet { gain: None, .. }, _) => {
            return comment("its model's Ron, which a simulator does not read");
        }
        (Device::Junction(junction), _) => {
            let at = engineering(junction.current, 3, "A");
            return comment(&format!(
                "the forward drop of its junction at {at}, and not its slope"
            ));
        }
        (Device::Mosfet { .. } | Device::Bipolar { .. }, _) => {
            let at = if drive.pulsed.contains_key(name) { "its drive" } else { "a usual drive" };
            return comment(&format!("the on-resistance that {at} and its current give it"));
        }
        (Device::Plain, _) if element.is_diode() && switch.resistance.is_none() => {
            return comment("no resistance: its model states none");
        }
        (Device::Plain, _) => return,
    };
    notes.warn(element.span.error(format!("{name} is taken as ideal: {doubt}.")));
}
