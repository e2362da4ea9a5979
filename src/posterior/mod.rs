//! Posterior decoding: all alignments of a pair at once, each with the weight `exp(score / temperature)`.
//!
//! A pair's costs become a [`lattice`]. A forward and a backward [`sweep`] over a [`band`] of its table
//! give the probability of each pair of residues ([`sums`]), and [`decode`] chains the pairs whose
//! probabilities add up to most. The best path comes first: it checks the costs, and the band of a long
//! pair is laid round it.

pub(crate) mod band;
pub(crate) mod counts;
pub(crate) mod decode;
mod kernel;
pub(crate) mod lattice;
pub(crate) mod sums;
mod sweep;
mod temperature;
pub(crate) mod weight;

use std::cell::Cell;
use std::ops::Range;
use std::time::Instant;

use self::band::{BLOCK, Band, Corridor};
use self::decode::Decoded;
use self::lattice::{Core, Lattice, SummedTerm};
use self::sums::{Marginals, Sums, Task};
use self::weight::Wide;
use crate::backend::Engine;
use crate::cost::accurate_sum;
use crate::gap::model::{Costs, PairModel};
use crate::{Alignment, Confidence, Error, Pair, Result, memory};

/// A table is summed whole if it has at most this many cells, and takes at most this many products.
const WHOLE_CELLS: f64 = 4.2e6;
const WHOLE_PRODUCTS: f64 = 4e9;
/// How many products in SIMD take as long as one cell by cell.
const CELL_BY_CELL: f64 = 30.0;

/// How far a corridor reaches from the best path at first.
const FIRST_RADIUS: usize = 16;
/// A corridor is widened at the rows that have more than this probability in its outer half.
const CRAMPED: f64 = 1e-6;
/// Widening stops at this many cells, or at twice the first band's if that is more.
const WIDEST_CELLS: usize = 10_000_000;
/// Past this logarithm of the best path's weight, f64 cannot tell the logarithms of its rivals apart.
const LARGEST_LOG: f64 = 1e10;
/// A thread keeps tables of up to this many cells for its next pair.
const KEPT_CELLS: usize = 1 << 20;

thread_local! {
    static KEPT: Cell<Sums<f64>> = Cell::default();
}

/// Replaces the `best` path of a pair by the alignment with the most pairs right on average.
pub(crate) fn decode(
    costs: &Costs,
    temperature: Option<f64>,
    pair: &Pair<'_>,
    best: Alignment,
    engine: &Engine<'_>,
) -> Result<Alignment> {
    let started = Instant::now();
    let temperature = temperature.unwrap_or_else(|| temperature::natural(costs, pair));
    let mut real = PairModel::new(costs, pair, engine.control)?;
    let (lengths @ [m, n], [deletions, insertions]) = (pair.lengths(), std::mem::take(&mut real.terms));
    let terms = [(deletions, [m, n]), (insertions, [n, m])]
        .map(|(terms, lengths)| terms.into_iter().map(|term| SummedTerm::of(term, lengths)).collect());
    let scores = |i: usize, residues: Range<usize>, scores: &mut [f64]| {
        scores.iter_mut().zip(residues).for_each(|(score, j)| *score = real.score(i, j));
    };
    let (mode, chain) = (costs.mode, costs.chain);
    let lattice = Lattice { lengths, mode, chain, temperature, scores: &scores, terms: &terms };
    let marginals = sum(&lattice, &best, engine)?;

    let op = |[i, j]: [usize; 2]| real.substitution.op(i, j);
    let mut alignment = best;
    if let Some(Decoded { start, end, runs }) = decode::most_accurate(&lattice, &marginals, op) {
        let score = accurate_sum(runs.iter().map(|run| run.score));
        // Likely pairs may lie so that only a forbidden gap joins them. The best path then stays.
        if score.is_finite() {
            let rounding_bound = (alignment.score + alignment.rounding_bound - score).max(0.0);
            let parts = [start[0]..end[0], start[1]..end[1]];
            alignment = Alignment { rounding_bound, ..Alignment::new(score, parts, runs, alignment.stats) };
        }
    }
    let start = [alignment.target.start, alignment.query.start];
    let (columns, mean) = decode::column_probabilities(&marginals, start, &alignment.runs);
    let left_out = marginals.outer.iter().sum::<f64>().min(1.0);
    alignment.confidence = Some(Confidence { mean, columns, left_out, temperature });
    alignment.stats.spent("posterior", started.elapsed());
    Ok(alignment)
}

