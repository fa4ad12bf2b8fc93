//! NuSMV's input language.

mod assignments;
mod behaviour;
mod declarations;
mod dependencies;
mod hierarchy;
pub mod mapping;
mod modular;
mod mutants;
mod parser;
mod recovery;
mod slips;
mod write;

use std::sync::Arc;

pub use crate::modules::{Instance, Item, Module, ModuleTree, Moment, Section, TypeSyntax};
pub use crate::syntax::Document;
pub use dependencies::cone_sizes;
pub use modular::{Modular, Part};
pub(super) use mutants::mutants;
pub use write::write;

use crate::diagnostic::{Errors, Remark, Result};
use crate::elaborate::{Elaborator, Lints};
use crate::names::Scope;
use crate::property::{Property, PropertyText};
use crate::source::Source;
use crate::system::TransitionSystem;
use crate::term::TermId;

/// The module that a model starts at, unless another is named.
pub const MAIN: &str = "main";

/// Reads a model and makes every check that needs no solver.
/// The rest are its [obligations](TransitionSystem::obligations).
pub fn read(source: &Arc<Source>) -> Result<(TransitionSystem, Vec<Remark>)> {
    read_from(source, MAIN)
}

/// Likewise for a model that starts at the module called `top`.
pub fn read_from(source: &Arc<Source>, top: &str) -> Result<(TransitionSystem, Vec<Remark>)> {
    let (document, modules) = parser::parse(source)?;
    let mut system = TransitionSystem::default();
    let mut elaborator = Elaborator::new(&mut system);
    elaborator.model_lints = Some(Lints::default());
    let expansion = hierarchy::expand(&document, (&modules, top), &mut elaborator.system.names)?;
    let running = declarations::declare_all(&mut elaborator, &expansion)?;
    let outcomes = [
        assignments::assign_all(&mut elaborator, &expansion, &running),
        behaviour::add_all(&mut elaborator, &expansion),
    ];
    elaborator.with_mixtures(Errors::gather(outcomes))?;
    let mut remarks = document.tree.remarks.clone();
    remarks.extend(elaborator.model_lints.take().into_iter().flat_map(Lints::remarks));
    remarks.extend(elaborator.finish()?);
    let instances = expansion.instances;
    system.modules = Some(Arc::new(ModuleTree { document, modules, instances }));
    system.finish();
    Ok((system, remarks))
}

/// Ties properties to a model as if they stood in its `main`. Each is a whole section.
pub fn bind_sections(
    system: &mut TransitionSystem,
    texts: &[PropertyText],
) -> Result<(Vec<Property<TermId>>, Option<Remark>)> {
    let mut elaborator = Elaborator::new(system);
    let properties = Errors::gather(texts.iter().map(|text| {
        let (document, item) = parser::parse_property(&text.formula.source)?;
        behaviour::property_of(&mut elaborator, &item, &Scope { document, path: "".into() })
    }));
    let properties = elaborator.with_mixtures(properties)?;
    Ok((properties.into_iter().flatten().collect(), elaborator.finish()?))
}
