//! Numbers and names, as people should see them.

use std::borrow::Cow;
use std::fmt;

/// Whether a character can steer a terminal, or reorder what it shows, or is not allowed in XML.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` with each [unsafe](is_unsafe) character spelt out, as in `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

/// A number for people: three decimals, or seven digits if that is more, without trailing zeros.
pub struct Rounded(pub f64);

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 != 0.0 && !(1e-6..1e15).contains(&self.0.abs()) {
            return write!(f, "{:.6e}", self.0);
        }
        let decimals = (6.0 - self.0.abs().log10().floor()).clamp(3.0, 12.0) as usize;
        f.write_str(format!("{:.decimals$}", self.0).trim_end_matches('0').trim_end_matches('.'))
    }
}

/// The items with spaces between them.
pub fn spaced(items: &[usize]) -> String {
    items.iter().map(usize::to_string).collect::<Vec<String>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_numbers_keep_the_digits_that_matter() {
        let shown = [0.0, 1463.983162654, -5999996.0, 0.613705639, 100.0, 2.5e-9]
            .map(|number| Rounded(number).to_string());
        assert_eq!(shown, ["0", "1463.983", "-5999996", "0.6137056", "100", "2.500000e-9"]);
    }
}
