//! Which links of a system hold at DC.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Expr;
use crate::model::tree::Structure;
use crate::model::wiring::{Joint, Link, Wiring};
use crate::model::{Signal, System};

/// All are in the numbers of the whole system.
#[derive(Default)]
pub(in crate::model) struct DcLinks {
    /// By the input that they add to.
    pub sums: BTreeMap<Signal, Vec<Link>>,
    /// The inputs that are references, with their values.
    pub set_points: Vec<(Signal, Expr)>,
    /// Pairs of controls that one controller drives, in a loop that takes no other part.
    pub ties: Vec<[Signal; 2]>,
    /// The plant's own signal behind an output that a loop corrects for its neglected feedthrough.
    corrected: BTreeMap<Signal, Signal>,
    originals: BTreeMap<usize, usize>,
}

impl DcLinks {
    /// The links that carry power hold always. Those of a loop or a controller hold if it has a set
    /// point, or its input is driven by a link that does.
    pub fn of(system: &System) -> Self {
        let mut own = Self { originals: system.originals(), ..Self::default() };
        let mut driven = BTreeSet::new();
        for (offset, node) in system.nodes() {
            let Structure::Network { wiring, links, parts } = &node.0.structure else { continue };
            let is_copy = own.originals.contains_key(&offset)
                && own.originals.contains_key(&(offset + node.0.leaves - 1));
            let holding = match wiring {
                Wiring::Loop(wiring) => {
                    let pairs =
                        node.outputs().iter().zip(parts[0].outputs()).filter(|x| x.0 != x.1);
                    own.corrected
                        .extend(pairs.map(|(a, b)| (a.shifted(offset), b.shifted(offset))));
                    let reference = wiring.reference.shifted(offset);
                    let set_point =
                        wiring.set_point.clone().filter(|_| !driven.contains(&reference));
                    let holds = set_point.is_some() || driven.contains(&reference);
                    let controls = wiring.controls.windows(2).filter(|_| !holds && !is_copy);
                    own.ties.extend(controls.map(|pair| [0, 1].map(|k| pair[k].shifted(offset))));
                    own.set_points
                        .extend(set_point.filter(|_| !is_copy).map(|value| (reference, value)));
                    if holds { links.len() - wiring.corrections.unwrap_or(0) } else { 0 }
                }
                Wiring::Series
                    if !node.is_two_port()
                        && !driven.contains(&node.inputs()[0].shifted(offset)) =>
                {
                    0
                }
                Wiring::Series | Wiring::Connection(_) | Wiring::Copies(_) => links.len(),
            };
            for link in links[..holding].iter().filter(|_| !is_copy) {
                let (from, to) = (link.from.shifted(offset), link.to.shifted(offset));
                // The other copies have the controls of the first, and so add no equation.
                if own.original(from) != own.original(to) || from == to {
                    driven.insert(to);
                    own.sums.entry(to).or_default().push(Link {
                        from,
                        to,
                        gain: link.gain.clone(),
                    });
                }
            }
        }
        own
    }

    pub fn is_copy(&self, leaf: usize) -> bool {
        self.originals.contains_key(&leaf)
    }

    /// The signal that has this one's steady value, and stands for it in the equations.
    pub fn original(&self, signal: Signal) -> Signal {
        let behind = |own: &Signal| {
            let copied = self.originals.get(&own.leaf).map(|&leaf| Signal { leaf, ..*own });
            copied.or_else(|| self.corrected.get(own).copied())
        };
        std::iter::successors(Some(signal), behind).last().unwrap_or(signal)
    }

    /// The leaves that the links touch.
    pub fn leaves(&self) -> BTreeSet<usize> {
        let ends = self.sums.values().flatten().flat_map(|link| [link.from, link.to]);
        ends.map(|signal| self.original(signal).leaf).collect()
    }
}

impl System {
    /// The nodes whose own output port is, or is a part of, the system's, each with its first leaf.
    pub(in crate::model) fn output_nodes(&self) -> Vec<(usize, &System)> {
        let (mut pending, mut nodes) = (vec![(0, self.unwrapped())], Vec::new());
        while let Some((offset, node)) = pending.pop() {
            nodes.push((offset, node));
            let chosen = match node.network().map(|network| network.0) {
                None => 0..0,
                Some(Wiring::Series) => 1..2,
                Some(Wiring::Connection(joints)) if joints.output != Joint::Separate => 0..2,
                Some(Wiring::Connection(_) | Wiring::Loop(_) | Wiring::Copies(_)) => 0..1,
            };
            let parts = node.parts();
            pending.extend(
                parts[chosen].iter().map(|&(start, part)| (offset + start, part.unwrapped())),
            );
        }
        nodes
    }

    pub(super) fn output_leaves(&self) -> Vec<usize> {
        let nodes = self.output_nodes().into_iter();
        nodes.filter(|node| node.1.as_leaf().is_some()).map(|node| node.0).collect()
    }
}
