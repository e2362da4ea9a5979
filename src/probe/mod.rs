//! Self-tests and throughput probes.

mod batch;
mod limit;
mod self_test;

use std::time::{Duration, Instant};

use rayon::prelude::*;

pub use self::batch::BatchRates;
use crate::engine::Engine;
use crate::gap::problem::{Problem, quantize};
use crate::gap::scheme::PairCosts;
use crate::gap::tiles::cpu::Tiles;
use crate::gap::tiles::table::Table;
use crate::gap::tiles::{self, TableToFill};
use crate::gpu::{self, GpuOptions};
use crate::runtime::cpu::Cpu;
use crate::runtime::isa::Isa;
use crate::runtime::memory::Workspaces;
use crate::schedule::{Axis, Order, TileSet, wavefront};
use crate::{Algorithm, Aligner, Backend, Compute, Control, Mode, Pair, Preset, Result};

/// Something that can run the kernels.
#[derive(Clone, Debug)]
pub struct Device {
    /// An instruction set, or an adapter with its interface and driver.
    pub name: String,
    /// `cpu`, `gpu` or `software gpu`.
    pub kind: &'static str,
    /// Settings that use this device.
    pub compute: Compute,
}

/// The CPU's instruction sets, the one in use first.
pub fn instruction_sets() -> Vec<Device> {
    let device = |isa: Isa| Device {
        name: isa.name().to_owned(),
        kind: "cpu",
        compute: Compute { isa: Some(isa), ..Compute::new().backend(Backend::Cpu) },
    };
    Isa::available().into_iter().map(device).collect()
}

/// The GPU adapters, the one in use first.
pub fn adapters() -> Vec<Device> {
    let device = |(adapter, (name, is_hardware)): (usize, (String, bool))| Device {
        name,
        kind: if is_hardware { "gpu" } else { "software gpu" },
        compute: Compute {
            gpu: GpuOptions { adapter, ..GpuOptions::default() },
            ..Compute::new().backend(Backend::Gpu)
        },
    };
    gpu::adapters::described().into_iter().enumerate().map(device).collect()
}

/// Pseudo-random letters of an `alphabet`, the same for the same `seed`.
fn random_letters(alphabet: &[u8], len: usize, seed: u64) -> Vec<u8> {
    let next = |state: &u64| {
        Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407))
    };
    let states = std::iter::successors(Some(seed), next).skip(2);
    states.take(len).map(|state| alphabet[(((state >> 32) * alphabet.len() as u64) >> 32) as usize]).collect()
}

/// Pseudo-random DNA, the same for the same `seed`.
pub fn random_dna(len: usize, seed: u64) -> Vec<u8> {
    random_letters(b"ACGT", len, seed)
}

/// The relaxations of a whole table.
pub fn relaxations(m: usize, n: usize) -> u64 {
    (m * n) as u64 * (m + n) as u64 / 2
}

impl Device {
    fn aligner(&self, algorithm: Algorithm, mode: Mode) -> Result<Aligner> {
        let compute = self.compute.clone().algorithm(algorithm);
        Aligner::builder().preset(Preset::PowerLaw).mode(mode).compute(compute).build()
    }

    /// Relaxations a second in a whole alignment by `nd`, on a table that takes about `time`.
    pub fn throughput(&self, time: Duration) -> Result<f64> {
        let aligner = self.aligner(Algorithm::Nd, Mode::Global)?;
        // The first alignment also compiles the shaders.
        aligner.align(random_dna(130, 1), random_dna(130, 2))?;
        let mut len: usize = 255;
        loop {
            let started = Instant::now();
            aligner.align(random_dna(len, 1), random_dna(len, 2))?;
            if started.elapsed() * 3 > time || len > 8000 {
                return Ok(relaxations(len, len) as f64 / started.elapsed().as_secs_f64());
            }
            len = 2 * len + 1;
        }
    }

    /// Runs `rounds` of the register-only loop on each of `threads` threads, and returns the relaxations.
    pub fn limit(&self, rounds: u64, threads: usize) -> u64 {
        let isa = self.compute.isa.unwrap_or_else(Isa::best);
        (0..threads).into_par_iter().map(|_| limit::run(isa, rounds)).sum()
    }
}

/// A small table on which single CPU kernels run, on one thread.
pub struct Kernels {
    problem: Problem<i32>,
    table: Table<i32>,
    cpu: Cpu,
}

impl Kernels {
    const SIDE: usize = 64;

    /// Kernels for the costs of `aligner`, at `scale` units to a score of 1.
    pub fn new(device: &Device, aligner: &Aligner, scale: f64) -> Result<Self> {
        let (len, control) = ((wavefront::GROUP + 1) * Self::SIDE - 1, Control::new());
        let costs =
            PairCosts::new(&aligner.scheme, &Pair::from((random_dna(len, 1), random_dna(len, 2))), &control)?;
        let problem = quantize::problem(&costs, scale, Self::SIDE, &control)?;
        let table = Table::new(TileSet::whole(problem.grid), &Workspaces::default());
        let cpu = Cpu { isa: device.compute.isa.unwrap_or_else(Isa::best), parallel: false };
        let mut unfilled = TableToFill { problem: &problem, table };
        let engine = Engine { cpu, ..aligner.runtime.engine(&control, false) };
        tiles::cpu::fill(&mut unfilled, Order::Wavefront, &engine)?;
        Ok(Self { table: unfilled.table, problem, cpu })
    }

    /// Runs one task of boxes `times` times, and returns the relaxations.
    pub fn boxes(&mut self, times: u64) -> u64 {
        let planes = self.table.planes();
        let task = planes.tiles.boxes(Axis::Vertical, planes.tiles.len() - 1, 0..wavefront::GROUP);
        let tiles = Tiles { cpu: self.cpu, problem: &self.problem, planes: &planes };
        (0..times).for_each(|_| task.iter().for_each(|task| tiles.boxes(task)));
        times * (wavefront::GROUP * Self::SIDE.pow(3)) as u64
    }

    /// Runs one triangle `times` times, and returns the relaxations.
    pub fn triangles(&mut self, times: u64) -> u64 {
        let planes = self.table.planes();
        let tiles = Tiles { cpu: self.cpu, problem: &self.problem, planes: &planes };
        (0..times).for_each(|_| tiles.triangle(planes.tiles.len() - 1));
        times * relaxations(Self::SIDE, Self::SIDE)
    }
}
