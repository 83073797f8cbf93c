//! Decides whether two expressions are equal.

use super::Expr;
use crate::algebra::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Different,
    /// Too large to expand, and equal at five points modulo as many primes.
    EqualAtRandomPoints,
}

impl Expr {
    /// A point where the two differ proves that they do. Equality is proved by structure, or else
    /// by expanding both to canonical form, if that stays within `term_limit`.
    pub fn compare(&self, other: &Expr, term_limit: usize) -> Comparison {
        if self == other {
            return Comparison::Equal;
        }
        if !(self - other).is_zero() {
            return Comparison::Different;
        }
        let canonical = |expr: &Expr| expr.canonical(&Budget::new(term_limit));
        match canonical(self).and_then(|own| Ok(own == canonical(other)?)) {
            Ok(true) => Comparison::Equal,
            Ok(false) => Comparison::Different,
            Err(_) => {
                match self.lowest_terms().and_then(|own| Ok(own.0 == other.lowest_terms()?.0)) {
                    Ok(true) => Comparison::Equal,
                    _ => Comparison::EqualAtRandomPoints,
                }
            }
        }
    }
}
