//! Loops, and connections at the ports.

use super::arguments::Arguments;
use super::{Evaluator, Value, whole};
use crate::algebra::Expr;
use crate::lang::ast::{Call, Node};
use crate::lang::{Diagnostic, Result, Span, library};
use crate::model::{Feedback, Joint, Joints, SOURCE, System, Weighted, tagged};

const LOOP: [&str; 8] =
    ["plant", "controller", "sense", "sensor", "ctl", "feedthrough", "feedforward", "reference"];

fn joint(node: Option<&Node>) -> Result<Joint> {
    match node.map(|node| (node.as_name(), node)) {
        None | Some((Some("parallel"), _)) => Ok(Joint::Parallel),
        Some((Some("series"), _)) => Ok(Joint::Series),
        Some((Some("separate"), _)) => Ok(Joint::Separate),
        Some((_, node)) => Err(node.span.error("ports are `parallel`, `series` or `separate`")),
    }
}

impl Evaluator<'_> {
    /// A controller or a sensor. A bare symbol is a gain.
    fn controller(&mut self, node: &Node, role: &str) -> Result<System> {
        let value = self.value(node)?;
        let name = node.as_name().filter(|name| self.program.definitions.contains_key(*name));
        if let (Some(text), None) = (node.as_name(), name) {
            if let Some(hint) = self.block_hint(text) {
                if !library::may_be_symbol(text) {
                    return Err(node.span.error(format!("expected a {role}")).help(hint));
                }
                let warning = node.span.error(format!("`{text}` is taken as a constant gain"));
                self.warnings.push(warning.help(hint));
            }
            let defined = self.program.definitions.keys().map(String::as_str);
            if let Some(near) = crate::lang::suggest(text, defined).filter(|_| text.len() > 3) {
                let warning = node
                    .span
                    .error(format!("`{text}` is not defined, so it is taken as a constant gain"));
                self.warnings.push(warning.help(format!("did you mean `{near}`?")));
            }
        }
        let system = value.system(name.unwrap_or(role), &node.span)?;
        match system.is_two_port() {
            true => Err(node
                .span
                .error(format!("expected a {role}, but this is a two-port"))
                .help("the plant comes first")),
            false => Ok(system),
        }
    }

    pub(super) fn control_number(&mut self, node: &Node) -> Result<usize> {
        whole(&self.expr(node)?).ok_or_else(|| {
            node.span.error("`ctl` is the number of a control input, counted from 1 at the source")
        })
    }

    /// A sum of the plant's signals, each with a factor.
    fn signals(&mut self, plant: &System, node: &Node) -> Result<Vec<Weighted>> {
        if node.as_name().is_some() {
            return Ok(vec![Weighted { signal: self.signal(plant, node)?, weight: Expr::one() }]);
        }
        let outer = self.signals_of.replace(plant.clone());
        let sum = self.expr(node);
        self.signals_of = outer;
        plant.weighted_signals(&sum?).map_err(|error| Diagnostic::from(error).at(&node.span))
    }

    pub(super) fn feedback(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let arguments = Arguments::new(call, span, &LOOP, 2)?;
        let plant = self.system(arguments.require("plant")?)?;
        let controller = self.controller(arguments.require("controller")?, "controller")?;
        let sensor =
            arguments.get("sensor").map(|node| self.controller(node, "sensor")).transpose()?;
        let mut sum = |name| arguments.get(name).map(|node| self.signals(&plant, node)).transpose();
        let (sensed, feedforward) = (sum("sense")?, sum("feedforward")?.unwrap_or_default());
        let controls = arguments.list("ctl").into_iter().map(|node| self.control_number(node));
        let controls = controls.collect::<Result<_>>()?;
        let set_point = arguments.get("reference").map(|node| self.expr(node)).transpose()?;
        let neglect = match arguments.get("feedthrough").map(|node| (node.as_name(), node)) {
            None | Some((Some("exact"), _)) => false,
            Some((Some("neglect"), _)) => true,
            Some((_, node)) => {
                return Err(node.span.error("`feedthrough` is `exact` or `neglect`"));
            }
        };
        let closed = call.name.text == "close_loop";
        let feedback = Feedback {
            controller,
            sensor,
            sensed,
            feedforward,
            controls,
            closed,
            set_point,
            neglect,
        };
        plant.with_loop(&feedback).map(Value::System).map_err(|error| arguments.locate(error))
    }

    pub(super) fn connect(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let count = call.arguments.iter().take_while(|argument| argument.0.is_none()).count();
        let arguments = Arguments::after(count, call, span, &["input", "output", "copies"])?;
        let parts = call.arguments[..count].iter().map(|argument| self.system(&argument.1));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let joints = Joints {
            input: joint(arguments.get("input"))?,
            output: joint(arguments.get("output"))?,
        };
        if joints.input == Joint::Separate {
            // Sources are numbered over a whole system, which may hold any of those so far.
            self.uses.sources += count.max(2);
            let numbers = 2..=self.uses.sources + self.program.uses.sources;
            self.uses.optional.extend(numbers.map(|number| tagged(SOURCE, &number.to_string())));
        }
        let connected = match (&parts[..], arguments.get("copies")) {
            (_, None) => System::connect(&parts, joints),
            ([part], Some(node)) => part.copies(&self.expr(node)?, joints),
            (_, Some(node)) => {
                let error = node.span.error("`copies` goes with one part");
                return Err(error.help("connect the copies with the other parts in a second step"));
            }
        };
        connected.map(Value::System).map_err(|error| arguments.locate(error))
    }
}
