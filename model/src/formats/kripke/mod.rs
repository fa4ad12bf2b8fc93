//! The file formats of Kripke structures.

mod dot;
mod draft;
mod json;
mod kst;
mod mutants;
mod sample;
mod text;
mod write;

pub(crate) use draft::{Draft, Name, StateDraft};
pub use json::read_json;
pub use kst::read_kst;
pub(super) use mutants::mutants;
pub use sample::Sample;
pub use text::read_text;
pub use write::plain_name;
