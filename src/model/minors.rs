//! The fold that gives transfer functions: minors of the whole from minors of the parts.
//!
//! Write `m(R, C)` for `Δ*det(G[R, C])`, a polynomial. Unconnected parts multiply their minors.
//! A link that adds `k` times signal `i` to input `j` turns `m(R, C)` into
//! `m(R, C) - k*m(R + i, C + j)`, by Schur's identity. Series connections and loops are sets of
//! links, so nothing is ever divided.

use std::sync::PoisonError;

use super::leaf::is_odd;
use super::tree::{MinorKey, Structure};
use super::wiring::Link;
use super::{Result, Signal, System};
use crate::algebra::{Expr, checkpoint, deep, require_at_most};

/// Only loops that cross each other make the count grow beyond a handful.
const MOST_MINORS: usize = 20_000;

impl System {
    /// `Δ`, whose roots are all the natural frequencies, hidden ones included.
    pub fn characteristic(&self) -> Result<Expr> {
        self.minor(Vec::new(), Vec::new())
    }

    /// The minor with its rows and columns in any order. A row that is one of the columns' own
    /// inputs is a unit row, and drops out with that column.
    pub(super) fn minor_of(&self, mut rows: Vec<Signal>, mut columns: Vec<Signal>) -> Result<Expr> {
        let mut negative = false;
        while let Some((row, column)) = (rows.iter().enumerate())
            .filter(|row| self.inputs().contains(row.1))
            .find_map(|(row, own)| Some((row, columns.iter().position(|column| column == own)?)))
        {
            let input = rows.remove(row);
            if rows.contains(&input) {
                return Ok(Expr::zero());
            }
            columns.remove(column);
            negative ^= (row + column) % 2 == 1;
        }
        negative ^= is_odd(&rows) != is_odd(&columns);
        rows.sort();
        columns.sort();
        if rows.windows(2).any(|pair| pair[0] == pair[1]) {
            return Ok(Expr::zero());
        }
        self.minor(rows, columns).map(|minor| if negative { -minor } else { minor })
    }

    /// `rows` and `columns` ascend, and are equally many.
    pub(super) fn minor(&self, rows: Vec<Signal>, columns: Vec<Signal>) -> Result<Expr> {
        let node = self.unwrapped();
        let cache = || node.0.minors.lock().unwrap_or_else(PoisonError::into_inner);
        let mut key = (rows, columns);
        if let Some(known) = cache().get(&key) {
            return Ok(known.clone());
        }
        checkpoint()?;
        require_at_most("the number of minors", cache().len() + 1, MOST_MINORS)?;
        let value = match &node.0.structure {
            Structure::Leaf(leaf) => {
                let [rows, columns] =
                    [&key.0, &key.1].map(|list| list.iter().map(|s| s.index).collect::<Vec<_>>());
                leaf.minor(&rows, &columns)?
            }
            Structure::Network { links, .. } => {
                let mut terms = Vec::new();
                deep(|| add_terms(&node.parts(), links, &mut key, &mut Vec::new(), &mut terms))?;
                Expr::sum(terms)
            }
            Structure::Named(..) | Structure::Settled(..) => unreachable!("the node is unwrapped"),
        };
        cache().insert(key, value.clone());
        Ok(value)
    }
}

/// One term for each subset of `links`, beyond those that are `taken`.
fn add_terms<'a>(
    parts: &[(usize, &System)],
    links: &'a [Link],
    key: &mut MinorKey,
    taken: &mut Vec<&'a Link>,
    terms: &mut Vec<Expr>,
) -> Result<()> {
    let Some((link, rest)) = links.split_last() else {
        if let Some(product) = unconnected(parts, key)? {
            terms.push(taken.iter().fold(product, |term, link| &term * &link.gain.neg().into()));
        }
        return Ok(());
    };
    add_terms(parts, rest, key, taken, terms)?;
    if !key.0.contains(&link.from) && !key.1.contains(&link.to) {
        key.0.push(link.from);
        key.1.push(link.to);
        taken.push(link);
        add_terms(parts, rest, key, taken, terms)?;
        key.0.pop();
        key.1.pop();
        taken.pop();
    }
    Ok(())
}

/// A minor of the parts side by side, unless it is zero.
fn unconnected(parts: &[(usize, &System)], (rows, columns): &MinorKey) -> Result<Option<Expr>> {
    let within = |list: &[Signal], (start, part): (usize, &System)| {
        let own =
            list.iter().filter(|signal| (start..start + part.0.leaves).contains(&signal.leaf));
        let mut own: Vec<Signal> = own.map(|&signal| signal.unshifted(start)).collect();
        own.sort();
        own
    };
    let mut keys = Vec::with_capacity(parts.len());
    for (index, &part) in parts.iter().enumerate() {
        let key = (within(rows, part), within(columns, part));
        if key.0.len() != key.1.len() {
            return Ok(None);
        }
        keys.push((index, key));
    }
    // A zero from a small part spares the work on a large one.
    keys.sort_by_key(|(index, _)| parts[*index].1.0.leaves);
    let mut factors = vec![Expr::zero(); parts.len()];
    for (index, (rows, columns)) in keys {
        factors[index] = parts[index].1.minor(rows, columns)?;
        if factors[index].is_zero() {
            return Ok(None);
        }
    }
    let product = Expr::product(&factors);
    Ok(Some(if is_odd(rows) != is_odd(columns) { -product } else { product }))
}
