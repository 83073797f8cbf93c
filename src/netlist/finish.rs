//! Puts the model file together, loads it, and has it confirmed.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::block::Block;
use super::circuit::{Circuit, Element, ElementKind, listed};
use super::confirm::{self, steady};
use super::converter::Converter;
use super::drive::Drive;
use super::magnetics::Magnetics;
use super::modes::Modes;
use super::nodal::rational;
use super::number::Number;
use super::sum::{parameter, written};
use super::write::{File, describe, quantity};
use super::{Notes, Options, damping, losses};
use crate::algebra::Target;
use crate::lang::{Diagnostic, Program, Result, Source};
use crate::model::{DesignPoint, named_symbol};
use crate::numeric::{significant, to_f64};

/// With more states and resistances than this, the steady state in closed form is too long to be
/// worth its time. Numeric commands then solve it from the values.
const MOST_SIZE: usize = 18;

pub struct Job<'a> {
    pub source: &'a Arc<Source>,
    pub options: &'a Options,
    /// The voltage of the input source.
    pub supply: Option<Number>,
}

fn load(text: &str) -> Result<Program> {
    Program::load(&Source::new("<imported>", text)).map_err(|error| {
        let message = format!("the circuit gives no usable model: {}", error.message);
        Diagnostic::new(message)
            .kind(error.kind)
            .help("look for a loop of inductors or of controlled sources")
    })
}

fn runs_dry(diode: &Element) -> Diagnostic {
    let message = format!(
        "the current of `{}` runs dry, and discontinuous conduction is modelled only where one \
         switch and one diode take turns with it",
        diode.name
    );
    let help = "import one stage or output at a time, or raise the inductance or the load";
    diode.span.error(message).help(help)
}

/// The duty cycles for which no interval has a negative length, if those are not all.
fn describe_range(modes: &Modes, notes: &mut Notes) -> Result<()> {
    let mut limits = Vec::new();
    for control in &modes.controls {
        let (mut low, mut high) = (BigRational::zero(), BigRational::one());
        for phase in &modes.phases {
            let slope = phase.length.derivative(&named_symbol(control))?;
            let offset = phase.length.sub(&slope.mul(&parameter(control))?)?;
            match (slope.as_constant(), offset.as_constant()) {
                (Some(slope), _) if slope.is_zero() => {}
                (Some(slope), Some(offset)) if slope.is_positive() => {
                    low = low.max(-offset / slope)
                }
                (Some(slope), Some(offset)) => high = high.min(-offset / slope),
                _ => limits.push(format!("{} >= 0", written(&phase.length))),
            }
        }
        if !low.is_zero() || !high.is_one() {
            limits.push(format!("{low} <= {} <= {high}", steady(control)));
        }
    }
    let limits = Vec::from_iter(BTreeSet::from_iter(limits));
    if !limits.is_empty() {
        notes.comment(format!(
            "These intervals hold for {}. For another duty cycle, change the drive and import again.",
            limits.join(" and ")
        ));
    }
    Ok(())
}

fn describe_switching(converter: &Converter, drive: &Drive, notes: &mut Notes) {
    let (circuit, modes) = (&converter.averaged.circuit, &converter.modes);
    for control in &converter.averaged.timing.controls {
        let (symbol, meaning) = (steady(&control.name), control.meaning.join(", "));
        notes.comment(match control.value {
            Some(_) => format!("{symbol} is the duty cycle of {meaning}, from the drive."),
            None => format!(
                "{symbol} is the duty cycle of {meaning}. It stays a symbol: for numbers, add \
                 {symbol} or V_out to the values."
            ),
        });
    }
    for phase in &modes.phases {
        let conducting = circuit
            .elements
            .iter()
            .zip(&phase.conducting)
            .filter(|own| *own.1 && own.0.switch().is_some());
        let names = Some(listed(conducting.map(|own| own.0))).filter(|names| !names.is_empty());
        let when = match written(&phase.length) {
            length if length == "d" && modes.phases.len() == 2 => "the duty cycle".into(),
            length if length == "1 - d" && modes.phases.len() == 2 => {
                "the rest of the period".into()
            }
            length => length,
        };
        notes
            .comments
            .push(format!("Conducting during {when}: {}.", names.as_deref().unwrap_or("nothing")));
    }
    if !modes.stopping.is_empty() {
        let names = listed(modes.stopping.iter().map(|&index| &circuit.elements[index]));
        notes.comment(format!(
            "Conduction is discontinuous: the current of {names} runs dry before the period ends."
        ));
    }
    let is_open = |name: &&String| {
        converter.averaged.timing.intervals.iter().all(|own| !own.closed.contains(*name))
    };
    for name in drive.unknown.keys().filter(is_open) {
        notes.comment(format!("{name} is listed for neither interval, and so is always open."));
    }
}

