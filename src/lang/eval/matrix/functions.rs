//! The functions that averaging scripts call, and indexing.

use super::{Matrix, limit_size};
use crate::algebra::Expr;
use crate::lang::ast::{Call, Node, Syntax};
use crate::lang::eval::arguments::Arguments;
use crate::lang::eval::{Evaluator, Value, whole};
use crate::lang::{Result, Span};

/// None is reserved: a file may give these names to its blocks, definitions and symbols.
pub const FUNCTIONS: [&str; 10] =
    ["zeros", "eye", "ones", "diag", "inv", "det", "transpose", "size", "length", "simplify"];

/// A vector on the diagonal of a matrix, or the diagonal of a matrix as a column.
fn diagonal(matrix: &Matrix) -> Result<Matrix> {
    match matrix.as_vector() {
        Some(entries) => Matrix::build(limit_size([entries.len(); 2])?, |row, column| {
            Ok(if row == column { entries[row].clone() } else { Expr::zero() })
        }),
        None => Matrix::build([matrix.rows.min(matrix.columns), 1], |row, _| {
            Ok(matrix.at(row, row).clone())
        }),
    }
}

impl Evaluator<'_> {
    pub(in crate::lang::eval) fn matrix(&mut self, node: &Node) -> Result<Matrix> {
        self.value(node)?.matrix(&node.span, &mut Vec::new())
    }

    /// One of [`FUNCTIONS`].
    pub(in crate::lang::eval) fn matrix_call(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let name = &call.name.text[..];
        if ["zeros", "eye", "ones"].contains(&name) {
            let size = self.size(&Arguments::new(call, span, &["rows", "columns"], 2)?)?;
            let matrix = match name {
                "eye" => Matrix::identity(size)?,
                _ => Matrix::build(size, |_, _| Ok(Expr::integer(u8::from(name == "ones"))))?,
            };
            return matrix.with_sources(Vec::new());
        }
        let parameters = &["x", "dimension"][..1 + usize::from(name == "size")];
        let arguments = Arguments::new(call, span, parameters, parameters.len())?;
        let node = arguments.require("x")?;
        let value = self.value(node)?;
        if name == "simplify" {
            return Ok(value);
        }
        let mut sources = Vec::new();
        let matrix = value.matrix(&node.span, &mut sources)?;
        let size = matrix.size();
        let result = match (name, arguments.get("dimension")) {
            ("diag", _) => diagonal(&matrix)?,
            ("inv", _) => matrix.inverse()?,
            ("det", _) => matrix.determinant()?.into(),
            ("transpose", _) => matrix.transposed(),
            ("length", _) if size.contains(&0) => Expr::zero().into(),
            ("length", _) => Expr::integer(size[0].max(size[1])).into(),
            (_, None) => Matrix::build([1, 2], |_, side| Ok(Expr::integer(size[side])))?,
            (_, Some(node)) => Expr::integer(size[self.index(node, 2)?]).into(),
        };
        result.into_value(sources)
    }

    /// From `(n)`, `(rows, columns)` or `([rows columns])`.
    fn size(&mut self, arguments: &Arguments) -> Result<[usize; 2]> {
        let first = arguments.require("rows")?;
        let count = |value: &Expr, node: &Node| {
            whole(value).ok_or_else(|| node.span.error("a size is a whole number"))
        };
        limit_size(match (&self.matrix(first)?.entries[..], arguments.get("columns")) {
            ([both], None) => [count(both, first)?; 2],
            ([rows, columns], None) => [count(rows, first)?, count(columns, first)?],
            ([rows], Some(node)) => [count(rows, first)?, count(&self.expr(node)?, node)?],
            _ => return Err(first.span.error("a size is one whole number, or two")),
        })
    }

    /// From 0, for an index that counts from 1.
    fn index(&mut self, node: &Node, count: usize) -> Result<usize> {
        let index = whole::<usize>(&self.expr(node)?).filter(|index| (1..=count).contains(index));
        index.map(|index| index - 1).ok_or_else(|| {
            let error = node.span.error(format!("this index is not a number from 1 to {count}"));
            error.help("an index is a whole number or `:`; a product needs `*`")
        })
    }

    /// `X(2)`, `A(1, 2)` or `A(1, :)`. A single index runs down the columns.
    pub(in crate::lang::eval) fn indexed(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let value = self.name(&call.name.text, &call.name.span)?;
        let mut sources = Vec::new();
        let matrix = value.matrix(span, &mut sources)?;
        let mut chosen = |node: &Node, count: usize| match node.kind {
            Syntax::All => Ok((0..count).collect()),
            _ => self.index(node, count).map(|index| vec![index]),
        };
        let part = match (&call.tag, &call.arguments[..]) {
            (None, [(None, node)]) => {
                let places = chosen(node, matrix.entries.len())?;
                Matrix::build(limit_size([places.len(), 1])?, |row, _| {
                    Ok(matrix.at(places[row] % matrix.rows, places[row] / matrix.rows).clone())
                })?
            }
            (None, [(None, row), (None, column)]) => {
                let (rows, columns) = (chosen(row, matrix.rows)?, chosen(column, matrix.columns)?);
                Matrix::build([rows.len(), columns.len()], |row, column| {
                    Ok(matrix.at(rows[row], columns[column]).clone())
                })?
            }
            _ => return Err(span.error("a matrix takes one index, or a row and a column")),
        };
        part.into_value(sources)
    }

    /// MATLAB's `tf(numerator, denominator)`, each with its highest power of `s` first.
    pub(in crate::lang::eval) fn coefficient_ratio(&mut self, sides: [&Node; 2]) -> Result<Value> {
        let mut polynomial = |node: &Node| {
            let matrix = self.matrix(node)?;
            if matrix.rows != 1 || matrix.entries.iter().any(Expr::has_s) {
                return Err(node.span.error("expected a row of coefficients, free of `s`"));
            }
            let term = |(power, entry): (usize, &Expr)| Ok(entry * &Expr::s().pow(power as i32)?);
            let terms = matrix.entries.iter().rev().enumerate().map(term);
            Ok(Expr::sum(terms.collect::<Result<Vec<_>>>()?))
        };
        Ok(polynomial(sides[0])?.div(&polynomial(sides[1])?)?.within_limits()?.into())
    }
}
