//! Reads the best path out of a filled table. No pointers are stored: each step is found again.
//!
//! **The tie rule.** The path ends in the first of the best end cells, by row and then by column; an
//! empty local alignment beats any other of score 0. From there back, it stops as soon as it may,
//! and else takes a pair before a deletion before an insertion, and a short gap before a long one. This
//! puts gaps leftmost.

use super::job::Outcome;
use super::path::{Move, Path};
use super::problem::Problem;
use crate::runtime::word::Fixed;
use crate::schedule::{Axis, Rect};
use crate::{Error, Mode, Result};

/// A filled table, or a part of one. A cell that was not computed is `INF`.
pub(super) trait Cells<W: Fixed> {
    /// The cells that are held. Those just above and to the left of them can be read too.
    fn rect(&self) -> Rect;
    /// The costs from which a gap along each axis may start at `cell`.
    fn get(&self, cell: [usize; 2]) -> [W; 2];
    /// The positions before `cell` along `axis` that could start its best gap, the nearest first, with
    /// their costs.
    fn sources(&self, axis: Axis, cell: [usize; 2]) -> impl Iterator<Item = (usize, W)>;
    /// Runs of the vertical plane that cover every computed cell, each with its first cell.
    fn runs(&self) -> impl Iterator<Item = ([usize; 2], &[W])>;
}

/// The best path through a whole table.
pub(super) fn trace<W: Fixed>(problem: &Problem<W>, cells: &impl Cells<W>) -> Result<Outcome> {
    let mut end = End::at_first(problem);
    end.lower(problem, cells);
    let Some(mut trace) = Trace::from(problem, end) else { return Ok(Outcome::NoPath) };
    trace.follow(problem, cells)?;
    Ok(Outcome::Best(trace.into_path()))
}

/// Where a path ends. The lesser of two is the one that the tie rule takes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct End {
    /// The path's cost, with the potential of all residues.
    pub total: i64,
    /// It is `[0, 0]` for an empty local alignment.
    pub cell: [usize; 2],
}

impl End {
    /// The best end that is known before any cell is.
    pub fn at_first<W: Fixed>(problem: &Problem<W>) -> Self {
        let total = if problem.mode == Mode::Local { problem.trail([0, 0]) } else { i64::MAX };
        Self { total, cell: [0, 0] }
    }

    /// Moves to the best end among `cells`, if that is better.
    pub fn lower<W: Fixed>(&mut self, problem: &Problem<W>, cells: &impl Cells<W>) {
        let offer = |cell: [usize; 2], cost: W, end: &mut Self| {
            *end = Self { total: cost.wide() + problem.trail(cell), cell }.min(*end);
        };
        let best = |cell: [usize; 2]| cells.get(cell).into_iter().fold(W::INF, W::min);
        match problem.mode {
            Mode::Local => {
                for ([i, first], run) in cells.runs() {
                    for (j, source) in (first..).zip(run) {
                        // A source costs no more than a pair does, so most cells are ruled out at once.
                        if source.wide() + problem.trail([i, j]) <= self.total
                            && let Some(before) = best_before(cells, [i, j])
                        {
                            offer([i, j], before.plus(problem.pair([i, j])).min(problem.seed([i, j])), self);
                        }
                    }
                }
            }
            Mode::Extension => {
                for ([i, first], run) in cells.runs() {
                    (first..first + run.len()).for_each(|j| offer([i, j], best([i, j]), self));
                }
            }
            _ => {
                let (corner, rect) = (problem.corner(), cells.rect());
                for axis in Axis::BOTH {
                    let line = corner[axis.other()];
                    let first = if problem.mode.free_edges()[axis] { rect[axis].start } else { corner[axis] };
                    if rect[axis.other()].contains(&line) {
                        for cell in (first..rect[axis].end).map(|position| axis.at(position, line)) {
                            offer(cell, best(cell), self);
                        }
                    }
                }
            }
        }
    }
}

/// A path that is being read from its end back. A step is one whose source and cost add up to the value that is left.
pub(super) struct Trace<W> {
    /// The start so far, and the cost of reaching it.
    cell: [usize; 2],
    left: W,
    is_complete: bool,
    /// From the last.
    moves: Vec<Move>,
    cost: i64,
}

impl<W: Fixed> Trace<W> {
    /// `None` if every path reached `INF`.
    pub fn from(problem: &Problem<W>, End { total, cell }: End) -> Option<Self> {
        (total < W::INF.wide()).then(|| Self {
            cell,
            left: W::saturate(total - problem.trail(cell)),
            is_complete: problem.mode == Mode::Local && cell == [0, 0],
            moves: Vec::new(),
            cost: total - problem.lead(problem.corner()),
        })
    }

    /// The whole path's cost, like [`Path::cost`].
    pub fn cost(&self) -> i64 {
        self.cost
    }

    /// The cell that the next step leads into, unless the path is complete.
    pub fn cell(&self) -> Option<[usize; 2]> {
        (!self.is_complete).then_some(self.cell)
    }

    pub fn into_path(mut self) -> Path {
        self.moves.reverse();
        Path { start: self.cell, moves: self.moves, cost: self.cost }
    }

    /// Steps back until the path is complete, or has left `cells`.
    pub fn follow(&mut self, problem: &Problem<W>, cells: &impl Cells<W>) -> Result<()> {
        let [rows, columns] = cells.rect();
        while !self.is_complete && rows.contains(&self.cell[0]) && columns.contains(&self.cell[1]) {
            self.step(problem, cells)?;
        }
        Ok(())
    }

    fn step(&mut self, problem: &Problem<W>, cells: &impl Cells<W>) -> Result<()> {
        let (cell @ [i, j], left) = (self.cell, self.left);
        if problem.seed(cell) == left {
            self.is_complete = true;
            if problem.mode == Mode::Local {
                self.moves.push(Move::Pair);
                self.cell = [i - 1, j - 1];
            }
            return Ok(());
        }
        if let Some(before) =
            best_before(cells, cell).filter(|before| before.plus(problem.pair([i, j])) == left)
        {
            self.moves.push(Move::Pair);
            (self.cell, self.left) = ([i - 1, j - 1], before);
            return Ok(());
        }
        for axis in Axis::BOTH {
            // Without chaining, a path that ends in a gap is a source along the other axis.
            let follows_its_kind = matches!(self.moves.last(), Some(Move::Gap(next, _)) if *next == axis);
            if !problem.chain && (follows_its_kind || cells.get(cell)[axis.other()] != left) {
                continue;
            }
            let fits = |&(start, cost): &(usize, W)| {
                cost <= left && cost.plus(problem.gap(axis, cell[axis.other()], start, cell[axis])) == left
            };
            if let Some((start, before)) = cells.sources(axis, cell).find(fits) {
                self.moves.push(Move::Gap(axis, cell[axis] - start));
                (self.cell[axis], self.left) = (start, before);
                return Ok(());
            }
        }
        Err(Error::verification(format!("no step leads to the table's value at row {i}, column {j}")))
    }
}

fn best_before<W: Fixed>(cells: &impl Cells<W>, [i, j]: [usize; 2]) -> Option<W> {
    cells.get([i.checked_sub(1)?, j.checked_sub(1)?]).into_iter().min()
}
