//! Formulas with their definitions, ready to be written in any format.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rustc_hash::FxHashMap;

use super::{Shape, Tree};
use crate::algebra::{Expr, Fraction, Result, Symbol, deep};
use crate::model::named_symbol;

#[derive(Clone, Debug)]
pub struct Entry {
    /// As the user asked for it.
    pub name: String,
    /// A name in the model language, distinct from every symbol and definition.
    pub identifier: Symbol,
    /// The numerator has any sign.
    pub sides: Fraction<Tree>,
    /// Whether the numerator's first factor is a gain that stands before the fraction.
    pub gain_first: bool,
    pub approximation: Option<Approximation>,
}

#[derive(Clone, Copy, Debug)]
pub struct Approximation {
    pub bound: f64,
    /// The largest that was measured.
    pub error: f64,
    pub band: [f64; 2],
    /// Whether the exact formula is free of `s`, so that the band means nothing.
    pub is_static: bool,
}

impl Entry {
    pub fn has_s(&self) -> bool {
        self.sides.iter().any(Tree::has_s)
    }

    /// Whether a definition has its name and its line, because others need it.
    pub fn is_defined(&self) -> bool {
        matches!(self.tree().shape(), Shape::Defined(name, _) if *name == self.identifier)
    }

    pub fn tree(&self) -> Tree {
        let (negative, numerator) = self.sides.numerator.unsigned();
        numerator.clone().over(self.sides.denominator.clone()).signed(negative)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sheet {
    /// Each may use earlier ones.
    pub definitions: Vec<(Symbol, Tree)>,
    pub functions: Vec<Entry>,
    /// Sentences that belong with the formulas.
    pub notes: Vec<String>,
    /// In the structural form, one for each definition.
    pub meanings: BTreeMap<Symbol, Meaning>,
}

/// `less < greater`.
pub struct Condition {
    pub less: Tree,
    pub greater: Tree,
}

/// What a definition stands for.
#[derive(Clone, Debug, Default)]
pub struct Meaning {
    /// A few words, such as "output impedance of plant". They hold the user's names.
    pub words: String,
    /// The same in the model language, such as `Z_out(plant)`, if the file names that part.
    pub equals: Option<String>,
    /// The title of the part that it belongs to.
    pub part: Option<String>,
    /// Whether it only shortens that part's functions, as `omega_0` does.
    pub is_abbreviation: bool,
}

impl Sheet {
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.definitions
            .iter()
            .map(|definition| &definition.1)
            .chain(self.functions.iter().flat_map(|f| f.sides.iter()))
    }

    /// The number of symbol occurrences, the names being defined included.
    pub fn weight(&self) -> usize {
        self.trees().map(Tree::weight).sum::<usize>() + self.definitions.len()
    }

    pub(super) fn cost(&self) -> usize {
        self.trees().map(Tree::cost).sum::<usize>() + 16 * self.definitions.len()
    }

    /// Every symbol that is written, but for the names of definitions.
    pub fn symbols(&self) -> BTreeSet<Symbol> {
        Tree::symbols(self.trees())
    }

    /// The names of its definitions and its functions.
    pub fn names(&self) -> BTreeSet<Symbol> {
        let functions = self.functions.iter().map(|own| &own.identifier);
        self.definitions.iter().map(|own| &own.0).chain(functions).cloned().collect()
    }

    /// The same sheet, with a new number after each definition's name that is `taken`.
    pub fn apart_from(mut self, taken: &BTreeSet<Symbol>) -> Self {
        let mut used = &(taken | &self.symbols()) | &self.names();
        let mut names = FxHashMap::default();
        for (name, _) in self.definitions.iter_mut().filter(|own| taken.contains(&own.0)) {
            let stem = name.name().trim_end_matches(|own: char| own.is_ascii_digit());
            let stem = if matches!(stem, "k_" | "P_") { stem.into() } else { format!("{name}_") };
            let mut choices = (2..).map(|number| named_symbol(&format!("{stem}{number}")));
            let new = choices.find(|own| used.insert(own.clone())).expect("a free name");
            if let Some(meaning) = self.meanings.remove(name) {
                self.meanings.insert(new.clone(), meaning);
            }
            names.insert(std::mem::replace(name, new.clone()), new);
        }
        for function in self.functions.iter_mut().filter(|own| own.is_defined()) {
            function.identifier =
                names.get(&function.identifier).unwrap_or(&function.identifier).clone();
        }
        self.with_references(&names)
    }

    /// A sheet of constants that follows `earlier` on a page. It shares the definitions that both
    /// have, and numbers its others `k_1`, `k_2` and so on, past those that are `taken`.
    pub fn after(mut self, earlier: &[(Symbol, Tree)], taken: &BTreeSet<Symbol>) -> Self {
        let own = std::mem::take(&mut self.definitions);
        let used = &(taken | &Tree::symbols(own.iter().map(|own| &own.1)))
            | &(&self.symbols() | &self.names());
        let mut free = (1..).map(|number| named_symbol(&format!("k_{number}")));
        let (mut names, mut kept) = (FxHashMap::default(), Vec::new());
        for (name, tree) in own {
            let tree = tree.renamed(&names);
            let same = earlier.iter().find(|own| own.1.id() == tree.id());
            let new = same.map(|own| own.0.clone()).unwrap_or_else(|| {
                let new = free.find(|own| !used.contains(own)).expect("a free name");
                kept.push((new.clone(), tree));
                new
            });
            names.insert(name, new);
        }
        Self { definitions: kept, ..self.with_references(&names) }
    }

    fn with_references(mut self, names: &FxHashMap<Symbol, Symbol>) -> Self {
        let sides = self.functions.iter_mut().flat_map(|own| {
            let Fraction { numerator, denominator } = &mut own.sides;
            [numerator, denominator]
        });
        let trees = self.definitions.iter_mut().map(|own| &mut own.1).chain(sides);
        trees.filter(|_| !names.is_empty()).for_each(|tree| *tree = tree.renamed(names));
        self
    }

    pub(super) fn defined_values(&self) -> Result<HashMap<Symbol, Expr>> {
        let mut defined = HashMap::new();
        for (name, tree) in &self.definitions {
            defined.insert(name.clone(), value(tree, &defined)?);
        }
        Ok(defined)
    }

    /// The value of each function, from what is written alone.
    pub fn read_back(&self) -> Result<Vec<Expr>> {
        let defined = self.defined_values()?;
        self.functions.iter().map(|function| value(&function.tree(), &defined)).collect()
    }
}

pub(super) fn value(tree: &Tree, defined: &HashMap<Symbol, Expr>) -> Result<Expr> {
    let inner = |tree: &Tree| deep(|| value(tree, defined));
    let all = |trees: &[Tree]| trees.iter().map(inner).collect::<Result<Vec<_>>>();
    let value = match tree.shape() {
        Shape::Number(number) => number.clone().into(),
        Shape::Symbol(symbol) => match symbol.lag() {
            Some(lag) => (-lag.clone()).exp()?,
            None => Expr::symbol(symbol),
        },
        Shape::Defined(name, _) => return Ok(defined[name].clone()),
        Shape::Prime(symbol) => &Expr::one() - &Expr::symbol(symbol),
        Shape::Expanded(poly) => crate::algebra::Poly::clone(poly).into(),
        Shape::Sum(terms) => {
            let signed =
                |(minus, term): &(bool, Tree)| inner(term).map(|x| if *minus { -x } else { x });
            Expr::sum(terms.iter().map(signed).collect::<Result<Vec<_>>>()?)
        }
        Shape::Product(factors) => Expr::product(&all(factors)?),
        Shape::Quotient(Fraction { numerator, denominator }) => {
            inner(numerator)?.div(&inner(denominator)?)?
        }
        Shape::Power(base, exponent) => inner(base)?.pow(*exponent as i32)?,
        Shape::Parallel(branches) => Expr::parallel(&all(branches)?)?,
        Shape::Root(radicand) => inner(radicand)?.sqrt()?,
    };
    value.within_limits()?.square_roots()
}
