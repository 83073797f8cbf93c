//! A formula to and from the text of the model language.

use std::fmt;
use std::str::FromStr;

use super::difference::brief;
use super::{Derivation, Error, Formula, Model, Result};
use crate::emit::text;
use crate::lang::{Program, identifier};

impl Formula {
    fn text(&self) -> Result<String> {
        let sheet = Derivation::of([self])?.readable_sheet()?;
        if sheet.definitions.is_empty() {
            return Ok(text::line(&sheet.functions[0].tree()));
        }
        let mut bytes = Vec::new();
        text::sheet(&mut bytes, &sheet)?;
        Ok(String::from_utf8_lossy(&bytes).trim_end().into())
    }
}

/// Model language that reads back: one expression, or for a large formula definitions and then it.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text().unwrap_or_else(|error| format!("<{}>", error.message())))
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let brief = match self.expr() {
            Ok(value) => brief(value).unwrap_or_else(|| "...".into()),
            Err(error) => format!("<{}>", error.message()),
        };
        write!(f, "{} = {brief}", self.name)
    }
}

/// An expression of the model language, or definitions, of which the last formula counts.
impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let error = match Program::expression(text) {
            Ok(formula) => return Ok(Self::unnamed(Ok(formula))),
            Err(error) => Error::from(error),
        };
        let starts_with_definition = text.split_once('=').is_some_and(|(left, _)| {
            identifier(left.lines().last().unwrap_or_default().trim(), false).is_ok()
        });
        if !starts_with_definition {
            return Err(error);
        }
        let last = Model::parse(text)?.program.formulas()?.pop();
        last.map(|(name, formula)| Self::new(name, formula)).ok_or(error)
    }
}
