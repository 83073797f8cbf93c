//! A system before averaging, laid out flat: its blocks, and the links between them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::linearise::{is_affine, substituted};
use super::signals::{Interface, as_signal};
use super::switching::Switching;
use super::tree::{Leaf, Structure};
use super::wiring::{Copies, Sharing, Wiring};
use super::{ModelError, Result, Side, Signal, Signals, System};
use crate::algebra::{Expr, Poly, RatFn, Row, Symbol, SymbolKind, require_at_most};

const MOST_MEMBERS: usize = 2000;

#[derive(Clone)]
pub enum Behaviour {
    Linear(Vec<Row<usize, Poly>>),
    /// Each formula is zero. They may be nonlinear, or hold constants.
    LargeSignal(Vec<RatFn>),
    Switched(Box<Switching>),
    /// A stiff source, whose one signal keeps its steady value.
    Source,
}

#[derive(Clone)]
pub struct Member {
    pub name: String,
    /// The leaf that it is, or is a further copy of.
    pub leaf: Option<usize>,
    pub signals: Arc<Signals>,
    pub behaviour: Behaviour,
}

/// Adds `gain*from` to the input `to`.
#[derive(Clone)]
pub struct Wire {
    pub from: Signal,
    pub to: Signal,
    pub gain: RatFn,
    /// The leaves of the network that it belongs to.
    owner: Range<usize>,
}

/// Signals are numbered by member. The first members are the system's leaves.
pub struct FlatSystem {
    pub members: Vec<Member>,
    pub wires: Vec<Wire>,
    /// The system's inputs and then the test signals, each with the signals that it is added to.
    pub inputs: Vec<Vec<Signal>>,
    /// The inputs that command a modulator with no loop closed around it, each with its member.
    pub commands: Vec<(usize, usize)>,
}

impl Leaf {
    fn member(&self, name: String, leaf: Option<usize>) -> Result<Member> {
        let behaviour = match (self.switching()?, &self.large) {
            (Some(mut switching), _) => {
                // An input current that the block leaves unknown reaches nothing else.
                for formula in switching.positions.iter_mut().flat_map(|own| &mut own.equations) {
                    let unknown =
                        formula.symbols().filter(|x| matches!(x.kind(), SymbolKind::Auxiliary));
                    let zeros = unknown.map(|symbol| (symbol.clone(), Expr::zero())).collect();
                    *formula = substituted(formula, &zeros)?;
                }
                Behaviour::Switched(switching.into())
            }
            (None, Some(large))
                if large.is_at_rest || large.signals.names != self.signals.names =>
            {
                return Err(ModelError::invalid(format!("`{name}` has an infinite element"), ""));
            }
            (None, Some(large)) => {
                Behaviour::LargeSignal(large.resolve_all(&large.averaged.equations)?)
            }
            _ if self.signals.interface == Interface::Source => Behaviour::Source,
            _ => Behaviour::Linear(self.equations.clone()),
        };
        Ok(Member { name, leaf, signals: self.signals.clone(), behaviour })
    }
}

impl Member {
    /// Whether it has no intervals, and equations that must be linearised.
    pub fn is_nonlinear(&self) -> bool {
        matches!(&self.behaviour, Behaviour::LargeSignal(own) if !own.iter().all(is_affine))
    }

    /// The index of the signal that a symbol stands for, and how often it is differentiated.
    pub fn signal_of(&self, symbol: &Symbol) -> Option<(usize, u32)> {
        let (name, order) = as_signal(symbol)?;
        Some((self.signals.index(name)?, order))
    }
}

impl System {
    /// Those of all its blocks, each once.
    pub fn caveats(&self) -> Vec<String> {
        let all = self.leaves().into_iter().flat_map(|leaf| leaf.caveats.iter().cloned());
        indexmap::IndexSet::<String>::from_iter(all).into_iter().collect()
    }

    /// Whether a block in it has intervals.
    pub fn is_switched(&self) -> bool {
        self.leaves().into_iter().any(|leaf| leaf.switched().is_some())
    }

    /// The blocks with intervals, each as a system.
    pub fn switched_blocks(&self) -> Vec<&System> {
        let nodes = self.nodes().into_iter().map(|node| node.1);
        nodes.filter(|node| node.as_leaf().and_then(Leaf::switched).is_some()).collect()
    }

    /// `tests` are inputs of blocks that take a test signal. Copies whose number `is_several` are
    /// laid out as one and all the others, which brings in the modes between them.
    pub fn flat(&self, tests: &[Signal], is_several: &dyn Fn(&Expr) -> bool) -> Result<FlatSystem> {
        let leaves = self.leaves().into_iter().zip(self.leaf_names()).enumerate();
        let members = leaves.map(|(number, (leaf, name))| leaf.member(name, Some(number)));
        let mut flat = FlatSystem {
            members: members.collect::<Result<_>>()?,
            wires: self.wires(),
            inputs: self.inputs().iter().chain(tests).map(|&input| vec![input]).collect(),
            commands: Vec::new(),
        };
        for (number, input) in self.inputs().iter().enumerate() {
            let Some(control) = self.behind_open_loops(*input) else { continue };
            let large = self.leaves()[control.leaf].large.as_ref();
            let comparator = large.map(|own| own.comparator()).transpose()?.flatten();
            if comparator.is_some_and(|own| own.control == control.index) {
                flat.commands.push((number, control.leaf));
            }
        }
        for (offset, node) in self.nodes().into_iter().rev() {
            if let Some((Wiring::Copies(copies), parts)) = node.network()
                && !copies.has_others
                && is_several(&copies.count)
            {
                flat.add_others(offset, &parts[0], copies)?;
            }
        }
        Ok(flat)
    }

