//! Reads the Model Checking Contest's files of properties.

use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::Result;
use crate::formats::xml::{Document, Element};
use crate::formula::{Binary, Connective, Quantifier, Unary, Window};
use crate::property::{Kind, PropertyText};
use crate::source::Source;
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId, Operator, Tree, quote_if_needed};
use crate::value::Value;

pub fn read_properties(source: &Arc<Source>) -> Result<Vec<PropertyText>> {
    let document = Document::read(source)?;
    let root = document.root("property-set")?;
    if root.children().next().is_none() {
        return Err(root.error("this file holds no property"));
    }
    let property = |element: Element<'_>| {
        let formula = element.child("formula").filter(|_| element.name() == "property");
        let top = formula
            .ok_or_else(|| element.error("expected a <property> with a <formula>"))?
            .only_child()?;
        let mut builder = Builder { tree: Tree::default(), quantifiers: 0, temporals: 0 };
        let mut root = builder.expression(top)?;
        let name = element.child("id").map(|id| id.text().to_owned());
        // LTL is written under one `A`. With a single operator it reads as CTL too, which differs at
        // a deadlock, and only the examination in the name tells the two apart.
        let is_ltl = builder.quantifiers == 1
            && top.name() == "all-paths"
            && (builder.temporals != 1
                || !is_temporal(top.only_child()?)
                || name.as_ref().is_some_and(|name| name.contains("LTL")));
        if let (true, &Expression::Path(_, operand)) = (is_ltl, &builder.tree[root]) {
            root = operand;
        }
        let kind = match top.name() {
            "place-bound" => Some(Kind::Bound),
            _ if is_ltl => Some(Kind::Ltl),
            _ => (builder.temporals == 0).then_some(Kind::Ctl),
        };
        Ok(PropertyText {
            name,
            kind,
            formula: source.at(top.span()),
            contest: Some((Arc::new(builder.tree), root)),
            is_section: false,
        })
    };
    root.children().map(property).collect()
}

fn is_temporal(element: Element<'_>) -> bool {
    matches!(element.name(), "next" | "finally" | "globally" | "until")
}

struct Builder {
    tree: Tree,
    quantifiers: usize,
    temporals: usize,
}

impl Builder {
    fn only(&mut self, element: Element<'_>) -> Result<ExpressionId> {
        self.expression(element.only_child()?)
    }

    fn operands(&mut self, element: Element<'_>) -> Result<Vec<ExpressionId>> {
        if element.children().next().is_none() {
            return Err(element.error(format!("this <{}> is empty", element.name())));
        }
        element.children().map(|child| self.expression(child)).collect()
    }

    fn chain(
        &mut self,
        element: Element<'_>,
        join: impl Fn(ExpressionId, ExpressionId) -> Expression,
    ) -> Result<ExpressionId> {
        let operands = self.operands(element)?;
        Ok(operands[1..]
            .iter()
            .fold(operands[0], |left, &right| self.tree.add(join(left, right), element.span())))
    }

    fn comparison(&mut self, element: Element<'_>, operator: Operator) -> Result<Expression> {
        let (left, right) = self
            .operands(element)?
            .into_iter()
            .collect_tuple()
            .ok_or_else(|| element.error("a comparison has two operands"))?;
        Ok(Expression::Infix(operator, left, right))
    }

    fn expression(&mut self, element: Element<'_>) -> Result<ExpressionId> {
        let infix =
            |operator: Operator| move |left, right| Expression::Infix(operator, left, right);
        let connective = |connective: Connective| {
            move |left, right| Expression::Connective(connective, left, right)
        };
        self.temporals += usize::from(is_temporal(element));
        self.quantifiers += usize::from(matches!(element.name(), "all-paths" | "exists-path"));
        deep(|| {
            let expression = match element.name() {
                "all-paths" => Expression::Path(Quantifier::All, self.only(element)?),
                "exists-path" => Expression::Path(Quantifier::Exists, self.only(element)?),
                "next" => Expression::Unary(Unary::Next, Window::UNBOUNDED, self.only(element)?),
                "finally" => {
                    Expression::Unary(Unary::Finally, Window::UNBOUNDED, self.only(element)?)
                }
                "globally" => {
                    Expression::Unary(Unary::Globally, Window::UNBOUNDED, self.only(element)?)
                }
                "until" => match (
                    element.child("before"),
                    element.child("reach"),
                    element.children().count(),
                ) {
                    (Some(before), Some(reach), 2) => Expression::Binary(
                        Binary::Until,
                        Window::UNBOUNDED,
                        self.only(before)?,
                        self.only(reach)?,
                    ),
                    _ => {
                        return Err(element
                            .error("an <until> has a <before> and a <reach>, and nothing else"));
                    }
                },
                "negation" => Expression::Not(self.only(element)?),
                "conjunction" => return self.chain(element, connective(Connective::And)),
                "disjunction" => return self.chain(element, connective(Connective::Or)),
                "tokens-count" | "place-bound" | "integer-sum" => {
                    return self.chain(element, infix(Operator::Add));
                }
                "integer-difference" => return self.chain(element, infix(Operator::Subtract)),
                "integer-le" => self.comparison(element, Operator::LessOrEqual)?,
                "integer-lt" => self.comparison(element, Operator::Less)?,
                "integer-ge" => self.comparison(element, Operator::GreaterOrEqual)?,
                "integer-gt" => self.comparison(element, Operator::Greater)?,
                "integer-eq" => self.comparison(element, Operator::Equal)?,
                "integer-ne" => self.comparison(element, Operator::NotEqual)?,
                "integer-constant" => {
                    let number = element
                        .text()
                        .parse::<i32>()
                        .map_err(|_| element.error("expected an integer of 32 bits"))?;
                    Expression::Constant(Value::Integer(number.into()))
                }
                "true" | "false" => Expression::Constant(Value::Boolean(element.name() == "true")),
                "deadlock" => Expression::Name("deadlock".into()),
                "is-fireable" => Expression::Fireable(self.operands(element)?),
                "place" | "transition" => Expression::Name(quote_if_needed(element.text()).into()),
                name => {
                    return Err(element.error(format!("<{name}> is not supported in a formula")));
                }
            };
            if let Some(bound) = element.child("place-bound") {
                return Err(bound.error("a <place-bound> has to be the whole formula"));
            }
            Ok(self.tree.add(expression, element.span()))
        })
    }
}
