//! Business properties over all the runs of a model. `docs/properties.md` describes them.
//!
//! `text` reads a [`Property`], `meaning` turns it into a claim about one model, and the analysis searches for a run
//! that breaks that. `report` has the EVM confirm the run, and puts it into words.

mod across;
mod meaning;
mod report;
mod roles;
mod text;
mod vacancy;

pub use meaning::{Meaning, is_logged, remember};
pub use report::PropertyReport;
pub use text::Property;

pub(crate) use across::Versions;
pub(crate) use report::what_breaks;
pub(crate) use vacancy::{Vacancy, vacancy};

use instar_analysis::explore;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel};

use crate::check::CheckOptions;

/// Checks each property over all the runs of a model. With no build, no witness is confirmed on the EVM.
pub fn check(
    loaded: &LoadedModel,
    properties: &[Property],
    options: &CheckOptions,
    build: Option<&Build>,
) -> Result<Vec<PropertyReport>, Error> {
    let meanings = properties.iter().map(|it| it.meaning(&loaded.model));
    let meanings: Vec<Meaning> = meanings.collect::<Result<_, _>>()?;
    let check_one = |(property, meaning)| check_one(loaded, property, meaning, options, build);
    properties.iter().zip(&meanings).map(check_one).collect()
}

pub(crate) fn check_one(
    loaded: &LoadedModel,
    property: &Property,
    meaning: &Meaning,
    options: &CheckOptions,
    build: Option<&Build>,
) -> Result<PropertyReport, Error> {
    match meaning {
        Meaning::Claim(claim) => {
            let found = explore::verify(&loaded.model, claim, options.of_search());
            PropertyReport::of_search(property, &loaded.open_to_all(), claim, &found, build)
        }
        Meaning::Separation(tasks) => roles::separation(property, loaded, tasks, options, build),
    }
}
