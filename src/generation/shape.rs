//! What all families are made from: their sizes, and seeded random numbers.

use rand::rngs::Xoshiro256PlusPlus;

/// A generator with a name gives the same numbers in every version of its crate.
pub(crate) type Random = Xoshiro256PlusPlus;

/// The sizes of what is generated.
pub(crate) struct Shape {
    pub size: usize,
    pub atoms: Vec<String>,
    pub degree: usize,
    pub examples: usize,
    pub states: usize,
}
