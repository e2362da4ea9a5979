//! What was read in a way that the user should know of. Each kind is reported once for a file.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remark {
    Title,
    Word,
    Number,
    Gaps,
    FinalStop,
    Empty,
    Length,
}

#[derive(Default)]
pub struct Remarks {
    pub kinds: Vec<Remark>,
    /// The messages that have not been passed on yet.
    pub pending: Vec<String>,
}

impl Remarks {
    pub fn add(&mut self, kind: Remark, message: impl FnOnce() -> String) {
        if !self.kinds.contains(&kind) {
            self.kinds.push(kind);
            self.pending.push(message());
        }
    }

    pub fn gaps(&mut self, record: &str) {
        self.add(Remark::Gaps, || {
            format!("alignment gaps ('-', '.', '~') are removed, first from record {record:?}. Positions count letters only")
        });
    }
}
