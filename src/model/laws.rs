//! One block's equations at each step from the switched circuit to the small-signal model.

use std::collections::{BTreeMap, BTreeSet};

use super::linearise::{at_rest, has_signals, substituted};
use super::signals::{as_signal, slope_symbol};
use super::tree::Leaf;
use super::{
    ErrorKind, LargeSignal, ModelError, Result, Signals, is_signal, named_symbol, signal_symbol,
};
use crate::algebra::{Expr, Poly, RatFn, Row, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// As written, outside any interval.
    Always,
    /// As written, in the interval with this number.
    Interval(usize),
    Averaged,
    Steady,
    SmallSignal,
    Modulator,
}

/// An equation of the model, and how a reader expects it.
pub struct Law {
    pub zero: RatFn,
    /// What it is collected in, in order.
    pub variables: Vec<Symbol>,
    /// The variables whose terms stand on the left.
    pub left: Vec<Symbol>,
    /// It may be divided by any of these. There is at least one, and none is zero.
    pub divisors: Vec<RatFn>,
}

pub struct Laws {
    pub step: Step,
    /// That of an interval, as a fraction of the period.
    pub length: Option<RatFn>,
    pub laws: Vec<Law>,
}

/// The factor of each state's derivative where the block was written, such as `L`.
type Storage = BTreeMap<Symbol, RatFn>;

/// The factor of a variable, if the formula is linear in it.
fn factor(formula: &RatFn, variable: &Symbol) -> Result<Option<RatFn>> {
    let factor = formula.derivative(variable)?;
    Ok((!has_signals(&factor) && !factor.is_zero()).then_some(factor))
}

impl Signals {
    fn symbols(&self, indices: impl IntoIterator<Item = usize>) -> Vec<Symbol> {
        indices.into_iter().map(|index| signal_symbol(&self.names[index])).collect()
    }

    fn algebraic(&self, first: usize) -> Vec<Symbol> {
        self.symbols((first..self.names.len()).filter(|index| !self.states.contains(index)))
    }

    /// Fails if a parameter would print like a signal.
    fn require_distinct(&self, formula: &RatFn) -> Result<()> {
        let mut symbols = formula.symbols().flat_map(Symbol::constituents);
        match symbols.find(|x| !is_signal(x) && self.index(x.name()).is_some()) {
            None => Ok(()),
            Some(symbol) => Err(ModelError::new(
                ErrorKind::SymbolClash,
                format!("`{symbol}` is both a parameter and a signal of one block"),
                "give the parameter another name",
            )),
        }
    }

    /// Leaves out each equation that only defines an inner signal which no other equation reads.
    /// The first set holds together with each of the others.
    fn prune(&self, sets: &mut [Vec<RatFn>]) {
        let mut inner = self.algebraic(self.inputs + self.outputs);
        inner.extend(self.is_unknown("i_in").then(|| signal_symbol("i_in")));
        loop {
            let is_idle = |signal: &&Symbol| {
                let reads = |own: &&RatFn| {
                    own.symbols()
                        .any(|x| x.depends_on(|x| is_signal(x) && x.name() == signal.name()))
                };
                let count = |set: &Vec<RatFn>| set.iter().filter(reads).count();
                count(&sets[0]) + sets[1..].iter().map(count).max().unwrap_or(0) == 1
            };
            let Some(place) = inner.iter().position(|signal| is_idle(&signal)) else { return };
            let signal = inner.remove(place);
            sets.iter_mut().for_each(|set| set.retain(|own| !own.contains(&signal)));
        }
    }

