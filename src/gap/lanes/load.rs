//! A *load*: pairs that are on the device together. Each of its sequences is uploaded once.
//!
//! ```text
//! costs   | the profiles of shared sequences, and the classes of the others | a record for each pair |
//! table   | a result for each pair | the marks of their paths | for each workgroup: its borders, its traces |
//! ```
//!
//! In a workgroup's part of the table, neighbouring invocations have neighbouring elements.

use std::collections::HashMap;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::costs::{LaneCosts, SCORES_A_ROW};
use super::family::Lane;
use crate::Mode;
use crate::gap::path::marks_len;
use crate::gpu::Kernel;
use crate::gpu::kernel::Two;
use crate::gpu::texture::Texel;
use crate::schedule::Axis;

/// The columns that the kernel keeps in registers.
pub(super) const BLOCK: usize = 16;

/// The shader explains the fields, and a test holds the layouts equal.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct LanesTask {
    pub records: i32,
    pub first_pair: i32,
    pub count: u32,
    pub first_column: i32,
    pub end_column: i32,
    pub block_profile: i32,
    pub rows_are_target: i32,
    pub starts_free: [i32; 2],
    pub ends_in_last_row: i32,
    pub ends_anywhere: i32,
    pub down_first: [i32; 3],
    pub down_slope: [i32; 3],
    pub across_first: [i32; 3],
    pub across_slope: [i32; 3],
}

/// Likewise. Only its first texel is uploaded for a pair that is not traced.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct LaneRecord {
    pub classes: i32,
    pub extent: i32,
    pub profile: i32,
    pub borders: i32,
    pub traces: i32,
    pub block_trace: i32,
    pub marks: i32,
    pub spare: i32,
}

pub(super) struct LoadedPair {
    /// The place of its family, and its own number.
    pub family: usize,
    pub number: usize,
    /// Its rows and its columns.
    pub extent: [usize; 2],
    /// In `costs`.
    classes: i32,
    profile: i32,
}

/// The shared sequences lie along `axis`, and across the kernel's columns.
pub(super) struct LanesLoad<'a> {
    costs: &'a LaneCosts,
    pub axis: Axis,
    pub kernel: Kernel,
    is_traced: bool,
    /// Neither the costs nor the table may take more bytes.
    room: usize,
    texels: Vec<Texel>,
    profiles: HashMap<*const [u8], i32>,
    classes: HashMap<*const [u8], i32>,
    pub pairs: Vec<LoadedPair>,
    /// The most rows and columns of each workgroup.
    workgroups: Vec<[usize; 2]>,
    /// The elements of all marks, and of all workgroups but the last.
    marks: usize,
    settled: usize,
}

impl<'a> LanesLoad<'a> {
    pub fn new(costs: &'a LaneCosts, axis: Axis, is_traced: bool, room: usize) -> Self {
        let is_local = costs.mode == Mode::Local;
        let ends_in_columns = !is_local && (costs.mode.anywhere()[1] || costs.is_free[axis.other()][1]);
        let kernel = Kernel::Lanes { pieces: costs.piece_count(), is_local, ends_in_columns, is_traced };
        let (texels, profiles, classes, pairs, workgroups, marks, settled) = Default::default();
        Self {
            costs,
            axis,
            kernel,
            is_traced,
            room,
            texels,
            profiles,
            classes,
            pairs,
            workgroups,
            marks,
            settled,
        }
    }

    /// The elements of the borders, and of the traces, of a workgroup.
    fn workgroup_room(&self, [rows, columns]: [usize; 2]) -> [usize; 2] {
        let borders = if self.costs.piece_count() > 1 { 2 } else { 1 };
        let traces = if self.is_traced { columns.div_ceil(BLOCK) } else { 0 };
        [borders, traces].map(|a_row| a_row * rows * self.kernel.workgroup())
    }

    fn marks_room(&self, extent: [usize; 2]) -> usize {
        if self.is_traced { marks_len(extent) } else { 0 }
    }

    /// The elements of `table` that are read back.
    pub fn results_len(&self) -> usize {
        self.pairs.len() + self.marks
    }

    pub fn table_len(&self) -> usize {
        let last = self.workgroups.last().map_or([0; 2], |&last| self.workgroup_room(last));
        self.results_len() + self.settled + last[0] + last[1]
    }

