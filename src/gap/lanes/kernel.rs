//! Gotoh's recurrence on one group of pairs, written once for all instruction sets. The twin of `shaders/lanes.wgsl`.
//!
//! The shared sequence runs down the rows, and each lane has its own sequence across the columns. A *block* of a few
//! columns is solved from top to bottom with its states in registers, so memory is touched once for all of them:
//!
//! ```text
//!              done  | block |             In memory, for each row: the last column's score, and for each
//!   shared   . . . . | x x x |             piece the gap that goes on to the right. For each class of the
//!      |     . . . . | x x x |             shared sequence, the block's *profile*: its scores against the
//!      v     . . . . |       |             letters that the lanes have in these columns.
//! ```

#![allow(clippy::needless_range_loop, reason = "one index names the registers of several arrays")]

use std::cell::Cell;

use fearless_simd::{Bytes, Select, Simd, SimdBase, SimdInt};

use super::costs::{LaneCosts, OVERRUN, SCORES_A_ROW};
use super::family::Lane;
use crate::Mode;
use crate::gap::bound::panel::MOST_LANES;
use crate::runtime::isa::{Isa, with_isa};
use crate::runtime::memory::AlignedBuffer;
use crate::runtime::vector::{load_at, splat16, store_at};
use crate::schedule::Axis;

// Which cells of a block an alignment may end in, besides those of the last row.
pub(super) const NO_CELLS: u8 = 0;
pub(super) const SOME_COLUMNS: u8 = 1;
pub(super) const ALL_LOCAL: u8 = 2;

pub(super) fn lane_count(isa: Isa) -> usize {
    with_isa!(isa, simd => splat16(simd, 0).as_slice().len())
}

/// Pairs that run together.
#[derive(Clone, Copy)]
pub(super) struct LaneGroup<'a> {
    pub costs: &'a LaneCosts,
    /// That of the shared sequence, whose residues are given by their classes.
    pub axis: Axis,
    pub shared: &'a [u8],
    /// The longest first.
    pub lanes: &'a [Lane<'a>],
}

/// Memory that is kept from group to group.
#[derive(Default)]
pub(super) struct LaneSpace {
    pub rows: AlignedBuffer<i16>,
    pub profile: AlignedBuffer<i16>,
    pub traces: AlignedBuffer<i16>,
    /// For each column and lane, the places of the two bytes of its letter's score in a row of scores.
    places: AlignedBuffer<i16>,
}

thread_local! {
    pub(super) static SPACE: Cell<LaneSpace> = Cell::default();
}

/// The first cost and the slope of each piece.
#[derive(Clone, Copy)]
pub(super) struct GapVectors<V, const P: usize> {
    pub first: [V; P],
    pub slope: [V; P],
}

/// What a block of `C` columns starts from.
struct ColumnBlock<'a, V, const P: usize, const C: usize> {
    shared: &'a [u8],
    down: GapVectors<V, P>,
    across: GapVectors<V, P>,
    /// The scores in row 0: before each column, and in it.
    before: [V; C],
    top: [V; C],
    /// The greatest word in the lanes that may end anywhere in a column, and the least in the others.
    may_end: [V; C],
}

