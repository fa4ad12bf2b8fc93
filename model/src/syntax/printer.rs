//! Expressions and formulas in NuSMV's syntax, with no more brackets than a reader needs.

use std::fmt::Write;

use super::cursor::is_reserved;
use super::tree::{Expression, ExpressionId, Function, Operator, Tree, level};
use crate::formula::{Binary, Connective, Formula, Node, Quantifier, Unary, Window};
use crate::source::{Source, Span};
use crate::stack::deep;
use crate::value::Value;

/// Spelling `W` out repeats an operand, so nesting it doubles the text. Past this size we keep it.
const LONGEST_EXPANSION: usize = 1 << 16;

/// `name`, in quotes unless it reads back as one plain name.
pub fn quote_if_needed(name: &str) -> String {
    let plain = |part: &str| {
        let (word, indices) = part.split_at(part.find('[').unwrap_or(part.len()));
        let index = |text: &str| text.strip_prefix('[').is_some_and(|n| n.parse::<i32>().is_ok());
        word.starts_with(|first: char| first == '_' || first.is_ascii_alphabetic())
            && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "_$#-".contains(letter))
            && !is_reserved(word)
            && (indices.is_empty()
                || indices.strip_suffix(']').is_some_and(|rest| rest.split(']').all(index)))
    };
    if name.split('.').all(plain) { name.to_owned() } else { format!("\"{name}\"") }
}

/// Likewise for a name of a system, which keeps any quotes that it had in SMV.
pub fn as_written(name: &str) -> String {
    if name.contains('"') { name.to_owned() } else { quote_if_needed(name) }
}

/// Prints a formula. An atom's text that is more than a name is bracketed where that matters.
pub fn formula_text<A>(formula: &Formula<A>, atom: impl Fn(&A) -> String) -> String {
    let (tree, root) = tree_of(formula, atom);
    tree.text(root)
}

/// Likewise, but `W` stays, for logics in which it is not what NuSMV would have in its place.
pub fn literal_text<A>(formula: &Formula<A>, atom: impl Fn(&A) -> String) -> String {
    let (tree, root) = tree_of(formula, atom);
    tree.printed(root, 0)
}

fn tree_of<A>(formula: &Formula<A>, atom: impl Fn(&A) -> String) -> (Tree, ExpressionId) {
    let mut tree = Tree::default();
    let mut ids: Vec<ExpressionId> = Vec::new();
    for node in formula.nodes() {
        let expression = match *node {
            Node::Constant(value) => Expression::Constant(Value::Boolean(value)),
            Node::Atom(ref own) => {
                let text = atom(own);
                let name = !text.contains(' ')
                    || text.starts_with('"')
                        && text.ends_with('"')
                        && text.matches('"').count() == 2;
                let bare = name || formula.nodes().len() == 1;
                Expression::Name(if bare { text } else { format!("({text})") }.into())
            }
            Node::Not(operand) => Expression::Not(ids[operand.index()]),
            Node::Connective(connective, left, right) => {
                Expression::Connective(connective, ids[left.index()], ids[right.index()])
            }
            Node::Unary(operator, window, operand) => {
                Expression::Unary(operator, window, ids[operand.index()])
            }
            Node::Binary(operator, window, left, right) => {
                Expression::Binary(operator, window, ids[left.index()], ids[right.index()])
            }
            Node::Path(quantifier, operand) => Expression::Path(quantifier, ids[operand.index()]),
        };
        ids.push(tree.add(expression, Span::default()));
    }
    (tree, ids[formula.root().index()])
}

impl Tree {
    pub fn text(&self, id: ExpressionId) -> String {
        self.printed(id, LONGEST_EXPANSION)
    }

    /// The text, shortened to fit in a message.
    pub(crate) fn excerpt(&self, id: ExpressionId) -> String {
        let source = Source::new("", self.printed(id, 0));
        source.at(source.whole()).excerpt()
    }

