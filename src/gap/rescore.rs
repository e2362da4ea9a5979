//! Scores a path again in the user's own f64 costs, and holds that against the table's optimum.

use super::path::{self, Move, Path};
use super::prices::Prices;
use crate::cost::AccurateSum;
use crate::cost::scale::NOISE;
use crate::schedule::Axis;
use crate::{Alignment, Error, Mode, Result, Stats};

/// A step's cost is a sum of at most this many parts, each rounded by less than one unit.
const PARTS: f64 = 4.0;
/// Two sums that differ by less than this share are one score, added up in different ways. It is a round
/// figure, some thousands of units in the last place of an f64.
pub(super) const SAME_SCORE: f64 = 1e-12;

/// `exact_scale` says that no cost was rounded, so that the two scores must agree.
pub(super) fn alignment(
    costs: &impl Prices,
    path: &Path,
    scale: f64,
    exact_scale: bool,
    stats: Stats,
) -> Result<Alignment> {
    // `size` adds up the sizes of all parts, which may cancel in the score but not in its f64 error.
    let (mut sum, mut size) = (AccurateSum::default(), 0.0);
    let alignment = path::alignment(
        path.start,
        &path.moves,
        stats,
        #[inline(always)]
        |cell: [usize; 2], step: Move| {
            let (cost, op) = match step {
                Move::Pair => {
                    let (score, op) = costs.pair(cell[0], cell[1]);
                    (-score, op)
                }
                Move::Gap(axis, len) => {
                    let (line, start) = (cell[axis.other()], cell[axis]);
                    let parts =
                        costs.terms()[axis].iter().flat_map(|term| term.parts(line, start, start + len));
                    size += 2.0 * parts.map(|part| (-part).max(0.0)).sum::<f64>();
                    costs.gap(axis, line, start, start + len)
                }
            };
            sum.add(-cost);
            size += cost.abs();
            (cost, op)
        },
    );
    let score = sum.total();
    // Costs were rounded down, so no alignment scores more than this.
    let ceiling = (-path.cost) as f64 / scale;
    let noise = 2.0 * NOISE * size;
    let shortfall = ceiling - score;
    let rounding = if exact_scale { 0.0 } else { PARTS * path.moves.len() as f64 / scale };
    if !(-noise..=noise + rounding).contains(&shortfall) || !score.is_finite() {
        return Err(Error::verification(format!(
            "the table's optimum is {ceiling}, but its CIGAR scores {score}"
        )));
    }
    if !covers(costs, path, [alignment.target.end, alignment.query.end]) {
        return Err(Error::verification(format!(
            "the CIGAR does not cover what the mode {} asks for",
            costs.mode()
        )));
    }
    // Where nothing was rounded, the integer sum is the more accurate: 80.91, not 80.91000000000001.
    let exact = shortfall <= noise;
    let score =
        if exact && shortfall.abs() <= SAME_SCORE * score.abs().max(1.0 / scale) { ceiling } else { score };
    Ok(Alignment { score, rounding_bound: if exact { 0.0 } else { shortfall }, ..alignment })
}

/// Whether a path that ends at `end` begins and ends where its mode allows.
fn covers(costs: &impl Prices, path: &Path, end: [usize; 2]) -> bool {
    let [free_rows, free_columns] = costs.mode().free_edges();
    let on_edge = |[top, left]: [bool; 2]| (top && (left || free_columns)) || (left && free_rows);
    match costs.mode() {
        Mode::Local => {
            [path.moves.first(), path.moves.last()].into_iter().flatten().all(|step| *step == Move::Pair)
        }
        Mode::Extension => path.start == [0, 0],
        _ => {
            on_edge(path.start.map(|at| at == 0))
                && on_edge(Axis::BOTH.map(|axis| end[axis] == costs.lengths()[axis]))
        }
    }
}
