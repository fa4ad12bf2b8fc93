//! The types of the variables in comparisons, where no model gives them.
//!
//! Names that are compared with each other have one type. It is Boolean or integer if any of their
//! uses shows that. Otherwise it is an enumeration, whose values are the names that stand only on the
//! right of `=`, `!=` and `in`.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Atoms, Declaration, Origin, is_name};
use crate::diagnostic::{Remark, Result};
use crate::property::{PropertyText, label_name};
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId, Function, Operator};
use crate::system::{Role, TransitionSystem};
use crate::term::{Sort, TermId};
use crate::value::{Domain, Value};

/// The first two classes of names.
const BOOLEANS: usize = 0;
const INTEGERS: usize = 1;
/// Sums of a few such numbers fit in 32 bits.
const WIDEST: i64 = 1 << 28;
/// Where no limit is known to be enough. A product of two such numbers fits in 32 bits.
const USUAL_LIMIT: i64 = 1 << 15;

/// The atoms as conditions on variables.
pub struct Typed {
    /// An integer without a declared range has one here that is wide enough for differences.
    pub bounded: TransitionSystem,
    /// The same with unbounded integers and exact arithmetic.
    pub exact: TransitionSystem,
    /// Each atom that has a bearing on others, with its terms in those two.
    pub atoms: Vec<(usize, [TermId; 2])>,
    /// The atoms that may need larger numbers than the bounded system has, or may overflow there.
    pub beyond_differences: Vec<usize>,
    pub remarks: Vec<Remark>,
}

#[derive(Default)]
struct Inference {
    /// For each name: its class, and whether it stands anywhere but on the right of an equation.
    names: IndexMap<String, (usize, bool)>,
    /// Each class leads to one that it was merged into, or to itself.
    parents: Vec<usize>,
    /// For a class whose type is known.
    domains: Vec<Option<Domain>>,
    /// Of the atom at hand: the sum of its constants, and its integer names with their signs.
    constants: i64,
    summands: Vec<(String, bool)>,
    is_difference: bool,
}

impl Inference {
    fn class(&mut self, domain: Option<Domain>) -> usize {
        self.parents.push(self.parents.len());
        self.domains.push(domain);
        self.parents.len() - 1
    }

    fn root(&self, mut class: usize) -> usize {
        while self.parents[class] != class {
            class = self.parents[class];
        }
        class
    }

    /// Two known types stay apart. Whether they fit is seen when the atom is bound.
    fn merge(&mut self, first: usize, second: usize) -> usize {
        let [earlier, later] = [first, second].map(|own| self.root(own));
        let [kept, other] =
            if self.domains[later].is_some() { [later, earlier] } else { [earlier, later] };
        if self.domains[other].is_none() {
            self.parents[other] = kept;
        }
        kept
    }

    fn require(
        &mut self,
        origin: &Origin,
        id: ExpressionId,
        class: usize,
        sign: bool,
    ) -> Result<()> {
        self.of(origin, id, sign, true).map(|own| _ = self.merge(own, class))
    }

