//! For every cell of a short pair, a lower bound on the cost of finishing from it, in 16 bits.

use fearless_simd::{Simd, SimdBase};

use crate::backend::cpu::{Isa, with_isa};
use crate::gap::bound::panel::{Lane, Panel, Stripes, with_lines};
use crate::gap::bound::{Course, Profile};
use crate::memory::Aligned;
use crate::schedule::Axis::{self, Horizontal, Vertical};

/// The result of one backward sweep. It is kept from pair to pair, for its memory.
#[derive(Default)]
pub(super) struct RestTable {
    lengths: [usize; 2],
    /// The striped rows, from the table's last. The last column is in `opening`.
    rows: Aligned<i16>,
    words_a_row: usize,
    /// For each other column, its index in a row.
    places: Vec<u32>,
    /// By axis, the last line, from the table's end.
    opening: [Vec<i16>; 2],
    /// The least bound in each row, from the last. It is filled only where paths begin anywhere.
    row_least: Vec<i16>,
    panel: Panel<i16>,
    profile: Profile<i16>,
}

impl RestTable {
    #[inline(always)]
    pub fn get(&self, [i, j]: [usize; 2]) -> i64 {
        let row = self.lengths[0] - i;
        match self.places.get(j) {
            Some(&place) => self.rows[row * self.words_a_row + place as usize].into(),
            None => self.opening[Vertical][row].into(),
        }
    }

    pub fn least_in_row(&self, i: usize) -> i64 {
        self.row_least[self.lengths[0] - i].into()
    }

    /// Sweeps backward, and returns the least word that it met.
    pub fn fill(&mut self, course: &Course<'_, i16>, isa: Isa) -> i16 {
        let lengths @ [m, n] = course.relaxed.model.lengths;
        let stripes = Stripes::new(n, i16::lanes(isa));
        (self.lengths, self.words_a_row) = (lengths, stripes.words());
        self.rows.resize((m + 1) * stripes.words());
        self.places.resize(n, 0);
        stripes.for_each(1, |column, at| self.places[n - 1 - column] = at as u32);
        Axis::BOTH.into_iter().for_each(|axis| course.opening_costs(axis, &mut self.opening[axis]));
        course.reset(&mut self.panel, stripes, 1, |column| self.opening[Horizontal][1 + column]);
        self.profile.reset(course, stripes);

        let swept = with_lines!(course.relaxed.line_count, P => with_isa!(isa, simd => self.sweep::<_, P>(simd, course)));
        let closing = Axis::BOTH.map(|axis| self.allow_end_gaps(course, axis));
        self.opening[Vertical].iter().chain(&closing).fold(swept, |least, &word| least.min(word))
    }

    #[inline(always)]
    fn sweep<S: Simd, const P: usize>(&mut self, simd: S, course: &Course<'_, i16>) -> i16 {
        let (m, stripes) = (self.lengths[0], self.panel.stripes);
        let (has_positions, wants_rows) = (course.relaxed.position_cap > 0, course.ends_anywhere());
        let mut costs = course.row_costs(0);
        let mut least = S::i16s::splat(simd, i16::MAX);
        self.row_least.clear();
        for (i, (row, &first)) in
            self.rows.chunks_exact_mut(stripes.words()).zip(&self.opening[Vertical]).enumerate()
        {
            if has_positions {
                course.move_to_row(i, &mut costs);
            }
            let pairs = self.profile.row(course, m.min(i + 1), stripes, 1);
            let in_row =
                self.panel.row::<S, P>(simd, &costs, pairs, &mut course.edge::<P>(first, &costs), row);
            least = least.min(in_row);
            if wants_rows {
                self.row_least.push(in_row.reduce_min());
            }
        }
        least.reduce_min()
    }

    /// The kernel charges inner costs on the table's first line too. This allows for end gaps there, and
    /// returns the least word that it wrote.
    fn allow_end_gaps(&mut self, course: &Course<'_, i16>, axis: Axis) -> i16 {
        let (outer, len) = (course.closing_line(axis), self.lengths[axis]);
        let mut least = i16::MAX;
        if !outer.has_own_costs {
            return least;
        }
        let mut gaps: Vec<i64> = vec![i16::FAR.into(); outer.lines.len()];
        let mut after = self.get(axis.at(len, 0));
        for position in (0..len).rev() {
            let [i, j] = axis.at(position, 0);
            let word = &mut self.rows[(self.lengths[0] - i) * self.words_a_row + self.places[j] as usize];
            for (gap, line) in gaps.iter_mut().zip(&outer.lines) {
                *gap = (*gap + line.slope).min(after + line.first);
                *word = i16::narrow(*gap).min(*word);
            }
            (after, least) = ((*word).into(), least.min(*word));
        }
        least
    }
}
