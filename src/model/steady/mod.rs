//! The DC operating point of a network of power stages.

mod closed;
mod links;
mod loops;
mod problem;
mod root;
mod solved;
mod stage;

use std::collections::{BTreeMap, BTreeSet};

use super::linearise::substituted;
use super::tree::{Solved, Structure};
use super::{ErrorKind, ModelError, Result, Rewrite, System, named_symbol};
use crate::algebra::{Expr, RatFn, Roots, Symbol, independent, solve};
pub(super) use closed::ClosedForm;
pub(super) use links::DcLinks;
pub use loops::FreeLoop;
pub use problem::{DcProblem, SOURCE};
pub use stage::{Mode, Stage};

type Values = BTreeMap<Symbol, Expr>;

impl System {
    /// The system with its operating point written in terms of `given`. The parameters in
    /// `also` are solved for as well. The output is open unless `given` has a symbol to spare.
    pub fn steady_state(&self, given: &[Symbol], also: &[Symbol]) -> Result<System> {
        self.settled(given, also, Roots::Quadratic)
    }

    pub(super) fn settled(
        &self,
        given: &[Symbol],
        also: &[Symbol],
        roots: Roots,
    ) -> Result<System> {
        let problem = DcProblem::new(self)?;
        if problem.stages.is_empty() {
            let message = format!(
                "`{}` has no switched or nonlinear block, so it has no operating point to solve",
                self.title()
            );
            return Err(ModelError::new(
                ErrorKind::OperatingPoint,
                message,
                "use the system as it is",
            ));
        }
        if let Some(stray) = given.iter().find(|symbol| !problem.named.contains(symbol)) {
            let known = problem.named.iter().map(Symbol::to_string).collect();
            return Err(ModelError::Unknown {
                what: "operating-point symbol",
                name: stray.to_string(),
                known,
            });
        }
        let explain = |error| match error {
            ModelError::Invalid { kind, message, help } => {
                ModelError::new(kind, message, problem.suggestion(given).unwrap_or(help))
            }
            other => other,
        };
        let Exact { values, open_output, open_splits } =
            problem.solve_exactly(given, also, roots).map_err(explain)?;
        let (origin, given) = (self.unsettled()?, given.into());
        let solved = Solved {
            values: problem.report(&values)?,
            origin,
            given,
            also: also.into(),
            open_output,
            open_splits,
        };
        let named = values
            .into_iter()
            .filter(|(symbol, _)| problem.named.contains(symbol) || also.contains(symbol));
        let settled = self.rewritten(Rewrite::Settle(named.collect()))?;
        Ok(self.with_structure(Structure::Settled(Box::new(solved), settled)))
    }

    /// What `steady_state` solved for, and the conversion ratio `M`.
    pub fn operating_point(&self) -> Vec<(String, Expr)> {
        let ports = |system: &System| {
            system.leaves().iter().filter(|leaf| leaf.signals.is_two_port()).count()
        };
        let values = |solved: &Solved| {
            // These two are about a whole chain.
            let is_whole = ports(&solved.origin) == ports(self);
            let mut values = solved.values.clone();
            values.retain(|(name, _)| is_whole || name != "M" && name != SOURCE);
            values
        };
        self.solutions().flat_map(values).collect()
    }
}

/// A solution of the DC equations.
struct Exact {
    values: Values,
    /// Whether it takes the output current as zero.
    open_output: bool,
    /// The symbols that stay free, as nothing decides how connected parts share a current or a voltage.
    open_splits: Vec<Symbol>,
}

impl DcProblem {
    fn solve_exactly(&self, given: &[Symbol], also: &[Symbol], roots: Roots) -> Result<Exact> {
        let list = given.iter().map(Symbol::name).collect::<Vec<_>>().join(", ");
        let mut unknowns: BTreeSet<Symbol> =
            self.unknowns.iter().filter(|x| !given.contains(x)).cloned().collect();
        unknowns.extend(also.iter().cloned());
        // What is not given comes from these, in this order, as far as each adds something.
        let references =
            self.references.iter().filter(|x| unknowns.contains(x) && !also.contains(x));
        let references: Vec<Symbol> = references.cloned().collect();
        let mut further = self.ties.clone();
        further.push(self.output_current.clone());
        further.extend(references.iter().map(RatFn::symbol));
        let adds = independent(&self.equations, &further, &unknowns)?;
        let (assumed, kept) = adds.split_at(self.ties.len() + 1);
        let mut equations = self.equations.clone();
        equations.extend(further.into_iter().zip(assumed).filter(|own| *own.1).map(|own| own.0));
        references.iter().zip(kept).filter(|own| *own.1).for_each(|own| _ = unknowns.remove(own.0));

        let mut open_splits = Vec::new();
        loop {
            match self.solve_for(&equations, &unknowns, also, roots, &list)? {
                Ok(values) => {
                    return Ok(Exact {
                        values,
                        open_output: assumed[self.ties.len()],
                        open_splits,
                    });
                }
                Err(split) => open_splits.extend(unknowns.take(&split)),
            }
        }
    }

