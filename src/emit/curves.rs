//! Frequency and step responses as data, and as CSV.

use std::io::{Result, Write};
use std::sync::Arc;

use crate::numeric::{Crossover, Margins, significant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// A row is hertz, decibels and degrees.
    Frequency,
    /// A row is seconds and a value.
    Time,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub label: String,
    pub rows: Vec<Vec<f64>>,
    pub look: Look,
}

/// A curve's place in a sweep.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only a plot shows it"))]
pub struct Swept {
    /// The label, without the setting.
    pub function: String,
    pub index: usize,
    pub settings: Arc<[String]>,
}

/// What only a plot shows of a curve.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only a plot shows it"))]
pub struct Look {
    /// The unit of the ratio in a frequency response, or of the value in a step response.
    pub unit: &'static str,
    /// The crossovers to mark, each with the phase there.
    pub gain_crossovers: Vec<(Crossover, f64)>,
    pub phase_crossovers: Vec<(Crossover, f64)>,
    /// Whether it is the user's own data.
    pub measured: bool,
    /// For a response of the switched circuit, the number of the formula's curve.
    pub circuit_of: Option<usize>,
    pub swept: Option<Swept>,
}

impl Curve {
    pub fn new(label: &str, rows: Vec<Vec<f64>>) -> Self {
        Self { label: label.into(), rows, look: Look::default() }
    }

    pub fn unit(self, unit: &'static str) -> Self {
        Self { look: Look { unit, ..self.look }, ..self }
    }

    /// `phase` gives the degrees at a frequency.
    pub fn marked(self, margins: &Margins, phase: impl Fn(f64) -> Option<f64>) -> Self {
        let [gain_crossovers, phase_crossovers] =
            [&margins.gain_crossovers, &margins.phase_crossovers]
                .map(|all| all.iter().filter_map(|own| Some((*own, phase(own.hertz)?))).collect());
        Self { look: Look { gain_crossovers, phase_crossovers, ..self.look }, ..self }
    }

    pub fn swept(self, swept: Option<Swept>) -> Self {
        Self { look: Look { swept, ..self.look }, ..self }
    }

    pub fn measured(self) -> Self {
        Self { look: Look { measured: true, ..self.look }, ..self }
    }

    pub fn circuit_of(self, curve: usize) -> Self {
        Self { look: Look { circuit_of: Some(curve), ..self.look }, ..self }
    }
}

/// A spreadsheet would run a cell that starts like a formula, even in quotes. An apostrophe stops it.
fn text_cell(text: &str) -> String {
    let is_live = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("\"{}{}\"", if is_live { "'" } else { "" }, text.replace('"', "\"\""))
}

pub fn csv(out: &mut dyn Write, domain: Domain, curves: &[Curve]) -> Result<()> {
    let header = if domain == Domain::Frequency {
        "frequency_hz,magnitude_db,phase_deg"
    } else {
        "time_s,value"
    };
    table(out, header, curves)
}

/// With several curves, a last column says which each row belongs to.
pub fn table(out: &mut dyn Write, header: &str, curves: &[Curve]) -> Result<()> {
    writeln!(out, "{header}{}", if curves.len() > 1 { ",curve" } else { "" })?;
    for curve in curves {
        let label =
            if curves.len() > 1 { format!(",{}", text_cell(&curve.label)) } else { String::new() };
        for row in &curve.rows {
            writeln!(
                out,
                "{}{label}",
                row.iter().map(|&value| significant(value, 14)).collect::<Vec<_>>().join(",")
            )?;
        }
    }
    Ok(())
}
