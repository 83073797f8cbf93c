//! Output: text, JSON, typeset documents, code, tables, plots and the report.

pub mod analysis;
pub mod code;
pub mod curves;
pub mod document;
mod expanded;
mod infix;
pub mod json;
pub mod math;
#[cfg(feature = "plot")]
pub mod plot;
pub mod print;
#[cfg(feature = "plot")]
pub mod report;
pub mod step_info;
pub mod switched;
pub mod text;
mod words;

use crate::forms::Tree;

/// Matrices whose entries are arranged for reading.
pub struct MatrixSheet {
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// A, B, C and D.
    pub matrices: [Vec<Vec<Tree>>; 4],
    pub notes: Vec<String>,
}

pub const MATRIX_NAMES: [&str; 4] = ["A", "B", "C", "D"];
