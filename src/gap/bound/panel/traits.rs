//! A lower bound on the costs of a model's pairs, in the order of a panel's columns.
//!
//! A bound need not be exact, so this runs in f32, and takes off a margin for the error of that.

use crate::cost::scale::Unit;
use crate::runtime::isa::with_isa;
use crate::seq::traits::TraitScores;

/// The words that are summed in registers. Rows are padded to a multiple of this.
const AT_ONCE: usize = 32;
/// The error of a sum of a few dozen products in f32 is below this share of the sum of their sizes, for each of them.
const ERROR_A_TERM: f64 = 4.0 * f32::EPSILON as f64;
/// Adding this to a number of 16 bits rounds it to the nearest whole one, which it leaves in the low bits.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// What the query brings to each word of a row, as a cost in the bound's unit. Both are row-major.
#[derive(Default)]
pub(super) struct StripedTraits {
    /// With a row for each class of the target. The margin is taken off here.
    of_letters: Vec<f32>,
    /// With a row for each trait.
    traits: Vec<f32>,
    /// The words in a padded row.
    pitch: usize,
}

impl StripedTraits {
    /// `columns` are the query's residue for each word. One that does not exist is forbidden.
    pub fn reset(&mut self, scores: &TraitScores, columns: &[u32], unit: Unit) {
        self.pitch = columns.len().next_multiple_of(AT_ONCE);
        let (per_score, pitch) = (-unit.per_score(), self.pitch);
        let pick = |rows: &[Vec<f64>], lacking: f32, words: &mut Vec<f32>| {
            words.clear();
            for row in rows {
                let word = |&column: &u32| {
                    row.get(column as usize).map_or(lacking, |&value| (value * per_score) as f32)
                };
                words.extend(columns.iter().map(word));
                words.resize(words.len().next_multiple_of(pitch), lacking);
            }
        };
        pick(&scores.profile, f32::INFINITY, &mut self.of_letters);
        pick(&scores.traits.0[1], 0.0, &mut self.traits);
        // Half a unit turns rounding to the nearest into rounding down.
        let terms = (scores.traits.0[0].len() + 2) as f64;
        let margin =
            (0.5 + unit.excess() + ERROR_A_TERM * terms * (scores.size * unit.per_score() + 1.0)) as f32;
        self.of_letters.iter_mut().for_each(|cost| *cost -= margin);
    }

    /// Writes the costs of the target's residue `i`.
    pub fn write_row(&self, scores: &TraitScores, i: usize, out: &mut [i16]) {
        let (pitch, of_target) = (self.pitch, &scores.traits.0[0]);
        let of_letters =
            self.of_letters[scores.classes[i] as usize * pitch..][..pitch].as_chunks::<AT_ONCE>().0;
        with_isa!(scores.isa, _simd => for (number, (out, of_letters)) in out.chunks_mut(AT_ONCE).zip(of_letters).enumerate() {
            let mut sums = *of_letters;
            for (row, own) in of_target.iter().enumerate() {
                let (own, others) = (own[i] as f32, &self.traits[row * pitch + number * AT_ONCE..][..AT_ONCE]);
                sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += own * other);
            }
            let mut words = [0; AT_ONCE];
            for (word, sum) in words.iter_mut().zip(sums) {
                // A sum that has overflowed to NaN takes the least word.
                let raised = if sum > f32::from(i16::MIN) { sum } else { f32::from(i16::MIN) };
                let held = if raised < f32::from(i16::MAX) { raised } else { f32::from(i16::MAX) };
                *word = (held + ROUNDER).to_bits() as i16;
            }
            match out.first_chunk_mut() {
                Some(whole) => *whole = words,
                None => out.copy_from_slice(&words[..out.len()]),
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::isa::Isa;
    use crate::seq::traits::Traits;

    #[test]
    fn a_word_is_never_above_the_exact_cost_and_seldom_far_below() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let mut rows = |count: usize| {
                (0..count)
                    .map(|_| (0..20).map(|_| 0.001 * f64::from(rng.i32(-2000..2000))).collect())
                    .collect()
            };
            let scores = TraitScores::new(vec![0; 20], rows(1), Traits([rows(6), rows(6)]), Isa::best());
            let unit = Unit::within(*rng.choice(&[10.0, 40_960.0]).unwrap(), 1.0 + 600.0 * rng.f64());
            let (mut striped, mut words, columns) =
                (StripedTraits::default(), [0; 32], Vec::from_iter((0..32).rev()));
            striped.reset(&scores, &columns, unit);
            striped.write_row(&scores, 7, &mut words);
            assert_eq!(words[..12], [i16::MAX; 12]);
            for (&word, &j) in words.iter().zip(&columns).skip(12) {
                let loss = unit.of_cost(-scores.score(7, j as usize)) - i64::from(word);
                assert!((0..=2 + unit.excess() as i64).contains(&loss), "{loss}");
            }
        }
    }
}
