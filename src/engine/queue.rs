//! Under `auto`, the CPU and a device work on a batch together, from the two ends of one queue.
//!
//! ```text
//!   CPU ->  | done | in hand |      waiting      |     in hand     |   done   |  <- device
//! ```
//!
//! Nothing is predicted. The CPU takes small slices, and goes on into the device's slice if it gets there first. The
//! device then drops its work. So a fast device does nearly all, and a slow one delays a window only by its last
//! submissions, and the first window by its start.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::Engine;
use super::choice::PATIENCE;
use crate::runtime::cpu::Cpu;
use crate::{Backend, Error, Result};

/// The CPU takes at least one part in this many of the queue at a time.
const CPU_SLICES: usize = 32;
/// The device takes one part in up to this many of what is waiting.
const MOST_PARTS: usize = 16;

/// What earlier batches have shown.
#[derive(Default)]
pub(super) struct BatchHistory {
    /// The seconds that they took the CPU alone.
    seconds: f64,
    /// The device's slice is halved this many times: once more whenever it is overtaken before it has finished one.
    halvings: u32,
}

struct Queue<T> {
    results: Vec<Option<T>>,
    /// The first item that the CPU has not taken, and the first that the device has.
    front: usize,
    back: usize,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Queue<T> {
    /// Up to `most` items that have no result yet.
    fn take_front(&mut self, most: usize) -> Vec<usize> {
        let open = (self.front..self.results.len()).filter(|&item| self.results[item].is_none());
        let items: Vec<usize> = open.take(most).collect();
        self.front = items.last().map_or(self.results.len(), |last| last + 1);
        items
    }

    fn take_back(&mut self, parts: usize) -> Vec<usize> {
        let end = self.back;
        self.back -= end.saturating_sub(self.front).div_ceil(parts);
        (self.back..end).collect()
    }

    fn put(&mut self, results: Vec<(usize, T)>) {
        for (item, result) in results {
            self.results[item].get_or_insert(result);
        }
    }
}

impl Engine<'_> {
    /// Whether batches are now [shared](Self::share): the backend is `auto`, and they have been worth a device's start.
    pub fn shares_batches(&self) -> bool {
        let devices = self.devices;
        self.backend == Backend::Auto
            && devices.may_race()
            && (devices.is_awake() || locked(&devices.batches).seconds >= PATIENCE)
    }

    /// Runs a batch that is not shared, and counts its time towards the start of a device.
    pub fn time_batch<T>(&self, work: impl FnOnce() -> T) -> T {
        let (started, before) = (Instant::now(), locked(&self.devices.batches).seconds);
        let outcome = work();
        locked(&self.devices.batches).seconds = before + started.elapsed().as_secs_f64();
        outcome
    }

    /// The results of `count` items, of which the CPU takes `least` or more at a time. `run` gets some items, and an engine
    /// for one side. It returns items with their results: all of them on the CPU, and those that it can on a device.
    pub fn share<T: Send>(
        &self,
        count: usize,
        least: usize,
        run: impl Fn(&[usize], &Engine<'_>) -> Result<Vec<(usize, T)>> + Sync,
    ) -> Result<Vec<T>> {
        let queue = Mutex::new(Queue { results: (0..count).map(|_| None).collect(), front: 0, back: count });
        let (for_device, memory) = (self.control.apart(), self.memory / 2);
        let cpu = Engine { backend: Backend::Cpu, memory: self.memory - memory, ..*self };
        let device = Engine {
            backend: Backend::Gpu,
            cpu: Cpu { parallel: false, ..self.cpu },
            control: &for_device,
            memory,
            ..*self
        };
        let on_cpu = || loop {
            let items = locked(&queue).take_front(least.max(count / CPU_SLICES));
            if items.is_empty() {
                return Ok::<(), Error>(());
            }
            let results = run(&items, &cpu)?;
            locked(&queue).put(results);
        };
        std::thread::scope(|scope| {
            let helper = scope.spawn(|| device.work_from_back(&queue, &run));
            if self.devices.options.always_pays {
                drop(helper.join());
            }
            let outcome = on_cpu();
            for_device.cancel();
            outcome
        })?;
        let results = queue.into_inner().unwrap_or_else(PoisonError::into_inner).results;
        results
            .into_iter()
            .map(|result| result.ok_or_else(|| Error::verification("a result of a batch is missing")))
            .collect()
    }

    fn work_from_back<T>(
        &self,
        queue: &Mutex<Queue<T>>,
        run: impl Fn(&[usize], &Engine<'_>) -> Result<Vec<(usize, T)>>,
    ) {
        if self.devices.for_auto().is_none() {
            return;
        }
        let (halvings, mut has_helped) = (locked(&self.devices.batches).halvings, false);
        loop {
            let items = locked(queue).take_back(1 << halvings);
            if items.is_empty() {
                break;
            }
            match run(&items, self) {
                Ok(results) if self.control.check().is_ok() => locked(queue).put(results),
                Err(error @ Error::Gpu { .. }) => return self.devices.give_up(&error, self.control),
                _ => break,
            }
            has_helped = true;
        }
        locked(&self.devices.batches).halvings =
            if has_helped { halvings.saturating_sub(1) } else { (halvings + 1).min(MOST_PARTS.ilog2()) };
    }
}

#[cfg(test)]
mod tests {
    use super::Queue;

    #[test]
    fn the_cpu_takes_over_what_the_device_has_not_finished() {
        let mut queue = Queue { results: vec![None; 10], front: 0, back: 10 };
        assert_eq!((queue.take_front(2), queue.take_back(2)), (vec![0, 1], vec![6, 7, 8, 9]));
        // The device cannot serve item 7, and is still at work on its second slice.
        queue.put(vec![(6, 'G'), (8, 'G'), (9, 'G')]);
        assert_eq!(queue.take_back(2), [4, 5]);
        assert_eq!((queue.take_front(3), queue.take_back(1)), (vec![2, 3, 4], vec![]));
        assert_eq!((queue.take_front(3), queue.take_front(3)), (vec![5, 7], vec![]));
    }
}
