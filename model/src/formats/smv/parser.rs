//! Modules and their sections.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::modules::{Dimension, ElementSyntax, Item, Module, Moment, Section, TypeSyntax};
use crate::property::{Extreme, Kind, Specification};
use crate::source::{Source, Span};
use crate::syntax::{
    Dialect, Document, Expression, ExpressionId, MISSING_ASSIGN, Parser, TokenKind, is_function,
    swallowed,
};
use crate::system::Role;
use crate::value::Value;

/// The most dimensions that an array may have.
const MAX_DIMENSIONS: usize = 64;

pub(super) fn parse(source: &Arc<Source>) -> Result<(Arc<Document>, Vec<Module>)> {
    let mut reader = Reader::new(source)?;
    let is_used = |keyword: &str| {
        source.text.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == keyword)
    };
    reader.parser.has_functions = source.text.contains("FUN") && is_used("FUN");
    reader.time_domain()?;
    let mut modules = Vec::new();
    while modules.is_empty() || reader.parser.cursor.kind() != TokenKind::End {
        let module = reader.module();
        let Some(module) = reader.errors.note(module)? else { break };
        modules.push(module);
    }
    Ok((reader.into_document()?, modules))
}

/// Reads a text that is one property, with its keyword.
pub(super) fn parse_property(source: &Arc<Source>) -> Result<(Arc<Document>, Item)> {
    let mut reader = Reader::new(source)?;
    reader.section()?;
    match (reader.items.pop(), reader.parser.cursor.kind()) {
        (Some(item @ Item::Property { .. }), TokenKind::End) => Ok((reader.into_document()?, item)),
        _ => Err(reader.parser.cursor.unexpected("the end of the property")),
    }
}

pub(super) struct Reader<'a> {
    pub parser: Parser<'a>,
    pub(super) items: Vec<Item>,
    /// The names of all modules in the file, which take precedence over those of types.
    module_names: FxHashSet<&'a str>,
    pub(super) errors: Errors,
    /// Whether the entry being read has begun as those of its section do.
    pub(super) is_on_track: bool,
}

type End<'a> = fn(&mut Parser<'a>) -> Result<ExpressionId>;

impl<'a> Reader<'a> {
    pub fn new(source: &'a Arc<Source>) -> Result<Self> {
        let parser = Parser::new(source, source.whole(), Dialect::Smv)?;
        let module_names = parser.cursor.words_after("MODULE").collect();
        Ok(Self {
            parser,
            items: Vec::new(),
            module_names,
            errors: Errors::default(),
            is_on_track: false,
        })
    }

    fn into_document(self) -> Result<Arc<Document>> {
        self.errors.finish()?;
        let Parser { cursor, mut tree, .. } = self.parser;
        tree.remarks = cursor.remarks;
        Ok(Arc::new(Document { source: Arc::clone(cursor.source), tree }))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.parser.cursor.eat(text)
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        self.parser.cursor.expect(text)
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.parser.cursor.source.error(span, message)
    }

    fn time_domain(&mut self) -> Result<()> {
        let cursor = &mut self.parser.cursor;
        if cursor.text() == "@" && cursor.text_ahead(1) == "TIME_DOMAIN" {
            if cursor.text_ahead(2) != "none" {
                return Err(timed().at(cursor.source.at(cursor.span())));
            }
            (0..3).for_each(|_| _ = cursor.advance());
        }
        Ok(())
    }

    fn module(&mut self) -> Result<Module> {
        self.expect("MODULE")?;
        let span = self.parser.cursor.span();
        let name = self.parser.cursor.name()?.to_owned();
        let mut parameters = Vec::new();
        if self.eat("(") && !self.eat(")") {
            parameters.push(self.parser.cursor.name()?.to_owned());
            while self.eat(",") {
                parameters.push(self.parser.cursor.name()?.to_owned());
            }
            self.expect(")")?;
        }
        while self.parser.cursor.kind() != TokenKind::End && self.parser.cursor.text() != "MODULE" {
            self.recovering_section(Self::section)?;
        }
        Ok(Module { name, span, parameters, items: std::mem::take(&mut self.items) })
    }

