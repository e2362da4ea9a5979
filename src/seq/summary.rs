//! What the choice of a scale needs to know of a pair's scores. It can be gathered a row at a time.

use crate::cost::scale::denominator;

/// A similarity has too many scores to sort, so about half as many as this are sampled. Results depend on it, by way of
/// the scale, so it cannot change.
const MOST_SORTED: usize = 4096;
/// This many extremes are kept apart, so that a loop over scores runs in vectors.
const LANES: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct ScoreSummary {
    /// The best score, and the cost of the worst pair that is allowed. Both are at least 0.
    pub best: f64,
    pub dearest: f64,
    /// The least that makes all scores whole.
    pub denominator: Option<u32>,
    /// The lower quartile of the distinct sizes of the scores, unless all are 0 or forbidden.
    pub typical: Option<f64>,
}

impl ScoreSummary {
    pub fn of(scores: &[f64]) -> Self {
        let mut tally = ScoreTally::new(scores.len());
        tally.add(scores);
        tally.finish()
    }
}

pub(super) struct ScoreTally {
    highest: [f64; LANES],
    lowest: [f64; LANES],
    denominator: Option<u32>,
    /// The sizes of every `step`-th score, and the scores that come before the next of those.
    sizes: Vec<f64>,
    step: usize,
    ahead: usize,
}

impl ScoreTally {
    /// For `count` scores in all.
    pub fn new(count: usize) -> Self {
        let (sizes, step) = (Vec::with_capacity(count.min(MOST_SORTED)), count / MOST_SORTED * 2 + 1);
        Self { highest: [0.0; LANES], lowest: [0.0; LANES], denominator: Some(1), sizes, step, ahead: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, scores: &[f64]) {
        let (mut highest, mut lowest) = (self.highest, self.lowest);
        let (whole, rest) = scores.as_chunks::<LANES>();
        for scores in whole {
            for ((highest, lowest), &score) in highest.iter_mut().zip(&mut lowest).zip(scores) {
                let allowed = if score > f64::NEG_INFINITY { score } else { 0.0 };
                *highest = if score > *highest { score } else { *highest };
                *lowest = if allowed < *lowest { allowed } else { *lowest };
            }
        }
        for &score in rest.iter().filter(|score| score.is_finite()) {
            (highest[0], lowest[0]) = (highest[0].max(score), lowest[0].min(score));
        }
        (self.highest, self.lowest) = (highest, lowest);
        self.denominator = self.denominator.and_then(|so_far| denominator([scores], so_far));
        while let Some(score) = scores.get(self.ahead) {
            self.sizes.extend(Some(score.abs()).filter(|size| size.is_normal()));
            self.ahead += self.step;
        }
        self.ahead -= scores.len();
    }

    pub fn finish(mut self) -> ScoreSummary {
        self.sizes.sort_unstable_by_key(|size| size.to_bits());
        self.sizes.dedup();
        ScoreSummary {
            best: self.highest.into_iter().fold(0.0, f64::max),
            dearest: 0.0 - self.lowest.into_iter().fold(0.0, f64::min),
            denominator: self.denominator,
            typical: self.sizes.get(self.sizes.len().saturating_sub(1) / 4).copied(),
        }
    }
}
