//! Calls: which function or block a name means, and the functions of formulas.

use std::collections::BTreeMap;

use super::arguments::{Arguments, refuse_tag};
use super::stages::WRAPPERS;
use super::waveforms::measure_named;
use super::{Evaluator, Place, Value, matrix, whole};
use crate::algebra::{Expr, Target};
use crate::lang::ast::{Call, Node};
use crate::lang::{BUILTINS, Diagnostic, Hint, Result, Span};
use crate::model::{Formula, Function, Rewrite, derivative_of, named_symbol};

/// No block may have these names. Those of later functions give way.
const RESERVED: [&str; 16] = [
    "open_loop",
    "close_loop",
    "tf",
    "subs",
    "limit",
    "state_space",
    "average",
    "steady_state",
    "operating_point",
    "peak_current",
    "sqrt",
    "der",
    "dc_gain",
    "lf_asymptote",
    "hf_asymptote",
    "sensitivity",
];

/// Functions of mathematics that the language lacks.
const NOT_RATIONAL: &str = "abs sign min max mod rem floor ceil round real imag conj angle arg \
                            log ln log2 log10 db cbrt hypot sin cos tan cot sec csc sind \
                            cosd tand asin acos atan atan2 atand arcsin arccos arctan sinh \
                            cosh tanh coth asinh acosh atanh sinc erf norm";

pub fn is_builtin(name: &str) -> bool {
    RESERVED.contains(&name) || Function::named(name).is_some_and(|function| !function.gives_way())
}

