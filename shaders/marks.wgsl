// A path leaves the device as *marks*: two bits for each anti-diagonal of cells, which are 0 but where a gap or a
// stretch of pairs ends. `Path::of_marks` reads them.

const PAIRS = 1;
const DELETION = 2;
const INSERTION = 3;

// `marks` is their place in `table`, which must have been zeroed.
fn mark(marks: i32, diagonal: i32, kind: i32) {
    let bits = kind << u32(2 * (diagonal % 16));
    table[marks + diagonal / 32] |= select(vec2(bits, 0), vec2(0, bits), diagonal % 32 >= 16);
}
