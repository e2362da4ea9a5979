//! Short pairs: one sweep of the [lower bound](super::bound) in 16 bits, and then a small exact search.
//!
//! The sweep costs about what an affine aligner does, and its whole [table] is kept. The [search] uses the
//! true costs, in the same fixed point as every other method, so the bound decides only how long it takes.

mod search;
mod table;

use std::cell::Cell;
use std::time::Instant;

use self::search::{Found, Search, Steps};
use self::table::RestTable;
use super::bound::{Course, Relaxed, Tightness};
use super::traceback::Path;
use super::{Job, Outcome, quantize};
use crate::Mode;
use crate::backend::Engine;
use crate::cost::scale::Unit;
use crate::schedule::Axis;
use crate::word::Fixed;

/// The most cells, and the longest sequence: a cell's row and column each take 16 bits.
const MOST_CELLS: usize = 2048 * 2048;
const LONGEST: usize = 16_384;
/// The range of a word that a pair's costs are planned to use. The rest is the margin for saturation.
const WORD_RANGE: f64 = 62_000.0;
/// The units of a typical score: finer ones gain nothing, and with coarser ones the bound is too weak.
const FINEST: f64 = 256.0;
const COARSEST: f64 = 4.0;
/// The price of a further line: see `Wanted::price`.
const PRICE_OF_A_LINE: f64 = 0.04;
/// The first search allows the optimum to lie this many typical scores above the bound.
const FIRST_SLACK: f64 = 0.25;
/// The searches give up after a visit for so many cells, and these. By then survivors would be done.
const CELLS_A_VISIT: usize = 16;
const SPARE_VISITS: usize = 1000;

thread_local! {
    static SPACE: Cell<Option<Box<(RestTable, Steps)>>> = const { Cell::new(None) };
}

/// The memory that a pair of these lengths takes here, if it is short and not empty.
pub(super) fn bytes([m, n]: [usize; 2]) -> Option<f64> {
    let is_short = (1..=LONGEST).contains(&m) && (1..=LONGEST).contains(&n) && m * n <= MOST_CELLS;
    is_short.then(|| (4 * (m + 80) * (n + 32)) as f64)
}

/// Solves a pair whose costs go by length and have no introns. It is left open if 16 bits do not hold its
/// bound, or if too many paths come close to the best.
pub(super) fn solve<W: Fixed>(job: &mut Job<'_>, engine: &Engine<'_>) -> Outcome {
    let mut space = SPACE.take().unwrap_or_default();
    let path = best_path(job, &mut space.0, &mut space.1, engine);
    SPACE.set(Some(space));
    let Some(path) = path else { return Outcome::Open };
    job.stats.method = "bounded search";
    job.stats.count_no_tiles();
    // The other methods hold sums at `INF`, and the choice of word must not depend on the method.
    let potential = quantize::potential(&job.model, job.scale);
    let lift: i64 = Axis::BOTH.into_iter().map(|axis| potential[axis] * job.model.lengths[axis] as i64).sum();
    if path.cost + lift < W::INF.wide() { Outcome::Optimal(path) } else { Outcome::NoPath }
}

fn best_path(
    job: &mut Job<'_>,
    rest: &mut RestTable,
    steps: &mut Steps,
    engine: &Engine<'_>,
) -> Option<Path> {
    let (started, model, typical) = (Instant::now(), &job.model, job.range.typical);
    // Costs run from the best score down to that of a simple alignment. Dearer ones may saturate.
    let reward = model.most_by_pairs();
    let span = reward + job.range.most.max(0.0) + 32.0 * typical;
    let unit = Unit::within(job.scale, (WORD_RANGE / span).min(FINEST / typical));
    if unit.per_score() * typical < COARSEST {
        return None;
    }
    let relaxed = Relaxed::<i16>::new(model, Tightness { unit, typical, price: PRICE_OF_A_LINE });
    let zero = (reward * unit.per_score() - WORD_RANGE / 2.0) as i64;
    let course = Course { relaxed: &relaxed, backward: true, zero };

    // Saturation at the low end would make the bound too high. With no falling line, a sum can get
    // there only from a cell that is within one step's reward of it.
    let lines = || Axis::BOTH.into_iter().flat_map(|axis| relaxed.all_lines(axis));
    if lines().any(|line| line.slope < 0) {
        return None;
    }
    let best_step = lines().map(|line| line.first).fold(unit.of_cost(-model.best_score()), i64::min);
    if i64::from(rest.fill(&course, engine.cpu.isa)) + best_step <= i16::MIN.into() {
        return None;
    }
    let swept = Instant::now();
    job.stats.spent("bounds", swept - started);

    let [m, n] = model.lengths;
    let mut search = Search::new(&course, rest, steps, m * n / CELLS_A_VISIT + SPARE_VISITS);
    // The empty local alignment wins a tie.
    let most = if model.mode == Mode::Local { -1 } else { job.range.most_in_units(job.scale) };
    let (lowest, mut slack) = (search.lowest(), FIRST_SLACK * typical * job.scale);
    let path = loop {
        let limit = lowest.saturating_add(slack as i64).min(most);
        match search.run(limit) {
            Found::Optimal(path) => break Some(path),
            // The bound's error grows along a path, so a search that came half way needs about twice the slack.
            Found::Nothing { progress } if limit < most => {
                slack = slack.max(0.5) * (1.1 / progress).clamp(2.0, 4.0)
            }
            Found::Nothing { .. } if model.mode == Mode::Local => {
                break Some(Path { start: [0, 0], moves: Vec::new(), cost: 0 });
            }
            Found::Nothing { .. } | Found::TooMany => break None,
        }
    };
    job.stats.spent("search", swept.elapsed());
    path
}
