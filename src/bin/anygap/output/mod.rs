//! Writers for alignments. `docs/formats.md` describes each format.

mod records;
mod sam;
pub mod sink;
mod text;

use std::io::Write;
use std::path::Path;

use anygap::{Aligner, Alignment, Pair, Strand};
use anyhow::Result;

use self::sink::Sink;
use crate::align::args::Args;
use crate::align::store::Store;
use crate::terminal::printable;

/// Letters on a line of text or FASTA.
const LINE: usize = 60;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Tsv,
    Sam,
    Paf,
    Fasta,
}

impl Format {
    /// The format that a file's ending names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "jsonl" => Some(Self::Json),
            "fa" | "afa" => Some(Self::Fasta),
            ending => clap::ValueEnum::from_str(ending, true).ok(),
        }
    }
}

/// A result, with all that a writer needs of its input.
pub struct Aligned<'a> {
    pub pair: &'a Pair<'a>,
    pub lengths: [usize; 2],
    /// The query's, if it has any.
    pub qualities: &'a [u8],
    pub alignment: &'a Alignment,
}

impl Aligned<'_> {
    pub fn names(&self) -> [&str; 2] {
        [self.pair.target().name(), self.pair.query().name()]
    }

    pub fn is_reverse(&self) -> bool {
        self.alignment.strand == Strand::Reverse
    }

    /// Whether the alignment covers some of each sequence.
    fn is_mapped(&self) -> bool {
        !self.alignment.target.is_empty() && !self.alignment.query.is_empty()
    }

    fn strand(&self) -> &'static str {
        if self.is_reverse() { "-" } else { "+" }
    }

    /// The query residues before and after the alignment, in the direction of the target.
    pub fn query_overhangs(&self) -> [usize; 2] {
        let (before, after) = (self.alignment.query.start, self.lengths[1] - self.alignment.query.end);
        if self.is_reverse() { [after, before] } else { [before, after] }
    }
}

pub struct Writer {
    pub out: Sink,
    pub format: Format,
    pub score_only: bool,
    pub stats: bool,
    pub nucleotides: bool,
}

impl Writer {
    pub fn begin(&mut self, aligner: &Aligner, args: &Args, targets: Option<&Store>) -> Result<()> {
        let mut header: Vec<u8> = Vec::new();
        match (self.format, targets) {
            (Format::Text, _) => {
                args.preset.iter().try_for_each(|preset| writeln!(header, "preset:    {preset}"))?;
                aligner.to_string().lines().try_for_each(|line| writeln!(header, "{}", printable(line)))?;
                args.gaps.position_costs.iter().try_for_each(|path| {
                    writeln!(header, "positions: {}", printable(&path.to_string_lossy()))
                })?;
            }
            (Format::Tsv, _) => records::tsv_header(&mut header, self.score_only)?,
            (Format::Sam, Some(targets)) => sam::header(&mut header, targets, self.nucleotides)?,
            _ => {}
        }
        // The text names its costs itself. A preset's stay visible beside any other format.
        if let Some(preset) = args.preset.filter(|_| self.format != Format::Text) {
            let costs: Vec<String> = aligner
                .to_string()
                .lines()
                .map(|line| line.split_whitespace().collect::<Vec<&str>>().join(" "))
                .collect();
            crate::terminal::note(&format!("preset {preset}; {}", costs.join("; ")));
        }
        Ok(self.out.write_all(if args.output.no_header { &[] } else { &header })?)
    }

    pub fn write(&mut self, aligned: &Aligned<'_>) -> Result<()> {
        let (colour, out) = (self.out.has_colour(), &mut self.out);
        match self.format {
            Format::Text => text::write(out, aligned, self.score_only, colour),
            Format::Json => records::json(out, aligned, self.score_only, self.stats),
            Format::Tsv => records::tsv(out, aligned, self.score_only),
            Format::Sam => sam::record(out, aligned, self.nucleotides),
            Format::Paf => sam::paf(out, aligned, self.nucleotides),
            Format::Fasta => records::fasta(out, aligned),
        }?;
        Ok(if self.out.is_terminal() { self.out.flush() } else { Ok(()) }?)
    }
}
