//! TOML with a line for every value, and with numbers kept as they were written.

use std::borrow::Cow;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::suggest::choose;
use super::{InputError, Source};

/// A TOML table whose keys have been checked.
pub struct Table<'a> {
    whole: Entry<'a>,
    entries: Vec<(&'static str, Entry<'a>)>,
}

/// A TOML value and its place.
#[derive(Clone)]
pub struct Entry<'a> {
    source: &'a Source,
    key: Cow<'static, str>,
    span: Range<usize>,
    value: DeValue<'a>,
}

impl<'a> Table<'a> {
    /// Parses a file whose top-level keys are among `keys`.
    pub fn parse(source: &'a Source, keys: &[&'static str]) -> Result<Self, InputError> {
        let table = DeTable::parse(source.text()).map_err(|error| {
            source
                .error_at_column(error.span().map_or(0, |span| span.start), error.message().trim())
        })?;
        Entry {
            source,
            key: "the file".into(),
            span: 0..0,
            value: DeValue::Table(table.into_inner()),
        }
        .table("key", keys)
    }

    /// The value of a key, if it is there.
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.entries.iter().find(|(name, _)| *name == key).map(|(_, entry)| entry)
    }

    /// The value of a key that must be there.
    pub fn require(&self, key: &str) -> Result<&Entry<'a>, InputError> {
        self.get(key).ok_or_else(|| {
            self.error(format!("`{key}` is missing from {}; add it", self.whole.key))
        })
    }

    /// An error on the table's first line.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.whole.error(cause)
    }
}

impl<'a> Entry<'a> {
    fn child(&self, key: impl Into<Cow<'static, str>>, value: &Spanned<DeValue<'a>>) -> Self {
        Self {
            source: self.source,
            key: key.into(),
            span: value.span(),
            value: value.get_ref().clone(),
        }
    }

    /// Where its text is in the source's.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// An error on this value's line.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.source.error_at(self.span.start, cause)
    }

    /// Whether this is a table.
    pub fn is_table(&self) -> bool {
        self.value.is_table()
    }

    /// The value of the first of these keys that this table has.
    pub fn first_of(&self, keys: &[&'static str]) -> Option<Self> {
        keys.iter().find_map(|key| Some(self.child(*key, self.value.as_table()?.get(*key)?)))
    }

    fn as_table(&self) -> Result<&DeTable<'a>, InputError> {
        self.value.as_table().ok_or_else(|| self.error(format!("`{}` must be a table", self.key)))
    }

    /// This value as a table with any keys.
    pub fn fields(&self) -> Result<Vec<(String, Self)>, InputError> {
        let field = |(key, value): (&Spanned<Cow<'_, str>>, _)| {
            (key.get_ref().to_string(), self.child(key.get_ref().to_string(), value))
        };
        Ok(self.as_table()?.iter().map(field).collect())
    }

    /// Whether this is a list.
    pub fn is_list(&self) -> bool {
        self.value.is_array()
    }

    /// This value as a table whose keys, each a `what`, are among `keys`.
    pub fn table(&self, what: &str, keys: &[&'static str]) -> Result<Table<'a>, InputError> {
        let table = self.as_table()?;
        let mut entries: Vec<(&'static str, Entry<'a>)> = Vec::new();
        for (written, value) in table {
            let error = |cause| self.source.error_at(written.span().start, cause);
            let key = choose(what, written.get_ref(), keys).map_err(error)?;
            if entries.iter().any(|(earlier, _)| *earlier == key) {
                return Err(error(format!("`{key}` is given twice; remove one")));
            }
            entries.push((key, self.child(key, value)));
        }
        let whole = Self {
            source: self.source,
            key: self.key.clone(),
            span: self.span(),
            value: DeValue::Boolean(true),
        };
        Ok(Table { whole, entries })
    }

    /// The items of a list. Any other value is a list of itself alone.
    pub fn items(&self) -> Vec<Self> {
        match self.value.as_array() {
            Some(items) => items.iter().map(|item| self.child(self.key.clone(), item)).collect(),
            None => vec![self.clone()],
        }
    }

    /// Reads a string or a number with `parse`, which gets its text.
    pub fn parse<T>(&self, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T, InputError> {
        let parsed = match &self.value {
            DeValue::String(text) => parse(text),
            DeValue::Boolean(flag) => parse(&flag.to_string()),
            DeValue::Float(number) => parse(number.as_str()),
            DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix())
            {
                Ok(number) => parse(&number.to_string()),
                Err(_) => Err("the number is too large".into()),
            },
            other => {
                Err(format!("expected a number or a string, found a TOML {}", other.type_str()))
            }
        };
        parsed.map_err(|cause| self.error(format!("{}: {cause}", self.key)))
    }
}
