//! The steady value of every signal in closed form, whether or not `steady_state` was called.

use std::collections::BTreeMap;

use super::{DcProblem, Exact, Mode, Stage, Values};
use crate::algebra::{Budget, Expr, RatFn, Roots, Symbol, Work, independent};
use crate::model::linearise::substituted;
use crate::model::{ErrorKind, Result, Signal, System};

pub(in crate::model) struct ClosedForm {
    problem: DcProblem,
    values: Values,
    /// The symbols that the values are written in. `None` if the equations have no closed form, so
    /// that each signal of a converter keeps its own symbol.
    pub given: Option<Vec<Symbol>>,
}

impl ClosedForm {
    /// That of `system`, in the symbols in which `like` is at its steady state, and otherwise in the
    /// input voltage and the duty cycles. A bare converter has a load current if `is_set` says so
    /// of its symbol, or if it would draw nothing without.
    pub fn new(system: &System, like: &System, is_set: &dyn Fn(&Symbol) -> bool) -> Result<Self> {
        let problem = DcProblem::new(system)?;
        let named = |x: &Symbol| problem.named.contains(x);
        let chosen = like.solutions().flat_map(|own| own.given.clone()).filter(named);
        let chosen: Vec<Symbol> = chosen.collect();
        let also: Vec<Symbol> = like.solutions().flat_map(|own| own.also.clone()).collect();
        let is_converter = |stage: &&Stage| !stage.controls.is_empty();
        let inputs = problem.stages.iter().find(is_converter).and_then(|own| own.symbol("v_in"));
        let inputs = Vec::from_iter(inputs.into_iter().chain(problem.sources.clone()));
        let controls = Vec::from_iter(problem.stages.iter().flat_map(|own| own.controls.clone()));
        // In the voltage of a nonlinear load, the equations are linear.
        let loads = problem.stages.iter().filter(|stage| !is_converter(stage));
        let loads = loads.flat_map(Stage::symbols).filter(|x| problem.used.contains(x));
        let loads = Vec::from_iter(loads);
        let outputs = problem.stages.iter().filter(|stage| stage.at_output);
        let currents = Vec::from_iter(outputs.filter_map(|stage| stage.symbol("i_out")));
        let is_open = !(problem.ends_in_converter && currents.iter().any(is_set));

        let mut found = None;
        let mut choices = vec![([&inputs[..], &controls].concat(), Roots::Rational)];
        if !loads.is_empty() {
            choices.push(([&loads[..], &inputs, &controls].concat(), Roots::Rational));
            choices.push(([&loads[..], &controls, &inputs].concat(), Roots::Rational));
        }
        choices.push((choices[0].0.clone(), Roots::Quadratic));
        for (first, roots) in choices {
            let usual = Vec::from_iter(first.iter().chain(&currents).chain(&problem.named));
            let solve = |is_open| problem.solve_in(&chosen, is_open, &usual, &also, roots);
            found = match like.0.settled {
                true => solve(true)?,
                false if is_open => match solve(true)? {
                    Some(open) if problem.draws_current(&open.1)? => Some(open),
                    None if !problem.ends_in_converter => None,
                    _ => solve(false)?,
                },
                false => solve(false)?,
            };
            if found.is_some() {
                break;
            }
        }
        let (given, values) = match found {
            Some((given, values)) => (Some(given), values),
            None => (None, problem.own_symbols(system)?),
        };
        Ok(Self { problem, values, given })
    }

    /// A formula in the symbols of the operating point, with their values in place.
    pub fn settle(&self, formula: &RatFn) -> Result<RatFn> {
        Ok(substituted(formula, &self.values)?.reduce_roots(&Budget::new(Work::Equation))?)
    }

    /// `None` if the equations leave it open.
    pub fn value(&self, signal: Signal) -> Option<&Expr> {
        self.values.get(self.problem.of_signal.get(&signal)?)
    }

    /// Whether it is a given voltage or current, which may have either sign.
    pub fn is_signed(&self, symbol: &Symbol) -> bool {
        self.problem.named.contains(symbol) && !self.is_duty(symbol)
    }

