//! The value of a linear-time formula on one run, straight from the definitions.
//!
//! Past the end of a finite run everything is unknown, in Kleene's three-valued logic. A lasso is
//! written out until every subformula's values have begun to repeat.

use kripkit_model::formula::{Binary, Connective, Formula, Node, Unary, Window};

use crate::logic::truth::Truth;

/// The formula's value at the first of `steps` steps. Path quantifiers are skipped.
pub(crate) fn evaluate<A>(
    formula: &Formula<A>,
    steps: usize,
    loop_start: Option<usize>,
    atom: impl Fn(&A, usize) -> Truth,
) -> Truth {
    evaluate_all(formula, steps, loop_start, atom)[formula.root().index()][0]
}

/// For each node, its values at those steps and perhaps at some more.
pub(crate) fn evaluate_all<A>(
    formula: &Formula<A>,
    steps: usize,
    loop_start: Option<usize>,
    atom: impl Fn(&A, usize) -> Truth,
) -> Vec<Vec<Truth>> {
    let period = loop_start.map(|start| steps - start);
    let length = steps + period.map_or(0, |period| settling_time(formula, period));
    let line = Line { length, period };
    let step = |position: usize| {
        loop_start
            .filter(|_| position >= steps)
            .map_or(position, |start| start + (position - start) % (steps - start))
    };
    let mut rows: Vec<Vec<Truth>> = Vec::new();
    for node in formula.nodes() {
        let operands: Vec<&[Truth]> =
            node.operands().map(|operand| &rows[operand.index()][..]).collect();
        let row = match *node {
            Node::Constant(value) => vec![value.into(); length],
            Node::Atom(ref own) => (0..length).map(|position| atom(own, step(position))).collect(),
            Node::Path(..) => operands[0].to_vec(),
            Node::Not(_) => negated(operands[0]),
            Node::Connective(connective, ..) => combined(connective, operands[0], operands[1]),
            Node::Unary(operator, window, _) => line.unary(operator, window, operands[0]),
            Node::Binary(operator, window, ..) => {
                line.binary(operator, window, operands[0], operands[1])
            }
        };
        rows.push(row);
    }
    rows
}

/// How many steps later than the run itself the formula's values may begin to repeat.
fn settling_time<A>(formula: &Formula<A>, period: usize) -> usize {
    let mut times: Vec<usize> = Vec::new();
    for node in formula.nodes() {
        let reach = |window: Window| {
            window.last.map_or(window.first as usize + period, |last| last as usize)
        };
        let own = match *node {
            Node::Unary(Unary::Yesterday | Unary::WeakYesterday, ..) => 1,
            Node::Unary(operator, window, _) if operator.is_past() => reach(window),
            Node::Binary(operator, window, ..) if operator.is_past() => reach(window),
            _ => 0,
        };
        times.push(own + node.operands().map(|operand| times[operand.index()]).max().unwrap_or(0));
    }
    times[formula.root().index()]
}

fn negated(row: &[Truth]) -> Vec<Truth> {
    row.iter().map(|&value| !value).collect()
}

fn combined(connective: Connective, left: &[Truth], right: &[Truth]) -> Vec<Truth> {
    let value = |(&left, &right): (&Truth, &Truth)| match connective {
        Connective::And => left.min(right),
        Connective::Or => left.max(right),
        Connective::Implies => (!left).max(right),
        Connective::Iff => left.min(right).max((!left).min(!right)),
        Connective::Xor => left.min(!right).max((!left).min(right)),
    };
    left.iter().zip(right).map(value).collect()
}

struct Line {
    length: usize,
    period: Option<usize>,
}

impl Line {
    /// The row as seen from the neighbouring position, earlier if `past` and else later.
    fn moved(&self, row: &[Truth], past: bool) -> Vec<Truth> {
        if past {
            return [&[Truth::False], &row[..self.length - 1]].concat();
        }
        [&row[1..], &[self.period.map_or(Truth::Unknown, |period| row[self.length - period])]]
            .concat()
    }

    fn unary(&self, operator: Unary, window: Window, row: &[Truth]) -> Vec<Truth> {
        let (past, always) = (operator.is_past(), vec![Truth::True; self.length]);
        match operator {
            Unary::Next | Unary::Yesterday => self.moved(row, past),
            Unary::WeakYesterday => negated(&self.moved(&negated(row), past)),
            Unary::Finally | Unary::Once => self.until(past, window, &always, row),
            Unary::Globally | Unary::Historically => {
                negated(&self.until(past, window, &always, &negated(row)))
            }
        }
    }

    fn binary(
        &self,
        operator: Binary,
        window: Window,
        left: &[Truth],
        right: &[Truth],
    ) -> Vec<Truth> {
        let past = operator.is_past();
        match operator {
            Binary::Until | Binary::Since => self.until(past, window, left, right),
            Binary::Release | Binary::Triggered => {
                negated(&self.until(past, window, &negated(left), &negated(right)))
            }
            Binary::WeakUntil => combined(
                Connective::Or,
                &self.until(past, window, left, right),
                &self.unary(Unary::Globally, window, left),
            ),
            Binary::StrongRelease => {
                self.until(past, window, right, &combined(Connective::And, left, right))
            }
        }
    }

    fn until(&self, past: bool, window: Window, left: &[Truth], right: &[Truth]) -> Vec<Truth> {
        let mut row = if window.last.is_some() {
            right.to_vec()
        } else {
            self.unbounded_until(past, left, right)
        };
        for distance in (0..window.last.unwrap_or(window.first)).rev() {
            row = combined(Connective::And, left, &self.moved(&row, past));
            if distance >= window.first {
                row = combined(Connective::Or, right, &row);
            }
        }
        row
    }

    fn unbounded_until(&self, past: bool, left: &[Truth], right: &[Truth]) -> Vec<Truth> {
        let mut row = vec![Truth::False; self.length];
        let mut carried = if past || self.period.is_some() { Truth::False } else { Truth::Unknown };
        let positions: Vec<usize> = match (past, self.period) {
            (true, _) => (0..self.length).collect(),
            // One pass over the loop finds the value at its start, which the last step then needs.
            (false, period) => (self.length - period.unwrap_or(0)..self.length)
                .rev()
                .chain((0..self.length).rev())
                .collect(),
        };
        for position in positions {
            carried = right[position].max(left[position].min(carried));
            row[position] = carried;
        }
        row
    }
}
