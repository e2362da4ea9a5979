//! Streams many pairs through an aligner, in bounded memory and in input order.
//!
//! Pairs are read a *window* at a time. A [`WindowPlan`] sorts a window's pairs by how they can share the
//! machine, and one function runs each kind.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::sharing::PairWindow;
use crate::engine::Engine;
use crate::gap::shared::batch::Sink;
use crate::gap::{self, SolverOptions};
use crate::gpu::RESIDENT_SIDE;
use crate::runtime::cpu::Cpu;
use crate::{Algorithm, Aligner, Alignment, Backend, Control, Error, Pair, Result};

/// The most memory of the pairs that share a GPU's dispatches, so that they fit a small card.
const GROUP_BYTES: f64 = 2e9;

/// Under `auto`, the CPU takes at least this many pairs from the queue at a time, for each of its threads.
const LEAST_SLICE: usize = 64;

/// The result of the pair at an index of the window.
type Solved = (usize, Result<Alignment>);

/// The results of [`Aligner::align_batch`].
#[must_use = "a batch does its work as it is iterated"]
pub struct Batch<'a, I> {
    aligner: Aligner,
    pairs: std::iter::Fuse<I>,
    needs_paths: bool,
    /// What is left of the last window, and its results.
    window: VecDeque<Pair<'a>>,
    results: VecDeque<Option<Result<Alignment>>>,
}

impl<I: Iterator> Batch<'_, I> {
    pub(super) fn new(aligner: Aligner, pairs: I) -> Self {
        Self {
            aligner,
            pairs: pairs.fuse(),
            needs_paths: true,
            window: VecDeque::new(),
            results: VecDeque::new(),
        }
    }

    /// Lets a result have just its score, its rounding bound and its strand.
    pub(crate) fn without_paths(self) -> Self {
        Self { needs_paths: false, ..self }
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
        if self.window.is_empty() {
            self.solve_next_window();
        }
        let (pair, result) = (self.window.pop_front()?, self.results.pop_front().flatten());
        Some((pair, result.unwrap_or_else(|| Err(Error::verification("a result of a batch is missing")))))
    }
}

impl<'a, I: Iterator<Item: Into<Pair<'a>>>> Batch<'a, I> {
    fn solve_next_window(&mut self) {
        let Self { aligner, pairs, needs_paths, window, results } = self;
        let may_use_lanes = !*needs_paths && aligner.may_share_costs();
        let mut room = aligner.runtime.run(&aligner.control, |engine| WindowRoom::of(&engine, may_use_lanes));
        // Room that is never touched costs nothing, and growing would touch twice as much.
        window.reserve(room.pairs.min(pairs.size_hint().1.unwrap_or(WindowRoom::PAIRS_FOR_LANES)));
        while !room.is_full() {
            let Some(pair) = pairs.next().map(Into::into) else { break };
            room.take(&pair);
            window.push_back(pair);
        }
        if window.is_empty() {
            return;
        }
        let window = PairWindow { aligner, pairs: window.make_contiguous(), needs_paths: *needs_paths };
        results.resize_with(window.pairs.len(), || None);
        aligner.runtime.run(&aligner.control, |engine| {
            window.solve(&engine, &mut |index, result| results[index] = Some(result));
        });
    }
}

/// How much more a window may take. Threads idle only at its end, and results wait only for the rest of it.
struct WindowRoom {
    pairs: usize,
    cells: f64,
    bytes: f64,
}

impl WindowRoom {
    /// Threads wait for the last pair of a window, which is then a thousandth of their work. Long pairs fill a window
    /// by their cells, which take about a second.
    const PAIRS_A_THREAD: usize = 1024;
    const CELLS_A_THREAD: f64 = 5e8;
    /// A pair's record and result, apart from what grows with its length.
    const BYTES_A_PAIR: f64 = 512.0;
    /// A card is assumed to need as many pairs at once as this many threads.
    const THREADS_A_CARD: usize = 16;
    /// Lanes are filled from the pairs that share a sequence and have about one length. This many pairs have a
    /// sequence in common with over a hundred others, whatever the numbers of targets and queries.
    const PAIRS_FOR_LANES: usize = 16_384;

    fn of(engine: &Engine<'_>, for_lanes: bool) -> Self {
        let has_device = match engine.backend {
            Backend::Auto => engine.shares_batches(),
            backend => backend == Backend::Gpu,
        };
        let is_card = has_device && engine.devices.started().is_none_or(|gpu| gpu.is_hardware());
        let threads = rayon::current_num_threads().max(if is_card { Self::THREADS_A_CARD } else { 1 });
        Self {
            pairs: (Self::PAIRS_A_THREAD * threads).max(if for_lanes { Self::PAIRS_FOR_LANES } else { 0 }),
            cells: Self::CELLS_A_THREAD * threads as f64,
            // Letters and results wait in the window, and may take an eighth of the memory.
            bytes: engine.memory as f64 / 8.0,
        }
    }

