//! Stored formulas, compared mathematically.
//!
//! Format 1 is a model file: a header line, any definitions, a marker line, and then one statement
//! for each stored formula. Every later release must read it.

use std::path::Path;

use super::presentation::Presentation;
use super::save::replace_file;
use super::selection::Selection;
use super::{Check, Derivation, Error, Hint, Model, Outcome, Result};
use crate::emit::text;
use crate::lang::{Diagnostic, Program, Source, Value};
use crate::model::{Formula, named_symbol};

const VERSION: u32 = 1;
const HEADER: &str = "# twoport snapshot, format ";
const MARKER: &str = "# Stored formulas";

/// The version in a snapshot's header, or an error for a later one.
fn version(source: &Source) -> Result<Option<u32>> {
    let header = source.text.trim_start().lines().next().and_then(|line| line.strip_prefix(HEADER));
    match header.and_then(|number| number.trim().parse().ok()) {
        Some(found) if found > VERSION => Err(Error::usage(
            format!(
                "`{}` is a snapshot of format {found}, and this release reads formats up to {VERSION}",
                source.name
            ),
            "use a later release",
        )),
        found => Ok(found),
    }
}

fn read(path: &Path) -> Result<Vec<(String, Formula)>> {
    let source = Source::open_included(path)?;
    let marker = version(&source)?.and_then(|_| source.text.find(MARKER));
    let damaged = || {
        let error = Diagnostic::new(format!("`{}` is not a whole twoport snapshot", source.name));
        Error::from(error.help("restore it if you can").hint(Hint::StoreSnapshot))
    };
    let (marker, program) = (marker.ok_or_else(damaged)?, Program::load(&source)?);
    let stored =
        program.definitions.iter().filter(|(_, definition)| definition.span.range.start > marker);
    let formulas = stored.map(|(name, definition)| match &definition.value {
        Value::Formula(formula) => Ok((name.clone(), formula.clone())),
        _ => Err(damaged()),
    });
    formulas.collect()
}

impl Model {
    /// The file's named formulas, and the functions of its main system under names that are free.
    fn snapshot_formulas(&self) -> Result<Vec<(String, Formula)>> {
        let mut formulas = self.program.formulas()?;
        if let Some(system) = self.program.system(None)?.filter(|system| system.is_two_port()) {
            formulas.extend(
                system.functions([system.default_functions(), system.loop_gains()].concat())?,
            );
        }
        let symbols: std::collections::BTreeSet<_> =
            formulas.iter().flat_map(|own| own.1.value().symbols()).collect();
        for index in 0..formulas.len() {
            while symbols.contains(&named_symbol(&formulas[index].0))
                || formulas[..index].iter().any(|other| other.0 == formulas[index].0)
            {
                formulas[index].0 += "_of_system";
            }
        }
        Ok(formulas)
    }

    /// Compares the file's named formulas, and the transfer functions of its main system, with the
    /// snapshot at `path`. A missing snapshot fails, and so does a formula on one side only.
    pub fn check_snapshot(&self, path: impl AsRef<Path>) -> Result<Check> {
        let (path, current) = (path.as_ref(), self.snapshot_formulas()?);
        let subject = |name: &str| format!("{}: snapshot{name}", self.source.name);
        if !path.exists() {
            let why = format!("the snapshot `{}` is missing", path.display());
            return Ok(Check { outcomes: vec![Outcome::failure(subject(""), &why)] });
        }
        let mut stored = read(path)?;
        let mut outcomes = Vec::new();
        for (name, formula) in current {
            let subject = subject(&format!(" of {name}"));
            outcomes.push(match stored.iter().position(|entry| entry.0 == name) {
                Some(index) => {
                    Outcome::compare(subject, &[formula, stored.remove(index).1], ["now", "stored"])
                }
                None => Outcome::failure(subject, "it is missing from the snapshot"),
            });
        }
        let gone = |(name, _): (String, Formula)| {
            Outcome::failure(
                subject(&format!(" of {name}")),
                "it is stored, but the model does not have it",
            )
        };
        outcomes.extend(stored.into_iter().map(gone));
        Ok(Check { outcomes })
    }

    /// Writes the snapshot atomically, unless the stored one is equal already. Says whether it wrote.
    pub fn update_snapshot(&self, path: impl AsRef<Path>) -> Result<bool> {
        let path = path.as_ref();
        if let Ok(source) = Source::open_included(path) {
            version(&source)?;
        }
        if self.check_snapshot(path).is_ok_and(|check| check.passed()) {
            return Ok(false);
        }
        let selection = Selection::within(None, self.snapshot_formulas()?);
        let sheet = Derivation::functions(selection, Presentation::default())?.readable_sheet()?;
        replace_file(path, |out| {
            writeln!(out, "{HEADER}{VERSION}")?;
            text::preamble(out, &sheet)?;
            writeln!(out, "{MARKER}")?;
            Ok(text::functions(out, &sheet)?)
        })?;
        Ok(true)
    }
}
