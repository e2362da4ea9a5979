//! Scores a path again in the user's own f64 costs, and holds that against the table's optimum.

use super::model::Model;
use super::traceback::{Move, Path};
use crate::cost::accurate_sum;
use crate::cost::scale::NOISE;
use crate::schedule::Axis;
use crate::{Alignment, Error, Mode, Op, Result, Run, Stats};

/// A step's cost is a sum of at most this many parts, each rounded by less than one unit.
const PARTS: f64 = 4.0;

/// `exact_scale` says that no cost was rounded, so that the two scores must agree.
pub(super) fn alignment(
    model: &Model,
    path: &Path,
    scale: f64,
    exact_scale: bool,
    stats: Stats,
) -> Result<Alignment> {
    let mut cell = path.start;
    let mut runs: Vec<Run> = Vec::new();
    let mut scores: Vec<f64> = Vec::with_capacity(path.moves.len());
    // The sum of the sizes of all parts, which may cancel in the score but not in its f64 error.
    let mut size: f64 = 0.0;
    for &step in &path.moves {
        let [i, j] = cell;
        let run = match step {
            Move::Pair => {
                cell = [i + 1, j + 1];
                Run { op: model.substitution.op(i, j), len: 1, score: model.score(i, j) }
            }
            Move::Gap(axis, len) => {
                cell[axis] += len;
                let (cost, is_intron) = model.gap(axis, cell[axis.other()], cell[axis] - len, cell[axis]);
                size += 2.0 * model.rewards(axis, cell[axis.other()], cell[axis] - len, cell[axis]);
                let deletion = if is_intron { Op::Intron } else { Op::Deletion };
                Run {
                    op: if axis == Axis::Vertical { deletion } else { Op::Insertion },
                    len,
                    score: 0.0 - cost,
                }
            }
        };
        scores.push(run.score);
        size += run.score.abs();
        match runs.last_mut() {
            Some(last) if step == Move::Pair && last.op == run.op => {
                (last.len, last.score) = (last.len + 1, last.score + run.score)
            }
            _ => runs.push(run),
        }
    }

    let score = accurate_sum(scores.iter().copied());
    // Costs were rounded down, so no alignment scores more than this.
    let ceiling = (-path.cost) as f64 / scale;
    let noise = 2.0 * NOISE * size;
    let shortfall = ceiling - score;
    let rounding = if exact_scale { 0.0 } else { PARTS * scores.len() as f64 / scale };
    if !(-noise..=noise + rounding).contains(&shortfall) || !score.is_finite() {
        return Err(Error::verification(format!(
            "the table's optimum is {ceiling}, but its CIGAR scores {score}"
        )));
    }
    if !covers(model, path, cell) {
        return Err(Error::verification(format!(
            "the CIGAR does not cover what the mode {} asks for",
            model.mode
        )));
    }
    // Where nothing was rounded, the integer sum is the more accurate: 80.91, not 80.91000000000001.
    let exact = shortfall <= noise;
    let score =
        if exact && shortfall.abs() <= 1e-12 * score.abs().max(1.0 / scale) { ceiling } else { score };
    Ok(Alignment {
        rounding_bound: if exact { 0.0 } else { shortfall },
        ..Alignment::new(score, [path.start[0]..cell[0], path.start[1]..cell[1]], runs, stats)
    })
}

fn covers(model: &Model, path: &Path, end: [usize; 2]) -> bool {
    let [free_rows, free_columns] = model.mode.free_edges();
    let on_edge = |[top, left]: [bool; 2]| (top && (left || free_columns)) || (left && free_rows);
    match model.mode {
        Mode::Local => {
            [path.moves.first(), path.moves.last()].into_iter().flatten().all(|step| *step == Move::Pair)
        }
        Mode::Extension => path.start == [0, 0],
        _ => {
            on_edge(path.start.map(|at| at == 0))
                && on_edge(Axis::BOTH.map(|axis| end[axis] == model.lengths[axis]))
        }
    }
}
