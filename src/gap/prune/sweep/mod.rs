//! Drives the bound's kernel over a long table, and keeps the least value of each tile.
//!
//! The table is cut into [blocks](block), which run by anti-diagonals. One is skipped if no path
//! through it can stay within the cutoff. A first sweep knows no more of the rest of a path than that all
//! of it could match. The second, in the other direction, has the first for its guide.

mod block;

use std::ops::Range;

use self::block::{BlockColumn, BlockMinima, BlockRow, Blocks, Left};
use super::minima::Minima;
use crate::Result;
use crate::engine::Engine;
use crate::gap::bound::panel::MOST_LANES;
use crate::gap::bound::{Direction, RelaxedCosts, UNREACHED};
use crate::runtime::cpu::Cpu;
use crate::schedule::Axis::{Horizontal, Vertical};
use crate::schedule::{Axis, Grid};

/// The minima of a sweep may take this much for each residue. That holds a band of some 14,000 cells at full detail.
pub(super) const BYTES_A_RESIDUE: usize = 96;

/// The rows and the most columns of a block, where tiles have at least the usual side. A panel of 512 columns stays
/// in first-level cache with all its states. Low blocks follow a band closely, and allow a fine unit.
const BLOCK: [usize; 2] = [128, 512];
pub(super) const USUAL_SIDE: usize = 32;
/// A cell of a sweep takes at most about as long as this many relaxations of a box.
const RELAXATIONS_A_CELL: usize = 32;

/// The rows and columns of a block. Whole panels fill the lanes of any instruction set. Blocks shrink with
/// very small tiles, so that small tables have many too.
pub(super) fn block_size(grid: Grid) -> [usize; 2] {
    let [rows, widest] = if grid.side >= USUAL_SIDE { BLOCK } else { [3 * grid.side, 4 * grid.side] };
    let n = grid.cells[1] - 1;
    [rows, n.div_ceil(n.div_ceil(widest)).next_multiple_of(MOST_LANES)]
}

/// A block, as the panel and the row of blocks that cross in it.
type BlockAt<'a> = (&'a BlockColumn, &'a BlockRow);

/// Which blocks a sweep runs.
#[derive(Clone, Copy)]
pub(super) enum Reach<'a> {
    /// All that a path of at most `cutoff` can cross. The `guide` is a sweep in the other direction.
    Within { cutoff: i64, guide: Option<&'a Minima> },
    /// The most promising block of each anti-diagonal, and the next if it is within `slack` of that. This bounds
    /// nothing, and only finds a good path quickly.
    Beam { slack: i64 },
}

/// What a sweep found.
pub(super) struct Swept {
    /// Lower bounds for the paths that cost no more than `cutoff`.
    pub minima: Minima,
    pub cutoff: i64,
    /// The least cost of the whole paths that were seen.
    pub lowest: i64,
    /// How much of the shorter sequence lay behind the last block that ran, from 0 to 1.
    pub progress: f64,
}

/// Sweeps in one direction.
pub(super) struct Sweeper<'a> {
    pub direction: Direction<'a>,
    pub grid: Grid,
    /// By axis, the costs along the opening line, and those of finishing along the closing one.
    pub opening: [Vec<i64>; 2],
    pub closing: [Vec<i64>; 2],
    /// The least cost of a pair, and by axis that of a skipped residue.
    cheapest_pair: i64,
    cheapest_skip: [i64; 2],
    /// The most that opening a gap adds, with its three position costs. A path in the middle of one does not pay it
    /// again.
    dearest_opening: i64,
}

