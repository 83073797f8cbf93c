//! The making of a system, its ports, and the walks over its tree.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use super::ports::{Currents, Ports, TwoPort};
use super::tree::{Leaf, Node, Structure};
use super::wiring::{LoopWiring, Wiring};
use super::{Defaults, Formula, ModelError, Result, Signal, Signals, System};
use crate::algebra::Symbol;

impl System {
    pub(super) fn new(structure: Structure, ports: Ports) -> Self {
        let (leaves, settled, defaults) = match &structure {
            Structure::Leaf(leaf) => (1, false, leaf.defaults.clone()),
            Structure::Network { parts, .. } => (
                parts.iter().map(|part| part.0.leaves).sum(),
                parts.iter().any(|part| part.0.settled),
                parts.iter().fold(Defaults::default(), |all, part| all.union(&part.0.defaults)),
            ),
            Structure::Named(_, inner) => {
                (inner.0.leaves, inner.0.settled, inner.0.defaults.clone())
            }
            Structure::Settled(_, inner) => (inner.0.leaves, true, inner.0.defaults.clone()),
        };
        let (inputs, outputs, minors) = (ports.inputs(), ports.outputs(), Mutex::default());
        Self(Arc::new(Node {
            structure,
            leaves,
            settled,
            defaults,
            ports,
            inputs,
            outputs,
            minors,
        }))
    }

    /// The same ports around other contents.
    pub(super) fn with_structure(&self, structure: Structure) -> Self {
        Self::new(structure, self.0.ports.clone())
    }

    pub(super) fn leaf(leaf: Leaf) -> Self {
        let ports = leaf.signals.ports();
        Self::new(Structure::Leaf(leaf.into()), ports)
    }

    /// The controller with the given transfer function.
    pub fn controller(name: &str, gain: &Formula) -> Result<Self> {
        let matrix = [vec![gain.value().clone()]];
        let leaf = Leaf::from_transfer_matrix(name, Signals::controller(), &matrix)?;
        Ok(Self::leaf(Leaf {
            defaults: gain.defaults().clone(),
            written: Some(gain.clone()),
            ..leaf
        }))
    }

    pub fn named(&self, name: &str) -> Self {
        self.with_structure(Structure::Named(name.into(), self.clone()))
    }

    pub fn defaults(&self) -> &Defaults {
        &self.0.defaults
    }

    pub fn two_port(&self) -> Option<&TwoPort> {
        if let Ports::TwoPort(ports) = &self.0.ports { Some(ports) } else { None }
    }

    pub fn is_two_port(&self) -> bool {
        self.two_port().is_some()
    }

    /// `v_in`, `i_out` and the controls; or a controller's one input.
    pub fn inputs(&self) -> &[Signal] {
        &self.0.inputs
    }

    /// `i_in` and `v_out`; or a controller's one output.
    pub fn outputs(&self) -> &[Signal] {
        &self.0.outputs
    }

    /// The control inputs, from the source. A controller's input counts as one.
    pub fn controls(&self) -> &[Signal] {
        match &self.0.ports {
            Ports::TwoPort(ports) => &ports.controls,
            Ports::Controller { input, .. } => std::slice::from_ref(input),
            Ports::Inner { .. } => &[],
        }
    }

    /// `v_out`, or a controller's output.
    pub fn output(&self) -> Signal {
        match &self.0.ports {
            Ports::TwoPort(ports) => ports.output.voltage,
            Ports::Controller { output, .. } => *output,
            Ports::Inner { outputs, .. } => outputs[0],
        }
    }

    pub fn has_unknown_currents(&self) -> bool {
        self.two_port().is_some_and(|ports| ports.currents == Currents::Unknown)
    }

    /// Whether the signal is `i_out` or `i_in` of a two-port with unknown currents.
    pub(super) fn is_unknown(&self, signal: Signal) -> bool {
        let ports = self.two_port().filter(|_| self.has_unknown_currents());
        ports.is_some_and(|ports| [ports.input.current, ports.output.current].contains(&signal))
    }

    pub(super) fn require_known(&self, signal: Signal) -> Result<()> {
        if !self.is_unknown(signal) {
            return Ok(());
        }
        let column = "a second column to `B` and `D` for `i_out`, the current into the output";
        let row = "a first row to `C` and `D` for `i_in`";
        let (name, needed, other) = if self.inputs().contains(&signal) {
            ("i_out", column, row)
        } else {
            ("i_in", row, column)
        };
        Err(ModelError::invalid(
            format!(
                "`{}` has no `{name}`: its state spaces go from `v_in` to `v_out` only",
                self.title()
            ),
            format!("in both positions, add {needed}; a two-port also needs {other}"),
        ))
    }

