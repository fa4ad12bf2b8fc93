//! Products of models, and any model as a transition system that can stand inside another.

use std::path::Path;

use itertools::Itertools;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Atom;
use kripkit_model::system::{self, Component, Product, TransitionSystem};

use crate::problem::Problem;
use crate::problem::model::{Body, Model};
use crate::report::explain::describe_dead_end;
use crate::runtime::cluster::digest;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::explicit::Space;
use crate::spaces::net::NetExplorer;

/// Which components of a product take a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Composition {
    /// All of them.
    Synchronous,
    /// One or more.
    Asynchronous,
    /// Exactly one.
    Interleaved,
}

impl Model {
    /// The product of models that do not communicate. In formulas, what belongs to the model of
    /// `pump.smv` starts with `pump.`, unless no other model has that name.
    ///
    /// ```
    /// use kripkit::{CheckOptions, Composition, Formula, Limits, Model, Verdict, check};
    ///
    /// let (text, limits) = ("init off\noff: -> on\non: lit -> off", Limits::default());
    /// let lamps = [Model::parse("a.kripke", text, &limits)?, Model::parse("b.kripke", text, &limits)?];
    /// let mut options = CheckOptions::default();
    /// options.formulas.push(Formula::invariant("a.lit <-> b.lit"));
    /// let both = Model::compose(&lamps, Composition::Synchronous, &limits)?;
    /// assert_eq!(check(&both, &options)?.verdict(), Verdict::Holds);
    /// # Ok::<(), kripkit::Error>(())
    /// ```
    pub fn compose(models: &[Model], composition: Composition, limits: &Limits) -> Result<Self> {
        if models.len() < 2 {
            return Err(Error::usage(
                "a product needs two models or more",
                "name more, or leave out --compose",
            ));
        }
        let (mut components, mut warnings) = (Vec::new(), Vec::new());
        for (model, name) in models.iter().zip(component_names(models)) {
            model.require_finite()?;
            let (system, own) = model.to_system(limits)?;
            let told = |Warning { code, message }| Warning {
                code,
                message: format!("in {name}: {message}"),
            };
            warnings.extend(own.into_iter().map(told));
            components.push(Component { name, system });
        }
        let mode = match composition {
            Composition::Synchronous => system::Composition::Synchronous,
            Composition::Asynchronous => system::Composition::Asynchronous,
            Composition::Interleaved => system::Composition::Interleaved,
        };
        let (product, name) =
            (Product { mode, components }, models.iter().map(|model| &model.name).join(" and "));
        let whole = Self::of_system(&name, product.system());
        let digest = digest((mode as u8, models.iter().map(|model| model.digest).collect_vec()));
        Ok(Self { warnings, product: Some(product.into()), digest, ..whole })
    }

    /// With names for all its variables, and with the warnings that the conversion would hide.
    pub(crate) fn to_system(&self, limits: &Limits) -> Result<(TransitionSystem, Vec<Warning>)> {
        if let Body::System(system) = &self.body {
            return Ok(((**system).clone(), self.warnings.clone()));
        }
        let problem = &Problem::new(self, &[], None, limits)?;
        let space = Space::whole(
            problem,
            false,
            &Resources { solver: Solver::default(), limits: limits.clone() },
        )?;
        let refused = |what: &str, hint: &str| {
            Err(Error::usage(format!("{} has {what}, which cannot be taken here", self.name), hint))
        };
        let (mut warnings, deadlock) = (self.warnings.clone(), space.deadlock());
        if let Some(path) = &deadlock {
            let message = describe_dead_end(problem, space.run(path, None, None)?);
            warnings.push(Warning { code: "dead-end", message });
        }
        let mut system = match &self.body {
            _ if deadlock.is_some() && problem.dead_ends == DeadEnds::Stop => {
                return refused("`dead-ends stop`", "choose `repeat` or `ignore`");
            }
            Body::Kripke(kripke)
                if kripke.labels.values().any(|label| !label.undecided.is_empty()) =>
            {
                return refused("undecided labels", "decide them in every state");
            }
            Body::Net(net) => {
                let capacities = space.net().map(NetExplorer::capacities).unwrap_or_default();
                if !net.fits_system(&capacities, []) {
                    return refused("token counts of more than 32 bits", "scale its weights down");
                }
                let (mut system, atoms) = net.to_system(&capacities, true, [&Atom::Deadlock]);
                system.define("deadlock".to_owned(), atoms[0]);
                system
            }
            _ => problem.system().clone(),
        };
        system.name_variables();
        Ok((system, warnings))
    }
}

/// The files' names without their extensions, numbered where they are not all different.
fn component_names(models: &[Model]) -> Vec<String> {
    let stem = |model: &Model| {
        let file = Path::new(&model.name).file_prefix().unwrap_or_default().to_string_lossy();
        let word = file.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "_");
        if word.starts_with(char::is_alphabetic) { word } else { format!("_{word}") }
    };
    let (stems, mut names) = (models.iter().map(stem).collect_vec(), Vec::<String>::new());
    for own in &stems {
        let is_shared = stems.iter().filter(|&other| other == own).count() > 1;
        let mut numbered = (1..).map(|number| format!("{own}_{number}"));
        let free =
            is_shared.then(|| numbered.find(|name| !stems.contains(name) && !names.contains(name)));
        names.push(free.flatten().unwrap_or_else(|| own.clone()));
    }
    names
}
