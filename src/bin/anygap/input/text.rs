//! Lines of text from a file or a pipe, whatever its compression, encoding and line ends.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;

use anyhow::{Context, Error, Result, anyhow, bail};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

/// The most bytes in a line. It leaves room for the longest record, with spaces.
const LONGEST_LINE: usize = 64_000_000;

/// Files that are not text, by their first bytes.
const BINARY: [(&[u8], &str); 12] = [
    (b"BZh91AY", "compressed with bzip2: pipe it in through bzcat"),
    (b"\xfd7zXZ", "compressed with xz: pipe it in through xzcat"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: pipe it in through zstdcat"),
    (b"\x1f\x8b", "compressed with gzip twice: pipe it in through zcat"),
    (b"PK\x03\x04", "a zip archive or an office document: unpack it, or save it as plain text"),
    (b"\xd0\xcf\x11\xe0", "an office document: save it as plain text"),
    (b"{\\rtf", "rich text (RTF): save it as plain text"),
    (b"%PDF", "a PDF document"),
    (b"BAM\x01", "BAM: convert it with `samtools fastq`"),
    (b"\x93NUMPY", "a NumPy array, and not text"),
    (b"\xff\xfe\0\0", "in UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32: save it as UTF-8"),
];

/// Every bgzip file ends with an empty block, and so with this CRC and length.
const BGZF_END: [u8; 8] = [0; 8];

pub struct Lines {
    name: String,
    reader: BufReader<Box<dyn Read>>,
    number: usize,
    after_carriage_return: bool,
}

/// The first bytes of `reader`, and a reader that still yields them.
fn peek(mut reader: Box<dyn Read>) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head: Vec<u8> = Vec::new();
    reader.by_ref().take(64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

fn cannot_read(name: &str, error: &io::Error) -> Error {
    match error.kind() {
        ErrorKind::UnexpectedEof => anyhow!("{name}: the compressed data is truncated"),
        ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            anyhow!("{name}: the compressed data is damaged ({error})")
        }
        _ => anyhow!("cannot read {name}: {error}"),
    }
}

/// Whether a character takes no room, and comes along unseen in a paste.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

impl Lines {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new("standard input", Box::new(io::stdin()));
        }
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        Self::new(&path.display().to_string(), Box::new(file))
    }

    pub fn new(name: &str, reader: Box<dyn Read>) -> Result<Self> {
        let (mut head, mut reader) = peek(reader).map_err(|error| cannot_read(name, &error))?;
        if head.starts_with(b"\x1f\x8b") {
            if head.get(3) == Some(&4) && head.get(12..14) == Some(b"BC") {
                reader = Box::new(WholeBgzf { reader, tail: Vec::new() });
            }
            (head, reader) =
                peek(Box::new(MultiGzDecoder::new(reader))).map_err(|error| cannot_read(name, &error))?;
        }
        if let Some((_, kind)) = BINARY.iter().find(|(magic, _)| head.starts_with(magic)) {
            bail!("{name} is {kind}");
        }
        // Without a byte-order mark, UTF-16 shows by the zero bytes of its ASCII characters.
        let mostly_zero = |parity: usize| {
            4 * head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > head.len()
        };
        let unmarked = match (mostly_zero(0), mostly_zero(1)) {
            (false, true) => Some(UTF_16LE),
            (true, false) => Some(UTF_16BE),
            _ => None,
        };
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(reader);
        Ok(Self {
            name: name.to_owned(),
            reader: BufReader::with_capacity(1 << 16, Box::new(decoded)),
            number: 0,
            after_carriage_return: false,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of the line that was read last, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    pub fn fault(&self, cause: impl Display) -> Error {
        self.fault_at(self.number, cause)
    }

    pub fn fault_at(&self, line: usize, cause: impl Display) -> Error {
        anyhow!("{}, line {line}: {cause}", self.name)
    }

    /// The next line, without its end and its invisible characters. One that is not UTF-8 is read as
    /// Windows-1252, which holds Latin-1.
    pub fn next(&mut self) -> Result<Option<String>> {
        let mut bytes: Vec<u8> = Vec::new();
        loop {
            let buffer = self.reader.fill_buf().map_err(|error| cannot_read(&self.name, &error))?;
            if std::mem::take(&mut self.after_carriage_return) && buffer.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            }
            if buffer.is_empty() && bytes.is_empty() {
                return Ok(None);
            }
            let len =
                buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0)).unwrap_or(buffer.len());
            let (end, is_last) = (buffer.get(len).copied(), buffer.is_empty());
            bytes.extend_from_slice(&buffer[..len]);
            self.reader.consume(len + usize::from(end.is_some()));
            if end == Some(0) {
                return Err(self.fault_at(self.number + 1, "a zero byte shows that this is not a text file"));
            }
            if bytes.len() > LONGEST_LINE {
                return Err(self.fault_at(
                    self.number + 1,
                    format!("the line is longer than the limit of {LONGEST_LINE} bytes"),
                ));
            }
            if end.is_some() || is_last {
                self.after_carriage_return = end == Some(b'\r');
                break;
            }
        }
        self.number += 1;
        // DOS ends a file with Ctrl-Z.
        bytes.pop_if(|last| *last == 0x1a);
        let mut line = String::from_utf8(bytes).unwrap_or_else(|error| {
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        });
        if !line.is_ascii() {
            line.retain(|c| !is_invisible(c));
        }
        Ok(Some(line))
    }
}

/// A bgzip file that is cut between two blocks is still valid gzip. Only its last block tells.
struct WholeBgzf {
    reader: Box<dyn Read>,
    tail: Vec<u8>,
}

impl Read for WholeBgzf {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.tail.extend_from_slice(&buffer[len.saturating_sub(BGZF_END.len())..len]);
        self.tail.drain(..self.tail.len().saturating_sub(BGZF_END.len()));
        if len == 0 && !buffer.is_empty() && self.tail != BGZF_END {
            Err(ErrorKind::UnexpectedEof.into())
        } else {
            Ok(len)
        }
    }
}

/// The start of a text, for a message.
pub fn excerpt(text: &str) -> String {
    let mut chars = text.trim().chars();
    let start: String = chars.by_ref().take(40).collect();
    format!("{start:?}{}", if chars.next().is_some() { "..." } else { "" })
}
