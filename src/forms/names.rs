//! Short names for functions and definitions, made from those in the user's file.

use std::collections::{BTreeMap, BTreeSet};

/// A name with more letters than this is cut to one of its words.
pub const SHORT_NAME: usize = 8;

/// A name in any language for a function: its own, or one made from a ratio of signals.
pub fn identifier(name: &str) -> String {
    let plain = name.replace(' ', "").replacen('/', "_over_", 1).replace('.', "_");
    let is_word = plain.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    let number = |part: &str| part.trim().starts_with(|letter: char| letter.is_ascii_digit());
    if is_word && !plain.is_empty() && !name.split('/').any(number) { plain } else { "H".into() }
}

/// `G_co_inner` for `G_co(inner)`.
pub fn joined_call(name: &str) -> Option<String> {
    let (function, part) = name.trim().strip_suffix(')')?.split_once('(')?;
    let joined = format!("{}_{}", function.trim(), part.trim());
    (identifier(&joined) == joined && !part.trim().is_empty()).then_some(joined)
}

/// The two names of a ratio such as `stage.v_C/i_out`.
pub fn ratio(name: &str) -> Option<[&str; 2]> {
    let (output, input) = name.split_once('/').filter(|_| identifier(name) != "H")?;
    Some([output.trim(), input.trim()])
}

/// The same for a reader: `stage.v_C/i_out` is `G_vC_iout`. The instance stays only if another of
/// `all` needs it to be told apart.
pub fn short_identifier(name: &str, all: &[&str]) -> String {
    let joined = |name: &str, with_instances: bool| {
        let signal = |path: &str| {
            let own = if with_instances { path } else { path.rsplit('.').next().unwrap_or(path) };
            own.replace(['_', ' '], "").replace('.', "_")
        };
        ratio(name).map(|[output, input]| format!("G_{}_{}", signal(output), signal(input)))
    };
    let is_shared =
        all.iter().any(|&other| other != name && joined(other, false) == joined(name, false));
    joined(name, is_shared).unwrap_or_else(|| identifier(name))
}

/// The name of a function's gain: `G_co0`, `T_0`, and `G_co1_0` for `G_co1`.
pub fn gain(function: &str) -> String {
    let joins = function.contains('_') && !function.ends_with(|last: char| last.is_ascii_digit());
    format!("{function}{}0", if joins { "" } else { "_" })
}

/// Shortens labels. A label is a name of the user's, or else a role, a space and a part of the system.
pub struct Labels {
    parts: BTreeSet<String>,
    short: BTreeMap<String, String>,
    used: BTreeSet<String>,
}

impl Labels {
    pub fn new<'a>(labels: impl Iterator<Item = &'a String>) -> Self {
        let parts = labels.filter_map(|label| Some(label.split_once(' ')?.1.to_owned())).collect();
        Self { parts, short: BTreeMap::new(), used: BTreeSet::new() }
    }

    /// `N_co boost_stage` is `N_co_boost`. A part has the same short name in every role.
    pub fn name(&mut self, label: &str) -> Option<String> {
        let (role, part) = label.split_once(' ')?;
        if !self.short.contains_key(part) {
            let short = self.shortened(part);
            self.used.insert(short.clone());
            self.short.insert(part.into(), short);
        }
        Some(format!("{role}_{}", self.short[part]))
    }

    /// The first or the last word, if no other part has it there, and else the first with a number.
    fn shortened(&self, part: &str) -> String {
        fn ends(part: &str) -> [&str; 2] {
            let mut words = part.split('_').filter(|word| !word.is_empty());
            let first = words.next().unwrap_or(part);
            [first, words.next_back().unwrap_or(first)]
        }
        if part.len() <= SHORT_NAME || !part.contains('_') {
            return part.into();
        }
        let is_free = |word: &String| !self.used.contains(word) && !self.parts.contains(word);
        let is_own = |&end: &usize| {
            self.parts.iter().all(|other| other == part || ends(other)[end] != ends(part)[end])
        };
        let words = (0..2).filter(is_own).map(|end| ends(part)[end].to_owned());
        let numbered = (1..).map(|number| format!("{}{number}", ends(part)[0]));
        words.chain(numbered).find(is_free).expect("numbers do not run out")
    }
}
