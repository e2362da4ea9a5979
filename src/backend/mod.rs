//! The CPU and the GPU, behind two operations: fill tables tile by tile, and multiply matrices.

mod choice;
pub(crate) mod cpu;
#[allow(dead_code)]
pub(crate) mod dominance;
pub(crate) mod gpu;
pub(crate) mod problem;
pub(crate) mod table;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::choice::{Devices, Workload};
use self::cpu::Cpu;
use self::problem::Problem;
use self::table::Table;
use crate::memory::Workspaces;
use crate::schedule::Order;
use crate::schedule::square::Product;
use crate::word::{Fixed, Word};
use crate::{Backend, Control, Error, Result};

/// A table to fill, and its costs.
pub(crate) struct Sweep<'a, W> {
    pub problem: &'a Problem<W>,
    pub table: Table<W>,
}

/// Rounds of products on a buffer of their own. The products of a round are independent.
pub(crate) struct Job<W> {
    pub words: Vec<W>,
    pub rounds: Arc<[Vec<Product>]>,
    /// The words to return.
    pub result: Range<usize>,
}

/// What a computation may use.
#[derive(Clone, Copy)]
pub(crate) struct Engine<'a> {
    pub cpu: Cpu,
    pub backend: Backend,
    pub devices: &'a Devices,
    pub control: &'a Control,
    /// In bytes.
    pub memory: u64,
    pub workspaces: &'a Workspaces,
}

impl Engine<'_> {
    /// Fills the live tiles of every table, and says which backend did.
    pub fn fill<W: Fixed>(&self, sweeps: &mut [Sweep<'_, W>], order: Order) -> Result<Backend> {
        if self.backend == Backend::Gpu {
            self.devices.gpu()?.fill(sweeps, order, self.cpu, self.control)?;
            return Ok(Backend::Gpu);
        }
        if self.backend == Backend::Auto
            && size_of::<W>() == 4
            && let Some(gpu) = self.devices.gpu_if_it_pays(&Workload::of(sweeps))
        {
            match gpu.fill(sweeps, order, self.cpu, self.control) {
                Ok(()) => return Ok(Backend::Gpu),
                Err(Error::GpuUnsuited { .. }) => {}
                Err(error @ Error::Gpu { .. }) => self.devices.give_up_gpu(&error, self.control),
                Err(error) => return Err(error),
            }
        }
        sweeps.iter_mut().try_for_each(|sweep| self.cpu.fill(sweep, order, self.control))?;
        Ok(Backend::Cpu)
    }

    /// The backend that [`multiply`](Self::multiply) uses. The operands of a product cross to the
    /// device and back, so `auto` keeps them on the CPU.
    pub fn multiplier(&self) -> Backend {
        if self.backend == Backend::Gpu { Backend::Gpu } else { Backend::Cpu }
    }

    /// Packs a job for each of `tasks`, runs them, and returns their results in order.
    pub fn multiply<T: Send, W: Word>(
        &self,
        tasks: Vec<T>,
        pack: impl Fn(T) -> Result<Job<W>> + Send + Sync,
    ) -> Result<Vec<Vec<W>>> {
        if self.multiplier() == Backend::Gpu {
            self.devices.gpu()?.multiply(&self.cpu.map(tasks, pack)?, self.control)
        } else {
            self.cpu.map(tasks, |task| self.cpu.multiply(pack(task)?, self.control))
        }
    }
}
