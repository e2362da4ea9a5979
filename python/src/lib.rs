//! The native half of the Python package. It is private, and takes plain values: the Python half
//! checks arguments and makes the results. Arrays cross as bytes of native f64.

#![forbid(unsafe_code)]

mod align;
mod costs;
mod files;
mod hits;
mod models;
mod pairs;
mod pairwise;
mod process;
mod results;
mod runtime;
mod series;
mod settings;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<runtime::Runtime>()?;
    module.add_class::<costs::GapCost>()?;
    module.add_class::<costs::Scoring>()?;
    module.add_function(wrap_pyfunction!(process::forked, module)?)?;
    module.add_function(wrap_pyfunction!(runtime::best_cards, module)?)?;
    files::register(module)?;
    hits::register(module)?;
    models::register(module)?;
    pairwise::register(module)?;
    series::register(module)?;
    module.add_class::<align::Aligner>()
}

fn floats(bytes: &[u8]) -> Vec<f64> {
    bytemuck::pod_collect_to_vec(bytes)
}

/// The exception of `anygap._errors` that stands for `error`.
fn exception(error: anygap::Error) -> PyErr {
    use anygap::{Error, LetterFault};
    let class = match error {
        Error::Io { kind, message, .. } => return std::io::Error::new(kind, message).into(),
        Error::Infeasible => "InfeasibleError",
        Error::NoAdapter | Error::Gpu { .. } | Error::GpuUnsuited { .. } => "GpuError",
        Error::Memory { .. } => "MemoryLimitError",
        Error::Cancelled | Error::Verification { .. } => "AnygapError",
        _ => "InputError",
    };
    let message = match error {
        Error::Letter { fault: LetterFault::Unscored, .. } => {
            format!(
                "{error} (Aligner(unknown='N') scores such letters as N in DNA, and unknown='X' as X in protein)"
            )
        }
        _ => error.to_string(),
    };
    let made = Python::attach(|py| {
        let value = py.import("anygap._errors")?.call_method1(class, (message,))?;
        if matches!(error, Error::Gpu { .. }) {
            value.setattr("_device_failed", true)?;
        }
        Ok(PyErr::from_value(value))
    });
    made.unwrap_or_else(|failure| failure)
}
