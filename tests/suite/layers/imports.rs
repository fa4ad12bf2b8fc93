//! Finds the paths by which the files of a crate refer to its other modules.
//!
//! It reads tokens and not syntax trees, so it also sees the paths inside macro calls. It does not
//! follow the names that a glob import brings in.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fmt, fs};

/// The names that lead from the root of the crate to a module or an item.
type ItemPath = Vec<String>;

pub struct Import {
    file: String,
    /// The module of that file.
    pub module: ItemPath,
    pub path: ItemPath,
}

impl fmt::Display for Import {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} imports {}", self.file, self.path.join("::"))
    }
}

#[derive(Default)]
pub struct Crate {
    /// The modules that have a file.
    modules: BTreeSet<ItemPath>,
    /// For each name that a `use` makes, the path that it stands for.
    aliases: BTreeMap<ItemPath, ItemPath>,
    pub imports: Vec<Import>,
}

impl Crate {
    /// Reads the library in a folder of this repository.
    pub fn read(folder: &str) -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let (mut files, mut pending) = (BTreeMap::new(), vec![root.clone()]);
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
                files.insert(name, fs::read_to_string(path).unwrap());
            }
        }
        // The binary is a crate of its own.
        files.remove("main.rs");
        let sources = Self::of(files.iter().map(|(name, text)| (name.as_str(), text.as_str())));
        assert!(!sources.imports.is_empty(), "no import was found in {folder}");
        sources
    }

    /// Takes the name and the text of each file.
    pub fn of<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let files = Vec::from_iter(files);
        let modules = files.iter().map(|(name, _)| module_of(name)).collect();
        let mut sources = Self { modules, ..Self::default() };
        files.into_iter().for_each(|(name, text)| sources.scan(name, &tokens(text)));
        sources
    }

    pub fn children(&self, parent: &[&str]) -> impl Iterator<Item = &String> {
        let splits = self.modules.iter().filter_map(|module| module.split_last());
        splits.filter(move |(_, own)| *own == parent).map(|(name, _)| name)
    }

    /// Follows re-exports to the place where an item is defined.
    pub fn definition(&self, path: &[String]) -> ItemPath {
        let mut path = path.to_vec();
        // The limit ends the search if two aliases name each other.
        for _ in 0..self.aliases.len() {
            let end = (1..=path.len()).find(|&end| !self.modules.contains(&path[..end]));
            let Some((end, target)) =
                end.and_then(|end| Some((end, self.aliases.get(&path[..end])?)))
            else {
                break;
            };
            path = [target, &path[end..]].concat();
        }
        path
    }

    fn scan(&mut self, file: &str, mut tokens: &[&str]) {
        let module = module_of(file);
        // The inline modules that are open, each with the depth of braces around it.
        let (mut scope, mut depths, mut depth) = (module.clone(), Vec::new(), 0);
        let mut written = Vec::new();
        while let [first, rest @ ..] = tokens {
            match tokens {
                ["(", "in", ..] => {
                    tokens = &tokens[tokens.iter().position(|&token| token == ")").unwrap()..];
                }
                ["use", next, ..] if *next != "<" => {
                    tokens = rest;
                    for (path, name) in use_tree(&mut tokens, Vec::new()) {
                        if let Some(target) = self.resolve(&scope, &path) {
                            self.aliases.insert([&scope[..], &[name.to_owned()]].concat(), target);
                        }
                        written.push((scope.clone(), path));
                    }
                }
                [_, "::", ..] if is_name(first) => {
                    written.push((scope.clone(), plain_path(&mut tokens)));
                }
                _ => {
                    match tokens {
                        ["mod", name, "{", ..] => {
                            scope.push((*name).to_owned());
                            depths.push(depth);
                        }
                        ["{", ..] => depth += 1,
                        ["}", ..] => {
                            depth -= 1;
                            if depths.pop_if(|outer| *outer == depth).is_some() {
                                scope.pop();
                            }
                        }
                        _ => {}
                    }
                    tokens = rest;
                }
            }
        }
        for (scope, path) in written {
            if let Some(path) = self.resolve(&scope, &path) {
                self.imports.push(Import { file: file.to_owned(), module: module.clone(), path });
            }
        }
    }

    /// The full form of a path that is written in `scope`, if it starts at a module of this crate.
    fn resolve(&self, scope: &[String], path: &[&str]) -> Option<ItemPath> {
        let (&first, mut rest) = path.split_first()?;
        let local = [scope, &[first.to_owned()]].concat();
        let mut start = match first {
            "crate" => Vec::new(),
            "self" => scope.to_vec(),
            "super" => scope[..scope.len() - 1].to_vec(),
            _ if self.modules.contains(&local) => local,
            _ => self.aliases.get(&local).filter(|&target| self.modules.contains(target))?.clone(),
        };
        while let ["super", others @ ..] = rest {
            start.pop();
            rest = others;
        }
        start.extend(rest.iter().map(|&name| name.to_owned()));
        Some(start)
    }
}

