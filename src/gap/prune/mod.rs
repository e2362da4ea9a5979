//! Exact pruning of a long pair: which tiles an optimal path can touch. `docs/exactness.md` has the proof.
//!
//! A cell can lie on an optimal path only if a lower bound on reaching it, plus one on finishing from it, is at most
//! the cost of some real alignment. Carrillo and Lipman (1988) prune multiple alignments so. We take both bounds from
//! [sweeps](sweep) of the affine [lower bound](super::bound), and keep only their least value in each tile, in linear
//! memory. A long gap touches only the tiles where it starts and ends, so it can cross ones that are left out.
//!
//! The *live* tiles are those whose sum is at most a *threshold*. A *pass* solves them. If it finds a path that costs
//! no more than the threshold, that path is optimal. If not, its cost is the *goal*: a threshold that is sure to do.
//! A sweep is itself kept narrow by a [`cutoff`], and holds only for the paths that cost no more than that.

mod cutoff;
mod minima;
mod sweep;

use self::cutoff::{MARGIN, MARGIN_SCORES, first_sweep};
use self::minima::Minima;
use self::sweep::{Reach, Sweeper, Swept, USUAL_SIDE, block_size};
use super::bound::{Purpose, RelaxedCosts, UNREACHED};
use super::problem::Problem;
use super::problem::range::CostRange;
use super::scheme::PairCosts;
use crate::engine::Engine;
use crate::runtime::word::Fixed;
use crate::schedule::{Axis, Grid, Region, TileSet};
use crate::{Mode, Result};

// These constants decide only the speed. `docs/performance.md` says how much they matter.

/// A table with no more boxes than this is solved faster than it is bounded. So is one this few tiles wide, by
/// candidate lists, since hardly a tile could be left out.
const FEW_BOXES: f64 = 20.0;
const FEW_TILES: usize = 2;
/// The most pieces of the bound, and the price of each: see `Wanted::price`. Under a logarithmic cost this price
/// buys four. A fifth took a fifth of a sweep's time, and ruled out no more tiles.
const PIECES_OF_THE_BOUND: usize = 5;
const PRICE_OF_A_PIECE: f64 = 0.05;
/// A pair that must beat another mostly falls far short, which a looser bound shows sooner.
const PIECES_FOR_A_RIVAL: usize = 3;

/// The first pass guesses that the optimum's [loss](cutoff) exceeds its bound's by this share, and so many typical
/// scores. A guess that is too low costs a second pass, and one that is too high costs tiles.
const FIRST_SLACK: f64 = 0.012;
const FIRST_SLACK_SCORES: f64 = 4.0;
/// It takes at most half as many tiles again as the bound's own best paths, and these cells, which take a fifth
/// of a millisecond.
const SPARE_CELLS: usize = 100_000;
/// Before the pass that is sure to do, one with `GROWTH` times the tiles of the last is tried, if that is at most
/// a `LEAP`-th of the work. It may find an alignment that shrinks the large one, and wastes 4% if it does not.
const GROWTH: usize = 4;
const LEAP: f64 = 25.0;
/// Such tries stop once one has left more than this share of the large pass. The rest is the bound's own slack.
const STALLED: f64 = 0.8;

/// What solves the live tiles.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TileSolver {
    CandidateLists,
    Boxes,
}

/// The bounds of one pair, and the threshold of its next pass.
pub(super) struct Pruning<'a> {
    relaxed: RelaxedCosts<'a>,
    grid: Grid,
    solver: TileSolver,
    bounds: TileBounds,
    /// Tiles and boxes with a bound up to this are solved next.
    threshold: i64,
    /// No optimal path costs more.
    goal: i64,
    /// The [squares](Minima) of tiles that the goal left before the last pass, if a path was known.
    needed: Option<usize>,
}

/// Both sweeps, which hold for the paths that cost no more than the forward one's cutoff.
struct TileBounds {
    backward: Swept,
    forward: Swept,
    /// The squares that such a path can begin or end a step in, in row-major order, each with the least it costs.
    through: Vec<([usize; 2], i64)>,
}

impl<'a> Pruning<'a> {
    pub fn pays(grid: Grid, solver: TileSolver) -> bool {
        let is_thin =
            solver == TileSolver::CandidateLists && grid.tiles().iter().any(|&tiles| tiles <= FEW_TILES);
        grid.boxes() > FEW_BOXES && !grid.cells.contains(&1) && !is_thin
    }

