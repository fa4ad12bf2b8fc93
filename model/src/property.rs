//! Questions asked of a model.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::formula::Formula;
use crate::knowledge::Knowing;
use crate::source::{Location, Source, Span};
use crate::syntax::{
    Cursor, Dialect, Document, Expression, ExpressionId, TokenKind, Tree, is_operator_word,
    parse_formula, to_formula,
};

/// In the order in which NuSMV numbers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Ctl,
    Compute,
    Ltl,
    Psl,
    Invariant,
    CtlStar,
    Bound,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Ctl => "ctl",
            Kind::Compute => "compute",
            Kind::Ltl => "ltl",
            Kind::Psl => "psl",
            Kind::Invariant => "invariant",
            Kind::CtlStar => "ctlstar",
            Kind::Bound => "bound",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Minimum,
    Maximum,
}

#[derive(Clone, Debug)]
pub enum Goal<A> {
    Formula(Formula<A>),
    /// The number of steps from a state of the first formula to one of the second.
    Delay(Extreme, Formula<A>, Formula<A>),
    /// The greatest value of the sum in a net's atom.
    Maximum(A),
    Knowledge(Knowing<A>),
    /// Read and listed, but no engine can take it, for this reason.
    Unsupported(String),
}

/// What a property of an SMV model says.
#[derive(Clone, Debug)]
pub enum Specification {
    Formula(ExpressionId),
    Delay(Extreme, ExpressionId, ExpressionId),
    /// Its text with white space made single spaces, and its formula or why it has none.
    Psl(String, std::result::Result<ExpressionId, String>),
}

/// A property of an SMV model as it was written.
#[derive(Debug)]
pub struct Written {
    pub document: Arc<Document>,
    /// The instance that it is about. That of `main` is empty.
    pub path: Arc<str>,
    pub body: Specification,
}

#[derive(Clone, Debug)]
pub struct Property<A> {
    pub name: Option<String>,
    /// What the design calls it, where its name is that of its position in a circuit's file.
    pub label: Option<Arc<str>>,
    /// For one written in PSL, the logic that it turned out to be in, if any.
    pub kind: Kind,
    pub is_psl: bool,
    /// In NuSMV's syntax.
    pub text: String,
    pub goal: Goal<A>,
    /// The formula split down to its smallest conditions, each with its text. It is given for
    /// models whose atoms are whole expressions.
    pub parts: Option<Formula<(A, String)>>,
    /// Like `parts`, but conditionals are expanded into connectives. If the property has only one
    /// condition, its definition is expanded too.
    pub opened: Option<Formula<(A, String)>>,
    /// Warnings about its text, which are shown when it is checked.
    pub remarks: Vec<Remark>,
    pub written: Option<Arc<Written>>,
}

impl<A> Property<A> {
    /// One without a name.
    pub fn new(kind: Kind, text: String, goal: Goal<A>) -> Self {
        let (name, label, parts, opened, remarks, written) = Default::default();
        Self { name, label, kind, is_psl: false, text, goal, parts, opened, remarks, written }
    }

    /// The kind that it was written as.
    pub fn written_kind(&self) -> Kind {
        if self.is_psl { Kind::Psl } else { self.kind }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula<A>> {
        let formulas = match &self.goal {
            Goal::Formula(formula) => [Some(formula), None],
            Goal::Delay(_, from, to) => [Some(from), Some(to)],
            Goal::Maximum(_) | Goal::Knowledge(_) | Goal::Unsupported(_) => [None, None],
        };
        formulas.into_iter().flatten()
    }

    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        let knowing = self.knowledge().into_iter().flat_map(Knowing::atoms);
        self.formulas().flat_map(Formula::atoms).chain(knowing)
    }

    pub fn knowledge(&self) -> Option<&Knowing<A>> {
        if let Goal::Knowledge(knowing) = &self.goal { Some(knowing) } else { None }
    }

    pub fn map<B>(&self, mut atom: impl FnMut(&A) -> B) -> Property<B> {
        let goal = match &self.goal {
            Goal::Formula(formula) => Goal::Formula(formula.map(&mut atom)),
            Goal::Delay(extreme, from, to) => {
                Goal::Delay(*extreme, from.map(&mut atom), to.map(&mut atom))
            }
            Goal::Maximum(sum) => Goal::Maximum(atom(sum)),
            Goal::Knowledge(knowing) => Goal::Knowledge(knowing.map(&mut atom)),
            Goal::Unsupported(reason) => Goal::Unsupported(reason.clone()),
        };
        let [parts, opened] = [&self.parts, &self.opened].map(|parts| {
            parts.as_ref().map(|parts| parts.map(|(own, text)| (atom(own), text.clone())))
        });
        Property {
            name: self.name.clone(),
            label: self.label.clone(),
            is_psl: self.is_psl,
            parts,
            opened,
            remarks: self.remarks.clone(),
            written: self.written.clone(),
            ..Property::new(self.kind, self.text.clone(), goal)
        }
    }
}

