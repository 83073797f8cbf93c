//! Frequency responses, and curves of either kind as a result.

use std::io::Write;

use super::case::{Case, circuit_curves};
use super::{Document, Error, Format, Model, Output, Request, Result, Warning};
use crate::algebra::AlgebraError;
use crate::emit::curves::{Curve, Domain, csv};
use crate::numeric::{Margins, frequency_grid};

const MOST_POINTS: usize = 200_000;
const POINTS_PER_DECADE: f64 = 50.0;

/// Where a frequency response is evaluated. By default the range fits the poles and zeros, and
/// points crowd around resonances.
#[derive(Clone, Debug, Default)]
pub struct Frequencies {
    at: Vec<f64>,
    from: Option<f64>,
    to: Option<f64>,
    points: Option<usize>,
    margins: bool,
}

impl Frequencies {
    /// Exactly these, in hertz.
    pub fn at(self, hertz: &[f64]) -> Self {
        Self { at: hertz.into(), ..self }
    }

    /// The lowest, in hertz.
    pub fn from(self, hertz: f64) -> Self {
        Self { from: Some(hertz), ..self }
    }

    /// The highest, in hertz.
    pub fn to(self, hertz: f64) -> Self {
        Self { to: Some(hertz), ..self }
    }

    /// This many, evenly spaced in their logarithm.
    pub fn points(self, points: usize) -> Self {
        Self { points: Some(points), ..self }
    }

    /// Marks the margins on every curve, and not only on loop gains and plain formulas.
    pub fn margins(self) -> Self {
        Self { margins: true, ..self }
    }
}

/// One or more frequency responses or step responses.
pub struct Curves {
    pub(super) domain: Domain,
    pub(super) curves: Vec<Curve>,
    pub(super) warnings: Vec<Warning>,
}

pub(super) fn limit_points(points: Option<usize>) -> Result<()> {
    match points {
        Some(0 | 1) => Err(Error::usage("a curve needs at least 2 points", "")),
        Some(points) if points > MOST_POINTS => {
            Err(AlgebraError::Limit { what: "the number of points", limit: MOST_POINTS as u64 }
                .into())
        }
        _ => Ok(()),
    }
}

pub(super) fn is_sensible(value: f64) -> bool {
    (1e-100..=1e100).contains(&value)
}

impl Frequencies {
    /// Whether the user has a say in the range.
    #[cfg(feature = "plot")]
    pub(super) fn is_chosen(&self) -> bool {
        !self.at.is_empty() || self.from.or(self.to).is_some()
    }

    pub(super) fn grid(&self, cases: &[Case]) -> Result<Vec<f64>> {
        limit_points(self.points)?;
        if !self.at.iter().all(|&hertz| hertz == 0.0 || is_sensible(hertz))
            || !self.from.into_iter().chain(self.to).all(is_sensible)
        {
            return Err(Error::usage(
                "a frequency must be positive, and within the limits of 1e-100 to 1e100",
                "give it in hertz, as in `10k`",
            ));
        }
        if !self.at.is_empty() {
            return Ok(self.at.clone());
        }
        let (mut corners, mut roots) = (Vec::new(), Vec::new());
        for case in cases {
            corners.extend(case.response.corners()?.into_iter().flatten());
            if self.margins || case.is_loop_gain() {
                corners.extend(case.margins()?.gain_crossovers.iter().map(|own| own.hertz));
            }
            roots.extend(case.response.landmarks()?);
        }
        let [low, high] = [f64::min, f64::max].map(|pick| corners.iter().copied().reduce(pick));
        let low = low.map_or(1.0, |low| 10f64.powf((low.log10() - 0.7).floor()));
        let high = high.map_or(1e6, |high| 10f64.powf((high.log10() + 0.7).ceil()));
        // Past its horizon, a delay only repeats itself.
        let horizons = cases.iter().map(|case| Some(case.response.delayed()?.horizon()));
        let horizons = horizons.collect::<Option<Vec<f64>>>().unwrap_or_default();
        let high = horizons.into_iter().reduce(f64::max).unwrap_or(high);
        // Above half the switching frequency there is nothing to compare.
        let circuits = cases.iter().filter_map(|case| case.circuit.as_ref());
        let high = circuits.map(|own| own.0.whole.hertz / 2.0).reduce(f64::max).unwrap_or(high);
        let low = low.min(high / 100.0);
        let from = self.from.unwrap_or_else(|| self.to.map_or(low, |to| low.min(to / 100.0)));
        let to = self.to.unwrap_or(high.max(from * 100.0));
        if from >= to {
            return Err(Error::usage(
                "the frequency range is empty",
                "the lowest frequency must be below the highest",
            ));
        }
        Ok(match self.points {
            Some(points) => frequency_grid([from, to], points, &[]),
            None => frequency_grid(
                [from, to],
                (POINTS_PER_DECADE * (to.log10() - from.log10()).clamp(4.0, 30.0)).round() as usize
                    + 1,
                &roots,
            ),
        })
    }
}

impl Model {
    /// Magnitude and phase at the design point. The phase is continuous from DC.
    pub fn bode(&self, request: &Request, frequencies: &Frequencies) -> Result<Curves> {
        let mut warnings = Vec::new();
        let cases = self.cases(request, &mut warnings)?;
        let (grid, unmarked) = (frequencies.grid(&cases)?, Margins::default());
        let curve = |case: &Case| {
            let margins = match frequencies.margins || case.is_loop_gain() {
                true => Some(case.margins()?),
                // A plain formula of too high an order for margins still has a curve.
                false => case.has_margins().then(|| case.margins().ok()).flatten(),
            };
            case.bode(&grid, margins.unwrap_or(&unmarked))
        };
        let mut curves: Vec<Curve> = cases.iter().map(curve).collect::<Result<_>>()?;
        curves.extend(circuit_curves(
            &cases,
            &mut warnings,
            |case, circuits, formula, warnings| {
                let curve = case.switched_bode(circuits, formula, &grid)?;
                if curve.rows.len() < grid.len() {
                    let message =
                        format!("{} leaves out its poles, and frequencies near zero", curve.label);
                    warnings.push(Warning::new(message));
                }
                Ok(curve)
            },
        )?);
        Ok(Curves { domain: Domain::Frequency, curves, warnings })
    }
}

impl Curves {
    /// Each curve's label and rows. A row has the columns of the CSV.
    pub fn rows(&self) -> impl Iterator<Item = (&str, &[Vec<f64>])> {
        self.curves.iter().map(|curve| (&curve.label[..], &curve.rows[..]))
    }
}

impl Document for Curves {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            Format::Csv => Ok(csv(out, self.domain, &self.curves)?),
            #[cfg(feature = "plot")]
            Format::Svg | Format::Png => {
                output.plot(&crate::emit::plot::element(self.domain, &self.curves), out)
            }
            other => Err(other.refuse_plot("a response", "csv")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
