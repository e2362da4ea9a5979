//! JSON lines, TSV and aligned FASTA.

use serde_json::{Map, Value, json};

use super::Style;
use super::aligned::{Aligned, sign};
use super::line::Line;
use super::text::LINE;
use crate::io::show::is_unsafe;
use crate::{Result, Run, Stats};

/// The value of a field.
enum Cell<'a> {
    Name(&'a str),
    Word(&'static str),
    Whole(usize),
    Real(f64),
    Cigar(&'a [Run]),
}

type Field = (&'static str, for<'a> fn(&Aligned<'a>) -> Cell<'a>);

/// The fields of JSON and the columns of TSV. New ones go at the end.
const FIELDS: &[Field] = &[
    ("target", |it| Cell::Name(it.names()[0])),
    ("query", |it| Cell::Name(it.names()[1])),
    ("score", |it| Cell::Real(it.alignment.score)),
    ("rounding_bound", |it| Cell::Real(it.alignment.rounding_bound)),
    ("strand", |it| Cell::Word(it.strand())),
    ("target_start", |it| Cell::Whole(it.alignment.target.start)),
    ("target_end", |it| Cell::Whole(it.alignment.target.end)),
    ("target_length", |it| Cell::Whole(it.lengths()[0])),
    ("query_start", |it| Cell::Whole(it.alignment.query.start)),
    ("query_end", |it| Cell::Whole(it.alignment.query.end)),
    ("query_length", |it| Cell::Whole(it.lengths()[1])),
    ("identity", |it| Cell::Real(it.alignment.identity())),
    ("cigar", |it| Cell::Cigar(&it.alignment.runs)),
];

fn fields(style: Style) -> impl Iterator<Item = &'static Field> {
    FIELDS.iter().take(if style.score_only { 5 } else { FIELDS.len() })
}

/// Besides what JSON must escape, it escapes what a terminal would obey.
fn json_string(line: &mut Line, text: &str) {
    line.text("\"");
    let mut rest = text;
    while let Some((at, c)) = rest.char_indices().find(|&(_, c)| c == '"' || c == '\\' || is_unsafe(c)) {
        let escaped = if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { format!("\\{c}") };
        line.text(&rest[..at]).text(escaped);
        rest = &rest[at + c.len_utf8()..];
    }
    line.text(rest).text("\"");
}

fn stats_object(stats: &Stats) -> Value {
    let seconds: Map<String, Value> =
        stats.phases.iter().map(|(name, time)| ((*name).to_owned(), time.as_secs_f64().into())).collect();
    json!({
        "backend": stats.backend.name(), "method": stats.method, "word_bits": stats.word_bits,
        "box_share": stats.box_share, "tile_share": stats.tile_share, "seconds": seconds,
    })
}

pub fn json(line: &mut Line, aligned: &Aligned<'_>, style: Style) {
    for (index, (name, value)) in fields(style).enumerate() {
        line.text(if index == 0 { "{\"" } else { ",\"" }).text(name).text("\":");
        match value(aligned) {
            Cell::Name(text) | Cell::Word(text) => json_string(line, text),
            Cell::Whole(number) => _ = line.whole(number),
            Cell::Real(number) => _ = line.real(number),
            Cell::Cigar(runs) => _ = line.text("\"").cigar(runs).text("\""),
        }
    }
    if let Some(strand) = aligned.alignment.gene_strand.filter(|_| !style.score_only) {
        json_string(line.text(",\"gene_strand\":"), sign(strand));
    }
    if let Some(confidence) = aligned.alignment.confidence.as_ref().filter(|_| !style.score_only) {
        line.text(",\"confidence\":").real(confidence.mean).text(",\"left_out\":").real(confidence.left_out);
        line.text(",\"temperature\":").real(confidence.temperature);
    }
    if style.stats {
        line.text(",\"stats\":").text(stats_object(&aligned.alignment.stats).to_string());
    }
    line.text("}\n");
}

pub fn tsv_header(line: &mut Line, style: Style) {
    line.text(fields(style).map(|(name, _)| *name).collect::<Vec<&str>>().join("\t"));
    line.text(if style.confidence && !style.score_only { "\tconfidence\n" } else { "\n" });
}

pub fn tsv(line: &mut Line, aligned: &Aligned<'_>, style: Style) {
    for (index, (_, value)) in fields(style).enumerate() {
        line.text(if index == 0 { "" } else { "\t" });
        match value(aligned) {
            // A spreadsheet would run such a name as a formula, or read on to a closing quote.
            Cell::Name(name) if name.starts_with(['=', '+', '-', '@', '"']) => line.text("'").name(name),
            Cell::Name(text) | Cell::Word(text) => line.name(text),
            Cell::Whole(number) => line.whole(number),
            Cell::Real(number) => line.real(number),
            Cell::Cigar(runs) => line.cigar(runs),
        };
    }
    if let Some(confidence) =
        aligned.alignment.confidence.as_ref().filter(|_| style.confidence && !style.score_only)
    {
        line.tab().real(confidence.mean);
    }
    line.text("\n");
}

pub fn fasta(line: &mut Line, aligned: &Aligned<'_>) -> Result<()> {
    let alignment = aligned.alignment;
    let (names, rows) = (aligned.names(), alignment.rows(aligned.pair)?);
    for (side, (range, strand)) in
        [(&alignment.target, "+"), (&alignment.query, aligned.strand())].into_iter().enumerate()
    {
        line.text(">").name(names[side]).text(" start=").whole(range.start).text(" end=").whole(range.end);
        writeln!(line, " strand={strand} score={}", alignment.score);
        for letters in rows[side].chunks(LINE) {
            line.text(letters).text("\n");
        }
    }
    Ok(())
}
