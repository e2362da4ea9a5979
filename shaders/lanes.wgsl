// The best score of many pairs, one in each invocation. The twin of `src/gap/lanes/kernel.rs`.
//
// The shared sequence lies across the columns, and the pair's own runs down the rows. A *block* of 16 columns is
// solved from top to bottom in registers. Each row reads its letter's scores from the profile, and trades a *border*
// with the `table`: its score in the column before the block, and the gaps that come from there.
//
// Unlike in the other kernels, these are scores, which are maximised. The host defines:
//   PIECES, Gaps, and `gaps_of`, `greatest` and `with_gaps`: a number for each affine piece.
//   IS_LOCAL: an alignment may begin and end in any cell.
//   ENDS_IN_COLUMNS: it is not local, and may end above the last row.
//   TRACED: there is one piece, each cell leaves a trace, and the invocation then walks its path back.

// One range of columns of many pairs.
struct Task {
    // In `costs`: those of all pairs. A pair's number is also the place in `table` of its best end so far, as a score
    // and a cell. Once its path is marked, the cell is that of its start.
    records: i32,
    first_pair: i32,
    count: u32,
    first_column: i32,
    end_column: i32,
    // The texels of the profile for one block: two for each class, with the scores in 16 bits.
    block_profile: i32,
    rows_are_target: i32,
    // Whether residues may be skipped for free at the start: of the rows, and of the columns.
    starts_free: array<i32, 2>,
    // Whether an alignment may end in any cell of the last row, and in any cell at all.
    ends_in_last_row: i32,
    ends_anywhere: i32,
    // For each piece, the cost of a gap's first residue, and of each further one.
    down_first: array<i32, 3>,
    down_slope: array<i32, 3>,
    across_first: array<i32, 3>,
    across_slope: array<i32, 3>,
}

struct LaneRecord {
    // In `costs`: the class of each row, in a byte.
    classes: i32,
    // The rows in the upper half, and the columns in the lower.
    extent: i32,
    profile: i32,
    // In `table`, like the rest: those of the first row. Each further row's lie a workgroup on.
    borders: i32,
    traces: i32,
    // From the traces of one block to those of the next.
    block_trace: i32,
    marks: i32,
    spare: i32,
}

@group(0) @binding(1) var<storage, read_write> table: array<vec2<i32>>;

const BLOCK = 16;
const STRIDE = i32(WORKGROUP);
// A cell's trace has four bits. Two hold the kind of step that enters it, as a mark does, or 0 if its local score is 0.
// The others say that the best gap down from it, and the best one across, open here.
const OPENS_DOWN = 4;
const OPENS_ACROSS = 8;
// The least score of a cell that is ranked with its column. No true score lies that low.
const NO_SCORE = -0x8000000;

struct Pieces {
    first: Gaps,
    slope: Gaps,
}

// What goes down a column: the score of its last cell, and the gaps that go on from there.
struct Column {
    score: i32,
    gaps: Gaps,
}

struct Quad {
    a: Column,
    b: Column,
    c: Column,
    d: Column,
}

// What goes along a row, into its next cell.
struct Row {
    diagonal: i32,
    gaps: Gaps,
    // See `ranked`.
    best: i32,
    trace: vec2<i32>,
}

var<private> task: Task;
var<private> down: Pieces;
var<private> across: Pieces;
// An alignment may end in this range of columns, counted from the block's first.
var<private> ends: vec2<i32>;
// The best end so far. Its cell has the target's position in the upper half, and the query's in the lower.
var<private> best: vec2<i32>;

fn pieces_of(first: array<i32, 3>, slope: array<i32, 3>) -> Pieces {
    return Pieces(gaps_of(vec3(first[0], first[1], first[2])), gaps_of(vec3(slope[0], slope[1], slope[2])));
}

// The score of a cell in row 0 or column 0, which lies `len` residues from the corner.
fn edge(pieces: Pieces, len: i32, is_free: i32) -> i32 {
    return select(greatest(-pieces.first - pieces.slope * (len - 1)), 0, (len == 0) | (is_free != 0));
}

fn cell_at(row: i32, column: i32) -> i32 {
    return select((column << 16u) | row, (row << 16u) | column, task.rows_are_target != 0);
}

// A number that is greatest for the best cell of a block's row. Where paths are traced, it also names the first of equals.
fn ranked(score: i32, column: i32) -> i32 {
    if TRACED {
        return score * BLOCK + BLOCK - 1 - column;
    }
    return score;
}

