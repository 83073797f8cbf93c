//! Determinants of sparse polynomial matrices.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::{Budget, Expr, Poly, Result, Work, require_at_most};

/// A row's nonzero entries, by column.
type SparseRow<'a, T> = Vec<(usize, &'a T)>;

/// The determinant of a square matrix.
///
/// Expansion by stored minors divides nothing and cancels little. When its polynomials grow, the
/// minors become nodes of a graph; when a dense matrix has too many of them, elimination takes over.
pub fn determinant(rows: &[SparseRow<Poly>]) -> Result<Expr> {
    let budget = Budget::new(Work::Attempt(200));
    let signs = [Poly::one(), Poly::constant(-1)];
    let expanded = by_minors(rows, Poly::one(), |terms| {
        let negated: Vec<_> = terms.iter().map(|t| t.0.then(|| -t.1)).collect();
        let pairs =
            terms.iter().zip(&negated).map(|(t, negated)| [negated.as_ref().unwrap_or(t.1), t.2]);
        match pairs.collect::<Vec<_>>()[..] {
            [[entry, minor]] if *entry == signs[0] => Ok(Some(minor.clone())),
            [[entry, minor]] if *entry == signs[1] => Ok(Some(-minor)),
            ref pairs => {
                Ok(Some(Poly::sum_of_products(pairs, &budget)?).filter(|sum| !sum.is_zero()))
            }
        }
    });
    if let Ok(poly) = expanded {
        return Ok(poly.map_or_else(Expr::zero, Expr::from));
    }
    let nodes: Vec<Vec<Expr>> =
        rows.iter().map(|row| row.iter().map(|e| e.1.clone().into()).collect()).collect();
    let graph: Vec<SparseRow<Expr>> = rows
        .iter()
        .zip(&nodes)
        .map(|(row, nodes)| row.iter().map(|e| e.0).zip(nodes).collect())
        .collect();
    let nested = by_minors(&graph, Expr::one(), |terms| {
        let sum = Expr::sum(terms.iter().map(|&(odd, a, b)| if odd { -(a * b) } else { a * b }));
        Ok(Some(sum).filter(|sum| !sum.is_zero()))
    });
    match nested {
        Ok(expr) => Ok(expr.unwrap_or_else(Expr::zero)),
        Err(_) => bareiss(rows).map(Expr::from),
    }
}

const MOST_MINORS: usize = 2000;

/// `combine` adds products, each negated if its flag is set, and gives `None` for zero.
fn by_minors<T>(
    rows: &[SparseRow<T>],
    one: T,
    combine: impl Fn(&[(bool, &T, &T)]) -> Result<Option<T>>,
) -> Result<Option<T>> {
    type Columns = SmallVec<[u64; 2]>;
    let has = |set: &Columns, column: usize| set[column / 64] >> (column % 64) & 1 == 1;
    let above = |set: &Columns, column: usize| {
        let higher_words: u32 = set[column / 64 + 1..].iter().map(|word| word.count_ones()).sum();
        (set[column / 64] >> (column % 64)).count_ones() + higher_words
    };
    let mut uses = vec![0; rows.len()];
    rows.iter().flatten().for_each(|entry| uses[entry.0] += 1);
    let (mut waiting, mut opened) = ((0..rows.len()).collect::<Vec<_>>(), vec![false; rows.len()]);
    let mut minors: Vec<(Columns, T)> = vec![(smallvec![0; rows.len() / 64 + 1], one)];
    while !waiting.is_empty() {
        // Few columns open at once means few minors.
        let growth = |row: &SparseRow<T>| -> (i32, usize) {
            let change = row.iter().map(|e| i32::from(!opened[e.0]) - i32::from(uses[e.0] == 1));
            (change.sum(), row.iter().filter(|e| !opened[e.0]).count())
        };
        let place = (0..waiting.len()).min_by_key(|&i| growth(&rows[waiting[i]])).unwrap_or(0);
        let row = &rows[waiting.remove(place)];
        for &(column, _) in row {
            (opened[column], uses[column]) = (true, uses[column] - 1);
        }
        let mut grown: IndexMap<Columns, Vec<(bool, &T, &T)>, FxBuildHasher> = IndexMap::default();
        for (used, minor) in &minors {
            for &(column, entry) in row.iter().filter(|e| !has(used, e.0)) {
                let mut now = used.clone();
                now[column / 64] |= 1 << (column % 64);
                if row.iter().all(|e| uses[e.0] > 0 || has(&now, e.0)) {
                    let odd = (above(used, column) as usize + place) % 2 == 1;
                    grown.entry(now).or_default().push((odd, entry, minor));
                }
            }
        }
        require_at_most("the number of minors", grown.len(), MOST_MINORS)?;
        let mut next = Vec::with_capacity(grown.len());
        for (used, terms) in grown {
            next.extend(combine(&terms)?.map(|minor| (used, minor)));
        }
        minors = next;
    }
    Ok(minors.pop().map(|minor| minor.1))
}

/// Fraction-free elimination (Bareiss, 1968).
fn bareiss(rows: &[SparseRow<Poly>]) -> Result<Poly> {
    let size = rows.len();
    let mut matrix = vec![vec![Poly::zero(); size]; size];
    for (dense, row) in matrix.iter_mut().zip(rows) {
        row.iter().for_each(|&(column, entry)| dense[column] = entry.clone());
    }
    let (budget, mut previous, mut odd) = (Budget::new(Work::Elimination), Poly::one(), false);
    for step in 0..size {
        let candidates = (step..size).filter(|&row| !matrix[row][step].is_zero());
        let Some(best) = candidates.min_by_key(|&row| matrix[row][step].len()) else {
            return Ok(Poly::zero());
        };
        matrix.swap(step, best);
        odd ^= best != step;
        let (pivot, below) = matrix[step..].split_first_mut().expect("a pivot row");
        for row in below {
            let minus = -&row[step];
            for column in step + 1..size {
                let pairs = [[&pivot[step], &row[column]], [&minus, &pivot[column]]];
                let cross = Poly::sum_of_products(&pairs, &budget)?;
                row[column] = cross.div_exact(&previous).expect("Sylvester's identity");
            }
        }
        previous = pivot[step].clone();
    }
    Ok(if odd { -previous } else { previous })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Random;
    use crate::algebra::testing::random_poly;

    #[test]
    fn expansion_by_minors_agrees_with_elimination() {
        let random = &mut Random::new(5);
        for round in 0..60 {
            let size = 1 + round % 6;
            let mut entry = || (random.below(4) > 0).then(|| random_poly(random, 4, 1, 2, 3));
            let dense: Vec<Vec<Option<Poly>>> =
                (0..size).map(|_| (0..size).map(|_| entry()).collect()).collect();
            let rows: Vec<SparseRow<Poly>> = (dense.iter())
                .map(|row| {
                    row.iter().enumerate().filter_map(|(c, e)| Some((c, e.as_ref()?))).collect()
                })
                .collect();
            let found = determinant(&rows).unwrap().canonical(&Budget::new(Work::Product)).unwrap();
            assert_eq!(found, bareiss(&rows).unwrap().into());
        }
    }

    #[test]
    fn a_dense_matrix_falls_back_on_elimination() {
        // The determinant of J + I, of size n, is n + 1.
        let entries = [Poly::constant(1), Poly::constant(2)];
        let row = |r: usize| (0..20).map(|c| (c, &entries[usize::from(r == c)])).collect();
        let rows: Vec<SparseRow<Poly>> = (0..20).map(row).collect();
        assert_eq!(determinant(&rows).unwrap(), Expr::integer(21));
    }
}
