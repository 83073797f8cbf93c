//! The functions that a request asks for, each at one design point.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::sync::Arc;

use super::error::add_new;
use super::selection::Selection;
use super::sweep::{Sweep, limit_curves};
use super::switched::{Attempt, doubts, instability, tolerated, unsolved};
use super::values::warnings_of;
use super::{Margins, Model, Request, Result, Warning};
use crate::algebra::checkpoint;
use crate::emit::curves::{Curve, Swept};
use crate::emit::switched::OrbitFindings;
use crate::model::{Formula, Function, Role, System, Units};
use crate::numeric::switched::Circuits;
use crate::numeric::{self, Response, Substitution};

/// An orbit costs about as much as a curve, so a longer sweep has them at only this many points.
const MOST_ORBITS: usize = 6;

/// The curve that `draw` makes of each case's circuit, or else a warning that says why there is none.
pub(super) fn circuit_curves(
    cases: &[Case],
    warnings: &mut Vec<Warning>,
    draw: impl Fn(&Case, &Circuits, &Formula, &mut Vec<Warning>) -> numeric::Result<Curve>,
) -> Result<Vec<Curve>> {
    let mut curves = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let Some((circuits, formula)) = &case.circuit else { continue };
        match tolerated(draw(case, circuits, formula, warnings))? {
            Ok(curve) => curves.push(curve.circuit_of(index)),
            Err(error) => {
                let message =
                    format!("{} has no switched response: {}", case.label, error.message());
                warnings.push(Warning::new(message));
            }
        }
    }
    Ok(curves)
}

/// A function at one design point.
pub(super) struct Case {
    pub label: String,
    pub role: Role,
    pub units: Units,
    pub response: Response,
    margins: OnceCell<Margins>,
    swept: Option<Swept>,
    /// The switched circuit, if that was asked for and solved, and the function.
    pub circuit: Option<(Box<Circuits>, Formula)>,
}

impl Case {
    pub fn new(label: String, formula: &Formula, numbers: &Substitution) -> Result<Self> {
        let response = Response::new(&numbers.apply(formula.value())?)?;
        Ok(Self {
            label,
            role: formula.role(),
            units: formula.units(),
            response,
            margins: OnceCell::new(),
            swept: None,
            circuit: None,
        })
    }

    /// Does some work on it. In a sweep, an error names its point.
    pub fn placed<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let setting = self.swept.as_ref().map(|own| &own.settings[own.index]);
        work().map_err(|error| error.with_setting(setting))
    }

    /// They are worked out once, when first needed.
    pub fn margins(&self) -> Result<&Margins> {
        if let Some(known) = self.margins.get() {
            return Ok(known);
        }
        let margins = self.placed(|| Ok(self.response.margins()?))?;
        Ok(self.margins.get_or_init(|| margins))
    }

    pub fn curve(&self, rows: Vec<Vec<f64>>) -> Curve {
        Curve::new(&self.label, rows).swept(self.swept.clone())
    }

    pub fn is_loop_gain(&self) -> bool {
        matches!(self.role, Role::LoopGain | Role::MinorLoopGain { .. })
    }

    /// Whether its margins are shown unasked.
    pub fn has_margins(&self) -> bool {
        self.role != Role::Response
    }

    pub fn bode(&self, grid: &[f64], marked: &Margins) -> Result<Curve> {
        let row = |&hertz: &f64| {
            let value = self.response.unwrapped(TAU * hertz)?;
            Ok(vec![hertz, value.decibels(), value.angle.to_degrees()])
        };
        let curve = self.curve(self.placed(|| grid.iter().map(row).collect())?);
        Ok(curve.unit(self.units.of_ratio()).marked(marked, |hertz| Some(row(&hertz).ok()?[2])))
    }

    /// The circuit's response, with each phase as near to the formula's as whole turns bring it.
    pub fn switched_bode(
        &self,
        circuits: &Circuits,
        formula: &Formula,
        grid: &[f64],
    ) -> numeric::Result<Curve> {
        let measurement =
            circuits.measurement(formula, grid.iter().copied().fold(0.0, f64::max))?;
        let mut rows = Vec::new();
        for &hertz in grid {
            checkpoint()?;
            let Some(value) = measurement.at(hertz) else { continue };
            let turns = ((self.response.unwrapped(TAU * hertz)?.angle - value.arg()) / TAU).round();
            rows.push(vec![
                hertz,
                20.0 * value.norm().log10(),
                (value.arg() + TAU * turns).to_degrees(),
            ]);
        }
        Ok(self.switched_curve(rows, self.units.of_ratio()))
    }

    pub fn switched_curve(&self, rows: Vec<Vec<f64>>, unit: &'static str) -> Curve {
        Curve::new(&format!("{} switched", self.label), rows).swept(self.swept.clone()).unit(unit)
    }
}

