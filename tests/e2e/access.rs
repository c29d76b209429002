//! Tokens, TLS and secrets.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use phaselab_proto::*;
use tokio_rustls::rustls::pki_types::{CertificateDer, pem::PemObject};
use tokio_rustls::rustls::server::Acceptor;
use tokio_rustls::rustls::{ClientConfig, ClientConnection, NamedGroup, RootCertStore, crypto};

use crate::support::*;

const TOKEN: &str = "the-token-0123456789";

fn lab_with_secrets() -> Lab {
    let lab = Lab::new();
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    lab.write("cert.pem", identity.cert.pem());
    lab.write("key.pem", identity.signing_key.serialize_pem());
    lab.write("token", format!("{TOKEN}\n"));
    lab.write("wrong", format!("{TOKEN}x\n"));
    lab
}

#[test]
fn an_address_beyond_loopback_needs_a_token_and_tls() {
    let lab = lab_with_secrets();
    for options in [
        "--listen 0.0.0.0:0",
        "--listen 0.0.0.0:0 --token-file token",
        "--listen 0.0.0.0:0 --tls-cert cert.pem --tls-key key.pem",
        "--listen 127.0.0.1:0 --web 0.0.0.0:0",
    ] {
        lab.run(&format!("coordinator {options}")).fails_with("needs a token and TLS");
    }
    assert!(!lab.path("phaselab.db").exists());
}

/// In a network of its own, so that the open port is open to nobody.
#[test]
#[ignore = "needs root"]
fn insecure_allows_such_an_address_with_a_warning() {
    let lab = Lab::new();
    let serve = "ip link set lo up && exec phaselab coordinator --listen 0.0.0.0:7433 --insecure";
    let coordinator = Process::start(lab.program("unshare").args(["--net", "bash", "-c", serve]));
    coordinator.word_after("listening on ");
    assert!(coordinator.log().contains("0.0.0.0:7433 is open to other machines"));
    let beside = |command: &str| {
        let line = format!(
            "--net -t {} phaselab {command} --connect http://127.0.0.1:7433",
            coordinator.pid()
        );
        Process::start(lab.program("nsenter").args(line.split(' ')))
    };
    lab.write("study.toml", small_study(1));
    let _worker = beside("worker --slots 1");
    beside("submit study.toml --wait").wait().success();
    lab.assert_unbroken();
}

#[test]
fn a_campaign_runs_over_tls_for_those_with_the_token() {
    let lab = lab_with_secrets();
    let (coordinator, url) =
        lab.coordinator("--token-file token --tls-cert cert.pem --tls-key key.pem");
    let wrong = lab.worker(&url, "--tls-ca cert.pem --token-file wrong").wait().fails_with("token");
    lab.submit(&small_study(1), &url, "--tls-ca cert.pem").wait().fails_with("token");
    lab.run(&format!("status --connect {url} --token-file token")).fails_with("certificate");

    let trusted = "--tls-ca cert.pem --token-file token";
    let worker = lab.worker(&url, trusted);
    lab.submit(&small_study(2), &url, &format!("{trusted} --wait")).wait().success();
    lab.assert_unbroken();
    assert!(![wrong, coordinator.log(), worker.log()].concat().contains(TOKEN));
}

#[test]
fn a_coordinator_makes_its_own_secrets_and_its_workers_outlast_a_restart() {
    let (lab, listen) = (Lab::new(), format!("--secrets made --listen 127.0.0.2:{}", free_port()));
    let (first, url) = lab.coordinator(&listen);
    let trusted = "--token-file made/token --tls-ca made/cert.pem";
    first.word_after("start workers with: ");
    assert_eq!(lab.shell("stat -c %a made made/*").success(), "700\n600\n600\n600\n");
    assert!(!first.log().contains(&lab.read("made/token")));
    let worker = lab.worker(&url, trusted);
    worker.word_after("certificate");
    drop(first);

    let (_second, _) = lab.coordinator(&format!("{listen} --advertise 127.0.0.2"));
    lab.submit(&small_study(2), &url, &format!("{trusted} --wait")).wait().success();
    lab.run(&format!("status --connect {url} --tls-ca made/cert.pem")).fails_with("token");
    lab.shell("chmod 750 made; phaselab coordinator --secrets made").fails_with("chmod 700");
}

#[test]
fn every_call_checks_the_token() {
    let lab = lab_with_secrets();
    let (_coordinator, url) = lab.coordinator("--token-file token");
    let refusals = Puppet::new(&url, 1).call(async |mut client| {
        Ok([
            client.submit(SubmitRequest::default()).await.err(),
            client.upload(tokio_stream::empty()).await.err(),
            client.download(FileId::default()).await.err(),
            client.status(StatusRequest::default()).await.err(),
            client.control(ControlRequest::default()).await.err(),
            client.heartbeat(HeartbeatRequest::default()).await.err(),
            client.lease(LeaseRequest::default()).await.err(),
            client.report(tokio_stream::empty()).await.err(),
            client.leave(LeaveRequest::default()).await.err(),
        ])
    });
    for refusal in refusals.unwrap() {
        assert_eq!(refusal.unwrap().code(), tonic::Code::Unauthenticated);
    }
}

