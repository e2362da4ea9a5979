//! One pair as the device will see it: its blocks, and the room that it needs.

use std::ops::Add;

use super::blocks::BlockRuns;
use super::costs::{DeviceCosts, PairTable};
use super::records::{Rules, TILE, Walker};
use crate::Mode;
use crate::gap::band::{BandSearch, DiagonalBand};
use crate::gap::method::is_short_table;
use crate::gap::path::marks_len;
use crate::gpu::kernel::{ListsVariant, NARROW_CELLS};
use crate::gpu::{Gpu, Kernel};
use crate::schedule::Axis::{self, Horizontal, Vertical};
use crate::schedule::Region;

/// The loop iterations of an invocation stay below this. lavapipe ends loops silently at 65,535.
const MOST_TURNS: usize = 60_000;
/// The turns that a line of a tile takes for each of its lists, besides two for each source.
const SPARE_TURNS: usize = 24;
/// The cells of a block. Small ones keep more lanes busy, and large ones save dispatches and tasks.
const SMALL_BLOCK: usize = 16 * 16;
const LARGE_BLOCK: usize = 32 * 32;
/// A band crosses few of a block's tiles, so it may have blocks of these sides, if that is no more than so many.
const BANDED_SIDES: [usize; 3] = [256, 128, 64];
const BANDED_TILES: usize = 64;
/// The time of a cell for each list that it meets, in relaxations of the box kernel. It only sizes submissions.
const CELL_WORK: usize = 64;

/// A table to solve.
pub(in crate::gap) struct DevicePair<'a> {
    pub lengths: [usize; 2],
    /// Those of the target and the query, if the costs are shared. Those at one address are uploaded once.
    pub letters: [&'a [u8]; 2],
    pub costs: &'a DeviceCosts<'a>,
    /// `None` stands for the whole table.
    pub region: Option<&'a Region>,
    /// The cost of some path, with the potential.
    pub known_total: Option<i64>,
}

impl<'a> DevicePair<'a> {
    pub(super) fn band_search(&self) -> Option<BandSearch<'a>> {
        let may_band =
            self.costs.mode == Mode::Global && self.region.is_none() && is_short_table(self.lengths);
        if !may_band || !BandSearch::may_pay(self.lengths) {
            return None;
        }
        BandSearch::new(self.lengths, self.costs.skipping(), self.costs.potential, self.known_total)
    }

    fn cells_to_solve(&self) -> f64 {
        match self.region {
            Some(region) => (region.len() * region.grid.side.pow(2)) as f64,
            None => (self.lengths[0] + 1) as f64 * (self.lengths[1] + 1) as f64,
        }
    }
}

/// How the kernel runs on some pairs, which have one mode.
pub(super) struct Launch {
    pub kernel: Kernel,
    pub rules: Rules,
    /// The cells of a block, and the most tiles that an invocation may solve.
    block: [usize; 2],
    most_tiles: usize,
}

