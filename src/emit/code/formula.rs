//! The formula of a small function, as a comment for whoever reads its table.

use std::collections::BTreeSet;

use super::wrapped;
use crate::emit::text;
use crate::forms::{Entry, Sheet, Tree};

const MOST_SYMBOLS: usize = 200;
const MOST_LINES: usize = 16;

/// The definitions that the function uses, and then the function. Nothing if that is long.
pub fn comment(sheet: &Sheet, function: &Entry) -> Vec<String> {
    let whole = function.tree();
    let (mut used, mut shown) = (BTreeSet::new(), Vec::new());
    let mut weight = 0usize;
    let definitions = sheet.definitions.iter().rev().map(|(name, tree)| (name, tree));
    for (name, tree) in [(&function.identifier, &whole)].into_iter().chain(definitions) {
        if !shown.is_empty() && !used.contains(name) {
            continue;
        }
        weight = weight.saturating_add(tree.weight());
        if weight > MOST_SYMBOLS {
            return Vec::new();
        }
        used.extend(Tree::references([tree]));
        shown.push(format!("{name} = {}", text::line(tree)));
    }
    let lines: Vec<String> = shown.iter().rev().flat_map(|line| wrapped(line.split(' '))).collect();
    let length: usize = lines.iter().map(|line| line.len().div_ceil(100)).sum();
    if length <= MOST_LINES { lines } else { Vec::new() }
}
