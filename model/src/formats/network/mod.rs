//! Boolean networks, in which one variable at a time takes the value of its update function.
//!
//! Each row in the table of an unknown function is a frozen variable.

mod bnet;
mod multivalued;
mod read;
mod regulation;

use std::sync::Arc;

use biodivine_lib_param_bn::{BinaryOp, BooleanNetwork, FnUpdate};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use bnet::looks_like_bnet;
pub(crate) use read::{Notation, read};

pub use crate::system::{Network, Table};

use crate::diagnostic::{Diagnostic, Result};
use crate::formula::Connective;
use crate::stack::deep;
use crate::system::{self, Constraint, Origin, Role, TransitionSystem};
use crate::term::{TermId, Terms, VariableId};
use crate::value::{Domain, Value};

/// The tables of all unknown functions together have at most this many rows.
const MOST_ROWS: usize = 1 << 13;

/// An update function, whose variables are positions among the network's.
enum Update<'a> {
    Written(&'a FnUpdate),
    /// A table, applied to all regulators.
    Unknown(usize, Vec<usize>),
}

struct Builder<'a> {
    network: &'a BooleanNetwork,
    system: TransitionSystem,
    taken: FxHashSet<String>,
    /// Those that the file names come first.
    tables: Vec<Table>,
    /// By the variable's position.
    updates: Vec<Update<'a>>,
}

/// Values for some of the network's variables, by position.
type Fixed = FxHashMap<usize, bool>;

impl<'a> Builder<'a> {
    fn new(network: &'a BooleanNetwork) -> Result<Self> {
        let (system, taken, tables, updates) = Default::default();
        let mut builder = Self { network, system, taken, tables, updates };
        for variable in network.variables() {
            builder.declare(network.get_variable_name(variable), Domain::Boolean, Role::State);
        }
        for parameter in network.parameters().map(|id| network.get_parameter(id)) {
            let arguments = (1..=parameter.get_arity()).map(|position| format!("x{position}"));
            builder.add_table(parameter.get_name().clone(), arguments.collect())?;
        }
        for variable in network.variables() {
            let regulators = network.regulators(variable);
            let update = match network.get_update_function(variable) {
                Some(function) => Update::Written(function),
                None => {
                    let name = format!("f_{}", network.get_variable_name(variable));
                    let names = regulators.iter().map(|&own| network.get_variable_name(own));
                    let table = builder.add_table(name, names.cloned().collect())?;
                    Update::Unknown(table, regulators.iter().map(|own| own.to_index()).collect())
                }
            };
            builder.updates.push(update);
        }
        Ok(builder)
    }

