//! Chooses the columns to draw, and says so where another choice was plausible.

use super::heading::{Heading, words};
use super::layout::{Layout, Pick, advice};
use super::notes::Notes;
use super::phase::likeliest_units;
use super::table::Table;
use super::unit::Quantity::{self, *};
use super::unit::{CAPITAL_OHMS, prefix};
use crate::lang::{Hint, Result};

const MOST_LISTED: usize = 8;

/// The picks, in the order of `Layout::Given`.
pub fn choose(
    table: &Table,
    axis: Quantity,
    layout: &Layout,
    notes: &mut Notes,
) -> Result<Vec<Pick>> {
    let channel = match layout {
        Layout::Given(picks) => return checked(table, axis, picks, notes),
        Layout::Channel(name) => Some(name),
        Layout::FromHeader => None,
    };
    let heading = |column: usize| &table.headings[column];
    let x = axis_column(table, axis, notes)?;
    // ngspice's `wrdata` repeats the axis before each vector.
    let repeats = |column: usize| {
        heading(column).name == heading(x).name
            && column > x + 1
            && table.filled.len() > 3
            && table.values(column).eq(table.values(x))
    };
    let is_signal = |&column: &usize| {
        let own = heading(column);
        let counts =
            (own.is(Index) || (column < x && own.quantity.is_none())) && is_count(table, column);
        // A heading such as `V_sec` only looks like an axis.
        let is_axis = (own.is(Time) || own.is(axis)) && table.values(column).is_sorted();
        !(column == x || counts || is_axis || repeats(column))
    };
    let mut signals: Vec<usize> = table.filled.iter().copied().filter(is_signal).collect();
    if let Some(name) = channel {
        signals = of_channel(table, &signals, name).ok_or_else(|| {
            let known = format!("it has {}", listed(table, &signals));
            notes.about(&format!("has no channel `{name}`")).help(known)
        })?;
    }
    let found = match axis {
        Time => signals
            .iter()
            .min_by_key(|&&column| is_input(heading(column)))
            .map(|&y| vec![(y, Linear)]),
        _ => response(table, &signals),
    };
    let found = found.ok_or_else(|| {
        let wanted =
            if axis == Time { "a value beside the time" } else { "a magnitude and a phase" };
        notes.about(&format!("has no columns for {wanted}")).hint(advice(axis, None))
    })?;

    let stated =
        |column: usize, quantity| heading(column).unit.filter(|unit| unit.quantity == quantity);
    let pick = |&(column, quantity): &(usize, Quantity)| {
        (column, stated(column, quantity).unwrap_or(quantity.plain()))
    };
    let mut picks: Vec<Pick> = [(x, axis)].iter().chain(&found).map(pick).collect();
    for own in picks.iter().map(|pick| heading(pick.0)) {
        if let Some(unit) = own.unknown_unit() {
            let note =
                format!("has `{unit}` in `{}`, which is no known unit and is ignored", own.name);
            notes.add_with(&note, advice(axis, None));
        }
        if own.name.contains(CAPITAL_OHMS) && own.unit.is_some_and(|unit| unit.scale < 1.0) {
            let note = format!("is read with `{}` in milliohms, and not megohms", own.name);
            notes.add_with(&note, Hint::NameColumns(vec!["hz,megohm,deg".into()]));
        }
    }
    let guessed = likeliest_units(table, &mut picks);
    // A minus on both columns, as in `-V(out)/V(in)`, is part of what was measured.
    let is_all = found.iter().all(|pick| heading(pick.0).is_negated());
    let is_negated = |&(column, unit): &Pick| {
        let own = heading(column);
        own.is_negated()
            && !is_all
            && own.is(unit.quantity)
            && matches!(unit.quantity, Real | Imaginary | Phase)
    };
    picks.iter_mut().filter(|pick| is_negated(pick)).for_each(|pick| pick.1.scale *= -1.0);
    let unsure = |pick: &Pick| {
        heading(pick.0).is_negated() && !is_negated(pick)
            || is_unsure(heading(pick.0), pick.1.quantity, axis)
    };
    // The same channel in another form is no other reading.
    let is_other = |column: &usize| {
        let own = heading(*column);
        let is_part = own.is(Real) || own.is(Imaginary);
        let same = found.iter().any(|pick| heading(pick.0).channel == own.channel)
            && own.quantity.is_some_and(|quantity| found.iter().all(|pick| pick.1 != quantity));
        !found.iter().any(|pick| pick.0 == *column)
            && (axis == Time || !(same || (is_part && found[0].1 != Real)))
    };
    let others: Vec<usize> = signals.iter().copied().filter(is_other).collect();
    let no_phase = axis == Frequency && found.len() == 1;
    if guessed || no_phase || !others.is_empty() || picks.iter().any(unsure) {
        let read =
            picks.iter().map(|pick| format!("{} as {}", name(table, pick.0), pick.1.describe()));
        let mut note = format!("is read with {}", read.collect::<Vec<_>>().join(", "));
        note += if no_phase { ", and no phase" } else { "" };
        if !others.is_empty() {
            note += &format!(", leaving out {}", listed(table, &others));
        }
        let other =
            others.iter().map(|&column| &heading(column).name).find(|name| !name.is_empty());
        let channel = other.map(|other| {
            let stem = other.split(" (").next().unwrap_or(other);
            let own =
                words(stem).filter(|word| Heading::new(word).quantity.is_none() || word.len() == 1);
            if stem.contains('(') { stem.into() } else { own.collect::<Vec<_>>().join(" ") }
        });
        notes.add_with(&note, advice(axis, channel.filter(|name| !name.is_empty())));
    }
    Ok(picks)
}

