//! Exact computer algebra. It knows nothing of circuits.
//!
//! [`Poly`] and [`RatFn`] are canonical and expanded. [`Expr`] is a shared graph of sums and
//! products that is expanded only on request.

mod determinant;
mod error;
mod expr;
mod factor;
mod fraction;
mod gcd;
mod limits;
mod linear;
mod modular;
mod poly;
mod program;
mod ratfn;
mod solve;
mod symbol;
#[cfg(test)]
pub mod testing;

pub use determinant::determinant;
pub use error::{AlgebraError, Result};
pub use expr::{Asymptote, Atom, Body, Comparison, Expr, Target, atoms_in_order};
pub use factor::{factor, square_free};
pub use fraction::Fraction;
pub use gcd::{gcd, gcd_of_all};
pub use limits::{Budget, CancelToken, Limits, Work, checkpoint, require_at_most};
pub use linear::{Echelon, Field, Numbers, Rationals, Row};
pub use modular::{Point, Prime, Random};
pub use poly::{Chunk, Poly, PolyBuilder};
pub use program::{Instructions, Op, Register};
pub use ratfn::RatFn;
pub use solve::{Roots, Solution, Solutions, independent, solve};
pub use symbol::{PLAIN_RANK, Symbol, SymbolKind};

/// Runs one level of a recursion whose depth follows the user's input.
pub fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
