//! How much memory a run may take, and what happens when the system refuses to give more.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::runtime::limits::Limits;

/// The rest is for other programs, and for what is taken between two looks at the limit.
const SHARE: f64 = 0.8;
/// Address space that is set aside for printing the results.
const RESERVE_BYTES: usize = 24 << 20;

static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static IS_EXHAUSTED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static PRINTS_RESULTS: Cell<bool> = const { Cell::new(false) };
}

fn share_of(bytes: u64) -> usize {
    (bytes as f64 * SHARE) as usize
}

/// Adds the limit that was `given`, or else the usual one, and the cap of `ulimit`. To be called
/// on the thread that prints the results, before any other starts.
pub(super) fn confine(mut limits: Limits, given: Option<usize>) -> Limits {
    PRINTS_RESULTS.set(true);
    catch_failures_in_cpp();
    let cap = address_space_cap();
    if let Some(cap) = cap {
        use_one_arena();
        let reserve = RESERVE_BYTES.min(cap as usize / 16);
        // Without a reserve, the polls of the limit still end most runs in time.
        drop(RESERVE.lock().unwrap_or_else(PoisonError::into_inner).try_reserve_exact(reserve));
        limits = limits.with_address_space(share_of(cap));
    }
    let limit = given.or_else(|| free_memory().map(share_of));
    limit.into_iter().chain(cap.map(share_of)).min().into_iter().fold(limits, Limits::with_memory)
}

/// What is free on the machine, in the container and in this process's own control group.
fn free_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let own = sysinfo::get_current_pid().ok().and_then(|id| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, nothing);
        system.process(id)?.cgroup_limits()
    });
    // A control group counts cached files as used, though they give way.
    let groups = own.into_iter().chain(system.cgroup_limits());
    let contained = groups.map(|group| group.total_memory.saturating_sub(group.rss));
    contained.chain([system.available_memory()]).filter(|&free| free > 0).min()
}

/// The lower of `ulimit -v` and `ulimit -d`. Both count memory that is mapped but never touched.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot read resource limits")]
#[allow(clippy::unnecessary_cast, reason = "the type of a limit differs between platforms")]
fn address_space_cap() -> Option<u64> {
    let soft_limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`, which outlives it.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(soft_limit).min()
}

#[cfg(not(unix))]
#[allow(clippy::unnecessary_cast, reason = "the type of a limit differs between platforms")]
fn address_space_cap() -> Option<u64> {
    None
}

/// glibc maps 64 MiB for each thread that allocates, unless it is told not to.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library cannot tune the allocator")]
fn use_one_arena() {
    // SAFETY: the call only sets a number, and no other thread runs yet.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn use_one_arena() {}

/// CaDiCaL would throw an exception, which ends the process when it reaches Rust.
#[cfg(all(feature = "cadical", target_os = "linux"))]
#[expect(unsafe_code, reason = "only C++'s own library can set its handler")]
fn catch_failures_in_cpp() {
    unsafe extern "C" {
        /// `std::set_new_handler`, as the Itanium ABI names it.
        #[link_name = "_ZSt15set_new_handlerPFvvE"]
        fn set_new_handler(handler: extern "C" fn()) -> Option<extern "C" fn()>;
    }
    extern "C" fn handler() {
        if !Limits::recover_from_failed_allocation() {
            std::process::abort();
        }
    }
    // SAFETY: the declaration is that of the standard, and the handler does not unwind.
    unsafe { set_new_handler(handler) };
}

#[cfg(not(all(feature = "cadical", target_os = "linux")))]
fn catch_failures_in_cpp() {}

/// Whether some thread has been refused memory, and will never go on.
pub(super) fn is_exhausted() -> bool {
    IS_EXHAUSTED.load(Ordering::Relaxed)
}

impl Limits {
    /// For the program's allocator. A thread that works stops here for good, so that what is known
    /// can be printed. The thread that prints gets the reserve, and is told whether to try again.
    #[doc(hidden)]
    pub fn recover_from_failed_allocation() -> bool {
        if PRINTS_RESULTS.get() {
            let reserve = RESERVE.try_lock().map(|mut reserve| std::mem::take(&mut *reserve));
            return reserve.is_ok_and(|reserve| reserve.capacity() > 0);
        }
        IS_EXHAUSTED.store(true, Ordering::Relaxed);
        loop {
            std::thread::sleep(Duration::from_secs(60));
        }
    }
}
