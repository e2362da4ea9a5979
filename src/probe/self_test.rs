//! Holds every kernel of a device against the reference, on a few small pairs.

use std::sync::Arc;

use super::{Device, random_dna};
use crate::engine::compute::Runtime;
use crate::{Algorithm, Aligner, Compute, Error, Mode, Pair, Preset, Result};

/// In a table of this many bytes, the traces of two sequences of the next length need checkpoints.
const SMALL_TABLE: u64 = 256 << 10;
const LONG: usize = 300;

/// What a user would ask for to reach some kernels.
struct Trial {
    kernels: &'static str,
    algorithm: Algorithm,
    preset: Preset,
    mode: Mode,
    len: usize,
    needs_paths: bool,
}

const USUAL: Trial = Trial {
    kernels: "",
    algorithm: Algorithm::Auto,
    preset: Preset::PowerLaw,
    mode: Mode::Global,
    len: 90,
    needs_paths: true,
};

const TRIALS: [Trial; 8] = [
    Trial { kernels: "boxes", algorithm: Algorithm::Nd, len: 150, ..USUAL },
    Trial { kernels: "products", algorithm: Algorithm::Sublinear, mode: Mode::Overlap, len: 20, ..USUAL },
    Trial { kernels: "a batch's candidate lists", ..USUAL },
    Trial { kernels: "periodic lists", preset: Preset::Coding, ..USUAL },
    Trial { kernels: "lists with position costs", preset: Preset::Rna, ..USUAL },
    Trial {
        kernels: "introns and checkpoints",
        preset: Preset::Spliced,
        mode: Mode::Semiglobal,
        len: LONG,
        ..USUAL
    },
    Trial { kernels: "paths in lanes", preset: Preset::Needle, mode: Mode::Overlap, ..USUAL },
    Trial {
        kernels: "scores in lanes",
        preset: Preset::Needle,
        mode: Mode::Local,
        needs_paths: false,
        ..USUAL
    },
];

impl Device {
    /// Fails if some kernel gives another result than the reference does.
    pub fn self_test(&self) -> Result<()> {
        let mut compute = self.compute.clone();
        compute.gpu.binding = Some(SMALL_TABLE);
        let runtime = Arc::new(Runtime::new(compute)?);
        TRIALS.iter().try_for_each(|trial| trial.run(&runtime))
    }
}

impl Trial {
    fn run(&self, runtime: &Arc<Runtime>) -> Result<()> {
        let builder = Aligner::builder().preset(self.preset).mode(self.mode);
        let reference = builder.clone().compute(Compute::new().algorithm(Algorithm::Naive)).build()?;
        let aligner =
            builder.compute(Compute::new().algorithm(self.algorithm)).build_on(|_| Ok(runtime.clone()))?;
        // Lanes want many queries, and long pairs take long to check.
        let count = if self.needs_paths { 2 } else { 16 };
        let pairs =
            (0..count).map(|seed| Pair::from((random_dna(self.len, 1), random_dna(self.len - 7, seed + 2))));
        let batch = aligner.align_batch(pairs);
        for (pair, found) in if self.needs_paths { batch } else { batch.without_paths() } {
            let (found, expected) = (found?, reference.align_pair(&pair)?);
            if found.score != expected.score || (self.needs_paths && found != expected) {
                return Err(Error::verification(format!(
                    "the kernels for {} disagree with the reference",
                    self.kernels
                )));
            }
        }
        Ok(())
    }
}
