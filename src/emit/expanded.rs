//! Streams an expanded polynomial of any size, collected in `s`.
//!
//! The text of a monomial is put together from tables, one for each chunk of its key. Neighbouring
//! terms mostly differ in the lowest chunk alone, so a term costs two copies. A large polynomial is
//! formatted on a second thread while the first writes.

use std::io::{Result, Write};
use std::sync::mpsc::sync_channel;

use num_traits::{One, Signed};

use crate::algebra::{Chunk, Poly};

const BUFFER: usize = 256 << 10;
const THREADED_TERMS: usize = 50_000;

pub fn write(out: &mut dyn Write, poly: &Poly) -> Result<()> {
    if poly.len() < THREADED_TERMS {
        return format(poly, |mut full| out.write_all(&full).map(|()| full.clear()).map(|()| full));
    }
    std::thread::scope(|scope| {
        let ((send_full, full), (send_empty, empty)) =
            (sync_channel::<Vec<u8>>(4), sync_channel(8));
        scope.spawn(move || {
            format(poly, |buffer| {
                send_full.send(buffer).map_err(std::io::Error::other)?;
                Ok(empty.try_recv().unwrap_or_else(|_| Vec::with_capacity(BUFFER + 4096)))
            })
        });
        full.into_iter().try_for_each(|mut buffer| {
            out.write_all(&buffer)?;
            buffer.clear();
            let _ = send_empty.try_send(buffer);
            Ok(())
        })
    })
}

/// The text `*x*y^2` for each value of a chunk, made when first needed.
struct Table {
    chunk: Chunk,
    /// The start and end of each value's text.
    ranges: Vec<Option<(u32, u32)>>,
    text: Vec<u8>,
}

impl Table {
    const MOST_ENTRIES: usize = 1 << 16;

    #[inline]
    fn get(&mut self, poly: &Poly, value: usize) -> &[u8] {
        let known = self.ranges.get(value).copied().flatten();
        let (start, end) = known.unwrap_or_else(|| self.make(poly, value));
        &self.text[start as usize..end as usize]
    }

    #[cold]
    fn make(&mut self, poly: &Poly, value: usize) -> (u32, u32) {
        if self.ranges.is_empty() {
            self.text.clear();
        }
        let start = self.text.len() as u32;
        for (symbol, exponent) in self.chunk.powers(value) {
            push_power(&mut self.text, poly.symbols()[symbol].name(), exponent);
        }
        let range = (start, self.text.len() as u32);
        self.ranges.get_mut(value).map_or(range, |entry| *entry.insert(range))
    }
}

fn push_power(text: &mut Vec<u8>, name: &str, exponent: u32) {
    if exponent > 0 {
        text.push(b'*');
        text.extend_from_slice(name.as_bytes());
    }
    if exponent > 1 {
        text.extend_from_slice(format!("^{exponent}").as_bytes());
    }
}

/// `flush` takes a full buffer and gives an empty one.
fn format(poly: &Poly, mut flush: impl FnMut(Vec<u8>) -> Result<Vec<u8>>) -> Result<()> {
    let bits = (poly.len() / 16).max(2).ilog2().min(12);
    let table = |chunk: Chunk| {
        let entries = if chunk.size() <= Table::MOST_ENTRIES { chunk.size() } else { 0 };
        Table { chunk, ranges: vec![None; entries], text: Vec::new() }
    };
    let mut tables: Vec<Table> = poly
        .chunks(poly.symbols().len() - usize::from(poly.has_s()), bits)
        .into_iter()
        .map(table)
        .collect();
    let (mut upper_values, mut upper_text) = (vec![usize::MAX; tables.len()], Vec::new());
    let mut buffer = if poly.is_zero() {
        b"0".to_vec()
    } else {
        Vec::with_capacity((BUFFER + 4096).min(128 * poly.len()))
    };

    for (power, range) in poly.s_ranges() {
        let mut s_text = Vec::new();
        push_power(&mut s_text, "s", power);
        let grouped = power > 0 && range.len() > 1;
        let flipped = grouped && poly.coeff(range.start).is_negative();
        if grouped {
            buffer.extend_from_slice(sign(flipped, range.start == 0));
            buffer.extend_from_slice(&s_text[1..]);
            buffer.extend_from_slice(b"*(");
            s_text.clear();
        }
        let opening = if grouped { range.start } else { 0 };
        for term in range {
            let key = poly.key(term);
            if tables
                .iter()
                .zip(&upper_values)
                .skip(1)
                .any(|(table, &value)| table.chunk.read(key) != value)
            {
                upper_text.clear();
                for (table, value) in tables.iter_mut().zip(&mut upper_values).skip(1) {
                    *value = table.chunk.read(key);
                    upper_text.extend_from_slice(table.get(poly, *value));
                }
            }
            let lower_text =
                tables.first_mut().map_or(&[][..], |table| table.get(poly, table.chunk.read(key)));
            // Every factor starts with `*`, which the first loses unless a number precedes it.
            let mut skip = match poly.small_coeff(term) {
                Some(unit @ (1 | -1)) if s_text.len() + lower_text.len() + upper_text.len() > 0 => {
                    buffer.extend_from_slice(sign((unit < 0) != flipped, term == opening));
                    1
                }
                _ => {
                    let coeff = poly.coeff(term);
                    buffer.extend_from_slice(sign(coeff.is_negative() != flipped, term == opening));
                    let implied = coeff.magnitude().is_one()
                        && s_text.len() + lower_text.len() + upper_text.len() > 0;
                    if !implied {
                        write!(buffer, "{}", coeff.magnitude())?;
                    }
                    usize::from(implied)
                }
            };
            for text in
                [&s_text, lower_text, &upper_text].into_iter().filter(|text| !text.is_empty())
            {
                buffer.extend_from_slice(&text[std::mem::take(&mut skip)..]);
            }
            if buffer.len() >= BUFFER {
                buffer = flush(buffer)?;
            }
        }
        buffer.extend(grouped.then_some(b')'));
    }
    flush(buffer).map(drop)
}

#[inline]
fn sign(negative: bool, first: bool) -> &'static [u8] {
    [[&b" + "[..], b" - "], [b"", b"-"]][usize::from(first)][usize::from(negative)]
}
