//! Exact pruning: which tiles can hold a vertex of an optimal path. `docs/exactness.md` has the proof.
//!
//! Two [sweeps](sweep) bound the cost of the paths through each tile. A pass solves the tiles whose bound
//! is at most a threshold. If it finds a path that costs no more than that, the path is optimal. If not,
//! that path's cost is the next threshold.

mod minima;
mod sweep;

use self::minima::Minima;
use self::sweep::{Sweeper, Swept, block_size};
use super::bound::panel::Lane;
use super::bound::{Relaxed, Tightness};
use super::forecast;
use super::model::Model;
use super::range::CostRange;
use crate::backend::Engine;
use crate::backend::problem::Problem;
use crate::cost::scale::Unit;
use crate::schedule::{Axis, Grid, Region, TileSet};
use crate::word::Fixed;
use crate::{Mode, Result};

const FAR: i32 = <i32 as Lane>::FAR;
/// A table with no more boxes than this is solved faster than it is bounded. So is one this few tiles wide.
const FEW_BOXES: f64 = 20.0;
const FEW_TILES: usize = 2;
/// A table of fewer blocks than this each way has too few to skip, and gets one sweep over all of them.
const FEW_BLOCKS: usize = 5;
/// The price of a further line: see `Wanted::price`.
const PRICE_OF_A_LINE: f64 = 0.02;
/// The minima of a sweep may take this much for each residue.
const BYTES_A_RESIDUE: usize = 96;

// A path's *loss* is how much more it costs than a path of nothing but the best pairs.
/// The first try at a sweep allows a loss of this many typical scores for each row of a block.
const FIRST_LOSS: f64 = 1.5;
/// The optimum is guessed to lose this share more than its bound does: at most, and at a first pass.
const MARGIN: f64 = 0.06;
const FIRST_SLACK: f64 = 0.03;
/// The first pass takes at most an eighth more tiles than the bound's own best paths, and these cells.
const SPARE_CELLS: usize = 100_000;
/// Before the pass that settles the search, one with `GROWTH` times the tiles of the last is tried, if
/// that is at most a `LEAP`-th of the work. It may find an alignment that shrinks the large one.
const GROWTH: usize = 4;
const LEAP: f64 = 25.0;

/// What solves the live tiles.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Solver {
    Survivors,
    Boxes,
}

pub(super) struct Search<'a> {
    relaxed: Relaxed<'a, i32>,
    grid: Grid,
    solver: Solver,
    bounds: Bounds,
    /// Tiles and boxes with a bound up to this are solved next.
    threshold: i32,
    /// No optimal path costs more.
    goal: i32,
    /// The squares that the goal left before the last pass, if a path was known.
    needed: Option<usize>,
}

/// Both sweeps, which hold for the paths that cost no more than the forward one's cutoff.
struct Bounds {
    backward: Swept,
    forward: Swept,
    /// The squares that such a path can have a vertex in, in row-major order, each with the least it costs.
    through: Vec<([usize; 2], i32)>,
}

impl<'a> Search<'a> {
    pub fn pays(grid: Grid, solver: Solver) -> bool {
        let is_thin = solver == Solver::Survivors && grid.tiles().iter().any(|&tiles| tiles <= FEW_TILES);
        grid.boxes() > FEW_BOXES && !grid.cells.contains(&1) && !is_thin
    }

    /// The most memory of a search.
    pub fn bytes(grid: Grid) -> f64 {
        let tiles: f64 = grid.tiles().iter().map(|&tiles| tiles as f64).product();
        let residues = grid.cells[0] as f64 + grid.cells[1] as f64;
        (48.0 * tiles).min(6.0 * BYTES_A_RESIDUE as f64 * residues) + 96.0 * residues
    }

