//! Drives the bound's kernel over a table, and keeps the least value of each tile.

use std::sync::atomic::{AtomicI32, Ordering};

use super::panel::{Edge, FAR, LANES, Panel, Rules, WIDEST};
use crate::Result;
use crate::backend::cpu::{Cpu, with_isa};
use crate::backend::problem::Problem;
use crate::control::Phase;
use crate::memory::Aligned;
use crate::schedule::{Axis, Grid};
use crate::word::Fixed;

/// The rows of a panel that make one task.
const TASK_ROWS: usize = 512;
/// Striped pair costs are kept for up to this many distinct rows.
const MOST_LETTERS: usize = 64;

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

/// One pass over the table. A backward one counts rows and columns from the far corner.
pub(super) struct Sweep<'a, W> {
    problem: &'a Problem<W>,
    unit: Unit,
    rules: &'a Rules,
    /// The costs of reaching column 0 and row 0, and likewise of finishing from the last ones.
    edges: &'a [Vec<i32>; 2],
    backward: bool,
    least: Vec<AtomicI32>,
    lowest: AtomicI32,
}

/// A panel with its place, and its pair costs by letter.
struct Columns {
    panel: Panel,
    range: std::ops::Range<usize>,
    striped: Vec<Aligned<i32>>,
}

impl<'a, W: Fixed> Sweep<'a, W> {
    pub fn new(
        problem: &'a Problem<W>,
        unit: Unit,
        rules: &'a Rules,
        edges: &'a [Vec<i32>; 2],
        backward: bool,
    ) -> Self {
        let least = (0..problem.grid.tiles().iter().product()).map(|_| AtomicI32::new(FAR)).collect();
        Self { problem, unit, rules, edges, backward, least, lowest: AtomicI32::new(FAR) }
    }

    /// The table's own position for a position of the sweep.
    fn actual(&self, axis: Axis, position: usize) -> usize {
        if self.backward { self.problem.corner()[axis] - position } else { position }
    }

    fn tile_of(&self, axis: Axis, position: usize) -> usize {
        self.actual(axis, position) / self.problem.grid.side
    }

    /// Lowers the tiles of a run of cells of one line to its `costs`.
    fn record(&self, axis: Axis, line: usize, mut position: usize, mut costs: &[i32]) {
        let (side, columns) = (self.problem.grid.side, self.problem.grid.tiles()[1]);
        while !costs.is_empty() {
            let within = self.actual(axis, position) % side;
            let (run, rest) =
                costs.split_at(costs.len().min(if self.backward { within + 1 } else { side - within }));
            let [row, column] = axis.at(self.tile_of(axis, position), self.tile_of(axis.other(), line));
            self.least[row * columns + column]
                .fetch_min(run.iter().copied().fold(FAR, i32::min), Ordering::Relaxed);
            (position, costs) = (position + run.len(), rest);
        }
    }

    /// The least cost in each tile, and that of a whole path.
    pub fn run(self, cpu: Cpu, phase: &Phase<'_>) -> Result<(Vec<i32>, i32)> {
        let ([m, n], [left, top]) = (self.problem.corner(), self.edges);
        self.record(Axis::Vertical, 0, 0, left);
        self.lowest.fetch_min(left[m] + top[n], Ordering::Relaxed);
        let mut edges: Vec<Edge> = left
            .iter()
            .map(|&best| Edge { best, gaps: self.rules.lines[1].map(|line| best + line.first) })
            .collect();
        let width = n.div_ceil(n.div_ceil(WIDEST)).next_multiple_of(LANES);
        let panel = |first: usize| {
            let range = first..(first + width).min(n + 1);
            Columns { panel: Panel::new(&top[range.clone()], self.rules), range, striped: Vec::new() }
        };
        let mut panels: Vec<Columns> = (1..=n).step_by(width).map(panel).collect();

        let tasks = Grid { cells: [(m + 1).div_ceil(TASK_ROWS), panels.len()], side: 1 };
        // The two sweeps already keep two threads busy.
        let cpu =
            cpu.for_work(if rayon::current_num_threads() > 2 { (8 * TASK_ROWS * width) as u64 } else { 0 });
        for diagonal in 0..tasks.diagonals() {
            let first_panel = (diagonal + 1).saturating_sub(tasks.cells[0]);
            let rows = edges.chunks_mut(TASK_ROWS).enumerate().take(diagonal - first_panel + 1).rev();
            cpu.map(panels[first_panel..].iter_mut().zip(rows).collect(), |(columns, (task, edges))| {
                let first = task * TASK_ROWS;
                match self.rules.count {
                    1 => with_isa!(cpu.isa, simd => self.rows::<_, 1>(simd, columns, first, edges)),
                    2 => with_isa!(cpu.isa, simd => self.rows::<_, 2>(simd, columns, first, edges)),
                    _ => with_isa!(cpu.isa, simd => self.rows::<_, 3>(simd, columns, first, edges)),
                }
                phase.advance((edges.len() * columns.range.len()) as u64)
            })?;
        }
        let by_last_column = edges.iter().zip(left.iter().rev()).map(|(edge, rest)| edge.best + rest);
        let lowest = by_last_column.fold(self.lowest.into_inner(), i32::min);
        Ok((self.least.into_iter().map(AtomicI32::into_inner).collect(), lowest))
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
        for (i, edge) in (first..).zip(edges) {
            let letter = self.stripe(columns, m.min(i + 1));
            columns.panel.row::<S, P>(simd, self.rules, &columns.striped[letter], edge);
            // The last row is taken apart, since whole paths end there.
            if i + 1 >= m || self.tile_of(Axis::Vertical, i) != self.tile_of(Axis::Vertical, i + 1) {
                self.take_least(columns, i);
            }
        }
    }

    /// Makes sure that the pair costs of row `i` are striped, and says where they are.
    fn stripe(&self, Columns { panel, range, striped }: &mut Columns, i: usize) -> usize {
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
                    cost => self.unit.of(cost.wide() - potential),
                }
            });
        }
        letter
    }

    fn take_least(&self, columns: &mut Columns, i: usize) {
        let ([m, n], mut least) = (self.problem.corner(), [FAR; WIDEST]);
        let least = &mut least[..columns.range.len()];
        columns.panel.take_least(least);
        self.record(Axis::Horizontal, i, columns.range.start, least);
        if i == m {
            let totals = columns.range.clone().zip(&*least).map(|(j, cost)| cost + self.edges[1][n - j]);
            self.lowest.fetch_min(totals.fold(FAR, i32::min), Ordering::Relaxed);
        }
    }
}
