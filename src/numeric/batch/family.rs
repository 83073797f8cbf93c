//! Designs that differ in a few values, and the exact route for any one of them.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::algebra::{Expr, Symbol, Target};
use crate::model::{DesignPoint, ErrorKind, Formula, System};
use crate::numeric::operating::Search;
use crate::numeric::{NumericError, Response, Result, Sources, Substitution, significant};

/// The values of one symbol. An axis along which they do not change is not stored.
#[derive(Clone, Debug)]
pub struct Column {
    pub symbol: Symbol,
    pub values: std::sync::Arc<Vec<f64>>,
    /// For each axis that is stored, the last first: the designs to one step, and its length.
    pub axes: Vec<(usize, usize)>,
    /// Whether it takes precedence over the design point, and is not a part of that.
    pub is_setting: bool,
}

impl Column {
    pub fn at(&self, design: usize) -> f64 {
        if let [(1, length)] = self.axes[..]
            && design < length
        {
            return self.values[design];
        }
        let place =
            |place, &(stride, length): &(usize, usize)| place * length + design / stride % length;
        self.values[self.axes.iter().rev().fold(0, place)]
    }
}

pub struct Family {
    pub formula: Formula,
    pub system: Option<System>,
    pub design: DesignPoint,
    /// A column takes the place of one of these, or of the design point's.
    pub settings: DesignPoint,
    pub columns: Vec<Column>,
    pub count: usize,
}

/// The shortest decimal that gives this float, as for a single design.
fn target(value: f64) -> Option<Target> {
    if value.is_infinite() {
        return Some(Target::Infinity);
    }
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e')?;
    let places = digits.split_once('.').map_or(0, |parts| parts.1.len()) as i32;
    let scale = BigRational::from_integer(10.into()).pow(exponent.parse::<i32>().ok()? - places);
    Some(Target::Value((scale * digits.replace('.', "").parse::<BigInt>().ok()?).into()))
}

/// What the exact route makes of a design.
pub enum Solved {
    Normal(Substitution),
    /// It has no operating point, or only a collapsed one, or one at which the formula does not hold. With the reason.
    Impossible(String),
}

impl Family {
    pub fn row(&self, design: usize) -> Vec<f64> {
        self.columns.iter().map(|column| column.at(design)).collect()
    }

    pub fn describe(&self, design: usize) -> String {
        let entry = |own: &Column| format!("{} = {}", own.symbol, significant(own.at(design), 5));
        self.columns.iter().map(entry).collect::<Vec<_>>().join(", ")
    }

    fn with_sources<T>(&self, row: &[f64], work: impl FnOnce(&Sources) -> Result<T>) -> Result<T> {
        let (mut design, mut settings) = (self.design.clone(), self.settings.clone());
        for (Column { symbol, is_setting, .. }, &value) in self.columns.iter().zip(row) {
            let undefined =
                || NumericError::new(ErrorKind::Undefined, format!("`{symbol}` is NaN"), "");
            settings.0.remove(symbol);
            let place = if *is_setting { &mut settings } else { &mut design };
            place.0.insert(symbol.clone(), target(value).ok_or_else(undefined)?);
        }
        work(&Sources { values: Some(&design), settings: &settings, keep: &[] })
    }

    pub fn substitution(&self, row: &[f64]) -> Result<Substitution> {
        let wanted = self.formula.value().symbols();
        self.with_sources(row, |sources| Substitution::new(sources, self.system.as_ref(), &wanted))
    }

    /// The values of a design with the operating point of `other`, which takes no solving.
    pub fn borrowing(&self, design: usize, other: &Substitution) -> Option<Substitution> {
        let unsolved = |sources: &Sources| Substitution::unsolved(sources, self.system.as_ref());
        let mut own = self.with_sources(&self.row(design), unsolved).ok()?;
        let solved = other.values.iter().filter(|entry| other.solved.contains(entry.0));
        own.values.extend(solved.map(|(x, value)| (x.clone(), value.clone())));
        own.solved.clone_from(&other.solved);
        Some(own)
    }

