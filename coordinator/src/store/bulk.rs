//! Many rows, in the shape that each database takes most quickly.

use sqlx::Arguments;
use sqlx::postgres::PgArguments;

use super::database::Value;

/// Among fewer rows, columns agree by chance, and each such pattern would be another statement to prepare.
const HOISTED_FROM: usize = 64;

/// Takes out of the rows the columns on which they all agree, since binding is much of SQLite's work. Returns
/// the selection from `VALUES` that puts them back, and its parameters. The first column always stays.
pub(super) fn hoist(rows: &mut [Vec<Value>]) -> (String, Vec<Value>) {
    if rows.len() < HOISTED_FROM {
        return ("*".into(), Vec::new());
    }
    let first = rows[0].clone();
    let mut is_shared = Vec::from_iter((0..first.len()).map(|place| place > 0));
    for row in &*rows {
        for ((is_shared, value), first) in is_shared.iter_mut().zip(row).zip(&first) {
            *is_shared = *is_shared && value == first;
        }
    }
    for row in rows {
        let mut is_shared = is_shared.iter();
        row.retain(|_| is_shared.next() == Some(&false));
    }
    let (mut selection, mut shared) = (Vec::new(), Vec::new());
    for (value, is_shared) in first.into_iter().zip(is_shared) {
        let own = selection.len() - shared.len() + 1;
        selection.push(if is_shared { "?".into() } else { format!("column{own}") });
        shared.extend(is_shared.then_some(value));
    }
    (selection.join(", "), shared)
}

/// The rows in the binary format of Postgres's `COPY`.
pub(super) fn copy_data(rows: Vec<Vec<Value>>) -> Vec<u8> {
    let mut data = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0".to_vec();
    for row in rows {
        data.extend((row.len() as i16).to_be_bytes());
        for value in row {
            let bytes: Option<&[u8]> = match &value {
                Value::Integer(Some(number)) => Some(&number.to_be_bytes()),
                Value::Real(Some(number)) => Some(&number.to_be_bytes()),
                Value::Text(Some(text)) => Some(text.as_bytes()),
                Value::Bytes(bytes) => Some(bytes),
                _ => None,
            };
            data.extend(bytes.map_or(-1, |bytes| bytes.len() as i32).to_be_bytes());
            data.extend_from_slice(bytes.unwrap_or_default());
        }
    }
    data.extend((-1i16).to_be_bytes());
    data
}

/// The rows as one Postgres array for each column.
pub(super) fn columns(rows: &[Vec<Value>]) -> Result<PgArguments, sqlx::error::BoxDynError> {
    let mut arguments = PgArguments::default();
    for (place, first) in rows[0].iter().enumerate() {
        let column = rows.iter().map(|row| &row[place]);
        match first {
            Value::Integer(_) => arguments.add(
                column
                    .map(|v| if let Value::Integer(v) = v { *v } else { None })
                    .collect::<Vec<_>>(),
            )?,
            Value::Real(_) => arguments.add(
                column.map(|v| if let Value::Real(v) = v { *v } else { None }).collect::<Vec<_>>(),
            )?,
            Value::Text(_) => arguments.add(
                column
                    .map(|v| if let Value::Text(v) = v { v.as_deref() } else { None })
                    .collect::<Vec<_>>(),
            )?,
            Value::Bytes(_) => arguments.add(
                column
                    .map(|v| if let Value::Bytes(v) = v { &v[..] } else { &[] })
                    .collect::<Vec<_>>(),
            )?,
        }
    }
    Ok(arguments)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::database::values;

    #[test]
    fn only_a_column_on_which_every_row_agrees_is_hoisted() {
        let row = |n: u32| values![7u32, "same", n, None::<i64>, (n == 99).then_some("last")];
        let mut rows = Vec::from_iter((0..100).map(row));
        let (selection, shared) = hoist(&mut rows);
        assert_eq!(selection, "column1, ?, column2, ?, column3");
        assert_eq!(shared, values!["same", None::<i64>]);
        assert_eq!(rows[99], values![7u32, 99u32, "last"]);
    }
}
