//! SPICE parameters and expressions. They are exact, but for functions such as `sqrt`.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use num_rational::BigRational;
use num_traits::{One, Zero};
use pest::Parser;
use pest::iterators::Pair;
use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::cards::{Grammar, Rule, admit_nesting};
use super::formula::{Formula, Probe};
use super::number::{Number, number, over_limit};
use crate::algebra::deep;
use crate::lang::{Diagnostic, Result, Span};

const MOST_LENGTH: usize = 2_000;
/// The most terms of one expression, with its functions written out.
const MOST_TERMS: usize = 5_000;

/// What `.func` defines.
#[derive(Clone)]
pub struct UserFunction {
    pub arguments: Vec<String>,
    pub body: String,
    pub span: Span,
}

/// The parameters and node names of one instance of a subcircuit, or of the main circuit.
#[derive(Default)]
pub struct Scope {
    pub outer: Option<Rc<Scope>>,
    /// Each with whether it is evaluated in the outer scope, as an instance's arguments are.
    pub parameters: HashMap<String, (String, Span, bool)>,
    pub functions: HashMap<String, UserFunction>,
    /// The names of the instances down to this one, each followed by a dot.
    pub path: String,
    pub pins: HashMap<String, usize>,
    /// How many of it are in parallel, if more than one.
    pub copies: Option<BigRational>,
    /// `None` while a parameter is being worked out.
    pub known: RefCell<HashMap<String, Option<Number>>>,
}

type Named = Formula<String>;

impl Scope {
    pub fn copies(&self) -> BigRational {
        self.copies.clone().unwrap_or_else(BigRational::one)
    }

    pub fn evaluate(&self, text: &str, span: &Span) -> Result<Number> {
        let formula = self.formula(text, span)?;
        formula.as_number().cloned().ok_or_else(|| {
            span.error(match formula.probes().next() {
                Some(Probe::Voltage(node)) => format!("a value depends on the voltage of `{node}`"),
                Some(Probe::Current(name)) => format!("a value depends on the current of `{name}`"),
                _ => "a value depends on the time".into(),
            })
        })
    }

    pub fn formula(&self, text: &str, span: &Span) -> Result<Named> {
        Reader { scope: self, arguments: HashMap::new(), terms: &Cell::new(0) }.text(text, span)
    }

    fn function(&self, name: &str) -> Option<&UserFunction> {
        std::iter::successors(Some(self), |scope| scope.outer.as_deref())
            .find_map(|scope| scope.functions.get(name))
    }

    fn defines(&self, name: &str) -> bool {
        std::iter::successors(Some(self), |scope| scope.outer.as_deref())
            .any(|scope| scope.parameters.contains_key(name))
    }

    fn parameter(&self, name: &str) -> Result<Number> {
        let Some((text, span, in_outer)) = self.parameters.get(name) else {
            return match &self.outer {
                Some(outer) => deep(|| outer.parameter(name)),
                None if name == "pi" => Number::rounded(std::f64::consts::PI, 15),
                // LTspice's least conductance.
                None if name == "gmin" => Number::rounded(1e-12, 1),
                None => Err(Diagnostic::unknown(
                    "parameter",
                    name,
                    self.parameters.keys().collect::<BTreeSet<_>>(),
                )),
            };
        };
        let known = self.known.borrow().get(name).cloned();
        match (known, &self.outer) {
            (Some(Some(value)), _) => return Ok(value),
            // In `r={r}`, the second is that of the circuit around.
            (Some(None), Some(outer)) if outer.defines(name) => {
                return deep(|| outer.parameter(name));
            }
            (Some(None), _) => {
                return Err(
                    span.error(format!("the parameter `{name}` depends on itself: a cycle"))
                );
            }
            (None, _) => {}
        }
        self.known.borrow_mut().insert(name.into(), None);
        let value =
            self.outer.as_deref().filter(|_| *in_outer).unwrap_or(self).evaluate(text, span);
        self.known.borrow_mut().remove(name);
        value
            .inspect(|value| drop(self.known.borrow_mut().insert(name.into(), Some(value.clone()))))
    }
}

/// Reads one expression, or the body of a function in it.
struct Reader<'a> {
    scope: &'a Scope,
    arguments: HashMap<&'a str, Named>,
    terms: &'a Cell<usize>,
}

