//! The `anygap` command. A subcommand parses its flags, and calls the library.

mod align;
mod analyze;
mod devices;
mod fit;
pub(crate) mod flags;
mod heap;
mod interrupt;
mod lws;
mod pairs;
mod progress;
mod segment;
mod sink;
mod store;
mod terminal;
mod usage;
pub(crate) mod whole_file;

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use self::sink::Sink;
use self::usage::Usage;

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
    command: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Align sequences from FASTA, FASTQ, GenBank and other files
    Align(Box<align::args::AlignArgs>),
    /// Fit a model of scores and gap costs to reference alignments, or to pairs of sequences
    Fit(Box<fit::FitArgs>),
    /// Find the exact change points of a column of numbers
    Segment(segment::SegmentArgs),
    /// Solve the 1D problem: the cheapest path from 0 to N, where a step from i to j costs w(i, j)
    Lws(lws::LwsArgs),
    /// List the CPU's instruction sets and the GPU adapters, and test and time each
    Devices,
    /// Measure work, span, space and cache misses of the paper's algorithms
    Analyze(analyze::AnalyzeArgs),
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

fn run(command: Action) -> Result<()> {
    let mut text: Vec<u8> = Vec::new();
    match command {
        Action::Align(args) => align::run(&args),
        Action::Fit(args) => fit::run(&args),
        Action::Segment(args) => segment::run(&args),
        Action::Lws(args) => lws::run(&args),
        Action::Devices => devices::run(),
        Action::Analyze(args) => analyze::run(&args),
        Action::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "anygap", &mut text);
            Sink::open(None)?.save(&text)
        }
        Action::Man { command } => {
            let mut root = Cli::command().disable_help_subcommand(true);
            root.build();
            let page = match command {
                Some(name) => match root.find_subcommand(&name) {
                    Some(page) => page.clone(),
                    None => return usage::usage(format!("no subcommand is named {name:?}")),
                },
                None => root,
            };
            clap_mangen::Man::new(page).render(&mut text)?;
            Sink::open(None)?.save(&text)
        }
    }
}

/// Runs the command, and returns its exit status. The first argument is the program's name.
///
/// It takes over the signals that end a process, so it must be all that the process does.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(message) => {
            // There is nowhere to report a failure to print the help.
            drop(message.print().and_then(|()| std::io::stdout().flush()));
            return if message.use_stderr() { 2 } else { 0 };
        }
    };
    interrupt::on_signal(|| {
        sink::abandon_all();
        terminal::clear_bar();
    });
    match run(cli.command) {
        Err(error) if !sink::is_closed_pipe(&error) => {
            terminal::error(&error);
            if error.is::<Usage>() { 2 } else { 1 }
        }
        _ => 0,
    }
}
