//! A solution of the DC equations at the design point.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::algebra::{self, Expr, RatFn, Symbol, independent};
use crate::model::DcProblem;
use crate::numeric::substitution::number;
use crate::numeric::{Result, to_f64};

/// How far a given value may be from the steady state, as users round theirs.
pub const TOLERANCE: f64 = 1e-3;

pub type Values = BTreeMap<Symbol, Expr>;

/// How the search for an operating point ended.
#[derive(Clone, Default)]
pub enum Search {
    /// There was nothing to solve, or too little is given.
    #[default]
    Unknown,
    /// There is none, for this reason.
    Impossible(String),
    Solved(Arc<(DcProblem, State)>),
}

/// The unknowns that are determined, and the givens that determined them.
pub struct State {
    pub values: Values,
    /// Other unknowns, in terms of those that are free.
    pub dependent: Values,
    pub from: Vec<Symbol>,
    /// The equations beyond those of the problem and of the givens, with no values in them.
    pub assumed: Vec<RatFn>,
    pub rounded: bool,
    /// Why this may not be the root that is meant.
    pub doubt: Option<String>,
}

impl State {
    /// As few of the `open` symbols as decide them all. A duty cycle is the last thing to ask for.
    pub(super) fn enough_of(
        &self,
        mut open: Vec<Symbol>,
        problem: &DcProblem,
    ) -> Result<Vec<Symbol>> {
        open.sort_by_key(|x| problem.stages.iter().any(|stage| stage.controls.contains(x)));
        let formula =
            |x: &Symbol| self.dependent.get(x).map_or(Ok(RatFn::symbol(x)), Expr::to_ratfn);
        let formulas = open.iter().map(formula).collect::<algebra::Result<Vec<_>>>()?;
        let adds = independent(&[], &formulas, &problem.unknowns)?;
        Ok(open.into_iter().zip(adds).filter_map(|(x, adds)| adds.then_some(x)).collect())
    }

    pub(super) fn number(&self, formula: &RatFn, parameters: &Values) -> Option<f64> {
        let value = formula.substitute(parameters).ok()?.substitute(&self.values).ok()?;
        number(&value).as_ref().map(to_f64)
    }
}
