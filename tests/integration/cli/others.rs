//! The subcommands other than `align`.

use serde_json::json;

use super::Folder;
use crate::assert_has;

fn check_lws_and_segment(backend: &str, algorithms: &[&str]) {
    let folder = Folder::with(&[
        ("few", "0\n1\n0\n0\n1\n"),
        ("steps.csv", "t,x\n1,0.1\n2,0.3\n3,5.2\n4,5\n5,5.1\n6,1\n"),
    ]);
    for algorithm in algorithms {
        let options = format!("--backend {backend} --algorithm {algorithm}");
        let found = folder.json(&format!("lws --n 12 --cost -1+(k-4)^2+i/8 {options}"));
        assert_eq!(found, [json!({"cost": -1.5, "path": [0, 4, 8, 12]})]);
        let found = &folder.json(&format!("segment few --model l2 --min-size 2 --penalty 0.1 {options}"))[0];
        assert_eq!(found["breakpoints"], json!([5]));
        assert!((found["cost"].as_f64().unwrap() - 1.2).abs() < 1e-12, "{found}");
        let found = &folder.json(&format!("segment steps.csv --column x --penalty 1 {options}"))[0];
        assert_eq!(found["breakpoints"], json!([2, 5, 6]));
    }
}

#[test]
fn lws_and_segment_agree_under_every_algorithm() {
    check_lws_and_segment("auto", &["auto", "naive", "cop", "nd", "closure", "sublinear"]);
}

#[test]
fn lws_and_segment_agree_under_every_algorithm_on_the_gpu() {
    check_lws_and_segment("gpu", &["auto", "cop", "nd", "closure", "sublinear"]);
}

#[test]
fn lws_names_the_fault_of_a_cost() {
    let folder = Folder::with(&[]);
    folder.run("lws --n 5 --cost pos").failed(2, "unknown name 'pos'");
    folder.run("lws --n 5 --cost inf").failed(1, "no feasible");
    folder.run("lws --n 5 --cost sqrt(i-1)").failed(1, "is NaN at i = 0");
}

#[test]
fn segment_prints_its_default_penalty_and_counts_skipped_rows() {
    let folder = Folder::with(&[("x", "count\n1\n2\nNA\n1\n50\nNA\n52\n49\nNA\n")]);
    folder.run("segment x").failed(1, "x, line 4: a value is missing");
    let text = folder.output("segment x --skip-missing --model poisson --plot p.svg");
    assert_has(&text, &["penalty:     5.375278 (the default)\n", "breakpoints: 4 9\n"]);
    assert!(folder.read("p.svg").contains("x: 2 segments"));
}

#[test]
fn analyze_reports_each_algorithm_of_both_problems() {
    let folder = Folder::with(&[]);
    let rows = folder.json("analyze --max-n 64 --plot p.svg");
    let cop = rows.iter().find(|row| row["problem"] == "GAP" && row["algorithm"] == "cop").unwrap();
    assert_eq!((rows.len(), &cop["paper"]["span"]), (10, &json!("n^1.58")));
    assert_eq!(cop["sizes"][1]["work"], 64 * 64 * 64);
    assert!(folder.output("analyze --max-n 64").contains("3.00 (n^3)"));
}

fn check_self_test(kind: &str) {
    let text = Folder::with(&[]).output("devices");
    let passes = |line: &str| line[..line.len().min(14)].contains(kind) && line.contains("passed");
    assert!(text.lines().any(passes), "{text}");
    let label = if kind == "cpu" { "CPU" } else { "--device 0" };
    assert!(text.lines().any(|line| line.starts_with(label) && line.matches("x)").count() == 3), "{text}");
}

#[test]
fn devices_passes_its_self_test() {
    check_self_test("cpu");
}

#[test]
fn devices_passes_its_self_test_on_the_gpu() {
    check_self_test("gpu");
}

#[test]
fn completions_and_manual_pages_list_the_options() {
    let folder = Folder::with(&[]);
    assert!(folder.output("completions bash").contains("--chain-gaps"));
    assert!(folder.output("man").contains(".TH anygap"));
    assert!(folder.output("man align").contains("chain\\-gaps"));
}
