//! Several results for one query: its best target, and its hits on one target.
