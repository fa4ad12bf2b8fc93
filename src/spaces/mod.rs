//! A model's states and steps in each representation: explicit, symbolic and distributed.

pub(crate) mod bisimilar;
pub(crate) mod circuit;
pub(crate) mod distributed;
pub(crate) mod explicit;
pub(crate) mod moves;
pub(crate) mod net;
pub(crate) mod sets;
pub(crate) mod states;
pub(crate) mod symbolic;