    /// Solves each equation for a state's derivative, or else for a signal that is not yet `taken`.
    fn laws(
        &self,
        set: Vec<RatFn>,
        storage: &Storage,
        taken: &mut Vec<Symbol>,
    ) -> Result<Vec<Law>> {
        let slopes = Vec::from_iter(self.state_symbols().map(|state| slope_symbol(&state)));
        let mut laws = Vec::new();
        let uses = |signal: &Symbol| set.iter().filter(|own| own.contains(signal)).count();
        for zero in set.iter().filter(|own| !own.is_zero()).cloned() {
            self.require_distinct(&zero)?;
            let factors = |symbols: &[Symbol]| {
                let one = |x: &Symbol| Ok(factor(&zero, x)?.map(|own| (x.clone(), own)));
                symbols.iter().filter_map(|x| one(x).transpose()).collect::<Result<Vec<_>>>()
            };
            let (stored, mut divisors) = (factors(&slopes)?, vec![RatFn::one()]);
            let mut left: Vec<Symbol> = stored.iter().map(|own| own.0.clone()).collect();
            match &stored[..] {
                [] => {
                    let subjects = factors(&self.algebraic(self.inputs))?.into_iter();
                    let best = subjects.min_by_key(|(signal, factor)| {
                        // No other equation can give a signal that only this one has.
                        (taken.contains(signal), !factor.is_one(), uses(signal) > 1)
                    });
                    if let Some((subject, factor)) = best {
                        taken.push(subject.clone());
                        (left, divisors) = (vec![subject], vec![factor]);
                    }
                }
                [(slope, own)] if storage.contains_key(slope) => {
                    divisors = vec![own.div(&storage[slope])?]
                }
                _ => divisors
                    .extend(factors(&self.symbols(0..self.inputs))?.into_iter().map(|own| own.1)),
            }
            let variables: BTreeSet<&Symbol> = zero.symbols().filter(|x| is_signal(x)).collect();
            let mut variables: Vec<Symbol> = variables.into_iter().cloned().collect();
            variables.sort_by_key(|x| {
                let index = self.index(x.name());
                (index.is_some_and(|index| (1..self.inputs).contains(&index)), index)
            });
            laws.push(Law { zero, variables, left, divisors });
        }
        laws.sort_by_key(|law| !law.left.iter().any(|x| slopes.contains(x)));
        Ok(laws)
    }

    /// A row as a formula in signals. It is in the time domain if `s` only differentiates states.
    fn formula(&self, row: &Row<usize, Poly>) -> Result<RatFn> {
        let in_time = row.iter().all(|(column, entry)| {
            entry.coefficients(&Symbol::s()).len() <= 1 + usize::from(self.states.contains(column))
        });
        let mut sum = RatFn::zero();
        for (&column, entry) in row {
            let parts =
                if in_time { entry.coefficients(&Symbol::s()) } else { vec![entry.clone()] };
            for (order, part) in (0..).zip(parts) {
                let signal = RatFn::symbol(&Symbol::varying(&self.names[column], order));
                sum = sum.add(&signal.mul(&part.into())?)?;
            }
        }
        Ok(sum)
    }
}

impl Law {
    /// The same law in other terms. A variable that `new` does not make a symbol is one no longer.
    fn with(
        &self,
        new: &BTreeMap<Symbol, Expr>,
        formula: impl Fn(&RatFn) -> Result<RatFn>,
    ) -> Result<Self> {
        let symbols = |old: &[Symbol]| {
            let one = |x: &Symbol| match new.get(x) {
                Some(value) => value.as_symbol().or((-value.clone()).as_symbol()).cloned(),
                None => Some(x.clone()),
            };
            old.iter().filter_map(one).collect()
        };
        let divisors = self.divisors.iter().filter_map(|own| formula(own).ok());
        let divisors: Vec<RatFn> = divisors.filter(|own| !own.is_zero()).collect();
        Ok(Self {
            zero: formula(&self.zero)?,
            variables: symbols(&self.variables),
            left: symbols(&self.left),
            divisors: if divisors.is_empty() { vec![RatFn::one()] } else { divisors },
        })
    }
}

impl LargeSignal {
    /// The steps up to the steady state, and the storage that they show.
    fn laws(&self) -> Result<(Vec<Laws>, Storage)> {
        let (signals, averaged) = (&self.signals, &self.averaged);
        let written = averaged.written.iter().map(|set| self.resolve_all(set));
        let mut written = written.collect::<Result<Vec<_>>>()?;
        signals.prune(&mut written);
        let mut storage = Storage::new();
        for formula in written.iter().flatten() {
            let is_slope = |x: &&Symbol| as_signal(x).is_some_and(|own| own.1 > 0);
            if let [slope] = Vec::from_iter(formula.symbols().filter(is_slope))[..] {
                // Of `L` and `n*L`, the first.
                let size = |own: &RatFn| own.symbols().count();
                let is_shorter =
                    |own: &RatFn| storage.get(slope).is_none_or(|old| size(own) <= size(old));
                let shorter = factor(formula, slope)?.filter(is_shorter);
                storage.extend(shorter.map(|own| (slope.clone(), own)));
            }
        }
        let (mut steps, mut common) = (Vec::new(), Vec::new());
        for (index, set) in written.into_iter().enumerate() {
            let (step, length, taken) = match index.checked_sub(1) {
                None => (Step::Always, None, &mut common),
                Some(own) => {
                    let length = self.resolve(&averaged.slopes[own].length, false)?;
                    (Step::Interval(index), Some(length), &mut common.clone())
                }
            };
            steps.push(Laws { step, length, laws: signals.laws(set, &storage, taken)? });
        }
        if !averaged.slopes.is_empty() {
            let mut set = [self.resolve_all(&averaged.equations)?];
            signals.prune(&mut set);
            let laws = signals.laws(set.concat(), &storage, &mut Vec::new())?;
            steps.push(Laws { step: Step::Averaged, length: None, laws });
        }
        let steady = self.steady_laws(&steps[steps.len() - 1].laws)?;
        self.mark_duty_cycles(&mut steps)?;
        steps.push(Laws { step: Step::Steady, length: None, laws: steady });
        Ok((steps, storage))
    }

