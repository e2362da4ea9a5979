//! `anygap align`.

pub mod args;
mod costs;
mod pairs;
mod positions;
pub mod store;
mod summary;

use std::io::Write;
use std::path::Path;

use anygap::unstable::{self, Letters};
use anygap::{Aligner, Error, Pair};
use anyhow::{Result, ensure};

use self::args::{Args, Strands};
use self::pairs::Pairs;
use self::positions::Positions;
use self::store::Store;
use self::summary::Summary;
use crate::common::{blame_options, usage};
use crate::input::npy::{self, Matrix};
use crate::output::sink::{self, Sink};
use crate::output::{Aligned, Format, Writer};
use crate::{plot, progress, terminal};

/// Where results go.
struct Report {
    aligner: Aligner,
    writer: Writer,
    plot: Option<Sink>,
    /// The finished picture. It is saved last, so that a failed run leaves none.
    picture: Option<String>,
    summary: Summary,
}

pub fn run(args: &Args) -> Result<()> {
    let format = check(args)?;
    let summary = Summary::start();
    let aligner = costs::aligner(args)?;
    let out = Sink::open(args.output.output.as_deref())?;
    let plot = args.output.plot.as_deref().map(|path| Sink::open(Some(path))).transpose()?;

    let memory = args.compute.memory();
    let read = |argument: Option<&Path>, role: &str| {
        argument.map(|argument| Store::read(argument, args.literal.then_some(role), memory)).transpose()
    };
    let (targets, queries) = (read(args.target.as_deref(), "target")?, read(args.query.as_deref(), "query")?);
    let stores = || targets.iter().chain(&queries);
    let positions = args
        .gaps
        .position_costs
        .as_ref()
        .map(|path| Positions::read(path, args.gaps.decimal, stores()))
        .transpose()?
        .unwrap_or_default();
    let similarity = args.scores.similarity.as_ref().map(|path| npy::open(path, memory)).transpose()?;
    let pairs = targets
        .as_ref()
        .map(|targets| Pairs::new(targets, queries.as_ref(), args.pairs, args.shard))
        .transpose()?;

    let nucleotides = stores().all(|store| store.nucleotides);
    let is_default = unstable::scoring(&aligner).is_none();
    if let Some(dna) = stores().find(|store| store.nucleotides).filter(|_| is_default && !nucleotides) {
        terminal::warn(&format!(
            "{} looks like nucleotides and the other input does not, so both are scored as protein. --matrix sets the scores",
            dna.name
        ));
    }
    let display = progress::Display::start();
    let letters = Letters { wildcard: args.scores.wildcard, unknown: args.scores.unknown, literal: false };
    let aligner = letters.apply(aligner, nucleotides).map_err(blame_options)?.with_control(display.control());
    let mut writer =
        Writer { out, format, score_only: args.output.score_only, stats: args.output.stats, nucleotides };
    writer.begin(&aligner, args, targets.as_ref())?;

    let mut report = Report { aligner, writer, plot, picture: None, summary };
    let outcome = match (&pairs, &similarity) {
        (Some(pairs), _) => {
            align_records(pairs, &positions, similarity.as_ref(), args, &display, &mut report)
        }
        (None, Some(Matrix { shape: [m, n], values })) => {
            let pair = Pair::from_similarity(*m, *n, |i, j| values[i * n + j]);
            let alignment = report.aligner.align_pair(&pair)?;
            report
                .add(&Aligned { pair: &pair, lengths: [*m, *n], qualities: &[], alignment: &alignment })
                .map(|()| 0)
        }
        (None, None) => Ok(0),
    };
    drop(display);
    let outcome = outcome.and_then(|failures| Ok(report.writer.out.flush().map(|()| failures)?));
    // A reader that has seen enough of the text still wants its plot.
    match (report.plot.filter(|_| outcome.as_ref().err().is_none_or(sink::is_closed_pipe)), report.picture) {
        (Some(file), Some(picture)) => plot::save(file, &picture)?,
        (Some(_), None) => terminal::warn("no pair was aligned, so nothing is plotted"),
        _ => {}
    }
    let failures = outcome?;
    report.writer.out.finish()?;
    if args.output.stats {
        write!(std::io::stderr(), "{}", report.summary)?;
    }
    ensure!(failures == 0, "{failures} of the pairs failed");
    Ok(())
}

