//! Context: a number for each place in a sequence that is a sum of weights for the letters nearby.

/// Weights for the letters at the offsets `first..` from a place.
///
/// Each offset has a row of weights: one for each letter, then 0 for any other letter, a weight that
/// is added where a letter repeats the one before it, and one for lying outside the sequence.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LetterWindow {
    pub first: isize,
    pub letters: usize,
    pub weights: Vec<f64>,
}

impl LetterWindow {
    /// A window of zeros.
    pub fn new(offsets: std::ops::Range<isize>, letters: usize) -> Self {
        Self { first: offsets.start, letters, weights: vec![0.0; offsets.len() * (letters + 3)] }
    }

    pub fn row_len(&self) -> usize {
        self.letters + 3
    }

    pub fn width(&self) -> usize {
        self.weights.len() / self.row_len()
    }

    pub fn repeat_column(&self) -> usize {
        self.letters + 1
    }

    pub fn outside_column(&self) -> usize {
        self.letters + 2
    }

    /// For each position that the windows of `places` cover, the two columns that apply there.
    fn columns(&self, codes: &[u8], places: usize) -> Vec<[u8; 2]> {
        let [none, repeat, outside] =
            [self.letters, self.repeat_column(), self.outside_column()].map(|c| c as u8);
        let code = |position: isize| codes.get(usize::try_from(position).ok()?).copied();
        let columns = |position: isize| match code(position) {
            Some(letter) if letter != none && code(position - 1) == Some(letter) => [letter, repeat],
            Some(letter) => [letter, none],
            None => [outside, none],
        };
        (self.first..).take(places + self.width()).map(columns).collect()
    }

    /// The sum at each of the first `places` places.
    pub fn sums(&self, codes: &[u8], places: usize) -> Vec<f64> {
        let (columns, mut sums) = (self.columns(codes, places), vec![0.0; places]);
        // Each row is looked up once for a position, by its letter's column, and one further on for a repeat.
        let repeats =
            |&[letter, repeat]: &[u8; 2]| 2 * letter + u8::from(usize::from(repeat) != self.letters);
        let (indices, mut both): (Vec<u8>, [f64; 256]) = (columns.iter().map(repeats).collect(), [0.0; 256]);
        for (offset, row) in self.weights.chunks(self.row_len()).enumerate() {
            for (both, weight) in both.chunks_exact_mut(2).zip(row) {
                both.copy_from_slice(&[weight + row[self.letters], weight + row[self.repeat_column()]]);
            }
            for (sum, &index) in sums.iter_mut().zip(&indices[offset..]) {
                *sum += both[usize::from(index)];
            }
        }
        sums
    }

    /// The transpose of [`sums`](Self::sums): adds each place's value to the weights that it sums.
    pub fn spread(&mut self, codes: &[u8], values: &[f64]) {
        let (columns, row_len) = (self.columns(codes, values.len()), self.row_len());
        for (offset, row) in self.weights.chunks_mut(row_len).enumerate() {
            for (value, &[letter, repeat]) in values.iter().zip(&columns[offset..]) {
                row[usize::from(letter)] += value;
                if usize::from(repeat) != self.letters {
                    row[usize::from(repeat)] += value;
                }
            }
            row[self.letters] = 0.0;
        }
    }
}

/// The cost of one end of an intron: a price for its two letters, and a window round it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SpliceSite {
    /// The codes of the two letters, and their price. Any others are forbidden.
    pub motifs: Vec<([u8; 2], f64)>,
    pub window: LetterWindow,
    /// The window adds no more than this.
    pub most: f64,
}

impl SpliceSite {
    /// The cost at each residue, whose motif begins `before` residues earlier.
    pub fn costs(&self, codes: &[u8], before: usize) -> Vec<f64> {
        let mut costs = self.window.sums(codes, codes.len());
        for (at, cost) in costs.iter_mut().enumerate() {
            let letters = at.checked_sub(before).and_then(|first| codes.get(first..first + 2));
            let motif = self.motifs.iter().find(|(motif, _)| letters == Some(motif));
            *cost = motif.map_or(f64::INFINITY, |(_, price)| price + cost.min(self.most));
        }
        costs
    }
}
