use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Formula, MAX_DEPTH, MAX_LENGTH, Ramp};
use crate::Error;

fn value(formula: &Formula, k: usize) -> f64 {
    let mut out = [0.0];
    formula.evaluate(&[Ramp::new(k, 0)], &mut out);
    out[0]
}

fn parse(text: &str) -> crate::Result<Formula> {
    Formula::parse(text, &["k"])
}

#[test]
fn operators_mean_what_they_do_in_python() {
    for (text, expected) in [
        ("k/2", 1.5),
        ("-k^2", -9.0),
        ("2^k^2", 512.0),
        ("2**-1", 0.5),
        ("10 - k - 2", 5.0),
        ("-k % 5", 2.0),
        ("k % -2", -1.0),
        ("5.5 % k", 2.5),
        ("1 + 2*k < 8", 1.0),
        ("(k >= 3) + (k != 3) + (k == 3) + (k <= 2) + (k > 2)", 3.0),
        ("if(k > 2, 1e-1, ln(-1))", 0.1),
        ("min(7, k, 5) + max(.5, 1.)", 4.0),
        ("abs(-2) + sqrt(9) + exp(0) + ln(1)", 6.0),
        ("\u{a0}inf\n", f64::INFINITY),
    ] {
        assert_eq!(value(&parse(text).unwrap(), 3), expected, "{text}");
    }
}

#[test]
fn no_operation_hides_a_nan() {
    for text in ["min(0/0, 1)", "max(1, 0/0)", "0/0 < 1", "if(0/0, 1, 2)", "(0/0)^0", "k % 0", "inf - inf"] {
        assert!(value(&parse(text).unwrap(), 3).is_nan(), "{text}");
    }
}

#[test]
fn an_error_points_at_its_place() {
    let deep = "(".repeat(MAX_DEPTH + 1) + "k" + &")".repeat(MAX_DEPTH + 1);
    for (text, place, words) in [
        ("4 + * k", 5, "expected a number"),
        ("", 1, "expected a number"),
        ("2k", 2, "expected an operator"),
        ("1 + (k", 7, "expected ')'"),
        ("k)", 2, "closes nothing"),
        ("1 + len", 5, "unknown name 'len'"),
        ("log(k)", 1, "write ln"),
        ("2 * if(k, 1)", 5, "three arguments"),
        ("1 < k < 5", 7, "do not chain"),
        ("1.2.3", 1, "not a number"),
        ("k = 1", 3, "=="),
        (&deep, MAX_DEPTH + 2, "nests deeper"),
        (&"1+".repeat(MAX_LENGTH), 61, "longer than"),
    ] {
        let Err(Error::Formula { column, message, .. }) = parse(text) else { panic!("{text} parses") };
        assert!(column == place && message.contains(words), "{text}: {column}, {message}");
    }
    assert!(parse("4 + * k").unwrap_err().to_string().ends_with("\n  4 + * k\n      ^"));
    assert!(parse(&deep[1..deep.len() - 1]).is_ok());
}

/// A formula in whole numbers, and its value at k = 3.
fn expression() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![(0..9u8).prop_map(|n| (n.to_string(), f64::from(n))), Just(("k".to_owned(), 3.0))];
    leaf.prop_recursive(4, 24, 3, |inner| {
        (0..6, inner.clone(), inner.clone(), inner).prop_map(|(op, (a, x), (b, y), (c, z))| match op {
            0 => (format!("{a} + {b}"), x + y),
            1 => (format!("{a}-({b})"), x - y),
            2 => (format!("({a}) * ({b})"), x * y),
            3 => (format!("-({a})"), -x),
            4 => (format!("min({a}, {b},{c})"), x.min(y).min(z)),
            _ => (format!("if({a} > 2, {b}, {c})"), if x > 2.0 { y } else { z }),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn a_formula_and_the_sum_of_its_addends_have_the_right_value((text, expected) in expression()) {
        let formula = parse(&text).unwrap();
        prop_assert_eq!(value(&formula, 3), expected);
        prop_assert_eq!(value(&Formula::sum(formula.addends()), 3), expected);
    }

    #[test]
    fn any_text_is_evaluated_or_refused_at_one_of_its_columns(text in r"(k|[0-9.e]|[-+*/%^<>=!(), ]|min\(|if\(|inf|é|\PC){0,14}") {
        match parse(&text) {
            Ok(formula) => prop_assert_eq!(value(&formula, 2).to_bits(), value(&parse(&format!("({text})")).unwrap(), 2).to_bits()),
            Err(Error::Formula { column, .. }) => prop_assert!((1..=text.chars().count() + 1).contains(&column)),
            Err(other) => panic!("{other}"),
        }
    }
}
