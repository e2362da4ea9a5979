//! Piecewise affine gap costs, solved directly in O(mn).
//!
//! Where the cost is `first + slope * (k - shortest)` for `k` in a range, the best gap that ends at
//! `e` comes from the least `source[s] - slope * s` in a sliding window of starts `s`. That takes
//! constant time a cell, in place of all boxes. The table comes out the same.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use crate::Result;
use crate::backend::cpu::Scratch;
use crate::backend::problem::{Problem, Term};
use crate::backend::table::Planes;
use crate::backend::{Engine, Sweep};
use crate::cost::table::Layout;
use crate::schedule::Axis::{self, Horizontal, Vertical};
use crate::schedule::TileSet;
use crate::word::Fixed;

/// The most pieces of one term.
const MOST_PIECES: usize = 6;
/// No key reaches this.
const NO_KEY: i64 = 1 << 62;

/// The pieces of every term, by axis.
pub(super) struct Pieces([Vec<Piece>; 2]);

#[derive(Clone, Copy)]
struct Piece {
    term: usize,
    shortest: usize,
    longest: usize,
    first: i64,
    slope: i64,
}

impl Piece {
    fn at(&self, k: usize) -> i64 {
        self.first + self.slope * (k as i64 - self.shortest as i64)
    }

    /// A piece that is nowhere below the cost may serve more lengths, and then needs no queue.
    fn widened<W: Fixed>(self, term: &Term<W>, len: usize) -> Self {
        let cost = cost_of(term);
        let longest =
            if (self.longest..=len).all(|k| self.at(k) >= cost(k)) { usize::MAX } else { self.longest };
        let shortest = if (1..self.shortest).all(|k| self.at(k) >= cost(k)) { 1 } else { self.shortest };
        Self { shortest, longest, first: self.at(shortest), ..self }
    }
}

impl Pieces {
    /// The pieces of the costs, if they are few.
    pub fn recognise<W: Fixed>(problem: &Problem<W>) -> Option<Self> {
        let (mut pieces, mut has_a_line): ([Vec<Piece>; 2], bool) = Default::default();
        for axis in Axis::BOTH {
            for (number, term) in problem.terms[axis].iter().enumerate() {
                let found = pieces_of(term, number, problem.corner()[axis])?;
                // Any two costs lie on a line. Where no gap is longer, there are no boxes to speak of.
                has_a_line |= found.iter().any(|piece| piece.longest - piece.shortest >= 2);
                pieces[axis]
                    .extend(found.into_iter().map(|piece| piece.widened(term, problem.corner()[axis])));
            }
        }
        has_a_line.then_some(Self(pieces))
    }

    /// Whether this solver is faster than the boxes of `tiles`. Where it is not, there are O(1) boxes
    /// for each tile, so the time is O(mn) either way.
    pub fn beat_boxes(&self, tiles: &TileSet) -> bool {
        // In nanoseconds, roughly.
        let side = tiles.grid.side as f64;
        let a_box = 100.0 + side.powi(3) / 50.0;
        let a_tile = side * side * 3.0 * (self.0[0].len() + self.0[1].len()) as f64;
        tiles.work() as f64 * a_box > tiles.len() as f64 * a_tile
    }

    pub fn fill<W: Fixed>(&self, sweep: &mut Sweep<'_, W>, engine: &Engine<'_>) -> Result<()> {
        let (problem, planes) = (sweep.problem, sweep.table.begin(engine.cpu.parallel, engine.control)?);
        let (tiles, side) = (planes.tiles, problem.grid.side);
        let phase = engine.control.phase("tiles", tiles.len() as u64);
        // For each line of tiles: a window for each of its lines of cells and each piece.
        let windows: [Vec<Mutex<Vec<Window>>>; 2] = Axis::BOTH
            .map(|axis| (0..problem.grid.tiles()[axis.other()]).map(|_| Mutex::default()).collect());
        for diagonal in 0..problem.grid.diagonals() {
            let on_diagonal = tiles.on_diagonal(diagonal);
            engine.cpu.for_work((on_diagonal.len() * side * side * 256) as u64).map(
                on_diagonal.to_vec(),
                |tile| {
                    let mut held = Axis::BOTH.map(|axis| {
                        windows[axis][tiles.places()[tile][axis.other()]]
                            .lock()
                            .unwrap_or_else(PoisonError::into_inner)
                    });
                    for axis in Axis::BOTH {
                        held[axis].resize_with(side * self.0[axis].len(), Window::default);
                    }
                    self.finish(problem, &planes, tile, held.each_mut().map(|windows| &mut windows[..]));
                    for axis in
                        Axis::BOTH.into_iter().filter(|&axis| tiles.line(axis, tile).last() == Some(&tile))
                    {
                        *held[axis] = Vec::new();
                    }
                    phase.advance(1)
                },
            )?;
        }
        Ok(())
    }

