//! The [recurrence](super)'s costs as kernels see them: in fixed point, none negative, and padded to whole vectors.
//!
//! [`range`] picks the scale, and [`quantize`] rounds the costs and lifts them by a *potential* for each residue.

pub(crate) mod quantize;
pub(crate) mod range;

use std::ops::Range;
use std::sync::Arc;

use crate::Mode;
use crate::cost::scale;
use crate::cost::table::Layout;
use crate::runtime::memory::AlignedBuffer;
use crate::runtime::vector::WIDEST_VECTOR;
use crate::runtime::word::Fixed;
use crate::schedule::{Axis, Grid};
use crate::seq::traits::TraitScores;

/// The potential of so many residues of the target and of the query, from that of one residue of each.
#[inline(always)]
pub(crate) fn potential_of([per_row, per_column]: [i64; 2], [rows, columns]: [usize; 2]) -> i64 {
    per_row * rows as i64 + per_column * columns as i64
}

/// The words in a row of a tile of `side` cells, which is padded to whole vectors. A stored tile has as many rows.
pub(crate) fn pitch(side: usize) -> usize {
    side.next_multiple_of(WIDEST_VECTOR)
}

pub(crate) struct Problem<W> {
    pub grid: Grid,
    pub mode: Mode,
    pub chain: bool,
    /// What each residue of the target and of the query adds to every cost, to lift it to 0 or more.
    pub potential: [i64; 2],
    /// For each row of cells, its row of `profile`.
    pub letters: Vec<u32>,
    /// The query profile: the cost of the pair that ends in each column, for each distinct letter of the target.
    pub profile: Vec<W>,
    pub profile_width: usize,
    /// Where this is present, there is no profile.
    pub computed: Option<ComputedPairs>,
    /// A gap costs the least of its axis's terms.
    pub terms: [Vec<FixedTerm<W>>; 2],
}

/// A model's scores, which are rounded as they are needed. Their profile would have a word for every cell.
pub(crate) struct ComputedPairs {
    scores: Arc<TraitScores>,
    scale: f64,
}

/// A [term](crate::cost::term) in fixed point: `core + open[start] + close[end] + site[line]`.
pub(crate) struct FixedTerm<W> {
    pub layout: Layout,
    pub side: usize,
    /// The core costs, cut into *slabs*, of which a tile reads only one. See [`FixedTerm::slab`].
    pub slabs: Vec<AlignedBuffer<W>>,
    /// For costs of length alone: the gaps inside one tile, `[start][end]`, in aligned rows.
    pub within_tile: AlignedBuffer<W>,
    /// For costs of length alone: the core from length 0, not held at `INF`. `None` forbids a length.
    pub by_length: Vec<Option<i64>>,
    pub open: Vec<W>,
    pub close: Vec<W>,
    pub site: Vec<W>,
    /// Whether `open`, `close` and `site` are all 0.
    pub plain: bool,
    /// The term is infinite on all other lines.
    pub lines: Range<usize>,
}

/// Core costs, at `origin + start * per_start + end * per_end + line * per_line`.
#[derive(Clone, Copy)]
pub(crate) struct Slab<'a, W> {
    pub words: &'a [W],
    pub origin: isize,
    pub per_start: isize,
    pub per_end: isize,
    pub per_line: isize,
}

impl<W> Slab<'_, W> {
    #[inline(always)]
    pub fn index(&self, line: usize, start: usize, end: usize) -> usize {
        (self.origin
            + start as isize * self.per_start
            + end as isize * self.per_end
            + line as isize * self.per_line) as usize
    }
}

impl<W: Fixed> FixedTerm<W> {
    /// Which slab serves the tile at a `position` on a `line` of tiles.
    #[inline(always)]
    pub fn slab_number(&self, position: usize, line: usize) -> usize {
        match self.layout {
            Layout::Length => 0,
            Layout::Span => position,
            Layout::Site => line,
        }
    }

