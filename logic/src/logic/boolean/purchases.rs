//! A survey as a CSV file of `product,customer` purchases.

use std::io::{self, Write};

use csv::{ReaderBuilder, StringRecord, Trim};
use rustc_hash::FxHashMap;

use super::cover::Survey;
use crate::text::{InputError, Source, composed, excerpt};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many rows of titles and notes may stand above the header.
const PREAMBLE: usize = 20;

/// Where the purchases are in a file.
struct Layout {
    delimiter: u8,
    /// The number of records before the first purchase.
    skip: usize,
    columns: usize,
    product: usize,
    customer: usize,
}

impl Survey {
    /// Reads purchases. The header decides the delimiter and the order of the columns.
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let layout = find_header(source).map_or_else(|| without_header(source), Ok)?;
        let mut survey = Self { customers: Vec::new(), products: Vec::new(), buyers: Vec::new() };
        let (mut customers, mut products) = (FxHashMap::default(), FxHashMap::default());
        for record in records(source, layout.delimiter).skip(layout.skip) {
            if is_blank(&record)
                || is_plain_header(&record)
                    && header_columns(&record) == Some((layout.product, layout.customer))
            {
                continue;
            }
            let error = |cause: &str| source.error_at(start_of(&record, source), cause);
            if record.iter().skip(layout.columns).any(|field| !field.is_empty()) {
                return Err(error(
                    "this row has more fields than the header; put quotes round a name that holds the delimiter",
                ));
            }
            let name = |column: usize, what: &str| match record.get(column) {
                None | Some("") => Err(error(&format!(
                    "this purchase has no {what}; fill it in or remove the row"
                ))),
                Some(name) if name.contains('\n') => Err(error(&format!(
                    "the {what}'s name runs over several lines; is a quote left open?"
                ))),
                Some(name) => Ok(name),
            };
            let product =
                place(name(layout.product, "product")?, &mut products, &mut survey.products);
            let customer =
                place(name(layout.customer, "customer")?, &mut customers, &mut survey.customers);
            survey.buyers.resize(survey.products.len(), Vec::new());
            survey.buyers[product as usize].push(customer);
        }
        [&survey.products, &survey.customers]
            .into_iter()
            .for_each(|names| warn_of_twins(source, names));
        for buyers in &mut survey.buyers {
            buyers.sort_unstable();
            buyers.dedup();
        }
        Ok(survey)
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(["product", "customer"])?;
        for (product, buyers) in self.products.iter().zip(&self.buyers) {
            buyers.iter().try_for_each(|&buyer| {
                writer.write_record([product, &self.customers[buyer as usize]])
            })?;
        }
        writer.flush()
    }
}

/// Two names that differ only in letter case may be one name, or two identifiers.
fn warn_of_twins(source: &Source, names: &[String]) {
    let mut seen = FxHashMap::default();
    let twins = names
        .iter()
        .find_map(|name| Some((seen.insert(composed(name).to_lowercase(), name)?, name)));
    if let Some((first, second)) = twins {
        let cause = format!(
            "`{}` and `{}` differ only in letter case, and were read as two names; spell them alike if they are one",
            excerpt(first),
            excerpt(second)
        );
        source.warn(source.error_at(source.text().find(second).unwrap_or(0), cause));
    }
}

/// A name keeps the spelling in which it first appears.
fn place(name: &str, places: &mut FxHashMap<String, u32>, names: &mut Vec<String>) -> u32 {
    let key = composed(name);
    places.get(&*key).copied().unwrap_or_else(|| {
        places.insert(key.into(), names.len() as u32);
        names.push(name.into());
        names.len() as u32 - 1
    })
}

fn records(source: &Source, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    // Valid text in memory, read flexibly, raises no errors.
    builder.from_reader(source.text().as_bytes()).into_records().flatten().map(|record| {
        // A space after the delimiter hides a field's quotes from the reader.
        let bare = record.iter().map(|field| {
            field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field)
        });
        let mut bare: StringRecord = bare.collect();
        bare.set_position(record.position().cloned());
        bare
    })
}

fn start_of(record: &StringRecord, source: &Source) -> usize {
    let offset = record.position().map_or(0, |position| position.byte() as usize);
    offset + source.text().bytes().skip(offset).take_while(|&byte| byte == b'\n').count()
}

fn is_blank(record: &StringRecord) -> bool {
    record.iter().all(str::is_empty)
}

/// Whether the row is a header repeated where two files were joined.
fn is_plain_header(record: &StringRecord) -> bool {
    ["product", "customer"]
        .iter()
        .all(|name| record.iter().any(|field| field.eq_ignore_ascii_case(name)))
}

/// The columns of the product and the customer, if this row names them. The plainest name wins, and
/// an identifier goes before a name, which two people may share.
fn header_columns(record: &StringRecord) -> Option<(usize, usize)> {
    let plain = |field: &str| field.to_lowercase().replace([' ', '_', '-'], "");
    let column = |names: [&str; 3]| {
        let spellings = names.map(|name| ["", "id", "name", "s"].map(|end| [name, end].concat()));
        spellings
            .as_flattened()
            .iter()
            .find_map(|name| record.iter().position(|field| plain(field) == *name))
    };
    column(["product", "item", "article"]).zip(column(["customer", "buyer", "client"]))
}

fn find_header(source: &Source) -> Option<Layout> {
    DELIMITERS.into_iter().find_map(|delimiter| {
        records(source, delimiter).take(PREAMBLE).enumerate().find_map(|(row, record)| {
            let (product, customer) = header_columns(&record)?;
            Some(Layout { delimiter, skip: row + 1, columns: record.len(), product, customer })
        })
    })
}

fn without_header(source: &Source) -> Result<Layout, InputError> {
    let has_pairs = |&delimiter: &u8| {
        records(source, delimiter)
            .find(|record| !is_blank(record))
            .is_some_and(|record| record.len() == 2)
    };
    let delimiter = DELIMITERS.into_iter().find(has_pairs).ok_or_else(|| {
        source
            .error(1, "expected the header `product,customer`, and a purchase on each row after it")
    })?;
    source.warn(source.error(1, "there is no `product,customer` header, so every row was read as a product and then a customer"));
    Ok(Layout { delimiter, skip: 0, columns: 2, product: 0, customer: 1 })
}
