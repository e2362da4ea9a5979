//! Reads the best path out of a filled table. No pointers are stored: each step is found again.
//!
//! **The tie rule.** The path ends in the first of the best end cells, by row and then by column; an
//! empty local alignment beats any other of score 0. From there back, it stops as soon as it may,
//! and else takes a pair before a deletion before an insertion, and a short gap before a long one. This
//! puts gaps leftmost.

use crate::backend::problem::{Problem, pitch};
use crate::backend::table::Table;
use crate::dense::Dense;
use crate::schedule::Axis::{self, Horizontal, Vertical};
use crate::word::Fixed;
use crate::{Error, Mode, Result};

/// A filled table. A cell that was not computed is `INF`.
pub(super) trait Cells<W: Fixed> {
    /// The costs from which a gap along each axis may start at `cell`.
    fn get(&self, cell: [usize; 2]) -> [W; 2];
    /// The computed positions before `cell` along `axis`, the nearest first, with their costs.
    fn sources(&self, axis: Axis, cell: [usize; 2]) -> impl Iterator<Item = (usize, W)>;
    /// Runs of the vertical plane that cover every computed cell, each with its first cell.
    fn runs(&self) -> impl Iterator<Item = ([usize; 2], &[W])>;
}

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

/// The best path, or `None` if every path reached `INF`.
pub(super) fn trace<W: Fixed>(problem: &Problem<W>, cells: &impl Cells<W>) -> Result<Option<Path>> {
    let Some((total, mut cell)) = best_end(problem, cells) else { return Ok(None) };
    let cost = total - problem.lead(problem.corner());
    let mut moves: Vec<Move> = Vec::new();
    if problem.mode == Mode::Local && cell == [0, 0] {
        return Ok(Some(Path { start: cell, moves, cost }));
    }
    let mut left = W::saturate(total - problem.trail(cell));
    loop {
        let [i, j] = cell;
        if problem.seed(cell) == left {
            if problem.mode == Mode::Local {
                moves.push(Move::Pair);
                cell = [i - 1, j - 1];
            }
            moves.reverse();
            return Ok(Some(Path { start: cell, moves, cost }));
        }
        if let Some(before) =
            best_before(cells, cell).filter(|before| before.plus(problem.pairs(i)[j]) == left)
        {
            moves.push(Move::Pair);
            (cell, left) = ([i - 1, j - 1], before);
            continue;
        }
        // Without chaining, a path that ends in a gap is a source along the other axis.
        let sources = cells.get(cell);
        let may_end_in = |axis: &Axis| {
            problem.chain
                || (sources[axis.other()] == left
                    && !matches!(moves.last(), Some(Move::Gap(next, _)) if next == axis))
        };
        let gap_along = |axis: Axis| {
            let fits = |&(start, cost): &(usize, W)| {
                cost <= left && cost.plus(problem.gap(axis, cell[axis.other()], start, cell[axis])) == left
            };
            cells.sources(axis, cell).find(fits).map(|(start, cost)| (axis, start, cost))
        };
        let Some((axis, start, before)) = Axis::BOTH.into_iter().filter(may_end_in).find_map(gap_along)
        else {
            return Err(Error::verification(format!(
                "no step leads to the table's value at row {i}, column {j}"
            )));
        };
        moves.push(Move::Gap(axis, cell[axis] - start));
        (cell[axis], left) = (start, before);
    }
}

fn best_before<W: Fixed>(cells: &impl Cells<W>, [i, j]: [usize; 2]) -> Option<W> {
    cells.get([i.checked_sub(1)?, j.checked_sub(1)?]).into_iter().min()
}

/// The cost of the best alignment and its last cell, which is `[0, 0]` for an empty local one.
fn best_end<W: Fixed>(problem: &Problem<W>, cells: &impl Cells<W>) -> Option<(i64, [usize; 2])> {
    let [m, n] = problem.corner();
    let mut best = (problem.trail([0, 0]), [0, 0]);
    if problem.mode == Mode::Local {
        for ([i, first], run) in cells.runs() {
            let mut trail = problem.trail([i, first]);
            for (j, source) in (first..).zip(run) {
                // A source costs no more than a pair does, so most cells are ruled out at once.
                if source.wide() + trail <= best.0
                    && let Some(before) = best_before(cells, [i, j])
                {
                    let paired = before.plus(problem.pairs(i)[j]).min(problem.seed([i, j]));
                    best = best.min((paired.wide() + trail, [i, j]));
                }
                trail -= problem.potential[1];
            }
        }
    } else {
        let [rows, columns] = problem.mode.free_edges();
        let last_column = (if rows { 0 } else { m }..=m).map(|i| [i, n]);
        let last_row = (if columns { 0 } else { n }..n).map(|j| [m, j]);
        let total = |cell: [usize; 2]| {
            (cells.get(cell).into_iter().fold(W::INF, W::min).wide() + problem.trail(cell), cell)
        };
        best = last_column.chain(last_row).map(total).min()?;
    }
    (best.0 < W::INF.wide()).then_some(best)
}

impl<W: Fixed> Cells<W> for Dense<W> {
    fn get(&self, cell: [usize; 2]) -> [W; 2] {
        Axis::BOTH.map(|axis| Dense::get(self, axis, cell))
    }

    fn sources(&self, axis: Axis, cell: [usize; 2]) -> impl Iterator<Item = (usize, W)> {
        (0..cell[axis])
            .rev()
            .map(move |start| (start, Dense::get(self, axis, axis.at(start, cell[axis.other()]))))
    }

    fn runs(&self) -> impl Iterator<Item = ([usize; 2], &[W])> {
        (0..self.cells[0]).map(|i| ([i, 0], self.row(Vertical, i)))
    }
}

impl<W: Fixed> Cells<W> for Table<W> {
    fn get(&self, cell: [usize; 2]) -> [W; 2] {
        let side = self.tiles.grid.side;
        let [r, c] = cell.map(|at| at % side);
        self.tiles.find(cell.map(|at| at / side)).map_or([W::INF; 2], |tile| {
            [
                self.plane(tile, Vertical)[r * pitch(side) + c],
                self.plane(tile, Horizontal)[c * pitch(side) + r],
            ]
        })
    }

    fn sources(&self, axis: Axis, cell: [usize; 2]) -> impl Iterator<Item = (usize, W)> {
        let side = self.tiles.grid.side;
        let tiles = self
            .tiles
            .find(cell.map(|at| at / side))
            .map_or(&[][..], |tile| &self.tiles.line(axis, tile)[..=self.tiles.rank(axis, tile)]);
        tiles.iter().rev().flat_map(move |&tile| {
            let (plane, first, line) =
                (self.plane(tile, axis), self.tiles.places()[tile][axis] * side, cell[axis.other()] % side);
            (first..cell[axis].min(first + side))
                .rev()
                .map(move |start| (start, plane[(start - first) * pitch(side) + line]))
        })
    }

    fn runs(&self) -> impl Iterator<Item = ([usize; 2], &[W])> {
        // From the far end, where a good alignment is soon met and then rules out the rest.
        (0..self.tiles.len()).rev().flat_map(move |tile| {
            let [rows, columns] = self.tiles.cells_of(tile);
            let plane = self.plane(tile, Vertical).chunks(pitch(self.tiles.grid.side));
            rows.zip(plane).map(move |(i, row)| ([i, columns.start], &row[..columns.len()]))
        })
    }
}
