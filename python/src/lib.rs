//! The native half of the Python package. It is private, and takes plain values: the Python half
//! checks arguments and makes the results. Arrays cross as bytes of native f64.

#![forbid(unsafe_code)]

mod align;
mod costs;
mod models;
mod pairwise;
mod runtime;
mod series;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<runtime::Runtime>()?;
    module.add_class::<costs::GapCost>()?;
    module.add_class::<costs::Scoring>()?;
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
    use anygap::Error;
    let class = match error {
        Error::Infeasible => "InfeasibleError",
        Error::NoAdapter | Error::Gpu { .. } | Error::GpuUnsuited { .. } => "GpuError",
        Error::Memory { .. } => "MemoryLimitError",
        Error::Cancelled | Error::Verification { .. } => "AnygapError",
        _ => "InputError",
    };
    let made = Python::attach(|py| {
        Ok(PyErr::from_value(py.import("anygap._errors")?.call_method1(class, (error.to_string(),))?))
    });
    made.unwrap_or_else(|failure| failure)
}