/// The position of the property with that name or, failing that, that index.
pub fn position_among<A>(
    properties: &[(usize, impl Borrow<Property<A>>)],
    wanted: &str,
) -> Result<usize> {
    let names = properties.iter().map(|own| own.1.borrow().name.as_deref());
    let labels = properties.iter().map(|own| own.1.borrow().label.as_deref());
    let named = names.clone().position(|name| name == Some(wanted));
    named
        .or_else(|| properties.iter().position(|own| wanted.parse() == Ok(own.0)))
        .or_else(|| labels.clone().position(|label| label == Some(wanted)))
        .ok_or_else(|| {
            let hint = match properties.len() {
                0 => "the model has none; give one with --ltl, --ctl or --invariant".to_owned(),
                count => format!("indices go from 0 to {}; `kripkit info` lists them", count - 1),
            };
            let error = Diagnostic::new(format!("there is no property `{wanted}`")).hint(hint);
            error.suggest(wanted, names.chain(labels).flatten())
        })
}

/// A property written outside an SMV file, not yet tied to a model.
#[derive(Clone, Debug)]
pub struct PropertyText {
    pub name: Option<String>,
    /// `None` lets the operators decide.
    pub kind: Option<Kind>,
    pub formula: Location,
    /// The formula, if it came from the contest's XML.
    pub contest: Option<(Arc<Tree>, ExpressionId)>,
    /// Whether it is a whole section of SMV, such as `PSLSPEC never p IN cell`.
    pub is_section: bool,
}

impl PropertyText {
    pub fn new(kind: Option<Kind>, formula: Location) -> Self {
        Self { name: None, kind, formula, contest: None, is_section: false }
    }

    /// The formula, for a model that is no net. `has_next` says whether its atoms can hold `next`.
    pub(crate) fn parse(
        &self,
        declared: &dyn Fn(&str) -> bool,
        has_next: bool,
    ) -> Result<(Tree, ExpressionId)> {
        if self.contest.is_some() || self.kind == Some(Kind::Bound) {
            return Err(self
                .formula
                .error("this property is about a Petri net")
                .hint("check it on a .pnml file"));
        }
        parse_formula(&self.formula.source, self.formula.span, declared, has_next)
    }

    /// The property, given the atom for each smallest condition in its parsed formula.
    pub(crate) fn bind<A: Clone + Eq + Hash>(
        &self,
        (tree, root): (&Tree, ExpressionId),
        atom: &mut dyn FnMut(ExpressionId) -> Result<A>,
    ) -> Result<Property<A>> {
        let parsed = (&self.formula.source, tree, root);
        let (kind, goal) = if self.contest.is_none() && tree.has_knowledge() {
            let knowing = Knowing::read(parsed, atom)?;
            (classify(parsed, self.kind, true, &knowing.formula)?, Goal::Knowledge(knowing))
        } else {
            let formula = to_formula(tree, root, true, atom)?;
            (classify(parsed, self.kind, true, &formula)?, Goal::Formula(formula))
        };
        let (name, remarks) = (self.name.clone(), tree.remarks.clone());
        Ok(Property { name, remarks, ..Property::new(kind, tree.text(root), goal) })
    }

    /// Reads a file with one property on each line: `ltl NAME: FORMULA`, where the kind and the name
    /// may each be left out. NuSMV's keywords serve as kinds too.
    pub fn read_all(source: &Arc<Source>) -> Result<Vec<Self>> {
        let mut found = Vec::new();
        for line in source.text.lines() {
            let span = source.span_of(line);
            if Cursor::new(source, span, Dialect::Lenient(&|_| false))?.kind() != TokenKind::End {
                found.push(Self::read(source, span)?);
            }
        }
        if found.is_empty() {
            let error = source.error(Span::default(), "this file holds no property");
            return Err(error.hint("write one on each line, such as `ltl G F ready`"));
        }
        Ok(found)
    }

