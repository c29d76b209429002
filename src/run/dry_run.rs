//! Saying what a campaign would do.

use std::collections::HashMap;
use std::io::{self, Write};

use phaselab_coordinator::Campaign;
use phaselab_logic::catalogue::Params;

use super::Run;
use crate::error::{Error, Result};
use crate::event::Event;
use crate::table::write_columns;

/// Checks a campaign and stores nothing. It gives a table of the points, and then the number of runs.
pub fn dry_run(request: &Run, mut on_event: impl FnMut(Event<'_>)) -> Result<String> {
    let mut text = Vec::new();
    describe(&request.plan(&mut on_event)?, &mut text).map_err(Error::unwritable)?;
    Ok(String::from_utf8_lossy(&text).into())
}

fn describe(campaign: &Campaign, out: &mut dyn Write) -> io::Result<()> {
    let mut axes: Vec<&str> = Vec::new();
    for (name, _) in campaign.points.iter().flat_map(Params::texts) {
        axes.extend((!axes.contains(&name)).then_some(name));
    }
    let ratio = |point: &Params| point.ratio().filter(|_| point.path().is_none());
    let with_ratio = campaign.points.iter().find_map(ratio).map(|_| "ratio");
    let mut rows =
        vec![axes.iter().copied().chain(with_ratio).map(String::from).collect::<Vec<_>>()];
    for point in &campaign.points {
        let mut texts: HashMap<_, _> = point.texts().collect();
        let values = axes.iter().map(|name| texts.remove(name).unwrap_or_default());
        rows.push(values.chain(ratio(point).map(|ratio| format!("{ratio:.4}"))).collect());
    }
    write_columns(out, &rows, &mut Vec::new())?;
    let refinement = campaign
        .refine
        .map(|refine| format!(", and up to {} more to refine its thresholds", refine.budget))
        .unwrap_or_default();
    writeln!(
        out,
        "\n{}: {} points x {} samples = {} runs{refinement}",
        campaign.name,
        campaign.points.len(),
        campaign.samples,
        campaign.runs()
    )
}
