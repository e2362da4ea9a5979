//! The stream of work: records become pairs, and pairs become outcomes.

use std::sync::{OnceLock, mpsc};

use super::ahead::Stream;
use super::positions::Positions;
use crate::cli::pairs::{Pairs, Walk};
use crate::io::read::npy::Matrix;
use crate::{Aligner, Alignment, Error, Pair, Result, Sequence};

/// What is known of a pair besides its letters.
pub struct Ticket {
    /// The places of the records in their files, from 0.
    pub target: usize,
    pub query: usize,
    pub qualities: Vec<u8>,
    /// The pair's share of the work.
    pub weight: u128,
}

pub struct Job<'a> {
    pub ticket: Ticket,
    pub pair: Pair<'a>,
}

pub struct Outcome<'a> {
    pub job: Job<'a>,
    pub result: Result<Alignment>,
}

/// What pairs are made from.
pub struct Loader<'a> {
    pub pairs: &'a Pairs<'a>,
    pub positions: &'a Positions,
    pub similarity: Option<&'a Matrix>,
    pub with_qualities: bool,
    /// Why the jobs ended early, if they did.
    pub fault: OnceLock<Error>,
}

impl<'a> Loader<'a> {
    pub fn jobs(&'a self) -> Stream<'a, Job<'a>> {
        let (mut walk, mut target) = (self.pairs.walk(), None);
        Box::new(std::iter::from_fn(move || {
            self.next(&mut walk, &mut target).unwrap_or_else(|error| {
                self.fault.get_or_init(|| error);
                None
            })
        }))
    }

    /// `last_target` serves all the queries of one target.
    fn next(
        &self,
        walk: &mut Walk<'_>,
        last_target: &mut Option<(usize, Sequence)>,
    ) -> Result<Option<Job<'a>>> {
        if !walk.advance()? {
            return Ok(None);
        }
        let target = match last_target {
            Some((index, target)) if *index == walk.target.index() => target,
            _ => &last_target.insert((walk.target.index(), self.positions.sequence(&walk.target))).1,
        };
        let mut pair = Pair::new(target.clone(), self.positions.sequence(&walk.query));
        if let Some(Matrix { shape: [rows, columns], values }) = self.similarity {
            let [m, n] = pair.lengths();
            if [m, n] != [*rows, *columns] {
                return Err(Error::invalid(format!(
                    "--similarity is {rows} by {columns}, and a pair has {m} target and {n} query residues"
                )));
            }
            pair = pair.with_similarity(move |i, j| values[i * n + j]);
        }
        let qualities = if self.with_qualities { walk.query.qualities().to_vec() } else { Vec::new() };
        let ticket = Ticket {
            target: walk.target.index(),
            query: walk.query.index(),
            qualities,
            weight: walk.weight(),
        };
        Ok(Some(Job { ticket, pair }))
    }
}

/// Aligns the jobs, in order.
pub fn solve<'a>(aligner: &Aligner, jobs: Stream<'a, Job<'a>>) -> Stream<'a, Outcome<'a>> {
    // A batch takes pairs alone, so their tickets wait beside it.
    let (waiting, tickets) = mpsc::channel::<Ticket>();
    let pairs = jobs.map_while(move |job| waiting.send(job.ticket).ok().map(|()| job.pair));
    let results = aligner.align_batch(pairs).zip(tickets);
    Box::new(results.map(|((pair, result), ticket)| Outcome { job: Job { ticket, pair }, result }))
}
