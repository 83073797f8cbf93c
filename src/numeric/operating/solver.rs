//! Which givens count, and which root of the DC equations the design means.

use super::candidates::{Candidates, candidates};
use super::conflict::conflicting_parts;
use super::state::{State, TOLERANCE, Values};
use crate::algebra::{self, Expr, RatFn, Symbol, Target, independent};
use crate::model::{DcProblem, ErrorKind};
use crate::numeric::substitution::{number, rational};
use crate::numeric::{NumericError, Result, Sources, Substitution, significant, to_f64};

/// A root with a duty cycle this near to 0..1 is surely the one that the design means.
const NEAR: f64 = 0.5;

pub struct Solver<'a> {
    pub problem: &'a DcProblem,
    pub parameters: Values,
    equations: Vec<RatFn>,
    /// In their order of precedence. A kept symbol has no value.
    pub givens: Vec<(Symbol, Option<Expr>)>,
}

/// The order in which the values of a design point are believed. A symbol may come twice.
fn precedence(problem: &DcProblem) -> impl Iterator<Item = Symbol> {
    let of_stages = |signal: &str| {
        problem.stages.iter().filter_map(|stage| stage.symbol(signal)).collect::<Vec<_>>()
    };
    let source = problem.sources.iter().cloned().chain(of_stages("v_in").into_iter().take(1));
    let controls = problem.stages.iter().flat_map(|stage| stage.controls.clone());
    (source.chain(problem.references.clone()))
        .chain(of_stages("i_out").pop())
        .chain(controls)
        .chain(of_stages("v_out"))
        .chain(problem.named.clone())
}

/// The equation of a given.
fn stated((symbol, value): &(Symbol, Option<Expr>)) -> algebra::Result<RatFn> {
    (&Expr::symbol(symbol) - value.as_ref().unwrap_or(&Expr::zero())).to_ratfn()
}

impl<'a> Solver<'a> {
    pub fn new(
        problem: &'a DcProblem,
        known: &Substitution,
        first: &[Symbol],
        keep: &[Symbol],
    ) -> Result<Self> {
        let mut parameters: Values = known.values.clone();
        parameters.retain(|symbol, _| !problem.unknowns.contains(symbol));
        let mut givens: Vec<(Symbol, Option<Expr>)> = Vec::new();
        let order = first.iter().cloned().chain(precedence(problem));
        for symbol in order.filter(|x| problem.named.contains(x)) {
            let value = known.values.get(&symbol).cloned();
            if (value.is_some() || keep.contains(&symbol))
                && givens.iter().all(|given| given.0 != symbol)
            {
                givens.push((symbol, value));
            }
        }
        let in_numbers = |equation: &RatFn| equation.substitute(&parameters)?.to_ratfn();
        let equations = problem.equations.iter().map(in_numbers).collect::<algebra::Result<_>>()?;
        Ok(Self { problem, parameters, equations, givens })
    }

    /// The output is open, unless that leaves a converter with no load, and one is given or may follow.
    pub fn state(&self) -> Result<Option<State>> {
        let last = self.problem.stages.last().expect("a nonlinear block");
        let loaded =
            |state: &State| state.number(&last.input_current, &self.parameters) != Some(0.0);
        let loads = self.problem.stages.iter().filter(|stage| stage.at_output);
        let mut loads = loads.filter_map(|stage| stage.symbol("i_out"));
        let load_given = self.problem.ends_in_converter
            && loads.any(|load| self.givens.iter().any(|given| given.0 == load));
        match (!load_given).then(|| self.attempt(true)) {
            Some(Ok(Some(state))) if loaded(&state) => Ok(Some(state)),
            Some(result @ (Err(_) | Ok(None))) if !self.problem.ends_in_converter => result,
            Some(unloaded) if !self.problem.ends_in_converter => match self.attempt(false) {
                Ok(Some(state))
                    if self.problem.used.iter().all(|x| state.values.contains_key(x)) =>
                {
                    Ok(Some(state))
                }
                _ => unloaded,
            },
            _ => self.attempt(false),
        }
    }

