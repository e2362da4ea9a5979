//! The `anygap` command.

#![deny(unsafe_code)]

mod align;
mod analyze;
mod common;
mod devices;
mod input;
mod lws;
mod output;
mod plot;
mod progress;
mod segment;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::common::Usage;
use crate::output::sink::Sink;

const EXAMPLES: &str = "\
Examples:
  anygap align a.fa b.fa --gap '4 + 0.5*k + 2*ln(k)'
  anygap align gene.fa mrna.fa --preset spliced -o out.sam --plot out.svg
  anygap segment series.csv --column depth

Run `anygap align --help` for the costs that can be written.";

/// Exact sequence alignment under any gap cost
#[derive(Parser)]
#[command(name = "anygap", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Align sequences from FASTA or FASTQ files
    Align(Box<align::args::Args>),
    /// Find the exact change points of a column of numbers
    Segment(segment::Args),
    /// Solve the 1D problem: the cheapest path from 0 to N, where a step from i to j costs w(i, j)
    Lws(lws::Args),
    /// List the CPU's instruction sets and the GPU adapters, and test and time each
    Devices,
    /// Measure work, span, space and cache misses of the paper's algorithms
    Analyze(analyze::Args),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print a manual page, as roff: `anygap man align | man -l -`
    Man {
        /// A subcommand. Without one, the page of anygap itself
        command: Option<String>,
    },
}

fn print(bytes: &[u8]) -> Result<()> {
    let mut out = Sink::open(None)?;
    out.write_all(bytes)?;
    out.finish()
}

fn run(command: Command) -> Result<()> {
    let mut text: Vec<u8> = Vec::new();
    match command {
        Command::Align(args) => align::run(&args),
        Command::Segment(args) => segment::run(&args),
        Command::Lws(args) => lws::run(&args),
        Command::Devices => devices::run(),
        Command::Analyze(args) => analyze::run(&args),
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "anygap", &mut text);
            print(&text)
        }
        Command::Man { command } => {
            let mut root = Cli::command().disable_help_subcommand(true);
            root.build();
            let page = match command {
                Some(name) => root
                    .find_subcommand(&name)
                    .cloned()
                    .ok_or(Usage(format!("no subcommand is named {name:?}")))?,
                None => root,
            };
            clap_mangen::Man::new(page).render(&mut text)?;
            print(&text)
        }
    }
}

/// Without a desktop, Mesa's device-selection layer prints errors whenever adapters are listed.
///
/// # Safety
///
/// No other thread may be running.
#[allow(unsafe_code)]
unsafe fn quieten_mesa() {
    if ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
        .iter()
        .all(|name| std::env::var_os(name).is_none())
    {
        // SAFETY: the caller promises that no other thread can read the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

fn main() -> ExitCode {
    // SAFETY: no thread has been started.
    #[allow(unsafe_code)]
    unsafe {
        quieten_mesa();
    }
    let cli = Cli::parse();
    output::sink::clean_up_on_interrupt();
    let Err(error) = run(cli.command) else { return ExitCode::SUCCESS };
    if output::sink::is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    terminal::error(&error);
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
