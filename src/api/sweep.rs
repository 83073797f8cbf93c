//! The values that a symbol takes in turn: a list, in which an item may be a range.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use num_rational::BigRational;

use super::formula::symbol;
use super::{Error, Model, Request, Result, Values, Warning};
use crate::algebra::{AlgebraError, Expr, Symbol, Target};
use crate::lang::{Program, split_list};
use crate::model::System;
use crate::numeric::{Substitution, engineering, significant, to_f64};

const RANGE: &str = "write a range as `FROM:TO:COUNT`, such as `K=1:100:25`";
const MOST_CURVES: usize = 100;

pub(super) fn limit_curves(count: usize) -> Result<()> {
    let error = AlgebraError::Limit { what: "the number of curves", limit: MOST_CURVES as u64 };
    if count > MOST_CURVES { Err(error.into()) } else { Ok(()) }
}

/// The design points of a request. If it sweeps nothing, there is one, and no setting.
pub(super) struct Sweep {
    symbol: Option<Symbol>,
    pub points: Vec<Values>,
    /// Each point's value of the symbol, as it is shown.
    pub settings: Vec<String>,
}

impl Sweep {
    pub fn of(request: &Request, model: &Model) -> Result<Self> {
        let Some(text) = &request.sweep else {
            let points = vec![request.values(model)?];
            return Ok(Self { symbol: None, points, settings: Vec::new() });
        };
        let (name, list) = text.split_once('=').ok_or_else(|| {
            let help = "write it as `R=5,10,20`, or as `R=5:20:16` for 16 values in even steps";
            Error::usage("a sweep is a symbol and its values", help)
        })?;
        let (name, items) = (name.trim(), split_list(list));
        let (mut points, mut settings) = (Vec::new(), Vec::new());
        let label = |value: &str| format!("{name} = {value}");
        let with = |value: &str| request.clone().set(&label(value)).values(model);
        limit_curves(items.len())?;
        for item in items {
            let Some((first, _)) = item.split_once(':') else {
                points.push(with(item)?);
                settings.push(label(item));
                continue;
            };
            let (range, start) = (range(item)?, with(first)?);
            settings.extend(labels(&range).iter().map(|shown| label(shown)));
            for value in range {
                let mut values = start.clone();
                values.settings.0.insert(symbol(name)?, Target::Value(value));
                points.push(values);
            }
            limit_curves(points.len())?;
        }
        Ok(Self { symbol: Some(symbol(name)?), points, settings })
    }

    /// Why several points give equal results: an error if the steady state overrules the symbol, or
    /// else a warning.
    pub fn without_effect(
        &self,
        results: &str,
        system: Option<&System>,
    ) -> Result<Option<Warning>> {
        let (Some(symbol), 2..) = (&self.symbol, self.points.len()) else { return Ok(None) };
        self.refuse_eliminated(system)?;
        let message = format!("the {results} are equal, as they do not depend on `{symbol}`");
        Ok(Some(Warning::new(message)))
    }

    fn refuse_eliminated(&self, system: Option<&System>) -> Result<()> {
        let Some((symbol, system)) = self.symbol.as_ref().zip(system) else { return Ok(()) };
        let Some(given) = system.eliminated_in_favour_of(symbol) else { return Ok(()) };
        let given = given.iter().map(|symbol| symbol.name()).collect::<Vec<_>>().join(", ");
        Err(Error::usage(
            format!("the sweep changes nothing, as `steady_state` has eliminated `{symbol}`"),
            format!(
                "sweep one of its given symbols, {given}, or a parameter; or list `{symbol}` in `given`"
            ),
        ))
    }

    /// Does the work of one point. An error names that point.
    pub fn at<T>(&self, index: usize, work: impl FnOnce(&Values) -> Result<T>) -> Result<T> {
        work(&self.points[index]).map_err(|error| error.with_setting(self.settings.get(index)))
    }

    /// The same for each in turn.
    pub fn each<T>(&self, work: impl Fn(&Values) -> Result<T>) -> Result<Vec<T>> {
        (0..self.points.len()).map(|index| self.at(index, &work)).collect()
    }

    /// One warning for all points, if some move what a loop would hold. A sweep of an eliminated
    /// symbol is refused where it would have to overrule the values of the given ones.
    pub fn check<'a>(
        &self,
        system: Option<&System>,
        points: impl IntoIterator<Item = &'a Substitution>,
    ) -> Result<Option<Warning>> {
        let points = Vec::from_iter(points);
        if points.len() > 1 && points.iter().any(|own| !own.displaced.is_empty()) {
            self.refuse_eliminated(system)?;
        }
        let drift = self.points.first().and_then(|own| own.drift(system, &points));
        Ok(drift.map(|(index, warning)| self.at_point(index, warning)))
    }

    /// A warning that holds at one point only.
    pub fn at_point(&self, index: usize, warning: Warning) -> Warning {
        match self.settings.get(index) {
            Some(setting) => Warning::new(format!("with {setting}, {}", warning.message())),
            None => warning,
        }
    }
}

/// The exact values of `FROM:TO:COUNT`, with both ends.
fn range(text: &str) -> Result<Vec<Expr>> {
    let parts: Vec<&str> = text.split(':').map(str::trim).collect();
    let ([from, to, count], false) = (&parts[..], parts.contains(&"")) else {
        return Err(Error::usage("a range has a first value, a last one and a count", RANGE));
    };
    let (from, to) = (Program::quantity(from)?, Program::quantity(to)?);
    let count = Program::quantity(count)?;
    let count = count.as_constant().filter(|count| count.is_integer()).map_or(0.0, to_f64) as usize;
    if count < 2 {
        return Err(Error::usage("the count of a range is a whole number, at least 2", RANGE));
    }
    limit_curves(count)?;
    let span = &to - &from;
    if span.is_zero() {
        return Err(Error::usage("the ends of a range are equal", RANGE));
    }
    let share = |k: usize| Expr::from(BigRational::new(k.into(), (count - 1).into()));
    Ok((0..count).map(|k| &from + &(&span * &share(k))).collect())
}

/// Each value to 6 digits, or as many more as tell them apart.
fn labels(values: &[Expr]) -> Vec<String> {
    let float = |value: &Expr| value.as_constant().map_or_else(|| value.estimate(&|_| PI), to_f64);
    let written = |digits: usize| -> Vec<String> {
        let label = |value: f64| match (1e-3..1e4).contains(&value.abs()) {
            true => significant(value, digits),
            false => engineering(value, digits, "").replace(' ', "").replace('µ', "u"),
        };
        values.iter().map(float).map(label).collect()
    };
    let distinct = |labels: &Vec<String>| BTreeSet::from_iter(labels).len() == labels.len();
    (6..17).map(written).find(distinct).unwrap_or_else(|| written(17))
}
