//! Generated code. The same programs and tables serve every language.

mod c;
mod exact;
mod formula;
mod lower;
mod matlab;
mod python;
mod rust;
mod statements;
mod table;

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use num_traits::Zero;

use super::MatrixSheet;
use super::words::{inert, remarks};
use crate::algebra::{Fraction, Instructions, Op, Register, Symbol};
use crate::forms::Sheet;
use crate::numeric::{NumericError, Result, to_f64};
use lower::Lowering;
use statements::{Statements, Syntax};
use table::{Input, Operation, Table};

/// Coefficients written one by one grow with the square of the order. Past this, they come from
/// the function's table.
const MOST_ORDER: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Rust,
    C,
    Python,
    Matlab,
}

/// What goes into one file.
#[derive(Default)]
pub struct Module {
    /// The name of the file without its extension, which MATLAB needs.
    name: String,
    /// What the names in a C header start with.
    prefix: Option<String>,
    notes: Vec<String>,
    routines: Vec<Routine>,
    /// The design point.
    defaults: BTreeMap<Symbol, BigRational>,
}

struct Routine {
    name: String,
    /// Lines of comment, already inert.
    about: Vec<String>,
    program: Instructions,
    body: Body,
}

enum Body {
    Function {
        table: Table,
        /// The lines of a comment that says what the table computes.
        formula: Vec<String>,
        /// Those of numerator and denominator, lowest power of `s` first, up to [`MOST_ORDER`] and
        /// without a delay.
        coefficients: Option<Fraction<Vec<Register>>>,
    },
    /// The `b` and `a` of a difference equation.
    Difference(Fraction<Vec<Register>>),
    /// The entries of A, B, C and D that are not zero, and the numbers of states, inputs and outputs.
    Matrices { entries: Vec<(usize, usize, usize, Register)>, sizes: [usize; 3] },
}

impl Routine {
    fn outputs(&self) -> Vec<Register> {
        match &self.body {
            Body::Function { coefficients: None, .. } => Vec::new(),
            Body::Function { coefficients: Some(sides), .. } | Body::Difference(sides) => {
                sides.iter().flatten().copied().collect()
            }
            Body::Matrices { entries, .. } => entries.iter().map(|entry| entry.3).collect(),
        }
    }

    fn table(&self) -> Option<&Table> {
        if let Body::Function { table, .. } = &self.body { Some(table) } else { None }
    }

    fn ops(&self) -> impl Iterator<Item = &Op> {
        let uses = self.program.uses(self.outputs());
        (0..uses.len())
            .filter(move |&register| uses[register] > 0)
            .map(|register| self.program.op(register))
    }
}

/// The rows and columns of A, B, C and D.
fn shapes([states, inputs, outputs]: [usize; 3]) -> [(char, usize, usize); 4] {
    [('a', states, states), ('b', states, inputs), ('c', outputs, states), ('d', outputs, inputs)]
}

impl Module {
    pub fn new(name: &str, prefix: Option<&str>) -> Self {
        Self { name: name.into(), prefix: prefix.map(Into::into), ..Self::default() }
    }

