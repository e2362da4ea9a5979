//! Streams many pairs through an aligner, in bounded memory and in input order.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::backend::cpu::Cpu;
use crate::backend::gpu::RESIDENT_SIDE;
use crate::backend::{Engine, Workload};
use crate::gap::{self, Method};
use crate::{Algorithm, Aligner, Alignment, Backend, Pair, Result};

/// A window ends at this many pairs, or cells, for each thread. Threads idle only at its end, and
/// results wait only for the rest of it.
const PAIRS_A_THREAD: usize = 256;
const CELLS_A_THREAD: f64 = 5e8;
/// The most memory of the pairs that share a GPU's dispatches.
const GROUP_BYTES: f64 = 2e9;

/// The results of [`Aligner::align_batch`].
#[must_use = "a batch does its work as it is iterated"]
pub struct Batch<'a, I> {
    aligner: Aligner,
    pairs: std::iter::Fuse<I>,
    ready: VecDeque<(Pair<'a>, Result<Alignment>)>,
}

impl<I: Iterator> Batch<'_, I> {
    pub(super) fn new(aligner: Aligner, pairs: I) -> Self {
        Self { aligner, pairs: pairs.fuse(), ready: VecDeque::new() }
    }
}

impl<I> std::fmt::Debug for Batch<'_, I> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batch").field("aligner", &self.aligner).finish_non_exhaustive()
    }
}

impl<'a, I: Iterator<Item: Into<Pair<'a>>>> Iterator for Batch<'a, I> {
    type Item = (Pair<'a>, Result<Alignment>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            let aligner = &self.aligner;
            let (threads, memory) = aligner
                .runtime
                .run(&aligner.control, |engine| (rayon::current_num_threads(), engine.memory as f64));
            let (mut window, mut cells, mut bytes): (Vec<Pair<'a>>, f64, f64) = (Vec::new(), 0.0, 0.0);
            // Letters and results wait in the window, and may take an eighth of the memory.
            while window.len() < PAIRS_A_THREAD * threads
                && cells < CELLS_A_THREAD * threads as f64
                && bytes <= memory / 8.0
            {
                let Some(pair) = self.pairs.next().map(Into::into) else { break };
                let [m, n] = Pair::lengths(&pair).map(|len| len as f64);
                (cells, bytes) = (cells + m * n, bytes + 8.0 * (m + n));
                window.push(pair);
            }
            let results =
                aligner.runtime.run(&aligner.control, |engine| aligner.solve_window(&window, &engine));
            self.ready.extend(window.into_iter().zip(results));
        }
        self.ready.pop_front()
    }
}

impl Aligner {
    fn solve_window(&self, pairs: &[Pair<'_>], engine: &Engine<'_>) -> Vec<Result<Alignment>> {
        let mut results: Vec<(usize, Result<Alignment>)> = Vec::with_capacity(pairs.len());
        let threads = rayon::current_num_threads();
        let on_gpu = self.shares_dispatches(pairs, engine);
        let method = if on_gpu {
            Method { side: self.method.side.or(Some(RESIDENT_SIDE)), ..self.method }
        } else {
            self.method
        };
        // A pair gets company only if it fits its share of the memory even when nothing is pruned.
        let share = if on_gpu {
            GROUP_BYTES.min(engine.memory as f64)
        } else {
            (engine.memory / threads as u64) as f64
        };
        let bytes = |index: usize| match on_gpu {
            true => method.bytes::<i32>(&self.costs, &pairs[index], Backend::Gpu)[1],
            false => method.bytes::<i64>(&self.costs, &pairs[index], engine.backend)[1],
        };
        let in_company = |&index: &usize| {
            let may_share = if on_gpu {
                gap::is_short(&pairs[index])
            } else {
                engine.backend != Backend::Gpu && pairs.len() >= threads
            };
            may_share && pairs.len() > 1 && bytes(index) <= share
        };
        let (mut together, alone): (Vec<usize>, Vec<usize>) = (0..pairs.len()).partition(in_company);
        for &index in &together {
            // A failure shows again when the pair is solved.
            let _ = self.costs.tabulate(pairs[index].lengths(), engine.control);
        }

        let quiet = engine.control.without_progress();
        if on_gpu {
            let mut rest = &together[..];
            while !rest.is_empty() {
                let sums = rest.iter().scan(0.0, |sum, &index| {
                    Some(std::mem::replace(sum, *sum + bytes(index)) + bytes(index))
                });
                let (group, later) = rest.split_at(sums.take_while(|&sum| sum <= share).count().max(1));
                let members: Vec<&Pair<'_>> = group.iter().map(|&index| &pairs[index]).collect();
                results.extend(group.iter().copied().zip(self.solve(
                    &members,
                    method,
                    &Engine { control: &quiet, ..*engine },
                )));
                rest = later;
            }
        } else {
            // The largest first, so that no thread is left with one at the end.
            together.sort_by(|&a, &b| bytes(b).total_cmp(&bytes(a)));
            let next = AtomicUsize::new(0);
            let worker = |_: usize| {
                let mine = std::iter::from_fn(|| together.get(next.fetch_add(1, Ordering::Relaxed)));
                let solve = |&index: &usize| {
                    // Long pairs report their progress, and let threads that run dry help.
                    let long = !gap::is_short(&pairs[index]);
                    let (cpu, control) = (
                        Cpu { parallel: engine.cpu.parallel && long, ..engine.cpu },
                        if long { engine.control } else { &quiet },
                    );
                    (
                        index,
                        self.solve(&[&pairs[index]], method, &Engine { cpu, control, ..*engine }).remove(0),
                    )
                };
                Ok(mine.map(solve).collect::<Vec<_>>())
            };
            results.extend(engine.cpu.map((0..threads).collect(), worker).into_iter().flatten().flatten());
        }
        results.extend(
            alone
                .into_iter()
                .map(|index| (index, self.solve(&[&pairs[index]], self.method, engine).remove(0))),
        );
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Whether the short pairs of a window go to the GPU as groups.
    fn shares_dispatches(&self, pairs: &[Pair<'_>], engine: &Engine<'_>) -> bool {
        match (engine.backend, self.method.algorithm) {
            (Backend::Gpu, Algorithm::Auto | Algorithm::Cop | Algorithm::Nd) => true,
            // Pruning leaves a short pair too few boxes to pay for a device.
            (Backend::Auto, Algorithm::Cop | Algorithm::Nd) if !self.method.wide => {
                let grids =
                    pairs.iter().filter(|pair| gap::is_short(pair)).map(|pair| self.method.grid(pair));
                let workload = grids.fold(Workload::default(), |sum, grid| {
                    sum.with(grid, grid.tiles().iter().product::<usize>() as f64, grid.boxes())
                });
                engine.devices.gpu_if_it_pays(&workload).is_some()
            }
            _ => false,
        }
    }
}
