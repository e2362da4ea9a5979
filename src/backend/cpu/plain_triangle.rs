//! The triangle kernel for the usual case: costs of length alone, and one run as one gap.
//!
//! A whole row is `C` vectors, known at compile time, and stays in registers. It is about twice as fast
//! as the general kernel, which matters once pruning has left more triangles than boxes.

use fearless_simd::{Simd, SimdBase};

use super::triangle::Scratch;
use super::vector::{Vector, lanes, load, transpose};
use crate::backend::problem::{Problem, Term};
use crate::cost::table::Layout;
use crate::schedule::Rect;
use crate::word::Fixed;

/// Finishes the tile if this kernel serves it, and says whether it did.
#[inline(always)]
pub(super) fn run<S: Simd, W: Fixed>(
    simd: S,
    problem: &Problem<W>,
    cells: &Rect,
    planes: [&mut [W]; 2],
    scratch: &mut Scratch<W>,
) -> bool {
    let (len, [down, across]) = (lanes::<S, W>(), planes);
    let is_plain = |terms: &[Term<W>]| matches!(terms, [term] if term.plain && term.layout == Layout::Length);
    if problem.chain || size_of::<W>() != 4 || len < 8 || !problem.terms.iter().all(|terms| is_plain(terms)) {
        return false;
    }
    match problem.grid.side {
        side if side == 2 * len => rows::<S, W, 2>(simd, problem, cells, down, across, scratch),
        side if side == 4 * len => rows::<S, W, 4>(simd, problem, cells, down, across, scratch),
        side if side == 8 * len && len == 8 => rows::<S, W, 8>(simd, problem, cells, down, across, scratch),
        _ => return false,
    }
    true
}

#[inline(always)]
fn rows<S: Simd, W: Fixed, const C: usize>(
    simd: S,
    problem: &Problem<W>,
    cells: &Rect,
    down: &mut [W],
    across: &mut [W],
    scratch: &mut Scratch<W>,
) {
    let len = lanes::<S, W>();
    let side = C * len;
    let (down, across) = (&mut down[..side * side], &mut across[..side * side]);
    // Row 0 of a tile's costs holds them by length.
    let deletions = &problem.terms[0][0].within_tile[..side];
    let insertions = &problem.terms[1][0].within_tile[..len * side];
    transpose(simd, across, side);
    for (r, i) in cells[0].clone().enumerate() {
        let (finished, rest) = down.split_at_mut(r * side);
        let (down, across) = (&mut rest[..side], &mut across[r * side..][..side]);
        let mut sources = load::<S, W, C>(simd, down);
        for (row, &cost) in finished.chunks_exact(side).zip(deletions[1..=r].iter().rev()) {
            let row = load::<S, W, C>(simd, row);
            for c in 0..C {
                sources[c] = sources[c].min(row[c] + cost);
            }
        }

        scratch.pair_row(problem, i, cells, side);
        let paired = load::<S, W, C>(simd, &scratch.paired);
        let mut inserted = load::<S, W, C>(simd, across);
        for c in 0..C {
            sources[c] = sources[c].min(paired[c]);
            sources[c].store_slice(&mut across[c * len..][..len]);
        }
        // The same lane of every vector starts gaps with the same costs, moved by whole vectors.
        for (lane, costs) in insertions.chunks_exact(side).enumerate() {
            let costs = load::<S, W, C>(simd, costs);
            for from in 0..C {
                let source = Vector::<S, W>::splat(simd, across[from * len + lane]);
                for to in from..C {
                    inserted[to] = inserted[to].min(source + costs[to - from]);
                }
            }
        }
        let above = &mut scratch.border[0][1..=side];
        for c in 0..C {
            paired[c].min(inserted[c]).store_slice(&mut down[c * len..][..len]);
            sources[c].min(inserted[c]).store_slice(&mut above[c * len..][..len]);
        }
    }
    transpose(simd, across, side);
}
