//! A Boolean model and a CTL property with one operator as an ontology in ALC, after Ben-David,
//! Trefler and Weddell. One step of the model is a path that chooses each next value in turn.
//!
//! Their axioms lack `Init ⊑ Pending`, without which every release holds. The role `choice` is ours:
//! it branches over first values, where they have one initial state.

use itertools::Itertools;
use kripkit_model::circuit::{FreeVariables, Gate, Signal};
use kripkit_model::formula::{Binary, Formula, Node, NodeId, Quantifier, Unary, Window};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{TermId, Terms};
use kripkit_model::value::Domain;

use crate::clauses::one_line;

/// A longer condition gets a class of its own.
const LONGEST_INLINE: usize = 400;

/// `X held` or `release R held`, under a quantifier.
struct Question {
    is_negated: bool,
    quantifier: Quantifier,
    release: Option<TermId>,
    held: TermId,
}

impl Question {
    fn of(formula: &Formula<TermId>, terms: &mut Terms) -> Option<Self> {
        let (mut top, mut is_negated) = (formula.root(), false);
        while let Node::Not(operand) = formula[top] {
            (top, is_negated) = (operand, !is_negated);
        }
        let Node::Path(quantifier, operator) = formula[top] else { return None };
        let condition = |id: NodeId| {
            Some(formula.below(id))
                .filter(Formula::is_propositional)
                .map(|own| terms.of_formula(&own))
        };
        let operands: Vec<TermId> =
            formula[operator].operands().map(condition).collect::<Option<_>>()?;
        // An until is the negation of a release.
        let (is_until, release, held) = match (&formula[operator], &operands[..]) {
            (Node::Unary(Unary::Next, ..), &[only]) => (false, None, only),
            (Node::Unary(Unary::Globally, Window::UNBOUNDED, _), &[only]) => {
                (false, Some(TermId::FALSE), only)
            }
            (Node::Unary(Unary::Finally, Window::UNBOUNDED, _), &[only]) => {
                (true, Some(TermId::TRUE), only)
            }
            (&Node::Binary(operator, Window::UNBOUNDED, ..), &[left, right]) => match operator {
                Binary::Release => (false, Some(left), right),
                Binary::Until => (true, Some(left), right),
                Binary::WeakUntil => (false, Some(right), terms.or(left, right)),
                Binary::StrongRelease => (true, Some(right), terms.and(left, right)),
                Binary::Since | Binary::Triggered => return None,
            },
            _ => return None,
        };
        Some(match is_until {
            false => Self { is_negated, quantifier, release, held },
            true => Self {
                is_negated: !is_negated,
                quantifier: quantifier.dual(),
                release: release.map(|term| terms.not(term)),
                held: terms.not(held),
            },
        })
    }
}

fn obstacle(system: &TransitionSystem) -> Option<String> {
    let (plan, named) = (&system.plan, |index: usize| &system.variables[index].name);
    let find = |is_wrong: &dyn Fn(usize) -> bool| {
        (0..system.variables.len()).find(|&index| is_wrong(index))
    };
    let depends =
        |index: usize| plan.first[index].is_some_and(|set| !system.terms.support([set]).is_empty());
    let looks_ahead =
        |index: usize| plan.next[index].is_some_and(|set| system.terms.facts(set).reads_next);
    if let Some(index) = find(&|index| system.variables[index].domain != Domain::Boolean) {
        Some(format!("`{}` is not Boolean", named(index)))
    } else if let Some(index) = find(&|index| depends(index) || looks_ahead(index)) {
        Some(format!("`{}` depends on other variables in the same state", named(index)))
    } else if system.has_fairness() {
        Some("the model has fairness constraints".to_owned())
    } else if !system.is_total() || !plan.initial.is_empty() {
        Some("the model has constraints that are no assignments".to_owned())
    } else {
        system.variables.is_empty().then(|| "the model has no variables".to_owned())
    }
}

fn signed(class: &str, is_true: bool) -> String {
    if is_true { class.to_owned() } else { format!("ObjectComplementOf({class})") }
}

fn both(classes: &[&str]) -> String {
    if let [only] = classes {
        (*only).to_owned()
    } else {
        format!("ObjectIntersectionOf({})", classes.join(" "))
    }
}

fn some(role: &str, class: &str) -> String {
    format!("ObjectSomeValuesFrom(:{role} {class})")
}

