//! FASTA and FASTQ.

use std::collections::VecDeque;

use anyhow::{Error, Result, bail};

use super::letters::{self, is_comment};
use super::text::{Lines, excerpt};

/// The most letters in a record.
pub const LONGEST_RECORD: usize = 50_000_000;
const LONGEST_NAME: usize = 10_000;
/// The most lines of title above the first record.
const LONGEST_TITLE: usize = 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub name: String,
    /// In upper case.
    pub letters: Vec<u8>,
    /// Empty unless the record is FASTQ.
    pub qualities: Vec<u8>,
}

/// Something that was read in a way that the user should know of. It is reported once for a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remark {
    Title,
    Word,
    Gaps,
    FinalStop,
    Empty,
    RepeatedName,
}

pub struct Reader {
    lines: Lines,
    /// Lines that were read ahead, with their numbers.
    ahead: VecDeque<(usize, String)>,
    line: usize,
    /// The name for a sequence that has no header, until that is read.
    bare_name: Option<String>,
    count: usize,
    pub remarks: Vec<(Remark, String)>,
}

impl Reader {
    /// Reads up to the first record. A sequence without a header gets `bare_name`.
    pub fn new(mut lines: Lines, bare_name: &str) -> Result<Self> {
        let mut ahead: VecDeque<(usize, String)> = VecDeque::new();
        let mut has_header = false;
        while !has_header
            && ahead.len() <= LONGEST_TITLE
            && ahead.back().is_none_or(|(_, line)| line.len() < LONGEST_NAME)
            && let Some(line) = lines.next()?
        {
            if let Some(format) = letters::foreign_format(&line) {
                bail!(
                    "{} is in {format} format, and anygap reads FASTA and FASTQ. Convert it, as with EMBOSS's seqret or Biopython's SeqIO.convert",
                    lines.name()
                );
            }
            has_header = line.trim_start().starts_with(['>', '@']);
            if !line.trim().is_empty() && !is_comment(&line) {
                ahead.push_back((lines.number(), line));
            }
        }
        let mut reader = Self { lines, ahead, line: 0, bare_name: None, count: 0, remarks: Vec::new() };
        if has_header {
            for (number, title) in reader.ahead.drain(..reader.ahead.len() - 1).collect::<Vec<_>>() {
                reader.line = number;
                if letters::is_surely_sequence(&title) {
                    return Err(reader.fault(format!("{} looks like sequence, but lies above the first header. Give it a header, or begin it with '#'", excerpt(&title))));
                }
                reader.remark(
                    Remark::Title,
                    format!("line {number} lies above the first record, and is skipped as a title"),
                );
            }
        } else if let Some((number, first)) = reader.ahead.front() {
            if letters::may_be_title(first, reader.ahead.get(1).map(|(_, next)| next.as_str())) {
                return Err(reader.lines.fault_at(
                    *number,
                    format!(
                        "{} may be a title or sequence. Begin it with '>' to make it a header",
                        excerpt(first)
                    ),
                ));
            }
            reader.bare_name = Some(bare_name.to_owned());
        } else {
            bail!("{} holds no sequence", reader.lines.name());
        }
        Ok(reader)
    }

    pub fn name(&self) -> &str {
        self.lines.name()
    }

    pub fn remark(&mut self, kind: Remark, message: String) {
        if self.remarks.iter().all(|(known, _)| *known != kind) {
            self.remarks.push((kind, format!("{}: {message}", self.name())));
        }
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        self.lines.fault_at(self.line, cause)
    }

