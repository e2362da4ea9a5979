//! Alignments, judged by their references.

use super::reference::Example;
use crate::Alignment;

/// How well alignments agree with their references.
#[derive(Default)]
pub(super) struct Accuracy {
    /// The share of trusted pairs that were found, and of the pairs with a trusted residue that are right.
    pub shares: [f64; 2],
    /// How far the mean confidence of those pairs is above that second share.
    pub excess_confidence: f64,
    /// For each fifth of the range of confidence: the pairs, their confidence, and those that are right.
    bins: [[f64; 3]; 5],
}

impl Accuracy {
    /// Adds an alignment, which counts for `weight` in each share.
    pub fn add(&mut self, alignment: &Alignment, example: &Example, weight: f64) {
        let (mut at, mut right, mut judged) = ([alignment.target.start, alignment.query.start], 0.0, 0.0f64);
        let mut excess = 0.0;
        let columns = alignment.runs.iter().flat_map(|run| std::iter::repeat_n(run.op, run.len));
        for (column, has) in columns.map(|op| [op.has_target(), op.has_query()]).enumerate() {
            if has == [true; 2] && (example.is_trusted[0][at[0]] || example.is_trusted[1][at[1]]) {
                let is_right = f64::from(u8::from(example.trusted.binary_search(&at).is_ok()));
                (right, judged) = (right + is_right, judged + 1.0);
                if let Some(confidence) =
                    alignment.confidence.as_ref().map(|confidence| confidence.columns[column])
                {
                    excess += confidence - is_right;
                    let bin = &mut self.bins[((confidence * 5.0) as usize).min(4)];
                    *bin = [bin[0] + 1.0, bin[1] + confidence, bin[2] + is_right];
                }
            }
            at = [0, 1].map(|axis| at[axis] + usize::from(has[axis]));
        }
        self.excess_confidence += weight * excess / judged.max(1.0);
        self.shares[0] += weight * right / example.trusted.len() as f64;
        self.shares[1] += weight * right / judged.max(1.0);
    }

    pub fn calibration(&self) -> Vec<(usize, f64, f64)> {
        let bins = self.bins.iter().filter(|[pairs, ..]| *pairs > 0.0);
        bins.map(|[pairs, confidence, right]| (*pairs as usize, confidence / pairs, right / pairs)).collect()
    }
}
