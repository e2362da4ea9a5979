//! Bytes that are written once and read back later. Past a small size they wait in a temporary file.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use tempfile::SpooledTempFile;

use crate::{Error, Result};

/// A spool up to this size stays in memory.
pub const MOST_IN_MEMORY: usize = 1 << 20;
const BUFFER: usize = 1 << 16;

/// The error of a temporary file.
pub fn fault(error: io::Error) -> Error {
    Error::cannot("use", "a temporary file (TMPDIR sets where)", &error)
}

/// A spool that is being filled.
pub struct SpoolWriter {
    writer: BufWriter<SpooledTempFile>,
    len: u64,
}

impl Default for SpoolWriter {
    fn default() -> Self {
        Self { writer: BufWriter::with_capacity(BUFFER, SpooledTempFile::new(MOST_IN_MEMORY)), len: 0 }
    }
}

impl SpoolWriter {
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        self.writer.write_all(bytes).map_err(fault)
    }

    pub fn finish(self) -> Result<Spool> {
        let file = self.writer.into_inner().map_err(|failure| fault(failure.into_error()))?;
        Ok(Spool { file: Mutex::new(file), len: self.len })
    }
}

/// A full spool. Any number of readers can go through it at once.
pub struct Spool {
    file: Mutex<SpooledTempFile>,
    len: u64,
}

impl Spool {
    pub fn read_from(&self, offset: u64) -> SpoolReader<'_> {
        let capacity = (self.len - offset).min(BUFFER as u64) as usize;
        SpoolReader { reader: BufReader::with_capacity(capacity, Place { spool: self, offset }), offset }
    }
}

struct Place<'a> {
    spool: &'a Spool,
    offset: u64,
}

impl Read for Place<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.spool.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        let len = file.read(buffer)?;
        self.offset += len as u64;
        Ok(len)
    }
}

pub struct SpoolReader<'a> {
    reader: BufReader<Place<'a>>,
    offset: u64,
}

impl SpoolReader<'_> {
    /// Where the next byte lies.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_at_end(&self) -> bool {
        self.offset == self.reader.get_ref().spool.len
    }

    pub fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        self.reader.read_exact(bytes).map_err(fault)
    }
}
