//! The value of a linear-time formula on one run, straight from the definitions.
//!
//! Past the end of a finite run everything is unknown, in Kleene's three-valued logic, unless the run
//! is known to end. A lasso is written out until every subformula's values have begun to repeat.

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
    evaluate_until(formula, steps, (loop_start, Truth::Unknown), atom)
}

/// Likewise, where `X` has the value `beyond` at the end of a finite run.
pub(crate) fn evaluate_until<A>(
    formula: &Formula<A>,
    steps: usize,
    (loop_start, beyond): (Option<usize>, Truth),
    atom: impl Fn(&A, usize) -> Truth,
) -> Vec<Vec<Truth>> {
    let period = loop_start.map(|start| steps - start);
    let length = steps + period.map_or(0, |period| settling_time(formula, period));
    let line = Line { length, period, beyond };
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
    beyond: Truth,
}

impl Line {
    /// The row as seen from some steps away, looking back if `past` and else ahead.
    fn moved(&self, row: &[Truth], distance: usize, past: bool) -> Vec<Truth> {
        let kept = self.length.saturating_sub(distance);
        if past {
            return [&vec![Truth::False; self.length - kept], &row[..kept]].concat();
        }
        let wrapped = |position: usize| match self.period {
            Some(period) => {
                row[self.length - period + (position + distance - self.length) % period]
            }
            None => self.beyond,
        };
        row[self.length - kept..].iter().copied().chain((kept..self.length).map(wrapped)).collect()
    }

    fn unary(&self, operator: Unary, window: Window, row: &[Truth]) -> Vec<Truth> {
        let (past, always) = (operator.is_past(), vec![Truth::True; self.length]);
        match operator {
            Unary::Next | Unary::Yesterday => self.moved(row, 1, past),
            Unary::WeakYesterday => negated(&self.moved(&negated(row), 1, past)),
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
        let row = match window.last {
            Some(last) => self.unfolded(past, last - window.first, [left, right], right.to_vec()),
            None if window.first == 0 => return self.unbounded_until(past, left, right),
            None => self.unbounded_until(past, left, right),
        };
        self.unfolded(past, window.first, [left, &vec![Truth::False; self.length]], row)
    }

    /// Applies `right | left & X row` so many times. Doing that twice is a step of the same form
    /// that looks twice as far, so a wide window takes few passes.
    fn unfolded(
        &self,
        past: bool,
        mut times: u32,
        operands: [&[Truth]; 2],
        mut row: Vec<Truth>,
    ) -> Vec<Truth> {
        let (mut distance, [mut left, mut right]) = (1, operands.map(<[Truth]>::to_vec));
        while times > 0 {
            let passed =
                |row: &[Truth]| combined(Connective::And, &left, &self.moved(row, distance, past));
            if times % 2 == 1 {
                row = combined(Connective::Or, &right, &passed(&row));
            }
            (left, right) = (passed(&left), combined(Connective::Or, &right, &passed(&right)));
            (times, distance) = (times / 2, 2 * distance);
        }
        row
    }

    fn unbounded_until(&self, past: bool, left: &[Truth], right: &[Truth]) -> Vec<Truth> {
        let mut row = vec![Truth::False; self.length];
        let mut carried = if past || self.period.is_some() { Truth::False } else { self.beyond };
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
