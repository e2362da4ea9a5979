//! Gzip, as `gzip -d` takes it: any number of members, and maybe zeros after them.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::GzDecoder;

pub const MAGIC: &[u8] = b"\x1f\x8b";

pub struct Members<R> {
    /// `None` once the last has ended.
    member: Option<GzDecoder<BufReader<R>>>,
    has_data: bool,
}

impl<R: Read> Members<R> {
    pub fn new(reader: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(1 << 16, reader))), has_data: false }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            let len = member.read(buffer)?;
            if len > 0 {
                self.has_data = true;
                return Ok(len);
            }
            // A bgzip file that is cut between two blocks is still valid gzip, but lacks its empty last one.
            let extra = member.header().and_then(|header| header.extra());
            let needs_more =
                std::mem::take(&mut self.has_data) && extra.is_some_and(|extra| extra.starts_with(b"BC"));
            if skip_zeros(member.get_mut())? {
                self.member = self.member.take().map(|member| GzDecoder::new(member.into_inner()));
            } else if needs_more {
                return Err(ErrorKind::UnexpectedEof.into());
            } else {
                self.member = None;
            }
        }
        Ok(0)
    }
}

/// Passes over padding, and says whether anything follows it.
fn skip_zeros(reader: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffer = reader.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => reader.consume(zeros),
        }
    }
}
