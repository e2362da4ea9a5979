//! The WGSL kernels: their shapes, their source, and the tasks that they read.

use bytemuck::{Pod, Zeroable};

use super::texture::TEXTURE_WIDTH;
use crate::cost::table::Layout;
use crate::runtime::word::Word;
use crate::schedule::wavefront::GROUP;

/// The largest tile that the triangle kernel takes. A tile of 32 fills 8 KiB of workgroup memory,
/// and keeps an invocation well below lavapipe's cap of 65,535 loop iterations.
pub(crate) const RESIDENT_SIDE: usize = 32;
/// The most terms of one axis: the body, an intron, and two ends.
pub(crate) const TERMS: usize = 4;
/// The longest sum of a product. Its loops then stay below the same cap.
pub(crate) const LONGEST_INNER: usize = 1 << 14;
/// The most cells across the region of one workgroup of the staged shape.
const WIDEST_REGION: usize = 64;

/// In a table of up to this many rows and columns, the numbers of a trace fit half a word each.
pub(crate) const NARROW_CELLS: [usize; 2] = [1 << 16, 1 << 10];
/// The steps of a walker in one dispatch: far below the same cap, and milliseconds on any device.
pub(crate) const WALK_STEPS: usize = 1 << 13;

/// An element of `table` in the kernels for lanes and for candidate lists.
pub(crate) type Two = [i32; 2];

/// How the box kernel divides its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// Whether operands pass through workgroup memory.
    pub staged: bool,
    /// Rows in an invocation's register block: a power of two.
    pub ends: usize,
    /// Vectors of four lines in the block: 1, 2 or 4.
    pub lines: usize,
}

impl Shape {
    pub const HARDWARE: Self = Self { staged: true, ends: 4, lines: 2 };
    pub const SOFTWARE: Self = Self { staged: false, ends: 32, lines: 2 };

    /// The box kernel for a kind of term, on tiles with rows of `pitch` words.
    pub(crate) fn kernel(self, layout: Layout, plain: bool, pitch: usize) -> Kernel {
        // Costs by site are loaded for every result, so a tall block saves no loads. It only
        // takes longer to compile.
        let divisor = 1 << pitch.trailing_zeros();
        let tallest = if layout == Layout::Site { 4 } else { divisor };
        // Regions divide the tile evenly, so no work is done outside it.
        let region = if self.staged { WIDEST_REGION.min(divisor) } else { 0 };
        Kernel::Box { shape: Self { ends: self.ends.min(tallest), ..self }, region, layout, plain }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kernel {
    Box { shape: Shape, region: usize, layout: Layout, plain: bool },
    Triangle,
    Product,
    Lanes { pieces: usize, is_local: bool, ends_in_columns: bool, is_traced: bool },
    Lists(ListsVariant),
    Walk,
    Checkpoint,
}

/// What the kernel for candidate lists may assume. `shaders/lists.wgsl` explains the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ListsVariant {
    pub is_shared: bool,
    pub is_plain: bool,
    pub has_introns: bool,
    pub is_periodic: bool,
}

/// The text of some files in `shaders`.
macro_rules! shaders {
    ($($name:literal),+) => { [$(include_str!(concat!("../../shaders/", $name, ".wgsl"))),+].concat() };
}

impl Kernel {
    pub(crate) fn workgroup(self) -> usize {
        match self {
            Self::Box { shape, region, .. } if shape.staged => self.invocations(region),
            Self::Box { .. } => 16,
            Self::Triangle => RESIDENT_SIDE,
            Self::Product | Self::Lanes { .. } | Self::Lists(_) | Self::Walk | Self::Checkpoint => 64,
        }
    }

    /// Whether its costs lie in a texture. If not, they lie in a buffer.
    pub(super) fn reads_texture(self) -> bool {
        matches!(self, Self::Lanes { .. } | Self::Lists(_) | Self::Walk)
    }

    /// Invocations for a tile with rows of `pitch` words.
    pub(crate) fn invocations(self, pitch: usize) -> usize {
        let Self::Box { shape, .. } = self else { return self.workgroup() };
        pitch * pitch / (shape.ends * shape.lines * 4)
    }

