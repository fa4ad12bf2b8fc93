//! Further thresholds, at which straight segments best approximate the curved functions of a
//! variable. They come from Grosu and others' dynamic programme, with Pithya's sampling.

use itertools::Itertools;

use super::Equations;
use super::equation::Factor;
use super::function::{Function, to_float, whole};
use crate::diagnostic::Result;
use crate::value::number::BigRational;
use crate::value::scale::rounded;

const MOST_POINTS: usize = 3000;
const MOST_SEGMENTS: usize = 500;

impl Equations<'_> {
    pub(super) fn value(
        &self,
        function: &Function<'_>,
        argument: &BigRational,
    ) -> Result<BigRational> {
        function.at(argument).ok_or_else(|| {
            let message = format!(
                "with these constants, this function is undefined at {}",
                rounded(argument)
            );
            self.source.error(self.source.span_of(function.name), message)
        })
    }
}

pub(super) fn refine(equations: &mut Equations<'_>) -> Result<()> {
    for position in 0..equations.variables.len() {
        let found = breakpoints(equations, position)?;
        let own = &mut equations.variables[position].thresholds;
        *own = own.drain(..).chain(found).sorted().dedup().collect();
    }
    Ok(())
}

fn breakpoints(equations: &Equations<'_>, position: usize) -> Result<Vec<BigRational>> {
    let factors = equations.variables.iter().flat_map(|own| &own.equation.factors);
    let curved = factors.filter_map(|factor| match factor {
        Factor::Function(own) if own.variable == position && own.is_curved() => Some(own),
        _ => None,
    });
    let (functions, variable) = (curved.collect_vec(), &equations.variables[position]);
    let Some([count, segments]) = variable.points.filter(|_| !functions.is_empty()) else {
        return Ok(Vec::new());
    };
    if count > MOST_POINTS || segments > MOST_SEGMENTS || segments >= count {
        let (source, name) = (equations.source, variable.name);
        let error = source
            .error(source.span_of(name), format!("the `VAR_POINTS` of `{name}` are out of range"));
        return Err(error.hint(format!(
            "give at most {MOST_POINTS} points, and then fewer segments, at most {MOST_SEGMENTS}"
        )));
    }
    let (first, last) =
        (&variable.thresholds[0], &variable.thresholds[variable.thresholds.len() - 1]);
    let end = functions.iter().map(|own| own.end().unwrap_or_else(|| last.clone())).max();
    let step = (end.filter(|own| own > first).as_ref().unwrap_or(last) - first) / whole(count - 1);
    let points = (0..count).map(|own| first + &step * whole(own)).collect_vec();
    // By the last point of a segment, and then by its first.
    let mut errors = (0..count).map(|last| vec![0.0; last]).collect_vec();
    for function in functions {
        let heights =
            points.iter().map(|own| equations.value(function, own).map(|own| to_float(&own)));
        raise(&mut errors, to_float(&step), &heights.collect::<Result<Vec<_>>>()?);
    }
    Ok(cheapest(&errors, segments).into_iter().map(|own| points[own].clone()).collect())
}

/// Raises each error to the sum of the squared distances of a curve's points from that chord.
fn raise(errors: &mut [Vec<f64>], step: f64, heights: &[f64]) {
    for (last, errors) in errors.iter_mut().enumerate() {
        let (mut widths, mut mixed, mut rises) = (0.0, 0.0, 0.0);
        for (first, error) in errors.iter_mut().enumerate().rev() {
            let (width, rise) = (step * (last - first) as f64, heights[last] - heights[first]);
            let slope = rise / width;
            (widths, mixed, rises) =
                (widths + width * width, mixed + width * rise, rises + rise * rise);
            *error = error.max(
                (rises - 2.0 * slope * mixed + slope * slope * widths) / (1.0 + slope * slope),
            );
        }
    }
}

/// The ends of so many segments from the first point to the last, with the least error in all.
fn cheapest(errors: &[Vec<f64>], segments: usize) -> Vec<usize> {
    let mut totals =
        errors.iter().map(|own| own.first().copied().unwrap_or(f64::INFINITY)).collect_vec();
    let mut starts: Vec<Vec<usize>> = Vec::new();
    for _ in 1..segments {
        let best = |errors: &Vec<f64>| {
            let ways = errors.iter().zip(&totals).map(|(own, before)| own + before).enumerate();
            ways.fold((0, f64::INFINITY), |best, way| if way.1 < best.1 { way } else { best })
        };
        let own;
        (own, totals) = errors.iter().map(best).unzip();
        starts.push(own);
    }
    let mut ends = vec![0, errors.len() - 1];
    starts.iter().rev().for_each(|own| ends.push(own[ends[ends.len() - 1]]));
    ends
}
