//! Scores that depend on the neighbours of two residues: that of their letters, plus the products of their *traits*.
//!
//! They take less time to compute than to store, so no table of them is kept.

use std::ops::Range;

use crate::runtime::isa::{Isa, with_isa};

/// So many sums stay in registers while all traits are added to them.
const AT_ONCE: usize = 16;

/// The value of each trait at each residue: for the target and for the query, by trait and then by residue.
pub(crate) struct Traits(pub [Vec<Vec<f64>>; 2]);

impl Traits {
    /// Adds the products of the traits to the scores of the target's residue `i` against the query's from
    /// `first` on.
    #[inline]
    pub fn add_to(&self, [i, first]: [usize; 2], scores: &mut [f64], isa: Isa) {
        let traits = || self.0[0].iter().map(|own| own[i]).zip(&self.0[1]);
        let (whole, rest) = scores.as_chunks_mut::<AT_ONCE>();
        with_isa!(isa, _simd => for (number, scores) in whole.iter_mut().enumerate() {
            let mut sums = *scores;
            for (own, others) in traits() {
                let others = &others[first + number * AT_ONCE..][..AT_ONCE];
                sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += own * other);
            }
            *scores = sums;
        });
        for (own, others) in traits() {
            rest.iter_mut()
                .zip(&others[first + whole.len() * AT_ONCE..])
                .for_each(|(sum, other)| *sum += own * other);
        }
    }
}

pub(crate) struct TraitScores {
    /// The class of each letter of the target, and the scores of each class against the letters of the query.
    pub classes: Vec<u32>,
    pub profile: Vec<Vec<f64>>,
    pub traits: Traits,
    pub isa: Isa,
    /// The terms of no score that is allowed add up to more than this in size.
    pub size: f64,
}

impl TraitScores {
    pub fn new(classes: Vec<u32>, profile: Vec<Vec<f64>>, traits: Traits, isa: Isa) -> Self {
        let largest = |values: &Vec<f64>| {
            let sizes = values.iter().map(|value| value.abs());
            sizes.fold(0.0, |most, size| if size > most && size < f64::INFINITY { size } else { most })
        };
        let products = traits.0[0].iter().zip(&traits.0[1]).map(|(own, other)| largest(own) * largest(other));
        let size = profile.iter().map(largest).fold(0.0, f64::max) + products.sum::<f64>();
        Self { classes, profile, traits, isa, size }
    }

    /// Writes the scores of the target's residue `i` against the query's from `first` on.
    pub fn row(&self, [i, first]: [usize; 2], scores: &mut [f64]) {
        scores.copy_from_slice(&self.profile[self.classes[i] as usize][first..][..scores.len()]);
        self.traits.add_to([i, first], scores, self.isa);
    }

    /// One of those, to the same bits.
    #[inline]
    pub fn score(&self, i: usize, j: usize) -> f64 {
        let [of_target, of_query] = &self.traits.0;
        let of_letters = self.profile[self.classes[i] as usize][j];
        of_target.iter().zip(of_query).fold(of_letters, |sum, (own, other)| sum + own[i] * other[j])
    }

    /// Those of a `part` of the target.
    pub fn of_part(&self, part: Range<usize>) -> Self {
        let [of_target, of_query] = &self.traits.0;
        let traits =
            Traits([of_target.iter().map(|own| own[part.clone()].to_vec()).collect(), of_query.clone()]);
        Self { classes: self.classes[part].to_vec(), profile: self.profile.clone(), traits, ..*self }
    }
}
