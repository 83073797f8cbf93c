//! What a stage's rectifier does: it stops with its current, or it is a switch that never does.

use super::averaged::{Averaged, Slopes};
use super::idle::Stop;
use super::linearise::{equation, linearise, slope, substituted};
use super::signals::as_signal;
use super::tree::Leaf;
use super::{
    Conduction, Defaults, Instance, LargeSignal, ModelError, Result, System, signal_symbol, tagged,
};
use crate::algebra::{Expr, Poly, RatFn, Row, Symbol};

/// The settings of `dcm`.
pub struct Discontinuous<'a> {
    /// By default it is the stage's own, or else `T_s`.
    pub period: Option<Expr>,
    /// For that default, and for `D_2` and `I_pk`. By default it is that of the stage.
    pub tag: Option<&'a str>,
    pub instance: Instance,
}

impl System {
    /// Its one block with a `continuous` current in discontinuous conduction, and the symbols that
    /// this takes by default. A steady state is solved again in the same symbols.
    pub fn discontinuous(&self, settings: &Discontinuous) -> Result<(System, Vec<Symbol>)> {
        let free = self.unsettled()?;
        let (place, leaf, large) = free.rectified()?;
        let (new, symbols) = leaf.discontinuous(large, settings)?;
        let own = Defaults::of(&settings.instance, symbols.clone());
        free.defaults().require_apart(&own)?;
        let new = Leaf { defaults: leaf.defaults.union(&own), ..new };
        let system = free.with_leaf(place, &new, &|origin| Ok(origin.clone()))?;
        Ok((system.settled_like(self), symbols))
    }

    /// The one block with intervals and a `continuous` current, and its number.
    fn rectified(&self) -> Result<(usize, &Leaf, &LargeSignal)> {
        let leaves = self.leaves().into_iter().enumerate();
        let switched = leaves.filter_map(|(place, leaf)| Some((place, leaf, leaf.large.as_ref()?)));
        let switched = Vec::from_iter(switched.filter(|own| !own.2.circuit().slopes.is_empty()));
        let has_diode = |own: &&(usize, &Leaf, &LargeSignal)| {
            !own.2.is_discontinuous() && !own.2.circuit().currents().is_empty()
        };
        let title = self.title();
        let (message, help) = match (
            &Vec::from_iter(switched.iter().filter(has_diode))[..],
            &switched[..],
        ) {
            ([only], _) if only.1.is_modulated() => (
                format!("`{}` is under a modulator already", only.1.name()),
                "put `dcm` inside, as in `peak_current(dcm(buck()))`",
            ),
            ([only], _) if !only.2.averaged.slopes.is_empty() => return Ok(**only),
            ([_, _, ..], _) => (
                format!("`dcm` takes one converter, and `{title}` has several"),
                "wrap each of them in `dcm` before you connect them",
            ),
            ([], [(_, leaf, large), ..]) if large.is_discontinuous() => (
                format!("`{}` is in discontinuous conduction already", leaf.name()),
                "leave out `dcm`",
            ),
            ([], [(_, leaf, _), ..]) => (
                format!("`{}` does not say which current its diode stops", leaf.name()),
                "add a line such as `continuous i_L` to the block",
            ),
            _ => (
                format!("`dcm` needs a switched block, and `{title}` has none"),
                "pass a block with two intervals and a `continuous` current, such as `flyback()`",
            ),
        };
        Err(ModelError::invalid(message, help))
    }

    /// With each diode replaced by a switch that conducts in the same intervals, in either direction.
    pub fn synchronous(&self) -> Result<System> {
        let leaves = self.leaves();
        let larges = || leaves.iter().filter_map(|leaf| Some((leaf, leaf.large.as_ref()?)));
        if let Some((leaf, _)) = larges().find(|own| own.1.is_discontinuous()) {
            return Err(ModelError::invalid(
                format!("`{}` is in discontinuous conduction, which takes a diode", leaf.name()),
                "use the block for continuous conduction, such as `synchronous(buck())`",
            ));
        }
        if larges()
            .all(|own| own.1.circuit().slopes.is_empty() && own.1.averaged.conduction.is_empty())
        {
            return Err(ModelError::invalid(
                format!("`synchronous` needs a switched block, and `{}` has none", self.title()),
                "pass a converter, such as `buck()`",
            ));
        }
        self.without_diodes()
    }

    fn without_diodes(&self) -> Result<System> {
        let mut new = |leaf: &Leaf| {
            let large = leaf.large.as_ref().map(LargeSignal::without_diodes);
            Ok(System::leaf(Leaf { large, ..leaf.clone() }))
        };
        self.rebuilt(&mut new, None, &Self::without_diodes)
    }
}

