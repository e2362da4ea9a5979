//! The kernel of the lower bound: Gotoh's recurrence for `P` affine pieces, on a *panel*, which is a range of columns.
//!
//! Columns are striped over the lanes of a vector (Farrar 2007). With 4 lanes and 12 columns:
//!
//! ```text
//!   vector 0:  0  3  6   9        A horizontal gap runs down a lane, along the loop. It crosses to
//!   vector 1:  1  4  7  10        the next lane in one short scan a row, from what `leaving` holds.
//!   vector 2:  2  5  8  11
//! ```
//!
//! The multiples of a [period](crate::cost::periodic) may have one piece more, whose gaps move a period at a
//! step. It has a state for each row, and each column, modulo the period. A lane is then whole periods long.

mod row;
mod traits;

use std::ops::Range;

use fearless_simd::{Simd, SimdBase};

use self::traits::StripedTraits;
use super::words::{Edge, FAR, narrow, shift};
use super::{Direction, RelaxedCosts};
use crate::cost::pieces::MOST_PIECES;
use crate::runtime::isa::{Isa, with_isa};
use crate::runtime::memory::AlignedBuffer;
use crate::schedule::Axis::Horizontal;
use crate::seq::substitution::Rule;

/// The most 16-bit lanes of any vector.
pub(crate) const MOST_LANES: usize = 32;
/// The *profile* has a row of pair costs for each class of the target, up to this one: the last bit of
/// [`Panel::filled`]. It serves all later classes too, and is filled anew each time.
const SHARED_SLOT: usize = 63;

// The vectors that `cells` holds for each place in a lane. Those for vertical gaps follow, one a piece.
const PAIRED: usize = 0;
const SOURCE: usize = 1;
const VERTICAL: usize = 2;
// The vectors that `by_column` holds.
const LEAVE: usize = 0;
const ARRIVE: usize = 1;
const SITE: usize = 2;

/// How columns lie in the vectors of a row.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stripes {
    pub width: usize,
    pub lanes: usize,
    /// The vectors of a row, and so the columns of a lane.
    pub len: usize,
}

impl Stripes {
    fn new(width: usize, period: usize, isa: Isa) -> Self {
        #[inline(always)]
        fn lanes_of<S: Simd>(_: S) -> usize {
            S::i16s::LEN
        }
        let lanes = with_isa!(isa, simd => lanes_of(simd));
        Self { width, lanes, len: width.div_ceil(lanes).next_multiple_of(period) }
    }

    /// The words of a row.
    pub fn words(self) -> usize {
        self.len * self.lanes
    }

    /// Calls `visit` with each column and its index among words that have `stride` vectors for each place.
    #[inline(always)]
    pub fn for_each(self, stride: usize, mut visit: impl FnMut(usize, usize)) {
        for place in 0..self.len {
            let (mut column, mut at) = (place, place * stride * self.lanes);
            while column < self.width {
                visit(column, at);
                (column, at) = (column + self.len, at + 1);
            }
        }
    }
}

/// How one piece's horizontal gaps cross lanes.
#[derive(Clone, Copy, Default)]
struct Carry {
    /// The slope over one lane less a column.
    within_lane: i16,
    /// The slope over 1, 2, 4, 8 and 16 lanes, and how many of those steps the piece's longest gap takes.
    over_lanes: [i16; 5],
    steps: usize,
}

/// Some rows for a panel to run.
pub(crate) struct Stretch<'a> {
    pub rows: Range<usize>,
    /// For each row: what enters at the left. It is replaced by what leaves at the right, of which only
    /// `best` is valid unless the panel fills its lanes.
    pub edges: &'a mut [Edge],
    /// Gets the best costs, striped: of every row, or of the last if it has room for just one.
    pub out: &'a mut [i16],
}

#[derive(Default)]
pub(crate) struct Panel {
    pub stripes: Stripes,
    /// Where the last column lies in a row.
    last_index: usize,
    cells: AlignedBuffer<i16>,
    /// What a horizontal gap adds for leaving and for reaching each column, and a vertical one for lying
    /// in it. It is empty where those are all 0.
    by_column: AlignedBuffer<i16>,
    /// The class of the residue that each column takes, striped.
    classes: Vec<u32>,
    /// Striped pair costs, made as the target's classes turn up, with a bit for each row that is.
    profile: AlignedBuffer<i16>,
    filled: u64,
    /// What they are made from, under a model with traits.
    traits: StripedTraits,
    /// For each piece and lane: the best start in the lane for a gap that leaves it.
    leaving: [[i16; MOST_LANES]; MOST_PIECES],
    carries: [Carry; MOST_PIECES],
    /// What is added to a word to give a cost. Others move it only through [`rebase`](Self::rebase).
    pub base: i64,
    /// The least cost in each lane, in the last stretch.
    least: [i16; MOST_LANES],
}

