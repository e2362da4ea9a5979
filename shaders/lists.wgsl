// One anti-diagonal of blocks, for many pairs. An invocation takes a block. It cuts that into *strips* of four columns,
// and walks down each strip a tile of eight rows at a time, so that a row of a tile is one vector.
//
//                   lists of the columns
//                       | | | |            1. Each column's list *admits* the sources of the tile above, and *serves*
//                     +-v-v-v-v-+             the gaps that come into this one.
//        lists of   --> . . . . -->        2. Row by row: the row's list serves the gaps from the left, the gaps inside
//        the rows   --> . . . . -->           the tile are all tried, and the cells are finished and traced. The list
//                     |   ...   |             then admits the row's sources.
//                     +-|-|-|-|-+
//
// A list holds the sources of one line and one term that can still win, the oldest first, by the rule of
// `src/gap/candidates/dominance.rs`. It is thinned in the pass that serves it. That may leave a dead source for a later
// tile to drop, which does no harm. Of equal gaps the shorter wins.
//
// The host defines:
//   SHARED: pair costs go by two classes of a byte each. If not, they lie in a profile.
//   PLAIN: each axis has one term that holds everywhere, with no open, close or site costs.
//   INTRONS: there are further vertical terms, whose gaps are all longer than a tile.
//   PERIODIC: some term has several lists on a line.
//
// No array is indexed by a variable, so that all stay in registers. Loops test at their end where they can, since
// lavapipe would else run the body once more, with every lane idle.

// A run of blocks on one anti-diagonal of one pair, from the top down.
struct Task {
    // In `costs`.
    header: i32,
    diagonal: i32,
    first_row: i32,
    first_invocation: u32,
    // In `table`: the first block's trace, which the others follow. 0 asks for no trace.
    trace: i32,
}

// The costs of one pair, or of many. Places are in `costs`.
struct CostRecord {
    // The pair costs, and the words in a row of them.
    pairs: i32,
    pairs_a_row: i32,
    // What a residue of the target, and of the query, has added to all costs.
    row_potential: i32,
    column_potential: i32,
    // The horizontal term of the first row, of the inner ones, and of the last.
    first_row_term: i32,
    inner_row_term: i32,
    last_row_term: i32,
    // The vertical terms follow the record. The lower half counts them, and the upper half those that come first,
    // which have gaps that fit a tile.
    vertical_terms: i32,
}

// One way to pay for a gap: `core[length] + open[start] + close[end] + site[line]`. Places are in `costs`.
struct LengthTerm {
    // By length: the core costs of that length and the next three.
    windows: i32,
    // By age: kills younger, dies by older, kills older, dies by younger. Before them lie two texels for each of those
    // roles, with the ages from 8 down to 1.
    keys: i32,
    // A line has a list for each position modulo this.
    period: i32,
    longest: i32,
    // A word for each position. 0 stands for all zeros.
    open: i32,
    close: i32,
    site: i32,
    // Bits for the kinds of line that the term holds on: the first, the inner ones, the last.
    lines: i32,
}

// The best gaps that end in four cells.
struct Gaps {
    cost: vec4<i32>,
    start: vec4<i32>,
}

// Something for each row of a tile.
struct Eight {
    upper: vec4<i32>,
    lower: vec4<i32>,
}

struct ColumnGaps {
    upper: Gaps,
    lower: Gaps,
}

// A source's cost plus its key in each role. It is dead if a sum with which it dies is above a rival's that kills.
struct Sums {
    kills_younger: i32,
    dies_by_older: i32,
    kills_older: i32,
    dies_by_younger: i32,
}

// A list, as far as a pass has thinned it.
struct Thinned {
    count: i32,
    // The least sum by which its sources kill a younger one, and the sum with which its last dies by a younger one.
    kills: i32,
    last_dies: i32,
}

const UNREACHED = vec4(INF);
const NO_GAPS = Gaps(UNREACHED, vec4(0));
const NO_SOURCES = Thinned(0, INF, -INF);
// Where the keys of the eight youngest ages lie for each role, counted from `LengthTerm.keys`.
const KILLS_YOUNGER = -8;
const DIES_BY_OLDER = -6;
const KILLS_OLDER = -4;
const DIES_BY_YOUNGER = -2;
const FOUR = vec4(0, 1, 2, 3);
const ALL = vec4(true);

