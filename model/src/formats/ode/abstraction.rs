//! The rectangular abstraction: a state is a cell of the grid of thresholds, and the signs of the
//! derivatives at its corners say where the flow can leave it.
//!
//! A derivative is affine in its parameter, so each sign holds on a ray. Between the ends of all
//! those rays the parameter's value makes no difference, which leaves it finitely many intervals.

use std::sync::Arc;

use itertools::Itertools;
use num_traits::{Signed, Zero};

use super::Equations;
use super::equation::Factor;
use crate::diagnostic::{Remark, Result};
use crate::system::{Constraint, Network, Origin, Role, TransitionSystem, Update};
use crate::term::{TermId, Terms, VariableId};
use crate::value::number::BigRational;
use crate::value::scale::Scale;

/// For one equation: the vertices in the grid of the variables that it reads, times a cell's corners.
const MOST_CORNERS: usize = 1 << 24;
const MOST_VERTICES: usize = 1 << 19;

/// The codes of a parameter that are below the first number, or not below the second.
#[derive(Clone, Copy)]
struct Rays(usize, usize);

impl Rays {
    const NONE: Self = Self(0, usize::MAX);

    fn all_if(condition: bool) -> Self {
        Self(0, if condition { 0 } else { usize::MAX })
    }

    fn or(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.min(other.1))
    }

    /// `from` has, for each code, the condition that the parameter has that one or a later one.
    fn term(self, from: &[TermId], terms: &mut Terms) -> TermId {
        if self.0 >= self.1 {
            return TermId::TRUE;
        }
        let [first, second] =
            [self.0, self.1].map(|code| from.get(code).copied().unwrap_or(TermId::FALSE));
        let is_below = terms.not(first);
        terms.or(is_below, second)
    }
}

/// A derivative at each vertex of the grid of some variables.
struct Field {
    /// With the equation's own, in order.
    variables: Vec<usize>,
    /// Row by row: where it is 0 if that depends on the parameter, and whether it is positive above
    /// that. Otherwise whether it is positive and whether it is negative.
    signs: Vec<(Option<BigRational>, [bool; 2])>,
}

fn field(equations: &Equations<'_>, position: usize) -> Result<Field> {
    let (variable, all) = (&equations.variables[position], &equations.variables);
    let factors = &variable.equation.factors;
    let variables =
        factors.iter().map(Factor::variable).chain([position]).sorted().dedup().collect_vec();
    let size = |each: usize| {
        variables
            .iter()
            .fold(1_usize, |size, &own| size.saturating_mul(each * all[own].thresholds.len()))
    };
    if size(1) > MOST_VERTICES || size(2) > MOST_CORNERS {
        let message = format!(
            "the variables that the equation of `{}` reads make too large a grid",
            variable.name
        );
        let error = equations.source.error(equations.source.span_of(variable.name), message);
        return Err(error.hint("give them fewer thresholds"));
    }
    let column = |factor: &Factor<'_>| {
        let value = |threshold: &BigRational| match factor {
            Factor::Variable(_) => Ok(threshold.clone()),
            Factor::Function(function) => equations.value(function, threshold),
        };
        let values =
            all[factor.variable()].thresholds.iter().map(value).collect::<Result<Vec<_>>>()?;
        Ok((variables.partition_point(|&own| own < factor.variable()), values))
    };
    let columns = factors.iter().map(column).collect::<Result<Vec<_>>>()?;
    let sign = |vertex: Vec<usize>| {
        let [constant, slope] = variable.equation.at(|own| &columns[own].1[vertex[columns[own].0]]);
        let leading = if slope.is_zero() { &constant } else { &slope };
        (
            (!slope.is_zero()).then(|| -&constant / &slope),
            [leading.is_positive(), leading.is_negative()],
        )
    };
    let signs = variables
        .iter()
        .map(|&own| 0..all[own].thresholds.len())
        .multi_cartesian_product()
        .map(sign)
        .collect();
    Ok(Field { variables, signs })
}

