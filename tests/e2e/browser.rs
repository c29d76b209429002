//! The report and the live page, in headless Chromium, driven through its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;

use serde_json::{Value, json};

use crate::support::*;

struct Tab {
    pipe: BufReader<UnixStream>,
    session: Option<Value>,
    _browser: Process,
}

impl Tab {
    fn open(lab: &Lab, url: &str) -> Self {
        let is_root = lab.path(".").metadata().unwrap().uid() == 0;
        let script = format!(
            "exec chromium --headless --remote-debugging-pipe --user-data-dir=profile {} --disable-gpu --disable-quic \
            --ignore-certificate-errors --no-first-run --disable-background-networking --disable-component-update --disable-sync \
            --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' 3<&0 4>&0",
            if is_root { "--no-sandbox" } else { "" }
        );
        let (ours, theirs) = UnixStream::pair().unwrap();
        ours.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
        let browser =
            Process::start(lab.program("sh").args(["-c", &script]).stdin(OwnedFd::from(theirs)));
        let mut tab = Self { pipe: BufReader::new(ours), session: None, _browser: browser };
        let target = tab.call("Target.createTarget", json!({"url": url}))["targetId"].take();
        let mut attached =
            tab.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        tab.session = Some(attached["sessionId"].take());
        tab
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        let mut request = json!({"id": 1, "method": method, "params": params});
        self.session.iter().for_each(|session| request["sessionId"] = session.clone());
        write!(self.pipe.get_mut(), "{request}\0").unwrap();
        let mut messages = (&mut self.pipe)
            .split(0)
            .map(|m| serde_json::from_slice::<Value>(&m.unwrap()).unwrap());
        messages.find(|message| message["id"] == 1).expect("Chromium exited")["result"].take()
    }

    fn holds(&mut self, expression: &str) -> bool {
        self.call("Runtime.evaluate", json!({"expression": expression}))["result"]["value"] == true
    }