    /// The values of the design point that `state` does not rest on, if a setting or a set point
    /// has taken the place of one of them. A design point that only contradicts itself has none.
    pub fn displaced(&self, state: &State, sources: &Sources) -> Result<Vec<Symbol>> {
        let Sources { values, settings, keep } = sources;
        let of_design = |x: &Symbol| {
            values.is_some_and(|own| own.0.contains_key(x)) && !self.problem.references.contains(x)
        };
        let is_spare = |x: &&Symbol| {
            of_design(x)
                && !state.from.contains(x)
                && !settings.0.contains_key(x)
                && !keep.contains(x)
        };
        let spare = Vec::from_iter(self.givens.iter().map(|own| &own.0).filter(is_spare).cloned());
        // A setting that is written in one of them has used the design point's value already.
        let is_used = |own: &Target| match own {
            Target::Value(own) => own.symbols().iter().any(|x| spare.contains(x)),
            Target::Infinity => false,
        };
        if spare.is_empty() || settings.0.values().any(is_used) {
            return Ok(Vec::new());
        }
        // Which givens would count with neither.
        let order = keep.iter().cloned().chain(precedence(self.problem).filter(of_design));
        let usual = Vec::from_iter(order.filter_map(|x| self.givens.iter().find(|own| own.0 == x)));
        let equations = self.equations.iter().enumerate();
        let equations = equations.filter(|own| !self.problem.set_points.contains(&own.0));
        let assumed = state.assumed.iter().map(|own| own.substitute(&self.parameters)?.to_ratfn());
        let equations = equations.map(|own| Ok(own.1.clone())).chain(assumed);
        let adds = independent(
            &equations.collect::<algebra::Result<Vec<_>>>()?,
            &usual.iter().copied().map(stated).collect::<algebra::Result<Vec<_>>>()?,
            &self.problem.unknowns,
        )?;
        let is_any = usual.iter().zip(adds).any(|(given, adds)| adds && spare.contains(&given.0));
        Ok(if is_any { spare } else { Vec::new() })
    }

    /// `None` if symbols remain and the solution is not rational in them.
    fn attempt(&self, open_output: bool) -> Result<Option<State>> {
        // Equations may be dependent only where they hold, as those of lossless phases under one
        // duty cycle are. A given then seems to add nothing, and yet is left open.
        let mut needed = Vec::new();
        loop {
            let Some(state) = self.solved(open_output, &needed)? else { return Ok(None) };
            let is_open = |x: &&Symbol| !state.from.contains(x) && !state.values.contains_key(x);
            match self.givens.iter().map(|given| &given.0).find(is_open) {
                Some(symbol) => needed.push(symbol),
                None => return Ok(Some(state)),
            }
        }
    }

    /// With the givens that add something to the equations, and those that are `needed`.
    fn solved(&self, open_output: bool, needed: &[&Symbol]) -> Result<Option<State>> {
        let mut equations = self.equations.clone();
        equations.extend(open_output.then(|| self.problem.output_current.clone()));
        let mut unknowns = self.problem.unknowns.clone();
        let mut from = Vec::new();
        let ties = self.problem.ties.iter().map(|tie| tie.substitute(&self.parameters)?.to_ratfn());
        let further =
            self.givens.iter().map(stated).chain(ties).collect::<algebra::Result<Vec<_>>>()?;
        let adds = independent(&equations, &further, &self.problem.unknowns)?;
        let ties = further.iter().zip(&adds).skip(self.givens.len());
        equations.extend(ties.filter(|tie| *tie.1).map(|tie| tie.0.clone()));
        let ties = self.problem.ties.iter().zip(&adds[self.givens.len()..]);
        let mut assumed: Vec<RatFn> = ties.filter(|tie| *tie.1).map(|tie| tie.0.clone()).collect();
        assumed.extend(open_output.then(|| self.problem.output_current.clone()));
        let givens = self.givens.iter().zip(adds);
        for ((symbol, value), _) in
            givens.filter(|(given, adds)| *adds || needed.contains(&&given.0))
        {
            match value {
                Some(value) => equations.push((&Expr::symbol(symbol) - value).to_ratfn()?),
                None => drop(unknowns.remove(symbol)),
            }
            from.push(symbol.clone());
        }
        let is_irrational = |x: &Symbol| x.constituents().iter().all(Symbol::is_pi);
        let rounded = equations.iter().flat_map(RatFn::symbols).any(is_irrational);
        let in_numbers = |equation: &RatFn| rational(&equation.clone().into())?.to_ratfn();
        let equations: Vec<RatFn> =
            equations.iter().map(in_numbers).collect::<algebra::Result<_>>()?;
        let solutions = match candidates(self.problem, &equations, &unknowns)? {
            Candidates::Real(solutions) => solutions,
            Candidates::Irrational => return Ok(None),
            Candidates::Contradictory if self.problem.has_connection => {
                return Err(self.conflict(&conflicting_parts(self.problem, &equations)?, &from));
            }
            Candidates::Contradictory => Vec::new(),
        };
        let state = |(values, is_rounded): (Values, bool)| {
            let (values, dependent) =
                values.into_iter().partition(|(_, value)| value.symbols().is_disjoint(&unknowns));
            State {
                values,
                dependent,
                from: from.clone(),
                assumed: assumed.clone(),
                rounded: is_rounded || rounded,
                doubt: None,
            }
        };
        self.normal(solutions.into_iter().map(state).collect(), &from)
    }

