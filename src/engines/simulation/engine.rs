//! Random simulation as an engine. It finds deep violations that many runs share, which are the
//! hardest for a solver, and it watches all safety properties at once.

use std::sync::Arc;
use std::time::Duration;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::lanes::{Lanes, in_lane, select, spread};
use super::shortening::shortened;
use super::swarm::Swarm;
use crate::engines::batch::{self, Batch};
use crate::engines::circuits::Circuits;
use crate::engines::{Engine, Queue};
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::Outlook;
use crate::solvers::Resources;
use crate::spaces::circuit::stepper::Stepper;
use crate::spaces::circuit::stimulus::Stimulus;

/// The lengths of runs, over and over. Short ones come first, since they are easier to read.
const LENGTHS: [usize; 8] = [16, 64, 128, 256, 128, 512, 256, 2048];
/// The inputs of a run are kept in at most this many words.
const MOST_WORDS: usize = 1 << 22;
/// After so many rounds of those lengths it keeps only a small share, and then it ends.
const HOPEFUL_ROUNDS: usize = 2;
const ROUNDS: usize = 200;
const HOPEFUL_TIME: Duration = Duration::from_millis(150);
/// Shortening a run may take as long as finding it did, or at least this.
const LEAST_SHORTENING: Duration = Duration::from_millis(10);

pub(crate) struct Simulation<'a>(pub Arc<Circuits<'a>>);

impl Engine for Simulation<'_> {
    fn name(&self) -> &'static str {
        "simulation"
    }

    fn accepts(&self, job: &Job<'_>) -> Result<(), Reason> {
        batch::accepts(&self.0, job)
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> error::Result<()> {
        let (resources, mut simulators) =
            (&queue.jobs()[0].resources(&queue.lasting()), Vec::new());
        let batches = Batch::all(&self.0, queue)?;
        for batch in &batches {
            simulators.extend(Simulator::new(batch, resources)?);
        }
        let (limits, started) = (&resources.limits, resources.limits.used());
        for (round, length) in itertools::iproduct!(0..ROUNDS, LENGTHS) {
            if round >= HOPEFUL_ROUNDS || limits.used() > started + HOPEFUL_TIME {
                limits.set_outlook(Outlook::Poor);
            }
            simulators.iter_mut().try_for_each(|simulator| simulator.run(length))?;
        }
        drop(simulators);
        drop(batches);
        batch::leave_the_rest(queue);
        Ok(())
    }
}

struct Simulator<'a> {
    batch: &'a Batch<'a, 'a>,
    /// The positions of the bad steps that it still looks for.
    open: Vec<usize>,
    /// An initial state, for the lanes that do not hit one by chance.
    start: Vec<u64>,
    random: SmallRng,
    limits: &'a Limits,
    /// Its worker's time when it last had an answer.
    searching_since: Duration,
}

impl<'a> Simulator<'a> {
    /// There is none without an initial state.
    fn new(batch: &'a Batch<'a, 'a>, resources: &'a Resources) -> Result<Option<Self>, Stop> {
        let (circuit, limits) = (&batch.product.circuit, &resources.limits);
        Ok(Stepper::initial_state(circuit, &[], resources)?.map(|start| Self {
            batch,
            open: batch.positions(),
            start: spread(&start),
            random: SmallRng::seed_from_u64(0),
            limits,
            searching_since: limits.used(),
        }))
    }

    fn initial_lanes(&mut self) -> Lanes<'a> {
        let circuit = &self.batch.product.circuit;
        let mut lanes = Lanes { circuit, state: self.start.clone() };
        let inputs = Vec::from_iter(circuit.inputs().iter().map(|_| self.random.next_u64()));
        let values = lanes.evaluate(&inputs);
        lanes.state = circuit.latches.iter().map(|latch| values.get(latch.initial)).collect();
        let values = lanes.evaluate(&inputs);
        let is_initial = values.get(circuit.initial) & values.get(circuit.invariant);
        for (word, &known) in lanes.state.iter_mut().zip(&self.start) {
            *word = select(is_initial, *word, known);
        }
        lanes
    }

    /// One run in each lane. It gives up for good if the constraints let hardly any step through.
    fn run(&mut self, length: usize) -> Result<(), Stop> {
        self.open.retain(|&position| self.batch.is_open(position));
        if self.open.is_empty() {
            return Ok(());
        }
        let mut lanes = self.initial_lanes();
        let (circuit, first) = (lanes.circuit, lanes.state.clone());
        let mut swarm = Swarm::new(circuit.input_count(), &mut self.random);
        // The inputs of each step, and the lanes that took it.
        let mut history: Vec<(Vec<u64>, u64)> = Vec::new();
        while history.len() < length && history.len() * circuit.input_count() < MOST_WORDS {
            self.limits.check()?;
            let inputs = swarm.inputs(history.last().map_or(0, |last| !last.1), &mut self.random);
            let step = lanes.step(&inputs, u64::MAX);
            let is_met = |position: &mut usize| step.meets(circuit.bad[*position]) != 0;
            for position in Vec::from_iter(self.open.extract_if(.., is_met)) {
                let lane = step.meets(circuit.bad[position]).trailing_zeros();
                let taken = history.iter().filter(|own| own.1 >> lane & 1 == 1).map(|own| &own.0);
                let rows = taken.chain([&inputs]).map(|words| in_lane(words, lane)).collect();
                self.refute(position, Stimulus::new(in_lane(&first, lane), rows, None))?;
            }
            history.push((inputs, step.moved));
        }
        let moves: usize = history.iter().map(|own| own.1.count_ones() as usize).sum();
        if length > LENGTHS[1] && moves < history.len() / 4 {
            self.open.clear();
        }
        Ok(())
    }

    fn refute(&mut self, position: usize, run: Stimulus) -> Result<(), Stop> {
        let (circuit, limits) = (&self.batch.product.circuit, self.limits);
        if self.batch.is_open(position) {
            limits.set_outlook(Outlook::Certain);
            let time = limits.used().saturating_sub(self.searching_since).max(LEAST_SHORTENING);
            let goal = (circuit, circuit.bad[position]);
            let run = shortened(goal, run, &mut self.random, &limits.share(4).allowing(time));
            self.batch.refute(position, &run, false)?;
            limits.set_outlook(Outlook::Fair);
            self.searching_since = limits.used();
        }
        Ok(())
    }
}
