//! The sequences of GenBank, EMBL and UniProt files. Their annotation is passed over.

use super::record::Record;
use super::remarks::{Remark, Remarks};
use crate::Result;
use crate::io::read::text::{Lines, excerpt};

/// The line that begins an entry.
struct Heading {
    format: &'static str,
    name: Option<String>,
    /// The number of letters that it announces.
    len: Option<usize>,
}

impl Heading {
    fn of(line: &str) -> Option<Self> {
        let line = line.trim_start();
        let format = match line.split_whitespace().next()? {
            "LOCUS" if line.len() > 5 => "GenBank",
            "ID" if line.starts_with("ID   ") || line.contains(';') => "EMBL",
            _ => return None,
        };
        let words: Vec<&str> = line.split([' ', '\t', ';']).filter(|word| !word.is_empty()).collect();
        let is_unit = |word: &str| {
            ["bp", "aa"].iter().any(|unit| word.trim_end_matches('.').eq_ignore_ascii_case(unit))
        };
        let len = words.array_windows().find(|[_, unit]| is_unit(unit)).and_then(|[len, _]| len.parse().ok());
        let name = match words[1..] {
            [accession, "SV", version, ..] if version.parse::<u32>().is_ok() => {
                Some(format!("{accession}.{version}"))
            }
            // Some editors leave the name out.
            [_, unit, ..] if is_unit(unit) => None,
            [name, ..] => Some(name.to_owned()),
            [] => None,
        };
        Some(Self { format, name, len })
    }
}

pub fn begins_entry(line: &str) -> bool {
    Heading::of(line).is_some()
}

/// Reads the next entry into `record`, and says whether there was one. It is named as its database
/// names it in FASTA: by accession and version, where it has them.
pub fn read(lines: &mut Lines, record: &mut Record, extra: &[u8], remarks: &mut Remarks) -> Result<bool> {
    let Heading { format, name, len } = loop {
        let Some(line) = lines.next()? else { return Ok(false) };
        match Heading::of(&line) {
            Some(heading) => break heading,
            None if line.trim().is_empty() || super::letters::is_comment(&line) => {}
            None => {
                return Err(lines.fault(format!("expected a LOCUS or ID line, and found {}", excerpt(&line))));
            }
        }
    };
    record.name = name.unwrap_or_default();
    loop {
        let line = lines.next()?.unwrap_or_else(|| "//".to_owned());
        // Keywords stand at the margin. Further in, the same words are free text.
        let mut words = line.split_whitespace().filter(|_| !line.starts_with("     "));
        match (words.next(), words.next()) {
            (Some("ORIGIN" | "SQ"), _) => break,
            (Some("VERSION"), Some(version)) if version != "." => version.clone_into(&mut record.name),
            (Some("//"), _) => {
                return Err(lines.fault(format!(
                    "the {format} record {:?} holds no sequence. It is cut short, or was saved without one",
                    record.name
                )));
            }
            _ => {}
        }
    }
    let mut has_ended = false;
    while !has_ended && let Some(line) = lines.next()? {
        has_ended = line.trim() == "//";
        if !has_ended {
            record.append(&line, extra, lines)?;
        }
    }
    let (name, found) = (&record.name, record.letters.len());
    if !has_ended && len != Some(found) {
        return Err(lines.fault(format!("the {format} record {name:?} is truncated: it has no '//' line")));
    }
    if let Some(len) = len.filter(|&len| len != found) {
        remarks.add(Remark::Length, || format!("record {name:?} announces {len} letters, and has {found}"));
    }
    Ok(true)
}
