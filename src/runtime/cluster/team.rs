//! Work in supersteps, on a `timely` dataflow with a loop. What a process sends for one superstep arrives as
//! the next. The progress tracking says when a superstep has arrived in full, and when none can follow.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::net::{Shutdown, TcpStream};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{Allocator, ProcessBuilder, Thread};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::{Capability, ConnectLoop, Feedback, Operator};
use timely::scheduling::Activator;
use timely::worker::{Config, Worker};

use super::link::{Health, Link};
use crate::runtime::limits::{Limits, Stop};

/// So many states are worked on between two looks at what has arrived.
const BATCH: usize = 1 << 12;
const POLL: Duration = Duration::from_millis(20);
/// After a loss, a process stays for this long, so that the others blame the one that went first.
const LINGER: Duration = Duration::from_millis(300);

/// To whom, from whom, and the messages. One without messages calls the work off.
type Parcel = (u32, u32, Vec<u64>);

/// What one process does in the supersteps.
pub(crate) trait Task {
    /// Puts the states that now have something to tell on the `agenda`.
    fn receive(
        &mut self,
        superstep: u32,
        sender: usize,
        messages: &[u64],
        agenda: &mut Vec<u32>,
    ) -> Result<(), Stop>;

    fn send(&mut self, states: &[u32], post: &mut Post) -> Result<(), Stop>;
}

pub(crate) struct Post {
    /// Messages, for each process.
    pub bags: Vec<Vec<u64>>,
    /// Set this to make all processes drop what they have left to do.
    pub calls_off: bool,
}

/// Where the dataflow's operator, which can borrow nothing, meets the task.
#[derive(Default)]
struct Counter {
    arrived: Vec<(Capability<u32>, Parcel)>,
    leaving: Vec<(Capability<u32>, Parcel)>,
    /// The first superstep of which more may arrive.
    open: Option<u32>,
}

pub(crate) struct Team {
    worker: RefCell<Worker>,
    pub own: usize,
    pub size: usize,
    pub limits: Limits,
    // It comes after the worker, so that it is dropped later.
    links: Links,
}

#[derive(Default)]
struct Links {
    health: Arc<Health>,
    streams: Vec<TcpStream>,
}

impl Drop for Links {
    fn drop(&mut self) {
        self.health.is_over.get_or_init(|| ());
        self.streams.iter().for_each(|stream| drop(stream.shutdown(Shutdown::Both)));
    }
}

impl Team {
    fn new(allocator: Allocator, links: Links, limits: &Limits) -> Self {
        // Without a clock the worker never sleeps.
        let worker = Worker::new(Config::default(), allocator, Some(Instant::now()));
        let (own, size) = (worker.index(), worker.peers());
        Self { worker: worker.into(), own, size, limits: limits.clone(), links }
    }

    pub fn alone(limits: &Limits) -> Self {
        Self::new(Allocator::Thread(Thread::default()), Links::default(), limits)
    }

