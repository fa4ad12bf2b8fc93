//! How the files that kripkit writes name their origin.

pub(crate) const SIGNATURE: &str = concat!("kripkit ", env!("CARGO_PKG_VERSION"));
