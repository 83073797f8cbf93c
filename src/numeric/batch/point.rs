//! The DC equations of a family of designs, compiled.
//!
//! One design is solved exactly, which settles the givens that count and the root that is meant.
//! The equations are then taken again with the varying symbols left in, and each unknown that needs
//! no division is eliminated. Few remain for Newton's method.

use std::collections::{BTreeMap, BTreeSet};

use super::family::Definitions;
use super::tape::{Lowering, Tape};
use crate::algebra::{Expr, Poly, RatFn, Symbol, independent};
use crate::model::{DcProblem, Mode, Premise, Stage, System, named_symbol};
use crate::numeric::operating::{State, TOLERANCE};
use crate::numeric::substitution::number;
use crate::numeric::{NumericError, Result, to_f64};

/// A longer formula for an unknown would make the other equations grow.
const MOST_ELIMINATED_TERMS: usize = 24;

/// What the value of a formula says of a design.
#[derive(Clone, Copy, PartialEq)]
pub enum Check {
    /// There is no operating point if it is negative.
    Required,
    /// There is none unless it is zero.
    Balanced,
    /// The formula does not hold if it is negative. A tie is harmless.
    Assumed,
    /// The formula does not hold if it is zero.
    Nonzero,
    /// The exact route may take another root if it is negative.
    Preferred,
    /// The exact route warns if it is negative.
    Advised,
}

pub struct Point {
    /// For Newton's method, by their names in the problem.
    pub unknowns: Vec<Symbol>,
    /// The columns, and then a symbol for each of those.
    pub inputs: Vec<Symbol>,
    /// The design point, and the operating point in terms of the inputs.
    pub table: BTreeMap<Symbol, Expr>,
    /// The columns that the equations depend on, by number.
    pub columns: Vec<usize>,
    /// Each equation's gradient and then its value.
    pub equations: Tape,
    pub checks: Vec<Check>,
    pub checked: Tape,
    /// The named values that are solved for, and a tape with an output for each.
    pub solved: (Vec<Symbol>, Tape),
    /// Unknowns that nothing decides, each with a number that stands in.
    pinned: BTreeMap<Symbol, Expr>,
    /// What the exact route took as given, and assumed.
    basis: (Vec<Symbol>, Vec<RatFn>),
}

/// A given that adds nothing has two values: its own, and that of the steady state.
fn solved_symbol(unknown: &Symbol) -> Symbol {
    Symbol::auxiliary(&format!("solved {unknown}"))
}

impl Definitions {
    /// The formula with the steady value of each displaced symbol.
    pub fn displace(&self, formula: &Expr) -> Result<Expr> {
        let solved = |x: &Symbol| (x.clone(), Expr::symbol(&solved_symbol(x)));
        match self.displaced.is_empty() {
            true => Ok(formula.clone()),
            false => Ok(formula.substitute(&self.displaced.iter().map(solved).collect())?),
        }
    }
}

fn numerator(formula: &Expr) -> Result<Poly> {
    Ok(formula.to_ratfn()?.into_parts().numerator)
}