    fn section(&mut self) -> Result<()> {
        if !self.parser.at_section() {
            self.refuse_assignment()?;
            let error = self.parser.cursor.unexpected("a section such as VAR or ASSIGN");
            return Err(error.suggest(self.parser.cursor.text(), crate::syntax::SECTION_KEYWORDS));
        }
        let span = self.parser.cursor.span();
        match self.parser.cursor.advance() {
            "VAR" => self.entries(|reader| reader.variable(Role::State)),
            "IVAR" => self.entries(|reader| reader.variable(Role::Input)),
            "FROZENVAR" => self.entries(|reader| reader.variable(Role::Frozen)),
            "FUN" => self.entries(Self::function),
            "DEFINE" | "MDEFINE" => self.entries(Self::define),
            "ASSIGN" => self.entries(Self::assignment),
            "CONSTANTS" => self.constants(),
            "INIT" => self.constraint(Section::Initial),
            "INVAR" => self.constraint(Section::Invariant),
            "TRANS" => self.constraint(Section::Transition),
            "FAIRNESS" | "JUSTICE" => self.constraint(Section::Justice),
            "COMPASSION" => self.compassion(),
            "SPEC" | "CTLSPEC" => self.property(Kind::Ctl),
            "LTLSPEC" => self.property(Kind::Ltl),
            "INVARSPEC" => self.property(Kind::Invariant),
            "PSLSPEC" => self.property(Kind::Psl),
            "COMPUTE" => self.property(Kind::Compute),
            "ISA" => {
                let span = self.parser.cursor.span();
                let name = self.parser.cursor.name()?.to_owned();
                self.items.push(Item::Isa(name, span));
                Ok(())
            }
            other => Err(self
                .error(span, format!("`{other}` sections are not supported"))
                .hint("remove this one")),
        }
    }

    /// Fails if `init(x) :=` or `next(x) :=` comes next, outside ASSIGN.
    fn refuse_assignment(&self) -> Result<()> {
        let cursor = &self.parser.cursor;
        if !cursor.at_call("init") && !cursor.at_call("next") || cursor.previous() == "(" {
            return Ok(());
        }
        let mut rest = (2..).map(|ahead| cursor.text_ahead(ahead));
        match rest.find(|word| [":=", ";", ""].contains(word)) {
            Some(":=") => Err(self
                .error(cursor.span(), "this assignment is not under ASSIGN")
                .hint(MISSING_ASSIGN)),
            _ => Ok(()),
        }
    }

    /// A name with its fields and subscripts.
    fn target(&mut self) -> Result<ExpressionId> {
        self.refuse_assignment()?;
        let cursor = &self.parser.cursor;
        if !cursor.at_name() && cursor.text() != "self" {
            return Err(cursor.unexpected("a name"));
        }
        self.parser.postfixed()
    }

    /// Expects `separator` after a target, which might instead be a misspelt keyword.
    fn after_target(&mut self, target: ExpressionId, separator: &str) -> Result<()> {
        self.expect(separator).map_err(|error| match &self.parser.tree[target] {
            Expression::Name(name) if name.len() > 2 => {
                error.suggest(name, crate::syntax::SECTION_KEYWORDS)
            }
            _ => error,
        })?;
        self.is_on_track = true;
        Ok(())
    }

    fn variable(&mut self, role: Role) -> Result<Item> {
        let name = self.target()?;
        self.after_target(name, ":")?;
        let is_process = !self.at_module_type() && self.eat("process");
        let span = self.parser.cursor.span();
        if !is_process && !self.at_module_type() {
            return Ok(Item::Variable { name, role, declared: self.declared_type()? });
        }
        let module = self.parser.cursor.name()?.to_owned();
        if role != Role::State {
            return Err(self.not_a_type(span, &module, "module instances are declared under VAR"));
        }
        let arguments =
            if self.eat("(") && !self.eat(")") { self.parser.list(")")? } else { Vec::new() };
        Ok(Item::Instance { name, module, span, arguments, is_process })
    }

    fn function(&mut self) -> Result<Item> {
        let name = self.target()?;
        self.after_target(name, ":")?;
        // A range's ends cannot be products here.
        let mut arguments = vec![self.element(Parser::postfixed)?];
        while self.eat("*") {
            arguments.push(self.element(Parser::postfixed)?);
        }
        self.expect("->")?;
        Ok(Item::Function { name, arguments, result: self.element(Parser::arithmetic)? })
    }

    fn not_a_type(&self, span: Span, name: &str, hint: &str) -> Diagnostic {
        let error = match self.module_names.contains(name) {
            true => Diagnostic::new(format!("`{name}` cannot be used as a type here")).hint(hint),
            false => unknown_type(name, []),
        };
        error.at(self.parser.cursor.source.at(span))
    }

    fn at_module_type(&self) -> bool {
        let cursor = &self.parser.cursor;
        let word = cursor.text();
        let starts_type = is_function(word)
            || ["integer", "real", "Integer", "Real", "array", "word", "Word", "pow"]
                .contains(&word);
        cursor.at_name()
            && matches!(cursor.text_ahead(1), "(" | ";")
            && (!starts_type || self.module_names.contains(word))
    }

