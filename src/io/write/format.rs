//! The names of the output formats.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::Error;

named! {
    /// A way to write alignments.
    "format" Format {
        /// Blocks of letters, for people.
        #[default]
        Text = "text",
        /// One object on each line.
        Json = "json",
        /// The fields of JSON, as a table.
        Tsv = "tsv",
        /// SAM, with the target as the reference.
        Sam = "sam",
        /// PAF, as minimap2 writes it.
        Paf = "paf",
        /// Two rows for each pair, with `-` for gaps.
        Fasta = "fasta",
    }
}

impl Format {
    /// The format that a file's ending names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "jsonl" => Some(Self::Json),
            "fa" | "afa" => Some(Self::Fasta),
            ending => ending.parse().ok(),
        }
    }

    pub(crate) fn needs_letters(self) -> bool {
        matches!(self, Self::Sam | Self::Paf | Self::Fasta)
    }
}
