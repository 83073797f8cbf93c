//! Loop gains in the complex plane.

use std::f64::consts::TAU;
use std::io::Write;

use super::case::Case;
use super::selection::Selection;
use super::study::Study;
use super::sweep::Sweep;
use super::{
    Document, Encirclements, Format, Frequencies, Hint, Model, Output, Request, Result, Warning,
};
use crate::emit::curves::{Curve, table};
#[cfg(feature = "plot")]
use crate::emit::plot::nyquist::{Contour, element};
use crate::lang::Diagnostic;
use crate::model::Role;

/// One or more Nyquist curves, each with its count of encirclements.
pub struct Nyquist {
    /// A row is hertz, the real part and the imaginary part.
    curves: Vec<Curve>,
    counts: Vec<Encirclements>,
    #[cfg(feature = "plot")]
    contours: Vec<Contour>,
    warnings: Vec<Warning>,
}

impl Model {
    /// The response of [`Model::bode`] as real and imaginary parts. By default it is that of the
    /// system's loop gains; of the minor-loop gain if there are none, or the request names a source
    /// or a load. The count of encirclements does not depend on `frequencies`.
    pub fn nyquist(&self, request: &Request, frequencies: &Frequencies) -> Result<Nyquist> {
        let mut warnings = Vec::new();
        let cases = self.cases_among(request, &mut warnings, Self::loop_gains)?;
        let grid = frequencies.clone().margins().grid(&cases)?;
        let (mut curves, mut counts) = (Vec::new(), Vec::new());
        for case in &cases {
            let rows: Vec<_> = grid.iter().filter_map(|&hertz| row(case, hertz)).collect();
            if rows.len() < grid.len() {
                let message =
                    format!("frequencies at which {} is infinite are left out", case.label);
                warnings.push(Warning::new(message));
            }
            curves.push(case.curve(rows));
            let margins = case.margins()?;
            counts.push(case.placed(|| Ok(case.response.encirclements(margins)?))?);
        }
        let says_stable = |count: &Encirclements| match *count {
            Encirclements::Counted { clockwise, unstable_poles } => {
                clockwise == -(unstable_poles as i64)
            }
            Encirclements::Marginal | Encirclements::Unknown => false,
        };
        if counts.iter().all(says_stable) && self.has_unstable_mode(request).unwrap_or(false) {
            let message = "the system is not stable, through a mode that this count does not see";
            warnings.push(Warning::new(message));
        }
        Ok(Nyquist {
            #[cfg(feature = "plot")]
            contours: (cases.iter().zip(&counts))
                .map(|(case, &count)| {
                    contour(case, count, frequencies.is_chosen().then_some(&grid))
                })
                .collect::<Result<_>>()?,
            curves,
            counts,
            warnings,
        })
    }

    /// Whether the averaged system is not stable at some point of the request.
    fn has_unstable_mode(&self, request: &Request) -> Result<bool> {
        let whole = Selection::within(self.analyzed(request, &mut Vec::new())?.system, Vec::new());
        for values in &Sweep::of(request, self)?.points {
            let findings = Study::in_sweep(whole.clone(), values, Vec::new())?.findings(false)?;
            if findings.is_stable() == Some(false) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What a Nyquist plot shows of one system, beside the functions that were asked for.
    fn loop_gains(&self, request: &Request, warnings: &mut Vec<Warning>) -> Result<Vec<Selection>> {
        if request.has_functions() && !request.has_cut() {
            return Ok(Vec::new());
        }
        let Selection { system, formulas, .. } = self.analyzed(request, warnings)?;
        let with = |test: fn(Role) -> bool| -> Vec<Selection> {
            let gains = formulas.iter().filter(|formula| test(formula.1.role()));
            gains.map(|gain| Selection::within(system.clone(), vec![gain.clone()])).collect()
        };
        let mut gains = with(|role| role == Role::LoopGain);
        if gains.is_empty() || request.has_cut() {
            gains = with(|role| matches!(role, Role::MinorLoopGain { .. }));
        }
        if system.is_none() || gains.is_empty() {
            gains = vec![self.default_curve(request.only_system()?)?];
            if let Some(system) = system.filter(|system| system.is_two_port()) {
                let (title, name) = (system.title(), &gains[0].formulas[0].0);
                let message = format!("`{title}` has no loop, so {name} stands for the loop gain");
                warnings.push(Warning(Diagnostic::new(message).hint(Hint::ChooseFunction)));
            }
        }
        Ok(gains)
    }
}

/// `None` at a pole.
fn row(case: &Case, hertz: f64) -> Option<Vec<f64>> {
    let value = case.response.at(TAU * hertz).complex();
    // The angle of a value on an axis is rounded, which leaves a trace in the other part.
    let clean = |part: f64| if part.abs() < f64::EPSILON * value.norm() { 0.0 } else { part };
    value.is_finite().then(|| vec![hertz, clean(value.re), clean(value.im)])
}

/// The whole contour has frequencies of its own, which reach on until the asymptotes hold.
#[cfg(feature = "plot")]
fn contour(case: &Case, count: Encirclements, chosen: Option<&Vec<f64>>) -> Result<Contour> {
    let values = |grid: &[f64]| -> Result<Vec<_>> {
        grid.iter().map(|hertz| Ok(case.response.unwrapped(TAU * hertz)?)).collect()
    };
    let margins = case.margins()?;
    let mut grid = Frequencies::default().margins().grid(std::slice::from_ref(case))?;
    let (low, high) = (grid[0], grid[grid.len() - 1]);
    grid.extend((1..=24).map(|k| 1.4f64.powi(k)).flat_map(|far| [low / far, high * far]));
    // A delay has no asymptote to reach.
    grid.retain(|&hertz| hertz <= high || case.response.delayed().is_none());
    grid.extend(margins.gain_crossovers.iter().chain(&margins.phase_crossovers).map(|c| c.hertz));
    grid.retain(|&hertz| hertz > 0.0 && (TAU * hertz).is_finite());
    grid.sort_by(f64::total_cmp);
    let mut whole = values(&grid)?;
    if let Some([start, end]) = case.response.contour_ends(margins)? {
        whole.insert(0, start);
        whole.push(end);
    }
    let near = match chosen.cloned() {
        Some(mut grid) => {
            grid.sort_by(f64::total_cmp);
            values(&grid)?
        }
        None => whole.clone(),
    };
    Ok(Contour { near, whole, count })
}

impl Nyquist {
    /// Each curve's label and rows. A row has the columns of the CSV.
    pub fn rows(&self) -> impl Iterator<Item = (&str, &[Vec<f64>])> {
        self.curves.iter().map(|curve| (&curve.label[..], &curve.rows[..]))
    }

    /// The count for each curve. A mode that cancels from a loop gain is not in it.
    pub fn encirclements(&self) -> &[Encirclements] {
        &self.counts
    }
}

impl Document for Nyquist {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            Format::Csv => Ok(table(out, "frequency_hz,real,imag", &self.curves)?),
            #[cfg(feature = "plot")]
            Format::Svg | Format::Png => output.plot(&element(&self.curves, &self.contours), out),
            other => Err(other.refuse_plot("a Nyquist curve", "csv")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