    /// The whole WGSL module.
    pub fn source(self) -> String {
        let constants = format!(
            "const INF = {}i;\nconst WORKGROUP = {}u;\nconst TEXTURE_WIDTH = {TEXTURE_WIDTH}u;\n\
             const NARROW_ROWS = {}i;\nconst NARROW_COLUMNS = {}i;\n",
            i32::INF,
            self.workgroup(),
            NARROW_CELLS[0],
            NARROW_CELLS[1]
        );
        let own = match self {
            Self::Lists(ListsVariant { is_shared, is_plain, has_introns, is_periodic }) => format!(
                "const SHARED = {is_shared};\nconst PLAIN = {is_plain};\n\
                 const INTRONS = {has_introns};\nconst PERIODIC = {is_periodic};\n{}",
                shaders!("texture", "paths", "lists")
            ),
            Self::Walk => {
                format!("const STEPS = {WALK_STEPS}i;\n{}", shaders!("texture", "paths", "marks", "walk"))
            }
            Self::Checkpoint => shaders!("tasks", "checkpoint"),
            Self::Lanes { pieces, is_local, ends_in_columns, is_traced } => {
                let [gaps, of_three, greatest, padded] = [
                    ["i32", "three.x", "gaps", "gaps, 0, 0"],
                    ["vec2<i32>", "three.xy", "max(gaps.x, gaps.y)", "gaps, 0"],
                    ["vec3<i32>", "three", "max(max(gaps.x, gaps.y), gaps.z)", "gaps"],
                ][pieces - 1];
                format!(
                    "const IS_LOCAL = {is_local};\nconst ENDS_IN_COLUMNS = {ends_in_columns};\n\
                     const TRACED = {is_traced};\nconst PIECES = {pieces};\nalias Gaps = {gaps};\n\
                     fn gaps_of(three: vec3<i32>) -> Gaps {{ return {of_three}; }}\n\
                     fn greatest(gaps: Gaps) -> i32 {{ return {greatest}; }}\n\
                     fn with_gaps(score: i32, gaps: Gaps) -> vec4<i32> {{ return vec4(score, {padded}); }}\n{}",
                    shaders!("texture", "tasks", "marks", "lanes")
                )
            }
            Self::Triangle => format!("const TERMS = {TERMS}u;\n{}", shaders!("tasks", "triangle")),
            Self::Product => {
                format!("const HEIGHTS = {}u;\n{}", LONGEST_INNER.ilog2() - 1, shaders!("tasks", "product"))
            }
            Self::Box { shape: Shape { staged, ends, lines }, region, layout, plain } => {
                let (by_length, by_line) = (layout == Layout::Length, layout == Layout::Site);
                let body = if staged { shaders!("box_staged") } else { shaders!("box_direct") };
                format!(
                    "const GROUP = {GROUP}u;\nconst REGION = {region}u;\nconst ENDS = {ends}u;\n\
                     const LINES = {lines}u;\nconst BY_LENGTH = {by_length};\nconst BY_LINE = {by_line};\nconst PLAIN = {plain};\n{}{}",
                    shaders!("tasks", "box"),
                    repeat(&repeat(&body, "$l", lines), "$e", ends),
                )
            }
        };
        constants + &shaders!("common") + &own
    }
}

/// Repeats each line that holds `mark`, with the numbers below `count` in its place. A `<` after the mark
/// asks for the number before, or 0.
fn repeat(source: &str, mark: &str, count: usize) -> String {
    let copies = |line: &str| if line.contains(mark) { count } else { 1 };
    let fill = |line: &str, n: usize| {
        line.replace(&format!("{mark}<"), &n.saturating_sub(1).to_string()).replace(mark, &n.to_string())
    };
    source.lines().flat_map(|line| (0..copies(line)).map(move |n| fill(line, n) + "\n")).collect()
}

// The fields are explained in the shaders. A test holds the layouts equal.

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(crate) struct TermIndex {
    pub origin: i32,
    pub per_start: i32,
    pub per_end: i32,
    pub per_line: i32,
    pub open: i32,
    pub close: i32,
    pub site: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct BoxTask {
    pub dest: u32,
    pub source: u32,
    pub sources: u32,
    pub side: u32,
    pub pitch: u32,
    pub end: i32,
    pub line: i32,
    pub starts: [i32; GROUP],
    pub term: TermIndex,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct TriangleTask {
    pub planes: [[u32; 2]; 4],
    pub first: [u32; 2],
    pub extent: [u32; 2],
    pub side: u32,
    pub pitch: u32,
    pub chain: u32,
    pub is_local: u32,
    pub free_edge: [u32; 2],
    pub leads: [u32; 2],
    pub profile_rows: u32,
    pub profile: u32,
    pub term_counts: [u32; 2],
    pub terms: [[TermIndex; TERMS]; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct ProductTask {
    pub out: u32,
    pub out_pitch: u32,
    pub left: u32,
    pub left_pitch: u32,
    pub right: u32,
    pub right_pitch: u32,
    pub rows: u32,
    pub inner: u32,
    pub columns: u32,
}
