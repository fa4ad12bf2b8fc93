//! The answer over one or two parameters, as a grid.

use itertools::Itertools;

use super::measure::{Bound, Measure};
use super::regions::{Axis, Regions, Scope};
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;

/// With more values than this along a side, a cell stands for several.
const MOST_CELLS: u64 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    /// The model has no initial state there.
    Excluded,
    Holds(Scope),
    Mixed,
}

#[derive(Clone, Debug)]
pub(crate) struct Map {
    /// The parameter that runs across, and any that runs up, with what each column or row stands for.
    pub sides: Vec<(String, Vec<String>)>,
    /// Row by row.
    pub cells: Vec<Cell>,
}

impl Map {
    pub(crate) fn of(regions: &Regions) -> Result<Option<Self>, Stop> {
        let Regions { axes, admitted, some, every, .. } = regions;
        if !(1..=2).contains(&axes.len()) || admitted.is_false() {
            return Ok(None);
        }
        let strips: Vec<_> = axes.iter().map(|axis| strips(axis, admitted)).try_collect()?;
        let kinds = [
            (Scope::EveryState, every.clone()),
            (Scope::SomeState, some.without(every)?),
            (Scope::NoState, admitted.without(&some.or(every)?)?),
        ];
        let mut cells = Vec::new();
        for place in strips
            .iter()
            .rev()
            .map(|side: &Vec<(String, Bdd)>| side.iter())
            .multi_cartesian_product()
        {
            let (area, mut cell) = (place[0].1.and(&place[place.len() - 1].1)?, Cell::Excluded);
            for (scope, set) in &kinds {
                if area.meets(set)? {
                    cell = if cell == Cell::Excluded { Cell::Holds(*scope) } else { Cell::Mixed };
                }
            }
            cells.push(cell);
        }
        let labels = strips.into_iter().map(|side| side.into_iter().map(|strip| strip.0).collect());
        Ok(Some(Self {
            sides: axes.iter().map(|axis| axis.name.clone()).zip(labels).collect(),
            cells,
        }))
    }
}

fn strips(axis: &Axis, admitted: &Bdd) -> Result<Vec<(String, Bdd)>, Stop> {
    let measure = Measure::of(axis, admitted.manager())?;
    let [first, last] = measure.extremes(admitted)?;
    let step = (last - first) / MOST_CELLS + 1;
    let strip = |low: u64| {
        let high = low.saturating_add(step - 1).min(last);
        let mut label = [low, high].into_iter().dedup().map(|code| measure.value(code)).join("..");
        // Two intervals become the one from the start of the first to the end of the second.
        if let Some((first, last)) =
            label.find(',').zip(label.rfind(',')).filter(|_| axis.scale.is_some())
        {
            label.replace_range(first..last, "");
        }
        Ok((label, measure.within(&Bound::Between(low, high))?))
    };
    (first..=last).step_by(step as usize).map(strip).collect()
}
