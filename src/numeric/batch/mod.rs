//! One formula at many designs. It is compiled once with its operating point, and run in floating
//! point on all cores. A bound on the error goes with each number, and where that is too wide, the
//! design takes the exact route. So speed depends on the design, and the result does not.

mod family;
mod figures;
mod follow;
mod function;
mod lanes;
mod number;
mod operating;
mod point;
mod poles;
mod survey;
mod tape;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

use super::operating::Search;
use super::{NumericError, Response, Result, Substitution};
use crate::algebra::{Expr, Limits, Symbol, checkpoint};
use crate::model::ErrorKind;
pub use family::{Column, Family};
pub use figures::LeastMargins;
use follow::Follower;
use function::{Evaluator, Function};
use lanes::{Frequencies, WIDTH};
use point::Point;
pub use poles::RootTable;
use survey::{MOST_TRIED, Route, Survey};

/// The most bytes in one result.
const MOST_BYTES: usize = 1 << 32;
const NAN: Complex64 = Complex64::new(f64::NAN, f64::NAN);

pub struct Batch {
    pub family: Family,
    /// `None` if it is too large to compile.
    function: Option<Function>,
    /// What that was compiled from.
    source: Option<Source>,
    point: Option<Point>,
    survey: Survey,
    /// The symbols that the operating point supplies, with their values at the reference.
    pub solved: Vec<(Symbol, f64)>,
    pub warnings: Vec<String>,
    /// How often a design has taken the exact route for a result.
    pub exact_runs: AtomicUsize,
}

struct Source {
    formula: Expr,
    inputs: Vec<Symbol>,
    table: BTreeMap<Symbol, Expr>,
}

impl Source {
    /// The formula with each definition put in.
    fn in_inputs(&self) -> Result<Expr> {
        let mut formula = self.formula.clone();
        for _ in 0..self.table.len() {
            if formula.symbols().iter().all(|own| !self.table.contains_key(own)) {
                break;
            }
            formula = formula.substitute(&self.table)?;
        }
        Ok(formula)
    }

    /// `formula` is its own, or equal to it.
    fn compile(&self, formula: &Expr) -> Result<Option<Function>> {
        if_possible(Function::new(formula, &self.inputs, &self.table))
    }
}

/// How many designs a thread takes at once. It does not change any result.
fn chunk(count: usize) -> usize {
    (count / (8 * rayon::current_num_threads())).clamp(1, 4096)
}

/// Works on all cores, under the limits of this thread. `work` also gets the number of its part.
fn in_chunks<P: Send, T: Send>(
    parts: Vec<P>,
    work: impl Fn(usize, P) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let limits = Limits::in_force();
    parts
        .into_par_iter()
        .enumerate()
        .map(|(index, part)| limits.enter(|| work(index, part)))
        .collect()
}

/// A failure to compile leaves the exact route.
fn if_possible<T>(result: Result<T>) -> Result<Option<T>> {
    checkpoint()?;
    Ok(result.ok())
}

impl Batch {
    /// `check` sees the values of one design, and refuses what would be wrong with all. `remarks`
    /// gives warnings of the values as they are given, and sees the designs that are furthest out.
    pub fn new<E: From<NumericError>>(
        family: Family,
        check: impl Fn(&Substitution) -> std::result::Result<(), E>,
        remarks: impl Fn(&Substitution) -> Vec<String>,
    ) -> std::result::Result<Self, E> {
        let (reference, is_normal) = match family.reference()? {
            Some(reference) => (Some(reference), true),
            // With no operating point anywhere, a formula that needs none has its values all the same.
            None => (
                family
                    .substitution(&family.middle())
                    .ok()
                    .filter(|own| matches!(own.search, Search::Impossible(_)))
                    .map(|own| (family.middle(), own)),
                false,
            ),
        };
        let Some((row, known)) = reference else { return Ok(Self::impossible(family)?) };
        check(&known)?;
        let mut batch = Self::compiled(family, &row, &known, is_normal)?;
        let columns = Vec::from_iter(0..batch.family.columns.len());
        for design in batch.family.extremes(&columns, |own| batch.has_result(own)) {
            for remark in batch.family.borrowing(design, &known).iter().flat_map(&remarks) {
                if !batch.warnings.contains(&remark) {
                    batch.warnings.push(remark);
                }
            }
        }
        Ok(batch)
    }

