//! The file formats of Kripke structures.

mod dot;
mod draft;
mod json;
mod kst;
mod sample;
mod text;
mod write;

pub(crate) use draft::{Draft, Name, StateDraft};
pub use json::read_json;
pub use kst::read_kst;
pub use sample::Sample;
pub use text::read_text;
pub use write::plain_name;
