//! Every speed target, measured beside its peer. `docs/benchmarks.md` gives the method.
//!
//! `cargo bench` runs all the parts, and `cargo bench -- NAME…` only those named.

mod cancel;
mod classical;
mod cluster;
mod crowd;
mod degrees;
mod figures;
mod growth;
mod laws;
mod limits;
mod measure;
mod measures;
#[path = "../../solvers/tests/solvers/networks.rs"]
mod networks;
mod paper;
mod pieces;
mod predictions;
mod proofs;
mod python;
mod replay;
mod scale;
mod sleepers;
mod solvers;
mod studies;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

use std::process::ExitCode;

use measure::Sheet;

type Part = (&'static str, fn(&mut Sheet));

const PARTS: &[Part] = &[
    ("figure-1", paper::figure_1),
    ("cadical", paper::beside_cadical),
    ("figure-2", paper::figure_2),
    ("yices", paper::beside_yices),
    ("refinement", paper::refinement),
    ("large", scale::large),
    ("crossings", scale::crossings),
    ("million", scale::million),
    ("million-threshold", scale::million_at_threshold),
    ("infinite", scale::infinite),
    ("lookahead", scale::lookahead),
    ("xorsat", classical::xorsat),
    ("cryptominisat", classical::beside_cryptominisat),
    ("surveys", classical::surveys),
    ("thresholds", classical::thresholds),
    ("tiny", classical::tiny),
    ("earlier", classical::beside_earlier_release),
    ("shipped", limits::shipped_studies),
    ("coverage", limits::coverage),
    ("predict", predictions::beside_published),
    ("certify", proofs::certify),
    ("critical", measures::critical),
    ("backbone", measures::backbone),
    ("maxsat", measures::maxsat),
    ("linear", solvers::linear),
    ("product", solvers::product),
    ("laws", laws::beside_z3),
    ("parity", laws::parity),
    ("optima", degrees::beside_z3),
    ("published", degrees::published),
    ("satful", degrees::satful),
    ("networks", degrees::networks),
    ("belnap", solvers::belnap),
    ("ksat", solvers::ksat),
    ("ganak", solvers::ganak),
    ("structured", solvers::structured),
    ("cancel", cancel::cancel),
    ("sqlite", cluster::sqlite),
    ("postgres", cluster::postgres),
    ("workers", cluster::workers),
    ("crowd", crowd::crowd),
    ("pieces", pieces::random),
    ("pieces-learning", pieces::learning),
    ("pieces-easy", pieces::easy),
    ("pieces-replay", replay::replay),
    ("pieces-largest", pieces::largest),
    ("files", cluster::files),
    ("generator", studies::generator),
    ("python", python::calls),
    ("python-rows", python::rows),
    ("python-study", python::beside_pysat),
    ("export", studies::export),
    ("figures", figures::figures),
    ("seeds", growth::seeds),
    ("check", growth::check),
];

fn main() -> ExitCode {
    if let Ok(order) = std::env::var(crowd::VARIABLE) {
        crowd::simulate(&order);
        return ExitCode::FAILURE;
    }
    let names: Vec<&str> = PARTS.iter().map(|part| part.0).collect();
    let wanted: Vec<String> = std::env::args().skip(1).filter(|a| !a.starts_with('-')).collect();
    if let Some(name) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("{}", phaselab_logic::text::unknown("part", name, names));
        return ExitCode::FAILURE;
    }
    let mut sheet = Sheet::default();
    for (name, part) in PARTS.iter().filter(|p| wanted.is_empty() || wanted.contains(&p.0.into())) {
        println!("\n{name}");
        // A part whose peer is missing has said so, and the others can still be measured.
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| part(&mut sheet))).is_err() {
            sheet.missed += 1;
        }
    }
    println!("\n{} missed or not measured", sheet.missed);
    if sheet.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
