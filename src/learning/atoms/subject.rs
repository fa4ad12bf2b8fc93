//! What an atom speaks of, and which other names are its twins.

use itertools::Itertools;
use kripkit_model::smv::ModuleTree;
use rustc_hash::FxHashMap;

/// A variable, a definition, a label, a place or a transition.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    pub name: String,
    /// As it is written in a formula.
    pub text: String,
    /// What it has in common with its twins in other instances and array cells.
    pub shape: String,
    /// What tells it from those: subscripts, the numbers in its name, and names of instances.
    pub indices: Vec<String>,
    pub cost: f32,
}

/// The text with `#` for each number, and those numbers.
pub(crate) fn without_numbers(text: &str) -> (String, Vec<String>) {
    let (mut shape, mut numbers) = (String::new(), Vec::new());
    for (is_number, run) in &text.chars().chunk_by(char::is_ascii_digit) {
        let run: String = run.collect();
        // A long number in a name, as in `valve0297`, is a part's code and counts nothing.
        if is_number && (run.len() < 3 || shape.ends_with('[')) {
            numbers.push(run);
            shape.push('#');
        } else {
            shape += &run;
        }
    }
    (shape, numbers)
}

impl Subject {
    /// One without twins.
    pub fn single(name: &str, text: String, cost: f32) -> Self {
        Self { name: name.to_owned(), text, shape: name.to_owned(), indices: Vec::new(), cost }
    }

    /// One whose twins differ from it in numbers only.
    pub fn numbered(name: &str, text: String, cost: f32) -> Self {
        let (shape, indices) = without_numbers(name);
        Self { shape, indices, ..Self::single(name, text, cost) }
    }

    /// Names such as `p1` to `p9` were given by an editor, and say nothing of what is alike.
    pub fn of_node(name: &str, text: String, cost: f32) -> Self {
        match name.chars().filter(|letter| letter.is_alphabetic()).count() {
            0 | 1 => Self::single(name, text, cost),
            _ => Self::numbered(name, text, cost),
        }
    }
}

/// The module of each instance that `main` declares.
#[derive(Default)]
pub(super) struct Instances<'a>(FxHashMap<&'a str, &'a str>);

impl<'a> Instances<'a> {
    pub fn of(tree: &'a ModuleTree) -> Self {
        let own = tree.instances.iter().filter(|instance| instance.parent == Some(0));
        Self(own.map(|own| (&*own.path, &*tree.modules[own.module].name)).collect())
    }

    /// Instances of one module are twins whatever their names. Deeper down they are mostly the
    /// parts of one design, such as its gates, and only numbers make them twins.
    pub fn subject(&self, name: &str, text: String, cost: f32) -> Subject {
        let known = name.split_once('.').and_then(|own| Some((own, self.0.get(own.0)?)));
        let Some(((instance, rest), module)) = known else {
            return Subject::numbered(name, text, cost);
        };
        let ((shape, inner), numbers) = (without_numbers(rest), without_numbers(instance).1);
        let outer = if numbers.is_empty() { vec![instance.to_owned()] } else { numbers };
        Subject {
            shape: format!("{module}.{shape}"),
            indices: [outer, inner].concat(),
            ..Subject::single(name, text, cost)
        }
    }
}