/// The warning for the first point at which the switched circuit is unstable. Of a long sweep, it
/// looks at both ends and at even steps between them.
fn first_instability(
    system: &System,
    sweep: &Sweep,
    points: &[Substitution],
) -> Result<Option<Warning>> {
    let steps = (0..MOST_ORBITS).map(|step| step * (points.len() - 1) / (MOST_ORBITS - 1));
    for index in BTreeSet::from_iter(steps) {
        if let Some(warning) = instability(system, &points[index])? {
            return Ok(Some(sweep.at_point(index, warning)));
        }
    }
    Ok(None)
}

/// The circuit that was asked for, if it can be solved, with a warning for all that is amiss.
fn required_circuit(
    selection: &Selection,
    numbers: &Substitution,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Box<Circuits>>> {
    let circuits = Attempt::required(selection, numbers)?;
    match &circuits {
        Ok(own) => add_new(warnings, doubts(&OrbitFindings::of(&own.whole))),
        Err(error) => add_new(warnings, [unsolved(error)]),
    }
    Ok(circuits.ok())
}

impl Model {
    /// A two-port's first `G_co`, or its `G_v` if it has no control, or the file's last formula.
    pub(super) fn default_curve(&self, name: Option<&str>) -> Result<Selection> {
        if let Some(system) = self.program.system(name)?.filter(|system| system.is_two_port()) {
            let function = if system.controls().is_empty() {
                Function::Gv
            } else {
                system.default_functions()[0]
            };
            return Ok(Selection::within(Some(system.clone()), system.functions(vec![function])?));
        }
        let Selection { system, mut formulas, .. } = self.select(name, &[])?;
        Ok(Selection::around(system, formulas.split_off(formulas.len() - 1)))
    }

    /// Each function of each system at each value of the sweep.
    pub(super) fn cases(
        &self,
        request: &Request,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Case>> {
        self.cases_among(request, warnings, |model, request, _| {
            let usual =
                (!request.has_functions()).then(|| model.default_curve(request.only_system()?));
            usual.into_iter().collect()
        })
    }

    /// `unasked` gives the functions of one system that come before those of the request.
    pub(super) fn cases_among(
        &self,
        request: &Request,
        warnings: &mut Vec<Warning>,
        unasked: fn(&Self, &Request, &mut Vec<Warning>) -> Result<Vec<Selection>>,
    ) -> Result<Vec<Case>> {
        let (systems, sweep) = (request.system_names(), Sweep::of(request, self)?);
        let settings: Arc<[String]> = sweep.settings.clone().into();
        let (mut cases, mut varies, mut whole) = (Vec::<Case>::new(), false, None);
        let mut examined: Vec<System> = Vec::new();
        for &name in &systems {
            let mut selections = unasked(self, &request.narrowed(name), warnings)?;
            selections.extend(request.selections(self, name)?);
            limit_curves(systems.len() * selections.len() * sweep.points.len())?;
            let owner = name
                .filter(|_| systems.len() > 1)
                .map_or(String::new(), |name| format!(" of {name}"));
            for selection in selections {
                let ((function, formula), first) = (&selection.formulas[0], cases.len());
                let points = sweep.each(|values| selection.numbers(values, BTreeSet::new()))?;
                add_new(warnings, sweep.check(selection.system.as_ref(), &points)?);
                if let Some(system) = &selection.system
                    && !request.switched
                    && !examined.iter().any(|other| other.is(system))
                {
                    add_new(warnings, first_instability(system, &sweep, &points)?);
                    examined.push(system.clone());
                }
                for (index, numbers) in points.iter().enumerate() {
                    add_new(warnings, warnings_of(numbers));
                    let circuit = match request.switched {
                        true => required_circuit(&selection, numbers, warnings)?,
                        false => None,
                    };
                    let circuit = circuit.map(|own| (own, formula.clone()));
                    let function = format!("{function}{owner}");
                    let setting = settings.get(index);
                    let label =
                        setting.map_or(function.clone(), |own| format!("{function}, {own}"));
                    let case = sweep.at(index, |_| Case::new(label, formula, numbers))?;
                    let swept =
                        setting.map(|_| Swept { function, index, settings: settings.clone() });
                    cases.push(Case { swept, circuit, ..case });
                }
                let differs = |case: &Case| case.response != cases[first].response;
                varies |= request.switched || cases[first..].iter().any(differs);
                whole = whole.or(selection.system);
            }
        }
        if !varies {
            warnings.extend(sweep.without_effect("curves", whole.as_ref())?);
        }
        Ok(cases)
    }
}
