//! When the GPU is started, and when `auto` gives it a long pair. `docs/gpu.md` explains the rule.
//!
//! Nothing is assumed of a device. It gets a job once there is enough work to be worth its start, and
//! is timed. From then on each job goes to the side that is expected to be faster.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::Engine;
use super::queue::BatchHistory;
use crate::gpu::{Gpu, GpuOptions, adapters};
use crate::schedule::Grid;
use crate::{Backend, Control, Error, Result};

/// The seconds of work, done or in sight, that are worth the start of a device.
pub(super) const PATIENCE: f64 = 1.0;
/// A job of fewer seconds is too short to time a device by.
const SHORTEST_TRIAL: f64 = 0.01;
/// The slower side is timed again once the faster has worked this many times as long as that would take.
const RETRIAL: f64 = 20.0;

/// The kinds of job. Each has timings of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum JobKind {
    /// Tables filled by boxes. Work is in relaxations.
    Boxes,
    /// The live tiles of one long pair, by candidate lists. Work is in cells.
    CandidateLists,
}

impl JobKind {
    /// The work a second of one core with AVX2 or AVX-512, until this machine's has been timed.
    fn core_rate(self) -> f64 {
        match self {
            Self::Boxes => 4e10,
            Self::CandidateLists => 5e8,
        }
    }
}

/// A job, in the three things that a device's time is a sum of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub kind: JobKind,
    pub work: f64,
    /// The dispatches that wait for one another.
    pub steps: f64,
    /// Over the bus.
    pub bytes: f64,
}

impl Load {
    pub fn none(kind: JobKind) -> Self {
        Self { kind, work: 0.0, steps: 0.0, bytes: 0.0 }
    }

    /// A table of boxes. Every live cell crosses to the host and back, in two planes of four bytes.
    pub fn of_boxes(grid: Grid, tiles: f64, boxes: f64) -> Self {
        let side = grid.side as f64;
        let (work, bytes) = (boxes * side.powi(3), 16.0 * tiles * side.powi(2));
        Self { kind: JobKind::Boxes, work, steps: grid.diagonals() as f64, bytes }
    }

    /// This and another job, which share their dispatches.
    pub fn with(self, other: Self) -> Self {
        let (work, bytes) = (self.work + other.work, self.bytes + other.bytes);
        Self { work, bytes, steps: self.steps.max(other.steps), ..self }
    }
}

/// The device's last job.
#[derive(Clone, Copy, Debug)]
struct Timing {
    load: Load,
    seconds: f64,
}

impl Timing {
    /// No part of the time can grow by more than the count that grows most.
    fn seconds_for(&self, load: &Load) -> f64 {
        let ratios =
            [(load.work, self.load.work), (load.steps, self.load.steps), (load.bytes, self.load.bytes)];
        self.seconds * ratios.into_iter().map(|(new, old)| new / old.max(1.0)).fold(0.0, f64::max)
    }
}

/// What is known of the two sides, for one kind of job.
#[derive(Debug, Default)]
struct Race {
    /// The CPU's work and seconds, with older jobs counting for less.
    cpu: Option<(f64, f64)>,
    device: Option<Timing>,
    /// The side that ran last, and its seconds since the other did.
    streak: (Backend, f64),
}

impl Race {
    fn cpu_seconds(&self, load: &Load, threads: usize) -> f64 {
        let (work, seconds) = self.cpu.unwrap_or((load.kind.core_rate() * threads as f64, 1.0));
        seconds * load.work / work.max(1.0)
    }

    fn choose(&self, load: &Load, threads: usize, patience: f64) -> Backend {
        let (cpu, (last, streak)) = (self.cpu_seconds(load, threads), self.streak);
        let Some(timing) = &self.device else {
            let is_worth_a_trial = streak + cpu >= patience && cpu >= SHORTEST_TRIAL * patience;
            return if is_worth_a_trial { Backend::Gpu } else { Backend::Cpu };
        };
        let device = timing.seconds_for(load);
        let (faster, slower) =
            if device < cpu { (Backend::Gpu, Backend::Cpu) } else { (Backend::Cpu, Backend::Gpu) };
        let is_due = last == faster && streak > RETRIAL * cpu.max(device) && cpu >= SHORTEST_TRIAL;
        if is_due { slower } else { faster }
    }

