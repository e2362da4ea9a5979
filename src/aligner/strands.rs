//! The ways to read a pair: the query on either strand, and a gene on either strand of the target.

use crate::engine::Engine;
use crate::gap::posterior::{self, BestPath};
use crate::model::alphabet::Residues;
use crate::{Aligner, Alignment, Decode, Error, Op, Pair, Result, Strand, gap};

/// One way to read a pair.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reading {
    pub query: Strand,
    /// The strand of the target on which introns read `GT..AG`. On the reverse one, the target
    /// as given reads `CT..AC`.
    pub gene: Strand,
}

/// The earlier reading wins a tie.
const READINGS: [Reading; 4] = [
    Reading { query: Strand::Forward, gene: Strand::Forward },
    Reading { query: Strand::Reverse, gene: Strand::Forward },
    Reading { query: Strand::Reverse, gene: Strand::Reverse },
    Reading { query: Strand::Forward, gene: Strand::Reverse },
];

impl Reading {
    /// Turns an alignment of the pair in this reading into one of the pair as it was given.
    pub fn label(self, mut alignment: Alignment, query_len: usize) -> Alignment {
        if self.query == Strand::Reverse {
            alignment.query = query_len - alignment.query.end..query_len - alignment.query.start;
        }
        alignment.strand = self.query;
        alignment.gene_strand = alignment.runs.iter().any(|run| run.op == Op::Intron).then_some(self.gene);
        alignment
    }
}

/// The best alignment of a pair so far and its reading, before it is labelled.
type Leader = Result<(Reading, Alignment)>;

/// The bases of the k-mers by which a strand is guessed. Chance puts one of a query of 2,000 at one place in 8,000.
const K: u32 = 12;

/// Whether a long target has more k-mers of the query's other strand than of the query. It decides only the speed.
fn seems_reversed(pair: &Pair<'_>) -> bool {
    if gap::is_short(pair) {
        return false;
    }
    // The k-mer that ends at each base, and its reverse complement.
    let k_mers = |letters: &[u8]| {
        let (mut forward, mut reverse): (u32, u32) = (0, 0);
        Residues::Nucleotides.encode(letters).into_iter().map(move |code| {
            let code = u32::from(code & 3);
            forward = (forward << 2 | code) & ((1 << (2 * K)) - 1);
            reverse = reverse >> 2 | (3 - code) << (2 * K - 2);
            [forward, reverse]
        })
    };
    let mut in_target: Vec<u64> = vec![0; (1 << (2 * K)) / 64];
    for [k_mer, _] in k_mers(pair.target().letters()) {
        in_target[k_mer as usize / 64] |= 1 << (k_mer % 64);
    }
    let is_in_target = |k_mer: u32| (in_target[k_mer as usize / 64] >> (k_mer % 64) & 1) as i64;
    k_mers(pair.query().letters())
        .map(|[forward, reverse]| is_in_target(reverse) - is_in_target(forward))
        .sum::<i64>()
        > 0
}