fn every(role: &str, class: &str) -> String {
    format!("ObjectAllValuesFrom(:{role} {class})")
}

#[derive(Default)]
struct Writer {
    declarations: Vec<String>,
    axioms: Vec<String>,
}

impl Writer {
    fn class(&mut self, name: &str) -> String {
        self.declarations.push(format!("Declaration(Class(:{name}))"));
        format!(":{name}")
    }

    fn classes(&mut self, letter: &str, count: usize) -> Vec<String> {
        (1..=count).map(|number| self.class(&format!("{letter}{number}"))).collect()
    }

    fn include(&mut self, premises: &[&str], conclusion: &str) {
        self.axioms.push(format!("SubClassOf({} {conclusion})", both(premises)));
    }

    /// That under a guard a class and its complement both carry over a role.
    fn keep(&mut self, guard: &str, class: &str, role: &str) {
        for own in [true, false].map(|sign| signed(class, sign)) {
            self.include(&[guard, &own], &every(role, &own));
        }
    }

    /// Conditions as classes over the `values` of the variables.
    fn conditions(
        &mut self,
        system: &TransitionSystem,
        conditions: &[TermId],
        values: &[String],
    ) -> Vec<String> {
        let variables = system.variables.iter().map(|variable| variable.term);
        let free = FreeVariables::lower(system, variables.chain(conditions.iter().copied()));
        let (leaves, roots) = free.signals.split_at(values.len());
        let mut texts = vec!["owl:Nothing".to_owned(); free.gates.count()];
        leaves
            .iter()
            .zip(values)
            .for_each(|(leaf, value)| texts[leaf.node()] = signed(value, !leaf.is_inverted()));
        let text = |texts: &[String], signal: Signal| match signal {
            Signal::TRUE => "owl:Thing".to_owned(),
            _ => signed(&texts[signal.node()], !signal.is_inverted()),
        };
        for (node, (gate, is_used)) in
            free.gates.nodes().iter().zip(free.gates.below(roots.iter().copied())).enumerate()
        {
            if let (&Gate::And(left, right), true) = (gate, is_used) {
                texts[node] = both(&[&text(&texts, left), &text(&texts, right)]);
                if texts[node].len() > LONGEST_INLINE {
                    let name = self.class(&format!("Gate{node}"));
                    self.axioms.push(format!("EquivalentClasses({name} {})", texts[node]));
                    texts[node] = name;
                }
            }
        }
        roots.iter().map(|&root| text(&texts, root)).collect()
    }

    /// Leads from `Init` to a start for each value of the `branched` variables, and gives its class.
    /// One value of the `settled` ones serves for all of them.
    fn branch(&mut self, settled: &[&String], branched: &[&String]) -> String {
        let mut here = self.class("Init");
        if branched.is_empty() {
            return here;
        }
        self.declarations.push("Declaration(ObjectProperty(:choice))".to_owned());
        for (position, value) in settled.iter().chain(branched).enumerate() {
            let chosen = self.class(&format!("Chosen{}", &value[2..]));
            self.include(&[&chosen], &every("choice", &chosen));
            self.keep(&chosen, value, "choice");
            if position < settled.len() {
                self.include(&[&here], &chosen);
                continue;
            }
            let there = self.class(&format!("After{}", &value[2..]));
            for sign in [true, false] {
                self.include(
                    &[&here],
                    &some("choice", &both(&[&signed(value, sign), &chosen, &there])),
                );
            }
            here = there;
        }
        here
    }
}

