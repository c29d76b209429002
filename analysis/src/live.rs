//! The live page: campaigns and workers, above one campaign's findings.

use crate::report::document;
use crate::table::{Table, escape};
use crate::{Axes, words};

/// The page's script, which it loads from `/live.js`.
pub const LIVE_SCRIPT: &str = include_str!("live.js");

/// A campaign's progress.
#[derive(Clone, Debug)]
pub struct LiveCampaign {
    /// Its name.
    pub name: String,
    /// Its state, in a word.
    pub state: &'static str,
    /// The runs that are stored.
    pub done: u64,
    /// The runs that are planned.
    pub total: u64,
    /// The stored runs with no verdict.
    pub undecided: u64,
    /// Its recent rate.
    pub runs_per_second: f64,
    /// The time that the rest would take at that rate.
    pub seconds_left: Option<f64>,
    /// Whether it has a disagreement, or a verdict that failed its check.
    pub disagreement: bool,
    /// The solvers that it waits for.
    pub unserved_solvers: Vec<String>,
}

/// A live worker.
#[derive(Clone, Debug)]
pub struct LiveWorker {
    /// Its name.
    pub name: String,
    /// The runs that it can do at once.
    pub slots: u32,
    /// The jobs that it holds.
    pub jobs: u32,
    /// Its processor.
    pub cpu_model: String,
}

/// A run in progress.
#[derive(Clone, Debug)]
pub struct LiveRun {
    /// Its campaign's name.
    pub campaign: String,
    /// Its point.
    pub axes: Axes,
    /// Its instance's number.
    pub sample: u32,
    /// Its worker's name.
    pub worker: String,
    /// How long it has been running.
    pub seconds: f64,
}

/// A run that is being done in pieces.
#[derive(Clone, Debug)]
pub struct LiveCut {
    /// Its campaign's name.
    pub campaign: String,
    /// Its point.
    pub axes: Axes,
    /// Its instance's number.
    pub sample: u32,
    /// The share of its search space that is closed.
    pub closed: f64,
    /// Its pieces that are done, and those that are open.
    pub pieces: [u64; 2],
    /// The CPU time of those that are done.
    pub cpu_seconds: f64,
}

impl LiveCut {
    /// The headings of [`Self::rows`].
    pub const COLUMNS: [&str; 7] =
        ["campaign", "point", "sample", "closed", "pieces done", "pieces open", "CPU time"];

    /// Some runs as a table's text.
    pub fn rows(cuts: &[Self]) -> Vec<[String; 7]> {
        let points = labels(&Vec::from_iter(cuts.iter().map(|cut| &cut.axes)), false);
        let row = |(cut, point): (&Self, String)| {
            // It is rounded down, so that only a whole run has 100%.
            let closed = format!("{:.2}%", (1e4 * cut.closed).floor().min(9999.0) / 100.0);
            let [done, open] = cut.pieces.map(|count| count.to_string());
            [
                cut.campaign.clone(),
                point,
                cut.sample.to_string(),
                closed,
                done,
                open,
                rough_duration(cut.cpu_seconds),
            ]
        };
        cuts.iter().zip(points).map(row).collect()
    }
}

/// Points by their main axes and those that tell them apart, or by all.
fn labels(points: &[&Axes], is_full: bool) -> Vec<String> {
    let (main, varying) =
        (["variables", "ratio", "truth_values", "solver", "path"], words::varying(points));
    let is_shown = |name: &str| {
        is_full || main.contains(&name) || name != "clauses" && varying.contains(&name)
    };
    points.iter().map(|axes| words::label(axes.iter().filter(|(name, _)| is_shown(name)))).collect()
}

