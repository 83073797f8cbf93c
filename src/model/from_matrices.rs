//! A system from the A, B, C and D that a user gives.

use std::collections::BTreeMap;

use super::{Block, Equations, Instance, ModelError, Result, Signals, StateSpace, System};
use crate::algebra::{Expr, RatFn};

impl System {
    /// A two-port, or with one input and one output a controller. An empty `D`, or a single zero,
    /// stands for zeros of any size, as in MATLAB.
    pub fn from_matrices(states: Option<Vec<String>>, given: [Vec<Vec<Expr>>; 4]) -> Result<Self> {
        let [a, b, mut c, mut d] = given;
        let order = a.len();
        Signals::limit(order)?;
        let (outputs, inputs) = (c.len().max(d.len()), b.first().or(d.first()).map_or(0, Vec::len));
        if !matches!((outputs, inputs), (1, 1) | (2, 2..)) {
            return Err(ModelError::invalid(
                format!("these matrices have {outputs} output(s) and {inputs} input(s)"),
                "a two-port has 2 outputs (i_in, v_out) and 2 or more inputs (v_in, i_out, controls); \
                 a controller has 1 and 1",
            ));
        }
        if d.is_empty() || d == [[Expr::zero()]] {
            d = vec![vec![Expr::zero(); inputs]; outputs];
        }
        if order == 0 && c.is_empty() {
            c = vec![Vec::new(); outputs];
        }
        let help = format!("there are {order} state(s), {inputs} input(s) and {outputs} output(s)");
        let matrix = |name, entries, rows, columns| {
            constant_matrix(name, entries, [rows, columns], &help).map_err(|e| e.in_argument(name))
        };
        let (a, b) = (matrix("A", a, order, order)?, matrix("B", b, order, inputs)?);
        let (c, d) = (matrix("C", c, outputs, order)?, matrix("D", d, outputs, inputs)?);
        let states = states.unwrap_or_else(|| (1..=order).map(|k| format!("x_{k}")).collect());
        if states.len() != order {
            let message = format!("{} state(s) are named, but `A` has {order}", states.len());
            return Err(ModelError::invalid(message, "").in_argument("states"));
        }
        let control = |k| if inputs == 3 { "ctl".into() } else { format!("ctl{k}") };
        let controls: Vec<String> = (1..inputs - 1).map(control).collect();
        let matrices = StateSpace { states, a, b, c, d, ..StateSpace::default() };
        let block = Block::new(Equations::from_matrices("state_space", &controls, &matrices)?)?;
        block.instance(&Instance::new("state_space", ()), "", &BTreeMap::new())
    }
}

fn constant_matrix(
    name: &str,
    entries: Vec<Vec<Expr>>,
    [rows, columns]: [usize; 2],
    help: &str,
) -> Result<Vec<Vec<RatFn>>> {
    let width = entries.iter().map(Vec::len).find(|&width| width != columns).unwrap_or(columns);
    if (entries.len(), width) != (rows, columns) {
        let message =
            format!("`{name}` is {} by {width}, but must be {rows} by {columns}", entries.len());
        return Err(ModelError::invalid(message, help));
    }
    if entries.iter().flatten().any(Expr::has_s) {
        return Err(ModelError::invalid("a state-space matrix cannot hold `s`", ""));
    }
    let canonical = |entry: &Expr| Ok(entry.to_ratfn()?);
    entries.iter().map(|row| row.iter().map(canonical).collect()).collect()
}
