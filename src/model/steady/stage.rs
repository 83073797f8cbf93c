//! A switched or nonlinear block in steady values, and the symbols for those that it owns.

use std::collections::BTreeMap;

use crate::algebra::{Expr, RatFn, Symbol};
use crate::model::averaged::Slopes;
use crate::model::comparator::Comparator;
use crate::model::large_signal::PointSymbol;
use crate::model::linearise::{at_rest, slope, substituted, with_solution};
use crate::model::tree::Leaf;
use crate::model::{Conduction, LargeSignal, ModelError, Result, Scheme, signal_symbol};

/// A block's assumption about its conduction mode, in steady values.
pub enum Mode {
    /// The mean of a current that must stay above zero, and its swing over a period of 1.
    Continuous { mean: RatFn, swing: RatFn },
    /// The length of the second interval, and that of the idle time after it.
    Discontinuous { second: RatFn, idle: RatFn },
}

/// A switched or nonlinear block in the chain.
pub struct Stage {
    pub name: String,
    /// The number of its leaf.
    pub(super) place: usize,
    /// The symbols of the steady control inputs.
    pub controls: Vec<Symbol>,
    /// Fractions of the period, which lie between 0 and 1.
    pub lengths: Vec<RatFn>,
    pub input_current: RatFn,
    pub modes: Vec<Mode>,
    /// What its block assumes, as written, and the formula that is then positive.
    pub assumptions: Vec<(String, RatFn)>,
    /// Under on-time control, the period `T_on/d`. The V² law has a false root at which that is negative.
    pub free_period: Option<RatFn>,
    /// The first of these that has a value is its period.
    pub periods: Vec<RatFn>,
    /// Whether its output port is, or is a part of, the system's.
    pub at_output: bool,
    symbols: BTreeMap<String, Symbol>,
}

impl Stage {
    pub(super) fn new(
        leaf: &Leaf,
        name: &str,
        steady: &BTreeMap<Symbol, Expr>,
        owners: &Owners,
        place: usize,
    ) -> Result<Self> {
        let large = leaf.large.as_ref().expect("a nonlinear block");
        let at = |formula: &RatFn| at_dc(large, formula, steady);
        let signal = |name: &str| at_rest(&RatFn::symbol(&signal_symbol(name)), steady);
        let symbols: BTreeMap<String, Symbol> = (owned_points(large, owners, place)?.into_iter())
            .filter_map(|(point, value)| Some((point.signal.clone(), value.as_symbol()?.clone())))
            .collect();
        let slopes = &large.averaged.slopes;
        let mut lengths: Vec<RatFn> =
            slopes.iter().map(|interval| at(&interval.length)).collect::<Result<_>>()?;
        let mut modes = Vec::new();
        for conduction in &large.averaged.conduction {
            match (conduction, slopes.first(), large.signals.controls().first()) {
                (Conduction::Continuous(current), Some(first), _) => {
                    let in_states = with_solution(current, &first.values)?;
                    let swing = slope(&in_states, &first.values)?.mul(&first.length)?;
                    modes.push(Mode::Continuous { mean: at(current)?, swing: at(&swing)? });
                }
                (Conduction::Discontinuous(second), _, Some(duty)) => {
                    let on = slopes.get(Slopes::on(slopes)).filter(|_| large.is_full_order());
                    let duty = on.map_or_else(|| signal(duty), |on| at(&on.length))?;
                    let second = at(second)?;
                    let idle = RatFn::one().sub(&duty)?.sub(&second)?;
                    modes.push(Mode::Discontinuous { second, idle });
                    lengths.push(duty);
                }
                _ => {}
            }
        }
        let controls = large
            .signals
            .controls()
            .iter()
            .filter_map(|control| symbols.get(control).cloned())
            .collect();
        let assumptions =
            large.averaged.assumptions.iter().map(|own| Ok((own.label.clone(), at(&own.value)?)));
        let free = large.comparator()?.filter(|own| own.kind.scheme() == Scheme::OnTime);
        let period = |own: Comparator| {
            Ok::<_, ModelError>(own.time.div(&signal(&large.signals.names[own.control])?)?)
        };
        let free_period = free.map(period).transpose()?;
        // Under a limit such as `f_s = inf` it has no period, and still a steady state.
        let clocked = leaf.period().map(|own| own.choices().to_vec()).unwrap_or_default();
        Ok(Self {
            periods: free_period.iter().cloned().chain(clocked).collect(),
            free_period,
            name: name.into(),
            place,
            at_output: false,
            controls,
            lengths,
            input_current: signal("i_in")?,
            modes,
            assumptions: assumptions.collect::<Result<_>>()?,
            symbols,
        })
    }

    /// The operating-point symbol of one of the block's signals.
    pub fn symbol(&self, signal: &str) -> Option<Symbol> {
        self.symbols.get(signal).cloned()
    }

    pub(super) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.symbols.values().cloned()
    }
}

/// A formula of the block's definition, in steady values.
pub(super) fn at_dc(
    large: &LargeSignal,
    formula: &RatFn,
    steady: &BTreeMap<Symbol, Expr>,
) -> Result<RatFn> {
    let origin = BTreeMap::from([(Symbol::s(), Expr::zero())]);
    at_rest(&substituted(&large.resolve(formula, false)?, &origin)?, steady)
}

/// What stands for each steady value of the block, but for symbols that belong to another.
pub(super) fn owned_points<'a>(
    large: &'a LargeSignal,
    owners: &Owners,
    place: usize,
) -> Result<Vec<(&'a PointSymbol, Expr)>> {
    let is_own = |(point, value): &(&PointSymbol, Expr)| {
        value.as_symbol().is_none_or(|symbol| point.used || owners[symbol] == Some(place))
    };
    Ok(large.point.iter().zip(large.point_values(false)?).filter(is_own).collect())
}

pub(super) type Owners = BTreeMap<Symbol, Option<usize>>;

/// For each operating-point symbol, the one block in the chain that owns it, if there is one.
///
/// Untagged blocks may share a symbol that none of their formulas holds, such as the `V_out` of a
/// converter and of its load. A block that uses the symbol comes first, and then a converter.
pub(super) fn owners<'a>(leaves: impl Iterator<Item = (usize, &'a Leaf)>) -> Result<Owners> {
    let mut owners: BTreeMap<Symbol, ((bool, bool), Option<usize>)> = BTreeMap::new();
    for (place, large) in leaves.filter_map(|(place, leaf)| Some((place, leaf.large.as_ref()?))) {
        for ((point, value), default) in
            large.point.iter().zip(large.point_values(false)?).zip(&large.names)
        {
            let Some(symbol) = value.as_symbol() else {
                continue;
            };
            let rank = (
                point.used && symbol == default,
                large.signals.is_two_port()
                    && !large.signals.controls().is_empty()
                    && symbol == default,
            );
            let owner = owners.entry(symbol.clone()).or_insert((rank, Some(place)));
            if rank > owner.0 {
                *owner = (rank, Some(place));
            } else if rank == owner.0 && owner.1 != Some(place) {
                owner.1 = None;
            }
        }
    }
    Ok(owners.into_iter().map(|(symbol, owner)| (symbol, owner.1)).collect())
}
