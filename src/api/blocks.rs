//! The standard library, described by its own comments, and instances of blocks.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Result, System, Value};
use crate::lang::{Diagnostic, LIBRARY, LibraryBlock, ascii_name, identifier};
use crate::model::{self, named_symbol};

/// A block of the standard library.
#[derive(Clone, Copy)]
pub struct Block(&'static LibraryBlock);

/// All of the standard library: converters, then passive blocks and loads, then controllers.
pub fn blocks() -> Vec<Block> {
    LIBRARY.iter().map(Block).collect()
}

impl Block {
    /// The block of that name. The error suggests a near one.
    pub fn named(name: &str) -> Result<Self> {
        let found = LIBRARY.iter().find(|block| block.name == name).map(Self);
        Ok(found.ok_or_else(|| {
            Diagnostic::unknown("block", name, LIBRARY.iter().map(|block| block.name))
        })?)
    }

    /// Starts an instance, in which each parameter is the symbol of its name until it is set.
    pub fn instance(&self) -> Instance {
        Instance::of(self.name(), self.0.define().map_err(Into::into))
    }

    /// Its name in the language.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// Its name and parameters, such as `resistor(R)`.
    pub fn signature(&self) -> &'static str {
        let header = self.0.source.lines().find(|line| !line.starts_with('#')).unwrap_or_default();
        header.split_once(' ').map_or(header, |parts| parts.1).trim_end_matches([' ', '{'])
    }

    /// What it is, its assumptions, signs, parameters and units, in Markdown. The first line is a summary.
    pub fn description(&self) -> String {
        let comment = self.0.source.lines().map_while(|line| line.strip_prefix('#'));
        comment.map(|line| line.strip_prefix(' ').unwrap_or(line).to_owned() + "\n").collect()
    }

    /// Its comment and its definition, in the model language.
    pub fn source(&self) -> &'static str {
        self.0.source
    }
}

impl std::fmt::Debug for Block {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.signature())
    }
}

/// A block with its arguments so far. Any fault is reported by [`Self::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Instance {
    name: String,
    block: Result<Arc<model::Block>>,
    tag: Option<String>,
    arguments: Vec<(String, Value)>,
}

impl System {
    /// The switched block that is `on` for the duty cycle, and `off` for the rest of the period.
    pub fn average(on: &System, off: &System) -> Instance {
        let block = model::Block::average(&on.0, &off.0);
        Instance::of("average", block.map(Arc::new).map_err(Into::into))
    }
}

impl Instance {
    pub(super) fn of(name: &str, block: Result<Arc<model::Block>>) -> Self {
        Self { name: name.into(), block, tag: None, arguments: Vec::new() }
    }

    /// Keeps its symbols apart from those of other instances: with `f`, `L` becomes `L_f`.
    pub fn tag(self, tag: &str) -> Self {
        Self { tag: Some(tag.into()), ..self }
    }

    /// Passes a parameter, or a symbol of the operating point such as `V_in`.
    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.arguments.push((ascii_name(name), value.into()));
        self
    }

    /// The two-port or the controller. Each call makes a new instance.
    pub fn build(&self) -> Result<System> {
        let (block, mut arguments) = (self.block.clone()?, BTreeMap::new());
        for (name, value) in &self.arguments {
            if !block.argument_names().contains(&name.as_str()) {
                let what = format!("parameter of `{}` named", self.name);
                return Err(Diagnostic::unknown(&what, name, block.argument_names()).into());
            }
            arguments.insert(named_symbol(name), value.target()?);
        }
        let tag = self.tag.as_ref().map(|tag| identifier(tag, true)).transpose()?;
        let instance = model::Instance::new(&self.name, ());
        Ok(System(block.instance(&instance, &tag.unwrap_or_default(), &arguments)?))
    }
}
