//! A program as statements: a variable for each value that is used twice, and the rest inline.

use std::collections::BTreeMap;

use crate::algebra::{Instructions, Op, Register, Symbol};
use crate::numeric::to_f64;

/// Compilers recurse over an expression, and people have to read it.
const LONGEST_EXPRESSION: usize = 80;

pub struct Syntax {
    /// What goes before a parameter's name.
    pub parameter: &'static str,
    pub pi: &'static str,
    /// The function for a square root. It gives NaN for a negative number.
    pub sqrt: &'static str,
    /// What goes before and after `name = value`.
    pub assignment: [&'static str; 2],
    pub reserved: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Sum,
    Product,
    Call,
    Atom,
}

pub struct Statements<'a> {
    /// The assignments, indented, each on a line.
    pub text: String,
    values: Vec<(String, Binding)>,
    syntax: &'a Syntax,
}

impl<'a> Statements<'a> {
    pub fn new(
        program: &Instructions,
        outputs: Vec<Register>,
        syntax: &'a Syntax,
        fields: &BTreeMap<Symbol, String>,
    ) -> Self {
        let mut all = Self { text: String::new(), values: Vec::new(), syntax };
        let mut count = 0;
        for (register, uses) in program.uses(outputs).into_iter().enumerate() {
            let (mut value, mut binding) = if uses == 0 {
                (String::new(), Binding::Atom)
            } else {
                all.expression(program.op(register), fields)
            };
            let is_atom = |inner: Register| all.values[inner].1 == Binding::Atom;
            let trivial = matches!(*program.op(register), Op::Neg(inner) if is_atom(inner));
            if binding != Binding::Atom
                && !trivial
                && (uses > 1 || value.len() > LONGEST_EXPRESSION)
            {
                count += 1;
                let [before, after] = syntax.assignment;
                all.text += &format!("    {before}t{count} = {value}{after}\n");
                (value, binding) = (format!("t{count}"), Binding::Atom);
            }
            all.values.push((value, binding));
        }
        all
    }

    /// Brackets keep the order of evaluation, so every language rounds alike.
    fn expression(&self, op: &Op, fields: &BTreeMap<Symbol, String>) -> (String, Binding) {
        let operand = |register: Register, least: Binding| match &self.values[register] {
            (text, binding) if *binding < least => format!("({text})"),
            (text, _) => text.clone(),
        };
        let binary = |a, sign: &str, b, binding, right| {
            (format!("{} {sign} {}", operand(a, binding), operand(b, right)), binding)
        };
        match op {
            Op::Constant(value) => (format!("{:?}", to_f64(value)), Binding::Atom),
            Op::Input(symbol) if symbol.is_pi() => (self.syntax.pi.into(), Binding::Atom),
            Op::Input(symbol) => {
                (format!("{}{}", self.syntax.parameter, fields[symbol]), Binding::Atom)
            }
            &Op::Neg(a) => (format!("-{}", operand(a, Binding::Product)), Binding::Sum),
            &Op::Sqrt(a) => {
                (format!("{}({})", self.syntax.sqrt, operand(a, Binding::Sum)), Binding::Call)
            }
            Op::Exp(..) => unreachable!("a function with a delay has no coefficients"),
            &Op::Add(a, b) => binary(a, "+", b, Binding::Sum, Binding::Product),
            &Op::Sub(a, b) => binary(a, "-", b, Binding::Sum, Binding::Product),
            &Op::Mul(a, b) => binary(a, "*", b, Binding::Product, Binding::Call),
            &Op::Div(a, b) => binary(a, "/", b, Binding::Product, Binding::Call),
        }
    }

    pub fn value(&self, register: Register) -> &str {
        &self.values[register].0
    }

    /// One value on each line, each followed by `end`.
    pub fn list<'r>(&self, registers: impl IntoIterator<Item = &'r Register>, end: &str) -> String {
        registers
            .into_iter()
            .map(|&register| format!("        {}{end}\n", self.value(register)))
            .collect()
    }
}
