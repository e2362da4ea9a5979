//! Fitted models. They cross as the text of their files.

use std::path::PathBuf;

use anygap::{Compute, Control, Fit, FitReport, Gene, Model, Pair, Preset, Reference, Sequence};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::exception;
use crate::runtime::interruptible;

/// A name and letters.
type Named = (String, PyBackedBytes);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    name: String,
    about: String,
    mode: String,
    detail: Option<String>,
    alphabet: Option<String>,
    threads: Option<usize>,
    max_memory: Option<u64>,
}

/// A file of alignments, or the rows of one.
#[derive(FromPyObject)]
enum Source {
    File(PathBuf),
    Rows(Vec<Named>),
}

fn sequence((name, letters): &Named) -> Sequence {
    Sequence::new(name, letters)
}

/// Runs a fit, and returns the model's text and the fields of its report.
fn run(
    py: Python<'_>,
    options: Options,
    work: impl FnOnce(Fit, &Control) -> anygap::Result<(Model, FitReport)> + Send,
) -> PyResult<(String, Bound<'_, PyDict>)> {
    let fitted = interruptible(py, |control| {
        // A pool of its own, since rayon's global one has no threads left in a forked process.
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let mut compute = Compute::new().threads(options.threads.unwrap_or_else(cores));
        if let Some(bytes) = options.max_memory {
            compute = compute.max_memory(bytes);
        }
        let mut fit = Fit::new().name(&options.name).about(&options.about).mode(options.mode.parse()?);
        if let Some(detail) = options.detail {
            fit = fit.detail(detail.parse()?);
        }
        if let Some(alphabet) = options.alphabet {
            fit = fit.alphabet(alphabet.parse()?);
        }
        work(fit.compute(compute).control(control.clone()), &control)
    })?;
    let (model, report) = fitted.map_err(exception)?;
    let fields = PyDict::new(py);
    fields.set_item("text", report.to_string())?;
    fields.set_item("svg", report.svg(&model).map_err(exception)?)?;
    fields.set_item("pairs", report.pairs)?;
    fields.set_item("gap_lengths", report.gap_lengths)?;
    fields.set_item("exponent", report.exponent)?;
    fields.set_item("held_out", report.held_out)?;
    let trials = PyDict::new(py);
    report
        .trials
        .iter()
        .try_for_each(|trial| trials.set_item(&trial.measure, (trial.affine, trial.model)))?;
    fields.set_item("trials", trials)?;
    let bins: Vec<(usize, f64, f64)> =
        report.calibration.iter().map(|bin| (bin.pairs, bin.confidence, bin.right)).collect();
    fields.set_item("calibration", bins)?;
    fields.set_item("warnings", report.warnings)?;
    Ok((model.to_json(), fields))
}

#[pyfunction]
fn fit_aligned(
    py: Python<'_>,
    sources: Vec<Source>,
    options: Options,
) -> PyResult<(String, Bound<'_, PyDict>)> {
    run(py, options, |fit, control| {
        let mut references: Vec<Reference> = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            match source {
                Source::File(path) => references.extend(Reference::read(path, control)?),
                Source::Rows(rows) => {
                    references.push(Reference::new(&index.to_string(), rows.iter().map(sequence).collect())?);
                }
            }
        }
        fit.aligned(&references)
    })
}

#[pyfunction]
fn fit_unaligned(
    py: Python<'_>,
    pairs: Vec<(Named, Named)>,
    options: Options,
) -> PyResult<(String, Bound<'_, PyDict>)> {
    let pair = |(target, query): &(Named, Named)| Pair::new(sequence(target), sequence(query));
    run(py, options, |fit, _| fit.unaligned(pairs.iter().map(pair)))
}

/// A gene, a transcript, and the starts and ends of the gene's introns.
type RawGene = (Named, Named, Vec<(usize, usize)>);

#[pyfunction]
fn fit_genes(py: Python<'_>, genes: Vec<RawGene>, options: Options) -> PyResult<(String, Bound<'_, PyDict>)> {
    let gene = |(gene, transcript, introns): &RawGene| {
        Gene::new(
            sequence(gene),
            sequence(transcript),
            introns.iter().map(|&(start, end)| start..end).collect(),
        )
    };
    run(py, options, |fit, _| fit.genes(&genes.iter().map(gene).collect::<anygap::Result<Vec<_>>>()?))
}

/// The text of a model as this release writes it, if it is sound.
#[pyfunction]
fn check_model(text: &str) -> PyResult<String> {
    Model::from_json(text).map(|model| model.to_json()).map_err(exception)
}

#[pyfunction]
fn preset_model(preset: &str) -> PyResult<Option<String>> {
    let preset: Preset = preset.parse().map_err(exception)?;
    Ok(Model::of_preset(preset).map(|model| model.to_json()))
}

/// The costs of a deletion and of an insertion of each length from 1 to `longest`.
#[pyfunction]
fn model_gap_costs(text: &str, longest: usize) -> PyResult<[Vec<f64>; 2]> {
    let model = Model::from_json(text).map_err(exception)?;
    Ok(model.gap_costs().map(|cost| (1..=longest).map(|len| cost.cost(0, 0, len)).collect()))
}

pub(crate) fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(fit_aligned, module)?)?;
    module.add_function(wrap_pyfunction!(fit_unaligned, module)?)?;
    module.add_function(wrap_pyfunction!(fit_genes, module)?)?;
    module.add_function(wrap_pyfunction!(check_model, module)?)?;
    module.add_function(wrap_pyfunction!(preset_model, module)?)?;
    module.add_function(wrap_pyfunction!(model_gap_costs, module)?)
}
