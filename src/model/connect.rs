//! Two-ports in parallel and in series at their ports, and equal copies of one.
//!
//! Parts are joined in pairs, as the fold over minors visits each subset of a node's links.

use std::sync::Arc;

use super::network::Network;
use super::ports::TwoPort;
use super::signals::Interface;
use super::tree::Leaf;
use super::wiring::{Copies, Joint, Joints, Link, Sharing, Wiring};
use super::{Defaults, ErrorKind, ModelError, Ports, Result, Side, Signals, System};
use crate::algebra::{Expr, RatFn};

/// Modes that no port shows: a factor of the characteristic polynomial, and how often it stands.
pub struct HiddenModes {
    pub polynomial: Expr,
    pub times: Expr,
}

impl Network {
    fn add_two_port(&mut self, part: &System) -> Result<TwoPort> {
        let Ports::TwoPort(ports) = self.add(part.clone()) else {
            let message = format!("`connect` joins two-ports, and `{}` is not one", part.title());
            return Err(ModelError::invalid(message, "attach a controller with `close_loop`"));
        };
        part.outputs().iter().try_for_each(|&signal| part.require_known(signal))?;
        Ok(ports)
    }

    /// Joins two ports into one.
    fn join(&mut self, sharing: Sharing, is_input: bool, [a, b]: [Side; 2]) -> Result<Side> {
        let term = |column: usize, sign: i32| (column, RatFn::integer(sign));
        Ok(match sharing {
            Sharing::Common => {
                let own =
                    self.add_leaf(Leaf::junction("", 2, vec![vec![term(1, -1), term(2, 1)]])?);
                self.links.extend([a, b].map(|part| Link::new(own[0], part.given, 1)));
                self.links.extend([a, b].map(|part| Link::new(part.result, own[1], 1)));
                Side { given: own[0], result: own[2] }
            }
            Sharing::Divided => {
                // The inputs are the whole and the difference of the results, which must be zero.
                let rows = vec![vec![term(0, -1), term(2, 1), term(3, 1)], vec![term(1, 1)]];
                let own = self.add_leaf(Leaf::junction("", 2, rows)?);
                self.links
                    .extend([Link::new(a.result, own[1], 1), Link::new(b.result, own[1], -1)]);
                self.links.extend([Link::new(own[2], a.given, 1), Link::new(own[3], b.given, 1)]);
                Side { given: own[0], result: a.result }
            }
            Sharing::First => {
                let mut zero = Leaf::junction("", 0, vec![vec![term(0, 1)]])?;
                if is_input {
                    let signals =
                        Signals { interface: Interface::Source, ..Signals::clone(&zero.signals) };
                    zero.signals = Arc::new(signals);
                }
                let own = self.add_leaf(zero);
                self.links.push(Link::new(own[0], b.given, 1));
                a
            }
        })
    }

    fn join_pair(&mut self, joints: Joints, [a, b]: [&TwoPort; 2]) -> Result<[Side; 2]> {
        let sides = |index: usize| [a.sides()[index], b.sides()[index]];
        let [input, output] = joints.sharing();
        Ok([self.join(input, true, sides(0))?, self.join(output, false, sides(1))?])
    }

    /// The port of `count` equal parts, from that of one.
    fn scale(&mut self, sharing: Sharing, count: &RatFn, one: Side) -> Result<Side> {
        let (input, output) = match sharing {
            Sharing::Common => (count.neg(), RatFn::one()),
            Sharing::Divided => (RatFn::integer(-1), count.clone()),
            Sharing::First => return Ok(one),
        };
        let own = self.add_leaf(Leaf::junction("", 1, vec![vec![(0, input), (1, output)]])?);
        let (link, side) = match sharing {
            Sharing::Common => (Link::new(one.result, own[0], 1), Side { result: own[1], ..one }),
            _ => (Link::new(own[1], one.given, 1), Side { given: own[0], ..one }),
        };
        self.links.push(link);
        Ok(side)
    }
}

impl System {
    /// The controls are numbered in the order of the parts.
    pub fn connect(parts: &[System], joints: Joints) -> Result<System> {
        if parts.len() < 2 {
            let help = "for equal parts, write `connect(part, copies = N)`";
            return Err(ModelError::invalid("`connect` takes two or more parts", help));
        }
        let mut defaults = Defaults::default();
        for part in parts {
            part.require_loadable(joints)?;
            defaults.require_apart(part.defaults())?;
            defaults = defaults.union(part.defaults());
        }
        Self::resettled(parts, |parts| Self::in_halves(parts, joints))
    }

    /// Each part's factors stand once at each level, so halving keeps the formulas short.
    fn in_halves(parts: &[System], joints: Joints) -> Result<System> {
        if let [only] = parts {
            return Ok(only.clone());
        }
        let (first, second) = parts.split_at(parts.len().div_ceil(2));
        let (first, second) = (Self::in_halves(first, joints)?, Self::in_halves(second, joints)?);
        let mut network = Network::default();
        let (a, b) = (network.add_two_port(&first)?, network.add_two_port(&second)?);
        let sides = network.join_pair(joints, [&a, &b])?;
        let controls = [&a.controls[..], &b.controls].concat();
        network.finish(Wiring::Connection(joints), TwoPort { controls, ..a }.with_sides(sides))
    }

    /// `count` of this part, under the same controls.
    pub fn copies(&self, count: &Expr, joints: Joints) -> Result<System> {
        Copies::require_count(count).map_err(|error| error.in_argument("copies"))?;
        self.require_loadable(joints)?;
        if *count == Expr::one() && self.is_two_port() {
            return Ok(self.clone());
        }
        let whole = Self::resettled(std::slice::from_ref(self), |part| {
            part[0].unchecked_copies(count, joints, false)
        })?;
        whole.hidden_modes().map(|_| whole)
    }

