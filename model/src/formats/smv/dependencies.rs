//! Cones of influence by the text of a model, as NuSMV takes them. Nothing is simplified first, and
//! the variables of one conjunct of a constraint all depend on each other.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hierarchy::expand;
use crate::diagnostic::Result;
use crate::elaborate::Elaborator;
use crate::graph::bit_set;
use crate::modules::{Item, Moment, Section};
use crate::names::{Binding, Meaning, Names, PROCESS_SELECTOR, Scope};
use crate::property::{Specification, Written};
use crate::syntax::{Expression, ExpressionId};
use crate::system::TransitionSystem;
use crate::term::Term;

/// For each property, the number of variables that it and the fairness depend on. A variable with
/// a single value counts only if `counts_constants` is set.
pub fn cone_sizes(
    system: &TransitionSystem,
    properties: &[&Written],
    counts_constants: bool,
) -> Result<Vec<usize>> {
    let Some(tree) = &system.modules else { return Ok(vec![0; properties.len()]) };
    let expansion = expand(&tree.document, (&tree.modules, tree.top()), &mut Names::default())?;
    let (count, mut copy) = (system.variables.len(), system.clone());
    let mut graph = Graph {
        elaborator: Elaborator::new(&mut copy),
        named: FxHashMap::default(),
        reads: vec![Vec::new(); count],
        unread: Vec::new(),
        parameters: None,
    };
    let (mut assigned, mut conjuncts, mut fairness) = (vec![Vec::new(); count], vec![], vec![]);
    let selector = graph.node_of(PROCESS_SELECTOR);
    for (item, scope) in expansion.scoped() {
        match *item {
            Item::Assignment { moment, target, value } => {
                let value = graph.node_reading(&[value], scope);
                let selector = selector.filter(|_| moment == Moment::Next);
                for variable in graph.variables_of(target, scope) {
                    assigned[variable].extend([value].into_iter().chain(selector));
                }
            }
            Item::Constraint(Section::Justice, _) | Item::Compassion(_) => {
                fairness.push(graph.node_reading(item.expressions(), scope));
            }
            Item::Constraint(_, id) => {
                let parts = scope.document.tree.conjuncts(id).into_iter();
                conjuncts.extend(parts.map(|part| graph.node_reading(&[part], scope)));
            }
            _ => {}
        }
    }
    let root = |Written { document, path, body }: &Written| {
        let scope = &Scope { document: Arc::clone(document), path: Arc::clone(path) };
        graph.parameters = Some(FxHashSet::default());
        let node = match *body {
            Specification::Formula(id) | Specification::Psl(_, Ok(id)) => {
                graph.node_reading(&[id], scope)
            }
            Specification::Delay(_, from, to) => graph.node_reading(&[from, to], scope),
            Specification::Psl(_, Err(_)) => graph.node_reading(&[], scope),
        };
        (node, graph.parameters.take().map_or(0, |names| names.len()))
    };
    let roots: Vec<(usize, usize)> = properties.iter().copied().map(root).collect();
    let is_counted =
        |variable: usize| counts_constants || system.variables[variable].domain.width() > 0;
    let cones = Cones::new(graph.finished(), assigned, conjuncts);
    Ok(roots
        .into_iter()
        .map(|(root, extra)| extra + cones.size([&fairness[..], &[root]].concat(), is_counted))
        .collect())
}

/// Its first nodes are the variables. The others are definitions, arrays and expressions.
struct Graph<'a> {
    elaborator: Elaborator<'a>,
    named: FxHashMap<String, usize>,
    reads: Vec<Vec<usize>>,
    /// Definitions whose text has yet to be looked at.
    unread: Vec<(usize, ExpressionId, Scope)>,
    /// While a property is read: the parameters that it names from outside, as in `cell.carry`.
    /// NuSMV takes each for a variable that depends on nothing.
    parameters: Option<FxHashSet<String>>,
}