impl<'a> Sweeper<'a> {
    pub fn new(relaxed: &'a RelaxedCosts<'a>, grid: Grid, backward: bool) -> Self {
        let [opening, closing] = [backward, !backward].map(|backward| {
            Axis::BOTH.map(|axis| {
                let mut costs: Vec<i64> = Vec::new();
                Direction { relaxed, backward }.opening_costs(axis, &mut costs);
                costs
            })
        });
        let mode = relaxed.costs.mode;
        let cheapest_skip = Axis::BOTH.map(|axis| {
            let steps = relaxed.all_pieces(axis).map(|piece| piece.first.min(piece.slope));
            let least = steps.fold(i16::MAX.into(), i64::min);
            if mode.anywhere().contains(&true) || mode.free_edges()[axis] { least.min(0) } else { least }
        });
        let pieces = Axis::BOTH.into_iter().flat_map(|axis| relaxed.all_pieces(axis));
        let dearest_opening =
            pieces.map(|piece| piece.first - piece.slope).fold(0, i64::max) + 3 * relaxed.position_cap;
        let cheapest_pair = relaxed.unit.of_cost(-relaxed.costs.scores.best);
        let direction = Direction { relaxed, backward };
        Self { direction, grid, opening, closing, cheapest_pair, cheapest_skip, dearest_opening }
    }

    /// No path from a cell to the end costs less, even if it is in the middle of a gap.
    #[inline]
    pub fn least_to_finish(&self, cell: [usize; 2]) -> i64 {
        self.cost_to_finish(cell, self.cheapest_pair)
    }

    /// The same, if every pair costs `pair`.
    #[inline]
    fn cost_to_finish(&self, [i, j]: [usize; 2], pair: i64) -> i64 {
        let ([m, n], [down, across]) = (self.direction.relaxed.costs.lengths, self.cheapest_skip);
        let (rows, columns) = ((m - i) as i64, (n - j) as i64);
        rows * down + columns * across + rows.min(columns) * (pair - down - across).min(0)
    }

    /// The cost of the better path that keeps to the table's edge.
    pub fn round_the_edge(&self) -> i64 {
        let [m, n] = self.direction.relaxed.costs.lengths;
        (self.opening[Vertical][m] + self.closing[Horizontal][n])
            .min(self.opening[Horizontal][n] + self.closing[Vertical][m])
    }

    pub fn run(&self, reach: Reach<'_>, engine: &Engine<'_>) -> Result<Swept> {
        let ([m, n], [height, width]) = (self.direction.relaxed.costs.lengths, block_size(self.grid));
        let panel = |first: usize| BlockColumn { range: first..(first + width).min(n + 1), above: None };
        let block_row = |first: usize| BlockRow { range: first..(first + height).min(m + 1), left: None };
        let mut blocks = Blocks {
            panels: (1..=n).step_by(width).map(panel).collect(),
            block_rows: (0..=m).step_by(height).map(block_row).collect(),
        };
        let (cutoff, guide) = match reach {
            Reach::Within { cutoff, guide } => (cutoff, guide),
            Reach::Beam { .. } => (-UNREACHED, None),
        };
        let minima = self.opening_minima(guide.map_or(1, |guide| guide.grain));
        let mut swept = Swept { minima, cutoff, lowest: self.round_the_edge(), progress: 0.0 };

        let diagonals = blocks.block_rows.len() + blocks.panels.len() - 1;
        let phase = engine.control.phase("bounds", diagonals as u64);
        let cpu = engine.cpu.for_work((RELAXATIONS_A_CELL * height * width) as u64);
        let mut chosen: Vec<usize> = Vec::new();
        let mut unfiled: Vec<BlockMinima> = Vec::new();
        let mut may_begin = self.direction.begins_anywhere();
        for diagonal in 0..diagonals {
            let reachable = blocks.reachable(diagonal, &chosen, may_begin);
            // Where paths begin anywhere no residue costs anything to skip, so later starts only promise less.
            let corner = |&panel: &usize| {
                [blocks.block_rows[diagonal - panel].range.start, blocks.panels[panel].range.start]
            };
            may_begin =
                may_begin && reachable.iter().any(|panel| self.least_to_finish(corner(panel)) <= cutoff);
            chosen = self.choose(&blocks, diagonal, &reachable, reach);
            let live = blocks.keep(diagonal, &reachable, &chosen);
            for (columns, rows) in &live {
                let left = (m - rows.range.start)
                    .saturating_sub(height / 2)
                    .min((n - columns.range.start).saturating_sub(width / 2));
                swept.progress = swept.progress.max(1.0 - left as f64 / m.min(n) as f64);
            }
            // One thread files the last anti-diagonal's minima while the others begin on this one.
            let cpu = Cpu { parallel: cpu.parallel && live.len() > 1, ..cpu };
            let run = |(columns, rows)| engine.control.check().map(|()| self.block(columns, rows, cpu.isa));
            let ((), found) = cpu.join(|| self.file(unfiled, reach, &mut swept), || cpu.map(live, run));
            unfiled = found?;
            phase.advance(1)?;
        }
        self.file(unfiled, reach, &mut swept);

        for rows in &blocks.block_rows {
            for (i, [best, _]) in rows.range.clone().zip(rows.left.iter().flat_map(Left::rows)) {
                swept.lowest = swept.lowest.min(best + self.closing[Vertical][m - i]);
            }
        }
        Axis::BOTH.into_iter().for_each(|axis| self.allow_end_gaps(axis, &mut swept.minima));
        Ok(swept)
    }

