//! Compares the steady state of the written model with the periodic orbit of the netlist.

use std::collections::BTreeSet;

use super::block::Block;
use super::circuit::{Element, listed};
use super::converter::Converter;
use super::nodal::Nodal;
use super::orbit::{Figures, Orbit, WHOLE};
use super::{Notes, peaks};
use crate::algebra::{Expr, RatFn, Symbol, independent};
use crate::lang::{Diagnostic, Program, Result};
use crate::model::{DcProblem, DesignPoint, System, named_symbol};
use crate::numeric::{Sources, Substitution, engineering, fixed, to_f64};

/// A larger difference gets a warning.
const TOLERANCE: f64 = 0.02;
/// A model whose output is off by more than this is of another circuit, and is refused.
const USELESS: f64 = 0.25;

/// The symbol for the steady value of a signal.
pub fn steady(signal: &str) -> String {
    signal[..1].to_uppercase() + &signal[1..]
}

/// The states that averaging leaves open, each with its mean on the orbit.
pub fn open_states(
    system: &System,
    converter: &Converter,
    block: &Block,
) -> Result<Vec<(usize, String, f64)>> {
    let Some(problem) = DcProblem::of(system) else { return Ok(Vec::new()) };
    let symbol = |signal: &str| RatFn::symbol(&named_symbol(&steady(signal)));
    let mut equations = problem.equations.clone();
    equations.extend(converter.modes.controls.iter().map(|own| symbol(own)));
    equations.extend([symbol("v_in"), problem.output_current.clone()]);
    let states: Vec<_> = block.stores.iter().rev().filter(|own| own.2).collect();
    let symbols: Vec<RatFn> = states.iter().map(|own| symbol(&own.1)).collect();
    let adds = independent(&equations, &symbols, &problem.unknowns)?;
    let (circuit, conduction) = (&converter.averaged.circuit, &converter.averaged.conduction);
    let mean = |index: usize| match &converter.orbit {
        Ok(orbit) => orbit.mean(&circuit.elements[index], |own| own.stored),
        Err(_) => conduction.value(0, Nodal(circuit).stored(index)),
    };
    let open = states.into_iter().zip(adds).filter(|own| own.1);
    Ok(open.map(|((index, name, _), _)| (*index, steady(name), mean(*index))).collect())
}

/// One quantity in the model and on the orbit, and the size that their difference is measured by.
struct Pair {
    name: String,
    unit: &'static str,
    values: [f64; 2],
    size: f64,
}

impl Pair {
    fn error(&self) -> f64 {
        let error = (self.values[0] - self.values[1]).abs() / self.size.max(1e-12);
        if error.is_nan() { f64::INFINITY } else { error }
    }

    fn described(&self) -> String {
        let [ours, theirs] = self.values.map(|own| engineering(own, 4, self.unit));
        format!("{} is {ours} in the model and {theirs} on the orbit", self.name)
    }
}

/// Why the two may differ, as far as the orbit shows, with the likeliest first.
pub fn causes(converter: &Converter, orbit: &Orbit, notes: &Notes) -> String {
    let mut causes = notes.suspects.clone();
    let circuit = &converter.averaged.circuit;
    let energy = |own: &Element| {
        own.value.float() * orbit.swing(own, |own| own.stored)[1].powi(2)
            / 2.0
            / orbit.period
            / orbit.power()
    };
    for (index, element) in circuit.elements.iter().enumerate() {
        let [swing, peak] = orbit.swing(element, |own| own.stored);
        let (name, what) =
            (&element.name, if element.is_capacitor() { "voltage" } else { "current" });
        let alternates =
            orbit.mean(element, |own| own.stored).abs() < 0.1 * peak && swing > 1.5 * peak;
        if peak == 0.0 || !converter.stores(index) {
            continue;
        } else if alternates && energy(element) > 0.02 {
            causes.push((
                1.0,
                format!(
                    "the {what} of {name} alternates with no mean, and averaging cannot follow the \
                 power that it carries"
                ),
            ));
        } else if !alternates
            && swing > 0.1 * peak
            && (element.is_capacitor() || converter.modes.stopping.is_empty())
        {
            let weight = (swing / peak).powi(2) * if element.is_capacitor() { 0.3 } else { 0.02 };
            causes.push((
                weight,
                format!(
                    "the {what} of {name} has a ripple of {} % of its peak, which averaging takes \
                 as small",
                    fixed(100.0 * swing / peak, 0)
                ),
            ));
        }
    }
    let loss = |own: &Element| {
        orbit.total(own, WHOLE, |own| own.voltage.mean * own.current.mean) / orbit.power()
    };
    let hot = listed(
        orbit.circuit.elements.iter().filter(|own| own.switch().is_some() && loss(own) > 0.2),
    );
    causes.extend((!hot.is_empty()).then(|| {
        (0.4, format!("much of the input power is lost in {hot}, as in a short circuit"))
    }));
    causes.sort_by(|a, b| b.0.total_cmp(&a.0));
    causes.dedup_by(|a, b| a.1 == b.1);
    let most = causes.first().map_or(0.0, |own| own.0);
    let likely: Vec<String> =
        causes.into_iter().filter(|own| own.0 > most / 3.0).take(2).map(|own| own.1).collect();
    if likely.is_empty() { "no cause stands out".into() } else { likely.join(", and ") }
}

