//! Co-optimal alignments: counting and listing them.