    fn declared_type(&mut self) -> Result<TypeSyntax> {
        let mut dimensions = Vec::new();
        while self.eat("array") {
            dimensions.push(if self.eat("word") || self.eat("Word") {
                Dimension::Word(self.width()?)
            } else if matches!(self.parser.cursor.text(), "integer" | "Integer") {
                return Err(self
                    .error(self.parser.cursor.span(), "arrays over all integers are not supported")
                    .hint("give it a range or, if it never changes, declare it with FUN"));
            } else {
                let (low, high) = self.range(Parser::arithmetic)?;
                Dimension::Range(low, high)
            });
            self.expect("of")?;
            if dimensions.len() > MAX_DIMENSIONS {
                let message = format!("an array can have at most {MAX_DIMENSIONS} dimensions");
                return Err(self
                    .error(self.parser.cursor.span(), message)
                    .hint("merge some of them"));
            }
        }
        if self.at_module_type() {
            let cursor = &self.parser.cursor;
            return Err(self.not_a_type(
                cursor.span(),
                cursor.text(),
                "there are no arrays of modules; declare each instance",
            ));
        }
        Ok(TypeSyntax { dimensions, element: self.element(Parser::arithmetic)? })
    }

    /// `end` reads an end of a range.
    pub fn element(&mut self, end: End<'a>) -> Result<ElementSyntax> {
        Ok(if self.eat("boolean") {
            ElementSyntax::Boolean
        } else if self.eat("integer") || self.eat("Integer") {
            ElementSyntax::Integer
        } else if self.eat("real") || self.eat("Real") {
            ElementSyntax::Real
        } else if self.eat("{") {
            ElementSyntax::Enumeration(self.enumeration()?)
        } else if matches!(self.parser.cursor.text(), "word" | "Word" | "signed" | "unsigned")
            && self.parser.cursor.text_ahead(1) != "("
        {
            let signed = self.eat("signed");
            self.eat("unsigned");
            if !self.eat("Word") {
                self.expect("word")?;
            }
            ElementSyntax::Word { width: self.width()?, signed }
        } else if self.parser.cursor.at_name()
            && self.parser.cursor.text().ends_with('-')
            && self.parser.cursor.text_ahead(1) == ">"
        {
            return Err(self
                .parser
                .cursor
                .unexpected("a type")
                .hint("`-` can be part of a name; put a space before `->`"));
        } else if self.parser.cursor.text() == "bool" && self.parser.cursor.text_ahead(1) != "(" {
            return Err(self.parser.cursor.unexpected("a type").hint("did you mean `boolean`?"));
        } else {
            let (low, high) = self.range(end)?;
            ElementSyntax::Range(low, high)
        })
    }

    fn width(&mut self) -> Result<ExpressionId> {
        self.expect("[")?;
        let width = self.parser.expression()?;
        self.expect("]")?;
        Ok(width)
    }

    fn range(&mut self, end: End<'a>) -> Result<(ExpressionId, ExpressionId)> {
        let low = end(&mut self.parser)?;
        self.expect("..")?;
        Ok((low, end(&mut self.parser)?))
    }

    fn symbol(&mut self) -> Result<Arc<str>> {
        let mut name = self.parser.cursor.name()?.to_owned();
        while self.eat(".") {
            name.extend([".", self.parser.cursor.name()?]);
        }
        Ok(name.into())
    }

    fn enumeration(&mut self) -> Result<Vec<(Value, Span)>> {
        let mut values = Vec::new();
        loop {
            let start = self.parser.cursor.span();
            let value = match (self.parser.cursor.kind(), self.parser.cursor.text()) {
                (_, "TRUE" | "FALSE") => {
                    return Err(self
                        .error(start, "an enumeration cannot hold TRUE or FALSE")
                        .hint("use the type `boolean`"));
                }
                (TokenKind::Integer, _) | (_, "+" | "-") => Value::Integer(self.parser.integer()?),
                _ => Value::Symbol(self.symbol()?),
            };
            values.push((value, self.parser.cursor.since(start)));
            if !self.eat(",") {
                self.expect("}")?;
                return Ok(values);
            }
        }
    }

    fn constants(&mut self) -> Result<()> {
        let mut more = self.parser.cursor.text() != ";";
        while more {
            let symbol = self.symbol()?;
            self.items.push(Item::Constant(symbol));
            more = self.eat(",");
        }
        self.expect(";")
    }

    fn define(&mut self) -> Result<Item> {
        let name = self.target()?;
        self.after_target(name, ":=")?;
        Ok(Item::Define { name, value: self.parser.expression()? })
    }