    fn finish<W: Fixed>(
        &self,
        problem: &Problem<W>,
        planes: &Planes<'_, W>,
        tile: usize,
        mut windows: [&mut [Window]; 2],
    ) {
        let (cells, pitch) = (planes.tiles.cells_of(tile), problem.pitch());
        let mut scratch = Scratch::new(problem);
        planes.border(tile, scratch.border.each_mut().map(|border| &mut border[..]));
        let mut guards = Axis::BOTH.map(|axis| planes.write(tile, axis));
        let mut planes = guards.each_mut().map(|plane| &mut plane[..]);
        for (r, i) in cells[0].clone().enumerate() {
            scratch.pair_row(problem, i, &cells);
            for (c, j) in cells[1].clone().enumerate() {
                let (cell, within) = ([i, j], [r, c]);
                let mut sources = [scratch.paired[c]; 2];
                for axis in Axis::BOTH {
                    let pieces = &self.0[axis];
                    for (piece, window) in
                        pieces.iter().zip(&mut windows[axis][within[axis.other()] * pieces.len()..])
                    {
                        let (term, end) = (&problem.terms[axis][piece.term], cell[axis]);
                        let gap = W::saturate(window.least(piece, end) + piece.at(end));
                        sources[axis.other()] = sources[axis.other()]
                            .min(gap.plus(term.close[end]).plus(term.site[cell[axis.other()]]));
                    }
                }
                let best = sources[Vertical].min(sources[Horizontal]);
                scratch.border[Vertical][c + 1] = best;
                for axis in Axis::BOTH {
                    let (pieces, source) = (&self.0[axis], if problem.chain { best } else { sources[axis] });
                    planes[axis][within[axis] * pitch + within[axis.other()]] = source;
                    for (piece, window) in
                        pieces.iter().zip(&mut windows[axis][within[axis.other()] * pieces.len()..])
                    {
                        let opened = source.plus(problem.terms[axis][piece.term].open[cell[axis]]);
                        if opened < W::INF {
                            window.push(piece, cell[axis], opened.wide() - piece.slope * cell[axis] as i64);
                        }
                    }
                }
            }
        }
    }
}

fn pieces_of<W: Fixed>(term: &Term<W>, number: usize, len: usize) -> Option<Vec<Piece>> {
    if term.layout != Layout::Length {
        return None;
    }
    let (cost, inf) = (cost_of(term), W::INF.wide());
    let mut pieces: Vec<Piece> = Vec::new();
    for k in (1..=len).filter(|&k| cost(k) < inf) {
        let is_full = pieces.len() == MOST_PIECES;
        match pieces.last_mut() {
            Some(piece) if piece.longest + 1 == k && piece.shortest == piece.longest => {
                (piece.longest, piece.slope) = (k, cost(k) - piece.first)
            }
            Some(piece) if piece.longest + 1 == k && piece.at(k) == cost(k) => piece.longest = k,
            _ if is_full => return None,
            _ => pieces.push(Piece { term: number, shortest: k, longest: k, first: cost(k), slope: 0 }),
        }
    }
    // Keys must not overflow.
    let fits =
        |piece: &Piece| piece.slope.abs().checked_mul(len as i64).is_some_and(|reach| reach < NO_KEY / 4);
    pieces.iter().all(fits).then_some(pieces)
}

fn cost_of<W: Fixed>(term: &Term<W>) -> impl Fn(usize) -> i64 {
    let strip = term.strip(0);
    move |k| strip.words[strip.index(0, 0, k)].wide()
}

/// The starts on one line that one piece can use, as `(start, key)`.
struct Window {
    /// Still too near.
    waiting: VecDeque<(usize, i64)>,
    /// In reach, with rising keys. A start is dropped once a later one is as good.
    usable: VecDeque<(usize, i64)>,
    /// Stands for `usable` where the piece has no longest gap.
    least: i64,
}

impl Default for Window {
    fn default() -> Self {
        Self { waiting: VecDeque::new(), usable: VecDeque::new(), least: NO_KEY }
    }
}

impl Window {
    #[inline(always)]
    fn push(&mut self, piece: &Piece, start: usize, key: i64) {
        if piece.shortest > 1 {
            self.waiting.push_back((start, key));
        } else {
            self.admit(piece, start, key);
        }
    }

    #[inline(always)]
    fn admit(&mut self, piece: &Piece, start: usize, key: i64) {
        if piece.longest == usize::MAX {
            self.least = self.least.min(key);
        } else {
            while self.usable.pop_back_if(|(_, older)| *older >= key).is_some() {}
            self.usable.push_back((start, key));
        }
    }

    /// The least key of the starts from which the piece reaches `end`.
    #[inline(always)]
    fn least(&mut self, piece: &Piece, end: usize) -> i64 {
        if piece.shortest == 1 && piece.longest == usize::MAX {
            return self.least;
        }
        while let Some((start, key)) = self.waiting.pop_front_if(|(start, _)| end - *start >= piece.shortest)
        {
            self.admit(piece, start, key);
        }
        while self.usable.pop_front_if(|(start, _)| end - *start > piece.longest).is_some() {}
        self.usable.front().map_or(self.least, |(_, key)| *key)
    }
}