var<private> rules: Rules;
// Those of the pair, as they were read at the top of the strip.
var<private> pair: PairHeader;
var<private> record: CostRecord;
// The rows of the tile that are still to come, with the costs of the best gaps that end in them from above the tile. A
// row that is finished moves from the front to the back, and then holds the costs from which a vertical gap may start.
var<private> tile: array<vec4<i32>, HEIGHT>;
// The block's best end so far, as a cost, a row and a column.
var<private> best_end: vec3<i32>;
var<private> has_overflowed: bool;

fn plus(a: vec4<i32>, b: vec4<i32>) -> vec4<i32> {
    return min(a + b, vec4(INF));
}

fn least(four: vec4<i32>) -> i32 {
    return min(min(four.x, four.y), min(four.z, four.w));
}

fn bits_of(flags: vec4<bool>) -> u32 {
    let bits = select(vec4(0u), vec4(1u, 2u, 4u, 8u), flags);
    return bits.x | bits.y | bits.z | bits.w;
}

fn flags_of(bits: u32) -> vec4<bool> {
    return (vec4(bits) & vec4(1u, 2u, 4u, 8u)) != vec4(0u);
}

// ---- Costs ----

fn record_at(at: i32) -> CostRecord {
    let a = texel(at);
    let b = texel(at + 1);
    return CostRecord(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w);
}

fn term_at(at: i32) -> LengthTerm {
    let a = texel(at);
    let b = texel(at + 1);
    return LengthTerm(a.x, a.y, select(1, a.z, PERIODIC), a.w, b.x, b.y, b.z, b.w);
}

fn vertical_term(number: i32) -> LengthTerm {
    return term_at(pair.cost_record + 2 + 2 * number);
}

// Four open, close or site costs, from a multiple of four on. Those before position 0 are copies of the first.
fn addends(values: i32, first: i32) -> vec4<i32> {
    return texel(select(values + max(first >> 2u, 0), 0, values == 0));
}

// The same from any position on.
fn shifted_addends(values: i32, first: i32) -> vec4<i32> {
    let a = addends(values, first);
    let b = addends(values, first + 4);
    let by_two = (first & 2) != 0;
    let near = select(a, vec4(a.zw, b.xy), by_two);
    return select(near, vec4(near.yzw, select(b.x, b.z, by_two)), (first & 1) != 0);
}

// Which of the lines from `first` on the term holds on, in a table of `count` lines.
fn holds_on(term: LengthTerm, first: i32, count: i32) -> vec4<bool> {
    let lines = first + FOUR;
    let kinds = select(select(vec4(2), vec4(4), lines == vec4(count - 1)), vec4(1), lines == vec4(0));
    return ((kinds & vec4(term.lines)) != vec4(0)) & (lines < vec4(count));
}

// The potential of so many residues, held at INF. A product that would overflow shows in floating point.
fn potential(of_one: i32, residues: vec4<i32>) -> vec4<i32> {
    return select(min(residues * of_one, UNREACHED), UNREACHED, vec4<f32>(residues) * f32(of_one) > vec4(1.5 * f32(INF)));
}

// The costs of the pairs that end in four cells of the row `i`. `classes` holds those of their columns.
fn pair_costs(i: i32, left: i32, classes: i32) -> vec4<i32> {
    let packed = word(pair.row_classes, select(i, i >> 2u, SHARED));
    if !SHARED {
        return texel(record.pairs + packed * (record.pairs_a_row >> 2u) + (left >> 2u));
    }
    let at = pick(bytes_of(packed), i) * record.pairs_a_row + bytes_of(classes);
    return vec4(word(record.pairs, at.x), word(record.pairs, at.y), word(record.pairs, at.z), word(record.pairs, at.w));
}

// `gaps`, with those of these costs from `start` where they are `allowed` and no dearer. No gap so far starts later.
fn or_nearer(gaps: Gaps, cost: vec4<i32>, start: i32, allowed: vec4<bool>) -> Gaps {
    let wins = (cost <= gaps.cost) & allowed;
    return Gaps(select(gaps.cost, cost, wins), select(gaps.start, vec4(start), wins));
}

