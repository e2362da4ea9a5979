//! One record of a sequence file.

use super::letters::{self, Skipped};
use crate::io::read::text::Lines;
use crate::{Result, Sequence};

/// The most letters in a record.
const LONGEST_RECORD: usize = 50_000_000;

/// A named sequence from a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The first word of its header.
    pub name: String,
    /// In upper case, without alignment gaps.
    pub letters: Vec<u8>,
    /// As FASTQ writes them, one for each letter. Other formats have none.
    pub qualities: Vec<u8>,
}

impl Record {
    /// The name and the letters, to be aligned.
    pub fn sequence(&self) -> Sequence {
        Sequence::new(&self.name, &self.letters)
    }

    /// Adds the letters of `line`, which `lines` gave last. The `extra` characters count as letters.
    pub(super) fn append<'a>(&mut self, line: &'a str, extra: &[u8], lines: &Lines) -> Result<Skipped<'a>> {
        let skipped =
            letters::append(line, extra, &mut self.letters).map_err(|c| self.bad_letter(c, lines))?;
        if self.letters.len() > LONGEST_RECORD {
            let name = &self.name;
            return Err(
                lines.fault(format!("record {name:?} is longer than the limit of {LONGEST_RECORD} letters"))
            );
        }
        Ok(skipped)
    }

    fn bad_letter(&self, c: char, lines: &Lines) -> crate::Error {
        let hint = match c {
            '>' => ". A header must begin its own line",
            '?' => ". With --unknown, it is read as one",
            _ => "",
        };
        let (name, position) = (&self.name, self.letters.len() + 1);
        lines.fault(format!("record {name:?}, position {position}: {c:?} is not a sequence letter{hint}"))
    }
}
