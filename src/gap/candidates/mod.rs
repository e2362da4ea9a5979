//! Candidate lists: quadratic time and linear memory, for gap costs that go by length.
//!
//! Of all the cells on a line where a gap could start, few can ever give the best one. Miller and Myers (1988) and
//! Galil and Giancarlo (1989) keep just those *candidates* in a list, for costs that are concave or convex. We add a
//! [rule for dropping candidates](dominance) that is sound for any cost, and work a [`tile`] at a time, in vectors:
//! gaps inside a tile are all tried, and longer ones come from the [lists](list). [`gpu`] does the same on a device.
//!
//! No table is stored. As in Hirschberg's method (1975), the traceback computes again what it needs, here from
//! checkpoints (Grice, Hughey and Speck 1997). A first [`pass`] finds the optimum. The traceback then solves again
//! just the squares between checkpoints that the path crosses, each in the same way, down to a [`view`] of one tile:
//!
//! ```text
//!   +---+---+---+
//!   | \ |   |   |       + - |   checkpoints
//!   +---+---+---+       \       the path, whose four squares are solved again
//!   | \ | \ |   |
//!   +---+---+---+
//!   |   |   | \ |
//!   +---+---+---+
//! ```

mod dominance;
pub(crate) mod gpu;
mod list;
mod pass;
mod tile;
mod view;

use std::time::Instant;

use self::pass::{LiveTable, Pass};
use self::tile::{Front, RuledProblem, Tile};
use self::view::View;
use super::job::Outcome;
use super::prune::Pruning;
use super::traceback::Trace;
use super::widen::Attempt;
use super::{forecast, tiles};
use crate::engine::{Engine, JobKind, Load};
use crate::runtime::word::Fixed;
use crate::schedule::{Axis, Grid, Region, cell_count, extent};
use crate::{Backend, Result};

/// The largest side of a tile. A triangle's work for each cell grows with the side, and that of the lists
/// shrinks. At 32 they are about equal.
pub(super) const WIDEST: usize = 32;
/// The checkpoints of a pass may take this much for each residue, and a little in any case. That saves every
/// [`Front`] of a region a few tiles wide, whose traceback then solves each tile just once more.
const BYTES_A_RESIDUE: usize = 160;
const LEAST_BYTES: usize = 6 << 20;
/// They aim at no more than this share of the memory limit: they may double, and the traceback nests passes.
const CHECKPOINT_SHARE: u64 = 16;

/// The least and the most memory that a table takes, where lists are short.
pub(super) fn bytes<W: Fixed>(grid: Grid) -> [f64; 2] {
    let residues = grid.cells.iter().map(|&cells| cells as f64).sum::<f64>();
    // A residue has about 16 words of costs and profile, and 64 bytes of rules and fronts. Checkpoints may grow to
    // twice their budget, and those of the traceback's inner passes take one more.
    let needed = residues * (64.0 + 16.0 * size_of::<W>() as f64);
    let checkpoints = residues * BYTES_A_RESIDUE as f64 + LEAST_BYTES as f64;
    [needed, needed + 3.0 * checkpoints + Pruning::bytes(grid)]
}

/// A pass over a region, or over a whole table, for `auto` to weigh.
pub(super) fn load(grid: Grid, region: Option<&Region>) -> Load {
    let [m, n] = grid.cells.map(|cells| cells as f64);
    let work = region.map_or(grid.tiles()[0] * grid.tiles()[1], Region::len) as f64 * grid.side.pow(2) as f64;
    Load { kind: JobKind::CandidateLists, work, steps: m + n, bytes: m + n }
}

/// Solves an attempt's region on the CPU. It leaves the pair open if its lists grow so long that boxes are faster.
pub(super) fn solve_region<W: Fixed>(attempt: &mut Attempt<'_, W>, engine: &Engine<'_>) -> Result<()> {
    let (started, problem, grid) = (Instant::now(), attempt.problem, attempt.problem.grid);
    let region = attempt.take_region().with_corners_joined();
    let (load, tile_count) = (load(grid, Some(&region)), region.len());
    attempt.stats.count_tiles(&region, 0);
    forecast::announce(forecast::candidate_lists(load.work), engine);

    let ruled = RuledProblem::new(problem, region.reach());
    let wanted = (grid.cells[0] + grid.cells[1]) * BYTES_A_RESIDUE + LEAST_BYTES;
    let budget = wanted.min((engine.memory / CHECKPOINT_SHARE) as usize).max(1);
    let table =
        LiveTable { ruled: &ruled, region: &region, line_lengths: region.line_lengths(), budget, engine };
    let fronts = Axis::BOTH.map(|axis| vec![Front::default(); grid.tiles()[axis.other()]]);
    let mut pass = Pass::new(&table, grid.tiles().map(|count| 0..count), fronts);
    let profile =
        if problem.computed.is_some() { size_of::<W>() as f64 * cell_count(grid.cells) } else { 0.0 };
    let boxes_fit = attempt.cost_bytes + profile + tiles::bytes::<W>(grid, tile_count as f64, engine.backend)
        <= engine.memory as f64;
    let is_finished =
        pass.run(boxes_fit.then(|| region.boxes()), &engine.control.phase("tiles", tile_count as u64))?;
    attempt.stats.spent("tiles", started.elapsed());
    if !is_finished {
        return attempt.offer(Outcome::Open, Backend::Cpu, engine);
    }
    engine.time_cpu(load, started.elapsed());

    // The traceback solves tiles again, so it waits until the cost is known to be optimal.
    let mut trace = Trace::from(problem, pass.end());
    if !attempt.is_optimal(trace.as_ref().map(Trace::cost), engine)? {
        return Ok(());
    }
    if let Some(trace) = &mut trace {
        attempt
            .stats
            .time("traceback", || follow(&table, &pass, trace, &mut Tile::new(&ruled, engine.cpu.isa)))?;
    }
    attempt.end(trace.map_or(Outcome::NoPath, |trace| Outcome::Best(trace.into_path())), Backend::Cpu);
    Ok(())
}

/// Takes `trace` back until it is complete, or has left the tiles of `pass`.
fn follow<W: Fixed>(
    table: &LiveTable<'_, W>,
    pass: &Pass<'_, W>,
    trace: &mut Trace<W>,
    tile: &mut Tile<'_, W>,
) -> Result<()> {
    let problem = table.ruled.problem;
    while let Some(cell) = trace.cell() {
        let place = cell.map(|at| at / problem.grid.side);
        if Axis::BOTH.into_iter().any(|axis| place[axis] < pass.rect[axis].start) {
            break;
        }
        table.engine.control.check()?;
        let (square, fronts) = pass.square_up_to(place);
        if extent(&square) == [1, 1] {
            let fronts = [&fronts[0][0], &fronts[1][0]];
            tile.solve(place, fronts);
            trace.follow(problem, &View { problem, tile, fronts })?;
        } else {
            let mut inner = Pass::new(table, square, fronts);
            inner.run(None, &table.engine.control.without_progress().phase("tiles", 0))?;
            follow(table, &inner, trace, tile)?;
        }
    }
    Ok(())
}
