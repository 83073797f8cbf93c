//! The standard library, described by its own comments.

use super::Result;
use crate::lang::{Diagnostic, LIBRARY, LibraryBlock};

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
