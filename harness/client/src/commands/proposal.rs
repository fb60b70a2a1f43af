//! A proposal in words, for the governors who have it before them.

use std::fmt;

use alloy_primitives::{Address, B256};
use instar_core::oracle;
use instar_core::versions::{Admission, Fingerprint};
use instar_review::change::PolicyReach;
use serde::Serialize;

use super::council_in_words;
use crate::ledger::{Ledger, Motion, Pending, Publication};

/// A proposal that waits for approvals.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProposalReport {
    /// Its digest.
    pub digest: B256,
    /// What it does.
    pub what: String,
    /// Who has approved it.
    pub approvers: Vec<Address>,
    /// What it would change.
    #[serde(flatten)]
    pub review: ProposalReview,
}

/// What a proposal would change of the model and the policy.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ProposalReview {
    /// As `instar change` words them.
    pub differences: Vec<String>,
    /// If the policy changes, the cases to which that applies.
    pub policy: Option<PolicyReach>,
}

impl ProposalReview {
    pub(super) fn of(ledger: &Ledger, motion: &Motion) -> Self {
        let comparison = match ledger.review(motion) {
            Ok(review) => review.comparison(),
            Err(why) => {
                return Self {
                    differences: vec![format!("it cannot be enacted: {why}")],
                    policy: None,
                };
            }
        };
        let mut policy = comparison.changes_policy.then(PolicyReach::default);
        if let Some(reach) = &mut policy {
            (0..)
                .map_while(|case| ledger.known_case(case))
                .for_each(|case| reach.add(&case));
        }
        Self {
            differences: comparison.differences,
            policy,
        }
    }
}

impl ProposalReport {
    pub(super) fn new(ledger: &Ledger, pending: Pending) -> Self {
        let motion = pending.proposed.map(|it| it.motion);
        let what = match &motion {
            None => "something that nobody has announced, or that is no proposal for this model"
                .to_owned(),
            Some(Motion::Publish(manifest)) => publication(&manifest.clone().into()),
            Some(Motion::Migrate(own)) => publication(own),
            Some(Motion::Edit(_)) => "a raw operation on an IFlow node".to_owned(),
            Some(Motion::Upgrade(parts)) => {
                format!("an upgrade to the interpreter at {}", parts.interpreter)
            }
            Some(Motion::Governors(it)) => format!(
                "to be governed by {}",
                council_in_words(&it.governors, it.threshold)
            ),
            Some(Motion::Repair { case, repair, .. }) => {
                let world = ledger.world();
                let now = oracle::moved(world.history(), &world.cases()[*case]).case;
                let is_blind = repair.fingerprint == Fingerprint::of(&now)
                    && repair.fingerprint != Fingerprint::with_data(&now);
                format!(
                    "a repair of case {}{}",
                    case + 1,
                    if is_blind { ", whatever its data" } else { "" }
                )
            }
        };
        Self {
            digest: pending.digest,
            what,
            approvers: pending.approvers,
            review: motion
                .map(|motion| ProposalReview::of(ledger, &motion))
                .unwrap_or_default(),
        }
    }
}

fn publication(publication: &Publication) -> String {
    let what = match publication.manifest.admission {
        _ if publication.manifest.sources.files.is_empty() => "a new policy",
        Admission::NewCasesOnly => "a new model, for new cases only",
        Admission::Guarded(_) => "a new model, with a guard",
        Admission::Raw => "a new model, forced on every case",
    };
    let setting = |words: Vec<String>| match &words[..] {
        [verb, name, value] => format!("; {verb} {name:?} to {value:?}"),
        [verb, _] if verb == "read" => String::new(),
        _ => format!("; {}", words.join(" ")),
    };
    what.to_owned() + &String::from_iter(publication.settings().into_iter().map(setting))
}

impl fmt::Display for ProposalReview {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (self.differences.iter()).try_for_each(|difference| writeln!(f, "{difference}"))?;
        self.policy
            .iter()
            .try_for_each(|reach| write!(f, "{reach}"))
    }
}

impl fmt::Display for ProposalReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "pending: {}\n   {}", self.what, self.digest)?;
        (self.approvers.iter()).try_for_each(|it| writeln!(f, "   approved by {it}"))?;
        (self.review.to_string().lines()).try_for_each(|line| writeln!(f, "   {line}"))
    }
}
