//! What there is to say about each block of a system, and about its steady state.

use std::collections::{BTreeMap, BTreeSet};

use super::linearise::substituted;
use super::signals::Interface;
use super::tree::Leaf;
use super::{
    Conduction, Control, DcProblem, ErrorKind, Laws, Result, StateSpace, System, is_signal,
};
use crate::algebra::{Expr, RatFn, Roots, Symbol};

/// Beyond these, nobody reads the equations.
const MOST_BLOCKS: usize = 40;
const MOST_STATES: usize = 12;
const MOST_TERMS: usize = 1_500;
/// A steady state that nobody asked for is solved only in a system this small.
const MOST_SOLVED_STATES: usize = 12;

/// What a block is, apart from its equations.
#[derive(Clone, Default)]
pub struct Identity {
    pub name: String,
    /// The name of its definition.
    pub block: String,
    pub states: Vec<String>,
    pub controls: Vec<String>,
    /// Whether its conduction is continuous, if it says.
    pub is_continuous: Option<bool>,
    /// If `dcm` derived the averaged model, the names of the length of the diode's interval and of the
    /// peak of its current.
    pub triangle: Option<[String; 2]>,
    pub control: Option<Control>,
    /// The symbols for the steady values of its signals.
    pub point: Vec<Symbol>,
    /// The symbol for the steady `-i_out`.
    pub load_current: Option<Symbol>,
}

/// Generic in the equations and the matrices, which are arranged later.
pub enum Telling<L, M> {
    Own(Vec<L>, Option<M>),
    /// The equations of an earlier block, with each first symbol replaced by the second.
    Like(usize, Vec<[Symbol; 2]>),
    TooLarge,
}

pub struct Account {
    pub identity: Identity,
    pub telling: Telling<Laws, StateSpace>,
}

fn formulas(steps: &[Laws]) -> Vec<&RatFn> {
    steps.iter().flat_map(|own| own.laws.iter().map(|law| &law.zero).chain(&own.length)).collect()
}

/// The renaming that turns the one set of equations into the other, if it keeps the symbols' order.
fn renaming(old: &[Laws], new: &[Laws]) -> Option<Vec<[Symbol; 2]>> {
    let [old, new] = [old, new].map(formulas);
    let [from, to] = [&old, &new].map(|formulas| {
        let symbols = formulas.iter().flat_map(|own| own.symbols()).flat_map(Symbol::constituents);
        symbols.filter(|x| x.is_free() && !is_signal(x)).collect::<BTreeSet<_>>()
    });
    let pairs = (&from - &to).into_iter().zip(&to - &from);
    let pairs: Vec<[Symbol; 2]> = pairs.map(Into::into).collect();
    let values: BTreeMap<_, _> = pairs.iter().map(|[a, b]| (a.clone(), Expr::symbol(b))).collect();
    let same = |(a, b): (&&RatFn, &&RatFn)| {
        substituted(a, &values).is_ok_and(|own| own == **b || own.neg() == **b)
    };
    (old.len() == new.len() && old.iter().zip(&new).all(same)).then_some(pairs)
}

impl Leaf {
    fn identity(&self, name: &str) -> Result<Identity> {
        let signals = self.large.as_ref().map_or(&self.signals, |large| &large.signals);
        let mut identity = Identity {
            name: name.into(),
            block: self.block.clone(),
            states: signals.state_names().map(String::from).collect(),
            controls: signals.controls().to_vec(),
            ..Identity::default()
        };
        if let Some(large) = &self.large {
            let conduction = large.averaged.conduction.first();
            identity.is_continuous = conduction.map(|own| matches!(own, Conduction::Continuous(_)));
            let added = signals.names.last_chunk().filter(|_| large.is_full_order());
            identity.triangle = added.cloned();
            identity.control = large.control();
            for (point, value) in large.point.iter().zip(large.point_values(false)?) {
                identity.point.extend(value.as_symbol().cloned());
                if point.signal == "i_out" {
                    identity.load_current = value.as_symbol().cloned();
                }
            }
        }
        Ok(identity)
    }

    fn is_too_large(&self) -> bool {
        let small = self.equations.iter().flat_map(|row| row.values()).map(|entry| entry.len());
        let large = self.large.iter().flat_map(|large| &large.averaged.equations).map(RatFn::terms);
        self.signals.states.len() > MOST_STATES || small.chain(large).sum::<usize>() > MOST_TERMS
    }

