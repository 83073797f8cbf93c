//! From a SPICE netlist to a model file. Nothing in a netlist is ever run.
//!
//! The stages are: cards, a flat circuit, its ports, the drive, the power path, its periodic orbit,
//! what conducts when, and equations, whose steady state is compared with that orbit. Whatever a
//! stage assumes or leaves out goes into the file as a comment.

mod asc;
mod behavioural;
mod block;
mod cards;
mod circuit;
mod conduction;
mod confirm;
mod converter;
mod damping;
mod deck;
mod drive;
mod elements;
mod equations;
mod expression;
mod finish;
mod formula;
mod junction;
mod lists;
mod locate;
mod losses;
mod magnetics;
mod modes;
mod nodal;
mod number;
mod orbit;
mod parasitics;
mod peaks;
mod ports;
mod prune;
mod sum;
mod ties;
mod timing;
mod tree;
mod waveform;
mod write;

use std::path::PathBuf;
use std::sync::Arc;

use crate::lang::{Diagnostic, Hint, Result, Source};
use circuit::{Circuit, Element};
use converter::Converter;
use drive::Drive;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A port that is not named is looked for.
    pub input: Option<String>,
    pub output: Option<String>,
    pub ideal: bool,
    pub on: Vec<String>,
    pub off: Vec<String>,
    pub omit: Vec<String>,
    pub name: Option<String>,
}

/// What the stages have to say.
#[derive(Clone, Default)]
struct Notes {
    comments: Vec<String>,
    warnings: Vec<Diagnostic>,
    files: Vec<PathBuf>,
    /// What the block itself is to say, wherever its waveforms or its switched circuit are used.
    caveats: Vec<String>,
    /// What could make the model differ from the orbit, each with a rough size of that difference.
    suspects: Vec<(f64, String)>,
}

pub struct Imported {
    /// The model file.
    pub text: String,
    pub warnings: Vec<Diagnostic>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
}

impl Notes {
    fn comment(&mut self, text: String) {
        if !self.comments.contains(&text) {
            self.comments.push(text);
        }
    }

    fn caveat(&mut self, text: String) {
        self.caveats.push(text);
    }

    /// A warning that stays with the model.
    fn warn_for_good(&mut self, text: String) {
        self.warn(Diagnostic::new(&text));
        self.caveat(text);
    }

    fn suspect(&mut self, size: f64, cause: String) {
        self.suspects.push((size, cause));
    }

    /// For what the user should see even when the file goes straight down a pipe.
    fn warn(&mut self, warning: Diagnostic) {
        if !self.comments.contains(&warning.message) {
            self.comments.push(warning.message.clone());
            self.warnings.push(warning);
        }
    }
}

pub fn import(source: &Arc<Source>, options: &Options) -> Result<Imported> {
    let mut notes = Notes::default();
    let deck = deck::Deck::new(cards::read(source, &options.omit, &mut notes)?, &mut notes)?;
    let mut circuit = Circuit::new(&deck, &mut notes)?;
    ports::omit(&mut circuit, &options.omit, &mut notes)?;
    behavioural::expand_linear(&mut circuit);
    let supply = ports::attach(&mut circuit, options, &mut notes)?;
    let mut drive = Drive::new(&mut circuit, options, &mut notes)?;
    behavioural::refuse_others(&mut circuit);
    if options.ideal {
        losses::idealise(&mut circuit);
        notes.comment(
            "Ideal, as asked: with no on-resistances, forward drops, or parasitics such as Rser."
                .into(),
        );
    }
    prune::to_power_path(&mut circuit, &mut notes);
    circuit.require_models()?;
    drive.align(&circuit, &mut notes)?;
    lists::require_switches(&circuit, options)?;
    prune::require_path(&circuit, &mut notes)?;

    let job = finish::Job { source, options, supply };
    let text = if drive.is_empty() {
        circuit.remove(|_, element| element.is_diode() && element.owner.is_some());
        if let Some(diode) = circuit.elements.iter().find(|element| Element::is_diode(element)) {
            let message = format!(
                "`{}` cannot be modelled: no driven switch decides when it conducts",
                diode.name
            );
            return Err(diode.span.error(message).hint(Hint::OmitElement(diode.name.clone())));
        }
        job.passive(&circuit, &mut notes)?
    } else {
        job.switched(&Converter::new(circuit, &drive, options, &mut notes)?, &drive, &mut notes)?
    };
    Ok(Imported { text, warnings: notes.warnings, files: notes.files })
}
