//! k-liveness and liveness to safety, which both turn a monitor's fair runs into bad steps.

use kripkit_model::circuit::Signal;

use super::{FIRST, Monitor, Tap};

impl Monitor {
    /// Claessen and Sörensson's k-liveness. Bad step `k` completes a round of all the fairness
    /// conditions after `k` earlier ones, so there is no fair run if one cannot be reached.
    pub fn counting_rounds(mut self, rounds: usize) -> Self {
        let (conditions, first) = (self.netlist.fairness.clone(), self.netlist.latches.len());
        let met: Vec<Signal> = match conditions[..] {
            [only] => vec![only],
            _ => conditions.iter().map(|&condition| self.now_or_earlier(condition)).collect(),
        };
        let gates = &mut self.netlist.gates;
        let completes = gates.all(met);
        for latch in &mut self.netlist.latches[first..] {
            latch.next = gates.and(latch.next, !completes);
        }
        let mut round = completes;
        for _ in 0..rounds {
            self.bad.push(round);
            let is_done = self.sticky(round);
            round = self.netlist.gates.and(is_done, completes);
        }
        self
    }

    /// Biere, Artho and Schuppan's liveness to safety. The bad step returns to a state that was
    /// saved, with all fairness met in between. `latches` are the names of those that are compared.
    pub fn closing_loops(mut self, latches: &[Signal]) -> Self {
        let own = |&name: &Signal| match name.node().checked_sub(FIRST.node()) {
            Some(leaf) => self.netlist.gates.leaves()[leaf],
            None => self.tap(Tap::Latch(name)),
        };
        let state: Vec<Signal> = latches.iter().map(own).collect();
        let saves = self.netlist.gates.leaf();
        let is_saved = self.sticky(saves);
        let gates = &mut self.netlist.gates;
        let (saves_now, is_inside) = (gates.and(saves, !is_saved), gates.or(saves, is_saved));
        let mut closes = vec![is_saved];
        for bit in state {
            let copy =
                self.latch(false, |monitor, copy| monitor.netlist.gates.mux(saves_now, bit, copy));
            closes.push(!self.netlist.gates.xor(copy, bit));
        }
        for condition in self.netlist.fairness.clone() {
            let met = self.netlist.gates.and(is_inside, condition);
            closes.push(self.sticky(met));
        }
        self.bad.push(self.netlist.gates.all(closes));
        self
    }

    fn now_or_earlier(&mut self, signal: Signal) -> Signal {
        let earlier = self.sticky(signal);
        self.netlist.gates.or(earlier, signal)
    }
}
