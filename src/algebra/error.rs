//! What can go wrong in the algebra, and the budget that bounds its work.

use std::sync::atomic::{AtomicU64, Ordering};

pub const DEFAULT_TERM_LIMIT: usize = 5_000_000;

pub type Result<T> = std::result::Result<T, AlgebraError>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AlgebraError {
    #[error("division by zero")]
    DivisionByZero,
    #[error("the limit is infinite")]
    InfiniteLimit,
    #[error("a square root remains here, so this is not a rational formula")]
    Irrational,
    #[error("this is the square root of a negative number")]
    NegativeRoot,
    #[error("the expansion would pass the term limit of {0}")]
    TermLimit(usize),
    #[error("{what} would pass the limit of {limit}")]
    Limit { what: &'static str, limit: u64 },
}

/// Bounds the size of each polynomial and the total work of one computation.
///
/// Work is counted in word products and never in time, so a refusal is repeatable.
#[derive(Debug)]
pub struct Budget {
    terms: usize,
    spent: AtomicU64,
}

impl Budget {
    const WORK_PER_TERM: u64 = 100;

    pub fn new(terms: usize) -> Self {
        let spent = AtomicU64::new(0);
        Self { terms, spent }
    }

    pub fn unlimited() -> Self {
        Self::new(usize::MAX)
    }

    pub fn admit(&self, terms: usize) -> Result<()> {
        if terms > self.terms {
            return Err(AlgebraError::TermLimit(self.terms));
        }
        Ok(())
    }

    pub fn spend(&self, work: u64) -> Result<()> {
        let allowed = (self.terms.max(1000) as u64).saturating_mul(Self::WORK_PER_TERM);
        let work = work.min(1 << 52);
        if self.spent.fetch_add(work, Ordering::Relaxed) + work > allowed {
            return Err(AlgebraError::TermLimit(self.terms));
        }
        Ok(())
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(DEFAULT_TERM_LIMIT)
    }
}