// The same for a source of a list. Where a line has several lists, an earlier one may have served a later start.
fn or_served(gaps: Gaps, cost: vec4<i32>, start: i32) -> Gaps {
    if PLAIN && !INTRONS && !PERIODIC {
        return or_nearer(gaps, cost, start, ALL);
    }
    return or_nearer(gaps, cost, start, (cost < gaps.cost) | (vec4(start) > gaps.start));
}

// ---- Lists ----

// A source is its cost and its position. A head's second word holds the count in its last byte, and above that the
// tile of the line that it is of. A row's first head also holds the best cost that lies diagonally before the next strip.
fn head_of(list: i32) -> i32 {
    return pair.heads + list;
}

fn sources_of(list: i32) -> i32 {
    return pair.sources + list * rules.capacity;
}

fn count_in(head: vec2<i32>, line: i32) -> i32 {
    return select(0, head.y & 0xff, (head.y >> 8u) == line / WIDTH);
}

fn counted(count: i32, line: i32) -> i32 {
    return ((line / WIDTH) << 8u) | count;
}

fn sums_of(term: LengthTerm, cost: i32, age: i32) -> Sums {
    let sums = cost + texel(term.keys + age);
    return Sums(sums.x, min(sums.y, INF), sums.z, min(sums.w, INF));
}

// Lets four new sources, of the ages from 4 or from 8 down, meet the younger ones. `younger` is the least sum of those
// so far. Returns a bit for each that lives.
fn outlive_younger(term: LengthTerm, are_young: bool, costs: vec4<i32>, younger: ptr<function, i32>) -> u32 {
    let keys = term.keys + i32(are_young);
    let sums = costs + texel(keys + KILLS_OLDER);
    let after = min(vec4(*younger), vec4(min(sums.y, min(sums.z, sums.w)), min(sums.z, sums.w), sums.w, INF));
    *younger = min(after.x, sums.x);
    return bits_of((plus(costs, texel(keys + DIES_BY_YOUNGER)) <= after) & (costs < vec4(INF)));
}

fn outlive_older(term: LengthTerm, are_young: bool, costs: vec4<i32>, older: ptr<function, i32>) -> u32 {
    let keys = term.keys + i32(are_young);
    let sums = costs + texel(keys + KILLS_YOUNGER);
    let before = min(vec4(*older), vec4(INF, sums.x, min(sums.x, sums.y), min(min(sums.x, sums.y), sums.z)));
    *older = min(before.w, sums.w);
    return bits_of(plus(costs, texel(keys + DIES_BY_OLDER)) <= before);
}

// A bit for each of the `count` positions before `next` that belongs in the list of `phase`, and is not too old.
fn entrants(term: LengthTerm, phase: i32, next: i32, count: i32) -> u32 {
    var bits = 0xffu << u32(max(count - term.longest, 0));
    if PERIODIC {
        // A bit for every multiple of the period, which this geometric series adds up. The shift lines it up with the phase.
        let comb = (1u << u32(term.period * ((HEIGHT + term.period - 1) / term.period))) / ((1u << u32(term.period)) - 1u);
        bits &= select(comb, 0xffu, term.period == 1) << u32((phase + term.period * HEIGHT - (next - count) % term.period) % term.period);
    }
    return bits;
}

// Keeps the source in `slot` if it can still win at the position `next`, and closes the list up.
fn thin(list: ptr<function, Thinned>, sources: i32, slot: i32, source: vec2<i32>, term: LengthTerm, next: i32, younger: i32) {
    let age = next - source.y;
    let sums = sums_of(term, source.x, age);
    if (age <= term.longest) & (sums.dies_by_older <= (*list).kills) & (sums.dies_by_younger <= younger) {
        // A source takes the place of a neighbour that it kills.
        let count = (*list).count + i32((*list).last_dies <= sums.kills_older);
        *list = Thinned(count, min((*list).kills, sums.kills_younger), sums.dies_by_younger);
        if count != slot + 1 {
            table[sources + count - 1] = source;
        }
    }
}

