//! Tables, as HTML and as CSV. Users' text stays text in both.

use std::borrow::Cow;

/// Text for a CSV field. A spreadsheet runs a field that starts like a formula, so such a field gets
/// a leading apostrophe.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}").into() } else { text.into() }
}

pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// A number with six significant digits, or nothing if it is not finite.
pub(crate) fn number(value: impl Into<Option<f64>>) -> String {
    let rounded = value
        .into()
        .filter(|value| value.is_finite())
        .and_then(|value| format!("{value:.5e}").parse::<f64>().ok());
    rounded.map(|value| value.to_string()).unwrap_or_default()
}

pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}

/// Whether it is such as `1.88 (1.86 to 1.91)` or `4.3 on 4`, which should stay on one line.
fn is_figures(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
        && (text.ends_with(')') && text.contains(" to ") || text.contains(" on "))
}

impl Table {
    pub(crate) fn new<'a>(
        header: impl IntoIterator<Item = &'a str>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            header: header.into_iter().map(String::from).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    pub(crate) fn html(&self) -> String {
        /// A longer table is cut short on the page.
        const SHOWN: usize = 500;
        let row = |cells: &[String], tag: &str| {
            let cell = |text: &String| {
                let class = if is_figures(text) { " class=\"figures\"" } else { "" };
                format!("<{tag}{class}>{}</{tag}>", escape(text))
            };
            format!("<tr>{}</tr>\n", cells.iter().map(cell).collect::<String>())
        };
        let body: String = self.rows.iter().take(SHOWN).map(|cells| row(cells, "td")).collect();
        let more = if self.rows.len() > SHOWN {
            format!("<p>The first {SHOWN} of {} rows are shown.</p>", self.rows.len())
        } else {
            String::new()
        };
        let header: Vec<String> = self.header.iter().map(|name| name.replace('_', " ")).collect();
        format!(
            "<div class=\"table\"><table>\n<thead>{}</thead>\n<tbody>{body}</tbody></table></div>{more}\n",
            row(&header, "th")
        )
    }

    pub(crate) fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in [&self.header].into_iter().chain(&self.rows) {
            // Writing rows of one length to memory cannot fail.
            let _ = writer.write_record(row.iter().map(|cell| spreadsheet_text(cell).into_owned()));
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
    }
}
