//! Takes pairs from their costs to checked alignments: in words of 32 bits, or of 64 if the optimum needs them.

use std::time::Instant;

use super::job::{Job, Outcome};
use super::method::{Dispatcher, SolverOptions};
use super::problem::range::CostRange;
use super::rescore;
use super::scheme::{PairCosts, Scheme};
use crate::engine::Engine;
use crate::{Alignment, Backend, Error, Pair, Result, Stats};

/// A rounded result in 64 bits is computed again if a scale this many times as fine would hold it. That gains
/// more than a digit of the score, for twice the time.
const WORTH_REFINING: f64 = 16.0;
/// At a coarse scale, a result is refused if rounding may have moved it by more than this share of its score.
const MOST_COARSE_ERROR: f64 = 1e-9;

/// Aligns a group of pairs, which must fit the memory limit together if there are several.
pub(crate) fn solve(
    pairs: &[&Pair<'_>],
    scheme: &Scheme,
    options: SolverOptions,
    engine: &Engine<'_>,
) -> Vec<Result<Alignment>> {
    let dispatcher = Dispatcher { scheme, options, engine };
    let mut jobs: Vec<Result<Job<'_>>> =
        engine.cpu.map(pairs.to_vec(), |pair| Ok(prepare(pair, dispatcher))).unwrap_or_default();
    let mut narrow: Vec<&mut Job<'_>> = jobs.iter_mut().flatten().filter(|job| job.scale > 0.0).collect();
    let (has_company, together) = (narrow.len() > 1, dispatcher.run_in_32_bits(&mut narrow));
    let finish = |job: Result<Job<'_>>| {
        let mut job = job?;
        let in_32_bits = match &together {
            Err(error @ (Error::Gpu { .. } | Error::Cancelled)) => Err(error.clone()),
            Err(_) if job.scale == 0.0 || !matches!(job.outcome, Outcome::Open) => Ok(()),
            // The fault may be another pair's.
            Err(_) if has_company => dispatcher.run_in_32_bits(&mut [&mut job]),
            outcome => outcome.clone(),
        };
        match &job.outcome {
            Outcome::Best(path) => {
                rescore::alignment(&job.costs, path, job.scale, job.range.is_exact(job.scale), job.stats)
            }
            _ => in_32_bits.and_then(|()| solve_in_64_bits(job, dispatcher)),
        }
    };
    jobs.into_iter().map(finish).collect()
}

/// The job's scale is 0 if 32 bits are not worth trying.
fn prepare<'p>(
    pair: &'p Pair<'p>,
    Dispatcher { scheme, options, engine }: Dispatcher<'_>,
) -> Result<Job<'p>> {
    let started = Instant::now();
    engine.control.check()?;
    options.admit::<i32>(scheme, pair, engine)?;
    let costs = PairCosts::new(scheme, pair, engine.control)?;
    let range = CostRange::of(&costs, costs.scores);
    let scale = range.narrow_scale().filter(|_| !options.wide).unwrap_or(0.0);
    let mut stats = Stats::new(options.algorithm.name());
    stats.spent("costs", started.elapsed());
    Ok(Job { pair, costs, range, scale, cost_bytes: scheme.bytes(pair, 4.0), outcome: Outcome::Open, stats })
}

/// Deals with a pair that 32 bits did not solve. It is infeasible, or needs 64. A pair that cannot reach its floor counts
/// as infeasible.
fn solve_in_64_bits(mut job: Job<'_>, dispatcher: Dispatcher<'_>) -> Result<Alignment> {
    let Dispatcher { scheme, options, engine } = dispatcher;
    let mut most = job.range.most;
    let holds_every_path = job.range.scale_for::<i32>(most);
    if job.scale > 0.0 && (job.scale <= holds_every_path || job.floor_fits_32_bits()) {
        return Err(Error::Infeasible);
    }
    if engine.backend == Backend::Gpu {
        // A coarser scale can still tell whether there is any path.
        if !job.range.is_feasible {
            job.scale = holds_every_path;
            dispatcher.run_in_32_bits(&mut [&mut job])?;
            if matches!(job.outcome, Outcome::NoPath) {
                return Err(Error::Infeasible);
            }
        }
        return Err(Error::unsuited(
            "its costs range too widely for 32-bit fixed point, and WGSL has no wider integer",
        ));
    }
    options.admit::<i64>(scheme, job.pair, engine)?;
    job.cost_bytes = scheme.bytes(job.pair, 8.0);
    loop {
        job.scale = job.range.scale_for::<i64>(most);
        dispatcher.run_in_64_bits(&mut job)?;
        let Outcome::Best(path) = &job.outcome else { return Err(Error::Infeasible) };
        let is_exact = job.range.is_exact(job.scale);
        let alignment = rescore::alignment(&job.costs, path, job.scale, is_exact, job.stats.clone())?;
        // The first estimate can be far too high, as when it counts penalties that are never paid.
        most = -alignment.score;
        if alignment.rounding_bound > 0.0 && job.range.scale_for::<i64>(most) >= WORTH_REFINING * job.scale {
            continue;
        }
        let is_vague = alignment.rounding_bound > MOST_COARSE_ERROR * alignment.score.abs();
        if job.range.is_coarse(job.scale) && is_vague {
            return Err(Error::cost(
                "the costs range too widely even for 64-bit fixed point: make the largest reward smaller",
            ));
        }
        return Ok(alignment);
    }
}