/// Checks the options that clap cannot, and settles the format.
fn check(args: &Args) -> Result<Format> {
    let output = &args.output;
    let format = output.format.or_else(|| Format::of(output.output.as_deref()?)).unwrap_or(Format::Text);
    let needs_letters = matches!(format, Format::Sam | Format::Paf | Format::Fasta);
    if needs_letters && (output.score_only || args.target.is_none()) {
        return usage(
            "the formats sam, paf and fasta need sequences and their alignment: use text, json or tsv",
        );
    }
    if args.scores.similarity.is_some() && args.strand == Strands::Both {
        return usage("--similarity has no other strand, so it cannot be used with --strand both");
    }
    if args.inputs().filter(|path| *path == Path::new("-")).count() > 1 {
        return usage("standard input can be read only once");
    }
    if let Some(file) = [&args.target, &args.query]
        .into_iter()
        .flatten()
        .find(|path| args.literal && path.extension().is_some() && path.is_file())
    {
        return usage(format!("{} is a file: leave out --literal to read it", file.display()));
    }
    sink::check_distinct(&[&output.output, &output.plot], args.inputs())?;
    Ok(format)
}

impl Report {
    fn add(&mut self, aligned: &Aligned<'_>) -> Result<()> {
        self.summary.add(&aligned.alignment.stats);
        if self.plot.is_some() && self.picture.is_none() {
            self.picture = Some(plot::alignment::draw(&self.aligner, aligned)?);
        }
        self.writer.write(aligned)
    }
}

/// Streams the pairs through the aligner, and returns how many failed.
fn align_records(
    pairs: &Pairs<'_>,
    positions: &Positions,
    similarity: Option<&Matrix>,
    args: &Args,
    display: &progress::Display,
    report: &mut Report,
) -> Result<usize> {
    let lengths_of =
        |[target, query]: [usize; 2]| [pairs.targets.length_of(target), pairs.queries.length_of(query)];
    if let Some(Matrix { shape, .. }) = similarity
        && let Some([m, n]) = pairs.iter().map(lengths_of).find(|lengths| lengths != shape)
    {
        anyhow::bail!(
            "--similarity is {} by {}, and a pair has {m} target and {n} query residues",
            shape[0],
            shape[1]
        );
    }
    let load = |[target, query]: [usize; 2]| -> Result<Pair<'_>> {
        let pair = Pair::new(
            positions.sequence(&pairs.targets.get(target)?)?,
            positions.sequence(&pairs.queries.get(query)?)?,
        );
        Ok(similarity
            .into_iter()
            .fold(pair, |pair, matrix| pair.with_similarity(|i, j| matrix.values[i * matrix.shape[1] + j])))
    };
    let mut unread: Option<anyhow::Error> = None;
    let loaded = pairs.iter().map_while(|records| load(records).map_err(|error| unread = Some(error)).ok());
    let (mut failures, mut done): (usize, u128) = (0, 0);
    let is_batch = pairs.iter().nth(1).is_some();
    for (records, (pair, result)) in pairs.iter().zip(report.aligner.align_batch(loaded)) {
        let written = result.map_err(anyhow::Error::from).and_then(|alignment| {
            let is_sam = report.writer.format == Format::Sam;
            let qualities = if is_sam { pairs.queries.get(records[1])?.qualities } else { Vec::new() };
            report.add(&Aligned {
                pair: &pair,
                lengths: lengths_of(records),
                qualities: &qualities,
                alignment: &alignment,
            })
        });
        match written.map_err(|error| name_failure(error, &pair, pairs, records)) {
            Ok(()) => {}
            // After a fault of the device or the disk, every other pair would fail too.
            Err(error)
                if args.keep_going
                    && !error.is::<std::io::Error>()
                    && !matches!(error.downcast_ref(), Some(Error::Gpu { .. })) =>
            {
                terminal::error(&error);
                failures += 1;
            }
            Err(error) => return Err(error),
        }
        done += pairs.weight(records);
        if is_batch {
            display.pairs((done as f64 / pairs.total_weight() as f64).min(1.0));
        }
    }
    unread.map_or(Ok(failures), Err)
}

fn name_failure(
    error: anyhow::Error,
    pair: &Pair<'_>,
    pairs: &Pairs<'_>,
    [target, query]: [usize; 2],
) -> anyhow::Error {
    if error.is::<std::io::Error>() {
        return error;
    }
    let name = |name: &str, record: usize, store: &Store| {
        format!("{name:?} ({}, record {})", store.name, record + 1)
    };
    let (target, query) =
        (name(pair.target().name(), target, pairs.targets), name(pair.query().name(), query, pairs.queries));
    error.context(format!("cannot align {target} with {query}"))
}