    /// The wiring and the parts, if this very node is a network.
    pub(super) fn network(&self) -> Option<(&Wiring, &[System])> {
        match &self.0.structure {
            Structure::Network { wiring, parts, .. } => Some((wiring, parts)),
            Structure::Leaf(_) | Structure::Named(..) | Structure::Settled(..) => None,
        }
    }

    pub(super) fn as_loop(&self) -> Option<&LoopWiring> {
        match self.network()?.0 {
            Wiring::Loop(own) => Some(own),
            Wiring::Series | Wiring::Connection(_) | Wiring::Copies(_) => None,
        }
    }

    pub(super) fn as_series(&self) -> Option<[&System; 2]> {
        match self.network()? {
            (Wiring::Series, parts) => Some([&parts[0], &parts[1]]),
            (Wiring::Loop(_) | Wiring::Connection(_) | Wiring::Copies(_), _) => None,
        }
    }

    /// Whether both are the same instance, and not just equal.
    pub fn is(&self, other: &System) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether it has a switched or nonlinear block, and so an operating point.
    pub fn is_nonlinear(&self) -> bool {
        self.leaves().iter().any(|leaf| leaf.large.is_some())
    }

    /// The node under any names.
    pub(super) fn unwrapped(&self) -> &System {
        let mut system = self;
        while let Structure::Named(_, inner) | Structure::Settled(_, inner) = &system.0.structure {
            system = inner;
        }
        system
    }

    /// The direct parts, each with the number of its first leaf.
    pub(super) fn parts(&self) -> Vec<(usize, &System)> {
        let parts = match &self.0.structure {
            Structure::Leaf(_) => &[],
            Structure::Network { parts, .. } => &parts[..],
            Structure::Named(_, inner) | Structure::Settled(_, inner) => {
                std::slice::from_ref(inner)
            }
        };
        let starts =
            parts.iter().scan(0, |next, part| Some(std::mem::replace(next, *next + part.0.leaves)));
        starts.zip(parts).collect()
    }

    /// Every node, parents first, with the number of its first leaf. `enter` may skip a subtree.
    pub(super) fn nodes_where(&self, enter: impl Fn(&System) -> bool) -> Vec<(usize, &System)> {
        let (mut pending, mut nodes) = (vec![(0, self)], Vec::new());
        while let Some((offset, node)) = pending.pop() {
            nodes.push((offset, node));
            if enter(node) {
                pending.extend(
                    node.parts().into_iter().rev().map(|(start, part)| (offset + start, part)),
                );
            }
        }
        nodes
    }

    pub(super) fn nodes(&self) -> Vec<(usize, &System)> {
        self.nodes_where(|_| true)
    }

    pub(super) fn as_leaf(&self) -> Option<&Leaf> {
        match &self.0.structure {
            Structure::Leaf(leaf) => Some(leaf),
            _ => None,
        }
    }

    pub(super) fn leaves(&self) -> Vec<&Leaf> {
        self.nodes().into_iter().filter_map(|(_, node)| node.as_leaf()).collect()
    }

    /// The number of states that the blocks declare.
    pub fn states(&self) -> usize {
        self.leaves().iter().map(|leaf| leaf.signals.states.len()).sum()
    }

    /// The symbols in the small-signal equations.
    pub fn symbols(&self) -> BTreeSet<Symbol> {
        self.indeterminates().iter().flat_map(Symbol::constituents).collect()
    }

    /// The same, with each function counted as one.
    pub(super) fn indeterminates(&self) -> BTreeSet<Symbol> {
        let mut symbols = BTreeSet::new();
        for (_, node) in self.nodes() {
            let own: Vec<&Symbol> = match &node.0.structure {
                Structure::Leaf(leaf) => leaf
                    .equations
                    .iter()
                    .flat_map(|row| row.values())
                    .flat_map(|x| x.symbols())
                    .collect(),
                Structure::Network { links, .. } => {
                    links.iter().flat_map(|x| x.gain.symbols()).collect()
                }
                Structure::Named(..) | Structure::Settled(..) => Vec::new(),
            };
            symbols.extend(own.into_iter().cloned());
        }
        symbols
    }

    /// The two halves of a series connection of two-ports.
    pub fn source_and_load(&self) -> Option<[&System; 2]> {
        self.unwrapped().as_series().filter(|_| self.is_two_port())
    }
}
