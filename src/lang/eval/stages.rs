//! The functions that wrap a switched block.

use super::arguments::{Arguments, refuse_tag};
use super::{Evaluator, Value};
use crate::algebra::{Expr, Symbol, Target};
use crate::lang::ast::{Call, Node};
use crate::lang::{Result, Span};
use crate::model::{Discontinuous, Instance, Modulator, Scheme, System, signal_symbol};

/// A file may define these names itself, but for `peak_current`.
pub const WRAPPERS: [&str; 5] = ["peak_current", "valley_current", "on_time", "dcm", "synchronous"];

impl Evaluator<'_> {
    pub(super) fn wrapper(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let name = &call.name.text[..];
        Ok(Value::System(match Scheme::ALL.into_iter().find(|scheme| scheme.name() == name) {
            Some(scheme) => self.modulator(scheme, call, span)?,
            None if name == "dcm" => self.discontinuous(call, span)?,
            None => self.synchronous(call, span)?,
        }))
    }

    fn discontinuous(&mut self, call: &Call, span: &Span) -> Result<System> {
        let arguments = Arguments::new(call, span, &["stage", "T_s"], 2)?;
        let stage = self.system(arguments.require("stage")?)?;
        let settings = Discontinuous {
            period: arguments.get("T_s").map(|node| self.expr(node)).transpose()?,
            tag: call.tag.as_ref().map(|tag| &tag.text[..]),
            instance: Instance::new(&call.name.text, span.clone()),
        };
        let (system, defaults) =
            stage.discontinuous(&settings).map_err(|error| arguments.locate(error))?;
        self.note_defaults(defaults, span)?;
        Ok(system)
    }

    fn synchronous(&mut self, call: &Call, span: &Span) -> Result<System> {
        refuse_tag(call)?;
        let arguments = Arguments::new(call, span, &["stage"], 1)?;
        Ok(self.system(arguments.require("stage")?)?.synchronous()?)
    }

    fn modulator(&mut self, scheme: Scheme, call: &Call, span: &Span) -> Result<System> {
        let mut names = vec!["stage", "sense", scheme.time(), "m_a", "gain"];
        names.retain(|&name| name != "m_a" || scheme.has_ramp());
        let arguments = Arguments::new(call, span, &names, 2)?;
        let stage = self.system(arguments.require("stage")?)?;
        let states = stage.sensible(scheme)?;
        let mut given = |name| arguments.get(name).map(|node| self.expr(node)).transpose();
        let (time, gain) = (given(scheme.time())?, given("gain")?);
        let ramp = if scheme.has_ramp() { given("m_a")? } else { None };
        let sensed = arguments.get("sense").map(|node| self.sensed_current(node, &stage, &states));
        let (program, place) = (self.program, self.place);
        let values = std::cell::LazyCell::new(|| place.design_point(program));
        let number = |symbol: &Symbol| match values.0.get(symbol)? {
            Target::Value(own) if own.as_constant().is_some() => Some(own.clone()),
            _ => None,
        };
        let modulator = Modulator {
            scheme,
            sensed: sensed.transpose()?,
            gain: gain.unwrap_or_else(Expr::one),
            time,
            ramp,
            tag: call.tag.as_ref().map(|tag| &tag.text[..]),
            instance: Instance::new(&call.name.text, span.clone()),
            design: &number,
        };
        let defaults =
            modulator.default_symbols(&stage).map_err(|error| arguments.locate(error))?;
        self.note_defaults(defaults, span)?;
        stage.under(&modulator).map_err(|error| arguments.locate(error))
    }

    /// A formula in states, each by its own name or behind that of an instance.
    fn sensed_current(&mut self, node: &Node, stage: &System, states: &[String]) -> Result<Expr> {
        let symbol = |state: &str| Expr::symbol(&signal_symbol(state));
        let mut locals: std::collections::BTreeMap<_, _> =
            states.iter().map(|state| (state.clone(), symbol(state))).collect();
        for (instance, _) in stage.named_parts() {
            let paths = states.iter().map(|state| (format!("{instance}.{state}"), symbol(state)));
            locals.extend(
                paths.filter(|(path, _)| {
                    node.span.text().contains(path) && stage.signal(path).is_ok()
                }),
            );
        }
        if let Some(name) = node.as_name().filter(|name| !locals.contains_key(*name)) {
            return Ok(symbol(name));
        }
        let outer = std::mem::replace(&mut self.locals, locals);
        let sensed = self.expr(node);
        self.locals = outer;
        sensed
    }
}
