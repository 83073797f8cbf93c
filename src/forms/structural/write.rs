//! From provisional lines to a sheet: only those in use, in order, named and read back.

use std::collections::HashMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Body, Label, Lines, NamedParts, Naming, Piece, stage};
use crate::algebra::{Expr, Fraction, Symbol};
use crate::forms::definitions::{Draft, Policy};
use crate::forms::names::Labels;
use crate::forms::{Meaning, Options, Shape, Sheet, Tree, sheet, verify_equal};
use crate::numeric::Result;

/// How often each definition stands in the functions, and in the lines that those need.
fn uses(lines: &Lines, functions: &[Tree]) -> Vec<usize> {
    let (mut uses, mut pending) = (vec![0; lines.definitions.len()], Vec::from_iter(functions));
    while let Some(tree) = pending.pop() {
        pending.extend(tree.children());
        if let Shape::Defined(name, _) = tree.shape() {
            let index = lines.indices[name];
            uses[index] += 1;
            if let (1, Body::Line(line)) = (uses[index], &lines.definitions[index].body) {
                pending.push(line);
            }
        }
    }
    uses
}

/// A distinct, short name for each part that owns one of the labels, by its identity.
fn owners(labels: &[&Label]) -> FxHashMap<usize, String> {
    let mut alike: IndexMap<&str, Vec<usize>> = IndexMap::new();
    for part in labels.iter().filter_map(|label| label.owner.as_ref()) {
        let same = alike.entry(&part.short).or_default();
        if !same.contains(&part.id()) {
            same.push(part.id());
        }
    }
    let keys: Vec<String> = alike.keys().map(|name| format!(" {name}")).collect();
    let (mut shortener, mut names) = (Labels::new(keys.iter()), FxHashMap::default());
    for (key, parts) in keys.iter().zip(alike.values()) {
        let short = shortener.name(key).unwrap_or_default();
        let number =
            |index: usize| if parts.len() > 1 { (index + 1).to_string() } else { String::new() };
        names
            .extend(parts.iter().enumerate().map(|(k, &id)| (id, format!("{short}{}", number(k)))));
    }
    names
}

/// The function in the model language, if the file has a part of which it is that function.
fn equals(label: &Label, value: &Expr, named: &NamedParts) -> Option<String> {
    let (part, (ratio, [before, after])) = (label.owner.as_ref()?, label.call.as_ref()?);
    let name = part.system.name()?;
    let system = named.systems.get(name).filter(|own| own.has_signals_of(&part.system))?;
    let own = system.unchecked(ratio).ok()?;
    let own = named.rewrites.iter().try_fold(own, |own, rewrite| rewrite.apply(&own)).ok()?;
    verify_equal(&own, value).ok().map(|()| format!("{before}{name}{after}"))
}

/// A definition as it is printed.
struct Row {
    name: Symbol,
    tree: Tree,
    meaning: Meaning,
    /// What the model says it is, for all but the abbreviations within a part's functions.
    value: Option<Expr>,
}

struct Writer<'a> {
    lines: &'a Lines,
    named: &'a NamedParts<'a>,
    draft: Draft,
    /// From the provisional names.
    names: FxHashMap<Symbol, Symbol>,
    /// With its `_`.
    owners: FxHashMap<usize, String>,
}

