//! Programs that come from values and stored texts, and not from files.

use std::sync::Arc;

use super::{Definition, Loader, Program};
use crate::lang::{Result, Source, Value};
use crate::model::{Block, DesignPoint, Formula, System};

impl Program {
    /// One with the blocks and the LaTeX names of this one, and no definitions.
    pub fn blank(&self, values: Arc<DesignPoint>) -> Self {
        let (blocks, latex_names) = (self.blocks.clone(), self.latex_names.clone());
        Self { values, blocks, latex_names, ..Self::default() }
    }

    /// The blocks that the files define, by name, each with its parameters.
    pub fn own_blocks(&self) -> Vec<(String, Vec<String>)> {
        let parameters = |block: &Block| block.parameters.iter().map(ToString::to_string).collect();
        self.blocks.iter().map(|(name, (block, _))| (name.clone(), parameters(block))).collect()
    }

    /// Defines a name as the last one, in place of any earlier definition.
    pub fn put_system(&mut self, name: &str, system: &System) {
        let span = Source::new("<system>", name).span(0..name.len());
        let definition = Definition { value: Value::System(system.clone()), span, imported: false };
        self.definitions.shift_remove(name);
        self.definitions.insert(name.into(), definition);
    }

    /// Lets requests use the symbols of a value.
    pub fn declare_symbols(&mut self, value: &Value) {
        self.uses.optional.extend(value.symbols());
    }

    /// A request for exactly this text then gives the formula.
    pub fn put_formula(&mut self, text: &str, formula: &Formula) {
        self.given.insert(text.into(), formula.clone());
    }

    /// Loads the first of the [`Self::sources`] of a program again, and opens no file.
    pub fn reload(sources: &[Arc<Source>]) -> Result<Self> {
        Self::load_with(&sources[0], Loader { stored: Some(sources.into()), ..Loader::default() })
    }
}
