//! Where and how work runs: the settings that aligners and 1D solvers share.

use std::time::Instant;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Devices, Engine};
use crate::gpu::{GpuOptions, adapters, allotment};
use crate::runtime::cpu::Cpu;
use crate::runtime::isa::Isa;
use crate::runtime::memory::{self, Workspaces};
use crate::{Algorithm, Backend, Control, Error, Result};

/// The most threads. More would only exhaust the system.
const MOST_THREADS: usize = 4096;

/// How a problem is solved. None of these settings changes a result.
///
/// ```
/// use anygap::{Aligner, Backend, Compute};
///
/// let compute = Compute::new().backend(Backend::Cpu).threads(2).max_memory(1 << 30);
/// let aligner = Aligner::builder().compute(compute).build()?;
/// # Ok::<(), anygap::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compute {
    pub(crate) backend: Backend,
    pub(crate) algorithm: Algorithm,
    pub(crate) threads: Option<usize>,
    pub(crate) tile_size: Option<usize>,
    pub(crate) max_memory: Option<u64>,
    pub(crate) device: Option<usize>,
    pub(crate) isa: Option<Isa>,
    pub(crate) gpu: GpuOptions,
}

impl Compute {
    /// The fastest exact method, on rayon's current threads.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the backend.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Sets the GPU, by the number that `anygap devices` gives it. The default is the number in the
    /// environment variable `ANYGAP_DEVICE`, or else 0, which is the likely fastest.
    pub fn device(self, number: usize) -> Self {
        Self { device: Some(number), ..self }
    }

    /// Sets the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Runs on a pool of this many threads, in place of rayon's current one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the side of a tile, which is the paper's v. An aligner takes 1 to 256.
    pub fn tile_size(self, side: usize) -> Self {
        Self { tile_size: Some(side), ..self }
    }

    /// Refuses work that is estimated to need more than `bytes`, and holds a batch within them. The
    /// default is half of the memory of the machine, or of its container.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }
}

/// The threads, device and workspaces of a [`Compute`].
pub(crate) struct Runtime {
    pub settings: Compute,
    pub devices: Devices,
    isa: Isa,
    pool: Option<ThreadPool>,
    workspaces: Workspaces,
    /// The process that started the threads.
    process: u32,
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // A forked child has none of the threads, and their locks may be held for ever.
        if self.process != std::process::id() {
            std::mem::forget(self.pool.take());
        }
    }
}

/// The device that `settings` ask for. One that is named must exist, even if `auto` may never start it.
fn devices_of(settings: &Compute) -> Result<Devices> {
    let number = match settings.device {
        _ if settings.backend == Backend::Cpu => None,
        None => adapters::from_environment()?,
        named => named,
    };
    let mut options = settings.gpu.clone();
    match number {
        Some(number) => (options.adapter, options.cards_given) = (number, None),
        None if settings.backend == Backend::Auto && !options.is_contrived() => {
            options.cards_given = allotment::cards_given()
        }
        None => {}
    }
    let devices = Devices::new(options);
    if settings.backend == Backend::Gpu {
        devices.gpu()?;
    } else if let Some(number) = number {
        adapters::numbered(number)?;
    }
    Ok(devices)
}

impl Runtime {
    pub fn new(settings: Compute) -> Result<Self> {
        if settings.threads.is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads)) {
            return Err(Error::invalid(format!("the number of threads must be from 1 to {MOST_THREADS}")));
        }
        if settings.tile_size == Some(0) {
            return Err(Error::invalid("the tile size must be at least 1"));
        }
        if settings.algorithm == Algorithm::Naive && settings.backend == Backend::Gpu {
            return Err(Error::invalid(
                "the algorithm naive is the CPU's reference, and does not run on the gpu backend",
            ));
        }
        let pool = settings.threads.map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
        let pool =
            pool.transpose().map_err(|error| Error::invalid(format!("cannot start threads: {error}")))?;
        let devices = devices_of(&settings)?;
        Ok(Self {
            isa: settings.isa.map_or_else(Isa::chosen, Ok)?,
            settings,
            devices,
            pool,
            workspaces: Workspaces::default(),
            process: std::process::id(),
        })
    }

    #[cfg(feature = "cli")]
    pub fn may_use_device(&self) -> bool {
        self.settings.backend == Backend::Gpu
            || (self.settings.backend == Backend::Auto && self.devices.may_race())
    }

    /// An engine for the calling thread. Unless it is `parallel`, it needs no pool.
    pub fn engine<'a>(&'a self, control: &'a Control, parallel: bool) -> Engine<'a> {
        Engine {
            cpu: Cpu { isa: self.isa, parallel },
            backend: self.settings.backend,
            devices: &self.devices,
            control,
            memory: self.settings.max_memory.unwrap_or_else(memory::default_limit),
            workspaces: &self.workspaces,
            deadline: None,
        }
    }

    /// Runs `work` on one of this runtime's threads, so that its forks are cheap.
    pub fn run<T: Send>(&self, control: &Control, work: impl FnOnce(Engine<'_>) -> T + Send) -> T {
        let work = || work(self.engine(control, rayon::current_num_threads() > 1));
        let started = Instant::now();
        let outcome = match &self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        };
        if let Some(gpu) = self.devices.started() {
            gpu.count(|counts| counts.stats.host += started.elapsed());
        }
        outcome
    }
}
