//! Reads a trace in NuSMV's XML. The values of DEFINEs are left out, since they follow from the others.

use kripkit_model::diagnostic::Result;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::xml::Element;
use rustc_hash::{FxHashMap, FxHashSet};

use super::console::complain;
use super::plugins::StoredTrace;
use super::symbols::Values;
use super::words::Arguments;

pub(super) struct Reader<'a> {
    system: &'a TransitionSystem,
    positions: FxHashMap<&'a str, usize>,
    defines: FxHashSet<String>,
    /// Whether an unknown name, and a value in the wrong section, get only a warning.
    forgives: [bool; 2],
}

impl<'a> Reader<'a> {
    pub fn new(system: &'a TransitionSystem, arguments: &Arguments) -> Self {
        let positions = system.variables.iter().map(|own| &*own.name).zip(0..).collect();
        let defines = system.defines().into_iter().map(|own| own.name).collect();
        Self {
            system,
            positions,
            defines,
            forgives: ['u', 's'].map(|letter| arguments.has(letter)),
        }
    }

    pub fn trace(&self, root: Element<'_>) -> Result<StoredTrace> {
        let (mut steps, mut loops) = (Vec::new(), None);
        for child in root.children() {
            match child.name() {
                "node" => steps.push(self.step(child)?),
                "loops" => loops = Some(child),
                other => return Err(child.error(format!("<{other}> is no part of a trace"))),
            }
        }
        if steps.is_empty() {
            return Err(root.error("this trace has no <node>"));
        }
        // Any of several loops will do, and the first is the longest.
        let first = loops.and_then(|own| {
            Some((own, own.text().split([' ', ',']).find(|text| !text.is_empty())?))
        });
        let start = |(element, text): (Element<'_>, &str)| {
            let state = text.parse::<usize>().ok().filter(|state| (1..steps.len()).contains(state));
            state
                .map(|state| state - 1)
                .ok_or_else(|| element.error(format!("no loop can start at state `{text}`")))
        };
        let description = root.attribute("desc").unwrap_or("(no description available)").to_owned();
        let (is_simulation, loop_start) =
            (root.attribute("type") == Some("1"), first.map(start).transpose()?);
        Ok(StoredTrace { description, is_simulation, steps, loop_start })
    }

    fn step(&self, node: Element<'_>) -> Result<Values> {
        let mut values = vec![None; self.system.variables.len()];
        for section in node.children() {
            if !["state", "input", "combinatorial"].contains(&section.name()) {
                return Err(section.error(format!("<{}> is no part of a <node>", section.name())));
            }
            for element in section.children() {
                let Some(position) = self.variable(section.name(), element)? else { continue };
                let (variable, text) = (&self.system.variables[position], element.text());
                let unfit =
                    || element.error(format!("`{text}` is not a value of `{}`", variable.name));
                if values[position]
                    .replace(variable.domain.parse(text).ok_or_else(unfit)?)
                    .is_some()
                {
                    return Err(element.error(format!("`{}` has two values here", variable.name)));
                }
            }
        }
        Ok(values)
    }

    /// The variable that a `<value>` is about, unless it is to be skipped.
    fn variable(&self, section: &str, element: Element<'_>) -> Result<Option<usize>> {
        let name = element.required("variable")?;
        let (fault, is_forgiven) = match self.positions.get(name) {
            Some(&position) => {
                let variable = &self.system.variables[position];
                let home = if variable.role == Role::Input { "input" } else { "state" };
                if home == section || variable.domain.width() == 0 {
                    return Ok(Some(position));
                }
                (format!("`{name}` belongs in <{home}>"), self.forgives[1])
            }
            None if self.defines.contains(name) || self.system.has_name(name) => return Ok(None),
            None => (format!("the model has no `{name}`"), self.forgives[0]),
        };
        let error = element.error(fault);
        if is_forgiven {
            Ok(None).inspect(|_| complain(format!("warning: {error}")))
        } else {
            Err(error)
        }
    }
}
