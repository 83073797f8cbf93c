//! From trees to a straight-line program.
//!
//! A small function is multiplied out in `s`, with one register for each coefficient. That grows
//! with the square of the order, so a large one keeps its graph as a table of steps instead.

use std::collections::HashMap;

use num_rational::BigRational;

use super::Body;
use crate::algebra::{Poly, Program, Register, Symbol, deep};
use crate::forms::{Function, Kind, Sheet, Tree};

const MOST_ORDER: usize = 24;

pub fn function(sheet: &Sheet, function: &Function) -> (Program, Body) {
    let mut table = Table {
        lowering: Lowering::new(sheet),
        constants: Vec::new(),
        steps: Vec::new(),
        done: HashMap::new(),
    };
    let results = function.sides.each_ref().map(|side| table.entry(side));
    if results.iter().all(|result| result.1 <= MOST_ORDER + 1) {
        let mut lowering = Lowering::new(sheet);
        let sides = function.sides.each_ref().map(|side| lowering.coefficients(side));
        return (lowering.program, Body::Coefficients(sides));
    }
    let count = table.constants.len();
    let index = |entry: Entry| match entry.0 {
        Place::Constant(index) => index,
        Place::S => count,
        Place::Step(index) => count + 1 + index,
    };
    let storage = count + 2 + table.steps.iter().map(length).sum::<usize>();
    let steps = table.steps.iter().map(|step| step.map(index)).collect();
    let (constants, lengths) = (table.constants, results.map(|result| result.1));
    (
        table.lowering.program,
        Body::Steps { constants, steps, results: results.map(index), lengths, storage },
    )
}

pub struct Lowering<'a> {
    pub program: Program,
    definitions: HashMap<&'a Symbol, &'a Tree>,
    done: HashMap<u128, Vec<Register>>,
}

impl<'a> Lowering<'a> {
    pub fn new(sheet: &'a Sheet) -> Self {
        Self {
            program: Program::default(),
            definitions: sheet.definitions.iter().map(|(name, tree)| (name, tree)).collect(),
            done: HashMap::new(),
        }
    }

    /// For a tree that is free of `s`.
    pub fn scalar(&mut self, tree: &Tree) -> Register {
        self.coefficients(tree)[0]
    }

    fn add(&mut self, mut a: Vec<Register>, b: &[Register], minus: bool) -> Vec<Register> {
        a.resize(a.len().max(b.len()), self.program.integer(0));
        for (sum, &term) in a.iter_mut().zip(b) {
            let term = if minus { self.program.neg(term) } else { term };
            *sum = self.program.add(*sum, term);
        }
        a
    }

    fn mul(&mut self, a: &[Register], b: &[Register]) -> Vec<Register> {
        let mut product = vec![self.program.integer(0); a.len() + b.len() - 1];
        for (shift, &x) in a.iter().enumerate() {
            for (sum, &y) in product[shift..].iter_mut().zip(b) {
                let term = self.program.mul(x, y);
                *sum = self.program.add(*sum, term);
            }
        }
        product
    }

    fn pow(&mut self, base: &[Register], exponent: u32) -> Vec<Register> {
        if exponent == 1 {
            return base.to_vec();
        }
        let half = self.pow(base, exponent / 2);
        let even = self.mul(&half, &half);
        if exponent % 2 == 1 { self.mul(&even, base) } else { even }
    }

    /// Only parts that are free of `s` are ever divided.
    fn coefficients(&mut self, tree: &Tree) -> Vec<Register> {
        if let Some(done) = self.done.get(&tree.id()) {
            return done.clone();
        }
        let parts: Vec<Vec<Register>> =
            tree.children().into_iter().map(|child| deep(|| self.coefficients(child))).collect();
        let (zero, one) = (self.program.integer(0), self.program.integer(1));
        let result = match tree.kind() {
            Kind::Number(value) => vec![self.program.constant(value.clone())],
            Kind::Symbol(symbol) if symbol.is_s() => vec![zero, one],
            Kind::Symbol(symbol) => vec![self.program.input(symbol)],
            Kind::Prime(symbol) => {
                let duty = self.program.input(symbol);
                self.add(vec![one], &[duty], true)
            }
            Kind::Defined(name, _) => deep(|| self.coefficients(self.definitions[name])),
            Kind::Sum(terms) => terms
                .iter()
                .zip(&parts)
                .fold(vec![zero], |sum, (term, part)| self.add(sum, part, term.0)),
            Kind::Product(_) => {
                parts.iter().fold(vec![one], |product, part| self.mul(&product, part))
            }
            Kind::Quotient(_) => vec![self.program.div(parts[0][0], parts[1][0])],
            Kind::Power(_, exponent) => self.pow(&parts[0], *exponent),
            Kind::Expanded(poly) => self.polynomial(poly),
            Kind::Parallel(_) | Kind::Root(_) => unreachable!("formulas for code are plain"),
        };
        self.done.insert(tree.id(), result.clone());
        result
    }