impl Writer<'_> {
    fn name(&self, index: usize) -> &Symbol {
        &self.names[&Lines::provisional(index)]
    }

    fn suffix(&self, label: &Label) -> &str {
        label.owner.as_ref().map_or("", |part| &self.owners[&part.id()])
    }

    /// The user's names come first, so that no other takes them.
    fn choose_names(&mut self, live: &[usize]) {
        let label = |index: usize| &self.lines.definitions[index].label;
        let mut stems: HashMap<&str, usize> = HashMap::new();
        live.iter().for_each(|&index| *stems.entry(&label(index).stem).or_default() += 1);
        let mut order = live.to_vec();
        order.retain(|&index| !self.names.contains_key(&Lines::provisional(index)));
        order.sort_by_key(|&index| label(index).naming != Naming::Given);
        for index in order {
            let Label { stem, naming, .. } = label(index);
            let is_bare = *naming == Naming::Given
                || *naming == Naming::Bare && stems[&stem[..]] == 1 && !self.draft.has(stem);
            let wanted = format!("{stem}{}", if is_bare { "" } else { self.suffix(label(index)) });
            let wanted = self.draft.free(wanted);
            self.names.insert(Lines::provisional(index), self.draft.fresh(&wanted));
        }
    }

    fn row(&self, index: usize, tree: Tree) -> Row {
        let own = &self.lines.definitions[index];
        let equals = equals(&own.label, &own.value, self.named);
        let part = own.label.owner.as_ref().map(|part| part.title.clone());
        let meaning =
            Meaning { words: own.label.words.clone(), equals, part, is_abbreviation: false };
        Row { name: self.name(index).clone(), tree, meaning, value: Some(own.value.clone()) }
    }

    /// The functions that are written out, part by part. Those of a part with abbreviations go
    /// first, and each other row has the number of its definition as its place.
    fn written_out(
        &mut self,
        live: &[usize],
        options: &Options,
    ) -> Result<Vec<(Option<usize>, Row)>> {
        let (definitions, mut groups) = (&self.lines.definitions, IndexMap::<_, Vec<usize>>::new());
        for &index in live.iter().filter(|&&x| !matches!(definitions[x].body, Body::Line(_))) {
            groups
                .entry(definitions[index].label.owner.as_ref().map(|x| x.id()))
                .or_default()
                .push(index);
        }
        let mut sheets = Vec::new();
        for group in groups.values() {
            let function =
                |&x: &usize| (definitions[x].label.stem.clone(), definitions[x].value.clone());
            let functions: Vec<_> = group.iter().map(function).collect();
            let owner = definitions[group[0]].label.owner.as_deref();
            sheets.push((group, stage::sheets(owner, &functions, options)?));
        }
        let abbreviates = |own: &[(_, Sheet)]| own.iter().any(|x| !x.1.definitions.is_empty());
        let several = sheets.iter().filter(|own| abbreviates(&own.1)).count() > 1;
        let mut rows = Vec::new();
        for (group, own) in &sheets {
            let label = &definitions[group[0]].label;
            let title = label.owner.as_ref().map_or("the formula", |part| &part.title);
            let suffix = if several { self.suffix(label).to_owned() } else { String::new() };
            for (places, sheet) in own {
                let mut names = FxHashMap::default();
                for (old, tree) in &sheet.definitions {
                    let stem = old.name().strip_suffix(&suffix).unwrap_or(old.name());
                    let wanted = self.draft.free(format!("{stem}{suffix}"));
                    let (name, tree) = (self.draft.fresh(&wanted), tree.renamed(&names));
                    let what =
                        sheet.meanings.get(old).map_or("a part of the functions", |x| &x.words);
                    let meaning = Meaning {
                        words: format!("{what} of {title}"),
                        equals: None,
                        part: label.owner.as_ref().map(|part| part.title.clone()),
                        is_abbreviation: true,
                    };
                    names.insert(old.clone(), name.clone());
                    rows.push((None, Row { name, tree, meaning, value: None }));
                }
                for (&place, function) in places.iter().zip(&sheet.functions) {
                    let row = self.row(group[place], function.tree().renamed(&names));
                    rows.push(((!abbreviates(own)).then_some(group[place]), row));
                }
            }
        }
        Ok(rows)
    }
}

fn sides(tree: &Tree) -> Fraction<Tree> {
    match (tree.unsigned().0, tree.unsigned().1.shape()) {
        (negative, Shape::Quotient(own)) => {
            Fraction::new(own.numerator.clone().signed(negative), own.denominator.clone())
        }
        _ => Fraction::new(tree.clone(), Tree::one()),
    }
}

pub fn sheet(
    lines: &Lines,
    pieces: &[Piece],
    formulas: &[(String, Expr)],
    named: &NamedParts,
    options: &Options,
) -> Result<Sheet> {
    let trees: Vec<Tree> = pieces.iter().map(|piece| piece.term.tree(options.style)).collect();
    let uses = uses(lines, &trees);
    let live: Vec<usize> = (0..uses.len()).filter(|&index| uses[index] > 0).collect();
    let labels: Vec<&Label> = live.iter().map(|&index| &lines.definitions[index].label).collect();
    let mut draft = Draft::new(formulas);
    draft.reserve(live.iter().map(|&index| &lines.definitions[index].value));
    let mut writer =
        Writer { lines, named, draft, names: FxHashMap::default(), owners: owners(&labels) };

    // A definition that is a function has its name, and is its line if nothing else needs it.
    let mut own_lines = FxHashMap::default();
    for (place, piece) in pieces.iter().enumerate() {
        let Some(index) = lines.index(piece) else { continue };
        let identifier = writer.draft.function(place).identifier.clone();
        let name = writer.names.entry(Lines::provisional(index)).or_insert(identifier);
        own_lines.extend((uses[index] == 1).then(|| (name.clone(), place)));
    }
    writer.choose_names(&live);
    let mut rows = writer.written_out(&live, options)?;
    for &index in &live {
        match &lines.definitions[index].body {
            Body::Line(line) => {
                rows.push((Some(index), writer.row(index, line.renamed(&writer.names))))
            }
            Body::Whole => {}
            Body::Unresolved => {
                let name = writer.name(index);
                writer.draft.note(format!(
                    "{name} has no short form in the functions of its parts, and is written out."
                ));
            }
        }
    }
    rows.sort_by_key(|row| row.0);

    // Each line is read back with the model's values for those above it, which equal their lines.
    let mut trees: Vec<Tree> = trees.iter().map(|tree| tree.renamed(&writer.names)).collect();
    let (mut sheet, mut defined) = (writer.draft.finish(Policy::None), HashMap::new());
    for (_, Row { name, tree, meaning, value }) in rows {
        if let Some(&place) = own_lines.get(&name) {
            trees[place] = tree;
            continue;
        }
        let printed = sheet::value(&tree, &defined)?;
        value.iter().try_for_each(|value| verify_equal(value, &printed))?;
        defined.insert(name.clone(), value.unwrap_or(printed));
        sheet.meanings.insert(name.clone(), meaning);
        sheet.definitions.push((name, tree));
    }
    for ((function, tree), formula) in sheet.functions.iter_mut().zip(&trees).zip(formulas) {
        function.sides = sides(tree);
        verify_equal(&formula.1, &sheet::value(&function.tree(), &defined)?)?;
    }
    Ok(sheet)
}
