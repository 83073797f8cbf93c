//! How a system is put together, for those who write it in terms of its parts.

use std::sync::Arc;

use super::tree::Structure;
use super::wiring::{Joints, LoopWiring, Wiring};
use super::{Formula, Ratio, Result, Signal, System};
use crate::algebra::{Expr, deep};

/// The leaves of the parts are numbered on from one part to the next.
pub enum Composition<'a> {
    Block {
        block: &'a str,
        tag: &'a str,
    },
    /// From the source to the load. A named chain within it is one member.
    Series(Vec<&'a System>),
    Loop {
        wiring: &'a LoopWiring,
        /// Tells it from other loops, and stays when it is cut.
        id: usize,
        plant: &'a System,
        controller: &'a System,
        sensor: &'a System,
    },
    /// Each part comes with the number of its first leaf.
    Connection {
        joints: Joints,
        parts: Vec<(usize, &'a System)>,
    },
    Copies {
        joints: Joints,
        count: &'a Expr,
        part: &'a System,
    },
}

impl System {
    pub fn composition(&self) -> Composition<'_> {
        let node = self.unwrapped();
        match node.network() {
            None => {
                let leaf = node.as_leaf().expect("a node that is no network is a leaf");
                Composition::Block { block: &leaf.block, tag: &leaf.tag }
            }
            Some((Wiring::Series, _)) => Composition::Series(node.chain()),
            Some((Wiring::Loop(wiring), parts)) => Composition::Loop {
                wiring,
                id: parts[3].identity(),
                plant: &parts[0],
                controller: &parts[1],
                sensor: &parts[2],
            },
            Some((&Wiring::Connection(joints), _)) => {
                Composition::Connection { joints, parts: node.connected_parts() }
            }
            Some((Wiring::Copies(own), parts)) => {
                Composition::Copies { joints: own.joints, count: &own.count, part: &parts[0] }
            }
        }
    }

    /// The members of a series connection, from the source to the load.
    pub(super) fn chain(&self) -> Vec<&System> {
        let is_series = |node: &System| node.as_series().is_some();
        let nodes = self.nodes_where(is_series).into_iter().map(|entry| entry.1);
        nodes.filter(|node| !is_series(node)).collect()
    }

    /// Itself, its parts, their parts and so on.
    pub fn subsystems(&self) -> Vec<&System> {
        self.nodes().into_iter().map(|node| node.1).collect()
    }

    /// The formula from which a controller was made.
    pub fn written(&self) -> Option<&Formula> {
        self.unwrapped().as_leaf()?.written.as_ref()
    }

    /// Whether the ratio is an impedance at one port, or an admittance. None if it is neither.
    pub fn is_impedance(&self, ratio: &Ratio) -> Option<bool> {
        let own = self.two_port()?;
        let ports = [own.input, own.output].map(|port| [port.voltage, port.current]);
        let is = |signals| ports.contains(&signals);
        let (above, below) = (ratio.numerator, ratio.denominator);
        (is([above, below]) || is([below, above])).then(|| is([above, below]))
    }

    pub fn leaf_count(&self) -> usize {
        self.0.leaves
    }

    /// The same under any name, and for no other system while this one lives.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.unwrapped().0) as usize
    }

    /// Whether a signal of the one is a signal of the other.
    pub fn has_signals_of(&self, other: &System) -> bool {
        let names = |system: &System| -> Vec<Vec<String>> {
            system.leaves().iter().map(|leaf| leaf.signals.names.clone()).collect()
        };
        self.is(other) || self.inputs() == other.inputs() && names(self) == names(other)
    }

    /// The loop whose error this is, with the number of its first leaf.
    pub fn loop_with_error(&self, error: Signal) -> Option<(usize, &System)> {
        let has_it = |(offset, node): &(usize, &System)| {
            node.as_loop().is_some_and(|own| own.error.shifted(*offset) == error)
        };
        self.nodes().into_iter().find(has_it)
    }

    /// The system with the loop of this reference cut at its controller's output. The control that
    /// it drove is an input again, and all signals keep their numbers.
    pub fn without_loop(&self, reference: Signal, control: Signal) -> Result<System> {
        let node = self.unwrapped();
        let Structure::Network { wiring, links, .. } = &node.0.structure else {
            return Ok(self.clone());
        };
        let (mut wiring, mut links) = (wiring.clone(), links.clone());
        let mut parts: Vec<System> = node.parts().into_iter().map(|part| part.1.clone()).collect();
        match &mut wiring {
            Wiring::Loop(own) if own.reference == reference => {
                links.retain(|link| link.to != own.error);
                own.closed = false;
            }
            _ => {
                let mut starts = node.parts().into_iter().map(|part| part.0).enumerate();
                let (index, start) =
                    starts.rfind(|part| part.1 <= reference.leaf).unwrap_or_default();
                let [reference, control] = [reference, control].map(|x| x.unshifted(start));
                parts[index] = deep(|| parts[index].without_loop(reference, control))?;
            }
        }
        let ports = node.0.ports.map(|signal| if signal == reference { control } else { signal });
        System::new(Structure::Network { wiring, parts, links }, ports).well_posed()
    }
}