    /// The class of an expression, which counts with a `sign` in its comparison.
    fn of(
        &mut self,
        origin: &Origin,
        id: ExpressionId,
        sign: bool,
        is_variable: bool,
    ) -> Result<usize> {
        use Operator::*;
        let tree = &origin.tree;
        let refuse = |message: &str, hint: &str| {
            Err(origin.place.source.error(tree.span(id), message).hint(hint))
        };
        deep(|| match tree[id] {
            ref name if is_name(name) => {
                let (name, fresh) = (label_name(tree, id), self.class(None));
                let entry = self.names.entry(name.clone()).or_insert((fresh, false));
                entry.1 |= is_variable;
                self.summands.push((name, sign));
                Ok(entry.0)
            }
            Expression::Constant(Value::Boolean(_)) => Ok(BOOLEANS),
            Expression::Constant(Value::Integer(number)) => {
                self.constants = self.constants.saturating_add(number.abs());
                Ok(INTEGERS)
            }
            Expression::Infix(Equal | NotEqual | In, left, right) => {
                let classes =
                    [self.of(origin, left, true, true)?, self.of(origin, right, false, false)?];
                self.merge(classes[0], classes[1]);
                Ok(BOOLEANS)
            }
            Expression::Infix(Less | LessOrEqual | Greater | GreaterOrEqual, left, right) => {
                self.require(origin, left, INTEGERS, true)?;
                self.require(origin, right, INTEGERS, false).map(|()| BOOLEANS)
            }
            Expression::Infix(Divide | Modulo, _, right)
                if !matches!(tree[right], Expression::Constant(Value::Integer(1..))) =>
            {
                refuse(
                    "without a model, a divisor has to be a positive constant",
                    "multiply both sides",
                )
            }
            Expression::Infix(
                operator @ (Add | Subtract | Multiply | Divide | Modulo | Range),
                left,
                right,
            ) => {
                self.is_difference &= matches!(operator, Add | Subtract | Range);
                self.require(origin, left, INTEGERS, sign)?;
                self.require(origin, right, INTEGERS, sign != (operator == Subtract))
                    .map(|()| INTEGERS)
            }
            Expression::Negate(only) => {
                self.require(origin, only, INTEGERS, !sign).map(|()| INTEGERS)
            }
            Expression::Call(
                Function::Absolute | Function::Minimum | Function::Maximum,
                ref arguments,
            ) => {
                self.is_difference = false;
                arguments.iter().try_for_each(|&own| self.require(origin, own, INTEGERS, sign))?;
                Ok(INTEGERS)
            }
            Expression::Set(_) | Expression::Infix(Union, ..) => {
                let fresh = self.class(None);
                tree[id].operands().into_iter().try_fold(fresh, |class, member| {
                    self.of(origin, member, sign, is_variable).map(|own| self.merge(class, own))
                })
            }
            Expression::Not(_)
            | Expression::Connective(..)
            | Expression::Call(Function::Count | Function::ToInteger, _) => {
                for operand in tree[id].operands() {
                    self.require(origin, operand, BOOLEANS, sign)?;
                }
                self.is_difference = false;
                Ok(if matches!(tree[id], Expression::Call(..)) { INTEGERS } else { BOOLEANS })
            }
            Expression::Conditional(condition, then, otherwise) => {
                self.is_difference = false;
                self.require(origin, condition, BOOLEANS, sign)?;
                let classes = [
                    self.of(origin, then, sign, is_variable)?,
                    self.of(origin, otherwise, sign, is_variable)?,
                ];
                Ok(self.merge(classes[0], classes[1]))
            }
            _ => refuse(
                "without a model, an atom has to be a name, or a comparison of Booleans, enumerations or integers",
                "scale decimals up to integers, or put the atom in double quotes to give it no bearing on the others",
            ),
        })
    }

    /// Each variable with its type. An inferred enumeration has a further value for each of its
    /// variables, since a formula need not mention all that there are.
    fn variables(&self, declarations: &[Declaration]) -> Vec<(String, Domain)> {
        let is_value = |name: &str| {
            declarations.iter().any(|own| own.domain.contains(&Value::Symbol(name.into())))
        };
        let classes = self.names.iter().map(|own| (self.root(own.1.0), own)).into_group_map();
        let variable = |(name, &(class, is_variable)): (&String, &(usize, bool))| {
            let declared = declarations.iter().find(|own| own.name == *name);
            let domain = match (declared, &self.domains[self.root(class)]) {
                (Some(own), _) => own.domain.clone(),
                _ if is_value(name) => return None,
                (_, Some(domain @ (Domain::Boolean | Domain::Integer))) => domain.clone(),
                _ if !is_variable => return None,
                (_, Some(domain)) => domain.clone(),
                (_, None) => {
                    let members = &classes[&self.root(class)];
                    let values = members.iter().filter(|own| !own.1.1).map(|own| own.0.clone());
                    let others = (1..).map(|own| {
                        if own == 1 { "other".to_owned() } else { format!("other{own}") }
                    });
                    let others = others.filter(|own| !self.names.contains_key(own));
                    let values = values.chain(others).take(members.len());
                    Domain::enumeration(values.map(|own| Value::Symbol(own.into())))
                }
            };
            Some((name.clone(), domain))
        };
        self.names.iter().filter_map(variable).collect()
    }
}

fn is_integral(domain: &Domain) -> bool {
    match domain {
        Domain::Enumeration(values) => values.iter().all(|value| value.as_integer().is_some()),
        _ => matches!(domain, Domain::Range(..) | Domain::Integer),
    }
}

/// The largest size of a number in a declared type.
fn reach(domain: &Domain) -> i64 {
    match domain {
        Domain::Range(low, high) => low.abs().max(high.abs()),
        Domain::Enumeration(values) => {
            values.iter().filter_map(Value::as_integer).map(i64::abs).max().unwrap_or(0)
        }
        _ => 0,
    }
}