/// The status code of one request to a page.
fn request(url: &str, method: &str, header: &str) -> String {
    let mut stream = std::net::TcpStream::connect(url.replace("http://", "")).unwrap();
    write!(stream, "{method} / HTTP/1.0\r\n{header}\r\n\r\n").unwrap();
    let mut start = [0; 12];
    stream.read_exact(&mut start).unwrap();
    String::from_utf8_lossy(&start[9..]).into()
}

#[test]
fn the_live_page_is_read_only_and_follows_the_same_rules() {
    let lab = lab_with_secrets();
    let (guarded, _) = lab.coordinator("--token-file token --web 127.0.0.1:0");
    let (page, bearer) =
        (guarded.word_after("page is at "), format!("Authorization: Bearer {TOKEN}"));
    assert_eq!(request(&page, "GET", "Host: localhost"), "401");
    assert_eq!(request(&page, "GET", &format!("{bearer}x")), "401");
    assert_eq!(request(&page, "GET", &bearer), "200");
    assert_eq!(
        request(&page, "GET", "Authorization: Basic dTp0aGUtdG9rZW4tMDEyMzQ1Njc4OQ=="),
        "200"
    );
    assert_eq!(request(&page, "POST", &bearer), "405");

    let (open, _) = lab.coordinator("--db other.db --web 127.0.0.1:0");
    let page = open.word_after("page is at ");
    assert_eq!(request(&page, "GET", "Host: localhost"), "200");
    assert_eq!(request(&page, "GET", "Host: elsewhere.invalid"), "403");
}

#[test]
#[cfg(target_os = "linux")]
fn run_opens_no_socket_that_another_user_could_reach() {
    let lab = Lab::new();
    lab.write("study.toml", small_study(100_000));
    let run = lab.spawn("run study.toml --slots 1");
    lab.wait_for_more(1);
    let descriptors = std::fs::read_dir(format!("/proc/{}/fd", run.pid())).unwrap().flatten();
    let targets: Vec<_> = descriptors.flat_map(|entry| entry.path().read_link()).collect();
    let own = |inode: &str| targets.contains(&format!("socket:[{inode}]").into());
    let table = |name| std::fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default();
    let networked = table("tcp") + &table("tcp6");
    assert!(!networked.lines().any(|line| line.split_whitespace().nth(9).is_some_and(own)));
    // A local socket that can be connected to has a name, in an eighth column.
    let local = table("unix");
    let local = local.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let columns: Vec<_> = local.filter(|row| own(row[6])).map(|row| row.len()).collect();
    assert!(!columns.is_empty() && columns.iter().all(|&count| count == 7));
}

#[test]
fn a_database_password_never_reaches_an_error() {
    let (lab, port) = (Lab::new(), free_port());
    for url in [
        format!("postgres://lab:hunter2@127.0.0.1:{port}/lab"),
        format!("postgres://lab:hunter2/x@127.0.0.1:{port}/lab"),
        format!("postgres://127.0.0.1:{port}/lab?password=hunter2"),
        "postgres:lab:hunter2@127.0.0.1".into(),
    ] {
        let message = lab.run(&format!("status --db {url}")).fails_with("postgres://");
        assert!(!message.contains("hunter2"), "{message}");
    }
}

#[test]
fn the_coordinator_picks_the_quickest_key_exchange_that_a_client_has() {
    let lab = lab_with_secrets();
    let (_coordinator, url) = lab.coordinator("--tls-cert cert.pem --tls-key key.pem");
    let chosen_from = |has_group: fn(NamedGroup) -> bool| {
        let mut roots = RootCertStore::empty();
        let certificate = CertificateDer::from_pem_slice(lab.read("cert.pem").as_bytes());
        roots.add(certificate.unwrap()).unwrap();
        let mut provider = ring();
        provider.kx_groups.retain(|group| has_group(group.name()));
        let config = ClientConfig::builder_with_provider(provider.into());
        let config = config.with_safe_default_protocol_versions().unwrap();
        let config = config.with_root_certificates(roots).with_no_client_auth();
        let client = ClientConnection::new(config.into(), "127.0.0.1".try_into().unwrap());
        let mut client = client.unwrap();
        let mut socket = TcpStream::connect(url.trim_start_matches("https://")).unwrap();
        client.complete_io(&mut socket).unwrap();
        client.negotiated_key_exchange_group().unwrap().name()
    };
    assert_eq!(chosen_from(|_| true), NamedGroup::X25519);
    assert_eq!(chosen_from(|group| group == NamedGroup::secp384r1), NamedGroup::secp384r1);
}

#[allow(deprecated, reason = "ring is the provider that the first release's workers have")]
fn ring() -> crypto::CryptoProvider {
    crypto::ring::default_provider()
}

/// In TLS 1.2, a server may present only a certificate on a curve that the client has named.
#[test]
fn a_worker_offers_the_curve_of_a_p384_certificate() {
    let (lab, proxy) = (lab_with_secrets(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = proxy.local_addr().unwrap();
    let _worker = lab.spawn(&format!("worker --connect https://{address} --tls-ca cert.pem"));
    let (mut socket, mut acceptor) = (proxy.accept().unwrap().0, Acceptor::default());
    let accepted = loop {
        assert!(acceptor.read_tls(&mut socket).unwrap() > 0);
        if let Some(accepted) = acceptor.accept().map_err(|(error, _)| error).unwrap() {
            break accepted;
        }
    };
    assert!(accepted.client_hello().named_groups().unwrap().contains(&NamedGroup::secp384r1));
}
