//! Brackets and operators, where an operand is a matrix.

use super::arithmetic::Effort;
use super::{Matrix, limit_size};
use crate::algebra::Expr;
use crate::lang::ast::{Node, Operator, Syntax};
use crate::lang::eval::operators::integer_exponent;
use crate::lang::eval::{Evaluator, Value};
use crate::lang::{Result, Span};
use crate::model::{ErrorKind, Formula};

impl Matrix {
    /// The result of an operation. One of a single entry is a formula.
    pub(in crate::lang::eval) fn into_value(self, sources: Vec<Formula>) -> Result<Value> {
        match self.as_scalar() {
            Some(entry) => Ok(Formula::derived(entry.clone(), sources)?.into()),
            None => self.with_sources(sources),
        }
    }

    pub(in crate::lang::eval) fn with_sources(self, sources: Vec<Formula>) -> Result<Value> {
        Ok(Value::Matrix(self, Formula::derived(Expr::one(), sources)?))
    }
}

/// Applies the operators from left to right. That of the first operand is not used.
fn fold<T>(
    operands: Vec<(T, &Node, Value)>,
    mut apply: impl FnMut(&Matrix, T, &Matrix) -> Result<Matrix>,
) -> Result<Value> {
    let (mut sources, mut operands) = (Vec::new(), operands.into_iter());
    let (_, first, value) = operands.next().expect("an operand");
    let mut result = value.matrix(&first.span, &mut sources)?;
    for (operator, node, value) in operands {
        result = apply(&result, operator, &value.matrix(&node.span, &mut sources)?)
            .map_err(|error| error.at(&first.span.to(&node.span)))?;
    }
    result.into_value(sources)
}

impl Evaluator<'_> {
    pub(in crate::lang::eval) fn matrix_sum(mut terms: Vec<(bool, &Node, Value)>) -> Result<Value> {
        let work = &mut Effort::default();
        terms.insert(0, (false, terms[0].1, Expr::zero().into()));
        fold(terms, |sum, minus, term| {
            sum.each(term, work, |a, b| Ok(if minus { a - b } else { a + b }))
        })
    }

    pub(in crate::lang::eval) fn matrix_product(
        factors: Vec<(Operator, &Node, Value)>,
    ) -> Result<Value> {
        let work = &mut Effort::default();
        fold(factors, |left, operator, right| match operator {
            Operator::Times => left.times(right, work),
            Operator::Over => left.over(right, work),
            Operator::Under => left.under(right, work),
            Operator::EachTimes => left.each(right, work, |a, b| Ok(a * b)),
            Operator::EachOver => left.each(right, work, |a, b| Ok(a.div(b)?)),
        })
    }

    pub(in crate::lang::eval) fn matrix_power(
        [base, exponent]: [(&Node, Value); 2],
        elementwise: bool,
        span: &Span,
    ) -> Result<Value> {
        // MATLAB transposes the whole power, and here a prime belongs to the exponent.
        let place = &exponent.0.span;
        let unsigned =
            if let Syntax::Negate(inner) = &exponent.0.kind { inner } else { exponent.0 };
        if matches!(unsigned.kind, Syntax::Prime(_) | Syntax::Transpose { .. })
            && unsigned.span.range.end == span.range.end
        {
            let error = span.error("this power can be read in two ways").kind(ErrorKind::Syntax);
            return Err(error.help("write `(A^b)'` or `A^(b')`"));
        }
        let operands = [base, exponent].map(|(node, value)| ((), node, value));
        fold(operands.into(), |base, (), exponent| match exponent.as_scalar() {
            _ if elementwise => base.each(exponent, &mut Effort::default(), |base, exponent| {
                Ok(base.pow(integer_exponent(exponent, place)?)?)
            }),
            Some(exponent) => base.power(integer_exponent(exponent, place)?),
            None => Err(place.error("an exponent cannot be a matrix").help("`.^` takes one")),
        })
    }

    /// `x.'` if `dotted`, and otherwise `x'` for an `x` that is not a bare name.
    pub(in crate::lang::eval) fn transpose(&mut self, inner: &Node, dotted: bool) -> Result<Value> {
        let value = self.value(inner)?;
        if !dotted && !value.is_matrix() {
            let error = crate::lang::Diagnostic::new("a prime follows a name or a matrix only");
            return Err(error.help("`D'` is `1 - D`, and a derivative is `der(x)`"));
        }
        value.transposed(&inner.span)
    }

    /// `[A B; C D]`. As in MATLAB, `[]` takes no room.
    pub(in crate::lang::eval) fn concatenation(&mut self, rows: &[Vec<Node>]) -> Result<Value> {
        let (mut sources, mut bands) = (Vec::new(), Vec::<Matrix>::new());
        let mut height = 0;
        for row in rows {
            let (mut parts, mut width) = (Vec::<Matrix>::new(), 0);
            for node in row {
                let part = self.value(node)?.matrix(&node.span, &mut sources)?;
                if part.size() == [0, 0] {
                    continue;
                }
                if let Some(first) = parts.first().filter(|first| first.rows != part.rows) {
                    let [own, first] = [&part, first].map(Matrix::size_in_words);
                    let message = format!("this is {own}, but the first in its row is {first}");
                    let help = "matrices side by side have the same number of rows";
                    return Err(node.span.error(message).help(help));
                }
                width += part.columns;
                // Scalars are bounded by the length of the text.
                if part.as_scalar().is_none() {
                    limit_size([height + part.rows, width])?;
                }
                parts.push(part);
            }
            if parts.is_empty() {
                continue;
            }
            if let Some(first) = bands.first().filter(|first| first.columns != width) {
                let message =
                    format!("this row has {width} entries, but the first has {}", first.columns);
                let help = "as in MATLAB, `a -b` is two entries and `a - b` is one";
                return Err(row[0].span.to(&row[row.len() - 1].span).error(message).help(help));
            }
            height += parts[0].rows;
            bands.push(Matrix::side_by_side(&parts));
        }
        Matrix::stacked(&bands).with_sources(sources)
    }
}

impl Value {
    pub(in crate::lang::eval) fn transposed(self, span: &Span) -> Result<Value> {
        let mut sources = Vec::new();
        self.matrix(span, &mut sources)?.transposed().into_value(sources)
    }
}
