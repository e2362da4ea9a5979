//! Exact pruning: which tiles can hold a vertex of an optimal path. `docs/exactness.md` has the proof.
//!
//! A tile is *live* if its lower bound is at most the cost of a known alignment. To get to know a
//! good one, the search first solves the few tiles round the bound's own best path.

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
/// Before a set this many times as large as the last, one `GROWTH` times as large is tried: it costs
/// little beside the large one, and may find an alignment that shrinks it.
const LEAP: usize = 16;
const GROWTH: usize = 4;

/// The first set is given some slack, so that it is often the last too: up to this share of the
/// bound's cost, within an eighth more tiles and these cells.
const FIRST_SLACK: f64 = 0.05;
const SPARE_CELLS: usize = 100_000;

pub(super) struct Search {
    bounds: Bounds,
    /// Tiles with a bound up to this are solved next.
    threshold: i32,
    /// No optimal path costs more.
    goal: i32,
    /// Boxes with a bound up to this run next.
    box_threshold: i32,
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
        let likely =
            bounds.lowest.saturating_add((FIRST_SLACK * bounds.above_perfect(problem, bounds.lowest)) as i32);
        let mut search = Self {
            threshold: bounds.lowest.min(goal),
            goal,
            box_threshold: likely.min(bounds.cutoff),
            needed: None,
            bounds,
        };
        let most_tiles = search.len() * 9 / 8 + SPARE_CELLS / problem.grid.side.max(32).pow(2);
        // Many tiles may share the bound that is one too many.
        search.threshold =
            search.threshold.max(search.threshold_for(most_tiles, search.box_threshold + 1) - 1);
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

    /// The number of [`tiles`](Self::tiles).
    pub fn len(&self) -> usize {
        self.count(self.threshold)
    }

    /// The tiles to solve next.
    pub fn tiles(&self, grid: Grid) -> TileSet {
        let columns = grid.tiles()[1];
        let live = self.bounds.through().enumerate().filter(|&(_, bound)| bound <= self.threshold);
        let mut tiles =
            TileSet::new(grid, live.map(|(index, _)| [index / columns, index % columns]).collect());
        tiles.trim_boxes(|axis, source, dest| {
            self.bounds.through_box(axis, source, dest) <= self.box_threshold
        });
        tiles
    }

    /// Takes the cost of the best path through the `solved` tiles, and says whether it is optimal.
    pub fn settles<W: Fixed>(
        &mut self,
        problem: &Problem<W>,
        solved: usize,
        cost: Option<i64>,
        engine: &Engine<'_>,
    ) -> Result<bool> {
        self.goal = cost.map_or(self.goal, |cost| self.goal.min(self.bounds.unit_of(cost)));
        if self.goal > self.bounds.cutoff {
            self.bounds.sweep(problem, self.goal, engine)?;
        }
        let needed = self.count(self.goal);
        let is_optimal = self.goal <= self.box_threshold && needed <= solved;
        // Once a larger set has brought no gain, what is left is the bound's own slack.
        let has_stalled = self.needed.is_some_and(|before| needed * 5 > before * 4);
        self.threshold = if has_stalled || needed < LEAP * solved.max(1) {
            self.goal
        } else {
            self.threshold_for(GROWTH * solved, self.goal)
        };
        (self.box_threshold, self.needed) = (self.goal, cost.map(|_| needed));
        Ok(is_optimal)
    }
}
