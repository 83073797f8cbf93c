//! The textbook form: a gain, a power of `s`, and factors that start with 1.

use num_traits::Signed;

use super::definitions::{Draft, Policy};
use super::graph::Builder;
use super::term::Term;
use super::{Options, Shape, Sheet, Tree, auto, factored, losses, lowest_terms, names};
use crate::algebra::{
    AlgebraError, Atom, Body, Budget, Expr, Fraction, Result, Symbol, Work, atoms_in_order,
};

/// A larger factor takes its coefficients from the graph, where they are short.
const FLAT_TERMS: u64 = 200;

/// The most symbols in a `Q` that is written out, and not in terms of its frequency.
const CLOSED_QUALITY: usize = 10;

/// A factor `1 + c_1*s + c_2*s^2 + ...`, which functions may share.
struct Factor {
    coefficients: Vec<Expr>,
    /// Whether it first came up in a denominator.
    is_pole: bool,
    /// Whether it is written with a frequency: of first order, or of second with `c_2` positive.
    has_frequency: bool,
}

pub fn arrange(mut draft: Draft, formulas: &[Expr], options: &Options) -> Result<Sheet> {
    let mut factors: Vec<Factor> = Vec::new();
    let mut functions = Vec::new();
    for formula in formulas {
        formula.require_rational("normalized form")?;
        let (mut gain, mut power, mut own) = (Expr::from(formula.coeff().clone()), 0, Vec::new());
        for (atom, exponent) in irreducible_factors(formula, &mut gain)? {
            let mut coefficients = coefficients_of(&atom.into())?;
            let zeros = coefficients.iter().take_while(|coefficient| coefficient.is_zero()).count();
            let lowest = coefficients.drain(..=zeros).next_back().expect("a nonzero factor");
            (gain, power) = (&gain * &lowest.pow(exponent)?, power + zeros as i32 * exponent);
            if coefficients.is_empty() {
                continue;
            }
            let coefficients: Vec<Expr> =
                coefficients.iter().map(|c| c.div(&lowest)).collect::<Result<_>>()?;
            let index = factors
                .iter()
                .position(|factor| factor.coefficients == coefficients)
                .unwrap_or(factors.len());
            if index == factors.len() {
                let has_frequency = match &coefficients[..] {
                    [_] => true,
                    [_, second] => {
                        !is_negative(second, options)
                            && second.terms_bound() <= FLAT_TERMS
                            && second.sqrt().is_ok()
                    }
                    _ => false,
                };
                factors.push(Factor { coefficients, is_pole: exponent < 0, has_frequency });
            }
            own.push((index, exponent));
        }
        functions.push((gain, power, own));
    }

    let mut writer =
        Writer { builder: auto::builder(formulas, options.style), options, draft: &mut draft };
    let mut gains = Vec::new();
    for (index, (gain, ..)) in functions.iter().enumerate() {
        let function = writer.draft.function(index);
        let is_ratio = names::ratio(&function.name).is_some();
        let name = names::gain(if is_ratio { "H" } else { function.identifier.name() });
        let has_s = functions[index].1 != 0 || !functions[index].2.is_empty();
        let tree = writer.tree(gain)?;
        let is_plain = match tree.unsigned().1.shape() {
            Shape::Number(value) => value.is_integer() && value.numer().bits() < 8,
            shape => matches!(shape, Shape::Symbol(_)),
        };
        let words = format!("low-frequency gain in {}", writer.draft.function(index).name);
        gains.push(if is_plain || !has_s {
            tree
        } else {
            writer.draft.define_as(&name, &words, tree)
        });
    }
    let trees = writer.factors(&factors)?;
    for (index, ((_, power, mut own), gain)) in functions.into_iter().zip(gains).enumerate() {
        own.sort_by_key(|entry| trees[entry.0].0);
        let side = |sign: i32| {
            let s = (power.signum() == sign)
                .then(|| Tree::symbol(&Symbol::s()).pow(power.unsigned_abs()));
            let own = own.iter().filter(move |entry| entry.1.signum() == sign);
            s.into_iter().chain(
                own.map(|&(index, exponent)| trees[index].1.clone().pow(exponent.unsigned_abs())),
            )
        };
        let (negative, gain) = gain.unsigned();
        let numerator = Tree::product([gain.clone()].into_iter().chain(side(1)).collect());
        draft.set(
            index,
            Fraction::new(numerator.signed(negative), Tree::product(side(-1).collect())),
        );
        draft.function(index).gain_first =
            matches!(gain.shape(), Shape::Defined(..) | Shape::Symbol(_))
                && side(1).next().is_some();
    }
    Ok(draft.finish(Policy::Readable))
}