impl LaneGroup<'_> {
    /// The best score in each lane.
    pub fn run(&self, isa: Isa, space: &mut LaneSpace) -> [i16; MOST_LANES] {
        // Each column of a block keeps a score and `P` gaps in registers, of which AVX2 has 16.
        match self.costs.piece_count() {
            1 => with_isa!(isa, simd => self.blocks::<_, 1, OVERRUN>(simd, space)),
            2 => with_isa!(isa, simd => self.blocks::<_, 2, 2>(simd, space)),
            _ => with_isa!(isa, simd => self.blocks::<_, 3, 2>(simd, space)),
        }
    }

    /// The score that a lane's result stands for. The greatest word is a local score that has saturated.
    pub fn score_of(&self, lane: &Lane<'_>, units: i16) -> Option<f64> {
        self.costs
            .score_of(units.into(), self.shared.len().min(lane.letters.len()))
            .filter(|_| units < i16::MAX)
    }

    /// The columns of each lane.
    pub fn lengths(&self) -> [i16; MOST_LANES] {
        std::array::from_fn(|place| self.lanes.get(place).map_or(0, |lane| lane.letters.len() as i16))
    }

    #[inline(always)]
    fn blocks<S: Simd, const P: usize, const C: usize>(
        &self,
        simd: S,
        space: &mut LaneSpace,
    ) -> [i16; MOST_LANES] {
        let (costs, lane_axis) = (self.costs, self.axis.other());
        let (down, across) =
            (self.gap_vectors::<S, P>(simd, self.axis), self.gap_vectors::<S, P>(simd, lane_axis));
        let (lengths, lowest) = (load_at(simd, &self.lengths(), 0), splat16(simd, i16::MIN));
        let columns = self.lanes[0].letters.len().next_multiple_of(C);
        self.lay_out::<S, P>(simd, columns, across, space);

        // An alignment ends in the last cell, or earlier in the last row or column, or anywhere.
        let ends_anywhere = costs.mode.anywhere()[1];
        let [in_last_column, in_last_row] =
            [self.axis, lane_axis].map(|axis| ends_anywhere || costs.is_free[axis][1]);
        let edge = |axis: Axis, len: usize| splat16(simd, -costs.leading_gap(axis, len) as i16);
        let mut best = if in_last_row {
            edge(self.axis, if ends_anywhere { 0 } else { self.shared.len() })
        } else {
            lowest
        };
        let shortest = self.lanes[self.lanes.len() - 1].letters.len();
        for first in (0..columns).step_by(C) {
            self.fill_profile::<S, C>(simd, first, space);
            let mut block = ColumnBlock {
                shared: self.shared,
                down,
                across,
                before: [lowest; C],
                top: [lowest; C],
                may_end: [lowest; C],
            };
            let mut may_end_below = [lowest; C];
            for c in 0..C {
                (block.before[c], block.top[c]) =
                    (edge(lane_axis, first + c), edge(lane_axis, first + c + 1));
                let column = splat16(simd, (first + c + 1) as i16);
                let is_last = column.simd_eq(lengths).select(splat16(simd, i16::MAX), lowest);
                let is_inside = column.simd_le(lengths).select(splat16(simd, i16::MAX), lowest);
                block.may_end[c] = if ends_anywhere { is_inside } else { is_last };
                may_end_below[c] = if in_last_row { is_inside } else { is_last };
            }
            let bottom = if costs.mode == Mode::Local {
                block.run::<S, ALL_LOCAL>(simd, space, &mut best)
            } else if ends_anywhere || (in_last_column && first + C >= shortest) {
                block.run::<S, SOME_COLUMNS>(simd, space, &mut best)
            } else {
                block.run::<S, NO_CELLS>(simd, space, &mut best)
            };
            for c in 0..C {
                best = best.max(bottom[c].min(may_end_below[c]));
            }
        }
        let mut scores: [i16; MOST_LANES] = [0; MOST_LANES];
        store_at::<S>(&mut scores, 0, best);
        scores
    }

    #[inline(always)]
    pub fn gap_vectors<S: Simd, const P: usize>(&self, simd: S, axis: Axis) -> GapVectors<S::i16s, P> {
        let zero = splat16(simd, 0);
        let mut vectors = GapVectors { first: [zero; P], slope: [zero; P] };
        for p in 0..P {
            let piece = self.costs.piece(axis, p);
            (vectors.first[p], vectors.slope[p]) =
                (splat16(simd, piece.first as i16), splat16(simd, piece.slope as i16));
        }
        vectors
    }

    /// Writes column 0, and the letters of all lanes. Past the end of its sequence, a lane's pairs score 0.
    #[inline(always)]
    pub fn lay_out<S: Simd, const P: usize>(
        &self,
        simd: S,
        columns: usize,
        across: GapVectors<S::i16s, P>,
        space: &mut LaneSpace,
    ) {
        let lanes = S::i16s::LEN;
        space.rows.resize(self.shared.len() * (1 + P) * lanes);
        for (i, row) in space.rows.chunks_exact_mut((1 + P) * lanes).enumerate() {
            let score = splat16(simd, -self.costs.leading_gap(self.axis, i + 1) as i16);
            store_at::<S>(row, 0, score);
            for p in 0..P {
                store_at::<S>(row, 1 + p, score - across.first[p]);
            }
        }
        let places_of = |class: u8| i16::from_ne_bytes([2 * class, 2 * class + 1]);
        space.places.refill(columns * lanes, places_of(SCORES_A_ROW as u8));
        for (lane, Lane { letters, .. }) in self.lanes.iter().enumerate() {
            for (column, &letter) in space.places.chunks_exact_mut(lanes).zip(*letters) {
                column[lane % lanes] = places_of(self.costs.classes[usize::from(letter)]);
            }
        }
    }

    /// Looks the scores of `C` columns up, by shuffling the bytes of each row of scores.
    #[inline(always)]
    pub fn fill_profile<S: Simd, const C: usize>(&self, simd: S, first: usize, space: &mut LaneSpace) {
        let lanes = S::i16s::LEN;
        space.profile.resize(self.costs.class_count * C * lanes);
        let (profile, rows) = (&mut space.profile[..], &self.costs.scores[self.axis][..]);
        for part in 0..self.costs.class_count.div_ceil(lanes) {
            for c in 0..C {
                // A place outside this part of the row gives 0.
                let places = load_at(simd, &space.places, first + c).to_bytes() - (2 * lanes * part) as u8;
                for (scores, row) in profile.chunks_exact_mut(C * lanes).zip(rows.chunks_exact(SCORES_A_ROW))
                {
                    let found = load_at(simd, row, part).swizzle_dyn_precise(places);
                    store_at::<S>(
                        scores,
                        c,
                        if part == 0 { found } else { found + load_at(simd, scores, c) },
                    );
                }
            }
        }
    }
}

