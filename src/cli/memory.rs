//! How much memory a run may take if nobody says.

use sysinfo::{MemoryRefreshKind, System};

/// The rest is for other programs, and for what is taken between two looks at the limit.
const SHARE: f64 = 0.8;

/// Most of what is free on the machine, or in the container.
pub(super) fn usual_limit() -> Option<usize> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // A container counts cached files as used, though they give way.
    let contained = system.cgroup_limits().map(|own| own.total_memory.saturating_sub(own.rss));
    let free =
        contained.into_iter().chain([system.available_memory()]).filter(|&free| free > 0).min()?;
    Some((free as f64 * SHARE) as usize)
}
