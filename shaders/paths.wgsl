// What the kernels `lists` and `walk` share. `src/gap/candidates/gpu/mod.rs` explains the method, and
// `pack.rs` there writes these records. Unlike in the kernels for boxes, costs are held as they are.

// The cells of a tile.
const HEIGHT = 8;
const WIDTH = 4;

// What holds for all pairs of a dispatch. A flag is 0 or 1.
struct Rules {
    chain: i32,
    is_local: i32,
    // Whether a path may begin and end anywhere in the first and last column, and in the first and last row.
    has_free_rows: i32,
    has_free_columns: i32,
    ends_anywhere: i32,
    // The most sources in a list, and the lists of a line.
    capacity: i32,
    lists_a_row: i32,
    lists_a_column: i32,
}

struct Tasks {
    count: u32,
    // Those of all tasks together.
    invocations: u32,
    rules: Rules,
    items: array<Task>,
}

// One pair's table.
struct PairHeader {
    // Cells: one more than the letters.
    rows: i32,
    columns: i32,
    // Only the cells with `i - j <= below` and `j - i <= above` need be solved.
    below: i32,
    above: i32,
    // In `costs`: the class of each row and of each column, and a `CostRecord`.
    row_classes: i32,
    column_classes: i32,
    cost_record: i32,
    // In `table`, like all places from here on.
    walker: i32,
    // The cells of a block, which are powers of two. The rows in the trace of a strip, and the size of a block's trace.
    block_height: i32,
    block_width: i32,
    strip_rows: i32,
    block_trace: i32,
    // For each row of blocks: its best end so far, as cost - INF, and the column at which its latest block ended.
    // Then the cell of that end.
    ends: i32,
    // For each anti-diagonal of blocks, where a block in row 0 would have its trace.
    traces: i32,
    // For each strip: the four best costs in its latest row, and then one more than its first column, and its next row.
    borders: i32,
    marks: i32,
    // The heads of the lists, and their sources. The lists of rows have negative numbers.
    heads: i32,
    sources: i32,
    // Lines whose numbers agree in these bits take turns at the same lists.
    row_ring: i32,
    column_ring: i32,
}

@group(0) @binding(1) var<storage, read_write> table: array<vec2<i32>>;

fn header_at(at: i32) -> PairHeader {
    let a = texel(at);
    let b = texel(at + 1);
    let c = texel(at + 2);
    let d = texel(at + 3);
    let e = texel(at + 4);
    return PairHeader(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, c.x, c.y, c.z, c.w, d.x, d.y, d.z, d.w, e.x, e.y, e.z, e.w);
}

// The rows that the strip from the column `left` solves, as a range. It reaches one row below the band, which hands
// a cost on to the next strip.
fn rows_of_strip(header: PairHeader, left: i32) -> vec2<i32> {
    let first = max(left - header.above, 0);
    let end = min(left + WIDTH + 1 + header.below, header.rows);
    return vec2(first, end + HEIGHT - 1) & vec2(-HEIGHT);
}

// A tile's trace is 16 fours of numbers. First come its rows, with these bits for each cell:
//   0      the path begins here
//   1      the best vertical gap costs no more than the best horizontal one
//   2..6   the length of the former, or HEIGHT if it starts above the tile
//   6..    the length of the latter
// A length is 0 unless its gap is cheaper than the pair or the beginning. Then come two fours for each column, which say
// for each cell how far above the tile's first row the best of the gaps from there starts.
const TILE_FOURS = 16;

// The lower halves of four numbers are one element of `table`. Where they may not suffice, the upper halves follow.
fn halves(header: PairHeader) -> i32 {
    return 1 + i32((header.rows > NARROW_ROWS) | (header.columns > NARROW_COLUMNS));
}

// Where the first tile of a strip of a block has its trace, counted from the block's.
fn strip_trace(header: PairHeader, left: i32) -> i32 {
    return (left & (header.block_width - 1)) / WIDTH * header.strip_rows / HEIGHT * TILE_FOURS * halves(header);
}
