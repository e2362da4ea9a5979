//! Drives the bound's kernel over a long table, and keeps the least value of each tile.
//!
//! The table is cut into *blocks*: some rows of one panel. Blocks run by backward diagonals, and one is
//! skipped if no path through it can stay within the cutoff. A first sweep knows no more of the rest of a
//! path than that all of it could match. The second, in the other direction, has the first for its guide.

use std::ops::Range;

use super::minima::Minima;
use crate::Result;
use crate::backend::Engine;
use crate::backend::cpu::with_isa;
use crate::cost::lines::MOST_LINES;
use crate::gap::bound::panel::{Edge, Lane, Panel, Stripes, with_lines};
use crate::gap::bound::{Course, Profile, Relaxed};
use crate::memory::Aligned;
use crate::schedule::Axis::{self, Horizontal, Vertical};
use crate::schedule::Grid;

const FAR: i32 = <i32 as Lane>::FAR;
/// Whole panels are a multiple of this wide, so that they fill the lanes of any instruction set.
const LANES: usize = 16;

/// The rows and columns of a block. A panel of this width stays in the first-level cache. Blocks shrink
/// with very small tiles, so that small tables have many too.
pub(super) fn block_size(grid: Grid) -> [usize; 2] {
    let [rows, widest] =
        if grid.side >= 32 { [256, 512] } else { [3 * grid.side, (4 * grid.side).next_multiple_of(LANES)] };
    let n = grid.cells[1] - 1;
    [rows, n.div_ceil(n.div_ceil(widest)).next_multiple_of(LANES)]
}

/// What a sweep found.
pub(super) struct Swept {
    /// Lower bounds for the paths that cost no more than `cutoff`.
    pub minima: Minima,
    pub cutoff: i32,
    /// The least cost of the whole paths that were seen.
    pub lowest: i32,
    /// How much of the shorter sequence lay behind the last block that ran, from 0 to 1.
    pub progress: f64,
}

/// Sweeps in one direction.
pub(super) struct Sweeper<'a> {
    course: Course<'a, i32>,
    grid: Grid,
    /// By axis, the costs along the opening line, and those of finishing along the closing one.
    opening: [Vec<i32>; 2],
    closing: [Vec<i32>; 2],
    /// The least cost of a pair, and by axis that of a skipped residue.
    cheapest_pair: i64,
    cheapest_skip: [i64; 2],
    /// The most that opening a gap adds. A path in the middle of one does not pay it again.
    dearest_opening: i64,
}

/// A panel with its place in the table.
struct Columns {
    range: Range<usize>,
    /// It exists while the panel's blocks are live.
    state: Option<Box<PanelState>>,
}

#[derive(Default)]
struct PanelState {
    panel: Panel<i32>,
    profile: Profile<i32>,
    /// The least cost of each column in the current row of tiles, striped.
    least: Aligned<i32>,
}

/// The rows of a block, with what enters them from the left.
struct Rows {
    first: usize,
    edges: Vec<Edge<i32>>,
    /// Whether the block to the left ran, or there is none. If not, `edges` are all unreached.
    is_reached: bool,
}

/// What a block found.
struct Found {
    tiles: Vec<([usize; 2], i32)>,
    lowest: i32,
}

impl<'a> Sweeper<'a> {
    pub fn new(relaxed: &'a Relaxed<'a, i32>, grid: Grid, backward: bool) -> Self {
        let [opening, closing] = [backward, !backward].map(|backward| {
            Axis::BOTH.map(|axis| {
                let mut costs: Vec<i32> = Vec::new();
                Course { relaxed, backward, zero: 0 }.opening_costs(axis, &mut costs);
                costs
            })
        });
        let mode = relaxed.model.mode;
        let cheapest_skip = Axis::BOTH.map(|axis| {
            let least =
                relaxed.all_lines(axis).map(|line| line.first.min(line.slope)).fold(FAR.into(), i64::min);
            if mode.anywhere().contains(&true) || mode.free_edges()[axis] { least.min(0) } else { least }
        });
        let lines = Axis::BOTH.into_iter().flat_map(|axis| relaxed.all_lines(axis));
        let dearest_opening =
            lines.map(|line| line.first - line.slope).fold(0, i64::max) + 3 * relaxed.position_cap;
        let cheapest_pair = relaxed.unit.of_cost(-relaxed.model.best_score());
        let course = Course { relaxed, backward, zero: 0 };
        Self { course, grid, opening, closing, cheapest_pair, cheapest_skip, dearest_opening }
    }

