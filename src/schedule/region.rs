//! A set of tiles, in memory that grows with its outline and not with its area.

use std::ops::Range;

use super::{Axis, Grid, Rect};

/// The *live* tiles of a table, as runs of neighbours in each row of tiles.
pub(crate) struct Region {
    pub grid: Grid,
    /// For each row of tiles: its runs of columns, in order, with room between them.
    rows: Vec<Vec<Range<usize>>>,
}

impl Region {
    pub fn whole(grid: Grid) -> Self {
        let [rows, columns] = grid.tiles();
        Self { grid, rows: (0..rows).map(|_| std::iter::once(0..columns).collect()).collect() }
    }

    /// The squares of `grain` × `grain` tiles at `places`, which are in row-major order.
    pub fn of_squares(grid: Grid, grain: usize, places: impl Iterator<Item = [usize; 2]>) -> Self {
        let tiles = grid.tiles();
        let mut rows: Vec<Vec<Range<usize>>> = vec![Vec::new(); tiles[0]];
        for place in places {
            let [down, across] =
                Axis::BOTH.map(|axis| place[axis] * grain..tiles[axis].min((place[axis] + 1) * grain));
            rows[down].iter_mut().for_each(|runs| append(runs, across.clone()));
        }
        Self { grid, rows }
    }

    /// Adds a tile wherever two touch by their corners alone, so that a value can pass between them.
    pub fn with_corners_joined(mut self) -> Self {
        for row in 1..self.rows.len() {
            let mut joined: Vec<Range<usize>> = Vec::new();
            for run in &self.rows[row - 1] {
                let touches = self.rows[row].binary_search_by_key(&run.end, |below| below.start).is_ok();
                append(&mut joined, run.start..run.end + usize::from(touches));
            }
            self.rows[row - 1] = joined;
        }
        self
    }

    /// The runs of a row of tiles, cut to `columns`.
    pub fn runs(&self, row: usize, columns: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let (runs, Range { start, end }) = (&self.rows[row], columns.clone());
        let reaching = &runs[runs.partition_point(|run| run.end <= start)..];
        let within = reaching.iter().take_while(move |run| run.start < end);
        within.map(move |run| run.start.max(start)..run.end.min(end))
    }

    /// Every run, with its row.
    fn all_runs(&self) -> impl Iterator<Item = (usize, &Range<usize>)> {
        self.rows.iter().enumerate().flat_map(|(row, runs)| runs.iter().map(move |run| (row, run)))
    }

    /// The live tiles, in row-major order.
    pub fn places(&self) -> impl Iterator<Item = [usize; 2]> {
        self.all_runs().flat_map(|(row, run)| run.clone().map(move |column| [row, column]))
    }

    /// The cells of each run.
    pub fn cells(&self) -> impl Iterator<Item = Rect> {
        self.all_runs().map(|(row, run)| {
            let [rows, first] = self.grid.cells_of([row, run.start]);
            [rows, first.start..self.grid.cells[1].min(run.end * self.grid.side)]
        })
    }

    pub fn len(&self) -> usize {
        self.all_runs().map(|(_, run)| run.len()).sum()
    }

    /// By axis, the live tiles on each line of tiles.
    pub fn line_lengths(&self) -> [Vec<usize>; 2] {
        let mut steps: Vec<isize> = vec![0; self.grid.tiles()[1] + 1];
        for (_, run) in self.all_runs() {
            steps[run.start] += 1;
            steps[run.end] -= 1;
        }
        let mut in_columns: Vec<usize> = Vec::with_capacity(steps.len());
        let mut count: isize = 0;
        for step in &steps[..steps.len() - 1] {
            count += step;
            in_columns.push(count as usize);
        }
        [in_columns, self.rows.iter().map(|runs| runs.iter().map(Range::len).sum()).collect()]
    }

    /// By axis, the most cells from the first live one of a line to its last.
    pub fn reach(&self) -> [usize; 2] {
        let mut first_rows: Vec<Option<usize>> = vec![None; self.grid.tiles()[1]];
        let mut tiles: [usize; 2] = [0, 0];
        for (row, run) in self.all_runs() {
            for first in &mut first_rows[run.clone()] {
                tiles[0] = tiles[0].max(row + 1 - *first.get_or_insert(row));
            }
            tiles[1] = tiles[1].max(run.end - self.rows[row][0].start);
        }
        tiles.map(|tiles| tiles * self.grid.side)
    }

    /// The pairs of live tiles that share a line.
    pub fn boxes(&self) -> f64 {
        self.line_lengths().iter().flatten().map(|&count| count as f64 * (count as f64 - 1.0) / 2.0).sum()
    }
}

fn append(runs: &mut Vec<Range<usize>>, run: Range<usize>) {
    match runs.last_mut() {
        Some(last) if last.end == run.start => last.end = run.end,
        _ => runs.push(run),
    }
}