impl Point {
    pub fn new(
        (problem, state): &(DcProblem, State),
        system: &System,
        premises: &[Premise],
        known: &Definitions,
        columns: &[Symbol],
    ) -> Result<Self> {
        let open: Vec<&Symbol> =
            problem.unknowns.iter().filter(|x| !state.from.contains(x)).collect();
        let is_free =
            |x: &&&Symbol| !state.values.contains_key(*x) && !state.dependent.contains_key(*x);
        let stand_in = |k: usize| Expr::integer(37 + k).div(&Expr::integer(97 + 3 * k));
        let pinned =
            open.iter().filter(is_free).enumerate().map(|(k, x)| Ok(((*x).clone(), stand_in(k)?)));
        let pinned: BTreeMap<Symbol, Expr> = pinned.collect::<Result<_>>()?;

        // `given` is for formulas that see the design point, and `steady` for the DC equations.
        let solved = |x: &&Symbol| ((*x).clone(), Expr::symbol(&solved_symbol(x)));
        let mut given: BTreeMap<_, _> = open.iter().filter(|x| !known.has(x)).map(solved).collect();
        let mut table = known.table();
        table.extend(given.clone());
        given.extend(known.fixed.clone());
        for (symbol, formula) in &known.open.values {
            given.insert(symbol.clone(), formula.substitute(&given)?);
        }
        let mut steady = given.clone();
        steady.extend(open.iter().map(solved));
        let in_steady = |formula: &RatFn| Ok(formula.substitute(&steady)?);

        let mut unknowns: BTreeSet<Symbol> = open.iter().map(|x| solved_symbol(x)).collect();
        let pins = pinned.iter().map(|(x, value)| Ok(&steady[x] - value));
        let equations = problem.equations.iter().chain(&state.assumed).map(in_steady).chain(pins);
        let mut equations =
            equations.map(|own: Result<Expr>| numerator(&own?)).collect::<Result<_>>()?;
        table.extend(eliminate(&mut equations, &mut unknowns)?);

        let equations: Vec<RatFn> = equations
            .into_iter()
            .map(|own| RatFn::new(&own, &largest(&own)))
            .collect::<crate::algebra::Result<_>>()?;
        let (mut square, mut checks) = (Vec::new(), Vec::new());
        for (equation, adds) in equations.iter().zip(independent(&[], &equations, &unknowns)?) {
            match adds {
                true => square.push(Expr::from(equation.clone())),
                false => checks.push((Check::Balanced, Expr::from(equation.clone()))),
            }
        }
        if square.len() != unknowns.len() {
            return Err(NumericError::invalid("the DC equations are singular", ""));
        }
        let is_decided = |formula: &&RatFn| {
            formula.symbols().all(|x| !problem.unknowns.contains(x) || state.values.contains_key(x))
        };
        let at_point =
            |formula: &RatFn| Some(formula).filter(is_decided).and_then(|own| in_steady(own).ok());
        let has_value = |x: &Symbol| !x.is_free() || known.has(x) || problem.unknowns.contains(x);
        for stage in &problem.stages {
            checks.extend(stage_checks(stage, &has_value, &at_point));
        }
        for symbol in problem.named.iter().filter(|x| known.has(x) && !state.from.contains(x)) {
            let stated = Expr::symbol(symbol).substitute(&given)?;
            if let Some(own) = at_point(&RatFn::symbol(symbol)) {
                checks.push((Check::Advised, agreement(&stated, &own)?));
            }
        }
        // What `steady_state` has put into the formulas, and a design may deny.
        for (name, formula) in system.operating_point() {
            let is_open =
                |x: &Symbol| problem.unknowns.contains(x) && !state.values.contains_key(x);
            if let Some(symbol) = problem.used.get(&named_symbol(&name))
                && let Some(own) = at_point(&RatFn::symbol(symbol))
                && !formula.symbols().iter().any(is_open)
                && let Ok(taken) = formula.substitute(&steady)
            {
                checks.push((Check::Advised, agreement(&taken, &own)?));
            }
        }
        let as_formula = |formula: &Expr| known.open.apply(&known.displace(formula)?);
        for (_, slopes) in system.sensed_slopes()? {
            checks.push((Check::Required, as_formula(&slopes)?));
        }

        for premise in premises {
            checks.push(match premise {
                Premise::AtLeast(greater, less) => (Check::Assumed, as_formula(&(greater - less))?),
                Premise::Leading(term) => (Check::Nonzero, as_formula(term)?),
            });
        }

        let mut remaining: Vec<Symbol> =
            open.into_iter().filter(|x| unknowns.contains(&solved_symbol(x))).cloned().collect();
        let reached = reached(&square, &table);
        let varied: Vec<usize> =
            (0..columns.len()).filter(|&k| reached.contains(&columns[k])).collect();
        if varied.is_empty() {
            for unknown in remaining.drain(..) {
                table.insert(solved_symbol(&unknown), value_of(&unknown, state, &pinned)?);
            }
            square.clear();
        }
        let roots: Vec<Symbol> = remaining.iter().map(solved_symbol).collect();
        let inputs = [columns, &roots].concat();
        let (mut lowering, mut outputs) = (Lowering::new(&inputs, &table, &[]), Vec::new());
        for equation in &square {
            for root in &roots {
                outputs.push(lowering.scalar(&equation.derivative(root)?)?);
            }
            outputs.push(lowering.scalar(equation)?);
        }
        let (mut kinds, mut checked) = (Vec::new(), Vec::new());
        for (kind, formula) in checks {
            match lowering.scalar(&formula) {
                Err(NumericError::Missing(_)) => {}
                register => {
                    kinds.push(kind);
                    checked.push(register?);
                }
            }
        }
        let is_solved = |x: &&Symbol| !known.has(x) || known.displaced.contains(x);
        let named = problem.named.iter().filter(is_solved).filter_map(|x| {
            Some((x.clone(), lowering.scalar(&at_point(&RatFn::symbol(x))?).ok()?))
        });
        let (names, values): (Vec<_>, Vec<_>) = named.unzip();
        let solved = (names, lowering.finish(&values));
        let (equations, checked) = (lowering.finish(&outputs), lowering.finish(&checked));
        let basis = (state.from.clone(), state.assumed.clone());
        Ok(Self {
            unknowns: remaining,
            inputs,
            table,
            columns: varied,
            equations,
            checks: kinds,
            checked,
            solved,
            pinned,
            basis,
        })
    }

