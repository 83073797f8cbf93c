//! From the grammar's pairs to the syntax tree.

use std::collections::HashMap;
use std::sync::Arc;

use pest::Parser;

use super::ast::{BlockDefinition, Call, IntervalDefinition, Name, Node, Statement, Syntax};
use super::grammar::{Grammar, Rule};
use super::precedence::{Infix, Operand, combine};
use super::prepare::prepare;
use super::unicode::ascii_exponent;
use super::{Diagnostic, Result, Source, Span, ascii_name, syntax_error};
use crate::algebra::{Poly, deep};
use crate::model::ErrorKind;

/// Each adds a level to the tree.
const MOST_POSTFIXES: usize = 8;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub fn file(source: &Arc<Source>) -> Result<Vec<Statement>> {
    parse(Rule::file, source, Builder::statement).map_err(as_syntax)
}

pub fn expression(source: &Arc<Source>) -> Result<Node> {
    Ok(parse(Rule::expression, source, Builder::expr).map_err(as_syntax)?.remove(0))
}

/// `NAME = EXPR`.
pub fn setting(source: &Arc<Source>) -> Result<(Name, Node)> {
    Ok(parse(Rule::setting, source, Builder::definition).map_err(as_syntax)?.remove(0))
}

/// Whatever stops the parser is a fault of syntax, unless it has a kind of its own.
fn as_syntax(error: Diagnostic) -> Diagnostic {
    if error.kind == ErrorKind::Invalid { error.kind(ErrorKind::Syntax) } else { error }
}

fn parse<T>(
    rule: Rule,
    source: &Arc<Source>,
    build: impl Fn(&mut Builder, Pair) -> Result<T>,
) -> Result<Vec<T>> {
    const STACK_PER_BRACKET: usize = 48 << 10;
    let prepared = prepare(source)?;
    let stack = (prepared.depth + 4) * STACK_PER_BRACKET;
    let pairs = stacker::maybe_grow(stack, stack, || Grammar::parse(rule, &prepared.text));
    let pairs = pairs.map_err(|error| syntax_error::explain(&error, source, &prepared.text))?;
    let mut builder = Builder { source: source.clone(), polynomials: prepared.polynomials };
    pairs.filter(|pair| pair.as_rule() != Rule::EOI).map(|pair| build(&mut builder, pair)).collect()
}

fn unquoted(pair: &Pair) -> String {
    pair.as_str().trim_matches('"').to_owned()
}

