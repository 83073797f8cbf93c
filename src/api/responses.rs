//! One formula at many designs, as for a tolerance study.

use std::sync::Arc;

use num_complex::Complex64;

use super::formula::symbol;
use super::selection::Selection;
use super::{Error, Formula, LeastMargins, Result, RootTable, System, Values, Warning};
use crate::algebra::AlgebraError;
use crate::numeric::{Batch, Column, Family, Substitution};

/// Symbols that take many values. Their shapes broadcast as NumPy's do: lists of one length go
/// together, and shapes of `[n, 1]` and `[m]` make a grid.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Designs {
    arrays: Vec<(String, Arc<Vec<f64>>, Vec<usize>)>,
    /// The symbols that are part of the design point. The others are settings.
    in_design: Vec<String>,
}

impl Designs {
    /// The most that there may be.
    pub const MOST: usize = 100_000_000;

    /// With no symbol yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A list of values for a symbol.
    pub fn with(self, name: &str, values: Vec<f64>) -> Self {
        let shape = [values.len()];
        self.with_shape(name, values, &shape)
    }

    /// An array of values, with its last index running fastest.
    pub fn with_shape(mut self, name: &str, values: Vec<f64>, shape: &[usize]) -> Self {
        self.arrays.push((name.into(), Arc::new(values), shape.into()));
        self
    }

    /// Makes the values of this symbol part of the design point. Where they contradict the rest in
    /// the steady state, they are then not believed first.
    pub fn in_design(mut self, name: &str) -> Self {
        self.in_design.push(name.into());
        self
    }

    /// Each name, its values and their shape.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[f64], &[usize])> {
        self.arrays.iter().map(|(name, values, shape)| (&name[..], &values[..], &shape[..]))
    }

    fn shape(&self) -> Result<Vec<usize>> {
        let mut all = vec![1; self.iter().map(|own| own.2.len()).max().unwrap_or(0)];
        for (name, values, shape) in self.iter() {
            if count(shape)? != values.len() {
                return Err(Error::usage(
                    format!("the values of `{name}` do not fill their shape"),
                    "",
                ));
            }
            for (all, &own) in
                all.iter_mut().rev().zip(shape.iter().rev()).filter(|own| *own.1 != 1)
            {
                if ![1, own].contains(all) {
                    let shapes =
                        self.iter().map(|(name, _, shape)| format!("`{name}` has {shape:?}"));
                    return Err(Error::usage(
                        format!(
                            "the shapes do not broadcast: {}",
                            Vec::from_iter(shapes).join(", ")
                        ),
                        "give the lists one length, or for a grid give each an axis of its own",
                    ));
                }
                *all = own;
            }
        }
        Ok(all)
    }

    fn columns(&self, all: &[usize]) -> Result<Vec<Column>> {
        let mut columns: Vec<Column> = Vec::new();
        for (name, values, shape) in &self.arrays {
            let symbol = symbol(name)?;
            if !symbol.is_free() || columns.iter().any(|own| own.symbol == symbol) {
                let why = if symbol.is_free() { "is set twice" } else { "cannot be set here" };
                return Err(Error::usage(format!("`{symbol}` {why}"), ""));
            }
            if values.contains(&f64::NEG_INFINITY) {
                let help = "a limit is towards plus infinity";
                return Err(Error::usage(format!("`{symbol}` cannot be minus infinity"), help));
            }
            let strides = all.iter().rev().scan(1, |stride: &mut usize, own| {
                Some(std::mem::replace(stride, stride.saturating_mul(*own)))
            });
            let axes = match values.len() == count(all)? {
                true => vec![(1, values.len())],
                false => strides.zip(shape.iter().rev().copied()).filter(|own| own.1 > 1).collect(),
            };
            let is_setting = !self.in_design.contains(name);
            columns.push(Column { symbol, values: values.clone(), axes, is_setting });
        }
        Ok(columns)
    }
}

fn count(shape: &[usize]) -> Result<usize> {
    let limit = AlgebraError::Limit { what: "the number of designs", limit: Designs::MOST as u64 };
    let count = shape.iter().fold(1, |all: usize, own| all.saturating_mul(*own));
    if count > Designs::MOST { Err(limit.into()) } else { Ok(count) }
}