impl Reader<'_> {
    fn text(&self, text: &str, span: &Span) -> Result<Named> {
        if text.len() > MOST_LENGTH {
            let message =
                format!("an expression is longer than the limit of {MOST_LENGTH} characters");
            return Err(over_limit(message).at(span));
        }
        admit_nesting(text, span)?;
        let stack = (64 << 10) + 2048 * text.len();
        stacker::maybe_grow(stack, stack.max(1 << 20), || {
            let unreadable = |_| {
                let error = span.error(format!("`{text}` is not a number or an expression"));
                if text.contains(',') && !text.contains('(') {
                    error.help(format!("write `{}`", text.replace(',', ".")))
                } else {
                    error
                }
            };
            let tree = Grammar::parse(Rule::expression, text)
                .map_err(unreadable)?
                .next()
                .expect("an expression");
            self.node(tree).map_err(|error| error.at(span))
        })
    }

    fn count(&self, terms: usize) -> Result<()> {
        self.terms.set(self.terms.get() + terms);
        match self.terms.get() > MOST_TERMS {
            true => Err(over_limit(format!(
                "with its functions written out, an expression is past the limit of {MOST_TERMS} terms"
            ))),
            false => Ok(()),
        }
    }

    fn node(&self, pair: Pair<Rule>) -> Result<Named> {
        self.count(1)?;
        let (rule, text) = (pair.as_rule(), pair.as_str());
        let mut inner = pair.into_inner();
        match rule {
            Rule::number => number(text, inner).map(Formula::Constant),
            Rule::name => match (self.arguments.get(&text.to_lowercase()[..]), text.to_lowercase())
            {
                (Some(argument), _) => self.count(argument.size()).map(|()| argument.clone()),
                (_, name) if name == "time" && !self.scope.defines(&name) => {
                    Ok(Formula::Probe(Probe::Time))
                }
                (_, name) => self.scope.parameter(&name).map(Formula::Constant),
            },
            Rule::voltage => {
                let probe = |node: Pair<Rule>| Formula::Probe(Probe::Voltage(node.as_str().into()));
                let mut nodes: Vec<Named> = inner.map(probe).collect();
                if nodes.len() == 1 { Ok(nodes.remove(0)) } else { Formula::call("-", nodes) }
            }
            Rule::current => Ok(Formula::Probe(Probe::Current(inner.as_str().into()))),
            Rule::call => {
                let name = inner.next().map_or(String::new(), |name| name.as_str().to_lowercase());
                self.call(&name, inner.collect())
            }
            Rule::infixed => {
                let left = |rule| Op::infix(rule, Assoc::Left);
                (PrattParser::new().op(left(Rule::or)).op(left(Rule::and)).op(left(Rule::compare)))
                    .op(left(Rule::plus) | left(Rule::minus))
                    .op(left(Rule::times) | left(Rule::over))
                    .op(Op::prefix(Rule::negate) | Op::prefix(Rule::not))
                    .op(left(Rule::power))
                    .map_primary(|operand| self.node(operand))
                    .map_prefix(|operator, operand| match operator.as_rule() {
                        Rule::not => Formula::call("inv", vec![operand?]),
                        _ => {
                            Formula::call("-", vec![Formula::Constant(Number::default()), operand?])
                        }
                    })
                    .map_infix(|a, operator, b| Formula::call(operator.as_str(), vec![a?, b?]))
                    .parse(inner)
            }
            _ if inner.len() == 1 => self.node(inner.next().expect("one part")),
            _ => self.call("ternary_fcn", inner.collect()),
        }
    }

    fn call(&self, name: &str, mut parts: Vec<Pair<Rule>>) -> Result<Named> {
        let (mut arguments, defined) = (Vec::new(), self.scope.function(name));
        if defined.is_none() && ["if", "ternary_fcn"].contains(&name) && parts.len() == 3 {
            arguments.push(self.node(parts.remove(0))?);
            // The branch that is not taken may have no value.
            if let Some(condition) = arguments[0].as_number() {
                let holds =
                    if name == "if" { condition.float() > 0.5 } else { !condition.value.is_zero() };
                return self.node(parts.remove(usize::from(!holds)));
            }
        }
        for part in parts {
            arguments.push(self.node(part)?);
        }
        let Some(function) = defined else { return Formula::call(name, arguments) };
        if function.arguments.len() != arguments.len() {
            return Err(Diagnostic::new(format!(
                "the function `{name}` takes {} argument(s)",
                function.arguments.len()
            )));
        }
        let arguments = function.arguments.iter().map(String::as_str).zip(arguments).collect();
        Reader { arguments, ..*self }.text(&function.body, &function.span)
    }
}
