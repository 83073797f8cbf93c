//! Errors and warnings, handed to `twoport._errors`, with hints in the terms of Python.

use pyo3::prelude::*;
use twoport::{Error, ErrorKind, Hint, Warning};

fn words(hint: &Hint) -> String {
    match hint {
        Hint::SetValues => {
            "give each in the values, or as a keyword, as in `at(values, R=10)`".into()
        }
        Hint::ChooseFunction => "choose it with `tf=`".into(),
        Hint::ChooseFrequencies => "call the response with values of `s`".into(),
        Hint::NestOrRaiseLimit => {
            "`form=\"nested\"` works at any size; `max_terms=` raises the limit on an expansion"
                .into()
        }
        Hint::ApproximateNested => {
            "approximate `form=\"nested\"` instead, or add `numeric=True`".into()
        }
        Hint::Approximate => "`approx=0.1, band=(FROM, TO)` gives short ones".into(),
        Hint::DeriveStress => "`derive(stress=True)` gives it".into(),
        Hint::StoreSnapshot => "store it with `update_snapshot`".into(),
        Hint::NameOneSide => {
            "`source=` or `load=` alone cuts between that part and all the rest".into()
        }
        Hint::ListBlocks => "`twoport.blocks()` lists the library".into(),
        Hint::NameColumns(examples) => {
            format!(
                "for another reading, give `columns=\"{}\"`",
                examples.join("\"` or `columns=\"")
            )
        }
        Hint::NameSwitches => {
            "give `on=` for the duty cycle, and `off=` for the rest of the period".into()
        }
        Hint::NamePorts => "name a node or an element with `input=` and `output=`".into(),
        Hint::OmitElement(name) => format!("`omit=\"{name}\"` leaves it out"),
        Hint::NameReturnNode => {
            "if its return is not ground, write `output=\"NODE,RETURN\"`".into()
        }
        other => other.to_string(),
    }
}

type Place<'a> = Option<(&'a str, usize, usize)>;

fn exception(
    py: Python,
    kind: ErrorKind,
    texts: [&str; 2],
    help: Option<String>,
    place: Place,
) -> PyErr {
    let arguments = (format!("{kind:?}"), texts[0], texts[1], help, place);
    let made =
        py.import("twoport._errors").and_then(|own| own.call_method1("exception", arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub fn raised(py: Python, error: &Error) -> PyErr {
    let text = error.render_with(false, words);
    let help = error.help().map(|help| match error.hint() {
        Some(hint) => help.replace(&hint.to_string(), &words(hint)),
        None => help.into(),
    });
    let text = text.strip_prefix("error: ").unwrap_or(&text);
    exception(py, error.kind(), [text, error.message()], help, error.location())
}

pub fn plain(py: Python, kind: ErrorKind, message: &str) -> PyErr {
    exception(py, kind, [message; 2], None, None)
}

/// It fails where warnings are errors.
pub fn warn(py: Python, warnings: &[Warning]) -> PyResult<()> {
    for text in warnings.iter().map(|warning| warning.render_with(false, words)) {
        let text = text.strip_prefix("warning: ").unwrap_or(&text);
        py.import("twoport._errors")?.call_method1("warn", (text,))?;
    }
    Ok(())
}

/// The one of `choices` whose name, in lower case, is `name`.
pub fn choice<T: Copy + std::fmt::Debug>(
    py: Python,
    what: &str,
    name: &str,
    choices: &[T],
) -> PyResult<T> {
    let names: Vec<String> = choices.iter().map(|own| format!("{own:?}").to_lowercase()).collect();
    names.iter().position(|own| own == name).map(|index| choices[index]).ok_or_else(|| {
        let message = format!("there is no {what} `{name}`; the choices are {}", names.join(", "));
        plain(py, ErrorKind::Usage, &message)
    })
}
