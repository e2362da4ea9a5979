// The shape for hardware GPUs. A workgroup updates REGION × REGION cells, which divide the tile evenly.
// It copies DEPTH rows of sources and costs at a time to workgroup memory, with neighbouring invocations
// reading neighbouring words, and each invocation then works through them in registers.

const DEPTH = 16u;
const VECTORS = REGION / 4u;
// Invocations across the lines of a region. Each takes every ACROSS-th vector, which keeps
// neighbours in different banks of workgroup memory.
const ACROSS = VECTORS / LINES;

var<workgroup> staged_sources: array<vec4<i32>, DEPTH * VECTORS>;
var<workgroup> staged_costs: array<i32, DEPTH * REGION>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let regions = tasks.invocations / WORKGROUP;
    let task = &tasks.items[group.x / regions];
    let term = (*task).term;
    let side = (*task).side;
    let pitch = (*task).pitch;
    let sources = (*task).sources;
    let row = pitch / 4u;
    let regions_across = pitch / REGION;
    let first_vector = group.x % regions % regions_across * VECTORS;
    let first_end = group.x % regions / regions_across * REGION;
    let vector = local % ACROSS;
    let end = local / ACROSS * ENDS;
    let core = term.origin + (*task).end * term.per_end + (*task).line * term.per_line;

    var best_$e_$l = vec4(0);
    var steps = 0u;
    for (var source = 0u; source < sources; source++) {
        let plane = (*task).source + source * pitch * row;
        for (var first = 0u; first < side; first += DEPTH) {
            let start = (*task).starts[source] + i32(first);
            let depth = min(DEPTH, side - first);
            for (var at = local; at < depth * VECTORS; at += WORKGROUP) {
                let s = at / VECTORS;
                let column = first_vector + at % VECTORS;
                staged_sources[at] = opened(plane + (first + s) * row + column, term.open + start + i32(s));
            }
            if !BY_LINE {
                for (var at = local; at < depth * REGION; at += WORKGROUP) {
                    let e = first_end + at % REGION;
                    staged_costs[at] = costs[core + (start + i32(at / REGION)) * term.per_start + i32(e)];
                }
            }
            workgroupBarrier();
            for (var s = 0u; s < depth; s++) {
                let from_$l = staged_sources[s * VECTORS + vector + $lu * ACROSS];
                if BY_LINE {
                    let cost = core + (start + i32(s)) * term.per_start;
                    let row_$e = cost + i32(first_end + end + $eu) * term.per_end;
                    let line_$l = 4 * i32(first_vector + vector + $lu * ACROSS);
                    best_$e_$l = min(best_$e_$l, from_$l + four(row_$e + line_$l));
                } else {
                    let cost_$e = staged_costs[s * REGION + end + $eu];
                    best_$e_$l = min(best_$e_$l, from_$l + cost_$e);
                }
                steps++;
            }
            workgroupBarrier();
        }
    }
    let dest = (*task).dest;
    let close = term.close + (*task).end;
    let site = term.site + (*task).line;
    let end_$e = first_end + end + $eu;
    let vector_$l = first_vector + vector + $lu * ACROSS;
    finish(dest, pitch, end_$e, vector_$l, best_$e_$l, close, site);
    stamp(local, steps == sources * side);
}
