//! From a switched circuit to the one that is averaged, with what conducts in each interval.

use super::circuit::{Circuit, Element, ElementKind, listed};
use super::conduction::{Conduction, Solver, is_across};
use super::drive::Drive;
use super::losses::{self, Point};
use super::magnetics::Magnetics;
use super::modes::{Finder, Modes};
use super::nodal::{Nodal, impedance, rational};
use super::number::Number;
use super::orbit::{Orbit, Start, WHOLE};
use super::parasitics::Parasitics;
use super::timing::{Grouper, Timing};
use super::{Notes, Options, lists, prune};
use crate::lang::{Diagnostic, Result};
use crate::model::ErrorKind;
use crate::numeric::to_f64;

const MOST_ELEMENTS: usize = 400;
/// What stands in where the netlist has no period, no input voltage or no load.
const USUAL_PERIOD: f64 = 1e-5;
const TRIAL_VOLTAGE: f64 = 24.0;
const TRIAL_LOAD: &str = "the trial load";

/// The circuit without its parasitics, as the ripple goes to zero.
pub struct Averaged {
    pub circuit: Circuit,
    pub timing: Timing,
    pub conduction: Conduction,
}

pub struct Converter {
    pub averaged: Averaged,
    pub modes: Modes,
    /// Or why there is none.
    pub orbit: std::result::Result<Orbit, String>,
}

struct Study<'a> {
    drive: &'a Drive,
    options: &'a Options,
    period: f64,
}

impl Averaged {
    fn resolve(&mut self) -> Result<()> {
        self.conduction = Solver::new(&self.circuit)?.solve(&self.timing, None)?;
        Ok(())
    }

    fn start(&self) -> Start {
        let Self { circuit, conduction, .. } = self;
        let value = |(index, own): (usize, &Element)| {
            (own.name.clone(), conduction.value(0, Nodal(circuit).stored(index)))
        };
        // So high that the switch that blocks most leaks 1e-5 of the power, or less.
        let power =
            conduction.ports(circuit)[0] * circuit.elements[circuit.ports()[0]].value.float();
        let level =
            (conduction.most_volts(circuit).powi(2) / power.abs()).min(1e4 * impedance(circuit));
        let open = 1e5 * 10f64.powf(level.max(impedance(circuit)).log10().ceil());
        Start { values: circuit.elements.iter().enumerate().map(value).collect(), open }
    }

    /// Takes out these elements, and all that then has no effect.
    fn remove(&mut self, indices: &[usize], why: &str, notes: &mut Notes) -> Result<()> {
        if indices.is_empty() {
            return Ok(());
        }
        let gone = self.circuit.remove(|index, _| indices.contains(&index));
        notes.comment(format!("Left out, {why}: {}.", listed(&gone)));
        prune::remains(&mut self.circuit, notes);
        self.resolve()
    }

    /// The share of the period for which an element carries a current.
    fn carrying(&self, index: usize) -> f64 {
        let (conduction, current) = (&self.conduction, Nodal(&self.circuit).current(index));
        let least = conduction.negligible(&self.circuit);
        conduction.mean(|own| {
            f64::from(
                conduction.conducting[own][index] && conduction.value(own, current).abs() > least,
            )
        })
    }
}

