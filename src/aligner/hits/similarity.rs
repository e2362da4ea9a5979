//! The share of an alignment's columns that score above 0.

use crate::{Aligner, Alignment, Error, Op, Pair, Result, Scoring, Strand};

impl Aligner {
    /// The share of the columns of `alignment` whose two residues score above 0, as EMBOSS prints it. Gaps
    /// count as columns and introns do not, as in [`Alignment::identity`]. It is 0 for an empty alignment.
    ///
    /// ```
    /// use anygap::{Aligner, Pair};
    ///
    /// let (aligner, pair) = (Aligner::builder().build()?, Pair::from(("MKVLW", "MRILP")));
    /// let alignment = aligner.align_pair(&pair)?;
    /// assert_eq!((alignment.identity(), aligner.similarity(&pair, &alignment)?), (0.4, 0.8));
    /// # Ok::<(), anygap::Error>(())
    /// ```
    pub fn similarity(&self, pair: &Pair<'_>, alignment: &Alignment) -> Result<f64> {
        let [m, n] = pair.lengths();
        let covered = |has: fn(Op) -> bool| -> usize {
            alignment.runs.iter().filter(|run| has(run.op)).map(|run| run.len).sum()
        };
        if alignment.target.start + covered(Op::has_target) > m
            || alignment.query.end > n
            || alignment.query.len() != covered(Op::has_query)
        {
            return Err(Error::invalid("the alignment does not fit this pair"));
        }
        // Under one score for matches and one for mismatches, the runs tell without the letters.
        let uniform = self.scheme.scoring.as_ref().filter(|scoring| !scoring.has_wildcard());
        let similar = if let Some(similarity) = &pair.similarity {
            count_pairs(alignment, |residues| {
                let mut score = [0.0];
                similarity(residues, &mut score);
                score[0] > 0.0
            })
        } else if pair.tokens.is_some() {
            let scores = pair.substitution(self.scheme.scoring.as_ref(), &self.control)?;
            count_pairs(alignment, |[i, j]| scores.score(i, j) > 0.0)
        } else if let Some((same, different)) = uniform.and_then(Scoring::identity) {
            let count = |op: Op, score: f64| if score > 0.0 { alignment.count(op) } else { 0 };
            count(Op::Match, same) + count(Op::Mismatch, different)
        } else {
            let (pair, first) = match alignment.strand {
                Strand::Forward => (pair.clone(), alignment.query.start),
                Strand::Reverse => (pair.reversed()?, n - alignment.query.end),
            };
            let (target, query) = (pair.target().letters(), pair.query().letters());
            let scoring = self.scheme.scoring.clone().unwrap_or_else(|| Scoring::suited_to([target, query]));
            count_pairs(alignment, |[i, j]| {
                scoring
                    .score(target[i], query[first + j - alignment.query.start])
                    .is_some_and(|score| score > 0.0)
            })
        };
        Ok(similar as f64 / covered(|op| op != Op::Intron).max(1) as f64)
    }
}

/// How many of an alignment's pairs of residues are `wanted`.
fn count_pairs(alignment: &Alignment, wanted: impl Fn([usize; 2]) -> bool) -> usize {
    let ([mut i, mut j], mut count) = ([alignment.target.start, alignment.query.start], 0);
    for run in &alignment.runs {
        let [down, right] = [run.op.has_target(), run.op.has_query()].map(|has| run.len * usize::from(has));
        for step in 0..down.min(right) {
            count += usize::from(wanted([i + step, j + step]));
        }
        (i, j) = (i + down, j + right);
    }
    count
}