    /// Those of a power stage that has any, in the block's own names.
    fn own_matrices(&self) -> Result<Option<StateSpace>> {
        if self.signals.controls().is_empty() || self.signals.states.is_empty() {
            return Ok(None);
        }
        let mut matrices = match System::leaf(self.clone()).matrices() {
            Err(error) if error.kind() == ErrorKind::Improper => return Ok(None),
            other => other?,
        };
        let prefix = format!("{}.", self.name());
        for text in matrices.states.iter_mut().chain(&mut matrices.notes) {
            *text = text.replace(&prefix, "");
        }
        let first = matrices.inputs.len() - self.signals.controls().len();
        matrices.inputs.splice(first.., self.signals.controls().to_vec());
        Ok((!matrices.states.is_empty()).then_some(matrices))
    }
}

impl System {
    /// One for each two-port and each nonlinear controller, from the source to the load, with the
    /// operating point in symbols. `None` if there are too many.
    pub fn accounts(&self) -> Result<Option<Vec<Account>>> {
        let (system, copies) = (self.unsettled()?, self.originals());
        let leaves = system.leaves().into_iter().zip(system.leaf_names()).enumerate();
        let is_listed = |leaf: &Leaf| match leaf.signals.interface {
            Interface::TwoPort(_) => true,
            Interface::Controller => leaf.large.is_some(),
            Interface::Junction | Interface::Source => false,
        };
        let listed: Vec<_> =
            leaves.filter(|(place, own)| is_listed(own.0) && !copies.contains_key(place)).collect();
        if listed.len() > MOST_BLOCKS {
            return Ok(None);
        }
        let mut accounts: Vec<Account> = Vec::new();
        for (_, (leaf, name)) in listed {
            let identity = leaf.identity(&name)?;
            if leaf.is_too_large() {
                accounts.push(Account { identity, telling: Telling::TooLarge });
                continue;
            }
            let steps = leaf.laws()?;
            let like = accounts.iter().enumerate().find_map(|(place, own)| match &own.telling {
                Telling::Own(old, _) if own.identity.block == leaf.block => {
                    Some(Telling::Like(place, renaming(old, &steps)?))
                }
                _ => None,
            });
            let telling = match like {
                Some(like) => like,
                None => Telling::Own(steps, leaf.own_matrices()?),
            };
            accounts.push(Account { identity, telling });
        }
        Ok(Some(accounts))
    }

    /// Each symbol that the small-signal equations hold, with the first block that has it.
    pub fn owners(&self) -> Result<Vec<(Symbol, String)>> {
        let (system, mut seen, mut owners) = (self.unsettled()?, BTreeSet::new(), Vec::new());
        for (leaf, name) in system.leaves().into_iter().zip(system.leaf_names()) {
            let entries = leaf.equations.iter().flat_map(|row| row.values());
            let symbols = entries.flat_map(|own| own.symbols()).flat_map(Symbol::constituents);
            let is_named = leaf.signals.interface != Interface::Junction && leaf.written.is_none();
            let new = BTreeSet::from_iter(symbols).into_iter().filter(|x| seen.insert(x.clone()));
            owners.extend(new.map(|x| (x, if is_named { name.clone() } else { String::new() })));
        }
        Ok(owners)
    }

    /// Whether its steady state takes the output of a converter as open.
    pub fn is_settled_unloaded(&self) -> bool {
        let is_bare = |origin| DcProblem::of(origin).is_some_and(|own| own.ends_in_converter);
        self.solutions().any(|solved| solved.open_output && is_bare(&solved.origin))
    }

    /// The system at its own steady state; or, for one loaded converter, at that in its input voltage
    /// and its controls, if that is rational.
    pub fn at_some_steady_state(&self) -> Option<System> {
        if self.0.settled {
            return Some(self.clone());
        }
        let problem = (self.states() <= MOST_SOLVED_STATES).then(|| DcProblem::of(self))??;
        let converters = problem.stages.iter().filter(|stage| !stage.lengths.is_empty());
        let [stage] = converters.collect::<Vec<_>>()[..] else { return None };
        if problem.ends_in_converter || self.leaves().into_iter().any(Leaf::is_too_large) {
            return None;
        }
        let given = Vec::from_iter(stage.symbol("v_in").into_iter().chain(stage.controls.clone()));
        self.settled(&given, &[], Roots::Rational).ok()
    }
}
