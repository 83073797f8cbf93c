//! Named indeterminates and their canonical order.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

/// A symbol is its name: there is no table of symbols.
///
/// The order is that in which engineers write a product (`pi*K*D*V*I*R*r*L*C*T`), with numbers
/// inside names compared by value. `s` is last, which makes it the main variable of a polynomial.
#[derive(Clone)]
pub struct Symbol(Arc<Named>);

struct Named {
    name: Box<str>,
    sort_key: Box<[u8]>,
    digest: u64,
}

impl Symbol {
    pub fn new(name: &str) -> Self {
        Self(Arc::new(Named {
            name: name.into(),
            sort_key: sort_key(name),
            digest: xxh3_64(name.as_bytes()),
        }))
    }

    pub fn s() -> Self {
        Self::new("s")
    }

    pub fn pi() -> Self {
        Self::new("pi")
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn is_s(&self) -> bool {
        self.name() == "s"
    }

    pub fn is_pi(&self) -> bool {
        self.name() == "pi"
    }

    /// Whether this is a symbol that a user can give a value: any but `s` and `pi`.
    pub fn is_free(&self) -> bool {
        !self.is_s() && !self.is_pi()
    }

    /// Whether the name is `D`, with or without a subscript: a number between 0 and 1.
    pub fn is_duty_cycle(&self) -> bool {
        let subscript = self.name().strip_prefix('D');
        subscript.is_some_and(|rest| {
            rest.chars().next().is_none_or(|next| next == '_' || next.is_ascii_digit())
        })
    }

    pub(super) fn digest(&self) -> u64 {
        self.0.digest
    }
}

fn sort_key(name: &str) -> Box<[u8]> {
    let rank = match (name, name.bytes().next()) {
        ("pi", _) => 0,
        ("s", _) => 11,
        (_, Some(b'K' | b'k')) => 1,
        (_, Some(b'D')) => 3,
        (_, Some(b'V')) => 4,
        (_, Some(b'I')) => 5,
        (_, Some(b'R')) => 6,
        (_, Some(b'r')) => 7,
        (_, Some(b'L')) => 8,
        (_, Some(b'C')) => 9,
        (_, Some(b'T')) => 10,
        _ => 2,
    };
    let mut key = Vec::with_capacity(name.len() + 4);
    key.push(rank);
    let same_kind = |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit();
    for run in name.as_bytes().chunk_by(same_kind) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', run.len().min(255) as u8]);
        }
        key.extend(run);
    }
    key.into()
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.digest == other.0.digest && self.0.name == other.0.name)
    }
}

impl Eq for Symbol {}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.sort_key.cmp(&other.0.sort_key)
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.digest);
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
