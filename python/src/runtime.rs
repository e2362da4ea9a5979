//! Threads and a device, which aligners share; the 1D problem; and waiting without the GIL.

use std::ffi::CString;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anygap::{Compute, Control, Lws, unstable};
use pyo3::PyTypeInfo;
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;

use crate::costs::GapCost;
use crate::exception;

/// How often a waiting caller lets Python handle signals.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The library's warnings, kept until the GIL is held.
#[derive(Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub fn control(&self) -> Control {
        let heard = self.0.clone();
        Control::new().on_warning(move |warning| {
            heard.lock().unwrap_or_else(PoisonError::into_inner).push(warning.to_owned());
        })
    }

    pub fn raise<Category: PyTypeInfo>(&self, py: Python<'_>) -> PyResult<()> {
        let heard = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        for warning in heard {
            PyErr::warn(py, &py.get_type::<Category>(), &CString::new(warning)?, 2)?;
        }
        Ok(())
    }
}

/// Runs `work`, which is soon over, on this thread with the GIL released.
pub fn briefly<T: Send>(py: Python<'_>, work: impl FnOnce(Control) -> T + Send) -> PyResult<T> {
    let warnings = Warnings::default();
    let result = py.detach(|| work(warnings.control()));
    warnings.raise::<PyRuntimeWarning>(py).map(|()| result)
}

/// Runs `work` on another thread, with the GIL released. An exception from a signal handler, such as
/// Ctrl-C's, cancels it.
pub fn interruptible<T: Send>(py: Python<'_>, work: impl FnOnce(Control) -> T + Send) -> PyResult<T> {
    let warnings = Warnings::default();
    let control = warnings.control();
    let result = py.detach(|| {
        std::thread::scope(|scope| {
            let ((running, ended), handle) = (mpsc::channel::<()>(), control.clone());
            let worker = scope.spawn(move || {
                let _until_the_end = running;
                work(handle)
            });
            while ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                Python::attach(|py| py.check_signals()).inspect_err(|_| control.cancel())?;
            }
            PyResult::Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })?;
    warnings.raise::<PyRuntimeWarning>(py).map(|()| result)
}

/// The numbers of the best GPUs, each card once.
#[pyfunction]
pub fn best_cards(py: Python<'_>) -> Vec<usize> {
    py.detach(unstable::best_cards)
}

#[pyclass(frozen)]
pub struct Runtime(pub Lws);

#[pymethods]
impl Runtime {
    #[new]
    fn new(
        py: Python<'_>,
        backend: &str,
        algorithm: &str,
        threads: Option<usize>,
        tile_size: Option<usize>,
        max_memory: Option<u64>,
        device: Option<usize>,
    ) -> PyResult<Self> {
        // Rayon's global pool would have no threads left in a forked process, so this has its own.
        let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let open = || {
            let compute =
                Compute::new().backend(backend.parse()?).algorithm(algorithm.parse()?).threads(threads);
            let compute = tile_size.into_iter().fold(compute, Compute::tile_size);
            let compute = device.into_iter().fold(compute, Compute::device);
            Lws::new(max_memory.into_iter().fold(compute, Compute::max_memory))
        };
        py.detach(open).map(Self).map_err(exception)
    }

    fn lws_formula(&self, py: Python<'_>, n: usize, formula: &str) -> PyResult<(f64, Vec<usize>)> {
        self.solve(py, |solver| solver.solve_formula(n, formula))
    }

    /// `cost` gives `w(i, j)` as the cost of the span `i..j`.
    fn lws_spans(&self, py: Python<'_>, n: usize, cost: &GapCost) -> PyResult<(f64, Vec<usize>)> {
        self.solve(py, |solver| unstable::solve_spans(solver, n, &cost.0))
    }
}

impl Runtime {
    fn solve(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Lws) -> anygap::Result<anygap::LwsPath> + Send,
    ) -> PyResult<(f64, Vec<usize>)> {
        let best = interruptible(py, |control| work(&self.0.with_control(control)))?.map_err(exception)?;
        Ok((best.cost, best.path))
    }
}