/// In a long chain each block has a part in every coefficient, which comes to megabytes that nobody
/// reads. So there is a limit on the terms beyond a few for each one of the factor.
fn coefficients_of(factor: &Expr) -> Result<Vec<Expr>> {
    const FREE_GROWTH: usize = 8;
    let terms = |formulas: &[Expr]| -> usize {
        let own = |atom: &Atom| if let Body::Sum(terms) = atom.body() { terms.len() } else { 0 };
        atoms_in_order(formulas).into_iter().map(own).sum()
    };
    let coefficients = factor.coefficients(&Symbol::s())?;
    let free = FREE_GROWTH * terms(std::slice::from_ref(factor));
    Budget::new(Work::Coefficients).require_terms(terms(&coefficients).saturating_sub(free))?;
    Ok(coefficients)
}

/// The factors with their exponents. Any number that comes out goes into `gain`.
fn irreducible_factors(formula: &Expr, gain: &mut Expr) -> Result<Vec<(Atom, i32)>> {
    let mut product = Expr::one();
    for (atom, exponent) in formula.factors() {
        let whole = Expr::from(atom.clone());
        let parts = match factored(&whole, Work::Factoring) {
            Ok(parts)
                if parts.factors().len() > 1
                    || parts.terms_bound() <= FLAT_TERMS
                    || parts.factors()[0].1 > 1 =>
            {
                parts
            }
            Ok(_) | Err(AlgebraError::TermLimit(_) | AlgebraError::Limit { .. }) => whole,
            Err(error) => return Err(error),
        };
        product = &product * &parts.pow(*exponent)?;
    }
    *gain = &*gain * &product.coeff().clone().into();
    Ok(product.factors().to_vec())
}

/// By the design point if it has the values, and otherwise by the sign that the form shows.
fn is_negative(formula: &Expr, options: &Options) -> bool {
    let by_form = || {
        Builder::new(options.style, super::Effort::Light)
            .term(formula)
            .is_ok_and(|term| term.coeff.is_negative())
    };
    options.values.number(formula).map_or_else(by_form, |value| value.is_negative())
}

struct Writer<'a> {
    builder: Builder,
    options: &'a Options<'a>,
    draft: &'a mut Draft,
}

