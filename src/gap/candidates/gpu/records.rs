//! The records that the kernels `lists`, `walk` and `checkpoint` read. The shaders explain the fields, and a test holds
//! the layouts equal.

use bytemuck::{Pod, Zeroable};

pub(super) use crate::gpu::kernel::Two;
pub(super) use crate::gpu::texture::Texel;

/// The rows and the columns of the kernel's tile.
pub(super) const TILE: [usize; 2] = [8, 4];

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Rules {
    pub chain: i32,
    pub is_local: i32,
    pub has_free_rows: i32,
    pub has_free_columns: i32,
    pub ends_anywhere: i32,
    pub capacity: i32,
    pub lists_a_row: i32,
    pub lists_a_column: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct PairHeader {
    pub rows: i32,
    pub columns: i32,
    pub below: i32,
    pub above: i32,
    pub row_classes: i32,
    pub column_classes: i32,
    pub cost_record: i32,
    pub walker: i32,
    pub block_height: i32,
    pub block_width: i32,
    pub strip_rows: i32,
    pub block_trace: i32,
    pub ends: i32,
    pub traces: i32,
    pub borders: i32,
    pub marks: i32,
    pub heads: i32,
    pub sources: i32,
    pub row_ring: i32,
    pub column_ring: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct CostRecord {
    pub pairs: i32,
    pub pairs_a_row: i32,
    pub row_potential: i32,
    pub column_potential: i32,
    pub first_row_term: i32,
    pub inner_row_term: i32,
    pub last_row_term: i32,
    pub vertical_terms: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct LengthTerm {
    pub windows: i32,
    pub keys: i32,
    pub period: i32,
    pub longest: i32,
    pub open: i32,
    pub close: i32,
    pub site: i32,
    pub lines: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct BlockTask {
    pub header: i32,
    pub diagonal: i32,
    pub first_row: i32,
    pub first_invocation: u32,
    pub trace: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct WalkTask {
    pub header: i32,
    pub first_diagonal: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct CheckpointTask {
    pub heads: [u32; 2],
    pub sources: [u32; 2],
    pub lists: u32,
    pub capacity: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Walker {
    pub has_overflowed: i32,
    pub is_done: i32,
    pub scanned: i32,
    pub cost: i32,
    pub row: i32,
    pub column: i32,
    pub kind: i32,
    pub spare: i32,
}

impl Walker {
    /// Its size in elements of `table`.
    pub const LEN: usize = size_of::<Self>() / size_of::<Two>();
}
