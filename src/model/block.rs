//! A block definition: its equations, averaged and linearised once for all instances.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::averaged::Averaged;
use super::large_signal::{LargeSignal, PointSymbol};
use super::linearise::{equation, has_constant_term, is_affine, linearise, steady_values};
use super::signals::as_signal;
use super::tree::Leaf;
use super::{
    Condition, Conduction, Defaults, Instance, ModelError, Result, Rewrite, Signals, System,
    is_signal, named_symbol, tagged,
};
use crate::algebra::{Echelon, Expr, Point, RatFn, Symbol, Target};

#[derive(Clone, Debug)]
pub struct Interval {
    /// The fraction of the switching period.
    pub length: RatFn,
    pub equations: Vec<RatFn>,
    pub conditions: Vec<Condition>,
}

/// A block as it is written. Each equation is a formula that equals zero.
#[derive(Clone, Debug)]
pub struct Equations {
    pub name: String,
    pub parameters: Vec<Symbol>,
    pub signals: Signals,
    pub common: Vec<RatFn>,
    pub intervals: Vec<Interval>,
    pub conduction: Vec<Conduction>,
    /// What must be positive at the operating point, for the equations to hold.
    pub assumptions: Vec<Condition>,
    pub period: Option<RatFn>,
    /// The switched block that `common` is an averaged model of.
    pub averages: Option<Arc<Block>>,
    pub caveats: Vec<String>,
}

#[derive(Debug)]
pub struct Block {
    pub(super) leaf: Leaf,
    pub parameters: Vec<Symbol>,
    pub point: Vec<PointSymbol>,
}

impl Block {
    pub fn new(written: Equations) -> Result<Self> {
        written.check_counts()?;
        written.check_observed()?;
        let linear = written.intervals.is_empty()
            && written.averages.is_none()
            && written.common.iter().all(is_affine);
        let averaged = match linear {
            true => Averaged {
                written: vec![written.common.clone()],
                equations: written.common.clone(),
                assumptions: written.assumptions.clone(),
                ..Averaged::default()
            },
            false => written.average()?,
        };
        let mut point = if linear { Vec::new() } else { written.point_symbols()? };
        let steady = steady_values(point.iter().map(|p| (&p.signal[..], Expr::symbol(&p.symbol))));
        let row = |formula: &RatFn| equation(linearise(formula, &written.signals, &steady)?);
        let equations = averaged.equations.iter().map(row).collect::<Result<_>>()?;
        let mut leaf = Leaf::new(&written.name, written.signals, equations);
        leaf.caveats = written.caveats.into();
        check_determined(&leaf)?;
        for point in &mut point {
            point.used = leaf.signals.rest_on(&leaf.equations, &point.symbol);
        }
        if !linear || averaged.equations.iter().any(has_constant_term) {
            leaf.large = Some(LargeSignal::new(averaged, leaf.signals.clone(), point.clone()));
        }
        Ok(Self { leaf, parameters: written.parameters, point })
    }

    pub fn is_two_port(&self) -> bool {
        self.leaf.signals.is_two_port()
    }

    /// The names under which arguments reach it: parameters, then the operating point.
    pub fn argument_names(&self) -> Vec<&str> {
        let point = self.point.iter().map(|point| &point.symbol);
        self.parameters.iter().chain(point).map(Symbol::name).collect()
    }

    /// The symbols that the equations of an instance hold because they have no argument.
    pub fn default_symbols(&self, tag: &str, arguments: &BTreeMap<Symbol, Target>) -> Vec<Symbol> {
        let point = self.point.iter().filter(|point| point.used).map(|point| &point.symbol);
        let open = self.parameters.iter().chain(point).filter(|x| !arguments.contains_key(x));
        open.map(|symbol| tagged(symbol.name(), tag)).collect()
    }

    /// Parameters and operating-point symbols that have no argument take the tag.
    pub fn instance(
        &self,
        instance: &Instance,
        tag: &str,
        arguments: &BTreeMap<Symbol, Target>,
    ) -> Result<System> {
        let own = Defaults::of(instance, self.default_symbols(tag, arguments));
        self.leaf.defaults.require_apart(&own)?;
        let mut leaf = Leaf { tag: tag.into(), ..self.leaf.clone() };
        if let Some(large) = &mut leaf.large {
            large.name_point(tag, |x| matches!(arguments.get(x), Some(Target::Value(_))));
        }
        let (mut values, mut infinite) = (BTreeMap::new(), Vec::new());
        for name in self.parameters.iter().chain(self.point.iter().map(|point| &point.symbol)) {
            let value = match arguments.get(name) {
                Some(Target::Value(value)) => value.clone(),
                Some(Target::Infinity) => {
                    infinite.push(Symbol::auxiliary(name.name()));
                    Expr::symbol(&infinite[infinite.len() - 1])
                }
                None => Expr::symbol(&tagged(name.name(), tag)),
            };
            values.insert(name.clone(), value);
        }
        let system = leaf.rewritten(&Arc::new(Rewrite::Values(values)), own.union(&leaf.defaults));
        infinite.into_iter().try_fold(system.map_err(ModelError::in_substitution)?, |system, x| {
            system.rewritten(Rewrite::Limit(x, Target::Infinity))
        })
    }