impl Panel {
    /// Begins again on `columns`, with a first row that costs `top`.
    pub fn reset(
        &mut self,
        direction: &Direction<'_>,
        columns: Range<usize>,
        isa: Isa,
        base: i64,
        top: impl Fn(usize) -> i64,
    ) {
        let RelaxedCosts { piece_count, period, .. } = *direction.relaxed;
        let (stripes, first) = (Stripes::new(columns.len(), period, isa), columns.start);
        let (Stripes { width, lanes, len }, states) =
            (stripes, piece_count + if period > 1 { period } else { 0 });
        (self.stripes, self.last_index) = (stripes, (width - 1) % len * lanes + (width - 1) / len);
        self.cells.refill(stripes.words() * (VERTICAL + states), FAR);
        let cells = &mut self.cells[..];
        stripes.for_each(VERTICAL + states, |column, at| {
            cells[at + PAIRED * lanes] = narrow(top(first + column) - base)
        });
        self.base = base;

        self.by_column.refill(if direction.varies_by_column() { 3 * stripes.words() } else { 0 }, 0);
        if let by_column @ [_, ..] = &mut self.by_column[..] {
            stripes.for_each(3, |column, at| {
                let [leave, arrive, site] = direction.column_costs(first + column);
                by_column[at + LEAVE * lanes] = leave;
                by_column[at + ARRIVE * lanes] = arrive;
                by_column[at + SITE * lanes] = site;
            });
        }
        self.classes.clear();
        self.classes.resize(stripes.words(), u32::MAX);
        stripes
            .for_each(1, |column, at| self.classes[at] = direction.class(Horizontal, first + column) as u32);
        self.profile.resize(direction.relaxed.costs.class_counts()[0].min(SHARED_SLOT + 1) * stripes.words());
        self.filled = 0;
        if let Rule::Computed(scores) = &direction.relaxed.costs.substitution.rule {
            self.traits.reset(scores, &self.classes, direction.relaxed.unit);
        }

        self.leaving = [[FAR; MOST_LANES]; MOST_PIECES];
        let across = direction.relaxed.inner[Horizontal].iter().flat_map(|term| term.pieces.iter());
        self.carries = Default::default();
        let carry_of = |slope: i64, period: usize, steps: usize| {
            let over = |columns: usize| narrow(slope * columns as i64);
            let over_lanes = [1, 2, 4, 8, 16].map(|lanes| over(lanes * len));
            Carry { within_lane: over(len - period), over_lanes, steps }
        };
        for (carry, piece) in self.carries.iter_mut().zip(across) {
            *carry = carry_of(piece.slope, 1, (0..5).take_while(|step| len << step < piece.longest).count());
        }
        if let Some(piece) = direction.relaxed.inner[Horizontal].first().and_then(|term| term.multiples) {
            self.carries[piece_count] = carry_of(piece.slope, period, 5);
        }
    }

    /// For each lane, the least cost of the paths that have come into the next row.
    pub fn entering(&self) -> [i16; MOST_LANES] {
        let (mut least, lanes) = ([FAR; MOST_LANES], self.stripes.lanes);
        for cell in self.cells.chunks_exact(self.cells.len() / self.stripes.len) {
            // A horizontal gap starts from the least of a pair and the vertical gaps.
            let words = cell[PAIRED * lanes..].iter().zip(&cell[SOURCE * lanes..][..lanes]);
            for (least, (paired, source)) in least.iter_mut().zip(words) {
                *least = *paired.min(source).min(least);
            }
        }
        least
    }

    /// Moves to another base. What is far above it saturates.
    pub fn rebase(&mut self, base: i64) {
        shift(&mut self.cells, self.base - base);
        shift(self.leaving.as_flattened_mut(), self.base - base);
        self.base = base;
    }

    /// Runs some rows, and returns their least cost in each lane.
    pub fn run(&mut self, direction: &Direction<'_>, isa: Isa, stretch: Stretch<'_>) -> &[i16] {
        self.least = [FAR; MOST_LANES];
        macro_rules! for_pieces {
            ($($count:literal),+) => {
                match (direction.relaxed.piece_count, self.by_column.is_empty()) {
                    $(
                        ($count, true) => with_isa!(isa, simd => self.rows::<_, $count, false, false>(simd, isa, direction, stretch)),
                        ($count, false) => with_isa!(isa, simd => self.rows::<_, $count, true, false>(simd, isa, direction, stretch)),
                    )+
                    _ => unreachable!("the count is one of PIECE_COUNTS"),
                }
            };
        }
        match (direction.relaxed.period, direction.relaxed.piece_count) {
            (1, _) => for_pieces!(1, 2, 3, 4, 5, 8),
            (_, 1) => with_isa!(isa, simd => self.rows::<_, 1, false, true>(simd, isa, direction, stretch)),
            _ => with_isa!(isa, simd => self.rows::<_, 2, false, true>(simd, isa, direction, stretch)),
        }
        &self.least[..self.stripes.lanes]
    }

    #[inline(never)]
    fn fill_profile(&mut self, direction: &Direction<'_>, class: usize, slot: usize, isa: Isa) {
        let words = self.stripes.words();
        let out = &mut self.profile[slot * words..][..words];
        match &direction.relaxed.costs.substitution.rule {
            Rule::Computed(scores) => self.traits.write_row(scores, class, out),
            _ => direction.pair_costs(class, &self.classes, out, isa),
        }
        self.filled |= u64::from(slot != SHARED_SLOT) << slot;
    }
}
