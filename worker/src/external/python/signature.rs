//! What an interpreter tells of a function, and the axes that follow from its parameters.

use phaselab_logic::catalogue::{Allowed, Declaration};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub(in crate::external) struct Description {
    pub(in crate::external) fingerprint: String,
    /// Those whose source went into that.
    pub(in crate::external) files: Vec<String>,
    /// All but `seed`.
    parameters: Vec<Parameter>,
    /// It has `**keywords`.
    takes_any: bool,
}

#[derive(Debug, Deserialize)]
struct Parameter {
    name: String,
    is_whole: bool,
    /// Those that its annotation or its default names, unless it takes numbers.
    words: Option<Vec<String>>,
    is_required: bool,
    default: Option<String>,
}

/// Refuses anything but `module:function`.
pub(in crate::external) fn parse_target(text: &str) -> Result<String, String> {
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
    };
    match text.split_once(':') {
        Some((module, function))
            if !module.ends_with(".py")
                && module.split('.').chain(function.split('.')).all(is_name) =>
        {
            Ok(text.into())
        }
        _ => Err(format!("`{text}` is not module:function, as in graphs:colouring for graphs.py")),
    }
}

impl Description {
    pub(super) fn read(json: &[u8]) -> Result<Self, String> {
        serde_json::from_slice(json).map_err(|error| format!("cannot read its signature: {error}"))
    }

    /// Adds the axes and defaults that the worker's file leaves to the signature. A parameter that cannot be an axis
    /// keeps its default, if it has one.
    pub(in crate::external) fn complete(
        &self,
        declaration: &mut Declaration,
        check_name: impl Fn(&str) -> Result<(), String>,
    ) -> Result<(), String> {
        let is_parameter = |axis: &&String| self.parameters.iter().any(|one| one.name == **axis);
        if let Some(axis) = declaration.axes.keys().find(|a| !self.takes_any && !is_parameter(a)) {
            return Err(format!("the function has no parameter `{axis}`"));
        }
        for parameter in &self.parameters {
            let name = &parameter.name;
            let listed = declaration.axes.get(name).cloned();
            let allowed = match listed.clone().map_or_else(|| parameter.allowed(&check_name), Ok) {
                Ok(allowed) => allowed,
                Err(cause) if parameter.is_required => return Err(cause),
                Err(_) => continue,
            };
            let default = parameter.default.as_deref().and_then(|text| allowed.spell(text).ok());
            if parameter.is_required || listed.is_some() || default.is_some() {
                declaration.axes.insert(name.clone(), allowed);
                declaration.defaults.extend(default.map(|text| (name.clone(), text)));
            }
        }
        Ok(())
    }
}

impl Parameter {
    fn allowed(&self, check_name: impl Fn(&str) -> Result<(), String>) -> Result<Allowed, String> {
        check_name(&self.name)?;
        match &self.words {
            Some(words) if words.is_empty() => {
                Err(format!("the parameter `{}` takes words, and none is listed", self.name))
            }
            Some(words) => Ok(Allowed::Words(words.clone())),
            None if self.is_whole => Ok(Allowed::Integer),
            None => Ok(Allowed::Decimal),
        }
    }
}
