//! Drives the bound's kernel over a table, and keeps the least value of each tile.
//!
//! The table is cut into *blocks*: some rows of one panel. Blocks run by backward diagonals, and one
//! is skipped if no path through it can be good enough, even if all that follows were matches.

use std::ops::Range;
use std::sync::atomic::{AtomicI32, Ordering};

use super::panel::{Edge, FAR, LANES, Panel, Rules, WIDEST};
use crate::backend::cpu::{Cpu, with_isa};
use crate::backend::problem::Problem;
use crate::control::Phase;
use crate::memory::Aligned;
use crate::schedule::{Axis, Grid};
use crate::word::Fixed;
use crate::{Mode, Result};

/// Striped pair costs are kept for up to this many distinct rows.
const MOST_LETTERS: usize = 64;
/// The blocks of a diagonal that a [`Reach::Beam`] keeps.
const BEAM: usize = 2;

/// A power of two, by which fixed-point costs are multiplied.
#[derive(Clone, Copy)]
pub(super) struct Unit(pub i32);

impl Unit {
    /// `cost` in this unit, rounded down and held at `FAR`.
    #[inline]
    pub fn of(self, cost: i64) -> i32 {
        let scaled = if self.0 >= 0 { cost.saturating_mul(1 << self.0) } else { cost >> -self.0 };
        scaled.min(FAR.into()) as i32
    }
}

/// Which blocks a sweep computes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// All that a path of at most this cost can cross. The results bound such paths alone.
    Within(i32),
    /// The most promising few. This bounds nothing, and only finds a good path's cost quickly.
    Beam,
}

/// The costs that sweeps run on.
pub(super) struct Relaxed {
    pub unit: Unit,
    pub rules: Rules,
    /// The costs of reaching column 0 and row 0, and likewise of finishing from the last ones.
    pub edges: [Vec<i32>; 2],
    /// The least cost of a pair, and by axis that of a skipped residue.
    pub cheapest_pair: i32,
    pub cheapest_skip: [i32; 2],
}

/// The rows and columns of a block. They shrink with very small tiles, so that small tables have
/// many blocks too.
pub(super) fn block_size(grid: Grid) -> [usize; 2] {
    let [rows, widest] = if grid.side >= 32 {
        [512, WIDEST]
    } else {
        [3 * grid.side, (4 * grid.side).next_multiple_of(LANES)]
    };
    let n = grid.cells[1] - 1;
    [rows, n.div_ceil(n.div_ceil(widest)).next_multiple_of(LANES)]
}

/// One pass over the table. A backward one counts rows and columns from the far corner.
pub(super) struct Sweep<'a, W> {
    problem: &'a Problem<W>,
    costs: &'a Relaxed,
    backward: bool,
    /// By tile. A beam keeps none.
    least: Vec<AtomicI32>,
    lowest: AtomicI32,
}

/// A panel with its place, and its pair costs by letter.
struct Columns {
    panel: Panel,
    range: Range<usize>,
    striped: Vec<Aligned<i32>>,
    /// Whether the last block was skipped, so that the panel holds nothing.
    idle: bool,
}

impl<'a, W: Fixed> Sweep<'a, W> {
    /// The least cost in each tile, and that of a whole path.
    pub fn run(
        problem: &'a Problem<W>,
        costs: &'a Relaxed,
        backward: bool,
        reach: Reach,
        cpu: Cpu,
        phase: &Phase<'_>,
    ) -> Result<(Vec<i32>, i32)> {
        let ([m, n], [left, top]) = (problem.corner(), &costs.edges);
        let tiles = if reach == Reach::Beam { 0 } else { problem.grid.tiles().iter().product() };
        let least = (0..tiles).map(|_| AtomicI32::new(FAR)).collect();
        let sweep = Self { problem, costs, backward, least, lowest: AtomicI32::new(left[m] + top[n]) };
        sweep.record(Axis::Vertical, 0, 0, left);
        let edge = |&best: &i32| Edge { best, gaps: costs.rules.lines[1].map(|line| best + line.first) };
        let mut edges: Vec<Edge> = left.iter().map(edge).collect();
        sweep.blocks(&mut edges, reach, cpu, phase)?;
        let by_last_column = edges.iter().zip(left.iter().rev()).map(|(edge, rest)| edge.best + rest);
        let lowest = by_last_column.fold(sweep.lowest.into_inner(), i32::min);
        Ok((sweep.least.into_iter().map(AtomicI32::into_inner).collect(), lowest))
    }