impl Field {
    /// For each vertex, where the derivative is positive, negative, not positive and not negative.
    fn rays(&self, scale: Option<&Scale>) -> Vec<[Rays; 4]> {
        let rays = |(zero, [up, down]): &(Option<BigRational>, [bool; 2])| {
            let Some((zero, scale)) = zero.as_ref().zip(scale) else {
                return [*up, *down, !up, !down].map(Rays::all_if);
            };
            let outside = if *zero < scale.ends[0] { 0 } else { scale.count() };
            let [reaches, exceeds] = scale.codes_from(zero).unwrap_or([outside; 2]);
            let [above, below] = [Rays(0, exceeds), Rays(reaches, usize::MAX)];
            let [not_above, not_below] = [Rays(exceeds, usize::MAX), Rays(0, reaches)];
            if *up {
                [above, below, not_above, not_below]
            } else {
                [below, above, not_below, not_above]
            }
        };
        self.signs.iter().map(rays).collect()
    }
}

struct Builder {
    system: TransitionSystem,
    /// For each variable and then each parameter, by code: that it has that one or a later one.
    from: Vec<Vec<TermId>>,
}

impl Builder {
    fn declare(&mut self, name: &str, scale: &Scale, role: Role) {
        let variable = self.system.declare(name.to_owned(), scale.domain(), role);
        let (levels, mut later) = (self.system.levels(variable), TermId::FALSE);
        let mut from = vec![TermId::TRUE; levels.len()];
        for code in (1..levels.len()).rev() {
            later = self.system.terms.or(levels[code][1], later);
            from[code] = later;
        }
        self.from.push(from);
    }

    /// One term from those for each cell of some variables' grid, row by row.
    fn by_cell(&mut self, variables: &[usize], cells: Vec<TermId>) -> TermId {
        let terms = &mut self.system.terms;
        let rows = variables.iter().rfold(cells, |cells, &variable| {
            let from = &self.from[variable];
            let chosen = |row: &[TermId]| {
                let cases = row.iter().zip(from).map(|(&term, &is_reached)| (is_reached, term));
                let pick = |(start, low): (TermId, TermId), (middle, high)| {
                    (start, terms.if_then_else(middle, high, low))
                };
                cases.tree_reduce(pick).map_or(TermId::FALSE, |own| own.1)
            };
            cells.chunks(from.len()).map(chosen).collect()
        });
        rows[0]
    }

    /// Where a variable can rise, where it can fall, and where it need do neither; and whether the
    /// flow leaves the grid.
    fn flow(
        &mut self,
        position: usize,
        field: &Field,
        parameter: Option<(usize, &Scale)>,
    ) -> ([TermId; 3], bool) {
        let (rays, terms) = (field.rays(parameter.map(|own| own.1)), &mut self.system.terms);
        let from = parameter.map_or(&[TermId::TRUE][..], |own| &self.from[own.0]);
        let sizes = field.variables.iter().map(|&own| self.from[own].len()).collect_vec();
        let axis = field.variables.partition_point(|&own| own < position);
        let row = |vertex: &[usize]| {
            vertex.iter().zip(&sizes).fold(0, |row, (own, size)| row * (size + 1) + own)
        };
        let corners = sizes
            .iter()
            .map(|_| 0..2)
            .multi_cartesian_product()
            .map(|own| (row(&own), own[axis]))
            .collect_vec();
        let (mut tables, mut leaves) = ([(); 3].map(|()| Vec::new()), false);
        for cell in sizes.iter().map(|&size| 0..size).multi_cartesian_product() {
            let first = row(&cell);
            let mut somewhere = |sign: usize, faces: &[usize]| {
                let own = corners.iter().filter(|corner| faces.contains(&corner.1));
                own.fold(Rays::NONE, |all, corner| all.or(rays[first + corner.0][sign]))
                    .term(from, terms)
            };
            let [rises, falls] = [somewhere(0, &[1]), somewhere(1, &[0])];
            let mixed = [somewhere(2, &[0, 1]), somewhere(3, &[0, 1])];
            tables[2].push(terms.all(mixed));
            for (table, (moves, is_inside)) in tables
                .iter_mut()
                .zip([(rises, cell[axis] + 1 < sizes[axis]), (falls, cell[axis] > 0)])
            {
                leaves |= !is_inside && moves != TermId::FALSE;
                table.push(if is_inside { moves } else { TermId::FALSE });
            }
        }
        (tables.map(|table| self.by_cell(&field.variables, table)), leaves)
    }
}

