//! The exact recurrence, on just the cells whose cost and bound add up to no more than a limit.
//!
//! Cells are visited in row-major order. Each offers its steps to later cells, if the rest of the path
//! could then stay within the limit. On a pair with one clear alignment, that is little more than its path.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::table::RestTable;
use crate::Mode;
use crate::cost::scale::quantize;
use crate::gap::bound::{Course, InnerTerm};
use crate::gap::term::RealTerm;
use crate::gap::traceback::{Move, Path};
use crate::schedule::Axis::{self, Horizontal, Vertical};

/// Stands for the step before a path's first. It sorts as the latest, so a path stops as soon as it may.
const START: u32 = u32::MAX;
/// A look along a line costs this share of a visit to a cell.
const LOOKS_A_VISIT: usize = 8;

/// How a step enters its cell, in the order of the tie rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// A pair, or no step at all where a path begins on the table's edge.
    Pair,
    Deletion,
    Insertion,
}

/// A way into a cell. Of those of one kind the least is kept: the cheapest, and then the shortest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    /// The row in the upper half, and the column in the lower.
    cell: u32,
    kind: Kind,
    cost: i64,
    /// The index of the step before it.
    before: Reverse<u32>,
}

impl Step {
    #[inline(always)]
    fn new([i, j]: [usize; 2], kind: Kind, cost: i64, before: u32) -> Self {
        Self { cell: (i << 16 | j) as u32, kind, cost, before: Reverse(before) }
    }

    #[inline(always)]
    fn cell(&self) -> [usize; 2] {
        [self.cell as usize >> 16, self.cell as usize & 0xffff]
    }
}

/// A kept step's cost and index. The lesser of two is the one that the tie rule takes.
type Reached = (i64, u32);

const UNREACHED: Reached = (i64::MAX, START);

/// How a search ended.
pub(super) enum Found {
    Optimal(Path),
    /// No path stays within the limit. The search came so far, from 0 to 1.
    Nothing {
        progress: f64,
    },
    /// Too many cells come close.
    TooMany,
}

/// The memory of a search, kept from pair to pair.
#[derive(Default)]
pub(super) struct Steps {
    offered: BinaryHeap<Reverse<Step>>,
    kept: Vec<Step>,
}

/// The term that holds on some lines, and how little its gaps can cost, in the unit of the bound.
struct Gaps<'a> {
    term: &'a RealTerm,
    /// Present if the sweep charged the term's position costs.
    positions: Option<&'a InnerTerm>,
    least_first: i64,
    least_slope: i64,
}

