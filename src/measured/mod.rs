//! Responses as instruments, simulators and spreadsheets save them.
//!
//! A file becomes a table with a heading for each column. The headings, or the user's layout,
//! choose the columns and their units. Every guess is reported.

mod cells;
mod choose;
mod header;
mod heading;
mod layout;
mod notes;
mod phase;
mod table;
mod touchstone;
mod unit;

use std::sync::Arc;

pub use layout::Layout;
pub use unit::Quantity;

use crate::lang::{Diagnostic, Result, Source};
use layout::{Pick, advice};
use notes::Notes;
use table::{Row, Table};
use unit::Quantity::*;

const MOST_RUNS: usize = 1000;
/// What SCPI instruments write for an overflow and for no value.
const NO_READING: [f64; 2] = [9.9e37, 9.91e37];
/// Our own header. Under it the phase is continuous already, however far apart the points are.
const OURS: [&str; 3] = ["frequency_hz", "magnitude_db", "phase_deg"];

/// One sweep or record.
pub struct Run {
    pub name: Option<String>,
    /// Hertz, decibels and degrees, or seconds and a value.
    pub points: Vec<Vec<f64>>,
}

/// The runs of a file, and the warnings. `axis` is `Frequency` or `Time`.
pub fn read(
    source: &Arc<Source>,
    axis: Quantity,
    layout: &Layout,
) -> Result<(Vec<Run>, Vec<Diagnostic>)> {
    let mut notes = Notes::new(source);
    let table = if touchstone::is_touchstone(source) {
        Some(touchstone::read(source, &mut notes)?)
    } else {
        table::read(&source.text, &mut notes)
    };
    let count = if axis == Time { 2 } else { 3 };
    let table = table.filter(|table| !table.rows.is_empty());
    let mut table = table.ok_or_else(|| notes.about(&format!("has no row of {count} numbers")))?;
    if axis == Frequency {
        table.headings.iter_mut().for_each(heading::Heading::read_siemens);
        heading::read_parts(&mut table.headings);
    }
    let picks = choose::choose(&table, axis, layout, &mut notes)?;
    let mut runs = runs(&table, &picks, &mut notes);
    if runs.is_empty() {
        let first = table.rows[0].range.clone();
        return Err(notes
            .on_line(first, "cannot be read, nor can any other row")
            .hint(advice(axis, None)));
    }
    if runs.len() > MOST_RUNS {
        return Err(notes.about(&format!("holds more than the limit of {MOST_RUNS} runs")));
    }
    let is_ours = table.headings.iter().map(|heading| &heading.name).take(3).eq(OURS);
    if axis == Frequency && !is_ours {
        if let Some(&(column, _)) = picks.get(2).filter(|pick| pick.1.quantity == Phase) {
            let name = &table.headings[column].name;
            let is_lag = heading::words(name).any(|word| word.eq_ignore_ascii_case("lag"));
            phase::read_convention(
                &mut runs,
                is_lag && !matches!(layout, Layout::Given(_)),
                &mut notes,
            );
        }
        let wrapped = runs
            .iter_mut()
            .map(|run| phase::unwrap(&mut run.points))
            .filter(|&changed| changed)
            .count();
        if wrapped > 0 && picks[1].1.quantity != Real {
            notes.add("has a phase that wraps; it is drawn continuous from the lowest frequency");
        }
    }
    Ok((runs, notes.finish()))
}

/// A run starts where the file names one, or where the axis returns to its first value.
fn runs(table: &Table, picks: &[Pick], notes: &mut Notes) -> Vec<Run> {
    let mut runs = vec![Run { name: None, points: Vec::new() }];
    let mut named = table.runs.iter().peekable();
    for (index, row) in table.rows.iter().enumerate() {
        while let Some((_, name)) = named.next_if(|run| run.0 == index) {
            runs.push(Run { name: Some(name.clone()), points: Vec::new() });
        }
        let Some(point) = point(row, picks) else {
            notes.unreadable(row.range.clone());
            continue;
        };
        let restarts = |run: &Run| match &run.points[..] {
            [first, .., last] => run.name.is_none() && first[0] == point[0] && last[0] != point[0],
            _ => false,
        };
        match runs.last_mut() {
            Some(run) if !restarts(run) => run.points.push(point),
            _ => runs.push(Run { name: None, points: vec![point] }),
        }
    }
    runs.retain(|run| !run.points.is_empty());
    runs
}

/// A unit in a cell outweighs that of its column, but for the sign.
fn point(row: &Row, picks: &[Pick]) -> Option<Vec<f64>> {
    let value = |&(column, unit): &Pick| {
        let number = row.cells.get(column)?.number()?;
        let own = number.unit.unwrap_or(unit);
        let sound = unit.quantity.is_measured_in(own) && !NO_READING.contains(&number.value.abs());
        sound.then_some(number.value * own.scale.copysign(unit.scale))
    };
    let values: Vec<f64> = picks.iter().map(value).collect::<Option<_>>()?;
    let (x, y, z) = (values[0], values[1], values.get(2).copied().unwrap_or(f64::NAN));
    let point = match (picks[0].1.quantity, picks[1].1.quantity) {
        (Time, _) => values,
        _ if x < 0.0 => return None,
        (_, Real) => vec![x, 20.0 * y.hypot(z).log10(), z.atan2(y).to_degrees()],
        (_, Linear) => vec![x, 20.0 * y.log10(), z],
        _ => vec![x, y, z],
    };
    (x.is_finite() && !point[1].is_nan()).then_some(point)
}