    /// The links of every network. A loop that neglects its plant's feedthrough is the true loop here.
    fn wires(&self) -> Vec<Wire> {
        let mut wires = Vec::new();
        for (offset, node) in self.nodes() {
            let Structure::Network { links, parts, .. } = &node.0.structure else { continue };
            let wire = |from: Signal, to: Signal, gain: RatFn| {
                let (from, to) = (from.shifted(offset), to.shifted(offset));
                Wire { from, to, gain, owner: offset..offset + node.0.leaves }
            };
            let corrections = node.as_loop().and_then(|own| own.corrections);
            let real = &links[..links.len() - corrections.unwrap_or(0)];
            wires.extend(real.iter().map(|link| wire(link.from, link.to, link.gain.clone())));
            let outputs = parts[0].outputs().iter().zip(node.outputs());
            for (&own, &corrected) in
                outputs.filter(|pair| corrections.is_some() && pair.0 != pair.1)
            {
                wires.push(wire(own, Signal { index: 0, ..corrected }, RatFn::one()));
            }
        }
        wires
    }

    /// The input of a block that this one sets, unless it is the reference of a closed loop.
    fn behind_open_loops(&self, mut input: Signal) -> Option<Signal> {
        for (offset, node) in self.nodes() {
            if let Some(own) = node.as_loop().filter(|own| own.reference.shifted(offset) == input) {
                input = (!own.closed).then(|| own.controls[0].shifted(offset))?;
            }
        }
        Some(input)
    }
}

impl FlatSystem {
    /// Adds a second `part` that stands for all copies but the first.
    fn add_others(&mut self, offset: usize, part: &System, copies: &Copies) -> Result<()> {
        let range = offset..offset + part.0.leaves;
        let lies_within = |own: &Range<usize>| range.start <= own.start && own.end <= range.end;
        let inner: Vec<Wire> =
            self.wires.iter().filter(|own| lies_within(&own.owner)).cloned().collect();
        let ends = inner.iter().flat_map(|wire| [wire.from.leaf, wire.to.leaf]);
        let mut twins = BTreeMap::new();
        for member in range.clone().chain(ends) {
            twins.entry(member).or_insert_with(|| {
                self.members.push(self.members[member].clone());
                self.members.len() - 1
            });
        }
        let what = "the number of blocks in a switched circuit";
        require_at_most(what, self.members.len(), MOST_MEMBERS)?;
        let twin = |own: Signal| Some(Signal { leaf: *twins.get(&own.leaf)?, ..own });
        let other = |own: Signal| twin(own).expect("a signal of the part");
        self.wires.extend(inner.into_iter().map(|own| Wire {
            from: other(own.from),
            to: other(own.to),
            ..own
        }));

        let count = copies.count.to_ratfn()?;
        let rest = count.sub(&RatFn::one())?;
        let ports = part.two_port().expect("a copy is a two-port");
        let mut shared: Vec<Signal> =
            ports.controls.iter().map(|own| own.shifted(offset)).collect();
        let mut links = Vec::new();
        for (side, sharing) in ports.sides().into_iter().zip(copies.joints.sharing()) {
            let Side { given, result } = side;
            let (given, result) = (given.shifted(offset), result.shifted(offset));
            let joint = || {
                self.wires
                    .iter()
                    .filter(|own| own.owner.start == offset && own.owner.end > range.end)
            };
            let innermost = |own: &&Wire| own.owner.end;
            if sharing == Sharing::Common {
                // The junction multiplies the mean of all copies by their number.
                let sum = joint()
                    .filter(|own| own.from == result)
                    .min_by_key(innermost)
                    .expect("a link")
                    .to;
                let weight = rest.div(&count)?;
                links.extend([(result, sum, weight.neg()), (other(result), sum, weight)]);
                shared.push(given);
            } else {
                // One takes more than its share by as much as makes the results equal.
                let share = joint()
                    .filter(|own| own.to == given)
                    .min_by_key(innermost)
                    .expect("a link")
                    .from;
                let [difference, excess] =
                    [0, 1].map(|index| Signal { leaf: self.members.len(), index });
                let junction = Leaf::junction("", 1, vec![vec![(0, RatFn::one())]])?;
                self.members.push(junction.member(String::new(), None)?);
                let [plus, minus] = [1, -1].map(RatFn::integer);
                links.extend([
                    (result, difference, plus.clone()),
                    (other(result), difference, minus.clone()),
                    (excess, given, rest.clone()),
                    (excess, other(given), minus),
                    (share, other(given), plus),
                ]);
            }
        }
        links.extend(shared.iter().map(|&own| (own, other(own), RatFn::one())));
        let owner = offset..range.end + 1;
        self.wires.extend(links.into_iter().map(|(from, to, gain)| Wire {
            from,
            to,
            gain,
            owner: owner.clone(),
        }));
        for targets in &mut self.inputs {
            let own = targets.iter().filter(|own| !shared.contains(own));
            targets.extend(Vec::from_iter(own.filter_map(|&own| twin(own))));
        }
        Ok(())
    }
}