    fn push(&mut self, name: &str, about: Vec<String>, program: Instructions, body: Body) {
        // MATLAB allows 63 characters, and a letter first.
        let stem: String = name.trim_start_matches('_').chars().take(44).collect();
        let stem = if stem.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
            stem
        } else {
            format!("f{stem}")
        };
        let is_free = |name: &String| self.routines.iter().all(|other| other.name != *name);
        let name = numbered(stem.clone(), &stem).find(is_free).expect("a free name");
        self.routines.push(Routine {
            name,
            about: about.iter().map(|line| inert(line)).collect(),
            program,
            body,
        });
    }

    pub fn add_functions(&mut self, sheet: &Sheet) {
        self.notes.extend(sheet.notes.iter().map(|note| inert(note)));
        for function in &sheet.functions {
            let (table, mut lowering) = (Table::new(sheet, function), Lowering::new(sheet));
            let is_small = !table.has_delay()
                && table.lengths().0.iter().all(|&length| length <= MOST_ORDER + 1);
            let coefficients =
                is_small.then(|| function.sides.as_ref().map(|side| lowering.coefficients(side)));
            let formula = formula::comment(sheet, function);
            let body = Body::Function { table, formula, coefficients };
            self.push(function.identifier.name(), remarks(function), lowering.program, body);
        }
    }

    /// The sheet's functions are the `b`, and then as many `a`.
    pub fn add_difference_equation(&mut self, name: &str, sheet: &Sheet) {
        self.notes.extend(sheet.notes.iter().map(|note| inert(note)));
        let mut lowering = Lowering::new(sheet);
        let mut b: Vec<Register> =
            sheet.functions.iter().map(|function| lowering.scalar(&function.tree())).collect();
        let a = b.split_off(b.len() / 2);
        self.push(name, Vec::new(), lowering.program, Body::Difference(Fraction::new(b, a)));
    }

    pub fn add_matrices(&mut self, sheet: &MatrixSheet) {
        let (empty, mut entries) = (Sheet::default(), Vec::new());
        let mut lowering = Lowering::new(&empty);
        for (index, matrix) in sheet.matrices.iter().enumerate() {
            for (row, trees) in matrix.iter().enumerate() {
                let nonzero = trees.iter().enumerate().filter(|entry| !entry.1.is_zero());
                entries.extend(
                    nonzero.map(|(column, tree)| (index, row, column, lowering.scalar(tree))),
                );
            }
        }
        let lists =
            [("States", &sheet.states), ("Inputs", &sheet.inputs), ("Outputs", &sheet.outputs)];
        let about = lists
            .iter()
            .map(|(what, names)| format!("{what}: {}", names.join(", ")))
            .chain(sheet.notes.clone());
        self.push(
            "state_space",
            about.collect(),
            lowering.program,
            Body::Matrices { entries, sizes: lists.map(|list| list.1.len()) },
        );
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        let inputs = self
            .routines
            .iter()
            .flat_map(Routine::ops)
            .filter_map(|op| if let Op::Input(symbol) = op { Some(symbol) } else { None });
        let in_tables = self.routines.iter().filter_map(Routine::table).flat_map(Table::symbols);
        inputs.chain(in_tables).filter(|symbol| symbol.is_free()).cloned().collect()
    }

    pub fn set_defaults(&mut self, defaults: BTreeMap<Symbol, BigRational>) {
        self.defaults = defaults;
    }

    pub fn write(&self, language: Language) -> Result<String> {
        let fits = |value: &BigRational| value.is_zero() || to_f64(value).is_normal();
        if let Some((symbol, _)) = self.defaults.iter().find(|default| !fits(default.1)) {
            return Err(NumericError::invalid(
                format!("the value of `{symbol}` is past the limit of floating point"),
                "a double holds magnitudes from 2.3e-308 to 1.7e308",
            ));
        }
        if self.prefix.is_some() && language != Language::C {
            return Err(NumericError::invalid(
                "a prefix is for C only",
                "in the other languages, each file has its own names",
            ));
        }
        let out_of_range = |op: &Op| matches!(op, Op::Constant(value) if !fits(value));
        if self.routines.iter().flat_map(Routine::ops).any(out_of_range) {
            return Err(NumericError::invalid(
                "a constant is past the limit of floating point",
                "keep more of the parameters symbolic",
            ));
        }
        Ok(match language {
            Language::Rust => rust::write(&File::new(self, &rust::SYNTAX)),
            Language::C => c::write(&File::new(self, &c::SYNTAX))?,
            Language::Python => python::write(&File::new(self, &python::SYNTAX)),
            Language::Matlab => matlab::write(&File::new(self, &matlab::SYNTAX))?,
        })
    }
}

/// A module with the names that its parameters have in one language.
struct File<'a> {
    module: &'a Module,
    syntax: &'a Syntax,
    fields: BTreeMap<Symbol, String>,
}

impl<'a> File<'a> {
    fn new(module: &'a Module, syntax: &'a Syntax) -> Self {
        let symbols = module.symbols();
        let is_fine = |name: &str| {
            name.len() <= 56
                && !name.starts_with('_')
                && !syntax.reserved.split_whitespace().any(|word| word == name)
        };
        let mut taken: BTreeSet<String> =
            symbols.iter().map(Symbol::to_string).filter(|name| is_fine(name)).collect();
        let mut field = |symbol: &Symbol| {
            if is_fine(symbol.name()) {
                return symbol.to_string();
            }
            let stem: String = symbol.name().chars().take(50).collect();
            let stem = if stem.starts_with('_') { format!("p{stem}") } else { stem };
            let mut choices = numbered(format!("{stem}_"), &stem);
            choices.find(|name| taken.insert(name.clone())).expect("a free name")
        };
        Self {
            module,
            syntax,
            fields: symbols.iter().map(|symbol| (symbol.clone(), field(symbol))).collect(),
        }
    }

