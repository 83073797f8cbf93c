//! `twoport blocks` and `twoport examples`.

use crate::{Block, Result, blocks};

use super::usage;

macro_rules! embed {
    ($($file:literal)*) => { &[$(($file, include_str!(concat!("../../examples/", $file)))),*] };
}

const EXAMPLES: &[(&str, &str)] = embed! {
    "boost.tp" "buck_loop.tp" "boost_load.tp" "boost_filter.tp" "buck_multiloop.tp" "cascade.tp"
    "switched_buck.tp" "switched_boost.tp" "switched_cascade.tp" "droop_bus.tp" "digital_loop.tp"
    "published/ideal_ccm.tp" "published/ideal_dcm.tp" "published/peak_current.tp" "buck.cir"
    "flyback.asc"
};

fn table(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|row| row.0.len()).filter(|&length| length < 46).max().unwrap_or(0);
    let row = |(name, summary): &(&str, String)| match name.len() > width {
        true => format!("{name}\n{:width$}  {summary}\n", ""),
        false => format!("{name:width$}  {summary}\n"),
    };
    rows.iter().map(row).collect()
}

fn first_line(text: &str) -> String {
    // A schematic starts with its version, and has its title in a comment.
    let title = text.split_once(" ;").filter(|_| text.starts_with("Version")).map(|own| own.1);
    title
        .unwrap_or(text)
        .lines()
        .next()
        .unwrap_or_default()
        .trim_start_matches(['#', '*', ' '])
        .replace('`', "")
}

pub fn show_blocks(name: Option<&str>) -> Result<String> {
    match name {
        Some(name) => Ok(Block::named(name)?.source().into()),
        None => Ok(table(
            &blocks()
                .iter()
                .map(|block| (block.signature(), first_line(&block.description())))
                .collect::<Vec<_>>(),
        )),
    }
}

pub fn show_examples(name: Option<&str>) -> Result<String> {
    let short = |file: &'static str| file.trim_start_matches("published/").trim_end_matches(".tp");
    let Some(name) = name else {
        return Ok(table(
            &EXAMPLES
                .iter()
                .map(|(file, text)| (short(file), first_line(text)))
                .collect::<Vec<_>>(),
        ));
    };
    let found = EXAMPLES.iter().find(|example| example.0 == name || short(example.0) == name);
    let names = || EXAMPLES.iter().map(|example| short(example.0)).collect::<Vec<_>>().join(", ");
    found
        .map(|example| example.1.into())
        .ok_or_else(|| usage(format!("there is no example `{name}`; the choices are {}", names())))
}
