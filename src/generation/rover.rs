//! The rover of Zaman, Johannsen, Miner, Ciardo and Basu, as a net and as its decisions.
//!
//! It crosses a grid, and each move takes a unit of battery. It cannot leave a cell before it has
//! taken the sample there.

use std::io::{self, Write};

use itertools::{Itertools, iproduct};
use rand::seq::index::sample;

use super::shape::Random;
use crate::runtime::error::{Error, Result};

/// The least charge that can be promised, and the cost of that.
const RESERVES: [(u32, u32); 5] = [(1, 200), (4, 150), (6, 100), (8, 50), (10, 25)];
const LARGEST_SIDE: usize = 3000;

/// A row, counted from the bottom, and a column.
type Cell = (usize, usize);

/// What is given of a rover's world. The rest is random, or follows from its size.
pub(crate) struct Terrain<'a> {
    pub map: Option<&'a str>,
    pub samples: Option<usize>,
    pub forbidden: Option<usize>,
    pub battery: Option<usize>,
}

pub(crate) struct Rover {
    /// From the bottom row up, in the letters of `--map`.
    rows: Vec<Vec<u8>>,
    battery: usize,
}

impl Rover {
    pub fn new(side: usize, terrain: &Terrain<'_>, random: &mut Random) -> Result<Self> {
        let rows: Vec<Vec<u8>> = match terrain.map {
            Some(map) => map.split('/').rev().map(|row| row.trim().bytes().collect()).collect(),
            None => {
                let [samples, forbidden] =
                    [terrain.samples, terrain.forbidden].map(|count| count.unwrap_or(side / 3));
                if side > LARGEST_SIDE || samples.saturating_add(forbidden) > side * side - 2 {
                    return Err(Error::usage(
                        "that does not fit on a grid",
                        format!(
                            "a side has at most {LARGEST_SIDE} cells, and two corners stay free"
                        ),
                    ));
                }
                let mut cells =
                    [b"S".to_vec(), vec![b'.'; side * side - 2], b"E".to_vec()].concat();
                for (number, cell) in
                    sample(random, side * side - 2, samples + forbidden).into_iter().enumerate()
                {
                    cells[cell + 1] = if number < samples { b'G' } else { b'#' };
                }
                cells.chunks(side).map(<[u8]>::to_vec).collect()
            }
        };
        let rover =
            Self { battery: terrain.battery.unwrap_or(rows.len() + rows[0].len() + 10), rows };
        let is_grid = rover.rows.iter().map(Vec::len).all_equal()
            && rover.rows.iter().flatten().all(|letter| b"SEG#.".contains(letter));
        if !is_grid || rover.cells(b"S").count() != 1 || rover.cells(b"E").count() != 1 {
            let hint = "write rows of one length between slashes, with one S (start), one E (end), and G (sample), # (forbidden) or . elsewhere";
            return Err(Error::usage("--map is not a grid", hint));
        }
        Ok(rover)
    }

    fn cells(&self, letters: &'static [u8]) -> impl Iterator<Item = Cell> {
        iproduct!(0..self.rows.len(), 0..self.rows[0].len())
            .filter(|&(row, column)| letters.contains(&self.rows[row][column]))
    }

    fn picture(&self) -> String {
        self.rows.iter().rev().map(|row| String::from_utf8_lossy(row)).join("/")
    }

    pub fn write_net(&self, output: &mut dyn Write) -> io::Result<()> {
        writeln!(
            output,
            "<?xml version=\"1.0\"?>\n<!-- map {}, battery {} -->",
            self.picture(),
            self.battery
        )?;
        writeln!(output, "<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">")?;
        writeln!(
            output,
            "<net id=\"rover\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">\n<page id=\"grid\">"
        )?;
        let at = |prefix: &str, (row, column): Cell| format!("{prefix}_{row}_{column}");
        let places = [("battery".to_owned(), self.battery), ("samples".to_owned(), 0)].into_iter();
        let positions = self
            .cells(b"SEG.")
            .map(|cell| (at("at", cell), usize::from(self.rows[cell.0][cell.1] == b'S')));
        for (name, tokens) in
            places.chain(positions).chain(self.cells(b"G").map(|cell| (at("sample", cell), 1)))
        {
            match tokens {
                0 => writeln!(output, "<place id=\"{name}\"/>")?,
                _ => writeln!(
                    output,
                    "<place id=\"{name}\"><initialMarking><text>{tokens}</text></initialMarking></place>"
                )?,
            }
        }
        let mut arcs = 0..;
        let mut transition = |name: &str,
                              takes: [&str; 2],
                              gives: &[&str],
                              inhibitor: Option<&str>| {
            writeln!(output, "<transition id=\"{name}\"/>")?;
            let ends = takes
                .iter()
                .map(|&place| (place, name, "/>"))
                .chain(gives.iter().map(|&place| (name, place, "/>")));
            ends.chain(inhibitor.map(|place| (place, name, "><type value=\"inhibitor\"/></arc>")))
                .zip(&mut arcs)
                .try_for_each(|((source, target, close), arc)| {
                    writeln!(
                        output,
                        "<arc id=\"a{arc}\" source=\"{source}\" target=\"{target}\"{close}"
                    )
                })
        };
        for cell @ (row, column) in self.cells(b"SEG.") {
            let (here, waiting) =
                (at("at", cell), (self.rows[row][column] == b'G').then(|| at("sample", cell)));
            if let Some(waiting) = &waiting {
                transition(&at("take", cell), [&here, waiting], &[&here, "samples"], None)?;
            }
            let around = [
                ("north", row + 1, column),
                ("east", row, column + 1),
                ("south", row.wrapping_sub(1), column),
                ("west", row, column.wrapping_sub(1)),
            ];
            for (way, row, column) in around {
                if self
                    .rows
                    .get(row)
                    .and_then(|cells| cells.get(column))
                    .is_some_and(|&letter| letter != b'#')
                {
                    transition(
                        &at(way, cell),
                        [&here, "battery"],
                        &[&at("at", (row, column))],
                        waiting.as_deref(),
                    )?;
                }
            }
        }
        writeln!(output, "</page>\n</net>\n</pnml>")
    }

    /// Promising more samples, or a larger reserve, costs less.
    pub fn write_decisions(&self, output: &mut dyn Write) -> io::Result<()> {
        let ((row, column), count) =
            (self.cells(b"E").next().unwrap_or_default(), self.cells(b"G").count());
        writeln!(output, "# map {}", self.picture())?;
        writeln!(output, "ctl = \"E[battery >= B_min U (at_{row}_{column} & samples >= S_min)]\"")?;
        let quotas = (1..=count).scan(100.0 * count as f64, |cost, quota| {
            *cost -= 100.0 / quota as f64;
            Some(("S_min", quota as u32, (*cost + 1e-6) as u32))
        });
        for (name, value, cost) in RESERVES
            .iter()
            .map(|&(reserve, cost)| ("B_min", reserve, cost))
            .chain(quotas)
            .chain((count == 0).then_some(("S_min", 0, 0)))
        {
            writeln!(
                output,
                "\n[[decision]]\nname = \"{name}={value}\"\ncost = {cost}\nset = {{ {name} = {value} }}"
            )?;
        }
        Ok(())
    }
}