    /// No path from a cell to the end costs less, even if it is in the middle of a gap.
    #[inline]
    pub fn rest(&self, [i, j]: [usize; 2]) -> i64 {
        let ([m, n], [down, across]) = (self.course.relaxed.model.lengths, self.cheapest_skip);
        let (rows, columns) = ((m - i) as i64, (n - j) as i64);
        rows * down + columns * across + rows.min(columns) * (self.cheapest_pair - down - across).min(0)
    }

    /// Bounds the paths that cost no more than `cutoff`. The minima stay within `most_bytes`.
    pub fn run(
        &self,
        cutoff: i32,
        guide: Option<&Minima>,
        most_bytes: usize,
        engine: &Engine<'_>,
    ) -> Result<Swept> {
        let ([m, n], [height, width]) = (self.course.relaxed.model.lengths, block_size(self.grid));
        let mut panels: Vec<Columns> = (1..=n)
            .step_by(width)
            .map(|first| Columns { range: first..(first + width).min(n + 1), state: None })
            .collect();
        let mut bands: Vec<Rows> = (0..=m)
            .step_by(height)
            .map(|first| self.first_edges(first..(first + height).min(m + 1)))
            .collect();
        let mut minima = Minima::new(guide.map_or(1, |guide| guide.grain));
        for axis in Axis::BOTH {
            let mut tiles: Vec<([usize; 2], i32)> = Vec::new();
            self.least_by_tile(axis, 0, 0, &self.opening[axis], &mut tiles);
            minima.lower(&tiles);
        }
        let mut lowest = Axis::BOTH
            .map(|axis| self.opening[axis][[m, n][axis]] + self.closing[axis.other()][[n, m][axis]])
            .into_iter()
            .fold(FAR, i32::min);
        let mut least_left = m.min(n);

        let blocks = Grid { cells: [bands.len(), panels.len()], side: 1 };
        let phase = engine.control.phase("bounds", blocks.diagonals() as u64);
        for diagonal in 0..blocks.diagonals() {
            let first_panel = (diagonal + 1).saturating_sub(bands.len());
            let mut live: Vec<(&mut Columns, &mut Rows)> = Vec::new();
            for (columns, rows) in
                panels[first_panel..].iter_mut().zip(bands[..=diagonal - first_panel].iter_mut().rev())
            {
                if self.may_stay_within(cutoff.into(), columns, rows, guide) {
                    least_left = least_left
                        .min((m - rows.first).saturating_sub(height / 2))
                        .min((n - columns.range.start).saturating_sub(width / 2));
                    live.push((columns, rows));
                } else {
                    columns.state = None;
                    if std::mem::take(&mut rows.is_reached) {
                        rows.edges.fill(Edge::UNREACHED);
                    }
                }
            }
            let cpu = engine.cpu.for_work((16 * height * width) as u64);
            for found in cpu.map(live, |(columns, rows)| {
                engine.control.check().map(|()| self.block(columns, rows, engine))
            })? {
                minima.lower(&found.tiles);
                lowest = lowest.min(found.lowest);
            }
            while minima.bytes() > most_bytes && minima.grain < m.max(n) {
                minima.coarsen();
            }
            phase.advance(1)?;
        }

        for rows in bands.iter().filter(|rows| rows.is_reached) {
            let totals =
                (rows.first..).zip(&rows.edges).map(|(i, edge)| edge.best + self.closing[Vertical][m - i]);
            lowest = totals.fold(lowest, i32::min);
        }
        Axis::BOTH.into_iter().for_each(|axis| self.allow_end_gaps(axis, &mut minima));
        Ok(Swept { minima, cutoff, lowest, progress: 1.0 - least_left as f64 / m.min(n) as f64 })
    }