/// The cells at which an alignment turns.
pub(crate) fn corners(alignment: &Alignment) -> Vec<[usize; 2]> {
    let mut corners = vec![[alignment.target.start, alignment.query.start]];
    for run in &alignment.runs {
        let ([i, j], step) = (corners[corners.len() - 1], |has: bool| if has { run.len } else { 0 });
        corners.push([i + step(run.op.has_target()), j + step(run.op.has_query())]);
    }
    corners
}

/// Sums a small table whole, and a large one in a corridor that is widened where it is cramped.
fn sum(lattice: &Lattice<'_>, best: &Alignment, engine: &Engine<'_>) -> Result<Marginals> {
    let mut sums = KEPT.take();
    let mut sum = |band: &Band, corridor: Option<&Corridor>| {
        let task = Task { lattice, band, corridor, counting: false, control: engine.control };
        sum_in_range(&mut sums, task, best.score / lattice.temperature, engine)
    };
    let marginals = if is_small(lattice, engine.memory) {
        sum(&Band::whole(lattice.lengths), None)?
    } else {
        let mut corridor = Corridor::new(lattice.lengths, &corners(best), FIRST_RADIUS);
        let mut band = corridor.band();
        let fitting = engine.memory as usize / Sums::<f64>::CELL_BYTES;
        let widest = WIDEST_CELLS.max(2 * band.cells()).min(fitting);
        loop {
            let marginals = sum(&band, Some(&corridor))?;
            let cramped: Vec<usize> =
                (0..=lattice.lengths[0]).filter(|&row| marginals.outer[row] > CRAMPED).collect();
            corridor = corridor.widened(&cramped);
            band = corridor.band();
            if cramped.is_empty() || band.cells() > widest {
                break marginals;
            }
        }
    };
    if sums.cells() <= KEPT_CELLS {
        KEPT.set(sums);
    }
    Ok(marginals)
}

fn is_small(lattice: &Lattice<'_>, memory: u64) -> bool {
    let [m, n] = lattice.lengths;
    let cells = (m + 1) as f64 * (n + 1).next_multiple_of(BLOCK) as f64;
    let share = |costs: &[f64]| {
        costs.iter().filter(|cost| cost.is_finite()).count() as f64 / costs.len().max(1) as f64
    };
    let products = |term: &SummedTerm| {
        let (gaps, is_plain) = match &term.core {
            Core::Length(costs) => {
                (kernel::straight_tail(costs).map_or(costs.len(), |(head, _)| head), !lattice.chain)
            }
            Core::Table(_) => (term.open.len(), false),
        };
        let slowness = if is_plain { 1.0 } else { CELL_BY_CELL };
        gaps as f64 * slowness * share(&term.open) * share(&term.close) * share(&term.site)
    };
    cells <= WHOLE_CELLS.min(memory as f64 / Sums::<f64>::CELL_BYTES as f64)
        && cells * lattice.terms.iter().flatten().map(products).sum::<f64>() <= WHOLE_PRODUCTS
}

/// Sums in f64, or in wide numbers if f64 loses weight. The sum holds the best path's `least_log`.
fn sum_in_range(
    sums: &mut Sums<f64>,
    task: Task<'_>,
    least_log: f64,
    engine: &Engine<'_>,
) -> Result<Marginals> {
    let admit = |cell_bytes: usize| {
        let advice = "decode the best path, align shorter regions, or raise the memory limit";
        memory::check((task.band.cells() * cell_bytes) as f64, engine.memory, advice)
    };
    let holds_best = |marginals: &Marginals| marginals.log_sum >= least_log - 1e-6 - 1e-9 * least_log.abs();
    admit(Sums::<f64>::CELL_BYTES)?;
    if let Some(marginals) = sums.run(task, engine.cpu.isa)?.filter(holds_best) {
        return Ok(marginals);
    }
    *sums = Sums::default();
    admit(Sums::<Wide>::CELL_BYTES)?;
    let too_cold = || Error::cost("the scores are too large to be summed at this temperature: raise it");
    if least_log.abs() > LARGEST_LOG {
        return Err(too_cold());
    }
    Sums::<Wide>::default().run(task)?.ok_or_else(too_cold)
}