    /// The values of the unknowns in an exact solution, if that is one of the same equations.
    pub fn root(&self, state: &State) -> Option<Vec<f64>> {
        let value = |x| Some(to_f64(&number(&value_of(x, state, &self.pinned).ok()?)?));
        let is_alike = state.from == self.basis.0 && state.assumed == self.basis.1;
        self.unknowns.iter().map(value).collect::<Option<_>>().filter(|_| is_alike)
    }
}

fn value_of(unknown: &Symbol, state: &State, pinned: &BTreeMap<Symbol, Expr>) -> Result<Expr> {
    let value = state.values.get(unknown).or(state.dependent.get(unknown));
    Ok(value.cloned().unwrap_or_else(|| Expr::symbol(unknown)).substitute(pinned)?)
}

fn largest(poly: &Poly) -> Poly {
    let sizes = (0..poly.len()).map(|term| num_traits::Signed::abs(&poly.coeff(term)));
    Poly::constant(sizes.max().unwrap_or(1.into()))
}

/// The symbols of the formulas, and of all that defines those.
fn reached(formulas: &[Expr], table: &BTreeMap<Symbol, Expr>) -> BTreeSet<Symbol> {
    let (mut pending, mut seen) = (Vec::from_iter(formulas), BTreeSet::new());
    while let Some(formula) = pending.pop() {
        let new = formula.symbols().into_iter().filter(|symbol| seen.insert(symbol.clone()));
        pending.extend(new.filter_map(|symbol| table.get(&symbol)));
    }
    seen
}

/// Removes each unknown that some equation has with a number as its coefficient, and gives its formula.
fn eliminate(
    equations: &mut Vec<Poly>,
    unknowns: &mut BTreeSet<Symbol>,
) -> Result<BTreeMap<Symbol, Expr>> {
    let mut formulas = BTreeMap::new();
    loop {
        equations.retain(|equation| !equation.is_zero());
        equations.sort_by_key(Poly::len);
        let short = equations.iter().take_while(|own| own.len() <= MOST_ELIMINATED_TERMS);
        let step = short.enumerate().find_map(|(index, equation)| {
            let mut linear = equation
                .symbols()
                .iter()
                .filter(|x| unknowns.contains(x) && equation.degree(x) == 1);
            linear.find_map(|x| {
                let coeffs = equation.coefficients(x);
                let factor = Expr::integer(-coeffs[1].as_constant()?);
                let value = Expr::from(coeffs[0].clone()).div(&factor).ok()?;
                (!value.symbols().contains(x)).then(|| (index, x.clone(), value))
            })
        });
        let Some((index, symbol, value)) = step else { return Ok(formulas) };
        equations.remove(index);
        let step = BTreeMap::from([(symbol.clone(), value)]);
        for equation in equations.iter_mut() {
            if equation.symbols().iter().any(|own| own.depends_on(|own| *own == symbol)) {
                *equation = numerator(&equation.substitute(&step)?)?;
            }
        }
        unknowns.remove(&symbol);
        formulas.extend(step);
    }
}

/// Negative where two values differ by more than the tolerance.
fn agreement(a: &Expr, b: &Expr) -> Result<Expr> {
    let allowed = (a + b).div(&Expr::integer((2.0 / TOLERANCE) as i64))?;
    Ok(&(&allowed + &(a - b)) * &(&allowed - &(a - b)))
}

/// The lengths of its intervals, and its conduction mode.
fn stage_checks(
    stage: &Stage,
    has_value: &dyn Fn(&Symbol) -> bool,
    at_point: &dyn Fn(&RatFn) -> Option<Expr>,
) -> Vec<(Check, Expr)> {
    let lengths = stage.lengths.iter().filter_map(at_point);
    let mut checks: Vec<_> = lengths
        .flat_map(|own| [&Expr::one() - &own, own])
        .map(|own| (Check::Required, own))
        .collect();
    let assumptions = stage.assumptions.iter().filter_map(|own| at_point(&own.1));
    checks.extend(assumptions.map(|own| (Check::Preferred, own)));
    checks.extend(stage.free_period.iter().filter_map(at_point).map(|own| (Check::Required, own)));
    let is_known =
        |period: &&RatFn| period.symbols().flat_map(Symbol::constituents).all(|x| has_value(&x));
    let period = stage.periods.iter().filter(is_known).find_map(at_point);
    for mode in &stage.modes {
        match mode {
            Mode::Continuous { mean, swing } => {
                let margin = || {
                    let (ripple, twice) = (
                        &at_point(swing)? * period.as_ref()?,
                        &at_point(mean)? * &Expr::integer(2),
                    );
                    Some(&(&twice - &ripple) * &(&twice + &ripple))
                };
                checks.extend(margin().map(|own| (Check::Advised, own)));
            }
            Mode::Discontinuous { second, idle } => {
                checks.extend(at_point(second).map(|own| (Check::Required, own)));
                checks.extend(at_point(idle).map(|own| (Check::Advised, own)));
            }
        }
    }
    checks
}