    fn assignment(&mut self) -> Result<Item> {
        let moment = match self.parser.cursor.text() {
            _ if self.parser.cursor.text_ahead(1) != "(" => Moment::Always,
            "init" => Moment::Initial,
            "next" => Moment::Next,
            _ => Moment::Always,
        };
        let target = if moment == Moment::Always {
            self.target()?
        } else {
            self.is_on_track = true;
            self.parser.cursor.advance();
            self.expect("(")?;
            let target = self.target()?;
            self.expect(")")?;
            target
        };
        self.after_target(target, ":=")?;
        Ok(Item::Assignment { moment, target, value: self.parser.expression()? })
    }

    fn constraint(&mut self, section: Section) -> Result<()> {
        let expression = self.parser.expression()?;
        self.items.push(Item::Constraint(section, expression));
        self.end_of_entry()
    }

    fn end_of_entry(&mut self) -> Result<()> {
        // Here `-->` has to start a comment, as it does for NuSMV.
        let cursor = &mut self.parser.cursor;
        let gap = cursor.gap().trim_start_matches([' ', '\t']);
        if let Some(comment) = gap.lines().next().filter(|line| line.starts_with("-->")) {
            cursor.remarks.push(swallowed(&cursor.source.at(cursor.source.span_of(comment))));
        }
        if self.eat(";") || self.parser.at_section() {
            return Ok(());
        }
        self.refuse_assignment()?;
        let error = self.parser.cursor.unexpected("an operator or a new section");
        Err(match self.parser.cursor.text() {
            word if word.len() > 2 => error.suggest(word, crate::syntax::SECTION_KEYWORDS),
            _ => error,
        })
    }

    fn pair(&mut self, opening: &str, closing: &str) -> Result<[ExpressionId; 2]> {
        self.expect(opening)?;
        let first = self.parser.expression()?;
        self.expect(",")?;
        let second = self.parser.expression()?;
        self.expect(closing)?;
        Ok([first, second])
    }

    fn compassion(&mut self) -> Result<()> {
        let pair = self.pair("(", ")")?;
        self.items.push(Item::Compassion(pair));
        self.end_of_entry()
    }

    fn property(&mut self, kind: Kind) -> Result<()> {
        let mut name = None;
        if self.eat("NAME") {
            name = Some(self.target()?);
            self.expect(":=")?;
        }
        let body = match kind {
            Kind::Psl => self.psl()?,
            Kind::Compute => {
                let extreme = if self.eat("MIN") {
                    Extreme::Minimum
                } else if self.eat("MAX") {
                    Extreme::Maximum
                } else {
                    return Err(self.parser.cursor.unexpected("`MIN` or `MAX`"));
                };
                let [from, to] = self.pair("[", "]")?;
                Specification::Delay(extreme, from, to)
            }
            _ => Specification::Formula(self.parser.expression()?),
        };
        let context = if self.eat("IN") { Some(self.target()?) } else { None };
        self.items.push(Item::Property { kind, name, body, context });
        self.end_of_entry()
    }

    fn psl(&mut self) -> Result<Specification> {
        // PSL's operators look like calls.
        let has_functions = std::mem::take(&mut self.parser.has_functions);
        let parsed = self.parser.psl_property();
        self.parser.has_functions = has_functions;
        let (mut text, mut last_end) = (String::new(), self.parser.cursor.span().range().start);
        while !self.parser.at_end_of_psl() {
            let range = self.parser.cursor.span().range();
            text.extend([
                if range.start > last_end { " " } else { "" },
                self.parser.cursor.advance(),
            ]);
            last_end = range.end;
        }
        match text.trim_end_matches([';', ' ']) {
            "" => Err(self.parser.cursor.unexpected("a formula")),
            formula => Ok(Specification::Psl(formula.to_owned(), parsed)),
        }
    }
}

fn timed() -> Diagnostic {
    Diagnostic::new("timed models are not supported")
        .hint("model time with an `integer` or a `real`")
}

/// The error for a type that is neither built in nor one of these modules.
pub(super) fn unknown_type<'a>(
    name: &str,
    modules: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::new(format!("unknown module or type `{name}`"));
    match name.to_lowercase().trim_end_matches(|last: char| last.is_ascii_digit()) {
        "clock" => timed(),
        "int" | "uint" | "nat" | "natural" | "long" | "short" | "byte" | "number" => {
            error.hint("write a range such as `0..255`, or `integer` for a number without bounds")
        }
        "float" | "double" => error.hint("the type of numbers with fractions is `real`"),
        "bool" | "bit" => error.hint("did you mean `boolean`?"),
        "enum" | "string" => error.hint("list the values, as in `{idle, busy}`"),
        _ => {
            let known = modules.into_iter().chain(["boolean", "integer", "real"]);
            error.hint(format!("declare it with `MODULE {name}`")).suggest(name, known)
        }
    }
}
