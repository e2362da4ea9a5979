//! The blocks of a table that the device computes: one run on each anti-diagonal.

use std::ops::Range;

use crate::schedule::{Axis, Rect};

pub(super) struct BlockRuns {
    /// The rows and the columns of cells in a block, and of blocks in the table.
    pub size: [usize; 2],
    pub counts: [usize; 2],
    /// For each anti-diagonal, its rows of blocks. `None` stands for the whole table.
    runs: Option<Vec<Range<usize>>>,
}

impl BlockRuns {
    pub fn whole(cells: [usize; 2], size: [usize; 2]) -> Self {
        Self { size, counts: Axis::BOTH.map(|axis| cells[axis].div_ceil(size[axis])), runs: None }
    }

    /// The shortest runs that hold all cells of `rects`.
    pub fn covering(self, rects: impl Iterator<Item = Rect>) -> Self {
        let mut runs = vec![0..0; self.diagonals()];
        let include = |run: &mut Range<usize>, row: usize| {
            *run = if run.end == 0 { row..row + 1 } else { run.start.min(row)..run.end.max(row + 1) };
        };
        for rect in rects {
            let [rows, columns] = Axis::BOTH
                .map(|axis| rect[axis].start / self.size[axis]..rect[axis].end.div_ceil(self.size[axis]));
            for row in rows {
                runs[row + columns.start..row + columns.end].iter_mut().for_each(|run| include(run, row));
            }
        }
        // Where two blocks touch by their corners, a cost passes through the block to the left of the second.
        for diagonal in 2..runs.len() {
            let (earlier, own) = (runs[diagonal - 2].clone(), &runs[diagonal]);
            let touching = own.start.max(earlier.start + 1)..own.end.min(earlier.end + 1);
            if !touching.is_empty() {
                include(&mut runs[diagonal - 1], touching.start);
                include(&mut runs[diagonal - 1], touching.end - 1);
            }
        }
        Self { runs: Some(runs), ..self }
    }

    pub fn diagonals(&self) -> usize {
        self.counts[0] + self.counts[1] - 1
    }

    /// The rows of the blocks on an anti-diagonal.
    pub fn rows(&self, diagonal: usize) -> Range<usize> {
        match &self.runs {
            Some(runs) => runs[diagonal].clone(),
            None => rows_up_to(self.counts.map(|count| count - 1), diagonal),
        }
    }

    /// The same, without the blocks that lie below or right of `last`. What is left is the *cone* of that block.
    pub fn rows_before(&self, last: [usize; 2], diagonal: usize) -> Range<usize> {
        let (own, cone) = (self.rows(diagonal), rows_up_to(last, diagonal));
        own.start.max(cone.start)..own.end.min(cone.end)
    }

    pub fn count(&self) -> usize {
        match &self.runs {
            Some(runs) => runs.iter().map(Range::len).sum(),
            None => self.counts[0] * self.counts[1],
        }
    }

    /// The rows, and the columns, that take turns at one set of lists: powers of two such that no two lines that far
    /// apart are in use at once.
    pub fn rings(&self) -> [usize; 2] {
        let in_use = match self.runs {
            Some(_) => self.most_lines_in_use(),
            None => [self.counts[0].min(self.counts[1]); 2],
        };
        Axis::BOTH.map(|axis| (in_use[axis] * self.size[axis]).next_power_of_two())
    }

    /// A line of blocks is in use from its first block to its last. So on any anti-diagonal, those in use lie between
    /// the least that is still to come and the greatest so far.
    fn most_lines_in_use(&self) -> [usize; 2] {
        let live =
            || (0..self.diagonals()).map(|at| (at, self.rows(at))).filter(|(_, rows)| !rows.is_empty());
        let mut least_to_come = vec![[0; 2]; self.diagonals()];
        let mut least = [usize::MAX; 2];
        for (diagonal, rows) in live().rev() {
            least = [least[0].min(rows.start), least[1].min(diagonal + 1 - rows.end)];
            least_to_come[diagonal] = least;
        }
        let (mut greatest, mut most) = ([0; 2], [1; 2]);
        for (diagonal, rows) in live() {
            greatest = [greatest[0].max(rows.end - 1), greatest[1].max(diagonal - rows.start)];
            most = Axis::BOTH.map(|axis| most[axis].max(greatest[axis] + 1 - least_to_come[diagonal][axis]));
        }
        most
    }

    /// Cuts the anti-diagonals into *checkpoint intervals*, and returns the first of each. Within one, the cone of any
    /// block has at most `room` blocks.
    pub fn checkpoints(&self, room: usize) -> Vec<usize> {
        let (mut firsts, mut blocks): (Vec<usize>, usize) = (vec![0], 0);
        for diagonal in 0..self.diagonals() {
            let (own, depth) = (self.rows(diagonal).len(), diagonal + 1 - firsts[firsts.len() - 1]);
            blocks += own;
            if blocks.min(depth * (depth + 1) / 2) > room {
                firsts.push(diagonal);
                blocks = own;
            }
        }
        firsts
    }
}

/// The rows of an anti-diagonal's blocks in the table whose last block is `last`.
fn rows_up_to([row, column]: [usize; 2], diagonal: usize) -> Range<usize> {
    diagonal.saturating_sub(column)..row.min(diagonal) + 1
}
