//! Turns the place where the grammar stopped into a message that names the cause.

use std::sync::Arc;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::{Diagnostic, Source};
use crate::model::ErrorKind;

/// `text` is the prepared text, in which comments are blank.
pub fn explain(error: &Error<Rule>, source: &Arc<Source>, text: &str) -> Diagnostic {
    let (InputLocation::Pos(stop) | InputLocation::Span((stop, _))) = error.location;
    let expected: &[Rule] = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives,
        ErrorVariant::CustomError { .. } => &[],
    };
    let at = text.len() - text[stop..].trim_start_matches(' ').len();
    let (before, after) = (text[..at].trim_end_matches(' '), &text[at..]);
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let word = after.find(|letter| !is_word(letter)).unwrap_or(after.len());
    let found = &after[..word.max(after.chars().next().map_or(0, char::len_utf8))];
    let span = source.span(at..at + found.len());
    let last_word = &before[before.trim_end_matches(is_word).len()..];
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();

    // The grammar may stop on either side of a decimal comma.
    let comma = [Some(at), at.checked_sub(1)]
        .into_iter()
        .flatten()
        .find(|&i| text.as_bytes().get(i) == Some(&b','));
    if let Some(comma) = comma {
        let whole = text[..comma].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let end = comma + 1 + digits(&text[comma + 1..]);
        if whole < comma && end > comma + 1 {
            return decimal_comma(&source.span(whole..end));
        }
    }
    let wants = |rule| expected.contains(&rule);
    let unexpected = match found {
        "" => "unexpected end of the text".into(),
        "\n" => "unexpected end of the line".into(),
        _ => format!("unexpected `{}`", span.text().chars().take(40).collect::<String>()),
    };
    let starts_line = before.is_empty() || before.ends_with(['\n', ';']);
    let help = match found {
        "%" => "write a fraction, such as `0.05` for 5 %; a comment starts with `#`, or with `%` \
                after `;`"
            .into(),
        ":" => "there are no ranges; `:` alone is a whole row or column, as in `A(1, :)`".into(),
        "/" if after.starts_with("//") || before.ends_with('/') => {
            "a comment starts with `#`, and impedances in parallel are `a || b`".into()
        }
        "|" => "impedances in parallel are written `a || b`".into(),
        ">" | "→" => "a series connection is written `a >> b`".into(),
        "=" if wants(Rule::same) => "an assertion compares with `==`".into(),
        "=" if after.starts_with("==") => {
            "`==` belongs after `assert`; a definition or an equation takes `=`".into()
        }
        "=" if last_word.is_empty() => "the left-hand side of a definition is one name".into(),
        "=" => "start a new statement with a new line or `;`".into(),
        "+" | "-" | "*" | "/" | "−" | "·" if starts_line => {
            "to continue a statement, end the line before with the operator".into()
        }
        "“" | "”" | "'" if last_word == "use" => {
            "a file name goes in straight double quotes".into()
        }
        "√" => "write `sqrt(...)`".into(),
        _ if found.contains(['\u{fffd}', '?']) => {
            "a character was lost when the file was saved; save it as UTF-8".into()
        }
        _ if found.chars().any(|letter| !letter.is_ascii() && letter.is_alphabetic())
            && !wants(Rule::operator)
            || word > 0 && at == stop && !last_word.is_empty() && !found.is_ascii() =>
        {
            "a name holds ASCII or Greek letters, digits and `_`".into()
        }
        _ if wants(Rule::operator) && (word > 0 || found == "(") => {
            format!(
                "an operator is missing before it, as in `{}*{found}`; statements end at a new line or `;`",
                if last_word.is_empty() { "(...)" } else { last_word }
            )
        }
        _ if wants(Rule::same) => "an assertion reads `assert EXPR == EXPR`".into(),
        _ if wants(Rule::equals) => match super::suggest(last_word, KEYWORDS) {
            Some(keyword) if last_word.len() > 2 => format!("did you mean `{keyword}`?"),
            _ if matches!(found, "(" | "{") && !last_word.is_empty() => {
                "a statement defines one whole name; leave out calls that plot or print, and \
                 write a matrix in one piece"
                    .into()
            }
            _ => "expected `=`".into(),
        },
        _ if starts_line && !wants(Rule::sign) => {
            "a statement is `NAME = EXPR`, `values { }`, `block`, `use` or `assert`".into()
        }
        _ if wants(Rule::closing) => "expected an operator, `,` or `)`".into(),
        _ if wants(Rule::operator) => "expected an operator or the end of the statement".into(),
        _ if wants(Rule::name) && !wants(Rule::sign) => "expected a name".into(),
        _ => "expected a number, a name or `(`".into(),
    };
    span.error(unexpected).help(help)
}

const KEYWORDS: [&str; 9] =
    ["values", "block", "controller", "use", "assert", "states", "control", "during", "latex"];

pub fn decimal_comma(span: &super::Span) -> Diagnostic {
    let help = format!(
        "write `{}`, with a decimal point and no separator for thousands",
        span.text().replace(',', ".")
    );
    span.error(format!("`{}` is not a number", span.text())).kind(ErrorKind::Syntax).help(help)
}
