//! `anygap segment`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use super::flags::{ComputeArgs, PlainOutput, one_of, plot_path};
use super::sink::{self, Sink};
use super::usage::blame_options;
use super::{progress, terminal};
use crate::io::plot::segments::{self, Summary};
use crate::io::read::number::Decimal;
use crate::io::read::series::{self, Request};
use crate::io::read::text::Lines;
use crate::io::show::{Rounded, spaced};
use crate::{Lws, SegmentModel, SegmentOptions};

#[derive(clap::Args)]
pub struct Args {
    /// A CSV, TSV or plain file of numbers, or - for standard input
    file: PathBuf,
    /// What changes: the mean (l2), the mean or the variance (normal), or the rate of counts (poisson)
    #[arg(long, default_value = "l2", value_parser = one_of(SegmentModel::ALL, SegmentModel::name))]
    model: SegmentModel,
    /// The cost of a change [default: 3 σ² ln n for l2, 4 ln n for normal, 3 ln n for poisson]
    #[arg(long, value_name = "P", value_parser = parse_penalty, allow_negative_numbers = true)]
    penalty: Option<f64>,
    /// The fewest values in a segment [default: 1, and 5 for normal]
    #[arg(long, value_name = "M")]
    min_size: Option<std::num::NonZeroUsize>,
    /// A column's name, or its number from 1 [default: the only column of numbers]
    #[arg(long, value_name = "NAME|N")]
    column: Option<String>,
    /// The first row is a header, even if it holds numbers
    #[arg(long)]
    header: bool,
    /// The decimal mark, where the file leaves it in doubt
    #[arg(long, value_parser = one_of(Decimal::ALL, Decimal::name))]
    decimal: Option<Decimal>,
    /// Leave out missing values. Breakpoints still count their rows
    #[arg(long)]
    skip_missing: bool,
    #[command(flatten)]
    out: PlainOutput,
    /// Draw the data with its segments
    #[arg(long, value_name = "FILE.svg", value_parser = plot_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    compute: ComputeArgs,
}

fn parse_penalty(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|penalty| (0.0..f64::INFINITY).contains(penalty))
        .ok_or("expected a finite number that is not negative")
}

pub fn run(args: &Args) -> Result<()> {
    sink::check_distinct(&[&args.out.output, &args.plot], [&args.file])?;
    let solver = Lws::new(args.compute.compute()).map_err(blame_options)?;
    let mut out = Sink::open(args.out.output.as_deref())?;
    let plot_file = args.plot.as_deref().map(|path| Sink::open(Some(path))).transpose()?;
    let request = Request {
        column: args.column.as_deref(),
        header: args.header,
        decimal: args.decimal,
        skip_missing: args.skip_missing,
        counts: args.model == SegmentModel::Poisson,
        most: (args.compute.memory() / 80) as usize,
    };
    let lines = Lines::open(&args.file, &terminal::warnings())?;
    let name = lines.name().to_owned();
    let series = series::read(lines, &request)?;

    let options = args.penalty.into_iter().fold(SegmentOptions::new(args.model), SegmentOptions::penalty);
    let options = args.min_size.into_iter().map(usize::from).fold(options, SegmentOptions::min_size);
    let display = progress::Display::start();
    let found =
        solver.with_control(display.control()).segment(&series.values, &options).context(name.clone())?;
    drop(display);

    let starts = [0].into_iter().chain(found.breakpoints.iter().copied());
    let summarise = |(start, &end): (usize, &usize)| {
        let values = &series.values[start..end];
        let mean =
            values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
        let deviation =
            (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
        Summary {
            rows: if start == 0 { 0 } else { series.row_of(start) }..series.row_of(end),
            mean,
            deviation,
        }
    };
    let segments: Vec<Summary> = starts.zip(&found.breakpoints).map(summarise).collect();
    let breakpoints: Vec<usize> = segments.iter().map(|segment| segment.rows.end).collect();
    if args.out.is_json() {
        let means: Vec<f64> = segments.iter().map(|segment| segment.mean).collect();
        let result = json!({
            "breakpoints": breakpoints, "cost": found.cost, "model": args.model.name(),
            "penalty": found.penalty, "min_size": found.min_size, "means": means,
        });
        writeln!(out, "{result}")?;
    } else {
        let source = if args.penalty.is_none() { " (the default)" } else { "" };
        writeln!(out, "model:       {}, segments of at least {}", args.model, found.min_size)?;
        writeln!(
            out,
            "penalty:     {}{source}\ncost:        {}",
            Rounded(found.penalty),
            Rounded(found.cost)
        )?;
        writeln!(out, "breakpoints: {}\n\nstart\tend\tmean\tdeviation", spaced(&breakpoints))?;
        for Summary { rows, mean, deviation } in &segments {
            writeln!(out, "{}\t{}\t{}\t{}", rows.start, rows.end, Rounded(*mean), Rounded(*deviation))?;
        }
    }
    if let Some(file) = plot_file {
        let title = format!(
            "{name}: {} segments, model {}, penalty {}",
            segments.len(),
            args.model,
            Rounded(found.penalty)
        );
        file.save(segments::draw(&title, &series, &segments)?.as_bytes())?;
    }
    out.finish()
}