impl Writer<'_> {
    fn term(&mut self, formula: &Expr) -> Result<Term> {
        auto::term(&lowest_terms(formula)?.0, &mut self.builder, self.options.style)
    }

    fn tree(&mut self, formula: &Expr) -> Result<Tree> {
        Ok(self.term(formula)?.tree(self.options.style))
    }

    /// Each factor's place in the order, and its tree: zeros before poles, and low frequencies first.
    fn factors(&mut self, factors: &[Factor]) -> Result<Vec<(usize, Tree)>> {
        let class = |factor: &Factor| {
            (factor.is_pole, if factor.has_frequency { factor.coefficients.len() } else { 3 })
        };
        let mut order: Vec<usize> = (0..factors.len()).collect();
        order.sort_by_cached_key(|&index| {
            let last = factors[index]
                .coefficients
                .last()
                .and_then(|last| self.options.values.number(last));
            (
                class(&factors[index]),
                last.map(|value| -value.abs()),
                is_negative(&factors[index].coefficients[0], self.options),
            )
        });
        let mut letters: Vec<usize> =
            order.iter().copied().filter(|&index| !factors[index].has_frequency).collect();
        letters.sort_by_key(|&index| !factors[index].is_pole);
        let mut trees = vec![(0, Tree::one()); factors.len()];
        for (place, &index) in order.iter().enumerate() {
            let factor = &factors[index];
            let alike: Vec<usize> = order
                .iter()
                .copied()
                .filter(|&other| class(&factors[other]) == class(factor))
                .collect();
            let number = alike
                .iter()
                .position(|&other| other == index)
                .filter(|_| alike.len() > 1)
                .map_or(String::new(), |k| (k + 1).to_string());
            let terms = match (class(factor), &factor.coefficients[..]) {
                ((is_pole, 1), [first]) => self.first_order(
                    first,
                    is_pole,
                    &format!("omega_{}{number}", if is_pole { 'p' } else { 'z' }),
                )?,
                ((is_pole, 2), [first, second]) => {
                    let [omega, q] = match (is_pole, &number[..]) {
                        (true, "") => ["omega_0", "Q"],
                        (true, _) => ["omega_0", "Q_"],
                        (false, _) => ["omega_n", "Q_n"],
                    }
                    .map(|stem| format!("{stem}{number}"));
                    self.second_order(first, second, &omega, &q)?
                }
                (_, coefficients) => {
                    let letter = letters.iter().position(|&other| other == index).unwrap_or(0);
                    self.higher_order(coefficients, char::from(b'a' + (letter % 8) as u8))?
                }
            };
            trees[index] = (
                place,
                Tree::new(Shape::Sum([(false, Tree::one())].into_iter().chain(terms).collect())),
            );
        }
        Ok(trees)
    }

    /// Whether the coefficient is written with a minus, and what is left of it. If it is `plus`
    /// where its sign is open, the quantity is positive exactly when the roots are stable.
    fn magnitude(&self, coefficient: &Expr, plus: bool) -> (bool, Expr) {
        let is_open = || {
            let factors = factored(coefficient, Work::Attempt(FLAT_TERMS as usize)).ok();
            self.options.values.number(coefficient).is_none()
                && factors.and_then(|factors| losses::is_negative(&factors)).is_none()
        };
        let negative = is_negative(coefficient, self.options) && !(plus && is_open());
        (negative, if negative { -coefficient.clone() } else { coefficient.clone() })
    }

    fn first_order(
        &mut self,
        first: &Expr,
        is_pole: bool,
        name: &str,
    ) -> Result<Vec<(bool, Tree)>> {
        let (negative, size) = self.magnitude(first, is_pole);
        let omega = self.tree(&size.pow(-1)?)?;
        let (plane, root) = (
            if negative { "right-half-plane " } else { "" },
            if is_pole { "pole" } else { "zero" },
        );
        let omega = self.draft.abbreviate(name, &format!("{plane}{root}"), omega);
        Ok(vec![(negative, Tree::symbol(&Symbol::s()).over(omega))])
    }

    /// `omega = 1/sqrt(c_2)` and `Q = 1/(c_1*omega)`.
    fn second_order(
        &mut self,
        first: &Expr,
        second: &Expr,
        omega_name: &str,
        q_name: &str,
    ) -> Result<Vec<(bool, Tree)>> {
        let (frequency, s) = (second.sqrt()?.pow(-1)?, Tree::symbol(&Symbol::s()));
        let omega = self.tree(&frequency)?;
        let omega = self.draft.abbreviate(omega_name, "natural frequency", omega);
        let mut terms = vec![(false, s.clone().pow(2).over(omega.clone().pow(2)))];
        if !first.is_zero() {
            let (negative, size) = self.magnitude(first, true);
            let by_frequency = self.term(&size.pow(-1)?)?.times(&omega.clone().into(), -1);
            let mut q = by_frequency.tree(self.options.style);
            if size.terms_bound() <= FLAT_TERMS {
                let closed = self.tree(&(&size * &frequency).pow(-1)?)?;
                if closed.weight() <= CLOSED_QUALITY.max(q.weight()) {
                    q = closed;
                }
            }
            let q = self.draft.abbreviate(q_name, "quality factor", q);
            terms.insert(0, (negative, s.over(Tree::product(vec![q, omega]))));
        }
        Ok(terms)
    }

    fn higher_order(&mut self, coefficients: &[Expr], letter: char) -> Result<Vec<(bool, Tree)>> {
        let mut terms = Vec::new();
        for (power, coefficient) in (1..).zip(coefficients).filter(|entry| !entry.1.is_zero()) {
            let value = match coefficient.terms_bound() <= FLAT_TERMS {
                true => self.tree(coefficient)?,
                false => self.builder.term(coefficient)?.tree(self.options.style),
            };
            let name = self.draft.abbreviate(
                &format!("{letter}_{power}"),
                "a coefficient in the functions",
                value,
            );
            terms.push((false, Tree::product(vec![name, Tree::symbol(&Symbol::s()).pow(power)])));
        }
        Ok(terms)
    }
}
