//! Threads and a device, which aligners share; the 1D problem; and waiting without the GIL.

use std::ffi::CString;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anygap::{Compute, Control, Lws, SegmentOptions, unstable};
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;

use crate::costs::GapCost;
use crate::{exception, floats};

/// How often a waiting caller lets Python handle signals.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` on another thread, with the GIL released. An exception from a signal handler, such as
/// Ctrl-C's, cancels it.
pub fn interruptible<T: Send>(py: Python<'_>, work: impl FnOnce(Control) -> T + Send) -> PyResult<T> {
    let warnings: Arc<Mutex<Vec<String>>> = Arc::default();
    let heard = warnings.clone();
    let control = Control::new().on_warning(move |warning| {
        heard.lock().unwrap_or_else(PoisonError::into_inner).push(warning.to_owned())
    });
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
    for warning in warnings.lock().unwrap_or_else(PoisonError::into_inner).drain(..) {
        PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &CString::new(warning)?, 2)?;
    }
    Ok(result)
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
    ) -> PyResult<Self> {
        // Rayon's global pool would have no threads left in a forked process, so this has its own.
        let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let open = || {
            let compute =
                Compute::new().backend(backend.parse()?).algorithm(algorithm.parse()?).threads(threads);
            let compute = tile_size.into_iter().fold(compute, Compute::tile_size);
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

    fn segment(
        &self,
        py: Python<'_>,
        values: &[u8],
        model: &str,
        penalty: Option<f64>,
        min_size: Option<usize>,
    ) -> PyResult<(Vec<usize>, f64, f64, usize)> {
        let options = SegmentOptions::new(model.parse().map_err(exception)?);
        let options = min_size
            .into_iter()
            .fold(penalty.into_iter().fold(options, SegmentOptions::penalty), SegmentOptions::min_size);
        let found =
            interruptible(py, |control| self.0.with_control(control).segment(&floats(values), &options))?
                .map_err(exception)?;
        Ok((found.breakpoints, found.cost, found.penalty, found.min_size))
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
