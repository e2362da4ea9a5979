//! When the GPU is started, and when `auto` uses it. `docs/performance.md` explains the model.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Sweep;
use super::gpu::{Gpu, GpuOptions};
use crate::{Control, Error, Result};

/// Relaxations a second on one core. A round figure for AVX2 and AVX-512.
const CORE_RATE: f64 = 4e10;
/// Relaxations a second on a modest hardware GPU. This and the next three are assumptions.
const GPU_RATE: f64 = 1e12;
const START_SECONDS: f64 = 0.3;
const ROUND_TRIP_SECONDS: f64 = 3e-4;
const BUS_BYTES_A_SECOND: f64 = 4e9;

/// The part of a job that a GPU could take, and what moving it there involves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Workload {
    pub relaxations: f64,
    /// Every live cell crosses to the host and back, in two planes of four bytes.
    pub cells: f64,
    pub diagonals: f64,
}

impl Workload {
    pub fn of<W>(sweeps: &[Sweep<'_, W>]) -> Self {
        sweeps.iter().fold(Self::default(), |sum, sweep| {
            let tiles = &sweep.table.tiles;
            sum.with(tiles.grid, tiles.len() as f64, tiles.box_count() as f64)
        })
    }

    /// This and one more table, whose diagonals share their round trips with the others'.
    pub fn with(self, grid: crate::schedule::Grid, tiles: f64, boxes: f64) -> Self {
        let side = grid.side as f64;
        Self {
            relaxations: self.relaxations + boxes * side.powi(3),
            cells: self.cells + tiles * side.powi(2),
            diagonals: self.diagonals.max(grid.diagonals() as f64),
        }
    }

    pub fn pays(&self, threads: usize, started: bool) -> bool {
        let start = if started { 0.0 } else { START_SECONDS };
        let transfers = self.diagonals * ROUND_TRIP_SECONDS + 16.0 * self.cells / BUS_BYTES_A_SECOND;
        start + transfers + self.relaxations / GPU_RATE < self.relaxations / (threads as f64 * CORE_RATE)
    }
}

/// On Linux a GPU shows as a device file. Where there is none, listing adapters would only load a
/// software driver, at the price of 70 MB and a tenth of a second.
fn may_have_hardware() -> bool {
    !cfg!(target_os = "linux")
        || ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/nvmap"]
            .iter()
            .any(|path| std::path::Path::new(path).exists())
}

/// A GPU that is started on first use.
#[derive(Default)]
pub(crate) struct Devices {
    options: GpuOptions,
    gpu: OnceLock<Result<Gpu>>,
    given_up: AtomicBool,
}

impl Devices {
    pub fn new(options: GpuOptions) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn gpu(&self) -> Result<&Gpu> {
        self.gpu.get_or_init(|| Gpu::open(&self.options)).as_ref().map_err(Error::clone)
    }

    pub fn gpu_if_it_pays(&self, workload: &Workload) -> Option<&Gpu> {
        if self.given_up.load(Ordering::Relaxed) {
            return None;
        }
        if self.options.always_pays {
            return self.gpu().ok();
        }
        if !workload.pays(rayon::current_num_threads(), self.gpu.get().is_some()) || !may_have_hardware() {
            return None;
        }
        self.gpu().ok().filter(|gpu| gpu.is_hardware())
    }

    /// Keeps `auto` off the GPU from now on, and warns the first time.
    pub fn give_up_gpu(&self, error: &Error, control: &Control) {
        if !self.given_up.swap(true, Ordering::Relaxed) {
            control.warn(&format!("{error}; finishing on the CPU"));
        }
    }
}
