//! A call that a program makes, with values among its arguments.
//!
//! It is written out and parsed like any other, so it means what the same call means in a file, and
//! an error can show it. A value that has no short text stands in it as a name, whose node is then
//! replaced.

use std::collections::BTreeMap;

use super::ast::{Node, Syntax};
use super::eval::{Evaluator, Place};
use super::prepare::LONG_POLYNOMIAL;
use super::{Diagnostic, Program, Result, Source, Value, identifier, parse};
use crate::algebra::{Expr, SymbolKind, deep};
use crate::model::{ErrorKind, Formula, Operand, Origin};

/// A formula with more parts is passed whole, so none of its symbols can name a signal.
const MOST_WRITTEN_PARTS: usize = 200;
const MOST_WRITTEN_BITS: u64 = 256;
const OPERATORS: [&str; 6] = [">>", "*", "/", "+", "-", "||"];

#[derive(Clone)]
pub enum Given {
    /// An expression.
    Text(String),
    Value(Value),
    /// A matrix, or with one row a list.
    Rows(Vec<Vec<Given>>),
}

#[derive(Default)]
struct Writer {
    text: String,
    /// By where their names start.
    values: BTreeMap<usize, Value>,
}

impl Writer {
    fn name(&mut self, value: Value) {
        let title = value.as_system().map(|system| system.title());
        let word = match &value {
            Value::System(_) => "system",
            _ => "formula",
        };
        self.values.insert(self.text.len(), value);
        self.text += &title.and_then(|title| identifier(&title, false).ok()).unwrap_or(word.into());
    }

    fn given(&mut self, given: &Given, is_operand: bool) -> Result<()> {
        match given {
            Given::Text(text) => {
                // Read alone first, it cannot close the call or add an argument.
                let source = Source::new("<argument>", text);
                let is_plain = parse::expression(&source)?.as_name().is_some();
                self.grouped(is_operand && !is_plain, |own| own.text += source.text.trim());
            }
            Given::Value(Value::Formula(formula)) if is_small(formula) => {
                let start = self.text.len();
                self.formula(formula, is_operand);
                // The parser would read it as one polynomial, and leave no names to replace.
                if self.text.len() - start >= LONG_POLYNOMIAL {
                    self.text.truncate(start);
                    self.values.split_off(&start);
                    self.name(formula.clone().into());
                }
            }
            Given::Value(value) => self.name(value.clone()),
            Given::Rows(rows) => {
                self.text += "[";
                for (index, row) in rows.iter().enumerate() {
                    self.text += if index > 0 { "; " } else { "" };
                    for (index, entry) in row.iter().enumerate() {
                        self.text += if index > 0 { ", " } else { "" };
                        deep(|| self.given(entry, true))?;
                    }
                }
                self.text += "]";
            }
        }
        Ok(())
    }

    fn grouped(&mut self, brackets: bool, write: impl FnOnce(&mut Self)) {
        self.text += if brackets { "(" } else { "" };
        write(self);
        self.text += if brackets { ")" } else { "" };
    }

    /// `signs` go before an operand that is plain, and before one that is inverted.
    fn operands(&mut self, operands: &[Operand], first: &str, signs: [&str; 2]) {
        for (index, Operand { inverted, formula }) in operands.iter().enumerate() {
            self.text += match index {
                0 if *inverted => first,
                0 => "",
                _ => signs[usize::from(*inverted)],
            };
            self.formula(formula, true);
        }
    }

    /// As it was made, so that a symbol in it may mean a signal, as in `v_out - R_d*i_out`.
    fn formula(&mut self, formula: &Formula, is_operand: bool) {
        match (formula.origin(), plain(formula.value())) {
            (Origin::Given, Some(text)) => {
                self.grouped(is_operand && text.contains(['-', '/']), |own| own.text += &text)
            }
            (Origin::Sum(terms), _) if !terms.is_empty() => {
                self.grouped(is_operand, |own| own.operands(terms, "-", [" + ", " - "]))
            }
            (Origin::Product(factors), _) if !factors.is_empty() => {
                self.grouped(is_operand, |own| own.operands(factors, "1/", ["*", "/"]))
            }
            (Origin::Power(base, exponent), _) => self.grouped(is_operand, |own| {
                own.formula(base, true);
                own.text += &format!("^{exponent}");
            }),
            _ => self.name(formula.clone().into()),
        }
    }
}