    fn blocks(&self, edges: &mut [Edge], reach: Reach, cpu: Cpu, phase: &Phase<'_>) -> Result<()> {
        let ([height, width], n) = (block_size(self.problem.grid), self.problem.corner()[1]);
        let panel = |first: usize| {
            let range = first..(first + width).min(n + 1);
            Columns {
                panel: Panel::new(&self.costs.edges[1][range.clone()], &self.costs.rules),
                range,
                striped: Vec::new(),
                idle: false,
            }
        };
        let mut panels: Vec<Columns> = (1..=n).step_by(width).map(panel).collect();
        let blocks = Grid { cells: [edges.len().div_ceil(height), panels.len()], side: 1 };
        for diagonal in 0..blocks.diagonals() {
            let first_panel = (diagonal + 1).saturating_sub(blocks.cells[0]);
            let rows = edges.chunks_mut(height).enumerate().take(diagonal - first_panel + 1).rev();
            let all: Vec<_> = panels[first_panel..].iter_mut().zip(rows).collect();
            let promises: Vec<(i64, usize)> = all
                .iter()
                .map(|(columns, (index, edges))| {
                    (self.promise(columns, index * height, edges), index * height)
                })
                .collect();
            let last_kept = match reach {
                Reach::Within(cost) => (cost.into(), usize::MAX),
                Reach::Beam => *promises.clone().select_nth_unstable(BEAM.min(promises.len()) - 1).1,
            };
            let mut live = Vec::new();
            for ((columns, (_, edges)), promise @ (_, first)) in all.into_iter().zip(promises) {
                if promise <= last_kept {
                    live.push((columns, first, edges));
                } else {
                    self.skip(columns, first, edges);
                    phase.advance((edges.len() * columns.range.len()) as u64)?;
                }
            }
            // The forward and the backward sweep already keep two threads busy.
            let has_threads = reach == Reach::Beam || rayon::current_num_threads() > 2;
            cpu.for_work(if has_threads { (8 * height * width) as u64 } else { 0 }).map(
                live,
                |(columns, first, edges)| {
                    columns.idle = false;
                    match self.costs.rules.count {
                        1 => with_isa!(cpu.isa, simd => self.rows::<_, 1>(simd, columns, first, edges)),
                        2 => with_isa!(cpu.isa, simd => self.rows::<_, 2>(simd, columns, first, edges)),
                        _ => with_isa!(cpu.isa, simd => self.rows::<_, 3>(simd, columns, first, edges)),
                    }
                    phase.advance((edges.len() * columns.range.len()) as u64)
                },
            )?;
        }
        Ok(())
    }

    /// No path from a cell to the end costs less, even if it is in the middle of a gap.
    #[inline]
    fn rest(&self, [i, j]: [usize; 2]) -> i64 {
        let ([m, n], [down, across]) = (self.problem.corner(), self.costs.cheapest_skip.map(i64::from));
        let (rows, columns) = ((m - i) as i64, (n - j) as i64);
        rows * down
            + columns * across
            + rows.min(columns) * (i64::from(self.costs.cheapest_pair) - down - across).min(0)
    }

    /// No path through a block costs less. A path enters from the left or from above, or begins inside.
    fn promise(&self, columns: &Columns, first: usize, edges: &[Edge]) -> i64 {
        let (j, mut least) = (columns.range.start, i64::MAX);
        if !columns.idle {
            least = columns
                .panel
                .entering()
                .map(|(column, cost)| i64::from(cost) + self.rest([first, j + column]))
                .fold(least, i64::min);
        }
        for (i, edge) in (first..).zip(edges).filter(|(_, edge)| **edge != Edge::UNREACHED) {
            let gap = edge.gaps[..self.costs.rules.count].iter().copied().fold(FAR, i32::min);
            least = least
                .min(i64::from(edge.best) + self.rest([i, j - 1]))
                .min(i64::from(gap) + self.rest([i, j]));
        }
        if self.problem.mode == Mode::Local { least.min(self.rest([first, j])) } else { least }
    }

