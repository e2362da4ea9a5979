//! Writers for alignments. `docs/formats.md` describes each format.

pub mod aligned;
pub mod format;
pub mod line;
mod placement;
mod primary;
mod records;
mod sam;
pub mod text;

use std::borrow::Borrow;
use std::fmt;
use std::io::Write;

use self::aligned::Aligned;
use self::format::Format;
use self::line::Line;
use self::primary::Held;
use crate::{Alphabet, Control, Error, Result, Sequence};

/// Writes alignments in one format, as the command does.
#[must_use = "a writer must be finished"]
pub struct Writer<W> {
    pub(crate) out: W,
    format: Format,
    alphabet: Alphabet,
    control: Control,
    pub(crate) style: Style,
    line: Line,
    /// SAM records that wait to learn whether they are primary.
    held: Option<Held>,
}

/// What the command can ask for beyond a format.
#[derive(Clone, Copy, Default)]
pub struct Style {
    pub score_only: bool,
    pub stats: bool,
    /// TSV has a column for it.
    pub confidence: bool,
    pub colour: bool,
    pub no_header: bool,
}

impl<W: Write> Writer<W> {
    /// A writer of nucleotides. Each result is one write to `out`, so buffer a file.
    pub fn new(out: W, format: Format) -> Self {
        let (alphabet, control, style, line) = Default::default();
        Self { out, format, alphabet, control, style, line, held: None }
    }

    /// Sets the alphabet. In DNA, SAM spells `U` as `T`, and counts `N` as an edit.
    pub fn with_alphabet(self, alphabet: Alphabet) -> Self {
        Self { alphabet, ..self }
    }

    /// Tells `control` where the format cannot hold the input as it is: see [`Control::on_warning`].
    pub fn with_control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// Writes the header of TSV, or that of SAM, which lists the `targets`. Other formats have none.
    pub fn header(&mut self, targets: impl IntoIterator<Item: Borrow<Sequence>>) -> Result<()> {
        self.line.0.clear();
        match self.format {
            Format::Tsv => records::tsv_header(&mut self.line, self.style),
            Format::Sam => sam::header(&mut self.line, targets, self.alphabet, &self.control)?,
            _ => {}
        }
        if !self.style.no_header {
            self.out.write_all(&self.line.0).map_err(Error::io)?;
        }
        Ok(())
    }

    /// Writes one result whole, or else none of it.
    pub fn write(&mut self, aligned: &Aligned<'_>) -> Result<()> {
        aligned.check(self.format)?;
        let line = &mut self.line;
        line.0.clear();
        match self.format {
            Format::Text => text::write(line, aligned, self.style)?,
            Format::Json => records::json(line, aligned, self.style),
            Format::Tsv => records::tsv(line, aligned, self.style),
            Format::Fasta => records::fasta(line, aligned)?,
            Format::Paf => sam::paf(line, aligned, self.alphabet),
            Format::Sam => {
                let merit = sam::record(line, aligned, self.alphabet)?;
                if aligned.query_number.is_some() || self.held.is_some() {
                    return self.held.get_or_insert_default().push(&line.0, aligned.query_number, merit);
                }
            }
        }
        self.out.write_all(&line.0).map_err(Error::io)
    }

    /// Writes what was [held back](Aligned::of_query), flushes, and returns the output.
    pub fn finish(mut self) -> Result<W> {
        if let Some(held) = self.held.take() {
            held.release(&mut self.out)?;
        }
        self.out.flush().map_err(Error::io)?;
        Ok(self.out)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("format", &self.format).finish_non_exhaustive()
    }
}