impl Graph<'_> {
    fn add(&mut self, reads: Vec<usize>) -> usize {
        self.reads.push(reads);
        self.reads.len() - 1
    }

    fn node_reading(&mut self, roots: &[ExpressionId], scope: &Scope) -> usize {
        let reads = self.names_in(roots, scope);
        self.add(reads)
    }

    /// The nodes of the names in some expressions. An array counts whole unless its index is fixed.
    fn names_in(&mut self, roots: &[ExpressionId], scope: &Scope) -> Vec<usize> {
        let (mut pending, mut seen, mut found) = (roots.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if !seen.insert(id) || self.notes_parameter(id, scope) {
                continue;
            }
            let name = self.elaborator.referent(id, scope).ok().flatten();
            match (name.and_then(|name| self.node_of(&name)), &scope.document.tree[id]) {
                (Some(node), _) => found.push(node),
                (None, Expression::Field(..)) => {}
                (None, other) => pending.extend(other.operands()),
            }
        }
        found
    }

    fn notes_parameter(&mut self, id: ExpressionId, scope: &Scope) -> bool {
        let (Some(noted), Expression::Field(..)) = (&mut self.parameters, &scope.document.tree[id])
        else {
            return false;
        };
        let name = self.elaborator.spelled(id, scope).ok().flatten();
        let table = &self.elaborator.system.names.table;
        let name = name.filter(|name| {
            matches!(table.get(name), Some(Binding::Lazy { is_parameter: true, .. }))
        });
        name.map(|name| noted.insert(name)).is_some()
    }

    fn node_of(&mut self, name: &str) -> Option<usize> {
        if let Some(&known) = self.named.get(name) {
            return Some(known);
        }
        let node = match self.elaborator.system.names.table.get(name)?.clone() {
            Binding::Variable(meaning) | Binding::Value(meaning) => {
                self.add(self.support(&meaning))
            }
            Binding::Lazy { expression, scope, .. } => {
                self.unread.push((self.reads.len(), expression, scope));
                self.add(Vec::new())
            }
            Binding::Instance | Binding::Function(_) => return None,
        };
        self.named.insert(name.to_owned(), node);
        Some(node)
    }

    fn support(&self, meaning: &Meaning) -> Vec<usize> {
        let terms = &self.elaborator.system.terms;
        match meaning {
            Meaning::Array(array) => {
                array.elements.iter().flat_map(|own| self.support(own)).collect()
            }
            Meaning::Scalar(scalar) => {
                let variable = |leaf| match terms[leaf] {
                    Term::Variable(variable) => Some(variable.index()),
                    _ => None,
                };
                terms.support([scalar.term]).into_iter().filter_map(variable).collect()
            }
        }
    }

    fn variables_of(&mut self, target: ExpressionId, scope: &Scope) -> Vec<usize> {
        let meaning = self.elaborator.meaning(target, scope);
        meaning.map(|meaning| self.support(&meaning)).unwrap_or_default()
    }

    fn finished(mut self) -> Vec<Vec<usize>> {
        while let Some((node, expression, scope)) = self.unread.pop() {
            self.reads[node] = self.names_in(&[expression], &scope);
        }
        self.reads
    }
}

struct Cones {
    reads: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    /// For each variable, what its assignments read.
    assigned: Vec<Vec<usize>>,
    conjuncts: fixedbitset::FixedBitSet,
}

impl Cones {
    fn new(reads: Vec<Vec<usize>>, assigned: Vec<Vec<usize>>, conjuncts: Vec<usize>) -> Self {
        let mut readers = vec![Vec::new(); reads.len()];
        for (reader, nodes) in reads.iter().enumerate() {
            nodes.iter().for_each(|&node| readers[node].push(reader));
        }
        Self { conjuncts: bit_set(reads.len(), conjuncts), reads, readers, assigned }
    }

    /// The search goes down to the variables, and from each up to the conjuncts that read it.
    fn size(&self, mut down: Vec<usize>, is_counted: impl Fn(usize) -> bool) -> usize {
        let (mut up, mut size) = (Vec::new(), 0);
        let [mut below, mut above] = [(); 2].map(|()| bit_set(self.reads.len(), []));
        while let Some(node) = down.pop() {
            if below.put(node) {
                continue;
            }
            down.extend(&self.reads[node]);
            if let Some(assigned) = self.assigned.get(node).filter(|_| is_counted(node)) {
                size += 1;
                down.extend(assigned);
                up.push(node);
            }
            while let Some(node) = up.pop() {
                up.extend(self.readers[node].iter().filter(|&&reader| !above.put(reader)));
                down.extend(self.conjuncts.contains(node).then_some(node));
            }
        }
        size
    }
}
