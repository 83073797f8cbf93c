//! From flags to the requests and formats of the library.

use std::io::IsTerminal;

use clap::ValueEnum;
use twoport::{Form, Format, Request, Result};

use crate::{args, usage};

impl args::Destination {
    pub fn format(&self, formats: &[Format], standalone: bool) -> Result<Format> {
        let extension = self.out.as_ref().and_then(|path| path.extension()?.to_str());
        let implied = extension
            .and_then(|extension| args::Format::from_str(extension, true).ok())
            .map(args::Format::public);
        let is_image = |extension: &str| {
            ["pdf", "eps", "jpg", "jpeg", "gif", "svg", "png"]
                .contains(&&extension.to_lowercase()[..])
        };
        match (
            self.format.map(args::Format::public),
            implied.filter(|format| formats.contains(format)),
        ) {
            (Some(Format::Png), _) if self.out.is_none() && std::io::stdout().is_terminal() => {
                Err(usage("a PNG needs a file: add `-o plot.png`".into()))
            }
            (Some(format), _) | (None, Some(format)) => Ok(format),
            _ if extension.is_some_and(is_image) => {
                let names: Vec<String> =
                    formats.iter().map(|format| format!("{format:?}").to_lowercase()).collect();
                Err(usage(format!(
                    "this command cannot write `.{}`; its formats are {}",
                    extension.unwrap_or_default(),
                    names.join(", ")
                )))
            }
            _ => Ok(if standalone && formats.contains(&Format::Latex) {
                Format::Latex
            } else {
                formats[0]
            }),
        }
    }
}

impl args::Format {
    pub fn public(self) -> Format {
        match self {
            Self::Text => Format::Text,
            Self::Latex => Format::Latex,
            Self::Json => Format::Json,
            Self::Rust => Format::Rust,
            Self::C => Format::C,
            Self::Python => Format::Python,
            Self::Matlab => Format::Matlab,
            Self::Csv => Format::Csv,
            Self::Svg => Format::Svg,
            Self::Png => Format::Png,
            Self::Html => Format::Html,
        }
    }
}

pub fn each(request: Request, texts: &[String], add: fn(Request, &str) -> Request) -> Request {
    texts.iter().fold(request, |request, text| add(request, text))
}

impl args::Input {
    pub fn request(&self) -> Request {
        let request =
            each(each(Request::new(), &self.system, Request::system), &self.set, Request::set);
        if self.numeric { request.numeric() } else { request }
    }
}

impl args::Functions {
    pub fn add_to(&self, request: Request) -> Request {
        each(request, &self.tf, Request::tf)
    }
}

impl args::Symbolic {
    pub fn add_to(&self, request: Request) -> Request {
        each(request, &self.keep, Request::keep).form(match self.form {
            args::Form::Auto => Form::Auto,
            args::Form::Expanded => Form::Expanded,
            args::Form::Nested => Form::Nested,
            args::Form::Factored => Form::Factored,
            args::Form::Normalized => Form::Normalized,
        })
    }
}

impl args::Approx {
    pub fn add_to(&self, request: Request) -> Request {
        let request = self.approx.into_iter().fold(request, Request::approx);
        self.band.into_iter().fold(request, |request, [from, to]| request.band(from, to))
    }
}

impl args::Analyze {
    pub fn request(&self) -> Request {
        let request = self.functions.add_to(self.input.request());
        self.source
            .iter()
            .zip(&self.load)
            .fold(request, |request, (source, load)| request.minor_loop(source, load))
    }
}