// `&` and `|` make no branch, unlike `&&` and `||`. With one for each column, SwiftShader compiles for over a minute.
fn raised(rank: i32, score: i32, column: i32) -> i32 {
    return select(rank, max(rank, ranked(score, column)), (column >= ends.x) & (column <= ends.y));
}

// Offers the best cell of a `row` in the block after the column `before`. The first of equals wins.
fn offer_end(rank: i32, row: i32, before: i32) {
    if TRACED {
        let end = vec2(rank >> 4u, cell_at(row, before + BLOCK - (rank & (BLOCK - 1))));
        best = select(best, end, (end.x > best.x) | ((end.x == best.x) & (end.y < best.y)));
    } else {
        best.x = max(best.x, rank);
    }
}

fn top_of(column: i32) -> Column {
    let score = edge(across, column + 1, task.starts_free[1]);
    return Column(score, score - down.first);
}

fn top_of_quad(column: i32) -> Quad {
    return Quad(top_of(column), top_of(column + 1), top_of(column + 2), top_of(column + 3));
}

// The tie rule of `src/gap/traceback.rs`, for a cell whose ways in have these scores.
fn trace_of(score: i32, paired: i32, from_above: i32, from_left: i32) -> i32 {
    let by_deletion = select(from_left, from_above, task.rows_are_target != 0);
    var kind = select(select(INSERTION, DELETION, by_deletion == score), PAIRS, paired == score);
    if IS_LOCAL {
        kind = select(kind, 0, score == 0);
    }
    let opens_down = score - greatest(down.first) >= from_above - greatest(down.slope);
    let opens_across = score - greatest(across.first) >= from_left - greatest(across.slope);
    return kind | select(0, OPENS_DOWN, opens_down) | select(0, OPENS_ACROSS, opens_across);
}

// Gotoh's recurrence for one cell.
fn solve_cell(above: Column, row: ptr<function, Row>, pair: i32, column: i32) -> Column {
    let paired = (*row).diagonal + pair;
    var score = max(paired, greatest(max(above.gaps, (*row).gaps)));
    if IS_LOCAL {
        // Past the last column a pair scores 0, so no cell there beats the best, or comes before it.
        score = max(score, 0);
        (*row).best = max((*row).best, ranked(score, column));
    } else if ENDS_IN_COLUMNS {
        (*row).best = raised((*row).best, score, column);
    }
    if TRACED {
        let trace = trace_of(score, paired, greatest(above.gaps), greatest((*row).gaps)) << u32(4 * (column % 8));
        (*row).trace |= select(vec2(trace, 0), vec2(0, trace), column >= 8);
    }
    (*row).diagonal = above.score;
    (*row).gaps = max((*row).gaps - across.slope, score - across.first);
    return Column(score, max(above.gaps - down.slope, score - down.first));
}

fn solve_quad(above: Quad, row: ptr<function, Row>, pairs: vec2<i32>, column: i32) -> Quad {
    let a = solve_cell(above.a, row, (pairs.x << 16u) >> 16u, column);
    let b = solve_cell(above.b, row, pairs.x >> 16u, column + 1);
    let c = solve_cell(above.c, row, (pairs.y << 16u) >> 16u, column + 2);
    let d = solve_cell(above.d, row, pairs.y >> 16u, column + 3);
    return Quad(a, b, c, d);
}

fn raised_by_quad(rank: i32, quad: Quad, column: i32) -> i32 {
    let so_far = raised(raised(rank, quad.a.score, column), quad.b.score, column + 1);
    return raised(raised(so_far, quad.c.score, column + 2), quad.d.score, column + 3);
}

fn best_of_row(quad0: Quad, quad1: Quad, quad2: Quad, quad3: Quad) -> i32 {
    let so_far = raised_by_quad(raised_by_quad(ranked(NO_SCORE, 0), quad0, 0), quad1, 4);
    return raised_by_quad(raised_by_quad(so_far, quad2, 8), quad3, 12);
}

