//! What NuSMV does with a model when it is given no commands.

use itertools::Itertools;
use kripkit_model::property::Kind;

use super::bounded::Search;
use super::console::Done;
use super::flags::Flags;
use super::shell::Shell;
use super::words::Arguments;

impl Shell {
    pub fn run_batch(&mut self, flags: &Flags) -> Done {
        let none = &Arguments::default();
        self.read_model(none)?;
        if flags.lists_properties {
            return self.show_property(none);
        }
        if let Some(path) = &flags.flat_model {
            self.writing_to(Some(path), |shell| shell.write_flat_model(none))?;
        }
        let positions = match flags.only {
            Some(index) => vec![self.numbered(index)?],
            None => self
                .entries
                .iter()
                .positions(|entry| !flags.skipped.contains(&entry.kind))
                .collect(),
        };
        if flags.is_bounded {
            return positions.into_iter().try_for_each(|position| {
                match self.entries[position].logic {
                    Kind::Invariant => self.induce(position, "classic", none),
                    Kind::Ctl | Kind::CtlStar | Kind::Compute if flags.only.is_none() => Ok(()),
                    _ => self.search(position, Search::Growing, none),
                }
            });
        }
        if flags.checks_totality {
            self.check_fsm(none)?;
        }
        let mut positions = self.by_cones(positions)?;
        positions.sort_by_key(|&position| self.entries[position].kind);
        self.check(positions)?;
        if flags.counts_states { self.print_reachable_states(false, none) } else { Ok(()) }
    }
}
