//! C99 that needs no header and no library, for `#include`.

use super::statements::Syntax;
use super::{Body, DIFFERENCE, File, Routine, commented, shapes, step_rows};

pub const SYNTAX: Syntax = Syntax {
    parameter: "p->",
    pi: "TWOPORT_PI",
    assignment: ["const double ", ";"],
    // With the keywords go the macros that a caller's headers are likely to define.
    reserved: "alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern \
        false float for goto if inline int long nullptr register restrict return short signed sizeof static \
        static_assert struct switch thread_local true typedef typeof union unsigned void volatile while \
        class new delete this template operator private public \
        BUFSIZ EOF HUGE_VAL I INFINITY L_tmpnam L_ctermid M_E M_PI M_LN2 M_LN10 M_SQRT2 NAN NULL P_tmpdir TWOPORT_PI \
        TWOPORT_RUNTIME TWOPORT_STEPS complex errno i386 imaginary linux stderr stdin stdout unix",
};

pub fn write(file: &File) -> String {
    let parameters = file.parameters();
    let mut code = commented("//", &file.header()) + include_str!("runtime/ratio.c.in");
    if file.has(|body| matches!(body, Body::Steps { .. })) {
        code += include_str!("runtime/steps.c.in");
    }
    let fields: String =
        parameters.iter().map(|(name, _)| format!("    double {name};\n")).collect();
    let fields = if fields.is_empty() { "    char none;\n" } else { &fields };
    code += &format!("\n// The parameters.\ntypedef struct {{\n{fields}}} twoport_params;\n");
    if file.has_design_point() {
        let values: String = parameters
            .iter()
            .flat_map(|(name, value)| Some(format!("    p.{name} = {};\n", value.as_ref()?)))
            .collect();
        code += &format!(
            "\n// The design point.\nstatic inline twoport_params twoport_defaults(void) {{\n    twoport_params p = {{0}};\n{values}    return p;\n}}\n"
        );
    }
    code.extend(file.module.routines.iter().map(|own| routine(file, own)));
    code
}

fn routine(file: &File, routine: &Routine) -> String {
    let (name, all, about) =
        (&routine.name, file.statements(routine), commented("//", &routine.about));
    let start = format!(" {{\n    (void)p;\n{}", all.text);
    let fill = |array: &str, registers: &[usize]| -> String {
        registers
            .iter()
            .enumerate()
            .map(|(k, &register)| format!("    {array}[{k}] = {};\n", all.value(register)))
            .collect()
    };
    let coefficients = |n: usize, d: usize| {
        format!(
            "\n{about}enum {{ {name}_numerator_size = {n}, {name}_denominator_size = {d} }};\n\n// Index k goes with s^k.\n\
             static inline void {name}_coefficients(const twoport_params *p, double numerator[{n}], double denominator[{d}])"
        )
    };
    let at = format!(
        "\n// The value at a frequency.\nstatic inline twoport_complex {name}_at(const twoport_params *p, double frequency_hz) {{\n"
    );
    match &routine.body {
        Body::Coefficients([num, den]) => {
            let (n, d) = (num.len(), den.len());
            format!(
                "{}{start}{}{}}}\n{at}    double numerator[{n}], denominator[{d}];\n    {name}_coefficients(p, numerator, denominator);\n    \
                 return twoport_ratio(numerator, {n}, denominator, {d}, frequency_hz);\n}}\n",
                coefficients(n, d),
                fill("numerator", num),
                fill("denominator", den),
            )
        }
        Body::Difference([b, a]) => format!(
            "\nenum {{ {name}_size = {0} }};\n\n// {DIFFERENCE}.\nstatic inline void {name}_difference_equation(const twoport_params *p, double b[{0}], double a[{0}]){start}{1}{2}}}\n",
            b.len(),
            fill("b", b),
            fill("a", a),
        ),
        Body::Steps { constants, steps, results: [num, den], lengths: [n, d], storage } => {
            let (count, length) = (constants.len(), steps.len());
            let (size, table) =
                (count + 1 + length, format!("constants, {count}, {name}_steps, {length}"));
            let prepare =
                format!("    double constants[{count}];\n    {name}_constants(p, constants);\n");
            format!(
                "\nstatic const int {name}_steps[{length}][3] = {{\n{}}};\n\nstatic inline void {name}_constants(const twoport_params *p, double *constants){start}{}}}\n\
                 {} {{\n    static double storage[{storage}]; // Too large for a stack, so this function is not reentrant.\n    long start[{size} + 1];\n{prepare}    \
                 twoport_polynomials({table}, storage, start);\n    for (int k = 0; k < {n}; k++) numerator[k] = storage[start[{num}] + k];\n    \
                 for (int k = 0; k < {d}; k++) denominator[k] = storage[start[{den}] + k];\n}}\n\
                 {at}    twoport_scaled table[{size}];\n{prepare}    return twoport_evaluate({table}, table, {num}, {den}, frequency_hz);\n}}\n",
                step_rows(steps, "    ", |[a, b, c]| format!("{{{a}, {b}, {c}}},")),
                fill("constants", constants),
                coefficients(*n, *d),
            )
        }
        Body::Matrices { entries, sizes } => {
            // C has no arrays of length zero.
            let shapes = shapes(sizes.map(|size| size.max(1)));
            let arrays: Vec<String> = shapes
                .iter()
                .map(|(m, rows, columns)| format!("double {m}[{rows}][{columns}]"))
                .collect();
            let clear = |(m, rows, columns): &(char, usize, usize)| {
                format!(
                    "    for (int i = 0; i < {rows}; i++) for (int j = 0; j < {columns}; j++) {m}[i][j] = 0.0;\n"
                )
            };
            let set = |&(m, row, column, value): &(usize, _, _, _)| {
                format!("    {}[{row}][{column}] = {};\n", shapes[m].0, all.value(value))
            };
            format!(
                "\n{about}static inline void {name}(const twoport_params *p, {}){start}{}{}}}\n",
                arrays.join(", "),
                shapes.iter().map(clear).collect::<String>(),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
