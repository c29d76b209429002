//! What the user must not miss of a campaign, with commands that can be pasted.

use phaselab_analysis::{Study, left_out, mixed_builds};
use phaselab_coordinator::Location;
use phaselab_proto::rpc::CampaignStatus;

use crate::quoting::{printable, shell_word};

pub(crate) const DATABASE_VARIABLE: &str = "PHASELAB_DB";
pub(crate) const DEFAULT_DATABASE: &str = "phaselab.db";

/// Where a suggested command finds the database. Neither holds a password.
pub(crate) enum Hints {
    /// By this name, or with none where the default is right.
    Here(Option<String>),
    /// Where the coordinator says that it is.
    AtCoordinator,
}

fn sql_text(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

fn flag(database: &str) -> String {
    format!(" --db{}{}", if database.starts_with('-') { '=' } else { ' ' }, shell_word(database))
}

impl Hints {
    pub(crate) fn of(location: &Location) -> Self {
        let name = location.to_string();
        let is_implied = name == DEFAULT_DATABASE
            && std::env::var_os(DATABASE_VARIABLE).is_none_or(|db| db == DEFAULT_DATABASE);
        Self::Here((!is_implied).then_some(name))
    }

    fn flag(&self, status: &CampaignStatus) -> String {
        match self {
            Self::Here(database) => database.as_deref().map(flag),
            Self::AtCoordinator => {
                Some(&status.database).filter(|name| !name.is_empty()).map(|name| flag(name))
            }
        }
        .unwrap_or_default()
    }

    /// The end of a sentence: a colon, and the command that runs `sql`.
    fn query(&self, status: &CampaignStatus, sql: &str) -> String {
        let place =
            if matches!(self, Self::AtCoordinator) { ", on the coordinator's machine" } else { "" };
        format!("{place}: phaselab query {}{}", shell_word(sql), self.flag(status))
    }

    /// The same, for the query that lists a campaign's runs.
    pub(crate) fn list_runs(&self, name: &str) -> String {
        let sql = format!("SELECT params, sample FROM results WHERE campaign = {}", sql_text(name));
        self.query(&CampaignStatus::default(), &sql)
    }

    /// The command that writes a campaign's report.
    pub(crate) fn report(&self, name: &str) -> String {
        let options = format!("{} --out report", self.flag(&CampaignStatus::default()));
        if name.starts_with('-') {
            format!("phaselab report{options} -- {}", shell_word(name))
        } else {
            format!("phaselab report {}{options}", shell_word(name))
        }
    }

    fn list_errors(&self, status: &CampaignStatus) -> String {
        let sql = format!(
            "SELECT COUNT(*) AS runs, error FROM results WHERE campaign = {} AND status = 'error' GROUP BY error ORDER BY 1 DESC",
            sql_text(&status.name)
        );
        self.query(status, &sql)
    }

    /// The message for a campaign that has ended with nothing but errors.
    pub(crate) fn failure(&self, status: &CampaignStatus) -> Option<String> {
        let cause: Vec<String> = status.failure.as_ref()?.lines().map(printable).collect();
        Some(format!(
            "Every run of {} ended in an error. The commonest:\n  {}\nTo see them all{}",
            status.name,
            cause.join("\n  "),
            self.list_errors(status)
        ))
    }

    /// What is wrong with the results that are stored.
    pub(crate) fn doubts(&self, status: &CampaignStatus) -> Vec<String> {
        let name = &status.name;
        let disagreement = status.disagreement.then(|| {
            let command = self.query(status, "SELECT * FROM disagreements");
            format!("DISAGREEMENT in {name}: two answers cannot both be right. Do not publish before you read this{command}")
        });
        let rejected = (status.rejected > 0).then(|| {
            format!("REJECTED PROOFS in {name}: {} verdicts failed their check, and are stored as errors. Do not publish before they are explained.", status.rejected)
        });
        let errors = (status.error > 0).then(|| {
            format!("Runs of {name} have ended in an error. To see why{}", self.list_errors(status))
        });
        let seeds = status
            .generator_doubts
            .iter()
            .map(|sentence| format!("DO NOT PUBLISH {name}: {sentence}"));
        seeds.chain(disagreement).chain(rejected).chain(self.failure(status).or(errors)).collect()
    }

    /// Those, and what else a reader of its study should know.
    pub(crate) fn caveats(&self, status: &CampaignStatus, study: &Study) -> Vec<String> {
        let more = study.warnings.iter().filter(|text| !status.generator_doubts.contains(text));
        let more =
            more.cloned().chain(mixed_builds(&study.commands)).chain(left_out(study.left_out));
        self.doubts(status).into_iter().chain(more.map(|text| printable(&text))).collect()
    }

    /// Its doubts, and what holds the campaign up.
    pub(crate) fn warnings(&self, status: &CampaignStatus) -> Vec<String> {
        let name = &status.name;
        let mixed = status
            .mixed_builds
            .iter()
            .chain(&status.unmatched_metrics)
            .map(|sentence| format!("Warning for {name}: {}", printable(sentence)));
        let needs: String = status.needs.iter().map(|need| format!(" and knows {need}")).collect();
        let unserved = status.unserved_solvers.iter().map(|solver| {
            format!("{name} is waiting: no worker offers the solver {solver}{needs}")
        });
        let unserved = unserved.chain(
            status.obstacles.iter().map(|cause| format!("{name} is waiting: {}", printable(cause))),
        );
        let interrupted = status.interrupted.iter().map(|run| {
            format!(
                "A run of {name} keeps being interrupted ({} times): sample {} at {}. Give the workers more time, or lower `timeout` or `wall_timeout`.",
                run.times,
                run.sample,
                printable(&run.params)
            )
        });
        self.doubts(status).into_iter().chain(mixed).chain(unserved).chain(interrupted).collect()
    }
}
