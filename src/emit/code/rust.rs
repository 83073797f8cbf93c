//! Rust with no dependencies, for `mod` or `include!`.

use super::statements::Syntax;
use super::{Body, DIFFERENCE, File, Routine, commented, shapes, step_rows};

pub const SYNTAX: Syntax = Syntax {
    parameter: "p.",
    pi: "std::f64::consts::PI",
    assignment: ["let ", ";"],
    reserved: "Self abstract as async await become box break const continue crate do dyn else enum extern false final \
        fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super \
        trait true try type typeof unsafe unsized use virtual where while yield",
};

/// Symbols keep their case, and a caller rarely needs every function.
const ALLOW: &str = "#[allow(dead_code, non_snake_case, unused_variables, clippy::all)]";

pub fn write(file: &File) -> String {
    let parameters = file.parameters();
    let mut code = commented("//", &file.header());
    let fields: String =
        parameters.iter().map(|(name, _)| format!("    pub {name}: f64,\n")).collect();
    code += &format!(
        "\n/// The parameters.\n{ALLOW}\n#[derive(Clone, Copy, Debug, PartialEq)]\npub struct Params {{\n{fields}}}\n"
    );
    if file.has_design_point() {
        let values: String = parameters
            .iter()
            .flat_map(|(name, value)| Some(format!("            {name}: {},\n", value.as_ref()?)))
            .collect();
        code += &format!(
            "\n/// The design point.\n{ALLOW}\nimpl Default for Params {{\n    fn default() -> Self {{\n        Self {{\n{values}        }}\n    }}\n}}\n"
        );
    }
    code.extend(file.module.routines.iter().map(|own| routine(file, own)));
    let (small, large) = (
        file.has(|body| matches!(body, Body::Coefficients(_))),
        file.has(|body| matches!(body, Body::Steps { .. })),
    );
    let helpers = [
        (small || large, include_str!("runtime/complex.rs.in")),
        (small, include_str!("runtime/ratio.rs.in")),
        (large, include_str!("runtime/steps.rs.in")),
    ];
    code.extend(helpers.iter().filter(|helper| helper.0).map(|helper| helper.1));
    code
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("//", &routine.about));
    let text = &all.text;
    let pair = |[first, second]: &[Vec<usize>; 2], [a, b]: [&str; 2]| {
        let (sizes, lists) =
            ((first.len(), second.len()), (all.list(first, ","), all.list(second, ",")));
        format!(
            "(p: &Params) -> ([f64; {}], [f64; {}]) {{\n{text}    let {a} = [\n{}    ];\n    let {b} = [\n{}    ];\n    ({a}, {b})\n}}\n",
            sizes.0, sizes.1, lists.0, lists.1
        )
    };
    let coefficients = format!(
        "\n{about}/// The numerator's and the denominator's coefficients; index `k` goes with `s^k`.\n{ALLOW}\npub fn {name}_coefficients"
    );
    let at = format!(
        "\n/// The value at a frequency.\n{ALLOW}\npub fn {name}_at(p: &Params, frequency_hz: f64) -> Complex {{\n"
    );
    match &routine.body {
        Body::Coefficients(sides) => format!(
            "{coefficients}{}{at}    let (numerator, denominator) = {name}_coefficients(p);\n    ratio(&numerator, &denominator, frequency_hz)\n}}\n",
            pair(sides, ["numerator", "denominator"])
        ),
        Body::Difference(sides) => {
            format!(
                "\n/// `b` and `a` of `{DIFFERENCE}`.\n{ALLOW}\npub fn {name}_difference_equation{}",
                pair(sides, ["b", "a"])
            )
        }
        Body::Steps { constants, steps, results: [num, den], lengths: [n, d], .. } => format!(
            "{coefficients}(p: &Params) -> ([f64; {n}], [f64; {d}]) {{\n    let table = polynomials(&{name}_constants(p), &{name}_steps);\n    \
             (std::array::from_fn(|k| table[{num}][k]), std::array::from_fn(|k| table[{den}][k]))\n}}\n\
             {at}    evaluate(&{name}_constants(p), &{name}_steps, [{num}, {den}], frequency_hz)\n}}\n\
             \n{ALLOW}\nfn {name}_constants(p: &Params) -> [f64; {}] {{\n{text}    [\n{}    ]\n}}\n\
             \n#[allow(dead_code, non_upper_case_globals)]\nstatic {name}_steps: [[usize; 3]; {}] = [\n{}];\n",
            constants.len(),
            all.list(constants, ","),
            steps.len(),
            step_rows(steps, "    ", |step| format!("{step:?},")),
        ),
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
                "\n{about}/// `der(x) = a*x + b*u` and `y = c*x + d*u`, row by row.\n{ALLOW}\n#[derive(Clone, Debug, PartialEq)]\npub struct StateSpace {{\n{fields}}}\n\
                 \n/// The state-space matrices.\n{ALLOW}\n#[allow(unused_mut)]\npub fn {name}(p: &Params) -> StateSpace {{\n{text}    let mut m = StateSpace {{ {} }};\n{}    m\n}}\n",
                zeros.join(", "),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
