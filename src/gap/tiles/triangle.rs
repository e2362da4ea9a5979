//! The triangle kernel, the twin of `shaders/triangle.wgsl`: finishes a tile, row by row.
//!
//! When a run is one gap, a horizontal gap cannot follow another. All of its sources in a row are
//! then known before any of its ends, and the row has no serial dependency.

use fearless_simd::{Simd, SimdBase};

use crate::Mode;
use crate::cost::table::Layout;
use crate::gap::problem::{FixedTerm, Problem};
use crate::runtime::vector::{add_all, add_each, lanes, load, lower, splat, transpose};
use crate::runtime::word::Fixed;
use crate::schedule::Axis::{Horizontal, Vertical};
use crate::schedule::Rect;

/// Rows of working space.
pub(crate) struct TriangleScratch<W> {
    /// As written by `Planes::border`. The upper one then moves down the tile, row by row.
    pub border: [Vec<W>; 2],
    pub paired: Vec<W>,
    horizontal: Vec<W>,
    /// For each horizontal term that depends on the line: one row's costs, by length.
    lengths: Vec<W>,
}

impl<W: Fixed> TriangleScratch<W> {
    pub fn new(problem: &Problem<W>) -> Self {
        let row = |len: usize| vec![W::INF; len];
        let pitch = problem.pitch();
        let lengths = row(2 * pitch * problem.terms[Horizontal].len());
        Self { border: [row(pitch + 1), row(pitch + 1)], paired: row(pitch), horizontal: row(pitch), lengths }
    }

    /// Sets `paired` to the costs of the paths that reach row `i` by a pair, or begin there.
    #[inline(always)]
    pub fn pair_row(&mut self, problem: &Problem<W>, i: usize, [rows, columns]: &Rect) {
        let ([above, left], pitch) = (&mut self.border, self.paired.len());
        let above = &mut above[..pitch];
        above[0] = left[i - rows.start];
        problem.write_pairs([i, columns.start], &mut self.paired);
        if problem.mode == Mode::Local {
            // Row 0 and column 0 have no pairs, so their lead does not matter.
            let mut lead = problem.lead([i, columns.start]) - problem.lead([1, 1]);
            for best in above.iter_mut() {
                *best = (*best).min(W::saturate(lead.max(0)));
                lead += problem.potential[1];
            }
        }
        for (paired, before) in self.paired.iter_mut().zip(above.iter()) {
            *paired = before.plus(*paired);
        }
        if problem.mode != Mode::Local && (i == 0 || columns.start == 0) {
            for j in columns.clone().take(if i == 0 { usize::MAX } else { 1 }) {
                self.paired[j - columns.start] = problem.seed([i, j]);
            }
        }
    }
}

#[inline(always)]
pub(crate) fn run<S: Simd, W: Fixed>(
    simd: S,
    problem: &Problem<W>,
    cells: &Rect,
    planes: [&mut [W]; 2],
    scratch: &mut TriangleScratch<W>,
) {
    let pitch = problem.pitch();
    let vectors = pitch / lanes::<S, W>();
    let [down, across] = planes;
    for (r, i) in cells[0].clone().enumerate() {
        scratch.pair_row(problem, i, cells);
        let (finished, rest) = down.split_at_mut(r * pitch);
        let (down, across) = (&mut rest[..pitch], &mut across[r * pitch..][..pitch]);
        // Few rows can end an intron.
        let may_end_here = |term: &&FixedTerm<W>| term.touches(&cells[1]) && term.close[i] < W::INF;
        for term in problem.terms[Vertical].iter().filter(may_end_here) {
            match vectors % 4 {
                0 => vertical::<S, W, 4>(simd, term, cells, finished, down),
                2 => vertical::<S, W, 2>(simd, term, cells, finished, down),
                _ => vertical::<S, W, 1>(simd, term, cells, finished, down),
            }
        }

        // `down` and `across` now trade the gaps that end in this row for the sources of new ones.
        let TriangleScratch { border: [above, _], paired, horizontal, lengths } = scratch;
        let (above, paired, horizontal) = (&mut above[1..=pitch], &paired[..pitch], &mut horizontal[..pitch]);
        for c in 0..pitch {
            horizontal[c] = across[c];
            across[c] = paired[c].min(down[c]);
        }
        let terms = problem.terms[Horizontal].iter().zip(lengths.chunks_exact_mut(2 * pitch));
        let terms = terms.filter(|(term, _)| term.lines.contains(&i));
        let gaps = terms.map(|(term, lengths)| RowGaps::new(term, i, cells, lengths));
        if problem.chain {
            chained(simd, &gaps.collect::<Vec<RowGaps<'_, W>>>(), across, horizontal);
            down.copy_from_slice(across);
            above.copy_from_slice(across);
            continue;
        }
        for gaps in gaps {
            match vectors % 2 {
                0 => gaps.relax::<S, 2>(simd, across, horizontal),
                _ => gaps.relax::<S, 1>(simd, across, horizontal),
            }
        }
        for c in 0..pitch {
            down[c] = paired[c].min(horizontal[c]);
            above[c] = across[c].min(horizontal[c]);
        }
    }
    transpose(simd, across, pitch);
}

/// Lowers `row` by the vertical gaps from the `finished` rows above it.
#[inline(always)]
fn vertical<S: Simd, W: Fixed, const C: usize>(
    simd: S,
    term: &FixedTerm<W>,
    [rows, columns]: &Rect,
    finished: &[W],
    row: &mut [W],
) {
    let pitch = row.len();
    let end = rows.start + finished.len() / pitch;
    let slab = term.slab(term.slab_number(rows.start, columns.start) / term.side);
    for c in (0..pitch).step_by(C * lanes::<S, W>()) {
        let mut best = [splat(simd, W::INF); C];
        let mut at = slab.index(columns.start + c, rows.start, end);
        let sources = finished.chunks_exact(pitch);
        if term.plain && term.layout == Layout::Length {
            let by_length = &slab.words[term.side + 1..][..sources.len()];
            for (source, &cost) in sources.zip(by_length.iter().rev()) {
                let from = load::<S, W, C>(simd, &source[c..]);
                for v in 0..C {
                    best[v] = best[v].min(from[v] + cost);
                }
            }
        } else {
            for (source, &open) in sources.zip(&term.open[rows.start..]) {
                let mut from = load::<S, W, C>(simd, &source[c..]);
                let cost = if term.layout == Layout::Site {
                    add_each::<S, W, C>(simd, &mut from, &slab.words[at..]);
                    open
                } else {
                    open.plus(slab.words[at])
                };
                for v in 0..C {
                    best[v] = best[v].min(from[v] + cost);
                }
                at = at.wrapping_add_signed(slab.per_start);
            }
        }
        if !term.plain {
            add_all::<S, W, C>(&mut best, term.close[end]);
            add_each::<S, W, C>(simd, &mut best, &term.site[columns.start + c..]);
        }
        lower::<S, W, C>(simd, &mut row[c..], best);
    }
}

/// One term's horizontal gaps inside one row of a tile. Columns count from the tile's first.
struct RowGaps<'a, W> {
    /// The costs from column `q` to every column begin at `first + q * per_start`.
    core: &'a [W],
    first: usize,
    per_start: isize,
    open: &'a [W],
    close: &'a [W],
    site: W,
    plain: bool,
}

