//! Makes the aligner that the options describe.

use std::path::{Path, PathBuf};

use anygap::{Aligner, AlignerBuilder, EndGap, GapCost, Scoring};
use anyhow::{Context, Result, bail, ensure};

use super::args::{Args, GapArgs, Strands, TableEnd};
use crate::common::blame_options;
use crate::input::text::Lines;
use crate::input::{costs, matrix, npy};

/// Everything but the scores that depend on the sequences.
pub fn aligner(args: &Args) -> Result<Aligner> {
    let (gaps, memory) = (&args.gaps, args.compute.memory());
    let or_matrix = |formula: &Option<GapCost>, path: &Option<PathBuf>| {
        path.as_ref().map_or(Ok(formula.clone()), |path| span_matrix(path, memory).map(Some))
    };
    let gap = gaps
        .gap_table
        .as_ref()
        .map_or_else(|| or_matrix(&gaps.gap, &gaps.gap_matrix), |path| length_table(path, gaps).map(Some))?;

    let mut builder = Aligner::builder()
        .chain_gaps(gaps.chain_gaps)
        .both_strands(args.strand == Strands::Both)
        .high_precision(args.high_precision)
        .compute(args.compute.compute());
    builder = args.preset.into_iter().fold(builder, AlignerBuilder::preset);
    builder = args.mode.into_iter().fold(builder, AlignerBuilder::mode);
    builder = given_scoring(args)?.into_iter().fold(builder, AlignerBuilder::scoring);
    builder = gap.into_iter().fold(builder, AlignerBuilder::gap);
    builder = or_matrix(&gaps.insertion, &gaps.insertion_matrix)?
        .into_iter()
        .fold(builder, AlignerBuilder::insertion);
    builder =
        or_matrix(&gaps.deletion, &gaps.deletion_matrix)?.into_iter().fold(builder, AlignerBuilder::deletion);
    builder = gaps.intron.clone().into_iter().fold(builder, AlignerBuilder::intron);
    builder = gaps.end_gap.clone().into_iter().fold(builder, AlignerBuilder::end_gaps);
    let ends = [
        (&gaps.end_deletion, [EndGap::LeftDeletion, EndGap::RightDeletion]),
        (&gaps.end_insertion, [EndGap::LeftInsertion, EndGap::RightInsertion]),
    ];
    for (cost, place) in ends.into_iter().flat_map(|(cost, places)| places.map(|place| (cost, place))) {
        builder = cost.iter().fold(builder, |builder, cost| builder.end_gap(place, cost.clone()));
    }
    builder.build().map_err(blame_options)
}

fn given_scoring(args: &Args) -> Result<Option<Scoring>> {
    let scores = &args.scores;
    if let Some(path) = &scores.similarity {
        // It only lends its name: each pair brings its own scores.
        return Ok(Some(Scoring::match_mismatch(0.0, 0.0).named(&path.display().to_string())));
    }
    let Some(path) = &scores.matrix else {
        return Ok(scores
            .same
            .or(scores.mismatch)
            .map(|_| Scoring::match_mismatch(scores.same.unwrap_or(2.0), scores.mismatch.unwrap_or(-3.0))));
    };
    match Scoring::built_in(&path.to_string_lossy()) {
        Ok(scoring) => Ok(Some(scoring)),
        Err(_) if path.exists() || path == Path::new("-") => {
            matrix::read(Lines::open(path)?, args.gaps.decimal).map(Some)
        }
        Err(error) => Err(error).context(format!("there is no file {}", path.display())),
    }
}

fn length_table(path: &Path, args: &GapArgs) -> Result<GapCost> {
    let (costs, file) = (costs::by_length(Lines::open(path)?, args.decimal)?, path.display());
    if args.gap_table_end.is_none() && !matches!(costs[..], [.., before, last] if before <= last) {
        bail!(
            "{file} does not end on a rise, so it is not clear what longer gaps cost. Say so with --gap-table-end"
        );
    }
    let (rule, words) = args.gap_table_end.unwrap_or(TableEnd::Extend).rule();
    let name = format!("{file} up to k = {}, {words}", costs.len());
    Ok(GapCost::length_table(costs, rule).context(file.to_string())?.named(&name))
}

fn span_matrix(path: &Path, memory: u64) -> Result<GapCost> {
    let (npy::Matrix { shape: [rows, columns], values }, name) =
        (npy::open(path, memory)?, path.display().to_string());
    ensure!(
        rows == columns && rows > 0,
        "{name} is {rows} by {columns}, and w[start, end] is square: n + 1 by n + 1 for n residues"
    );
    Ok(GapCost::span_table(values, rows)?.named(&name))
}
