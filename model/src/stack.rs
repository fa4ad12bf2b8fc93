//! Recursion that deeply nested input cannot overflow.

/// Runs one level of a recursion whose depth the input decides, growing the stack if it must.
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
