// What every kernel shares. The host puts this, and the constants of the kernel's shape, in front
// of the kernel. It also repeats each line that holds `$e` or `$l` once for each element, and each
// vector of four, of a box's register block, since not every driver unrolls loops. `$e<` is the one before `$e`.
//
// Costs are fixed-point, and at most INF. Tables of tiles hold a cost minus INF, so that a fresh buffer,
// which is zeroed, reads as unreachable, and `min(x, 0)` holds a sum at INF.
//
// Each kernel declares binding 1, the `table` that it writes, and binding 2, the `costs` that it reads.

// One way to pay for a gap. The fields are indices into `costs`, or steps between them:
// core[origin + start * per_start + end * per_end + line * per_line]
//   + open[start] + close[end] + site[line]
struct Term {
    origin: i32,
    per_start: i32,
    per_end: i32,
    per_line: i32,
    open: i32,
    close: i32,
    site: i32,
}

@group(0) @binding(0) var<storage, read> tasks: Tasks;
@group(0) @binding(3) var<storage, read_write> stamps: atomic<u32>;

// The host expects one stamp from each workgroup. A driver that drops a workgroup, or ends a loop
// early, makes the count wrong.
fn stamp(local: u32, complete: bool) {
    if !complete {
        atomicAdd(&stamps, 0x10001u);
    } else if local == 0u {
        atomicAdd(&stamps, 1u);
    }
}

// Whether this invocation may still run loops, which lavapipe ends silently after too many. `positive` is any such
// number that the compiler does not know, so that it cannot unroll this one.
fn has_turns_left(positive: i32) -> bool {
    var turns = 0;
    while turns < min(positive, 1) + 2 {
        turns++;
    }
    return turns == 3;
}
