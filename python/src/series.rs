//! Change points.

use anygap::SegmentOptions;
use pyo3::prelude::*;

use crate::runtime::{Runtime, interruptible};
use crate::{exception, floats};

/// What Python's `segment` was asked for.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    model: String,
    penalty: Option<f64>,
    changes: Option<usize>,
    min_size: Option<usize>,
    skip_missing: bool,
}

/// The breakpoints, the cost, the penalty and the least size.
#[pyfunction]
fn segment(
    py: Python<'_>,
    runtime: &Runtime,
    columns: Vec<Bound<'_, pyo3::types::PyBytes>>,
    settings: Settings,
) -> PyResult<(Vec<usize>, f64, f64, usize)> {
    let mut options = SegmentOptions::new(settings.model.parse().map_err(exception)?);
    options = settings.penalty.map_or(options, |penalty| options.penalty(penalty));
    options = settings.changes.map_or(options, |changes| options.changes(changes));
    options = settings.min_size.map_or(options, |min_size| options.min_size(min_size));
    options = options.skip_missing(settings.skip_missing);
    let columns: Vec<Vec<f64>> = columns.iter().map(|column| floats(column.as_bytes())).collect();
    let found =
        interruptible(py, |control| runtime.0.with_control(control).segment_columns(&columns, &options))?;
    let found = found.map_err(exception)?;
    Ok((found.breakpoints, found.cost, found.penalty, found.min_size))
}

pub(crate) fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(segment, module)?)
}