    /// Each parameter's name, and its value at the design point.
    fn parameters(&self) -> Vec<(&str, Option<String>)> {
        let value = |symbol| Some(format!("{:?}", to_f64(self.module.defaults.get(symbol)?)));
        self.fields.iter().map(|(symbol, field)| (&field[..], value(symbol))).collect()
    }

    /// A line for each parameter and its value, if all have one.
    fn design_point(&self, line: impl Fn(&str, String) -> String) -> Option<String> {
        self.parameters().into_iter().map(|(name, value)| Some(line(name, value?))).collect()
    }

    /// Of the runtime's two parts, for values and for coefficients, those that the file uses.
    fn runtime(&self, [values, coefficients]: [&str; 2]) -> String {
        let bodies = || self.module.routines.iter().map(|routine| &routine.body);
        let any = bodies().any(|body| matches!(body, Body::Function { .. }));
        let large = bodies().any(|body| match body {
            Body::Function { coefficients: None, table, .. } => !table.has_delay(),
            _ => false,
        });
        [if any { values } else { "" }, if large { coefficients } else { "" }].concat()
    }

    /// The definition of [`Syntax::sqrt`], if the statements or the runtime call it.
    fn square_root<'t>(&self, definition: &'t str) -> &'t str {
        let calls = |routine: &Routine| {
            routine.table().is_some() || routine.ops().any(|op| matches!(op, Op::Sqrt(_)))
        };
        if self.module.routines.iter().any(calls) { definition } else { "" }
    }

    /// The inputs of a table, each with a comma.
    fn inputs(&self, table: &Table) -> Vec<String> {
        let input = |input: &Input| match input {
            Input::Parameter(symbol) => {
                format!("{}{},", self.syntax.parameter, self.fields[symbol])
            }
            Input::Number(bits) => format!("{:?},", f64::from_bits(*bits)),
        };
        table.inputs.iter().map(input).collect()
    }

    fn statements(&self, routine: &'a Routine) -> Statements<'_> {
        Statements::new(&routine.program, routine.outputs(), self.syntax, &self.fields)
    }

    fn header(&self) -> Vec<String> {
        let origin = "Generated by twoport. Quantities are in SI units, and frequencies in hertz."
            .to_owned();
        [origin].into_iter().chain(self.module.notes.clone()).collect()
    }
}

/// `first`, and then `stem_2`, `stem_3` and so on.
fn numbered(first: String, stem: &str) -> impl Iterator<Item = String> {
    [first].into_iter().chain((2..).map(move |number| format!("{stem}_{number}")))
}

/// Whether C and MATLAB take it as a name, unless it is reserved.
fn is_identifier(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

fn commented(mark: &str, lines: &[String]) -> String {
    lines.iter().map(|line| format!("{mark} {line}\n")).collect()
}

/// The items with spaces between them, in lines that are not too long to read.
fn wrapped(items: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    const WIDTH: usize = 88;
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        let item = item.as_ref();
        match lines.last_mut().filter(|line| line.len() + item.len() < WIDTH) {
            Some(line) => line.extend([" ", item]),
            None => lines.push(item.into()),
        }
    }
    lines
}

fn rows(indent: &str, items: impl IntoIterator<Item = String>) -> String {
    wrapped(items).iter().map(|line| format!("{indent}{line}\n")).collect()
}

/// Each step as `target, a, 'operation', b`, between two brackets and with a comma.
fn steps(table: &Table, [open, close]: [char; 2]) -> impl Iterator<Item = String> {
    table.steps.iter().map(move |step| {
        let sign = match step.operation {
            Operation::Add => '+',
            Operation::Subtract => '-',
            Operation::Multiply => '*',
            Operation::Root => 'r',
            Operation::Exp => 'e',
        };
        let (target, [a, b]) = (step.target, step.operands);
        format!("{open}{target}, {a}, '{sign}', {b}{close},")
    })
}

const OUT_OF_RANGE: &str = "At this order, coefficients may overflow, or underflow to zero.";

const DIFFERENCE: &str =
    "a[0]*y[n] + a[1]*y[n-1] + ... = b[0]*x[n] + b[1]*x[n-1] + ..., with a[0] = 1";