    fn impossible(family: Family) -> Result<Self> {
        let survey = Survey::uniform(&family, Route::None);
        let mut warnings = survey.warnings(&family)?;
        if family.count > MOST_TRIED {
            let remark = format!(". That is judged from {MOST_TRIED} of them");
            warnings.iter_mut().for_each(|own| *own += &remark);
        }
        Ok(Self {
            family,
            function: None,
            source: None,
            point: None,
            survey,
            solved: Vec::new(),
            warnings,
            exact_runs: 0.into(),
        })
    }

    fn compiled(
        family: Family,
        row: &[f64],
        known: &Substitution,
        is_normal: bool,
    ) -> Result<Self> {
        let columns: Vec<Symbol> = family.columns.iter().map(|own| own.symbol.clone()).collect();
        let (definitions, premises) = (family.definitions(known)?, family.formula.premises());
        let point = match (&known.search, &family.system) {
            (Search::Solved(solved), Some(system)) => {
                if_possible(Point::new(solved, system, premises, &definitions, &columns))?
            }
            _ => None,
        };
        let anchored = point.and_then(|point| Some((survey::anchor(&point, row, known)?, point)));
        let (anchor, point) = anchored.unzip();

        // A zero goes in first, as it may change a limit or cancel a factor.
        let mut open = definitions.open.clone();
        let zeros = definitions.fixed.iter().filter(|own| own.1.is_zero());
        let zeros = Substitution {
            values: zeros.map(|(x, own)| (x.clone(), own.clone())).collect(),
            ..Default::default()
        };
        open.values = open
            .values
            .iter()
            .map(|(x, own)| Ok((x.clone(), zeros.apply(own)?)))
            .collect::<Result<_>>()?;
        open.values.extend(zeros.values);
        let (inputs, table) = match &point {
            Some(point) => (point.inputs.clone(), point.table.clone()),
            None => (columns, definitions.table()),
        };
        let formula = if_possible(open.apply(&definitions.displace(family.formula.value())?))?;
        let source = formula.map(|formula| Source { formula, inputs, table });
        let function = source.as_ref().map_or(Ok(None), |own| own.compile(&own.formula))?;

        let mut survey = match (&point, anchor, &function) {
            (Some(point), Some(anchor), _) => Survey::followed(&family, point, anchor)?,
            (.., Some(_)) if premises.is_empty() => Survey::uniform(&family, Route::Compiled(0)),
            _ => Survey::uniform(&family, Route::Exact),
        };
        if is_normal {
            survey.settle(&family)?;
        }
        let solved = known.operating_point();
        let (warnings, exact_runs) = Default::default();
        let mut batch =
            Self { family, function, source, point, survey, solved, warnings, exact_runs };
        batch.drop_undefined()?;
        let Self { family, survey, .. } = &batch;
        let mut warnings = survey.warnings(family)?;
        // No check has counted what the reference warns of, and that may be no design of the user's.
        if !survey.has_advice()
            && !known.warnings.is_empty()
            && let Some(first) = (0..family.count).find(|&own| batch.has_result(own))
            && let Ok(own) = family.substitution(&family.row(first))
        {
            let design = family.describe(first);
            warnings.extend(own.warnings.iter().map(|own| format!("at {design}: {own}")));
        }
        Ok(Self { warnings, exact_runs: 0.into(), ..batch })
    }

    /// Finds the designs at which the formula divides by zero, or takes a root that is not real.
    fn drop_undefined(&mut self) -> Result<()> {
        let fast = |evaluator: &mut Evaluator, defined: &mut [bool]| {
            evaluator.is_surely_defined().then(|| defined[0] = true)
        };
        let defined = self.each(self.function.as_ref(), (1, false), fast, |_, defined| {
            defined[0] = true;
            Ok(())
        })?;
        for (route, is_defined) in self.survey.routes.iter_mut().zip(defined) {
            if !is_defined && *route != Route::None {
                (*route, self.survey.has_undefined) = (Route::None, true);
            }
        }
        Ok(())
    }

    /// Whether it has an operating point, at which the formula is defined.
    pub fn has_result(&self, design: usize) -> bool {
        self.survey.routes[design] != Route::None
    }

    /// Room for `width` results for each design.
    fn blanks<T: Clone + Send>(&self, width: usize, blank: T) -> Result<Vec<T>> {
        let count = self.family.count;
        let (length, mut results) = (count.saturating_mul(width), Vec::new());
        if length > MOST_BYTES / size_of::<T>() || results.try_reserve_exact(length).is_err() {
            let message = format!("{count} designs with {width} values each need too much memory");
            return Err(NumericError::new(ErrorKind::Limit, message, "take fewer at a time"));
        }
        // The first touch of this memory takes longer than most formulas do.
        results.par_extend(rayon::iter::repeat_n(blank, length).with_min_len(1 << 16));
        Ok(results)
    }

