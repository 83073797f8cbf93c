//! Which parts of a network contradict each other, where its DC equations have no solution.

use crate::algebra::{Echelon, RatFn, Rationals, Result, Row, Symbol};
use crate::model::DcProblem;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Unknown(Symbol),
    Constant,
    /// How much of this equation a row holds.
    Equation(usize),
}

/// The stages in the first linear equations that contradict each other.
pub fn conflicting_parts<'a>(problem: &'a DcProblem, equations: &[RatFn]) -> Result<Vec<&'a str>> {
    let row = |(index, equation): (usize, &RatFn)| {
        let entry = |(powers, coeff): (Vec<(Symbol, u32)>, _)| match &powers[..] {
            [] => Some((Column::Constant, RatFn::from(coeff))),
            [(symbol, 1)] => Some((Column::Unknown(symbol.clone()), RatFn::from(coeff))),
            _ => None,
        };
        let entries = equation.num().collect(|x| problem.unknowns.contains(x)).into_iter();
        let own = Some((Column::Equation(index), RatFn::one()));
        entries.map(entry).chain([own]).collect::<Option<Row<_, _>>>()
    };
    let rows = equations.iter().enumerate().filter_map(row);
    let rest = Echelon::new(&Rationals, rows, |k| matches!(k, Column::Unknown(_)).then_some(0))?;
    let conflict = rest.rest.iter().find(|(_, row)| row.contains_key(&Column::Constant));
    let symbols: Vec<&Symbol> = (conflict.iter().flat_map(|(_, row)| row.keys()))
        .filter_map(|k| if let Column::Equation(k) = k { Some(&equations[*k]) } else { None })
        .flat_map(RatFn::symbols)
        .collect();
    let blocks = || symbols.iter().filter_map(|&symbol| problem.signals.get(symbol));
    let is_in = |name: &&str| blocks().any(|block| block.0 == *name);
    let converters = problem.stages.iter().filter(|stage| !stage.controls.is_empty());
    Ok(converters.map(|stage| stage.name.as_str()).filter(is_in).collect())
}
