//! Tables for a terminal.

use std::io::{self, Write};

use crate::quoting::printable;

/// Writes rows in aligned columns. `widths` grows as needed, and can be kept for further rows.
pub(crate) fn write_columns(
    out: &mut dyn Write,
    rows: &[Vec<String>],
    widths: &mut Vec<usize>,
) -> io::Result<()> {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        row.iter()
            .zip(widths.iter_mut())
            .for_each(|(cell, width)| *width = cell.chars().count().min(200).max(*width));
    }
    for row in rows {
        let line: String =
            row.iter().zip(widths.iter()).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
