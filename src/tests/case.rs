//! Random alignment problems, and the check that a solver gives the reference's answer.

use fastrand::Rng;

use super::cpu;
use crate::{Algorithm, Aligner, Alignment, Compute, EndGap, Mode, Pair, Result, Scoring, Sequence};

/// Costs that fixed point holds exactly.
pub const EXACT_GAPS: &[&str] = &[
    "10 + 0.5*(k-1)",
    "1 + 4*(k-1)",
    "2*k",
    "4 + k + 12*min(k%3, 1)",
    "1 + 0.25*k^2",
    "min(4 + 2*k, 24 + k)",
    "min(5 + 2*k, 8 + abs(k - 12))",
    "if(k > 5, inf, 3 + k)",
    "if(k % 2 == 0, k, inf)",
    "inf",
    "0",
    "3",
    "k - 2",
    "if(k == 3, -4, 2 + k)",
    "3 + 0.25*k + (start*7 + end*3)%11",
    "6 + k - if(start % 5 == 3, 8, 0) + end % 2",
    "if(pos % 3 == 2, inf, 2) + k + start % 2",
    "2 + k*(1 + pos%3)",
    "if(pos == 0, 0, 5 + k)",
];

const ROUNDED_GAPS: &[&str] = &[
    "4 + 0.5*k + 2*ln(k)",
    "5 + 4*ln(k)",
    "3 + 3*sqrt(k)",
    "3 + 2*ln(k) + 0.1*k + 2.5*min(k%3, 1)",
    "2 + ln(k) + 0.5*k + 6*min(pos%3, 1)",
    "1 + sqrt(k*(1 + pos%4))",
    "2 + sqrt(end*k - start)/3",
    "ln(k) - 1",
];

pub const ENDS: [EndGap; 4] =
    [EndGap::LeftDeletion, EndGap::RightDeletion, EndGap::LeftInsertion, EndGap::RightInsertion];

