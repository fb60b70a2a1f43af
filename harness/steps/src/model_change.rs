//! The steps of `instar run` that make new versions of a model.

use std::fmt;
use std::sync::{Arc, OnceLock};

use instar_analysis::change::{Aligned, Assessment, Limits, Safety, align};
use instar_core::encoding::NodeIndex;
use instar_core::oracle;
use instar_core::versions::{Change, History, Request, Versioned};
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, Engine, EngineError};
use instar_models::accounts::GOVERNOR;
use instar_models::{LoadedModel, RoleSetup};

/// A step that changes the model.
pub struct ModelChange {
    pub(crate) text: String,
    pub(crate) kind: ChangeKind,
    /// What the policies after it are made from.
    pub(crate) role_setup: Arc<RoleSetup>,
    /// The model that it changes to, as its file has it.
    pub new_model: Option<Arc<LoadedModel>>,
    /// The versions before it.
    pub(crate) before: History,
    /// That model with the indexes of the last version.
    pub(crate) aligned: Option<Aligned>,
    pub(crate) assessment: OnceLock<Option<Assessment>>,
}

pub(crate) enum ChangeKind {
    Changes(Vec<Change>),
    /// To another build, or to the one that runs the model already.
    Upgrade(Option<Box<Build>>),
    /// Gives a node the generic factory.
    Factory(NodeIndex),
}

impl PartialEq for ModelChange {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Display for ModelChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl ModelChange {
    /// The step `:upgrade=BUILD`, for a trace of `loaded`.
    pub fn upgrade(loaded: &LoadedModel, build: &Build) -> Self {
        Self {
            text: format!(":upgrade={}", build.name()),
            kind: ChangeKind::Upgrade(Some(Box::new(build.clone()))),
            new_model: None,
            aligned: None,
            role_setup: loaded.role_setup.clone(),
            before: History::new(loaded.model.clone(), loaded.policy.clone()),
            assessment: OnceLock::new(),
        }
    }

    /// Whether it would be another if the cases were in other states.
    pub(crate) fn looks_at_cases(&self) -> bool {
        self.text.starts_with(":guard")
    }

    /// Whether it has one of the paper's operations, on a model that may be too large for the chain to edit.
    pub fn may_exceed_the_editor(&self) -> bool {
        let has_operation = match &self.kind {
            ChangeKind::Changes(changes) => {
                changes.iter().any(|it| !matches!(it, Change::Publish(_)))
            }
            ChangeKind::Factory(_) => true,
            ChangeKind::Upgrade(_) => false,
        };
        let has_room = instar_onchain::has_room_for_operations;
        has_operation
            && !self.before.last().is_tied()
            && !(has_room(self.before.last()) && has_room(self.after().last()))
    }

    /// Its transactions, for which an engine may first have to deploy contracts.
    pub(crate) fn changes(
        &self,
        lockstep: &mut Lockstep<impl Engine>,
    ) -> Result<Vec<Change>, EngineError> {
        Ok(match &self.kind {
            ChangeKind::Changes(changes) => changes.clone(),
            ChangeKind::Upgrade(build) => vec![Change::Upgrade(
                lockstep.install(build.as_deref())?.interpreter,
            )],
            ChangeKind::Factory(node) => {
                vec![Change::SetFactory(*node, lockstep.install(None)?.factory)]
            }
        })
    }

    /// The versions once it is made, as far as it is accepted.
    pub fn after(&self) -> History {
        let mut history = self.before.clone();
        if let ChangeKind::Changes(changes) = &self.kind {
            _ = (changes.iter()).try_for_each(|change| oracle::change(&mut history, change).1);
        }
        history
    }

    /// The assessment, if the case is on the version that was assessed.
    fn assessment_for(&self, case: &Versioned) -> Option<&Assessment> {
        let assess = || {
            let edited = || align(self.before.last(), self.after().last()).ok();
            let aligned = self.aligned.clone().or_else(edited)?;
            Some(Assessment::of(
                &self.before,
                aligned,
                &[],
                &[],
                Limits::default(),
            ))
        };
        (case.version == self.before.latest())
            .then(|| self.assessment.get_or_init(assess).as_ref())?
    }

    /// The repair that `instar change` would propose for a case that it keeps back.
    pub fn repair(&self, case: &Versioned) -> Option<Request> {
        let proposal = self
            .assessment_for(case)?
            .way_out(&case.case, None)
            .repair?;
        Some(Request::Repair {
            sender: GOVERNOR,
            repair: proposal.repair,
            decisions: Vec::new(),
        })
    }

    /// What certainly goes wrong for a case that it moves without asking.
    pub fn harm_to(&self, case: &Versioned) -> Vec<&'static str> {
        let is_unchanged = self.after().last() == self.before.last();
        let assessment =
            (!is_unchanged && !case.case.has_ended()).then(|| self.assessment_for(case));
        let verdict = assessment.flatten().map(|it| it.verdict(&case.case));
        let findings = verdict
            .filter(|it| it.safety == Safety::Unsafe)
            .into_iter()
            .flat_map(|it| it.findings);
        findings
            .filter(|it| it.is_certain)
            .map(|it| it.harm.name())
            .collect()
    }
}