impl Study<'_> {
    fn average(
        &self,
        whole: &Circuit,
        orbit: Option<&Orbit>,
        notes: &mut Notes,
    ) -> Result<Averaged> {
        let mut circuit = whole.clone();
        let lost_leakage = Parasitics { orbit, period: self.period }.remove(&mut circuit, notes)?;
        prune::remains(&mut circuit, notes);
        if let Some(name) = self
            .drive
            .pulsed
            .keys()
            .chain(self.drive.unknown.keys())
            .find(|own| circuit.find(own).is_none())
        {
            return Err(Diagnostic::new(format!("`{name}` switches nothing but parasitics"))
                .hint(crate::lang::Hint::OmitElement(name.clone())));
        }
        let (solver, mut near) = (Solver::new(&circuit)?, None);
        let mut output = |timing: &Timing| {
            let conduction = solver.solve(timing, near.as_ref())?;
            Ok(near.insert(conduction).ports(&circuit)[1].abs())
        };
        let grouper =
            Grouper { circuit: &circuit, drive: self.drive, orbit, options: self.options };
        let timing = Timing::new(&grouper, &mut output, notes)?;
        let conduction = solver.solve(&timing, near.as_ref())?;
        let mut averaged = Averaged { circuit, timing, conduction };
        if let Some(orbit) = orbit.filter(|_| lost_leakage) {
            let is_clamp = |&index: &usize| {
                let (diode, mut without) =
                    (&averaged.circuit.elements[index], averaged.circuit.clone());
                let power = orbit.mean(diode, |own| own.current) * orbit.blocked(diode);
                let is_brief = orbit.conduction(diode, WHOLE) < 0.3 * averaged.carrying(index);
                is_brief && power < 0.25 * orbit.power() && {
                    without.remove(|other, _| other == index);
                    let output =
                        Solver::new(&without).and_then(|own| own.solve(&averaged.timing, None));
                    let before = averaged.conduction.ports(&averaged.circuit)[1];
                    output.is_ok_and(|own| (own.ports(&without)[1] / before - 1.0).abs() < 0.02)
                }
            };
            let clamps: Vec<usize> =
                averaged.circuit.all(Element::is_diode).into_iter().filter(is_clamp).collect();
            averaged.remove(
                &clamps,
                "as a clamp that only takes the energy of the leakage",
                notes,
            )?;
        }
        Ok(averaged)
    }

    /// Gives the semiconductors of `circuit` the operating point that `averaged` or the orbit shows.
    fn settle(
        &self,
        circuit: &mut Circuit,
        averaged: &Averaged,
        orbit: Option<&Orbit>,
    ) -> Result<()> {
        for element in circuit.elements.iter_mut().filter(|own| own.switch().is_some()) {
            let point = Point::of(element, &averaged.circuit, &averaged.conduction, orbit);
            losses::settle(element, self.drive, point)?;
        }
        for (held, point) in self.held(averaged).filter(|_| !self.options.ideal) {
            let mut held = held.clone();
            losses::settle(&mut held, self.drive, point)?;
            let resistance = held.switch().and_then(|own| own.resistance.clone());
            if let (Some(index), Some(value)) = (circuit.find(&held.name), resistance) {
                let symbol = format!("r_{}", held.symbol);
                circuit.elements[index] =
                    Element { kind: ElementKind::Resistor, symbol, value, ..held };
            }
        }
        Ok(())
    }

    /// The transistors that stay closed, each with its operating point.
    fn held(&self, averaged: &Averaged) -> impl Iterator<Item = (&Element, Point)> {
        self.drive.held.values().filter_map(|(own, _)| {
            Some((own, Point::of_held(own, &averaged.circuit, &averaged.conduction)?))
        })
    }

    fn check_levels(&self, averaged: &Averaged, notes: &mut Notes) -> Result<()> {
        let driven = averaged.circuit.elements.iter().filter(|own| own.is_driven());
        let point = |own| Point::of(own, &averaged.circuit, &averaged.conduction, None);
        for (element, point) in driven.map(|own| (own, point(own))).chain(self.held(averaged)) {
            match losses::require_levels(element, self.drive, point) {
                Err(error) if self.options.ideal => notes.warn(Diagnostic {
                    message: format!("{}. The ideal model has it as a switch.", error.message),
                    ..error
                }),
                other => other?,
            }
        }
        Ok(())
    }

    /// That of the whole netlist; or failing that, of the netlist without its parasitics.
    fn orbit(&self, whole: &Circuit, first: Option<&Averaged>, notes: &mut Notes) -> Result<Orbit> {
        let start = first
            .map_or(Start { values: Vec::new(), open: 1e7 * impedance(whole) }, Averaged::start);
        let error = match Orbit::find(whole, self.drive, &start) {
            Ok(orbit) => return Ok(orbit),
            Err(error) => error,
        };
        crate::algebra::checkpoint()?;
        let mut plain = whole.clone();
        Parasitics { orbit: None, period: self.period }
            .remove(&mut plain, &mut Notes::default())?;
        let stores = |own: &Circuit| own.all(|own| own.is_capacitor() || own.is_inductor()).len();
        let is_same = stores(&plain) == stores(whole)
            && plain
                .couplings
                .iter()
                .zip(&whole.couplings)
                .all(|(a, b)| a.factor.value == b.factor.value);
        let start = Start { values: if is_same { Vec::new() } else { start.values }, ..start };
        let orbit = Orbit::find(&plain, self.drive, &start).map_err(|_| error.clone())?;
        if !is_same {
            notes.warn(Diagnostic::new(format!(
                "The model is compared with the netlist without its parasitics. With them, it \
                 was not solved: {}.",
                error.message
            )));
        }
        Ok(orbit)
    }

    fn modes(
        &self,
        averaged: &mut Averaged,
        orbit: Option<&Orbit>,
        notes: &mut Notes,
    ) -> Result<Modes> {
        loop {
            let Averaged { circuit, timing, conduction } = &*averaged;
            let (magnetics, solver) = (Magnetics::new(circuit)?, Solver::new(circuit)?);
            let finder = Finder {
                circuit,
                magnetics: &magnetics,
                solver: &solver,
                timing,
                conduction,
                orbit,
                period: self.period,
            };
            let mut own = notes.clone();
            let modes = finder.modes(&mut own)?;
            let conducts = |index: usize| modes.phases.iter().any(|phase| phase.conducting[index]);
            let is_idle = |&index: &usize| {
                let diode = &circuit.elements[index];
                let is_reset =
                    conduction.conducting.iter().all(|own| !own[index]) && conducts(index);
                let is_body = circuit.elements.iter().any(|switch| is_across(diode, switch))
                    || diode.owner.is_some();
                // One that only keeps a capacitor charged has leakage for a current.
                averaged.carrying(index) == 0.0
                    && !is_reset
                    && (is_body
                        || conducts(index)
                            && !modes.stopping.contains(&index)
                            && orbit.is_none_or(|orbit| {
                                orbit.mean(diode, |own| own.current)
                                    < conduction.negligible(circuit)
                            }))
            };
            let idle: Vec<usize> =
                circuit.all(Element::is_diode).into_iter().filter(is_idle).collect();
            let bypasses = finder.bypasses(&modes)?;
            if !idle.is_empty() {
                averaged.remove(
                    &idle,
                    "as diodes that carry no current outside the dead time",
                    notes,
                )?;
            } else if !bypasses.is_empty() {
                averaged.remove(&bypasses, "as they only bypass a current that runs dry", notes)?;
            } else {
                *notes = own;
                return Ok(modes);
            }
        }
    }
}

