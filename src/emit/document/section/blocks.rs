//! Each block's equations, with the sentences that lead from one step to the next.

use super::prose::{AVERAGING, CURRENT_MODE, DISCONTINUOUS, ON_TIME, Prose, RIPPLE_CONTROL};
use super::{Part, Passage};
use crate::algebra::Symbol;
use crate::emit::document::{Equation, Inline, Label, Right};
use crate::emit::math::{Math, Node, Sign, Signals};
use crate::emit::{MATRIX_NAMES, MatrixSheet};
use crate::forms::{Balance, Tree};
use crate::model::{Control, Identity, Step, Telling};

/// The first and the last label of some equations.
type Span = Option<[Label; 2]>;

fn refer(prose: &mut Prose, span: &Span) {
    match span.clone() {
        Some([first, last]) if first == last => prose.push(Inline::Reference(first)),
        Some([first, last]) => {
            prose.push(Inline::Reference(first)).say("–").push(Inline::Reference(last))
        }
        None => prose.say("these"),
    };
}

fn equations(prose: &mut Prose, owner: &str, passage: &Passage) -> Span {
    let (step, signals) = match passage.step {
        Step::Always => ("always".into(), Signals::Plain),
        Step::Interval(number) => (format!("interval{number}"), Signals::Plain),
        Step::Averaged => ("averaged".into(), Signals::Averaged),
        Step::Steady => ("steady".into(), Signals::Plain),
        Step::SmallSignal | Step::Modulator => (String::from("small"), Signals::Hatted),
    };
    balances(prose, &format!("{owner}:{step}"), &passage.balances, signals)
}

/// Displays them, with labels that start with `owner`.
pub(super) fn balances(prose: &mut Prose, owner: &str, all: &[Balance], signals: Signals) -> Span {
    let setter = &mut prose.setter;
    let equation = |Balance { left, right, subject }: &Balance| {
        let subject = subject.as_ref().map_or("balance", |own| own.name());
        let (left, right) = setter.sides([left, right], signals, 0.9);
        let label = setter.label(&format!("{owner}:{subject}"));
        Equation::new(left, Right::Tree(right, signals), label)
    };
    let equations: Vec<Equation> = all.iter().map(equation).collect();
    let ends = [equations.first(), equations.last()].map(|own| own?.label.clone());
    prose.display(equations);
    let [first, last] = ends;
    first.zip(last).map(Into::into)
}

/// How `dcm` averages.
fn full_order<'a>(prose: &'a mut Prose, identity: &Identity) -> &'a mut Prose {
    let [second, peak] = identity.triangle.as_ref().expect("a block in `dcm`");
    prose
        .say("While the switch is on, for the duty cycle, the current rises from zero to ")
        .names([peak])
        .say(". The diode carries it back to zero in a fraction ")
        .names([second])
        .say(" of the period, and there it stays until the period ends. Weighting each of these ")
        .say("three intervals by its length, with the current at its mean within the interval, ")
        .say("gives the full-order averaged model")
        .cite(&DISCONTINUOUS)
}

/// The sentence that leads to a modulator's law.
fn modulator(prose: &mut Prose, control: Option<Control>) -> &mut Prose {
    let state = " the duty cycle is a state, and follows";
    match control.expect("a block under a modulator") {
        Control::Peak => prose.say("Under peak current control").say(state),
        Control::PeakDiscontinuous => prose
            .say("Under peak current control the current starts anew in each period, so the duty ")
            .say("cycle follows at once from"),
        Control::Valley => prose
            .say("Under valley current control, the mirror image of peak current control")
            .cite(&CURRENT_MODE)
            .say(",")
            .say(state),
        Control::OnTime => {
            prose.say("Under constant on-time current control").cite(&ON_TIME).say(state)
        }
        Control::Ripple => prose
            .say("Under constant on-time control of the output ripple")
            .cite(&RIPPLE_CONTROL)
            .say(" the duty cycle has two poles, and follows"),
    };
    prose.say(" the command ").names(["ctl"]);
    if control == Some(Control::Peak) {
        prose.cite(&CURRENT_MODE);
    }
    prose.say(":")
}