    /// The values; or a symbol that is open though the voltages at the ports are not.
    fn solve_for(
        &self,
        equations: &[RatFn],
        unknowns: &BTreeSet<Symbol>,
        also: &[Symbol],
        roots: Roots,
        list: &str,
    ) -> Result<std::result::Result<Values, Symbol>> {
        let fail =
            |why: String, help: &str| Err(ModelError::new(ErrorKind::OperatingPoint, why, help));
        let solutions =
            solve(equations.iter().map(|e| e.num().clone()).collect(), unknowns, roots)?;
        let mut found: Vec<Values> = Vec::new();
        let mut free = None;
        for candidate in solutions.candidates {
            let values: Values =
                candidate.values.into_iter().map(|(x, value)| (x, value.into())).collect();
            if !equations.iter().all(|e| {
                e.substitute(&values).and_then(Expr::reduce_roots).is_ok_and(|rest| rest.is_zero())
            }) {
                continue;
            }
            let stuck = |duty: &RatFn| {
                substituted(duty, &values).is_ok_and(|d| d != *duty && (d.is_zero() || d.is_one()))
            };
            if self.stages.iter().flat_map(|stage| &stage.lengths).any(stuck) {
                continue;
            }
            // A signal that no formula depends on may float, as between capacitors in series.
            let is_open = |x: &Symbol| {
                unknowns.contains(x)
                    && values.get(x).is_none_or(|v| !v.symbols().is_disjoint(unknowns))
            };
            let voltages = self.output_voltage.symbols().chain(&self.sources);
            let is_split = self.has_connection && !voltages.into_iter().any(is_open);
            let controls = || self.stages.iter().flat_map(|stage| &stage.controls);
            let mut open = self.used.iter().chain(also).filter(|x| is_open(x)).collect::<Vec<_>>();
            open.sort_by_key(|x| is_split && controls().any(|control| control == *x));
            match open.first().copied() {
                Some(open) if is_split => return Ok(Err(open.clone())),
                Some(open) => free = Some(open.clone()),
                None => found.push(
                    values
                        .iter()
                        .filter(|v| !is_open(v.0))
                        .map(|(x, v)| (x.clone(), v.clone()))
                        .collect(),
                ),
            }
        }
        let irrational =
            solutions.irrational || found.iter().flat_map(Values::values).any(Expr::has_functions);
        if found.len() > 1 && irrational {
            found = Vec::from_iter(self.physical(found));
        }
        match (found.pop(), free) {
            (Some(values), _) if found.is_empty() => Ok(Ok(values)),
            (Some(_), _) => fail(
                format!("there is no unique steady state: [{list}] allows several"),
                "give other symbols",
            ),
            _ if irrational => fail(
                format!("no closed form was found for the steady state in [{list}]"),
                "give other symbols, or leave out `steady_state` and let numeric commands solve it from `values`",
            ),
            (_, Some(open)) => fail(
                format!("there is no unique steady state: [{list}] leaves `{open}` open"),
                "give the source and one symbol for each control input; look for a state that nothing holds at DC",
            ),
            _ => fail(
                format!(
                    "there is no unique steady state: the DC equations have no solution for general [{list}]"
                ),
                "the given symbols depend on each other, or a state never settles",
            ),
        }
    }

    /// Another set of given symbols, for which the solution is rational.
    fn suggestion(&self, tried: &[Symbol]) -> Option<String> {
        let duties = self.stages.iter().flat_map(|stage| stage.controls.clone());
        let duties = Vec::from_iter(duties.collect::<indexmap::IndexSet<Symbol>>());
        let (first, last) =
            (self.stages.first()?.symbol("v_in"), self.stages.last()?.symbol("v_out"));
        let source = Some(named_symbol(SOURCE));
        let voltages = [vec![first.clone()], vec![source], vec![last.clone()], vec![first, last]];
        let sets = voltages.into_iter().filter_map(|set| {
            Some([set.into_iter().collect::<Option<_>>()?, duties.clone()].concat())
        });
        let working = sets
            .filter(|set| set != tried && self.solve_exactly(set, &[], Roots::Rational).is_ok());
        let written = |set: Vec<Symbol>| {
            format!("`given = [{}]`", set.iter().map(Symbol::name).collect::<Vec<_>>().join(", "))
        };
        let choices: Vec<String> = working.take(3).map(written).collect();
        (!choices.is_empty()).then(|| {
            format!(
                "try {}; numeric commands work out the rest from `values`",
                choices.join(" or ")
            )
        })
    }

    fn report(&self, values: &Values) -> Result<Vec<(String, Expr)>> {
        let ratio = Expr::from(self.output_voltage.clone())
            .div(&Expr::symbol(&named_symbol(SOURCE)))?
            .substitute(values);
        let ratio = ratio.ok().filter(|ratio| {
            ratio.symbols().iter().all(|x| !self.unknowns.contains(x) || self.named.contains(x))
        });
        let solved = self.named.iter().filter_map(|symbol| {
            Some((
                symbol.to_string(),
                values
                    .get(symbol)
                    .filter(|value| !value.is_zero() || self.used.contains(symbol))?
                    .clone(),
            ))
        });
        Ok(ratio.map(|ratio| ("M".to_string(), ratio)).into_iter().chain(solved).collect())
    }
}
