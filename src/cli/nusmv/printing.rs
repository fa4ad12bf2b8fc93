//! Formulas as NuSMV prints them, since programs find their results by that text.

use kripkit_model::deep;
use kripkit_model::formula::{Binary, Connective, Quantifier, Unary, Window};
use kripkit_model::property::{Extreme, Specification, Written};
use kripkit_model::syntax::{Expression, ExpressionId, Function, Operator, Piece, Tree};
use kripkit_model::value::Value;

/// An operand has brackets unless its priority is above that of the operator.
const RANGE: u8 = 3;
const TEMPORAL: u8 = 8;
const COMPARISON: u8 = 9;
const PREFIX: u8 = 17;
const SELECTION: u8 = 18;

/// The formula of a property, without the instance that it is about.
pub(super) fn formula(written: &Written) -> String {
    let is_psl = matches!(written.body, Specification::Psl(..));
    let mut printer = Printer { tree: &written.document.tree, is_psl, text: String::new() };
    match written.body {
        Specification::Formula(id) | Specification::Psl(_, Ok(id)) => printer.print(id, 0),
        Specification::Psl(ref text, Err(_)) => printer.text.push_str(text),
        Specification::Delay(Extreme::Minimum, from, to) => {
            printer.fill("MIN [ $ , $ ] ", &[from, to], TEMPORAL)
        }
        Specification::Delay(Extreme::Maximum, from, to) => {
            printer.fill("MAX [ $ , $ ] ", &[from, to], TEMPORAL)
        }
    }
    printer.text
}

fn priority(operator: Operator) -> u8 {
    match operator {
        Operator::Range => RANGE,
        Operator::Equal
        | Operator::NotEqual
        | Operator::Less
        | Operator::LessOrEqual
        | Operator::Greater
        | Operator::GreaterOrEqual => COMPARISON,
        Operator::In => 10,
        Operator::Union => 11,
        Operator::ShiftLeft | Operator::ShiftRight => 12,
        Operator::Add | Operator::Subtract => 13,
        Operator::Modulo => 14,
        Operator::Multiply | Operator::Divide => 15,
        Operator::Concatenate => 16,
    }
}

fn bounds(Window { first, last }: Window) -> String {
    last.map_or(format!("[{first},+oo)"), |last| format!("[{first},{last}]"))
}

struct Printer<'a> {
    tree: &'a Tree,
    is_psl: bool,
    text: String,
}