    pub fn is_duty(&self, symbol: &Symbol) -> bool {
        let is_control = |stage: &Stage| stage.controls.contains(symbol);
        symbol.is_below_one() || self.problem.stages.iter().any(is_control)
    }

    /// What is at least zero in a converter as it is usually run: the lengths of the intervals,
    /// the voltages of the sources, and the power that flows from the input and to the output.
    pub fn usual_signs(&self, system: &System) -> Result<Vec<Expr>> {
        let mut all = Vec::from_iter(self.problem.sources.iter().map(RatFn::symbol));
        for stage in &self.problem.stages {
            all.extend(stage.lengths.iter().cloned());
            for mode in &stage.modes {
                if let Mode::Discontinuous { second, idle } = mode {
                    all.extend([second.clone(), idle.clone()]);
                }
            }
        }
        all.push(self.problem.output_voltage.mul(&self.problem.output_current)?.neg());
        let all = all.into_iter().map(|own| Ok(Expr::from(own).substitute(&self.values)?));
        let mut all = all.collect::<Result<Vec<Expr>>>()?;
        let input = system.two_port().filter(|_| !system.has_unknown_currents());
        all.extend(input.and_then(|ports| {
            Some(self.value(ports.input.voltage)? * self.value(ports.input.current)?)
        }));
        Ok(all)
    }
}

impl DcProblem {
    /// The solution in the symbols that are `chosen`, and then in as many of the `usual` as it takes.
    fn solve_in(
        &self,
        chosen: &[Symbol],
        is_open: bool,
        usual: &[&Symbol],
        also: &[Symbol],
        roots: Roots,
    ) -> Result<Option<(Vec<Symbol>, Values)>> {
        let symbol = |x: &Symbol| (Some(x.clone()), RatFn::symbol(x));
        let assumed = self.ties.iter().chain(is_open.then_some(&self.output_current));
        let (symbols, further): (Vec<_>, Vec<_>) = (chosen.iter().map(symbol))
            .chain(assumed.map(|own| (None, own.clone())))
            .chain(usual.iter().copied().map(symbol))
            .unzip();
        let unknowns = self.unknowns.iter().chain(also).cloned().collect();
        let adds = independent(&self.equations, &further, &unknowns)?;
        let given = symbols.into_iter().zip(adds).filter_map(|(x, adds)| x.filter(|_| adds));
        let mut given: Vec<Symbol> = given.collect();
        match self.solve_exactly(&given, also, roots) {
            Ok(Exact { values, open_splits, .. }) => {
                given.extend(open_splits);
                Ok(Some((given, values)))
            }
            Err(error) if matches!(error.kind(), ErrorKind::OperatingPoint | ErrorKind::Limit) => {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn draws_current(&self, values: &Values) -> Result<bool> {
        let last = self.stages.last().map(|stage| substituted(&stage.input_current, values));
        Ok(last.transpose()?.is_none_or(|current| !current.is_zero()))
    }

    /// For each signal of a nonlinear block, what stands for its steady value there.
    fn own_symbols(&self, system: &System) -> Result<Values> {
        let mut values = BTreeMap::new();
        for (leaf, (block, name)) in system.leaves().iter().zip(system.leaf_names()).enumerate() {
            let stage = self.stages.iter().find(|stage| stage.name == name);
            let Some((large, stage)) = block.large.as_ref().zip(stage) else { continue };
            for (point, value) in large.point.iter().zip(large.point_values(false)?) {
                let index = large.signals.index(&point.signal).expect("a declared signal");
                let is_own = value.as_symbol().is_none() || stage.symbol(&point.signal).is_some();
                if let Some(unknown) =
                    self.of_signal.get(&Signal { leaf, index }).filter(|_| is_own)
                {
                    values.insert(
                        unknown.clone(),
                        if point.signal == "i_out" { -value } else { value },
                    );
                }
            }
        }
        Ok(values)
    }
}
