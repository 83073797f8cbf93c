//! One function file for MATLAB and Octave, which returns a struct of function handles.

use super::statements::Syntax;
use super::{Body, DIFFERENCE, File, Routine, commented, shapes, step_rows};

pub const SYNTAX: Syntax = Syntax {
    parameter: "p.",
    pi: "pi",
    assignment: ["", ";"],
    reserved: "break case catch classdef continue do else elseif end endfor endfunction endif endswitch endwhile for \
        function global if otherwise parfor persistent return spmd switch try until while",
};

pub fn write(file: &File) -> String {
    let wanted = &file.module.name;
    let is_name = wanted.starts_with(|c: char| c.is_ascii_alphabetic())
        && wanted.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let is_free = !SYNTAX.reserved.split_whitespace().any(|word| word == wanted);
    let name = if is_name && is_free { wanted } else { "twoport_model" };
    let usage = format!(
        "Save it as {name}.m. Then m = {name}() has the functions, and m.defaults the design point."
    );
    let mut code = format!(
        "function m = {name}()\n{}    m.defaults = struct();\n",
        commented("%", &[file.header(), vec![usage]].concat())
    );
    for (field, value) in file.parameters() {
        code += &format!("    m.defaults.{field} = {};\n", value.unwrap_or_else(|| "NaN".into()));
    }
    for routine in &file.module.routines {
        let endings: &[&str] = match routine.body {
            Body::Coefficients(_) | Body::Steps { .. } => &["_coefficients", "_at"],
            Body::Difference(_) => &["_difference_equation"],
            Body::Matrices { .. } => &["_matrices"],
        };
        let key = |ending: &str| {
            if ending == "_matrices" {
                routine.name.clone()
            } else {
                format!("{}{ending}", routine.name)
            }
        };
        code.extend(
            endings
                .iter()
                .map(|ending| format!("    m.{} = @{}{ending};\n", key(ending), routine.name)),
        );
    }
    code += "end\n";
    code.extend(file.module.routines.iter().map(|own| routine(file, own)));
    if file.has(|body| matches!(body, Body::Steps { .. })) {
        code += include_str!("runtime/steps.m.in");
    }
    code
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("%", &routine.about));
    let text = &all.text;
    let row = |variable: &str, registers: Vec<usize>| {
        format!("    {variable} = [\n{}    ].';\n", all.list(&registers, ""))
    };
    let reversed = |registers: &[usize]| registers.iter().rev().copied().collect();
    let coefficients = format!(
        "\nfunction [num, den] = {name}_coefficients(p)\n{about}% The coefficients, highest power of s first, as tf takes them.\n"
    );
    let at =
        format!("\nfunction value = {name}_at(p, frequency_hz)\n% The value at each frequency.\n");
    match &routine.body {
        Body::Coefficients([num, den]) => format!(
            "{coefficients}{text}{}{}end\n{at}    [num, den] = {name}_coefficients(p);\n    s = 2i * pi * frequency_hz;\n    value = polyval(num, s) ./ polyval(den, s);\nend\n",
            row("num", reversed(num)),
            row("den", reversed(den)),
        ),
        Body::Difference([b, a]) => format!(
            "\nfunction [b, a] = {name}_difference_equation(p)\n% As filter takes them. Counted from 0, {DIFFERENCE}.\n{text}{}{}end\n",
            row("b", b.clone()),
            row("a", a.clone()),
        ),
        Body::Steps { constants, steps, results, .. } => {
            let ([num, den], table) = (
                results.map(|index| index + 1),
                format!("    [constants, steps] = {name}_table(p);\n"),
            );
            format!(
                "{coefficients}{table}    entries = twoport_polynomials(constants, steps);\n    num = fliplr(entries{{{num}}});\n    den = fliplr(entries{{{den}}});\nend\n\
                 {at}{table}    value = arrayfun(@(f) twoport_evaluate(constants, steps, {num}, {den}, f), frequency_hz);\nend\n\
                 \nfunction [constants, steps] = {name}_table(p)\n{text}{}    steps = [\n{}    ];\nend\n",
                row("constants", constants.clone()),
                step_rows(steps, "        ", |[a, b, c]| format!("{} {} {};", a + 1, b + 1, c + 1)),
            )
        }
        Body::Matrices { entries, sizes } => {
            let shapes = shapes(*sizes);
            let zeros = |(m, rows, columns): &(char, usize, usize)| {
                format!("    {m} = zeros({rows}, {columns});\n")
            };
            let set = |&(m, row, column, value): &(usize, usize, usize, _)| {
                format!(
                    "    {}({}, {}) = {};\n",
                    shapes[m].0,
                    row + 1,
                    column + 1,
                    all.value(value)
                )
            };
            format!(
                "\nfunction [a, b, c, d] = {name}_matrices(p)\n{about}{text}{}{}end\n",
                shapes.iter().map(zeros).collect::<String>(),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
