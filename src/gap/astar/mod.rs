//! A* on a short pair (Hart, Nilsson and Raphael 1968), in the form that Spouge (1991) gave it for alignment: the
//! recurrence runs only on the cells whose cost so far, plus a *heuristic*, is within a limit.
//!
//! The heuristic is a lower bound on the cost of finishing from a cell. What we add is one that is nearly exact for
//! any gap cost, so that the search visits little more than the best path:
//!
//! 1. One backward sweep of the affine [lower bound](super::bound) gives the [`heuristic`] of every cell, in about
//!    the time of an affine aligner. A global pair of close sequences needs only a [band](banded) of it.
//! 2. A [`greedy`] walk down the heuristic finds one good path. Its true cost is the limit.
//! 3. The [`search`] takes all [`steps`] that can stay within the limit, under the true costs.
//!
//! Those are in the same fixed point as in every other method, so the heuristic decides only how long it takes.

mod banded;
mod greedy;
mod heuristic;
mod search;
mod steps;

use std::cell::Cell;
use std::time::Instant;

use self::heuristic::{HeuristicTable, STRETCH};
use self::search::{AStar, Frontier};
use self::steps::Steps;
use super::bound::panel::MOST_LANES;
use super::bound::{Direction, Purpose, RelaxedCosts};
use super::job::{Job, Outcome};
use super::path::Path;
use super::problem::{potential_of, quantize};
use crate::cost::pieces::MOST_PIECES;
use crate::cost::scale::FORBIDDEN;
use crate::engine::Engine;
use crate::runtime::isa::Isa;
use crate::runtime::word::Fixed;
use crate::{Mode, Result};

/// The longest sequence. A cell's row and column each take 16 bits, and a row's rounding errors must fit a word.
const LONGEST: usize = 16_384;
/// A word must hold the cells that lie below their row's best by the cost of a simple alignment, and this many
/// [typical scores](super::problem::range::CostRange::typical). One that saturates draws the search to it.
const SPREAD: f64 = 160.0;

// The constants below, and `SPREAD`, decide only the speed. `docs/performance.md` says how much they matter.

/// The first sweep has at most as many pieces as the banded kernel takes.
const FEW_PIECES: usize = banded::LARGE_KERNEL;
/// The price of a piece (see `Wanted::price`) for pairs up to a length. Past that it falls with the square of the
/// length, since a piece's errors add up along a path, and the cells to search grow with both.
const DEAREST_PIECE: f64 = 0.1;
const SHORTEST_PRICED: f64 = 256.0;
/// The *slack* is how much more the greedy path costs than the heuristic promised. Past this many typical scores,
/// a second sweep with pieces at a far lower price takes less time than the search would.
const MOST_SLACK: f64 = 3.0;
const TIGHT_PRICE: f64 = 0.001;
/// A visit, with its heap operations, takes about as long as this many cells do with candidate lists. So the search
/// gives up when they would have been done. The spare visits stand for their set-up.
const CELLS_A_VISIT: usize = 16;
const SPARE_VISITS: usize = 1000;

/// The pairs of a batch are mostly alike. So the more often the first sweep has lately been too loose, the more pairs go
/// straight to the tight one before it is tried again, up to this many.
const MOST_UNTRIED: u32 = 15;

/// What a thread keeps from pair to pair.
#[derive(Default)]
struct Space {
    heuristic: HeuristicTable,
    frontier: Frontier,
    /// How often the first sweep has lately been too loose, and how many pairs are still to skip it.
    failures: u32,
    untried: u32,
}

thread_local! {
    static SPACE: Cell<Option<Box<Space>>> = const { Cell::new(None) };
}

/// Whether the search can take a pair of these lengths.
pub(super) fn can_index(lengths: [usize; 2]) -> bool {
    lengths.iter().all(|len| (1..=LONGEST).contains(len))
}

/// The memory that a pair takes: two bytes a cell for the heuristic, and as much again for the search. A row is
/// padded to whole vectors, and the kernel keeps up to 80 rows of its own, most of them the profile.
pub(super) fn bytes([m, n]: [usize; 2]) -> f64 {
    (4 * (m + 80) * (n + MOST_LANES)) as f64
}

/// Solves a pair whose costs go by length and have no introns. It is left open if its table does not fit,
/// or if too many paths come close to the best.
pub(super) fn solve<W: Fixed>(job: &mut Job<'_>, engine: &Engine<'_>) -> Result<()> {
    if job.cost_bytes + bytes(job.costs.lengths) > engine.memory as f64 {
        return Ok(());
    }
    // The pair takes milliseconds, so it reports just its start and its end.
    let phase = engine.control.phase("search", 2);
    phase.advance(1)?;
    let mut space = SPACE.take().unwrap_or_default();
    let path = best_path(job, &mut space, engine.cpu.isa);
    SPACE.set(Some(space));
    if let Some(path) = path {
        job.stats.count_no_tiles();
        // The other methods hold sums at `INF`, and the choice of word must not depend on the method.
        let total = path.cost + potential_of(quantize::potential(&job.costs, job.scale), job.costs.lengths);
        job.outcome = if total < W::INF.wide() { Outcome::Best(path) } else { Outcome::NoPath };
    }
    phase.advance(1)
}

