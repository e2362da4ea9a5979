//! Telling a forked child from its parent. The child has a copy of its parent's thread pools and devices, but
//! none of their threads: to use one would wait for ever.

use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::prelude::*;

static FORKS: AtomicU64 = AtomicU64::new(0);

/// Python calls this in each forked child.
#[pyfunction]
pub fn forked() {
    FORKS.fetch_add(1, Ordering::Relaxed);
}

/// The forks between the first process and this one. It is cheaper to ask for than the process's id.
pub fn generation() -> u64 {
    FORKS.load(Ordering::Relaxed)
}
