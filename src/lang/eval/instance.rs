//! Instances of blocks, with their tags and default symbols.

use std::collections::BTreeMap;

use super::arguments::Arguments;
use super::{Evaluator, Value};
use crate::algebra::{Symbol, Target};
use crate::lang::ast::{Call, Node};
use crate::lang::{Diagnostic, Result, Span};
use crate::model::{Block, ErrorKind, Formula, Instance, SOURCE, named_symbol, tagged};

pub fn default_is_defined(symbol: &Symbol, instance: &Span, definition: &Span) -> Diagnostic {
    let message = format!(
        "this instance takes the symbol `{symbol}` by default, but the file defines that name"
    );
    let help = "give the instance a tag; or pass the definition to it by name; or, for a number, \
                use `values { }`";
    instance.error(message).kind(ErrorKind::SymbolClash).also(definition, "defined here").help(help)
}

impl Evaluator<'_> {
    pub(super) fn library_instance(
        &mut self,
        block: &Block,
        call: &Call,
        span: &Span,
    ) -> Result<Value> {
        let arguments =
            Arguments::new(call, span, &block.argument_names(), block.parameters.len())?;
        self.instance(block, call, &arguments, span)
    }

    pub(super) fn instance(
        &mut self,
        block: &Block,
        call: &Call,
        arguments: &Arguments,
        span: &Span,
    ) -> Result<Value> {
        let (tag, mut given) = (call.tag.as_ref().map_or("", |tag| &tag.text), BTreeMap::new());
        for name in block.argument_names() {
            match arguments.get(name) {
                Some(node) => drop(given.insert(named_symbol(name), self.argument(block, node)?)),
                None => drop(self.uses.optional.insert(tagged(name, tag))),
            }
        }
        self.note_defaults(block.default_symbols(tag, &given), span)?;
        if !block.point.is_empty() {
            let period =
                ["T_s", "f_s"].into_iter().flat_map(|name| [tagged(name, tag), named_symbol(name)]);
            self.uses.optional.extend(period.chain([named_symbol(SOURCE)]));
        }
        let instance = Instance::new(&call.name.text, span.clone());
        Ok(Value::System(block.instance(&instance, tag, &given)?))
    }

    fn argument(&mut self, block: &Block, node: &Node) -> Result<Target> {
        if self.is_infinite(node) {
            return Ok(Target::Infinity);
        }
        let formula = self.formula(node)?;
        let converter =
            formula.parts().into_iter().filter_map(Formula::system).find(|own| own.is_nonlinear());
        if let Some(converter) = converter.filter(|_| block.is_two_port()) {
            let message = format!(
                "this is a small-signal function of `{}`, so the steady state through this block will be wrong",
                converter.title()
            );
            let help = "join the converter itself with `connect`, as in `connect(a, b, output = separate)`";
            self.warnings.push(node.span.error(message).help(help));
        }
        Ok(Target::Value(formula.value().clone()))
    }

    /// Records the symbols of parameters that were left out, none of which the file may define.
    pub(super) fn note_defaults(&mut self, symbols: Vec<Symbol>, span: &Span) -> Result<()> {
        for symbol in symbols {
            if let Some(definition) = self.program.definitions.get(symbol.name()) {
                return Err(default_is_defined(&symbol, span, &definition.span));
            }
            self.uses.defaults.entry(symbol).or_insert_with(|| span.clone());
        }
        Ok(())
    }
}