// Takes the bits of new sources away if they would not fit a list that has `count`.
fn that_fit(alive: u32, count: i32) -> u32 {
    let fit = count + i32(countOneBits(alive)) <= rules.capacity;
    has_overflowed |= !fit;
    return select(0u, alive, fit);
}

// ---- Traces ----

// Writes four numbers of a tile's trace, which lies at `trace`.
fn write_trace(trace: i32, place: i32, four: vec4<i32>) {
    let at = trace + place * halves(pair);
    table[at] = (four.xz & vec2(0xffff)) | (four.yw << vec2(16u));
    if halves(pair) == 2 {
        table[at + 1] = (four.xz >> vec2(16u)) | (four.yw & vec2(-0x10000));
    }
}

// ---- Columns ----

// Offers the gaps from one source to the rows from `top` on. `closes` are their close and site costs.
fn serve_column(gaps: ptr<function, ColumnGaps>, term: LengthTerm, source: vec2<i32>, top: i32, closes: Eight) {
    let window = term.windows + top - source.y;
    var upper = source.x + texel(window);
    var lower = source.x + texel(window + 4);
    if !PLAIN || INTRONS {
        upper = min(upper, vec4(INF)) + closes.upper;
        lower = min(lower, vec4(INF)) + closes.lower;
    }
    *gaps = ColumnGaps(or_served((*gaps).upper, upper, source.y), or_served((*gaps).lower, lower, source.y));
}

// The open costs added to the sources in the rows before `top`, or INF for those that are not among the `bits`.
fn opened(term: LengthTerm, top: i32, bits: u32) -> Eight {
    var upper = vec4(tile[0].x, tile[1].x, tile[2].x, tile[3].x);
    var lower = vec4(tile[4].x, tile[5].x, tile[6].x, tile[7].x);
    if !PLAIN || INTRONS {
        upper = plus(upper, addends(term.open, top - HEIGHT));
        lower = plus(lower, addends(term.open, top - 4));
    }
    return Eight(select(UNREACHED, upper, flags_of(bits)), select(UNREACHED, lower, flags_of(bits >> 4u)));
}

// Takes one list of the column `j` to the row `top`: it admits the `fresh` sources, and serves the rows from there.
fn advance_list(gaps: ptr<function, ColumnGaps>, term: LengthTerm, list: i32, j: i32, top: i32, fresh: Eight, closes: Eight) {
    var younger = INF;
    var alive = outlive_younger(term, true, fresh.lower, &younger) << 4u;
    alive |= outlive_younger(term, false, fresh.upper, &younger);

    let count = count_in(table[head_of(list)], j);
    let sources = sources_of(list);
    var kept = NO_SOURCES;
    if count > 0 {
        var slot = 0;
        loop {
            let source = table[sources + slot];
            thin(&kept, sources, slot, source, term, top, younger);
            serve_column(gaps, term, source, top, closes);
            slot++;
            if slot == count { break; }
        }
    }

    var older = kept.kills;
    let upper_alive = outlive_older(term, false, fresh.upper, &older);
    alive = that_fit(alive & (upper_alive | (outlive_older(term, true, fresh.lower, &older) << 4u)), kept.count);
    if alive != 0u {
        loop {
            let row = i32(firstTrailingBit(alive));
            let source = vec2(pick(select(fresh.upper, fresh.lower, row >= 4), row), top - HEIGHT + row);
            table[sources + kept.count] = source;
            kept.count++;
            serve_column(gaps, term, source, top, closes);
            alive &= alive - 1u;
            if alive == 0u { break; }
        }
    }
    if kept.count != count {
        table[head_of(list)] = vec2(0, counted(kept.count, j));
    }
}