/// Its `Debug` form is a literal that can be pasted into a test.
#[derive(Clone, Debug)]
pub struct Case {
    pub target: String,
    pub query: String,
    pub mode: Mode,
    pub chain: bool,
    pub scores: (f64, f64),
    /// Deletions, then insertions.
    pub gaps: [&'static str; 2],
    pub intron: Option<&'static str>,
    pub ends: [Option<&'static str>; 4],
    pub position_costs: bool,
    pub wide: bool,
}

pub fn letters(rng: &mut Rng, alphabet: &[u8], len: usize) -> String {
    (0..len).map(|_| char::from(alphabet[rng.usize(..alphabet.len())])).collect()
}

/// A copy of `original` with an edit at about every `spacing`-th letter, and gaps of up to `longest`.
pub fn mutated(rng: &mut Rng, original: &str, spacing: usize, longest: usize) -> String {
    let (mut rest, mut copy) = (original.chars(), String::new());
    while let Some(letter) = rest.next() {
        let len = rng.usize(1..=longest);
        match rng.usize(..3 * spacing) {
            0 => copy += &letters(rng, b"ACGT", 1),
            1 => copy += &letters(rng, b"ACGT", len),
            2 => drop(rest.nth(len - 1)),
            _ => copy.push(letter),
        }
    }
    copy
}

impl Case {
    /// Random costs for the given sequences. `exact` keeps to those that are not rounded.
    pub fn with_sequences(rng: &mut Rng, target: String, query: String, exact: bool) -> Self {
        let gap = |rng: &mut Rng| {
            *rng.choice(if exact || rng.clone().bool() { EXACT_GAPS } else { ROUNDED_GAPS }).unwrap()
        };
        let deletion = gap(rng);
        let scores = [
            (2.0, -3.0),
            (1.0, -1.0),
            (0.0, -1.0),
            (1.5, f64::NEG_INFINITY),
            (-1.0, -2.5),
            (5.0, 1.0),
            (2.0f64.ln(), -1.1),
        ];
        let has_ends = rng.u8(..5) == 0;
        Self {
            target,
            query,
            mode: *rng.choice(Mode::ALL).unwrap(),
            chain: rng.u8(..3) == 0,
            scores: scores[rng.usize(..scores.len() - usize::from(exact))],
            gaps: [deletion, if rng.bool() { deletion } else { gap(rng) }],
            intron: (rng.u8(..5) == 0)
                .then(|| *rng.choice(&["3", "if(k < 6, inf, 2 + 0.125*k)", "1 + k*(pos%2)"]).unwrap()),
            ends: [(); 4].map(|()| {
                (has_ends && rng.u8(..4) > 0).then(|| *rng.choice(&["0", "0", "0.5*k", "-1", "inf"]).unwrap())
            }),
            position_costs: rng.u8(..6) == 0,
            wide: false,
        }
    }

    /// The given sequences in global mode, with plain costs.
    pub fn plain(target: &str, query: &str) -> Self {
        Self {
            target: target.into(),
            query: query.into(),
            mode: Mode::Global,
            chain: false,
            scores: (2.0, -3.0),
            gaps: ["4 + 2*k"; 2],
            intron: None,
            ends: [None; 4],
            position_costs: false,
            wide: false,
        }
    }

    /// Sequences of exactly these lengths, related or not.
    pub fn random(rng: &mut Rng, [m, n]: [usize; 2], exact: bool) -> Self {
        let alphabet: &[u8] = if rng.u8(..4) == 0 { b"AGT" } else { b"ACGT" };
        let target = letters(rng, alphabet, m);
        let mut query = if rng.bool() { mutated(rng, &target, 6, 5) } else { String::new() };
        query += &letters(rng, alphabet, n);
        query.truncate(n);
        Self::with_sequences(rng, target, query, exact)
    }

    /// The open (0), close (1) or site (2) cost at a position.
    pub fn position_cost(&self, slot: usize, at: usize) -> f64 {
        if self.position_costs {
            [0.0, 2.0, -1.5, 0.0, f64::INFINITY, 0.25, 0.0][(at * (slot + 2) + slot) % 7]
        } else {
            0.0
        }
    }

    pub fn pair(&self) -> Pair<'static> {
        let sequence = |letters: &str| {
            let costs =
                |slot: usize| (0..letters.len() + slot / 2).map(|at| self.position_cost(slot, at)).collect();
            let plain = Sequence::new("s", letters);
            if !self.position_costs {
                return plain;
            }
            plain
                .with_open_costs(costs(0))
                .unwrap()
                .with_close_costs(costs(1))
                .unwrap()
                .with_site_costs(costs(2))
                .unwrap()
        };
        Pair::new(sequence(&self.target), sequence(&self.query))
    }

    pub fn aligner(&self, compute: Compute) -> Aligner {
        let mut builder = Aligner::builder()
            .mode(self.mode)
            .chain_gaps(self.chain)
            .scoring(Scoring::match_mismatch(self.scores.0, self.scores.1))
            .deletion(self.gaps[0].parse().unwrap())
            .insertion(self.gaps[1].parse().unwrap())
            .high_precision(self.wide)
            .compute(compute);
        if let Some(intron) = self.intron {
            builder = builder.intron(intron.parse().unwrap());
        }
        for (place, cost) in ENDS.into_iter().zip(self.ends) {
            builder =
                cost.into_iter().fold(builder, |builder, cost| builder.end_gap(place, cost.parse().unwrap()));
        }
        builder.build().unwrap()
    }

    /// An aligner for this case that shares the device, and so the compiled shaders, of `other`.
    pub fn on_runtime_of(&self, other: &Aligner) -> Aligner {
        let mut aligner = self.aligner(other.runtime.settings.clone().backend(crate::Backend::Cpu));
        aligner.runtime = other.runtime.clone();
        aligner
    }

    pub fn reference(&self) -> Result<Alignment> {
        self.aligner(cpu(Algorithm::Naive)).align_pair(&self.pair())
    }

    #[track_caller]
    pub fn assert_same(
        &self,
        found: &Result<Alignment>,
        expected: &Result<Alignment>,
        solver: &dyn std::fmt::Debug,
    ) {
        let essence = |result: &Result<Alignment>| {
            result
                .clone()
                .map(|found| (found.score, found.rounding_bound, found.cigar(), found.target, found.query))
        };
        assert!(matches!(expected, Ok(_) | Err(crate::Error::Infeasible)), "{expected:?}\n{self:?}");
        assert_eq!(essence(found), essence(expected), "\n{solver:?}\n{self:?}");
    }

    /// Holds each solver, given as an aligner whose runtime it uses, against the reference.
    #[track_caller]
    pub fn check(&self, solvers: &[Aligner]) {
        let expected = self.reference();
        for solver in solvers {
            self.assert_same(
                &self.on_runtime_of(solver).align_pair(&self.pair()),
                &expected,
                &solver.runtime.settings,
            );
        }
    }
}

pub fn solvers(computes: impl IntoIterator<Item = Compute>) -> Vec<Aligner> {
    computes.into_iter().map(|compute| Aligner::builder().compute(compute).build().unwrap()).collect()
}

/// Empty, one-letter and very unequal lengths, and lengths round the edges of tiles of `side`.
pub fn edge_lengths(side: usize) -> Vec<[usize; 2]> {
    let long = 3 * side + 2;
    let mut lengths = vec![
        [0, 0],
        [0, 1],
        [1, 0],
        [1, 1],
        [0, long],
        [long, 0],
        [1, long],
        [long, 1],
        [2, 2 * long],
        [2 * long, 3],
    ];
    let edges = [side.saturating_sub(2), side - 1, side, 2 * side - 1, 2 * side, long];
    lengths.extend(edges.iter().flat_map(|&m| edges.map(|n| [m, n])));
    lengths
}
