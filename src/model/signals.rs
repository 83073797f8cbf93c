//! The signals of a block, and the symbols that stand for them in its equations.

use super::ports::{Currents, Port, Ports, TwoPort};
use super::{Result, Signal};
use crate::algebra::{self, Expr, Poly, Row, Symbol, SymbolKind, require_at_most};

/// The symbol that stands for a signal in equations.
pub fn signal_symbol(name: &str) -> Symbol {
    Symbol::varying(name, 0)
}

/// The signal that a symbol stands for, and how many times it is differentiated.
pub(super) fn as_signal(symbol: &Symbol) -> Option<(&str, u32)> {
    if let SymbolKind::Varying { order } = symbol.kind() {
        Some((symbol.name(), *order))
    } else {
        None
    }
}

pub fn is_signal(symbol: &Symbol) -> bool {
    as_signal(symbol).is_some()
}

pub(super) fn slope_symbol(signal: &Symbol) -> Symbol {
    Symbol::varying(signal.name(), as_signal(signal).map_or(0, |(_, order)| order) + 1)
}

/// The time derivative of a formula in signals, by the chain rule.
pub fn derivative_of(expr: &Expr) -> algebra::Result<Expr> {
    let term = |x: &Symbol| Ok(&expr.derivative(x)? * &Expr::symbol(&slope_symbol(x)));
    Ok(Expr::sum(
        expr.symbols()
            .iter()
            .filter(|x| is_signal(x))
            .map(term)
            .collect::<algebra::Result<Vec<_>>>()?,
    ))
}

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

    /// With no states.
    pub(super) fn new(names: Vec<String>, inputs: usize, interface: Interface) -> Self {
        let outputs = names.len() - inputs;
        Self { names, inputs, outputs, states: Vec::new(), observed: Vec::new(), interface }
    }

    pub fn two_port(controls: &[String]) -> Self {
        let names = ["v_in", "i_out"].into_iter().chain(controls.iter().map(String::as_str));
        let names = names.chain(["i_in", "v_out"]).map(String::from).collect();
        Self::new(names, 2 + controls.len(), Interface::TwoPort(Currents::Modelled))
    }

    pub fn controller() -> Self {
        Self::new(vec!["e".into(), "u".into()], 1, Interface::Controller)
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

    pub fn state_names(&self) -> impl Iterator<Item = &str> {
        self.states.iter().map(|&index| &self.names[index][..])
    }

    pub(super) fn state_symbols(&self) -> impl Iterator<Item = Symbol> {
        self.state_names().map(signal_symbol)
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
        Self::new(self.names[..self.inputs + self.outputs].to_vec(), self.inputs, self.interface)
    }
}
