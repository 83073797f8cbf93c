//! The DC equations of a system: those of its blocks, and of the links between them.
//!
//! A loop with no set point adds no equation, which leaves the control of its power stage open.

use std::collections::{BTreeMap, BTreeSet};

use super::links::DcLinks;
use super::stage::{Owners, Stage, at_dc, owned_points, owners};
use crate::algebra::{Expr, Poly, RatFn, Symbol, Target};
use crate::model::linearise::at_rest;
use crate::model::signals::Interface;
use crate::model::tree::Leaf;
use crate::model::wiring::Link;
use crate::model::{
    ErrorKind, LargeSignal, ModelError, Quantity, Result, Rewrite, Signal, System, named_symbol,
    signal_symbol, tagged,
};

/// The symbol for the voltage at the input of the chain.
pub const SOURCE: &str = "V_source";

#[derive(Default)]
pub struct DcProblem {
    /// Each equals zero. They leave open the source, the controls and the output current.
    pub equations: Vec<RatFn>,
    /// The numbers of those that give a loop its set point.
    pub set_points: Vec<usize>,
    pub unknowns: BTreeSet<Symbol>,
    /// For each unknown that is a signal, the name of its block and what it measures.
    pub signals: BTreeMap<Symbol, (String, Quantity)>,
    /// The steady value of each signal of a switched system, in the unknowns.
    pub steady: BTreeMap<Signal, RatFn>,
    /// The unknown of each signal, where a modulator's command has the place of the duty cycle.
    pub(super) of_signal: BTreeMap<Signal, Symbol>,
    /// The unknowns that users know by name, from the source to the load.
    pub named: Vec<Symbol>,
    /// Those of them that the small-signal equations hold.
    pub used: BTreeSet<Symbol>,
    /// Those of them that are the voltages of sources, and the references of loops.
    pub sources: Vec<Symbol>,
    pub references: Vec<Symbol>,
    /// Each equals zero where nothing given says otherwise: controls that move together are equal.
    pub ties: Vec<RatFn>,
    pub output_current: RatFn,
    pub output_voltage: RatFn,
    pub stages: Vec<Stage>,
    /// Whether a block at the output has a control input, so that a load may be meant to follow.
    pub ends_in_converter: bool,
    pub has_connection: bool,
}

impl DcProblem {
    /// `None` if nothing in the chain has an operating point, or a block has no DC equations.
    pub fn of(system: &System) -> Option<Self> {
        system
            .is_nonlinear()
            .then(|| Self::new(system).ok())?
            .filter(|problem| !problem.stages.is_empty())
    }

