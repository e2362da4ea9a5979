//! Fitted models: their parts, their files, and how they are learnt.
