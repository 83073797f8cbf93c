//! Matrices of formulas, with MATLAB's operators and functions.

mod arithmetic;
mod functions;
mod inverse;
mod operators;

use std::sync::Arc;

use crate::algebra::Expr;
use crate::lang::{Diagnostic, Result};
use crate::model::ErrorKind;
pub(super) use functions::FUNCTIONS;

/// The most rows or columns that a function or a concatenation may make.
const MOST_SIZE: usize = 500;

/// As in MATLAB, one of a single entry acts as a scalar. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    /// Row by row.
    entries: Arc<[Expr]>,
}

impl From<Expr> for Matrix {
    fn from(scalar: Expr) -> Self {
        Self { rows: 1, columns: 1, entries: Arc::new([scalar]) }
    }
}

fn limit_size(size: [usize; 2]) -> Result<[usize; 2]> {
    match size.iter().any(|&count| count > MOST_SIZE) {
        true => Err(Diagnostic::new(format!(
            "this matrix would pass the limit of {MOST_SIZE} rows or columns"
        ))
        .kind(ErrorKind::Limit)),
        false => Ok(size),
    }
}

impl Matrix {
    fn build(
        [rows, columns]: [usize; 2],
        mut entry: impl FnMut(usize, usize) -> Result<Expr>,
    ) -> Result<Self> {
        let entries = (0..rows * columns).map(|index| entry(index / columns, index % columns));
        Ok(Self { rows, columns, entries: entries.collect::<Result<_>>()? })
    }

    fn identity(size: [usize; 2]) -> Result<Self> {
        Self::build(size, |row, column| Ok(Expr::integer(u8::from(row == column))))
    }

    fn size(&self) -> [usize; 2] {
        [self.rows, self.columns]
    }

    fn size_in_words(&self) -> String {
        format!("{} by {}", self.rows, self.columns)
    }

    fn at(&self, row: usize, column: usize) -> &Expr {
        &self.entries[row * self.columns + column]
    }

    fn row(&self, row: usize) -> &[Expr] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub fn to_rows(&self) -> Vec<Vec<Expr>> {
        (0..self.rows).map(|row| self.row(row).to_vec()).collect()
    }

    pub(super) fn as_scalar(&self) -> Option<&Expr> {
        (self.size() == [1, 1]).then(|| &self.entries[0])
    }

    fn as_vector(&self) -> Option<&[Expr]> {
        self.size().contains(&1).then_some(&self.entries)
    }

    pub(super) fn map(&self, mut change: impl FnMut(&Expr) -> Result<Expr>) -> Result<Self> {
        Self::build(self.size(), |row, column| change(self.at(row, column)))
    }

    fn transposed(&self) -> Self {
        let column = |column| (0..self.rows).map(move |row| self.at(row, column).clone());
        let entries = (0..self.columns).flat_map(column).collect();
        Self { rows: self.columns, columns: self.rows, entries }
    }

    /// The parts have the same number of columns.
    fn stacked(parts: &[Self]) -> Self {
        Self {
            rows: parts.iter().map(|part| part.rows).sum(),
            columns: parts.first().map_or(0, |part| part.columns),
            entries: parts.iter().flat_map(|part| part.entries.iter().cloned()).collect(),
        }
    }

    /// The parts have the same number of rows.
    fn side_by_side(parts: &[Self]) -> Self {
        let rows = parts.first().map_or(0, |part| part.rows);
        let row = |row| parts.iter().flat_map(move |part| part.row(row).iter().cloned());
        let columns = parts.iter().map(|part| part.columns).sum();
        Self { rows, columns, entries: (0..rows).flat_map(row).collect() }
    }
}