    /// Runs the sweeps, unless they cannot pay.
    pub fn new<W: Fixed>(
        model: &'a Model,
        range: &CostRange,
        scale: f64,
        problem: &Problem<W>,
        solver: Solver,
        engine: &Engine<'_>,
    ) -> Result<Option<Self>> {
        let grid = problem.grid;
        if !Self::pays(grid, solver) {
            return Ok(None);
        }
        // The empty local alignment needs no tile, and wins a tie.
        let most = if model.mode == Mode::Local { -1 } else { range.most_in_units(scale) };
        let most = most.min(W::INF.wide() - 1 - problem.lead(problem.corner()));
        let reach = model.most_reward() + most.max(0) as f64 / scale + 64.0 * range.typical;
        let unit = Unit::within(scale, f64::from(FAR / 4) / reach);
        let relaxed = Relaxed::new(model, Tightness { unit, typical: range.typical, price: PRICE_OF_A_LINE });
        let goal = i32::narrow(unit.of(most));

        let sweeper = Sweeper::new(&relaxed, grid, true);
        let typical = range.typical * unit.per_score();
        let backward = first_sweep(&sweeper, grid, goal, typical, engine)?;
        let (lowest, loss) =
            (backward.lowest, (i64::from(backward.lowest) - sweeper.rest([0, 0])).max(0) as f64);
        let cutoff = lowest.saturating_add((MARGIN * loss + 16.0 * typical) as i32).min(backward.cutoff);
        let bounds = Bounds::new(&relaxed, grid, backward, cutoff, engine)?;

        let likely = lowest.saturating_add((FIRST_SLACK * loss + 4.0 * typical) as i32).min(cutoff);
        let mut search =
            Self { relaxed, grid, solver, bounds, threshold: lowest.min(likely), goal, needed: None };
        let square = (grid.side.max(32) * search.bounds.grain()).pow(2);
        let most_squares = search.count(search.threshold) * 9 / 8 + SPARE_CELLS / square;
        // Many squares may share the bound that is one too many.
        search.threshold = search.threshold.max(search.threshold_for(most_squares, likely + 1) - 1);
        Ok(Some(search))
    }

    fn count(&self, threshold: i32) -> usize {
        self.bounds.through.iter().filter(|(_, bound)| *bound <= threshold).count()
    }

    /// The threshold that just takes more than `squares` squares, or `highest` if that is lower.
    fn threshold_for(&self, squares: usize, highest: i32) -> i32 {
        let mut bounds: Vec<i32> =
            self.bounds.through.iter().map(|(_, bound)| *bound).filter(|&bound| bound <= highest).collect();
        if squares < bounds.len() { *bounds.select_nth_unstable(squares).1 } else { highest }
    }

    fn region_at(&self, threshold: i32) -> Region {
        let live = self.bounds.through.iter().filter(|(_, bound)| *bound <= threshold);
        Region::of_squares(self.grid, self.bounds.grain(), live.map(|(place, _)| *place))
    }

    fn work(&self, threshold: i32) -> f64 {
        let region = self.region_at(threshold);
        region.len() as f64 + if self.solver == Solver::Boxes { region.boxes() } else { 0.0 }
    }

    /// The tiles to solve next.
    pub fn region(&self) -> Region {
        self.region_at(self.threshold)
    }

    /// Drops the boxes that no path within the threshold can use.
    pub fn trim_boxes(&self, tiles: &mut TileSet) {
        let jumps = Axis::BOTH.map(|axis| self.jumps(axis));
        let (forward, backward) = (&self.bounds.forward.minima, &self.bounds.backward.minima);
        let least: Vec<[i32; 2]> =
            tiles.places().iter().map(|&tile| [forward.of_tile(tile), backward.of_tile(tile)]).collect();
        let places = tiles.places().to_vec();
        tiles.trim_boxes(|axis, source, dest| {
            let jump = jumps[axis][places[dest][axis] - places[source][axis]];
            let line = places[dest][axis.other()];
            let is_outer = line == 0 || line + 1 == self.grid.tiles()[axis.other()];
            is_outer
                || i64::from(least[source][0]) + jump + i64::from(least[dest][1]) <= self.threshold.into()
        });
    }

    /// The least cost of a gap on an inner line, between tiles that lie so many apart.
    fn jumps(&self, axis: Axis) -> Vec<i64> {
        let (model, unit, side) = (self.relaxed.model, self.relaxed.unit, self.grid.side);
        let mut by_tile: Vec<i64> = vec![FAR.into(); self.grid.tiles()[axis]];
        for term in model.terms[axis].iter().filter(|term| term.only_line.is_none()) {
            let offset: i64 = term.floors.iter().map(|&floor| unit.of_cost(floor)).sum();
            for (least, costs) in
                by_tile.iter_mut().zip(term.least.inner.up_to(model.lengths[axis]).chunks(side))
            {
                *least =
                    (unit.of_cost(costs.iter().copied().fold(f64::INFINITY, f64::min)) + offset).min(*least);
            }
        }
        (0..by_tile.len()).map(|apart| by_tile[apart].min(by_tile[apart.saturating_sub(1)])).collect()
    }

