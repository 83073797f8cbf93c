//! Evaluation of expressions.

mod arguments;
mod block;
mod functions;
mod instance;
mod matrix;
mod networks;
mod operators;
mod stages;
mod systems;
mod value;
mod waveforms;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigInt;

use super::ast::{Name, Node, Operator, Syntax};
use super::{Diagnostic, Program, Result, Span, ascii_name, number};
use crate::algebra::{Expr, Poly, Symbol, Target, deep};
use crate::model::{DesignPoint, Formula, Function, System, named_symbol};
pub use block::define_block;
pub use functions::is_builtin;
pub use instance::default_is_defined;
pub use value::Value;

/// Where an expression stands, which decides what its names and numbers may be.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Formula,
    /// In `values`, or in a setting.
    Value,
    /// In a block, with its parameters and signals.
    Block(&'a block::Scope),
    /// In a request for a function, where those of `system` may stand by their bare names. If the
    /// user `named` that system, they come before the definitions of the file.
    Query {
        system: Option<&'a System>,
        named: bool,
    },
}

impl Place<'_> {
    /// The design point, as far as it is known here. A value that needed it would need itself.
    fn design_point(self, program: &Program) -> Arc<DesignPoint> {
        match self {
            Self::Value => program.values.clone(),
            _ => program.values_so_far(),
        }
    }
}

/// Where each symbol first turned up.
#[derive(Default)]
pub struct Uses {
    pub free: BTreeMap<Symbol, Span>,
    /// Parameters that were left out of an instance.
    pub defaults: BTreeMap<Symbol, Span>,
    /// Symbols that no formula holds, but whose values say something of the operating point.
    pub optional: BTreeSet<Symbol>,
    /// How many parts have a source of their own.
    sources: usize,
    /// Letters that were read as SI prefixes.
    prefixes: BTreeMap<Symbol, Span>,
}

impl Uses {
    pub fn extend(&mut self, more: Uses) {
        for (own, more) in [
            (&mut self.free, more.free),
            (&mut self.defaults, more.defaults),
            (&mut self.prefixes, more.prefixes),
        ] {
            for (symbol, span) in more {
                own.entry(symbol).or_insert(span);
            }
        }
        self.optional.extend(more.optional);
        self.sources += more.sources;
    }

    pub fn check_prefixes(&self, program: &Program) -> Result<()> {
        let holds =
            |uses: &Uses, x: &Symbol| uses.free.contains_key(x) || uses.defaults.contains_key(x);
        let taken = |x: &Symbol| {
            holds(self, x) || holds(&program.uses, x) || program.definitions.contains_key(x.name())
        };
        self.prefixes
            .iter()
            .find(|entry| taken(entry.0))
            .map_or(Ok(()), |(symbol, span)| Err(ambiguous_prefix(symbol, span)))
    }
}

/// The value, if it is an integer that fits.
fn whole<T: TryFrom<BigInt>>(value: &Expr) -> Option<T> {
    value.as_constant().filter(|own| own.is_integer())?.to_integer().try_into().ok()
}

fn ambiguous_prefix(symbol: &Symbol, span: &Span) -> Diagnostic {
    let digits = span.text().trim_end_matches(char::is_alphabetic);
    let number = number::constant(digits, &span.text()[digits.len()..], "", span)
        .map_or(String::new(), |n| n.to_string());
    let help = format!("write `{digits}*{symbol}` for the product, or `{number}` for the number");
    span.error(format!("`{}` can be read in two ways, as `{symbol}` is also a symbol", span.text()))
        .kind(crate::model::ErrorKind::Syntax)
        .help(help)
}

/// `s` is meant as seconds only where it divides a number with a unit, as in `2 A / s`.
fn why_not_s(value: &Node) -> &'static str {
    if let Syntax::Product(factors) = &value.kind
        && let [
            ..,
            (_, Node { kind: Syntax::Number { attached, spaced, .. }, .. }),
            (Operator::Over, last),
        ] = &factors[..]
        && last.as_name() == Some("s")
        && ["A", "V", "rad"].iter().any(|unit| attached.ends_with(unit) || spaced.ends_with(unit))
    {
        return "write the unit with no spaces in it, as in `2 A/s`";
    }
    "a value is a constant; to put a function of `s` in place of a symbol, write \
     `subs(x, G = s*L)` as the function"
}

