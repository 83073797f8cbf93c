//! Matrices that fit the column: whole, with their long entries named, or as a list of entries.

use std::io::{Result, Write};

use super::names::{Names, Set, subscript};
use super::pieces::Flow;
use super::{Equation, Page, RELATION, Right, display, rows, with_definitions};
use crate::emit::{MATRIX_NAMES, MatrixSheet};
use crate::forms::Tree;

const COLUMN_GAP: f64 = 10.0;
const BRACKETS: f64 = 18.0;
/// `pmatrix` takes no more columns, and a taller matrix leaves the page.
const MOST_SIZE: (usize, usize) = (24, 10);

fn pmatrix(cells: &[Vec<Set>]) -> Set {
    let column =
        |index: usize| cells.iter().map(|row| row[index].width).fold(0.0, f64::max) + COLUMN_GAP;
    let rows: Vec<String> = cells
        .iter()
        .map(|row| row.iter().map(|cell| &cell.tex[..]).collect::<Vec<_>>().join(" & "))
        .collect();
    let width = (0..cells[0].len()).map(column).sum::<f64>() - COLUMN_GAP + BRACKETS;
    let gap = if rows.iter().any(|row| row.contains("\\dfrac")) { " \\\\[2ex] " } else { " \\\\ " };
    Set::new(format!("\\begin{{pmatrix}} {} \\end{{pmatrix}}", rows.join(gap)), width)
}

fn entry_name(matrix: &str, row: usize, column: usize) -> Set {
    let place = subscript(&[&(row + 1).to_string(), &(column + 1).to_string()]);
    Set::new(format!("\\mathbf{{{matrix}}}_{}", place.tex), 8.9 + place.width)
}

fn vector(name: &str, signals: &[String]) -> Equation {
    let tuple = |signals: &[String]| {
        let sets: Vec<Set> = signals.iter().map(|signal| Names::signal(signal)).collect();
        sets.iter().map(|set| &set.tex[..]).collect::<Vec<_>>().join(",\\ ")
    };
    let lines: Vec<String> = signals.chunks(3).map(tuple).collect();
    let right = Set::new(format!("({})^{{\\mathsf{{T}}}}", lines.join(", \\\\\n  &\\quad ")), 0.0);
    Equation {
        left: Set::new(format!("\\mathbf{{{name}}}"), 6.4),
        relation: "=",
        right: Right::Set(right),
    }
}

pub fn matrices(out: &mut dyn Write, sheet: &MatrixSheet, page: &Page) -> Result<()> {
    let entries = sheet.matrices.iter().flatten().flatten();
    let names = &mut Names::new(page.names, Tree::symbols(entries).iter().map(ToString::to_string));
    let room = page.width - 9.0 - RELATION;
    let (mut whole, mut listed, mut sparse) = (Vec::new(), Vec::new(), Vec::new());
    for (name, matrix) in MATRIX_NAMES
        .iter()
        .zip(&sheet.matrices)
        .filter(|entry| entry.1.iter().any(|row| !row.is_empty()))
    {
        let places: Vec<(usize, usize)> = (0..matrix.len())
            .flat_map(|row| (0..matrix[0].len()).map(move |column| (row, column)))
            .collect();
        let (mut named, mut fitted) = (Vec::new(), None);
        if matrix.len() <= MOST_SIZE.0 && matrix[0].len() <= MOST_SIZE.1 {
            let mut cell = |tree: &Tree| match Flow::boxed(tree, names, room) {
                Some(set) => Set { tex: set.tex.replace("\\frac", "\\dfrac"), ..set },
                None => Set::new("", f64::INFINITY),
            };
            let mut cells: Vec<Vec<Set>> =
                matrix.iter().map(|row| row.iter().map(&mut cell).collect()).collect();
            let mut widest_first = places.clone();
            widest_first.sort_by(|a, b| cells[b.0][b.1].width.total_cmp(&cells[a.0][a.1].width));
            for (row, column) in widest_first {
                let label = entry_name(name, row, column);
                if pmatrix(&cells).width <= room || cells[row][column].width <= label.width {
                    break;
                }
                cells[row][column] = label;
                named.push((row, column));
            }
            fitted = Some(pmatrix(&cells)).filter(|set| set.width <= room);
        }
        match fitted {
            Some(set) => whole.push(Equation {
                left: Set::new(format!("\\mathbf{{{name}}}"), 8.9),
                relation: "=",
                right: Right::Set(set),
            }),
            None => {
                named = places
                    .into_iter()
                    .filter(|&(row, column)| !matrix[row][column].is_zero())
                    .collect();
                sparse.push(format!("$\\mathbf{{{name}}}$"));
            }
        }
        named.sort_unstable();
        let entry = |(row, column): (usize, usize)| Equation {
            left: entry_name(name, row, column),
            relation: "=",
            right: Right::Tree(matrix[row][column].clone()),
        };
        listed.extend(named.into_iter().map(entry));
    }
    let vectors = [("x", &sheet.states), ("u", &sheet.inputs), ("y", &sheet.outputs)];
    let vectors: Vec<Equation> = vectors
        .iter()
        .filter(|entry| !entry.1.is_empty())
        .map(|(name, signals)| vector(name, signals))
        .collect();
    let mut rows = |equations: &[Equation]| rows(equations, names, page.width);
    let (vectors, displays) = (rows(&vectors), [rows(&whole), rows(&listed)]);
    page.document(out, &sheet.notes, |out| {
        writeln!(out, "\\begingroup\\allowdisplaybreaks")?;
        display(out, &vectors)?;
        with_definitions(out, &displays)?;
        if !sparse.is_empty() {
            writeln!(out, "and all other entries of {} are zero.", sparse.join(", "))?;
        }
        writeln!(out, "\\endgroup")
    })
}
