//! C99 that needs no header and no library, for `#include`.

use xxhash_rust::xxh3::xxh3_64;

use super::statements::Syntax;
use super::table::Table;
use super::{
    Body, DIFFERENCE, File, OUT_OF_RANGE, Routine, commented, is_identifier, rows, shapes, steps,
};
use crate::algebra::Fraction;
use crate::numeric::{NumericError, Result};

const LONGEST_PREFIX: usize = 32;

/// A slot takes up to 8 kB when digits are added, so a table with more does not go on the stack.
const MOST_SLOTS_ON_STACK: usize = 32;
const NOT_REENTRANT: &str = "// Too large for a stack, so this function is not reentrant.";

/// Headers share the first runtime that is included.
const NEEDS_DELAYS: &str = "#ifndef TWOPORT_DELAYS\n#error \"A header from an earlier twoport has no \
    delays. Include it later, or generate it again.\"\n#endif\n\n";

pub const SYNTAX: Syntax = Syntax {
    parameter: "p->",
    pi: "TWOPORT_PI",
    sqrt: "twoport_sqrt",
    assignment: ["const double ", ";"],
    // With the keywords go the macros that a caller's headers are likely to define.
    reserved: "alignas alignof asm auto bool break case char const constexpr continue default do \
        double else enum extern false float for goto if inline int long nullptr register restrict \
        return short signed sizeof static static_assert struct switch thread_local true typedef \
        typeof union unsigned void volatile while class new delete this template operator private \
        public BUFSIZ EOF HUGE_VAL I INFINITY L_tmpnam L_ctermid M_E M_PI M_LN2 M_LN10 M_SQRT2 NAN \
        NULL P_tmpdir TWOPORT_PI TWOPORT_DELAYS TWOPORT_DIGITS TWOPORT_EVALUATE \
        TWOPORT_POLYNOMIALS TWOPORT_RUNTIME TWOPORT_SQRT complex errno i386 imaginary linux stderr \
        stdin stdout unix",
};

/// What the names of one header start with.
struct Names {
    /// Before `_params` and `_defaults`.
    stem: String,
    /// Before the name of each function.
    start: String,
}

impl Names {
    fn new(prefix: Option<&str>) -> Result<Self> {
        let Some(prefix) = prefix else {
            return Ok(Self { stem: "twoport".into(), start: String::new() });
        };
        if !is_identifier(prefix) || prefix.len() > LONGEST_PREFIX {
            return Err(NumericError::invalid(
                format!("`{}` cannot be a prefix", prefix.escape_debug()),
                format!("use up to {LONGEST_PREFIX} letters, digits and `_`, with a letter first"),
            ));
        }
        let stem = prefix.trim_end_matches('_');
        Ok(Self { stem: stem.into(), start: format!("{stem}_") })
    }
}

/// The guard is a hash of the contents, so a different header is never skipped as a repeat.
pub fn write(file: &File) -> Result<String> {
    let names = Names::new(file.module.prefix.as_deref())?;
    let (contents, stem) = (contents(file, &names), &names.stem);
    let guard = format!("TWOPORT_HEADER_{:016X}", xxh3_64(contents.as_bytes()));
    Ok(format!(
        "{}\n#ifndef {guard}\n#define {guard}\n\n#ifdef TWOPORT_NAMES_{stem}\n\
         #error \"Another header has {stem}_params. Generate each with its own prefix.\"\n\
         #endif\n#define TWOPORT_NAMES_{stem}\n{contents}\n#endif\n",
        commented("//", &file.header()),
    ))
}

fn contents(file: &File, names: &Names) -> String {
    let (parameters, stem) = (file.parameters(), &names.stem);
    let mut code = include_str!("runtime/complex.c.in").to_owned();
    code += file.square_root(include_str!("runtime/sqrt.c.in"));
    code += &file
        .runtime([include_str!("runtime/evaluate.c.in"), include_str!("runtime/polynomials.c.in")]);
    let fields: String =
        parameters.iter().map(|(name, _)| format!("    double {name};\n")).collect();
    let fields = if fields.is_empty() { "    char none;\n" } else { &fields };
    code += &format!("\n// The parameters.\ntypedef struct {{\n{fields}}} {stem}_params;\n");
    if let Some(values) = file.design_point(|name, value| format!("    p.{name} = {value};\n")) {
        code += &format!(
            "\n// The design point.\nstatic inline {stem}_params {stem}_defaults(void) {{\n    \
             {stem}_params p = {{0}};\n{values}    return p;\n}}\n"
        );
    }
    code.extend(file.module.routines.iter().map(|own| routine(file, names, own)));
    code
}

fn inputs(file: &File, table: &Table) -> String {
    format!("    const double inputs[] = {{\n{}    }};\n", rows("        ", file.inputs(table)))
}

