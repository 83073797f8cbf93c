//! Drops what is negligible at the design point, within a bound on the error over a band.

mod prune;
mod round;

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use super::{Approximation, Form, Options, Sheet, Style, arrange, digits, factored};
use crate::algebra::{Body, Expr, Symbol, Work};
use crate::numeric::{NumericError, Polar, Response, Result, Roots, frequency_grid, highest};
use prune::Pruner;

/// The share of the bound that the search may use; the rest covers what lies between samples.
const SAFETY: f64 = 0.98;
/// The share of the bound that splitting a polynomial into its roots may use.
const SPLIT_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// On `abs(approximate/exact - 1)`.
    pub bound: f64,
    /// In hertz.
    pub band: Option<[f64; 2]>,
}

pub fn present(
    formulas: &[(String, Expr)],
    options: &Options,
    tolerance: Tolerance,
) -> Result<Sheet> {
    formulas
        .iter()
        .try_for_each(|own| own.1.require_rational("approximation by dropping terms"))?;
    let symbols: BTreeSet<Symbol> =
        formulas.iter().flat_map(|formula| formula.1.symbols()).collect();
    let missing = options.values.missing(&symbols);
    if !missing.is_empty() {
        return Err(NumericError::Missing(missing));
    }
    let references: Vec<Reference> =
        formulas.iter().map(|f| Reference::new(&f.1, options, tolerance)).collect::<Result<_>>()?;
    // A formula of numbers alone reads best as its poles and zeros, with as few digits as will do.
    let by_roots = !symbols.iter().any(Symbol::is_free)
        && matches!(options.form, Form::Auto | Form::Normalized)
        && options.style != Style::Code;
    let simpler = |((name, formula), reference): (&(String, Expr), &Reference)| match by_roots
        && !reference.exact.is_zero()
    {
        true => Ok((name.clone(), reference.pruned(&round::from_roots(&reference.exact)?)?)),
        false => Ok((name.clone(), reference.simplify(name, formula)?)),
    };
    let approximate: Vec<(String, Expr)> =
        formulas.iter().zip(&references).map(simpler).collect::<Result<_>>()?;
    let measured = |mut sheet: Sheet, formulas: Vec<Expr>| -> Result<Sheet> {
        for ((function, formula), reference) in
            sheet.functions.iter_mut().zip(formulas).zip(&references)
        {
            let error = reference.measure(&formula)?.0;
            let Reference { bound, band, is_static, .. } = *reference;
            function.approximation = Some(Approximation { bound, error, band, is_static });
        }
        Ok(sheet)
    };

    let for_roots = Options { form: Form::Normalized, style: Style::Readable, ..*options };
    let long = arrange(&approximate, if by_roots { &for_roots } else { options })?;
    let fewest = if by_roots { Some(3) } else { options.digits };
    for count in fewest.into_iter().flat_map(|fewest| fewest..=15) {
        let short = digits::rounded(&long, count).unwrap_or_else(|| long.clone());
        let sheet = measured(short.clone(), short.read_back()?)?;
        let is_within = |found: Approximation| found.error <= found.bound;
        if sheet.functions.iter().all(|function| function.approximation.is_some_and(is_within)) {
            return Ok(sheet);
        }
    }
    let exact = if by_roots { arrange(&approximate, options)? } else { long };
    measured(exact, approximate.into_iter().map(|formula| formula.1).collect())
}

/// The exact function at the design point.
struct Reference<'a> {
    options: &'a Options<'a>,
    exact: Response,
    bound: f64,
    band: [f64; 2],
    is_static: bool,
}

impl<'a> Reference<'a> {
    fn new(formula: &Expr, options: &'a Options, tolerance: Tolerance) -> Result<Self> {
        let exact = Response::new(&options.values.apply(formula)?)?;
        let around = exact.corners()?.map_or([0.1, 10.0], |[low, high]| [low / 10.0, high * 10.0]);
        Ok(Self {
            options,
            exact,
            bound: tolerance.bound,
            band: tolerance.band.unwrap_or(around),
            is_static: !formula.has_s(),
        })
    }

    /// Even in the logarithm, and fine around the resonances of the exact function and of `other`.
    fn grid(&self, per_decade: f64, other: Option<&Response>) -> Result<Vec<f64>> {
        let mut roots = self.exact.roots()?.all();
        roots.extend(other.map(Response::roots).transpose()?.into_iter().flat_map(Roots::all));
        let points =
            (per_decade * (self.band[1] / self.band[0]).log10()).clamp(20.0, 40.0 * per_decade);
        Ok(frequency_grid(self.band, points as usize, &roots))
    }

