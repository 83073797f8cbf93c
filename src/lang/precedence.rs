//! From a row of operands and operators to a tree.

use super::ast::{Node, Operator, Syntax};
use super::{Result, Span};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Series,
    Sum,
    Parallel,
    Product,
    Power,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Infix {
    Series,
    Plus,
    Minus,
    Parallel,
    Product(Operator),
    Power,
    EachPower,
}

impl Infix {
    pub fn new(text: &str) -> Self {
        match text {
            ">>" => Self::Series,
            "+" => Self::Plus,
            "-" | "−" | "–" => Self::Minus,
            "||" | "∥" | "‖" => Self::Parallel,
            "/" | "∕" | "÷" => Self::Product(Operator::Over),
            "\\" => Self::Product(Operator::Under),
            ".*" => Self::Product(Operator::EachTimes),
            "./" => Self::Product(Operator::EachOver),
            "^" | "**" => Self::Power,
            ".^" => Self::EachPower,
            _ => Self::Product(Operator::Times),
        }
    }

    fn level(self) -> Level {
        match self {
            Self::Series => Level::Series,
            Self::Plus | Self::Minus => Level::Sum,
            Self::Parallel => Level::Parallel,
            Self::Product(_) => Level::Product,
            Self::Power | Self::EachPower => Level::Power,
        }
    }
}

/// An operand with the operator before it.
pub struct Operand {
    pub infix: Infix,
    pub negative: bool,
    /// Whether a superscript follows.
    pub raised: bool,
    pub node: Node,
    /// With any signs and parentheses.
    pub span: Span,
}

/// Splits at the loosest operators. That of the first step belongs to the caller.
pub fn combine(mut steps: Vec<Operand>) -> Result<Node> {
    let span = steps[0].span.to(&steps[steps.len() - 1].span);
    let signed = |negative: bool, node: Node, span: &Span| match negative {
        true => Node { kind: Syntax::Negate(Box::new(node)), span: span.clone() },
        false => node,
    };
    let level = steps[1..].iter().map(|step| step.infix.level()).min().unwrap_or(Level::Power);
    if level == Level::Power {
        if steps.len() > 2 || steps.len() == 2 && steps.iter().any(|step| step.raised) {
            return Err(span
                .error("this power can be read in two ways")
                .help("write `(a^b)^c` or `a^(b^c)`"));
        }
        let base = steps.remove(0);
        let node = match steps.pop() {
            None => base.node,
            Some(step) => {
                let exponent = signed(step.negative, step.node, &step.span);
                Node {
                    kind: Syntax::Power {
                        base: Box::new(base.node),
                        exponent: Box::new(exponent),
                        elementwise: step.infix == Infix::EachPower,
                    },
                    span: span.clone(),
                }
            }
        };
        return Ok(signed(base.negative, node, &span));
    }
    if level == Level::Parallel
        && steps[1..].iter().any(|step| step.infix.level() == Level::Product)
    {
        let help = "add parentheses: `(a*b) || c` or `a*(b || c)`";
        return Err(span.error("`||` beside `*` or `/` can be read in two ways").help(help));
    }
    let mut groups: Vec<Vec<Operand>> = Vec::new();
    for step in steps {
        match groups.last_mut() {
            Some(group) if step.infix.level() != level => group.push(step),
            _ => groups.push(vec![step]),
        }
    }
    let operand = |(index, group): (usize, Vec<Operand>)| {
        Ok(((index > 0).then_some(group[0].infix), combine(group)?))
    };
    let operands: Vec<(Option<Infix>, Node)> =
        groups.into_iter().enumerate().map(operand).collect::<Result<_>>()?;
    let operands = operands.into_iter();
    let factor = |(infix, node)| match infix {
        Some(Infix::Product(operator)) => (operator, node),
        _ => (Operator::Times, node),
    };
    let kind = match level {
        Level::Sum => {
            Syntax::Sum(operands.map(|(infix, node)| (infix == Some(Infix::Minus), node)).collect())
        }
        Level::Product => Syntax::Product(operands.map(factor).collect()),
        Level::Series => Syntax::Series(operands.map(|operand| operand.1).collect()),
        _ => Syntax::Parallel(operands.map(|operand| operand.1).collect()),
    };
    Ok(Node { kind, span })
}