fn definition(name: &str, table: &Table) -> String {
    let Fraction { numerator: num, denominator: den } = table.results;
    let (length, count) = (table.steps.len(), table.inputs.len());
    format!(
        "static const twoport_step {name}_steps[] = {{\n{}}};\n\
         static const twoport_program {name}_table = \
         {{{name}_steps, {length}, {count}, {num}, {den}}};\n",
        rows("    ", steps(table, ['{', '}'])),
    )
}

/// The statements of `F_coefficients` for a large function, after its inputs.
fn multiplied_out(name: &str, table: &Table) -> String {
    let (Fraction { numerator: n, denominator: d }, most) = table.lengths();
    let Fraction { numerator: num, denominator: den } = table.results;
    let (entries, storage) = (1 + table.inputs.len() + table.slots, table.slots * most);
    format!(
        "    // {OUT_OF_RANGE}\n    static double storage[{storage}]; {NOT_REENTRANT}\n    \
         const double *starts[{entries}];\n    int sizes[{entries}];\n    \
         twoport_multiply_out(&{name}_table, inputs, storage, {most}, starts, sizes);\n    \
         for (int k = 0; k < {n}; k++) numerator[k] = starts[{num}][k];\n    \
         for (int k = 0; k < {d}; k++) denominator[k] = starts[{den}][k];\n"
    )
}

/// The statements of `F_at`, after its inputs.
fn evaluated(name: &str, table: &Table) -> String {
    let wide = format!("twoport_wide wide[{}];", 3 + table.slots);
    let wide = match table.slots <= MOST_SLOTS_ON_STACK {
        true => wide,
        false => format!("static {wide} {NOT_REENTRANT}"),
    };
    format!(
        "    twoport_rounded entries[{}];\n    {wide}\n    \
         return twoport_evaluate(&{name}_table, inputs, entries, wide, frequency_hz);\n",
        1 + table.inputs.len() + table.slots,
    )
}

fn routine(file: &File, Names { stem, start }: &Names, routine: &Routine) -> String {
    let name = &format!("{start}{}", routine.name);
    let (all, about) = (file.statements(routine), commented("//", &routine.about));
    let start = format!(" {{\n    (void)p;\n{}", all.text);
    let fill = |array: &str, registers: &[usize]| -> String {
        registers
            .iter()
            .enumerate()
            .map(|(k, &register)| format!("    {array}[{k}] = {};\n", all.value(register)))
            .collect()
    };
    match &routine.body {
        Body::Function { table, formula, coefficients } => {
            let inputs = inputs(file, table);
            let (Fraction { numerator: n, denominator: d }, coefficients) = match coefficients {
                Some(Fraction { numerator: num, denominator: den }) => {
                    let filled = fill("numerator", num) + &fill("denominator", den);
                    (Fraction::new(num.len(), den.len()), filled)
                }
                None => (table.lengths().0, inputs.clone() + &multiplied_out(name, table)),
            };
            let coefficients = format!(
                "enum {{ {name}_numerator_size = {n}, {name}_denominator_size = {d} }};\n\n\
                 // Index k goes with s^k.\n\
                 static inline void {name}_coefficients(const {stem}_params *p, \
                 double numerator[{n}], double denominator[{d}]){start}{coefficients}}}\n\n"
            );
            let coefficients = if table.has_delay() { NEEDS_DELAYS } else { &coefficients };
            format!(
                "\n{about}{}{}\n{coefficients}// The value at a frequency.\n\
                 static inline twoport_complex {name}_at(const {stem}_params *p, \
                 double frequency_hz) {{\n    (void)p;\n{inputs}{}}}\n",
                commented("//", formula),
                definition(name, table),
                evaluated(name, table),
            )
        }
        Body::Difference(Fraction { numerator: b, denominator: a }) => format!(
            "\nenum {{ {name}_size = {0} }};\n\n// {DIFFERENCE}.\n\
             static inline void {name}_difference_equation(const {stem}_params *p, double b[{0}], \
             double a[{0}]){start}{1}{2}}}\n",
            b.len(),
            fill("b", b),
            fill("a", a),
        ),
        Body::Matrices { entries, sizes } => {
            // C has no arrays of length zero.
            let shapes = shapes(sizes.map(|size| size.max(1)));
            let arrays: Vec<String> = shapes
                .iter()
                .map(|(m, rows, columns)| format!("double {m}[{rows}][{columns}]"))
                .collect();
            let clear = |(m, rows, columns): &(char, usize, usize)| {
                format!(
                    "    for (int i = 0; i < {rows}; i++) for (int j = 0; j < {columns}; j++) \
                     {m}[i][j] = 0.0;\n"
                )
            };
            let set = |&(m, row, column, value): &(usize, _, _, _)| {
                format!("    {}[{row}][{column}] = {};\n", shapes[m].0, all.value(value))
            };
            format!(
                "\n{about}static inline void {name}(const {stem}_params *p, {}){start}{}{}}}\n",
                arrays.join(", "),
                shapes.iter().map(clear).collect::<String>(),
                entries.iter().map(set).collect::<String>(),
            )
        }
    }
}