impl Printer<'_> {
    /// Prints the template with an operand for each `$`, as under an operator of that priority.
    fn fill(&mut self, template: &str, operands: &[ExpressionId], priority: u8) {
        let mut operands = operands.iter();
        for part in template.split_inclusive('$') {
            self.text.push_str(part.trim_end_matches('$'));
            operands.next().into_iter().for_each(|&operand| self.print(operand, priority));
        }
    }

    /// Likewise for an operator of the `own` priority, as an operand of one of the `outer`.
    fn operator(&mut self, template: &str, operands: &[ExpressionId], [own, outer]: [u8; 2]) {
        self.fill(
            &if own <= outer { format!("({template})") } else { template.to_owned() },
            operands,
            own,
        );
    }

    fn list(&mut self, [opening, closing]: [&str; 2], members: &[ExpressionId]) {
        self.fill(
            &format!("{opening}{}{closing}", vec!["$"; members.len()].join(", ")),
            members,
            0,
        );
    }

    fn print(&mut self, id: ExpressionId, outer: u8) {
        deep(|| match self.tree.spelling(id) {
            Some(pieces) => pieces.iter().for_each(|piece| match piece {
                Piece::Text(text) => self.text.push_str(text),
                Piece::Operand(operand) => self.print(*operand, 0),
            }),
            None => self.expression(id, outer),
        })
    }

    fn expression(&mut self, id: ExpressionId, outer: u8) {
        match self.tree[id] {
            Expression::Constant(ref value @ Value::Integer(..0)) if outer >= PREFIX => {
                self.text += &format!("({value})")
            }
            Expression::Constant(ref value) => self.text += &value.to_string(),
            Expression::Name(ref text) | Expression::Exact(ref text) => self.text.push_str(text),
            Expression::Field(base, ref field) => {
                self.print(base, 0);
                self.text.extend([".", field]);
            }
            Expression::Index(base, index) => self.fill("$[$]", &[base, index], 0),
            Expression::Bits(word, high, low) => {
                self.print(word, SELECTION);
                self.fill("[$ : $]", &[high, low], 0);
            }
            Expression::Not(operand) => self.operator("!$", &[operand], [PREFIX, outer]),
            Expression::Negate(operand) => self.operator("-$", &[operand], [PREFIX, outer]),
            Expression::Connective(connective, left, right) => {
                let own = if connective == Connective::And { 6 } else { 5 };
                self.fill(&format!("($ {} $)", connective.spelling()), &[left, right], own);
            }
            Expression::Infix(operator, left, right) => {
                let template = format!("$ {} $", operator.spelling());
                self.operator(&template, &[left, right], [priority(operator), outer]);
            }
            Expression::Conditional(condition, then, otherwise) => {
                let template = if self.is_psl { "$ ? $ : $" } else { " ($ ? $ : $) " };
                self.fill(template, &[condition, then, otherwise], 0);
            }
            Expression::Case(ref branches) => {
                self.text.push_str("case\n");
                branches
                    .iter()
                    .for_each(|&(guard, value)| self.fill("$ : $;\n", &[guard, value], 0));
                self.text.push_str("esac");
            }
            Expression::Set(ref members) => self.set(members, outer),
            Expression::Array(ref members) => self.list(["[", "]"], members),
            Expression::Call(function, ref arguments) => self.call(function, arguments),
            Expression::Invoke(function, ref arguments) => {
                self.print(function, 0);
                self.list(["(", ")"], arguments);
            }
            Expression::Unary(operator, Window::UNBOUNDED, operand) => {
                self.operator(&format!(" {} $", operator.letter()), &[operand], [TEMPORAL, outer]);
            }
            Expression::Unary(operator, window, operand) => {
                self.fill(&format!(" {} {} $", operator.letter(), bounds(window)), &[operand], 0);
            }
            Expression::Binary(operator, window, left, right) => {
                self.binary(operator, window, [left, right], outer);
            }
            Expression::Path(quantifier, operand) => self.path(quantifier, operand, outer),
            // SMV has neither.
            Expression::Fireable(_) | Expression::Knows(..) => {
                self.text.push_str(&self.tree.text(id))
            }
        }
    }

    /// As unions that are grouped to the left.
    fn set(&mut self, members: &[ExpressionId], outer: u8) {
        let Some(inner) = members.len().checked_sub(2) else {
            return self.fill("$", members, outer);
        };
        let template = format!("{}$ {}union $", "(".repeat(inner), "union $) ".repeat(inner));
        self.operator(&template, members, [priority(Operator::Union), outer]);
    }

    /// NuSMV has `abs`, `min` and `max` only as conditionals.
    fn call(&mut self, function: Function, arguments: &[ExpressionId]) {
        match (function, arguments) {
            (Function::Absolute, &[only]) => {
                self.fill(" ($ >= 0", &[only], COMPARISON);
                self.fill(" ? $ : ", &[only], 0);
                self.fill("-$) ", &[only], PREFIX);
            }
            (Function::Minimum | Function::Maximum, &[left, right]) => {
                self.fill(" ($ < $", &[left, right], COMPARISON);
                let results =
                    if function == Function::Minimum { [left, right] } else { [right, left] };
                self.fill(" ? $ : $) ", &results, 0);
            }
            (Function::Extend, _) => self.fill("extend($ , $)", arguments, 0),
            (Function::ConstantArray, _) => self.fill("CONSTARRAY(typeof($), $)", arguments, 0),
            _ => self.list([&format!("{}(", function.name()), ")"], arguments),
        }
    }

    /// NuSMV has `V` and `T` only as the duals of `U` and `S`.
    fn binary(&mut self, operator: Binary, window: Window, operands: [ExpressionId; 2], outer: u8) {
        let letter = operator.letter();
        match operator {
            Binary::Release => self.operator("!(!$ U !$)", &operands, [PREFIX, outer]),
            Binary::Triggered => self.operator("!(!$ S !$)", &operands, [PREFIX, outer]),
            Binary::WeakUntil => self.fill("($ W $)", &operands, 0),
            _ if window == Window::UNBOUNDED => {
                self.fill(&format!("($ {letter} $)"), &operands, TEMPORAL)
            }
            _ => self.fill(&format!("(($) {letter} {} ($))", bounds(window)), &operands, 0),
        }
    }

    fn path(&mut self, quantifier: Quantifier, operand: ExpressionId, outer: u8) {
        let own = quantifier.letter();
        let range = |Window { first, last }| last.map(|last| format!("{first}..{last}"));
        match self.tree[operand] {
            Expression::Unary(
                operator @ (Unary::Next | Unary::Finally | Unary::Globally),
                window,
                inner,
            ) => {
                let letter = operator.letter();
                let name =
                    range(window).map_or(letter.to_owned(), |range| format!("B{letter} {range}"));
                self.operator(&format!("{own}{name} $"), &[inner], [TEMPORAL, outer]);
            }
            Expression::Binary(operator, window, left, right) => {
                let name = range(window)
                    .map_or(operator.letter().to_owned(), |range| format!("BU {range}"));
                self.fill(&format!("{own} [ $ {name} $ ] "), &[left, right], TEMPORAL);
            }
            _ => self.fill(&format!("{own} ($)"), &[operand], 0),
        }
    }
}