    pub(super) fn new(system: &System) -> Result<Self> {
        let source = named_symbol(SOURCE);
        let (leaves, names, links) = (system.leaves(), system.leaf_names(), DcLinks::of(system));
        // A block that is wrapped in a modulator has its DC equations in the signals that it had.
        let signals = |leaf: usize| {
            leaves[leaf].large.as_ref().map_or(&leaves[leaf].signals, |own| &own.signals)
        };
        let unknown = |Signal { leaf, index }| {
            Symbol::auxiliary(&format!("{}.{}.{leaf}", names[leaf], signals(leaf).names[index]))
        };
        let steady = |leaf: usize| -> BTreeMap<Symbol, Expr> {
            let own = |(index, name): (usize, &String)| {
                (signal_symbol(name), Expr::symbol(&unknown(Signal { leaf, index })))
            };
            signals(leaf).names.iter().enumerate().map(own).collect()
        };
        let value = |signal: Signal| {
            let Signal { leaf, index } = links.original(signal);
            let large = leaves[leaf].large.as_ref();
            let is_control =
                signals(leaf).is_two_port() && (2..signals(leaf).inputs).contains(&index);
            match large.filter(|_| is_control).map(LargeSignal::command).transpose()?.flatten() {
                Some(command) => at_rest(&command, &steady(leaf)),
                // The duty cycle under a modulator has the place of the control that it was.
                None if index >= signals(leaf).names.len() => {
                    Ok(RatFn::symbol(&unknown(Signal { leaf, index: signals(leaf).inputs - 1 })))
                }
                None => Ok(RatFn::symbol(&unknown(Signal { leaf, index }))),
            }
        };
        let (sources, has_connection) = (vec![source.clone()], system.has_connection());
        let mut problem = Self { sources, has_connection, ..Self::default() };
        let Some(ports) = system.two_port() else {
            return Ok(problem);
        };
        problem.name(&source);
        problem.equations.push(value(ports.input.voltage)?.sub(&RatFn::symbol(&source))?);
        problem.output_voltage = value(ports.output.voltage)?;
        problem.output_current = value(ports.output.current)?;
        for (&input, own) in &links.sums {
            let term = |sum: RatFn, link: &Link| {
                Ok::<_, ModelError>(sum.sub(&link.gain.mul(&value(link.from)?)?)?)
            };
            problem.equations.push(own.iter().try_fold(value(input)?, term)?);
        }
        for (input, set_point) in &links.set_points {
            problem.set_points.push(problem.equations.len());
            problem.equations.push(value(*input)?.sub(&set_point.to_ratfn()?)?);
            let symbol =
                set_point.as_symbol().filter(|x| x.is_free() && !problem.references.contains(x));
            problem.references.extend(symbol.cloned());
        }

        let (touched, at_output) = (links.leaves(), system.output_leaves());
        // Sources are numbered in the order of the parts that they feed, after the system's own.
        let feeds = links.sums.values().flatten().map(|link| link.from.leaf);
        let feeds: Vec<usize> =
            feeds.filter(|&leaf| leaves[leaf].signals.interface == Interface::Source).collect();
        let source_number = |leaf| 2 + feeds.iter().take_while(|&&other| other != leaf).count();
        let takes_part = |leaf: &(usize, &Leaf)| {
            !links.is_copy(leaf.0) && (leaf.1.signals.is_two_port() || touched.contains(&leaf.0))
        };
        let members = || leaves.iter().copied().enumerate().filter(takes_part);
        let owners = owners(members())?;
        for (place, leaf) in members() {
            let (signals, name) = (signals(place), &names[place]);
            let own = |index| unknown(Signal { leaf: place, index });
            for (index, signal) in signals.names.iter().enumerate() {
                problem.unknowns.insert(own(index));
                problem.of_signal.insert(Signal { leaf: place, index }, own(index));
                problem.signals.insert(own(index), (name.clone(), Quantity::declared_as(signal)));
            }
            let is_converter = signals.is_two_port() && !signals.controls().is_empty();
            problem.ends_in_converter |= is_converter && at_output.contains(&place);
            match &leaf.large {
                Some(large) => {
                    problem.add_nonlinear(large, &steady(place), &owners, place)?;
                    if signals.is_two_port() && !large.point.is_empty() {
                        let mut stage = Stage::new(leaf, name, &steady(place), &owners, place)?;
                        stage.at_output = at_output.contains(&place);
                        problem.stages.push(stage);
                    }
                }
                None if signals.interface == Interface::Source => {
                    let source = tagged(SOURCE, &source_number(place).to_string());
                    problem.equations.push(RatFn::symbol(&own(0)).sub(&RatFn::symbol(&source))?);
                    problem.name(&source);
                    problem.sources.push(source);
                }
                None if !is_converter => problem.add_linear(leaf, own)?,
                None => {
                    return Err(ModelError::new(
                        ErrorKind::OperatingPoint,
                        format!(
                            "`{name}` is a small-signal model, so it has no steady state to solve"
                        ),
                        "use a switched block, such as `boost()` or `peak_current(buck())`",
                    ));
                }
            }
        }
        let is_switched = system.is_switched();
        for (leaf, own) in leaves.iter().enumerate().filter(|_| is_switched) {
            for signal in (0..own.signals.names.len()).map(|index| Signal { leaf, index }) {
                problem.steady.insert(signal, value(signal)?);
            }
        }
        problem.references.clone().iter().for_each(|symbol| problem.name(symbol));
        for pair in
            links.ties.iter().filter(|pair| pair.iter().all(|x| signals(x.leaf).is_two_port()))
        {
            problem.ties.push(value(pair[0])?.sub(&value(pair[1])?)?);
        }
        Ok(problem)
    }

    /// Makes it an unknown that users know by name.
    fn name(&mut self, symbol: &Symbol) {
        if self.unknowns.insert(symbol.clone()) {
            self.named.push(symbol.clone());
        }
    }

    fn add_linear(&mut self, leaf: &Leaf, unknown: impl Fn(usize) -> Symbol) -> Result<()> {
        let origin = BTreeMap::from([(Symbol::s(), Expr::zero())]);
        let at_origin = Rewrite::Limit(Symbol::s(), Target::Value(Expr::zero()));
        for row in &leaf.equations {
            // A hold is 0/0 at DC.
            let limit = row.values().any(Poly::has_delay).then(|| at_origin.apply_to_row(row));
            let limit = limit.transpose()?;
            let row = limit.as_ref().unwrap_or(row);
            let term = |(&column, entry): (&usize, &Poly)| {
                Ok(&entry.substitute(&origin)? * &Expr::symbol(&unknown(column)))
            };
            let sum = Expr::sum(row.iter().map(term).collect::<Result<Vec<_>>>()?);
            self.equations.push(sum.to_ratfn()?);
        }
        Ok(())
    }

    fn add_nonlinear(
        &mut self,
        large: &LargeSignal,
        steady: &BTreeMap<Symbol, Expr>,
        owners: &Owners,
        place: usize,
    ) -> Result<()> {
        for equation in &large.averaged.equations {
            self.equations.push(at_dc(large, equation, steady)?);
        }
        for (point, value) in owned_points(large, owners, place)? {
            if let Some(symbol) = value.as_symbol() {
                self.name(symbol);
                self.used.extend(point.used.then(|| symbol.clone()));
            }
            let own = at_rest(&RatFn::symbol(&signal_symbol(&point.signal)), steady)?;
            let own = if point.signal == "i_out" { own.neg() } else { own };
            self.equations.push(own.sub(&value.to_ratfn()?)?);
        }
        Ok(())
    }
}