impl Leaf {
    fn discontinuous(
        &self,
        large: &LargeSignal,
        settings: &Discontinuous,
    ) -> Result<(Self, Vec<Symbol>)> {
        let refusal = |why: &str| {
            ModelError::invalid(
                format!("`dcm` has no model of `{}`: {why}", self.name()),
                "it takes two intervals that differ in one switch and one diode, whose current is `continuous`",
            )
        };
        if self.has_lost_states() {
            return Err(refusal("one of its states has no finite value"));
        }
        let circuit = large.resolved()?;
        let stop = match circuit.currents()[..] {
            [current] => Stop::new(&large.signals, &circuit.slopes, current)?,
            ref all => Err(format!("it has {} `continuous` currents", all.len())),
        };
        let stop = stop.map_err(|why| refusal(&why))?;
        let period = settings.period.as_ref().map(Expr::to_ratfn).transpose()?;
        let period = self.agreed_period(large, period)?;
        let formulas = || circuit.slopes.iter().flat_map(|own| own.values.values()).chain(&period);
        if formulas().flat_map(RatFn::symbols).any(Symbol::has_s) {
            return Err(refusal("one of its parameters depends on `s`"));
        }
        if period.as_ref().is_some_and(RatFn::is_zero) {
            return Err(refusal("its period is zero"));
        }

        let tag = settings.tag.unwrap_or(&self.tag);
        let steady = |name: &str| tagged(&(name[..1].to_uppercase() + &name[1..]), tag);
        let is_free = |name: &String| {
            self.signals.index(name).is_none()
                && !large.names.contains(&steady(name))
                && !formulas().any(|own| own.contains(&steady(name)))
        };
        let numbered = |stem: &'static str| (2..).map(move |number| format!("{stem}{number}"));
        let second = numbered("d_").find(is_free).expect("a free name");
        let peak =
            ["i_pk".into()].into_iter().chain(numbered("i_pk")).find(is_free).expect("a free name");
        let added = [second, peak].map(|name| (steady(&name), name));

        let mut defaults = Vec::from_iter(period.is_none().then(|| tagged("T_s", tag)));
        let period = period.unwrap_or_else(|| RatFn::symbol(&defaults[0]));
        let averaged =
            full_order(circuit, &stop, added.each_ref().map(|own| signal_symbol(&own.1)), period)?;
        let mut large = large.extended(averaged, &added)?;
        let equations = large.small_signal()?;
        defaults.extend(large.mark_used(&equations)?);
        let signals = large.signals.clone();
        Ok((Self { signals, equations, large: Some(large), ..self.clone() }, defaults))
    }
}

impl LargeSignal {
    /// Marks the steady values that the equations hold, and gives the default symbols that are new.
    fn mark_used(&mut self, equations: &[Row<usize, Poly>]) -> Result<Vec<Symbol>> {
        let (values, mut new) = (self.point_values(false)?, Vec::new());
        for ((point, value), name) in self.point.iter_mut().zip(values).zip(&self.names) {
            let holds = || self.signals.rest_on(equations, name);
            if !point.used && value.as_symbol() == Some(name) && holds() {
                point.used = true;
                new.push(name.clone());
            }
        }
        Ok(new)
    }

    fn small_signal(&self) -> Result<Vec<Row<usize, Poly>>> {
        let steady = self.steady(false)?;
        let row = |own| equation(linearise(own, &self.signals, &steady)?);
        self.averaged.equations.iter().map(row).collect()
    }
}

/// The full-order model of Sun, Mitchell, Greuel, Krein and Bass (2001), with the signals `d_2` and
/// `i_pk`. The current is a triangle, so its mean while it flows is half its peak.
fn full_order(
    circuit: Averaged,
    stop: &Stop,
    [second, peak]: [Symbol; 2],
    period: RatFn,
) -> Result<Averaged> {
    let first = Slopes::on(&circuit.slopes);
    let (on, off) = (&circuit.slopes[first], &circuit.slopes[1 - first]);
    let (second, two) = (RatFn::symbol(&second), RatFn::integer(2));
    let (flowing, half_peak) = (on.length.add(&second)?, RatFn::symbol(&peak).div(&two)?);
    let (conducting, stopped) = (stop.states_at(&half_peak)?, stop.states_at(&RatFn::zero())?);
    let triangle = flowing.mul(&half_peak)?.sub(&stop.current)?;
    let mut unknowns = Vec::from_iter(on.values.keys());
    unknowns.sort_by_key(|x| as_signal(x).is_some_and(|signal| signal.1 == 0));
    let mut equations = Vec::new();
    for unknown in unknowns {
        let idle = RatFn::one().sub(&flowing)?.mul(&substituted(&stop.idle[unknown], &stopped)?)?;
        let (mut zero, mut factors) = (RatFn::symbol(unknown).sub(&idle)?, vec![RatFn::zero()]);
        for (length, interval) in [(&on.length, on), (&second, off)] {
            let value = substituted(&interval.values[unknown], &conducting)?;
            zero = zero.sub(&length.mul(&value)?)?;
            factors.push(value.derivative(&peak)?.mul(&two)?);
        }
        // What the current does in both intervals reads better in its mean than in its peak.
        let forms = factors.iter().map(|factor| Ok(zero.add(&factor.mul(&triangle)?)?));
        equations.extend(forms.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(RatFn::terms));
    }
    let rise = substituted(&slope(&stop.current, &on.values)?, &conducting)?;
    equations.push(RatFn::symbol(&peak).sub(&on.length.mul(&period)?.mul(&rise)?)?);
    equations.push(triangle);
    Ok(Averaged {
        written: circuit.written.clone(),
        equations,
        slopes: circuit.slopes.clone(),
        conduction: vec![Conduction::Discontinuous(second)],
        assumptions: circuit.assumptions.clone(),
        period: Some(period),
        circuit: Some(Box::new(circuit)),
        peak: Some(peak),
    })
}
