//! From the lines of a BTOR2 file to a transition system.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::Line;
use super::operators::{Class, vector};
use super::values::{Node, Nodes};
use crate::diagnostic::Result;
use crate::memories::Instantiation;
use crate::source::Source;
use crate::system::{
    Bit, Btor2Layout, Cell, Constraint, Layout, Memories, Origin, Role, Signals, TransitionSystem,
};
use crate::term::{Sort, Term, TermId};
use crate::value::Domain;

struct Conversion<'a> {
    nodes: Nodes<'a>,
    system: TransitionSystem,
    layout: Btor2Layout,
    /// The numbers of the states that have a first or a next value.
    assigned: FxHashSet<u64>,
    /// By number: a symbol that another line gives the same value.
    aliases: FxHashMap<u64, &'a str>,
    /// By number: a state's position among the states.
    states: FxHashMap<u64, usize>,
    /// For each variable, the word that gives its first value.
    initial: FxHashMap<usize, &'a str>,
    /// The values with a symbol, and those that each condition reads.
    named: Vec<(&'a str, TermId)>,
    conditions: Vec<(&'a Line<'a>, Vec<TermId>)>,
    taken: FxHashSet<String>,
}

pub(super) fn to_system<'a>(
    source: &'a Arc<Source>,
    lines: &'a [Line<'a>],
) -> Result<TransitionSystem> {
    let mut conversion = Conversion::new(source, lines);
    for line in lines {
        let number = conversion.nodes.number(line.id, 1, u64::MAX)?;
        let node = conversion.line(number, line)?;
        if conversion.nodes.by_number.insert(number, node).is_some() {
            let message = format!("two lines have the number {number}");
            return Err(conversion.nodes.error(line.id, message, "give each a number of its own"));
        }
        if let (Node::Value(term), Some(symbol)) = (node, line.symbol) {
            conversion.named.push((symbol, term));
        }
    }
    if let Some(variable) = conversion.system.cyclic_initial() {
        let (word, hint) =
            (conversion.initial[&variable.index()], "leave out `init` to let a state start freely");
        return Err(conversion.nodes.error(
            word,
            "this first value depends on its own state",
            hint,
        ));
    }
    Ok(conversion.finish())
}

impl<'a> Conversion<'a> {
    fn new(source: &'a Arc<Source>, lines: &'a [Line<'a>]) -> Self {
        let assignments = lines.iter().filter(|line| matches!(line.keyword, "init" | "next"));
        let alias = |line: &Line<'a>| match (line.keyword, &line.arguments[..]) {
            ("output", [value]) | ("uext", [_, value, "0"]) | ("next", [_, value, _]) => {
                Some((value.parse().ok()?, line.symbol.filter(|own| !own.starts_with('$'))?))
            }
            _ => None,
        };
        let aliases = lines.iter().filter_map(alias).into_grouping_map();
        Self {
            nodes: Nodes { source, by_number: FxHashMap::default() },
            system: TransitionSystem::default(),
            layout: Btor2Layout::default(),
            assigned: assignments.filter_map(|line| line.arguments[1].parse().ok()).collect(),
            aliases: aliases.min_by_key(|_, name| name.matches('.').count()).into_iter().collect(),
            states: FxHashMap::default(),
            initial: FxHashMap::default(),
            named: Vec::new(),
            conditions: Vec::new(),
            taken: FxHashSet::default(),
        }
    }

    fn line(&mut self, number: u64, line: &'a Line<'a>) -> Result<Node> {
        let (nodes, terms) = (&self.nodes, &mut self.system.terms);
        Ok(match (line.keyword, Class::of(line.keyword)) {
            (_, Some(class)) => Node::Value(nodes.operation(class, line, terms)?),
            ("sort", _) => Node::Sort(nodes.declared_sort(line)?),
            ("input" | "state", _) => Node::Value(self.variable(number, line)?),
            ("init" | "next", _) => self.assignment(line).map(|()| Node::Statement)?,
            ("output", _) => {
                let term = nodes.value(line.arguments[0], terms)?;
                self.named.extend(line.symbol.map(|symbol| (symbol, term)));
                Node::Statement
            }
            ("bad" | "constraint" | "fair" | "justice", _) => {
                let (count, words) =
                    line.arguments.split_at(usize::from(line.keyword == "justice"));
                count
                    .iter()
                    .try_for_each(|count| nodes.number(count, 0, u32::MAX.into()).map(drop))?;
                let conditions =
                    words.iter().map(|word| nodes.value_of(word, Sort::Boolean, terms));
                self.conditions.push((line, conditions.try_collect()?));
                Node::Statement
            }
            _ => Node::Value(nodes.constant(line, terms)?),
        })
    }

