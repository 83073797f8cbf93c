//! Phrases that several formats share.

use crate::forms::{Entry, Routh, Sheet};
use crate::numeric::{engineering, significant};

pub fn hertz(value: f64) -> String {
    if value.is_finite() { engineering(value, 4, "Hz") } else { "high frequency".into() }
}

/// Text from the user, fit for a one-line comment in any language.
pub fn inert(text: &str) -> String {
    let safe =
        |letter: char| letter.is_ascii_alphanumeric() || " _.,:;()[]+-*/^=%'|<>".contains(letter);
    let words: Vec<&str> = text
        .split(|letter: char| !safe(letter) || letter == ' ')
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ").replace("*/", "* /").replace("/*", "/ *").replace("^^", "^ ^")
}

/// What a reader must know about one function, beyond its formula.
pub fn remarks(function: &Entry) -> Vec<String> {
    let (name, identifier) = (&function.name, &function.identifier);
    let alias = (name != identifier.name()).then(|| format!("{identifier} is {name}"));
    let approximate = function.approximation.map(|found| {
        let [from, to] = found.band.map(|hertz| engineering(hertz, 4, "Hz").replace('µ', "u"));
        let [error, bound] = [found.error, found.bound].map(|share| significant(100.0 * share, 3));
        let band = if found.is_static { String::new() } else { format!(" from {from} to {to}") };
        format!("{identifier} is approximate: error {error}% (bound {bound}%){band}")
    });
    alias.into_iter().chain(approximate).collect()
}

/// The notes of a sheet, and then the remarks on its functions.
pub fn notes(sheet: &Sheet) -> Vec<String> {
    sheet.notes.iter().cloned().chain(sheet.functions.iter().flat_map(remarks)).collect()
}

/// The sentence that introduces the Routh-Hurwitz conditions.
pub fn routh_verdict(routh: &Routh) -> String {
    let names: Vec<&str> = routh.signed.iter().map(|symbol| symbol.name()).collect();
    let but = if names.is_empty() { String::new() } else { format!(" but {}", names.join(", ")) };
    let duty = if routh.has_duty_cycle { " and duty cycles below 1" } else { "" };
    let verdict = match (routh.never, routh.conditions.len()) {
        (true, _) => "never stable.",
        (_, 0) => "always stable.",
        (_, 1) => "stable exactly when",
        _ => "stable exactly when all of these hold:",
    };
    format!("With all symbols{but} positive{duty}, it is {verdict}")
}
