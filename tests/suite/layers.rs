//! The imports of the three crates run one way. These tests read the sources to check that.

mod imports;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use imports::{Crate, Import};

/// The layers of `src/`, lowest first. Each may import only from those before it.
const LAYERS: [&str; 15] = [
    "runtime",
    "solvers",
    "problem",
    "spaces",
    "logic",
    "evidence",
    "engines",
    "portfolio",
    "report",
    "learning",
    "synthesis",
    "generation",
    "export",
    "commands",
    "cli",
];

/// The imports of a later layer, and the top-level modules that are no layer.
fn against_the_order(sources: &Crate, layers: &[&str]) -> Vec<String> {
    let rank = |name: &String| layers.iter().position(|layer| layer == name);
    let strays = sources.children(&[]).filter(|name| rank(name).is_none());
    let rises = |import: &&Import| {
        let ranks = [&import.module, &import.path].map(|path| path.first().and_then(rank));
        matches!(ranks, [Some(user), Some(owner)] if user < owner)
    };
    let rising = sources.imports.iter().filter(rises).map(Import::to_string);
    strays.map(|name| format!("{name} is no layer")).chain(rising).collect()
}

/// The imports that go through `lib.rs`, where they would hide which module they depend on.
fn through_the_root(sources: &Crate) -> Vec<String> {
    let modules: Vec<&String> = sources.children(&[]).collect();
    let is_indirect = |import: &&Import| {
        !import.module.is_empty() && !import.path.first().is_some_and(|top| modules.contains(&top))
    };
    sources.imports.iter().filter(is_indirect).map(Import::to_string).collect()
}

/// Import cycles among the children of `parent`: a shortest one through each child that is on any.
///
/// A name that `parent` re-exports counts for the child that defines it. What `parent` defines
/// itself belongs to no child, so all of them may use it.
fn cycles(sources: &Crate, parent: &[&str]) -> Vec<String> {
    let children: Vec<&String> = sources.children(parent).collect();
    let child_of = |path: &[String]| {
        let name = path.get(parent.len()).filter(|_| path[..parent.len()] == *parent)?;
        children.iter().position(|&child| child == name)
    };
    let mut edges = vec![BTreeMap::new(); children.len()];
    for import in &sources.imports {
        let owner = child_of(&import.path).or_else(|| child_of(&sources.definition(&import.path)));
        if let (Some(user), Some(owner)) = (child_of(&import.module), owner)
            && user != owner
        {
            edges[user].entry(owner).or_insert(import);
        }
    }
    let shortest_through = |start: usize| {
        let (mut seen, mut queue) = (BTreeSet::new(), VecDeque::from([(start, Vec::new())]));
        while let Some((child, chain)) = queue.pop_front() {
            for (&next, import) in &edges[child] {
                let mut longer = [chain.clone(), vec![import.to_string()]].concat();
                if next == start {
                    // Sorted, so that a cycle reads the same from each of its members.
                    longer.sort();
                    return Some(longer.join(", and "));
                }
                if seen.insert(next) {
                    queue.push_back((next, longer));
                }
            }
        }
        None
    };
    Vec::from_iter(BTreeSet::from_iter((0..children.len()).filter_map(shortest_through)))
}

#[track_caller]
fn assert_none(violations: Vec<String>) {
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
}

#[test]
fn a_layer_imports_only_from_earlier_layers() {
    assert_none(against_the_order(&Crate::read("src"), &LAYERS));
}

#[test]
fn nothing_imports_through_the_root_of_its_crate() {
    for folder in ["src", "model/src", "encodings/src"] {
        assert_none(through_the_root(&Crate::read(folder)));
    }
}

#[test]
fn the_modules_of_a_layer_have_no_import_cycle() {
    let sources = Crate::read("src");
    assert_none(LAYERS.iter().flat_map(|&layer| cycles(&sources, &[layer])).collect());
}

