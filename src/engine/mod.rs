//! Where work runs. A user's [settings](compute) become threads and a device, and an [`Engine`] lends them to one
//! computation. Under the backend `auto`, the CPU and a device take a batch from one [`queue`]. For a long pair, which
//! cannot be shared, [`choice`] times both sides, and takes the faster.

mod choice;
pub(crate) mod compute;
mod queue;

use std::time::Instant;

pub(crate) use self::choice::{Devices, JobKind, Load};
use crate::runtime::cpu::Cpu;
use crate::runtime::memory::Workspaces;
use crate::{Backend, Control};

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
    /// When a device that `auto` is trying must leave its job to the CPU.
    pub deadline: Option<Instant>,
}

impl Engine<'_> {
    /// This engine, with `bytes` of its memory spoken for.
    pub fn less_memory(&self, bytes: f64) -> Self {
        Self { memory: self.memory.saturating_sub(bytes as u64), ..*self }
    }
}