    /// The largest error of a formula, and its frequency.
    fn measure(&self, formula: &Expr) -> Result<(f64, f64)> {
        let approximate = Response::new(&self.options.values.apply(formula)?)?;
        if approximate.is_zero() && self.exact.is_zero() {
            return Ok((0.0, self.band[0]));
        }
        let error = |hertz: f64| {
            let error = (approximate.at(TAU * hertz).over(self.exact.at(TAU * hertz)).complex()
                - 1.0)
                .norm();
            (if error.is_nan() { 0.0 } else { error }, hertz)
        };
        Ok(highest(&self.grid(60.0, Some(&approximate))?, error))
    }

    fn simplify(&self, name: &str, formula: &Expr) -> Result<Expr> {
        let nested = formula.lowest_terms()?.0;
        if self.exact.is_zero() {
            return Ok(nested);
        }
        let flat = factored(&nested, Work::Factoring);
        if matches!(self.options.form, Form::Expanded | Form::Factored)
            || self.options.form == Form::Normalized && flat.is_ok()
        {
            return self.pruned(&flat?);
        }
        let mut choices = Vec::new();
        for start in [Ok(nested), flat].into_iter().flatten() {
            let pruned = self.pruned(&start)?;
            choices.push((arrange(&[(name.into(), pruned.clone())], self.options)?.cost(), pruned));
        }
        Ok(choices.into_iter().min_by_key(|choice| choice.0).expect("the nested choice").1)
    }

    /// Searches on a coarse grid, and adds to it wherever the fine measurement objects.
    fn pruned(&self, formula: &Expr) -> Result<Expr> {
        let mut grid = self.grid(20.0, None)?;
        let mut allowed = SAFETY * self.bound;
        for _ in 0..8 {
            let samples = grid.iter().map(|&hertz| (TAU * hertz, self.exact.at(TAU * hertz)));
            let samples: Vec<(f64, Polar)> =
                samples.filter(|sample| sample.1.ln.is_finite()).collect();
            let start = match self.options.form {
                Form::Normalized if formula.symbols().iter().any(Symbol::is_free) => {
                    self.separated(formula, &samples, SPLIT_SHARE * allowed)?
                }
                _ => formula.clone(),
            };
            let result = Pruner::new(&start, self.options.values, &samples)?.prune(allowed)?;
            let (error, hertz) = self.measure(&result)?;
            if error <= self.bound {
                return Ok(result);
            }
            grid.push(hertz);
            allowed *= 0.95;
        }
        Ok(formula.clone())
    }

    /// Where roots are far apart, `c_0 + ... + c_n*s^n` is nearly the product of
    /// `c_0 + ... + c_k*s^k` and `(c_k + ... + c_n*s^(n - k))/c_k`. Takes the cleanest cuts first.
    fn separated(&self, formula: &Expr, samples: &[(f64, Polar)], allowed: f64) -> Result<Expr> {
        let mut polynomials = Vec::new();
        let mut cuts = Vec::new();
        for (atom, exponent) in formula
            .factors()
            .iter()
            .filter(|f| matches!(f.0.body(), Body::Poly(poly) if poly.has_s()))
        {
            let coefficients = Expr::from(atom.clone()).coefficients(&Symbol::s())?;
            let sizes: Vec<f64> =
                coefficients.iter().map(|c| prune::size(c, self.options.values)).collect();
            let overlaps = sizes.windows(3).map(|sizes| sizes[0] + sizes[2] - 2.0 * sizes[1]);
            cuts.extend(
                (1..)
                    .zip(overlaps)
                    .filter(|cut| cut.1 < 0.0)
                    .map(|(k, overlap)| (overlap, polynomials.len(), k)),
            );
            polynomials.push((Expr::from(atom.clone()), *exponent, coefficients, Vec::new()));
        }
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = formula.clone();
        for (_, index, k) in cuts {
            let (current, exponent, coefficients, taken) = &mut polynomials[index];
            let mut ends = [&taken[..], &[0, k, coefficients.len() - 1]].concat();
            ends.sort_unstable();
            let mut split = coefficients[0].clone();
            for range in ends.windows(2) {
                let terms = (0..)
                    .zip(&coefficients[range[0]..=range[1]])
                    .map(|(power, c)| Ok(c * &Expr::s().pow(power)?));
                split = &split
                    * &Expr::sum(terms.collect::<Result<Vec<_>>>()?)
                        .div(&coefficients[range[0]])?;
            }
            let trial = &best * &split.div(current)?.pow(*exponent)?;
            if Pruner::new(&trial, self.options.values, samples)?.error() <= allowed {
                (best, *current) = (trial, split);
                taken.push(k);
            }
        }
        Ok(best)
    }
}
