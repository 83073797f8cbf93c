//! One block as linear equations in the Laplace domain: the descriptor form.

use std::sync::Arc;

use super::ports::{Currents, Port, Ports, TwoPort};
use super::{Defaults, Formula, LargeSignal, Result, Signal};
use crate::algebra::{Expr, Poly, RatFn, Row, Symbol, determinant, require_at_most};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    TwoPort(Currents),
    Controller,
    /// Kirchhoff's laws at a connection, or a weighted sum. It may be singular on its own.
    Junction,
    /// A stiff voltage source: its one signal is zero but for its steady value.
    Source,
}

/// The names of a block's signals: its inputs, then its outputs, then the rest.
#[derive(Clone, Debug)]
pub struct Signals {
    pub names: Vec<String>,
    pub inputs: usize,
    pub outputs: usize,
    pub states: Vec<usize>,
    /// Those on which no other signal depends. They bring no symbol into the model.
    pub observed: Vec<usize>,
    pub interface: Interface,
}

const MOST_SIGNALS: usize = 500;

impl Signals {
    /// Fails for more signals than a block may have.
    pub fn limit(count: usize) -> Result<()> {
        Ok(require_at_most("the number of states and signals in a block", count, MOST_SIGNALS)?)
    }

    pub fn two_port(controls: &[String]) -> Self {
        let names = ["v_in", "i_out"].into_iter().chain(controls.iter().map(String::as_str));
        let names = names.chain(["i_in", "v_out"]).map(String::from).collect();
        Self {
            names,
            inputs: 2 + controls.len(),
            outputs: 2,
            states: Vec::new(),
            observed: Vec::new(),
            interface: Interface::TwoPort(Currents::Modelled),
        }
    }

    pub fn controller() -> Self {
        Self {
            names: vec!["e".into(), "u".into()],
            inputs: 1,
            outputs: 1,
            states: Vec::new(),
            observed: Vec::new(),
            interface: Interface::Controller,
        }
    }

    pub fn index(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    /// The index of a signal, which is added if it is new.
    pub fn add(&mut self, name: &str) -> usize {
        self.index(name).unwrap_or_else(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }

    pub fn is_two_port(&self) -> bool {
        matches!(self.interface, Interface::TwoPort(_))
    }

    /// Whether the signal of this name only holds a place.
    pub fn is_unknown(&self, name: &str) -> bool {
        self.interface == Interface::TwoPort(Currents::Unknown) && ["i_in", "i_out"].contains(&name)
    }

    pub fn is_observed(&self, name: &str) -> bool {
        self.observed.iter().any(|&index| self.names[index] == name)
    }

    /// Whether the equations hold the symbol, leaving out those of observed signals.
    pub(super) fn rest_on(&self, equations: &[Row<usize, Poly>], symbol: &Symbol) -> bool {
        let observes = |row: &Row<usize, Poly>| self.observed.iter().any(|x| row.contains_key(x));
        let entries = equations.iter().filter(|row| !observes(row)).flat_map(Row::values);
        entries.into_iter().any(|entry| entry.contains(symbol))
    }

    pub fn controls(&self) -> &[String] {
        if self.is_two_port() { &self.names[2..self.inputs] } else { &[] }
    }

    /// The ports of a system that is this one leaf.
    pub(super) fn ports(&self) -> Ports {
        let signal = |index| Signal { leaf: 0, index };
        match self.interface {
            Interface::TwoPort(currents) => Ports::TwoPort(TwoPort {
                input: Port { voltage: signal(0), current: signal(self.inputs) },
                output: Port { voltage: signal(self.inputs + 1), current: signal(1) },
                controls: (2..self.inputs).map(signal).collect(),
                currents,
            }),
            Interface::Controller => Ports::Controller { input: signal(0), output: signal(1) },
            Interface::Junction | Interface::Source => Ports::Inner {
                inputs: (0..self.inputs).map(signal).collect(),
                outputs: (self.inputs..self.inputs + self.outputs).map(signal).collect(),
            },
        }
    }

    /// Only the inputs and outputs.
    pub fn outer(&self) -> Self {
        Self {
            names: self.names[..self.inputs + self.outputs].to_vec(),
            states: Vec::new(),
            observed: Vec::new(),
            ..*self
        }
    }
}

#[derive(Clone, Debug)]
pub struct Leaf {
    /// The block's name, which is empty for a plain wire.
    pub block: String,
    pub tag: String,
    pub signals: Arc<Signals>,
    /// One `row = 0` for each signal that is not an input. The entries are polynomials in `s`.
    pub equations: Vec<Row<usize, Poly>>,
    /// Present unless the equations at `s = 0` are already those of the DC circuit.
    pub large: Option<LargeSignal>,
    pub defaults: Defaults,
    /// For a controller that was given as a formula, that formula.
    pub written: Option<Formula>,
}

/// An equation with its denominators cleared and its zeros left out.
pub fn equation(entries: impl IntoIterator<Item = (usize, RatFn)>) -> Result<Row<usize, Poly>> {
    let (columns, entries): (Vec<_>, Vec<_>) =
        entries.into_iter().filter(|e| !e.1.is_zero()).unzip();
    Ok(columns.into_iter().zip(RatFn::clear_denominators(&entries)?).collect())
}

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
        let (outputs, interface) = (rows.len(), Interface::Junction);
        let (states, observed) = (Vec::new(), Vec::new());
        let signals = Signals { names, inputs, outputs, states, observed, interface };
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
