//! A path through the table, which is what every method finds, and the [`Alignment`] that it stands for.

use crate::cost::accurate_sum;
use crate::schedule::Axis;
use crate::{Alignment, Error, Op, Result, Run, Stats};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    Pair,
    Gap(Axis, usize),
}

pub(super) struct Path {
    pub start: [usize; 2],
    pub moves: Vec<Move>,
    /// In fixed point, with the potential taken off again.
    pub cost: i64,
}

/// Room is first made for this many runs, which two distant proteins have.
const USUAL_RUNS: usize = 128;

/// The pairs of words that hold the [marks](Path::of_marks) of any path through a table.
pub(super) fn marks_len([m, n]: [usize; 2]) -> usize {
    (m + n) / 32 + 1
}

impl Path {
    /// A path from a device, in a table of these `lengths`. Its *marks* are two bits for each anti-diagonal of cells,
    /// from the lowest bits on. They are 1 where a stretch of pairs ends, 2 for a deletion, 3 for an insertion, and else 0.
    pub fn of_marks(start: [usize; 2], marks: &[u32], lengths: [usize; 2], cost: i64) -> Result<Self> {
        let (mut moves, mut cell) = (Vec::with_capacity(lengths[0].min(lengths[1]) + 8), start);
        for (number, mut word) in marks.iter().copied().enumerate() {
            while word != 0 {
                let place = word.trailing_zeros() / 2;
                let (kind, end) = (word >> (2 * place) & 3, 16 * number + place as usize);
                word ^= kind << (2 * place);
                let residues = end.saturating_sub(cell[0] + cell[1]);
                if kind == 1 {
                    moves.resize(moves.len() + residues / 2, Move::Pair);
                    cell = cell.map(|at| at + residues / 2);
                } else {
                    let axis = if kind == 2 { Axis::Vertical } else { Axis::Horizontal };
                    moves.push(Move::Gap(axis, residues));
                    cell[axis] += residues;
                }
                if residues == 0 || cell[0] > lengths[0] || cell[1] > lengths[1] {
                    return Err(Error::gpu("a path came back that does not fit its table"));
                }
            }
        }
        Ok(Self { start, moves, cost })
    }
}

/// The alignment that makes `moves` from the cell `start`. `price` is asked, in order, for the cost and the
/// kind of each move from its cell. A pair costs minus its score. The alignment scores the sum of its runs.
#[inline(always)]
pub(super) fn alignment(
    start: [usize; 2],
    moves: &[Move],
    stats: Stats,
    mut price: impl FnMut([usize; 2], Move) -> (f64, Op),
) -> Alignment {
    let (mut cell, mut runs) = (start, Vec::with_capacity(moves.len().min(USUAL_RUNS)));
    for stretch in moves.chunk_by(|left, right| [*left, *right] == [Move::Pair; 2]) {
        if let Move::Gap(axis, len) = stretch[0] {
            let (cost, op) = price(cell, Move::Gap(axis, len));
            runs.push(Run { op, len, score: 0.0 - cost });
            cell[axis] += len;
            continue;
        }
        let (cost, op) = price(cell, Move::Pair);
        let mut run = Run { op, len: 1, score: -cost };
        for step in 1..stretch.len() {
            let (cost, op) = price([cell[0] + step, cell[1] + step], Move::Pair);
            if op == run.op {
                (run.len, run.score) = (run.len + 1, run.score - cost);
            } else {
                runs.push(std::mem::replace(&mut run, Run { op, len: 1, score: -cost }));
            }
        }
        runs.push(run);
        cell = cell.map(|at| at + stretch.len());
    }
    // Many results wait together in a batch.
    runs.shrink_to_fit();
    let score = accurate_sum(runs.iter().map(|run| run.score));
    Alignment::new(score, [start[0]..cell[0], start[1]..cell[1]], runs, stats)
}

impl Alignment {
    /// The cell at which each run begins, and then the one at which the last ends. The query is counted
    /// from `query.start`, whatever its strand.
    pub(crate) fn corners(&self) -> Vec<[usize; 2]> {
        let mut corners = vec![[self.target.start, self.query.start]];
        for run in &self.runs {
            let ([i, j], step) = (corners[corners.len() - 1], |has: bool| if has { run.len } else { 0 });
            corners.push([i + step(run.op.has_target()), j + step(run.op.has_query())]);
        }
        corners
    }

    /// The kind of each column, and the cell before it. Cells are counted as [`corners`](Self::corners) are.
    pub(crate) fn column_cells(&self) -> impl Iterator<Item = (Op, [usize; 2])> {
        self.runs.iter().zip(self.corners()).flat_map(|(&Run { op, len, .. }, [i, j])| {
            let [down, right] = [op.has_target(), op.has_query()].map(usize::from);
            (0..len).map(move |step| (op, [i + down * step, j + right * step]))
        })
    }
}