fn module_of(file: &str) -> ItemPath {
    let names = file.trim_end_matches(".rs").split('/');
    names.filter(|name| !["lib", "mod"].contains(name)).map(str::to_owned).collect()
}

fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// Takes names with `::` between them.
fn plain_path<'a>(tokens: &mut &[&'a str]) -> Vec<&'a str> {
    let mut path = vec![tokens[0]];
    *tokens = &tokens[1..];
    while let ["::", name, rest @ ..] = *tokens
        && (is_name(name) || *name == "*")
    {
        path.push(name);
        *tokens = rest;
    }
    path
}

/// Takes the tree of a `use`, and returns each path in it with the name that it is given.
fn use_tree<'a>(tokens: &mut &[&'a str], mut prefix: Vec<&'a str>) -> Vec<(Vec<&'a str>, &'a str)> {
    if tokens[0] != "{" {
        prefix.extend(plain_path(tokens));
    }
    if let ["::", "{", rest @ ..] | ["{", rest @ ..] = *tokens {
        let mut paths = Vec::new();
        *tokens = rest;
        while tokens[0] != "}" {
            paths.extend(use_tree(tokens, prefix.clone()));
            *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
        }
        *tokens = &tokens[1..];
        return paths;
    }
    prefix.pop_if(|last| *last == "self");
    let mut name = prefix[prefix.len() - 1];
    if let ["as", alias, rest @ ..] = *tokens {
        (name, *tokens) = (alias, rest);
    }
    vec![(prefix, name)]
}

/// The words and signs of Rust source, without its comments, strings and characters.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut found = Vec::new();
    while let Some(first) = text.chars().next() {
        if let Some(length) = comment_length(text).or_else(|| literal_length(text)) {
            text = &text[length..];
            continue;
        }
        let word = text.find(|own: char| !own.is_alphanumeric() && own != '_');
        let sign = if text.starts_with("::") { 2 } else { first.len_utf8() };
        let (token, rest) = text.split_at(word.unwrap_or(text.len()).max(sign));
        found.extend((!first.is_whitespace()).then_some(token));
        text = rest;
    }
    found
}

fn comment_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let mut rest = text.strip_prefix("/*")?;
    while !rest.starts_with("*/") {
        let first = rest.chars().next()?.len_utf8();
        rest = &rest[if rest.starts_with("/*") { comment_length(rest)? } else { first }..];
    }
    Some(text.len() - rest.len() + 2)
}

/// The length of the string or the character that `text` starts with. A lifetime is neither.
fn literal_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix("br").or_else(|| text.strip_prefix('r')) {
        let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
        let body = raw[hashes.len()..].strip_prefix('"')?;
        return Some(text.len() - body.split_once(&format!("\"{hashes}"))?.1.len());
    }
    let mut characters = text.chars();
    let quote = characters.next().filter(|first| ['"', '\''].contains(first))?;
    if quote == '\'' && !text[1..].starts_with('\\') && text.chars().nth(2) != Some('\'') {
        return None;
    }
    loop {
        match characters.next()? {
            '\\' => _ = characters.next(),
            last if last == quote => return Some(text.len() - characters.as_str().len()),
            _ => {}
        }
    }
}