// The best gaps that come into the column `j` from above the row `top`. The column is the first of `tile`.
fn advance_column(j: i32, top: i32) -> ColumnGaps {
    var gaps = ColumnGaps(NO_GAPS, NO_GAPS);
    var list = (j & pair.column_ring) * rules.lists_a_column;
    var number = 0;
    loop {
        let term = vertical_term(number);
        if holds_on(term, j, pair.columns).x {
            let site = vec4(pick(addends(term.site, j), j));
            let closes = Eight(plus(addends(term.close, top), site), plus(addends(term.close, top + 4), site));
            var phase = 0;
            loop {
                advance_list(&gaps, term, list, j, top, opened(term, top, entrants(term, phase, top, HEIGHT)), closes);
                list++;
                phase++;
                if !PERIODIC || phase == term.period { break; }
            }
        }
        number++;
        if (PLAIN && !INTRONS) || number >= (record_at(pair.cost_record).vertical_terms & 0xffff) { break; }
    }
    return gaps;
}

// Trades the sources in `tile` for the gaps that come into the tile below it, whose first row is `top`. Unless `trace`
// is 0, it notes there how far above that row they start.
fn advance_columns(left: i32, top: i32, trace: i32) {
    var column = 0;
    loop {
        let gaps = advance_column(left + column, top);
        let upper = gaps.upper.cost;
        let lower = gaps.lower.cost;
        tile = array(
            vec4(tile[0].yzw, upper.x), vec4(tile[1].yzw, upper.y), vec4(tile[2].yzw, upper.z), vec4(tile[3].yzw, upper.w),
            vec4(tile[4].yzw, lower.x), vec4(tile[5].yzw, lower.y), vec4(tile[6].yzw, lower.z), vec4(tile[7].yzw, lower.w),
        );
        if trace != 0 {
            write_trace(trace, HEIGHT + 2 * column, top - gaps.upper.start);
            write_trace(trace, HEIGHT + 2 * column + 1, top - gaps.lower.start);
        }
        column++;
        if column == WIDTH { break; }
    }
}

// `gaps`, with those of one `length` that start within the tile and end in the row `i`. Their sources are `costs`.
fn or_short(gaps: Gaps, costs: vec4<i32>, core: i32, sites: vec4<i32>, i: i32, length: i32) -> Gaps {
    let is_inside = vec4(length <= i % HEIGHT);
    if PLAIN {
        return or_nearer(gaps, costs + core, i - length, is_inside);
    }
    let cost = plus(costs, vec4(core)) + sites;
    return or_nearer(gaps, cost, i - length, is_inside & ((cost < gaps.cost) | (vec4(i - length) > gaps.start)));
}

// The best vertical gaps that end in the row `i`, which is the first of `tile`.
fn vertical_gaps(i: i32, left: i32) -> Gaps {
    var gaps = Gaps(tile[0], vec4(i - HEIGHT));
    var number = 0;
    loop {
        let term = vertical_term(number);
        var short = texel(term.windows + 1);
        var long = texel(term.windows + 5);
        var sites = vec4(0);
        if !PLAIN {
            short = plus(short, shifted_addends(term.open, i - 4).wzyx);
            long = plus(long, shifted_addends(term.open, i - 8).wzyx);
            sites = plus(addends(term.site, left), vec4(pick(addends(term.close, i), i)));
            sites = select(UNREACHED, sites, holds_on(term, left, pair.columns));
        }
        gaps = or_short(gaps, tile[1], long.z, sites, i, 7);
        gaps = or_short(gaps, tile[2], long.y, sites, i, 6);
        gaps = or_short(gaps, tile[3], long.x, sites, i, 5);
        gaps = or_short(gaps, tile[4], short.w, sites, i, 4);
        gaps = or_short(gaps, tile[5], short.z, sites, i, 3);
        gaps = or_short(gaps, tile[6], short.y, sites, i, 2);
        gaps = or_short(gaps, tile[7], short.x, sites, i, 1);
        number++;
        if PLAIN || number >= (record.vertical_terms >> 16u) { break; }
    }
    return gaps;
}

// ---- Rows ----

// One pass over a row's list, which may serve the cells from `left` on, and may thin the list for those after them.
fn scan_row(gaps: ptr<function, Gaps>, term: LengthTerm, list: i32, count: i32, left: i32, serves: bool, thins: bool) -> Thinned {
    var kept = NO_SOURCES;
    if count > 0 {
        let sources = sources_of(list);
        var slot = 0;
        loop {
            let source = table[sources + slot];
            if serves {
                *gaps = or_served(*gaps, source.x + texel(term.windows + left - source.y), source.y);
            }
            if thins {
                thin(&kept, sources, slot, source, term, left + WIDTH, INF);
            }
            slot++;
            if slot == count { break; }
        }
    }
    return kept;
}