/// The text of a symbol or of a short number.
fn plain(value: &Expr) -> Option<String> {
    if let Some(number) = value.as_constant() {
        let bits = number.numer().bits().max(number.denom().bits());
        return (bits <= MOST_WRITTEN_BITS).then(|| number.to_string());
    }
    let symbol = value.as_symbol()?;
    let is_named = !symbol.is_free() || matches!(symbol.kind(), SymbolKind::Parameter { .. });
    (is_named && !symbol.name().eq_ignore_ascii_case("inf")).then(|| symbol.to_string())
}

/// A part counts as often as it would be written.
fn is_small(formula: &Formula) -> bool {
    let mut pending = vec![formula];
    for _ in 0..MOST_WRITTEN_PARTS {
        match pending.pop().map(Formula::origin) {
            None => return true,
            Some(Origin::Sum(all) | Origin::Product(all)) => {
                pending.extend(all.iter().map(|own| &own.formula))
            }
            Some(Origin::Power(base, _)) => pending.push(base),
            Some(_) => {}
        }
    }
    false
}

/// Takes each value out of `values` and puts it in the place of its name.
fn put_in(root: &mut Node, values: &mut BTreeMap<usize, Value>) {
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        if let Some(value) = node.as_name().and_then(|_| values.remove(&node.span.range.start)) {
            node.kind = Syntax::Given(value);
        }
        match &mut node.kind {
            Syntax::Negate(inner) | Syntax::Power { base: inner, .. } => pending.push(inner),
            Syntax::Sum(terms) => pending.extend(terms.iter_mut().map(|own| &mut own.1)),
            Syntax::Product(factors) => pending.extend(factors.iter_mut().map(|own| &mut own.1)),
            Syntax::Parallel(members) | Syntax::Series(members) => pending.extend(members),
            Syntax::Call(call) => pending.extend(call.arguments.iter_mut().map(|own| &mut own.1)),
            Syntax::Matrix(rows) => pending.extend(rows.iter_mut().flatten()),
            _ => {}
        }
    }
}

impl Program {
    /// The result of a function, a block or an operator, and its warnings.
    pub fn call(
        mut self,
        name: &str,
        tag: Option<&str>,
        arguments: &[(Option<String>, Given)],
    ) -> Result<(Value, Vec<Diagnostic>)> {
        let (mut writer, is_operator) = (Writer::default(), OPERATORS.contains(&name));
        if !is_operator {
            let tag = tag.map(|tag| identifier(tag, true)).transpose()?;
            let tag = tag.map_or(String::new(), |tag| format!("[{tag}]"));
            writer.text = format!("{}{tag}(", identifier(name, false)?);
        }
        let between = if is_operator { format!(" {name} ") } else { ", ".into() };
        for (index, (key, given)) in arguments.iter().enumerate() {
            writer.text += if index > 0 { &between } else { "" };
            if let Some(key) = key {
                writer.text += &format!("{} = ", identifier(key, false)?);
            }
            writer.given(given, is_operator)?;
        }
        writer.text += if is_operator { "" } else { ")" };

        // These warn of a symbol that nothing has.
        if ["subs", "limit"].contains(&name) {
            writer.values.values().for_each(|value| self.declare_symbols(value));
        }
        let source = Source::new("<call>", &writer.text);
        let mut node = parse::expression(&source)?;
        put_in(&mut node, &mut writer.values);
        if !writer.values.is_empty() {
            let error = Diagnostic::new("the text of one argument hides another");
            return Err(error.kind(ErrorKind::Syntax).help("leave out any comment"));
        }
        let mut evaluator = Evaluator::new(&self, Place::Formula);
        let value = evaluator.value(&node)?;
        evaluator.uses.check_prefixes(&self)?;
        Ok((value, evaluator.warnings))
    }
}