/// The formula is CTL. An error says what the translation cannot take.
pub fn ontology(
    system: &TransitionSystem,
    formula: &Formula<TermId>,
    comments: &[String],
) -> Result<String, String> {
    obstacle(system).map_or(Ok(()), Err)?;
    let (mut system, mut writer) = (system.clone(), Writer::default());
    let question = Question::of(formula, &mut system.terms)
        .ok_or("this format takes one unbounded CTL operator, under any number of negations")?;
    let (count, terms) = (system.variables.len(), &mut system.terms);
    let mut lacks = |set: Option<TermId>| {
        [TermId::TRUE, TermId::FALSE].map(|value| {
            let has = set.map_or(TermId::TRUE, |set| terms.subset(value, set));
            terms.not(has)
        })
    };
    let starts = system
        .plan
        .first
        .iter()
        .map(|&set| lacks(set).map(|term| term == TermId::TRUE))
        .collect_vec();
    let mut conditions = system.plan.next.iter().flat_map(|&set| lacks(set)).collect_vec();
    conditions.extend([question.release.unwrap_or(TermId::FALSE), question.held]);
    let [values, nexts, turns] = ["V", "N", "T"].map(|letter| writer.classes(letter, count));
    let conditions = writer.conditions(&system, &conditions, &values);

    // Every initial state has to meet the property, and the inputs belong to its paths.
    let is_input = |index: &usize| system.variables[*index].role == Role::Input;
    let (inputs, unset): (Vec<usize>, Vec<usize>) =
        (0..count).filter(|&index| starts[index] == [false; 2]).partition(is_input);
    let [inputs, unset] = [inputs, unset]
        .map(|indices| indices.into_iter().map(|index| &values[index]).collect_vec());
    let inputs = if question.quantifier == Quantifier::All { &inputs[..] } else { &[] };
    let start = match question.is_negated {
        true => writer.branch(&unset, inputs),
        false => writer.branch(&[], &[&unset, inputs].concat()),
    };
    for index in 0..count {
        let (value, next, turn) = (&values[index], &nexts[index], &turns[index]);
        for sign in [true, false] {
            writer.include(
                &[&signed(turn, sign)],
                &every("r", &signed(&turns[(index + 1) % count], sign)),
            );
            writer.include(&[&turns[0], &signed(next, sign)], &signed(value, sign));
        }
        writer.keep(&signed(&turns[count - 1], false), value, "r");
        writer.keep(&signed(turn, false), next, "r");
        writer.include(&[&start], &signed(turn, index == 0));
        if starts[index] != [false; 2] {
            writer.include(&[&start], &signed(value, starts[index][1]));
        }
        let ([zero, one], [falls, rises]) = (
            [0, 1].map(|offset| &conditions[2 * index + offset]),
            [false, true].map(|sign| some("r", &signed(next, sign))),
        );
        let free = if question.quantifier == Quantifier::All { "Intersection" } else { "Union" };
        writer.include(&[turn, zero], &falls);
        writer.include(&[turn, one], &rises);
        writer.include(
            &[turn, &signed(zero, false), &signed(one, false)],
            &format!("Object{free}Of({rises} {falls})"),
        );
    }
    let (release, held) = (&conditions[2 * count], &conditions[2 * count + 1]);
    if question.release.is_some() {
        let pending = &writer.class("Pending");
        let over = &signed(pending, false);
        writer.include(&[&start], pending);
        writer.include(&[pending, &signed(release, false)], &every("r", pending));
        writer.include(&[pending, release], &every("r", over));
        writer.include(&[over], &every("r", over));
        writer.include(&[&turns[0], pending], held);
    } else {
        writer.include(
            &[&start],
            &format!("{}{held}{}", "ObjectAllValuesFrom(:r ".repeat(count), ")".repeat(count)),
        );
    }
    let legend = system.variables.iter().zip(&values).map(|(variable, value)| {
        format!("AnnotationAssertion(rdfs:label {value} {})", quoted(&variable.name))
    });
    let answer = if question.is_negated { "unsatisfiable" } else { "satisfiable" };
    let meaning = format!("the property holds exactly when the class :Init is {answer}");
    let comments = comments.iter().chain([&meaning]);
    let comments = comments.map(|line| format!("Annotation(rdfs:comment {})", quoted(line)));
    let heading = [
        "Prefix(:=<urn:kripkit:model#>)",
        "Prefix(owl:=<http://www.w3.org/2002/07/owl#>)",
        "Prefix(rdfs:=<http://www.w3.org/2000/01/rdf-schema#>)",
        "Ontology(",
    ];
    let declarations =
        ["Declaration(ObjectProperty(:r))".to_owned()].into_iter().chain(writer.declarations);
    let lines = heading.map(str::to_owned).into_iter().chain(comments).chain(declarations);
    Ok(lines.chain(legend).chain(writer.axioms).join("\n") + "\n)\n")
}

/// Some reasoners reject the comments of OWL's syntax, so remarks are strings in annotations.
fn quoted(text: &str) -> String {
    format!("\"{}\"", one_line(text).replace('\\', "\\\\").replace('"', "\\\""))
}