    fn declare(&mut self, wanted: &str, domain: Domain, role: Role) -> VariableId {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            name.push('_');
        }
        self.system.declare(name, domain, role)
    }

    fn add_table(&mut self, mut name: String, arguments: Vec<String>) -> Result<usize> {
        while self.taken.contains(&name) || self.tables.iter().any(|table| table.name == name) {
            name.push('_');
        }
        let (width, earlier) =
            (arguments.len(), self.system.variables.len() - self.network.num_vars());
        if width > MOST_ROWS.ilog2() as usize || earlier + (1 << width) > MOST_ROWS {
            let message = format!(
                "with `{name}`, of {width} arguments, the unknown functions have more than {MOST_ROWS} rows"
            );
            return Err(Diagnostic::new(message).hint("give that function, or a part of it"));
        }
        let row = |row: usize| {
            let own = if width == 0 { name.clone() } else { format!("{name}_{row:0width$b}") };
            self.declare(&own, Domain::Boolean, Role::Frozen)
        };
        let rows = (0..1 << width).map(row).collect();
        self.tables.push(Table { name, arguments, rows });
        Ok(self.tables.len() - 1)
    }

    /// The update function of the variable at a position.
    fn function(&mut self, position: usize, fixed: &Fixed) -> TermId {
        match &self.updates[position] {
            Update::Written(function) => self.expression(function, fixed),
            Update::Unknown(table, regulators) => {
                let arguments = regulators.iter().map(|&own| self.variable(own, fixed));
                self.applied(*table, &arguments.collect_vec())
            }
        }
    }

    fn variable(&self, position: usize, fixed: &Fixed) -> TermId {
        fixed.get(&position).map_or(self.system.variables[position].term, |&value| truth(value))
    }

    fn expression(&mut self, function: &FnUpdate, fixed: &Fixed) -> TermId {
        deep(|| match function {
            FnUpdate::Const(value) => truth(*value),
            FnUpdate::Var(variable) => self.variable(variable.to_index(), fixed),
            FnUpdate::Param(table, arguments) => {
                let arguments = arguments.iter().map(|own| self.expression(own, fixed));
                let arguments = arguments.collect_vec();
                self.applied(table.to_index(), &arguments)
            }
            FnUpdate::Not(operand) => {
                let operand = self.expression(operand, fixed);
                self.system.terms.not(operand)
            }
            FnUpdate::Binary(operator, left, right) => {
                let connective = match operator {
                    BinaryOp::And => Connective::And,
                    BinaryOp::Or => Connective::Or,
                    BinaryOp::Xor => Connective::Xor,
                    BinaryOp::Iff => Connective::Iff,
                    BinaryOp::Imp => Connective::Implies,
                };
                let (left, right) = (self.expression(left, fixed), self.expression(right, fixed));
                self.system.terms.connect(connective, left, right)
            }
        })
    }

    fn applied(&mut self, table: usize, arguments: &[TermId]) -> TermId {
        let rows = self.tables[table].rows.iter();
        let rows = rows.map(|row| self.system.variables[row.index()].term).collect_vec();
        look_up(&mut self.system.terms, &rows, arguments)
    }

    fn finish(mut self) -> TransitionSystem {
        let count = self.updates.len();
        let symbols = self.system.variables[..count].iter();
        let symbols = symbols.map(|own| Value::Symbol(own.name.as_str().into())).collect_vec();
        // Formulas are to see a variable under its name, and not that symbol.
        self.system.name_variables();
        let chosen = self.declare("updated", Domain::enumeration(symbols.clone()), Role::Input);
        let chosen = self.system.variables[chosen.index()].term;
        let (mut updates, mut moves, mut rests) = (Vec::new(), TermId::FALSE, TermId::TRUE);
        for (position, symbol) in symbols.into_iter().enumerate() {
            let function = self.function(position, &Fixed::default());
            let (terms, variable) = (&mut self.system.terms, &mut self.system.variables[position]);
            let symbol = terms.constant(symbol);
            let is_chosen = terms.equal(chosen, symbol);
            variable.next = Some(terms.if_then_else(is_chosen, function, variable.term));
            let is_unstable = terms.connect(Connective::Xor, function, variable.term);
            let (changes, is_stable) = (terms.and(is_chosen, is_unstable), terms.not(is_unstable));
            (moves, rests) = (terms.or(moves, changes), terms.and(rests, is_stable));
            let (rises, falls) =
                (terms.and(is_unstable, function), terms.and(is_unstable, variable.term));
            updates.push(system::Update { variable: VariableId(position as u32), rises, falls });
        }
        let mut system = self.system;
        let origin = Origin::Named("an update changes its variable if any can".to_owned());
        system.transitions.push(Constraint { term: system.terms.or(moves, rests), origin });
        system.define("fixed_point".to_owned(), rests);
        let (tables, scales) = (self.tables, FxHashMap::default());
        system.network = Some(Arc::new(Network { updates, rests: TermId::FALSE, tables, scales }));
        system.finish();
        system
    }
}

fn truth(value: bool) -> TermId {
    if value { TermId::TRUE } else { TermId::FALSE }
}

fn look_up(terms: &mut Terms, rows: &[TermId], arguments: &[TermId]) -> TermId {
    let (low, high) = rows.split_at(rows.len() / 2);
    match *arguments {
        [] => rows[0],
        [TermId::FALSE, ref rest @ ..] => look_up(terms, low, rest),
        [TermId::TRUE, ref rest @ ..] => look_up(terms, high, rest),
        [first, ref rest @ ..] => {
            let (low, high) = (look_up(terms, low, rest), look_up(terms, high, rest));
            terms.if_then_else(first, high, low)
        }
    }
}