    fn record(&mut self, side: Backend, load: Load, seconds: f64) {
        if side == Backend::Gpu {
            self.device = Some(Timing { load, seconds });
        } else {
            let (work, before) = self.cpu.unwrap_or_default();
            self.cpu = Some((work / 2.0 + load.work, before / 2.0 + seconds));
        }
        self.streak = (side, seconds + if self.streak.0 == side { self.streak.1 } else { 0.0 });
    }
}

/// On Linux a GPU shows as a device file. Where there is none, listing adapters would only load a
/// software driver, at the price of 70 MB and a tenth of a second.
fn may_have_hardware() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    let files = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/nvmap"];
    *ANSWER.get_or_init(|| {
        !cfg!(target_os = "linux") || files.iter().any(|path| std::path::Path::new(path).exists())
    })
}

/// A GPU that is started on first use, and how it has fared against the CPU.
#[derive(Default)]
pub(crate) struct Devices {
    pub(super) options: GpuOptions,
    gpu: OnceLock<Result<Gpu>>,
    given_up: AtomicBool,
    races: [Mutex<Race>; 2],
    pub(super) batches: Mutex<BatchHistory>,
}

impl Devices {
    pub fn new(options: GpuOptions) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn gpu(&self) -> Result<&Gpu> {
        self.gpu.get_or_init(|| Gpu::open(&self.options)).as_ref().map_err(Error::clone)
    }

    /// The GPU, if it has been started.
    pub fn started(&self) -> Option<&Gpu> {
        self.gpu.get()?.as_ref().ok()
    }

    /// Whether `auto` may yet use a device. It takes no chance on drivers that were loaded before a fork.
    pub fn may_race(&self) -> bool {
        !self.given_up.load(Ordering::Relaxed)
            && (self.options.is_contrived() || may_have_hardware())
            && !adapters::are_inherited_by(std::process::id())
    }

    /// Whether a device has been started, or is to be started however small the job.
    pub(super) fn is_awake(&self) -> bool {
        self.started().is_some() || self.options.is_contrived()
    }

