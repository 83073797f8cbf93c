//! Rust with no dependencies, for `mod` or `include!`.

use super::statements::Syntax;
use super::{Body, DIFFERENCE, File, OUT_OF_RANGE, Routine, commented, rows, shapes, steps};
use crate::algebra::Fraction;

pub const SYNTAX: Syntax = Syntax {
    parameter: "p.",
    pi: "std::f64::consts::PI",
    sqrt: "f64::sqrt",
    assignment: ["let ", ";"],
    reserved: "Self abstract as async await become box break const continue crate do dyn else enum \
        extern false final fn for gen if impl in let loop macro match mod move mut override priv \
        pub ref return self static struct super trait true try type typeof unsafe unsized use \
        virtual where while yield",
};

/// Symbols keep their case, and a caller rarely needs every function.
const ALLOW: &str = "#[allow(dead_code, non_snake_case, unused_variables, clippy::all)]";

pub fn write(file: &File) -> String {
    let parameters = file.parameters();
    let mut code = commented("//", &file.header());
    let fields: String =
        parameters.iter().map(|(name, _)| format!("    pub {name}: f64,\n")).collect();
    code += &format!(
        "\n/// The parameters.\n{ALLOW}\n#[derive(Clone, Copy, Debug, PartialEq)]\n\
         pub struct Params {{\n{fields}}}\n"
    );
    if let Some(values) = file.design_point(|name, own| format!("            {name}: {own},\n")) {
        code += &format!(
            "\n/// The design point.\n{ALLOW}\nimpl Default for Params {{\n    \
             fn default() -> Self {{\n        Self {{\n{values}        }}\n    }}\n}}\n"
        );
    }
    code.extend(file.module.routines.iter().map(|own| routine(file, own)));
    code + &file.runtime([
        concat!(include_str!("runtime/complex.rs.in"), include_str!("runtime/evaluate.rs.in")),
        include_str!("runtime/polynomials.rs.in"),
    ])
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("//", &routine.about));
    let text = &all.text;
    let pair = |sides: &Fraction<Vec<usize>>, a: &str, b: &str| {
        let Fraction { numerator: first, denominator: second } = sides;
        let (sizes, lists) =
            ((first.len(), second.len()), (all.list(first, ","), all.list(second, ",")));
        format!(
            "(p: &Params) -> ([f64; {}], [f64; {}]) {{\n{text}    let {a} = [\n{}    ];\n    \
             let {b} = [\n{}    ];\n    ({a}, {b})\n}}\n",
            sizes.0, sizes.1, lists.0, lists.1
        )
    };
    match &routine.body {
        Body::Function { table, formula, coefficients } => {
            let Fraction { numerator: n, denominator: d } = table.lengths().0;
            let (remark, coefficients) = match coefficients {
                Some(sides) => (String::new(), pair(sides, "numerator", "denominator")),
                None => (
                    format!("/// {OUT_OF_RANGE}\n"),
                    format!(
                        "(p: &Params) -> ([f64; {n}], [f64; {d}]) {{\n    \
                         let [n, d] = polynomials(&{name}_table(p));\n    \
                         (std::array::from_fn(|k| n[k]), std::array::from_fn(|k| d[k]))\n}}\n"
                    ),
                ),
            };
            let coefficients = format!(
                "/// The numerator's and the denominator's coefficients; \
                 index `k` goes with `s^k`.\n{remark}{ALLOW}\n\
                 pub fn {name}_coefficients{coefficients}\n"
            );
            let coefficients = if table.has_delay() { "" } else { &coefficients };
            format!(
                "\n{about}{coefficients}/// The value at a frequency.\n{ALLOW}\n\
                 pub fn {name}_at(p: &Params, frequency_hz: f64) -> Complex {{\n    \
                 {name}_table(p).at(frequency_hz)\n}}\n\n\
                 {}{ALLOW}\nfn {name}_table(p: &Params) -> evaluation::Table {{\n    \
                 let inputs = vec![\n{}    ];\n    let steps = &[\n{}    ];\n    \
                 evaluation::Table {{ inputs, slots: {}, steps, results: {:?} }}\n}}\n",
                commented("//", formula),
                rows("        ", file.inputs(table)),
                rows("        ", steps(table, ['(', ')'])),
                table.slots,
                Vec::from_iter(table.results.iter()),
            )
        }
        Body::Difference(sides) => {
            format!(
                "\n/// `b` and `a` of `{DIFFERENCE}`.\n{ALLOW}\npub fn {name}_difference_equation{}",
                pair(sides, "b", "a")
            )
        }
        Body::Matrices { entries, sizes } => {
            let shapes = shapes(*sizes);
            let fields: String = shapes
                .iter()
                .map(|(m, rows, columns)| format!("    pub {m}: [[f64; {columns}]; {rows}],\n"))
                .collect();
            let zeros: Vec<String> = shapes
                .iter()
                .map(|(m, rows, columns)| format!("{m}: [[0.0; {columns}]; {rows}]"))
                .collect();
            let set = |&(m, row, column, value): &(usize, _, _, _)| {
                format!("    m.{}[{row}][{column}] = {};\n", shapes[m].0, all.value(value))
            };
            format!(
                "\n{about}/// `der(x) = a*x + b*u` and `y = c*x + d*u`, row by row.\n{ALLOW}\n\
                 #[derive(Clone, Debug, PartialEq)]\npub struct StateSpace {{\n{fields}}}\n\
                 \n/// The state-space matrices.\n{ALLOW}\n#[allow(unused_mut)]\n\
                 pub fn {name}(p: &Params) -> StateSpace {{\n\
                 {text}    let mut m = StateSpace {{ {} }};\n{}    m\n}}\n",
                zeros.join(", "),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
