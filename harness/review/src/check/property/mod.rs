//! Business properties over all the runs of a model. `docs/properties.md` describes them.
//!
//! `text` reads a [`Property`], `meaning` turns it into a claim about one model, and the analysis searches for a run
//! that breaks that. `report` has the EVM confirm the run, and puts it into words.

mod meaning;
mod report;
mod roles;
mod text;

pub use meaning::{Meaning, is_logged, remember};
pub use report::PropertyReport;
pub use text::Property;

pub(crate) use report::{doubts, what_breaks};
pub(crate) use roles::{Vacancy, vacancy};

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
    let open = loaded.open_to_all();
    let check_one = |(property, meaning): (&Property, &Meaning)| match meaning {
        Meaning::Claim(claim) => {
            let found = explore::verify(&loaded.model, claim, options.of_search());
            PropertyReport::of_search(property, &open, claim, &found, build)
        }
        Meaning::Separation(tasks) => roles::separation(property, loaded, tasks, options, build),
    };
    properties.iter().zip(&meanings).map(check_one).collect()
}