/// A formula at many designs. It is compiled once, with its operating point, and each result is
/// worked out in floating point on all cores. It agrees with that of a [`Response`](super::Response) to 1e-9: a
/// design for which rounding leaves a doubt takes the exact route.
///
/// A design with no operating point, or only a collapsed one, or at which the formula is undefined,
/// gives NaN, and one warning covers all of them. Results come design after design. Cloning is cheap.
///
/// ```
/// use twoport::{Complex64, Designs, Model};
///
/// let model = Model::parse("x = boost() >> resistor()
///     values { V_out = 24; R = 20; L = 20u; C = 220u; r_L = 0.1; r_C = 0 }")?;
/// let gain = model.formula("G_co")?;
/// let many = gain.at_each(&model.values(), Designs::new().with("V_in", vec![10.0, 12.0, 1.0]))?;
///
/// let s = Complex64::new(0.0, 1e4);
/// let (values, exact) = (many.eval(&[s])?, gain.at(&model.values().with("V_in", 10))?.eval(s));
/// assert!((values[0] / exact - 1.0).norm() < 1e-12);
/// assert!(values[2].is_nan() && many.warnings().len() == 1);
/// # Ok::<(), twoport::Error>(())
/// ```
#[derive(Clone)]
pub struct Responses {
    batch: Arc<Batch>,
    shape: Vec<usize>,
}

impl Formula {
    /// As [`Self::at`], for each of the designs. Those are set on top of `values`.
    pub fn at_each(&self, values: &Values, designs: Designs) -> Result<Responses> {
        Responses::of(Selection::around(None, vec![self.entry()?]), values, &designs)
    }
}

impl System {
    /// As [`Self::response`], for each of the designs.
    pub fn responses(
        &self,
        formula: &Formula,
        values: &Values,
        designs: Designs,
    ) -> Result<Responses> {
        Responses::of(
            Selection::within(Some(self.0.clone()), vec![formula.entry()?]),
            values,
            &designs,
        )
    }
}

impl Responses {
    fn of(selection: Selection, values: &Values, designs: &Designs) -> Result<Self> {
        let shape = designs.shape()?;
        let family = Family {
            formula: selection.formulas[0].1.clone(),
            system: selection.system.clone(),
            design: (*values.design).clone(),
            settings: values.settings.clone(),
            columns: designs.columns(&shape)?,
            count: count(&shape)?,
        };
        let varied = family.columns.iter().filter(|own| own.is_setting);
        let varied = varied.map(|own| own.symbol.clone());
        values.require_used(varied, family.system.as_ref(), Some(&family.formula))?;
        let check = |known: &Substitution| {
            let known = super::values::complete(known.clone(), &selection.symbols())?;
            selection.require_own(known).map(drop)
        };
        let batch = Batch::new(family, check, |known| {
            let stale = selection.stale_operating_point(known);
            stale.into_iter().chain(selection.doubtful_values(known)).collect()
        });
        Ok(Self { batch: Arc::new(batch?), shape })
    }

    /// The shape that the designs broadcast to.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The value of each symbol that varies, at the design of this number. [`Formula::at`] then gives
    /// its exact response.
    pub fn design(&self, design: usize) -> Option<Vec<(String, f64)>> {
        let Family { columns, count, .. } = &self.batch.family;
        let entry = |own: &Column| (own.symbol.to_string(), own.at(design));
        (design < *count).then(|| columns.iter().map(entry).collect())
    }

    /// For each design, whether it has an operating point, at which the formula is defined.
    pub fn solved(&self) -> Vec<bool> {
        (0..self.batch.family.count).map(|design| self.batch.has_result(design)).collect()
    }

    /// The names of the values that were solved for, and for each design those values.
    pub fn operating_points(&self) -> Result<(Vec<String>, Vec<f64>)> {
        let names = self.batch.solved.iter().map(|own| own.0.to_string()).collect();
        Ok((names, self.batch.operating_points()?))
    }

    /// For each design, the value at each `s`, in rad/s.
    pub fn eval(&self, s: &[Complex64]) -> Result<Vec<Complex64>> {
        Ok(self.batch.at(s)?)
    }

    /// NaN where there is a pole at the origin.
    pub fn dc_gains(&self) -> Result<Vec<f64>> {
        Ok(self.batch.dc_gains()?)
    }

    /// Taking it as a loop gain. With a delay, each design takes the exact route.
    pub fn margins(&self) -> Result<Vec<LeastMargins>> {
        Ok(self.batch.margins()?)
    }

    /// It fails if there is a delay.
    pub fn poles(&self) -> Result<RootTable> {
        Ok(self.batch.roots(false)?)
    }

    /// As the poles.
    pub fn zeros(&self) -> Result<RootTable> {
        Ok(self.batch.roots(true)?)
    }

    /// As [`Response::is_stable`](super::Response::is_stable), and false with no operating point.
    pub fn are_stable(&self) -> Result<Vec<bool>> {
        Ok(self.batch.are_stable()?)
    }

    /// How often a design has taken the exact route for a result so far. That is far slower.
    pub fn exact_runs(&self) -> usize {
        self.batch.exact_runs.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// What is doubtful about some of the designs.
    pub fn warnings(&self) -> Vec<Warning> {
        self.batch.warnings.iter().map(Warning::new).collect()
    }
}

impl std::fmt::Debug for Responses {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Responses").field("shape", &self.shape).finish_non_exhaustive()
    }
}