/// Whether nothing draws a steady current from the output.
fn is_unloaded(circuit: &Circuit, first: Option<&Averaged>) -> bool {
    let [input, output] = circuit.ports();
    let passes = |own: &Element| own.switch().is_none() && !own.is_capacitor();
    let volts = circuit.elements[input].value.float();
    let draws = |own: &Averaged| {
        (own.conduction.ports(&own.circuit)[0] / volts).abs() * impedance(circuit) > 1e-5
    };
    !circuit.is_bridged(output, passes) && !first.is_some_and(draws)
}

impl Converter {
    /// Whether an element has a voltage or a current of its own in the model.
    pub fn stores(&self, index: usize) -> bool {
        let circuit = &self.averaged.circuit;
        Magnetics::new(circuit).is_ok_and(|own| own.stores(circuit, index))
            && !self.modes.ideal_cores.contains(&index)
    }

    pub fn new(
        mut whole: Circuit,
        drive: &Drive,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Self> {
        if whole.elements.len() > MOST_ELEMENTS {
            let message = format!(
                "the power path has more than the limit of {MOST_ELEMENTS} elements for a converter"
            );
            return Err(Diagnostic::new(message).kind(ErrorKind::Limit));
        }
        // Past the limit on diodes, this refuses before any orbit is looked for.
        Solver::new(&whole)?;
        let study =
            Study { drive, options, period: drive.period.as_ref().map_or(USUAL_PERIOD, to_f64) };
        let [input, output] = whole.ports();
        let mut obstacle = drive
            .unknown
            .first()
            .map(|(name, (why, _))| format!("the drive of {name} is unknown, as {why}"));
        if whole.elements[input].value.float() == 0.0 {
            whole.elements[input].value = Number::exact(rational(TRIAL_VOLTAGE));
            obstacle.get_or_insert("the input has no voltage".into());
        }
        whole.elements.iter_mut().try_for_each(|own| losses::settle(own, drive, Point::NOMINAL))?;

        // A first look, from the values alone, gives the orbit its diodes' drops and a start.
        let look = |whole: &Circuit| study.average(whole, None, &mut Notes::default()).ok();
        let mut first = look(&whole);
        if is_unloaded(&whole, first.as_ref()) {
            let (port, value) =
                (&whole.elements[output], Number::exact(rational(10.0 * impedance(&whole))));
            whole.elements.push(Element {
                name: TRIAL_LOAD.into(),
                kind: ElementKind::Resistor,
                value,
                ..port.clone()
            });
            obstacle.get_or_insert("the circuit has no load".into());
            first = look(&whole);
        }
        if let Some(first) = &first {
            study.check_levels(first, notes)?;
            // Only the final currents can tell that a transistor is driven too weakly.
            study.settle(&mut whole, first, None).ok();
        }
        let mut orbit = match obstacle {
            Some(obstacle) => Err(obstacle),
            None => study.orbit(&whole, first.as_ref(), notes).map_err(|error| {
                format!("its switched circuit was not solved, as {}", error.message)
            }),
        };
        let mut averaged = study.average(&whole, orbit.as_ref().ok(), notes)?;
        study.check_levels(&averaged, notes)?;
        let before = whole.clone();
        study.settle(&mut whole, &averaged, orbit.as_ref().ok())?;
        if let Ok(old) = &orbit {
            // Where the first look misjudged a current, as in discontinuous conduction.
            let has_moved = |(a, b): (&Element, &Element)| {
                let current = old.rms(a, |own| own.current);
                let [a, b] = [a, b].map(|own| own.switch().map_or([0.0; 2], |own| own.tangent()));
                ((a[0] - b[0]).abs() + (a[1] - b[1]).abs() * current) * current > 2e-3 * old.power()
            };
            if before.elements.iter().zip(&whole.elements).any(has_moved)
                && let Ok(new) = study.orbit(&whole, Some(&averaged), notes)
            {
                study.settle(&mut whole, &averaged, Some(&new))?;
                orbit = Ok(new);
            }
        }
        if let Ok(orbit) = &orbit {
            whole.elements.iter_mut().for_each(|own| losses::check_blocking(own, orbit, notes));
        }
        let is_settled =
            |own: &Element| own.switch().is_some() || drive.held.contains_key(&own.name);
        for element in averaged.circuit.elements.iter_mut().filter(|own| is_settled(own)) {
            let own = &whole.elements[whole.find(&element.name).expect("a switch of the whole")];
            *element = Element { nodes: element.nodes, ..own.clone() };
        }
        lists::check_diodes(&averaged, orbit.as_ref().ok(), options)?;
        let mut modes = study.modes(&mut averaged, orbit.as_ref().ok(), notes)?;
        // Without a load the slope is unknown, and where the current runs dry it damps nothing.
        let is_loaded = whole.find(TRIAL_LOAD).is_none();
        for index in averaged.circuit.all(Element::is_diode) {
            if modes.sharing.contains(&index) || is_loaded && modes.stopping.is_empty() {
                losses::take_tangent(&mut averaged.circuit.elements[index], notes);
            }
        }
        // It is the last element, so no other changes its index.
        if !averaged.circuit.remove(|_, own| own.name == TRIAL_LOAD).is_empty() {
            modes.phases.iter_mut().for_each(|phase| _ = phase.conducting.pop());
        }
        Ok(Self { averaged, modes, orbit })
    }
}
