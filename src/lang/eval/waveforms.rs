//! `ripple`, `stress`, `rms` and `boundary`.

use std::collections::BTreeSet;

use super::arguments::{Arguments, refuse_tag};
use super::{Evaluator, Value};
use crate::algebra::{Expr, Symbol};
use crate::lang::ast::Call;
use crate::lang::{Result, Span};
use crate::model::{Design, DesignPoint, Measure};
use crate::numeric::{Sources, Substitution};

/// A file may define these names itself.
pub fn measure_named(name: &str) -> Option<Measure> {
    Measure::ALL.into_iter().find(|measure| measure.name() == name)
}

impl Evaluator<'_> {
    pub(super) fn measure(&mut self, measure: Measure, call: &Call, span: &Span) -> Result<Value> {
        refuse_tag(call)?;
        let subject = if measure == Measure::Boundary { "parameter" } else { "signal" };
        let arguments = Arguments::new(call, span, &["system", subject], 2)?;
        let (system, node) =
            (self.system(arguments.require("system")?)?, arguments.require(subject)?);

        let (program, values) = (self.program, self.place.design_point(self.program));
        let sources =
            Sources { values: Some(&values), settings: &DesignPoint::default(), keep: &[] };
        let numbers =
            Substitution::new(&sources, Some(&system), &BTreeSet::new()).unwrap_or_default();
        let meaning = |x: &Symbol| {
            let valued = || values.0.contains_key(x).then(|| Expr::symbol(x));
            program.formula_named(x.name()).or_else(valued)
        };
        let design = Design { apply: &|own| numbers.apply(own).ok(), meaning: &meaning };
        let formula = match measure {
            Measure::Boundary => {
                let parameter = self.expr(node)?;
                let symbol = parameter.as_symbol().filter(|symbol| symbol.is_free());
                let symbol =
                    symbol.ok_or_else(|| node.span.error("expected a symbol, such as `L`"))?;
                system.boundary(symbol, &design)?
            }
            _ => system.measure(measure, self.signal(&system, node)?, &design)?,
        };
        self.uses.optional.extend(formula.value().symbols());
        Ok(formula.into())
    }
}
