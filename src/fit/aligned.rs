//! A fit to reference alignments.

use super::accuracy::Accuracy;
use super::descent::{self, MOST_COLUMNS};
use super::lengths::LEAST_SLOPE;
use super::parameters::Parameters;
use super::reference::{Example, Reference};
use super::report::FitReport;
use super::tally::{Tally, frequencies};
use super::{Fit, Fitting, Random, split};
use crate::model::alphabet::Residues;
use crate::model::numbers::ModelNumbers;
use crate::model::rounded;
use crate::seq::traits::Traits;
use crate::{Decode, Detail, Error, Mode, Model, Result, Sequence};

/// At most about this many pairs are counted, and this many held-out ones are aligned.
const COUNTED_PAIRS: usize = 5000;
const JUDGED_PAIRS: usize = 600;
/// Traits change slowly along a sequence, so their chance gains come in runs. Each pair pays this for that.
const TRAIT_MARGIN: f64 = 0.22;
/// The lengths of end gaps that may depart from the smooth curve.
const ADJUSTED_END_GAPS: usize = 4;
/// The pairs that set the temperature.
const CALIBRATED_PAIRS: usize = 400;

impl Fit {
    /// Fits a model of global alignments to trusted ones.
    ///
    /// The report comes from models that were fitted without every fifth reference, or without every fifth
    /// row if there is only one. The model that is returned has seen all.
    pub fn aligned(&self, references: &[Reference]) -> Result<(Model, FitReport)> {
        if self.mode != Mode::Global {
            return Err(Error::invalid("reference alignments are global: only unaligned pairs take a mode"));
        }
        let references: Vec<Reference> =
            references.iter().filter(|one| one.pair_count() > 0).cloned().collect();
        let sequences: Vec<Sequence> = references.iter().flat_map(Reference::sequences).collect();
        let residues = self.residues_of(sequences.iter());
        let codes: Vec<Vec<u8>> =
            sequences.iter().map(|one| residues.encode_checked(one)).collect::<Result<_>>()?;
        let richest = if residues == Residues::Protein { Detail::Neighbours } else { Detail::Context };
        let detail = self.detail.unwrap_or(richest);
        let data = AlignedData {
            job: self.start()?,
            residues,
            background: frequencies(residues, codes.iter().flatten()),
            codes,
        };

        let all: Vec<&Reference> = references.iter().collect();
        let (tally, pairs) = data.tally(&all);
        if pairs == 0 {
            return Err(Error::invalid("there is nothing to fit to: no two rows share a trusted column"));
        }
        let mut report = FitReport::new(references.iter().map(Reference::pair_count).sum(), &tally);
        if let [only] = &references[..] {
            let (fitted, held_out) = split(&only.rows);
            data.try_out(&[&only.with_rows(&fitted)], &[&only.with_rows(&held_out)], detail, &mut report)?;
        } else {
            let (fitted, held_out) = split(&references);
            data.try_out(&fitted, &held_out, detail, &mut report)?;
        }
        report.warn();
        Ok((data.fit(&all, detail, "fit")?, report))
    }
}

/// What all the fits to one set of references share.
struct AlignedData<'a> {
    job: Fitting<'a>,
    residues: Residues,
    background: Vec<f64>,
    codes: Vec<Vec<u8>>,
}