pub(super) struct Search<'a> {
    course: &'a Course<'a, i16>,
    rest: &'a RestTable,
    steps: &'a mut Steps,
    /// By axis: on the first line, on the inner ones, and on the last.
    gaps: [[Option<Gaps<'a>>; 3]; 2],
    /// The looks along lines that all searches of this pair may still take.
    patience: usize,
    limit: i64,
}

impl<'a> Search<'a> {
    /// All searches together give up after about `visits` cells.
    pub fn new(
        course: &'a Course<'a, i16>,
        rest: &'a RestTable,
        steps: &'a mut Steps,
        visits: usize,
    ) -> Self {
        let (relaxed, model) = (course.relaxed, course.relaxed.model);
        let gaps = Axis::BOTH.map(|axis| {
            let on = |outer: Option<usize>| {
                let line = outer.map(|side| side * model.lengths[axis.other()]);
                let term = model.terms[axis].iter().find(|term| line.is_some() && term.only_line == line);
                let (term, positions, lines) = match (term, outer) {
                    (Some(term), Some(side)) => (term, None, &relaxed.outer[axis][side].lines[..]),
                    _ => {
                        let inner = relaxed.inner[axis].first()?;
                        (
                            model.terms[axis].iter().find(|term| term.only_line.is_none())?,
                            Some(inner),
                            &inner.lines[..],
                        )
                    }
                };
                let least_first = lines.iter().map(|line| line.first).min()?;
                Some(Gaps {
                    term,
                    positions,
                    least_first,
                    least_slope: lines.iter().map(|line| line.slope).min()?,
                })
            };
            [on(Some(0)), on(None), on(Some(1))]
        });
        Self { course, rest, steps, gaps, patience: visits * LOOKS_A_VISIT, limit: 0 }
    }

    /// The cells on the table's edge where a path may begin.
    fn edge_starts(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let model = self.course.relaxed.model;
        let [rows, columns] =
            Axis::BOTH.map(|axis| if model.mode.free_edges()[axis] { model.lengths[axis] } else { 0 });
        (0..=rows).map(|i| [i, 0]).chain((1..=columns).map(|j| [0, j]))
    }

    /// No path costs less, in fixed point.
    pub fn lowest(&self) -> i64 {
        let (model, unit) = (self.course.relaxed.model, self.course.relaxed.unit);
        let least = match model.mode {
            Mode::Local => (0..model.lengths[0]).map(|i| self.rest.least_in_row(i)).min(),
            _ => self.edge_starts().map(|cell| self.rest.get(cell)).min(),
        };
        unit.undo(least.unwrap_or(self.course.zero) - self.course.zero)
    }

    /// The greatest bound that a cell can have, if it is reached at `cost`.
    #[inline(always)]
    fn room(&self, cost: i64) -> i64 {
        self.course.relaxed.unit.of(self.limit - cost) + self.course.zero
    }

    #[inline(always)]
    fn offer(&mut self, cell: [usize; 2], kind: Kind, cost: i64, before: u32) {
        if self.rest.get(cell) <= self.room(cost) {
            self.steps.offered.push(Reverse(Step::new(cell, kind, cost, before)));
            self.patience = self.patience.saturating_sub(LOOKS_A_VISIT);
        }
    }

    #[inline(always)]
    fn offer_pair(&mut self, [i, j]: [usize; 2], (cost, index): Reached) {
        let relaxed = self.course.relaxed;
        let pair = quantize(-relaxed.model.score(i, j), relaxed.unit.scale);
        self.offer([i + 1, j + 1], Kind::Pair, cost + pair, index);
    }

    /// Offers the gaps along `axis` from `cell`.
    #[inline(always)]
    fn offer_gaps(&mut self, axis: Axis, cell: [usize; 2], (cost, index): Reached) {
        let relaxed = self.course.relaxed;
        let (lengths, start, line) = (relaxed.model.lengths, cell[axis], cell[axis.other()]);
        let place = usize::from(line > 0) + usize::from(line == lengths[axis.other()]);
        let Some(Gaps { term, positions, least_first, least_slope }) = self.gaps[axis][place] else { return };
        let open = |position: usize| positions.map_or(0, |term| term.open(position));
        let kind = if axis == Vertical { Kind::Deletion } else { Kind::Insertion };
        let mut room = self.room(cost) - open(start);
        for end in start + 1..=lengths[axis] {
            let rest = self.rest.get(axis.at(end, line));
            if rest + least_first <= room {
                self.offer(
                    axis.at(end, line),
                    kind,
                    cost + term.units(line, start, end, relaxed.unit.scale),
                    index,
                );
            }
            // The bound at `end` allows for a gap that starts there. A longer gap from `start` is that one,
            // with at least the slope for each residue more.
            room -= least_slope;
            if rest - open(end) > room {
                break;
            }
            self.patience = self.patience.saturating_sub(1);
        }
    }

    fn offer_starts(&mut self) {
        let (model, room) = (self.course.relaxed.model, self.room(0));
        if model.mode != Mode::Local {
            return self.edge_starts().for_each(|cell| self.offer(cell, Kind::Pair, 0, START));
        }
        for i in 0..model.lengths[0] {
            if self.patience > 0 && self.rest.least_in_row(i) <= room {
                for j in 0..model.lengths[1] {
                    if self.rest.get([i, j]) <= room {
                        self.offer_pair([i, j], (0, START));
                    }
                }
            }
        }
    }

    /// Keeps the best step of each kind into the first cell that has any, and returns them with the cell.
    #[inline(always)]
    fn next_cell(&mut self) -> Option<([usize; 2], [Reached; 3])> {
        let Steps { offered, kept } = &mut *self.steps;
        let Reverse(first) = offered.pop()?;
        let (mut step, mut by_kind) = (first, [UNREACHED; 3]);
        loop {
            if by_kind[step.kind as usize] == UNREACHED {
                by_kind[step.kind as usize] = (step.cost, kept.len() as u32);
                kept.push(step);
            }
            if offered.peek().is_none_or(|Reverse(next)| next.cell != first.cell) {
                return Some((first.cell(), by_kind));
            }
            step = offered.pop()?.0;
        }
    }

    /// Looks for the best path among those that cost no more than `limit`.
    pub fn run(&mut self, limit: i64) -> Found {
        let model = self.course.relaxed.model;
        let ([m, n], [free_rows, free_columns]) = (model.lengths, model.mode.free_edges());
        self.limit = limit;
        self.steps.offered.clear();
        self.steps.kept.clear();
        self.offer_starts();

        let mut end = UNREACHED;
        while self.patience > 0 {
            let Some((cell @ [i, j], [paired, deleted, inserted])) = self.next_cell() else { break };
            let best = paired.min(deleted).min(inserted);
            end = end.min(match model.mode {
                Mode::Local => paired,
                Mode::Extension => best,
                _ if (i == m && (j == n || free_columns)) || (j == n && free_rows) => best,
                _ => UNREACHED,
            });
            if i < m && j < n {
                self.offer_pair(cell, best);
            }
            let sources = if model.chain { [best; 2] } else { [paired.min(inserted), paired.min(deleted)] };
            if sources[Vertical] != UNREACHED {
                self.offer_gaps(Vertical, cell, sources[Vertical]);
            }
            if sources[Horizontal] != UNREACHED {
                self.offer_gaps(Horizontal, cell, sources[Horizontal]);
            }
        }
        if self.patience == 0 {
            return Found::TooMany;
        }
        if end.0 <= limit {
            return Found::Optimal(self.path_to(end));
        }
        let [i, j] = self.steps.kept.last().map_or([0, 0], Step::cell);
        Found::Nothing { progress: (i as f64 / m as f64).max(j as f64 / n as f64) }
    }

    fn path_to(&self, (cost, index): Reached) -> Path {
        let kept = &self.steps.kept;
        let mut step = kept[index as usize];
        let mut moves: Vec<Move> = Vec::with_capacity(step.cell().into_iter().fold(0, usize::max) + 8);
        while step.before.0 != START {
            let before = kept[step.before.0 as usize];
            let gap = |axis: Axis| Move::Gap(axis, step.cell()[axis] - before.cell()[axis]);
            moves.push(match step.kind {
                Kind::Pair => Move::Pair,
                Kind::Deletion => gap(Vertical),
                Kind::Insertion => gap(Horizontal),
            });
            step = before;
        }
        let mut start = step.cell();
        if self.course.relaxed.model.mode == Mode::Local {
            moves.push(Move::Pair);
            start = start.map(|at| at - 1);
        }
        moves.reverse();
        Path { start, moves, cost }
    }
}
