//! The records of one input, read and checked once, and then gone through as often as needed.
//!
//! They wait in a spool, so memory does not grow with their number.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use anyhow::{Result, anyhow};
use bytemuck::{Pod, Zeroable};

use super::terminal;
use crate::cost::alphabet::Census;
use crate::io::read::sequences::{Record, Records, letters};
use crate::io::read::text::Lines;
use crate::io::spool::{Spool, SpoolReader, SpoolWriter};

/// Each name is compared with this many from the start of its file.
const NAMES_KEPT: usize = 25_000;

/// What stands before a record's name, letters and qualities in the spool: their lengths.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Lengths {
    name: u32,
    letters: u32,
    qualities: u32,
}

pub struct Store {
    pub name: String,
    pub len: usize,
    /// Of all letters.
    pub census: Census,
    /// Whether some record is surely DNA.
    pub has_dna: bool,
    /// The sum of the records' [weights](Cursor::weight), and that of their squares.
    pub weight: u128,
    pub squares: u128,
    spool: Spool,
}

/// Opens a file, or takes `argument` itself as the sequence named `literal`.
pub fn open(argument: &Path, literal: Option<&str>) -> Result<Records> {
    let text = argument.to_string_lossy();
    let Some(name) = literal else {
        let is_sequence = || letters::is_surely_sequence(&text) && !text.contains('.') && !argument.exists();
        return match Records::open(argument) {
            Ok(records) => Ok(records.with_control(terminal::warnings())),
            Err(error) if is_sequence() => {
                Err(anyhow!("{error}. To give the sequences themselves, add --literal"))
            }
            Err(error) => Err(error.into()),
        };
    };
    if text.contains([';', '#']) {
        terminal::warn(&format!("the {name}: ';' and '#' begin a comment, which is not aligned"));
    }
    let file = Box::new(std::io::Cursor::new(format!(">{name}\n{text}")));
    Ok(Records::from_lines(Lines::new(&format!("the {name}"), file, &terminal::warnings())?, name)?)
}

impl Store {
    pub fn read(mut records: Records) -> Result<Self> {
        let (mut spool, mut record, mut census): (SpoolWriter, Record, Census) = Default::default();
        let (hasher, mut names): (RandomState, HashSet<u64>) = Default::default();
        let (mut len, mut weight, mut squares): (usize, u128, u128) = (0, 0, 0);
        let (mut has_dna, mut has_repeat) = (false, false);
        while records.read_into(&mut record)? {
            let Record { name, letters, qualities } = &record;
            let hash = hasher.hash_one(name);
            let is_repeat = if len < NAMES_KEPT { !names.insert(hash) } else { names.contains(&hash) };
            if is_repeat && !has_repeat {
                has_repeat = true;
                let file = records.name();
                terminal::warn(&format!(
                    "{file}: the name {name:?} is repeated. Each record is aligned, in input order"
                ));
            }
            let own = Census::of(letters);
            has_dna |= own.is_surely_dna();
            census += own;
            len += 1;
            weight += weight_of(letters.len());
            squares += weight_of(letters.len()).pow(2);
            let lengths = Lengths {
                name: name.len() as u32,
                letters: letters.len() as u32,
                qualities: qualities.len() as u32,
            };
            for part in [bytemuck::bytes_of(&lengths), name.as_bytes(), letters, qualities] {
                spool.push(part)?;
            }
        }
        Ok(Self {
            name: records.name().to_owned(),
            len,
            census,
            has_dna,
            weight,
            squares,
            spool: spool.finish()?,
        })
    }

    /// A cursor before the first record.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor {
            store: self,
            reader: self.spool.read_from(0),
            count: 0,
            lengths: Lengths::default(),
            bytes: Vec::new(),
        }
    }
}

fn weight_of(letters: usize) -> u128 {
    letters as u128 + 1
}

/// Goes through a store, with one record in hand.
pub struct Cursor<'a> {
    store: &'a Store,
    reader: SpoolReader<'a>,
    count: usize,
    lengths: Lengths,
    bytes: Vec<u8>,
}

impl Cursor<'_> {
    /// Takes the next record in hand, and says whether there was one.
    pub fn advance(&mut self) -> crate::Result<bool> {
        if self.reader.is_at_end() {
            return Ok(false);
        }
        self.reader.fill(bytemuck::bytes_of_mut(&mut self.lengths))?;
        let Lengths { name, letters, qualities } = self.lengths;
        self.bytes.resize((name + letters + qualities) as usize, 0);
        self.reader.fill(&mut self.bytes)?;
        self.count += 1;
        Ok(true)
    }

    /// A cursor over the records after the one in hand.
    pub fn rest(&self) -> Self {
        let reader = self.store.spool.read_from(self.reader.offset());
        Self { reader, bytes: Vec::new(), ..*self }
    }

    /// The record's place in its file, from 0.
    pub fn index(&self) -> usize {
        self.count - 1
    }

    pub fn name(&self) -> &str {
        str::from_utf8(&self.bytes[..self.lengths.name as usize]).unwrap_or_default()
    }

    pub fn letters(&self) -> &[u8] {
        &self.bytes[self.lengths.name as usize..][..self.lengths.letters as usize]
    }

    pub fn qualities(&self) -> &[u8] {
        &self.bytes[(self.lengths.name + self.lengths.letters) as usize..]
    }

    /// The rows that the record gives a table. Shards are cut by it, so it must never change.
    pub fn weight(&self) -> u128 {
        weight_of(self.letters().len())
    }
}