/// Refuses a converter whose output, in continuous conduction, is nothing like that of its orbit.
pub fn require_similar(converter: &Converter, notes: &Notes) -> Result<()> {
    let (Ok(orbit), averaged) = (&converter.orbit, &converter.averaged) else { return Ok(()) };
    let values = [averaged.conduction.ports(&averaged.circuit)[1], orbit.ports()[1]];
    let output = &orbit.circuit.elements[orbit.circuit.ports()[1]];
    if values[1].abs() < 0.3 * orbit.rms(output, |own| own.voltage) {
        return Err(Diagnostic::new(
            "the output alternates or is zero, so there is no DC conversion to model",
        )
        .help("check the output port; an inverter has no averaged operating point"));
    }
    let pair = Pair { name: "V_out".into(), unit: "V", values, size: values[1].abs() };
    match converter.modes.stopping.is_empty() && pair.error() > USELESS {
        true => Err(useless(&pair, &causes(converter, orbit, notes))),
        false => Ok(()),
    }
}

fn useless(pair: &Pair, causes: &str) -> Diagnostic {
    Diagnostic::new(format!("averaging does not describe this circuit: {causes}"))
        .help(pair.described())
}

fn pairs(converter: &Converter, orbit: &Orbit, block: &Block, known: &Substitution) -> Vec<Pair> {
    let circuit = &converter.averaged.circuit;
    let value =
        |name: &str| known.number(&Expr::symbol(&named_symbol(name))).map(|own| to_f64(&own));
    let pair = |name: String, unit, theirs: f64, size: f64| {
        Some(Pair { values: [value(&name)?, theirs], name, unit, size })
    };
    let [current, voltage] = orbit.ports();
    let mut pairs = Vec::from_iter(pair("V_out".into(), "V", voltage, voltage.abs()));
    pairs.extend(pair("I_in".into(), "A", current, current.abs()));
    let currents = |own: &Figures| own.current;
    for (index, name, _) in &block.stores {
        let element = &circuit.elements[*index];
        // A coupling that was made perfect has a magnetising current where the orbit has none.
        let was_loose = circuit.couplings_of(element).any(|own| {
            orbit
                .circuit
                .couplings
                .iter()
                .any(|old| old.name == own.name && old.factor.value != own.factor.value)
        });
        let (unit, port) = if element.is_capacitor() { ("V", voltage) } else { ("A", current) };
        let size = orbit.swing(element, |own| own.stored)[1].max(0.1 * port.abs());
        let own = pair(steady(name), unit, orbit.mean(element, |own| own.stored), size);
        pairs.extend(own.filter(|_| !was_loose));
    }
    for diode in circuit.elements.iter().filter(|own| own.is_diode()) {
        let size = orbit.rms(diode, currents).max(0.5 * current.abs());
        let own = pair(format!("I_{}", diode.symbol), "A", orbit.mean(diode, currents), size);
        // A diode that only resets a neglected magnetising current has none in the model.
        pairs.extend(
            own.filter(|own| own.values[0] != 0.0 || converter.modes.ideal_cores.is_empty()),
        );
        let size = orbit.blocked(diode).max(0.5 * voltage.abs());
        let own =
            pair(format!("V_{}", diode.symbol), "V", orbit.mean(diode, |own| own.voltage), size);
        pairs.extend(
            own.filter(|_| {
                converter.modes.ideal_cores.is_empty() || converter.modes.stopping.is_empty()
            })
            .filter(|_| !floats(diode, converter)),
        );
    }
    pairs
}

