//! The aligner.

use anygap::{AlignerBuilder, Alignment, Alphabet, EndGap, Pair, Sequence, Strand, unstable};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::costs::{GapCost, Scoring};
use crate::runtime::{Runtime, interruptible};
use crate::{exception, floats};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    preset: Option<String>,
    mode: Option<String>,
    scoring: Option<Scoring>,
    wildcard: Option<u8>,
    unknown: Option<u8>,
    case_sensitive: bool,
    /// Both kinds, deletions, insertions and introns.
    gaps: [Option<GapCost>; 4],
    /// In the order of `EndGap`.
    ends: [Option<GapCost>; 4],
    chain_gaps: bool,
    both_strands: bool,
    high_precision: bool,
}

/// A name, letters, and open, close and site costs.
type RawSequence = (String, PyBackedBytes, [Option<PyBackedBytes>; 3]);
/// Rows, columns and values.
type RawMatrix = (usize, usize, PyBackedBytes);

#[pyclass(frozen)]
pub struct Aligner {
    /// With the scores for protein, and for nucleotides.
    by_alphabet: [anygap::Aligner; 2],
}

#[pymethods]
impl Aligner {
    #[new]
    fn new(runtime: &Runtime, settings: Settings) -> PyResult<Self> {
        let build = || {
            let mut builder = anygap::Aligner::builder()
                .chain_gaps(settings.chain_gaps)
                .both_strands(settings.both_strands)
                .high_precision(settings.high_precision);
            if let Some(preset) = settings.preset {
                builder = builder.preset(preset.parse()?);
            }
            if let Some(mode) = settings.mode {
                builder = builder.mode(mode.parse()?);
            }
            if let Some(Scoring(scoring)) = settings.scoring {
                builder = builder.scoring(scoring);
            }
            for (cost, set) in settings.gaps.into_iter().zip([
                AlignerBuilder::gap,
                AlignerBuilder::deletion,
                AlignerBuilder::insertion,
                AlignerBuilder::intron,
            ]) {
                builder = cost.into_iter().map(|cost| cost.0).fold(builder, set);
            }
            for (cost, place) in settings.ends.into_iter().zip([
                EndGap::LeftDeletion,
                EndGap::RightDeletion,
                EndGap::LeftInsertion,
                EndGap::RightInsertion,
            ]) {
                builder = cost.into_iter().fold(builder, |builder, cost| builder.end_gap(place, cost.0));
            }
            let aligner = unstable::build_beside(builder, &runtime.0)?;
            let letters = unstable::Letters {
                wildcard: settings.wildcard,
                unknown: settings.unknown,
                literal: settings.case_sensitive,
                ..Default::default()
            };
            let [protein, nucleotides] =
                [Alphabet::Protein, Alphabet::Dna].map(|alphabet| letters.apply(aligner.clone(), alphabet));
            // `unknown` may name a letter that only one of the default matrices has.
            Ok([protein.clone().or(nucleotides.clone())?, nucleotides.or(protein)?])
        };
        build().map(|by_alphabet| Self { by_alphabet }).map_err(exception)
    }

    /// The mode and the costs, for nucleotides.
    fn describe(&self) -> String {
        self.by_alphabet[1].to_string()
    }

    /// For each pair, the fields of its result or its exception. After a failure, the rest are left
    /// out unless `keep_going`.
    fn align<'py>(
        &self,
        py: Python<'py>,
        pairs: Vec<(Option<[RawSequence; 2]>, Option<RawMatrix>)>,
        keep_going: bool,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let pairs: Vec<Pair<'_>> = pairs
            .iter()
            .map(|(sequences, similarity)| pair(sequences.as_ref(), similarity.as_ref()))
            .collect::<anygap::Result<_>>()
            .map_err(exception)?;
        let results = interruptible(py, |control| {
            let is_nucleotides = |pair: &Pair<'_>| {
                unstable::alphabet_of(pair.target().letters(), pair.query().letters()) == Alphabet::Dna
            };
            let alphabets: Vec<usize> = pairs.iter().map(|pair| usize::from(is_nucleotides(pair))).collect();
            let mut batches = [0, 1].map(|alphabet| {
                let own = pairs
                    .iter()
                    .zip(&alphabets)
                    .filter(move |(_, of)| **of == alphabet)
                    .map(|(pair, _)| pair.clone());
                self.by_alphabet[alphabet].with_control(control.clone()).align_batch(own)
            });
            let mut results: Vec<anygap::Result<Alignment>> = Vec::new();
            for (_, result) in alphabets.iter().filter_map(|&alphabet| batches[alphabet].next()) {
                let stop =
                    result.as_ref().is_err_and(|error| !keep_going || *error == anygap::Error::Cancelled);
                results.push(result);
                if stop {
                    break;
                }
            }
            results
        })?;
        let convert = |result: anygap::Result<Alignment>| match result {
            Ok(alignment) => fields(py, &alignment).map(Bound::into_any),
            Err(error) => Ok(exception(error).into_value(py).into_bound(py).into_any()),
        };
        results.into_iter().map(convert).collect()
    }
}

fn sequence((name, letters, costs): &RawSequence) -> anygap::Result<Sequence> {
    let setters = [Sequence::with_open_costs, Sequence::with_close_costs, Sequence::with_site_costs];
    let given = costs.iter().zip(setters).filter_map(|(costs, set)| Some((floats(costs.as_ref()?), set)));
    given.into_iter().try_fold(Sequence::new(name, letters), |sequence, (costs, set)| set(sequence, costs))
}

fn pair<'a>(
    sequences: Option<&[RawSequence; 2]>,
    similarity: Option<&'a RawMatrix>,
) -> anygap::Result<Pair<'a>> {
    let lookup = |(_, columns, values): &'a RawMatrix| {
        move |i: usize, j: usize| bytemuck::pod_read_unaligned(&values[8 * (i * columns + j)..][..8])
    };
    let letters = sequences
        .map(|[target, query]| anygap::Result::Ok(Pair::new(sequence(target)?, sequence(query)?)))
        .transpose()?;
    Ok(match (letters, similarity) {
        (Some(pair), Some(matrix)) => pair.with_similarity(lookup(matrix)),
        (None, Some(matrix)) => Pair::from_similarity(matrix.0, matrix.1, lookup(matrix)),
        (pair, None) => pair.unwrap_or_else(|| ("", "").into()),
    })
}

fn fields<'py>(py: Python<'py>, alignment: &Alignment) -> PyResult<Bound<'py, PyDict>> {
    let (fields, stats) = (PyDict::new(py), PyDict::new(py));
    stats.set_item("backend", alignment.stats.backend.name())?;
    stats.set_item("method", alignment.stats.method)?;
    stats.set_item("box_share", alignment.stats.box_share)?;
    alignment
        .stats
        .phases
        .iter()
        .try_for_each(|(phase, time)| stats.set_item(format!("{phase}_seconds"), time.as_secs_f64()))?;
    fields.set_item("stats", stats)?;
    fields.set_item("score", alignment.score)?;
    fields.set_item("rounding_bound", alignment.rounding_bound)?;
    fields.set_item("identity", alignment.identity())?;
    fields.set_item("cigar", alignment.cigar())?;
    fields.set_item("strand", if alignment.strand == Strand::Reverse { "-" } else { "+" })?;
    for (side, range) in [("target", &alignment.target), ("query", &alignment.query)] {
        fields.set_item(format!("{side}_start"), range.start)?;
        fields.set_item(format!("{side}_end"), range.end)?;
    }
    Ok(fields)
}
