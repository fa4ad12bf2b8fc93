//! The `kripkit` command.

use std::alloc::{GlobalAlloc, Layout, System};

use kripkit::Limits;

/// The system's allocator, except that a failure counts as the memory limit and does not abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn persistently(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let memory = allocate();
    if memory.is_null() && Limits::recover_from_failed_allocation() { allocate() } else { memory }
}

#[expect(unsafe_code, reason = "stable Rust has no other way to learn of a failed allocation")]
// SAFETY: each call goes to the system's allocator with the caller's own arguments. One that fails
// changes nothing, so it may be made again.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        persistently(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        persistently(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        persistently(|| unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

fn main() -> std::process::ExitCode {
    kripkit::run_command_line()
}