/// The children of a pair, without punctuation.
fn parts(pair: Pair<'_>) -> Vec<Pair<'_>> {
    let punctuation = [Rule::equals, Rule::same, Rule::close, Rule::closing];
    pair.into_inner().filter(|part| !punctuation.contains(&part.as_rule())).collect()
}

struct Builder {
    source: Arc<Source>,
    polynomials: HashMap<usize, Poly>,
}

impl Builder {
    fn span(&self, pair: &Pair) -> Span {
        self.source.span(pair.as_span().start()..pair.as_span().end())
    }

    fn name(&self, pair: &Pair) -> Name {
        Name { text: ascii_name(pair.as_str()), span: self.span(pair) }
    }

    fn names(&self, pair: Pair) -> Vec<Name> {
        pair.into_inner().map(|name| self.name(&name)).collect()
    }

    fn definition(&mut self, pair: Pair) -> Result<(Name, Node)> {
        let mut parts = parts(pair);
        Ok((self.name(&parts[0]), self.expr(parts.remove(1))?))
    }

    fn sides(&mut self, pair: Pair) -> Result<[Node; 2]> {
        let mut parts = parts(pair);
        Ok([self.expr(parts.remove(0))?, self.expr(parts.remove(0))?])
    }

    /// Whether it starts with this one of two keywords, and the expression that follows.
    fn flagged(&mut self, pair: Pair, keyword: &str) -> Result<(bool, Node)> {
        let mut parts = parts(pair);
        Ok((parts[0].as_str() == keyword, self.expr(parts.remove(1))?))
    }

    fn statement(&mut self, pair: Pair) -> Result<Statement> {
        Ok(match pair.as_rule() {
            Rule::import => {
                let path = parts(pair).remove(0);
                Statement::Use(unquoted(&path), self.span(&path))
            }
            Rule::values => Statement::Values(
                parts(pair).into_iter().map(|p| self.definition(p)).collect::<Result<_>>()?,
            ),
            Rule::latex => {
                let entry = |parts: Vec<Pair>| {
                    (self.name(&parts[0]), unquoted(&parts[1]), self.span(&parts[1]))
                };
                Statement::Latex(parts(pair).into_iter().map(parts).map(entry).collect())
            }
            Rule::block => Statement::Block(self.block(pair)?),
            Rule::symbols => Statement::Symbols(self.names(pair)),
            Rule::assertion => Statement::Assert(self.sides(pair)?),
            _ => {
                let (name, node) = self.definition(pair)?;
                Statement::Define(name, node)
            }
        })
    }

    fn block(&mut self, pair: Pair) -> Result<BlockDefinition> {
        let mut items = parts(pair);
        let mut block = BlockDefinition {
            is_controller: items.remove(0).as_str() == "controller",
            name: self.name(&items.remove(0)),
            parameters: self.names(items.remove(0)),
            states: Vec::new(),
            signals: Vec::new(),
            observed: Vec::new(),
            controls: Vec::new(),
            equations: Vec::new(),
            intervals: Vec::new(),
            conduction: Vec::new(),
            assumptions: Vec::new(),
            period: None,
            averages: None,
            caveats: Vec::new(),
        };
        for item in items {
            match item.as_rule() {
                Rule::states => block.states.extend(self.names(item)),
                Rule::signals => block.signals.extend(self.names(item)),
                Rule::observed => block.observed.extend(self.names(item)),
                Rule::controls => block.controls.extend(self.names(item)),
                Rule::interval => block.intervals.push(self.interval(item)?),
                Rule::period if block.period.is_none() => {
                    block.period = Some(self.expr(parts(item).remove(0))?)
                }
                Rule::averages if block.averages.is_none() => {
                    block.averages = self.names(item).pop()
                }
                Rule::period | Rule::averages => {
                    return Err(self.span(&item).error("a block has one such line"));
                }
                Rule::assumption => block.assumptions.push(self.sides(item)?),
                Rule::caveat => {
                    let text =
                        Vec::from_iter(item.into_inner().map(|own| unquoted(&own))).join(" ");
                    block.caveats.push(text.replace(char::is_control, " "));
                }
                Rule::conduction => {
                    let mut items = parts(item);
                    let is_continuous = items.remove(0).as_str() == "continuous";
                    for own in items {
                        block.conduction.push((is_continuous, self.expr(own)?));
                    }
                }
                _ => block.equations.push(self.sides(item)?),
            }
        }
        Ok(block)
    }

    fn interval(&mut self, pair: Pair) -> Result<IntervalDefinition> {
        let mut items = parts(pair);
        let length = self.expr(items.remove(0))?;
        let (mut equations, mut biases) = (Vec::new(), Vec::new());
        for item in items {
            if item.as_rule() == Rule::bias {
                biases.push(self.flagged(item, "forward")?);
            } else {
                equations.push(self.sides(item)?);
            }
        }
        Ok(IntervalDefinition { length, equations, biases })
    }

    fn expr(&mut self, pair: Pair) -> Result<Node> {
        let mut steps: Vec<Operand> = Vec::new();
        let (mut infix, mut negative, mut first_sign) = (Infix::Power, false, None);
        let mut postfixes = 0;
        for part in pair.into_inner() {
            let span = self.span(&part);
            match part.as_rule() {
                Rule::operator => (infix, postfixes) = (Infix::new(part.as_str()), 0),
                Rule::sign => {
                    negative ^= part.as_str() != "+";
                    first_sign.get_or_insert(span);
                }
                Rule::prime | Rule::transpose | Rule::superscript => {
                    let mut step = steps.pop().expect("a postfix follows an operand");
                    step.span = step.span.to(&span);
                    let whole = step.node.span.to(&span);
                    postfixes += 1;
                    if postfixes > MOST_POSTFIXES {
                        return Err(span.error("too many primes and superscripts in a row"));
                    }
                    let ends_name = step.node.as_name().is_some()
                        && step.node.span.range.end == span.range.start;
                    let kind = if part.as_rule() == Rule::prime && ends_name {
                        Syntax::Prime(Box::new(step.node))
                    } else if part.as_rule() != Rule::superscript {
                        let dotted = part.as_rule() == Rule::transpose;
                        Syntax::Transpose { inner: Box::new(step.node), dotted }
                    } else {
                        step.raised = true;
                        let number = Syntax::Number {
                            digits: ascii_exponent(part.as_str()),
                            attached: String::new(),
                            spaced: String::new(),
                        };
                        let exponent = Box::new(Node { kind: number, span });
                        Syntax::Power { base: Box::new(step.node), exponent, elementwise: false }
                    };
                    steps.push(Operand { node: Node { kind, span: whole }, ..step });
                }
                _ => {
                    let span = first_sign.take().map_or(span.clone(), |sign| sign.to(&span));
                    let node = deep(|| self.primary(part))?;
                    steps.push(Operand {
                        infix,
                        negative: std::mem::take(&mut negative),
                        raised: false,
                        node,
                        span,
                    });
                }
            }
        }
        combine(steps)
    }

    fn primary(&mut self, pair: Pair) -> Result<Node> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::group => return self.expr(parts(pair).remove(0)),
            Rule::polynomial => Syntax::Polynomial(
                self.polynomials.remove(&span.range.start).expect("a mark has a polynomial"),
            ),
            Rule::path => Syntax::Name(
                pair.into_inner()
                    .map(|name| ascii_name(name.as_str()))
                    .collect::<Vec<_>>()
                    .join("."),
            ),
            Rule::quantity | Rule::number => {
                let mut outer =
                    if pair.as_rule() == Rule::number { vec![pair] } else { parts(pair) };
                let inner = parts(outer.remove(0));
                let text =
                    |pair: Option<&Pair>| pair.map_or(String::new(), |pair| pair.as_str().into());
                Syntax::Number {
                    digits: text(inner.first()),
                    attached: text(inner.get(1)),
                    spaced: text(outer.first()),
                }
            }
            Rule::matrix => {
                let row = |row: Pair| row.into_inner().map(|entry| self.expr(entry)).collect();
                Syntax::Matrix(pair.into_inner().map(row).collect::<Result<_>>()?)
            }
            _ => {
                let mut inner = parts(pair);
                let name = self.name(&inner.remove(0));
                let tagged = inner.first().is_some_and(|part| part.as_rule() == Rule::tag_name);
                let tag = tagged.then(|| self.name(&inner.remove(0)));
                let argument = |mut parts: Vec<Pair>| {
                    if parts[0].as_rule() == Rule::all {
                        return Ok((None, Node { kind: Syntax::All, span: self.span(&parts[0]) }));
                    }
                    let key = (parts.len() == 2).then(|| self.name(&parts.remove(0)));
                    Ok((key, self.expr(parts.remove(0))?))
                };
                Syntax::Call(Call {
                    name,
                    tag,
                    arguments: inner.into_iter().map(parts).map(argument).collect::<Result<_>>()?,
                })
            }
        };
        Ok(Node { kind, span })
    }
}
