//! The fewest and the most steps between two sets of states, after Campos, Clarke, Marrero, Minea
//! and Hiraishi. Only states that start a fair run count.

use kripkit_model::property::Extreme;

use super::runs::Runs;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;

impl Runs<'_> {
    /// A number, `infinity` or `undefined`.
    pub fn delay(&self, extreme: Extreme, from: &Bdd, to: &Bdd) -> Result<String, Stop> {
        let fair = self.fair()?;
        let (from, to) = (from.and(&fair)?, to.and(&fair)?);
        let steps = match extreme {
            Extreme::Minimum => self.fewest(from, &to, fair)?,
            Extreme::Maximum if from.is_false() || to.is_false() => {
                return Ok("undefined".to_owned());
            }
            Extreme::Maximum => self.most(&from, fair.without(&to)?)?,
        };
        Ok(steps.map_or("infinity".to_owned(), |steps| steps.to_string()))
    }

    fn fewest(&self, mut ring: Bdd, to: &Bdd, mut rest: Bdd) -> Result<Option<usize>, Stop> {
        let mut steps = 0;
        while !ring.is_false() && !ring.meets(to)? {
            rest = rest.without(&ring)?;
            (ring, steps) = (self.states.machine.image(&ring)?.and(&rest)?, steps + 1);
        }
        Ok((!ring.is_false()).then_some(steps))
    }

    /// `waiting` are the states that can stay away from the goal for as many steps as are counted.
    fn most(&self, from: &Bdd, mut waiting: Bdd) -> Result<Option<usize>, Stop> {
        let mut steps = 0;
        while waiting.meets(from)? {
            let longer = self.states.preimage(&waiting, &self.anyhow, &waiting)?;
            if longer == waiting {
                return Ok(None);
            }
            (waiting, steps) = (longer, steps + 1);
        }
        Ok(Some(steps))
    }
}
