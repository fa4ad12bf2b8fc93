//! The invariants from earlier proofs, which later ones take as lemmas.

use indexmap::IndexSet;
use kripkit_encodings::monitor::is_of_monitor;
use kripkit_model::circuit::{Part, Signal};

/// Every lemma that a proof takes over is checked again with it.
const MOST_LEMMAS: usize = 300;

/// Clauses over the names of latches.
pub(super) type Lemmas = Vec<Vec<Signal>>;

/// Each invariant is inductive without the others.
#[derive(Default)]
pub(super) struct Proved(Vec<Lemmas>);

impl Proved {
    /// The lemmas have to come from a product whose monitor rules out no run.
    pub fn add(&mut self, lemmas: &Lemmas) {
        if lemmas.len() <= MOST_LEMMAS && !lemmas.iter().flatten().copied().any(is_of_monitor) {
            self.0.push(lemmas.clone());
        }
    }

    /// The lemmas of invariants that speak only of this product. A later call gives no fewer.
    pub fn within(&self, product: &Part) -> Lemmas {
        let (find, mut taken) = (product.finder(), IndexSet::new());
        for lemmas in &self.0 {
            let fresh = lemmas.iter().filter(|&lemma| !taken.contains(lemma)).count();
            if taken.len() + fresh <= MOST_LEMMAS
                && lemmas.iter().flatten().all(|&name| find(name).is_some())
            {
                taken.extend(lemmas);
            }
        }
        taken.into_iter().cloned().collect()
    }
}
