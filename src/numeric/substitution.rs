//! Which values replace which symbols: the design point, less what is kept, under what is set.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::{NumericError, Result, operating, pi};
use crate::algebra::{AlgebraError, Expr, Symbol, SymbolKind, Target};
use crate::model::{DesignPoint, ErrorKind, Formula, ModelError, Rewrite, Signal, System};

/// The significant digits of an irrational value.
pub(super) const DIGITS: i32 = 20;

/// Where values come from.
pub struct Sources<'a> {
    /// `None` leaves the design point out.
    pub values: Option<&'a DesignPoint>,
    pub settings: &'a DesignPoint,
    pub keep: &'a [Symbol],
}

impl Sources<'_> {
    /// All in one. A setting such as `R = 2*R` scales the value of the design point.
    pub fn point(&self) -> Result<DesignPoint> {
        let mut point = self.values.cloned().unwrap_or_default();
        point.0.retain(|symbol, _| !self.keep.contains(symbol));
        for (symbol, setting) in &self.settings.0 {
            let scaled = match (setting, point.0.get(symbol)) {
                (Target::Value(new), Some(Target::Value(old))) => {
                    Target::Value(new.substitute(&BTreeMap::from([(symbol.clone(), old.clone())]))?)
                }
                _ => setting.clone(),
            };
            point.0.insert(symbol.clone(), scaled);
        }
        Ok(point)
    }

    /// The same with the periods that `system` takes from it, and its symbols in the order of use.
    fn ordered(&self, system: Option<&System>) -> Result<(DesignPoint, Vec<Symbol>)> {
        let mut point = self.point()?;
        if let Some(system) = system.filter(|_| self.values.is_some()) {
            point.add_periods(system, self.keep);
        }
        let order = point.in_order().map_err(|cycle| {
            let names: Vec<&str> = cycle.iter().map(Symbol::name).collect();
            NumericError::invalid(
                format!("the values of {} depend on each other in a cycle", names.join(", ")),
                "set one of them to a number",
            )
        })?;
        Ok((point, order))
    }
}

#[derive(Clone, Default)]
pub struct Substitution {
    /// No value holds a symbol that has one, but for a symbol that is set in terms of itself.
    pub values: BTreeMap<Symbol, Expr>,
    pub infinite: Vec<Symbol>,
    /// The symbols whose values are irrational, and so rounded.
    pub rounded: BTreeSet<Symbol>,
    /// The operating-point symbols that were worked out.
    pub solved: Vec<Symbol>,
    /// Those of them that the design point has a value for, which a setting or a loop's set point
    /// has displaced. Other values that are written in terms of one still see the design point's.
    pub displaced: BTreeMap<Symbol, Expr>,
    /// Those that are wanted, and that a network leaves open: nothing decides how its parts share.
    pub open_splits: Vec<Symbol>,
    /// The steady value of each signal of a switched system, as far as it is determined.
    pub steady: BTreeMap<Signal, BigRational>,
    pub warnings: Vec<String>,
    pub search: operating::Search,
}

impl Substitution {
    /// With a `system`, its steady state supplies the symbols among `wanted` that have no value.
    pub fn new(
        sources: &Sources,
        system: Option<&System>,
        wanted: &BTreeSet<Symbol>,
    ) -> Result<Self> {
        let (point, order) = sources.ordered(system)?;
        let mut result = Self::default();
        result.resolve(&point, &order)?;
        if let Some(system) = system.filter(|_| sources.values.is_some()) {
            operating::complete(&mut result, system, sources, wanted)?;
        }
        result.resolve(&point, &order)?;
        result.values.extend(result.displaced.clone());
        for (name, slopes) in system.map(System::sensed_slopes).transpose()?.unwrap_or_default() {
            if result.number(&slopes).is_some_and(|sum| sum.is_negative()) {
                return Err(NumericError::new(
                    ErrorKind::OperatingPoint,
                    format!(
                        "with these values, the sensed current of `{name}` falls while the switch is on"
                    ),
                    "its direction follows from the values of the file, so give the input voltage its sign there",
                ));
            }
        }
        Ok(result)
    }

