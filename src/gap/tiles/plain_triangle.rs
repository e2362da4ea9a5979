//! The triangle kernel for the usual case: costs of length alone, and one run as one gap.
//!
//! A whole row is `C` vectors, known at compile time, and stays in registers. It is about twice as fast
//! as the general kernel, which matters once pruning has left more triangles than boxes.

use fearless_simd::{Simd, SimdBase};

use super::triangle::TriangleScratch;
use crate::Mode;
use crate::cost::table::Layout;
use crate::gap::problem::{FixedTerm, Problem};
use crate::runtime::vector::{Vector, WIDEST_VECTOR, lanes, load, splat, transpose};
use crate::runtime::word::Fixed;
use crate::schedule::{Axis, Rect};

/// Finishes the tile if this kernel serves it, and says whether it did.
#[inline(always)]
pub(super) fn run<S: Simd, W: Fixed>(
    simd: S,
    problem: &Problem<W>,
    cells: &Rect,
    planes: [&mut [W]; 2],
    scratch: &mut TriangleScratch<W>,
) -> bool {
    let (len, [down, across]) = (lanes::<S, W>(), planes);
    let is_plain =
        |terms: &[FixedTerm<W>]| matches!(terms, [term] if term.plain && term.layout == Layout::Length);
    if problem.chain
        || problem.computed.is_some()
        || const { Vector::<S, W>::LEN < 8 }
        || !problem.terms.iter().all(|terms| is_plain(terms))
    {
        return false;
    }
    match problem.grid.side {
        side if side == 2 * len && size_of::<W>() == 4 => {
            rows::<S, W, 2>(simd, problem, cells, down, across, scratch)
        }
        side if side == 4 * len => rows::<S, W, 4>(simd, problem, cells, down, across, scratch),
        side if side == 8 * len && len == 8 && size_of::<W>() == 4 => {
            rows::<S, W, 8>(simd, problem, cells, down, across, scratch)
        }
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
    scratch: &mut TriangleScratch<W>,
) {
    let len = lanes::<S, W>();
    let side = C * len;
    let (down, across) = (&mut down[..side * side], &mut across[..side * side]);
    // Row 0 of a tile's costs holds them by length.
    let deletions = &problem.terms[0][0].within_tile[..side];
    let insertions = &problem.terms[1][0].within_tile[..len * side];
    let [top, left] = &scratch.border;
    let mut above = load::<S, W, C>(simd, &top[1..]);
    // A local path may begin with any pair. Those of the other modes begin on the table's edge.
    let is_local = problem.mode == Mode::Local;
    let lead = |cell: [usize; 2]| {
        if is_local { W::saturate(problem.lead(cell.map(|at| at.saturating_sub(1)))) } else { W::INF }
    };
    scratch.paired.iter_mut().zip(cells[1].start..).for_each(|(word, j)| *word = lead([0, j]));
    let leads = load::<S, W, C>(simd, &scratch.paired);
    for axis in Axis::BOTH.into_iter().filter(|&axis| !is_local && cells[axis.other()].start == 0) {
        for (within, position) in cells[axis].clone().enumerate() {
            let ([r, c], seed) = (axis.at(within, 0), problem.seed(axis.at(position, 0)));
            down[r * side + c] = down[r * side + c].min(seed);
            across[r * side + c] = across[r * side + c].min(seed);
        }
    }

    // The costs of gaps that stay within a vector are used most, so they are kept in registers.
    let mut near = [splat(simd, W::INF); WIDEST_VECTOR];
    for (lane, near) in near[..len].iter_mut().enumerate() {
        [*near] = load::<S, W, 1>(simd, &insertions[lane * side..]);
    }
    // The deletions into an odd row, gathered along with those into the row before it.
    let mut ahead = [splat(simd, W::INF); C];

    for (r, (i, &corner)) in cells[0].clone().zip(left).enumerate() {
        let (finished, rest) = down.split_at_mut(r * side);
        let (down, across) = (&mut rest[..side], &mut across[r * side..][..side]);
        let (pairs, row_lead) = (load::<S, W, C>(simd, &problem.pairs(i)[cells[1].start..]), lead([i, 0]));
        let (mut paired, mut sources, mut inserted) = (pairs, pairs, pairs);
        let mut before = splat(simd, corner);
        for c in 0..C {
            let diagonal = if len == 16 { before.slide::<15>(above[c]) } else { before.slide::<7>(above[c]) };
            before = above[c];
            paired[c] = (diagonal.min(leads[c] + row_lead) + pairs[c]).min(W::INF);
            sources[c] = paired[c].min(load::<S, W, 1>(simd, &down[c * len..])[0]);
            inserted[c] = paired[c].min(load::<S, W, 1>(simd, &across[c * len..])[0]);
        }
        if r % 2 == 0 {
            ahead = [splat(simd, W::INF); C];
            for (rows, costs) in
                finished.chunks_exact(2 * side).zip(deletions[1..r + 2].windows(3).rev().step_by(2))
            {
                let [upper, lower] = [load::<S, W, C>(simd, rows), load::<S, W, C>(simd, &rows[side..])];
                for c in 0..C {
                    sources[c] = sources[c].min((upper[c] + costs[1]).min(lower[c] + costs[0]));
                    ahead[c] = ahead[c].min((upper[c] + costs[2]).min(lower[c] + costs[1]));
                }
            }
        } else {
            let last = load::<S, W, C>(simd, &finished[(r - 1) * side..]);
            for c in 0..C {
                sources[c] = sources[c].min(ahead[c]).min(last[c] + deletions[1]);
            }
        }
        for c in 0..C {
            sources[c].store_slice(&mut across[c * len..][..len]);
        }
        // From memory, a broadcast is part of the addition. From a register it would take shuffles.
        let across = &std::hint::black_box(across)[..side];
        // The same lane of every vector starts gaps with the same costs, moved by whole vectors.
        for (lane, costs) in insertions.chunks_exact(side).enumerate() {
            let mut costs = load::<S, W, C>(simd, costs);
            costs[0] = near[lane];
            for from in 0..C {
                let source = splat(simd, across[from * len + lane]);
                for to in from..C {
                    inserted[to] = inserted[to].min(source + costs[to - from]);
                }
            }
        }
        for c in 0..C {
            inserted[c].store_slice(&mut down[c * len..][..len]);
            above[c] = sources[c].min(inserted[c]);
        }
    }
    transpose(simd, across, side);
}