    /// Reads one such line.
    pub fn read(source: &Arc<Source>, line: Span) -> Result<Self> {
        if let Some((name, rest)) = leading_name(&source.text[line.range()]) {
            let formula = source.at(source.span_of(rest));
            return Ok(Self { name: Some(name.to_owned()), ..Self::new(None, formula) });
        }
        let mut cursor = Cursor::new(source, line, Dialect::Lenient(&|_| true))?;
        let kind = match cursor.text() {
            "ctl" | "SPEC" | "CTLSPEC" => Some(Kind::Ctl),
            "ltl" | "LTLSPEC" => Some(Kind::Ltl),
            "invariant" | "INVARSPEC" => Some(Kind::Invariant),
            // Unlike the others, this is a likely name for an atom too.
            "bound"
                if matches!(
                    cursor.kind_ahead(1),
                    TokenKind::Name
                        | TokenKind::Quoted
                        | TokenKind::Integer
                        | TokenKind::Symbol("(")
                ) && !["U", "V", "R", "W", "M", "S", "T", "xor", "xnor", "in", "mod"]
                    .contains(&cursor.text_ahead(1))
                    && !cursor.at_infix_word(1) =>
            {
                Some(Kind::Bound)
            }
            _ => None,
        };
        let mut name = None;
        if kind.is_some() {
            cursor.advance();
            if cursor.text_ahead(2) == ":=" {
                cursor.expect("NAME")?;
            }
            if matches!(cursor.text_ahead(1), ":" | ":=") {
                name = Some(cursor.name()?.trim_matches('"').to_owned());
                cursor.advance();
            }
        }
        Ok(Self { name, ..Self::new(kind, source.at(cursor.span().to(line))) })
    }
}

/// The name in `REQ-1.2: formula`, and what follows it.
pub(crate) fn leading_name(line: &str) -> Option<(&str, &str)> {
    let (name, rest) = line.split_once(':').filter(|own| !own.1.starts_with([':', '=']))?;
    let name = name.trim();
    let quoted = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let is_plain = name.starts_with(|first: char| first.is_alphanumeric() || first == '_')
        && name.chars().all(|letter| letter.is_alphanumeric() || "_-./".contains(letter));
    Some((quoted.filter(|own| !own.contains('"')).or(is_plain.then_some(name))?, rest.trim()))
}

/// Turns a parsed formula into one of the `wanted` kind, or says why it is not one.
/// A CTL property with freely nested operators comes back as CTL* if `lenient`.
pub(crate) fn classify<A: Clone + Eq + Hash>(
    (source, tree, root): (&Arc<Source>, &Tree, ExpressionId),
    wanted: Option<Kind>,
    lenient: bool,
    formula: &Formula<A>,
) -> Result<Kind> {
    let refuse = |message: &str, hint: &str| Err(source.error(tree.span(root), message).hint(hint));
    match wanted {
        Some(Kind::Invariant) if !formula.is_propositional() => refuse(
            "an invariant cannot have temporal operators",
            "state it as an LTL or a CTL property, or drop the leading `G` or `AG`",
        ),
        Some(Kind::Ltl) if !formula.is_ltl() => refuse(
            "an LTL property cannot have the path quantifiers `A` and `E`",
            "state it as a CTL property, or write `G`, `F`, `X` and `U` alone",
        ),
        Some(Kind::Ctl | Kind::Compute) if !formula.is_ctl() && (!lenient || formula.is_ltl()) => {
            refuse(
                "in CTL, each of `X`, `F`, `G` and `U` needs an `A` or an `E` of its own",
                "write `AG`, `EF`, `A[p U q]` and so on, or state it as an LTL property",
            )
        }
        None if formula.is_ltl() => Ok(Kind::Ltl),
        None | Some(Kind::Ctl) => Ok(if formula.is_ctl() { Kind::Ctl } else { Kind::CtlStar }),
        Some(kind) => Ok(kind),
    }
}

/// The words that a formula has to write for this name, which are thereby declared.
pub(crate) fn name_parts(name: &str) -> impl Iterator<Item = &str> {
    // The `1` in `cell.1` is no name.
    let is_word = |part: &&str| part.len() == name.len() || part.parse::<u8>().is_err();
    // A label such as `n < 3` can be written without its quotes.
    let comparison = if name.contains(['=', '<', '>']) { name } else { "" };
    let compared = comparison.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    name.split(['.', '[']).chain(compared.filter(|word| !is_operator_word(word))).filter(is_word)
}

/// The label that an atom stands for: a name without its quotes, or a comparison as it prints.
pub(crate) fn label_name(tree: &Tree, atom: ExpressionId) -> String {
    match &tree[atom] {
        Expression::Name(name) => name.trim_matches('"').to_owned(),
        _ => tree.text(atom),
    }
}
