//! What a model holds, and models that a program puts together, so that every command takes them.

use std::sync::Arc;

use super::{Error, Formula, Model, Object, Result, System};
use crate::lang::{self, Diagnostic, Program, Source, ascii_name};

/// A model with nothing in it.
impl Default for Model {
    fn default() -> Self {
        Self { program: Arc::default(), source: Source::new("<model>", "") }
    }
}

impl Model {
    /// The names that it defines, in their order.
    pub fn names(&self) -> Vec<&str> {
        self.program.definitions.keys().map(String::as_str).collect()
    }

    /// What one of [`Self::names`] stands for.
    pub fn get(&self, name: &str) -> Result<Object> {
        let name = ascii_name(name);
        let unknown = || Diagnostic::unknown("definition", &name, self.names());
        Object::of(&name, self.program.definitions.get(&name).ok_or_else(unknown)?.value.clone())
    }

    /// The blocks that it defines, each with its parameters.
    pub fn blocks(&self) -> Vec<(String, Vec<String>)> {
        self.program.own_blocks()
    }

    /// The system that commands take by default.
    pub fn main_system(&self) -> Option<System> {
        self.program.system(None).ok().flatten().cloned().map(System)
    }

    /// A model of systems and formulas that were built elsewhere, with the values and the LaTeX names
    /// of this one. A [`Request`](super::Request) reaches each by the text beside it, and the named
    /// parts of the systems by their names. The last system is the main one.
    ///
    /// ```
    /// use twoport::{Block, Document, Format, Model, Request};
    ///
    /// let load = Block::named("resistor")?.instance().build()?;
    /// let model = Model::default().with_only(&[("load", &load)], &[])?;
    /// assert_eq!(model.derive(&Request::new().tf("Y_in"))?.render(Format::Text)?, "Y_in = 1/R\n");
    /// # Ok::<(), twoport::Error>(())
    /// ```
    pub fn with_only(
        &self,
        systems: &[(&str, &System)],
        formulas: &[(&str, &Formula)],
    ) -> Result<Self> {
        let mut program = self.program.blank(self.program.values.clone());
        for (_, system) in systems {
            system
                .0
                .named_parts()
                .into_iter()
                .for_each(|(name, own)| program.put_system(name, own));
            program.declare_symbols(&lang::Value::System(system.0.clone()));
        }
        systems.iter().for_each(|(name, system)| program.put_system(name, &system.0));
        for (text, formula) in formulas {
            program.put_formula(text, formula.inner()?);
            program.declare_symbols(&formula.inner()?.clone().into());
        }
        Ok(Self { program: Arc::new(program), source: self.source.clone() })
    }

    /// The name and the text of its file, and then of each file that it uses, as they were read.
    pub fn texts(&self) -> Vec<(&str, &str)> {
        self.program.sources.iter().map(|own| (&own.name[..], &own.text[..])).collect()
    }

    /// The model that had these [`Self::texts`]. It opens no file.
    pub fn from_texts(texts: &[(&str, &str)]) -> Result<Self> {
        let source = |(name, text): &(&str, &str)| Source::stored(name, text);
        let sources: Vec<_> = texts.iter().map(source).collect();
        let source = sources.first().ok_or_else(|| Error::usage("a model needs a text", ""))?;
        Ok(Self { program: Arc::new(Program::reload(&sources)?), source: source.clone() })
    }
}
