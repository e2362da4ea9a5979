//! `anygap lws`.

use std::io::Write;
use std::path::PathBuf;

use anygap::Lws;
use anyhow::Result;
use serde_json::json;

use crate::common::{ComputeArgs, PlainFormat, Rounded, blame_options, spaced};
use crate::output::sink::Sink;
use crate::progress;

#[derive(clap::Args)]
pub struct Args {
    /// The last node
    #[arg(long)]
    n: usize,
    /// w(i, j), in `i`, `j` and `k` = j - i, such as '1 + (k-7)^2'. `inf` forbids a step
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    cost: String,
    /// The output format
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    /// Write here in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    compute: ComputeArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let solver = Lws::new(args.compute.compute()).map_err(blame_options)?;
    let mut out = Sink::open(args.output.as_deref())?;
    let display = progress::Display::start();
    let best =
        solver.with_control(display.control()).solve_formula(args.n, &args.cost).map_err(blame_options)?;
    drop(display);
    match args.format {
        PlainFormat::Text => writeln!(out, "cost: {}\npath: {}", Rounded(best.cost), spaced(&best.path))?,
        PlainFormat::Json => writeln!(out, "{}", json!({ "cost": best.cost, "path": best.path }))?,
    }
    out.finish()
}
