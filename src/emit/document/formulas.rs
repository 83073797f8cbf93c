//! A sheet of formulas as equations. A fraction is set whole where it fits, or its halves are named.

use super::setter::{Half, RELATION};
use super::{Block, Equation, Inline, Page, Paper, Right, Setter};
use crate::algebra::{Fraction, Symbol};
use crate::emit::math::width::FRACTION;
use crate::emit::math::{Flow, Math, Names, Outermost, Sign, Signals};
use crate::emit::words::{notes, routh_verdict};
use crate::forms::{Condition, Entry, Routh, Shape, Sheet, Tree};

/// The letters for a numerator and a denominator. The first pair that no symbol has is taken.
const LETTERS: [[&str; 2]; 7] = [
    ["N", "D"],
    ["N", "Delta"],
    ["P", "Delta"],
    ["P", "Q"],
    ["B", "A"],
    ["U", "W"],
    ["Phi", "Psi"],
];

/// The longest name that serves as a subscript.
const LONGEST_OWNER: usize = 14;

/// The formula that a fraction belongs to.
#[derive(Clone, Copy)]
struct Owner<'a> {
    name: &'a Symbol,
    /// Whether its halves need no subscript to tell them from others.
    alone: bool,
    /// The subscript of its halves, if its name is not fit for that.
    number: Option<usize>,
}

fn of_s(name: Math, has_s: bool) -> Math {
    if has_s { name.of_s() } else { name }
}

/// More meanings than this would part the equations that they describe.
const MOST_BESIDE: usize = 3;

fn meaning(sheet: &Sheet, name: &Symbol) -> Option<String> {
    sheet.meanings.get(name).map(|meaning| meaning.words.clone())
}

/// The names that a sheet defines.
pub fn defined(sheet: &Sheet) -> impl Iterator<Item = String> {
    let functions = sheet.functions.iter().map(|function| &function.identifier);
    sheet.definitions.iter().map(|entry| &entry.0).chain(functions).map(Symbol::to_string)
}

impl Setter {
    /// The functions, then their definitions. Each is labelled with its name.
    pub fn sheet(&mut self, sheet: &Sheet) -> Vec<Block> {
        let (functions, definitions) = (self.functions(sheet), self.definitions(sheet));
        self.with_definitions(functions, definitions)
    }

    /// The functions, the lines that they rest on from the last to the first, the abbreviations, and
    /// one sentence that says what each line is.
    fn sheet_with_legend(&mut self, sheet: &Sheet) -> Vec<Block> {
        let is_abbreviation =
            |name: &Symbol| sheet.meanings.get(name).is_none_or(|own| own.is_abbreviation);
        let (mut lines, mut abbreviations) = (sheet.clone(), Sheet::default());
        (abbreviations.definitions, lines.definitions) =
            sheet.definitions.iter().cloned().partition(|(name, _)| is_abbreviation(name));
        lines.definitions.reverse();
        let (functions, mut equations) = (self.functions(&lines), self.definitions(&lines));
        equations.iter_mut().for_each(|equation| equation.meaning = None);
        let mut blocks = self.with_definitions(functions, equations);
        let abbreviations = self.definitions(&abbreviations);
        if let Some(display) = self.display(abbreviations) {
            blocks.extend([Block::text(if blocks.len() > 1 { "with" } else { "where" }), display]);
        }
        let mut legend = Vec::new();
        for (name, _) in &lines.definitions {
            let opening = if legend.is_empty() { "Notation. " } else { "; " };
            let words = &sheet.meanings[name].words;
            let (name, words) = (self.defined(name, false), format!(": {words}"));
            legend.extend([Inline::Text(opening.into()), Inline::Math(name), Inline::Text(words)]);
        }
        if !legend.is_empty() {
            legend.push(Inline::Text(".".into()));
            blocks.push(Block::Paragraph(legend));
        }
        blocks
    }

    fn defined(&mut self, name: &Symbol, has_s: bool) -> Math {
        let loosest = if has_s { Outermost::Product } else { Outermost::Any };
        of_s(self.names.within(name.name(), loosest), has_s)
    }

    pub(super) fn left(&mut self, function: &Entry) -> Math {
        match crate::forms::ratio(&function.name) {
            Some([signal, input]) => {
                let [signal, input] =
                    [signal, input].map(|path| of_s(Names::signal(path.trim()), function.has_s()));
                signal.over(input)
            }
            None => self.defined(&function.identifier, function.has_s()),
        }
    }

    fn letters(&self) -> [&'static str; 2] {
        let is_free = |pair: &&[&str; 2]| !pair.iter().any(|own| self.names.has_initial(own));
        *LETTERS.iter().find(is_free).unwrap_or(&LETTERS[0])
    }

    /// The first subscript that is free for both halves.
    fn half_number(&self) -> Option<usize> {
        (1..).find(|number| {
            self.letters().iter().all(|own| !self.names.has(&format!("{own}_{number}")))
        })
    }

    /// `side` is 0 for a numerator and 1 for a denominator.
    fn half(&mut self, side: usize, owner: &Owner, tree: &Tree, room: f64) -> Math {
        if let Some(math) = self.boxed(tree, Signals::Plain, room / 4.0) {
            return math;
        }
        if let Some(half) = self.halves.iter().find(|half| half.tree.id() == tree.id()) {
            return half.name.clone();
        }
        let letter = self.letters()[side];
        let wanted = match (owner.alone, tree.has_s()) {
            (true, true) if !self.names.has(letter) => letter.into(),
            (true, false) => format!("{letter}_0"),
            _ => format!(
                "{letter}_{}",
                owner.name.name().trim_start_matches("omega_").replacen('_', "", 1)
            ),
        };
        let wanted = owner.number.map_or(wanted, |number| format!("{letter}_{number}"));
        let mut choices =
            [wanted.clone()].into_iter().chain((2..).map(|number| format!("{wanted}_{number}")));
        let free = choices.find(|name| !self.names.has(name)).unwrap_or(wanted.clone());
        let name = of_s(self.names.get(&free), tree.has_s());
        let label = self.label(&format!("{}:{}", owner.name, ["numerator", "denominator"][side]));
        self.halves.push(Half { name: name.clone(), tree: tree.clone(), label: Some(label) });
        name
    }

