//! The structural form, part by part, and a table of what each function is.

use indexmap::IndexMap;

use super::prose::Prose;
use crate::algebra::Symbol;
use crate::emit::document::{Block, Equation, Inline, Table};
use crate::emit::words::hertz;
use crate::forms::{Approximation, Entry, Sheet, Tree, ratio};
use crate::numeric::{Crossover, Margins, fixed, significant};

const MOST_CROSSOVERS: usize = 3;

type Definitions = Vec<(Symbol, Tree)>;

/// The definitions that belong to one part.
#[derive(Default)]
struct Group {
    functions: Definitions,
    abbreviations: Definitions,
}

/// In the order of their last definitions, which puts a part after those within it.
fn groups(sheet: &Sheet) -> IndexMap<Option<&str>, Group> {
    let mut groups: IndexMap<Option<&str>, Group> = IndexMap::new();
    for definition in &sheet.definitions {
        let meaning = sheet.meanings.get(&definition.0);
        let part = meaning.and_then(|own| own.part.as_deref());
        let mut group = groups.shift_remove(&part).unwrap_or_default();
        match meaning.is_none_or(|own| own.is_abbreviation) {
            true => group.abbreviations.push(definition.clone()),
            false => group.functions.push(definition.clone()),
        }
        groups.insert(part, group);
    }
    groups
}

fn equations(prose: &mut Prose, sheet: &Sheet, definitions: Definitions) -> Vec<Equation> {
    let own = Sheet { definitions, meanings: sheet.meanings.clone(), ..Sheet::default() };
    prose.setter.definitions(&own)
}

pub(super) fn explain(prose: &mut Prose, sheet: &Sheet, abbreviations: Definitions) {
    let mut equations = equations(prose, sheet, abbreviations);
    equations.iter_mut().for_each(|own| own.meaning = None);
    if !equations.is_empty() {
        prose.say("where").display(equations);
    }
}

fn mention<'a>(prose: &'a mut Prose, function: &Entry) -> &'a mut Prose {
    let name = prose.setter.left(function);
    prose.math(name)
}

/// What a function stands for, where its name does not tell.
fn alias(prose: &mut Prose, function: &Entry) {
    if function.name != function.identifier.name() && ratio(&function.name).is_none() {
        mention(prose.say("Here "), function).say(" is ").part(&function.name).say(". ");
    }
}

fn state_error(prose: &mut Prose, function: &Entry, found: Approximation) {
    let error = significant(100.0 * found.error, 3);
    mention(prose, function).say(&format!(" differs from the exact function by at most {error}%"));
    let [from, to] = found.band.map(hertz);
    prose.say(&if found.is_static { ". ".into() } else { format!(" from {from} to {to}. ") });
}

/// Those nearest to instability, by frequency.
fn crossovers(prose: &mut Prose, all: &[Crossover], kind: &str, unit: &str) {
    let mut nearest = all.to_vec();
    nearest.sort_by(|a, b| a.margin.abs().total_cmp(&b.margin.abs()));
    nearest.truncate(MOST_CROSSOVERS);
    nearest.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
    prose.say(&if all.len() == 1 {
        format!("a {kind} margin of ")
    } else {
        format!("{kind} margins of ")
    });
    prose.list(nearest, |prose, own| {
        prose.say(&format!("{}{unit} at {}", fixed(own.margin, 1), hertz(own.hertz)));
    });
    prose.say(if all.len() > MOST_CROSSOVERS { ", among larger ones" } else { "" });
}

fn state_margins(prose: &mut Prose, article: &str, function: &Entry, margins: &Margins) {
    let exact = if function.approximation.is_some() { "exact " } else { "" };
    prose.say(&format!("{article} {exact}loop gain "));
    mention(prose, function);
    let limit = margins.searched_to.map_or(String::new(), |top| format!(" below {}", hertz(top)));
    match &margins.gain_crossovers[..] {
        [] => _ = prose.say(&format!(" has no gain crossover{limit}")),
        all => crossovers(prose.say(" crosses 0\u{a0}dB with "), all, "phase", "°"),
    }
    match &margins.phase_crossovers[..] {
        [] => _ = prose.say(&format!(", and has no phase crossover{limit}")),
        all => crossovers(prose.say(", and has "), all, "gain", "\u{a0}dB"),
    }
    prose.say(". ");
}

/// `margins` come with the places of their functions.
pub fn describe(prose: &mut Prose, sheet: &Sheet, margins: &[(usize, Margins)]) {
    prose.heading("Transfer Functions");
    let (mut rows, mut last) = (Vec::new(), Vec::new());
    let mut display = |prose: &mut Prose, mut equations: Vec<Equation>| {
        for own in &mut equations {
            if let (Some(words), Some(label)) = (own.meaning.take(), own.label.clone()) {
                let cells =
                    [Inline::Math(own.left.clone()), Inline::Text(words), Inline::Reference(label)];
                rows.push(cells.map(|cell| vec![cell]).into());
            }
        }
        prose.display(equations);
    };
    let mut has_parts = false;
    for (part, Group { functions, abbreviations }) in groups(sheet) {
        // The functions that these serve are among those that were asked for.
        if functions.is_empty() {
            last.extend(abbreviations);
            continue;
        }
        match part {
            Some(part) => prose.say("For ").part(part).say(","),
            None => prose.say("Let"),
        };
        let functions = equations(prose, sheet, functions);
        display(prose, functions);
        explain(prose, sheet, abbreviations);
        has_parts = true;
    }
    let functions = prose.setter.functions(sheet);
    if !functions.is_empty() {
        prose.say(if has_parts { "In these terms, the result is" } else { "The result is" });
        display(prose, functions);
    }
    explain(prose, sheet, last);
    prose.notes(sheet);
    sheet.functions.iter().for_each(|function| alias(prose, function));
    let errors =
        Vec::from_iter(sheet.functions.iter().filter_map(|own| Some((own, own.approximation?))));
    if errors.len() + margins.len() > 0 {
        prose.say("At the values of the table of symbols, ");
    }
    errors.iter().for_each(|(function, found)| state_error(prose, function, *found));
    for (count, (place, own)) in (errors.len()..).zip(margins) {
        state_margins(prose, if count == 0 { "the" } else { "The" }, &sheet.functions[*place], own);
    }
    let headings = ["Function", "Meaning", "Eq."].map(String::from).into();
    let table = Table { caption: "Functions of the Parts".into(), headings, rows };
    prose.add((!table.rows.is_empty()).then_some(Block::Table(table)));
}
