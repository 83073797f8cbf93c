//! Poles, zeros, margins and stability at the design point.

use std::io::Write;

use super::case::Case;
use super::chosen::Chosen;
use super::{Document, Error, Format, Model, Output, Request, Result, Warning};
use crate::algebra::Expr;
use crate::emit::analysis::{self, Finding, Findings};
use crate::model::System;
use crate::numeric::{Response, Substitution, stability, to_f64};

pub(super) const MINOR_LOOP: &str = "T_minor";

/// What [`Model::analyze`] found. Its JSON has every number.
pub struct Analysis {
    pub(super) findings: Findings,
    pub(super) warnings: Vec<Warning>,
}

/// An analysis with what it was made from.
pub(super) struct Study {
    pub analysis: Analysis,
    pub chosen: Chosen,
    pub cases: Vec<Case>,
    pub numbers: Substitution,
}

impl Model {
    /// By default this covers the loop gains, the minor-loop gain of a source that feeds a
    /// regulated load, and the paper's five functions.
    pub fn analyze(&self, request: &Request) -> Result<Analysis> {
        Ok(self.study(request)?.analysis)
    }

    fn two_port(&self, name: &str) -> Result<System> {
        let system = self.program.system(Some(name))?.filter(|system| system.is_two_port());
        system.cloned().ok_or_else(|| {
            Error::new(format!("`{name}` is not a two-port"), "a source and a load are two-ports")
        })
    }

    pub(super) fn study(&self, request: &Request) -> Result<Study> {
        let name = self.only_system(request)?;
        let mut chosen = self.choose(request, name)?;
        let mut pair = request
            .source_and_load
            .as_ref()
            .map(|[source, load]| Ok::<_, Error>([self.two_port(source)?, self.two_port(load)?]))
            .transpose()?;
        if let (Some([source, load]), None) = (&pair, name) {
            chosen.system = Some(source.series(load)?);
            chosen.formulas.retain(|_| !request.functions.is_empty());
        } else if let (Some(system), true) = (&chosen.system, request.functions.is_empty()) {
            let gains = system
                .loop_gains()
                .into_iter()
                .filter(|name| chosen.formulas.iter().all(|formula| formula.0 != *name));
            let gains = gains
                .map(|name| Ok((name.clone(), system.function(&name)?)))
                .collect::<Result<Vec<_>>>()?;
            chosen.formulas.splice(0..0, gains);
            let regulated =
                system.source_and_load().filter(|[_, load]| !load.loop_gains().is_empty());
            pair = pair.or(regulated.map(|pair| pair.map(System::clone)));
        }
        let mut product = None;
        if let Some([source, load]) = &pair {
            let place = chosen
                .formulas
                .iter()
                .take_while(|formula| formula.0.starts_with("T_loop"))
                .count();
            chosen.formulas.insert(
                place,
                (MINOR_LOOP.into(), &source.function("Z_out")? * &load.function("Y_in")?),
            );
            product = Some(format!("Z_out({})*Y_in({})", source.title(), load.title()));
        }

        let mut wanted = chosen.symbols();
        wanted.extend(
            chosen
                .system
                .as_ref()
                .map(System::characteristic)
                .transpose()?
                .iter()
                .flat_map(Expr::symbols),
        );
        let numbers = chosen.admit(self.numbers(request, chosen.system.as_ref(), &wanted)?)?;
        let modes = |system| {
            Ok::<_, Error>(stability(&numbers.apply_to_system(system)?.checked_characteristic()?)?)
        };
        let solved = numbers.solved.iter().filter_map(|symbol| {
            Some((symbol.to_string(), to_f64(&numbers.number(&Expr::symbol(symbol))?)))
        });
        let mut findings = Findings {
            functions: Vec::new(),
            stability: chosen.system.as_ref().map(modes).transpose()?,
            operating_point: solved.collect(),
        };
        let mut cases = Vec::new();
        for (name, formula) in &chosen.formulas {
            let case = Case {
                name: name.clone(),
                label: name.clone(),
                response: Response::new(&numbers.apply(formula)?)?,
            };
            let product = if name == MINOR_LOOP {
                product.clone()
            } else {
                (case.is_loop_gain() && name.starts_with("Z_out")).then(|| name.clone())
            };
            let minor_loop = product
                .map(|product| case.response.peak().map(|(peak, hertz)| (product, peak, hertz)))
                .transpose()?;
            findings.functions.push(Finding {
                name: name.clone(),
                analysis: case.response.analyse()?,
                minor_loop,
            });
            cases.push(case);
        }
        let warnings = numbers.warnings.iter().map(Warning::new).collect();
        Ok(Study { analysis: Analysis { findings, warnings }, chosen, cases, numbers })
    }
}

impl Analysis {
    /// Whether every mode of the whole system decays, hidden ones included. `None` for a file with formulas only.
    pub fn is_stable(&self) -> Option<bool> {
        self.findings.stability.as_ref().map(|stability| stability.is_stable())
    }
}

impl Document for Analysis {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match output.format {
            Format::Text => Ok(analysis::text(out, &self.findings)?),
            Format::Json => Ok(analysis::json(out, &self.findings)?),
            other => Err(other.refuse("an analysis", "text and json")),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
