//! Keeps the memory of one window of a batch for the next.

/// glibc hands freed memory back to the system at once, and the next window then faults every page in again. With a GPU's
/// large windows, that takes as long as all the host's other work.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn keep_freed_memory() {
    /// Smaller blocks come from the heap, which shrinks only when twice as much is free. glibc allows no more.
    const LARGEST_BLOCK: libc::c_int = 32 << 20;
    // SAFETY: `mallopt` takes two plain numbers, and locks the heap while it changes them. A refusal does no harm.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGEST_BLOCK);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGEST_BLOCK);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn keep_freed_memory() {}