impl<'a, W: Fixed> RowGaps<'a, W> {
    #[inline(always)]
    fn new(term: &'a FixedTerm<W>, i: usize, [rows, columns]: &Rect, lengths: &'a mut [W]) -> Self {
        let pitch = lengths.len() / 2;
        let (core, first, per_start) = match term.layout {
            Layout::Length => (&term.within_tile[..], 0, pitch as isize),
            Layout::Span => {
                let slab = term.slab(columns.start / term.side);
                (slab.words, slab.index(i, columns.start, columns.start), slab.per_start)
            }
            Layout::Site => {
                let slab = term.slab(rows.start / term.side);
                for k in 1..columns.len() {
                    lengths[pitch + k] = slab.words[slab.index(i, 0, k)];
                }
                (&*lengths, pitch, -1)
            }
        };
        let (open, close) = (&term.open[columns.clone()], &term.close[columns.start..]);
        Self { core, first, per_start, open, close, site: term.site[i], plain: term.plain }
    }

    /// Lowers `ends` by the gaps from `sources`.
    #[inline(always)]
    fn relax<S: Simd, const C: usize>(&self, simd: S, sources: &[W], ends: &mut [W]) {
        let width = C * lanes::<S, W>();
        for c in (0..self.open.len()).step_by(width) {
            let mut best = [splat(simd, W::INF); C];
            let mut at = self.first + c;
            for (&source, &open) in sources[..c + width - 1].iter().zip(self.open) {
                let from = if self.plain { source } else { source.plus(open) };
                let costs = load::<S, W, C>(simd, &self.core[at..]);
                for v in 0..C {
                    best[v] = best[v].min(costs[v] + from);
                }
                at = at.wrapping_add_signed(self.per_start);
            }
            if !self.plain {
                add_all::<S, W, C>(&mut best, self.site);
                add_each::<S, W, C>(simd, &mut best, &self.close[c..]);
            }
            lower::<S, W, C>(simd, &mut ends[c..], best);
        }
    }
}

/// Finishes a row in which gaps may follow gaps: each cell is a source only once it is final.
#[inline(always)]
fn chained<S: Simd, W: Fixed>(simd: S, terms: &[RowGaps<'_, W>], row: &mut [W], entering: &[W]) {
    row.iter_mut().zip(entering).for_each(|(best, gap)| *best = (*best).min(*gap));
    let len = lanes::<S, W>();
    for q in 0..terms.first().map_or(0, |gaps| gaps.open.len()) {
        let source = row[q];
        for gaps in terms {
            let from = source.plus(gaps.open[q]).plus(gaps.site);
            let at = gaps.first.wrapping_add_signed(q as isize * gaps.per_start);
            for c in ((q + 1) / len * len..gaps.open.len()).step_by(len) {
                let mut costs = load::<S, W, 1>(simd, &gaps.core[at + c..]);
                if !gaps.plain {
                    add_each::<S, W, 1>(simd, &mut costs, &gaps.close[c..]);
                }
                lower::<S, W, 1>(simd, &mut row[c..], [costs[0] + from]);
            }
        }
    }
}