    /// It fails only for what is wrong with every design.
    pub fn solve(&self, row: &[f64]) -> Result<Solved> {
        let checked = self.substitution(row).and_then(|known| match self.formula.premises() {
            [] => Ok(known),
            _ => known.apply_to_formula(&self.formula).map(|_| known),
        });
        let known = match checked {
            Err(error) if is_of_design(&error) => return Ok(Solved::Impossible(error.to_string())),
            known => known?,
        };
        let reason = match &known.search {
            Search::Unknown => None,
            Search::Impossible(reason) => Some(reason.clone()),
            Search::Solved(solved) => solved.1.doubt.clone(),
        };
        Ok(reason.map_or(Solved::Normal(known), Solved::Impossible))
    }

    pub fn required_response(&self, design: usize) -> Result<Response> {
        let known = self.substitution(&self.row(design))?;
        Response::new(&known.apply_where_it_holds(&self.formula)?)
    }

    /// `None` if the formula has no value there.
    pub fn response(&self, design: usize) -> Result<Option<Response>> {
        match self.required_response(design) {
            Err(error) if is_of_design(&error) => Ok(None),
            response => response.map(Some),
        }
    }

    /// The values, sorted by how they reach a formula. `exact` is any one design.
    pub fn definitions(&self, exact: &Substitution) -> Result<Definitions> {
        let sources = Sources { values: Some(&self.design), settings: &self.settings, keep: &[] };
        let mut point = sources.point()?;
        let inputs: Vec<Symbol> = self.columns.iter().map(|own| own.symbol.clone()).collect();
        point.0.retain(|symbol, _| !inputs.contains(symbol));
        self.system.iter().for_each(|system| point.add_periods(system, &inputs));
        let mut all =
            Definitions { varying: inputs.iter().cloned().collect(), ..Default::default() };
        all.displaced.extend(exact.displaced.keys().cloned());
        // `exact` has the steady value of a displaced symbol, and other values need the given one.
        let stated = (!all.displaced.is_empty())
            .then(|| Substitution::unsolved(&sources, self.system.as_ref()));
        let stated = stated.transpose()?.unwrap_or_default();
        for symbol in point.in_order().unwrap_or_default() {
            let Target::Value(formula) = &point.0[&symbol] else {
                all.open.infinite.push(symbol);
                continue;
            };
            let free = formula.symbols().into_iter().filter(Symbol::is_free).collect::<Vec<_>>();
            let fixed =
                if all.displaced.contains(&symbol) { &stated } else { exact }.values.get(&symbol);
            let fixed = fixed.filter(|_| free.iter().all(|x| all.fixed.contains_key(x)));
            if let Some(value) = fixed {
                all.fixed.insert(symbol, value.clone());
            } else if free.iter().all(|x| all.fixed.contains_key(x) || all.varying.contains(x)) {
                all.varying.insert(symbol.clone());
                all.derived.insert(symbol, formula.clone());
            } else {
                let formula = formula.substitute(&all.open.values)?;
                all.open.values.insert(symbol, formula);
            }
        }
        Ok(all)
    }
}

fn is_of_design(error: &NumericError) -> bool {
    let NumericError::Model(error) = error else { return false };
    matches!(error.kind(), ErrorKind::OperatingPoint | ErrorKind::Undefined)
}

#[derive(Default)]
pub struct Definitions {
    /// The same number in all designs.
    pub fixed: BTreeMap<Symbol, Expr>,
    /// The columns, and the values that follow from them.
    pub varying: BTreeSet<Symbol>,
    /// Those that follow.
    pub derived: BTreeMap<Symbol, Expr>,
    /// Values that hold an unknown or an infinite symbol. They go into each formula before it is
    /// compiled.
    pub open: Substitution,
    /// Those that a formula takes from the steady state, though they have a value.
    pub displaced: BTreeSet<Symbol>,
}

impl Definitions {
    pub fn has(&self, symbol: &Symbol) -> bool {
        self.fixed.contains_key(symbol)
            || self.varying.contains(symbol)
            || self.open.values.contains_key(symbol)
    }

    /// What a compiled formula looks up.
    pub fn table(&self) -> BTreeMap<Symbol, Expr> {
        self.fixed.iter().chain(&self.derived).map(|(x, own)| (x.clone(), own.clone())).collect()
    }
}
