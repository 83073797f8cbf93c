//! The composition tree.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use super::leaf::Leaf;
use super::ports::{Ports, TwoPort};
use super::steady::Solved;
use super::wiring::{Link, LoopWiring, Wiring};
use super::{Defaults, ErrorKind, Formula, ModelError, Result, Signal, Signals};
use crate::algebra::{Expr, Symbol, deep, require_at_most};

#[derive(Clone, Debug)]
pub(super) enum Structure {
    Leaf(Box<Leaf>),
    Network {
        wiring: Wiring,
        parts: Vec<System>,
        links: Vec<Link>,
    },
    Named(String, System),
    /// A system at its steady state.
    Settled(Box<Solved>, System),
}

pub(super) type MinorKey = (Vec<Signal>, Vec<Signal>);

#[derive(Debug)]
pub(super) struct Node {
    pub structure: Structure,
    pub leaves: usize,
    /// Whether it, or a part of it, is at a steady state.
    pub settled: bool,
    pub defaults: Defaults,
    pub ports: Ports,
    /// Those of `ports`, in the order of the matrices.
    pub inputs: Vec<Signal>,
    pub outputs: Vec<Signal>,
    pub minors: Mutex<BTreeMap<MinorKey, Expr>>,
}

impl Drop for Node {
    fn drop(&mut self) {
        deep(|| {
            self.structure =
                Structure::Network { wiring: Wiring::Series, parts: Vec::new(), links: Vec::new() }
        });
    }
}

/// A two-port with any number of control inputs, or a controller: one input and one output.
#[derive(Clone, Debug)]
pub struct System(pub(super) Arc<Node>);

const MOST_BLOCKS: usize = 20_000;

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

    /// `self` feeding `load`. Both are two-ports, or both are controllers.
    pub fn series(&self, load: &System) -> Result<Self> {
        self.defaults().require_apart(load.defaults())?;
        self.require_alike_under_load()?;
        self.resettled_with(load)?.map_or_else(|| self.joined(load), Ok)
    }

    /// The connection alone, with no regard to a steady state or to default symbols.
    pub fn joined(&self, load: &System) -> Result<Self> {
        let load_ports = load.0.ports.map(|signal| signal.shifted(self.0.leaves));
        let (links, ports) = match (&self.0.ports, load_ports) {
            (Ports::TwoPort(source), Ports::TwoPort(fed)) => {
                self.require_known(source.output.current)?;
                load.two_port().map_or(Ok(()), |own| load.require_known(own.input.current))?;
                let links = vec![
                    Link::new(source.output.voltage, fed.input.voltage, 1),
                    Link::new(fed.input.current, source.output.current, -1),
                ];
                let controls = [&source.controls[..], &fed.controls].concat();
                (links, Ports::TwoPort(TwoPort { input: source.input, controls, ..fed }))
            }
            (
                &Ports::Controller { input, output: from },
                Ports::Controller { input: to, output },
            ) => (vec![Link::new(from, to, 1)], Ports::Controller { input, output }),
            _ => {
                return Err(ModelError::invalid(
                    "`>>` cannot join a two-port with a controller or a formula",
                    "attach a controller with `close_loop` or `open_loop`, and an impedance with `series_impedance` or `shunt_impedance`",
                ));
            }
        };
        let parts = vec![self.clone(), load.clone()];
        Self::new(Structure::Network { wiring: Wiring::Series, parts, links }, ports).well_posed()
    }

    /// Fails if the connections made in this node leave its signals undetermined.
    pub(super) fn well_posed(self) -> Result<Self> {
        require_at_most("the number of blocks", self.0.leaves, MOST_BLOCKS)?;
        if !self.characteristic()?.reduce_delays()?.is_zero() {
            return Ok(self);
        }
        let (message, help) = match self.unwrapped().network() {
            Some((Wiring::Series, parts)) => (
                format!(
                    "the connection of `{}` to `{}` is ill-posed",
                    parts[0].title(),
                    parts[1].title()
                ),
                "1 + Z_out*Y_in is zero at every frequency, or a source is shorted, so the voltage and current between them are not determined",
            ),
            Some((Wiring::Loop(_), parts)) => (
                format!("the loop around `{}` is ill-posed", parts[0].title()),
                "1 + T_loop is zero at every frequency, so the signals in the loop are not determined",
            ),
            Some((Wiring::Connection(joints), parts)) => (
                format!(
                    "the connection of `{}` and `{}` is ill-posed",
                    parts[0].title(),
                    parts[1].title()
                ),
                joints.why_ill_posed(),
            ),
            Some((Wiring::Copies(copies), parts)) => (
                format!("the connection of copies of `{}` is ill-posed", parts[0].title()),
                copies.joints.why_ill_posed(),
            ),
            None => (
                format!("`{}` is ill-posed: its inputs do not determine its outputs", self.title()),
                "a short circuit, for one, needs a source impedance in front of it",
            ),
        };
        Err(ModelError::new(ErrorKind::IllPosed, message, help))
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
