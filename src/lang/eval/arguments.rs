//! Matches the arguments of a call with parameters, by position or by name.

use crate::lang::ast::{Call, Node, Syntax};
use crate::lang::{Diagnostic, Result, Span, syntax_error};
use crate::model::ModelError;

pub struct Arguments<'a> {
    call: &'a Call,
    span: &'a Span,
    given: Vec<(String, &'a Node)>,
}

/// For a function that brings in no symbols.
pub fn refuse_tag(call: &Call) -> Result<()> {
    let Some(tag) = &call.tag else { return Ok(()) };
    Err(tag.span.error(format!("`{}` takes no tag", call.name.text)).help("tags go on blocks"))
}

impl<'a> Arguments<'a> {
    /// The first `positional` of `names` may be given by position.
    pub fn new<S: AsRef<str>>(
        call: &'a Call,
        span: &'a Span,
        names: &[S],
        positional: usize,
    ) -> Result<Self> {
        Self::matched(0, call, span, names, positional)
    }

    /// Those that follow the first `count`, all by name.
    pub fn after(count: usize, call: &'a Call, span: &'a Span, names: &[&str]) -> Result<Self> {
        Self::matched(count, call, span, names, 0)
    }

    fn matched<S: AsRef<str>>(
        skipped: usize,
        call: &'a Call,
        span: &'a Span,
        names: &[S],
        positional: usize,
    ) -> Result<Self> {
        let (function, mut given) = (&call.name.text, Vec::<(String, &Node)>::new());
        let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        for (index, (key, node)) in call.arguments.iter().enumerate().skip(skipped) {
            let name = match key {
                Some(key) if names.contains(&&key.text[..]) => &key.text[..],
                Some(key) => {
                    return Err(Diagnostic::unknown(
                        &format!("parameter of `{function}` named"),
                        &key.text,
                        names,
                    )
                    .at(&key.span));
                }
                None if index < positional
                    && call.arguments[..index].iter().all(|earlier| earlier.0.is_none()) =>
                {
                    names[index]
                }
                None => {
                    let before = index.checked_sub(1).map(|index| &call.arguments[index]);
                    if let (Some((_, before)), Syntax::Number { digits, .. }) = (before, &node.kind)
                        && matches!(before.kind, Syntax::Number { .. })
                        && before.span.range.end + 1 == node.span.range.start
                    {
                        return Err(syntax_error::decimal_comma(
                            &span.source.span(
                                before.span.range.start..node.span.range.start + digits.len(),
                            ),
                        ));
                    }
                    let message = match before {
                        Some((Some(_), _)) => {
                            "an argument by position cannot follow one by name".into()
                        }
                        _ => format!("`{function}` takes {positional} argument(s) by position"),
                    };
                    return Err(node
                        .span
                        .error(message)
                        .help(format!("the parameters are {}", names.join(", "))));
                }
            };
            if given.iter().any(|earlier| earlier.0 == name) {
                return Err(node.span.error(format!("`{name}` is given twice")));
            }
            given.push((name.into(), node));
        }
        Ok(Self { call, span, given })
    }

    pub fn get(&self, name: &str) -> Option<&'a Node> {
        self.given.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn require(&self, name: &str) -> Result<&'a Node> {
        self.get(name).ok_or_else(|| {
            self.span.error(format!("`{}` needs the argument `{name}`", self.call.name.text))
        })
    }

    /// Places an error of the model layer at the argument that it is about.
    pub fn locate(&self, error: ModelError) -> Diagnostic {
        let ModelError::InArgument(name, inner) = error else { return error.into() };
        match self.require(name) {
            Ok(node) => Diagnostic::from(*inner).at(&node.span),
            Err(missing) => missing,
        }
    }

    /// The entries of a row or a column, or the one argument that is no list.
    pub fn list(&self, name: &str) -> Vec<&'a Node> {
        match self.get(name) {
            None => Vec::new(),
            Some(Node { kind: Syntax::Matrix(rows), .. }) => rows.iter().flatten().collect(),
            Some(single) => vec![single],
        }
    }

    /// A list of names, such as `[V_in, D]`, as a row or a column.
    pub fn names(&self, name: &str) -> Result<Vec<(&'a str, &'a Span)>> {
        let mut names: Vec<(&str, &Span)> = Vec::new();
        for entry in self.list(name) {
            let text = entry
                .as_name()
                .ok_or_else(|| entry.span.error(format!("`{name}` takes a list of names")))?;
            if names.iter().any(|earlier| earlier.0 == text) {
                return Err(entry.span.error(format!("`{text}` is listed twice")));
            }
            names.push((text, &entry.span));
        }
        Ok(names)
    }
}