fn cuts_table(cuts: &[LiveCut]) -> String {
    if cuts.is_empty() {
        return String::new();
    }
    let row = |(cut, mut cells): (&LiveCut, [String; 7])| {
        cells = cells.map(|cell| escape(&cell));
        cells[3] = format!("<progress value=\"{}\"></progress> {}", cut.closed, cells[3]);
        format!("<tr><td>{}</td></tr>", cells.join("</td><td>"))
    };
    format!(
        "<h2>Runs in pieces</h2>\n<div class=\"table\"><table><thead><tr><th>{}</th></tr></thead>\n{}</table></div>",
        LiveCut::COLUMNS.join("</th><th>"),
        cuts.iter().zip(LiveCut::rows(cuts)).map(row).collect::<String>()
    )
}

/// How a campaign has moved on since its plots were drawn.
#[derive(Clone, Copy, Debug)]
pub enum Lag {
    /// So many more runs are stored.
    Runs(u64),
    /// Its file or its stored runs are others now.
    Changed,
}

/// What becomes of the process that serves a page.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Stage {
    /// A coordinator, which stays.
    #[default]
    Serving,
    /// A `run`, which will end.
    Running,
    /// It is exiting, and this is its last page.
    Ended,
}

/// What a page shows besides its campaigns, workers and findings.
#[derive(Debug, Default)]
pub struct LiveFrame {
    /// Each campaign's number in its page's address.
    pub numbers: Vec<i64>,
    /// Whole sentences.
    pub warnings: Vec<String>,
    /// The runs that are being done in pieces.
    pub cuts: Vec<LiveCut>,
    /// Its server's.
    pub stage: Stage,
}

/// A campaign's findings for [`live_page`], below its runs in progress and a line on their age. `behind` is the
/// number of runs that have been stored since they were drawn.
pub fn live_findings(findings: &str, runs: &[LiveRun], seconds_old: f64, behind: u64) -> String {
    lagging_findings(Some((findings, seconds_old, Lag::Runs(behind))), runs)
}

/// The same, for findings that may be out of date, or not drawn yet.
pub fn lagging_findings(drawn: Option<(&str, f64, Lag)>, runs: &[LiveRun]) -> String {
    let points = labels(&Vec::from_iter(runs.iter().map(|run| &run.axes)), runs.len() == 1);
    let row = |(run, point): (&LiveRun, String)| {
        vec![point, run.sample.to_string(), run.worker.clone(), rough_duration(run.seconds)]
    };
    let table =
        Table::new(["point", "sample", "worker", "running for"], runs.iter().zip(points).map(row));
    let table = if runs.is_empty() {
        String::new()
    } else {
        format!("<h2>Runs in progress</h2>\n{}", table.html())
    };
    let (findings, seconds_old, lag) = drawn.unwrap_or(("", 0.0, Lag::Changed));
    let age = format!("The plots were drawn {} ago", rough_duration(seconds_old));
    let (class, line) = match lag {
        _ if drawn.is_none() => ("", "The plots are being drawn.".into()),
        Lag::Runs(0) => ("", format!("{age}, and have every stored run.")),
        Lag::Runs(runs) => (
            "",
            format!("{age}, before the last {} runs were stored.", words::grouped(runs as f64)),
        ),
        Lag::Changed => (
            "warning",
            format!("{age}, and the campaign has changed since. They are being drawn again."),
        ),
    };
    format!(
        "<div id=\"runs\">{table}</div><p id=\"age\" class=\"{class}\">{line}</p>\n<div id=\"plots\">{findings}</div>"
    )
}

/// A time in its largest unit or two, such as `3h 20m`.
pub fn rough_duration(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ ..3600 => format!("{}m {}s", seconds / 60, seconds % 60),
        seconds @ ..86_400 => format!("{}h {}m", seconds / 3600, seconds % 3600 / 60),
        seconds => format!("{}d {}h", seconds / 86_400, seconds % 86_400 / 3600),
    }
}

/// The page. `shown` is a campaign's place, and its [findings](crate::Report::findings).
pub fn live_page(
    campaigns: &[LiveCampaign],
    workers: &[LiveWorker],
    shown: Option<(usize, &str)>,
) -> String {
    let numbers = (1..=campaigns.len() as i64).collect();
    framed_page(campaigns, workers, shown, &LiveFrame { numbers, ..LiveFrame::default() })
}