    fn variable(&mut self, number: u64, line: &Line<'a>) -> Result<TermId> {
        let (domain, memory) = match self.nodes.sort(line.arguments[0])? {
            Sort::Memory(memory) => (Domain::Memory(memory), Some(memory)),
            Sort::Word(shape) => (Domain::Word(shape), None),
            _ => (Domain::Boolean, None),
        };
        let own = line.symbol.filter(|own| !own.starts_with('$'));
        let symbol = own.or(self.aliases.get(&number).copied()).or(line.symbol);
        let fallback = format!("{}{number}", &line.keyword[..1]);
        let mut name = self.system.fresh_name(symbol, &fallback);
        while !self.taken.insert(name.clone()) {
            name = format!("{name}#{fallback}");
        }
        // A state that nothing assigns is free at every step.
        let is_stored = line.keyword == "state" && self.assigned.contains(&number);
        let index = self
            .system
            .declare(name, domain, if is_stored { Role::State } else { Role::Input })
            .index();
        let cell =
            Cell { variables: index..index + 1, memory, has_initial: false, has_next: false };
        if line.keyword == "state" {
            self.states.insert(number, self.layout.states.len());
            self.layout.states.push(cell);
        } else {
            self.layout.inputs.push(cell);
        }
        Ok(self.system.variables[index].term)
    }

    fn assignment(&mut self, line: &Line<'a>) -> Result<()> {
        let (nodes, terms, is_first) =
            (&self.nodes, &mut self.system.terms, line.keyword == "init");
        let [sort, state, value] = [0, 1, 2].map(|position| line.arguments[position]);
        let sort = nodes.sort(sort)?;
        nodes.value_of(state, sort, terms)?;
        let Some(&position) = state.parse().ok().and_then(|number| self.states.get(&number)) else {
            let hint = "only a line `state` has a first and a next value";
            return Err(nodes.error(state, format!("the line {state} is no state"), hint));
        };
        let term = nodes.value(value, terms)?;
        let term = match sort {
            Sort::Memory(memory) if is_first && terms.sort(term) == vector(memory.word_width) => {
                let word = terms.as_word(term);
                terms.fill(memory, word)
            }
            _ => nodes.value_of(value, sort, terms)?,
        };
        let cell = &mut self.layout.states[position];
        let variable = &mut self.system.variables[cell.variables.start];
        let (is_known, slot) = match is_first {
            true => (&mut cell.has_initial, &mut variable.initial),
            false => (&mut cell.has_next, &mut variable.next),
        };
        if std::mem::replace(is_known, true) {
            let message = format!("the state {state} has a second `{}`", line.keyword);
            return Err(nodes.error(line.keyword, message, "remove one of them"));
        }
        *slot = Some(term);
        self.initial.extend(is_first.then_some((cell.variables.start, value)));
        Ok(())
    }

    /// Expands the memories that are small enough, and names what is then there.
    fn finish(self) -> TransitionSystem {
        let Self { system: mut original, mut layout, named, conditions, .. } = self;
        let mut counts = FxHashMap::<char, usize>::default();
        let mut position = |line: &Line<'_>| {
            let letter = line.keyword.chars().next().unwrap_or_default();
            let count = counts.entry(letter).and_modify(|count| *count += 1).or_default();
            (*count, format!("{letter}{count}"))
        };
        let conditions =
            conditions.into_iter().map(|(line, terms)| (line, position(line), terms)).collect_vec();
        for (line, (_, fallback), terms) in &conditions {
            let list = match line.keyword {
                "constraint" => &mut original.assumptions,
                "fair" => &mut original.justice,
                _ => continue,
            };
            let origin = Origin::Named(line.symbol.unwrap_or(fallback).to_owned());
            list.push(Constraint { term: terms[0], origin });
        }
        original.constrain_first_step();
        let mut expansion = Instantiation::expanded(&original);
        let named =
            named.into_iter().filter(|own| !matches!(original.terms.sort(own.1), Sort::Memory(_)));
        let named = named.map(|(symbol, term)| (symbol, expansion.term(term))).collect_vec();
        let conditions = conditions.into_iter().map(|(line, position, terms)| {
            (line, position, terms.into_iter().map(|term| expansion.term(term)).collect_vec())
        });
        let conditions = conditions.collect_vec();
        let (mut system, variables, preimages) = expansion.into_named();
        for (line, (position, fallback), terms) in conditions {
            if line.keyword == "justice" {
                system.add_justice(position, line.symbol, &terms);
                continue;
            }
            let spelling = system.bind_fresh(line.symbol, &fallback, terms[0]);
            if line.keyword == "bad" {
                system.add_bad(fallback, line.symbol, (terms[0], spelling));
            }
        }
        let mut signals = Signals::default();
        for (symbol, term) in named {
            let variable =
                if let Term::Variable(own) = system.terms[term] { Some(own.index()) } else { None };
            signals.claim(
                symbol,
                Bit {
                    term,
                    variables: Vec::from_iter(variable),
                    rank: u8::from(variable.is_none()),
                },
            );
        }
        let cells = layout.inputs.iter_mut().chain(&mut layout.states);
        cells.for_each(|cell| cell.variables = variables[cell.variables.start].clone());
        let has_memories =
            layout.inputs.iter().chain(&layout.states).any(|cell| cell.memory.is_some());
        let mut hardware = signals.bind(&mut system, Layout::Btor2(layout));
        hardware.memories =
            has_memories.then(|| Memories { original, variables, preimages }.into());
        system.hardware = Some(hardware.into());
        system.finish();
        system
    }
}
