//! The limits on a computation, its cancellation, and the budgets that enforce both.
//!
//! Operators take no further argument, so the limits in force belong to the thread, for as long as
//! [`Limits::enter`] runs. A [`Budget`] carries them to other threads.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use num_traits::AsPrimitive;

use super::{AlgebraError, Result};

/// Stops work from another thread. Its clones are the same token.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks all work under this token to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been asked to stop.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How large a computation may grow, and how to stop it.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    terms: Option<usize>,
    token: Option<CancelToken>,
}

thread_local! {
    static IN_FORCE: RefCell<Limits> = const { RefCell::new(Limits::new()) };
}

impl Limits {
    /// The default limits, with no way to cancel.
    pub const fn new() -> Self {
        Self { terms: None, token: None }
    }

    /// The most terms in an expansion; by default 5,000,000. It also raises each smaller limit on
    /// the terms of an intermediate result.
    pub fn max_terms(self, terms: usize) -> Self {
        Self { terms: Some(terms), ..self }
    }

    /// Lets `token` stop the work.
    pub fn cancel_token(self, token: &CancelToken) -> Self {
        Self { token: Some(token.clone()), ..self }
    }

    pub(crate) fn in_force() -> Self {
        IN_FORCE.with_borrow(Self::clone)
    }

    /// Runs `work` with these limits in force.
    pub(crate) fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Limits);
        impl Drop for Restore {
            fn drop(&mut self) {
                IN_FORCE.set(std::mem::take(&mut self.0));
            }
        }
        let _outer = Restore(IN_FORCE.replace(self.clone()));
        work()
    }
}

fn require_running(token: &Option<CancelToken>) -> Result<()> {
    match token.as_ref().is_some_and(CancelToken::is_cancelled) {
        true => Err(AlgebraError::Cancelled),
        false => Ok(()),
    }
}

/// Fails once the work is cancelled. Every loop that can run long calls it, or spends a budget.
pub fn checkpoint() -> Result<()> {
    IN_FORCE.with_borrow(|limits| require_running(&limits.token))
}

/// Fails if `count` is above `limit`. `what` names the count in the message.
pub fn require_at_most<T>(what: &'static str, count: T, limit: T) -> Result<()>
where
    T: PartialOrd + AsPrimitive<u64>,
{
    if count > limit { Err(AlgebraError::Limit { what, limit: limit.as_() }) } else { Ok(()) }
}

/// What a budget is for.
#[derive(Clone, Copy, Debug)]
pub enum Work {
    /// An expansion that the user asked for.
    Expansion,
    /// Plain products of polynomials.
    Product,
    /// A determinant by elimination.
    Elimination,
    /// An expansion for the sake of a GCD or of factors.
    Factoring,
    /// Rational functions in equations. Each operation on them runs a GCD.
    Equation,
    /// A polynomial that is transformed term by term.
    Transform,
    /// The coefficients of a graph, each of which is a graph again.
    Coefficients,
    /// A shortcut that is given up past this many terms. The user's limit does not move it.
    Attempt(usize),
}

/// Bounds the size of each polynomial and the total work of one computation.
///
/// Work is counted in word products and never in time, so a refusal is repeatable.
#[derive(Debug)]
pub struct Budget {
    terms: usize,
    spent: AtomicU64,
    token: Option<CancelToken>,
}

impl Budget {
    const WORK_PER_TERM: u64 = 100;

    pub fn new(work: Work) -> Self {
        let Limits { terms: chosen, token } = Limits::in_force();
        let at_least = |usual: usize| usual.max(chosen.unwrap_or(0));
        let terms = match work {
            Work::Expansion => chosen.unwrap_or(5_000_000),
            Work::Product => at_least(5_000_000),
            Work::Elimination => at_least(500_000),
            Work::Factoring => at_least(300_000),
            Work::Equation => at_least(100_000),
            Work::Transform => at_least(20_000),
            Work::Coefficients => at_least(5_000),
            Work::Attempt(terms) => terms,
        };
        Self { terms, spent: AtomicU64::new(0), token }
    }

    /// For the operators of small polynomials, which cannot fail.
    pub(super) fn unlimited() -> Self {
        Self { terms: usize::MAX, spent: AtomicU64::new(0), token: None }
    }

    pub fn require_terms(&self, terms: usize) -> Result<()> {
        if terms > self.terms {
            return Err(AlgebraError::TermLimit(self.terms));
        }
        require_running(&self.token)
    }

    pub fn spend(&self, work: u64) -> Result<()> {
        let allowed = (self.terms.max(1000) as u64).saturating_mul(Self::WORK_PER_TERM);
        let work = work.min(1 << 52);
        if self.spent.fetch_add(work, Ordering::Relaxed) + work > allowed {
            return Err(AlgebraError::TermLimit(self.terms));
        }
        require_running(&self.token)
    }
}
