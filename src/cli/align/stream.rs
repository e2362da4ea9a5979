//! Takes a run's pairs from their files to the report.

use std::sync::OnceLock;

use anyhow::Result;

use super::ahead::{Stream, ahead};
use super::args::AlignArgs;
use super::inputs::Inputs;
use super::jobs::{Comparison, Loader};
use super::report::AlignReport;
use super::solve::{self, Answer, JobResult};
use crate::cli::pairs::Pairs;
use crate::cli::store::Store;
use crate::cli::usage::blame_options;
use crate::cli::{heap, progress, terminal};
use crate::io::write::aligned::TieCount;
use crate::io::{Aligned, Format};
use crate::{Aligner, Alignment, Control, Error, Pair, Sequence, Ties};

/// Queues grow with the threads up to this many: one reader feeds no more.
const MOST_THREADS: usize = 16;

pub struct Pipeline<'a, 'r> {
    pub args: &'a AlignArgs,
    pub pairs: &'a Pairs<'a>,
    pub display: &'a progress::Display,
    pub report: &'a mut AlignReport<'r>,
}

impl Pipeline<'_, '_> {
    /// Streams the pairs through the aligner, and returns how many failed. `control` is the aligner's.
    pub fn all(mut self, aligner: &Aligner, control: &Control, inputs: &Inputs) -> Result<usize> {
        if !self.pairs.is_single() && aligner.runtime.may_use_device() {
            heap::keep_freed_memory();
        }
        let wanted = &self.args.results;
        let loader = Loader {
            pairs: self.pairs,
            positions: &inputs.positions,
            similarity: inputs.similarity.as_ref(),
            with_qualities: self.args.output.format() == Format::Sam,
            fault: OnceLock::new(),
        };
        let targets = if wanted.ranks_targets() { loader.all_targets()? } else { Vec::new() };
        // A pair's ties hold a whole table, so none may wait in a queue.
        let overlaps =
            !(self.args.compute.threads == Some(1) || self.pairs.is_single() || wanted.wants_ties());
        let threads = overlaps.then(|| self.args.compute.thread_count().min(MOST_THREADS));
        let failures = std::thread::scope(|scope| {
            let jobs = ahead(scope, loader.jobs(), threads, |job| job.ticket.weight);
            let outcomes = solve::outcomes(aligner, jobs, &targets, self.args).map_err(blame_options)?;
            let outcomes = ahead(scope, outcomes, threads, |outcome| outcome.job.ticket.weight);
            // The scope waits for the pairs in flight, which nobody wants after an error.
            self.write_all(outcomes, &targets).inspect_err(|_| control.cancel())
        })?;
        loader.fault.get().map_or(Ok(failures), |error| Err(error.clone().into()))
    }

    fn write_all(&mut self, outcomes: Stream<'_, JobResult<'_>>, targets: &[Sequence]) -> Result<usize> {
        let total = self.pairs.wanted.end - self.pairs.wanted.start;
        let (mut failures, mut done, mut next_shown): (usize, u128, u128) = (0, 0, 0);
        for JobResult { job, result } in outcomes {
            match result.and_then(|found| self.write(&job, &found, targets)) {
                Ok(()) => {}
                Err(error @ Error::Io { .. }) => return Err(error.into()),
                // After a fault of the device, every other pair would fail too.
                Err(error) if self.args.keep_going && !matches!(error, Error::Gpu { .. }) => {
                    terminal::error(&self.name_failure(error, &job));
                    failures += 1;
                }
                Err(error) => return Err(self.name_failure(error, &job)),
            }
            done += job.ticket.weight;
            if done >= next_shown && !self.pairs.is_single() {
                next_shown = done + total / 10_000;
                self.display.pairs((done as f64 / total as f64).min(1.0));
            }
        }
        Ok(failures)
    }

    fn write(&mut self, job: &Comparison<'_>, found: &Answer, targets: &[Sequence]) -> crate::Result<()> {
        let least = self.args.results.min_score.unwrap_or(f64::NEG_INFINITY);
        let number = self.query_number(job);
        match found {
            Answer::One(alignment) if alignment.score >= least => {
                self.report.add(self.aligned(job, alignment))
            }
            Answer::Hits(hits) if !hits.is_empty() => {
                hits.iter().try_for_each(|hit| self.report.add(self.aligned(job, hit)))
            }
            Answer::Best(best) if best.alignment.score >= least => {
                let runner_up = best.runner_up.map(|next| (targets[next.index].name(), next.score));
                self.report
                    .add(self.aligned(job, &best.alignment).mapping_quality(best.mapping_quality, runner_up))
            }
            Answer::Top(ranking) if ranking.first().is_some_and(|best| best.alignment.score >= least) => {
                for ranked in ranking.iter().take_while(|ranked| ranked.alignment.score >= least) {
                    let pair = Pair::new(targets[ranked.index].clone(), job.pair.query().clone());
                    self.report.add(Aligned { pair: &pair, ..self.aligned(job, &ranked.alignment) })?;
                }
                Ok(())
            }
            Answer::Ties(ties, usual) if usual.score >= least => self.write_ties(job, ties, usual),
            _ => self.report.writer.write_nothing(job.pair.query(), &job.ticket.qualities, number),
        }
    }

    fn write_ties(&mut self, job: &Comparison<'_>, ties: &Ties, usual: &Alignment) -> crate::Result<()> {
        let wanted = &self.args.results;
        let count = match wanted.count_ties {
            true => Some(ties.count()?.map_or(TieCount::Countless, TieCount::Exactly)),
            false => None,
        };
        let mut listed = ties.iter().take(wanted.ties.unwrap_or(0));
        let first = listed.next().unwrap_or_else(|| Ok(usual.clone()));
        for alignment in [first].into_iter().chain(listed) {
            self.report.add(Aligned { ties: count, ..self.aligned(job, &alignment?) })?;
        }
        Ok(())
    }

    /// The query's number, if it can have several results.
    fn query_number(&self, job: &Comparison<'_>) -> Option<u64> {
        let wanted = &self.args.results;
        (self.pairs.queries_recur() || wanted.hits.or(wanted.top).is_some() || wanted.ties.is_some())
            .then_some(job.ticket.query as u64)
    }

    fn aligned<'j>(&self, job: &'j Comparison<'j>, alignment: &'j Alignment) -> Aligned<'j> {
        let aligned = Aligned::new(&job.pair, alignment).qualities(&job.ticket.qualities);
        Aligned { query_number: self.query_number(job), ..aligned }
    }

    fn name_failure(&self, error: Error, Comparison { ticket, pair }: &Comparison<'_>) -> anyhow::Error {
        let name = |name: &str, index: usize, store: &Store| {
            format!("{name:?} ({}, record {})", store.name, index + 1)
        };
        let target = match ticket.target {
            Some(index) => name(pair.target().name(), index, self.pairs.targets),
            None => format!("the targets of {}", self.pairs.targets.name),
        };
        let query = name(pair.query().name(), ticket.query, self.pairs.queries);
        anyhow::Error::from(error).context(format!("cannot align {target} with {query}"))
    }
}
