//! The [kernel](super::kernel) for one affine piece, with paths. Its twin is `shaders/lanes.wgsl` under `TRACED`.
//!
//! Each cell leaves a trace of four bits, so a row of a block takes one word in each lane. The paths are then walked
//! back one by one, by the [tie rule](crate::gap::traceback).

#![allow(clippy::needless_range_loop, reason = "one index names the registers of several arrays")]

use fearless_simd::{Select, Simd, SimdBase, SimdInt};

use super::costs::OVERRUN;
use super::kernel::{ALL_LOCAL, LaneGroup, LaneSpace, NO_CELLS, SOME_COLUMNS};
use crate::Mode;
use crate::gap::bound::panel::MOST_LANES;
use crate::gap::path::{Move, Path};
use crate::runtime::isa::{Isa, with_isa};
use crate::runtime::vector::{load_at, splat16, store_at};
use crate::schedule::Axis;

/// The columns of a block.
const C: usize = OVERRUN;
// Two bits of a trace hold the step that enters the cell. They are 0 where a local score is, and a path begins.
const PAIR: i16 = 1;
const DELETION: i16 = 2;
const INSERTION: i16 = 3;
// The others say that the best gap down from the cell, and the best one across, open here.
const OPENS_DOWN: i16 = 4;
const OPENS_ACROSS: i16 = 8;

/// The best end in each lane. Its cell is by axis.
#[derive(Clone, Copy)]
struct Ends<V> {
    score: V,
    cell: [V; 2],
}

/// A group that has been solved.
pub(super) struct Traced<'a> {
    group: LaneGroup<'a>,
    ends: Ends<[i16; MOST_LANES]>,
    /// By block, row and lane.
    traces: &'a [i16],
    width: usize,
}

/// Moves each lane's end to a `cell`, if that has a better `score`, or an equal one and comes first.
#[inline(always)]
fn offer<S: Simd>(ends: &mut Ends<S::i16s>, score: S::i16s, cell: [S::i16s; 2]) {
    let is_earlier =
        cell[0].simd_lt(ends.cell[0]) | (cell[0].simd_eq(ends.cell[0]) & cell[1].simd_lt(ends.cell[1]));
    let wins = score.simd_gt(ends.score) | (score.simd_eq(ends.score) & is_earlier);
    *ends = Ends {
        score: wins.select(score, ends.score),
        cell: [wins.select(cell[0], ends.cell[0]), wins.select(cell[1], ends.cell[1])],
    };
}