// Solves the block after the column `before`.
fn solve_block(pair: LaneRecord, before: i32) {
    let rows = pair.extent >> 16u;
    let last_column = (pair.extent & 0xffff) - 1;
    ends = vec2(select(last_column, 0, task.ends_anywhere != 0), last_column) - before;
    var quad0 = top_of_quad(before);
    var quad1 = top_of_quad(before + 4);
    var quad2 = top_of_quad(before + 8);
    var quad3 = top_of_quad(before + 12);
    if ENDS_IN_COLUMNS {
        offer_end(best_of_row(quad0, quad1, quad2, quad3), 0, before);
    }
    let profile = pair.profile + before / BLOCK * task.block_profile;
    var diagonal = edge(across, before, task.starts_free[1]);
    var solved = 0;
    loop {
        let at = pair.borders + solved * select(STRIDE, 2 * STRIDE, PIECES > 1);
        var left = vec4(table[at], 0, 0);
        if PIECES > 1 {
            left = vec4(left.xy, table[at + STRIDE]);
        }
        if before == 0 {
            let score = edge(down, solved + 1, task.starts_free[0]);
            left = with_gaps(score, score - across.first);
        }
        let scores = profile + 2 * pick(bytes_of(word(pair.classes, solved >> 2u)), solved);
        let low = texel(scores);
        let high = texel(scores + 1);
        var row = Row(diagonal, gaps_of(left.yzw), ranked(NO_SCORE, 0), vec2(0));
        quad0 = solve_quad(quad0, &row, low.xy, 0);
        quad1 = solve_quad(quad1, &row, low.zw, 4);
        quad2 = solve_quad(quad2, &row, high.xy, 8);
        quad3 = solve_quad(quad3, &row, high.zw, 12);
        let right = with_gaps(quad3.d.score, row.gaps);
        table[at] = right.xy;
        if PIECES > 1 {
            table[at + STRIDE] = right.zw;
        }
        if TRACED {
            table[pair.traces + before / BLOCK * pair.block_trace + solved * STRIDE] = row.trace;
        }
        diagonal = left.x;
        solved++;
        if IS_LOCAL || ENDS_IN_COLUMNS {
            offer_end(row.best, solved, before);
        }
        if solved == rows { break; }
    }
    ends.x = select(ends.x, 0, task.ends_in_last_row != 0);
    offer_end(best_of_row(quad0, quad1, quad2, quad3), rows, before);
}

// Marks the path that ends in the cell `end`, and returns the cell where it starts.
fn walk_back(pair: LaneRecord, end: i32) -> i32 {
    let halves = vec2(end >> 16u, end & 0xffff);
    var cell = select(halves.yx, halves, task.rows_are_target != 0);
    let kind_down = select(INSERTION, DELETION, task.rows_are_target != 0);
    // The kind of step that leads on from the cell.
    var kind = 0;
    while all(cell > vec2(0)) {
        let column = cell.y - 1;
        let words = table[pair.traces + column / BLOCK * pair.block_trace + (cell.x - 1) * STRIDE];
        let trace = select(words.x, words.y, column % BLOCK >= 8) >> u32(4 * (column % 8));
        let opens = (trace & select(OPENS_ACROSS, OPENS_DOWN, kind == kind_down)) != 0;
        if select(opens, (trace & 3) != PAIRS, kind == PAIRS) | (kind == 0) {
            kind = trace & 3;
            if kind == 0 { break; }
            mark(pair.marks, cell.x + cell.y, kind);
        }
        cell -= vec2<i32>(vec2(kind == PAIRS) | vec2(kind == kind_down, kind != kind_down));
    }
    // What is left of one sequence is a gap, unless it may be skipped for free.
    let is_free = select(task.starts_free[1], task.starts_free[0], cell.x > 0) != 0;
    if any(cell > vec2(0)) & !is_free {
        mark(pair.marks, cell.x + cell.y, select(DELETION + INSERTION - kind_down, kind_down, cell.x > 0));
        return 0;
    }
    return cell_at(cell.x, cell.y);
}

// Solves the task's columns of one pair.
fn solve_pair(number: i32) {
    let at = task.records + select(number, 2 * number, TRACED);
    let first = texel(at);
    let second = texel(at + i32(TRACED));
    let pair = LaneRecord(first.x, first.y, first.z, first.w, second.x, second.y, second.z, second.w);
    let columns = pair.extent & 0xffff;
    if task.first_column >= columns {
        return;
    }
    best = table[number];
    if task.first_column == 0 {
        let row = select(pair.extent >> 16u, 0, task.ends_anywhere != 0);
        best = vec2(select(NO_SCORE, edge(down, row, task.starts_free[0]), task.ends_in_last_row != 0), cell_at(row, 0));
    }
    var before = task.first_column;
    loop {
        solve_block(pair, before);
        before += BLOCK;
        if before >= min(columns, task.end_column) { break; }
    }
    if TRACED && before >= columns {
        best.y = walk_back(pair, best.y);
    }
    table[number] = best;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    task = tasks.items[0];
    down = pieces_of(task.down_first, task.down_slope);
    across = pieces_of(task.across_first, task.across_slope);
    if id.x < task.count {
        solve_pair(task.first_pair + i32(id.x));
    }
    stamp(local, has_turns_left(task.block_profile));
}