/// Whether the heading falls short of saying that its column holds `quantity` as it stands.
fn is_unsure(heading: &Heading, quantity: Quantity, axis: Quantity) -> bool {
    let name = heading.name.to_lowercase();
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    match quantity {
        // A further word may be a unit that is not known here, as in `Time (min)`.
        Frequency | Time => {
            let is_factor = |word: &String| prefix(word).is_some() || word == "w" || word == "log";
            !heading.is(axis)
                || has(&["10", "1e"])
                || (heading.unit.is_none() && !heading.channel.is_empty())
                || (heading.channel.iter().any(is_factor) && !has(&["rad"]))
        }
        Phase => !heading.is(Phase),
        // These are not gains, but levels or their inverses.
        Decibels => !heading.is(Decibels) || has(&["dbm", "atten", "loss"]),
        Linear if axis == Time => heading.is(Decibels) && heading.unit.is_some(),
        // Only under a probe such as `v(out)` are two columns surely a complex pair.
        Real | Imaginary => !heading.is(quantity) && !name.ends_with(')'),
        Linear | Index => false,
    }
}

fn checked(table: &Table, axis: Quantity, picks: &[Pick], notes: &Notes) -> Result<Vec<Pick>> {
    if picks[0].1.quantity != axis {
        let wanted = if axis == Time { "a time" } else { "a frequency" };
        return Err(notes
            .about(&format!("needs a column with {wanted} for this plot"))
            .hint(advice(axis, None)));
    }
    match picks.iter().find(|pick| table.values(pick.0).next().is_none()) {
        Some(pick) => Err(notes
            .about(&format!("has no numbers in column {}", pick.0 + 1))
            .help(format!("it has numbers in {}", listed(table, &table.filled)))),
        None => Ok(picks.into()),
    }
}

fn name(table: &Table, column: usize) -> String {
    match &table.headings[column].name[..] {
        "" => format!("column {}", column + 1),
        name => format!("`{name}`"),
    }
}

fn listed(table: &Table, columns: &[usize]) -> String {
    let mut names: Vec<String> = columns.iter().map(|&column| name(table, column)).collect();
    names.dedup();
    let more = if names.len() > MOST_LISTED { ", ..." } else { "" };
    names[..names.len().min(MOST_LISTED)].join(", ") + more
}

/// Whether the column numbers the rows, perhaps afresh in each run.
fn is_count(table: &Table, column: usize) -> bool {
    let values = table.values(column);
    let steps = values.clone().zip(values.clone().skip(1)).filter(|(a, b)| *b == a + 1.0).count();
    values.clone().all(|value| value.fract() == 0.0) && 2 * (steps + 1) > values.count()
}

fn axis_column(table: &Table, axis: Quantity, notes: &Notes) -> Result<usize> {
    let with = |test: &dyn Fn(&Heading) -> bool| {
        let passing = table.filled.iter().copied().filter(|&column| test(&table.headings[column]));
        passing.min_by_key(|&column| !table.values(column).take(3).is_sorted())
    };
    if let Some(column) = with(&|own| own.is(axis)) {
        return Ok(column);
    }
    if let Some(column) = with(&Heading::is_axis) {
        let (held, wanted) =
            if axis == Time { ("frequency", "time") } else { ("time", "frequency") };
        let message = format!("has a {held} in {}, and no {wanted}", name(table, column));
        return Err(notes.about(&message).help("its header may be wrong").hint(advice(axis, None)));
    }
    let free = |&column: &usize| table.headings[column].quantity.is_none_or(|own| own == Index);
    let free: Vec<usize> = table.filled.iter().copied().filter(free).collect();
    let rises = |column: usize| table.values(column).is_sorted_by(|a, b| a < b);
    let spare = table.filled.len() > if axis == Time { 2 } else { 3 };
    match free[..] {
        [first, next, ..]
            if spare
                && is_count(table, first)
                && rises(next)
                && (axis == Time || table.values(next).all(|hertz| hertz >= 0.0)) =>
        {
            Ok(next)
        }
        [first, ..] => Ok(first),
        [] => Err(notes.about("has no column for the horizontal axis").hint(advice(axis, None))),
    }
}

