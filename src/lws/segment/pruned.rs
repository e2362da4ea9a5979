//! Optimal partitioning that drops the starts which can never be best again.
//!
//! A start is dropped once a later one is no worse even if its segment fits perfectly (PELT, by
//! Killick, Fearnhead and Eckley). Where a segment has one parameter, each start also keeps the range of
//! means for which it beats all later starts, and is dropped when that is empty (after Rigaill's
//! functional pruning). That leaves about √len starts in a segment, where PELT leaves them all.

use super::sums::Sums;
use crate::{Control, Result, SegmentModel};

struct Start {
    at: usize,
    /// The best cost up to here, with the penalty for a change.
    before: f64,
    /// The means, from the centre, for which no later start is as good.
    means: [f64; 2],
    /// The start that beats this one can be used only once its segment is long enough.
    useless_from: usize,
    mean: f64,
    total: f64,
}

/// The best path from 0 to the end of the series, which holds at least `min_size` values.
pub(super) fn solve(sums: &Sums, penalty: f64, min_size: usize, control: &Control) -> Result<Vec<usize>> {
    const REPORT_EVERY: usize = 256;
    let n = sums.len();
    let phase = control.phase("segments", n as u64);
    let mut before = vec![f64::INFINITY; n + 1];
    before[0] = 0.0;
    let mut last_start: Vec<usize> = vec![0; n + 1];
    let mut starts: Vec<Start> = Vec::new();
    for end in min_size..=n {
        let at = end - min_size;
        if before[at].is_finite() {
            let means = [f64::NEG_INFINITY, f64::INFINITY];
            starts.push(Start {
                at,
                before: before[at],
                means,
                useless_from: usize::MAX,
                mean: 0.0,
                total: 0.0,
            });
        }
        let mut best = f64::INFINITY;
        for start in &mut starts {
            let (mean, cost) = sums.mean_and_cost(start.at, end);
            (start.mean, start.total) = (mean, start.before + cost);
            if start.total <= best {
                (best, last_start[end]) = (start.total, start.at);
            }
        }
        before[end] = best + penalty;
        starts.retain_mut(|start| {
            if !start.survives(before[end] - start.total, (end - start.at) as i64 as f64, sums) {
                start.useless_from = start.useless_from.min(end + min_size);
            }
            start.useless_from > end + 1
        });
        if end % REPORT_EVERY == 0 {
            phase.advance(REPORT_EVERY as u64)?;
        }
    }
    let mut path: Vec<usize> =
        std::iter::successors(Some(n), |&end| (end > 0).then(|| last_start[end])).collect();
    path.reverse();
    Ok(path)
}

impl Start {
    /// Holds this start against a new one, which it leads by `lead` at its own best mean.
    #[inline]
    fn survives(&mut self, lead: f64, len: f64, sums: &Sums) -> bool {
        if lead <= 0.0 {
            return false;
        }
        let [below, above] = match sums.model {
            SegmentModel::Normal => return true,
            SegmentModel::L2 => [(lead / len).sqrt(); 2],
            SegmentModel::Poisson => poisson_reach(lead / (2.0 * len), sums.centre + self.mean),
        };
        self.means = [self.means[0].max(self.mean - below), self.means[1].min(self.mean + above)];
        self.means[0] <= self.means[1]
    }
}

/// How far below and above `rate` a rate can lie, at most, before it costs `2 * lead` more a value.
///
/// With `u` for the relative distance, the cost is `2 rate (u - ln(1 + u))`. The cubic and the Padé
/// approximant that are used lie below it, so the range errs on the wide side.
fn poisson_reach(lead: f64, rate: f64) -> [f64; 2] {
    if rate <= 0.0 {
        return [0.0, lead];
    }
    let level = lead / rate;
    // Below: u²/2 + u³/3 = level, by a Newton step from the outside.
    let outside = (2.0 * level).sqrt();
    let below = outside - outside * outside / (3.0 + 3.0 * outside);
    // Above: 3u² / (6 + 4u) = level.
    let above = (2.0 * level + (4.0 * level * level + 18.0 * level).sqrt()) / 3.0;
    [rate * below, rate * above]
}
