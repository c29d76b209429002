//! An Ł-clausal form as switched inequalities.

use super::{Builder, Switched};
use crate::logic::base::TruthValues;
use crate::logic::boolean::ClauseSink;
use crate::logic::lukasiewicz::Form;

impl Switched {
    /// A form that has a model exactly where `form` has one.
    pub fn from_form(form: &Form, values: TruthValues) -> Self {
        let flat = form.flattened();
        let mut builder = Builder::new(flat.variables(), values.steps());
        for clause in flat.clauses() {
            let options = clause.options(builder.top).into_iter();
            let switches: Vec<_> = options.map(|option| builder.switch(option)).collect();
            builder.form.clauses.add_clause(&switches);
        }
        builder.form
    }
}
