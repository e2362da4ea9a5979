//! What a user calls: the aligner, its strands and its batches.

pub(crate) mod batch;
pub(crate) mod builder;
pub(crate) mod cooptimal;
pub(crate) mod hits;
pub(crate) mod letters;
mod scores;
mod sharing;
pub(crate) mod strands;

use std::fmt;
use std::sync::Arc;

use crate::engine::Engine;
use crate::engine::compute::Runtime;
use crate::gap::scheme::Scheme;
use crate::gap::{self, SolverOptions};
use crate::gpu::Gpu;
use crate::model::context::Context;
use crate::{AlignerBuilder, Alignment, Batch, Control, Decode, GpuStats, Model, Pair, Result};

/// Aligns pairs under fixed costs. It holds its threads, device, pipelines and cost tables, so make
/// one and reuse it. It is `Send + Sync`, and clones share all of that.
#[derive(Clone)]
pub struct Aligner {
    pub(crate) scheme: Scheme,
    pub(crate) options: SolverOptions,
    pub(crate) both_strands: bool,
    pub(crate) context: Context,
    pub(crate) decode: Decode,
    /// That of the posterior. Without one, it follows from the costs.
    temperature: Option<f64>,
    pub(crate) runtime: Arc<Runtime>,
    pub(crate) control: Control,
}

impl Aligner {
    /// Begins to set up an aligner.
    pub fn builder() -> AlignerBuilder {
        AlignerBuilder::default()
    }

    /// The model that was set, directly or by a preset.
    pub fn model(&self) -> Option<&Model> {
        self.context.model.as_ref()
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
        let solve = |engine: Engine<'_>| self.solve(&[pair], &engine).remove(0);
        if self.decode == Decode::Best
            && self.options.needs_no_threads(&self.scheme, pair, self.runtime.settings.backend)
        {
            solve(self.runtime.engine(&self.control, false))
        } else {
            self.runtime.run(&self.control, solve)
        }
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

    /// The counts of the GPU that this aligner and its clones share, or `None` if none was opened.
    pub fn gpu_stats(&self) -> Option<GpuStats> {
        self.runtime.devices.started().map(Gpu::stats)
    }

    /// Whether a pair's result is just its best path under the scheme, with no strand to choose and no
    /// context to add.
    pub(crate) fn is_plain(&self) -> bool {
        !self.both_strands && self.context.is_empty() && self.decode == Decode::Best
    }

    /// A clone that takes pairs as [`prepare`](Self::prepare) leaves them, and returns their best paths.
    pub(crate) fn plain(&self) -> Self {
        Self { both_strands: false, context: Context::default(), decode: Decode::Best, ..self.clone() }
    }

    /// Solves a group of pairs, with all that this aligner was asked for.
    fn solve(&self, pairs: &[&Pair<'_>], engine: &Engine<'_>) -> Vec<Result<Alignment>> {
        if self.is_plain() { self.best_paths(pairs, engine) } else { self.solve_readings(pairs, engine) }
    }

    /// The best path of each pair as it stands, under the scheme alone.
    fn best_paths(&self, pairs: &[&Pair<'_>], engine: &Engine<'_>) -> Vec<Result<Alignment>> {
        gap::solve(pairs, &self.scheme, self.options, engine)
    }
}

/// The mode and the costs, one on each line.
impl fmt::Display for Aligner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Scheme { mode, chain, scoring, gaps, ends, intron } = &self.scheme;
        let mut line =
            |name: &str, value: &dyn fmt::Display| writeln!(f, "{:<10} {value}", format!("{name}:"));
        let chained = if *chain { ", chained gaps" } else { "" };
        let strands = if self.both_strands { ", both strands" } else { "" };
        line("mode", &format_args!("{mode}{chained}{strands}"))?;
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
            for (name, cost) in names.iter().zip(costs) {
                cost.as_ref().map_or(Ok(()), |cost| line(name, cost))?;
            }
        }
        let context = self.context.describe();
        if !context.is_empty() {
            line("context", &context.join(", "))?;
        }
        if self.decode != Decode::Best {
            line("decode", &self.decode)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Aligner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aligner")
            .field("scheme", &self.scheme)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