/// The columns named exactly so, or else those with the words of `name` in theirs.
fn of_channel(table: &Table, signals: &[usize], name: &str) -> Option<Vec<usize>> {
    let spelled = |text: &str| {
        words(&text.to_lowercase()).map(|word| format!(" {word}")).collect::<String>() + " "
    };
    let (wanted, channel) = (spelled(name), Heading::new(name).channel);
    let tests: [&dyn Fn(&Heading) -> bool; 2] = [
        &|own| {
            spelled(&own.name) == wanted
                || (!channel.is_empty()
                    && own.channel == channel
                    && spelled(&own.name).contains(&wanted))
        },
        &|own| spelled(&own.name).contains(&wanted),
    ];
    let passing = |test: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
        signals.iter().copied().filter(|&column| test(&table.headings[column])).collect()
    };
    tests.into_iter().map(passing).find(|columns| !columns.is_empty())
}

fn is_input(heading: &Heading) -> bool {
    let has = |list: &[&str]| heading.channel.iter().any(|word| list.contains(&&word[..]));
    has(&["in", "vin", "input", "ref", "reference"])
        && !has(&["out", "vout", "output"])
        && !heading.name.contains('/')
}

/// Lower for a channel that is likelier to be the transfer function.
fn rank(heading: &Heading) -> (bool, bool) {
    let is_ratio = |word: &String| word == "math" || (word.len() == 3 && word.ends_with("21"));
    (is_input(heading), !heading.channel.iter().any(is_ratio) && !heading.name.contains(")/"))
}

/// A magnitude and a phase, or a real and an imaginary part, or a magnitude alone.
fn response(table: &Table, signals: &[usize]) -> Option<Vec<(usize, Quantity)>> {
    let heading = |column: usize| &table.headings[column];
    let all = |kinds: &'static [Option<Quantity>]| {
        signals.iter().copied().filter(move |&column| kinds.contains(&heading(column).quantity))
    };
    let best = |kinds| all(kinds).min_by_key(|&column| rank(heading(column)));
    let partner = |of: usize, kinds| {
        all(kinds).min_by_key(|&column| {
            let own = heading(column);
            // A level in volts beside a gain is that of the stimulus.
            (
                own.channel != heading(of).channel,
                own.is(Linear),
                own.unit.is_none(),
                column.abs_diff(of),
            )
        })
    };
    let magnitude = |column: usize| (column, heading(column).quantity.unwrap_or(Decibels));
    const MAGNITUDES: &[Option<Quantity>] = &[Some(Decibels), Some(Linear)];

    let phase = best(&[Some(Phase)]);
    let polar = |kinds| Some(vec![magnitude(partner(phase?, kinds)?), (phase?, Phase)]);
    let parts = || {
        let real = best(&[Some(Real)])?;
        Some(vec![(real, Real), (partner(real, &[Some(Imaginary)])?, Imaginary)])
    };
    // Simulators write a complex vector as two columns under one name.
    let twins = || {
        let is_twin = |&&column: &&usize| {
            let own = heading(column);
            !own.name.is_empty()
                && !own.is(Phase)
                && own.unit.is_none_or(|unit| unit.quantity == Linear)
                && signals.binary_search(&(column + 1)).is_ok()
                && heading(column + 1).name == own.name
        };
        let real = *signals.iter().filter(is_twin).min_by_key(|&&column| rank(heading(column)))?;
        Some(vec![(real, Real), (real + 1, Imaginary)])
    };
    let by_place = || {
        let named = best(MAGNITUDES);
        let mut unnamed = all(&[None, Some(Index)]);
        let first = named.or_else(|| unnamed.next())?;
        let first = if heading(first).is(Index) { (first, Decibels) } else { magnitude(first) };
        match unnamed.find(|&column| column > first.0) {
            Some(second) => Some(vec![first, (second, Phase)]),
            None => named.map(|_| vec![first]),
        }
    };
    polar(MAGNITUDES).or_else(parts).or_else(|| polar(&[None])).or_else(twins).or_else(by_place)
}
