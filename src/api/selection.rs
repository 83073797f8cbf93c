//! Named formulas, and the system whose operating point they have.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};

use super::{Result, Values};
use crate::algebra::{Expr, Symbol};
use crate::lang::Diagnostic;
use crate::model::{DcProblem, ErrorKind, Formula, Origin, Rewrite, System};
use crate::numeric::{Substitution, TOLERANCE, to_f64};

#[derive(Clone)]
pub(super) struct Selection {
    pub system: Option<System>,
    pub formulas: Vec<(String, Formula)>,
    /// The symbols that the formulas have from a converter outside `system`, with its name.
    foreign: BTreeMap<Symbol, String>,
}

impl Selection {
    /// The formulas have the operating point of `system`, wherever they come from.
    pub fn within(system: Option<System>, formulas: Vec<(String, Formula)>) -> Self {
        Self::new(system, formulas, false)
    }

    /// If the formulas come from outside `usual`, the one of their systems that holds all the
    /// others takes its place.
    pub fn around(usual: Option<System>, formulas: Vec<(String, Formula)>) -> Self {
        Self::new(usual, formulas, true)
    }

    fn new(system: Option<System>, formulas: Vec<(String, Formula)>, may_change: bool) -> Self {
        let parts = formulas.iter().flat_map(|formula| formula.1.parts());
        let sources: Vec<(&System, &Formula)> = (parts
            .filter_map(|part| Some((part.source()?, part))))
        .filter(|(source, _)| !system.as_ref().is_some_and(|own| own.is(source)) || may_change)
        .filter(|(source, _)| source.is_nonlinear())
        .collect();
        let holds_all = |whole: &&System| sources.iter().all(|(source, _)| whole.holds(source));
        let others = sources.iter().map(|source| source.0).filter(|_| may_change);
        let system = system.iter().chain(others).find(holds_all).cloned().or(system);
        let mut foreign = BTreeMap::new();
        for (source, function) in &sources {
            if system.as_ref().is_none_or(|system| !system.holds(source)) {
                let symbols = function.value().symbols().into_iter();
                foreign.extend(symbols.map(|symbol| (symbol, source.title())));
            }
        }
        Self { system, formulas, foreign }
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        self.formulas.iter().flat_map(|formula| formula.1.value().symbols()).collect()
    }

    pub fn values(&self) -> Vec<(String, Expr)> {
        self.formulas.iter().map(|(name, own)| (name.clone(), own.value().clone())).collect()
    }

    /// What the ripples and stresses within the formulas rest on.
    pub fn notes(&self) -> Vec<String> {
        let remarks = self.formulas.iter().flat_map(|(name, formula)| {
            let notes = formula.parts().into_iter().flat_map(|part| match part.origin() {
                Origin::Steady(_, notes) => &notes[..],
                _ => &[],
            });
            notes.map(|note| (name.clone(), note.clone()))
        });
        let parts = self.formulas.iter().flat_map(|formula| formula.1.parts());
        let caveats = parts.flat_map(|part| match part.origin() {
            Origin::Steady(system, _) => system.caveats(),
            _ => Vec::new(),
        });
        let remarks = grouped(remarks).map(|(names, remark)| format!("In {names}, {remark}."));
        IndexSet::<String>::from_iter(caveats).into_iter().chain(remarks).collect()
    }

    /// A number for each symbol of the formulas, and for each in `also`.
    pub fn numbers(&self, values: &Values, also: BTreeSet<Symbol>) -> Result<Substitution> {
        self.require_own(values.numbers(self.system.as_ref(), &(&self.symbols() | &also))?)
    }

    /// A substitution in a formula does not reach the DC equations of the system behind it.
    pub fn stale_operating_point(&self, values: &Substitution) -> Option<String> {
        let parts = self.formulas.iter().flat_map(|formula| formula.1.parts());
        let rewrites = parts.filter_map(|part| match part.origin() {
            Origin::Rewritten(inner, rewrite) => {
                let symbols = part.value().symbols();
                let kept = values.solved.iter().find(|x| symbols.contains(x))?;
                inner.parts().iter().any(|own| own.system().is_some()).then_some((rewrite, kept))
            }
            _ => None,
        });
        let rewrites = Vec::from_iter(rewrites);
        let problem = DcProblem::of(self.system.as_ref().filter(|_| !rewrites.is_empty())?)?;
        let symbols = problem
            .equations
            .iter()
            .flat_map(|own| own.num().symbols())
            .flat_map(Symbol::constituents);
        BTreeSet::from_iter(symbols).into_iter().find_map(|symbol| {
            let old = Expr::symbol(&symbol);
            let changes = |rewrite: &Rewrite| {
                let new = rewrite.apply(&old).ok().and_then(|new| values.number(&new));
                rewrite.touches(&symbol) && new != values.number(&old)
            };
            let (_, kept) = rewrites.iter().find(|own| changes(own.0))?;
            Some(format!(
                "`{symbol}` was replaced in the formula only, and `{kept}` is still solved for its \
                 old value; replace it in the system, or among the values"
            ))
        })
    }

    /// Warnings of a switching frequency that is ignored, and of a root that comes out negative.
    pub fn doubtful_values(&self, values: &Substitution) -> Vec<String> {
        let number = |formula: &Expr| values.number(formula).as_ref().map(to_f64);
        let periods = self.system.iter().flat_map(System::period_symbols);
        let periods = periods.filter(|both| both.iter().all(|x| values.values.contains_key(x)));
        let ignored = periods.filter_map(|[period, hertz]| {
            let product = number(&(&Expr::symbol(&period) * &Expr::symbol(&hertz)))?;
            ((product - 1.0).abs() > TOLERANCE).then(|| {
                format!("{period} is not 1/{hertz}, and the period is {period}: set that instead")
            })
        });
        let mut roots = self.formulas.iter().flat_map(|formula| formula.1.roots());
        let negative = roots.any(|root| number(root).is_some_and(|own| own < 0.0)).then(|| {
            "a square root comes out negative: a symbol under it was taken as positive, and is not; \
             put its value in before taking the root"
                .to_string()
        });
        ignored.chain(negative).collect()
    }

    /// Refuses a value that was solved for in one system, and would go into the formula of another.
    pub fn require_own(&self, mut values: Substitution) -> Result<Substitution> {
        values.warnings.extend(self.stale_operating_point(&values));
        let Some((symbol, source)) =
            values.solved.iter().find_map(|x| self.foreign.get_key_value(x))
        else {
            return Ok(values);
        };
        let title = self.system.as_ref().map(System::title).unwrap_or_default();
        let message = format!(
            "`{symbol}` in `{source}` would get its value from the operating point of `{title}`"
        );
        let help = "take one system at a time, or wrap each in `steady_state(..., given = [...])`";
        Err(Diagnostic::new(message).kind(ErrorKind::OperatingPoint).help(help).into())
    }
}

/// Names that have the same to say about them share a line.
pub(super) fn grouped(
    remarks: impl Iterator<Item = (String, String)>,
) -> impl Iterator<Item = (String, String)> {
    let mut names: IndexMap<String, Vec<String>> = IndexMap::new();
    for (name, remark) in remarks {
        let own = names.entry(remark).or_default();
        own.extend((!own.contains(&name)).then_some(name));
    }
    names.into_iter().map(|(remark, names)| (names.join(", "), remark))
}
