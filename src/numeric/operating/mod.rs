//! Works out the operating-point values that the design point leaves open, and checks the rest.

mod candidates;
mod conflict;
mod newton;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::substitution::{DIGITS, number, rational, round};
use super::{NumericError, Result, Substitution, engineering, significant, to_f64};
use crate::algebra::{self, Expr, RatFn, Symbol, Target, independent};
use crate::model::{DcProblem, ErrorKind, Mode, Rewrite, Stage, System, named_symbol, tagged};
use candidates::{Candidates, candidates};

/// A root with a duty cycle this near to 0..1 is surely the one that the design means.
const NEAR: f64 = 0.5;

/// How far a given value may be from the steady state, as users round theirs.
pub const TOLERANCE: f64 = 1e-3;

type Values = BTreeMap<Symbol, Expr>;

/// How the search for an operating point ended.
#[derive(Clone, Default)]
pub enum Search {
    /// There was nothing to solve, or too little is given.
    #[default]
    Unknown,
    /// There is none, for this reason.
    Impossible(String),
    Solved(Arc<(DcProblem, State)>),
}

/// Symbols in `first` are believed before other given ones.
pub fn complete(
    known: &mut Substitution,
    system: &System,
    first: &[Symbol],
    keep: &[Symbol],
    wanted: &BTreeSet<Symbol>,
) -> Result<()> {
    let limit =
        |system: System, x: &Symbol| system.rewritten(Rewrite::Limit(x.clone(), Target::Infinity));
    // With a small-signal block in the chain there is nothing to solve: the values are all there is.
    let Some(problem) = known
        .infinite
        .iter()
        .try_fold(system.clone(), limit)
        .ok()
        .and_then(|system| DcProblem::of(&system))
    else {
        return Ok(());
    };
    let open: Vec<Symbol> = known
        .missing(wanted)
        .into_iter()
        .filter(|x| problem.named.contains(x) && !keep.contains(x))
        .collect();
    let solver = Solver::new(&problem, known, first, keep)?;
    let state = match solver.state() {
        Ok(Some(state)) => state,
        Ok(None) => return Ok(()),
        Err(error) if open.is_empty() => {
            known.warnings.push(error.to_string());
            known.search = Search::Impossible(error.to_string());
            return Ok(());
        }
        Err(error) => return Err(error),
    };
    let warnings: Vec<String> = solver
        .contradictions(&state)
        .chain(state.doubt.clone())
        .chain(solver.broken_assumptions(&state))
        .chain(solver.overruled(&state, system))
        .chain(problem.stages.iter().filter_map(|stage| wrong_mode(stage, &state, known)))
        .collect();
    known.warnings.extend(warnings);
    for symbol in problem.named.iter().filter(|x| !keep.contains(x)) {
        if let (Some(value), false) = (state.values.get(symbol), known.values.contains_key(symbol))
        {
            let rounded =
                value.as_constant().filter(|_| state.rounded).map(|value| round(value, DIGITS));
            known.rounded.extend(rounded.is_some().then(|| symbol.clone()));
            known.values.insert(symbol.clone(), rounded.map_or_else(|| value.clone(), Expr::from));
            known.solved.push(symbol.clone());
        }
    }
    let mut all = solver.parameters.clone();
    all.extend(state.values.clone());
    for (signal, formula) in &problem.steady {
        let value = formula.substitute(&all).ok().as_ref().and_then(number);
        let short = |own| if state.rounded { round(&own, DIGITS) } else { own };
        known.steady.extend(value.map(|value| (*signal, short(value))));
    }
    let is_split = problem.has_connection
        && problem.output_voltage.symbols().all(|x| state.values.contains_key(x));
    let open = open.into_iter().filter(|x| is_split && !known.values.contains_key(x));
    known.open_splits = state.enough_of(open.collect(), &problem)?;
    known.search = Search::Solved(Arc::new((problem, state)));
    Ok(())
}

/// The unknowns that are determined, and the givens that determined them.
pub struct State {
    pub values: Values,
    /// Other unknowns, in terms of those that are free.
    pub dependent: Values,
    pub from: Vec<Symbol>,
    /// The equations beyond those of the problem and of the givens, with no values in them.
    pub assumed: Vec<RatFn>,
    rounded: bool,
    /// Why this may not be the root that is meant.
    pub doubt: Option<String>,
}

impl State {
    /// As few of the `open` symbols as decide them all. A duty cycle is the last thing to ask for.
    fn enough_of(&self, mut open: Vec<Symbol>, problem: &DcProblem) -> Result<Vec<Symbol>> {
        open.sort_by_key(|x| problem.stages.iter().any(|stage| stage.controls.contains(x)));
        let formula =
            |x: &Symbol| self.dependent.get(x).map_or(Ok(RatFn::symbol(x)), Expr::to_ratfn);
        let formulas = open.iter().map(formula).collect::<algebra::Result<Vec<_>>>()?;
        let adds = independent(&[], &formulas, &problem.unknowns)?;
        Ok(open.into_iter().zip(adds).filter_map(|(x, adds)| adds.then_some(x)).collect())
    }

    fn number(&self, formula: &RatFn, parameters: &Values) -> Option<f64> {
        let value = formula.substitute(parameters).ok()?.substitute(&self.values).ok()?;
        number(&value).as_ref().map(to_f64)
    }
}

struct Solver<'a> {
    problem: &'a DcProblem,
    parameters: Values,
    equations: Vec<RatFn>,
    /// In the order in which they are believed. A kept symbol has no value.
    givens: Vec<(Symbol, Option<Expr>)>,
}