    /// Adds what some blocks found to a sweep's results.
    fn file(&self, blocks: Vec<BlockMinima>, reach: Reach<'_>, swept: &mut Swept) {
        let [m, n] = self.direction.relaxed.costs.lengths;
        for found in blocks {
            swept.lowest = swept.lowest.min(found.lowest);
            if matches!(reach, Reach::Within { .. }) {
                swept.minima.lower(&found.tiles);
            }
        }
        while swept.minima.bytes() > BYTES_A_RESIDUE * (m + n) && swept.minima.grain < m.max(n) {
            swept.minima.coarsen();
        }
    }

    /// The panels, among `reachable`, whose blocks on an anti-diagonal run. They stay in order.
    fn choose(&self, blocks: &Blocks, diagonal: usize, reachable: &[usize], reach: Reach<'_>) -> Vec<usize> {
        let block = |panel: usize| (&blocks.panels[panel], &blocks.block_rows[diagonal - panel]);
        let mut chosen = reachable.to_vec();
        match reach {
            Reach::Within { cutoff, guide } => {
                chosen.retain(|&panel| self.may_stay_within(cutoff, block(panel), guide))
            }
            Reach::Beam { slack } => {
                let mut ranked: Vec<(i64, usize)> =
                    chosen.iter().map(|&panel| (self.promise(block(panel)), panel)).collect();
                ranked.sort_unstable();
                ranked.truncate(2);
                chosen.retain(|&panel| {
                    ranked.iter().any(|&(promise, good)| good == panel && promise - slack <= ranked[0].0)
                });
            }
        }
        chosen
    }

    fn opening_minima(&self, grain: usize) -> Minima {
        let mut minima = Minima::new(grain);
        for axis in Axis::BOTH {
            let (costs, line) = (&self.opening[axis], self.tile_of(axis.other(), 0));
            let tile = |start: usize| {
                let in_tile = costs[start..].iter().take(self.left_in_tile(axis, start));
                (axis.at(self.tile_of(axis, start), line), in_tile.copied().fold(UNREACHED, i64::min))
            };
            minima.lower(&self.tile_starts(axis, 0..costs.len()).map(tile).collect::<Vec<_>>());
        }
        minima
    }

    /// Whether `test` holds for any cell where paths enter a block, with their least cost there.
    #[inline(always)]
    fn any_entry(&self, (columns, rows): BlockAt<'_>, mut test: impl FnMut([usize; 2], i64) -> bool) -> bool {
        let (top, first) = (rows.range.start, columns.range.start);
        if top == 0 && columns.range.clone().any(|j| test([0, j], self.opening[Horizontal][j])) {
            return true;
        }
        if first == 1 && rows.range.clone().any(|i| test([i, 0], self.opening[Vertical][i])) {
            return true;
        }
        if let Some(above) = &columns.above
            && above.lanes().any(|(mut lane, cost)| lane.any(|column| test([top, first + column], cost)))
        {
            return true;
        }
        let Some(left) = &rows.left else { return false };
        (top..).zip(left.rows()).any(|(i, [best, gap])| test([i, first - 1], best) || test([i, first], gap))
    }