    fn take(&mut self, pair: &Pair<'_>) {
        let [m, n] = pair.lengths().map(|len| len as f64);
        self.pairs -= 1;
        self.cells -= m * n;
        self.bytes -= Self::BYTES_A_PAIR + 8.0 * (m + n);
    }

    fn is_full(&self) -> bool {
        self.pairs == 0 || self.cells <= 0.0 || self.bytes < 0.0
    }
}

/// Which pairs of a window run how, by their indices.
#[derive(Default)]
struct WindowPlan {
    /// On the device. The pairs of a group share their dispatches.
    groups: Vec<Vec<usize>>,
    /// Each on one of the CPU's threads.
    side_by_side: Vec<usize>,
    /// One after the other, each with the whole machine.
    alone: Vec<usize>,
}

impl PairWindow<'_, '_> {
    fn solve(&self, engine: &Engine<'_>, sink: Sink<'_>) {
        let all = 0..self.pairs.len();
        let (short, mut rest): (Vec<usize>, Vec<usize>) =
            all.clone().partition(|&index| gap::is_short(&self.pairs[index]));
        if short.len() <= 1 || !self.may_share_dispatches() {
            return self.run(&all.collect::<Vec<usize>>(), engine, sink);
        }
        if !engine.shares_batches() {
            return engine.time_batch(|| self.run(&all.collect::<Vec<usize>>(), engine, sink));
        }
        // Short pairs lie in one queue for both sides. A long pair picks its own.
        let least = LEAST_SLICE * rayon::current_num_threads();
        match engine.share(short.len(), least, |places, side| self.run_slice(&short, places, side)) {
            Ok(results) => {
                for (&index, result) in short.iter().zip(results) {
                    // Each side had half of the memory.
                    if matches!(result, Err(Error::Memory { .. })) {
                        rest.push(index)
                    } else {
                        sink(index, result)
                    }
                }
            }
            Err(error) => short.iter().for_each(|&index| sink(index, Err(error.clone()))),
        }
        self.run(&rest, engine, sink);
    }

    fn may_share_dispatches(&self) -> bool {
        let SolverOptions { algorithm, wide, .. } = self.aligner.options;
        matches!(algorithm, Algorithm::Auto | Algorithm::Cop | Algorithm::Nd) && !wide
    }

    /// The results of the pairs at some `places` of a `queue`, by those places. A device leaves a pair that fails to the CPU.
    fn run_slice(&self, queue: &[usize], places: &[usize], side: &Engine<'_>) -> Result<Vec<Solved>> {
        let indices: Vec<usize> = places.iter().map(|&place| queue[place]).collect();
        let (mut solved, mut fault): (Vec<Solved>, Option<Error>) = (Vec::with_capacity(places.len()), None);
        self.run(&indices, side, &mut |index, result| match result {
            Err(error @ Error::Gpu { .. }) => fault = Some(error),
            Err(_) if side.backend == Backend::Gpu => {}
            result => solved.push((queue.partition_point(|&earlier| earlier < index), result)),
        });
        fault.map_or(Ok(solved), Err)
    }

    /// Solves together those pairs that gain by it, and then the others.
    fn run(&self, indices: &[usize], engine: &Engine<'_>, sink: Sink<'_>) {
        let mut is_open = vec![true; self.pairs.len()];
        let together = self.solve_shared(indices, engine, &mut |index, result| {
            is_open[index] = false;
            sink(index, result);
        });
        let open: Vec<usize> = indices.iter().copied().filter(|&index| is_open[index]).collect();
        match together {
            Ok(()) => {
                self.run_apart(&open, engine).into_iter().for_each(|(index, result)| sink(index, result))
            }
            // The device has failed, or the work is cancelled.
            Err(error) => open.into_iter().for_each(|index| sink(index, Err(error.clone()))),
        }
    }

    fn run_apart(&self, indices: &[usize], engine: &Engine<'_>) -> Vec<Solved> {
        let plan = match engine.backend {
            _ if indices.len() <= 1 => WindowPlan { alone: indices.to_vec(), ..WindowPlan::default() },
            Backend::Gpu => self.plan_for_device(indices, engine),
            _ => self.plan_for_threads(indices, engine),
        };
        let quiet = engine.control.without_progress();
        let mut solved = self.run_side_by_side(&plan.side_by_side, engine, &quiet);
        for group in &plan.groups {
            solved.extend(self.run_group(group, &Engine { control: &quiet, ..*engine }));
        }
        solved.extend(plan.alone.iter().map(|&index| (index, self.run_one(index, engine))));
        solved
    }

