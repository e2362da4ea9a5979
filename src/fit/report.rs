//! What a fit has to say about itself.

use std::fmt;

use super::tally::Tally;

/// With fewer gaps than this, the cost of their lengths is mostly a guess.
const ENOUGH_GAPS: f64 = 200.0;
/// With fewer pairs of residues than this for each score, so are the scores.
const ENOUGH_PAIRS_A_SCORE: f64 = 25.0;

/// What a model was fitted to, and how it does on data that it has not seen. It prints as a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitReport {
    /// The pairs of sequences that the fit drew on.
    pub pairs: usize,
    /// How many inner gaps have each length from 1. Counts are fractions where gaps are uncertain, or
    /// where several pairs of one reference share them.
    pub gap_lengths: Vec<f64>,
    /// The exponent of the power law that makes those lengths most likely.
    pub exponent: f64,
    /// The pairs that were held out. With too few data there are none, and no trials.
    pub held_out: usize,
    /// How the model does on them.
    pub trials: Vec<FitTrial>,
    /// How well the posterior's confidence holds on them, from the least confident pairs of residues to
    /// the most. It is empty without reference alignments.
    pub calibration: Vec<ConfidenceBin>,
    /// Reasons to distrust the model.
    pub warnings: Vec<String>,
}

/// One measure on held-out data. Higher is better.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitTrial {
    /// What was measured, and its unit, for people to read.
    pub measure: String,
    /// The figure of a matrix and an affine cost that were fitted to the same data in the same way.
    pub affine: f64,
    /// The figure of the model.
    pub model: f64,
}

/// Held-out pairs of residues of like confidence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConfidenceBin {
    /// Their number.
    pub pairs: usize,
    /// Their mean confidence, from 0 to 1.
    pub confidence: f64,
    /// The share of them that is right.
    pub right: f64,
}

impl FitReport {
    pub(super) fn new(pairs: usize, tally: &Tally) -> Self {
        // An empty sum is -0, and would print so.
        let (gaps, residue_pairs) = (tally.lengths.total().abs(), tally.pairs.iter().sum::<f64>());
        let enough_pairs = ENOUGH_PAIRS_A_SCORE * tally.residues.letters().len().pow(2) as f64;
        let mut warnings: Vec<String> = Vec::new();
        if gaps < ENOUGH_GAPS {
            warnings.push(format!(
                "too few data: {gaps:.0} gaps, where the cost of their lengths needs {ENOUGH_GAPS} or more"
            ));
        }
        if residue_pairs < enough_pairs {
            warnings.push(format!(
                "too few data: {residue_pairs:.0} pairs of residues, where the scores need {enough_pairs} or more"
            ));
        }
        Self {
            pairs,
            gap_lengths: tally.lengths.0[..tally.lengths.all_but(0.05)].to_vec(),
            exponent: tally.lengths.exponent(),
            held_out: 0,
            trials: Vec::new(),
            calibration: Vec::new(),
            warnings,
        }
    }

    pub(super) fn add_trial(&mut self, measure: &str, affine: f64, model: f64) {
        self.trials.push(FitTrial { measure: measure.into(), affine, model });
    }

    /// Adds the warnings that follow from the trials.
    pub(super) fn warn(&mut self) {
        if self.trials.is_empty() {
            self.warnings.push("too few data to hold any out, so the model is untested".into());
        } else if self.trials.iter().all(|trial| trial.model < trial.affine) {
            self.warnings
                .push("an affine cost does better on the held-out data: give more, or fit only that".into());
        }
    }
}

impl fmt::Display for FitReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pairs, gap_lengths, exponent, held_out, .. } = self;
        let gaps = gap_lengths.iter().sum::<f64>().abs();
        write!(f, "pairs: {pairs}\ngaps: {gaps:.0}")?;
        if gaps >= 1.0 {
            write!(
                f,
                ", up to {} long\nexponent of a power law of their lengths: {exponent:.2}",
                gap_lengths.len()
            )?;
        }
        writeln!(f)?;
        if !self.trials.is_empty() {
            writeln!(
                f,
                "\n{:<36} {:>13} {:>10}",
                format!("held-out pairs: {held_out}"),
                "fitted affine",
                "model"
            )?;
        }
        for FitTrial { measure, affine, model } in &self.trials {
            writeln!(f, "{measure:<36} {affine:>13.1} {model:>10.1}")?;
        }
        if !self.calibration.is_empty() {
            writeln!(f, "\n{:>17} {:>13} {:>9}", "pairs of residues", "confidence, %", "right, %")?;
        }
        for ConfidenceBin { pairs, confidence, right } in &self.calibration {
            writeln!(f, "{pairs:>17} {:>13.1} {:>9.1}", 100.0 * confidence, 100.0 * right)?;
        }
        Ok(())
    }
}
