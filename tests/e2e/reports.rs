//! What `report` writes.

use serde_json::Value;

use crate::support::*;

on_both_databases![a_report_has_every_plot_table_and_threshold];

fn report(lab: &Lab) -> (String, Value) {
    lab.run("report study --out report").success();
    (lab.read("report/index.html"), lab.read("report/summary.json").parse().unwrap())
}

fn a_report_has_every_plot_table_and_threshold(lab: &Lab) {
    let sweep = "variables = [12, 24, 60]; ratio = {from = 3, to = 7, step = 0.5}; solver = ['native', 'cadical']";
    let text = campaign("ksat", "samples = 40", sweep);
    lab.run_campaign(&text, "");
    let (page, summary) = report(lab);
    for plot in "p_sat combined cpu_time conflicts threshold_by_size width_by_size collapse cost survival cactus scatter".split(' ') {
        let svg = lab.read(&format!("report/{plot}.svg"));
        assert!(page.contains(&svg) && !svg.contains("NaN"), "{plot}");
    }
    for (table, rows) in
        [("points", 54), ("thresholds", 6), ("scaling", 2), ("cost", 2), ("solvers", 2)]
    {
        assert_eq!(lab.read(&format!("report/{table}.csv")).lines().count(), 1 + rows, "{table}");
    }
    let found = &summary["thresholds"][5];
    let [low, ratio, high] = ["low", "ratio", "high"].map(|field| found[field].as_f64().unwrap());
    let crawford_and_auton = 4.258 + 58.26 * 60f64.powf(-5.0 / 3.0);
    assert_eq!(found["variables"], 60);
    assert!(low < ratio && ratio < high && (low..high).contains(&crawford_and_auton), "{found}");
    assert!(page.contains("describes the sizes measured") && page.contains("PAR-2"));
    assert!(page.contains("No disagreements and no errors"));
    assert!(!page.contains("src=") && !page.contains("different CPU models"));
    assert_eq!(lab.read("report/campaign.toml"), text);
    lab.run("report stdy --out report").fails_with("choose from study");
}

#[test]
fn timeouts_other_machines_and_missing_runs_are_all_said() {
    let lab = Lab::new();
    let (_coordinator, url) = lab.coordinator("");
    let sweep = "variables = 9; ratio = [1, 2]; solver = ['native', 'cadical']";
    lab.submit(&campaign("ksat", "samples = 9", sweep), &url, "").wait().success();
    for (id, model) in [(1, "Fast"), (2, "Slow")] {
        let mut worker = Puppet::new(&url, id);
        worker.worker.cpu_model = model.into();
        worker.finish(&worker.lease(6), phaselab_proto::Verdict::Timeout);
    }
    let (page, summary) = report(&lab);
    for words in
        ["not finished", "undecided runs leave open", "only a lower bound", "different CPU models"]
    {
        assert!(page.contains(words), "{words}");
    }
    assert!(page.contains("Of 12 runs, 12 ran out of time") && !page.contains("no errors"));
    assert_eq!(summary["thresholds"], serde_json::json!([]));
    assert!(summary["no_threshold"][0]["reason"].as_str().unwrap().contains("undecided"));
    assert_eq!(summary["solvers"][0]["par2_seconds"], 120.0);
}

#[test]
fn the_page_links_every_file_rounds_ratios_and_names_what_lacks_a_certificate() {
    let lab = Lab::new();
    let sweep = "variables = 15; clauses = [1, 200]; solver = ['native', 'cadical']";
    lab.run_campaign(&campaign("ksat", "samples = 3", sweep), "");
    let (page, summary) = report(&lab);
    for file in summary["files"].as_array().unwrap().iter().chain([&"summary.json".into()]) {
        assert!(page.contains(&format!("href={file}")), "{file}");
    }
    assert!(page.contains("<td>0.0666667</td>") && !page.contains("0.06666666"));
    assert!(lab.read("report/points.csv").contains("0.06666666666666667"));
    assert!(page.contains("3 sat and 3 unsat from cadical; 3 sat and 3 unsat from native"));
}

#[test]
fn degrees_far_below_the_smallest_float_are_stored_and_plotted() {
    let lab = Lab::new();
    let sweep = "variables = 20000; ratio = [0.1, 0.2]; width = 2";
    lab.run_campaign(&campaign("degree", "", sweep), "");
    assert!(lab.number("SELECT MIN(LENGTH(degree)) FROM results") > 1000.0);
    let (_, summary) = report(&lab);
    assert!(lab.read("report/degree.svg").contains("10⁻⁴⁰⁰"));
    assert!(summary["no_threshold"][0]["reason"].as_str().unwrap().contains("never crosses"));
}

#[test]
fn the_live_page_shows_a_run_in_progress_and_the_age_of_its_plots() {
    let lab = Lab::new();
    let (coordinator, url) = lab.coordinator("--web 127.0.0.1:0 --lease 2s");
    let _worker = lab.worker(&url, "");
    lab.submit(&campaign("ksat", "", "variables = 2000; ratio = 4.4"), &url, "").wait().success();
    let address = coordinator.word_after("page is at http://");
    let page = wait_for("the run", || {
        let mut stream = std::net::TcpStream::connect(&address).unwrap();
        std::io::Write::write_all(&mut stream, b"GET / HTTP/1.0\r\n\r\n").unwrap();
        std::io::read_to_string(stream).ok().filter(|page| page.contains("Runs in progress"))
    });
    assert!(page.contains("n = 2,000") && page.contains("The plots were drawn"), "{page}");
}