impl Launch {
    /// Lists hold the `wanted` candidates, or as many as a tile has turns for. `None` if there are no pairs.
    pub fn new<'a>(
        pairs: impl Iterator<Item = &'a DevicePair<'a>>,
        wanted: usize,
        gpu: &Gpu,
    ) -> Option<Self> {
        let mut variant =
            ListsVariant { is_shared: false, is_plain: true, has_introns: false, is_periodic: false };
        let (mut lists, mut lengths, mut breadth): ([usize; 2], [f64; 2], f64) = ([1; 2], [1.0; 2], 0.0);
        let mut last: Option<&DeviceCosts<'_>> = None;
        for pair in pairs {
            let [m, n] = pair.lengths.map(|len| (len + 1) as f64);
            lengths = [lengths[0] + m, lengths[1] + n];
            breadth += pair.cells_to_solve() / m.max(n);
            let costs = pair.costs;
            if last.replace(costs).is_none_or(|last| !std::ptr::eq(last, costs)) {
                lists = Axis::BOTH.map(|axis| lists[axis].max(costs.lists_a_line(axis)));
                let [down, across] = &costs.terms;
                variant.is_plain &= matches!((&down[..], &across[..]), ([body, others @ ..], [only])
                    if body.is_plain() && only.is_plain() && others.iter().all(|term| !term.tables.has_short_gaps()));
                variant.has_introns |= down.len() > 1;
                variant.is_periodic |= down.iter().chain(across).any(|term| term.tables.period > 1);
            }
        }
        variant.has_introns &= variant.is_plain;

        // The lists of a strip's columns are gone through before each tile, and after the last.
        let passes_a_tile = TILE[0] * lists[Horizontal] + 2 * TILE[1] * lists[Vertical];
        let capacity = wanted.min((MOST_TURNS / passes_a_tile - SPARE_TURNS) / 2);
        let most_tiles = MOST_TURNS / (passes_a_tile * (2 * capacity + SPARE_TURNS));
        let fills_device = breadth / LARGE_BLOCK.isqrt() as f64 >= gpu.lanes as f64;
        let cells = if fills_device { LARGE_BLOCK } else { SMALL_BLOCK };
        let cells = cells.min((TILE[0] * TILE[1]) << most_tiles.ilog2());
        // Blocks in the shape of the tables make the fewest anti-diagonals.
        let height = (cells as f64 * lengths[0] / lengths[1]).sqrt().log2().round().exp2() as usize;
        let height = height.clamp(TILE[0], cells / TILE[1]);

        let DeviceCosts { mode, chain, pairs, .. } = last?;
        variant.is_shared = matches!(pairs, PairTable::ByClass(_));
        let rules = Rules {
            chain: (*chain).into(),
            is_local: (*mode == Mode::Local).into(),
            has_free_rows: mode.free_edges()[0].into(),
            has_free_columns: mode.free_edges()[1].into(),
            ends_anywhere: mode.anywhere()[1].into(),
            capacity: capacity as i32,
            lists_a_row: lists[Horizontal] as i32,
            lists_a_column: lists[Vertical] as i32,
        };
        Some(Self { kernel: Kernel::Lists(variant), rules, block: [height, cells / height], most_tiles })
    }

    pub fn capacity(&self) -> usize {
        self.rules.capacity as usize
    }

    /// The time of a cell, in relaxations of the box kernel.
    pub fn cell_work(&self) -> u64 {
        let lists = (self.rules.lists_a_row + self.rules.lists_a_column) as usize;
        (CELL_WORK * lists * self.capacity().div_ceil(super::CAPACITIES[0])) as u64
    }
}

/// Room on the device, in elements of the shaders' arrays.
#[derive(Clone, Copy, Default)]
pub(super) struct Needs {
    /// In `costs`, at most.
    pub costs: usize,
    /// In `table`. These three must be zeroed: the walkers and the marks, which are read back, and the heads of the
    /// lists with all else that passes from block to block.
    pub walkers: usize,
    pub marks: usize,
    pub heads: usize,
    pub sources: usize,
    /// Those of all blocks.
    pub traces: usize,
}

impl Needs {
    pub fn results(self) -> usize {
        self.walkers + self.marks
    }

    /// What a checkpoint holds.
    pub fn state(self) -> usize {
        self.heads + self.sources
    }

    pub fn table(self) -> usize {
        self.results() + self.state() + self.traces
    }
}

impl Add for Needs {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            costs: self.costs + other.costs,
            walkers: self.walkers + other.walkers,
            marks: self.marks + other.marks,
            heads: self.heads + other.heads,
            sources: self.sources + other.sources,
            traces: self.traces + other.traces,
        }
    }
}

pub(super) struct BatchItem<'a> {
    /// Its place in the batch.
    pub index: usize,
    pub pair: &'a DevicePair<'a>,
    pub band: DiagonalBand,
    pub blocks: BlockRuns,
    /// See [`BlockRuns::rings`].
    pub rings: [usize; 2],
    /// The most rows and columns that are solved in a block.
    pub block_extent: [usize; 2],
    /// Those of all rows, and of all columns.
    pub lists: [usize; 2],
    pub needs: Needs,
}

