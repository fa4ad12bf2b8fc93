//! One module's clauses, over arguments for its instance's path.
//!
//! A module's depth is the longest path to one of its instances. A shorter path is padded in front,
//! so a child's path is always its parent's and one more name.

use std::io;

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node, Unary};
use kripkit_model::smv::Modular;
use kripkit_model::syntax::quote_if_needed;
use kripkit_model::value::Domain;
use rustc_hash::FxHashMap;

use super::steps::Steps;
use super::template::{Meaning, Owner, Section, Template};
use super::temporal::Temporal;
use super::tptp::{Tptp, atom};
use crate::bounded::{Probe, Violation};

/// A variable, definition or parameter of a module.
pub(super) struct Symbol<'a> {
    pub module: &'a str,
    pub local: &'a str,
    pub domain: &'a Domain,
    /// One for each bit, or one for an enumeration. They are made when first needed.
    pub predicates: Vec<String>,
}

pub(super) struct Writer<'a, 'output> {
    pub model: &'a Modular,
    pub tptp: &'a mut Tptp<'output>,
    pub steps: Steps,
    pub symbols: Vec<Symbol<'a>>,
    pub depths: FxHashMap<&'a str, usize>,
    /// By prefix and text.
    pub constants: FxHashMap<(&'static str, String), String>,
}

/// Atom `n` as a signal that stands for nothing else.
pub(super) fn probe(atom: usize, reads_next: bool) -> Probe {
    Probe { signal: Signal::of_node(atom + 1), reads_next }
}

/// What an unfair run satisfies: `F G !p` for justice, and `G F !q & F G !r` for compassion.
fn unfairness(is_compassion: bool) -> Formula<Probe> {
    let mut builder = FormulaBuilder::default();
    let mut never = |condition: usize, operators: [Unary; 2]| {
        let holds = builder.add(Node::Atom(probe(condition, false)));
        let fails = builder.add(Node::Not(holds));
        operators.into_iter().rfold(fails, |inner, operator| builder.unary(operator, inner))
    };
    let (premise, response) = (
        never(0, [Unary::Globally, Unary::Finally]),
        never(usize::from(is_compassion), [Unary::Finally, Unary::Globally]),
    );
    let root = if is_compassion {
        builder.add(Node::Connective(Connective::And, premise, response))
    } else {
        response
    };
    builder.finish(root)
}

impl Writer<'_, '_> {
    fn constant(&mut self, prefix: &'static str, text: &str) -> io::Result<String> {
        if let Some(known) = self.constants.get(&(prefix, text.to_owned())) {
            return Ok(known.clone());
        }
        let name = self.tptp.name(prefix, text);
        if name != format!("{prefix}_{text}") {
            self.tptp.comment(&format!(
                "{name}: the {} {text}",
                if prefix == "i" { "instance" } else { "value" }
            ))?;
        }
        self.constants.insert((prefix, text.to_owned()), name.clone());
        Ok(name)
    }

    fn variables(&self, letter: &str, module: &str) -> Vec<String> {
        (1..=self.depths[module]).map(|position| format!("{letter}{position}")).collect()
    }

    /// The arguments for the instance of `module` that `names` lead to from `start`.
    fn path(&mut self, start: &[String], names: &[String], module: &str) -> io::Result<String> {
        let names: Vec<String> =
            names.iter().map(|name| self.constant("i", name)).collect::<io::Result<_>>()?;
        // The excess at the front of a long path is padding.
        let backwards = names
            .iter()
            .rev()
            .chain(start.iter().rev())
            .map(String::as_str)
            .chain(std::iter::repeat("pad"));
        Ok(backwards.take(self.depths[module]).collect_vec().into_iter().rev().join(","))
    }

