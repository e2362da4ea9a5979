//! Faults of the command line, which end with status 2.

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

pub fn usage<T>(message: impl Into<String>) -> anyhow::Result<T> {
    Err(Usage(message.into()).into())
}

/// Options that do not fit together are the command line's fault. A missing GPU is not.
pub fn blame_options(error: crate::Error) -> anyhow::Error {
    match error {
        crate::Error::Invalid { .. } | crate::Error::Formula { .. } => Usage(error.to_string()).into(),
        _ => error.into(),
    }
}
