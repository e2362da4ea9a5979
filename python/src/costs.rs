//! Gap costs and substitution scores.

use anygap::Beyond;
use anygap::unstable::{self, Layout};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::{exception, floats};

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct GapCost(pub anygap::GapCost);

#[pymethods]
impl GapCost {
    #[staticmethod]
    fn formula(text: &str) -> PyResult<Self> {
        text.parse().map(Self).map_err(exception)
    }

    #[staticmethod]
    fn length_table(costs: &[u8], beyond: &str) -> PyResult<Self> {
        let beyond = match beyond {
            "extend" => Beyond::Extend,
            "hold" => Beyond::Hold,
            _ => Beyond::Forbid,
        };
        anygap::GapCost::length_table(floats(costs), beyond).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn span_table(costs: &[u8], side: usize) -> PyResult<Self> {
        anygap::GapCost::span_table(floats(costs), side).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn site_table(costs: &[u8], positions: usize, lengths: usize) -> PyResult<Self> {
        anygap::GapCost::site_table(floats(costs), positions, lengths).map(Self).map_err(exception)
    }

    /// `fill(row, first, count)` gives a run of a row. It keeps its own exceptions, and then gives
    /// `None`, which becomes NaN and so ends the alignment.
    #[staticmethod]
    fn by_rows(layout: &str, fill: Py<PyAny>, name: &str) -> Self {
        let layout = match layout {
            "length" => Layout::Length,
            "span" => Layout::Span,
            _ => Layout::Site,
        };
        let cost = unstable::gap_cost_by_rows(layout, move |row, first, out| {
            out.fill(f64::NAN);
            Python::attach(|py| {
                let out: &mut [u8] = bytemuck::cast_slice_mut(out);
                if let Ok(values) = fill.bind(py).call1((row, first, out.len() / 8))
                    && let Ok(values) = values.cast::<PyBytes>()
                    && values.as_bytes().len() == out.len()
                {
                    out.copy_from_slice(values.as_bytes());
                }
            });
        });
        Self(cost.named(name))
    }
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Scoring(pub anygap::Scoring);

#[pymethods]
impl Scoring {
    #[staticmethod]
    fn match_mismatch(same: f64, different: f64) -> Self {
        Self(anygap::Scoring::match_mismatch(same, different))
    }

    #[staticmethod]
    fn built_in(name: &str) -> PyResult<Self> {
        anygap::Scoring::built_in(name).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn from_ncbi(text: &str, name: &str) -> PyResult<Self> {
        anygap::Scoring::from_ncbi(text).map(|scoring| Self(scoring.named(name))).map_err(exception)
    }

    #[staticmethod]
    fn from_matrix(letters: &[u8], scores: &[u8]) -> PyResult<Self> {
        anygap::Scoring::from_matrix(letters, floats(scores)).map(Self).map_err(exception)
    }
}
