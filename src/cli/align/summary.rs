//! What `--stats` prints: one summary for a whole run.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

use crate::Stats;
use crate::io::show::Rounded;

pub struct Summary {
    started: Instant,
    pairs: usize,
    backends: BTreeMap<String, usize>,
    methods: BTreeMap<String, usize>,
    box_shares: f64,
    tile_shares: f64,
    phases: Vec<(&'static str, Duration)>,
}

impl Summary {
    pub fn start() -> Self {
        let (backends, methods, phases) = Default::default();
        Self {
            started: Instant::now(),
            pairs: 0,
            backends,
            methods,
            box_shares: 0.0,
            tile_shares: 0.0,
            phases,
        }
    }

    pub fn add(&mut self, stats: &Stats) {
        self.pairs += 1;
        *self.backends.entry(format!("{}, {}-bit", stats.backend, stats.word_bits)).or_default() += 1;
        *self.methods.entry(stats.method.to_owned()).or_default() += 1;
        self.box_shares += stats.box_share;
        self.tile_shares += stats.tile_share;
        for &(name, time) in &stats.phases {
            match self.phases.iter_mut().find(|(known, _)| *known == name) {
                Some((_, total)) => *total += time,
                None => self.phases.push((name, time)),
            }
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |(name, count): (&String, &usize)| {
            if *count == self.pairs { name.clone() } else { format!("{name} ({count} pairs)") }
        };
        let tally =
            |counts: &BTreeMap<String, usize>| counts.iter().map(counted).collect::<Vec<String>>().join("; ");
        let percent = |sum: f64| Rounded((1e6 * sum / self.pairs.max(1) as f64).round() / 1e4);
        let (mean, summed) = if self.pairs > 1 { (" on average", ", summed over pairs") } else { ("", "") };
        writeln!(f, "pairs:     {}", self.pairs)?;
        writeln!(f, "backend:   {}\nmethod:    {}", tally(&self.backends), tally(&self.methods))?;
        writeln!(
            f,
            "boxes run: {}%{mean}\ntiles:     {}%{mean}",
            percent(self.box_shares),
            percent(self.tile_shares)
        )?;
        let phases: Vec<String> =
            self.phases.iter().map(|(name, time)| format!("{name} {time:.1?}")).collect();
        writeln!(f, "phases:    {}{summed}\ntime:      {:.1?}", phases.join(", "), self.started.elapsed())
    }
}
