//! Whether something is true of every run of a model.

use std::fmt;
use std::path::Path;

use instar_lockstep::engine::Build;
use instar_review::property::{self, Property, PropertyReport};

use crate::{Checker, Error, Model};

/// The verdict on a property, as `instar check --property` reports it.
#[derive(Clone, Debug)]
pub struct PropertyVerdict(PropertyReport);

impl Checker {
    /// Checks a property such as `Precedence[Deliver, Pay]`, or each one of a `.decl` file.
    ///
    /// It fails if a property cannot be read or names what the model lacks, or if the contracts diverge on a witness.
    pub fn property(&self, model: &Model, text: &str) -> Result<Vec<PropertyVerdict>, Error> {
        let properties = Property::read(text, Path::new("")).map_err(Error::input)?;
        let reports = property::check(&model.0, &properties, &self.0, Some(&Build::builtin()));
        let reports = reports.map_err(Error::input)?;
        Error::unless_agreed(reports.iter().find(|it| it.confirmed == Some(false)))?;
        Ok(reports.into_iter().map(PropertyVerdict).collect())
    }
}

impl PropertyVerdict {
    /// The property, as it was written.
    pub fn property(&self) -> &str {
        &self.0.property
    }

    /// Whether every run was covered, and none breaks it.
    pub fn holds(&self) -> bool {
        self.0.holds()
    }

    /// The steps of a run that breaks it. If there are none and it does not hold, the verdict is unknown.
    pub fn witness(&self) -> Option<Vec<String>> {
        let steps = self.0.witness.iter().chain(&self.0.stopped).cloned();
        self.0.command.is_some().then(|| steps.collect())
    }
}

impl fmt::Display for PropertyVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl serde::Serialize for PropertyVerdict {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}
