//! The look of each symbol. No two names of one document print alike.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::glyphs::greek;
use super::{Font, Math, Node, Outermost, Sign, latex};
use crate::algebra::Symbol;
use crate::model::is_acronym;

/// How the functions of time in a formula are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Signals {
    #[default]
    Plain,
    Averaged,
    Hatted,
}

impl Signals {
    pub fn show(self, signal: Math) -> Math {
        match self {
            Self::Plain => signal,
            Self::Averaged => signal.averaged(),
            Self::Hatted => signal.hatted(),
        }
    }
}

/// Every character as it is, which keeps distinct names distinct.
fn literal(name: &str) -> Math {
    Math::letters(Font::Word, name)
}

/// Upright words, numbers and Greek letters, with commas between them.
pub fn subscript(parts: &[&str]) -> Math {
    let part = |part: &&str| match greek(part) {
        Some(letter) => Math::letters(Font::Plain, letter),
        None if part.bytes().all(|byte| byte.is_ascii_digit()) => {
            Node::Number((*part).into()).into()
        }
        None => Math::letters(Font::Roman, *part),
    };
    Math::row(parts.iter().flat_map(|own| [Sign::COMMA.into(), part(own)]).skip(1))
}

/// `R_esr_1` has the subscripts esr and 1. `Rload`, `Vg` and `omega0` have one without the underscore.
fn conventional(name: &str) -> Math {
    let mut parts: Vec<&str> = name.split('_').collect();
    if parts.contains(&"") {
        return literal(name);
    }
    let mut base = parts.remove(0);
    let letters = base.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let is_element = base.starts_with(['R', 'L', 'C', 'V', 'I', 'Z'])
        || letters.len() == 2 && base.starts_with(['k', 'K', 'r', 'T', 'D', 'G', 'f', 'w']);
    let stem = if greek(letters).is_some() || is_acronym(letters) {
        letters.len()
    } else if is_element || letters.len() == 1 {
        1
    } else {
        base.len()
    };
    if stem < base.len() {
        parts.insert(0, &base[stem..]);
        base = &base[..stem];
    }
    let base = match greek(base) {
        Some(letter) => Math::letters(Font::Plain, letter),
        None if base.len() == 1 => Math::letters(Font::Plain, base),
        None => literal(base),
    };
    if parts.is_empty() { base } else { base.below(subscript(&parts)) }
}

/// What a reader tells a name by. Upright and italic letters count as alike.
fn look(math: &Math) -> String {
    match math.node() {
        Node::Row(parts) => parts.iter().map(look).collect(),
        Node::Letters(Font::Plain | Font::Roman, text) | Node::Number(text) | Node::Text(text) => {
            text.replace(' ', "")
        }
        Node::Sign(sign) => sign.character.into(),
        Node::Below(base, script) => format!("{}_{}", look(base), look(script)),
        Node::Latex { read: Some(read), .. } => look(read),
        other => format!("{other:?}"),
    }
}

pub struct Names {
    known: HashMap<String, Math>,
    /// Those of the names that the user wrote. Every other is a letter.
    shapes: HashMap<String, Outermost>,
    looks: HashSet<String>,
    /// The letters that the symbols start with.
    initials: HashSet<String>,
}

impl Names {
    /// `defined` are the names of formulas. Where two names would look alike, the one with more
    /// underscores keeps the look.
    pub fn new(
        latex_names: &BTreeMap<String, String>,
        symbols: impl IntoIterator<Item = Symbol>,
        defined: impl IntoIterator<Item = String>,
    ) -> Self {
        let symbols = symbols.into_iter().flat_map(|symbol| symbol.constituents());
        let symbols: Vec<String> = symbols.map(|symbol| symbol.to_string()).collect();
        let mut names: Vec<String> = symbols.iter().cloned().chain(defined).collect();
        names.sort_by_key(|name| {
            (!latex_names.contains_key(name), std::cmp::Reverse(name.matches('_').count()))
        });
        let (known, shapes, looks, initials) = Default::default();
        let mut all = Self { known, shapes, looks, initials };
        for name in names {
            match latex_names.get(&name) {
                Some(latex) => {
                    let math = latex::name(latex);
                    all.looks.insert(look(&math));
                    all.shapes.insert(name.clone(), Outermost::of(latex));
                    all.known.insert(name, math);
                }
                None => drop(all.get(&name)),
            }
        }
        let initial = |name: &String| Some(all.known[name].initial()?.1.to_owned());
        all.initials = symbols.iter().filter_map(initial).collect();
        all
    }

    /// Gives a name this look, unless the user has chosen one or another name has it.
    pub fn suggest(&mut self, name: &str, math: Math) {
        if !self.shapes.contains_key(name) && self.looks.insert(look(&math)) {
            let is_row = matches!(math.node(), Node::Row(_));
            self.shapes.extend(is_row.then(|| (name.into(), Outermost::Product)));
            self.known.insert(name.into(), math);
        }
    }

    /// Keeps the names that are still to be made up from starting with this letter.
    pub fn reserve_initial(&mut self, letter: &str) {
        self.initials.insert(look(&conventional(letter)));
    }

    /// Whether the name is in use, or would look like one that is.
    pub fn has(&self, name: &str) -> bool {
        self.known.contains_key(name) || self.looks.contains(&look(&conventional(name)))
    }

    /// Whether some symbol is this letter, with or without scripts.
    pub fn has_initial(&self, letter: &str) -> bool {
        self.initials.contains(&look(&conventional(letter)))
    }

    /// The name, in brackets if it is looser than its place allows.
    pub fn within(&mut self, name: &str, loosest: Outermost) -> Math {
        let math = self.get(name);
        let is_loose = self.shapes.get(name).is_some_and(|&shape| shape > loosest);
        if is_loose { math.fenced('(', ')') } else { math }
    }

    /// The name of a symbol, a formula or a signal.
    pub fn get(&mut self, name: &str) -> Math {
        if let Some(known) = self.known.get(name) {
            return known.clone();
        }
        let math = Some(Self::signal(name))
            .filter(|math| self.looks.insert(look(math)))
            .unwrap_or_else(|| match name.len() {
                1 => Math::letters(Font::Sans, name),
                _ => literal(name),
            });
        self.known.insert(name.into(), math.clone());
        math
    }

    /// `stage.i_L` as the signal with its instance above it.
    pub fn signal(path: &str) -> Math {
        let Some((instance, signal)) = path.rsplit_once('.') else {
            return conventional(path);
        };
        let parts: Vec<&str> = instance.split(['_', '.']).filter(|part| !part.is_empty()).collect();
        conventional(signal).above(subscript(&parts))
    }
}
