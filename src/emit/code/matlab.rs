//! One function file for MATLAB and Octave, which returns a struct of function handles.

use super::statements::Syntax;
use super::table::{Operation, Step};
use super::{
    Body, DIFFERENCE, File, OUT_OF_RANGE, Routine, commented, is_identifier, rows, shapes,
};
use crate::algebra::Fraction;
use crate::numeric::{NumericError, Result};

pub const SYNTAX: Syntax = Syntax {
    parameter: "p.",
    pi: "pi",
    sqrt: "twoport_sqrt",
    assignment: ["", ";"],
    reserved: "break case catch classdef continue do else elseif end endfor endfunction endif \
        endswitch endwhile for function global if otherwise parfor persistent return spmd switch \
        try until while",
};

/// The built-in functions that generated code calls, and the keywords of Octave that may be fields.
const BUILT_IN: &str = "Inf NaN abs all any cell complex conv2 double exp find fix floor imag isfinite isnan \
    log2 max min numel pi real reshape round size sqrt struct zeros \
    end_try_catch end_unwind_protect endarguments endclassdef endenumeration endevents endmethods \
    endparfor endproperties endspmd unwind_protect unwind_protect_cleanup";

const LONGEST_NAME: usize = 63;

/// A file is called by its name, which hides any other function of that name.
fn check_name(name: &str, functions: &str) -> Result<()> {
    let mut definitions = functions.lines().filter(|line| line.starts_with("function "));
    let mut words = SYNTAX.reserved.split_whitespace().chain(BUILT_IN.split_whitespace());
    let reason = if !is_identifier(name) || name.len() > LONGEST_NAME {
        format!("it takes up to {LONGEST_NAME} letters, digits and `_`, with a letter first")
    } else if definitions.any(|line| line.contains(&format!(" {name}("))) {
        "one of the functions in it has that name".into()
    } else if words.any(|word| word == name) {
        "the language has that name".into()
    } else {
        return Ok(());
    };
    Err(NumericError::invalid(
        format!("`{}` cannot name a MATLAB file: {reason}", name.escape_debug()),
        "choose a name such as `converter.m`",
    ))
}

pub fn write(file: &File) -> Result<String> {
    let mut functions: String = file.module.routines.iter().map(|own| routine(file, own)).collect();
    functions += file.square_root(include_str!("runtime/sqrt.m.in"));
    functions += &file
        .runtime([include_str!("runtime/evaluate.m.in"), include_str!("runtime/polynomials.m.in")]);
    let name = if file.module.name.is_empty() { "twoport_model" } else { &file.module.name };
    check_name(name, &functions)?;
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
        let name = &routine.name;
        let handle = |ending: &str| format!("    m.{name}{ending} = @{name}{ending};\n");
        code += &match &routine.body {
            Body::Function { table, .. } if table.has_delay() => handle("_at"),
            Body::Function { .. } => handle("_coefficients") + &handle("_at"),
            Body::Difference(_) => handle("_difference_equation"),
            Body::Matrices { .. } => format!("    m.{name} = @{name}_matrices;\n"),
        };
    }
    Ok(code + "end\n" + &functions)
}

/// Entries count from 1, and a matrix holds only numbers.
fn step(step: &Step) -> String {
    let operation = match step.operation {
        Operation::Add => 1,
        Operation::Subtract => 2,
        Operation::Multiply => 3,
        Operation::Root => 4,
        Operation::Exp => 5,
    };
    let [a, b] = step.operands.map(|entry| entry + 1);
    format!("{} {a} {operation} {b};", step.target + 1)
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("%", &routine.about));
    let text = &all.text;
    let row = |variable: &str, registers: Vec<usize>| {
        format!("    {variable} = [\n{}    ].';\n", all.list(&registers, ""))
    };
    let reversed = |registers: &[usize]| registers.iter().rev().copied().collect();
    match &routine.body {
        Body::Function { table, formula, coefficients } => {
            let coefficients = match coefficients {
                Some(Fraction { numerator: num, denominator: den }) => {
                    format!("{text}{}{}", row("num", reversed(num)), row("den", reversed(den)))
                }
                None => format!(
                    "% {OUT_OF_RANGE}\n    [num, den] = \
                     twoport_run({name}_table(p), [1, 0], @(x) x, @twoport_polynomial_step);\n"
                ),
            };
            let inputs = file.inputs(table).into_iter().map(|input| input.replace(',', ";"));
            let coefficients = format!(
                "function [num, den] = {name}_coefficients(p)\n{about}\
                 % The coefficients, highest power of s first, as tf takes them.\n\
                 {coefficients}end\n\n"
            );
            let (coefficients, about) =
                if table.has_delay() { ("", &about[..]) } else { (&coefficients[..], "") };
            format!(
                "\n{coefficients}function value = {name}_at(p, frequency_hz)\n\
                 {about}% The value at each frequency.\n    \
                 value = twoport_evaluate({name}_table(p), frequency_hz);\nend\n\n\
                 function program = {name}_table(p)\n{}    program.inputs = [\n{}    ];\n    \
                 program.steps = [\n{}    ];\n    program.results = {:?};\nend\n",
                commented("%", formula),
                rows("        ", inputs),
                rows("        ", table.steps.iter().map(step)),
                Vec::from_iter(table.results.iter().map(|entry| entry + 1)),
            )
        }
        Body::Difference(Fraction { numerator: b, denominator: a }) => format!(
            "\nfunction [b, a] = {name}_difference_equation(p)\n\
             % As filter takes them. Counted from 0, {DIFFERENCE}.\n{text}{}{}end\n",
            row("b", b.clone()),
            row("a", a.clone()),
        ),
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