/// Writes all steps, and gives the span of them all.
fn steps(prose: &mut Prose, part: &Part, passages: &[Passage]) -> Span {
    let identity = &part.identity;
    let is_bare = !introduce(prose, identity);
    let has = |step| passages.iter().any(|own| own.step == step);
    // The large-signal model, which is what gets linearised.
    let (mut whole, mut large): (Span, Span) = (None, None);
    for passage in passages {
        match passage.step {
            Step::Always | Step::SmallSignal
                if is_bare && whole.is_none() && !has(Step::Averaged) =>
            {
                prose.say(" obeys")
            }
            Step::Always if has(Step::Averaged) => {
                let opening = if is_bare { " is switched. " } else { "" };
                prose.say(opening).say("Throughout the switching period,")
            }
            Step::Always if identity.is_continuous == Some(false) => {
                prose.say("The averages of its signals over a switching period obey")
            }
            Step::Always => prose.say("It obeys"),
            Step::Interval(number) => {
                prose.say(&format!("In interval\u{a0}{number}"));
                let length = passage.length.as_ref();
                let length = length.filter(|_| identity.triangle.is_none());
                if let Some(math) =
                    length.and_then(|own| prose.setter.boxed(own, Signals::Plain, 150.0))
                {
                    prose.say(", a fraction ").math(math).say(" of the period");
                }
                prose.say(if passage.balances.is_empty() { ", nothing else holds. " } else { "," })
            }
            Step::Averaged if identity.triangle.is_some() => full_order(prose, identity),
            Step::Averaged => prose
                .say("Solving each interval for the derivatives and the outputs, and weighting ")
                .say("these by its length, gives the averaged model")
                .cite(&AVERAGING),
            Step::Steady => {
                prose.say("In the steady state, written in capitals, the derivatives vanish");
                let symbols = Tree::symbols(passage.balances.iter().map(|own| &own.right));
                match identity.load_current.as_ref().filter(|own| symbols.contains(own)) {
                    Some(load) => {
                        let [port, load] =
                            ["i_out", load.name()].map(|x| prose.setter.names.get(x));
                        let rule = [port, Sign::EQUALS.into(), Sign::NEGATIVE.into(), load];
                        prose.say(" and ").math(Math::row(rule)).say(":")
                    }
                    None => prose.say(":"),
                }
            }
            Step::SmallSignal if large.is_some() => {
                refer(prose.say("Linearizing "), &large);
                prose.say(" about the steady state gives")
            }
            Step::SmallSignal => prose.say("Its small-signal equations are"),
            Step::Modulator => modulator(prose, identity.control),
        };
        let span = equations(prose, &identity.name, passage);
        if matches!(passage.step, Step::Always | Step::Averaged) {
            large.clone_from(&span);
        }
        if let Some([first, last]) = span {
            whole = Some([whole.map_or(first, |[first, _]| first), last]);
        }
    }
    let definition = |(name, tree): &(Symbol, Tree)| {
        let left = prose.setter.names.get(name.name());
        Equation::new(left, tree.clone(), prose.setter.label(name.name()))
    };
    let definitions: Vec<Equation> = part.definitions.iter().map(definition).collect();
    let last = definitions.last().and_then(|own| own.label.clone());
    if last.is_some() {
        prose.say("where").display(definitions);
    }
    whole.map(|[first, end]| [first, last.unwrap_or(end)])
}