    fn polynomial(&mut self, poly: &Poly) -> Vec<Register> {
        let mut sum = vec![self.program.integer(0)];
        for term in 0..poly.len() {
            let mut product = vec![self.program.constant(BigRational::from(poly.coeff(term)))];
            for (index, exponent) in poly.powers(term) {
                let power = self.coefficients(&Tree::symbol(&poly.symbols()[index]).pow(exponent));
                product = self.mul(&product, &power);
            }
            sum = self.add(sum, &product, false);
        }
        sum
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Constant(usize),
    S,
    Step(usize),
}

/// A place in the table, and the number of coefficients there.
type Entry = (Place, usize);

fn length([a, b, c]: &[Entry; 3]) -> usize {
    (a.1 + b.1 - 1).max(c.1)
}

struct Table<'a> {
    lowering: Lowering<'a>,
    constants: Vec<Register>,
    steps: Vec<[Entry; 3]>,
    done: HashMap<u128, Entry>,
}

impl Table<'_> {
    fn constant(&mut self, tree: &Tree) -> Entry {
        *self.done.entry(tree.id()).or_insert_with(|| {
            self.constants.push(self.lowering.scalar(tree));
            (Place::Constant(self.constants.len() - 1), 1)
        })
    }

    fn step(&mut self, step: [Entry; 3]) -> Entry {
        self.steps.push(step);
        (Place::Step(self.steps.len() - 1), length(&step))
    }

    /// `sum` plus or minus a product, whose factors that are free of `s` make one constant.
    fn accumulate(&mut self, sum: Entry, minus: bool, factors: &[Tree]) -> Entry {
        let (varying, fixed): (Vec<Tree>, Vec<Tree>) =
            factors.iter().cloned().partition(Tree::has_s);
        let fixed = Tree::product(fixed).signed(minus);
        let mut entries: Vec<Entry> =
            varying.iter().map(|factor| deep(|| self.entry(factor))).collect();
        entries.extend((!fixed.is_one()).then(|| self.constant(&fixed)));
        while entries.len() < 2 {
            entries.push(self.constant(&Tree::one()));
        }
        entries.sort_by_key(|entry| entry.1);
        let (last, zero) = (
            entries.remove(entries.len() - 1),
            self.constant(&Tree::number(BigRational::default())),
        );
        let rest =
            entries[1..].iter().fold(entries[0], |product, &next| self.step([product, next, zero]));
        self.step([rest, last, sum])
    }

    fn entry(&mut self, tree: &Tree) -> Entry {
        if !tree.has_s() {
            return self.constant(tree);
        }
        if let Some(&done) = self.done.get(&tree.id()) {
            return done;
        }
        let zero = self.constant(&Tree::number(BigRational::default()));
        let entry = match tree.kind() {
            Kind::Defined(name, _) => deep(|| self.entry(self.lowering.definitions[name])),
            Kind::Sum(terms) => {
                terms.iter().fold(zero, |sum, (minus, term)| match sum == zero && !minus {
                    true => deep(|| self.entry(term)),
                    false => self.accumulate(sum, *minus, term.factors()),
                })
            }
            Kind::Product(factors) => self.accumulate(zero, false, factors),
            Kind::Power(base, exponent) => self.accumulate(
                zero,
                false,
                &[base.clone().pow(exponent / 2), base.clone().pow(exponent - exponent / 2)],
            ),
            _ => (Place::S, 2),
        };
        self.done.insert(tree.id(), entry);
        entry
    }
}