// Adds to a row's list, which has been thinned, those of the `fresh` sources that can still win. Returns its count.
fn admit_row(term: LengthTerm, list: i32, thinned: Thinned, fresh: vec4<i32>, left: i32) -> i32 {
    let sources = sources_of(list);
    var younger = INF;
    var older = thinned.kills;
    var count = thinned.count;
    var alive = outlive_younger(term, true, fresh, &younger) & outlive_older(term, true, fresh, &older);
    // The youngest sources die first, so those that the fresh ones kill lie at the end.
    if thinned.last_dies > younger {
        loop {
            count--;
            if count == 0 { break; }
            let last = table[sources + count - 1];
            if sums_of(term, last.x, left + WIDTH - last.y).dies_by_younger <= younger { break; }
        }
    }
    alive = that_fit(alive, count);
    if alive != 0u {
        loop {
            let column = i32(firstTrailingBit(alive));
            table[sources + count] = vec2(pick(fresh, column), left + column);
            count++;
            alive &= alive - 1u;
            if alive == 0u { break; }
        }
    }
    return count;
}

// The horizontal term of the row `i`. One that holds on no lines stands for none.
fn row_term(i: i32) -> LengthTerm {
    let later = select(record.inner_row_term, record.last_row_term, i == pair.rows - 1);
    return term_at(select(later, record.first_row_term, i == 0));
}

// The costs of the paths that begin in four cells. A local one begins with the pair that ends there.
fn seeds(i: i32, left: i32, pairs: vec4<i32>) -> vec4<i32> {
    let is_local = rules.is_local != 0;
    if !(is_local | (i == 0) | (left == 0)) {
        return UNREACHED;
    }
    let j = left + FOUR;
    let back = i32(is_local);
    let lead = plus(potential(record.row_potential, vec4(i - back)), potential(record.column_potential, j - back));
    let in_first_row = vec4(i == 0) & ((j == vec4(0)) | vec4(rules.has_free_columns != 0));
    let on_edge = in_first_row | ((j == vec4(0)) & vec4(rules.has_free_rows != 0));
    let may_begin = select(on_edge, vec4(i > 0) & (j > vec4(0)), is_local);
    return select(UNREACHED, select(lead, plus(lead, pairs), is_local), may_begin);
}

// Lowers `best_end` by the paths that end in four cells, at these costs. The first of equals wins, by row and column.
fn offer_ends(i: i32, left: i32, costs: vec4<i32>) {
    let rows_after = pair.rows - 1 - i;
    let columns_after = pair.columns - 1 - left - FOUR;
    if (rules.ends_anywhere != 0) | (rows_after == 0) | (columns_after.w <= 0) {
        let in_last_column = columns_after == vec4(0);
        let in_last_row = vec4(rows_after == 0) & (in_last_column | vec4(rules.has_free_columns != 0));
        let on_edge = in_last_row | (in_last_column & vec4(rules.has_free_rows != 0));
        let may_end = (on_edge | vec4(rules.ends_anywhere != 0)) & (columns_after >= vec4(0));
        let trail = plus(potential(record.row_potential, vec4(rows_after)), potential(record.column_potential, columns_after));
        let totals = select(UNREACHED, plus(costs, trail), may_end);
        let total = least(totals);
        if (total < best_end.x) | ((total == best_end.x) & (i < best_end.y)) {
            best_end = vec3(total, i, left + i32(firstTrailingBit(bits_of(totals == vec4(total)))));
        }
    }
}

// The cells of a row of a tile, and the term of its gaps.
struct Cells {
    paired: vec4<i32>,
    // A gap from above the tile starts `HEIGHT` rows up here. `advance_columns` traces where it really does.
    down: Gaps,
    // Without their close and site costs, which are `closes`.
    across: Gaps,
    opens: vec4<i32>,
    closes: vec4<i32>,
}

