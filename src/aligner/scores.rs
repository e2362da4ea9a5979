//! Scores without alignments, which [lanes](crate::gap::lanes) give far sooner.

use crate::runtime::memory;
use crate::{Aligner, Error, Pair, Result, Sequence};

impl Aligner {
    /// The scores that [`align_batch`](Self::align_batch) would give, in the same order.
    ///
    /// Short pairs that share a target or a query are several times as fast, if their gap costs are affine or the
    /// least of up to three affine ones, and all costs are whole numbers or short decimals.
    pub fn score_batch<'a, I>(&self, pairs: I) -> impl Iterator<Item = (Pair<'a>, Result<f64>)> + use<'a, I>
    where
        I: IntoIterator<Item: Into<Pair<'a>>>,
    {
        let batch = self.align_batch(pairs).without_paths();
        batch.map(|(pair, result)| (pair, result.map(|alignment| alignment.score)))
    }

    /// The score of every target with every query, as by [`score_batch`](Self::score_batch). That of target `t` and
    /// query `q` is at `t * queries.len() + q`. It is `-inf` where every alignment is forbidden.
    ///
    /// ```
    /// use anygap::{Aligner, Sequence};
    ///
    /// let targets = [Sequence::new("a", "GATTACA"), Sequence::new("b", "GATACA")];
    /// let scores = Aligner::builder().build()?.score_matrix(&targets, &targets)?;
    /// assert_eq!(scores, [35.0, 20.0, 20.0, 30.0]);
    /// # Ok::<(), anygap::Error>(())
    /// ```
    pub fn score_matrix(&self, targets: &[Sequence], queries: &[Sequence]) -> Result<Vec<f64>> {
        let count = targets.len().saturating_mul(queries.len());
        let advice = "score fewer sequences at a time, or raise the memory limit";
        memory::check(8.0 * count as f64, self.runtime.engine(&self.control, false).memory, advice)?;
        let pair = |index: usize| {
            Pair::new(targets[index / queries.len()].clone(), queries[index % queries.len()].clone())
        };
        let mut scores: Vec<f64> = Vec::with_capacity(count);
        for (_, result) in self.score_batch((0..count).map(pair)) {
            scores.push(if result == Err(Error::Infeasible) { f64::NEG_INFINITY } else { result? });
        }
        Ok(scores)
    }
}