    /// The most memory of pruning. A tile has about six words of 8 bytes: two minima, and its place and sum among the
    /// live ones. Where that would be too much, the minima are coarsened. Twelve words a residue hold the outer lines.
    pub fn bytes(grid: Grid) -> f64 {
        let tiles: f64 = grid.tiles().iter().map(|&tiles| tiles as f64).product();
        let residues = grid.cells[0] as f64 + grid.cells[1] as f64;
        (48.0 * tiles).min(6.0 * sweep::BYTES_A_RESIDUE as f64 * residues) + 96.0 * residues
    }

    /// Runs the sweeps, unless they cannot pay. A path that costs more than `wanted` need not be found.
    pub fn new<W: Fixed>(
        costs: &'a PairCosts,
        range: &CostRange,
        scale: f64,
        wanted: Option<i64>,
        problem: &Problem<W>,
        solver: TileSolver,
        engine: &Engine<'_>,
    ) -> Result<Option<Self>> {
        let grid = problem.grid;
        if !Self::pays(grid, solver) {
            return Ok(None);
        }
        // The empty local alignment needs no tile, and wins a tie.
        let most = if costs.mode == Mode::Local { -1 } else { range.most_in_units(scale) };
        let most = most.min(wanted.unwrap_or(most)).min(W::INF.wide() - 1 - problem.lead(problem.corner()));
        let (extent, typical) = (block_size(grid), range.typical);
        let spread = extent[1] as f64 * costs.scores.best.max(typical);
        let most_pieces = if wanted.is_some() { PIECES_FOR_A_RIVAL } else { PIECES_OF_THE_BOUND };
        let price = PRICE_OF_A_PIECE;
        let purpose = Purpose { scale, typical, extent, spread, most_pieces, price, is_one_panel: false };
        let relaxed = RelaxedCosts::new(costs, purpose);
        let unit = relaxed.unit;
        let goal = unit.of(most);

        let sweeper = Sweeper::new(&relaxed, grid, true);
        let typical = range.typical * unit.per_score();
        let backward = match wanted {
            // It is seldom reached, so a sweep that allows less would be wasted.
            Some(_) => Some(sweeper.run(Reach::Within { cutoff: goal, guide: None }, engine)?),
            None => first_sweep(&sweeper, solver, goal, typical, engine)?,
        };
        let Some(backward) = backward else { return Ok(None) };
        let (lowest, loss) =
            (backward.lowest, (backward.lowest - sweeper.least_to_finish([0, 0])).max(0) as f64);
        let cutoff =
            lowest.saturating_add((MARGIN * loss + MARGIN_SCORES * typical) as i64).min(backward.cutoff);
        let bounds = TileBounds::new(&Sweeper::new(&relaxed, grid, false), backward, cutoff, engine)?;

        let likely =
            lowest.saturating_add((FIRST_SLACK * loss + FIRST_SLACK_SCORES * typical) as i64).min(cutoff);
        let mut pruning =
            Self { relaxed, grid, solver, bounds, threshold: lowest.min(likely), goal, needed: None };
        let square = (grid.side.max(USUAL_SIDE) * pruning.bounds.grain()).pow(2);
        let most_squares = pruning.count(pruning.threshold) * 3 / 2 + SPARE_CELLS / square;
        // Many squares may share the bound that is one too many.
        pruning.threshold = pruning.threshold.max(pruning.threshold_for(most_squares, likely + 1) - 1);
        Ok(Some(pruning))
    }

    fn count(&self, threshold: i64) -> usize {
        self.bounds.through.iter().filter(|(_, bound)| *bound <= threshold).count()
    }

    /// The threshold that just takes more than `squares` squares, or `highest` if that is lower.
    fn threshold_for(&self, squares: usize, highest: i64) -> i64 {
        let mut bounds: Vec<i64> =
            self.bounds.through.iter().map(|(_, bound)| *bound).filter(|&bound| bound <= highest).collect();
        if squares < bounds.len() { *bounds.select_nth_unstable(squares).1 } else { highest }
    }

    fn region_at(&self, threshold: i64) -> Region {
        let live = self.bounds.through.iter().filter(|(_, bound)| *bound <= threshold);
        Region::of_squares(self.grid, self.bounds.grain(), live.map(|(place, _)| *place))
    }

    fn work(&self, threshold: i64) -> f64 {
        let region = self.region_at(threshold);
        region.len() as f64 + if self.solver == TileSolver::Boxes { region.boxes() } else { 0.0 }
    }