impl Atoms {
    /// `None` if all atoms are independent.
    pub fn typed(&self, declarations: &[Declaration]) -> Result<Option<Typed>> {
        let Some(place) = self.first_comparison().or(declarations.first().map(|own| &own.place))
        else {
            return Ok(None);
        };
        let mut inference = Inference::default();
        [Domain::Boolean, Domain::Integer]
            .into_iter()
            .for_each(|own| _ = inference.class(Some(own)));
        for Declaration { name, domain, place } in declarations {
            let class = match domain {
                Domain::Boolean => BOOLEANS,
                _ if is_integral(domain) => INTEGERS,
                _ => inference.class(Some(domain.clone())),
            };
            let earlier = declarations.iter().find(|own| own.name == *name);
            if earlier.is_some_and(|own| own.domain != *domain) {
                return Err(place
                    .error(format!("`{name}` has been given another type"))
                    .hint("declare it once"));
            }
            inference.names.insert(name.clone(), (class, true));
        }
        let (mut widest, mut shapes) =
            (declarations.iter().map(|own| reach(&own.domain)).max().unwrap_or(0), vec![]);
        let mut related = Vec::new();
        // A name that stands alone is a Boolean, whatever it is compared with.
        let names = self.origins.iter().positions(Origin::is_name).collect_vec();
        for atom in names.iter().copied().chain(self.origins.iter().positions(|own| !own.is_name()))
        {
            let origin = &self.origins[atom];
            (inference.constants, inference.is_difference) = (0, true);
            inference.require(origin, origin.id, BOOLEANS, true)?;
            let summands = std::mem::take(&mut inference.summands);
            if !origin.is_name() {
                widest = widest.max(inference.constants);
                let is_difference =
                    inference.is_difference && summands.iter().map(|own| own.1).all_unique();
                related.extend(summands.iter().map(|own| own.0.clone()));
                shapes.push((atom, is_difference, summands));
            }
        }
        let is_related = |name: &String| {
            related.contains(name) || declarations.iter().any(|own| own.name == *name)
        };
        let mut variables = inference.variables(declarations);
        variables.retain(|own| is_related(&own.0));
        let is_unbounded =
            |name: &String| variables.iter().any(|own| own.0 == *name && own.1 == Domain::Integer);
        let is_beyond = |shape: &&(usize, bool, Vec<(String, bool)>)| {
            !shape.1 && shape.2.iter().any(|own| is_unbounded(&own.0))
        };
        // Satisfiable differences have a solution within the sum of the constants on a chain of them.
        let count = variables.iter().filter(|own| is_integral(&own.1)).count() as i64;
        let limit = widest.saturating_add(1).saturating_mul(count + 1);
        if limit > WIDEST && variables.iter().any(|own| own.1 == Domain::Integer) {
            let hint = "declare a range for each integer, as in `var n: 0..1000000000`";
            return Err(place
                .error("the constants are too large for integers without a range")
                .hint(hint));
        }
        let wanted = names.into_iter().filter(|&atom| is_related(&self.texts[atom]));
        let wanted = wanted.chain(shapes.iter().map(|own| own.0)).collect_vec();
        let mut beyond_differences = shapes.iter().filter(is_beyond).map(|own| own.0).collect_vec();
        let limit = if beyond_differences.is_empty() { limit } else { limit.max(USUAL_LIMIT) };
        let (bounded, narrow, remarks) = self.bound(&wanted, &variables, Some(limit))?;
        let may_wrap = |&term: &TermId| {
            let is_full = |id| matches!(bounded.terms.sort(id), Sort::Integer(low, high) if high - low >= u32::MAX.into());
            bounded.terms.subterms([term]).into_iter().any(is_full)
        };
        beyond_differences.extend(narrow.iter().positions(may_wrap).map(|own| wanted[own]));
        let (exact, wide, _) = self.bound(&wanted, &variables, None)?;
        Ok(Some(Typed {
            atoms: itertools::izip!(wanted, narrow, wide)
                .map(|own| (own.0, [own.1, own.2]))
                .collect(),
            beyond_differences,
            bounded,
            exact,
            remarks,
        }))
    }

    /// A system with the variables, and the terms of some atoms in it. Integers go up to the `limit`.
    fn bound(
        &self,
        atoms: &[usize],
        variables: &[(String, Domain)],
        limit: Option<i64>,
    ) -> Result<(TransitionSystem, Vec<TermId>, Vec<Remark>)> {
        let mut system = TransitionSystem::default();
        for (name, domain) in variables {
            let range =
                limit.filter(|_| *domain == Domain::Integer).map(|own| Domain::Range(-own, own));
            system.declare(name.clone(), range.unwrap_or_else(|| domain.clone()), Role::State);
        }
        system.name_variables();
        system.terms.is_exact |= limit.is_none();
        let texts =
            atoms.iter().map(|&atom| PropertyText::new(None, self.origins[atom].place.clone()));
        let (properties, remark) = system.bind(&texts.collect_vec())?;
        let cleaned = &mut Default::default();
        let formulas = properties.iter().flat_map(|own| own.formulas());
        let terms = formulas.map(|formula| {
            let term = system.terms.of_formula(formula);
            system.terms.unchecked(term, cleaned)
        });
        let terms = terms.collect();
        let remarks = properties.into_iter().flat_map(|own| own.remarks).chain(remark).collect();
        Ok((system, terms, remarks))
    }
}
