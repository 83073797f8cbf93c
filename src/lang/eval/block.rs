//! Block definitions, and `state_space`, which is another way to write one.

use super::arguments::Arguments;
use super::{Evaluator, Place, Value};
use crate::algebra::{Budget, Expr, RatFn, Symbol, Work};
use crate::lang::ast::{BlockDefinition, Call, IntervalDefinition, Name, Node};
use crate::lang::{Diagnostic, Program, Result, Span};
use crate::model::{
    Block, Condition, Conduction, Equations, Interval, Signals, System, named_symbol, signal_symbol,
};

/// The names that the equations of a block may use.
pub struct Scope {
    parameters: Vec<Symbol>,
    signals: Signals,
}

impl Scope {
    pub(super) fn has(&self, name: &str) -> bool {
        self.signals.index(name).is_some()
            || self.parameters.iter().any(|parameter| parameter.name() == name)
    }

    pub(super) fn is_state(&self, name: &str) -> bool {
        self.signals.index(name).is_some_and(|index| self.signals.states.contains(&index))
    }

    pub(super) fn resolve(&self, name: &str) -> Result<Expr> {
        if self.signals.index(name).is_some() {
            return Ok(Expr::symbol(&signal_symbol(name)));
        }
        if name == "pi" || self.has(name) {
            return Ok(Expr::symbol(&named_symbol(name)));
        }
        if name == "s" {
            return Err(Diagnostic::new("a block is written in time, so it has no `s`")
                .help("write `der(x)` for `s*x`"));
        }
        let known = self
            .parameters
            .iter()
            .map(Symbol::name)
            .chain(self.signals.names.iter().map(String::as_str));
        Err(Diagnostic::unknown("parameter or signal", name, known))
    }

    pub(super) fn refuse_call(&self, call: &Call) -> Diagnostic {
        let name = &call.name.text;
        let error = call.name.span.error(format!("a block cannot call `{name}`"));
        match self.has(name) {
            true => error.help(format!("for a product, write `{name}*(...)`")),
            false => error.help(
                "its equations are rational, with `der` and the `sqrt` of parameters as the only \
                 functions; blocks are connected outside",
            ),
        }
    }

    fn new(definition: &BlockDefinition) -> Result<Self> {
        if let Some(control) = definition.controls.first().filter(|_| definition.is_controller) {
            return Err(control.span.error("a controller has one input, `e`"));
        }
        let controls: Vec<String> =
            definition.controls.iter().map(|name| name.text.clone()).collect();
        let ports =
            if definition.is_controller { Signals::controller() } else { Signals::two_port(&[]) };
        let declared: Vec<&Name> = definition
            .parameters
            .iter()
            .chain(&definition.controls)
            .chain(&definition.signals)
            .chain(&definition.observed)
            .chain(&definition.states)
            .collect();
        Signals::limit(declared.len() / 4)?;
        for (index, name) in declared.iter().enumerate() {
            let is_state = index >= declared.len() - definition.states.len();
            let is_port =
                ports.index(&name.text).is_some_and(|port| port < ports.inputs || !is_state);
            if is_port || !named_symbol(&name.text).is_free() {
                return Err(name
                    .span
                    .error(format!("`{}` has a meaning already in every block", name.text)));
            }
            if let Some(earlier) =
                declared[..index].iter().find(|earlier| earlier.text == name.text)
            {
                return Err(name
                    .span
                    .error(format!("`{}` is declared twice", name.text))
                    .also(&earlier.span, "first here"));
            }
        }
        let mut signals =
            if definition.is_controller { ports } else { Signals::two_port(&controls) };
        signals.states = definition.states.iter().map(|state| signals.add(&state.text)).collect();
        for signal in &definition.signals {
            signals.add(&signal.text);
        }
        signals.observed = definition.observed.iter().map(|own| signals.add(&own.text)).collect();
        let mut scope = Self {
            parameters: definition.parameters.iter().map(|name| named_symbol(&name.text)).collect(),
            signals,
        };
        for [left, _] in definition
            .equations
            .iter()
            .chain(definition.intervals.iter().flat_map(|interval| &interval.equations))
        {
            if let Some(name) = left.as_name().filter(|name| {
                !scope.has(name) && !name.contains('.') && named_symbol(name).is_free()
            }) {
                Signals::limit(scope.signals.add(name))?;
            }
        }
        Signals::limit(scope.signals.names.len())?;
        Ok(scope)
    }
}

