//! The library's hints, in terms of flags.

use crate::Hint;

pub fn words(hint: &Hint) -> String {
    match hint {
        Hint::SetValues => "give each in `values { }`, or with `--set NAME=VALUE`".into(),
        Hint::ChooseFunction => "choose it with `--tf`".into(),
        Hint::CompareSystems => {
            "compare systems with an expression, such as `--tf 'Z_out(a), Z_out(b)'`".into()
        }
        Hint::ChooseFrequencies => "choose frequencies with `--at`".into(),
        Hint::NestOrRaiseLimit => {
            "`--form nested` works at any size; `--max-terms N` raises the limit on an expansion"
                .into()
        }
        Hint::ApproximateNested => {
            "approximate the `--form nested` instead, or add `--numeric`".into()
        }
        Hint::Approximate => "`--approx 10% --band FROM,TO` gives short ones".into(),
        Hint::DeriveStress => "`twoport derive --stress` gives it".into(),
        Hint::StoreSnapshot => "store it with `--update`".into(),
        Hint::NameOneSide => {
            "`--source` or `--load` alone cuts between that part and all the rest".into()
        }
        Hint::ListBlocks => "`twoport blocks` lists the library".into(),
        Hint::NameColumns(examples) => {
            let flag = |example: &String| match example.contains([' ', '(']) {
                true => format!("`--columns '{example}'`"),
                false => format!("`--columns {example}`"),
            };
            let flags: Vec<String> = examples.iter().map(flag).collect();
            format!("for another reading, name the columns or a channel: {}", flags.join(" or "))
        }
        Hint::NameSwitches => {
            "give `--on` for the duty cycle, and `--off` for the rest of the period".into()
        }
        Hint::OmitElement(name) => format!("`--omit {name}` leaves it out"),
        Hint::NamePorts => "name a node or an element with `--input` and `--output`".into(),
        Hint::NameReturnNode => "if its return is not ground, write `--output NODE,RETURN`".into(),
    }
}