    /// Adds a pair, unless the costs or the table might then not fit.
    pub fn try_to_add(&mut self, family: usize, shared: &[u8], lane: Lane<'a>) -> bool {
        let extent @ [rows, columns] = [lane.letters.len(), shared.len()];
        let (settled, largest) = match self.workgroups.last() {
            Some(&last) if !self.pairs.len().is_multiple_of(self.kernel.workgroup()) => {
                (self.settled, [last[0].max(rows), last[1].max(columns)])
            }
            _ => (self.table_len() - self.results_len(), extent),
        };
        let [borders, traces] = self.workgroup_room(largest);
        let table = self.results_len() + 1 + self.marks_room(extent) + settled + borders + traces;
        let new_texels =
            columns.div_ceil(BLOCK) * 2 * self.costs.class_count + rows.div_ceil(size_of::<Texel>());
        let costs = size_of::<Texel>() * (self.texels.len() + new_texels)
            + size_of::<LaneRecord>() * (self.pairs.len() + 1);
        if costs.max(table * size_of::<Two>()) > self.room {
            return false;
        }
        self.workgroups.truncate(self.pairs.len() / self.kernel.workgroup());
        self.workgroups.push(largest);
        (self.settled, self.marks) = (settled, self.marks + self.marks_room(extent));
        let (profile, classes) = (self.profile(shared), self.classes(lane.letters));
        self.pairs.push(LoadedPair { family, number: lane.number, extent, classes, profile });
        true
    }

    /// For each block of columns and each class, the scores in 16 bits.
    fn profile(&mut self, shared: &[u8]) -> i32 {
        let Self { costs, axis, texels, .. } = self;
        *self.profiles.entry(std::ptr::from_ref(shared)).or_insert_with(|| {
            let first = texels.len();
            for letters in shared.chunks(BLOCK) {
                for row in costs.scores[axis.other()].chunks_exact(SCORES_A_ROW) {
                    let mut scores: [Texel; 2] = [[0; 4]; 2];
                    for (score, &letter) in
                        bytemuck::cast_slice_mut::<Texel, i16>(&mut scores).iter_mut().zip(letters)
                    {
                        *score = row[usize::from(costs.classes[usize::from(letter)])];
                    }
                    texels.extend(scores);
                }
            }
            first as i32
        })
    }

    fn classes(&mut self, letters: &[u8]) -> i32 {
        let Self { costs, texels, .. } = self;
        *self.classes.entry(std::ptr::from_ref(letters)).or_insert_with(|| {
            let first = texels.len();
            texels.resize(first + letters.len().div_ceil(size_of::<Texel>()), [0; 4]);
            for (class, &letter) in
                bytemuck::cast_slice_mut::<Texel, u8>(&mut texels[first..]).iter_mut().zip(letters)
            {
                *class = costs.classes[usize::from(letter)];
            }
            first as i32
        })
    }

    /// All of `costs`, and the place of its records.
    pub fn take_texels(&mut self) -> (Vec<Texel>, usize) {
        let mut texels = std::mem::take(&mut self.texels);
        let (records, width) = (texels.len(), self.kernel.workgroup());
        let (mut marks, mut first) = (self.pairs.len(), self.results_len());
        for (pairs, &largest) in self.pairs.chunks(width).zip(&self.workgroups) {
            let [borders, traces] = self.workgroup_room(largest);
            for (place, &LoadedPair { extent, classes, profile, .. }) in pairs.iter().enumerate() {
                let record = LaneRecord {
                    classes,
                    extent: (extent[0] << 16 | extent[1]) as i32,
                    profile,
                    borders: (first + place) as i32,
                    traces: (first + borders + place) as i32,
                    block_trace: (largest[0] * width) as i32,
                    marks: marks as i32,
                    spare: 0,
                };
                texels.extend(
                    &bytemuck::cast::<LaneRecord, [Texel; 2]>(record)[..1 + usize::from(self.is_traced)],
                );
                marks += self.marks_room(extent);
            }
            first += borders + traces;
        }
        (texels, records)
    }

    /// The task for some `columns` of a range of the `pairs`.
    pub fn task(&self, records: usize, pairs: Range<usize>, columns: Range<usize>) -> LanesTask {
        let (costs, down, across) = (self.costs, self.axis.other(), self.axis);
        let firsts = |axis: Axis| [0, 1, 2].map(|number| costs.piece(axis, number).first as i32);
        let slopes = |axis: Axis| [0, 1, 2].map(|number| costs.piece(axis, number).slope as i32);
        let [begins_anywhere, ends_anywhere] = costs.mode.anywhere();
        LanesTask {
            records: records as i32,
            first_pair: pairs.start as i32,
            count: pairs.len() as u32,
            first_column: columns.start as i32,
            end_column: columns.end as i32,
            block_profile: 2 * costs.class_count as i32,
            rows_are_target: (down == Axis::Vertical).into(),
            starts_free: [down, across].map(|axis| (begins_anywhere || costs.is_free[axis][0]).into()),
            ends_in_last_row: (ends_anywhere || costs.is_free[across][1]).into(),
            ends_anywhere: ends_anywhere.into(),
            down_first: firsts(down),
            down_slope: slopes(down),
            across_first: firsts(across),
            across_slope: slopes(across),
        }
    }
}
