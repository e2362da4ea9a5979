//! A simulated cache that evicts the least recently used line.

use std::num::NonZeroUsize;

use lru::LruCache;

/// The paper's M, in words.
pub const CACHE_WORDS: usize = 1024;
/// The paper's B, in words.
pub const LINE_WORDS: usize = 8;

pub(super) struct Cache {
    lines: LruCache<usize, ()>,
    pub misses: u64,
}

impl Cache {
    pub fn new() -> Self {
        const LINES: NonZeroUsize = NonZeroUsize::new(CACHE_WORDS / LINE_WORDS).unwrap();
        Self { lines: LruCache::new(LINES), misses: 0 }
    }

    /// Reads or writes `len` words from the address `first`.
    pub fn touch(&mut self, first: usize, len: usize) {
        for line in first / LINE_WORDS..(first + len).div_ceil(LINE_WORDS) {
            self.misses += u64::from(self.lines.put(line, ()).is_none());
        }
    }
}
