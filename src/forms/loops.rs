//! The law of each loop as equations, in the names that the transfer functions use.

use std::collections::{BTreeSet, HashMap};

use super::balance::{sum, term};
use super::{Balance, Form, Meaning, Shape, Sheet, Style, Tree, inline, sheet, verify_equal};
use crate::algebra::{Expr, Symbol};
use crate::model::{LoopLaw, named_symbol, signal_symbol};
use crate::numeric::Result;

pub struct LoopEquations {
    pub law: LoopLaw,
    pub balances: Vec<Balance>,
    pub set_point: Option<Tree>,
    /// The definitions that this loop is the first to need.
    pub gains: Sheet,
}

impl LoopEquations {
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        let sides = self.balances.iter().flat_map(|own| [&own.left, &own.right]);
        sides.chain(&self.set_point).chain(self.gains.trees())
    }
}

fn written(value: &Expr) -> Result<Tree> {
    Ok(inline(&[&value.to_ratfn()?], Form::Auto, Style::Readable)?.remove(0))
}

struct Gains<'a> {
    functions: &'a mut Sheet,
    taken: &'a mut BTreeSet<Symbol>,
    values: HashMap<Symbol, Expr>,
    /// The definitions that may stand for a gain.
    candidates: Vec<Symbol>,
}

impl Gains<'_> {
    /// Moves a definition of the functions, with all that it needs.
    fn take(&mut self, name: &Symbol, gains: &mut Sheet) {
        let definitions = &mut self.functions.definitions;
        let Some(place) = definitions.iter().position(|own| own.0 == *name) else { return };
        let definition = definitions.remove(place);
        Tree::references([&definition.1]).iter().for_each(|inner| self.take(inner, gains));
        gains.meanings.extend(self.functions.meanings.remove_entry(name));
        gains.definitions.push(definition);
    }

    fn gain(&mut self, value: &Expr, stem: &str, tag: &str, gains: &mut Sheet) -> Result<Tree> {
        let is_it = |name: &&Symbol| verify_equal(value, &self.values[*name]).is_ok();
        let name = match self.candidates.iter().find(is_it).cloned() {
            Some(name) => name,
            None if !value.has_s() => return written(value),
            None => {
                let wanted = if tag.is_empty() { stem.into() } else { format!("{stem}_{tag}") };
                let numbered = (2..).map(|number| format!("{wanted}_{number}"));
                let mut names = [wanted.clone()].into_iter().chain(numbered);
                let name = names.find(|own| self.taken.insert(named_symbol(own)));
                let name = named_symbol(&name.expect("a free name"));
                gains.definitions.push((name.clone(), written(value)?));
                gains.meanings.insert(name.clone(), Meaning::default());
                self.values.insert(name.clone(), value.clone());
                self.candidates.push(name.clone());
                name
            }
        };
        self.take(&name, gains);
        Ok(Tree::new(Shape::Defined(name, value.has_s())))
    }

    fn equations(&mut self, law: LoopLaw) -> Result<LoopEquations> {
        let signal = |path: &str| Tree::symbol(&signal_symbol(path));
        let value = |path: &str| Expr::symbol(&signal_symbol(path));
        let terms = |terms: &[(String, Expr)]| -> Result<(Vec<(bool, Tree)>, Expr)> {
            let one = |(path, weight): &(String, Expr)| {
                term(&(vec![(signal_symbol(path), 1)], weight.to_ratfn()?))
            };
            let whole = Expr::sum(terms.iter().map(|(path, weight)| weight * &value(path)));
            Ok((terms.iter().map(one).collect::<Result<_>>()?, whole))
        };
        let times = |gain: Tree, tree: Tree| {
            let (minus, size) = gain.unsigned();
            (minus, Tree::product(size.factors().iter().cloned().chain([tree]).collect()))
        };
        let (mut gains, mut sides) = (Sheet::default(), Vec::new());
        let controller = self.gain(&law.controller, "G_c", &law.tag, &mut gains)?;
        if let Some(reference) = &law.reference {
            let (sensed, whole) = terms(&law.sensed)?;
            let sensor = self.gain(&law.sensor, "H", &law.tag, &mut gains)?;
            let (minus, measured) = match &sensed[..] {
                [(minus, only)] => {
                    let (turned, product) = times(sensor, only.clone());
                    (turned != *minus, product)
                }
                _ => times(sensor, sum(sensed)),
            };
            let right = Tree::sum(vec![(false, signal(reference)), (!minus, measured)]);
            sides.push((&law.error, right, &value(reference) - &(&law.sensor * &whole)));
        }
        let (mut added, whole) = terms(&law.feedforward)?;
        added.insert(0, times(controller, signal(&law.error)));
        let first = &law.controls[0];
        sides.push((first, Tree::sum(added), &(&law.controller * &value(&law.error)) + &whole));
        sides.extend(law.controls[1..].iter().map(|other| (other, signal(first), value(first))));

        let balance = |(left, right, value): (&String, Tree, Expr)| {
            verify_equal(&value, &sheet::value(&right, &self.values)?)?;
            Ok(Balance { left: signal(left), right, subject: Some(signal_symbol(left)) })
        };
        let balances = sides.into_iter().map(balance).collect::<Result<_>>()?;
        let set_point = law.set_point.as_ref().map(written).transpose()?;
        Ok(LoopEquations { law, balances, set_point, gains })
    }
}

/// A controller or a sensor that the `functions` define is moved from there to its loop. New names
/// join those that are `taken`.
pub fn loop_equations(
    laws: Vec<LoopLaw>,
    functions: &mut Sheet,
    taken: &mut BTreeSet<Symbol>,
) -> Result<Vec<LoopEquations>> {
    if laws.is_empty() {
        return Ok(Vec::new());
    }
    let values = functions.defined_values()?;
    // What was asked for stays among the results, and so does what rests on it.
    let mut staying = BTreeSet::from_iter(functions.functions.iter().map(|f| f.identifier.clone()));
    for (name, tree) in &functions.definitions {
        if !Tree::references([tree]).is_disjoint(&staying) {
            staying.insert(name.clone());
        }
    }
    let lines = functions.meanings.iter().filter(|own| !own.1.is_abbreviation);
    let candidates = lines.map(|own| own.0.clone()).filter(|own| !staying.contains(own)).collect();
    let mut gains = Gains { functions, taken, values, candidates };
    laws.into_iter().map(|law| gains.equations(law)).collect()
}
