//! What a user calls: the aligner, its input and its results.

pub(crate) mod alignment;
pub(crate) mod batch;
pub(crate) mod builder;
pub(crate) mod pair;
pub(crate) mod stats;

use std::fmt;
use std::sync::Arc;

use crate::backend::Engine;
use crate::compute::Runtime;
use crate::gap::model::Costs;
use crate::gap::{self, Method};
use crate::{AlignerBuilder, Alignment, Batch, Control, Error, Pair, Result, Strand};

/// Aligns pairs under fixed costs. It holds its threads, device, pipelines and cost tables, so make
/// one and reuse it. It is `Send + Sync`, and clones share all of that.
#[derive(Clone)]
pub struct Aligner {
    pub(crate) costs: Costs,
    method: Method,
    both_strands: bool,
    pub(crate) runtime: Arc<Runtime>,
    control: Control,
}

impl Aligner {
    /// Begins to set up an aligner.
    pub fn builder() -> AlignerBuilder {
        AlignerBuilder::default()
    }

    fn new(costs: Costs, method: Method, both_strands: bool, runtime: Arc<Runtime>) -> Self {
        Self { costs, method, both_strands, runtime, control: Control::new() }
    }

    /// A clone whose work reports to `control`, and can be cancelled through it.
    #[must_use]
    pub fn with_control(&self, control: Control) -> Self {
        Self { control, ..self.clone() }
    }

    /// Aligns two sequences of letters.
    pub fn align(&self, target: impl AsRef<[u8]>, query: impl AsRef<[u8]>) -> Result<Alignment> {
        self.align_pair(&Pair::from((target, query)))
    }

    /// The best score alone. It is checked against its path like any other, so it is the score of
    /// [`align`](Self::align), and takes as long.
    pub fn score(&self, target: impl AsRef<[u8]>, query: impl AsRef<[u8]>) -> Result<f64> {
        Ok(self.align(target, query)?.score)
    }

    /// Aligns a pair that has names, position costs or a similarity of its own.
    pub fn align_pair(&self, pair: &Pair<'_>) -> Result<Alignment> {
        self.runtime.run(&self.control, |engine| self.solve(&[pair], self.method, &engine).remove(0))
    }

    /// Aligns many pairs, side by side and within the memory limit.
    ///
    /// Pairs are read a window at a time, and come back with their results in input order. A pair
    /// that fails does not stop the others.
    ///
    /// ```
    /// let aligner = anygap::Aligner::builder().build()?;
    /// for (pair, result) in aligner.align_batch([("GATTACA", "GATACA"), ("ACGT", "ACGT")]) {
    ///     println!("{} {}", pair.query().letters().len(), result?.cigar());
    /// }
    /// # Ok::<(), anygap::Error>(())
    /// ```
    pub fn align_batch<'a, I>(&self, pairs: I) -> Batch<'a, I::IntoIter>
    where
        I: IntoIterator<Item: Into<Pair<'a>>>,
    {
        Batch::new(self.clone(), pairs.into_iter())
    }

    /// Solves a group of pairs, on both strands if that is asked for.
    fn solve(&self, pairs: &[&Pair<'_>], method: Method, engine: &Engine<'_>) -> Vec<Result<Alignment>> {
        if !self.both_strands {
            return gap::solve(pairs, &self.costs, method, engine);
        }
        let reversed: Vec<Result<Pair<'_>>> = pairs.iter().map(|pair| pair.reversed()).collect();
        let forward: Vec<&Pair<'_>> = pairs
            .iter()
            .zip(&reversed)
            .filter(|(_, reversed)| reversed.is_ok())
            .map(|(pair, _)| *pair)
            .collect();
        let [forward, reverse] = [forward, reversed.iter().flatten().collect()]
            .map(|pairs| gap::solve(&pairs, &self.costs, method, engine));
        let mut strands = forward.into_iter().zip(reverse);
        let better = |reversed: &Result<Pair<'_>>| {
            let len = reversed.as_ref().map_err(Error::clone)?.lengths()[1];
            match strands.next().ok_or(Error::Cancelled)? {
                (Ok(forward), Ok(reverse)) if forward.score >= reverse.score => Ok(forward),
                (Ok(forward), Err(Error::Infeasible)) => Ok(forward),
                (Ok(_) | Err(Error::Infeasible), Ok(reverse)) => Ok(Alignment {
                    query: len - reverse.query.end..len - reverse.query.start,
                    strand: Strand::Reverse,
                    ..reverse
                }),
                (Ok(_) | Err(Error::Infeasible), Err(error)) | (Err(error), _) => Err(error),
            }
        };
        reversed.iter().map(better).collect()
    }
}

/// The mode and the costs, one on each line.
impl fmt::Display for Aligner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Costs { mode, chain, scoring, gaps, ends, intron } = &self.costs;
        let mut line =
            |name: &str, value: &dyn fmt::Display| writeln!(f, "{:<10} {value}", format!("{name}:"));
        line(
            "mode",
            &format_args!(
                "{mode}{}{}",
                if *chain { ", chained gaps" } else { "" },
                if self.both_strands { ", both strands" } else { "" }
            ),
        )?;
        match scoring {
            Some(scoring) => line("scores", scoring)?,
            None => line("scores", &"NUC.4.4 or BLOSUM62, by the letters")?,
        }
        let gaps = gaps.each_ref().map(|cost| Some(cost.to_string()));
        let ends: Vec<Option<String>> =
            ends.iter().flatten().map(|cost| cost.as_ref().map(ToString::to_string)).collect();
        let intron = [intron.as_ref().map(ToString::to_string)];
        let groups = [
            ("gap", &["deletion", "insertion"][..], &gaps[..]),
            ("end gap", &["left deletion", "right deletion", "left insertion", "right insertion"], &ends),
            ("intron", &[], &intron),
        ];
        for (together, apart, costs) in groups {
            let names = if costs.iter().all(|cost| *cost == costs[0]) { &[together] } else { apart };
            names
                .iter()
                .zip(costs)
                .try_for_each(|(name, cost)| cost.as_ref().map_or(Ok(()), |cost| line(name, cost)))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Aligner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aligner")
            .field("costs", &self.costs)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