pub(super) fn of(equations: &Equations<'_>, remarks: &mut Vec<Remark>) -> Result<TransitionSystem> {
    let (variables, source) = (&equations.variables, equations.source);
    let fields: Vec<Field> = (0..variables.len()).map(|own| field(equations, own)).try_collect()?;
    let grid = variables
        .iter()
        .map(|own| (own.name, Scale { ends: own.thresholds.clone(), has_points: false }));
    let parameters = equations.parameters.iter().enumerate().map(|(parameter, (&name, ends))| {
        let users =
            variables.iter().zip(&fields).filter(|own| own.0.equation.parameter == Some(parameter));
        let zeros = users.flat_map(|own| &own.1.signs).filter_map(|own| own.0.as_ref());
        let zeros = zeros.filter(|&own| ends[0] < *own && *own < ends[1]);
        (
            name,
            Scale {
                ends: zeros.chain(ends).sorted_unstable().dedup().cloned().collect(),
                has_points: true,
            },
        )
    });
    let scales = grid.chain(parameters).collect_vec();
    let mut builder = Builder { system: TransitionSystem::default(), from: Vec::new() };
    for (name, scale) in &scales {
        builder.declare(name, scale, if scale.has_points { Role::Frozen } else { Role::State });
    }
    let (mut updates, mut rests) = (Vec::new(), TermId::TRUE);
    for (position, (variable, field)) in variables.iter().zip(&fields).enumerate() {
        let parameter = variable
            .equation
            .parameter
            .map(|own| variables.len() + own)
            .map(|own| (own, &scales[own].1));
        let ([rises, falls, may_stay], leaves) = builder.flow(position, field, parameter);
        updates.push(Update { variable: VariableId(position as u32), rises, falls });
        rests = builder.system.terms.and(rests, may_stay);
        remarks.extend(leaves.then(|| Remark {
            code: "leaves-grid",
            message: format!(
                "the flow can take `{}` beyond its thresholds, and no answer covers the solutions that go there",
                variable.name
            ),
        }));
        let Some((place, [low, high])) = &variable.initial else { continue };
        let meets = |(bottom, top): (&BigRational, &BigRational)| {
            if low == high { bottom <= high && low <= top } else { bottom < high && low < top }
        };
        let cells = variable.thresholds.iter().tuple_windows().map(meets).collect_vec();
        if !cells.contains(&true) {
            return Err(source.error(
                source.span_of(place),
                "this interval lies outside the variable's thresholds",
            ));
        }
        let term = builder.by_cell(
            &[position],
            cells.into_iter().map(|own| if own { TermId::TRUE } else { TermId::FALSE }).collect(),
        );
        builder
            .system
            .initial
            .push(Constraint { term, origin: Origin::Text(source.at(source.span_of(place))) });
    }
    let message = "answers are about cells of the grid, which have more runs than the equations; only a universal property that holds, or an existential one that fails, carries over";
    remarks.push(Remark { code: "abstraction", message: message.to_owned() });
    let scales =
        scales.into_iter().map(|(name, scale)| (name.to_owned(), Arc::new(scale))).collect();
    builder.system.move_by_levels(Network { updates, rests, tables: Vec::new(), scales });
    Ok(builder.system)
}