    /// A slab is `[k]` for lengths, `[start][end in tile]` for spans, and `[k][line in tile]` for
    /// sites. It holds `INF` where a tile's kernel reads past the table, or an end before a start.
    #[inline(always)]
    pub fn slab(&self, number: usize) -> Slab<'_, W> {
        let (side, pitch, first) =
            (self.side as isize, pitch(self.side) as isize, (number * self.side) as isize);
        let (origin, per_start, per_end, per_line) = match self.layout {
            Layout::Length => (side, -1, 1, 0),
            Layout::Span => (-first, pitch, 1, 0),
            Layout::Site => (side * pitch - first, -pitch, pitch, 1),
        };
        Slab { words: &self.slabs[number], origin, per_start, per_end, per_line }
    }

    /// Whether the term can be finite on any of `lines`.
    #[inline(always)]
    pub fn touches(&self, lines: &Range<usize>) -> bool {
        self.lines.start < lines.end && lines.start < self.lines.end
    }

    #[inline]
    fn cost(&self, line: usize, start: usize, end: usize) -> W {
        let number = if self.layout == Layout::Length { 0 } else { self.slab_number(end, line) / self.side };
        let slab = self.slab(number);
        let core = slab.words[slab.index(line, start, end)];
        core.plus(self.open[start]).plus(self.close[end]).plus(self.site[line])
    }
}

impl<W: Fixed> Problem<W> {
    pub fn pitch(&self) -> usize {
        pitch(self.grid.side)
    }

    /// The last cell: the lengths of the two sequences.
    pub fn corner(&self) -> [usize; 2] {
        self.grid.cells.map(|cells| cells - 1)
    }

    /// The pair costs of a row, by column, from the profile. They are `INF` in row 0, in column 0 and past the end.
    #[inline(always)]
    pub fn pairs(&self, row: usize) -> &[W] {
        &self.profile[self.letters[row] as usize * self.profile_width..]
    }

    /// Writes some of the same costs, from a column on, whether or not there is a profile.
    #[inline(always)]
    pub fn write_pairs(&self, [i, first]: [usize; 2], costs: &mut [W]) {
        match &self.computed {
            None => costs.copy_from_slice(&self.pairs(i)[first..][..costs.len()]),
            Some(computed) => self.compute_pairs(computed, [i, first], costs),
        }
    }

    fn compute_pairs(&self, computed: &ComputedPairs, [i, first]: [usize; 2], costs: &mut [W]) {
        costs.fill(W::INF);
        let end = if i == 0 { 0 } else { self.grid.cells[1].min(first + costs.len()) };
        let (mut scores, lift) = ([0.0; 2 * WIDEST_VECTOR], self.lead([1, 1]));
        for column in (first.max(1)..end).step_by(scores.len()) {
            let scores = &mut scores[..(end - column).min(2 * WIDEST_VECTOR)];
            computed.scores.row([i - 1, column - 1], scores);
            for (cost, score) in costs[column - first..].iter_mut().zip(scores) {
                *cost = W::saturate(scale::quantize(-*score, computed.scale) + lift);
            }
        }
    }

    /// The cost of the pair that ends in a cell.
    #[inline(always)]
    pub fn pair(&self, cell: [usize; 2]) -> W {
        let mut cost = [W::INF];
        self.write_pairs(cell, &mut cost);
        cost[0]
    }

    #[inline]
    pub fn gap(&self, axis: Axis, line: usize, start: usize, end: usize) -> W {
        self.terms[axis].iter().fold(W::INF, |least, term| least.min(term.cost(line, start, end)))
    }

    /// The potential of the residues before a cell. Skipping them for free costs just this.
    #[inline(always)]
    pub fn lead(&self, cell: [usize; 2]) -> i64 {
        potential_of(self.potential, cell)
    }

    /// The potential of the residues after a cell.
    #[inline(always)]
    pub fn trail(&self, cell: [usize; 2]) -> i64 {
        self.lead(self.corner()) - self.lead(cell)
    }

    /// The cost of a path that begins at a cell. A local one begins with the pair that ends there.
    #[inline(always)]
    pub fn seed(&self, [i, j]: [usize; 2]) -> W {
        match self.mode {
            Mode::Local if i > 0 && j > 0 => W::saturate(self.lead([i - 1, j - 1])).plus(self.pair([i, j])),
            Mode::Global | Mode::Extension if i == 0 && j == 0 => W::ZERO,
            Mode::Semiglobal if j == 0 => W::saturate(self.lead([i, j])),
            Mode::Overlap if i == 0 || j == 0 => W::saturate(self.lead([i, j])),
            _ => W::INF,
        }
    }
}