    fn first_edges(&self, rows: Range<usize>) -> Rows {
        let mut costs = self.course.row_costs(0);
        let edge = |i: usize| {
            if self.course.relaxed.position_cap > 0 {
                self.course.move_to_row(i, &mut costs);
            }
            self.course.edge::<MOST_LINES>(self.opening[Vertical][i], &costs)
        };
        Rows { first: rows.start, edges: rows.map(edge).collect(), is_reached: true }
    }

    /// Whether a path through a block can cost `cutoff` or less. It enters from the left or from above, or
    /// begins inside.
    fn may_stay_within(&self, cutoff: i64, columns: &Columns, rows: &Rows, guide: Option<&Minima>) -> bool {
        let (i, j) = (rows.first, columns.range.start);
        let may_begin = self.course.begins_anywhere() && self.rest([i, j]) <= cutoff;
        if !may_begin && !rows.is_reached && columns.state.is_none() && i > 0 {
            return false;
        }
        // A vertical gap's state holds the cost of ending in its row, which one that goes on does not pay.
        let cutoff = cutoff + self.course.relaxed.position_cap;
        let mut guided: ([usize; 2], i64) = ([usize::MAX; 2], 0);
        let mut stays_within = |cell: [usize; 2], cost: i32| {
            if i64::from(cost) + self.rest(cell) > cutoff {
                return false;
            }
            let Some(guide) = guide else { return true };
            let tile = Axis::BOTH.map(|axis| self.tile_of(axis, cell[axis]));
            if guided.0 != tile {
                guided = (tile, i64::from(guide.of_tile(tile)) - self.dearest_opening);
            }
            i64::from(cost) + guided.1 <= cutoff
        };

        let mut is_live = false;
        if i == 0 {
            is_live = columns.range.clone().any(|j| stays_within([0, j], self.opening[Horizontal][j]));
        } else if let Some(state) = &columns.state {
            state.panel.entering(|column, cost| is_live = is_live || stays_within([i, j + column], cost));
        }
        if !is_live && rows.is_reached {
            let lines = self.course.relaxed.line_count;
            let least_gap = |edge: &Edge<i32>| edge.gaps[..lines].iter().copied().fold(FAR, i32::min);
            is_live = (i..).zip(&rows.edges).any(|(i, edge)| stays_within([i, j - 1], edge.best))
                || (i..).zip(&rows.edges).any(|(i, edge)| stays_within([i, j], least_gap(edge)));
        }
        if !is_live && may_begin {
            let columns = self.tile_starts(Horizontal, columns.range.clone());
            let mut corners = self
                .tile_starts(Vertical, i..i + rows.edges.len())
                .flat_map(|i| columns.clone().map(move |j| [i, j]));
            is_live = corners.any(|cell| stays_within(cell, 0));
        }
        is_live
    }

    fn tile_of(&self, axis: Axis, position: usize) -> usize {
        self.course.actual(axis, position) / self.grid.side
    }

    /// The positions from this one on that lie in its tile.
    fn left_in_tile(&self, axis: Axis, position: usize) -> usize {
        let (side, actual) = (self.grid.side, self.course.actual(axis, position));
        if self.course.backward { actual % side + 1 } else { side - actual % side }
    }

    /// The first of `positions` in each tile.
    fn tile_starts(&self, axis: Axis, positions: Range<usize>) -> impl Iterator<Item = usize> + Clone {
        let second = positions.start + self.left_in_tile(axis, positions.start);
        [positions.start].into_iter().chain((second..positions.end).step_by(self.grid.side))
    }

    /// Appends each tile of a run of cells on one line, with the least of their `costs`.
    #[inline(always)]
    fn least_by_tile(
        &self,
        axis: Axis,
        line: usize,
        position: usize,
        costs: &[i32],
        tiles: &mut Vec<([usize; 2], i32)>,
    ) {
        let (line, first) = (self.tile_of(axis.other(), line), self.tile_of(axis, position));
        let (head, tail) = costs.split_at(costs.len().min(self.left_in_tile(axis, position)));
        for (step, run) in [head].into_iter().chain(tail.chunks(self.grid.side)).enumerate() {
            let tile = axis.at(if self.course.backward { first - step } else { first + step }, line);
            tiles.push((tile, run.iter().copied().fold(FAR, i32::min)));
        }
    }

