//! Exact pruning: which tiles can hold a vertex of an optimal path. `docs/exactness.md` has the proof.
//!
//! A pass solves the tiles and boxes whose lower bound is at most a threshold. If it finds a path that
//! costs no more than that, the path is optimal. If not, that path's cost is the next threshold.

mod bounds;
mod fit;
mod panel;
mod sweep;

use self::bounds::Bounds;
use crate::backend::Engine;
use crate::backend::problem::Problem;
use crate::schedule::{Grid, TileSet};
use crate::word::Fixed;
use crate::{Mode, Result};

/// A table with no more boxes than this is solved faster than it is bounded.
const FEW_BOXES: f64 = 20.0;
/// The first set is given some slack, so that it is often the last too: up to this share of the
/// bound's cost, within an eighth more tiles and these cells.
const FIRST_SLACK: f64 = 0.03;
const SPARE_CELLS: usize = 100_000;
/// Before the set that settles the search, one with `GROWTH` times the tiles of the last is tried, if
/// that is at most a `LEAP`-th of the work. It may find an alignment that shrinks the large set.
const GROWTH: usize = 4;
const LEAP: u64 = 25;

pub(super) struct Search {
    bounds: Bounds,
    /// Tiles and boxes with a bound up to this are solved next.
    threshold: i32,
    /// No optimal path costs more.
    goal: i32,
    /// The tiles that the goal left before the last pass, if a path was known.
    needed: Option<usize>,
}

impl Search {
    pub fn pays(grid: Grid) -> bool {
        grid.boxes() > FEW_BOXES && !grid.cells.contains(&1)
    }

    pub fn bytes(grid: Grid) -> f64 {
        Bounds::bytes(grid)
    }

    /// No optimal path costs more than `most`, without the potential.
    pub fn new<W: Fixed>(problem: &Problem<W>, most: i64, engine: &Engine<'_>) -> Result<Self> {
        let potential = problem.lead(problem.corner());
        // The empty local alignment needs no tile, and wins a tie.
        let most = if problem.mode == Mode::Local { -1 } else { most }.min(W::INF.wide() - 1 - potential);
        let mut bounds = Bounds::new(problem, (most + potential).max(0));
        let goal = bounds.unit_of(most);
        bounds.sweep(problem, bounds.guess(problem, engine)?.min(goal), engine)?;

        let slack = (FIRST_SLACK * bounds.above_perfect(problem, bounds.lowest)) as i32;
        let likely = bounds.lowest.saturating_add(slack).min(bounds.cutoff);
        let mut search = Self { threshold: bounds.lowest.min(likely), goal, needed: None, bounds };
        let most_tiles = search.len() * 9 / 8 + SPARE_CELLS / problem.grid.side.max(32).pow(2);
        // Many tiles may share the bound that is one too many.
        search.threshold = search.threshold.max(search.threshold_for(most_tiles, likely + 1) - 1);
        Ok(search)
    }

    fn count(&self, threshold: i32) -> usize {
        self.bounds.through().filter(|&bound| bound <= threshold).count()
    }

    /// The threshold that just takes more than `tiles` tiles, or `highest` if that is lower.
    fn threshold_for(&self, tiles: usize, highest: i32) -> i32 {
        let mut bounds: Vec<i32> = self.bounds.through().filter(|&bound| bound <= highest).collect();
        if tiles < bounds.len() { *bounds.select_nth_unstable(tiles).1 } else { highest }
    }

    fn places(&self, grid: Grid, threshold: i32) -> impl Iterator<Item = [usize; 2]> {
        let columns = grid.tiles()[1];
        let live = self.bounds.through().enumerate().filter(move |&(_, bound)| bound <= threshold);
        live.map(move |(index, _)| [index / columns, index % columns])
    }

    /// The triangles and boxes at a threshold, before any box is dropped.
    fn work(&self, grid: Grid, threshold: i32) -> u64 {
        let [mut rows, mut columns] = grid.tiles().map(|count| vec![0; count]);
        let visit = |[row, column]: [usize; 2]| {
            rows[row] += 1;
            columns[column] += 1;
            rows[row] + columns[column] - 1
        };
        self.places(grid, threshold).map(visit).sum()
    }

    /// The number of [`tiles`](Self::tiles).
    pub fn len(&self) -> usize {
        self.count(self.threshold)
    }

    /// The tiles to solve next.
    pub fn tiles(&self, grid: Grid) -> TileSet {
        let mut tiles = TileSet::new(grid, self.places(grid, self.threshold).collect());
        tiles.trim_boxes(|axis, source, dest| self.bounds.through_box(axis, source, dest) <= self.threshold);
        tiles
    }

    /// Takes the cost of the best path through the tiles, and says whether it is optimal.
    pub fn settles<W: Fixed>(
        &mut self,
        problem: &Problem<W>,
        cost: Option<i64>,
        engine: &Engine<'_>,
    ) -> Result<bool> {
        self.goal = cost.map_or(self.goal, |cost| self.goal.min(self.bounds.unit_of(cost)));
        if self.goal <= self.threshold {
            return Ok(true);
        }
        if self.goal > self.bounds.cutoff {
            self.bounds.sweep(problem, self.goal, engine)?;
        }
        let (needed, larger) = (self.count(self.goal), self.threshold_for(GROWTH * self.len(), self.goal));
        // Once a larger set has brought no gain, what is left is the bound's own slack.
        let has_stalled = self.needed.is_some_and(|before| needed * 5 > before * 4);
        let is_cheap = || LEAP * self.work(problem.grid, larger) <= self.work(problem.grid, self.goal);
        self.threshold = if !has_stalled && is_cheap() { larger } else { self.goal };
        self.needed = cost.map(|_| needed);
        Ok(false)
    }
}