    /// A guess at the final cost of the best path into a block, in which later pairs gain nothing. If they
    /// were taken to match, the paths that have come least far would always look best.
    fn promise(&self, block: BlockAt<'_>) -> i64 {
        let mut least = i64::MAX;
        self.any_entry(block, |cell, cost| {
            least = least.min(cost + self.cost_to_finish(cell, 0));
            false
        });
        least
    }

    /// Whether a path through a block can cost `cutoff` or less. It enters, or begins inside.
    #[inline]
    fn may_stay_within(&self, cutoff: i64, (columns, rows): BlockAt<'_>, guide: Option<&Minima>) -> bool {
        // A vertical gap's state holds the cost of ending in its row, which one that goes on does not pay.
        let mut limit =
            Limit { sweeper: self, cutoff: cutoff + self.direction.relaxed.position_cap, guide, known: None };
        if self.any_entry((columns, rows), |cell, cost| limit.admits(cell, cost)) {
            return true;
        }
        if !self.direction.begins_anywhere()
            || self.least_to_finish([rows.range.start, columns.range.start]) > cutoff
        {
            return false;
        }
        let starts = self.tile_starts(Horizontal, columns.range.clone());
        self.tile_starts(Vertical, rows.range.clone())
            .any(|i| starts.clone().any(|j| limit.admits([i, j], 0)))
    }

    fn tile_of(&self, axis: Axis, position: usize) -> usize {
        self.direction.actual(axis, position) / self.grid.side
    }

    /// The positions from this one on that lie in its tile.
    fn left_in_tile(&self, axis: Axis, position: usize) -> usize {
        let (side, actual) = (self.grid.side, self.direction.actual(axis, position));
        if self.direction.backward { actual % side + 1 } else { side - actual % side }
    }

    /// The first of `positions` in each tile.
    fn tile_starts(&self, axis: Axis, positions: Range<usize>) -> impl Iterator<Item = usize> + Clone {
        let second = positions.start + self.left_in_tile(axis, positions.start);
        [positions.start].into_iter().chain((second..positions.end).step_by(self.grid.side))
    }

    /// The kernel charges inner costs on the closing line too. This allows for an end gap there.
    fn allow_end_gaps(&self, axis: Axis, minima: &mut Minima) {
        let (lengths, outer) = (self.direction.relaxed.costs.lengths, self.direction.closing_line(axis));
        if !outer.has_own_costs {
            return;
        }
        // Where gaps are chained, all of them together cost no less than one does.
        let cheapest = outer.least_at(1).min(outer.least_at(lengths[axis]));
        let line = self.tile_of(axis.other(), lengths[axis.other()]);
        let (mut source, mut tiles): (i64, Vec<([usize; 2], i64)>) = (UNREACHED, Vec::new());
        for position in self.tile_starts(axis, 0..lengths[axis] + 1) {
            let tile = axis.at(self.tile_of(axis, position), line);
            source = source.min(minima.of_tile(tile));
            tiles.push((tile, source + cheapest));
        }
        minima.lower(&tiles);
    }
}

/// The test of whether a path can still stay within a cutoff.
struct Limit<'a> {
    sweeper: &'a Sweeper<'a>,
    cutoff: i64,
    guide: Option<&'a Minima>,
    /// The two tiles last looked up in the guide, with their values. A walk along a border meets no more.
    known: Option<[([usize; 2], i64); 2]>,
}

impl Limit<'_> {
    #[inline]
    fn admits(&mut self, cell: [usize; 2], cost: i64) -> bool {
        if cost + self.sweeper.least_to_finish(cell) > self.cutoff {
            return false;
        }
        let Some(guide) = self.guide else { return true };
        let tile = Axis::BOTH.map(|axis| self.sweeper.tile_of(axis, cell[axis]));
        let known = self.known.iter().flatten().find(|(known, _)| *known == tile).copied();
        let (_, rest) = known.unwrap_or_else(|| {
            let found = (tile, guide.of_tile(tile));
            self.known = Some([self.known.map_or(found, |[_, last]| last), found]);
            found
        });
        cost + rest - self.sweeper.dearest_opening <= self.cutoff
    }
}