    /// The state that draws least. If that one is out of a duty cycle's reach, the others are collapsed.
    fn normal(&self, states: Vec<State>, from: &[Symbol]) -> Result<Option<State>> {
        let (mut possible, mut beyond) = (Vec::new(), Vec::new());
        for state in states {
            let number = |own: &RatFn| state.number(own, &self.parameters);
            match (self.problem.current(&number), self.problem.worst_length(&number)) {
                (Some(current), None) => possible.push((current, state)),
                (Some(Some(current)), Some(length)) => beyond.push((current, length)),
                _ => {}
            }
        }
        if possible.len() > 1 && possible.iter().any(|own| own.0.is_none()) {
            return Ok(None);
        }
        let broken = |state: &State| self.broken_assumptions(state).count();
        let best = possible.into_iter().min_by(|a, b| {
            broken(&a.1).cmp(&broken(&b.1)).then(a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)))
        });
        // A mirror image of the best, with a duty cycle of the other sign, draws the same.
        let bound =
            best.as_ref().map_or(f64::INFINITY, |best| best.0.unwrap_or(0.0) * (1.0 - TOLERANCE));
        let lower =
            beyond.into_iter().filter(|own| own.0 < bound).min_by(|a, b| a.0.total_cmp(&b.0));
        let is_near = lower.is_some_and(|(_, (_, duty))| (-NEAR..=1.0 + NEAR).contains(&duty));
        let need = lower.map(|(_, (stage, duty))| {
            format!("`{}` would need a duty cycle of {}", stage.name, significant(duty, 5))
        });
        match best {
            Some((_, state)) if !is_near => {
                let warning = "this may be a collapsed operating point: another draws less current";
                let doubt = need.map(|need| format!("{warning}, but there {need}"));
                Ok(Some(State { doubt, ..state }))
            }
            _ => {
                let reason = need.map(|need| format!(": {need}")).unwrap_or_default();
                Err(NumericError::new(
                    ErrorKind::OperatingPoint,
                    format!(
                        "there is no physical operating point for {}{reason}",
                        self.listed(from)
                    ),
                    "check the signs, the load and the losses, and that a duty cycle between 0 \
                     and 1 can give each conversion ratio",
                ))
            }
        }
    }

    pub fn broken_assumptions(&self, state: &State) -> impl Iterator<Item = String> {
        let all = self
            .problem
            .stages
            .iter()
            .flat_map(|stage| stage.assumptions.iter().map(move |own| (stage, own)));
        let is_broken =
            |margin| state.number(margin, &self.parameters).is_some_and(|own| own < 0.0);
        all.filter(move |own| is_broken(&own.1.1)).map(|(stage, (text, _))| {
            format!(
                "the model of `{}` assumes {text}, which is false at this operating point",
                stage.name
            )
        })
    }

    fn conflict(&self, parts: &[&str], from: &[Symbol]) -> NumericError {
        let parts = match parts {
            [others @ .., last] if !others.is_empty() => {
                format!("the connected parts `{}` and `{last}`", others.join("`, `"))
            }
            _ => "connected parts".into(),
        };
        NumericError::new(
            ErrorKind::OperatingPoint,
            format!(
                "there is no operating point for {}: {parts} hold the same voltage or current at different values",
                self.listed(from)
            ),
            "make their references or ratios agree, or let them share by droop or through a resistance",
        )
    }

    pub fn listed(&self, symbols: &[Symbol]) -> String {
        let entry = |(symbol, value): &(Symbol, Option<Expr>)| match value.as_ref().and_then(number)
        {
            Some(value) => format!("{symbol} = {}", significant(to_f64(&value), 5)),
            None => symbol.to_string(),
        };
        let entries: Vec<String> =
            self.givens.iter().filter(|given| symbols.contains(&given.0)).map(entry).collect();
        if entries.is_empty() { "these values".into() } else { entries.join(", ") }
    }
}
