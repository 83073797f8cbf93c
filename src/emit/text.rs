//! Output in the model language.

use std::io::{Result, Write};

use super::infix::{self, Dialect};
use super::words::{inert, remarks, routh_verdict};
use super::{MATRIX_NAMES, MatrixSheet};
use crate::forms::{Meaning, Routh, Sheet, Tree};

pub fn line(tree: &Tree) -> String {
    infix::to_text(tree, Dialect::Model)
}

fn statement(
    out: &mut dyn Write,
    name: &str,
    tree: &Tree,
    meaning: Option<&Meaning>,
) -> Result<()> {
    write!(out, "{name} = ")?;
    infix::write(out, tree, Dialect::Model)?;
    match meaning {
        Some(meaning) => writeln!(out, "  # {}", inert(&meaning.words)),
        None => writeln!(out),
    }
}

fn comments(out: &mut dyn Write, lines: &[String]) -> Result<()> {
    lines.iter().try_for_each(|line| writeln!(out, "# {}", inert(line)))
}

/// The notes and the definitions, with a blank line after any of the latter.
pub fn preamble(out: &mut dyn Write, sheet: &Sheet) -> Result<()> {
    comments(out, &sheet.notes)?;
    sheet
        .definitions
        .iter()
        .try_for_each(|(name, tree)| statement(out, name.name(), tree, sheet.meanings.get(name)))?;
    if sheet.definitions.is_empty() { Ok(()) } else { writeln!(out) }
}

pub fn functions(out: &mut dyn Write, sheet: &Sheet) -> Result<()> {
    for function in sheet.functions.iter().filter(|function| !function.is_defined()) {
        comments(out, &remarks(function))?;
        let name = &function.identifier;
        statement(out, name.name(), &function.tree(), sheet.meanings.get(name))?;
    }
    Ok(())
}

pub fn sheet(out: &mut dyn Write, sheet: &Sheet) -> Result<()> {
    preamble(out, sheet)?;
    functions(out, sheet)
}

/// The language has no inequalities, so they are comments.
pub fn routh(out: &mut dyn Write, routh: &Routh) -> Result<()> {
    preamble(out, &routh.sheet)?;
    comments(out, &[routh_verdict(routh)])?;
    routh
        .conditions
        .iter()
        .try_for_each(|c| writeln!(out, "#   {} < {}", line(&c.less), line(&c.greater)))
}

pub fn matrices(out: &mut dyn Write, sheet: &MatrixSheet) -> Result<()> {
    const MOST_PADDING: usize = 56;
    comments(out, &sheet.notes)?;
    writeln!(out, "# inputs: {}; outputs: {}", sheet.inputs.join(", "), sheet.outputs.join(", "))?;
    write!(out, "system = state_space(\n  states = [{}]", sheet.states.join(", "))?;
    for (name, matrix) in MATRIX_NAMES.iter().zip(&sheet.matrices) {
        let rows: Vec<Vec<String>> = matrix
            .iter()
            .filter(|row| !row.is_empty())
            .map(|row| row.iter().map(line).collect())
            .collect();
        let width = |column: usize| {
            rows.iter().map(|row| row[column].len()).max().unwrap_or(0).min(MOST_PADDING) + 1
        };
        let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
        let row = |row: &Vec<String>| {
            let cells = row
                .iter()
                .zip(&widths)
                .map(|(entry, width)| format!("{:width$} ", format!("{entry},")));
            cells.collect::<String>().trim_end_matches([' ', ',']).to_owned()
        };
        write!(
            out,
            ",\n  {name} = [{}]",
            rows.iter().map(row).collect::<Vec<_>>().join(";\n       ")
        )?;
    }
    writeln!(out, ")")
}
