//! State-space averaging (Middlebrook and Ćuk, 1976).

use std::collections::{BTreeMap, BTreeSet};

use super::averaged::{Averaged, Slopes};
use super::linearise::substituted;
use super::ports::Currents;
use super::signals::{Interface, as_signal, slope_symbol};
use super::{Equations, Interval, ModelError, Result, Signals, StateSpace, System, signal_symbol};
use crate::algebra::{Expr, RatFn, Roots, Symbol, solve};

impl Equations {
    /// Solves each interval for the derivatives and outputs, and weights them by its length.
    pub(super) fn average(&self) -> Result<Averaged> {
        let own = self.intervals.iter().map(|interval| &interval.equations);
        let mut averaged = Averaged {
            written: [&self.common].into_iter().chain(own).cloned().collect(),
            equations: self.common.clone(),
            slopes: Vec::new(),
            conduction: self.conduction.clone(),
            assumptions: self.assumptions.clone(),
            period: self.period.clone(),
            peak: None,
            circuit: self
                .averages
                .as_ref()
                .map(|own| self.circuit_of(own))
                .transpose()?
                .map(Box::new),
        };
        if !self.intervals.is_empty() {
            let total = self
                .intervals
                .iter()
                .try_fold(RatFn::zero(), |sum, interval| sum.add(&interval.length))?;
            if !total.is_one() {
                return Err(ModelError::invalid(
                    format!("the lengths of the intervals of `{}` do not add up to 1", self.name),
                    "each `during` takes a fraction of the period, such as `d` and `1 - d`",
                ));
            }
            let unknowns: Vec<Symbol> =
                (self.signals.inputs..self.signals.names.len()).map(|i| self.unknown(i)).collect();
            averaged.equations = unknowns.iter().map(RatFn::symbol).collect();
            for (index, interval) in self.intervals.iter().enumerate() {
                let values = self.solve_interval(index, &unknowns)?;
                for (equation, unknown) in averaged.equations.iter_mut().zip(&unknowns) {
                    *equation = equation.sub(&interval.length.mul(&values[unknown])?)?;
                }
                let (length, conditions) = (interval.length.clone(), interval.conditions.clone());
                averaged.slopes.push(Slopes { length, values, conditions });
            }
        }
        self.require_full_order(&averaged.slopes)?;
        self.inline_further_signals(&mut averaged)?;
        Ok(averaged)
    }

    /// What an interval's equations give for a signal: a state's derivative, or else its value.
    pub(super) fn unknown(&self, index: usize) -> Symbol {
        let symbol = signal_symbol(&self.signals.names[index]);
        if self.signals.states.contains(&index) { slope_symbol(&symbol) } else { symbol }
    }

    fn solve_interval(&self, index: usize, unknowns: &[Symbol]) -> Result<BTreeMap<Symbol, RatFn>> {
        let place = format!("interval {} of `{}`", index + 1, self.name);
        let equations = || self.common.iter().chain(&self.intervals[index].equations);
        let is_input =
            |name: &str| self.signals.index(name).is_some_and(|index| index < self.signals.inputs);
        let stray = equations().flat_map(RatFn::symbols).find_map(|symbol| {
            as_signal(symbol)
                .filter(|&(name, order)| order > 0 && !is_input(name) && !unknowns.contains(symbol))
        });
        if let Some((name, _)) = stray {
            let message = format!(
                "{place} holds a derivative of `{name}` that is not the first derivative of a state"
            );
            return Err(ModelError::invalid(
                message,
                "averaging needs every stored quantity listed under `states`",
            ));
        }
        let numerators = equations().map(|equation| equation.num().clone()).collect();
        let mut solutions =
            solve(numerators, &unknowns.iter().cloned().collect::<BTreeSet<_>>(), Roots::Rational)?;
        match solutions.candidates.pop() {
            Some(solution) if solutions.candidates.is_empty() && !solutions.irrational => {
                let Some((name, order)) =
                    unknowns.iter().find(|x| !solution.values.contains_key(x)).and_then(as_signal)
                else {
                    return Ok(solution.values);
                };
                let name = if order > 0 { format!("der({name})") } else { name.into() };
                let message = format!("the equations of {place} do not determine `{name}`");
                Err(ModelError::invalid(message, "one equation repeats the others"))
            }
            _ => Err(ModelError::invalid(
                format!("the equations of {place} have no unique rational solution"),
                "they must give each derivative and output from the states and inputs; an \
                 equation among those alone makes the states dependent",
            )),
        }
    }

    /// Replaces each further signal by its formula, so that the operating point is written in
    /// states and ports. One that only renames a signal stays, and names its steady value.
    fn inline_further_signals(&self, averaged: &mut Averaged) -> Result<()> {
        let further = self.signals.inputs + self.signals.outputs..self.signals.names.len();
        let mut definitions = Vec::new();
        for index in further.filter(|index| !self.signals.states.contains(index)) {
            let symbol = signal_symbol(&self.signals.names[index]);
            let own = RatFn::symbol(&symbol);
            let definition = averaged.equations.iter().enumerate().find_map(|(row, equation)| {
                let explicit = !definitions.contains(&row) && equation.contains(&symbol);
                Some((
                    row,
                    explicit
                        .then(|| own.sub(equation))?
                        .ok()
                        .filter(|value| !value.contains(&symbol))?,
                ))
            });
            let Some((row, value)) = definition else {
                continue;
            };
            definitions.push(row);
            let values = BTreeMap::from([(symbol.clone(), Expr::from(value))]);
            if values[&symbol].as_symbol().is_none() {
                for (_, equation) in
                    averaged.equations.iter_mut().enumerate().filter(|entry| entry.0 != row)
                {
                    *equation = substituted(equation, &values)?;
                }
            }
        }
        Ok(())
    }