/// The same, with all that this release has to say. Each part has an id, by which the script finds it again.
pub fn framed_page(
    campaigns: &[LiveCampaign],
    workers: &[LiveWorker],
    shown: Option<(usize, &str)>,
    frame: &LiveFrame,
) -> String {
    let (stage, farewell) = match frame.stage {
        Stage::Serving => ("serving", ""),
        Stage::Running => ("running", ""),
        Stage::Ended => {
            ("ended", "<p><code>phaselab run</code> has ended. This is the page as it left it.</p>")
        }
    };
    let mut body = format!(
        "<h1>phaselab</h1>\n<p id=\"offline\" class=\"warning\" role=\"alert\" hidden></p>\n\
        <div id=\"server\" data-stage=\"{stage}\">{farewell}</div>\n<div id=\"warnings\">"
    );
    for warning in &frame.warnings {
        body += &format!("<p class=\"warning\">{}</p>\n", escape(warning));
    }
    for campaign in campaigns {
        let disagreement = campaign.disagreement.then(|| {
            "two of its answers cannot both be right, or a verdict failed its check".into()
        });
        for warning in disagreement.into_iter().chain(
            campaign
                .unserved_solvers
                .iter()
                .map(|solver| format!("no worker offers the solver {solver}")),
        ) {
            body += &format!(
                "<p class=\"warning\">{}: {}.</p>\n",
                escape(&campaign.name),
                escape(&warning)
            );
        }
    }
    let row = |(number, campaign): (&i64, &LiveCampaign)| {
        let LiveCampaign { state, done, total, undecided, runs_per_second, .. } = campaign;
        format!(
            "<tr id=\"row-{number}\"><td><a href=\"/campaigns/{number}\">{}</a></td><td>{state}</td><td><progress value=\"{done}\" max=\"{total}\"></progress> {done} of {total}</td>\
            <td>{undecided}</td><td>{runs_per_second:.1}</td><td>{}</td></tr>",
            escape(&campaign.name),
            campaign.seconds_left.map(rough_duration).unwrap_or_default()
        )
    };
    body += "</div>\n<h2>Campaigns</h2>\n";
    body += &match frame.numbers.iter().zip(campaigns).map(row).collect::<String>() {
        rows if rows.is_empty() => {
            "<p>None yet. Start one with <code>phaselab submit</code>.</p>\n".into()
        }
        rows => format!(
            "<div class=\"table\"><table><thead><tr><th>name</th><th>state</th><th>runs</th><th>undecided</th><th>runs a second</th><th>time left</th></tr></thead>\n{rows}</table></div>\n"
        ),
    };
    body += &format!("<div id=\"cuts\">{}</div>\n", cuts_table(&frame.cuts));
    let slots: u32 = workers.iter().map(|worker| worker.slots).sum();
    let rows = workers.iter().map(|worker| {
        vec![
            worker.name.clone(),
            worker.slots.to_string(),
            worker.jobs.to_string(),
            worker.cpu_model.clone(),
        ]
    });
    let table = if workers.is_empty() {
        String::new()
    } else {
        Table::new(["name", "slots", "jobs", "CPU"], rows).html()
    };
    let workers = format!(
        "<div id=\"workers\"><h2>Workers: {}, with {slots} slots</h2>\n{table}</div>",
        workers.len()
    );
    let findings = shown
        .and_then(|(place, findings)| {
            let (name, number) = (escape(&campaigns.get(place)?.name), frame.numbers.get(place)?);
            Some(format!("<div id=\"campaign-{number}\"><h1>{name}</h1>\n{findings}</div>"))
        })
        .unwrap_or_default();
    // A long list of workers would push the plots out of sight.
    body += &if table.len() < 2000 { workers + &findings } else { findings + &workers };
    document("phaselab", "<script src=\"/live.js\" defer></script>\n", &body)
}