impl Aligner {
    /// The readings that this aligner tries.
    pub(crate) fn readings(&self) -> &'static [Reading] {
        match (self.both_strands, self.scheme.intron.is_some()) {
            (false, _) => &READINGS[..1],
            (true, false) => &READINGS[..2],
            (true, true) => &READINGS,
        }
    }

    /// The pair in one reading, with all the costs that follow from its letters.
    pub(crate) fn prepare<'a>(&self, pair: &Pair<'a>, reading: Reading) -> Result<Pair<'a>> {
        let mut pair = if reading.query == Strand::Reverse { pair.reversed()? } else { pair.clone() };
        self.context.apply(&mut pair, self.scheme.scoring.as_ref())?;
        if self.scheme.intron.is_some() && pair.has_letters() {
            pair.sequences[0].splice_costs = self.context.splice_costs(pair.target(), reading.gene)?;
        }
        Ok(pair)
    }

    /// The reading in which each of `count` pairs scores best. `prepare` makes a pair in a reading, and `solve` aligns
    /// several together. A pair fails if any reading does, unless that one just has no alignment.
    ///
    /// The likely best reading goes first. Its score is a floor for the others, which pruning then rules out early. One that
    /// lies below its floor may come back as infeasible, or with a path that is not its best. Either way it loses.
    pub(super) fn best_readings<'a>(
        &self,
        count: usize,
        prepare: impl Fn(usize, Reading) -> Result<Pair<'a>>,
        solve: impl Fn(Vec<Pair<'a>>) -> Vec<Result<Alignment>>,
    ) -> Vec<Leader> {
        let mut leaders: Vec<Leader> = vec![Err(Error::Infeasible); count];
        // For each pair, the place among the readings of the one that goes first.
        let (readings, mut firsts) = (self.readings(), vec![0; count]);
        for round in 0..readings.len() {
            let (mut open, mut prepared) = (Vec::new(), Vec::new());
            for (index, (leader, first)) in leaders.iter_mut().zip(&mut firsts).enumerate() {
                if !matches!(leader, Ok(_) | Err(Error::Infeasible)) {
                    continue;
                }
                let mut pair = prepare(index, readings[(*first + round) % readings.len()]);
                if round == 0 && readings.len() > 1 && pair.as_ref().is_ok_and(seems_reversed) {
                    // That of a transcript whose gene lies on the target's other strand.
                    *first = readings.len() / 2;
                    pair = prepare(index, readings[*first]);
                }
                match pair {
                    Ok(mut pair) => {
                        pair.floor = leader.as_ref().map_or(f64::NEG_INFINITY, |(_, best)| best.score);
                        prepared.push(pair);
                        open.push((leader, (*first + round) % readings.len()));
                    }
                    Err(error) => *leader = Err(error),
                }
            }
            for ((leader, place), result) in open.into_iter().zip(solve(prepared)) {
                let wins_a_tie = |reading: &Reading| readings[..place].contains(reading);
                match (&*leader, result) {
                    (_, Err(Error::Infeasible)) => {}
                    (Ok((reading, best)), Ok(rival))
                        if best.score > rival.score || (best.score == rival.score && wins_a_tie(reading)) => {
                    }
                    (_, result) => *leader = result.map(|alignment| (readings[place], alignment)),
                }
            }
        }
        leaders
    }

    /// Solves a group of pairs in every reading, and keeps the best of each. The posterior is that of the
    /// reading with the best path.
    pub(super) fn solve_readings(&self, pairs: &[&Pair<'_>], engine: &Engine<'_>) -> Vec<Result<Alignment>> {
        if let ([reading], Decode::Posterior) = (self.readings(), self.decode) {
            return pairs.iter().map(|pair| self.posterior(pair, *reading, None, engine)).collect();
        }
        let solve = |prepared: Vec<Pair<'_>>| self.best_paths(&prepared.iter().collect::<Vec<_>>(), engine);
        let leaders =
            self.best_readings(pairs.len(), |index, reading| self.prepare(pairs[index], reading), solve);
        let finish = |(pair, leader): (&&Pair<'_>, Leader)| {
            let (reading, best) = leader?;
            match self.decode {
                Decode::Posterior => self.posterior(pair, reading, Some(best), engine),
                Decode::Best => Ok(reading.label(best, pair.lengths()[1])),
            }
        };
        pairs.iter().zip(leaders).map(finish).collect()
    }

    /// Decodes the posterior of a pair in one reading, whose best path may be `known`.
    fn posterior(
        &self,
        pair: &Pair<'_>,
        reading: Reading,
        known: Option<Alignment>,
        engine: &Engine<'_>,
    ) -> Result<Alignment> {
        let pair = self.prepare(pair, reading)?;
        let best = BestPath { known, find: &|| self.best_paths(&[&pair], engine).remove(0) };
        let alignment = posterior::decode(&self.scheme, self.temperature, &pair, best, engine)?;
        Ok(reading.label(alignment, pair.lengths()[1]))
    }
}