impl Job<'_> {
    pub fn passive(&self, circuit: &Circuit, notes: &mut Notes) -> Result<String> {
        let magnetics = Magnetics::new(circuit)?;
        let block = Block::new(circuit, &magnetics, None, notes)?;
        let file = File::new(
            self.source,
            self.options.name.as_deref(),
            (circuit, &magnetics),
            &[],
            &block.text,
        )?;
        describe(circuit, &magnetics, notes);
        if let Some(supply) = &self.supply {
            let supply = quantity(&supply.value, "V");
            notes.comment(format!(
                "Nothing switches, so the formulas do not depend on V_in = {supply}."
            ));
        }
        let text = file.text(&notes.comments, &file.instance());
        load(&text).map(|_| text)
    }

    pub fn switched(
        &self,
        converter: &Converter,
        drive: &Drive,
        notes: &mut Notes,
    ) -> Result<String> {
        let (circuit, modes, options) =
            (&converter.averaged.circuit, &converter.modes, self.options);
        confirm::require_similar(converter, notes)?;
        let magnetics = Magnetics::new(circuit)?;
        circuit.elements.iter().for_each(|own| losses::remark(own, drive, options.ideal, notes));
        describe(circuit, &magnetics, notes);
        describe_switching(converter, drive, notes);
        describe_range(modes, notes)?;
        let block = Block::new(circuit, &magnetics, Some(modes), notes)?;
        let mut file = File::new(
            self.source,
            options.name.as_deref(),
            (circuit, &magnetics),
            &modes.ideal_cores,
            &block.text,
        )?;
        file.values
            .extend(self.supply.as_ref().map(|own| ("V_in".into(), quantity(&own.value, "V"))));
        let mut given = vec!["V_in".to_owned()];
        for control in &converter.averaged.timing.controls {
            given.push(steady(&control.name));
            file.values.extend(control.value.as_ref().map(|duty| match quantity(duty, "") {
                text if text.contains('/') => {
                    (steady(&control.name), format!("{text}  # {:.4}", to_f64(duty)))
                }
                text => (steady(&control.name), text),
            }));
        }
        file.values.extend(drive.period.as_ref().map(|own| ("T_s".into(), quantity(own, "s"))));

        let staged = |instance: String| {
            if modes.stopping.is_empty() { instance } else { format!("dcm({instance})") }
        };
        let dry = |error| match modes.stopping.first().map(|&index| &circuit.elements[index]) {
            Some(diode) => runs_dry(diode),
            None => error,
        };
        let program = load(&file.text(&[], &staged(file.numeric_instance()?))).map_err(dry)?;
        let system = program.system(None)?.expect("the file defines one");
        let (volts, mut settings) =
            (circuit.elements[circuit.ports()[0]].value.float(), DesignPoint::default());
        for (index, symbol, mean) in confirm::open_states(system, converter, &block)? {
            // In proportion to the input, so that it follows when that is set.
            let ratio = if mean.abs() < 1e-6 * volts.abs() { 0.0 } else { mean / volts };
            file.values.push((symbol.clone(), format!("{}*V_in", significant(ratio, 4))));
            settings.0.insert(named_symbol(&symbol), Target::Value(rational(ratio * volts).into()));
            notes.comment(format!(
                "Averaging leaves {symbol} open, as only ripple or losses hold {}. It is given, \
                 with the value that it has in this circuit.",
                circuit.elements[index].name
            ));
            given.push(symbol);
        }
        confirm::compare((&program, &settings), converter, &block, options.ideal, notes)?;
        if !options.ideal {
            damping::check(converter, &block, notes);
        }

        file.add_caveats(&notes.caveats);
        let free = staged(file.instance());
        let settled = format!("steady_state({free}, given = [{}])", given.join(", "));
        if is_small(converter, &block) && load(&file.text(&[], &settled)).is_ok() {
            return Ok(file.text(&notes.comments, &settled));
        }
        if !modes.stopping.is_empty() {
            // Numbers that happen to be equal can hide what `dcm` refuses in symbols.
            load(&file.text(&[], &free)).map_err(dry)?;
        }
        crate::algebra::checkpoint()?;
        notes.comment(
            "The steady state has no short closed form, so formulas keep its symbols. Numeric \
             commands work them out."
                .into(),
        );
        Ok(file.text(&notes.comments, &free))
    }
}

/// Whether a closed form of the steady state is worth looking for.
fn is_small(converter: &Converter, block: &Block) -> bool {
    let resists = |own: &Element| match &own.kind {
        ElementKind::Switch(switch) => switch.resistance.is_some(),
        kind => matches!(kind, ElementKind::Resistor),
    };
    let circuit = &converter.averaged.circuit;
    let (states, resistances) =
        (block.stores.iter().filter(|own| own.2).count(), circuit.all(resists).len());
    match converter.modes.stopping.is_empty() {
        // The denominators of more than two intervals multiply.
        true => {
            states + resistances * (1 + usize::from(converter.modes.phases.len() > 2)) <= MOST_SIZE
        }
        // Here each resistance makes the roots far longer.
        false => states + 2 * resistances <= 10,
    }
}