impl<V: Copy, const P: usize, const C: usize> ColumnBlock<'_, V, P, C> {
    /// Solves the block, raises `best` by the cells that `ENDS` names, and returns the scores in the last row.
    #[inline(always)]
    fn run<S: Simd<i16s = V>, const ENDS: u8>(&self, simd: S, space: &mut LaneSpace, best: &mut V) -> [V; C]
    where
        V: SimdInt<S, Element = i16>,
    {
        let Self { down, across, may_end, .. } = *self;
        let (lanes, zero, profile) = (V::LEN, splat16(simd, 0), &space.profile[..]);
        let (mut diagonal, mut vertical, mut highest) = (self.before, [[zero; P]; C], *best);
        for c in 0..C {
            for p in 0..P {
                vertical[c][p] = self.top[c] - down.first[p];
            }
            if ENDS == SOME_COLUMNS {
                highest = highest.max(self.top[c].min(may_end[c]));
            }
        }
        let mut left = zero;
        for (row, &class) in space.rows.chunks_exact_mut((1 + P) * lanes).zip(self.shared) {
            let scores = &profile[usize::from(class) * C * lanes..][..C * lanes];
            let mut horizontal = [zero; P];
            for p in 0..P {
                horizontal[p] = load_at(simd, row, 1 + p);
            }
            left = load_at(simd, row, 0);
            for c in 0..C {
                let mut score = diagonal[c] + load_at(simd, scores, c);
                if ENDS == ALL_LOCAL {
                    score = diagonal[c].saturating_add(load_at(simd, scores, c)).max(zero);
                    highest = highest.max(score);
                }
                for p in 0..P {
                    score = score.max(vertical[c][p]).max(horizontal[p]);
                }
                if ENDS == SOME_COLUMNS {
                    highest = highest.max(score.min(may_end[c]));
                }
                for p in 0..P {
                    vertical[c][p] = (vertical[c][p] - down.slope[p]).max(score - down.first[p]);
                    horizontal[p] = (horizontal[p] - across.slope[p]).max(score - across.first[p]);
                }
                (diagonal[c], left) = (left, score);
            }
            store_at::<S>(row, 0, left);
            for p in 0..P {
                store_at::<S>(row, 1 + p, horizontal[p]);
            }
        }
        *best = highest;
        let mut bottom = [left; C];
        bottom[..C - 1].copy_from_slice(&diagonal[1..]);
        bottom
    }
}
