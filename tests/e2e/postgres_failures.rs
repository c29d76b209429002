//! A Postgres server that goes silent, refuses for good, or grants little.

use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::support::*;

fn health(url: &str) -> ServingStatus {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let channel =
            tonic::transport::Endpoint::new(url.to_owned()).unwrap().connect().await.unwrap();
        HealthClient::new(channel)
            .check(HealthCheckRequest::default())
            .await
            .unwrap()
            .into_inner()
            .status()
    })
}

/// A cable to the lab's server, and the option that goes through it.
fn cable(lab: &Lab) -> (Proxy, String) {
    let address = format!("127.0.0.1:{}", lab.postgres.as_ref().unwrap().port);
    let cable = Proxy::to(&address);
    let option = format!("--db {}", lab.db.replace(&address, &cable.url.replace("http://", "")));
    (cable, option)
}

fn wait_for_statement(lab: &Lab, condition: &str) {
    let sql = format!(
        "SELECT COUNT(*) FROM pg_stat_activity WHERE {condition} AND pid <> pg_backend_pid()"
    );
    wait_until("the statement to start", || lab.number(&sql) > 0.0);
}

#[test]
#[ignore = "needs Postgres"]
fn a_coordinator_notices_a_silent_server_and_goes_on_when_it_is_back() {
    let lab = Lab::with_postgres();
    let (cable, db) = cable(&lab);
    let (_coordinator, url) = lab.coordinator(&format!("--lease 2s {db}"));
    let (submit, _worker) = (lab.submit(&small_study(400), &url, "--wait"), lab.worker(&url, ""));
    lab.wait_for_more(30);
    cable.set_cut(true);
    wait_until("the health service to say so", || health(&url) == ServingStatus::NotServing);
    assert!(lab.done() < 4000);
    cable.set_cut(false);
    submit.wait().success();
    wait_until("it to be well again", || health(&url) == ServingStatus::Serving);
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Postgres"]
fn a_query_may_take_long_but_notices_a_silent_server() {
    let lab = Lab::with_postgres();
    lab.run_campaign(&small_study(1), "");
    let (cable, db) = cable(&lab);
    let (patient, cut_off) = (
        lab.spawn("query SELECT(pg_sleep(20))"),
        lab.spawn(&format!("query SELECT(pg_sleep(999)) {db}")),
    );
    wait_for_statement(&lab, "query = 'SELECT(pg_sleep(999))' AND state = 'active'");
    cable.set_cut(true);
    cut_off.wait().fails_with("does not answer");
    patient.wait().success();
}

#[test]
#[ignore = "needs Postgres"]
fn a_migration_notices_a_silent_server_and_keeps_grants_and_users_views() {
    let lab = Lab::with_postgres();
    let postgres = lab.postgres.as_ref().unwrap();
    postgres.execute(&std::fs::read_to_string(in_repository("tests/releases/0.1.0.sql")).unwrap());
    postgres.execute("CREATE ROLE reader LOGIN PASSWORD 'r'; GRANT SELECT ON results, points, disagreements TO reader; CREATE VIEW mine AS SELECT * FROM results");
    let (cable, db) = cable(&lab);
    let blocker = lab.spawn("query SELECT(pg_sleep(999))FROM(SELECT(1)FROM\"campaigns\")c");
    wait_for_statement(&lab, "wait_event = 'PgSleep'");
    let migrating = lab.spawn(&format!("coordinator --listen 127.0.0.1:0 {db}"));
    wait_for_statement(&lab, "wait_event_type = 'Lock'");
    cable.set_cut(true);
    migrating.wait().fails_with("does not answer");
    drop((blocker, cable));
    postgres.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'phaselab'");

    drop(lab.coordinator(""));
    let reader = format!("--db postgres://reader:r@127.0.0.1:{}/postgres", postgres.port);
    assert!(
        lab.run(&format!("query SELECT(command)FROM\"results\" {reader}"))
            .success()
            .starts_with("command")
    );
    lab.run(&format!("status {reader}")).fails_with("lacks the right");
    assert!(lab.number("SELECT COUNT(*) FROM mine") > 0.0);
}

#[test]
#[ignore = "needs Postgres"]
fn an_error_that_cannot_pass_ends_the_coordinator_and_not_its_workers() {
    let lab = Lab::with_postgres();
    let postgres = lab.postgres.as_ref().unwrap();
    let listen = format!("--listen 127.0.0.1:{} --lease 2s", free_port());
    let (coordinator, url) = lab.coordinator(&listen);
    let (submit, _worker) = (lab.submit(&small_study(300), &url, "--wait"), lab.worker(&url, ""));
    lab.wait_for_more(30);
    postgres.execute("ALTER TABLE runs ADD CONSTRAINT meddling CHECK (sample < 0) NOT VALID");
    assert!(!coordinator.wait().fails_with("meddling").contains(Postgres::PASSWORD));
    postgres.execute("ALTER TABLE runs DROP CONSTRAINT meddling");
    let _next = lab.coordinator(&listen);
    submit.wait().success();
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Postgres"]
fn no_schema_is_made_in_latin1_but_one_that_is_there_is_served() {
    let mut lab = Lab::with_postgres();
    let postgres = lab.postgres.as_ref().unwrap();
    postgres.execute("CREATE DATABASE old ENCODING 'LATIN1' TEMPLATE template0");
    lab.db = postgres.url().strip_suffix("postgres").unwrap().to_owned() + "old";
    lab.script_solvers(&[("odd", "echo Łukasiewicz; exit 3")]);
    let text =
        campaign("ksat", "", "variables = 9; clauses = 9; solver = ['native', 'external:odd']");
    lab.write("study.toml", text.replace("study", "other"));
    lab.run("run study.toml --solvers solvers.toml").fails_with("its encoding is LATIN1");

    let released = std::fs::read_to_string(in_repository("tests/releases/0.1.0.sql")).unwrap();
    postgres.execute(&format!("\\connect old\n{released}"));
    lab.run("run study.toml --solvers solvers.toml").success();
    assert!(lab.rows("SELECT MAX(error) FROM results")[0].contains("\\u0141ukasiewicz"));
    lab.write("study.toml", text.replace("study", "Ł"));
    lab.run("run study.toml --solvers solvers.toml").fails_with("LATIN1");
}

#[test]
#[ignore = "needs Postgres"]
fn a_connection_that_went_silent_in_a_copy_loses_its_locks() {
    let lab = Lab::with_postgres();
    let (_coordinator, url) = lab.coordinator("");
    let submit = lab.submit(&small_study(2), &url, "--wait");
    submit.word_after("0 of 20");
    let (silent, _kept_open) = std::io::pipe().unwrap();
    let script = "BEGIN; UPDATE campaigns SET stale = 0; COPY files FROM STDIN";
    let mut psql = lab.postgres.as_ref().unwrap().program("psql");
    psql.args([&lab.db, "-c", script]).env("PGAPPNAME", "phaselab").stdin(silent);
    let _abandoned = Process::start(&mut psql);
    wait_for_statement(&lab, "query LIKE '%COPY files%' AND wait_event = 'ClientRead'");
    let _worker = lab.worker(&url, "");
    assert!(submit.wait().success().contains("20 of 20"));
}

#[test]
#[ignore = "needs Postgres"]
fn an_import_holds_no_transaction_open_while_its_pipe_pauses() {
    let (home, lab) = (Lab::new(), Lab::with_postgres());
    home.run_campaign(&small_study(10), "");
    lab.write("all", home.run("export study --out -").success());
    let imported = lab.shell("(head -n 50 all; sleep 22; tail -n +51 all) | phaselab import -");
    assert!(imported.success().contains("100 of the export's 100 runs"));
    lab.shell("yes | phaselab import -").fails_with("not a file that `phaselab export` wrote");
}
