// The shape for software adapters: a large register block, and no workgroup memory or barriers.
// Loads are what is slow there. Costs by length slide through registers, so a step loads just one.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let index = id.x / tasks.invocations;
    var complete = true;
    if index < tasks.count {
        let task = &tasks.items[index];
        let term = (*task).term;
        let side = (*task).side;
        let pitch = (*task).pitch;
        let sources = (*task).sources;
        let row = pitch / 4u;
        let block = id.x % tasks.invocations;
        let vector = block % (row / LINES) * LINES;
        let end = block / (row / LINES) * ENDS;
        let core = term.origin + ((*task).end + i32(end)) * term.per_end + ((*task).line + 4 * i32(vector)) * term.per_line;

        var best_$e_$l = vec4(0);
        var steps = 0u;
        for (var source = 0u; source < sources; source++) {
            var start = (*task).starts[source];
            var at = (*task).source + source * pitch * row + vector;
            var last_$e = 0;
            if BY_LENGTH {
                last_$e = costs[core - start + 1 + $e];
            }
            for (var s = 0u; s < side; s++) {
                let from_$l = opened(at + $lu, term.open + start);
                let cost = core + start * term.per_start;
                if BY_LINE {
                    best_$e_$l = min(best_$e_$l, from_$l + four(cost + $e * term.per_end + 4 * $l));
                } else if BY_LENGTH {
                    let shortest = costs[cost];
                    let cost_$e = select(last_$e<, shortest, $e == 0);
                    best_$e_$l = min(best_$e_$l, from_$l + cost_$e);
                    last_$e = cost_$e;
                } else {
                    let cost_$e = costs[cost + $e];
                    best_$e_$l = min(best_$e_$l, from_$l + cost_$e);
                }
                start++;
                at += row;
                steps++;
            }
        }
        let dest = (*task).dest;
        let close = term.close + (*task).end;
        let site = term.site + (*task).line;
        finish(dest, pitch, end + $eu, vector + $lu, best_$e_$l, close, site);
        complete = steps == sources * side;
    }
    stamp(local, complete);
}