    fn block(&self, columns: &mut Columns, rows: &mut Rows, engine: &Engine<'_>) -> Found {
        let (isa, range) = (engine.cpu.isa, columns.range.clone());
        let state = columns.state.get_or_insert_with(|| {
            let (mut state, stripes) =
                (Box::<PanelState>::default(), Stripes::new(range.len(), i32::lanes(isa)));
            let elsewhere = self.course.row_costs(0).ceiling;
            let top = |column: usize| {
                if rows.first == 0 { self.opening[Horizontal][range.start + column] } else { elsewhere }
            };
            self.course.reset(&mut state.panel, stripes, range.start, top);
            state.profile.reset(&self.course, stripes);
            state.least.refill(stripes.words(), FAR);
            state
        });
        rows.is_reached = true;
        with_lines!(self.course.relaxed.line_count, P => with_isa!(isa, simd => self.rows::<_, P>(simd, state, range.start, rows)))
    }

    #[inline(always)]
    fn rows<S: fearless_simd::Simd, const P: usize>(
        &self,
        simd: S,
        state: &mut PanelState,
        first_column: usize,
        rows: &mut Rows,
    ) -> Found {
        let (m, stripes) = (self.course.relaxed.model.lengths[0], state.panel.stripes);
        let mut found = Found { tiles: Vec::with_capacity(160), lowest: FAR };
        let mut costs = self.course.row_costs(rows.first);
        let (end, mut next_tile) =
            (rows.first + rows.edges.len(), rows.first + self.left_in_tile(Vertical, rows.first));
        for (i, edge) in (rows.first..).zip(&mut rows.edges) {
            if self.course.relaxed.position_cap > 0 {
                self.course.move_to_row(i, &mut costs);
            }
            let pairs = state.profile.row(&self.course, m.min(i + 1), stripes, first_column);
            state.panel.row::<S, P>(simd, &costs, pairs, edge, &mut state.least);
            // The last row is taken apart, since whole paths end there.
            if i + 1 == next_tile || i + 1 == end || i + 1 == m {
                self.take_least(state, [i, first_column], &mut found);
                next_tile += if i + 1 == next_tile { self.grid.side } else { 0 };
            }
        }
        found
    }

    /// Moves the least costs of the rows up to `i` into `found`.
    fn take_least(&self, state: &mut PanelState, [i, first]: [usize; 2], found: &mut Found) {
        let ([m, n], stripes) = (self.course.relaxed.model.lengths, state.panel.stripes);
        let (striped, mut in_order) = (&mut state.least[..], [FAR; 512]);
        stripes.for_each(1, |column, at| in_order[column % 512] = striped[at]);
        striped.fill(FAR);
        let (least, known) = (&in_order[..stripes.width], found.tiles.len());
        self.least_by_tile(Horizontal, i, first, least, &mut found.tiles);
        if self.course.ends_anywhere() {
            found.lowest =
                found.tiles[known..].iter().fold(found.lowest, |lowest, (_, least)| lowest.min(*least));
        } else if i == m {
            let totals = (first..).zip(least).map(|(j, cost)| cost + self.closing[Horizontal][n - j]);
            found.lowest = totals.fold(found.lowest, i32::min);
        }
    }

    /// The kernel charges inner costs on the closing line too. This allows for an end gap there.
    fn allow_end_gaps(&self, axis: Axis, minima: &mut Minima) {
        let (lengths, outer) = (self.course.relaxed.model.lengths, self.course.closing_line(axis));
        if !outer.has_own_costs {
            return;
        }
        // Where gaps are chained, all of them together cost no less than one does.
        let cheapest = i32::narrow(outer.least_at(1).min(outer.least_at(lengths[axis])));
        let line = self.tile_of(axis.other(), lengths[axis.other()]);
        let (mut source, mut tiles): (i32, Vec<([usize; 2], i32)>) = (FAR, Vec::new());
        for position in self.tile_starts(axis, 0..lengths[axis] + 1) {
            let tile = axis.at(self.tile_of(axis, position), line);
            source = source.min(minima.of_tile(tile));
            tiles.push((tile, source + cheapest));
        }
        minima.lower(&tiles);
    }
}