    fn right(&mut self, tree: &Tree, gain_first: bool, owner: &Owner, room: f64) -> Right {
        let (negative, size) = tree.unsigned();
        let Shape::Quotient(Fraction { numerator, denominator }) = size.shape() else {
            return tree.clone().into();
        };
        let gain = numerator.factors().first().filter(|_| gain_first).and_then(|gain| {
            Flow::new(&mut self.names, Signals::Plain, self.width).boxed(gain, Outermost::Product)
        });
        let numerator = Tree::product(numerator.factors()[usize::from(gain.is_some())..].to_vec());
        let before = Math::row(negative.then(|| Sign::NEGATIVE.into()).into_iter().chain(gain));
        let room = room - before.width() - FRACTION;
        let sides = [&numerator, denominator];
        let [numerator, denominator] = match sides.map(|own| self.boxed(own, Signals::Plain, room))
        {
            [Some(numerator), Some(denominator)] => [numerator, denominator],
            _ => {
                let name = owner.name.name();
                let is_unfit = self.letters().contains(&name)
                    || self.numbers_halves
                    || !owner.alone && name.len() > LONGEST_OWNER;
                let owner =
                    Owner { number: is_unfit.then(|| self.half_number()).flatten(), ..*owner };
                [0, 1].map(|side| self.half(side, &owner, sides[side], room))
            }
        };
        Right::Math(Math::row([before, numerator.over(denominator)]))
    }

    /// The equations of the halves that have none yet.
    fn new_halves(&mut self) -> Vec<Equation> {
        let equation = |half: &mut Half| {
            let label = half.label.take()?;
            Some(Equation::new(half.name.clone(), half.tree.clone(), label))
        };
        self.halves.iter_mut().filter_map(equation).collect()
    }

    /// [`Self::definitions`] must follow, as it has the halves that these name.
    pub fn functions(&mut self, sheet: &Sheet) -> Vec<Equation> {
        let functions = || sheet.functions.iter().filter(|function| !function.is_defined());
        let lefts: Vec<Math> = functions().map(|function| self.left(function)).collect();
        let room = self.width - self.left_width(lefts.iter()) - RELATION;
        let equation = |(function, left): (&Entry, Math)| {
            let name = &function.identifier;
            let owner = Owner { name, alone: sheet.functions.len() == 1, number: None };
            Equation {
                left,
                relation: if function.approximation.is_some() { Sign::ABOUT } else { Sign::EQUALS },
                right: self.right(&function.tree(), function.gain_first, &owner, room),
                label: Some(self.label(name.name())),
                meaning: meaning(sheet, name),
            }
        };
        functions().zip(lefts).map(equation).collect()
    }

    pub fn definitions(&mut self, sheet: &Sheet) -> Vec<Equation> {
        let mut equations = self.new_halves();
        let left = |(name, tree): &(Symbol, Tree)| {
            self.defined(name, tree.has_s() && !sheet.meanings.is_empty())
        };
        let lefts: Vec<Math> = sheet.definitions.iter().map(left).collect();
        // The names of halves that are still to come are a little wider than those that they serve.
        let widest = self.left_width(lefts.iter().chain(equations.iter().map(|own| &own.left)));
        let room = self.width - (widest + 14.0).min(0.3 * self.width) - RELATION;
        for ((name, tree), left) in sheet.definitions.iter().zip(lefts) {
            let right = self.right(tree, false, &Owner { name, alone: false, number: None }, room);
            let equation = Equation::new(left, right, self.label(name.name()));
            equations.push(Equation { meaning: meaning(sheet, name), ..equation });
            equations.extend(self.new_halves());
        }
        equations
    }

    fn condition(&mut self, Condition { less, greater }: &Condition, number: usize) -> Equation {
        let (left, right) = self.sides([less, greater], Signals::Plain, 0.3);
        let label = self.label(&format!("routh_{number}"));
        Equation { relation: Sign::LESS, ..Equation::new(left, right, label) }
    }
}

pub fn sheet(sheet: &Sheet, page: &Page) -> Paper {
    let mut setter = Setter::new(page, sheet.symbols(), defined(sheet));
    Paper {
        notes: notes(sheet),
        blocks: match sheet.meanings.len() > MOST_BESIDE {
            true => setter.sheet_with_legend(sheet),
            false => setter.sheet(sheet),
        },
        ..Paper::default()
    }
}

pub fn routh(routh: &Routh, page: &Page) -> Paper {
    let mut setter = Setter::new(page, routh.sheet.symbols(), defined(&routh.sheet));
    let numbered = routh.conditions.iter().zip(1..);
    let conditions = numbered.map(|(own, number)| setter.condition(own, number)).collect();
    let definitions = setter.definitions(&routh.sheet);
    let mut blocks = vec![Block::text(&routh_verdict(routh))];
    blocks.extend(setter.with_definitions(conditions, definitions));
    Paper { notes: routh.sheet.notes.clone(), blocks, ..Paper::default() }
}