    fn fact(
        &mut self,
        symbol: usize,
        instance: &str,
        position: usize,
        step: &str,
    ) -> io::Result<String> {
        let Symbol { module, local, domain, ref predicates } = self.symbols[symbol];
        if predicates.is_empty() {
            let (names, layout): (Vec<String>, _) = match domain {
                Domain::Boolean => (vec![local.to_owned()], ""),
                Domain::Enumeration(_) => {
                    (vec![local.to_owned()], ", with the value before the step")
                }
                _ => (
                    (0..domain.width()).map(|bit| format!("{local}_bit{bit}")).collect(),
                    ", from the lowest bit of its position in its type",
                ),
            };
            self.symbols[symbol].predicates =
                names.iter().map(|name| self.tptp.name(module, name)).collect();
            let listed = self.symbols[symbol].predicates.join(", ");
            self.tptp.comment(&format!(
                "{listed}: {} : {domain} of {module}{layout}",
                quote_if_needed(local)
            ))?;
        }
        Ok(match domain {
            Domain::Enumeration(values) => {
                let value = self.constant("v", &values[position].to_string())?;
                atom(&self.symbols[symbol].predicates[0], &[instance, &value, step])
            }
            _ => atom(&self.symbols[symbol].predicates[position], &[instance, step]),
        })
    }

    /// Returns the predicates of the conditions that are not about fairness; there are `more`.
    pub fn module(
        &mut self,
        template: &Template,
        guards: &[(String, &str)],
        number: usize,
        instances: &[(usize, Vec<usize>)],
        more: usize,
    ) -> io::Result<Vec<String>> {
        let (module, parts) = (&*template.module, &self.model.parts);
        let own = self.variables("I", module);
        let (arguments, guard) = (own.join(","), atom(&guards[number].0, &[&own.join(",")]));
        self.tptp.comment(&format!("MODULE {module}. {}: an instance of it.", guards[number].0))?;
        for (name, child) in &template.children {
            let (child_guard, child_module) = &guards[*child];
            let path = self.path(&own, std::slice::from_ref(name), child_module)?;
            self.tptp.rule(&[&guard], &[&atom(child_guard, &[&path])])?;
        }
        let mut links = Vec::new();
        for (slot, far_module) in template.links.iter().enumerate() {
            let (name, far) = (
                self.tptp.name(module, &format!("link{slot}")),
                self.variables(&format!("J{slot}_"), far_module).join(","),
            );
            self.tptp.comment(&format!(
                "{name}: from an instance to one of {far_module} that it refers to"
            ))?;
            for (instance, linked) in instances {
                let ends = [
                    self.path(&[], &parts[*instance].path, module)?,
                    self.path(&[], &parts[linked[slot]].path, far_module)?,
                ];
                self.tptp.rule(&[], &[&atom(&name, &[&ends[0], &ends[1]])])?;
            }
            links.push((atom(&name, &[&arguments, &far]), far));
        }
        let fair = template.justice + 2 * template.compassion;
        let conditions: Vec<String> = (0..fair + more)
            .map(|position| {
                self.tptp.name(
                    module,
                    &format!("{}{position}", if position < fair { "fair" } else { "atom" }),
                )
            })
            .collect();
        template
            .declared
            .iter()
            .try_for_each(|&symbol| self.exactly_one_value(symbol, &arguments, &guard))?;
        for (kind, section) in template.sections.iter().enumerate() {
            self.section(
                section,
                kind,
                &Context {
                    module,
                    own: &own,
                    guard: &guard,
                    links: &links,
                    conditions: &conditions,
                },
            )?;
        }
        for (first, is_compassion) in (0..template.justice)
            .map(|first| (first, false))
            .chain((template.justice..fair).step_by(2).map(|first| (first, true)))
        {
            self.tptp.comment(&format!(
                "{} of {module}.",
                if is_compassion { "COMPASSION" } else { "FAIRNESS" }
            ))?;
            let mut temporal = Temporal {
                tptp: self.tptp,
                steps: self.steps,
                prefix: &conditions[first],
                instance: &arguments,
            };
            temporal.write(&Violation::of(&unfairness(is_compassion)), &guard, &|signal| {
                conditions[first + signal.node() - 1].clone()
            })?;
        }
        Ok(conditions[fair..].to_vec())
    }

