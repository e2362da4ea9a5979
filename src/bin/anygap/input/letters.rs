//! The letters in a line of sequence, and what sets such a line apart from other text.

use anygap::unstable::is_nucleotides;

/// Formats that hold sequences but are not read, by how one of their first lines begins.
const FOREIGN: [(&str, &str); 16] = [
    ("LOCUS ", "GenBank"),
    ("ID   ", "EMBL or UniProt"),
    ("CLUSTAL", "Clustal"),
    ("MUSCLE (", "Clustal"),
    ("# STOCKHOLM", "Stockholm"),
    ("#NEXUS", "NEXUS"),
    ("##maf", "MAF"),
    ("##gff-version", "GFF"),
    ("##fileformat=VCF", "VCF"),
    ("!!AA_", "GCG"),
    ("!!NA_", "GCG"),
    ("@HD\t", "SAM"),
    ("@SQ\t", "SAM"),
    (">P1;", "PIR"),
    (">DL;", "PIR"),
    (">F1;", "PIR"),
];

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// The format that a line from the top of a file gives away.
pub fn foreign_format(line: &str) -> Option<&'static str> {
    let is_phylip = line.split_whitespace().count() == 2
        && line.split_whitespace().all(is_number)
        && !line.trim_start().starts_with("1 ");
    FOREIGN
        .iter()
        .find(|(start, _)| line.starts_with(start))
        .map(|(_, name)| *name)
        .or(is_phylip.then_some("PHYLIP"))
}

pub fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with([';', '#'])
}

/// Appends the letters of `line` in upper case, and returns how many gap characters it left out.
/// Spaces, position numbers and a comment at the end are passed over.
pub fn append(line: &str, letters: &mut Vec<u8>) -> Result<usize, char> {
    let mut gaps: usize = 0;
    for word in line.split_whitespace().take_while(|word| !is_comment(word)) {
        // A digit after a letter is no position. It is more likely a name whose '>' is missing.
        for c in word.trim_start_matches(|c: char| c.is_ascii_digit()).chars() {
            match c {
                'A'..='Z' | 'a'..='z' | '*' => letters.push(c.to_ascii_uppercase() as u8),
                '-' | '.' | '~' => gaps += 1,
                _ => return Err(c),
            }
        }
    }
    Ok(gaps)
}

/// Watches a record for ordinary words, such as a name that has lost its `>`. All letters are valid in
/// protein, so a word shows only by standing out from the rest.
#[derive(Default)]
pub struct Words {
    first: Option<String>,
    /// The letters outside the words: all, those in lower case, and those that are common in DNA.
    others: [usize; 3],
}

impl Words {
    const LONGEST: usize = 30;

    pub fn watch(&mut self, line: &str) {
        for word in line.split_whitespace().take_while(|word| !is_comment(word)) {
            let count = |test: fn(&u8) -> bool| word.bytes().filter(test).count();
            let counts = [u8::is_ascii_alphabetic, u8::is_ascii_lowercase, |letter: &u8| {
                b"ACGTUN".contains(&letter.to_ascii_uppercase())
            }]
            .map(count);
            if counts[1] > 0 && (3..=Self::LONGEST).contains(&counts[0]) && 4 * counts[2] < 3 * counts[0] {
                self.first.get_or_insert_with(|| word.to_owned());
            } else {
                self.others.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            }
        }
    }

    pub fn odd_one(self) -> Option<String> {
        let [all, lower, common] = self.others;
        self.first.filter(|_| all >= 8 && (lower == 0 || 10 * common >= 9 * all))
    }
}

fn letters_of(line: &str) -> Option<Vec<u8>> {
    let mut letters: Vec<u8> = Vec::new();
    append(line, &mut letters).ok().map(|_| letters)
}

/// Whether a line could hardly be a title: it is DNA, or a long run of letters, maybe in blocks.
pub fn is_surely_sequence(line: &str) -> bool {
    let Some(letters) = letters_of(line) else { return false };
    let words = || line.split_whitespace().filter(|word| !is_number(word));
    let in_blocks = words().rev().skip(1).all(|word| word.len() % 10 == 0);
    (letters.len() >= 4 && is_nucleotides([&letters[..]])) || (letters.len() >= 20 && in_blocks)
}

/// Whether the first line of a file without a header is rather a title than sequence, given the next.
pub fn may_be_title(first: &str, next: Option<&str>) -> bool {
    let (Some(own), rest) = (letters_of(first), next.and_then(letters_of).unwrap_or_default()) else {
        return false;
    };
    let is_prose = first.contains(char::is_lowercase)
        && first.contains(char::is_uppercase)
        && (first.trim().contains(' ') || own.len() < rest.len());
    !is_surely_sequence(first)
        && (is_prose || (rest.len() >= 12 && is_nucleotides([&rest[..]]) && !is_nucleotides([&own[..]])))
}