#[test]
fn the_inner_crates_have_no_import_cycle() {
    let model = Crate::read("model/src");
    assert_none(cycles(&model, &[]));
    assert_none(cycles(&model, &["formats"]));
    assert_none(cycles(&Crate::read("encodings/src"), &[]));
}

#[test]
fn no_model_imports_a_file_format() {
    let model = Crate::read("model/src");
    let is_in_formats = |path: &[String]| path.first().map(|top| top == "formats");
    let reads_format = |import: &&Import| {
        is_in_formats(&import.module) == Some(false) && is_in_formats(&import.path) == Some(true)
    };
    assert_none(model.imports.iter().filter(reads_format).map(Import::to_string).collect());
}

/// A crate with the layers `low` and `high`, in which `low/a.rs` has the given text.
fn made_up(text: &str) -> Crate {
    Crate::of([
        ("lib.rs", "mod high; mod low; pub use high::Top;"),
        ("high.rs", "use crate::low::{a::A, c::C}; pub struct Top;"),
        ("low/mod.rs", "pub mod a; pub mod b; pub mod c; pub use c::C as Alias; struct Shared;"),
        ("low/a.rs", text),
        ("low/b.rs", "use super::{Shared, a::A};"),
        ("low/c/mod.rs", "mod inner;"),
        ("low/c/inner.rs", "fn f() { super::super::b::g() }"),
    ])
}

#[test]
fn an_import_of_a_later_layer_is_found_however_it_is_written() {
    for text in [
        "use crate::high::Top;",
        "pub(crate) use crate::{low::Shared, high::{Top as Other}};",
        "use super::super::high::Top;",
        "fn f() -> Vec<crate::high::Top> { Vec::new() }",
        "fn f() { crate::high::Top::<u8>() }",
        "mod tests { use super::super::super::high::Top; }",
        "mod tests { fn f() {} } use super::super::high::Top;",
        "fn f<'a>(_: &'a str) { g('\"', '\\'', \"//\", r\"\\\", crate::high::Top) }",
        "fn f() -> impl Sized + use<> { crate::high::Top }",
    ] {
        let found = against_the_order(&made_up(text), &["low", "high"]);
        assert_eq!(found, ["low/a.rs imports high::Top"], "{text}");
    }
    assert_eq!(against_the_order(&made_up(""), &["low"]), ["high is no layer"]);
}

#[test]
fn comments_strings_and_visibilities_are_no_imports() {
    let sources = made_up(
        r##"// use crate::high::Top;
        /* /* nested */ crate::Top */
        pub(in crate::high) const TEXTS: [&str; 2] = ["\" crate::Top", r#"" super::b::B"#];
        pub(crate) use super::Shared;"##,
    );
    assert_none(against_the_order(&sources, &["low", "high"]));
    assert_none(through_the_root(&sources));
    assert_none(cycles(&sources, &["low"]));
}

#[test]
fn an_import_through_the_root_is_found() {
    for text in ["use crate::Top;", "use super::super::{Top};", "fn f(_: crate::Top) {}"] {
        assert_eq!(through_the_root(&made_up(text)), ["low/a.rs imports Top"], "{text}");
    }
}

#[test]
fn a_cycle_is_found_even_behind_a_re_export() {
    let back = "low/b.rs imports low::a::A";
    for text in ["use super::b::B;", "use crate::low::{self}; fn f(_: low::b::B) {}"] {
        let expected = format!("low/a.rs imports low::b::B, and {back}");
        assert_eq!(cycles(&made_up(text), &["low"]), [expected], "{text}");
    }
    let expected =
        format!("low/a.rs imports low::Alias, and {back}, and low/c/inner.rs imports low::b::g");
    assert_eq!(cycles(&made_up("use super::Alias;"), &["low"]), [expected]);
    assert_eq!(cycles(&made_up("use crate::high::Top;"), &[]).len(), 1);
}
