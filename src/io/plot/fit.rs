//! A fitted gap cost, over the lengths that were observed.
