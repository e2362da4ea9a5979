//! Cancellation, progress and warnings.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::{Error, Result};

type Callback<T> = Option<Arc<dyn Fn(&T) + Send + Sync>>;

/// A handle on running work. Clones share one cancellation flag.
///
/// ```
/// use anygap::{Aligner, Control, Error};
///
/// let control = Control::new().on_progress(|p| eprintln!("{}: {}/{}", p.phase, p.done, p.total));
/// let aligner = Aligner::builder().build()?.with_control(control.clone());
/// control.cancel(); // from any thread
/// assert_eq!(aligner.align("GATTACA", "GATACA").unwrap_err(), Error::Cancelled);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    /// Whether a warning that needs saying only once has been given.
    has_warned: Arc<AtomicBool>,
    progress: Callback<Progress>,
    warning: Callback<str>,
}

/// How far one phase of a computation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The phase's name, for display.
    pub phase: &'static str,
    /// The work done, in the phase's own units.
    pub done: u64,
    /// The phase's whole work.
    pub total: u64,
}

impl Control {
    /// A control that is not cancelled and has no callbacks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `callback` as work advances, from worker threads. It must be quick.
    ///
    /// Short pairs that run side by side in a batch report nothing: count their results.
    #[must_use]
    pub fn on_progress(mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    /// Calls `callback` when work goes on after a fault, as when the CPU takes over from a GPU.
    #[must_use]
    pub fn on_warning(mut self, callback: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.warning = Some(Arc::new(callback));
        self
    }

    /// Makes all running and later work under this control end with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn warn(&self, message: &str) {
        if let Some(callback) = &self.warning {
            callback(message);
        }
    }

    pub(crate) fn warn_once(&self, message: &str) {
        if !self.has_warned.swap(true, Ordering::Relaxed) {
            self.warn(message);
        }
    }

    pub(crate) fn without_progress(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    /// A control with the same warnings and no progress, which is cancelled apart from this one.
    pub(crate) fn apart(&self) -> Self {
        Self { cancelled: Arc::default(), ..self.without_progress() }
    }

    pub(crate) fn phase(&self, name: &'static str, total: u64) -> Phase<'_> {
        Phase { control: self, name, total, done: AtomicU64::new(0) }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}

/// Counts the work of one phase, from any thread.
pub(crate) struct Phase<'a> {
    control: &'a Control,
    name: &'static str,
    total: u64,
    done: AtomicU64,
}

impl Phase<'_> {
    /// Records `work`, and fails if the job is cancelled.
    pub fn advance(&self, work: u64) -> Result<()> {
        if let Some(callback) = &self.control.progress {
            let before = self.done.fetch_add(work, Ordering::Relaxed);
            let done = (before + work).min(self.total);
            // About a thousand reports a phase, however fine its tasks are.
            let grain = (self.total / 1000).max(1);
            if before < done && (before / grain != done / grain || done == self.total) {
                callback(&Progress { phase: self.name, done, total: self.total });
            }
        }
        self.control.check()
    }
}