fn best_path(job: &mut Job<'_>, space: &mut Space, isa: Isa) -> Option<Path> {
    let Space { heuristic, frontier, failures, untried } = space;
    let (started, costs, typical) = (Instant::now(), &job.costs, job.range.typical);
    let [m, n] = costs.lengths;
    // The empty local alignment wins a tie.
    let most = if costs.mode == Mode::Local { -1 } else { job.range.most_in_units(job.scale) };

    let price = DEAREST_PIECE * (SHORTEST_PRICED / m.min(n).next_power_of_two() as f64).powi(2).min(1.0);
    let (scale, extent, spread) = (job.scale, [STRETCH, n], job.range.most.max(0.0) + SPREAD * typical);
    let purpose =
        Purpose { scale, typical, extent, spread, most_pieces: FEW_PIECES, price, is_one_panel: true };
    let most_slack = (MOST_SLACK * typical * job.scale) as i64;
    let mut relaxed = RelaxedCosts::new(costs, purpose);
    let in_band = walk_in_band(&relaxed, heuristic, isa).filter(|walked| walked.slack <= most_slack);
    let tight =
        || RelaxedCosts::new(costs, Purpose { most_pieces: MOST_PIECES, price: TIGHT_PRICE, ..purpose });
    let walked = if let Some(walked) = in_band {
        walked
    } else if *untried > 0 {
        (relaxed, *untried) = (tight(), *untried - 1);
        sweep_and_walk(&relaxed, heuristic, isa)
    } else {
        let mut walked = sweep_and_walk(&relaxed, heuristic, isa);
        let tighter =
            (walked.slack > most_slack).then(tight).filter(|tight| tight.piece_count > relaxed.piece_count);
        *failures = if tighter.is_some() { MOST_UNTRIED.min(*failures + 1) } else { *failures / 2 };
        if let Some(tighter) = tighter {
            let again = sweep_and_walk(&tighter, heuristic, isa);
            (relaxed, walked) = (tighter, Walked { cost: again.cost.min(walked.cost), ..again });
            *untried = *failures - 1;
        }
        walked
    };
    let swept = Instant::now();
    job.stats.spent("bounds", swept - started);
    job.stats.method = if in_band.is_some() { "A*, banded" } else { "A*" };
    if costs.mode == Mode::Local && walked.slack == 0 && walked.cost == 0 {
        return Some(Path { start: [0, 0], moves: Vec::new(), cost: 0 });
    }

    let heuristic =
        if in_band.is_some() { heuristic.read_band(costs.lengths) } else { heuristic.read(costs.lengths) };
    let steps = Steps::new(&relaxed, heuristic);
    let mut search =
        AStar::new(&steps, frontier, walked.cost.min(most), m * n / CELLS_A_VISIT + SPARE_VISITS);
    let path = search.run();
    job.stats.spent("search", swept.elapsed());
    path
}

/// The cost of some path, and how far that lies above the bound.
#[derive(Clone, Copy)]
struct Walked {
    cost: i64,
    slack: i64,
}

/// A path in the band, if it is cheaper than all that leave it. Every optimal path then lies inside.
fn walk_in_band(relaxed: &RelaxedCosts<'_>, heuristic: &mut HeuristicTable, isa: Isa) -> Option<Walked> {
    if !heuristic.band.fill(relaxed, isa) {
        return None;
    }
    let steps = Steps::new(relaxed, heuristic.read_band(relaxed.costs.lengths));
    let cost = greedy::cost_from(&steps, [0, 0])?;
    let slack = cost - steps.least_to_finish([0, 0]);
    (cost < relaxed.unit.undo(heuristic.band.least_outside)).then_some(Walked { cost, slack })
}

fn sweep_and_walk(relaxed: &RelaxedCosts<'_>, heuristic: &mut HeuristicTable, isa: Isa) -> Walked {
    heuristic.fill(&Direction { relaxed, backward: true }, isa);
    let steps = Steps::new(relaxed, heuristic.read(relaxed.costs.lengths));
    let Some((bound, start)) = steps.heuristic.best_start(relaxed.costs.mode) else {
        return Walked { cost: 0, slack: 0 };
    };
    let cost = greedy::cost_from(&steps, start).unwrap_or(FORBIDDEN);
    Walked { cost, slack: cost - relaxed.unit.undo(bound) }
}