pub struct Evaluator<'a> {
    program: &'a Program,
    place: Place<'a>,
    pub uses: Uses,
    pub warnings: Vec<Diagnostic>,
    /// Names that stand for something else within one call.
    locals: BTreeMap<String, Expr>,
    /// Within a sum of signals, the system that has them.
    signals_of: Option<System>,
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, place: Place<'a>) -> Self {
        Self {
            program,
            place,
            uses: Uses::default(),
            warnings: Vec::new(),
            locals: BTreeMap::new(),
            signals_of: None,
        }
    }

    pub fn value(&mut self, node: &Node) -> Result<Value> {
        deep(|| self.unplaced(node)).map_err(|error| error.at(&node.span))
    }

    fn unplaced(&mut self, node: &Node) -> Result<Value> {
        let span = &node.span;
        match &node.kind {
            Syntax::Number { digits, attached, spaced } => {
                self.number(digits, attached, spaced, span)
            }
            Syntax::Name(name) => self.name(name, span),
            Syntax::Polynomial(poly) => self.polynomial(poly, span),
            Syntax::Prime(inner) => self.prime(inner),
            Syntax::Negate(inner) => self.sum([(true, &**inner)]),
            Syntax::Sum(terms) => self.sum(terms.iter().map(|(minus, term)| (*minus, term))),
            Syntax::Product(factors) => self.product(factors),
            Syntax::Transpose { inner, dotted } => self.transpose(inner, *dotted),
            Syntax::Power { base, exponent, elementwise } => {
                self.power(base, exponent, *elementwise, span)
            }
            Syntax::Parallel(branches) => self.parallel(branches),
            Syntax::Series(members) => self.series(members),
            Syntax::Call(call) => self.call(call, span),
            Syntax::Matrix(rows) => self.concatenation(rows),
            Syntax::Given(value) => Ok(value.clone()),
            Syntax::All => Err(span.error("`:` is an index of a matrix, as in `A(1, :)`")),
        }
    }

    pub fn formula(&mut self, node: &Node) -> Result<Formula> {
        self.value(node)?.formula(&node.span)
    }

    /// A formula's value alone.
    pub fn expr(&mut self, node: &Node) -> Result<Expr> {
        Ok(self.formula(node)?.value().clone())
    }

    fn number(&mut self, digits: &str, attached: &str, spaced: &str, span: &Span) -> Result<Value> {
        if matches!(self.place, Place::Value) {
            return Ok(Expr::from(number::quantity(digits, attached, spaced, span)?).into());
        }
        let value = number::constant(digits, attached, spaced, span)?;
        if !attached.is_empty() && attached.chars().all(char::is_alphabetic) {
            let symbol = named_symbol(&ascii_name(attached));
            if matches!(self.place, Place::Block(scope) if scope.has(symbol.name())) {
                return Err(ambiguous_prefix(&symbol, span));
            }
            self.uses.prefixes.entry(symbol).or_insert_with(|| span.clone());
        }
        Ok(Expr::from(value).into())
    }

    fn name(&mut self, name: &str, span: &Span) -> Result<Value> {
        if let Some(local) = self.locals.get(name) {
            return Ok(local.clone().into());
        }
        let definition = self.program.definitions.get(name);
        match (self.place, Function::named(name)) {
            (Place::Block(scope), _) => return Ok(scope.resolve(name)?.into()),
            (Place::Query { system: Some(system), named }, Some(function))
                if self.means_function(name, function, named) =>
            {
                return Ok(system.function(function)?.into());
            }
            _ => {}
        }
        if let Some(definition) = definition {
            return Ok(definition.value.clone());
        }
        // A symbol of the file keeps its meaning beside an observed signal of the same name.
        let is_signal = |system: &System| {
            system.names_signal(name)
                && (system.depends_on_signal(name) || !self.knows(&named_symbol(name)))
        };
        if self.signals_of.as_ref().is_some_and(|system| name.contains('.') || is_signal(system)) {
            return Ok(Expr::symbol(&crate::model::signal_symbol(name)).into());
        }
        let symbol = named_symbol(name);
        if matches!(self.place, Place::Query { .. }) && symbol.is_free() && !self.knows(&symbol) {
            return Err(self.unknown_in_query(name));
        }
        if name.contains('.') {
            let help = format!(
                "a signal goes over an input, as in `tf(system, {name}/i_out)`, or after `sense =`"
            );
            return Err(Diagnostic::new(format!("`{name}` is a signal, not a formula")).help(help));
        }
        self.uses.free.entry(symbol.clone()).or_insert_with(|| span.clone());
        Ok(Expr::symbol(&symbol).into())
    }

    /// Whether a bare name in a request is the function of its system, and not the file's own.
    fn means_function(&self, name: &str, function: Function, system_is_named: bool) -> bool {
        let is_defined = self.program.definitions.contains_key(name);
        match function.gives_way() {
            true => !is_defined && !self.knows(&named_symbol(name)),
            false => system_is_named || !is_defined,
        }
    }

    fn knows(&self, symbol: &Symbol) -> bool {
        let holds = |uses: &Uses| {
            uses.free.contains_key(symbol)
                || uses.defaults.contains_key(symbol)
                || uses.optional.contains(symbol)
        };
        holds(&self.uses) || holds(&self.program.uses) || self.program.values.0.contains_key(symbol)
    }

    fn unknown_in_query(&self, name: &str) -> Diagnostic {
        match self.place {
            Place::Query { system: Some(system), .. } if system.signal(name).is_ok() => {
                Diagnostic::new(format!("`{name}` is a signal, not a transfer function")).help(
                    format!("put it over an input, as in `{name}/{}`", system.input_names()[0]),
                )
            }
            Place::Query { system: None, .. } if Function::named(name).is_some() => {
                Diagnostic::new(format!("the file defines no system, so there is no `{name}`"))
                    .kind(crate::model::ErrorKind::UnknownName)
            }
            _ => {
                let formulas = self.program.definitions.keys().cloned();
                let known = Function::NAMES
                    .iter()
                    .map(|entry| entry.1.to_string())
                    .chain(formulas)
                    .chain(self.program.known_symbols());
                Diagnostic::unknown("function, formula or symbol", name, known)
            }
        }
    }

    fn polynomial(&mut self, poly: &Poly, span: &Span) -> Result<Value> {
        let (mut values, mut parts) = (BTreeMap::new(), Vec::new());
        for symbol in poly.symbols() {
            let part = self.name(symbol.name(), span)?.formula(span)?;
            values.insert(symbol.clone(), part.value().clone());
            parts.push(part);
        }
        Ok(Formula::derived(poly.substitute(&values)?, parts)?.into())
    }

    /// A name on the left of a substitution or a value.
    pub fn target_symbol(&self, name: &Name) -> Result<Symbol> {
        let Some(definition) = self.program.definitions.get(&name.text) else {
            return Ok(named_symbol(&name.text));
        };
        let message = format!("`{}` is defined in the file, so it is not a symbol", name.text);
        let help =
            "only a symbol takes a value; to vary this one, move its definition into `values { }`";
        Err(name.span.error(message).also(&definition.span, "defined here").help(help))
    }

    /// A formula, or `inf`.
    fn target(&mut self, node: &Node) -> Result<Target> {
        match self.is_infinite(node) {
            true => Ok(Target::Infinity),
            false => self.expr(node).map(Target::Value),
        }
    }

    /// A rational formula has the same finite limit at `-inf`, and one with roots may not.
    fn is_infinite(&mut self, node: &Node) -> bool {
        let negated = if let Syntax::Negate(inner) = &node.kind { Some(&**inner) } else { None };
        let is_infinite = matches!(negated.unwrap_or(node).as_name(), Some("inf" | "Inf"))
            && !self.program.definitions.contains_key("inf");
        if is_infinite && negated.is_some() {
            let warning = node.span.error("the limit is taken towards plus infinity");
            self.warnings.push(warning.help("that is the same unless the symbol is under a root"));
        }
        is_infinite
    }

    pub fn design_value(&mut self, node: &Node) -> Result<Target> {
        let value = self.target(node)?;
        if value.symbols().contains(&Symbol::s()) {
            return Err(node.span.error("a value cannot hold Laplace's `s`").help(why_not_s(node)));
        }
        Ok(value)
    }

    /// The two sides of an assertion as formulas.
    pub fn comparable(&mut self, sides: &[Node; 2]) -> Result<[Formula; 2]> {
        let [left, right] = [self.value(&sides[0])?, self.value(&sides[1])?];
        if left.is_matrix() || right.is_matrix() {
            let mut sources = Vec::new();
            let left = left.matrix(&sides[0].span, &mut sources)?;
            let sums = left.comparable(&right.matrix(&sides[1].span, &mut sources)?);
            let [left, right] = sums.map_err(|e| e.at(&sides[0].span.to(&sides[1].span)))?;
            return Ok([Formula::derived(left, sources)?, right.into()]);
        }
        Ok([left.formula(&sides[0].span)?, right.formula(&sides[1].span)?])
    }
}
