//! Finds a cutoff for the first sweep: high enough to let the best path through, and no higher.
//!
//! A path's *loss* is how much more it costs than a path of nothing but the best pairs. A sweep's band is
//! about as wide as the loss that it allows. A beam gives one path's loss cheaply, but loses its way at a
//! long gap. A sweep that allows too little dies out early, also cheaply, and how far it came tells the
//! loss of the whole, if the rest of the pair is like its start.

use super::Solver;
use super::sweep::{Reach, Sweeper, Swept, block_size};
use crate::backend::Engine;
use crate::gap::forecast;
use crate::schedule::Axis;
use crate::{Mode, Result};

/// A table of fewer blocks than this each way has too few to skip, and gets one sweep over all of them.
const FEW_BLOCKS: usize = 4;
/// A table that is wider than this gets no beam.
const MANY_BLOCKS: usize = 128;
/// The optimum is guessed to lose at most this share more than its bound does.
pub(super) const MARGIN: f64 = 0.035;
/// In typical scores for each row of a block: the loss that a first try allows, and how close to the best
/// block the next must be to stay in the beam.
const FIRST_LOSS: f64 = 2.0;
const BEAM_SLACK: f64 = 0.75;

/// Sweeps with a cutoff above the bound's own best path, or at `goal`.
///
/// `None` if no path does better than two gaps that skip everything. The bound's errors would then keep
/// most tiles, and survivors are faster without it. `typical` is a typical score, in the bound's unit.
pub(super) fn first_sweep(
    sweeper: &Sweeper<'_>,
    solver: Solver,
    goal: i64,
    typical: f64,
    engine: &Engine<'_>,
) -> Result<Option<Swept>> {
    let (grid, block, relaxed) = (sweeper.grid, block_size(sweeper.grid), sweeper.course.relaxed);
    if Axis::BOTH.into_iter().any(|axis| grid.cells[axis] < FEW_BLOCKS * block[axis]) {
        return sweeper.run(Reach::Within { cutoff: goal, guide: None }, engine).map(Some);
    }
    let perfect = sweeper.rest([0, 0]);
    let loss_of = |cost: i64| (cost - perfect) as f64;
    let ends_anywhere = relaxed.model.mode.anywhere()[1];
    let a_block = (block[0] as f64 * typical).max(1.0);
    let beam = Reach::Beam { slack: (BEAM_SLACK * a_block) as i64 };
    // A beam needs to know where to begin. On a very long pair, sweeps that die early cost less and tell more.
    let has_beam = relaxed.model.mode == Mode::Global && grid.cells[1] <= MANY_BLOCKS * block[1];
    let mut least_seen = loss_of(if has_beam { sweeper.run(beam, engine)?.lowest } else { goal });
    // A goal below the way round says that a better path is known, or that the word cannot hold that way.
    let round_the_edge = sweeper.round_the_edge();
    let may_skip =
        solver == Solver::Survivors && relaxed.line_count > 1 && !ends_anywhere && goal >= round_the_edge;
    let is_flat = |loss: f64| may_skip && loss * (1.0 + MARGIN) > loss_of(round_the_edge);

    let enough = |least_seen: f64| least_seen * (1.0 + MARGIN) + 16.0 * typical + 1.0;
    let mut allowed = FIRST_LOSS * a_block;
    let mut least_growth: f64 = 1.15;
    loop {
        let cutoff = goal.min(perfect.saturating_add(allowed as i64));
        let swept = sweeper.run(Reach::Within { cutoff, guide: None }, engine)?;
        if cutoff == goal
            || allowed >= enough(least_seen)
            || loss_of(swept.lowest) * (1.0 + MARGIN / 2.0) <= allowed
        {
            return Ok(Some(swept));
        }
        least_seen = least_seen.min(loss_of(swept.lowest));
        let projected = allowed / swept.progress.max(1e-9);
        if swept.progress > 0.25 && is_flat(projected.min(least_seen)) {
            return Ok(None);
        }
        // The first few hundred residues say too little of the rest.
        if allowed >= 16.0 * FIRST_LOSS * a_block {
            forecast::announce(forecast::sweep(grid, projected.min(least_seen) / typical), engine);
        }

        // A beam that has lost its way costs much, so it is trusted early only if little is at stake.
        let is_cheap = least_seen <= 32.0 * allowed && least_seen <= -0.6 * perfect as f64;
        let agree =
            least_seen <= 1.4 * projected && (is_cheap || swept.progress > 0.1) && !is_flat(least_seen);
        allowed = if agree {
            f64::INFINITY
        } else if swept.progress < 0.25 {
            2.0 * allowed
        } else {
            least_growth *= least_growth;
            (projected * (1.0 + 3.0 * MARGIN)).max(least_growth * allowed)
        }
        .min(enough(least_seen));
    }
}