fn canonical(expr: &Expr, span: &Span) -> Result<RatFn> {
    expr.canonical(&Budget::new(Work::Equation)).map_err(|error| Diagnostic::from(error).at(span))
}

pub fn define_block(program: &Program, definition: &BlockDefinition) -> Result<Block> {
    let span = &definition.name.span;
    let scope = Scope::new(definition).map_err(|error| error.at(span))?;
    let formula = |node: &Node| Evaluator::new(program, Place::Block(&scope)).expr(node);
    let equations = |sides: &[[Node; 2]]| -> Result<Vec<RatFn>> {
        sides
            .iter()
            .map(|[left, right]| {
                canonical(&(&formula(left)? - &formula(right)?), &left.span.to(&right.span))
            })
            .collect()
    };
    let condition = |(forward, node): &(bool, Node)| {
        let value = canonical(&formula(node)?, &node.span)?;
        let value = if *forward { value } else { value.neg() };
        Ok(Condition {
            label: node.span.text().into(),
            value,
            either_sign: false,
            is_current: *forward,
        })
    };
    let assumption = |[low, high]: &[Node; 2]| {
        let value = canonical(&(&formula(high)? - &formula(low)?), &low.span.to(&high.span))?;
        Ok(Condition {
            label: low.span.to(&high.span).text().into(),
            value,
            either_sign: false,
            is_current: false,
        })
    };
    let interval = |own: &IntervalDefinition| {
        Ok(Interval {
            length: canonical(&formula(&own.length)?, &own.length.span)?,
            equations: equations(&own.equations)?,
            conditions: own.biases.iter().map(condition).collect::<Result<_>>()?,
        })
    };
    let conduction = |(continuous, node): &(bool, Node)| {
        let value = canonical(&formula(node)?, &node.span)?;
        Ok(if *continuous {
            Conduction::Continuous(value)
        } else {
            Conduction::Discontinuous(value)
        })
    };
    let period = |node: &Node| {
        let period = canonical(&formula(node)?, &node.span)?;
        let is_constant = period
            .symbols()
            .flat_map(Symbol::constituents)
            .all(|x| x.is_pi() || scope.parameters.contains(&x));
        match is_constant {
            true => Ok(period),
            false => Err(node.span.error("the period is a formula in parameters")),
        }
    };
    let circuit = |name: &Name| {
        program.block(&name.text).unwrap_or_else(|| {
            Err(Diagnostic::unknown("block", &name.text, program.block_names()).at(&name.span))
        })
    };
    let written = Equations {
        period: definition.period.as_ref().map(period).transpose()?,
        averages: definition.averages.as_ref().map(circuit).transpose()?,
        name: definition.name.text.clone(),
        caveats: definition.caveats.clone(),
        common: equations(&definition.equations)?,
        intervals: definition.intervals.iter().map(interval).collect::<Result<_>>()?,
        conduction: definition.conduction.iter().map(conduction).collect::<Result<_>>()?,
        assumptions: definition.assumptions.iter().map(assumption).collect::<Result<_>>()?,
        parameters: scope.parameters.clone(),
        signals: scope.signals.clone(),
    };
    Block::new(written).map_err(|error| Diagnostic::from(error).at(span))
}

impl Evaluator<'_> {
    pub(super) fn state_space(&mut self, call: &Call, span: &Span) -> Result<Value> {
        let arguments = Arguments::new(call, span, &["A", "B", "C", "D", "states"], 4)?;
        let mut given = |name| match arguments.get(name) {
            Some(node) => self.matrix(node).map(|matrix| matrix.to_rows()),
            None => Ok(Vec::new()),
        };
        let [a, b, c, d] = [given("A")?, given("B")?, given("C")?, given("D")?];
        let states = arguments.get("states").map(|_| arguments.names("states")).transpose()?;
        let states =
            states.map(|names| names.iter().map(|name| name.0.replace('.', "_")).collect());
        let system = System::from_matrices(states, [a, b, c, d]);
        let system = system.map_err(|error| arguments.locate(error))?;
        // MATLAB's `ss` gives no meaning to the order of rows and columns, and a two-port does.
        if call.name.text == "ss" && system.is_two_port() {
            return Err(span.error("`ss` takes one input and one output").help(
                "pick them, as in `B(:, 1)` and `C(2, :)`; or write `state_space`, with the \
                 columns v_in, i_out and the rows i_in, v_out",
            ));
        }
        Ok(Value::System(system))
    }
}
