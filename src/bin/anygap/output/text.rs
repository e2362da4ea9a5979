//! The alignment in blocks, for people.

use std::io::Write;

use anstyle::{AnsiColor, Style};
use anygap::Op;
use anyhow::Result;

use super::{Aligned, LINE};
use crate::common::Rounded;
use crate::terminal::printable;

/// The most characters of a name beside a block.
const LABEL: usize = 20;

pub fn write(out: &mut impl Write, aligned: &Aligned<'_>, score_only: bool, colour: bool) -> Result<()> {
    let (alignment, names) = (aligned.alignment, aligned.names().map(printable));
    if score_only {
        return Ok(writeln!(out, "{} vs {}: {}", names[0], names[1], Rounded(alignment.score))?);
    }
    writeln!(out)?;
    for (side, (role, range)) in
        [("target:", &alignment.target), ("query:", &alignment.query)].into_iter().enumerate()
    {
        let covered =
            if range.is_empty() { "none".to_owned() } else { format!("{}-{}", range.start + 1, range.end) };
        let strand = if side == 1 && aligned.is_reverse() { ", reverse strand" } else { "" };
        writeln!(out, "{role:<10} {}, {covered} of {}{strand}", names[side], aligned.lengths[side])?;
    }
    let bound = if alignment.rounding_bound > 0.0 {
        format!(" (within {:.1e} of the optimum)", alignment.rounding_bound * 1.05)
    } else {
        String::new()
    };
    writeln!(out, "score:     {}{bound}", Rounded(alignment.score))?;
    let has_letters = aligned.pair.target().letters().len() == aligned.lengths[0]
        && aligned.pair.query().letters().len() == aligned.lengths[1];
    if !has_letters {
        return Ok(writeln!(out, "cigar:     {}", alignment.cigar())?);
    }
    let ops: Vec<Op> = alignment.runs.iter().flat_map(|run| std::iter::repeat_n(run.op, run.len)).collect();
    let count_runs = |kinds: &[Op]| alignment.runs.iter().filter(|run| kinds.contains(&run.op)).count();
    let introns = Some(count_runs(&[Op::Intron]))
        .filter(|&count| count > 0)
        .map_or(String::new(), |count| format!(", introns: {count}"));
    let (same, columns) = (alignment.count(Op::Match), ops.len() - alignment.count(Op::Intron));
    writeln!(
        out,
        "identity:  {:.1}% ({same}/{columns}), gaps: {}{introns}",
        100.0 * alignment.identity(),
        count_runs(&[Op::Insertion, Op::Deletion])
    )?;
    blocks(out, aligned, &ops, colour)
}

fn blocks(out: &mut impl Write, aligned: &Aligned<'_>, ops: &[Op], colour: bool) -> Result<()> {
    let rows = aligned.alignment.rows(aligned.pair)?;
    let labels = aligned.names().map(|name| printable(name).chars().take(LABEL).collect::<String>());
    let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let digits = aligned.lengths[0].max(aligned.lengths[1]).to_string().len();
    // The residues before the block, along the strand that is shown.
    let mut before = [aligned.alignment.target.start, aligned.query_overhangs()[0]];
    for (block, ops) in ops.chunks(LINE).enumerate() {
        writeln!(out)?;
        for side in 0..2 {
            let letters = &rows[side][block * LINE..][..ops.len()];
            let last = before[side] + letters.iter().filter(|&&letter| letter != b'-').count();
            let first = last.min(std::mem::replace(&mut before[side], last) + 1);
            let [first, last] = [first, last]
                .map(|at| if side == 1 && aligned.is_reverse() { aligned.lengths[1] + 1 - at } else { at });
            write!(out, "{:<width$} {first:>digits$} ", labels[side])?;
            let mut rest = letters;
            for run in ops.chunk_by(Op::eq) {
                let style = if colour { style_of(run[0]) } else { Style::new() };
                write!(
                    out,
                    "{style}{}{style:#}",
                    String::from_utf8_lossy(rest.split_off(..run.len()).unwrap_or_default())
                )?;
            }
            writeln!(out, " {last}")?;
            if side == 0 {
                let marks: String = ops.iter().map(|&op| mark_of(op)).collect();
                writeln!(
                    out,
                    "{}",
                    format!("{:indent$}{marks}", "", indent = width + digits + 2).trim_end()
                )?;
            }
        }
    }
    Ok(())
}

fn mark_of(op: Op) -> char {
    match op {
        Op::Match => '|',
        Op::Mismatch => '.',
        Op::Intron => '>',
        _ => ' ',
    }
}

fn style_of(op: Op) -> Style {
    match op {
        Op::Mismatch => AnsiColor::Red.on_default().bold(),
        Op::Insertion | Op::Deletion => AnsiColor::Cyan.on_default().bold(),
        Op::Intron => Style::new().dimmed(),
        _ => Style::new(),
    }
}
