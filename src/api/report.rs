//! Everything about one system, on one page.

use std::io::Write;

use super::study::Study;
use super::switched::{contradictions, tolerated};
use super::{
    Derivation, Document, Format, Frequencies, Margins, Model, Output, Request, Result, Step,
    Warning,
};
use crate::algebra::Expr;
use crate::emit::report;
use crate::forms::{Form, Style};
use crate::model::Function;
use crate::numeric::to_f64;

/// A self-contained HTML page: diagram, design point, formulas, plots, poles and margins.
pub struct Report {
    model: Model,
    page: report::Report,
    warnings: Vec<Warning>,
}

impl Model {
    /// It covers the same functions as [`Model::analyze`].
    pub fn report(&self, request: &Request) -> Result<Report> {
        let mut warnings = Vec::new();
        let study =
            Study::new(self.analyzed(request, &mut warnings)?, &request.values(self)?, warnings)?
                .with_circuit()?;
        let findings = study.findings(request.margins)?;
        let Study { selection, cases, numbers, attempt, orbit, mut warnings } = study;
        let (mut plots, step, unmarked) = (Vec::new(), Step::default(), Margins::default());
        let functions = findings.functions.iter().zip(&selection.formulas);
        for (case, (finding, (_, formula))) in cases.iter().zip(functions) {
            let margins = if finding.shows_margins { &finding.margins } else { &unmarked };
            let mut grid = Frequencies::default().grid(std::slice::from_ref(case))?;
            let mut bode = vec![case.bode(&grid, margins)?];
            if let Some(circuits) = attempt.circuits() {
                grid.retain(|&hertz| hertz <= circuits.whole.hertz / 2.0);
                let markers = tolerated(case.switched_bode(circuits, formula, &grid))?.ok();
                bode.extend(markers.map(|own| own.circuit_of(0)));
            }
            let has_step = match formula.as_transfer().and_then(|transfer| transfer.function) {
                Some(Function::Gco | Function::GcoAt(_) | Function::Zout) => true,
                _ => request.has_functions() && !case.is_loop_gain(),
            };
            let step = (has_step && case.response.delayed().is_none())
                .then(|| case.step(&step, step.end([&case.response])?, &mut warnings));
            plots.push((bode, step.transpose()?));
        }
        let mut shown = selection.symbols();
        shown.extend(numbers.solved.iter().cloned());
        let value = |symbol: crate::algebra::Symbol| {
            Some((
                symbol.to_string(),
                to_f64(&numbers.number(&Expr::symbol(&symbol))?),
                numbers.solved.contains(&symbol),
            ))
        };
        let file = self
            .source
            .path
            .as_ref()
            .and_then(|path| path.file_name())
            .map_or(self.source.name.clone(), |name| name.to_string_lossy().into());
        let messages = self
            .warnings()
            .into_iter()
            .chain(warnings.clone())
            .map(|warning| warning.message().to_owned());
        // The page has these among its verdicts.
        let alarms = orbit.as_ref().map(contradictions).unwrap_or_default();
        let messages = messages.filter(|own| alarms.iter().all(|alarm| alarm.message() != own));
        let mut presentation = request.presentation(self, &Default::default())?;
        if presentation.form == Form::Auto {
            presentation.form = Form::Structural;
        }
        let page = report::Report {
            title: selection
                .system
                .as_ref()
                .map_or(file.clone(), |system| format!("{file}: {}", system.title())),
            outline: selection
                .system
                .as_ref()
                .map(|system| (system.outline(), system.is_two_port())),
            values: shown.into_iter().filter(|symbol| symbol.is_free()).filter_map(value).collect(),
            warnings: messages.collect(),
            sheet: Derivation::functions(selection, presentation)?.sheet(Style::Readable)?,
            findings,
            plots,
        };
        Ok(Report { model: self.clone(), page, warnings })
    }
}

impl Document for Report {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            Format::Html => {
                Ok(report::write(out, &self.page, &output.page(&self.model.program.latex_names)?)?)
            }
            other => Err(other.refuse("a report", "html alone")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
