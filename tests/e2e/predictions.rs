//! `predict`, and theory in reports and figures.

use serde_json::Value;

use crate::support::*;

const DIAMOND: &str = "elements = ['0', 'a', 'b', 'c', '1']\n\
    order = [['0', 'a'], ['0', 'b'], ['0', 'c'], ['a', '1'], ['b', '1'], ['c', '1']]\n";

fn find<'a>(predictions: &'a Value, method: &str) -> &'a Value {
    predictions.as_array().unwrap().iter().find(|one| one["method"] == method).unwrap()
}

#[test]
fn predict_gives_bounds_and_a_seeded_estimate_and_shows_progress() {
    let lab = Lab::new();
    let finished = lab.run("predict coloring --colors 3 --json --precision 0.3");
    assert!(finished.stderr.contains("cavity method"));
    let found: Value = finished.success().parse().unwrap();
    assert_eq!((&found["family"], &found["along"]), (&"colouring".into(), &"mean_degree".into()));
    let listed = found["predictions"].as_array().unwrap().iter();
    let listed = Vec::from_iter(listed.map(|one| format!("{} {}", one["kind"], one["proved"])));
    assert_eq!(listed, [r#""lower" true"#, r#""estimate" false"#, r#""upper" true"#]);
    let [low, value, high] = ["low", "value", "high"]
        .map(|field| find(&found["predictions"], "cavity")[field].as_f64().unwrap());
    assert!(low < value && value < high && (value - 4.687).abs() < 0.014);
    let table =
        |seed: u32| lab.run(&format!("predict colouring --precision 0.3 --seed {seed}")).success();
    assert!(table(1).contains(&format!("{value} ({low} to {high})  conjectured")));
    assert!(!table(2).contains(&format!("{value} ")));
    assert!(!lab.run("predict colouring --proved").success().contains("cavity"));
}

#[test]
fn predict_says_why_it_has_no_prediction_or_no_estimate() {
    let lab = Lab::new();
    for (arguments, words) in [
        ("external:mine", "no prediction: a prediction needs a description of the constraints"),
        ("cover", "the cover family has none"),
        ("xorsat --planted yes", "always has a model"),
        ("ksat --variables 100", "leave out `variables`"),
        ("ksat --ratio 4", "leave out `ratio`"),
        ("ksat --colours 4", "axis of the ksat family"),
        ("ksat --width 31", "from 1 to 30"),
        ("ksat --precision 0", "from 0.001 to 1"),
        ("ksat --precision nan", "from 0.001 to 1"),
        ("signed --lattice none.toml", "none.toml"),
    ] {
        lab.run(&format!("predict {arguments}")).fails_with(words);
    }
    let refused: Value = lab.run("predict external:mine --json").stdout.parse().unwrap();
    assert_eq!(refused["predictions"], serde_json::json!([]));
    assert!(refused["reason"].as_str().unwrap().contains("generator"));
    let infinite = lab.run("predict lukasiewicz");
    assert!(infinite.stderr.contains("no estimate") && infinite.success().contains("1.83334"));
}

#[test]
fn a_report_and_a_figure_set_theory_beside_the_results_and_no_fit_changes() {
    let lab = Lab::new();
    let sweep = "variables = [12, 24, 48]; ratio = {from = 2, to = 7, step = 0.5}; solver = ['native', 'cadical']";
    lab.run_campaign(&campaign("ksat", "samples = 30", sweep), "");
    let (summary, page) = (lab.summary(), lab.read("report/index.html"));
    let alone: Value = lab.run("predict ksat --precision 0.3 --json").success().parse().unwrap();
    assert_eq!(summary["predictions"].as_array().unwrap().len(), 4);
    for method in ["pure-literal", "unit-clause", "cavity", "first-moment"] {
        let [reported, alone] = [&summary, &alone].map(|all| find(&all["predictions"], method));
        assert!(alone.as_object().unwrap().iter().all(|(name, value)| reported[name] == *value));
        assert!(reported["width"] == 3 && page.contains(method));
    }
    assert!(
        page.contains("conjectured") && lab.read("report/predictions.csv").lines().count() == 5
    );
    let has_theory = |text: &str| text.contains("proved range") && text.contains("cavity estimate");
    for plot in ["p_sat", "combined", "threshold_by_size"] {
        assert!(has_theory(&lab.read(&format!("report/{plot}.svg"))), "{plot}");
    }
    for (options, file, is_drawn) in [
        ("", "a.svg", false),
        ("--theory", "a.svg", true),
        ("--theory --y time", "a.tex", true),
        ("--theory --x clauses --where variables=48", "a.svg", true),
    ] {
        let caption = lab.run(&format!("plot study --out {file} {options}")).success();
        assert_eq!(has_theory(&lab.read(file)), is_drawn, "{options}");
        assert_eq!(
            caption.contains("proved to lie between 2.666 and 5.191"),
            is_drawn,
            "{caption}"
        );
    }
    let across = lab.run("plot study --theory --x variables --where ratio=4 --out a.svg");
    assert!(
        across.stderr.contains("only where the x axis is `ratio`")
            && !has_theory(&lab.read("a.svg"))
    );

    let study = phaselab::open(lab.path("phaselab.db").to_str().unwrap())
        .unwrap()
        .study("study", |_| ())
        .unwrap();
    let files = phaselab_analysis::Report::new(&study).into_files();
    let bare: Value =
        files.iter().find(|file| file.0 == "summary.json").unwrap().1.parse().unwrap();
    assert!(["thresholds", "scaling", "no_scaling"].iter().all(|part| bare[part] == summary[part]));
}

#[test]
fn a_report_says_when_its_interval_lies_outside_a_proved_bound() {
    let lab = Lab::new();
    let sweep = "variables = 40; p = [0, 1]; ratio = {from = 1, to = 6, step = 0.25}";
    lab.run_campaign(&campaign("mixed", "samples = 60", sweep), "");
    let (summary, page) = (lab.summary(), lab.read("report/index.html"));
    let [outside] = &summary["outside_bounds"].as_array().unwrap()[..] else { panic!("{summary}") };
    assert!(outside["p"] == 0 && outside["bound"] == 1.0 && outside["low"].as_f64().unwrap() > 1.0);
    assert!(
        page.contains("lies outside a proved bound")
            && page.contains("above the proved threshold of 1")
    );
    assert!(lab.read("report/p_sat.svg").contains("proved threshold"));
}

#[test]
fn a_bound_that_several_curves_pass_is_given_once() {
    let lab = Lab::new();
    let sweep = "variables = [30, 40]; width = 2; ratio = {from = 1, to = 3, step = 0.25}";
    lab.run_campaign(&campaign("ksat", "samples = 60", sweep), "");
    assert_eq!(lab.summary()["outside_bounds"].as_array().unwrap().len(), 2);
    let page = lab.read("report/index.html");
    assert_eq!(["lies above the", "so does"].map(|words| page.matches(words).count()), [1, 1]);
}

#[test]
fn a_lattices_file_has_its_prediction_and_a_planted_study_its_reason() {
    let lab = Lab::new();
    lab.write("diamond.toml", DIAMOND);
    let alone: Value =
        lab.run("predict signed --lattice diamond.toml --json").success().parse().unwrap();
    lab.run_campaign(
        &campaign(
            "signed",
            "samples = 3",
            "variables = 20; ratio = [1, 3]; lattice = 'diamond.toml'",
        ),
        "",
    );
    std::fs::remove_file(lab.path("diamond.toml")).unwrap();
    assert_eq!(
        find(&lab.summary()["predictions"], "branching")["value"],
        find(&alone["predictions"], "branching")["value"]
    );

    let lab = Lab::new();
    lab.run_campaign(
        &campaign(
            "xorsat",
            "samples = 3",
            "variables = 20; ratio = [0.5, 2]; planted = ['no', 'yes']",
        ),
        "",
    );
    let summary = lab.summary();
    assert!(summary["predictions"].as_array().unwrap().iter().all(|one| one["planted"] == "no"));
    assert_eq!(summary["no_prediction"][0]["planted"], "yes");
    assert!(lab.read("report/index.html").contains("There is no prediction for planted = yes"));
    assert!(
        lab.run("plot study --theory --where planted=yes --out a.svg")
            .stderr
            .contains("no prediction")
    );
}
