//! Sentences as they are written, and the works that they cite.

use crate::emit::document::{Block, Equation, Inline, Paper, Setter, Source};
use crate::emit::math::Math;
use crate::forms::Sheet;

pub struct Work {
    key: &'static str,
    /// What stands before the journal, the journal, and what follows it.
    entry: [&'static str; 3],
}

pub const TWO_PORTS: Work = Work {
    key: "herbst2019",
    entry: [
        "G. Herbst, “A building-block approach to state-space modeling of DC-DC converter systems,” ",
        "J",
        ", vol. 2, no. 3, pp. 247–267, 2019, doi: 10.3390/j2030018.",
    ],
};

pub const AVERAGING: Work = Work {
    key: "middlebrook1976",
    entry: [
        "R. D. Middlebrook and S. Ćuk, “A general unified approach to modelling switching-converter \
         power stages,” in ",
        "Proc. IEEE Power Electron. Spec. Conf.",
        ", 1976, pp. 18–34.",
    ],
};

pub const CURRENT_MODE: Work = Work {
    key: "tan1995",
    entry: [
        "F. D. Tan and R. D. Middlebrook, “A unified model for current-programmed converters,” ",
        "IEEE Trans. Power Electron.",
        ", vol. 10, no. 4, pp. 397–408, 1995.",
    ],
};

pub const DISCONTINUOUS: Work = Work {
    key: "sun2001",
    entry: [
        "J. Sun, D. M. Mitchell, M. F. Greuel, P. T. Krein, and R. M. Bass, “Averaged modeling of PWM \
         converters operating in discontinuous conduction mode,” ",
        "IEEE Trans. Power Electron.",
        ", vol. 16, no. 4, 2001.",
    ],
};

pub const ON_TIME: Work = Work {
    key: "li2010",
    entry: [
        "J. Li and F. C. Lee, “New modeling approach and equivalent circuit representation for \
         current-mode control,” ",
        "IEEE Trans. Power Electron.",
        ", vol. 25, pp. 1218–1230, 2010, doi: 10.1109/TPEL.2010.2040123.",
    ],
};

pub const RIPPLE_CONTROL: Work = Work {
    key: "li2010v2",
    entry: [
        "J. Li and F. C. Lee, “Modeling of V² current-mode control,” ",
        "IEEE Trans. Circuits Syst. I",
        ", 2010.",
    ],
};

pub struct Prose {
    pub setter: Setter,
    paper: Paper,
    /// The paragraph that is still open.
    words: Vec<Inline>,
}

impl Prose {
    pub fn new(setter: Setter) -> Self {
        Self { setter, paper: Paper::default(), words: Vec::new() }
    }

    pub fn push(&mut self, inline: Inline) -> &mut Self {
        match (self.words.last_mut(), inline) {
            (Some(Inline::Text(last)), Inline::Text(more)) => *last += &more,
            (_, inline) => self.words.push(inline),
        }
        self
    }

    pub fn say(&mut self, words: &str) -> &mut Self {
        self.push(words.into())
    }

    /// The name of a block or a system.
    pub fn part(&mut self, name: &str) -> &mut Self {
        self.push(Inline::Emphasis(name.into()))
    }

    pub fn math(&mut self, math: Math) -> &mut Self {
        self.push(Inline::Math(math))
    }

    /// "a, b and c".
    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        one: impl Fn(&mut Self, T),
    ) -> &mut Self {
        let items = Vec::from_iter(items);
        let count = items.len();
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.say(if index + 1 == count { " and " } else { ", " });
            }
            one(self, item);
        }
        self
    }

    /// A list of symbols or signals.
    pub fn names(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Self {
        self.list(names, |prose, name| {
            let name = prose.setter.names.get(name.as_ref());
            prose.math(name);
        })
    }

    /// The notes of a sheet, with the names that it defines set as they are in its equations.
    pub fn notes(&mut self, sheet: &Sheet) {
        let names = sheet.names();
        for word in sheet.notes.iter().flat_map(|note| note.split(' ')) {
            let name = word.trim_end_matches([',', '.', ':']);
            match names.iter().any(|own| own.name() == name) {
                true => self.names([name]).say(&word[name.len()..]),
                false => self.say(&word.replace('`', "")),
            };
            self.say(" ");
        }
    }

    pub fn cite(&mut self, work: &Work) -> &mut Self {
        if !self.paper.sources.iter().any(|source| source.key == work.key) {
            let [before, journal, after] = work.entry;
            let entry = vec![before.into(), Inline::Emphasis(journal.into()), after.into()];
            self.paper.sources.push(Source { key: work.key, entry });
        }
        self.say("\u{a0}").push(Inline::Citation(work.key))
    }

    /// Ends the paragraph.
    pub fn end(&mut self) {
        if let Some(Inline::Text(last)) = self.words.last_mut() {
            last.truncate(last.trim_end().len());
        }
        let words = std::mem::take(&mut self.words);
        self.paper.blocks.extend((!words.is_empty()).then_some(Block::Paragraph(words)));
    }

    pub fn add(&mut self, blocks: impl IntoIterator<Item = Block>) {
        self.end();
        self.paper.blocks.extend(blocks);
    }

    pub fn heading(&mut self, title: &str) {
        self.add([Block::Subsection(title.into())]);
    }

    pub fn display(&mut self, equations: Vec<Equation>) {
        let display = self.setter.display(equations);
        self.add(display);
    }

    pub fn finish(mut self) -> Paper {
        self.end();
        self.paper
    }
}
