// Costs that are looked up at scattered places lie in a texture, whose cache is made for that. It is one long
// array of *texels*, which hold four words each, cut into rows of TEXTURE_WIDTH.

@group(0) @binding(2) var costs: texture_2d<i32>;

fn texel(at: i32) -> vec4<i32> {
    return textureLoad(costs, vec2(u32(at) % TEXTURE_WIDTH, u32(at) / TEXTURE_WIDTH), 0);
}

// One of four words, by the last two bits of `index`. Not every driver keeps a vector in registers if it is indexed.
fn pick(four: vec4<i32>, index: i32) -> i32 {
    let two = select(four.xy, four.zw, (index & 2) != 0);
    return select(two.x, two.y, (index & 1) != 0);
}

// A word of the array that begins at the texel `first`.
fn word(first: i32, index: i32) -> i32 {
    return pick(texel(first + (index >> 2u)), index);
}

// The bytes of a word.
fn bytes_of(packed: i32) -> vec4<i32> {
    return (vec4(packed) >> vec4(0u, 8u, 16u, 24u)) & vec4(0xff);
}