    fn exactly_one_value(&mut self, symbol: usize, instance: &str, guard: &str) -> io::Result<()> {
        /// With more values, the ladder encoding of at-most-one takes fewer clauses than the
        /// pairwise one.
        const MOST_FOR_PAIRS: usize = 6;
        let Domain::Enumeration(values) = self.symbols[symbol].domain else { return Ok(()) };
        let step = self.steps.variable("X");
        let cases: Vec<String> = (0..values.len())
            .map(|position| self.fact(symbol, instance, position, &step))
            .collect::<io::Result<_>>()?;
        self.tptp.rule(
            &[guard, &atom("step", &[&step])],
            &cases.iter().map(String::as_str).collect_vec(),
        )?;
        if cases.len() <= MOST_FOR_PAIRS {
            return cases
                .iter()
                .tuple_combinations()
                .try_for_each(|(first, second)| self.tptp.rule(&[guard, first, second], &[]));
        }
        let predicate = &self.symbols[symbol].predicates[0];
        let ladder = self.tptp.name(predicate, "before");
        let before: Vec<String> =
            cases.iter().map(|case| case.replacen(predicate, &ladder, 1)).collect();
        for position in 1..cases.len() {
            self.tptp.rule(&[&cases[position - 1]], &[&before[position]])?;
            self.tptp.rule(&[&before[position - 1]], &[&before[position]])?;
            self.tptp.rule(&[guard, &before[position], &cases[position]], &[])?;
        }
        Ok(())
    }

    /// `kind` is the section's position in its template.
    fn section(&mut self, section: &Section, kind: usize, context: &Context<'_>) -> io::Result<()> {
        let [x, y] = ["X", "Y"].map(|letter| self.steps.variable(letter));
        let (label, now, step_guard, gate_steps) = match kind {
            0 => ("init", self.steps.constant(0), String::new(), String::new()),
            1 => ("invar", x.clone(), atom("step", &[&x]), x.clone()),
            _ => ("trans", x.clone(), atom("trans", &[&x, &y]), format!("{x},{y}")),
        };
        let arguments = context.own.join(",");
        // Each variable's atom, and the link that it needs.
        let mut atoms: Vec<(String, &str)> = Vec::new();
        for (number, meaning) in section.meanings.iter().enumerate() {
            atoms.push(match *meaning {
                Meaning::Gate => (
                    atom(
                        &self.tptp.name(context.module, &format!("{label}{number}")),
                        &[&arguments, &gate_steps],
                    ),
                    "",
                ),
                Meaning::Condition(position) => {
                    (atom(&context.conditions[position], &[&arguments, &now]), "")
                }
                Meaning::Fact { ref owner, symbol, later, position } => {
                    let (instance, link) = match owner {
                        Owner::Below(names) => {
                            (self.path(context.own, names, self.symbols[symbol].module)?, "")
                        }
                        Owner::Linked(slot) => {
                            (context.links[*slot].1.clone(), &*context.links[*slot].0)
                        }
                    };
                    (self.fact(symbol, &instance, position, if later { &y } else { &now })?, link)
                }
            });
        }
        for clause in &section.clauses {
            let entry = |number: &i32| &atoms[number.unsigned_abs() as usize - 1];
            let side = |negative: bool| {
                clause
                    .iter()
                    .filter(move |number| (**number < 0) == negative)
                    .map(|number| &*entry(number).0)
            };
            let guards = [context.guard, &step_guard]
                .into_iter()
                .chain(clause.iter().map(|number| entry(number).1).unique());
            self.tptp.rule(&guards.chain(side(true)).collect_vec(), &side(false).collect_vec())?;
        }
        Ok(())
    }
}

/// What the clauses of one module share.
struct Context<'a> {
    module: &'a str,
    own: &'a [String],
    guard: &'a str,
    /// Each link's atom, and the variables at its far end.
    links: &'a [(String, String)],
    conditions: &'a [String],
}
