//! Python with the standard library only. Coefficients come highest first, as SciPy takes them.

use super::statements::Syntax;
use super::{Body, DIFFERENCE, File, OUT_OF_RANGE, Routine, commented, rows, shapes, steps};
use crate::algebra::Fraction;

pub const SYNTAX: Syntax = Syntax {
    parameter: "p.",
    pi: "math.pi",
    sqrt: "_sqrt",
    assignment: ["", ""],
    reserved: "False None True and as assert async await break class continue def del elif else \
        except finally for from global if import in is lambda nonlocal not or pass raise return \
        try while with yield float self mro",
};

const PAIR: &str = "tuple[list[float], list[float]]";

const TABLE_TYPES: &str = "from typing import Any, Callable

_Table = tuple[list[float], list[tuple[int, int, str, int]], tuple[int, int]]
";

pub fn write(file: &File) -> String {
    let field = |(name, value): &(&str, Option<String>)| {
        format!(
            "    {name}: float{}\n",
            value.as_ref().map_or(String::new(), |value| format!(" = {value}"))
        )
    };
    let mut code = format!(
        "{}\nimport math\nfrom dataclasses import dataclass\n{}\n\n\
         @dataclass(frozen=True, kw_only=True)\nclass Params:\n    \
         \"\"\"The parameters. The defaults are the design point.\"\"\"\n\n{}",
        commented("#", &file.header()).replace("coding", "co ding"),
        file.runtime([TABLE_TYPES, ""]),
        file.parameters().iter().map(field).collect::<String>(),
    );
    code.extend(file.module.routines.iter().map(|own| routine(file, own)));
    code += file.square_root(include_str!("runtime/sqrt.py.in"));
    code + &file.runtime([
        include_str!("runtime/evaluate.py.in"),
        include_str!("runtime/polynomials.py.in"),
    ])
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("#", &routine.about));
    let text = &all.text;
    match &routine.body {
        Body::Function { table, formula, coefficients } => {
            let coefficients = match coefficients {
                Some(Fraction { numerator: num, denominator: den }) => format!(
                    "{text}    numerator = [\n{}    ]\n    denominator = [\n{}    ]\n    \
                     return numerator, denominator\n",
                    all.list(num.iter().rev(), ","),
                    all.list(den.iter().rev(), ","),
                ),
                None => {
                    format!("    # {OUT_OF_RANGE}\n    return _polynomials(_{name}_table(p))\n")
                }
            };
            let Fraction { numerator: num, denominator: den } = table.results;
            let coefficients = format!(
                "def {name}_coefficients(p: Params) -> {PAIR}:\n    \
                 \"\"\"The numerator's and the denominator's coefficients, \
                 highest power of s first.\"\"\"\n{coefficients}\n\n"
            );
            let coefficients = if table.has_delay() { "" } else { &coefficients };
            format!(
                "\n\n{about}{coefficients}def {name}_at(p: Params, frequency_hz: float) -> complex:\n    \
                 \"\"\"The value at a frequency.\"\"\"\n    \
                 value: complex = _evaluate(_{name}_table(p), frequency_hz)\n    return value\n\n\n\
                 {}def _{name}_table(p: Params) -> _Table:\n    \
                 inputs = [\n{}    ]\n    steps = [\n{}    ]\n    \
                 return inputs, steps, ({num}, {den})\n",
                commented("#", formula),
                rows("        ", file.inputs(table)),
                rows("        ", steps(table, ['(', ')'])),
            )
        }
        Body::Difference(Fraction { numerator: b, denominator: a }) => format!(
            "\n\ndef {name}_difference_equation(p: Params) -> {PAIR}:\n    \
             \"\"\"b and a of {DIFFERENCE}.\"\"\"\n{text}    b = [\n{}    ]\n    a = [\n\
             {}    ]\n    return b, a\n",
            all.list(b, ","),
            all.list(a, ","),
        ),
        Body::Matrices { entries, sizes } => {
            let shapes = shapes(*sizes);
            let zeros = |(m, rows, columns): &(char, usize, usize)| {
                format!("    {m} = [[0.0] * {columns} for _ in range({rows})]\n")
            };
            let set = |&(m, row, column, value): &(usize, _, _, _)| {
                format!("    {}[{row}][{column}] = {}\n", shapes[m].0, all.value(value))
            };
            format!(
                "\n\n{about}def {name}(p: Params) -> tuple[list[list[float]], ...]:\n    \
                 \"\"\"A, B, C and D.\"\"\"\n{text}{}{}    return a, b, c, d\n",
                shapes.iter().map(zeros).collect::<String>(),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
