//! What can go wrong in building or solving a system.

use crate::algebra::AlgebraError;

pub type Result<T> = std::result::Result<T, ModelError>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum ModelError {
    #[error(transparent)]
    Algebra(#[from] AlgebraError),
    #[error("{message}")]
    Invalid { message: String, help: String },
    #[error("there is no {kind} `{name}`")]
    Unknown { kind: &'static str, name: String, known: Vec<String> },
    #[error("no A, B, C, D exists: {0}")]
    NoStateSpace(String),
    #[error("internal error: {0} failed its independent check, so it is withheld")]
    CheckFailed(&'static str),
}

impl ModelError {
    pub fn invalid(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::Invalid { message: message.into(), help: help.into() }
    }
}
