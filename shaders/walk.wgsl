// Finds each pair's best end, and walks back from there by the tie rule of `src/gap/traceback.rs`.
// An invocation takes one pair for at most STEPS steps, and the next dispatch goes on from there.

struct Task {
    // In `costs`.
    header: i32,
    // The first anti-diagonal of blocks that has a trace. The walk pauses before it.
    first_diagonal: i32,
}

// It lies at `header.walker`.
struct Walker {
    has_overflowed: i32,
    is_done: i32,
    // The rows of blocks whose ends have been compared, and the best end's cost minus INF.
    scanned: i32,
    cost: i32,
    row: i32,
    column: i32,
    // The kind of step that leads on from this cell, or 0 at the path's end.
    kind: i32,
    spare: i32,
}

var<private> header: PairHeader;
var<private> walker: Walker;

fn scan_ends() {
    let at = header.ends + 2 * walker.scanned;
    if table[at].x < walker.cost {
        walker.cost = table[at].x;
        walker.row = table[at + 1].x;
        walker.column = table[at + 1].y;
    }
    walker.scanned++;
}

// The place of the trace of the walker's tile, which lies in this `block`.
fn trace_in(block: vec2<i32>) -> i32 {
    let left = walker.column & -WIDTH;
    let first_row = max(rows_of_strip(header, left).x, block.x * header.block_height);
    let of_strip = table[header.traces + block.x + block.y].x + block.x * header.block_trace + strip_trace(header, left);
    return of_strip + (walker.row - first_row) / HEIGHT * TILE_FOURS * halves(header);
}

fn half_of(element: vec2<i32>, index: i32) -> i32 {
    return (select(element.x, element.y, (index & 2) != 0) >> u32(16 * (index & 1))) & 0xffff;
}

// One of the numbers of a tile's trace.
fn number_in(trace: i32, index: i32) -> i32 {
    let at = trace + index / 4 * halves(header);
    var number = half_of(table[at], index);
    if halves(header) == 2 {
        number |= half_of(table[at + 1], index) << 16u;
    }
    return number;
}

fn step(kind: i32, rows: i32, columns: i32) {
    if (kind != PAIRS) | (walker.kind != PAIRS) {
        mark(header.marks, walker.row + walker.column, kind);
    }
    walker.kind = kind;
    walker.row -= rows;
    walker.column -= columns;
}

fn step_back(trace: i32) {
    let row = walker.row % HEIGHT;
    let column = walker.column % WIDTH;
    let bits = number_in(trace, row * WIDTH + column);
    let is_local = tasks.rules.is_local != 0;
    // A local alignment ends with a pair, and a gap follows one of its own kind only if gaps are chained.
    let must_pair = is_local & (walker.kind == 0);
    let barred = select(walker.kind, 0, tasks.rules.chain != 0);
    var up = select((bits >> 2u) & 15, 0, must_pair | (barred == DELETION));
    let back = select(bits >> 6u, 0, must_pair | (barred == INSERTION));
    let is_deletion = (up > 0) & ((back == 0) | ((bits & 2) != 0));
    if is_deletion & (up == HEIGHT) {
        up = row + number_in(trace, HEIGHT * (WIDTH + column) + row);
    }
    if is_deletion | (back > 0) {
        step(select(INSERTION, DELETION, is_deletion), select(0, up, is_deletion), select(back, 0, is_deletion));
    } else {
        walker.is_done = bits & 1;
        // A local alignment begins with the pair that ends in its first cell.
        if (walker.is_done == 0) | is_local {
            step(PAIRS, 1, 1);
        }
    }
}

fn walk(first_diagonal: i32) {
    for (var steps = 0; (steps < STEPS) & (walker.is_done == 0); steps++) {
        let block = vec2(walker.row / header.block_height, walker.column / header.block_width);
        if walker.scanned * header.block_height < header.rows {
            scan_ends();
        } else if walker.cost == 0 {
            walker.is_done = 1;
        } else if (block.x + block.y < first_diagonal) | (min(walker.row, walker.column) < 0) {
            break;
        } else {
            step_back(trace_in(block));
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    if id.x < tasks.count {
        header = header_at(tasks.items[id.x].header);
        let at = header.walker;
        let a = table[at];
        let b = table[at + 1];
        let c = table[at + 2];
        walker = Walker(a.x, a.y, b.x, b.y, c.x, c.y, table[at + 3].x, 0);
        if walker.has_overflowed == 0 {
            walk(tasks.items[id.x].first_diagonal);
            table[at] = vec2(0, walker.is_done);
            table[at + 1] = vec2(walker.scanned, walker.cost);
            table[at + 2] = vec2(walker.row, walker.column);
            table[at + 3] = vec2(walker.kind, 0);
        }
    }
    stamp(local, has_turns_left(tasks.rules.capacity));
}