impl<'a> Solver<'a> {
    fn new(
        problem: &'a DcProblem,
        known: &Substitution,
        first: &[Symbol],
        keep: &[Symbol],
    ) -> Result<Self> {
        let mut parameters: Values = known.values.clone();
        parameters.retain(|symbol, _| !problem.unknowns.contains(symbol));
        let of_stages = |signal: &str| {
            problem.stages.iter().filter_map(|stage| stage.symbol(signal)).collect::<Vec<_>>()
        };
        let source = problem.sources.iter().cloned().chain(of_stages("v_in").into_iter().take(1));
        let controls = problem.stages.iter().flat_map(|stage| stage.controls.clone());
        let order = first
            .iter()
            .cloned()
            .chain(source)
            .chain(problem.references.clone())
            .chain(of_stages("i_out").pop())
            .chain(controls)
            .chain(of_stages("v_out"));
        let mut givens: Vec<(Symbol, Option<Expr>)> = Vec::new();
        for symbol in order.chain(problem.named.clone()).filter(|x| problem.named.contains(x)) {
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
    fn state(&self) -> Result<Option<State>> {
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
        let stated = |(symbol, value): &(Symbol, Option<Expr>)| {
            (&Expr::symbol(symbol) - value.as_ref().unwrap_or(&Expr::zero())).to_ratfn()
        };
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
                return Err(
                    self.at_odds(&conflict::parts_at_odds(self.problem, &equations)?, &from)
                );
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
                let doubt = need.map(|need| format!("this may be a collapsed operating point: another draws less current, but there {need}"));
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
                    "check the signs, the load and the losses, and that a duty cycle between 0 and 1 can give each conversion ratio",
                ))
            }
        }
    }

    fn broken_assumptions(&self, state: &State) -> impl Iterator<Item = String> {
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

    fn at_odds(&self, parts: &[&str], from: &[Symbol]) -> NumericError {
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

    fn listed(&self, symbols: &[Symbol]) -> String {
        let entry = |(symbol, value): &(Symbol, Option<Expr>)| match value.as_ref().and_then(number)
        {
            Some(value) => format!("{symbol} = {}", significant(to_f64(&value), 5)),
            None => symbol.to_string(),
        };
        let entries: Vec<String> =
            self.givens.iter().filter(|given| symbols.contains(&given.0)).map(entry).collect();
        if entries.is_empty() { "these values".into() } else { entries.join(", ") }
    }

    /// A value that `steady_state` has put into the formulas, and that the design point denies.
    fn overruled(&self, state: &State, system: &System) -> Option<String> {
        system.operating_point().into_iter().find_map(|(name, formula)| {
let symbol = self.problem.used.get(&named_symbol(&name))?;
let formula = formula.substitute(&self.parameters).ok()?.substitute(&state.values).ok()?;
let [taken, steady] = contradiction(&formula, state.values.get(symbol)?)?;
Some(format!("the formulas have {name} = {taken} from `steady_state`, but {} gives {name} = {steady}: list the load current in `given`", self.listed(&state.from)))
})
    }

    fn contradictions(&self, state: &State) -> impl Iterator<Item = String> {
        self.givens.iter().filter_map(|(symbol, value)| {
            let value = value.as_ref()?.substitute(&state.values).ok()?;
let [given, steady] = contradiction(&value, state.values.get(symbol)?)?;
Some(format!("{symbol} = {given} contradicts the steady state, which has {symbol} = {steady} for {}", self.listed(&state.from)))
})
    }
}

/// The two numbers, written out, if they differ by more than the tolerance.
fn contradiction(a: &Expr, b: &Expr) -> Option<[String; 2]> {
    let [a, b] = [to_f64(&number(a)?), to_f64(&number(b)?)];
    ((a - b).abs() > TOLERANCE * a.abs().max(b.abs()))
        .then(|| [a, b].map(|value| significant(value, 5)))
}

fn wrong_mode(stage: &Stage, state: &State, known: &Substitution) -> Option<String> {
    let mut parameters = known.values.clone();
    parameters.retain(|symbol, _| !state.values.contains_key(symbol));
    let given = |name: &str| {
        [tagged(name, &stage.tag), named_symbol(name)]
            .iter()
            .find_map(|x| number(known.values.get(x)?))
    };
    let period = (stage.free_period.as_ref().and_then(|own| state.number(own, &parameters)))
        .or_else(|| given("T_s").map(|period| to_f64(&period)))
        .or_else(|| given("f_s").map(|frequency| 1.0 / to_f64(&frequency)));
    let (name, number) = (&stage.name, |formula| state.number(formula, &parameters));
    stage.modes.iter().find_map(|mode| match mode {
        Mode::Continuous { mean, swing } => {
            let (mean, ripple) = (number(mean)?.abs(), number(swing)?.abs() * period?);
            (mean < ripple / 2.0).then(|| {
                let [mean, ripple] = [mean, ripple].map(|current| engineering(current, 3, "A"));
                format!("`{name}` assumes continuous conduction, but its mean current of {mean} is under half its ripple of {ripple}: with a diode, it is in discontinuous conduction (DCM)")
            })
        }
        Mode::Discontinuous { idle, .. } => number(idle).filter(|&idle| idle < 0.0).map(|idle| {
            let total = significant(1.0 - idle, 3);
            format!("`{name}` assumes discontinuous conduction, but its two intervals add up to {total} periods: it is in continuous conduction (CCM)")
        }),
    })
}