    /// The switched block that is `on` for a fraction `d` of each period, and `off` for the rest.
    pub fn average(on: &System, off: &System) -> Result<Self> {
        let mut block = Self::new(Equations::from_positions(on, off)?)?;
        block.leaf.defaults = on.defaults().union(off.defaults());
        Ok(block)
    }
}

fn check_determined(leaf: &Leaf) -> Result<()> {
    let (point, signals) = (Point::new(1), &leaf.signals);
    let rows = leaf
        .equations
        .iter()
        .map(|row| row.iter().map(|(&c, e)| (c, e.at(&point))).filter(|e| e.1 != 0).collect());
    let echelon =
        Echelon::new(&point.prime, rows, |&column| (column >= signals.inputs).then_some(0))?;
    match (signals.inputs..signals.names.len()).find(|column| !echelon.solved.contains_key(column))
    {
        None => Ok(()),
        Some(column) => Err(ModelError::invalid(
            format!(
                "the equations of `{}` do not determine `{}`",
                leaf.block, signals.names[column]
            ),
            "one equation repeats the others, or holds inputs only",
        )),
    }
}

impl Equations {
    fn check_counts(&self) -> Result<()> {
        let unknowns = &self.signals.names[self.signals.inputs..];
        let own: Vec<&[RatFn]> =
            self.intervals.iter().map(|interval| &interval.equations[..]).collect();
        for (index, own) in if own.is_empty() { vec![&[][..]] } else { own }.into_iter().enumerate()
        {
            let equations = || self.common.iter().chain(own);
            let count = equations().count();
            if count == unknowns.len() {
                continue;
            }
            let place = match self.intervals.is_empty() {
                true => format!("`{}`", self.name),
                false => format!("interval {} of `{}`", index + 1, self.name),
            };
            let is_missing = |&(offset, name): &(usize, &String)| {
                let order =
                    u32::from(self.signals.states.contains(&(self.signals.inputs + offset)));
                !equations()
                    .flat_map(RatFn::symbols)
                    .any(|symbol| as_signal(symbol) == Some((name, order)))
            };
            let help = match unknowns.iter().enumerate().find(is_missing) {
                Some((i, name)) if self.signals.states.contains(&(self.signals.inputs + i)) => {
                    format!("the equation for `der({name})` is missing")
                }
                Some((_, name)) => format!("the equation for `{name}` is missing"),
                None => "each needs exactly one equation".into(),
            };
            let message = format!(
                "{place} has {count} equation(s) for {} signals: {}",
                unknowns.len(),
                unknowns.join(", ")
            );
            return Err(ModelError::invalid(message, help));
        }
        Ok(())
    }

    /// The other equations must be complete without the observed signals. Those have no steady value,
    /// so where no interval solves for them, each has a constant factor.
    fn check_observed(&self) -> Result<()> {
        let observed = &self.signals.observed;
        let is_observed = |x: &Symbol| is_signal(x) && self.signals.is_observed(x.name());
        let holds = |formula: &&RatFn| formula.symbols().any(is_observed);
        let count = |set: &[RatFn]| set.iter().filter(holds).count();
        let is_plain = |formula: &RatFn| {
            let mut own = formula.symbols().filter(|x| is_observed(x));
            own.all(|x| formula.derivative(x).is_ok_and(|k| !k.symbols().any(is_signal)))
        };
        let is_apart = match &self.intervals[..] {
            [] => count(&self.common) <= observed.len() && self.common.iter().all(is_plain),
            intervals => intervals.iter().all(|own| {
                count(&self.common) + count(&own.equations) <= observed.len()
                    && !holds(&&own.length)
            }),
        };
        match is_apart {
            true => Ok(()),
            false => Err(ModelError::invalid(
                format!("other signals of `{}` depend on those that are `observed`", self.name),
                "give each one equation, as in `i_C = C*der(v_C)`, or list it under `signals`",
            )),
        }
    }

    fn point_symbols(&self) -> Result<Vec<PointSymbol>> {
        let mut point: Vec<PointSymbol> = Vec::new();
        for signal in self.signals.names.iter().filter(|name| !self.signals.is_unknown(name)) {
            if self.signals.is_observed(signal) {
                continue;
            }
            let name = if signal == "i_out" {
                "I_load".into()
            } else {
                signal[..1].to_uppercase() + &signal[1..]
            };
            let mut symbol = named_symbol(&name);
            let mut written =
                self.common.iter().chain(self.intervals.iter().flat_map(|i| &i.equations));
            if self.parameters.contains(&symbol) || written.any(|formula| formula.contains(&symbol))
            {
                return Err(ModelError::invalid(
                    format!(
                        "in `{}`, the operating point of `{signal}` is `{name}`, which clashes with a parameter",
                        self.name
                    ),
                    "rename the parameter or the signal",
                ));
            }
            while point.iter().any(|earlier| earlier.symbol == symbol) {
                symbol = named_symbol(&format!("{symbol}0"));
            }
            point.push(PointSymbol { signal: signal.clone(), symbol, used: false });
        }
        Ok(point)
    }
}
