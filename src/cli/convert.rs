//! From flags to the requests and formats of the library.

use crate::{Form, Format, Frequencies, Import, Output, Request};

use super::args;

impl args::Format {
    pub fn public(self) -> Format {
        match self {
            Self::Text => Format::Text,
            Self::Latex => Format::Latex,
            Self::Markdown => Format::Markdown,
            Self::Docx => Format::Docx,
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

/// Gives a builder each of the texts of a flag.
pub fn each<T>(builder: T, texts: &[String], add: fn(T, &str) -> T) -> T {
    texts.iter().fold(builder, |builder, text| add(builder, text))
}

impl args::Import {
    pub fn import(&self) -> Import {
        let mut import = if self.ideal { Import::default().ideal() } else { Import::default() };
        import = each(import, self.input.as_slice(), Import::input);
        import = each(import, self.output.as_slice(), Import::output);
        import = each(each(import, &self.on, Import::on), &self.off, Import::off);
        each(each(import, &self.omit, Import::omit), self.name.as_slice(), Import::name)
    }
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
            args::Form::Structural => Form::Structural,
        })
    }
}

impl args::Page {
    pub fn output(&self, format: Format) -> Output {
        let output = self.width.into_iter().fold(format.into(), Output::width);
        if self.standalone { output.standalone() } else { output }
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
        self.cut.add_to(if self.margins { request.margins() } else { request })
    }
}

impl args::Cut {
    pub fn add_to(&self, request: Request) -> Request {
        let request = each(request, self.source.as_slice(), Request::source);
        each(request, self.load.as_slice(), Request::load)
    }
}

impl args::Cases {
    pub fn request(&self) -> Request {
        each(self.functions.add_to(self.input.request()), self.sweep.as_slice(), Request::sweep)
    }
}

impl args::Range {
    pub fn grid(&self, points: Option<usize>) -> Frequencies {
        let mut grid = Frequencies::default().at(&self.at);
        grid = self.from.into_iter().fold(grid, Frequencies::from);
        grid = self.to.into_iter().fold(grid, Frequencies::to);
        points.into_iter().fold(grid, Frequencies::points)
    }
}
