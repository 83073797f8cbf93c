//! One block as linear equations in the Laplace domain: the descriptor form.

use std::sync::Arc;

use super::linearise::equation;
use super::signals::Interface;
use super::tree::Leaf;
use super::{Defaults, LargeSignal, Result, Signals};
use crate::algebra::{Expr, Poly, RatFn, Row, determinant};

impl Leaf {
    pub fn new(block: &str, signals: Signals, equations: Vec<Row<usize, Poly>>) -> Self {
        Self {
            block: block.into(),
            tag: String::new(),
            signals: Arc::new(signals),
            equations,
            large: None,
            defaults: Defaults::default(),
            written: None,
            caveats: Arc::default(),
        }
    }

    /// `u = e`.
    pub fn wire() -> Self {
        Self::new(
            "",
            Signals::controller(),
            vec![Row::from([(0, Poly::constant(-1)), (1, Poly::one())])],
        )
    }

    /// A leaf with one output for each equation. Its signals are numbered from the first input.
    pub(super) fn junction(
        block: &str,
        inputs: usize,
        rows: Vec<Vec<(usize, RatFn)>>,
    ) -> Result<Self> {
        let names = (0..inputs + rows.len()).map(|index| format!("w_{index}")).collect();
        let signals = Signals::new(names, inputs, Interface::Junction);
        Ok(Self::new(block, signals, rows.into_iter().map(equation).collect::<Result<_>>()?))
    }

    /// A block with no inner signals, from its transfer matrix.
    pub fn from_transfer_matrix(
        block: &str,
        signals: Signals,
        matrix: &[Vec<Expr>],
    ) -> Result<Self> {
        let row = |(output, gains): (usize, &Vec<Expr>)| {
            let gains = gains.iter().map(|gain| Ok(gain.to_ratfn()?.neg()));
            let gains = gains.collect::<Result<Vec<_>>>()?.into_iter().enumerate();
            equation(gains.chain([(signals.inputs + output, RatFn::one())]))
        };
        let equations = matrix.iter().enumerate().map(row).collect::<Result<_>>()?;
        Ok(Self::new(block, signals, equations))
    }

    /// The name by which an unnamed instance is known.
    pub fn name(&self) -> String {
        if self.tag.is_empty() {
            self.block.clone()
        } else {
            format!("{}_{}", self.block, self.tag)
        }
    }

    /// Its large-signal model, if its intervals are a switched circuit. Those that a block times by
    /// its own `d_2` are a way to average, and no circuit.
    pub(super) fn switched(&self) -> Option<&LargeSignal> {
        self.large.as_ref().filter(|own| {
            let is_plain = !own.averaged.slopes.is_empty() && !own.is_discontinuous();
            is_plain || own.averaged.circuit.is_some()
        })
    }

    /// Whether a limit has left a state with no finite value, and so taken the inner signals.
    pub(super) fn has_lost_states(&self) -> bool {
        self.large.as_ref().is_some_and(|own| self.signals.names.len() < own.signals.names.len())
    }

    /// Whether a modulator has added the duty cycle to its signals.
    pub(super) fn is_modulated(&self) -> bool {
        self.large.as_ref().is_some_and(|own| self.signals.names.len() > own.signals.names.len())
    }

    /// `Δ*det(G[rows, columns])`, where `G` takes the inputs to all signals and `Δ` is the
    /// determinant of the equations. By Cramer's rule this is itself a determinant: that of the
    /// equations without the columns of `rows` and of the other inputs.
    pub fn minor(&self, rows: &[usize], columns: &[usize]) -> Result<Expr> {
        let mut removed: Vec<usize> = (0..self.signals.inputs).collect();
        columns.iter().zip(rows).for_each(|(&column, &row)| removed[column] = row);
        let kept: Vec<usize> =
            (0..self.signals.names.len()).filter(|i| !removed.contains(i)).collect();
        if kept.len() != self.equations.len() {
            return Ok(Expr::zero());
        }
        let matrix: Vec<Vec<(usize, &Poly)>> = (self.equations.iter())
            .map(|row| {
                row.iter()
                    .filter_map(|(c, entry)| Some((kept.binary_search(c).ok()?, entry)))
                    .collect()
            })
            .collect();
        let value = determinant(&matrix)?;
        removed.extend(kept);
        Ok(if is_odd(&removed) { -value } else { value })
    }
}

/// The parity of the permutation that sorts the items.
pub fn is_odd<T: Ord>(items: &[T]) -> bool {
    let inversions =
        items.iter().enumerate().map(|(i, a)| items[i + 1..].iter().filter(|&b| b < a).count());
    inversions.sum::<usize>() % 2 == 1
}
