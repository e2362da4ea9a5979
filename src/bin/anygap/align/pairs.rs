//! Which pairs of records are aligned, in what order, and which of them a shard takes.

use std::str::FromStr;

use anyhow::{Result, ensure};

use super::args::Pairing;
use super::store::Store;
use crate::common::usage;

/// Part `index` of `count`, from 0.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(index, count)| (index.parse::<u32>(), count.parse::<u32>())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index: index - 1, count })
            }
            _ => Err("expected I/N, with I from 1 to N"),
        }
    }
}

pub struct Pairs<'a> {
    pub targets: &'a Store,
    pub queries: &'a Store,
    one_file: bool,
    pairing: Pairing,
    /// The part of the summed weights that is aligned.
    wanted: std::ops::Range<u128>,
}

impl<'a> Pairs<'a> {
    pub fn new(
        targets: &'a Store,
        queries: Option<&'a Store>,
        pairing: Pairing,
        shard: Option<Shard>,
    ) -> Result<Self> {
        match queries {
            None if pairing == Pairing::Zip => return usage("--pairs zip needs two files"),
            None => ensure!(
                targets.len() > 1,
                "{} has one record, so there is nothing to align it with. Give a second file",
                targets.name
            ),
            Some(queries) => ensure!(
                pairing == Pairing::Cross || targets.len() == queries.len(),
                "--pairs zip needs as many queries as targets, and {} has {} records while {} has {}",
                targets.name,
                targets.len(),
                queries.name,
                queries.len()
            ),
        }
        let mut pairs = Self {
            targets,
            queries: queries.unwrap_or(targets),
            one_file: queries.is_none(),
            pairing,
            wanted: 0..0,
        };
        let total: u128 = pairs.all().map(|pair| pairs.weight(pair)).sum();
        let Shard { index, count } = shard.unwrap_or(Shard { index: 0, count: 1 });
        let bound = |index: u32| total * u128::from(index) / u128::from(count);
        pairs.wanted = bound(index)..bound(index + 1);
        Ok(pairs)
    }

    /// A pair's share of the work. Shards are cut by it, so it must never change.
    pub fn weight(&self, [target, query]: [usize; 2]) -> u128 {
        (self.targets.length_of(target) as u128 + 1) * (self.queries.length_of(query) as u128 + 1)
    }

    pub fn total_weight(&self) -> u128 {
        self.wanted.end - self.wanted.start
    }

    fn all(&self) -> impl Iterator<Item = [usize; 2]> + Clone {
        (0..self.targets.len()).flat_map(move |target| {
            let queries = match self.pairing {
                Pairing::Zip => target..target + 1,
                Pairing::Cross if self.one_file => target + 1..self.queries.len(),
                Pairing::Cross => 0..self.queries.len(),
            };
            queries.map(move |query| [target, query])
        })
    }

    /// The records of each pair. A pair belongs to the shard in which the middle of its weight lies.
    pub fn iter(&self) -> impl Iterator<Item = [usize; 2]> + Clone {
        let placed = self.all().scan(0, |before: &mut u128, pair| {
            Some((std::mem::replace(before, *before + self.weight(pair)) + self.weight(pair) / 2, pair))
        });
        placed
            .skip_while(|(middle, _)| *middle < self.wanted.start)
            .take_while(|(middle, _)| *middle < self.wanted.end)
            .map(|(_, pair)| pair)
    }
}