    pub(super) fn over(
        streams: Vec<Option<TcpStream>>,
        own: usize,
        limits: &Limits,
    ) -> io::Result<Self> {
        let copies =
            streams.iter().flatten().map(TcpStream::try_clone).collect::<Result<_, _>>()?;
        let (links, hooks) = (Links { health: Arc::default(), streams: copies }, Hooks::default());
        let link = |(process, stream): (usize, Option<TcpStream>)| {
            Some(Link { stream: stream?, process, health: Arc::clone(&links.health) })
        };
        let (mut builders, threads) = initialize_networking_from_sockets(
            ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None),
            streams.into_iter().enumerate().map(link).collect(),
            own,
            1,
            hooks,
        )?;
        // Dropping this would take the way in which `Link` ends those threads for a panic.
        std::mem::forget(threads);
        Ok(Self::new(Allocator::Tcp(builders.remove(0).build()), links, limits))
    }

    /// Leaves the team. Gives the process that was lost, if one was before all had finished.
    pub(super) fn part(self, has_finished: bool) -> Option<usize> {
        if has_finished && self.gather(&[]).is_ok() {
            // Whoever gets past this one knows that all are past the first, and may go.
            drop(self.gather(&[]));
            return None;
        }
        let lost = self.links.health.lost.get().copied();
        std::thread::sleep(LINGER);
        // Processes with one time limit reach it at nearly the same moment.
        lost.filter(|_| self.limits.check().is_ok())
    }

    /// The counter, a way to wake the operator, and the right to send the first superstep.
    fn open(&self) -> (Rc<RefCell<Counter>>, Activator, Capability<u32>) {
        let counter = Rc::new(RefCell::new(Counter { open: Some(0), ..Counter::default() }));
        let (shared, mut start) = (Rc::clone(&counter), None);
        self.worker.borrow_mut().dataflow::<u32, _, _>(|scope| {
            let (back, arriving) = scope.feedback::<Vec<Parcel>>(1);
            let by_address = Exchange::new(|parcel: &Parcel| u64::from(parcel.0));
            let leaving = arriving
                .unary_frontier::<CapacityContainerBuilder<Vec<Parcel>>, _, _, _>(
                    by_address,
                    "Supersteps",
                    |first, operator| {
                        start = Some((scope.activator_for(operator.address), first));
                        move |(input, frontier), output| {
                            let counter = &mut *shared.borrow_mut();
                            input.for_each(|time, parcels| {
                                let right = time.retain_least(output.output_index());
                                let stamped = |parcel| Some((right.clone()?, parcel));
                                counter.arrived.extend(parcels.drain(..).filter_map(stamped));
                            });
                            for (right, parcel) in counter.leaving.drain(..) {
                                output.session(&right).give_container(&mut vec![parcel]);
                            }
                            counter.open = frontier.frontier().first().copied();
                        }
                    },
                );
            leaving.connect_loop(back);
        });
        let (activator, first) = start.expect("an operator is built at once");
        (counter, activator, first)
    }

    /// All processes call this together. `seeds` are this one's states for the first superstep.
    pub fn run(&self, seeds: Vec<u32>, task: &mut dyn Task) -> Result<(), Stop> {
        let (counter, activator, first) = self.open();
        let (mut agendas, mut is_off) = (BTreeMap::from([(0, (first, seeds))]), false);
        loop {
            self.limits.check()?;
            self.links.health.lost.get().map_or(Ok(()), |&lost| Err(Stop::Lost(lost)))?;
            let arrived = std::mem::take(&mut counter.borrow_mut().arrived);
            let mut is_busy = !arrived.is_empty();
            for (right, (_, sender, messages)) in arrived {
                let superstep = *right.time();
                is_off |= messages.is_empty();
                let (_, agenda) = agendas.entry(superstep).or_insert((right, Vec::new()));
                task.receive(superstep, sender as usize, &messages, agenda)?;
            }
            let Some(open) = counter.borrow().open else { break };
            if let Some(mut entry) = agendas.first_entry().filter(|entry| *entry.key() < open) {
                let (right, agenda) = entry.get_mut();
                let batch = agenda.split_off(agenda.len().saturating_sub(BATCH));
                let mut post = Post { bags: vec![Vec::new(); self.size], calls_off: false };
                if !is_off {
                    task.send(&batch, &mut post)?;
                }
                for (messages, address) in post.bags.into_iter().zip(0..) {
                    let messages = if post.calls_off { Vec::new() } else { messages };
                    let parcel = (post.calls_off || !messages.is_empty())
                        .then(|| (right.clone(), (address, self.own as u32, messages)));
                    counter.borrow_mut().leaving.extend(parcel);
                }
                is_off |= post.calls_off;
                if is_off || agenda.is_empty() {
                    entry.remove();
                }
                is_busy = true;
            }
            if is_busy {
                activator.activate();
            }
            self.worker.borrow_mut().step_or_park(Some(if is_busy {
                Duration::ZERO
            } else {
                POLL
            }));
        }
        // What this process still has to tell of its progress must not wait for its next task.
        self.worker.borrow_mut().step();
        Ok(())
    }

    /// All call this together, and each gets the words of all, in the order of the processes.
    pub fn gather(&self, words: &[u64]) -> Result<Vec<Vec<u64>>, Stop> {
        if self.size == 1 {
            return Ok(vec![words.to_vec()]);
        }
        let mut gathering = Gathering { own: words, all: vec![Vec::new(); self.size] };
        self.run(vec![0], &mut gathering).map(|()| gathering.all)
    }

    /// Whether it is so for any process.
    pub fn any(&self, is_so: bool) -> Result<bool, Stop> {
        Ok(self.gather(&[is_so.into()])?.concat().contains(&1))
    }
}

struct Gathering<'a> {
    own: &'a [u64],
    all: Vec<Vec<u64>>,
}

impl Task for Gathering<'_> {
    fn receive(
        &mut self,
        _: u32,
        sender: usize,
        messages: &[u64],
        _: &mut Vec<u32>,
    ) -> Result<(), Stop> {
        self.all[sender] = messages.to_vec();
        Ok(())
    }

    fn send(&mut self, seeds: &[u32], post: &mut Post) -> Result<(), Stop> {
        if !seeds.is_empty() {
            post.bags.fill(self.own.to_vec());
        }
        Ok(())
    }
}
