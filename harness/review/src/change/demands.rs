//! The properties that a change is to keep.

use std::num::NonZeroUsize;
use std::ops::Range;

use instar_analysis::change::{Assessment, Hazards, Obligation};
use instar_analysis::explore::Move;
use instar_core::access::Policy;
use instar_core::state::Case;
use instar_core::versions::Admission;
use instar_models::{Error, LoadedModel, ModelFiles};

use super::cohorts::{OPTIONS, Standing, Standings};
use super::reporter::Reporter;
use super::{ChangeReport, KeptProperty};
use crate::check::CheckOptions;
use crate::check::property::{Meaning, Property, Versions, check_one};

#[derive(Default)]
pub(super) struct Demands {
    all: Vec<Demand>,
    /// That of the new model.
    policy: Option<Policy>,
}

struct Demand {
    property: Property,
    /// What it says of a case that starts on the new model.
    fresh: Meaning,
    /// The positions of its obligations among those of the assessment.
    obligations: Range<usize>,
}

/// One obligation, as a search and the guard know it.
pub(super) struct Duty<'a> {
    pub(super) obligation: &'a Obligation,
    pub(super) moving: Move<'a>,
    pub(super) hazards: &'a Hazards,
    /// Whether it is about who does the tasks, and the policy changes. That reaches the cases which stay too.
    pub(super) reaches_all: bool,
}

impl Demands {
    /// With the obligations that the assessment is to be made for.
    pub(super) fn new(
        properties: &[Property],
        versions: &Versions,
    ) -> Result<(Self, Vec<Obligation>), Error> {
        let (mut all, mut obligations) = (Vec::new(), Vec::new());
        for property in properties {
            let (fresh, own) = property.across(versions)?;
            let first = obligations.len();
            obligations.extend(own);
            all.push(Demand {
                property: property.clone(),
                fresh,
                obligations: first..obligations.len(),
            });
        }
        let policy = versions.policy.cloned();
        Ok((Self { all, policy }, obligations))
    }

    /// The properties for whose sake the guard keeps back cases with their tokens in these places.
    pub(super) fn concerning(&self, assessment: &Assessment, case: &Case) -> Vec<String> {
        let concerns = Vec::from_iter(assessment.obligations().map(|(_, it)| it.concern(case)));
        let own = (self.all.iter()).filter(|it| concerns[it.obligations.clone()].contains(&true));
        own.map(|it| it.property.to_string()).collect()
    }

    /// Adds the verdict on each property, for a version that admits cases in this way.
    pub(super) fn judge(
        &self,
        (reporter, admission): (&Reporter, &Admission),
        mut standings: impl FnMut(&Duty) -> Result<Standings, String>,
        report: &mut ChangeReport,
    ) -> Result<(), Error> {
        let assessment = reporter.assessment;
        let version = assessment.aligned().version(Admission::Raw);
        let mut new =
            LoadedModel::without_roles(version.model.clone(), ModelFiles::new(reporter.new_file));
        new.policy.clone_from(&self.policy);
        let options = CheckOptions {
            max_states: NonZeroUsize::new(OPTIONS.max_states).unwrap_or(NonZeroUsize::MIN),
            reduce: true,
        };
        for Demand {
            property,
            fresh,
            obligations,
        } in &self.all
        {
            let of_fresh = check_one(&new, property, fresh, &options, None)?;
            let is_of_actors = matches!(fresh, Meaning::Separation(_));
            let mut judged = Vec::new();
            for (obligation, hazards) in assessment
                .obligations()
                .take(obligations.end)
                .skip(obligations.start)
            {
                let duty = Duty {
                    obligation,
                    moving: Move {
                        last: assessment.last(),
                        version: &version,
                        claims: obligation.across(),
                    },
                    hazards,
                    reaches_all: is_of_actors && report.policy.is_some(),
                };
                let own = standings(&duty).map_err(|why| property.error(&why))?;
                judged.push((duty, own));
            }
            report.keep(KeptProperty::of(
                (reporter, admission),
                (property, is_of_actors),
                of_fresh,
                &judged,
            )?);
        }
        Ok(())
    }
}

impl Duty<'_> {
    /// For a move in any state that a case can reach from the start of the last model.
    pub(super) fn in_every_state(&self) -> Standings {
        let standing = match self.hazards.is_clear {
            true => Standing::Kept,
            false => Standing::Searched(Box::new(self.moving.verify_all(OPTIONS)), None),
        };
        vec![(Vec::new(), standing)]
    }
}