    /// The values alone, with no steady state.
    pub(super) fn unsolved(sources: &Sources, system: Option<&System>) -> Result<Self> {
        let ((point, order), mut result) = (sources.ordered(system)?, Self::default());
        result.resolve(&point, &order).map(|()| result)
    }

    fn resolve(&mut self, point: &DesignPoint, order: &[Symbol]) -> Result<()> {
        self.infinite.clear();
        order.iter().for_each(|symbol| drop(self.values.remove(symbol)));
        for symbol in order {
            let Target::Value(formula) = &point.0[symbol] else {
                self.infinite.push(symbol.clone());
                continue;
            };
            let value = formula.substitute(&self.values).and_then(Expr::within_limits);
            let mut value = value.and_then(Expr::reduce_roots).map_err(|error| {
                let help = "check the values that it depends on";
                NumericError::new(
                    ErrorKind::Undefined,
                    format!("in the value of `{symbol}`: {error}"),
                    help,
                )
            })?;
            let irrational = value.has_functions().then(|| number(&value)).flatten();
            if irrational.is_some() || !formula.symbols().is_disjoint(&self.rounded) {
                self.rounded.insert(symbol.clone());
            }
            value = irrational.map_or(value, |number| round(&number, DIGITS).into());
            self.values.insert(symbol.clone(), value);
        }
        Ok(())
    }

    pub fn rewrites(&self) -> impl Iterator<Item = Rewrite> {
        let values = (!self.values.is_empty()).then(|| Rewrite::Values(self.values.clone()));
        values.into_iter().chain(
            self.infinite.iter().map(|symbol| Rewrite::Limit(symbol.clone(), Target::Infinity)),
        )
    }

    pub fn apply(&self, formula: &Expr) -> Result<Expr> {
        let mut result = formula.clone();
        for rewrite in self.rewrites() {
            result = rewrite.checked(&result).map_err(|error| self.explain(error, &result))?;
        }
        Ok(result)
    }

    pub fn apply_to_formula(&self, formula: &Formula) -> Result<Formula> {
        self.rewrites().try_fold(formula.clone(), |formula, rewrite| {
            formula.rewritten(rewrite).map_err(|error| self.explain(error, formula.value()))
        })
    }

    /// The value alone. It fails if the formula was worked out for signs that these values deny.
    pub fn apply_where_it_holds(&self, formula: &Formula) -> Result<Expr> {
        match formula.premises().is_empty() {
            true => self.apply(formula.value()),
            false => Ok(self.apply_to_formula(formula)?.value().clone()),
        }
    }

    pub fn apply_to_system(&self, system: &System) -> Result<System> {
        let rewrite = |system: System, rewrite| {
            system.rewritten(rewrite).map_err(|error| self.explain(error, &Expr::zero()))
        };
        self.rewrites().try_fold(system.clone(), rewrite)
    }

    fn explain(&self, error: ModelError, formula: &Expr) -> NumericError {
        match error {
            ModelError::Algebra(AlgebraError::DivisionByZero)
            | ModelError::VanishingDenominator => {
                let alone = |(symbol, value): &(&Symbol, &Expr)| {
                    formula
                        .substitute(&BTreeMap::from([((*symbol).clone(), (*value).clone())]))
                        .is_err()
                };
                let culprit = self
                    .values
                    .iter()
                    .take(200)
                    .find(alone)
                    .map(|(symbol, _)| format!("the value of `{symbol}` makes"));
                let message = format!(
                    "{} a denominator zero",
                    culprit.unwrap_or_else(|| "the substitution makes".into())
                );
                NumericError::new(
                    ErrorKind::Undefined,
                    message,
                    "the result is infinite or undefined there",
                )
            }
            ModelError::Algebra(AlgebraError::InfiniteLimit) => {
                let names: Vec<&str> = self.infinite.iter().map(Symbol::name).collect();
                NumericError::new(
                    ErrorKind::Undefined,
                    format!("the result is infinite for {} = inf", names.join(", ")),
                    "ask for its reciprocal",
                )
            }
            other => other.into(),
        }
    }

