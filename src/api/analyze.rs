//! Poles, zeros, margins and stability at the design point.

use std::io::Write;

use super::error::add_new;
use super::selection::Selection;
use super::study::Study;
use super::sweep::Sweep;
use super::{Document, Format, Model, Output, Request, Result, Warning};
use crate::algebra::Comparison;
use crate::emit::analysis::{self, Findings};
#[cfg(feature = "plot")]
use crate::emit::plot::roots::{Map, element};
use crate::emit::switched::OrbitFindings;
use crate::lang::{Diagnostic, Hint};
use crate::model::{Formula, Function, Operand, Role, System};

/// What [`Model::analyze`] found. Its JSON has every number.
pub struct Analysis {
    /// One for each of the `settings` of a sweep, or one in all.
    points: Vec<Findings>,
    settings: Vec<String>,
    #[cfg(feature = "plot")]
    maps: Vec<Map>,
    warnings: Vec<Warning>,
}

impl Model {
    /// By default this covers the loop gains, the minor-loop gain of a source that feeds a
    /// regulated load, and the paper's five functions.
    ///
    /// With a sweep, there is an analysis at each value. As a plot, it is a map of the modes or of
    /// the poles and zeros of the chosen functions, and with a sweep their loci.
    pub fn analyze(&self, request: &Request) -> Result<Analysis> {
        let mut warnings = Vec::new();
        let selection = self.analyzed(request, &mut warnings)?;
        let sweep = Sweep::of(request, self)?;
        let studied = sweep.each(|values| {
            let study = Study::in_sweep(selection.clone(), values, Vec::new())?.with_circuit()?;
            Ok((study.findings(request.margins)?, study))
        })?;
        let (points, studies): (Vec<_>, Vec<_>) = studied.into_iter().unzip();
        let numbers = studies.iter().map(|study| &study.numbers);
        warnings.extend(sweep.check(selection.system.as_ref(), numbers)?);
        for (index, study) in studies.iter().enumerate() {
            let has = |other: &Study, own: &Warning| {
                other.warnings.iter().any(|x| x.message() == own.message())
            };
            let placed = |own: &Warning| match studies.iter().all(|other| has(other, own)) {
                true => own.clone(),
                false => sweep.at_point(index, own.clone()),
            };
            add_new(&mut warnings, study.warnings.iter().map(placed));
        }
        let is_same = |(study, point): (&Study, &Findings)| {
            study.cases.iter().zip(&studies[0].cases).all(|(a, b)| a.response == b.response)
                && (&point.modes, point.counted) == (&points[0].modes, points[0].counted)
                && study.attempt.hertz() == studies[0].attempt.hertz()
        };
        if studies.iter().zip(&points).all(is_same) {
            warnings.extend(sweep.without_effect("results", selection.system.as_ref())?);
        }
        Ok(Analysis {
            points,
            settings: sweep.settings,
            #[cfg(feature = "plot")]
            maps: maps(request, &selection),
            warnings,
        })
    }

