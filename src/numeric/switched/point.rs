//! The formulas of a system's blocks with numbers in place, linearised at the averaged operating point.

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Form, Term, unsolved};
use crate::algebra::{Expr, Field, Numbers, Poly, RatFn, Symbol};
use crate::model::{self, Member, Period, Signal};
use crate::numeric::substitution::{number, rational};
use crate::numeric::{NumericError, Result, to_f64};

pub(super) type Values = BTreeMap<Symbol, Expr>;

/// A sum of variables and a constant, which has no key. The weights are polynomials in `s`, by powers.
pub(super) type Dynamic = BTreeMap<Option<usize>, Vec<BigRational>>;

/// Each signal is a variable, numbered from the first member on.
pub(super) struct Point<'a> {
    pub layout: &'a model::FlatSystem,
    pub values: &'a Values,
    /// The variable of each member's first signal, and then the number of variables.
    pub starts: Vec<usize>,
    /// The variables at the averaged operating point, as far as they are known.
    pub steady: BTreeMap<usize, BigRational>,
    /// Where the circuit has its variables instead, for linearising what is nonlinear.
    pub moved: BTreeMap<usize, BigRational>,
}

/// The period of a clock, if it has a value.
pub(super) fn seconds(period: &Period, values: &Values) -> Option<f64> {
    let value = |formula: &RatFn| number(&formula.substitute(values).ok()?);
    period.choices().iter().find_map(value).as_ref().map(to_f64)
}

impl<'a> Point<'a> {
    pub fn new(
        layout: &'a model::FlatSystem,
        values: &'a Values,
        steady: impl Fn(Signal) -> Option<BigRational>,
    ) -> Self {
        let (mut starts, mut known, mut variables) = (Vec::new(), BTreeMap::new(), 0);
        for member in &layout.members {
            starts.push(variables);
            for index in 0..member.signals.names.len() {
                let value = member.leaf.and_then(|leaf| steady(Signal { leaf, index }));
                known.extend(value.map(|value| (variables, value)));
                variables += 1;
            }
        }
        starts.push(variables);
        Self { layout, values, starts, steady: known, moved: BTreeMap::new() }
    }

    pub fn variable(&self, signal: Signal) -> usize {
        self.starts[signal.leaf] + signal.index
    }

    pub fn at_rest(&self, member: usize, index: usize) -> Result<BigRational> {
        let Member { name, signals, .. } = &self.layout.members[member];
        let value = self.steady.get(&(self.starts[member] + index)).cloned();
        value.ok_or_else(|| match name.is_empty() {
            true => unsolved("the operating point leaves a source open"),
            false => unsolved(format!(
                "the operating point leaves `{name}.{}` open",
                signals.names[index]
            )),
        })
    }

    /// With every symbol but `s` and the signals replaced by a number.
    fn in_numbers(&self, formula: &RatFn) -> Result<RatFn> {
        if formula.symbols().all(|symbol| symbol.is_s()) {
            return Ok(formula.clone());
        }
        let value = rational(&formula.substitute(self.values)?)?;
        if value.has_delay() {
            return Err(unsolved("it has a delay; `pade` gives a rational stand-in"));
        }
        let is_open = |symbol: &Symbol| symbol.is_free() && !model::is_signal(symbol);
        match Vec::from_iter(value.symbols().into_iter().filter(is_open)) {
            missing if missing.is_empty() => Ok(value.to_ratfn()?),
            missing => Err(NumericError::Missing(missing)),
        }
    }

    /// A formula of a member at the operating point, where nothing changes.
    fn evaluated(&self, member: usize, formula: &RatFn) -> Result<RatFn> {
        let mut values = Values::new();
        for symbol in formula.symbols() {
            let value = match self.layout.members[member].signal_of(symbol) {
                Some((index, 0)) => match self.moved.get(&(self.starts[member] + index)) {
                    Some(value) => value.clone().into(),
                    None => self.at_rest(member, index)?.into(),
                },
                Some(_) => Expr::zero(),
                None => continue,
            };
            values.insert(symbol.clone(), value);
        }
        Ok(formula.substitute(&values)?.to_ratfn()?)
    }

    pub fn constant(&self, member: usize, formula: &RatFn) -> Result<BigRational> {
        let value = self.evaluated(member, &self.in_numbers(formula)?)?;
        value.as_constant().ok_or_else(|| self.holds_s(member))
    }

    fn holds_s(&self, member: usize) -> NumericError {
        let name = &self.layout.members[member].name;
        unsolved(format!("`{name}` has an argument that holds `s`, or a second derivative"))
    }

    /// The weight of each signal of a member, with `s` for a derivative, and the constant.
    pub fn linearised(
        &self,
        member: usize,
        formula: &RatFn,
    ) -> Result<Vec<(Option<usize>, RatFn)>> {
        let formula = self.in_numbers(formula)?;
        let (mut terms, mut rest) = (Vec::new(), formula.clone());
        for symbol in BTreeSet::from_iter(formula.symbols()) {
            let Some((index, order)) = self.layout.members[member].signal_of(symbol) else {
                continue;
            };
            let slope = self.evaluated(member, &formula.derivative(symbol)?)?;
            // What is left of a linear formula holds no signal, and so needs no operating point.
            rest = rest.sub(&slope.mul(&RatFn::symbol(symbol))?)?;
            terms.push((
                Some(index),
                slope.mul(&Poly::monomial(1, &[(Symbol::s(), order)]).into())?,
            ));
        }
        terms.push((None, self.evaluated(member, &rest)?));
        Ok(terms)
    }

    /// An equation of a member, with its denominators cleared.
    pub fn dynamic(&self, member: usize, terms: Vec<(Option<usize>, RatFn)>) -> Result<Dynamic> {
        let weights: Vec<RatFn> =
            terms.iter().map(|own| self.in_numbers(&own.1)).collect::<Result<_>>()?;
        let mut row = Dynamic::new();
        for (term, weight) in terms.iter().zip(RatFn::clear_denominators(&weights)?) {
            let sum = row.entry(term.0.map(|index| self.starts[member] + index)).or_default();
            for (power, part) in weight.coefficients(&Symbol::s()).iter().enumerate() {
                sum.resize(sum.len().max(power + 1), BigRational::zero());
                sum[power] += part.as_constant().expect("a number");
            }
        }
        row.entry(None).or_default().truncate(1);
        row.values_mut().for_each(|own| {
            own.truncate(own.iter().rposition(|x| !x.is_zero()).map_or(0, |last| last + 1))
        });
        Ok(row)
    }

    /// A formula of a switched block, which is of the first order.
    pub fn form(&self, member: usize, formula: &RatFn) -> Result<Form> {
        let mut form = Form::new();
        for (index, weight) in self.linearised(member, formula)? {
            let slope = weight.derivative(&Symbol::s())?;
            let value = weight.sub(&slope.mul(&RatFn::symbol(&Symbol::s()))?)?;
            let terms = match index.map(|index| self.starts[member] + index) {
                Some(variable) => {
                    vec![(Term::Value(variable), value), (Term::Slope(variable), slope)]
                }
                None => vec![(Term::One, value)],
            };
            for (term, weight) in terms.into_iter().filter(|own| !own.1.is_zero()) {
                let weight = weight.as_constant().ok_or_else(|| self.holds_s(member))?;
                Numbers.add_row(&mut form, &Form::from([(term, BigRational::one())]), &weight)?;
            }
        }
        Ok(form)
    }
}