    /// The state equations `der(x) = A*x + B*u` and `y = C*x + D*u`.
    pub fn from_matrices(name: &str, controls: &[String], matrices: &StateSpace) -> Result<Self> {
        let mut signals =
            if matrices.d.len() == 2 { Signals::two_port(controls) } else { Signals::controller() };
        let ports = signals.names.len();
        signals.states = matrices.states.iter().map(|state| signals.add(state)).collect();
        if signals.names.len() < ports + matrices.states.len() {
            return Err(ModelError::invalid(
                "a state has the name of another signal",
                "give each state a name of its own",
            ));
        }
        let symbol = |index: usize| signal_symbol(&signals.names[index]);
        let known = signals.state_symbols().chain((0..signals.inputs).map(symbol));
        let known = Vec::from_iter(known.map(|x| RatFn::symbol(&x)));
        let slopes = signals.state_symbols().map(|state| slope_symbol(&state));
        let left = slopes.chain((signals.inputs..ports).map(symbol));
        let right = matrices.a.iter().zip(&matrices.b).chain(matrices.c.iter().zip(&matrices.d));
        let equation = |(left, (on_states, on_inputs)): (Symbol, (&Vec<RatFn>, &Vec<RatFn>))| {
            let mut terms = on_states.iter().chain(on_inputs).zip(&known);
            terms
                .try_fold(RatFn::symbol(&left), |sum, (entry, signal)| sum.sub(&entry.mul(signal)?))
        };
        let common = left.zip(right).map(equation).collect::<std::result::Result<_, _>>()?;
        Ok(Self {
            name: name.into(),
            parameters: Vec::new(),
            signals,
            common,
            intervals: Vec::new(),
            conduction: Vec::new(),
            assumptions: Vec::new(),
            period: None,
            averages: None,
            caveats: Vec::new(),
        })
    }

    /// The switched block that is `on` for a fraction `d` of each period, and `off` for the rest.
    /// Positions with one input and one output go from `v_in` to `v_out`.
    pub(super) fn from_positions(on: &System, off: &System) -> Result<Self> {
        let control = ["d".to_string()];
        if on.is_two_port() != off.is_two_port() {
            return Err(ModelError::invalid(
                "one position is a two-port, and the other has one input and one output",
                "give both the same inputs and outputs",
            ));
        }
        let position = |system: &System| {
            if system.is_two_port() && !system.controls().is_empty() || system.is_nonlinear() {
                return Err(ModelError::invalid(
                    format!(
                        "`average` takes linear, passive two-ports, and `{}` is not one",
                        system.title()
                    ),
                    "for constant sources or further controls, write a block with `during`",
                ));
            }
            let mut matrices = system.matrices()?;
            if let Some(note) = matrices.notes.first() {
                let message = format!("the states of `{}` are not independent", system.title());
                return Err(ModelError::invalid(message, note));
            }
            // The average depends on the choice of states, which a transfer function leaves open.
            if !system.is_two_port() && matrices.states.len() != system.states() {
                return Err(ModelError::invalid(
                    format!(
                        "`{}` is a transfer function, with no states to average",
                        system.title()
                    ),
                    "write each position as a `state_space`, in the same states",
                ));
            }
            let own: Vec<String> = matrices
                .states
                .iter()
                .filter_map(|s| Some(s.rsplit_once('.')?.1.to_owned()))
                .collect();
            let distinct = own.iter().collect::<BTreeSet<_>>().len() == own.len();
            let qualified = |state: &String| state.rsplit('.').collect::<Vec<_>>().join("_");
            matrices.states =
                if distinct { own } else { matrices.states.iter().map(qualified).collect() };
            if system.is_two_port() {
                return Self::from_matrices("average", &control, &matrices);
            }
            matrices.pad_currents();
            let mut block = Self::from_matrices("average", &control, &matrices)?;
            block.signals.interface = Interface::TwoPort(Currents::Unknown);
            // The input current decides between operating points. As a symbol that can get no
            // value it decides nothing, where a zero would pick one at random.
            let input_current = &mut block.common[matrices.states.len()];
            *input_current = input_current.sub(&RatFn::symbol(&Symbol::auxiliary("i_in")))?;
            Ok(block)
        };
        let (on, off) = (position(on)?, position(off)?);
        let states =
            |block: &Self| BTreeSet::from_iter(block.signals.state_names().map(String::from));
        if states(&on) != states(&off) {
            let [on, off] = [&on, &off].map(|block| Vec::from_iter(states(block)).join(", "));
            let message = format!("the two positions have different states: [{on}] and [{off}]");
            return Err(ModelError::invalid(message, "give both the same `states`"));
        }
        let duty = RatFn::symbol(&signal_symbol(&control[0]));
        let rest = RatFn::one().sub(&duty)?;
        let intervals = vec![
            Interval { length: duty, equations: on.common, conditions: Vec::new() },
            Interval { length: rest, equations: off.common, conditions: Vec::new() },
        ];
        Ok(Self { common: Vec::new(), intervals, ..on })
    }
}