fn closed_across(cells: Cells) -> vec4<i32> {
    if PLAIN {
        return cells.across.cost;
    }
    return plus(cells.across.cost, cells.closes);
}

// The costs from which a horizontal gap may start, with its open costs.
fn across_sources(cells: Cells) -> vec4<i32> {
    let sources = min(min(cells.paired, cells.down.cost), select(UNREACHED, closed_across(cells), rules.chain != 0));
    if PLAIN {
        return sources;
    }
    return plus(sources, cells.opens);
}

// `paths.wgsl` says what a trace is.
fn traces_of(cells: Cells, i: i32, left: i32, begins: vec4<bool>) -> vec4<i32> {
    let across = closed_across(cells);
    let up = select(vec4(0), i - cells.down.start, cells.down.cost < cells.paired);
    let back = select(vec4(0), left + FOUR - cells.across.start, across < cells.paired);
    return (back << vec4(6u)) | (up << vec4(2u)) | (vec4<i32>(cells.down.cost <= across) << vec4(1u)) | vec4<i32>(begins);
}

// A strip of a block.
struct Strip {
    left: i32,
    // The classes of its columns, a byte each.
    classes: i32,
    // The strip before it has solved the rows up to this one.
    neighbour_end: i32,
    // In `table`: the trace of its tile, or 0.
    trace: i32,
    // The best costs in the last row that it has solved.
    above: vec4<i32>,
}

// The recurrence of `src/gap/mod.rs`, for the row `i` of a strip, which is the first of `tile`.
fn solve_row(strip: ptr<function, Strip>, i: i32) {
    let left = (*strip).left;
    let down = vertical_gaps(i, left);
    let term = row_term(i);
    let first_list = -((i & pair.row_ring) + 1) * rules.lists_a_row;
    let head = table[head_of(first_list)];
    var across = NO_GAPS;
    var thinned = scan_row(&across, term, first_list, count_in(head, i), left, true, !PERIODIC);
    if PERIODIC {
        for (var list = first_list + 1; list < first_list + term.period; list++) {
            scan_row(&across, term, list, count_in(table[head_of(list)], i), left, true, false);
        }
    }

    let pairs = pair_costs(i, left, (*strip).classes);
    let diagonal = vec4(select(INF, head.x, i < (*strip).neighbour_end), (*strip).above.xyz);
    let seeds = seeds(i, left, pairs);
    var cells = Cells(min(diagonal + pairs, seeds), down, across, vec4(0), vec4(0));
    if !PLAIN {
        let site = select(pick(addends(term.site, i), i), INF, term.lines == 0);
        cells.opens = addends(term.open, left);
        cells.closes = plus(addends(term.close, left), vec4(site));
    }
    let short = texel(term.windows);
    cells.across = or_nearer(cells.across, across_sources(cells).x + short, left, FOUR > vec4(0));
    cells.across = or_nearer(cells.across, across_sources(cells).y + short.xxyz, left + 1, FOUR > vec4(1));
    cells.across = or_nearer(cells.across, across_sources(cells).z + short.xxxy, left + 2, FOUR > vec4(2));

    if (*strip).trace != 0 {
        write_trace((*strip).trace, i % HEIGHT, traces_of(cells, i, left, seeds == cells.paired));
    }
    let not_down = min(cells.paired, closed_across(cells));
    let best = min(not_down, cells.down.cost);
    offer_ends(i, left, select(best, cells.paired, rules.is_local != 0));

    if left + WIDTH < pair.columns {
        let sources = across_sources(cells);
        var phase = 0;
        loop {
            let list = first_list + phase;
            if PERIODIC {
                thinned = scan_row(&across, term, list, count_in(table[head_of(list)], i), left, false, true);
            }
            let fresh = select(UNREACHED, sources, flags_of(entrants(term, phase, left + WIDTH, WIDTH)));
            table[head_of(list)] = vec2((*strip).above.w, counted(admit_row(term, list, thinned, fresh, left), i));
            phase++;
            if !PERIODIC || phase >= term.period { break; }
        }
    }
    (*strip).above = best;
    tile = array(tile[1], tile[2], tile[3], tile[4], tile[5], tile[6], tile[7], select(not_down, best, rules.chain != 0));
}

