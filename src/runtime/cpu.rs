//! The CPU as one job may use it: an instruction set, and rayon's threads or just the caller's.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::isa::Isa;
use crate::Result;

/// Below this many relaxations, handing work to other threads costs more than it saves. They take
/// about 50 µs, which is a few times as long as waking a thread.
pub(crate) const WORTH_A_FORK: u64 = 1 << 21;

#[derive(Clone, Copy)]
pub(crate) struct Cpu {
    pub isa: Isa,
    /// Off where pairs already run side by side.
    pub parallel: bool,
}

impl Cpu {
    /// Maps `items` in order, on all threads if that is allowed.
    pub fn map<T: Send, U: Send>(
        self,
        items: Vec<T>,
        f: impl Fn(T) -> Result<U> + Send + Sync,
    ) -> Result<Vec<U>> {
        let mut results: Vec<U> = Vec::with_capacity(items.len());
        if !self.parallel || items.len() <= 1 {
            for item in items {
                results.push(f(item)?);
            }
            return Ok(results);
        }
        // Each task takes its own slot, so the locks are never contended.
        let slots: Vec<Mutex<(Option<T>, Option<U>)>> =
            items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
        for_each_index(slots.len(), &|index| {
            let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            *result = item.take().map(&f).transpose()?;
            Ok(())
        })?;
        for slot in slots {
            results.extend(slot.into_inner().unwrap_or_else(PoisonError::into_inner).1);
        }
        Ok(results)
    }

    pub fn threads(self) -> usize {
        if self.parallel { rayon::current_num_threads() } else { 1 }
    }

    /// Runs two tasks, side by side if that is allowed.
    pub fn join<A: Send, B: Send>(
        self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.parallel { rayon::join(first, second) } else { (first(), second()) }
    }

    /// This backend, kept to one thread unless there are enough `relaxations` to share.
    pub fn for_work(self, relaxations: u64) -> Self {
        Self { parallel: self.parallel && relaxations >= WORTH_A_FORK, ..self }
    }
}

/// Runs `count` tasks on all threads. Rayon's iterators are slow to compile, so they are made just once, here.
fn for_each_index(count: usize, task: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    (0..count).into_par_iter().with_max_len(1).try_for_each(task)
}
