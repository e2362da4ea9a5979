//! The recurrence in (+, ×), and the alignment with the most pairs right on average.
