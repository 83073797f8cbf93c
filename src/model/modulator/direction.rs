//! The direction in which a sensed signal counts, however it was drawn.

use std::collections::BTreeSet;

use super::law::slope_difference;
use crate::algebra::{Expr, Poly, RatFn, Roots, Symbol, solve};
use crate::model::linearise::{at_rest, with_solution};
use crate::model::{LargeSignal, Result, SOURCE, named_symbol, signal_symbol};

/// Whether the current rises while the switch is on, in the direction in which it was drawn.
///
/// That is decided in the steady state of the unloaded stage, for an input voltage far above any
/// constant drop. Where the signs of the symbols and the design point leave it open, it is taken to.
pub(super) fn rises(
    large: &LargeSignal,
    sensed: &RatFn,
    design: &dyn Fn(&Symbol) -> Option<Expr>,
) -> Result<bool> {
    let difference = slope_difference(large, sensed, false)?;
    let voltage = Symbol::auxiliary("input");
    let mut given = large.steady(false)?;
    let input = given.get(&signal_symbol("v_in")).cloned().unwrap_or_else(Expr::one);
    let source = Expr::symbol(&named_symbol(SOURCE));
    let is_negative = [input, source].iter().find_map(|x| sign(x, design, false)) == Some(false);
    let polarity = Expr::integer(if is_negative { -1 } else { 1 });
    let mut unknowns = BTreeSet::new();
    for (index, name) in large.signals.names.iter().enumerate() {
        let value = match name.as_str() {
            "v_in" => &polarity * &Expr::symbol(&voltage),
            "i_out" => Expr::zero(),
            _ if index < large.signals.inputs => continue,
            _ => {
                unknowns.insert(Symbol::auxiliary(name));
                Expr::symbol(&Symbol::auxiliary(name))
            }
        };
        given.insert(signal_symbol(name), value);
    }
    let mut steady = at_rest(&difference, &given)?;
    if steady.symbols().any(|symbol| unknowns.contains(symbol)) {
        let equation =
            |own: &RatFn| Ok(at_rest(&large.resolve(own, false)?, &given)?.into_parts().numerator);
        let continuous = &large.circuit().equations;
        let equations = continuous.iter().map(equation).collect::<Result<_>>()?;
        let solution =
            solve(equations, &unknowns, Roots::Rational)?.candidates.pop().unwrap_or_default();
        steady = with_solution(&steady, &solution.values)?;
    }
    let leading = Expr::from(steady).asymptote(&voltage, true)?.leading;
    Ok(!leading.symbols().is_disjoint(&unknowns) || sign(&leading, design, true) != Some(false))
}

/// Whether a formula is positive: at the design point as far as that goes, and then, if it `may_assume`,
/// with all other symbols positive.
fn sign(
    formula: &Expr,
    design: &dyn Fn(&Symbol) -> Option<Expr>,
    may_assume: bool,
) -> Option<bool> {
    let values = formula.symbols().into_iter().filter_map(|x| Some((x.clone(), design(&x)?)));
    let value = formula.substitute(&values.collect()).ok().filter(|value| !value.is_zero())?;
    let is_plain = value.as_symbol().is_some() && !may_assume;
    let sides = value.to_ratfn().ok().filter(|_| !is_plain)?.into_parts();
    let sign = |side: Poly| [side.clone(), -side].iter().position(Poly::is_positive);
    Some(sign(sides.numerator)? == sign(sides.denominator)?)
}
