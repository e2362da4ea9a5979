//! The records of one input, read and checked once, and then available by index.
//!
//! Large inputs go to a temporary file, so that memory holds a few bytes for each record.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anygap::unstable::is_nucleotides;
use anyhow::{Context, Result};
use tempfile::SpooledTempFile;

use crate::input::letters;
use crate::input::sequences::{Reader, Record, Remark};
use crate::input::text::Lines;
use crate::terminal;

/// An input up to this size stays in memory.
const MOST_IN_MEMORY: u64 = 32 << 20;
const TEMPORARY: &str = "cannot keep the input in a temporary file (TMPDIR sets where)";

pub struct Store {
    pub name: String,
    /// Whether all records are DNA or RNA, taken together.
    pub nucleotides: bool,
    spool: RefCell<SpooledTempFile>,
    /// Where each record begins, and the lengths of its name, letters and qualities.
    index: Vec<(u64, [u32; 3])>,
}

impl Store {
    /// Reads a file, or takes `argument` itself as the sequence named `literal`.
    pub fn read(argument: &Path, literal: Option<&str>, memory: u64) -> Result<Self> {
        let text = argument.to_string_lossy().into_owned();
        let reader = match literal {
            Some(name) => Reader::new(
                Lines::new(&format!("the {name}"), Box::new(Cursor::new(format!(">{name}\n{text}"))))?,
                name,
            )?,
            None => {
                let hint = |error: anyhow::Error| match letters::is_surely_sequence(&text)
                    && !text.contains('.')
                    && !argument.exists()
                {
                    true => anyhow::anyhow!("{error:#}. To give the sequences themselves, add --literal"),
                    false => error,
                };
                let stem = argument
                    .file_prefix()
                    .filter(|_| text != "-")
                    .map_or("stdin".into(), |stem| stem.to_string_lossy());
                Reader::new(Lines::open(argument).map_err(hint)?, &stem.replace(char::is_whitespace, "_"))?
            }
        };
        Self::from_reader(reader, memory)
    }

    fn from_reader(mut reader: Reader, memory: u64) -> Result<Self> {
        let mut spool = SpooledTempFile::new(MOST_IN_MEMORY.min(memory / 16) as usize);
        let (mut index, mut offset): (Vec<(u64, [u32; 3])>, u64) = (Vec::new(), 0);
        let (hasher, mut names): (RandomState, HashSet<u64>) = Default::default();
        let mut counts = [0usize; 256];
        while let Some(Record { name, letters, qualities }) = reader.next()? {
            if !names.insert(hasher.hash_one(&name)) {
                reader.remark(
                    Remark::RepeatedName,
                    format!("the name {name:?} is repeated. Each record is aligned, in input order"),
                );
            }
            letters.iter().for_each(|&letter| counts[usize::from(letter)] += 1);
            let parts: [&[u8]; 3] = [name.as_bytes(), &letters, &qualities];
            index.push((offset, parts.map(|part| part.len() as u32)));
            offset += parts.iter().map(|part| part.len() as u64).sum::<u64>();
            spool.write_all(&parts.concat()).context(TEMPORARY)?;
            anyhow::ensure!(
                index.len() as u64 * 64 <= memory.max(1 << 20),
                "{} has too many records for --max-memory: split it",
                reader.name()
            );
        }
        reader.remarks.iter().for_each(|(_, remark)| terminal::warn(remark));
        // A thousand letters in the input's proportions, with at least one of each.
        let total: usize = counts.iter().sum();
        let sample = (0..=255).zip(counts).flat_map(|(letter, count)| {
            std::iter::repeat_n(letter, (count * total.min(1000)).div_ceil(total.max(1)))
        });
        let nucleotides = is_nucleotides([&sample.collect::<Vec<u8>>()[..]]);
        Ok(Self { name: reader.name().to_owned(), nucleotides, spool: RefCell::new(spool), index })
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn length_of(&self, record: usize) -> usize {
        self.index[record].1[1] as usize
    }

    pub fn get(&self, record: usize) -> Result<Record> {
        let (offset, lengths) = self.index[record];
        let mut spool = self.spool.borrow_mut();
        spool.seek(SeekFrom::Start(offset)).context(TEMPORARY)?;
        let mut parts = lengths.map(|len| vec![0; len as usize]);
        parts.iter_mut().try_for_each(|part| spool.read_exact(part)).context(TEMPORARY)?;
        let [name, letters, qualities] = parts;
        Ok(Record { name: String::from_utf8(name)?, letters, qualities })
    }

    pub fn records(&self) -> impl Iterator<Item = Result<Record>> {
        (0..self.len()).map(|record| self.get(record))
    }
}
