//! Tables of numbers, as instruments, simulators and spreadsheets save them.

use std::sync::Arc;

use super::{Diagnostic, Result, Source};

/// The first `columns` numbers of each row. Lines before the first row are headings.
///
/// Cells are separated by semicolons, tabs, commas or spaces. With the first two, a comma is a
/// decimal point.
pub fn table(source: &Arc<Source>, columns: usize) -> Result<Vec<Vec<f64>>> {
    let (mut rows, mut offset) = (Vec::new(), 0);
    for line in source.text.split_inclusive('\n') {
        let span = source.span(offset..offset + line.trim_end().len());
        offset += line.len();
        let separator = [';', '\t', ','].into_iter().find(|&separator| line.contains(separator));
        let cells: Vec<&str> = separator.map_or_else(
            || line.split_whitespace().collect(),
            |separator| line.split(separator).collect(),
        );
        let number = |cell: &&str| {
            cell.trim().trim_matches('"').replace(',', ".").replace('−', "-").parse::<f64>().ok()
        };
        match cells.iter().take(columns).map(number).collect::<Option<Vec<f64>>>() {
            Some(row) if row.len() == columns => rows.push(row),
            _ if rows.is_empty()
                || cells.iter().all(|cell| cell.trim().is_empty())
                || line.starts_with('#') => {}
            _ => return Err(span.error(format!("expected {columns} numbers in this row"))),
        }
    }
    if rows.is_empty() {
        return Err(Diagnostic::new(format!("`{}` has no row of {columns} numbers", source.name)));
    }
    Ok(rows)
}