impl AlignedData<'_> {
    /// Reports how a model of some references does on others, beside an affine one, if both have pairs.
    fn try_out(
        &self,
        fitted: &[&Reference],
        held_out: &[&Reference],
        detail: Detail,
        report: &mut FitReport,
    ) -> Result<()> {
        let examples = self.examples(held_out, JUDGED_PAIRS, MOST_COLUMNS);
        if examples.is_empty() || self.tally(fitted).1 == 0 {
            return Ok(());
        }
        let affine = self.fit(fitted, Detail::Affine, "affine")?;
        let model =
            if detail == Detail::Affine { affine.clone() } else { self.fit(fitted, detail, "trial")? };
        report.held_out = examples.len();
        for (decode, name) in [(Decode::Best, "best path"), (Decode::Posterior, "posterior")] {
            let of_affine = self.judge(&affine, decode, &examples)?;
            let of_model = self.judge(&model, decode, &examples)?;
            report.add_trial(&format!("{name}: recall, %"), of_affine.recall, of_model.recall);
            report.add_trial(&format!("{name}: precision, %"), of_affine.precision, of_model.precision);
            if decode == Decode::Posterior {
                report.calibration = of_model.calibration();
            }
        }
        Ok(())
    }

    /// About `most` pairs, of at most `columns` columns, spread evenly over the references.
    fn examples(&self, references: &[&Reference], most: usize, columns: usize) -> Vec<Example> {
        let (mut random, mut examples) = (Random(2), Vec::new());
        for reference in references.iter().step_by(references.len().div_ceil(most).max(1)) {
            for rows in reference.some_rows(most.div_ceil(references.len()), &mut random) {
                examples.extend(reference.example(
                    rows,
                    reference.draw_columns(columns, &mut random),
                    self.residues,
                ));
            }
        }
        examples
    }

    /// The counts, and the number of pairs behind them. A reference counts for one pair less than it has rows.
    fn tally(&self, references: &[&Reference]) -> (Tally, usize) {
        let (mut tally, mut pairs) = (Tally::new(self.residues), 0);
        for reference in references {
            let most =
                (COUNTED_PAIRS / references.len()).min(COUNTED_PAIRS * 1000 / reference.width().max(1));
            let examples = self.examples(&[reference], most.max(1), usize::MAX);
            let weight = ((reference.rows.len() - 1) as f64 / examples.len() as f64).min(1.0);
            examples.iter().for_each(|example| example.count(weight, &mut tally));
            pairs += examples.len();
        }
        (tally, pairs)
    }

    fn fit(&self, references: &[&Reference], detail: Detail, phase: &'static str) -> Result<Model> {
        let (tally, _) = self.tally(references);
        let mut plain = tally.most_likely(&self.background, Mode::Global, detail);
        // Past the knee a cost is affine, which makes sums over all its lengths cheap.
        // Proteins have so few long gaps that adjustments past it would only follow the noise.
        let all_but = |share: f64| tally.lengths.all_but(share * tally.lengths.total());
        let knee = match plain.residues {
            Residues::Nucleotides => all_but(0.02).clamp(16, 128),
            _ => {
                let knee = all_but(0.1).clamp(12, 128);
                plain.gaps[0].by_length.truncate(knee);
                knee
            }
        };
        plain.gaps[0].knee = Some(if detail == Detail::Affine { 1 } else { knee });
        if let Some([end_gap, _]) = plain.end_gaps.as_mut().filter(|_| detail != Detail::Affine) {
            end_gap.by_length = vec![0.0; ADJUSTED_END_GAPS];
        }
        let start = Parameters::new(plain, detail);
        let control = &self.job.fit.control;
        let phase = control.phase(phase, descent::steps(references, detail) as u64);
        let runtime = &self.job.runtime;
        let mut parameters =
            runtime.run(control, |engine| descent::refine(&start, references, detail, &phase, &engine))?;
        self.center(&mut parameters);
        self.calibrate(parameters.numbers(), references)
    }

    /// Makes the model, at the temperature where its mean confidence is the share of its pairs that are right.
    fn calibrate(&self, numbers: ModelNumbers, references: &[&Reference]) -> Result<Model> {
        let examples = self.examples(references, CALIBRATED_PAIRS, MOST_COLUMNS);
        let at = |temperature: f64| self.job.model(ModelNumbers { temperature, ..numbers.clone() });
        let excess = |temperature: f64| {
            Ok::<f64, Error>(self.judge(&at(temperature)?, Decode::Posterior, &examples)?.excess_confidence)
        };
        // The excess falls nearly linearly.
        let [cold, warm] = [1.0, 1.3];
        let (when_cold, when_warm) = (excess(cold)?, excess(warm)?);
        let share = if when_cold > when_warm { when_cold / (when_cold - when_warm) } else { 0.0 };
        at(rounded((cold + share * (warm - cold)).clamp(0.8, 1.6)))
    }

    /// Adding `2c` to every score, and taking `c` off each residue of a gap, changes no global alignment.
    /// This picks the `c` at which unrelated sequences gain nothing, as the other modes need.
    fn center(&self, parameters: &mut Parameters) {
        let odds = self.odds_by_chance(parameters);
        let gap = &parameters.plain.gaps[0];
        let gaps = gap.weight(30).min(0.3);
        let growth = (odds * (1.0 + gaps) / (1.0 - gaps)).ln();
        let margin = if parameters.traits.is_empty() { 0.0 } else { TRAIT_MARGIN };
        let shift = ((growth + margin) / 2.0).max(5.0 * LEAST_SLOPE - gap.slope);
        let plain = &mut parameters.plain;
        plain.scores.iter_mut().for_each(|score| *score -= 2.0 * shift);
        for curve in plain.gaps.iter_mut().chain(plain.end_gaps.iter_mut().flatten()) {
            curve.slope += shift;
        }
    }

    /// The mean of `exp(score)` over pairs of residues that are drawn at random.
    fn odds_by_chance(&self, parameters: &Parameters) -> f64 {
        const SEQUENCE_PAIRS: usize = 200;
        const RESIDUE_PAIRS: usize = 500;
        const LONGEST: usize = 2000;
        let mut random = Random(4);
        let (mut odds, mut pairs) = (0.0, 1e-9);
        for _ in 0..SEQUENCE_PAIRS {
            let drawn = [(); 2].map(|()| &self.codes[random.below(self.codes.len())]);
            let codes = drawn.map(|codes| &codes[..codes.len().min(LONGEST)]);
            if codes.iter().any(|codes| codes.is_empty()) {
                continue;
            }
            let Traits([target, query]) = Traits::new(&parameters.traits, codes);
            for _ in 0..RESIDUE_PAIRS {
                let [i, j] = codes.map(|codes| random.below(codes.len()));
                let of_traits: f64 =
                    target.iter().zip(&query).map(|(target, query)| target[i] * query[j]).sum();
                odds += (parameters.plain.row(codes[0][i])[usize::from(codes[1][j])] + of_traits).exp();
                pairs += 1.0;
            }
        }
        odds / pairs
    }

    fn judge(&self, model: &Model, decode: Decode, examples: &[Example]) -> Result<Accuracy> {
        let pairs = examples.iter().map(|example| (&example.letters[0], &example.letters[1]));
        let mut accuracy = Accuracy::default();
        self.job.align((model, decode), "held out", pairs, |index, alignment| {
            accuracy.add(&alignment, &examples[index], 100.0 / examples.len() as f64);
        })?;
        Ok(accuracy)
    }
}