// ---- Blocks ----

// The header at `at`. Since the compiler cannot know that `any` is never negative, it reads the header again, where it
// would else keep all fields in registers throughout.
fn header_anew(at: i32, any: i32) -> PairHeader {
    return header_at(at + (any >> 31u));
}

fn border_of(header: PairHeader, left: i32) -> i32 {
    return header.borders + 3 * ((left & header.column_ring) / WIDTH);
}

// Solves a range of `rows` of the strip from the column `left`.
fn solve_strip(header: i32, left: i32, rows: vec2<i32>, neighbour_end: i32, trace: i32) {
    let border = border_of(pair, left);
    let is_begun = all(table[border + 2] == vec2(left + 1, rows.x));
    let above = select(UNREACHED, vec4(table[border], table[border + 1]), is_begun);
    var strip = Strip(left, word(pair.column_classes, left / WIDTH), neighbour_end, trace, above);
    tile = array(UNREACHED, UNREACHED, UNREACHED, UNREACHED, UNREACHED, UNREACHED, UNREACHED, UNREACHED);
    var i = rows.x;
    loop {
        advance_columns(left, i, select(strip.trace, 0, i == rows.y));
        if i == rows.y { break; }
        // It is read anew, like the header in `header_anew`.
        record = record_at(pair.cost_record + (i >> 31u));
        loop {
            solve_row(&strip, i);
            i++;
            if (i % HEIGHT == 0) | (i == pair.rows) { break; }
        }
        if i == pair.rows { break; }
        strip.trace += select(0, TILE_FOURS * halves(pair), strip.trace != 0);
    }
    let at = border_of(header_anew(header, i), left);
    table[at] = strip.above.xy;
    table[at + 1] = strip.above.zw;
    table[at + 2] = vec2(left + 1, i);
}

// Solves the block in this `row` of blocks, from the column `first_left`.
fn solve_block(header: i32, row: i32, first_left: i32, trace: i32) {
    best_end = vec3(INF, 0, 0);
    var left = first_left;
    // A neighbour that was pruned has left nothing.
    var has_neighbour = (left > 0) & (table[pair.ends + 2 * row].y == left);
    loop {
        let band = rows_of_strip(pair, left);
        let rows = vec2(max(band.x, row * pair.block_height), min(band.y, (row + 1) * pair.block_height));
        if rows.x < rows.y {
            let neighbour_end = select(0, rows_of_strip(pair, left - WIDTH).y, has_neighbour);
            solve_strip(header, left, rows, neighbour_end, select(0, trace + strip_trace(pair, left), trace != 0));
        }
        has_neighbour = true;
        left += WIDTH;
        pair = header_anew(header, left);
        if ((left & (pair.block_width - 1)) == 0) | (left >= pair.columns) { break; }
    }

    let at = pair.ends + 2 * row;
    let known = table[at].x + INF;
    if (best_end.x < known) | ((best_end.x == known) & (best_end.y < table[at + 1].x)) {
        table[at + 1] = best_end.yz;
    }
    table[at] = vec2(min(best_end.x, known) - INF, left);
    if has_overflowed {
        table[pair.walker] = vec2(1, 0);
    }
}

// The last task that begins at or before an invocation.
fn task_of(invocation: u32) -> Task {
    var low = 0u;
    var high = tasks.count;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if tasks.items[middle].first_invocation <= invocation {
            low = middle;
        } else {
            high = middle;
        }
    }
    return tasks.items[low];
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    rules = tasks.rules;
    if id.x < tasks.invocations {
        let task = task_of(id.x);
        let place = i32(id.x - task.first_invocation);
        let row = task.first_row + place;
        pair = header_at(task.header);
        if place == 0 {
            table[pair.traces + task.diagonal] = vec2(task.trace - row * pair.block_trace, 0);
        }
        // Nothing of a pair counts once a list is full.
        if table[pair.walker].x == 0 {
            let left = (task.diagonal - row) * pair.block_width;
            solve_block(task.header, row, left, select(0, task.trace + place * pair.block_trace, task.trace != 0));
        }
    }
    stamp(local, has_turns_left(rules.capacity));
}
