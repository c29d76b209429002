//! Constants, optima and SATFuL's files, from the command line and in campaigns.

use crate::support::*;

on_both_databases!(a_campaign_stores_certified_optima_and_an_export_keeps_them);

fn a_campaign_stores_certified_optima_and_an_export_keeps_them(lab: &Lab) {
    lab.write("a.fml", "0.8 -> a, 0.9 -> (a -> b)\n\n1/3 < b\n\n0.6 -> b, b -> 0.5\n");
    lab.run_campaign(&campaign("files", "certify = true; minimize = 'b'", "path = 'a.fml'"), "");
    let sql = "SELECT status, optimum, ROUND(100 * optimum_value) + 0.5, attained, certified FROM results ORDER BY optimum_value IS NULL, 2";
    let expected = ["sat,1/3,33.5,0,1", "sat,7/10,70.5,1,1", "unsat,,,,1"];
    assert_eq!(lab.rows(sql), expected);
    lab.run("report study --out report").success();
    lab.run("export study --out study.jsonl").success();
    lab.run("delete study --yes").success();
    lab.run("import study.jsonl").success();
    assert_eq!(lab.rows(sql), expected);
}

#[test]
fn a_sweep_takes_satful_files_and_several_objectives() {
    let lab = Lab::new();
    lab.write("a.txt", "0.75;1;TW(a,N(b))\n");
    lab.run_campaign(
        &campaign("files", "format = 'satful'", "path = 'a.txt'; maximize = ['b', '-a + b']"),
        "",
    );
    assert_eq!(lab.rows("SELECT optimum FROM results"), ["1/4", "1/4"]);
    for (head, sweep, words) in [
        ("format = 'satful'; minimize = 'a'", "maximize = 'b'", "not both"),
        ("format = 'satful'; minimize = 'a +'", "", "a.txt: minimize:1"),
        ("format = 'satful'; measure = 'optimum'", "", "one to minimize or maximize"),
        (
            "format = 'satful'; minimize = 'a'",
            "truth_values = 5; solver = 'cadical'",
            "not for the cadical solver",
        ),
        ("", "", "give the format satful"),
    ] {
        lab.write("bad.toml", campaign("files", head, &format!("path = 'a.txt'; {sweep}")));
        let refusal = lab.run("run bad.toml --dry-run");
        assert!(refusal.code == Some(1) && refusal.stderr.contains(words), "{refusal:?}");
    }
}

#[test]
fn an_axis_from_a_path_may_still_be_called_format() {
    let lab = Lab::new();
    lab.write("plain.fml", "a\n");
    let study = campaign(
        "files",
        r"axes_from_path = '(?<format>\w+)\.(?<minimize>\w+)'",
        "path = 'plain.fml'",
    );
    lab.run_campaign(&study, "");
    assert_eq!(
        lab.rows("SELECT status, params ->> 'format', optimum FROM results"),
        ["sat,plain,"]
    );
}

#[test]
fn a_bad_constant_gets_its_line_and_its_cause() {
    let lab = Lab::new();
    let coprime = String::from_iter((1..20).map(|end| format!("1/1{end:0900} -> a, ")));
    let long = format!("0.{} -> a", "7".repeat(1_000_000));
    for (line, options, words) in [
        ("1.5 -> a", "", "from 0 to 1"),
        ("a -0.2", "", "only negates"),
        ("3/0 -> a", "", "divides by 0"),
        ("0,75 -> a", "", "write `0.75`"),
        ("a -> 0,01", "", "write `0.01`"),
        (&long, "", "more than 1000 digits"),
        ("1e-99999999999 -> a", "", "more than 1000 digits"),
        (&coprime, "", "common denominator"),
        ("0.5*a", "", "a whole factor"),
        ("2*a", "--logic godel", "this logic lacks"),
        ("0.3 -> a", "--truth-values 5", "the nearest are 1/4 and 1/2"),
        ("0.5 -> a", "--logic product", "product logic takes no constants"),
    ] {
        lab.write("a.fml", format!("b\n{line}\n"));
        let refusal = lab.run(format!("solve a.fml {options}").trim());
        assert!(
            refusal.stderr.starts_with("a.fml:2:") && refusal.stderr.contains(words),
            "{refusal:?}"
        );
    }
    for (line, words) in [
        ("-0.2;1;a", "no truth value"),
        ("0,75;1;a", "no truth value"),
        ("0;1;TW(a,1.5)", "from 0 to 1"),
        ("0;1;TW(a)", "takes two arguments"),
        ("0;1;TW(a,b", "the `)` of TW"),
        ("0;1;TV(a,b)", "unknown function"),
        ("0;1;TP(a,b)", "do not mix"),
        ("0;TW(a,b)", "low;high;formula"),
    ] {
        lab.write("a.txt", format!("0;1;N(b)\n{line}\n"));
        let refusal = lab.run("solve a.txt --format satful");
        assert!(
            refusal.stderr.starts_with("a.txt:2:") && refusal.stderr.contains(words),
            "{refusal:?}"
        );
    }
}

#[test]
fn rounded_floats_and_a_strange_atom_get_one_warning_each() {
    let lab = Lab::new();
    lab.write("a.txt", "0;0.19999999999999996;a\r\n0;0.30000000000000004;b\r\n");
    let answer = lab.run("solve a.txt --format satful --maximize a&c --json");
    assert!(
        answer.stdout.contains(r#""optimum":"4999999999999999/25000000000000000","attained":true"#),
        "{answer:?}"
    );
    let count = |words| answer.stderr.matches(words).count();
    assert_eq!(
        (answer.code, count("rounded binary float"), count("has no atom `c`")),
        (Some(10), 1, 1)
    );
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn other_solvers_get_the_constants_as_bounds() {
    let lab = Lab::new();
    lab.write("a.fml", "0.75 -> a & b, b -> 3/4\n\n0.75 -> a & b, b -> 1/2\n");
    let sweep = "path = 'a.fml'; truth_values = [5, 'inf']; solver = ['native', 'external:z3', 'external:highs']";
    lab.run_campaign(
        &campaign("files", "", sweep),
        &format!("--solvers {}", in_repository("deploy/solvers.toml").display()),
    );
    assert_eq!(
        lab.rows("SELECT status, COUNT(*) FROM results GROUP BY 1 ORDER BY 1"),
        ["sat,6", "unsat,6"]
    );
}