    /// The value of a formula that is free of `s`, if every symbol in it has one.
    pub fn number(&self, formula: &Expr) -> Option<BigRational> {
        number(
            &self
                .rewrites()
                .try_fold(formula.clone(), |formula, rewrite| rewrite.apply(&formula))
                .ok()?,
        )
    }

    /// The symbols that were solved for and have a number, with that.
    pub fn operating_point(&self) -> Vec<(Symbol, f64)> {
        let entry =
            |x: &Symbol| Some((x.clone(), super::to_f64(self.values.get(x)?.as_constant()?)));
        self.solved.iter().filter_map(entry).collect()
    }

    /// The load currents that are zero because the output is taken as open.
    pub fn open_loads(&self) -> Vec<Symbol> {
        let operating::Search::Solved(solved) = &self.search else { return Vec::new() };
        let (problem, state) = &**solved;
        let is_open = state.assumed.contains(&problem.output_current);
        let stages = problem.stages.iter().filter(|stage| is_open && stage.at_output);
        let loads = stages.filter_map(|stage| stage.symbol("i_out"));
        loads.filter(|own| state.values.get(own).is_some_and(Expr::is_zero)).collect()
    }

    /// The symbols that a formula still has after the substitution.
    pub fn missing(&self, symbols: &BTreeSet<Symbol>) -> Vec<Symbol> {
        let after = symbols.iter().flat_map(|x| {
            self.values.get(x).map_or_else(|| BTreeSet::from([x.clone()]), Expr::symbols)
        });
        let open: BTreeSet<Symbol> =
            after.filter(|x| x.is_free() && !self.infinite.contains(x)).collect();
        open.into_iter().collect()
    }

    /// A remark for output that depends on rounded values.
    pub fn rounding_note(&self, symbols: &BTreeSet<Symbol>) -> Option<String> {
        let names: Vec<&str> = self.rounded.intersection(symbols).map(Symbol::name).collect();
        (!names.is_empty()).then(|| {
            format!(
                "Approximate: irrational values are rounded to {DIGITS} digits ({}).",
                names.join(", ")
            )
        })
    }
}

/// The formula with `pi` and the roots of numbers replaced by their values to 40 digits.
pub(super) fn rational(formula: &Expr) -> crate::algebra::Result<Expr> {
    let mut values = BTreeMap::from([(Symbol::pi(), pi().into())]);
    for symbol in formula.has_functions().then(|| formula.indeterminates()).into_iter().flatten() {
        if let SymbolKind::Root(radicand) = symbol.kind()
            && let Some(square) = number(radicand)
        {
            values.insert(symbol.clone(), square_root(&square)?.into());
        }
    }
    formula.substitute(&values)
}

/// The value of a formula that holds no symbol but `pi`.
pub(super) fn number(formula: &Expr) -> Option<BigRational> {
    rational(formula).ok()?.as_constant().cloned()
}

/// `value` to that many significant digits.
pub fn round(value: &BigRational, digits: i32) -> BigRational {
    if value.is_zero() {
        return value.clone();
    }
    let magnitude = (super::Polar::of(value).ln / std::f64::consts::LN_10).floor() as i32;
    let scale = BigRational::from_integer(10.into()).pow(digits - 1 - magnitude);
    (value * &scale).round() / scale
}

fn square_root(value: &BigRational) -> crate::algebra::Result<BigRational> {
    if value.is_negative() {
        return Err(AlgebraError::NegativeRoot);
    }
    let scale = BigInt::from(10).pow(2 * DIGITS as u32);
    let root = (value.numer() * value.denom() * &scale * &scale).sqrt();
    Ok(round(&BigRational::new(root, value.denom() * scale), 2 * DIGITS))
}