    /// `width` results for each design. `fast` says whether it could work them out, or else `exact` does.
    fn each<T: Clone + Send>(
        &self,
        function: Option<&Function>,
        (width, blank): (usize, T),
        fast: impl Fn(&mut Evaluator, &mut [T]) -> Option<()> + Sync,
        exact: impl Fn(&Response, &mut [T]) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let (family, chunk) = (&self.family, chunk(self.family.count));
        let mut results = self.blanks(width, blank)?;
        in_chunks(results.chunks_mut((chunk * width).max(1)).collect(), |index, results| {
            let mut evaluator = function.map(Function::evaluator);
            let (mut follower, mut row) = (self.point.as_ref().map(Follower::new), Vec::new());
            for (design, results) in (index * chunk..).zip(results.chunks_mut(width)) {
                checkpoint()?;
                match (self.survey.routes[design], &mut evaluator) {
                    (Route::None, _) => continue,
                    (Route::Compiled(anchor), Some(evaluator)) => {
                        row.clear();
                        row.extend(family.columns.iter().map(|column| column.at(design)));
                        evaluator.load(&row, self.root(design, anchor, &row, &mut follower));
                        if fast(evaluator, results).is_some() {
                            continue;
                        }
                    }
                    _ => {}
                }
                self.exact_runs.fetch_add(1, Ordering::Relaxed);
                family.response(design)?.map_or(Ok(()), |response| exact(&response, results))?;
            }
            Ok(())
        })?;
        Ok(results)
    }

    fn root<'a>(
        &'a self,
        design: usize,
        anchor: u8,
        row: &[f64],
        follower: &'a mut Option<Follower>,
    ) -> &'a [f64] {
        let Some(follower) = follower else { return &[] };
        let size = follower.root.len();
        if size == 0 || !self.survey.roots.is_empty() {
            return &self.survey.roots[design * size..][..size];
        }
        follower.follow(&self.survey.anchors[usize::from(anchor)], row);
        &follower.root
    }

    /// For each design, the value at each of `points`.
    pub fn at(&self, points: &[Complex64]) -> Result<Vec<Complex64>> {
        let radii: Vec<f64> = points.iter().map(|s| s.norm()).collect();
        let groups = Vec::from_iter(points.chunks(WIDTH).map(Frequencies::new));
        let fast = |evaluator: &mut Evaluator, values: &mut [Complex64]| {
            if points.len() >= WIDTH && !evaluator.function.has_delay() {
                let [above, below] = evaluator.expanded();
                for (group, values) in groups.iter().zip(values.chunks_mut(WIDTH)) {
                    group.quotients(&above, &below, values);
                }
            }
            let mut all = Some(());
            let open = values.iter_mut().zip(points).zip(&radii);
            for ((value, s), radius) in
                open.filter(|((own, s), _)| own.re.is_nan() && s.is_finite())
            {
                match evaluator.at(*s, *radius) {
                    Some(sure) => *value = sure,
                    None => all = None,
                }
            }
            all
        };
        self.each(self.function.as_ref(), (points.len(), NAN), fast, |response, values| {
            for (value, s) in
                values.iter_mut().zip(points).filter(|own| own.0.is_nan() && own.1.is_finite())
            {
                checkpoint()?;
                *value = response.at_complex(*s).complex();
            }
            Ok(())
        })
    }

    /// NaN for a pole at the origin.
    pub fn dc_gains(&self) -> Result<Vec<f64>> {
        let fast = |evaluator: &mut Evaluator, gain: &mut [f64]| {
            let value = evaluator.at(Complex64::default(), 0.0)?.re;
            gain[0] = if value.is_finite() { value } else { f64::NAN };
            Some(())
        };
        self.each(self.function.as_ref(), (1, f64::NAN), fast, |response, gain| {
            gain[0] = response.dc_gain().unwrap_or(f64::NAN);
            Ok(())
        })
    }

    pub fn margins(&self) -> Result<Vec<LeastMargins>> {
        let unknown = super::Crossover { hertz: f64::NAN, margin: f64::NAN };
        let blank = LeastMargins { gain_crossover: unknown, phase_crossover: unknown };
        let fast = |evaluator: &mut Evaluator, margins: &mut [LeastMargins]| {
            margins[0] = (!evaluator.function.has_delay()).then(|| evaluator.margins())??;
            Some(())
        };
        let factored = self.factored()?;
        self.each(
            factored.as_ref().or(self.function.as_ref()),
            (1, blank),
            fast,
            |response, margins| {
                margins[0] = response.margins()?.least();
                Ok(())
            },
        )
    }
}
