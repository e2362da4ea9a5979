//! SAM, and PAF, which shares its CIGAR and tags. The target is the reference.

use std::collections::HashSet;
use std::fmt::Write as _;
use std::io::Write;

use anygap::Op;
use anyhow::{Result, ensure};

use super::Aligned;
use crate::align::store::Store;
use crate::terminal::{self, printable};

const LONGEST_QUERY_NAME: usize = 254;
const UNMAPPED: u16 = 4;
const REVERSE: u16 = 16;

/// Writes each byte that SAM forbids in a name as `%XX`.
fn encoded(name: &str, is_forbidden: impl Fn(usize, u8) -> bool) -> String {
    name.bytes().enumerate().fold(String::new(), |mut text, (at, byte)| {
        let _ = if byte.is_ascii_graphic() && !is_forbidden(at, byte) {
            write!(text, "{}", char::from(byte))
        } else {
            write!(text, "%{byte:02X}")
        };
        text
    })
}

fn reference_name(name: &str) -> String {
    encoded(name, |at, byte| b"\\,\"'`()[]{}<>".contains(&byte) || (at == 0 && b"*=".contains(&byte)))
}

pub fn header(out: &mut impl Write, targets: &Store, nucleotides: bool) -> Result<()> {
    if !nucleotides {
        terminal::warn("SAM is made for nucleotides, and samtools will turn other letters into N");
    }
    writeln!(out, "@HD\tVN:1.6\tSO:unsorted")?;
    let mut names: HashSet<String> = HashSet::new();
    let (mut has_renamed, mut has_rna) = (false, false);
    for record in targets.records() {
        let record = record?;
        let name = reference_name(&record.name);
        if name != record.name && !std::mem::replace(&mut has_renamed, true) {
            terminal::warn(&format!(
                "SAM forbids some characters of {:?}, so it is written as {name}. Tools that read the reference need that name there too",
                record.name
            ));
        }
        if nucleotides && record.letters.contains(&b'U') && !std::mem::replace(&mut has_rna, true) {
            terminal::warn(&format!(
                "the target {:?} is RNA, and some versions of samtools read its U as N",
                record.name
            ));
        }
        // SAM has no empty reference. Pairs with one are written as unmapped.
        if !record.letters.is_empty() {
            writeln!(out, "@SQ\tSN:{name}\tLN:{}", record.letters.len())?;
        }
        ensure!(
            names.insert(name),
            "{}: the name {:?} is repeated, and SAM needs a name of its own for each target",
            targets.name,
            record.name
        );
    }
    Ok(writeln!(out, "@PG\tID:anygap\tPN:anygap\tVN:{}", env!("CARGO_PKG_VERSION"))?)
}

/// The CIGAR with chained gaps merged, as other tools expect.
fn cigar(aligned: &Aligned<'_>) -> String {
    let merged = aligned.alignment.runs.chunk_by(|left, right| left.op == right.op);
    merged
        .map(|runs| {
            runs.iter().map(|run| run.len).sum::<usize>().to_string() + &runs[0].op.symbol().to_string()
        })
        .collect()
}

/// `AS` must be whole, so `ZS` holds the score itself.
fn score_tags(aligned: &Aligned<'_>) -> String {
    format!("AS:i:{}\tZS:f:{:?}", aligned.alignment.score.round() as i32, aligned.alignment.score)
}

/// The edit distance as samtools counts it: `N` differs even from `N`, and introns do not count.
fn edit_distance(aligned: &Aligned<'_>, nucleotides: bool) -> usize {
    let alignment = aligned.alignment;
    let (mut target, mut distance) = (&aligned.pair.target().letters()[alignment.target.clone()], 0);
    for run in &alignment.runs {
        let letters = target.split_off(..if run.op.has_target() { run.len } else { 0 }).unwrap_or_default();
        distance += match run.op {
            Op::Match => letters.iter().filter(|&&letter| nucleotides && letter == b'N').count(),
            Op::Intron => 0,
            _ => run.len,
        };
    }
    distance
}

pub fn record(out: &mut impl Write, aligned: &Aligned<'_>, nucleotides: bool) -> Result<()> {
    let (alignment, [target, query]) = (aligned.alignment, aligned.names());
    let name = encoded(query, |_, byte| byte == b'@' || query == "*");
    ensure!(
        name.len() <= LONGEST_QUERY_NAME,
        "the name of record {query:?} is longer than the {LONGEST_QUERY_NAME} characters that SAM allows"
    );
    let is_mapped = aligned.is_mapped();
    let is_reverse = is_mapped && aligned.is_reverse();

    let sequence =
        if is_reverse { aligned.pair.query().reverse_complement()? } else { aligned.pair.query().clone() };
    let spell = |&letter: &u8| match letter {
        b'U' if nucleotides => 'T',
        b'*' => 'X',
        _ => letter.into(),
    };
    let letters: String = sequence.letters().iter().map(spell).collect();
    let mut qualities = aligned.qualities.to_vec();
    if is_reverse {
        qualities.reverse();
    }
    let qualities = String::from_utf8_lossy(&qualities);
    let [letters, qualities] =
        [&letters[..], &qualities].map(|field| if field.is_empty() { "*" } else { field });

    let scores = score_tags(aligned);
    if !is_mapped {
        return Ok(writeln!(
            out,
            "{name}\t{UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t{letters}\t{qualities}\t{scores}"
        )?);
    }
    let [before, after] =
        aligned.query_overhangs().map(|len| if len > 0 { format!("{len}S") } else { String::new() });
    let (flag, position) = (if is_reverse { REVERSE } else { 0 }, alignment.target.start + 1);
    write!(
        out,
        "{name}\t{flag}\t{}\t{position}\t255\t{before}{}{after}\t*\t0\t0\t",
        reference_name(target),
        cigar(aligned)
    )?;
    Ok(writeln!(out, "{letters}\t{qualities}\tNM:i:{}\t{scores}", edit_distance(aligned, nucleotides))?)
}

pub fn paf(out: &mut impl Write, aligned: &Aligned<'_>, nucleotides: bool) -> Result<()> {
    let (alignment, [target, query], [m, n]) =
        (aligned.alignment, aligned.names().map(printable), aligned.lengths);
    if !aligned.is_mapped() {
        return Ok(writeln!(out, "{query}\t{n}\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\t{}", score_tags(aligned))?);
    }
    let columns: usize = alignment.runs.iter().filter(|run| run.op != Op::Intron).map(|run| run.len).sum();
    write!(out, "{query}\t{n}\t{}\t{}\t{}\t", alignment.query.start, alignment.query.end, aligned.strand())?;
    write!(
        out,
        "{target}\t{m}\t{}\t{}\t{}\t{columns}\t255\t",
        alignment.target.start,
        alignment.target.end,
        alignment.count(Op::Match)
    )?;
    Ok(writeln!(
        out,
        "NM:i:{}\t{}\tcg:Z:{}",
        edit_distance(aligned, nucleotides),
        score_tags(aligned),
        cigar(aligned)
    )?)
}