    /// A pair gets company only if it fits its share of the memory even when nothing is pruned.
    fn plan_for_threads(&self, indices: &[usize], engine: &Engine<'_>) -> WindowPlan {
        let (Aligner { options, scheme, .. }, threads) = (self.aligner, rayon::current_num_threads());
        let share = (engine.memory / threads as u64) as f64;
        let has_company = |&index: &usize| {
            indices.len() >= threads
                && options.bytes::<i64>(scheme, &self.pairs[index], Backend::Cpu)[1] <= share
        };
        let (mut side_by_side, alone): (Vec<usize>, Vec<usize>) =
            indices.iter().copied().partition(has_company);
        // The largest first, so that no thread is left with one at the end. Pairs of about one size
        // keep their order, since neighbours often share a sequence.
        side_by_side.sort_by_cached_key(|&index| {
            let [m, n] = self.pairs[index].lengths();
            Reverse(m.saturating_mul(n).checked_ilog2())
        });
        WindowPlan { side_by_side, alone, ..WindowPlan::default() }
    }

    fn plan_for_device(&self, indices: &[usize], engine: &Engine<'_>) -> WindowPlan {
        let (options, scheme) = (self.group_options(), &self.aligner.scheme);
        let most = GROUP_BYTES.min(engine.memory as f64);
        let (mut plan, mut room) = (WindowPlan::default(), 0.0);
        for &index in indices {
            let pair = &self.pairs[index];
            let streams = options.streams_through_device(scheme, pair);
            // Such pairs leave three quarters of the memory to the device.
            let bytes = options.bytes::<i32>(scheme, pair, Backend::Gpu)[1] * if streams { 4.0 } else { 1.0 };
            if !self.may_share_dispatches() || !(streams || gap::is_short(pair)) || bytes > most {
                plan.alone.push(index);
            } else if let Some(group) = plan.groups.last_mut().filter(|_| bytes <= room) {
                group.push(index);
                room -= bytes;
            } else {
                plan.groups.push(vec![index]);
                room = most - bytes;
            }
        }
        plan
    }

    /// Tiles of this side let a group's tables stay on the device.
    fn group_options(&self) -> SolverOptions {
        SolverOptions { side: self.aligner.options.side.or(Some(RESIDENT_SIDE)), ..self.aligner.options }
    }

    fn run_one(&self, index: usize, engine: &Engine<'_>) -> Result<Alignment> {
        self.aligner.solve(&[&self.pairs[index]], engine).remove(0)
    }

    fn run_group(&self, group: &[usize], engine: &Engine<'_>) -> Vec<Solved> {
        self.tabulate(group, engine.control);
        let pairs: Vec<&Pair<'_>> = group.iter().map(|&index| &self.pairs[index]).collect();
        let aligner = Aligner { options: self.group_options(), ..self.aligner.clone() };
        group.iter().copied().zip(aligner.solve(&pairs, engine)).collect()
    }

    fn run_side_by_side(&self, indices: &[usize], engine: &Engine<'_>, quiet: &Control) -> Vec<Solved> {
        self.tabulate(indices, engine.control);
        let threads = rayon::current_num_threads();
        // Long pairs report their progress, and let threads that run dry help.
        let for_long = Engine { memory: engine.memory / threads as u64, ..*engine };
        let for_short = Engine {
            cpu: Cpu { parallel: false, ..engine.cpu },
            backend: Backend::Cpu,
            control: quiet,
            ..for_long
        };
        let next = AtomicUsize::new(0);
        let worker = |_thread: usize| {
            let mut solved: Vec<Solved> = Vec::with_capacity(indices.len() / threads);
            while let Some(&index) = indices.get(next.fetch_add(1, Ordering::Relaxed)) {
                let engine = if gap::is_short(&self.pairs[index]) { &for_short } else { &for_long };
                solved.push((index, self.run_one(index, engine)));
            }
            Ok(solved)
        };
        let workers = (0..threads.min(indices.len())).collect();
        let mut solved: Vec<Solved> = Vec::with_capacity(indices.len());
        for mut of_worker in engine.cpu.map(workers, worker).unwrap_or_default() {
            solved.append(&mut of_worker);
        }
        // A pair that outgrew its share may still fit the whole.
        for (index, result) in &mut solved {
            if matches!(result, Err(Error::Memory { .. })) {
                *result = self.run_one(*index, engine);
            }
        }
        solved
    }

    /// Evaluates the gap costs of pairs that will run at once, so that none is evaluated twice.
    fn tabulate(&self, indices: &[usize], control: &Control) {
        let mut covered: Vec<[usize; 2]> = Vec::new();
        for &index in indices {
            let [m, n] = self.pairs[index].lengths();
            if !covered.iter().any(|&[rows, columns]| m <= rows && n <= columns) {
                // A failure shows again when the pair is solved.
                let _ = self.aligner.scheme.tabulate([m, n], control);
                covered.retain(|&[rows, columns]| rows > m || columns > n);
                covered.push([m, n]);
            }
        }
    }
}
