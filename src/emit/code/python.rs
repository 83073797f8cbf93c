//! Python with the standard library only. Coefficients come highest first, as SciPy takes them.

use super::statements::Syntax;
use super::{Body, DIFFERENCE, File, Routine, commented, shapes, step_rows};

pub const SYNTAX: Syntax = Syntax {
    parameter: "p.",
    pi: "math.pi",
    assignment: ["", ""],
    reserved: "False None True and as assert async await break class continue def del elif else except finally for from \
        global if import in is lambda nonlocal not or pass raise return try while with yield float self mro",
};

const PAIR: &str = "tuple[list[float], list[float]]";

pub fn write(file: &File) -> String {
    let field = |(name, value): &(&str, Option<String>)| {
        format!(
            "    {name}: float{}\n",
            value.as_ref().map_or(String::new(), |value| format!(" = {value}"))
        )
    };
    let mut code = format!(
        "{}\nimport math\nfrom dataclasses import dataclass\n\n\n@dataclass(frozen=True, kw_only=True)\nclass Params:\n    \
         \"\"\"The parameters. The defaults are the design point.\"\"\"\n\n{}",
        commented("#", &file.header()).replace("coding", "co ding"),
        file.parameters().iter().map(field).collect::<String>(),
    );
    code.extend(file.module.routines.iter().map(|own| routine(file, own)));
    let (small, large) = (
        file.has(|body| matches!(body, Body::Coefficients(_))),
        file.has(|body| matches!(body, Body::Steps { .. })),
    );
    let helpers = [
        (small, include_str!("runtime/ratio.py.in")),
        (large, include_str!("runtime/steps.py.in")),
    ];
    code.extend(helpers.iter().filter(|helper| helper.0).map(|helper| helper.1));
    code
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("#", &routine.about));
    let text = &all.text;
    let coefficients = format!(
        "\n\n{about}def {name}_coefficients(p: Params) -> {PAIR}:\n    \"\"\"The numerator's and the denominator's coefficients, highest power of s first.\"\"\"\n"
    );
    let at = format!(
        "\n\ndef {name}_at(p: Params, frequency_hz: float) -> complex:\n    \"\"\"The value at a frequency.\"\"\"\n"
    );
    match &routine.body {
        Body::Coefficients([num, den]) => format!(
            "{coefficients}{text}    numerator = [\n{}    ]\n    denominator = [\n{}    ]\n    return numerator, denominator\n\
             {at}    return _ratio(*{name}_coefficients(p), frequency_hz)\n",
            all.list(num.iter().rev(), ","),
            all.list(den.iter().rev(), ","),
        ),
        Body::Difference([b, a]) => format!(
            "\n\ndef {name}_difference_equation(p: Params) -> {PAIR}:\n    \"\"\"b and a of {DIFFERENCE}.\"\"\"\n{text}    b = [\n{}    ]\n    a = [\n{}    ]\n    return b, a\n",
            all.list(b, ","),
            all.list(a, ","),
        ),
        Body::Steps { constants, steps, results: [num, den], .. } => format!(
            "{coefficients}    table = _polynomials(_{name}_constants(p), _{name}_steps)\n    return table[{num}][::-1], table[{den}][::-1]\n\
             {at}    return _evaluate(_{name}_constants(p), _{name}_steps, {num}, {den}, frequency_hz)\n\
             \n\ndef _{name}_constants(p: Params) -> list[float]:\n{text}    return [\n{}    ]\n\n\n_{name}_steps = [\n{}]\n",
            all.list(constants, ","),
            step_rows(steps, "    ", |[a, b, c]| format!("({a}, {b}, {c}),")),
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
                "\n\n{about}def {name}(p: Params) -> tuple[list[list[float]], ...]:\n    \"\"\"A, B, C and D.\"\"\"\n{text}{}{}    return a, b, c, d\n",
                shapes.iter().map(zeros).collect::<String>(),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
