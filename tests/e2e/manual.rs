//! The manual's examples do what it says, and the shipped campaigns run.

use phaselab_logic::catalogue::FAMILIES;

use crate::support::*;

fn page(name: &str) -> String {
    std::fs::read_to_string(in_repository(name)).unwrap()
}

/// The fenced blocks of one language in a page.
pub(crate) fn code_blocks(name: &str, language: &str) -> Vec<String> {
    let (text, opening) = (page(name), format!("{language}\n"));
    let blocks = text.split("```").skip(1).step_by(2);
    blocks.filter_map(|block| block.strip_prefix(&opening)).map(String::from).collect()
}

fn names_in(folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(in_repository(folder)).unwrap().flatten();
    entries.map(|entry| entry.file_name().into_string().unwrap()).collect()
}

/// A shipped campaign, with few samples.
fn shortened(file: &str, samples: u32) -> String {
    let line = |line: &str| match line.split(' ').next() {
        Some("samples") => format!("samples = {samples}\n"),
        Some("budget") => "budget = 50\n".into(),
        Some("variables") if file == "lukasiewicz-large.toml" => "variables = 2500\n".into(),
        _ => format!("{line}\n"),
    };
    page(&format!("campaigns/{file}")).lines().map(line).collect()
}

#[test]
fn every_console_example_prints_what_is_shown() {
    let docs = names_in("docs").into_iter().filter(|name| name.ends_with(".md"));
    let mut examples = 0;
    for name in docs.map(|name| format!("docs/{name}")).chain(["README.md".into()]) {
        let lab = Lab::new();
        for block in code_blocks(&name, "console") {
            for example in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
                let printed = lab.shell(&format!("exec 2>&1; {command}")).stdout;
                assert_eq!(printed.trim_end(), shown.trim_end(), "{name}: {command}");
                examples += 1;
            }
        }
    }
    assert!(examples > 10);
}

#[test]
fn the_readmes_study_runs_and_its_campaign_file_is_valid() {
    let lab = Lab::new();
    lab.write("campaigns/lukasiewicz-finite.toml", shortened("lukasiewicz-finite.toml", 2));
    let script =
        code_blocks("README.md", "sh").concat().replace("cargo run --release --", "phaselab");
    for command in script.lines().filter(|line| line.starts_with("phaselab")) {
        lab.shell(command).success();
    }
    assert!(lab.path("report/index.html").exists());
    lab.write("shown.toml", code_blocks("README.md", "toml").concat());
    assert!(lab.run("run shown.toml --dry-run").success().contains("18000 runs"));
}

#[test]
fn every_shipped_campaign_is_listed_by_init_and_runs() {
    let lab = Lab::new();
    let listed = lab.run("init").success();
    assert_eq!(
        listed.lines().count(),
        names_in("campaigns").iter().filter(|name| name.ends_with(".toml")).count()
    );
    for file in listed.lines().map(|line| format!("{}.toml", line.split(' ').next().unwrap())) {
        lab.run(&format!("init {file}")).success();
        assert_eq!(lab.read(&file), page(&format!("campaigns/{file}")));
        lab.run(&format!("init {file}")).fails_with("exists already");
        lab.run(&format!("run {file} --dry-run")).success();
        if !lab.read(&file).contains("external:") {
            assert!(lab.run_campaign(&shortened(&file, 1), "").contains(" 0 error"), "{file}");
        }
    }
}

/// Runs a shipped study with its programs, and returns its threshold's interval at the largest size.
fn shipped_threshold(name: &str, samples: u32) -> [f64; 2] {
    let lab = Lab::new();
    let hint = lab.run(&format!("init {name}")).stderr;
    lab.write(&format!("{name}.toml"), shortened(&format!("{name}.toml"), samples));
    assert!(lab.shell(hint.split_once("To start it: ").unwrap().1).success().contains(" 0 error"));
    lab.run(&format!("report {name} --out report")).success();
    let summary: serde_json::Value = lab.read("report/summary.json").parse().unwrap();
    assert_eq!(
        (&summary["warnings"], &summary["disagreements"]),
        (&serde_json::json!([]), &0.into())
    );
    let thresholds = summary["thresholds"].as_array().unwrap().iter();
    let largest = thresholds.max_by_key(|entry| entry["variables"].as_u64()).unwrap();
    ["low", "high"].map(|end| largest[end].as_f64().unwrap())
}

#[test]
#[ignore = "needs Python"]
fn the_example_of_a_generator_has_a_threshold_below_that_of_uniform_clauses() {
    let [low, high] = shipped_threshold("power-law", 15);
    assert!(3.0 < low && high < 4.1, "{low} {high}");
}

#[test]
#[ignore = "needs CNFgen"]
fn the_cnfgen_study_runs() {
    let [low, high] = shipped_threshold("cnfgen", 6);
    assert!(3.9 < low && high < 4.7, "{low} {high}");
}

#[test]
fn the_manual_names_every_family_axis_and_solver() {
    let manual = page("docs/families.md");
    for family in FAMILIES {
        let section =
            manual.split("\n## ").find(|s| s.starts_with(&format!("`{}`", family.name()))).unwrap();
        for name in
            family.settable().iter().chain(family.solvers()).filter(|&&name| name != "solver")
        {
            let place =
                if ["variables", "clauses", "ratio"].contains(name) { &manual } else { section };
            assert!(place.contains(&format!("`{name}`")), "{}: {name}", family.name());
        }
    }
}
