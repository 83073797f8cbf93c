//! From exact formulas to numbers. Values are substituted exactly, and rounding comes last.

mod batch;
mod delayed;
mod evaluable;
mod margins;
mod modes;
mod nyquist;
mod operating;
mod precise;
mod rational;
mod response;
mod roots;
mod secular;
mod step;
mod substitution;
pub mod switched;
mod units;

use crate::algebra::{AlgebraError, Symbol};
use crate::model::{ErrorKind, ModelError};
pub use batch::{Batch, Column, Family, LeastMargins, RootTable};
pub use delayed::Stability;
pub use margins::{Crossover, Margins, highest};
pub use modes::{all_decay, counted_modes, modes};
pub use nyquist::Encirclements;
pub use operating::{TOLERANCE, drift};
pub use precise::{Polar, pi, to_f64};
pub use rational::{Rational, Roots, frequency_grid};
pub use response::Response;
pub use step::{Sample, StepInfo, StepResponse};
pub use substitution::{Sources, Substitution, round};
pub use units::{engineering, fixed, significant, with_unit};

pub type Result<T> = std::result::Result<T, NumericError>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum NumericError {
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error("no value for {}", .0.iter().map(Symbol::name).collect::<Vec<_>>().join(", "))]
    Missing(Vec<Symbol>),
}

impl NumericError {
    pub fn invalid(message: impl Into<String>, help: impl Into<String>) -> Self {
        ModelError::invalid(message, help).into()
    }

    pub fn new(kind: ErrorKind, message: impl Into<String>, help: impl Into<String>) -> Self {
        ModelError::new(kind, message, help).into()
    }
}

impl From<AlgebraError> for NumericError {
    fn from(error: AlgebraError) -> Self {
        Self::Model(error.into())
    }
}
