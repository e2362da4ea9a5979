// Saves a pair's candidate lists at a checkpoint, or puts them back. An invocation copies one list: its head, and only
// the sources that it holds. `paths.wgsl` and `lists.wgsl` explain those.

// Each field is a pair of places: in `original`, and in `copy`.
struct Task {
    heads: array<u32, 2>,
    sources: array<u32, 2>,
    lists: u32,
    // With 0, the heads may be any elements.
    capacity: u32,
}

@group(0) @binding(1) var<storage, read_write> copy: array<vec2<i32>>;
@group(0) @binding(2) var<storage, read> original: array<vec2<i32>>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let number = id.x / tasks.invocations;
    let list = id.x % tasks.invocations;
    if number < tasks.count {
        let task = tasks.items[number];
        if list < task.lists {
            let head = original[task.heads[0] + list];
            copy[task.heads[1] + list] = head;
            for (var slot = 0u; slot < min(u32(head.y & 0xff), task.capacity); slot++) {
                copy[task.sources[1] + list * task.capacity + slot] = original[task.sources[0] + list * task.capacity + slot];
            }
        }
    }
    stamp(local, true);
}