impl Evaluator<'_> {
    pub(super) fn call(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let (value, name) = (self.dispatch(call, span)?, &call.name.text[..]);
        debug_assert!(
            BUILTINS
                .iter()
                .any(|own| [name, name.trim_end_matches(char::is_numeric)].contains(&own.name()))
                || name == "der"
                || self.is_matrix(name)
                || self.program.block(name).is_some(),
            "`{name}` is missing from `BUILTINS`, so Python lacks it"
        );
        Ok(value)
    }

    fn dispatch(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let name = &call.name.text[..];
        if is_builtin(name) && !["average", "peak_current"].contains(&name) {
            refuse_tag(call)?;
        }
        let only =
            |parameter: &str| Arguments::new(call, span, &[parameter], 1)?.require(parameter);
        let is_free =
            !matches!(self.place, Place::Block(_)) && !self.program.blocks.contains_key(name);
        if let Some(function) = Function::named(name).filter(|_| is_free) {
            return self.named_function(function, call, span);
        }
        match (name, self.place) {
            ("der", Place::Block(_)) => {
                Ok(derivative_of(&self.expr(only("signal")?)?)?.within_limits()?.into())
            }
            ("der", _) => {
                Err(span.error("`der` belongs in a block").help("in a formula, multiply by `s`"))
            }
            ("sqrt", _) => Ok(self.formula(only("x")?)?.sqrt()?.into()),
            (_, Place::Block(scope)) => Err(scope.refuse_call(call)),
            ("dc_gain", _) => Ok(self.formula(only("f")?)?.dc_gain()?.into()),
            ("lf_asymptote", _) => Ok(self.formula(only("f")?)?.asymptote(false)?.into()),
            ("hf_asymptote", _) => Ok(self.formula(only("f")?)?.asymptote(true)?.into()),
            ("sensitivity", _) => {
                self.sensitivity(&Arguments::new(call, span, &["f", "parameter"], 2)?)
            }
            ("subs" | "limit", _) => self.rewrite(call, span),
            ("open_loop" | "close_loop", _) => self.feedback(call, span),
            ("connect", _) if is_free => self.connect(call, span),
            ("tf", _) => self.any_transfer(call, span),
            ("state_space", _) => self.state_space(call, span),
            ("average", _) => self.average(call, span),
            ("steady_state", _) => self.steady_state(call, span),
            ("operating_point", _) => self.operating_point(call, span),
            ("peak_current", _) => self.wrapper(call, span),
            _ => match self.program.block(name) {
                Some(block) => self.library_instance(&*block?, call, span),
                None if ["zeros", "eye"].contains(&name) => self.matrix_call(call, span),
                None if self.is_matrix(name) => self.indexed(call, span),
                None if WRAPPERS.contains(&name) => self.wrapper(call, span),
                None if self.program.definitions.contains_key(name) => Err(self.unknown_call(call)),
                None if matrix::FUNCTIONS.contains(&name) => self.matrix_call(call, span),
                None if name == "exp" => self.delay(only("x")?),
                None if name == "pade" => {
                    self.pade(&Arguments::new(call, span, &["x", "order"], 2)?)
                }
                None if name == "ss" => self.state_space(call, span),
                None => match measure_named(name) {
                    Some(measure) => self.measure(measure, call, span),
                    None => Err(self.unknown_call(call)),
                },
            },
        }
    }

    /// Whether the file defines a matrix of this name.
    pub(super) fn is_matrix(&self, name: &str) -> bool {
        self.program.definitions.get(name).is_some_and(|definition| definition.value.is_matrix())
    }

    /// A hint for a block's name that stands without its parentheses.
    pub(super) fn block_hint(&self, name: &str) -> Option<String> {
        let is_block = self.program.block_names().any(|own| own == name);
        is_block.then(|| format!("`{name}` is a block: write `{name}()` for an instance"))
    }

    fn not_rational(&self, call: &Call) -> Diagnostic {
        let name = &call.name.text;
        let help = match self.place {
            Place::Value => "work out the number and write that; a value may use `sqrt`",
            _ if ["abs", "angle", "arg", "db"].contains(&&name[..]) => {
                "for a parameter, write the sign out; a Bode plot gives magnitude and phase"
            }
            _ => "for a constant, write a symbol and give it its number in `values`",
        };
        let message = format!("there is no function `{name}`, as formulas are exact and rational");
        call.name.span.error(message).help(help)
    }

    fn unknown_call(&self, call: &Call) -> Diagnostic {
        let name = &call.name.text;
        if NOT_RATIONAL.split(' ').any(|known| known == name)
            && !self.program.definitions.contains_key(name)
            && !self.knows(&named_symbol(name))
        {
            return self.not_rational(call);
        }
        let functions = BUILTINS.iter().map(|own| own.name()).chain(["der"]);
        let known: Vec<&str> = self.program.block_names().chain(functions).collect();
        let error = Diagnostic::unknown("block or function", name, &known).at(&call.name.span);
        let is_symbol = self.program.definitions.contains_key(name)
            || self.knows(&named_symbol(name))
            || name.len() < 3;
        match &name[..] {
            "ss2tf" | "zpk" | "minreal" | "jacobian" | "numden" | "collect" | "solve" => error
                .help("write `state_space(...)`, `average(on, off)` or `C*inv(s*eye(n) - A)*B`"),
            "pow" | "power" => error.help("write a power as `x^2`"),
            _ if is_symbol && call.arguments.len() == 1 => {
                error.help(format!("for a product, write `{name}*(...)`"))
            }
            _ if self.program.definitions.contains_key(name) => {
                error.help(format!("`{name}` is defined already: use it without parentheses"))
            }
            _ if crate::lang::suggest(name, known).is_none() => {
                error.help("your own blocks are defined before their use").hint(Hint::ListBlocks)
            }
            _ => error,
        }
    }

    fn delay(&mut self, node: &Node) -> Result<Value> {
        let help = match self.place {
            Place::Value => "work out the number and write that; a value may use `sqrt`",
            _ => {
                "write `exp(-s*T)`; for a constant, write a symbol and give it a number in `values`"
            }
        };
        let delay = self.formula(node)?.exp();
        Ok(delay.map_err(|error| Diagnostic::from(error).at(&node.span).help(help))?.into())
    }

    fn pade(&mut self, arguments: &Arguments) -> Result<Value> {
        let order = arguments.get("order").map(|node| self.expr(node)).transpose()?;
        let order = order.map_or(2, |order| whole(&order).unwrap_or(0));
        let node = arguments.require("x")?;
        match self.value(node)? {
            Value::System(system) => system.pade(order).map(Value::System),
            other => other.formula(&node.span)?.pade(order).map(Value::from),
        }
        .map_err(|error| arguments.locate(error))
    }

    /// The relative change in a formula for a relative change in a parameter.
    fn sensitivity(&mut self, arguments: &Arguments) -> Result<Value> {
        let (formula, node) =
            (self.formula(arguments.require("f")?)?, arguments.require("parameter")?);
        let parameter = self.expr(node)?;
        let symbol = parameter.as_symbol().ok_or_else(|| node.span.error("expected a symbol"))?;
        if !formula.value().symbols().contains(symbol) {
            self.warnings.push(
                node.span.error(format!(
                    "the formula does not hold `{symbol}`, so its sensitivity is 0"
                )),
            );
        }
        Ok(formula.sensitivity(symbol)?.into())
    }

    /// `subs` replaces all at once. `limit` takes its limits one after another.
    fn rewrite(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let name = &call.name.text;
        let usage = || {
            span.error(format!("`{name}` takes a formula or a system, and then `SYMBOL = VALUE`"))
        };
        let Some(((None, subject), changes)) =
            call.arguments.split_first().filter(|parts| !parts.1.is_empty())
        else {
            return Err(usage());
        };
        let mut value = self.value(subject)?;
        let (mut values, mut limits) = (BTreeMap::new(), Vec::new());
        for (key, node) in changes {
            let key = key.as_ref().ok_or_else(usage)?;
            let symbol = self.target_symbol(key)?;
            if symbol.is_free() && !self.knows(&symbol) {
                self.warnings.push(
                    Diagnostic::unknown("symbol", &key.text, self.program.known_symbols())
                        .at(&key.span),
                );
            }
            if symbol.is_s() && value.as_system().is_some_and(|system| system.is_two_port()) {
                return Err(key
                    .span
                    .error("`s` cannot be replaced in a two-port")
                    .help("replace it in a transfer function"));
            }
            if symbol.is_s() && !value.is_matrix() {
                value = value.formula(&subject.span)?.into();
            }
            match self.target(node)? {
                Target::Value(new) if name == "subs" => {
                    if values.insert(symbol, new).is_some() {
                        return Err(key.span.error(format!("`{}` is given twice", key.text)));
                    }
                }
                target => limits.push(Rewrite::Limit(symbol, target)),
            }
        }
        let mut rewrites =
            (!values.is_empty()).then_some(Rewrite::Values(values)).into_iter().chain(limits);
        rewrites.try_fold(value, |value, rewrite| {
            Ok(match value {
                Value::System(system) => Value::System(system.rewritten(rewrite)?),
                Value::Formula(formula) => formula.rewritten(rewrite)?.into(),
                Value::Matrix(matrix, sources) => {
                    let entry = |entry: &Expr| {
                        Ok(Formula::from(entry.clone()).rewritten(rewrite.clone())?.value().clone())
                    };
                    Value::Matrix(matrix.map(entry)?, sources.rewritten(rewrite.clone())?)
                }
            })
        })
    }
}
