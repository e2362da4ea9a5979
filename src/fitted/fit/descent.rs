//! Refines a model on reference alignments, by stochastic gradient descent (Adam).
//!
//! Let `Z(b)` be the weight of all alignments of a pair when each trusted pair of residues scores `b` more.
//! The loss is `ln Z(low) - ln Z(high)`. With `low` = 0 and a very large `high` that is minus the
//! log-likelihood of the trusted pairs, whatever lies between them. With both near 0 it is minus the number
//! of pairs that are right on average. In between, it is smooth like the first, and like the second is
//! not ruled by the few references that no model can reach.

use std::sync::{Mutex, PoisonError};

use super::Random;
use super::parameters::{Kind, Parameters};
use super::reference::{Example, Reference};
use crate::backend::Engine;
use crate::control::Phase;
use crate::posterior::sums::Sums;
use crate::{Detail, Result};

/// The examples of one step.
const BATCH: usize = 8;
/// An example is cut to this many columns.
pub(super) const MOST_COLUMNS: usize = 1200;

/// The number of steps for some references.
pub(super) fn steps(references: &[&Reference], detail: Detail) -> usize {
    let pairs: usize = references.iter().map(|reference| reference.pair_count()).sum();
    let columns: usize = references.iter().map(|reference| reference.width().min(MOST_COLUMNS)).sum();
    let most = match detail {
        Detail::Affine | Detail::Shape => 500,
        Detail::Context => 1000,
        _ => 2000,
    };
    // Long examples say more, and take longer.
    let most = most * 400 / (columns / references.len()).max(400);
    (3 * pairs / BATCH).clamp(40, most)
}

/// How far a number moves in a step at first, and the standard deviation of its prior round its start.
fn rate_and_spread(kind: Kind, detail: Detail) -> (f64, f64) {
    match kind {
        Kind::Score => (0.01, 0.3),
        Kind::Constant => (0.03, 3.0),
        Kind::Slope => (0.002, 0.3),
        Kind::Log => (if detail == Detail::Affine { 0.0 } else { 0.015 }, 1.0),
        Kind::Adjustment => (0.01, 0.2),
        Kind::GapContext => (0.01, 0.15),
        Kind::Trait => (0.005, 0.05),
    }
}

/// Draws examples: each reference in turn, in an order that is shuffled for each round.
struct Examples<'a> {
    references: Vec<&'a Reference>,
    next: usize,
    random: Random,
}

impl Examples<'_> {
    fn draw(&mut self, parameters: &Parameters) -> Option<Example> {
        if self.next == 0 {
            self.random.shuffle(&mut self.references);
        }
        let reference = self.references[self.next];
        self.next = (self.next + 1) % self.references.len();
        let (rows, columns) =
            (reference.draw_rows(&mut self.random), reference.draw_columns(MOST_COLUMNS, &mut self.random));
        reference.example(rows, columns, parameters.plain.residues)
    }
}

pub(super) fn refine(
    mut parameters: Parameters,
    references: &[&Reference],
    detail: Detail,
    phase: &Phase<'_>,
    engine: &Engine<'_>,
) -> Result<Parameters> {
    let steps = steps(references, detail);
    let bonuses = [0.0, 3.0];
    let power = 0.5;
    let start = |(kind, number): (Kind, &mut f64)| if kind == Kind::Trait { 0.0 } else { *number };
    let starts: Vec<f64> = parameters.each().into_iter().map(start).collect();
    let settings: Vec<(f64, f64)> =
        parameters.each().into_iter().map(|(kind, _)| rate_and_spread(kind, detail)).collect();
    // The pairs of one reference are far from independent, so together they count as few.
    let evidence: f64 = references.iter().map(|reference| (reference.rows.len() as f64).log2()).sum();
    let (mut means, mut squares) = (vec![0.0; starts.len()], vec![0.0; starts.len()]);
    let mut examples = Examples { references: references.to_vec(), next: 0, random: Random(1) };
    let tables: Mutex<Vec<Sums<f64>>> = Mutex::default();
    let tables = || tables.lock().unwrap_or_else(PoisonError::into_inner);
    for step in 1..=steps {
        let batch: Vec<Example> = (0..BATCH).filter_map(|_| examples.draw(&parameters)).collect();
        let gradients = engine.cpu.map(batch.iter().collect(), |example| {
            let mut sums = tables().pop().unwrap_or_default();
            let gradient = parameters.gradient(example, bonuses, &mut sums, (engine.cpu.isa, engine.control));
            tables().push(sums);
            gradient
        })?;
        let mut gradient = vec![0.0; starts.len()];
        for (example, part) in batch.iter().zip(gradients) {
            // Accuracy is a share, so that a pair of residues counts for more in a short alignment.
            let weight = (100.0 / example.trusted.len().max(20) as f64).powf(power) / BATCH as f64;
            gradient.iter_mut().zip(part.unwrap_or_default()).for_each(|(sum, part)| *sum += weight * part);
        }
        let pace = 1.0 - (step - 1) as f64 / steps as f64;
        let [mean_share, square_share] = [0.9f64, 0.99].map(|decay| 1.0 - decay.powi(step as i32));
        for (index, (_, number)) in parameters.each().into_iter().enumerate() {
            let (rate, spread) = settings[index];
            let slope = gradient[index] + (*number - starts[index]) / (spread * spread * evidence);
            means[index] += 0.1 * (slope - means[index]);
            squares[index] += 0.01 * (slope * slope - squares[index]);
            *number -=
                pace * rate * means[index] / mean_share / ((squares[index] / square_share).sqrt() + 1e-3);
        }
        parameters.mirror();
        phase.advance(1)?;
    }
    Ok(parameters)
}
