//! The parser and the rules that pest makes of the grammar.

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/model.pest"]
pub struct Grammar;