impl<'a> LaneGroup<'a> {
    pub fn trace(self, isa: Isa, space: &'a mut LaneSpace) -> Traced<'a> {
        let ends = with_isa!(isa, simd => self.traced_blocks(simd, space));
        Traced { group: self, ends, traces: &space.traces, width: super::kernel::lane_count(isa) }
    }

    #[inline(always)]
    fn traced_blocks<S: Simd>(&self, simd: S, space: &mut LaneSpace) -> Ends<[i16; MOST_LANES]> {
        let (costs, axis, rows) = (self.costs, self.axis, self.shared.len());
        let columns = self.lanes[0].letters.len().next_multiple_of(C);
        self.lay_out::<S, 1>(simd, columns, self.gap_vectors::<S, 1>(simd, axis.other()), space);
        space.traces.resize(columns / C * rows * S::i16s::LEN);

        let (word, ends_anywhere) = (|value: usize| splat16(simd, value as i16), costs.mode.anywhere()[1]);
        let [in_last_column, in_last_row] =
            [axis, axis.other()].map(|axis| ends_anywhere || costs.is_free[axis][1]);
        let (lengths, lowest) = (load_at(simd, &self.lengths(), 0), splat16(simd, i16::MIN));
        let mut ends = Ends { score: lowest, cell: [word(0); 2] };
        if in_last_row {
            let row = if ends_anywhere { 0 } else { rows };
            offer::<S>(
                &mut ends,
                splat16(simd, -costs.leading_gap(axis, row) as i16),
                axis.at(word(row), word(0)),
            );
        }
        for first in (0..columns).step_by(C) {
            self.fill_profile::<S, C>(simd, first, space);
            let [bottom, best, best_row] = match costs.mode {
                Mode::Local => self.traced_block::<S, ALL_LOCAL>(simd, first, space),
                _ if in_last_column => self.traced_block::<S, SOME_COLUMNS>(simd, first, space),
                _ => self.traced_block::<S, NO_CELLS>(simd, first, space),
            };
            for c in 0..C {
                let column = word(first + c + 1);
                let (is_last, is_inside) = (column.simd_eq(lengths), column.simd_le(lengths));
                let may_end_below = if in_last_row { is_inside } else { is_last };
                offer::<S>(&mut ends, may_end_below.select(bottom[c], lowest), axis.at(word(rows), column));
                if in_last_column {
                    let may_end = if ends_anywhere { is_inside } else { is_last };
                    offer::<S>(&mut ends, may_end.select(best[c], lowest), axis.at(best_row[c], column));
                }
            }
        }
        let mut words = [[0; MOST_LANES]; 3];
        for (words, vector) in words.iter_mut().zip([ends.score, ends.cell[0], ends.cell[1]]) {
            store_at::<S>(words, 0, vector);
        }
        Ends { score: words[0], cell: [words[1], words[2]] }
    }

    /// Solves the block after the column `first`. For each of its columns it returns the score in the last row, and unless
    /// `ENDS` is [`NO_CELLS`], the best score and the first row that has it.
    #[inline(always)]
    fn traced_block<S: Simd, const ENDS: u8>(
        &self,
        simd: S,
        first: usize,
        space: &mut LaneSpace,
    ) -> [[S::i16s; C]; 3] {
        let (lanes, word) = (S::i16s::LEN, |value: i16| splat16(simd, value));
        let (down, across) =
            (self.gap_vectors::<S, 1>(simd, self.axis), self.gap_vectors::<S, 1>(simd, self.axis.other()));
        let (zero, deletes_down) = (word(0), word(self.axis as i16).simd_eq(word(Axis::Vertical as i16)));
        let (mut diagonal, mut vertical, mut best, mut best_row) =
            ([zero; C], [zero; C], [zero; C], [zero; C]);
        for c in 0..C {
            diagonal[c] = word(-self.costs.leading_gap(self.axis.other(), first + c) as i16);
            best[c] = word(-self.costs.leading_gap(self.axis.other(), first + c + 1) as i16);
            vertical[c] = best[c] - down.first[0];
        }
        let traces = space.traces[first / C * self.shared.len() * lanes..].chunks_exact_mut(lanes);
        let (mut left, mut number, profile) = (zero, zero, &space.profile[..]);
        for ((row, &class), out) in space.rows.chunks_exact_mut(2 * lanes).zip(self.shared).zip(traces) {
            let scores = &profile[usize::from(class) * C * lanes..][..C * lanes];
            let (mut horizontal, mut trace) = (load_at(simd, row, 1), zero);
            (left, number) = (load_at(simd, row, 0), number + word(1));
            for c in 0..C {
                let paired = diagonal[c].saturating_add(load_at(simd, scores, c));
                let mut score = paired.max(vertical[c]).max(horizontal);
                let is_deletion = deletes_down.select(vertical[c], horizontal).simd_eq(score);
                let mut step = paired
                    .simd_eq(score)
                    .select(word(PAIR), is_deletion.select(word(DELETION), word(INSERTION)));
                if ENDS == ALL_LOCAL {
                    step = score.simd_gt(zero).select(step, zero);
                    score = score.max(zero);
                }
                if ENDS != NO_CELLS {
                    best_row[c] = score.simd_gt(best[c]).select(number, best_row[c]);
                    best[c] = best[c].max(score);
                }
                let opened = [score - down.first[0], score - across.first[0]];
                vertical[c] = (vertical[c] - down.slope[0]).max(opened[0]);
                horizontal = (horizontal - across.slope[0]).max(opened[1]);
                let opens = vertical[c].simd_eq(opened[0]).select(word(OPENS_DOWN), zero)
                    | horizontal.simd_eq(opened[1]).select(word(OPENS_ACROSS), zero);
                trace = (trace << 4) | step | opens;
                (diagonal[c], left) = (left, score);
            }
            store_at::<S>(row, 0, left);
            store_at::<S>(row, 1, horizontal);
            store_at::<S>(out, 0, trace);
        }
        let mut bottom = [left; C];
        bottom[..C - 1].copy_from_slice(&diagonal[1..]);
        [bottom, best, best_row]
    }
}

impl Traced<'_> {
    pub fn score(&self, lane: usize) -> i16 {
        self.ends.score[lane]
    }

    /// That of a cell that lies in neither the first row nor the first column.
    #[inline(always)]
    fn trace(&self, lane: usize, cell: [usize; 2]) -> i16 {
        let (row, column) = (cell[self.group.axis] - 1, cell[self.group.axis.other()] - 1);
        self.traces[(column / C * self.group.shared.len() + row) * self.width + lane]
            >> (4 * (C - 1 - column % C))
    }

    pub fn path(&self, lane: usize) -> Path {
        let (costs, mut cell) = (self.group.costs, self.ends.cell.map(|positions| positions[lane] as usize));
        let mut moves: Vec<Move> = Vec::with_capacity(cell[0].min(cell[1]) + 8);
        while !cell.contains(&0) {
            let axis = match self.trace(lane, cell) & 3 {
                PAIR => {
                    moves.push(Move::Pair);
                    cell = cell.map(|at| at - 1);
                    continue;
                }
                DELETION => Axis::Vertical,
                INSERTION => Axis::Horizontal,
                _ => break,
            };
            let (end, opens) = (cell[axis], if axis == self.group.axis { OPENS_DOWN } else { OPENS_ACROSS });
            cell[axis] -= 1;
            while cell[axis] > 0 && self.trace(lane, cell) & opens == 0 {
                cell[axis] -= 1;
            }
            moves.push(Move::Gap(axis, end - cell[axis]));
        }
        // What is left of one sequence is a gap, unless it may be skipped for free.
        for axis in Axis::BOTH {
            if cell[axis] > 0 && costs.mode != Mode::Local && !costs.is_free[axis][0] {
                moves.push(Move::Gap(axis, std::mem::take(&mut cell[axis])));
            }
        }
        moves.reverse();
        Path { start: cell, moves, cost: -i64::from(self.score(lane)) }
    }
}