    fn steady_laws(&self, averaged: &[Law]) -> Result<Vec<Law>> {
        let signals = &self.signals;
        if self.point.is_empty() || signals.states.is_empty() && signals.controls().is_empty() {
            return Ok(Vec::new());
        }
        let mut steady = self.steady(false)?;
        let derivatives = averaged.iter().flat_map(|law| &law.variables);
        derivatives.for_each(|x| _ = steady.entry(x.clone()).or_insert_with(Expr::zero));
        let origin = BTreeMap::from([(Symbol::s(), Expr::zero())]);
        let controls = signals.symbols(2..signals.inputs);
        let is_control = |x: &Symbol| controls.iter().any(|own| steady[own].as_symbol() == Some(x));
        let mut laws = Vec::new();
        for law in averaged {
            let mut law = law.with(&steady, |own| at_rest(&substituted(own, &origin)?, &steady))?;
            law.variables.retain(|x| !is_control(x) || law.zero.den().contains(x));
            laws.extend((!law.zero.is_zero()).then_some(law));
        }
        Ok(laws)
    }

    /// A duty cycle is a factor below 1, and has no ripple to average.
    fn mark_duty_cycles(&self, steps: &mut [Laws]) -> Result<()> {
        let rank = named_symbol("D").rank();
        let mut duties = BTreeMap::new();
        for control in self.signals.symbols(2..self.signals.inputs) {
            if self.averaged.slopes.iter().any(|own| own.length.contains(&control)) {
                let duty = Symbol::parameter(control.name(), rank, true);
                duties.insert(control, Expr::symbol(&duty));
            }
        }
        let second = self.second_length()?.filter(|_| self.is_full_order());
        for signal in second.iter().flat_map(RatFn::symbols) {
            let length = Symbol::parameter(signal.name(), rank, true);
            duties.insert(signal.clone(), Expr::symbol(&length));
        }
        let marked = |formula: &RatFn| substituted(formula, &duties);
        for step in steps {
            step.length = step.length.as_ref().map(marked).transpose()?;
            for law in &mut step.laws {
                *law = law.with(&duties, marked)?;
                law.variables.retain(is_signal);
            }
        }
        Ok(())
    }
}

impl Leaf {
    /// The steps that it has, in order. Under a limit such as `L = 0`, the steps before the
    /// small-signal model may have no finite form, and are then left out.
    pub(super) fn laws(&self) -> Result<Vec<Laws>> {
        use crate::algebra::AlgebraError::{DivisionByZero, InfiniteLimit};
        let (mut steps, storage) = match self.large.as_ref().map(LargeSignal::laws) {
            None | Some(Err(ModelError::Algebra(DivisionByZero | InfiniteLimit))) => {
                Default::default()
            }
            Some(large) => large?,
        };
        let rows = self.equations.iter().map(|row| self.signals.formula(row));
        let mut rows = [rows.collect::<Result<Vec<_>>>()?];
        self.signals.prune(&mut rows);
        let mut rows = rows.concat();
        let modulator = Vec::from_iter(self.is_modulated().then(|| rows.pop()).flatten());
        for (step, rows) in [(Step::SmallSignal, rows), (Step::Modulator, modulator)] {
            let mut laws = self.signals.laws(rows, &storage, &mut Vec::new())?;
            for law in laws.iter_mut().filter(|_| step == Step::Modulator) {
                let command = factor(&law.zero, &signal_symbol("ctl"))?;
                command.into_iter().for_each(|own| law.divisors = vec![own]);
            }
            steps.push(Laws { step, length: None, laws });
        }
        steps.retain(|step| !step.laws.is_empty() || step.length.is_some());
        Ok(steps)
    }
}