/// Whether a diode blocks in series with other open switches, so that only leakage sets its voltage.
fn floats(diode: &Element, converter: &Converter) -> bool {
    let circuit = &converter.averaged.circuit;
    let index = circuit.find(&diode.name).expect("a diode of the circuit");
    converter.modes.phases.iter().any(|phase| {
        let conducts =
            |own: &Element| circuit.find(&own.name).is_some_and(|own| phase.conducting[own]);
        !circuit.is_bridged(index, conducts)
    })
}

/// Says how well the two agree, as a comment or a warning.
pub fn compare(
    (program, settings): (&Program, &DesignPoint),
    converter: &Converter,
    block: &Block,
    is_ideal: bool,
    notes: &mut Notes,
) -> Result<()> {
    let orbit = match &converter.orbit {
        Ok(orbit) => orbit,
        Err(why) => {
            notes.warn(Diagnostic::new(format!(
                "Not confirmed: {why}. The model assumes continuous conduction."
            )));
            return Ok(());
        }
    };
    let sources = Sources { values: Some(&program.values), settings, keep: &[] };
    let wanted: BTreeSet<Symbol> = [named_symbol("V_out")].into();
    let known = Substitution::new(&sources, program.system(None)?, &wanted);
    let pairs = known.as_ref().map_or(Vec::new(), |known| pairs(converter, orbit, block, known));
    let Some(output) = pairs.first().filter(|own| own.name == "V_out") else {
        crate::algebra::checkpoint()?;
        let why = known.as_ref().err().map_or(String::new(), |error| format!(" ({error})"));
        return Err(Diagnostic::new(format!(
            "the averaged model has no steady state{why}: {}",
            causes(converter, orbit, notes)
        )));
    };
    let is_uncontrolled = converter.averaged.timing.is_uncontrolled;
    if output.error() > if is_uncontrolled { TOLERANCE } else { USELESS } {
        return Err(useless(output, &causes(converter, orbit, notes)));
    }
    if is_uncontrolled {
        notes.comment(
            "The averaged output hardly depends on the duty cycle, so G_co says little.".into(),
        );
    }
    if let (Some(system), Ok(known)) = (program.system(None)?, &known) {
        peaks::compare(converter, block, system, known, notes);
        crate::algebra::checkpoint()?;
    }
    let worst = pairs.iter().max_by(|a, b| a.error().total_cmp(&b.error())).unwrap_or(output);
    let percent =
        |pair: &Pair| fixed(100.0 * pair.error(), if pair.error() < 0.01 { 2 } else { 1 });
    let of = if is_ideal { "the netlist without its losses" } else { "the netlist" };
    if worst.error() <= TOLERANCE {
        notes.comment(format!(
            "Confirmed on the periodic orbit of {of}: {}, {} % apart. The means of {} agree \
             within {} %. The dynamics are not compared, and the orbit has the model's own drive.",
            output.described(),
            percent(output),
            Vec::from_iter(pairs.iter().map(|own| &own.name[..])).join(", "),
            fixed((1000.0 * worst.error()).ceil().max(1.0) / 10.0, 1)
        ));
        return Ok(());
    }
    let other = match output.error() > TOLERANCE {
        true => String::new(),
        false => format!(", but {}, {} % apart", worst.described(), percent(worst)),
    };
    notes.warn_for_good(format!(
        "The model differs from the periodic orbit of {of}: {}, {} % apart{other}. The likely \
         cause: {}.",
        output.described(),
        percent(output),
        causes(converter, orbit, notes)
    ));
    Ok(())
}
