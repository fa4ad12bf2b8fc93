//! `generate`: seeded models, formulas and samples of any size.

use std::io::Write;

use rand::SeedableRng;

use crate::generation::rover::{Rover, Terrain};
use crate::generation::shape::{Random, Shape};
use crate::generation::{designs, formulas, structures};
use crate::problem::formula::Formula;
use crate::report::signature::SIGNATURE;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::within_limits;
use crate::runtime::limits::Limits;

/// What to generate, and what its size counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// A binary counter in SMV: bits.
    Counter,
    /// A token ring of nested gate modules in SMV: cells.
    Ring,
    /// A round-robin arbiter in SMV: clients.
    Arbiter,
    /// Dining philosophers in SMV: philosophers.
    Philosophers,
    /// A rover on a grid, in PNML: the cells along a side.
    Rover,
    /// The decisions for the rover with the same options, in TOML.
    RoverDecisions,
    /// A random Kripke structure: states.
    Structure,
    /// A random LTL formula: operators and atoms.
    Ltl,
    /// A random CTL formula: operators and atoms.
    Ctl,
    /// Random structures that a hidden CTL formula classifies: that formula's operators and atoms.
    Sample,
}

impl Family {
    pub(crate) const NAMES: &[(&str, Family)] = &[
        ("counter", Family::Counter),
        ("ring", Family::Ring),
        ("arbiter", Family::Arbiter),
        ("philosophers", Family::Philosophers),
        ("rover", Family::Rover),
        ("rover-decisions", Family::RoverDecisions),
        ("structure", Family::Structure),
        ("ltl", Family::Ltl),
        ("ctl", Family::Ctl),
        ("sample", Family::Sample),
    ];
}

/// How to run [`generate`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// See [`Family`]. The default is 4.
    pub size: Option<usize>,
    /// The same seed gives the same text.
    pub seed: u64,
    /// The number of atoms in what is random. The default is 2.
    pub atoms: Option<usize>,
    /// The most successors of a state in a random structure. The default is 2.
    pub degree: Option<usize>,
    /// For a sample: the number of structures in each class. The default is 10.
    pub examples: Option<usize>,
    /// For a sample: the most states of a structure. The default is 6.
    pub states: Option<usize>,
    /// For a sample: the hidden formula, in place of a random one.
    pub formula: Option<Formula>,
    /// For the rover: the number of cells with a sample. The default is a third of the size.
    pub samples: Option<usize>,
    /// For the rover: the number of forbidden cells, likewise.
    pub forbidden: Option<usize>,
    /// For the rover: its number of moves. The default is the rows, the columns and 10.
    pub battery: Option<usize>,
    /// For the rover: the rows of its grid from the top, between slashes, in place of random ones.
    pub map: Option<String>,
    /// When to give up.
    pub limits: Limits,
}

impl Shape {
    fn of(family: Family, name: &str, options: &GenerateOptions) -> Result<Self> {
        use Family::{Arbiter, Ctl, Ltl, Philosophers, Ring, Sample, Structure};
        const MOST: usize = 10_000_000;
        let misplaced = |option: &str| {
            Error::usage(
                format!("{option} does not apply to `{name}` with these options"),
                "see `kripkit generate --help`",
            )
        };
        let number =
            |option: &str, given: Option<usize>, applies: bool, least: usize, usual: usize| {
                match given {
                    Some(_) if !applies => Err(misplaced(option)),
                    Some(number) if !(least..=MOST).contains(&number) => Err(Error::usage(
                        format!("{option} cannot be {number}"),
                        format!("give a number from {least} to {MOST}"),
                    )),
                    _ => Ok(given.unwrap_or(usual)),
                }
            };
        let (is_sample, is_free) = (family == Sample, options.formula.is_none());
        if !is_free && !is_sample {
            return Err(misplaced("--formula"));
        }
        let is_rover = matches!(family, Family::Rover | Family::RoverDecisions);
        for (option, given) in [
            ("--samples", options.samples),
            ("--forbidden", options.forbidden),
            ("--battery", options.battery),
            ("--map", options.map.as_ref().map(|_| 0)),
        ] {
            number(option, given, is_rover, 0, 0)?;
        }
        let least = if is_rover || matches!(family, Ring | Arbiter | Philosophers) { 2 } else { 1 };
        let atoms = number(
            "--atoms",
            options.atoms,
            is_free && matches!(family, Structure | Ltl | Ctl | Sample),
            1,
            2,
        )?;
        Ok(Self {
            size: number("--size", options.size, is_free, least, 4)?,
            atoms: (0..atoms).map(|atom| format!("p{atom}")).collect(),
            degree: number("--degree", options.degree, matches!(family, Structure | Sample), 1, 2)?,
            examples: number("--examples", options.examples, is_sample, 1, 10)?,
            states: number("--states", options.states, is_sample, 1, 6)?,
        })
    }
}

/// Writes a member of the family to `output`.
///
/// ```
/// use kripkit::{Family, GenerateOptions, Limits, Model, generate};
///
/// let (mut options, mut text) = (GenerateOptions::default(), Vec::new());
/// options.size = Some(3);
/// generate(Family::Counter, &options, &mut text)?;
/// assert!(Model::parse("counter.smv", text, &Limits::default()).is_ok());
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn generate(family: Family, options: &GenerateOptions, output: &mut dyn Write) -> Result<()> {
    let name = Family::NAMES.iter().find(|entry| entry.1 == family).map_or("", |entry| entry.0);
    let (shape, random) =
        (Shape::of(family, name, options)?, &mut Random::seed_from_u64(options.seed));
    let origin = format!(
        "written by {SIGNATURE}: generate {name} --size {} --seed {}",
        shape.size, options.seed
    );
    let design = match family {
        Family::Counter => designs::counter,
        Family::Ring => designs::ring,
        Family::Arbiter => designs::arbiter,
        Family::Philosophers => designs::philosophers,
        Family::Rover | Family::RoverDecisions => {
            let write =
                if family == Family::Rover { Rover::write_net } else { Rover::write_decisions };
            let GenerateOptions { samples, forbidden, battery, .. } = *options;
            let terrain = Terrain { map: options.map.as_deref(), samples, forbidden, battery };
            let rover = Rover::new(shape.size, &terrain, random)?;
            return within_limits(&options.limits, output, |output| write(&rover, output));
        }
        Family::Structure | Family::Ltl | Family::Ctl | Family::Sample => {
            let text = match family {
                Family::Structure => format!(
                    "# {origin} --atoms {} --degree {}\n# reachable states: {}\n{}",
                    shape.atoms.len(),
                    shape.degree,
                    shape.size,
                    structures::structure(&shape, random)
                ),
                Family::Sample => {
                    structures::sample(shape, options.formula.as_ref(), &options.limits, random)?
                }
                _ => {
                    formulas::text(
                        &formulas::random(&shape, family == Family::Ctl, random),
                        &shape.atoms,
                    ) + "\n"
                }
            };
            return within_limits(&options.limits, output, |output| {
                output.write_all(text.as_bytes())
            });
        }
    };
    within_limits(&options.limits, output, |output| {
        writeln!(output, "-- {origin}")?;
        design(shape.size, random, output)
    })
}
