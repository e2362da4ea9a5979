//! The reference: the 1D recurrence as two plain loops.

use super::weights::Weights;
use crate::{Control, Result};

/// `D`, over the paths whose nodes are all `wanted`.
pub(super) fn solve(
    weights: Weights<'_>,
    wanted: impl Fn(usize) -> bool,
    control: &Control,
) -> Result<Vec<f64>> {
    let phase = control.phase("nodes", (weights.n as u64).pow(2) / 2);
    let mut best = vec![f64::INFINITY; weights.n + 1];
    best[0] = 0.0;
    for j in (1..=weights.n).filter(|&j| wanted(j)) {
        let mut least = f64::INFINITY;
        weights.for_edges_into(j, |i, cost| {
            least = least.min(best[i] + cost);
            true
        })?;
        best[j] = least;
        phase.advance(j as u64)?;
    }
    Ok(best)
}