    /// Takes the cost of the best path through the tiles, and says whether it is optimal.
    pub fn settles(&mut self, cost: Option<i64>, engine: &Engine<'_>) -> Result<bool> {
        self.goal = cost.map_or(self.goal, |cost| self.goal.min(i32::narrow(self.relaxed.unit.of(cost))));
        if self.goal <= self.threshold {
            return Ok(true);
        }
        if self.goal > self.bounds.forward.cutoff {
            self.bounds.raise_cutoff(&self.relaxed, self.grid, self.goal, engine)?;
        }
        let (needed, larger) =
            (self.count(self.goal), self.threshold_for(GROWTH * self.count(self.threshold), self.goal));
        // Once a larger set has brought no gain, what is left is the bound's own slack.
        let has_stalled = self.needed.is_some_and(|before| needed * 5 > before * 4);
        let is_cheap = larger > self.threshold && LEAP * self.work(larger) <= self.work(self.goal);
        self.threshold = if !has_stalled && is_cheap { larger } else { self.goal };
        self.needed = cost.map(|_| needed);
        Ok(false)
    }
}

fn most_bytes(grid: Grid) -> usize {
    BYTES_A_RESIDUE * (grid.cells[0] + grid.cells[1])
}

/// Sweeps with ever higher cutoffs, up to `goal`, until one is above the bound's own best path.
///
/// A sweep whose cutoff is too low dies out early, at little cost. How far it came tells the loss of the
/// whole, if the rest of the pair is like its start.
fn first_sweep(
    sweeper: &Sweeper<'_>,
    grid: Grid,
    goal: i32,
    typical: f64,
    engine: &Engine<'_>,
) -> Result<Swept> {
    let (block, perfect) = (block_size(grid), sweeper.rest([0, 0]) as f64);
    let is_small = Axis::BOTH.into_iter().any(|axis| grid.cells[axis] < FEW_BLOCKS * block[axis]);
    let mut allowed =
        if is_small { f64::INFINITY } else { (FIRST_LOSS * block[0] as f64 * typical).max(1.0) };
    let mut least_growth: f64 = 1.15;
    loop {
        let cutoff = (perfect + allowed).min(goal.into()) as i32;
        let swept = sweeper.run(cutoff, None, most_bytes(grid), engine)?;
        let seen = f64::from(swept.lowest) - perfect;
        if cutoff == goal || seen * (1.0 + FIRST_SLACK) <= allowed {
            return Ok(swept);
        }
        let projected = allowed / swept.progress.max(1e-9) * (1.0 + 2.0 * MARGIN);
        let enough = seen * (1.0 + MARGIN) + 1.0;
        forecast::announce(forecast::sweep(grid, projected.min(enough) / typical), engine);
        allowed = if projected > 4.0 * allowed {
            2.0 * allowed
        } else {
            let next = projected.max(least_growth * allowed);
            least_growth *= least_growth;
            next
        }
        .min(enough);
    }
}

impl Bounds {
    /// Adds the forward sweep, whose `cutoff` is no higher than the backward one's.
    fn new(
        relaxed: &Relaxed<'_, i32>,
        grid: Grid,
        backward: Swept,
        cutoff: i32,
        engine: &Engine<'_>,
    ) -> Result<Self> {
        let forward = Sweeper::new(relaxed, grid, false).run(
            cutoff,
            Some(&backward.minima),
            most_bytes(grid),
            engine,
        )?;
        let mut bounds = Self { backward, forward, through: Vec::new() };
        while bounds.backward.minima.grain < bounds.grain() {
            bounds.backward.minima.coarsen();
        }
        bounds.through = bounds
            .forward
            .minima
            .sums(&bounds.backward.minima)
            .filter(|(_, bound)| *bound <= cutoff)
            .collect();
        Ok(bounds)
    }

    fn grain(&self) -> usize {
        self.forward.minima.grain
    }

    fn raise_cutoff(
        &mut self,
        relaxed: &Relaxed<'_, i32>,
        grid: Grid,
        cutoff: i32,
        engine: &Engine<'_>,
    ) -> Result<()> {
        let minima = std::mem::replace(&mut self.backward.minima, Minima::new(1));
        let backward = if cutoff <= self.backward.cutoff {
            Swept { minima, ..self.backward }
        } else {
            drop(minima);
            Sweeper::new(relaxed, grid, true).run(cutoff, None, most_bytes(grid), engine)?
        };
        *self = Self::new(relaxed, grid, backward, cutoff, engine)?;
        Ok(())
    }
}