    /// The next line that is not blank.
    fn next_line(&mut self) -> Result<Option<String>> {
        if let Some((number, line)) = self.ahead.pop_front() {
            self.line = number;
            return Ok(Some(line));
        }
        while let Some(line) = self.lines.next()? {
            self.line = self.lines.number();
            if !line.trim().is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// The next record's name, and whether it is FASTQ.
    fn header(&mut self) -> Result<Option<(String, bool)>> {
        if let Some(name) = self.bare_name.take() {
            return Ok(Some((name, false)));
        }
        while let Some(line) = self.next_line()? {
            let line = line.trim_start();
            if let Some(header) = line.strip_prefix(['>', '@']) {
                let name = header
                    .split_whitespace()
                    .next()
                    .map_or(format!("record{}", self.count + 1), str::to_owned);
                if name.len() > LONGEST_NAME {
                    return Err(
                        self.fault(format!("the name is longer than the limit of {LONGEST_NAME} bytes"))
                    );
                }
                return Ok(Some((name, line.starts_with('@'))));
            }
            if !is_comment(line) {
                return Err(self
                    .fault(format!("expected a header that begins with '@', and found {}", excerpt(line))));
            }
        }
        Ok(None)
    }

    pub fn next(&mut self) -> Result<Option<Record>> {
        let is_bare = self.bare_name.is_some();
        let Some((name, is_fastq)) = self.header()? else { return Ok(None) };
        self.count += 1;
        let mut record = Record { name, ..Record::default() };
        let mut words = letters::Words::default();
        loop {
            let line = self.next_line()?;
            match (line.as_deref().and_then(|line| line.trim_start().chars().next()), line) {
                (Some('+'), _) if is_fastq => break self.qualities(&mut record)?,
                (None | Some('@' | '>'), _) if is_fastq => {
                    return Err(
                        self.fault(format!("record {:?} is truncated: it has no '+' line", record.name))
                    );
                }
                (Some('>'), _) if is_bare => {
                    return Err(self.fault("the sequence above this header has no header of its own"));
                }
                (Some('>' | '@'), Some(line)) => break self.ahead.push_front((self.line, line)),
                (_, Some(line)) => {
                    words.watch(&line);
                    self.append(&line, &mut record, is_fastq)?;
                }
                (_, None) => break,
            }
        }
        if let Some(word) = words.odd_one() {
            self.remark(
                Remark::Word,
                format!(
                    "{word:?} in record {:?} looks like a word, and is read as letters. A name needs a '>'",
                    record.name
                ),
            );
        }
        if is_bare && record.letters.is_empty() {
            bail!("{} holds no sequence", self.name());
        }
        if !is_fastq && record.letters.pop_if(|last| *last == b'*').is_some() {
            self.remark(
                Remark::FinalStop,
                format!("a final '*' is dropped, first from record {:?}", record.name),
            );
        }
        if record.letters.is_empty() {
            self.remark(
                Remark::Empty,
                format!("record {:?} is empty, and is aligned as an empty sequence", record.name),
            );
        }
        Ok(Some(record))
    }

    fn append(&mut self, line: &str, record: &mut Record, is_fastq: bool) -> Result<()> {
        let name = &record.name;
        match letters::append(line, &mut record.letters) {
            Ok(0) => {}
            Ok(_) if is_fastq => return Err(self.fault(format!("record {name:?} holds '-' or '.', which FASTQ does not allow. Write N for a base that is not known"))),
            Ok(_) => self.remark(Remark::Gaps, format!("alignment gaps ('-', '.', '~') are removed, first from record {name:?}. Positions count letters only")),
            Err(c) => {
                let hint = if c == '>' { ". A header must begin its own line" } else { "" };
                return Err(self.fault(format!("record {name:?}, position {}: {c:?} is not a sequence letter{hint}", record.letters.len() + 1)));
            }
        }
        if record.letters.len() > LONGEST_RECORD {
            return Err(
                self.fault(format!("record {name:?} is longer than the limit of {LONGEST_RECORD} letters"))
            );
        }
        Ok(())
    }

    /// Qualities may span lines and begin with any character, so only their count ends them.
    fn qualities(&mut self, Record { name, letters, qualities }: &mut Record) -> Result<()> {
        while qualities.len() < letters.len() {
            let Some(line) = self.next_line()? else {
                return Err(self.fault(format!(
                    "record {name:?} is truncated: it has {} letters and {} qualities",
                    letters.len(),
                    qualities.len()
                )));
            };
            qualities.extend(line.split_whitespace().flat_map(str::bytes));
        }
        if qualities.len() > letters.len() {
            return Err(self.fault(format!(
                "record {name:?} has {} letters, and its qualities do not match that",
                letters.len()
            )));
        }
        match qualities.iter().position(|quality| !quality.is_ascii_graphic()) {
            Some(at) => Err(self.fault(format!(
                "record {name:?}, position {}: the quality is not a printable ASCII character",
                at + 1
            ))),
            None => Ok(()),
        }
    }
}
