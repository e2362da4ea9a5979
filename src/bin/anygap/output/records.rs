//! JSON lines, TSV and aligned FASTA.

use std::io::Write;

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::{Aligned, LINE};
use crate::terminal::{is_unsafe, printable};

/// The fields of JSON and the columns of TSV. New ones go at the end.
const FIELDS: [&str; 13] = [
    "target",
    "query",
    "score",
    "rounding_bound",
    "strand",
    "target_start",
    "target_end",
    "target_length",
    "query_start",
    "query_end",
    "query_length",
    "identity",
    "cigar",
];

fn field_names(score_only: bool) -> &'static [&'static str] {
    if score_only { &FIELDS[..5] } else { &FIELDS }
}

fn fields(aligned: &Aligned<'_>, score_only: bool) -> impl Iterator<Item = (&'static str, Value)> {
    let (alignment, [target, query]) = (aligned.alignment, aligned.names());
    let values: [Value; FIELDS.len()] = [
        target.into(),
        query.into(),
        alignment.score.into(),
        alignment.rounding_bound.into(),
        aligned.strand().into(),
        alignment.target.start.into(),
        alignment.target.end.into(),
        aligned.lengths[0].into(),
        alignment.query.start.into(),
        alignment.query.end.into(),
        aligned.lengths[1].into(),
        alignment.identity().into(),
        alignment.cigar().into(),
    ];
    field_names(score_only).iter().copied().zip(values)
}

pub fn json(out: &mut impl Write, aligned: &Aligned<'_>, score_only: bool, with_stats: bool) -> Result<()> {
    let mut object: Map<String, Value> =
        fields(aligned, score_only).map(|(name, value)| (name.to_owned(), value)).collect();
    if with_stats {
        let stats = &aligned.alignment.stats;
        let seconds: Map<String, Value> =
            stats.phases.iter().map(|(name, time)| ((*name).to_owned(), time.as_secs_f64().into())).collect();
        let stats = json!({
            "backend": stats.backend.name(), "method": stats.method, "word_bits": stats.word_bits,
            "box_share": stats.box_share, "tile_share": stats.tile_share, "seconds": seconds,
        });
        object.insert("stats".to_owned(), stats);
    }
    let mut line = Value::Object(object).to_string();
    // JSON allows some characters in a string that a terminal would obey.
    while let Some(c) = line.chars().find(|&c| is_unsafe(c)) {
        line = line.replace(c, &format!("\\u{:04x}", u32::from(c)));
    }
    Ok(writeln!(out, "{line}")?)
}

pub fn tsv_header(out: &mut impl Write, score_only: bool) -> Result<()> {
    Ok(writeln!(out, "{}", field_names(score_only).join("\t"))?)
}

pub fn tsv(out: &mut impl Write, aligned: &Aligned<'_>, score_only: bool) -> Result<()> {
    let cell = |(field, value): (&str, Value)| match value {
        // A spreadsheet would run such a name as a formula, or read on to a closing quote.
        Value::String(name)
            if FIELDS[..2].contains(&field) && name.starts_with(['=', '+', '-', '@', '"']) =>
        {
            format!("'{}", printable(&name))
        }
        Value::String(text) => printable(&text).into_owned(),
        number => number.to_string(),
    };
    Ok(writeln!(out, "{}", fields(aligned, score_only).map(cell).collect::<Vec<String>>().join("\t"))?)
}

pub fn fasta(out: &mut impl Write, aligned: &Aligned<'_>) -> Result<()> {
    let alignment = aligned.alignment;
    let sides = [(&alignment.target, "+"), (&alignment.query, aligned.strand())];
    for ((name, row), (range, strand)) in
        aligned.names().into_iter().zip(alignment.rows(aligned.pair)?).zip(sides)
    {
        writeln!(
            out,
            ">{} start={} end={} strand={strand} score={}",
            printable(name),
            range.start,
            range.end,
            alignment.score
        )?;
        row.chunks(LINE).try_for_each(|line| out.write_all(line).and_then(|()| writeln!(out)))?;
    }
    Ok(())
}
