//! Questions put to a loaded program, in the same language: which system, which function, which values.

use std::sync::Arc;

use super::eval::{Evaluator, Place};
use super::{Diagnostic, Hint, LIBRARY, Program, Result, Source, Value, ascii_name, parse};
use crate::algebra::{Expr, Symbol, Target};
use crate::model::{Block, DesignPoint, ErrorKind, Formula, System, named_symbol};

/// Splits at the commas that are outside brackets.
pub fn split_list(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let items = list.split(|letter| {
        depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        letter == ',' && depth == 0
    });
    items.map(str::trim).collect()
}

impl Program {
    pub fn systems(&self) -> impl DoubleEndedIterator<Item = (&String, &System)> {
        self.definitions.iter().filter_map(|(name, own)| Some((name, own.value.as_system()?)))
    }

    /// The named system; or by default the last two-port, or else a final loop of formulas.
    pub fn system(&self, name: Option<&str>) -> Result<Option<&System>> {
        let systems = || self.systems();
        let Some(name) = name.map(ascii_name) else {
            let two_port = systems().rfind(|entry| entry.1.is_two_port());
            return Ok(two_port
                .or_else(|| systems().rfind(|entry| !entry.1.loop_gains().is_empty()))
                .map(|entry| entry.1));
        };
        match self.definitions.get(&name).map(|definition| &definition.value) {
            Some(Value::System(system)) => Ok(Some(system)),
            Some(other) => {
                Err(Diagnostic::new(format!("`{name}` is {}, not a system", other.description()))
                    .kind(ErrorKind::Usage)
                    .hint(Hint::ChooseFunction))
            }
            None => Err(Diagnostic::unknown("system", &name, systems().map(|entry| entry.0))),
        }
    }

    /// The formulas and controllers that the main file names.
    pub fn formulas(&self) -> Result<Vec<(String, Formula)>> {
        let own = self.definitions.iter().filter(|(_, definition)| match &definition.value {
            _ if definition.imported => false,
            Value::Formula(_) => true,
            Value::System(system) => !system.is_two_port(),
            Value::Matrix(..) => false,
        });
        own.map(|(name, own)| Ok((name.clone(), own.value.clone().formula(&own.span)?))).collect()
    }

    /// The value of the formula that the file defines under this name.
    pub fn formula_named(&self, name: &str) -> Option<Expr> {
        let own = self.definitions.get(name)?;
        Some(own.value.clone().formula(&own.span).ok()?.value().clone())
    }

    /// Those of the library, and then those of the file.
    pub fn block_names(&self) -> impl Iterator<Item = &str> {
        LIBRARY.iter().map(|own| own.name).chain(self.blocks.keys().map(String::as_str))
    }

    /// The file's block of this name, or else the library's.
    pub fn block(&self, name: &str) -> Option<Result<Arc<Block>>> {
        self.blocks.get(name).map(|entry| Ok(entry.0.clone())).or_else(|| self.library.block(name))
    }

    /// A formula, in which the functions and signals of `system` may stand by their bare names.
    /// If the user `named` that system, they come before the file's definitions.
    pub fn formula(&self, text: &str, system: Option<&System>, named: bool) -> Result<Formula> {
        if let Some(formula) = self.given.get(text) {
            return Ok(formula.clone());
        }
        self.evaluated(&Source::new("<function>", text), Place::Query { system, named })
    }

    /// A formula with no file around it, in which every name is a symbol.
    pub fn expression(text: &str) -> Result<Formula> {
        Self::default().evaluated(&Source::new("<formula>", text), Place::Formula)
    }

    /// A polynomial to aim for. It may use the file's definitions, and symbols that the file does not have.
    pub fn polynomial(&self, text: &str) -> Result<Expr> {
        Ok(self.evaluated(&Source::new("<polynomial>", text), Place::Formula)?.value().clone())
    }

    fn evaluated(&self, source: &Arc<Source>, place: Place) -> Result<Formula> {
        let mut evaluator = Evaluator::new(self, place);
        let formula = evaluator.formula(&parse::expression(source)?)?;
        evaluator.uses.check_prefixes(self).map(|()| formula)
    }

    /// A symbol of the file, or one of `others`.
    pub fn symbol(&self, name: &str, others: &[Symbol]) -> Result<Symbol> {
        let (name, mut known) = (ascii_name(name.trim()), self.known_symbols());
        known.extend(others.iter().map(Symbol::to_string));
        if known.contains(&name) {
            return Ok(named_symbol(&name));
        }
        Err(Diagnostic::unknown("symbol", &name, known))
    }

    /// Each is `NAME=EXPR`, for a symbol of the file or one of `others`.
    pub fn settings(&self, texts: &[String], others: &[Symbol]) -> Result<DesignPoint> {
        let mut settings = Vec::new();
        for text in texts {
            let source = Source::new("<setting>", text);
            let (name, node) =
                parse::setting(&source).map_err(|error| match text.contains('=') {
                    true => error,
                    false => error.help("write `NAME=EXPR`, such as `R=10`"),
                })?;
            if settings.iter().any(|(earlier, _): &(super::ast::Name, _)| earlier.text == name.text)
            {
                return Err(name.span.error(format!("`{}` is set twice", name.text)));
            }
            settings.push((name, node));
        }
        let point = self.design_point(&settings, true)?;
        let brought: Vec<Symbol> = point
            .0
            .iter()
            .flat_map(|(own, v)| v.symbols().into_iter().filter(move |x| x != own))
            .collect();
        for (name, _) in &settings {
            let symbol = named_symbol(&name.text);
            if symbol.is_free() && !brought.contains(&symbol) {
                self.symbol(&name.text, others).map_err(|error| error.at(&name.span))?;
            }
        }
        Ok(point)
    }

    /// A sampling period: a symbol, a formula, or a number with its unit.
    pub fn period(&self, text: &str) -> Result<Expr> {
        let node = parse::expression(&Source::new("<period>", text))?;
        let mut evaluator = Evaluator::new(self, Place::Value);
        match evaluator.design_value(&node)? {
            Target::Value(period) if !period.is_zero() => Ok(period),
            _ => Err(node
                .span
                .error("expected a sampling period")
                .help("write a symbol such as `T_s`, or a time such as `10 us`")),
        }
    }

    /// A value as `values` would take it, with no file around it.
    pub fn value(text: &str) -> Result<Target> {
        let node = parse::expression(&Source::new("<value>", text))?;
        Evaluator::new(&Program::default(), Place::Value).design_value(&node)
    }

    /// A number as `values` would take it, such as `10 kHz` or `1/(2*pi*1m)`.
    pub fn quantity(text: &str) -> Result<Expr> {
        let node = parse::expression(&Source::new("<number>", text))?;
        match Evaluator::new(&Program::default(), Place::Value).design_value(&node)? {
            Target::Value(value) if value.symbols().iter().all(Symbol::is_pi) => Ok(value),
            _ => Err(node
                .span
                .error("expected a number")
                .help("a prefix and a unit may follow it, as in `10 kHz`")),
        }
    }
}