    fn race(&self, kind: JobKind) -> MutexGuard<'_, Race> {
        self.races[kind as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The device, if it is to take this job.
    fn taker(&self, load: &Load, threads: usize) -> Option<&Gpu> {
        let patience = if self.options.races_software { 0.0 } else { PATIENCE };
        if !self.options.always_pays && self.race(load.kind).choose(load, threads, patience) == Backend::Cpu {
            return None;
        }
        self.for_auto()
    }

    /// Leaves all further work to the CPU, with one warning.
    pub(super) fn give_up(&self, fault: &Error, control: &Control) {
        if !self.given_up.swap(true, Ordering::Relaxed) {
            control.warn(&format!("{fault}; finishing on the CPU"));
        }
    }

    /// The device, which is started now if need be, unless `auto` must not use it.
    pub(super) fn for_auto(&self) -> Option<&Gpu> {
        let has_every_card = |given: usize| given > 0 && given >= adapters::best_cards().len();
        let may_open = self.started().is_some() || self.options.cards_given.is_none_or(has_every_card);
        let gpu = may_open.then(|| self.gpu().ok()).flatten();
        let gpu = gpu.filter(|gpu| gpu.is_hardware() || self.options.is_contrived());
        self.given_up.fetch_or(gpu.is_none(), Ordering::Relaxed);
        gpu
    }
}

impl Engine<'_> {
    /// Runs a job with an engine whose backend is `cpu` or `gpu`. Under `auto` it picks the side and times it.
    pub fn race<T>(&self, load: Load, mut run: impl FnMut(&Engine<'_>) -> Result<T>) -> Result<T> {
        if self.backend != Backend::Auto {
            return run(self);
        }
        if let Some(outcome) = self.try_device(load, &mut run)? {
            return Ok(outcome);
        }
        let started = Instant::now();
        let outcome = run(&Engine { backend: Backend::Cpu, ..*self })?;
        self.time_cpu(load, started.elapsed());
        Ok(outcome)
    }

    /// Under `auto`, runs a job on the device if that should pay. `None` leaves the job to the CPU, also
    /// after a device has failed, lacked memory or fallen behind.
    pub fn try_device<T>(&self, load: Load, run: impl FnOnce(&Engine<'_>) -> Result<T>) -> Result<Option<T>> {
        let devices = self.devices;
        if self.backend != Backend::Auto || !devices.may_race() {
            return Ok(None);
        }
        let threads = self.cpu.threads();
        let Some(gpu) = devices.taker(&load, threads) else { return Ok(None) };
        let allowed = Duration::from_secs_f64(PATIENCE + devices.race(load.kind).cpu_seconds(&load, threads));
        let started = gpu.clock();
        let deadline = (!devices.options.always_pays).then(|| started + allowed);
        let outcome = run(&Engine { backend: Backend::Gpu, deadline, ..*self });
        let time = gpu.clock().saturating_duration_since(started);
        if outcome.is_ok() || time > allowed {
            devices.race(load.kind).record(Backend::Gpu, load, time.as_secs_f64());
        }
        match outcome {
            Err(Error::GpuUnsuited { .. } | Error::Memory { .. }) => Ok(None),
            Err(error @ Error::Gpu { .. }) => {
                devices.give_up(&error, self.control);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Tells `auto` how long the CPU took for a job that a device might have had.
    pub fn time_cpu(&self, load: Load, time: Duration) {
        if self.backend == Backend::Auto && self.devices.may_race() {
            self.devices.race(load.kind).record(Backend::Cpu, load, time.as_secs_f64());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const JOB: Load = Load { kind: JobKind::CandidateLists, work: 5e7, steps: 30.0, bytes: 1e7 };

    /// The sides that `count` equal jobs go to, where a job takes these seconds on the CPU and the device.
    fn sides(count: usize, [cpu, device]: [f64; 2]) -> String {
        let mut race = Race::default();
        let next = |_| {
            let side = race.choose(&JOB, 1, PATIENCE);
            race.record(side, JOB, if side == Backend::Gpu { device } else { cpu });
            if side == Backend::Gpu { 'G' } else { 'c' }
        };
        (0..count).map(next).collect()
    }

    #[test]
    fn a_device_is_tried_after_a_second_and_kept_only_if_it_is_faster() {
        assert_eq!(sides(8, [0.25, 0.1]), "cccGGGGG");
        assert_eq!(sides(8, [0.25, 0.5]), "cccGcccc");
    }

    #[test]
    fn the_slower_side_is_timed_again_at_a_small_share_of_the_time() {
        assert_eq!(sides(1000, [0.25, 0.5]).matches('G').count(), 24);
        assert_eq!(sides(1000, [0.25, 0.125]).matches('c').count(), 26);
    }

    #[test]
    fn only_a_large_first_job_starts_a_device() {
        let first = |len: usize, threads: usize| {
            let grid = Grid { cells: [len; 2], side: 64 };
            let load = Load::of_boxes(grid, grid.tiles()[0].pow(2) as f64, grid.boxes());
            Race::default().choose(&load, threads, PATIENCE)
        };
        assert_eq!(
            [first(1500, 2), first(8000, 2), first(8000, 64)],
            [Backend::Cpu, Backend::Gpu, Backend::Cpu]
        );
    }

    #[test]
    fn a_job_with_many_more_dispatches_stays_on_the_cpu() {
        let mut race = Race::default();
        race.record(Backend::Cpu, JOB, 0.2);
        race.record(Backend::Gpu, JOB, 0.1);
        assert_eq!(race.choose(&JOB, 1, PATIENCE), Backend::Gpu);
        assert_eq!(race.choose(&Load { steps: 3000.0, ..JOB }, 1, PATIENCE), Backend::Cpu);
    }
}