    fn skip(&self, columns: &mut Columns, first: usize, edges: &mut [Edge]) {
        edges.fill(Edge::UNREACHED);
        if !std::mem::replace(&mut columns.idle, true) {
            self.take_least(columns, first.saturating_sub(1));
            columns.panel.clear();
            columns.striped.clear();
        }
    }

    /// The table's own position for a position of the sweep.
    fn actual(&self, axis: Axis, position: usize) -> usize {
        if self.backward { self.problem.corner()[axis] - position } else { position }
    }

    fn tile_of(&self, axis: Axis, position: usize) -> usize {
        self.actual(axis, position) / self.problem.grid.side
    }

    /// The positions from this one on that lie in its tile.
    fn left_in_tile(&self, axis: Axis, position: usize) -> usize {
        let (side, actual) = (self.problem.grid.side, self.actual(axis, position));
        if self.backward { actual % side + 1 } else { side - actual % side }
    }

    /// Lowers the tiles of a run of cells of one line to its `costs`.
    #[inline(always)]
    fn record(&self, axis: Axis, line: usize, position: usize, costs: &[i32]) {
        let (grid, line) = (self.problem.grid, self.tile_of(axis.other(), line));
        let (first, columns) = (self.tile_of(axis, position), grid.tiles()[1]);
        let (head, tail) = costs.split_at(costs.len().min(self.left_in_tile(axis, position)));
        let mut lowest = FAR;
        for (step, run) in [head].into_iter().chain(tail.chunks(grid.side)).enumerate() {
            let [row, column] = axis.at(if self.backward { first - step } else { first + step }, line);
            let least = run.iter().copied().fold(FAR, i32::min);
            lowest = lowest.min(least);
            if let Some(tile) = self.least.get(row * columns + column) {
                tile.fetch_min(least, Ordering::Relaxed);
            }
        }
        // A local path may end anywhere.
        if self.problem.mode == Mode::Local {
            self.lowest.fetch_min(lowest, Ordering::Relaxed);
        }
    }

    #[inline(always)]
    fn rows<S: fearless_simd::Simd, const P: usize>(
        &self,
        simd: S,
        columns: &mut Columns,
        first: usize,
        edges: &mut [Edge],
    ) {
        let m = self.problem.corner()[0];
        let mut next_tile = first + self.left_in_tile(Axis::Vertical, first);
        for (i, edge) in (first..).zip(edges) {
            let letter = self.stripe(columns, m.min(i + 1));
            columns.panel.row::<S, P>(simd, &self.costs.rules, &columns.striped[letter], edge);
            // The last row is taken apart, since whole paths end there.
            if i + 1 >= m || i + 1 == next_tile {
                self.take_least(columns, i);
                next_tile += if i + 1 == next_tile { self.problem.grid.side } else { 0 };
            }
        }
    }

    /// Makes sure that the pair costs of row `i` are striped, and says where they are.
    #[inline(always)]
    fn stripe(&self, Columns { panel, range, striped, .. }: &mut Columns, i: usize) -> usize {
        let problem = self.problem;
        // A backward step takes the pair that ends in the cell it leaves.
        let cell = |axis: Axis, position: usize| self.actual(axis, position - usize::from(self.backward));
        let row = cell(Axis::Vertical, i);
        let letter = (problem.letters[row] as usize).min(MOST_LETTERS);
        if striped.len() <= letter {
            striped.resize_with(letter + 1, Aligned::default);
        }
        if letter == MOST_LETTERS || striped[letter].is_empty() {
            let (pairs, potential) = (problem.pairs(row), problem.lead([1, 1]));
            panel.stripe(&mut striped[letter], |column| {
                match pairs[cell(Axis::Horizontal, range.start + column)] {
                    cost if cost == W::INF => FAR,
                    cost => self.costs.unit.of(cost.wide() - potential),
                }
            });
        }
        letter
    }

    #[inline(always)]
    fn take_least(&self, columns: &mut Columns, i: usize) {
        let ([m, n], mut least) = (self.problem.corner(), [FAR; WIDEST]);
        columns.panel.take_least(&mut least);
        let least = &least[..columns.range.len()];
        self.record(Axis::Horizontal, i, columns.range.start, least);
        if i == m {
            let totals = columns.range.clone().zip(least).map(|(j, cost)| cost + self.costs.edges[1][n - j]);
            self.lowest.fetch_min(totals.fold(FAR, i32::min), Ordering::Relaxed);
        }
    }
}
