//! How far the formulas hold, by the switched circuit.

use super::prose::Prose;
use crate::emit::document::{Block, Inline, Table};
use crate::emit::switched::{OrbitFindings, tolerance};
use crate::numeric::engineering;

pub struct Validity {
    pub orbit: OrbitFindings,
    /// Each function, and the end of its valid band.
    pub bands: Vec<(String, f64)>,
}

impl Validity {
    /// What a reader must know before anything else.
    pub(super) fn alarms(&self, prose: &mut Prose) {
        for alarm in self.orbit.alarms() {
            prose.say("At the values of the table, the switched circuit is ").say(alarm.brief);
            // What follows a semicolon is advice on the model file.
            let detail = alarm.detail.split(';').next().unwrap_or_default();
            for (index, words) in format!(": {detail}. ").split('`').enumerate() {
                if index % 2 == 0 {
                    prose.say(words)
                } else {
                    prose.part(words)
                };
            }
        }
        prose.end();
    }

    pub(super) fn describe(&self, prose: &mut Prose) {
        let Self { orbit, bands } = self;
        prose.heading("Validity");
        prose.say(&format!(
            "The periodic steady state of the switched circuit at {} was solved exactly, for the \
             values of the table of symbols. It is {}, and its largest Floquet multiplier is {}. ",
            engineering(orbit.hertz, 4, "Hz"),
            orbit.stability(),
            orbit.largest()
        ));
        if !orbit.caveats.is_empty() {
            prose.say("That circuit has the intervals of the model, and no more. ");
            orbit.caveats.iter().for_each(|own| _ = prose.say(own).say(" "));
        }
        if bands.is_empty() {
            return prose.end();
        }
        prose.say(&format!(
            "The next table gives the frequency up to which each formula stays within {} of the \
             circuit’s small-signal response, searched up to half the switching frequency.",
            tolerance("and")
        ));
        let row = |(name, top): &(String, f64)| {
            let top = if *top > 0.0 { engineering(*top, 3, "Hz") } else { "no band".into() };
            vec![vec![Inline::Math(prose.setter.names.get(name))], vec![Inline::Text(top)]]
        };
        let (headings, rows) =
            (vec!["Function".into(), "Valid up to".into()], bands.iter().map(row).collect());
        prose.add([Block::Table(Table { caption: "Valid Bands".into(), headings, rows })]);
    }
}
