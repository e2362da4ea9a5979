//! `anygap align`.
//!
//! ```text
//! files → inputs (checked whole) → jobs → outcomes → report
//! ```
//!
//! With more than one thread, the last three stages run at the same time.

mod ahead;
pub mod args;
mod costs;
mod inputs;
mod jobs;
mod positions;
mod report;
mod summary;

use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Result, ensure};

use self::ahead::{Stream, ahead};
use self::args::{Args, Strands};
use self::inputs::Inputs;
use self::jobs::{Job, Loader, Outcome};
use self::report::{Files, Report};
use super::pairs::{Pairs, Shard};
use super::store::Store;
use super::usage::usage;
use super::{progress, sink, terminal};
use crate::io::read::npy::Matrix;
use crate::io::{Aligned, Format};
use crate::{Aligner, Control, Decode, Error, Pair};

pub fn run(args: &Args) -> Result<()> {
    check(args)?;
    let aligner = costs::aligner(args)?;
    let files = Files::open(args)?;
    let inputs = Inputs::read(args)?;
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let pairs = match &inputs.targets {
        Some(targets) => Some(Pairs::new(targets, inputs.queries.as_ref(), args.pairs, shard)?),
        None => None,
    };
    if args.output.format() == Format::Sam
        && !shard.is_whole()
        && pairs.as_ref().is_some_and(Pairs::queries_recur)
    {
        terminal::warn(
            "a query's targets are spread over the shards, and each shard marks its own best as primary. For one primary record in all, split the queries' file in place of --shard",
        );
    }
    let (aligner, alphabet) = inputs.settle_scores(aligner, args)?;
    let display = progress::Display::start();
    let control = display.control();
    let aligner = aligner.with_control(control.clone());
    let mut report = Report::begin(files, &aligner, alphabet, inputs.targets.as_ref(), args)?;

    let outcome = match (&pairs, &inputs.similarity) {
        (Some(pairs), _) => {
            Run { args, pairs, display: &display, report: &mut report }.all(&aligner, &control, &inputs)
        }
        (None, Some(matrix)) => align_items(&aligner, matrix, &mut report).map(|()| 0),
        (None, None) => Ok(0),
    };
    drop(display);
    let failures = report.finish(outcome)?;
    ensure!(failures == 0, "{failures} of the pairs failed");
    Ok(())
}

/// Checks the options that clap cannot.
fn check(args: &Args) -> Result<()> {
    let output = &args.output;
    if output.format().needs_letters() && (output.score_only || args.target.is_none()) {
        return usage(
            "the formats sam, paf and fasta need sequences and their alignment: use text, json or tsv",
        );
    }
    if args.scores.similarity.is_some() && args.strand == Strands::Both {
        return usage("--similarity has no other strand, so it cannot be used with --strand both");
    }
    if args.temperature.is_some() && args.decode != Decode::Posterior {
        return usage("--temperature changes nothing without --decode posterior");
    }
    if args.inputs().filter(|path| *path == Path::new("-")).count() > 1 {
        return usage("standard input can be read only once");
    }
    let mut sequences = [&args.target, &args.query].into_iter().flatten();
    if let Some(file) = sequences.find(|path| args.literal && path.extension().is_some() && path.is_file()) {
        return usage(format!("{} is a file: leave out --literal to read it", file.display()));
    }
    sink::check_distinct(&[&output.output, &output.plot], args.inputs())
}

/// Aligns the rows of a similarity with its columns.
fn align_items(
    aligner: &Aligner,
    Matrix { shape: [m, n], values }: &Matrix,
    report: &mut Report<'_>,
) -> Result<()> {
    let pair = Pair::from_similarity(*m, *n, |i, j| values[i * n + j]);
    Ok(report.add(&Aligned::new(&pair, &aligner.align_pair(&pair)?))?)
}

/// The pairs of a run, on their way to the report.
struct Run<'a, 'r> {
    args: &'a Args,
    pairs: &'a Pairs<'a>,
    display: &'a progress::Display,
    report: &'a mut Report<'r>,
}

impl Run<'_, '_> {
    /// Streams the pairs through the aligner, and returns how many failed.
    fn all(mut self, aligner: &Aligner, control: &Control, inputs: &Inputs) -> Result<usize> {
        let loader = Loader {
            pairs: self.pairs,
            positions: &inputs.positions,
            similarity: inputs.similarity.as_ref(),
            with_qualities: self.args.output.format() == Format::Sam,
            fault: OnceLock::new(),
        };
        let failures = std::thread::scope(|scope| {
            let outcomes = if self.args.compute.has_one_thread() || self.pairs.is_single() {
                jobs::solve(aligner, loader.jobs())
            } else {
                let jobs = ahead(scope, loader.jobs(), |job| job.ticket.weight);
                ahead(scope, jobs::solve(aligner, jobs), |outcome| outcome.job.ticket.weight)
            };
            // The scope waits for the pairs in flight, which nobody wants after an error.
            self.write_all(outcomes).inspect_err(|_| control.cancel())
        })?;
        loader.fault.get().map_or(Ok(failures), |error| Err(error.clone().into()))
    }

    fn write_all(&mut self, outcomes: Stream<'_, Outcome<'_>>) -> Result<usize> {
        let total = self.pairs.wanted.end - self.pairs.wanted.start;
        let (mut failures, mut done, mut next_shown): (usize, u128, u128) = (0, 0, 0);
        for Outcome { job, result } in outcomes {
            match result.and_then(|alignment| self.write(&job, &alignment)) {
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

    fn write(&mut self, Job { ticket, pair }: &Job<'_>, alignment: &crate::Alignment) -> crate::Result<()> {
        let aligned = Aligned::new(pair, alignment).qualities(&ticket.qualities);
        self.report.add(&if self.pairs.queries_recur() {
            aligned.of_query(ticket.query as u64)
        } else {
            aligned
        })
    }

    fn name_failure(&self, error: Error, Job { ticket, pair }: &Job<'_>) -> anyhow::Error {
        let name = |name: &str, index: usize, store: &Store| {
            format!("{name:?} ({}, record {})", store.name, index + 1)
        };
        let target = name(pair.target().name(), ticket.target, self.pairs.targets);
        let query = name(pair.query().name(), ticket.query, self.pairs.queries);
        anyhow::Error::from(error).context(format!("cannot align {target} with {query}"))
    }
}
