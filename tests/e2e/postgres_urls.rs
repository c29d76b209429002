//! What libpq's manual says of connection strings, against a real server.

use crate::support::*;

fn served() -> (Lab, u16) {
    let lab = Lab::with_postgres();
    lab.run_campaign(&small_study(1), "");
    let port = lab.postgres.as_ref().unwrap().port;
    (lab, port)
}

fn status(lab: &Lab, environment: &str, url: &str) -> Finished {
    lab.shell(&format!("HOME=$PWD {environment} phaselab status --db 'postgres://{url}'"))
}

#[test]
#[ignore = "needs Postgres"]
fn sockets_several_hosts_and_the_password_file() {
    let (lab, port) = served();
    let (folder, closed) = (lab.postgres.as_ref().unwrap().folder().display(), free_port());
    let right = Postgres::PASSWORD;
    lab.write(
        ".pgpass",
        format!("127.0.0.1:{port}:postgres:lab:{right}\n{folder}:*:*:lab:{right}\n*:*:*:*:wrong\n"),
    );
    let plain = format!("lab@127.0.0.1:{port}/postgres");
    lab.shell("chmod 644 .pgpass").success();
    status(&lab, "", &plain).fails_with("chmod it to 600");
    lab.shell("chmod 600 .pgpass").success();
    for url in [
        plain.clone(),
        format!("lab@/postgres?host={folder}&port={port}&sslmode=require"),
        format!("lab@{}:{port}/postgres", folder.to_string().replace('/', "%2F")),
        format!("lab@127.0.0.1:{closed},127.0.0.1:{port}/postgres?target_session_attrs=read-write"),
        format!("/postgres?user=lab&hostaddr=127.0.0.1&port={port}&options=-c%20geqo%3Doff"),
    ] {
        assert!(status(&lab, "", &url).success().contains("study"), "{url}");
    }
    status(&lab, "PGPASSFILE=none", &plain).fails_with("password");
    status(&lab, "", &format!("{plain}?target_session_attrs=standby"))
        .fails_with("target_session_attrs");
    status(&lab, "", &format!("{plain}?channel_binding=require")).fails_with("channel_binding");
    status(&lab, "PGSSLMODE=require", &plain).fails_with("TLS");
}

#[test]
#[ignore = "needs Postgres and openssl"]
fn only_the_given_roots_are_trusted_and_a_server_may_sign_for_itself() {
    let (lab, port) = served();
    let postgres = lab.postgres.as_ref().unwrap();
    for name in ["data/server", "stranger"] {
        // The command in the Postgres manual.
        let line = format!(
            "req -new -x509 -days 365 -nodes -text -out {name}.crt -keyout {name}.key -subj /CN=localhost"
        );
        Process::start(postgres.program("openssl").args(line.split(' '))).wait().success();
    }
    postgres.execute("ALTER SYSTEM SET ssl = on");
    postgres.crash();
    postgres.start();
    let [right, wrong] = ["data/server", "stranger"]
        .map(|name| format!("{}/{name}.crt", postgres.folder().display()));
    let url = |host: &str, query: &str| {
        format!("lab:{}@{host}:{port}/postgres?{query}", Postgres::PASSWORD)
    };
    for (host, query) in [
        ("127.0.0.1", "sslmode=require".into()),
        ("127.0.0.1", format!("sslmode=require&sslrootcert={right}")),
        ("localhost", format!("sslmode=verify-full&sslrootcert={right}")),
    ] {
        let sql = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
        let printed = lab.shell(&format!(
            "HOME=$PWD phaselab query '{sql}' --db 'postgres://{}'",
            url(host, &query)
        ));
        assert_eq!(printed.success(), "ssl\n1\n");
    }
    // The system's roots do not count beside the file's.
    let trusting = format!("SSL_CERT_FILE={right}");
    for (host, query) in [
        ("127.0.0.1", format!("sslmode=require&sslrootcert={wrong}")),
        ("127.0.0.1", format!("sslmode=verify-full&sslrootcert={right}")),
        ("localhost", "sslmode=verify-ca".into()),
        ("localhost", "sslmode=require&sslrootcert=missing.crt".into()),
    ] {
        status(&lab, &trusting, &url(host, &query)).fails_with("`sslrootcert`");
    }
    lab.write(".postgresql/root.crt", std::fs::read(wrong).unwrap());
    status(&lab, "", &url("localhost", "sslmode=require")).fails_with("`sslrootcert`");

    lab.write("study.toml", small_study(2));
    let verified = url("localhost", &format!("sslmode=verify-full&sslrootcert={right}"));
    let printed = lab.run(&format!("run study.toml --db postgres://{verified}")).success();
    assert!(printed.contains("sslmode=verify-full"));
    lab.paste(&printed, "phaselab report");
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Postgres and pgbouncer"]
fn pgbouncer_works_by_session_and_is_refused_by_transaction() {
    let (lab, port) = served();
    let (postgres, listen) = (lab.postgres.as_ref().unwrap(), free_port());
    let target = format!(
        "host=127.0.0.1 port={port} dbname=postgres user=lab password={}",
        Postgres::PASSWORD
    );
    let settings = format!(
        "[databases]\nsession = {target}\nshared = {target} pool_mode=transaction\n\
        [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {listen}\nauth_type = any\nunix_socket_dir =\n"
    );
    std::fs::write(postgres.folder().join("pooler.ini"), settings).unwrap();
    let pooler = Process::start(postgres.program("pgbouncer").arg("pooler.ini"));
    pooler.word_after("process up");
    lab.run_campaign(&small_study(3), &format!("--db postgres://lab@127.0.0.1:{listen}/session"));
    lab.assert_unbroken();
    status(&lab, "", &format!("lab@127.0.0.1:{listen}/shared"))
        .fails_with("pgbouncer in transaction mode");
}