fn state_space(prose: &mut Prose, owner: &str, sheet: &MatrixSheet) {
    let [x, u, y] = ["x", "u", "y"].map(|letter| Math::bold(letter).hatted());
    let [a, b, c, d] = MATRIX_NAMES.map(Math::bold);
    let setter = &mut prose.setter;
    let mut equation = |name: &str, left: Math, right| {
        Equation::new(left, right, setter.label(&format!("{owner}:{name}")))
    };
    let sum = |a, b| Right::Math(Math::row([a, x.clone(), Sign::PLUS.into(), b, u.clone()]));
    let form = vec![
        equation("state", x.clone().derivative(1), sum(a, b)),
        equation("output", y.clone(), sum(c, d)),
    ];
    prose.say("In matrix form, this is").display(form);
    let vector = |(name, left, signals): (&str, Math, &Vec<String>)| {
        let column: Vec<Math> =
            signals.iter().map(|own| prose.setter.names.get(own).hatted()).collect();
        let gap = Math::row([Sign::COMMA.into(), Node::Space.into()]);
        let row = Math::row(column.iter().flat_map(|own| [gap.clone(), own.clone()]).skip(1));
        let right = match row.width() < 0.7 * prose.setter.width {
            true => Right::Math(row.fenced('(', ')').transposed()),
            false => Right::Column(column),
        };
        Equation::new(left, right, prose.setter.label(&format!("{owner}:{name}")))
    };
    let vectors = [("x", x, &sheet.states), ("u", u, &sheet.inputs), ("y", y, &sheet.outputs)];
    let vectors = vectors.map(vector).into();
    prose.say("with the vectors").display(vectors);
    prose.say("and the matrices");
    let matrices = prose.setter.matrices(MATRIX_NAMES.into_iter().zip(&sheet.matrices));
    prose.add(matrices);
    sheet.notes.iter().for_each(|note| _ = prose.say(&format!("Here {note}. ")));
}

/// Ends the sentence that names the block, unless it has neither states nor controls to tell of.
fn introduce(prose: &mut Prose, identity: &Identity) -> bool {
    let Identity { states, controls, .. } = identity;
    let lists = [("state", states), ("control", controls)];
    let lists = lists.into_iter().filter(|own| !own.1.is_empty());
    if lists.clone().count() == 0 {
        return false;
    }
    prose.say(" has ");
    prose.list(lists, |prose, (what, names)| {
        prose.say(&format!("the {what}{} ", if names.len() > 1 { "s" } else { "" })).names(names);
    });
    prose.say(match identity.is_continuous {
        Some(true) => ", and is in continuous conduction. ",
        Some(false) => ", and is in discontinuous conduction. ",
        None => ". ",
    });
    true
}

/// The power stages, each under its own heading, and then all other blocks under one.
pub fn describe(prose: &mut Prose, parts: &[Part]) {
    let (stages, others): (Vec<_>, Vec<_>) =
        parts.iter().enumerate().partition(|own| !own.1.identity.controls.is_empty());
    let mut spans: Vec<Span> = vec![None; parts.len()];
    let is_own = |part: &Part| !matches!(part.telling, Telling::Like(..));
    for (index, &(place, part)) in stages.iter().chain(&others).enumerate() {
        let Identity { name, block, .. } = &part.identity;
        match index.cmp(&stages.len()) {
            std::cmp::Ordering::Less if stages.len() == 1 => prose.heading("Power Stage"),
            std::cmp::Ordering::Less => prose.heading(&format!("Power Stage {name}")),
            std::cmp::Ordering::Equal => prose.heading("Other Blocks"),
            std::cmp::Ordering::Greater if is_own(part) => prose.end(),
            std::cmp::Ordering::Greater => {}
        }
        prose.say("The block ").part(name);
        if !name.contains(block) {
            prose.say(&format!(" ({block})"));
        }
        match &part.telling {
            Telling::Own(passages, matrices) => {
                spans[place] = steps(prose, part, passages);
                matrices.iter().for_each(|sheet| state_space(prose, name, sheet));
            }
            Telling::Like(earlier, pairs) => {
                refer(prose.say(" obeys "), &spans[*earlier]);
                if !pairs.is_empty() {
                    let side = |side: usize| pairs.iter().map(move |pair| pair[side].name());
                    prose.say(", with ").names(side(1)).say(" in place of ").names(side(0));
                }
                prose.say(". ");
            }
            Telling::TooLarge => _ = prose.say(" has equations too long to print. "),
        }
    }
    prose.end();
}