impl<'a> BatchItem<'a> {
    pub fn new(index: usize, pair: &'a DevicePair<'a>, band: Option<DiagonalBand>, launch: &Launch) -> Self {
        let lengths @ [m, n] = pair.lengths;
        let (is_banded, band) =
            (band.is_some(), band.unwrap_or(DiagonalBand { lengths, below: m, above: n }));
        let padded = Axis::BOTH.map(|axis| (lengths[axis] + 1).next_multiple_of(TILE[axis]));
        // See `rows_of_strip` in the shader. A strip has five rows more than a column of the band, and may
        // begin up to seven rows into a tile.
        let band_rows = (band.below + band.above + 2 * TILE[1] + TILE[0]).next_multiple_of(TILE[0]);
        let extent_of = |size: [usize; 2]| [size[0].min(padded[0]).min(band_rows), size[1].min(padded[1])];
        let suits_band = |&size: &[usize; 2]| {
            let tiles = extent_of(size).iter().product::<usize>() / (TILE[0] * TILE[1]);
            is_banded && tiles <= BANDED_TILES.min(launch.most_tiles)
        };
        let size = BANDED_SIDES.into_iter().map(|side| [side; 2]).find(suits_band).unwrap_or(launch.block);

        let mut blocks = BlockRuns::whole([m + 1, n + 1], size);
        let mut rings = blocks.rings();
        if let Some(region) = pair.region {
            blocks = blocks.covering(region.cells());
            rings = blocks.rings();
        } else if is_banded {
            blocks = blocks.covering((0..=n).step_by(size[1]).map(|left| {
                let columns = left..(left + size[1]).min(n + 1);
                [left.saturating_sub(band.above)..(columns.end + 1 + band.below).min(m + 1), columns]
            }));
            rings = padded.map(usize::next_power_of_two);
        }
        let lists_a_line = [launch.rules.lists_a_row, launch.rules.lists_a_column];
        let lists = Axis::BOTH.map(|axis| rings[axis].min(padded[axis]) * lists_a_line[axis] as usize);
        let needs = Needs::default();
        let mut item = Self { index, pair, band, blocks, rings, block_extent: extent_of(size), lists, needs };
        item.needs = Needs {
            costs: super::pack::most_texels(pair),
            walkers: Walker::LEN,
            marks: marks_len(lengths),
            heads: item.border_rooms().iter().sum::<usize>() + lists[0] + lists[1],
            sources: (lists[0] + lists[1]) * launch.capacity(),
            traces: item.blocks.count() * item.block_trace(),
        };
        item
    }

    pub fn block_cells(&self) -> usize {
        self.block_extent[0] * self.block_extent[1]
    }

    /// The elements of `table` in the trace of a block.
    pub fn block_trace(&self) -> usize {
        let is_wide = Axis::BOTH.into_iter().any(|axis| self.pair.lengths[axis] >= NARROW_CELLS[axis]);
        self.block_cells() / if is_wide { 1 } else { 2 }
    }

    /// The room for the header's `ends`, `traces` and `borders`.
    pub fn border_rooms(&self) -> [usize; 3] {
        let strips = self.rings[1].min(self.pair.lengths[1] + 1).div_ceil(TILE[1]);
        [2 * self.blocks.counts[0], self.blocks.diagonals(), 3 * strips]
    }

    /// The share of the table that lies in its band.
    pub fn share(&self) -> f64 {
        let DiagonalBand { lengths: [m, n], below, above } = self.band;
        let corner = |side: usize| side as f64 * (side + 1) as f64 / 2.0;
        1.0 - (corner(m.saturating_sub(below)) + corner(n.saturating_sub(above)))
            / ((m + 1) as f64 * (n + 1) as f64)
    }
}