    fn printed(&self, id: ExpressionId, longest_expansion: usize) -> String {
        let mut printer = Printer { tree: self, text: String::new(), longest_expansion };
        printer.print(id, 0);
        printer.text
    }
}

struct Printer<'a> {
    tree: &'a Tree,
    text: String,
    longest_expansion: usize,
}

impl Printer<'_> {
    fn level(&self, id: ExpressionId) -> u8 {
        match &self.tree[id] {
            Expression::Connective(connective, ..) => connective.level(),
            Expression::Infix(operator, ..) => operator.level(),
            Expression::Conditional(..) => level::CONDITIONAL,
            Expression::Binary(..) => level::UNTIL,
            Expression::Unary(..) | Expression::Path(..) | Expression::Knows(..) => level::TEMPORAL,
            Expression::Not(_) | Expression::Negate(_) => level::PREFIX,
            Expression::Constant(value) if value.to_string().starts_with('-') => level::PREFIX,
            Expression::Exact(text) if text.starts_with('-') => level::PREFIX,
            _ => level::PRIMARY,
        }
    }

    /// Prints in brackets unless the expression binds at least as tightly as `floor`.
    fn print(&mut self, id: ExpressionId, floor: u8) {
        let bracketed = self.level(id) < floor;
        self.text.push_str(if bracketed { "(" } else { "" });
        deep(|| self.bare(id));
        self.text.push_str(if bracketed { ")" } else { "" });
    }

    /// Prints `template`, where `$0` and `$1` are operands of a temporal or prefix operator,
    /// and `#0`, `#1`, ... stand between brackets already.
    fn fill(&mut self, template: &str, operands: &[ExpressionId]) {
        let mut characters = template.chars();
        while let Some(character) = characters.next() {
            if !matches!(character, '$' | '#') {
                self.text.push(character);
                continue;
            }
            let operand = operands[characters.next().map_or(0, |digit| digit as usize - 48)];
            let tight = character == '$' && self.level(operand) != level::TEMPORAL;
            self.print(operand, if tight { level::PREFIX } else { 0 });
        }
    }

    fn list(&mut self, opening: &str, members: &[ExpressionId], closing: &str) {
        self.text.push_str(opening);
        for (position, &member) in members.iter().enumerate() {
            self.fill(if position == 0 { "#0" } else { ", #0" }, &[member]);
        }
        self.text.push_str(closing);
    }

    fn bare(&mut self, id: ExpressionId) {
        match self.tree[id] {
            Expression::Constant(ref value) => drop(write!(self.text, "{value}")),
            Expression::Name(ref name) | Expression::Exact(ref name) => self.text.push_str(name),
            Expression::Invoke(function, ref arguments) => {
                self.fill("$0", &[function]);
                self.list("(", arguments, ")");
            }
            Expression::Field(base, ref field) => {
                self.print(base, level::PRIMARY);
                self.text.extend([".", field]);
            }
            Expression::Index(base, index) => {
                self.print(base, level::PRIMARY);
                self.fill("[#0]", &[index]);
            }
            Expression::Bits(base, high, low) => {
                self.print(base, level::PRIMARY);
                self.fill("[#0:#1]", &[high, low]);
            }
            Expression::Fireable(ref names) => self.list("fireable(", names, ")"),
            Expression::Not(operand) => self.fill("!$0", &[operand]),
            Expression::Negate(operand) => {
                self.text.push('-');
                self.print(operand, level::PRIMARY);
            }
            Expression::Connective(connective, left, right) => {
                self.connective(connective, left, right)
            }
            Expression::Infix(operator, left, right) => {
                self.print(left, operator.level());
                let space = if operator == Operator::Range { "" } else { " " };
                self.text.extend([space, operator.spelling(), space]);
                self.print(right, operator.level() + 1);
            }
            Expression::Conditional(condition, then, otherwise) => {
                self.print(condition, level::OR);
                self.fill(" ? #0 : ", &[then]);
                self.print(otherwise, level::CONDITIONAL);
            }
            Expression::Case(ref branches) => {
                self.text.push_str("case ");
                branches.iter().for_each(|&(guard, value)| self.fill("#0 : #1; ", &[guard, value]));
                self.text.push_str("esac");
            }
            Expression::Set(ref members) => self.list("{", members, "}"),
            Expression::Array(ref members) => self.list("[", members, "]"),
            Expression::Call(Function::ConstantArray, ref arguments) => {
                self.fill("CONSTARRAY(typeof(#0), #1)", arguments);
            }
            Expression::Call(function, ref arguments) => {
                self.list(&format!("{}(", function.name()), arguments, ")");
            }
            Expression::Unary(operator, window, operand) => {
                self.fill(&format!("{}{} $0", operator.letter(), suffix(window)), &[operand]);
            }
            Expression::Binary(operator, window, left, right) => {
                let template = match operator {
                    Binary::WeakUntil if self.may_repeat() => "$1 V ($0 | $1)".to_owned(),
                    Binary::StrongRelease if self.may_repeat() => "$1 U ($0 & $1)".to_owned(),
                    _ => format!("$0 {}{} $1", operator.letter(), suffix(window)),
                };
                self.fill(&template, &[left, right]);
            }
            Expression::Path(quantifier, operand) => self.path(quantifier, operand),
            Expression::Knows(ref agent, operand) => {
                self.text.extend(["K[", agent, "]"]);
                self.fill(" $0", &[operand]);
            }
        }
    }

    fn may_repeat(&self) -> bool {
        self.text.len() < self.longest_expansion
    }

    fn connective(&mut self, connective: Connective, left: ExpressionId, right: ExpressionId) {
        let own = connective.level();
        // Few people know how `U` and `&`, or two arrows, group.
        let floor = |id: ExpressionId, floor: u8| match self.level(id) {
            level::UNTIL => level::TEMPORAL,
            _ => floor.max(level::OR),
        };
        let floors = (floor(left, own), floor(right, own + 1));
        self.print(left, floors.0);
        self.text.extend([" ", connective.spelling(), " "]);
        self.print(right, floors.1);
    }

    fn path(&mut self, quantifier: Quantifier, operand: ExpressionId) {
        let (own, dual) = (quantifier.letter(), quantifier.dual().letter());
        let range = |window: Window| window.last.map(|last| format!("{}..{last}", window.first));
        match self.tree[operand] {
            Expression::Unary(
                operator @ (Unary::Next | Unary::Finally | Unary::Globally),
                window,
                inner,
            ) if window.first == 0 || window.last.is_some() => {
                let letter = operator.letter();
                let template = match range(window) {
                    Some(range) => format!("{own}B{letter} {range} $0"),
                    None => format!("{own}{letter} $0"),
                };
                self.fill(&template, &[inner]);
            }
            Expression::Binary(operator, window, left, right) => {
                // NuSMV's CTL has only the until, so the others are written by duality.
                let template = match (operator, range(window)) {
                    (Binary::Until, Some(range)) => format!("{own}[$0 BU {range} $1]"),
                    (Binary::Release, _) => format!("!{dual}[!$0 U !$1]"),
                    (Binary::WeakUntil, _) if self.may_repeat() => {
                        format!("!{dual}[!$1 U (!$0 & !$1)]")
                    }
                    (Binary::StrongRelease, _) if self.may_repeat() => {
                        format!("{own}[$1 U ($0 & $1)]")
                    }
                    _ => format!("{own}[$0 {}{} $1]", operator.letter(), suffix(window)),
                };
                self.fill(&template, &[left, right]);
            }
            _ => self.fill(&format!("{own} (#0)"), &[operand]),
        }
    }
}

fn suffix(window: Window) -> String {
    match window {
        Window::UNBOUNDED => String::new(),
        Window { first, last: None } => format!("[{first},+oo)"),
        Window { first, last: Some(last) } => format!("[{first},{last}]"),
    }
}
