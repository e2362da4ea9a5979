//! Tasks and the order they run in. Nothing here knows of sequences or devices.
//!
//! The table is cut into square tiles. A **box** updates a tile from a finished one in its row or
//! column. A **triangle** finishes a tile from its own cells, once all of its boxes have run.
//!
//! ```text
//!   . . s .      s: the sources of the boxes of tile T
//!   s s T .      T waits for its row and its column, so the tiles of an
//!   . . . .         anti-diagonal are independent
//! ```
//!
//! The 1D problem is a table of one row, and uses the same schedules.
//!
//! *The paper* is Yuan Tang's *Nested Dataflow Algorithms for Dynamic Programming Recurrences with more than
//! O(1) Dependency*. It calls an anti-diagonal a backward diagonal. It builds on Chowdhury and Ramachandran's
//! recursion (2006), which is [`cop`], and on Galil and Park's [`closure`] method (1994). Its own are nested
//! dataflow for these recurrences (`fire`) and the [`sublinear`] algorithm. We add the two fire rules that it
//! leaves open, the [`wavefront`] that runs them in steps, and schedules over any subset of the tiles.

#[cfg(feature = "unstable")]
pub mod analysis;
#[cfg(feature = "unstable")]
mod cache;
pub(crate) mod closure;
pub(crate) mod cop;
#[cfg(any(test, feature = "unstable"))]
mod fire;
#[cfg(feature = "unstable")]
mod meter;
mod region;
pub(crate) mod square;
pub(crate) mod sublinear;
#[cfg(test)]
mod tests;
mod tiles;
pub(crate) mod wavefront;

use std::ops::{Index, IndexMut, Range};

pub(crate) use region::Region;
pub(crate) use tiles::{Grid, TileSet};

/// The direction of a gap. It indexes a `[row, column]` pair by the coordinate that the gap
/// changes, its *position*. The other coordinate is its *line*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Axis {
    Vertical,
    Horizontal,
}

impl Axis {
    pub const BOTH: [Self; 2] = [Self::Vertical, Self::Horizontal];

    #[inline(always)]
    pub fn other(self) -> Self {
        if self == Self::Vertical { Self::Horizontal } else { Self::Vertical }
    }

    /// The `[row, column]` of a position on a line.
    #[inline(always)]
    pub fn at<T>(self, position: T, line: T) -> [T; 2] {
        if self == Self::Vertical { [position, line] } else { [line, position] }
    }
}

impl<T> Index<Axis> for [T; 2] {
    type Output = T;

    #[inline(always)]
    fn index(&self, axis: Axis) -> &T {
        &self[axis as usize]
    }
}

impl<T> IndexMut<Axis> for [T; 2] {
    #[inline(always)]
    fn index_mut(&mut self, axis: Axis) -> &mut T {
        &mut self[axis as usize]
    }
}

/// Rows and columns, of cells or of tiles.
pub(crate) type Rect = [Range<usize>; 2];

pub(crate) fn extent(rect: &Rect) -> [usize; 2] {
    [rect[0].len(), rect[1].len()]
}

/// The cells of so many rows and columns, as a number that cannot overflow.
pub(crate) fn cell_count([rows, columns]: [usize; 2]) -> f64 {
    rows as f64 * columns as f64
}

/// Boxes that update one tile from consecutive tiles of its line. They run as one task, so that
/// results stay in registers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Boxes {
    pub axis: Axis,
    /// The tile to update.
    pub dest: usize,
    /// Indices into [`TileSet::line`].
    pub sources: Range<usize>,
}

/// Tasks that may run together, once the step before is done.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    /// Each tile to finish, with the boxes that must run first.
    pub triangles: Vec<(usize, [Option<Boxes>; 2])>,
    /// Boxes of tiles that are finished in later steps.
    pub ahead: Vec<Boxes>,
}

impl Step {
    /// The boxes that the triangles wait for.
    pub fn nearest(&self) -> impl Iterator<Item = &Boxes> {
        self.triangles.iter().flat_map(|(_, boxes)| boxes.iter().flatten())
    }

    /// Boxes and triangles, one unit each.
    pub fn work(&self) -> u64 {
        let boxes: usize = self.nearest().chain(&self.ahead).map(|boxes| boxes.sources.len()).sum();
        (boxes + self.triangles.len()) as u64
    }
}

/// The two orders in which boxes and triangles can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Nested dataflow: see [`wavefront`].
    Wavefront,
    /// The cache-oblivious recursion: see [`cop`]. It needs every tile.
    ForkJoin,
}

impl Order {
    pub fn steps(self, tiles: &TileSet) -> Box<dyn Iterator<Item = Step> + Send + '_> {
        match self {
            Self::Wavefront => Box::new(wavefront::steps(tiles, wavefront::GROUP)),
            Self::ForkJoin => Box::new(cop::steps(tiles).into_iter()),
        }
    }
}