    /// The functions of an analysis, and their system.
    pub(super) fn analyzed(
        &self,
        request: &Request,
        warnings: &mut Vec<Warning>,
    ) -> Result<Selection> {
        let Selection { mut system, mut formulas, .. } = request.selection(self)?;
        let [source, load] = request.source_and_load(self)?;
        let minor = match (source, load, &system) {
            (Some(source), Some(load), whole) => {
                let network = whole
                    .as_ref()
                    .filter(|own| own.has_connection() && own.holds(&source) && own.holds(&load));
                let product = minor_loop_gain(&source, &load)?;
                let differs = |cut: Formula| cut.compare(&product) == Comparison::Different;
                if network.is_some_and(|own| own.return_ratio(&load, true).is_ok_and(differs)) {
                    let message =
                        "other parts are connected too, and this minor-loop gain leaves them out";
                    warnings.push(Warning(Diagnostic::new(message).hint(Hint::NameOneSide)));
                }
                if request.only_system()?.is_none() {
                    system = Some(network.cloned().map_or_else(|| source.series(&load), Ok)?);
                    formulas.retain(|_| request.has_functions());
                }
                Some(product)
            }
            (Some(part), None, Some(whole)) | (None, Some(part), Some(whole)) => {
                formulas.retain(|_| request.has_functions());
                Some(whole.return_ratio(&part, request.cuts_at_input())?)
            }
            (_, _, Some(whole)) if !request.has_functions() => {
                let mut gains = whole.functions(whole.loop_gains())?;
                gains.retain(|gain| formulas.iter().all(|formula| formula.0 != gain.0));
                formulas.splice(0..0, gains);
                let is_active = |load: &System| {
                    !load.loop_gains().is_empty() || load.is_nonlinear() && whole.has_connection()
                };
                let pair = whole.source_and_load().filter(|[_, load]| is_active(load));
                pair.map(|[source, load]| minor_loop_gain(source, load)).transpose()?
            }
            _ => None,
        };
        let place = formulas.iter().take_while(|own| own.1.role() == Role::LoopGain).count();
        formulas.splice(place..place, minor.map(|gain| ("T_minor".into(), gain)));
        Ok(Selection::within(system, formulas))
    }
}

/// The functions that were asked for. Without any, the system's modes with the zeros of its first
/// response, and the minor-loop gain of a cut.
#[cfg(feature = "plot")]
fn maps(request: &Request, Selection { system, formulas, .. }: &Selection) -> Vec<Map> {
    if request.has_functions() || system.is_none() {
        return (0..formulas.len()).map(Map::Function).collect();
    }
    let find = |test: fn(Role) -> bool| formulas.iter().position(|own| test(own.1.role()));
    let minor =
        find(|role| matches!(role, Role::MinorLoopGain { .. })).filter(|_| request.has_cut());
    let modes = Map::Modes { zeros_of: find(|role| role == Role::Response) };
    [modes].into_iter().chain(minor.map(Map::Function)).collect()
}

fn minor_loop_gain(source: &System, load: &System) -> Result<Formula> {
    let factors = [source.function(Function::Zout)?, load.function(Function::Yin)?];
    Ok(Formula::product(factors.map(|formula| Operand { inverted: false, formula }).into())?)
}

/// False if any verdict is, and else `None` if any is open.
fn all_of(verdicts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    verdicts.min_by_key(|own| (*own != Some(false), *own)).flatten()
}

impl Analysis {
    /// Whether every mode of the averaged system decays, hidden ones included. `None` for a file
    /// with formulas only, and where a delay leaves it open. In a sweep, whether that is so at
    /// every value.
    pub fn is_stable(&self) -> Option<bool> {
        all_of(self.points.iter().map(Findings::is_stable))
    }

    /// Whether the switched circuit is stable. `None` where it was not solved. In a sweep, whether
    /// that is so at every value.
    pub fn is_switched_stable(&self) -> Option<bool> {
        all_of(self.points.iter().map(|own| own.switched.as_ref().map(OrbitFindings::is_stable)))
    }
}

impl Document for Analysis {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            Format::Text if self.settings.is_empty() => Ok(analysis::text(out, &self.points[0])?),
            Format::Json if self.settings.is_empty() => Ok(analysis::json(out, &self.points[0])?),
            Format::Text => Ok(analysis::swept_text(out, &self.settings, &self.points)?),
            Format::Json => Ok(analysis::swept_json(out, &self.settings, &self.points)?),
            #[cfg(feature = "plot")]
            Format::Svg | Format::Png => {
                if self.points.iter().any(Findings::has_delay) {
                    return Err(crate::algebra::AlgebraError::Delayed("map of poles").into());
                }
                output.plot(&element(&self.maps, &self.points, &self.settings), out)
            }
            other => Err(other.refuse_plot("an analysis", "text, json")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
