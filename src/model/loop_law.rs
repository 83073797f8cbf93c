//! What each loop of a system senses and drives.

use super::{Composition, ModelError, Ratio, Result, Signal, System, Weighted};
use crate::algebra::{Expr, Symbol};

/// `error = reference - sensor*sensed`, and `control = controller*error + feedforward`. Signals go
/// by their paths.
pub struct LoopLaw {
    /// What tells its signals from those of other loops. Empty if it is the only one.
    pub tag: String,
    pub name: Option<String>,
    pub plant: String,
    pub error: String,
    /// `None` if the loop is open.
    pub reference: Option<String>,
    pub set_point: Option<Expr>,
    pub sensed: Vec<(String, Expr)>,
    pub feedforward: Vec<(String, Expr)>,
    /// They are all equal.
    pub controls: Vec<String>,
    pub controller: Expr,
    pub sensor: Expr,
    pub neglects_feedthrough: bool,
}

impl LoopLaw {
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        let weights = self.sensed.iter().chain(&self.feedforward).map(|own| &own.1);
        let all = weights.chain([&self.controller, &self.sensor]).chain(&self.set_point);
        all.flat_map(Expr::symbols).flat_map(|own| own.constituents())
    }
}

fn gain(part: &System) -> Result<Expr> {
    part.unchecked(&Ratio::of(part.output(), part.inputs()[0]))
}

impl System {
    /// Fails unless the signals of this loop obey its law, from each of its inputs.
    fn check_law(&self, law: &LoopLaw) -> Result<()> {
        let Composition::Loop { wiring, .. } = self.composition() else { return Ok(()) };
        for &input in self.inputs().iter().filter(|&&own| !self.is_unknown(own)) {
            let response = |signal: Signal| match self.inputs().contains(&signal) {
                true => Ok(Expr::integer(i32::from(signal == input))),
                false => self.unchecked(&Ratio::of(signal, input)),
            };
            let sum = |terms: &[Weighted]| {
                let terms = terms.iter().map(|own| Ok(&own.weight * &response(own.signal)?));
                terms.collect::<Result<Vec<_>>>().map(Expr::sum)
            };
            let mut error = response(wiring.reference)?;
            if wiring.closed {
                error = &error - &(&law.sensor * &sum(&wiring.sensed)?);
            }
            let control = &(&law.controller * &error) + &sum(&wiring.feedforward)?;
            let rest = &control - &response(wiring.controls[0])?;
            if rest.at(&rest.own_point()) != Some(0) && !rest.reduce_roots()?.is_zero() {
                return Err(ModelError::CheckFailed("the law of a loop"));
            }
        }
        Ok(())
    }

    /// Inner loops come first, and copies of a loop count once.
    pub fn loop_laws(&self) -> Result<Vec<LoopLaw>> {
        let (mut loops, copies) = (self.nodes(), self.originals());
        loops.retain(|own| own.1.unwrapped().as_loop().is_some() && !copies.contains_key(&own.0));
        loops.dedup_by_key(|own| (own.0, own.1.identity()));
        loops.sort_by_key(|own| own.0 + own.1.leaf_count());
        let names: Vec<Option<&str>> = loops.iter().map(|own| own.1.name()).collect();
        let (mut laws, mut references) = (Vec::new(), Vec::<(Signal, String)>::new());
        for (index, &(start, node)) in loops.iter().enumerate() {
            let Composition::Loop { wiring, plant, controller, sensor, .. } = node.composition()
            else {
                continue;
            };
            let tag = match names[index] {
                _ if loops.len() == 1 => String::new(),
                Some(name) if names.iter().filter(|own| **own == Some(name)).count() == 1 => {
                    name.into()
                }
                _ => (index + 1).to_string(),
            };
            let own =
                |name: &str| if tag.is_empty() { name.into() } else { format!("{tag}.{name}") };
            let (error, reference): (String, _) = (own("e"), wiring.closed.then(|| own("r")));
            // Only a port of the whole system goes by its bare name beside other loops.
            let is_shared = |signal: Signal| {
                [self.inputs(), self.outputs()].concat().contains(&signal.shifted(start))
            };
            let path = |signal: Signal| {
                let is_port = plant.outputs().contains(&signal)
                    || plant.inputs().contains(&signal) && !plant.controls().contains(&signal);
                match references.iter().find(|own| own.0 == signal.shifted(start)) {
                    Some(inner) => inner.1.clone(),
                    None if is_port && plant.is_two_port() => match is_shared(signal) {
                        true => plant.signal_name(signal),
                        false => own(&plant.signal_name(signal)),
                    },
                    None => self.inner_name(signal.shifted(start)),
                }
            };
            let terms = |terms: &[Weighted]| {
                let terms = terms.iter().filter(|own| !own.weight.is_zero());
                terms.map(|own| (path(own.signal), own.weight.clone())).collect()
            };
            let input = reference.clone().unwrap_or(error.clone());
            let law = LoopLaw {
                name: names[index].map(String::from),
                plant: plant.title(),
                set_point: wiring.set_point.clone(),
                sensed: terms(&wiring.sensed),
                feedforward: terms(&wiring.feedforward),
                controls: wiring.controls.iter().copied().map(path).collect(),
                controller: gain(controller)?,
                sensor: gain(sensor)?,
                neglects_feedthrough: wiring.corrections.is_some(),
                tag,
                error,
                reference,
            };
            references.push((wiring.reference.shifted(start), input));
            if !law.neglects_feedthrough {
                node.check_law(&law)?;
            }
            laws.push(law);
        }
        Ok(laws)
    }
}