    fn wait_for_text(&mut self, text: &str) {
        wait_until(text, || {
            self.holds(&format!("document.body.innerText.includes({})", json!(text)))
        });
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_live_page_fills_in_by_itself() {
    let lab = Lab::new();
    let (coordinator, url) = lab.coordinator("--web 127.0.0.1:0");
    let mut tab = Tab::open(&lab, &coordinator.word_after("page is at "));
    tab.wait_for_text("None yet");
    assert!(tab.holds("window.neverReloaded = true"));

    let _worker = lab.worker(&url, "");
    lab.submit(&small_study(20).replace("study", "<img src=x>"), &url, "--wait").wait().success();
    for text in ["<img src=x>", "200 of 200", "Workers: 1", "Thresholds"] {
        tab.wait_for_text(text);
    }
    assert!(tab.holds("neverReloaded && document.images.length == 0"));
    assert!(tab.holds("document.querySelector('figure svg').getBoundingClientRect().height > 200"));
    assert!(
        tab.holds("performance.getEntriesByType('resource').every(r => r.name.startsWith(origin))")
    );

    drop(coordinator);
    tab.wait_for_text("does not answer");
}

#[test]
#[ignore = "needs Chromium and Postgres"]
fn over_tls_on_postgres_the_live_page_never_passes_old_plots_for_new() {
    let lab = Lab::with_postgres();
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    lab.write("cert.pem", identity.cert.pem());
    lab.write("key.pem", identity.signing_key.serialize_pem());
    let secured = "--tls-cert cert.pem --tls-key key.pem --web 127.0.0.1:0";
    let (coordinator, url) = lab.coordinator(secured);
    let _worker = lab.worker(&url, "--tls-ca cert.pem");
    let run = |name: &str, head: &str| {
        let text = campaign("ksat", head, "variables = 15; clauses = [1, 200]");
        let text = text.replace("study", name);
        lab.submit(&text, &url, "--tls-ca cert.pem --wait").wait().success();
    };
    ["first", "second", "third"].into_iter().for_each(|name| run(name, "samples = 3"));
    let mut tab =
        Tab::open(&lab, &format!("{}/campaigns/2", coordinator.word_after("page is at ")));
    tab.wait_for_text("3 sat and 3 unsat from native");
    assert!(tab.holds("location.protocol == 'https:'"));

    // The counts stay as they are.
    lab.run("delete first --yes").success();
    run("second", "samples = 3; certify = true");
    wait_until("the certificates", || {
        tab.holds("!document.body.innerText.includes('3 unsat from')")
    });
    assert!(tab.holds("document.querySelectorAll('h1')[1].innerText == 'second'"));

    lab.run("delete second --yes").success();
    run("second", "samples = 3");
    tab.wait_for_text("out of date. There is no such campaign");
}

#[test]
#[ignore = "needs Chromium"]
fn a_refresh_keeps_the_readers_place_and_a_hung_coordinator_is_noticed() {
    let lab = Lab::new();
    let (coordinator, url) = lab.coordinator("--web 127.0.0.1:0");
    let _worker = lab.worker(&url, "");
    lab.submit(&small_study(5), &url, "--wait").wait().success();
    let mut tab = Tab::open(&lab, &coordinator.word_after("page is at "));
    let phone = json!({"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": true});
    tab.call("Emulation.setDeviceMetricsOverride", phone);
    tab.wait_for_text("50 of 50");
    assert!(tab.holds(
        "link = document.querySelector('td a'); link.focus(); plot = document.querySelector('.plot'); plot.scrollLeft = 90; \
        getSelection().selectAllChildren(document.querySelectorAll('h1')[1]); scrollTo(0, 100); true"
    ));
    lab.submit(&small_study(10), &url, "--wait").wait().success();
    tab.wait_for_text("100 of 100");
    tab.wait_for_text("have every stored run");
    assert!(
        tab.holds("document.activeElement == link && getSelection().toString().trim() == 'study'")
    );
    assert!(tab.holds("plot.isConnected && plot.scrollLeft == 90 && scrollY == 100"));
    let is_as_if_loaded = "fetch('/').then(r => r.text()).then(html => window.isSame = new DOMParser() \
        .parseFromString(html, 'text/html').getElementById('plots').isEqualNode(plots)); window.isSame";
    wait_until("the comparison", || tab.holds(is_as_if_loaded));

    coordinator.signal(libc::SIGSTOP);
    tab.wait_for_text("does not answer");
    coordinator.signal(libc::SIGCONT);
    wait_until("the recovery", || tab.holds("offline.hidden"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_run_leaves_its_page_showing_the_finished_study() {
    let lab = Lab::new();
    let script = "while [ ! -e $1 ]; do sleep 0.1; done; echo s UNSATISFIABLE";
    lab.write("solvers.toml", format!(
        "[[solver]]\nname = 'gated'\nformat = 'dimacs'\ncommand = ['sh', '-c', '{script}', 'sh', '{}']",
        lab.path("go").display()
    ));
    let sweep = "variables = 5; ratio = [40, 50]; solver = 'external:gated'";
    lab.write("study.toml", campaign("ksat", "samples = 20", sweep));
    let run = lab.spawn("run study.toml --solvers solvers.toml --web 127.0.0.1:0");
    let mut tab = Tab::open(&lab, &run.word_after("page is at "));
    tab.wait_for_text("0 of 40");
    // A tab in the background makes no refreshes.
    assert!(tab.holds(
        "Object.defineProperty(document, 'hidden', {value: true, configurable: true}).hidden"
    ));
    lab.write("go", "");
    run.wait().success();
    for text in ["run has ended", "finished", "40 of 40", "have every stored run"] {
        tab.wait_for_text(text);
    }
    assert!(
        tab.holds("delete document.hidden; setTimeout(() => window.isLater = true, 2500); true")
    );
    wait_until("the time for a refresh", || tab.holds("window.isLater"));
    assert!(tab.holds("offline.hidden"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_report_can_be_read_on_a_phone() {
    let lab = Lab::new();
    lab.run_campaign(&small_study(5), "");
    lab.run("report study --out report").success();
    let mut tab = Tab::open(&lab, &format!("file://{}", lab.path("report/index.html").display()));
    let phone = json!({"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": true});
    tab.call("Emulation.setDeviceMetricsOverride", phone);
    tab.wait_for_text("summary.json");
    assert!(tab.holds("innerWidth == 390 && document.documentElement.scrollWidth == 390"));
    assert!(tab.holds(
        "[...document.querySelectorAll('svg text')].every(text => text.getBoundingClientRect().height >= 7) \
        && document.querySelector('svg').getBoundingClientRect().width >= 620"
    ));
    assert!(tab.holds("document.querySelector('figcaption a').click() || true"));
    wait_until("the figure alone", || tab.holds("document.documentElement.tagName == 'svg'"));
}