    /// Copies share the symbols of their operating point, so a load on the first alone has no place.
    pub(super) fn require_alike_under_load(&self) -> Result<()> {
        let is_lone = |node: &&System| {
            matches!(node.network(), Some((Wiring::Copies(own), _)) if own.joints.output == Joint::Separate)
                && node.is_nonlinear()
        };
        let Some(copies) = self.output_nodes().into_iter().map(|node| node.1).find(is_lone) else {
            return Ok(());
        };
        let message = format!(
            "a load on `{}` gives its first copy another operating point than the others",
            copies.title()
        );
        let help = "put the load into the part that is copied, or write \
                    `connect(a >> load, connect(b, copies = N - 1, output = separate), output = separate)`";
        Err(ModelError::new(ErrorKind::OperatingPoint, message, help))
    }

    fn require_loadable(&self, joints: Joints) -> Result<()> {
        if joints.output == Joint::Separate { Ok(()) } else { self.require_alike_under_load() }
    }

    fn unchecked_copies(&self, count: &Expr, joints: Joints, is_rest: bool) -> Result<System> {
        let mut network = Network::default();
        let one = network.add_two_port(self)?;
        let has_others = joints.sharing().contains(&Sharing::First);
        let sides = if has_others {
            // Their own sources, or their open outputs, are alike, and may as well be one.
            let or = |joint, common| if joint == Joint::Separate { common } else { joint };
            let alike = Joints {
                input: or(joints.input, Joint::Parallel),
                output: or(joints.output, Joint::Series),
            };
            let others = network.add_two_port(&self.unchecked_copies(
                &(count - &Expr::one()),
                alike,
                true,
            )?)?;
            let shared = one.controls.iter().zip(&others.controls);
            network.links.extend(shared.map(|(&from, &to)| Link::new(from, to, 1)));
            network.join_pair(joints, [&one, &others])?
        } else {
            let number = count.to_ratfn()?;
            let ([input, output], sides) = (joints.sharing(), one.sides());
            [network.scale(input, &number, sides[0])?, network.scale(output, &number, sides[1])?]
        };
        let copies = Copies { joints, count: count.clone(), has_others, is_rest };
        network.finish(Wiring::Copies(copies), one.with_sides(sides))
    }

    /// The modes between copies: those of one part with its controls at zero, each parallel port
    /// shorted and each series port open. All but one of the copies have such a set.
    pub fn hidden_modes(&self) -> Result<Vec<HiddenModes>> {
        let (mut pending, mut found) = (vec![(self, Expr::one())], Vec::new());
        while let Some((node, mut times)) = pending.pop() {
            if let Some((Wiring::Copies(copies @ Copies { has_others: false, .. }), parts)) =
                node.network()
            {
                let sides = parts[0].two_port().expect("a copy is a two-port").sides();
                let divided =
                    sides.iter().zip(copies.joints.sharing()).filter(|x| x.1 == Sharing::Divided);
                let (rows, columns): (Vec<_>, Vec<_>) =
                    divided.map(|x| (x.0.result, x.0.given)).unzip();
                let polynomial = parts[0].minor_of(rows, columns)?;
                if polynomial.is_zero() && copies.count != Expr::one() {
                    return Err(node.ill_posed());
                }
                found.push(HiddenModes {
                    polynomial,
                    times: &times * &(&copies.count - &Expr::one()),
                });
                // Every copy has the modes that are hidden within it.
                times = &times * &copies.count;
            }
            pending.extend(node.parts().into_iter().map(|part| (part.1, times.clone())));
        }
        found.retain(|modes| !modes.times.is_zero());
        Ok(found)
    }

    /// The parts of a connection, each with the number of its first leaf, with the pairs undone.
    pub fn connected_parts(&self) -> Vec<(usize, &System)> {
        let joints_of = |node: &System| match node.network()?.0 {
            Wiring::Connection(joints) => Some(*joints),
            Wiring::Series | Wiring::Loop(_) | Wiring::Copies(_) => None,
        };
        let whole = self.unwrapped();
        let is_pair =
            |node: &System| joints_of(node).is_some_and(|own| Some(own) == joints_of(whole));
        let nodes = whole.nodes_where(is_pair).into_iter();
        nodes.filter(|node| node.1.is_two_port() && !is_pair(node.1)).collect()
    }

    /// Whether the leaf stands for several copies at once.
    pub(super) fn is_copied(&self, leaf: usize) -> bool {
        self.nodes().into_iter().any(|(start, node)| {
            matches!(node.network(), Some((Wiring::Copies(own), _)) if !own.has_others)
                && (start..start + node.parts()[0].1.leaf_count()).contains(&leaf)
        })
    }

    /// Whether ports are joined in parallel or in series anywhere in it.
    pub fn has_connection(&self) -> bool {
        let wirings = self.nodes().into_iter().filter_map(|node| Some(node.1.network()?.0));
        wirings.into_iter().any(|wiring| match wiring {
            Wiring::Connection(_) | Wiring::Copies(_) => true,
            Wiring::Series | Wiring::Loop(_) => false,
        })
    }

    /// For each leaf that stands for the other copies of a part, the same leaf of the first copy.
    pub(super) fn originals(&self) -> std::collections::BTreeMap<usize, usize> {
        let mut originals = std::collections::BTreeMap::new();
        for (offset, node) in self.nodes() {
            if let Some((Wiring::Copies(Copies { has_others: true, .. }), parts)) = node.network() {
                let count = parts[0].0.leaves;
                originals.extend((offset..offset + count).map(|leaf| (leaf + count, leaf)));
            }
        }
        originals
    }
}
