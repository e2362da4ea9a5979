//! Times a batch such as users bring: proteins of 50 to 350 residues, all against all, from letters to results.

use std::time::{Duration, Instant};

use super::{Device, random_letters};
use crate::{Aligner, Alphabet, Pair, Result, Sequence};

const QUERIES: usize = 32;
/// The targets of the first try, which also compiles the shaders, and of the last. Those fill any card.
const FEWEST_TARGETS: usize = 2;
const MOST_TARGETS: usize = 2048;

/// Pairs a second.
#[derive(Clone, Copy, Debug)]
pub struct BatchRates {
    /// Alignments under a logarithmic gap cost.
    pub logarithmic: f64,
    /// The same under an affine one.
    pub affine: f64,
    /// Scores alone, under the affine one.
    pub scores: f64,
}

fn proteins(seeds: std::ops::Range<usize>) -> Vec<Sequence> {
    // The lengths go round 50..350 in steps that have no common factor with 300.
    let protein = |seed: usize| random_letters(b"ACDEFGHIKLMNPQRSTVWY", 50 + seed * 113 % 300, seed as u64);
    seeds.map(|seed| Sequence::new("", protein(seed))).collect()
}

impl Device {
    /// Each rate is that of a batch that takes about `time`.
    pub fn batch_rates(&self, time: Duration) -> Result<BatchRates> {
        let builder = Aligner::builder().scoring(Alphabet::Protein.scoring());
        let logarithmic =
            builder.clone().gap("9 + 0.3*k + 3*ln(k)".parse()?).compute(self.compute.clone()).build()?;
        let affine = builder.gap("11 + k".parse()?).build_on(|_| Ok(logarithmic.runtime.clone()))?;
        Ok(BatchRates {
            logarithmic: pairs_a_second(&logarithmic, true, time)?,
            affine: pairs_a_second(&affine, true, time)?,
            scores: pairs_a_second(&affine, false, time)?,
        })
    }
}

fn pairs_a_second(aligner: &Aligner, needs_paths: bool, time: Duration) -> Result<f64> {
    let (queries, targets) = (proteins(0..QUERIES), proteins(QUERIES..QUERIES + MOST_TARGETS));
    let run = |targets: &[Sequence]| -> Result<Duration> {
        let started = Instant::now();
        let pairs = targets
            .iter()
            .flat_map(|target| queries.iter().map(|query| Pair::new(target.clone(), query.clone())));
        let batch = aligner.align_batch(pairs);
        for (_, result) in if needs_paths { batch } else { batch.without_paths() } {
            result?;
        }
        Ok(started.elapsed())
    };
    let mut count = FEWEST_TARGETS;
    run(&targets[..count])?;
    loop {
        let taken = run(&targets[..count])?;
        if 2 * taken > time || count == MOST_TARGETS {
            return Ok((count * QUERIES) as f64 / taken.as_secs_f64());
        }
        count = MOST_TARGETS.min(count * if 8 * taken > time { 2 } else { 4 });
    }
}