    /// The tiles to solve next.
    pub fn region(&self) -> Region {
        self.region_at(self.threshold)
    }

    /// Drops the boxes that no path within the threshold can use.
    pub fn trim_boxes(&self, tiles: &mut TileSet) {
        let jumps = Axis::BOTH.map(|axis| self.jumps(axis));
        let (forward, backward) = (&self.bounds.forward.minima, &self.bounds.backward.minima);
        let least: Vec<[i64; 2]> =
            tiles.places().iter().map(|&tile| [forward.of_tile(tile), backward.of_tile(tile)]).collect();
        let places = tiles.places().to_vec();
        tiles.trim_boxes(|axis, source, dest| {
            let jump = jumps[axis][places[dest][axis] - places[source][axis]];
            let line = places[dest][axis.other()];
            let is_outer = line == 0 || line + 1 == self.grid.tiles()[axis.other()];
            is_outer || least[source][0] + jump + least[dest][1] <= self.threshold
        });
    }

    /// The least cost of a gap on an inner line, between tiles that lie so many apart.
    fn jumps(&self, axis: Axis) -> Vec<i64> {
        let (costs, unit, side) = (self.relaxed.costs, self.relaxed.unit, self.grid.side);
        let mut by_tile: Vec<i64> = vec![UNREACHED; self.grid.tiles()[axis]];
        for term in costs.terms[axis].iter().filter(|term| term.only_line.is_none()) {
            let offset: i64 = term.floors.iter().map(|&floor| unit.of_cost(floor)).sum();
            let by_length = term.least.inner.up_to(costs.lengths[axis]);
            for (least, costs) in by_tile.iter_mut().zip(by_length.chunks(side)) {
                let cheapest = costs.iter().copied().fold(f64::INFINITY, f64::min);
                *least = (unit.of_cost(cheapest) + offset).min(*least);
            }
        }
        (0..by_tile.len()).map(|apart| by_tile[apart].min(by_tile[apart.saturating_sub(1)])).collect()
    }

    /// Takes the cost of the best path through the tiles, and says whether it is optimal. If not, it raises the
    /// threshold.
    pub fn is_optimal(&mut self, cost: Option<i64>, engine: &Engine<'_>) -> Result<bool> {
        self.goal = cost.map_or(self.goal, |cost| self.goal.min(self.relaxed.unit.of(cost)));
        if self.goal <= self.threshold {
            return Ok(true);
        }
        if self.goal > self.bounds.forward.cutoff {
            self.raise_cutoff(self.goal, engine)?;
        }
        let (needed, larger) =
            (self.count(self.goal), self.threshold_for(GROWTH * self.count(self.threshold), self.goal));
        let has_stalled = self.needed.is_some_and(|before| needed as f64 > STALLED * before as f64);
        let is_cheap = larger > self.threshold && LEAP * self.work(larger) <= self.work(self.goal);
        self.threshold = if !has_stalled && is_cheap { larger } else { self.goal };
        self.needed = cost.map(|_| needed);
        Ok(false)
    }

    fn raise_cutoff(&mut self, cutoff: i64, engine: &Engine<'_>) -> Result<()> {
        let sweeper = |backward: bool| Sweeper::new(&self.relaxed, self.grid, backward);
        let minima = std::mem::replace(&mut self.bounds.backward.minima, Minima::new(1));
        let backward = if cutoff <= self.bounds.backward.cutoff {
            Swept { minima, ..self.bounds.backward }
        } else {
            drop(minima);
            sweeper(true).run(Reach::Within { cutoff, guide: None }, engine)?
        };
        self.bounds = TileBounds::new(&sweeper(false), backward, cutoff, engine)?;
        Ok(())
    }
}

impl TileBounds {
    /// Adds the sweep of a `forward` sweeper, whose `cutoff` is no higher than the backward one's.
    fn new(forward: &Sweeper<'_>, backward: Swept, cutoff: i64, engine: &Engine<'_>) -> Result<Self> {
        let forward = forward.run(Reach::Within { cutoff, guide: Some(&backward.minima) }, engine)?;
        let mut bounds = Self { backward, forward, through: Vec::new() };
        while bounds.backward.minima.grain < bounds.grain() {
            bounds.backward.minima.coarsen();
        }
        let sums = bounds.forward.minima.sums(&bounds.backward.minima);
        bounds.through = sums.filter(|(_, bound)| *bound <= cutoff).collect();
        Ok(bounds)
    }

    fn grain(&self) -> usize {
        self.forward.minima.grain
    }
}
