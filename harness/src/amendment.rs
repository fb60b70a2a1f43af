//! The steps of `instar run` that make new versions of a model.

use std::fmt;
use std::sync::{Arc, OnceLock};

use instar_semantics::change::{self, Assessment, Limits, Safety};
use instar_semantics::encoding::{Model, NodeIndex};
use instar_semantics::oracle;
use instar_semantics::state::Case;
use instar_semantics::versions::{Admission, Change, History, Request, Version, Versioned};

use crate::act::Act;
use crate::engine::{Build, Engine, EngineError, GOVERNOR};
use crate::lockstep::Lockstep;
use crate::rehearsal::Rehearsal;
use crate::subject::{Shelf, Staffing};
use crate::{Subject, notation};

/// The ways in which a model can be changed to that of another file.
pub(crate) const WAYS: [&str; 4] = ["change", "variant", "force", "raw"];

pub(crate) struct Amendment {
    text: String,
    deed: Deed,
    /// What the policies after it are made from.
    pub(crate) staffing: Arc<Staffing>,
    /// The model that it changes to, as its file has it.
    pub(crate) new_model: Option<Arc<Subject>>,
    /// The versions before it.
    before: History,
    assessment: OnceLock<Option<Assessment>>,
}

enum Deed {
    Changes(Vec<Change>),
    /// To another build, or to the one that runs the model already.
    Upgrade(Option<Box<Build>>),
    /// Gives a node the generic factory.
    Factory(NodeIndex),
}

impl PartialEq for Amendment {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Display for Amendment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Amendment {
    /// Reads `:VERB(ITEMS)=FILE`. There is none if the verb is not one of an amendment.
    pub(crate) fn read(
        shelf: &dyn Shelf,
        now: &Rehearsal,
        text: &str,
    ) -> Result<Option<Self>, String> {
        let command = notation::Command::of(text);
        let (history, last) = (now.history(), now.history().last());
        let (mut staffing, assessment) = (Staffing::clone(&now.staffing), OnceLock::new());
        let file =
            || (command.rest.strip_prefix('=')).ok_or(format!("expected :{}=FILE", command.verb));
        let publish = |version: Version, staffing: &Staffing| {
            let policy = staffing.policy(&version.model, history.policy())?;
            let policy = policy.filter(|policy| Some(policy) != history.policy());
            let version = Arc::new(Version { policy, ..version });
            Ok::<_, String>(Deed::Changes(vec![Change::Publish(version)]))
        };
        let mut new_model = None;
        let deed = match command.verb {
            verb if verb == "guard" || WAYS.contains(&verb) => {
                let new = shelf.subject(file()?).map_err(|error| error.to_string())?;
                let new = &*new_model.insert(Arc::new(new));
                let aligned = change::align(last, &new.model).map_err(|error| error.to_string())?;
                if verb != "raw" {
                    staffing.performers.clone_from(&new.staffing.performers);
                }
                let admission = match verb {
                    "change" => {
                        let made = assessment
                            .get_or_init(|| assess(history, &new.model, &off_the_path(now)));
                        made.as_ref()
                            .map(|made| Admission::Guarded(made.guard().clone()))
                    }
                    "guard" => Some(Admission::Guarded(notation::read_guard(
                        now,
                        &command.items,
                    )?)),
                    "variant" => Some(Admission::NewCasesOnly),
                    "force" => Some(Admission::Raw),
                    _ => None,
                };
                match admission {
                    Some(admission) => publish(aligned.version(admission), &staffing)?,
                    None => Deed::Changes(change::operations(last, &aligned.model)),
                }
            }
            "policy" => {
                staffing.policy = Some(shelf.policy(file()?).map_err(|error| error.to_string())?);
                publish(Version::new(last.clone(), Admission::Raw), &staffing)?
            }
            "unlink" => Deed::Changes(vec![Change::Unlink(notation::read_element(
                last,
                command.only()?,
            )?)]),
            "factory" => Deed::Factory(notation::read_node(last, command.only()?)?),
            "upgrade" if command.rest.is_empty() => Deed::Upgrade(None),
            "upgrade" => Deed::Upgrade(Some(Box::new(
                shelf.build(file()?).map_err(|error| error.to_string())?,
            ))),
            _ => return Ok(None),
        };
        Ok(Some(Self {
            text: text.to_owned(),
            deed,
            new_model,
            staffing: Arc::new(staffing),
            before: history.clone(),
            assessment,
        }))
    }

    /// The act `:upgrade=BUILD`, for a trace of `subject`.
    pub(crate) fn upgrade(subject: &Subject, build: &Build) -> Act {
        let amendment = Self {
            text: format!(":upgrade={}", build.name()),
            deed: Deed::Upgrade(Some(Box::new(build.clone()))),
            new_model: None,
            staffing: subject.staffing.clone(),
            before: History::new(subject.model.clone(), subject.policy.clone()),
            assessment: OnceLock::new(),
        };
        Act::Amend(GOVERNOR, Arc::new(amendment))
    }

    /// Whether it would be another if the cases were in other states.
    pub(crate) fn looks_at_cases(&self) -> bool {
        self.text.starts_with(":guard")
    }

    /// Whether it has one of the paper's operations, on a model that may be too large for the chain to edit.
    pub(crate) fn may_exceed_the_editor(&self) -> bool {
        let has_operation = match &self.deed {
            Deed::Changes(changes) => changes.iter().any(|it| !matches!(it, Change::Publish(_))),
            Deed::Factory(_) => true,
            Deed::Upgrade(_) => false,
        };
        let has_room = instar_onchain::has_room_for_operations;
        has_operation && !(has_room(self.before.last()) && has_room(self.after().last()))
    }

    /// Its transactions, for which an engine may first have to deploy contracts.
    pub(crate) fn changes(
        &self,
        lockstep: &mut Lockstep<impl Engine>,
    ) -> Result<Vec<Change>, EngineError> {
        Ok(match &self.deed {
            Deed::Changes(changes) => changes.clone(),
            Deed::Upgrade(build) => vec![Change::Upgrade(
                lockstep.install(build.as_deref())?.interpreter,
            )],
            Deed::Factory(node) => vec![Change::SetFactory(*node, lockstep.install(None)?.factory)],
        })
    }

    /// The versions once it is made, as far as it is accepted.
    pub(crate) fn after(&self) -> History {
        let mut history = self.before.clone();
        if let Deed::Changes(changes) = &self.deed {
            _ = (changes.iter()).try_for_each(|change| oracle::change(&mut history, change).1);
        }
        history
    }

    /// The assessment, if the case is on the version that was assessed.
    fn assessment_for(&self, case: &Versioned) -> Option<&Assessment> {
        let assess = || assess(&self.before, self.after().last(), &[]);
        (case.version == self.before.latest())
            .then(|| self.assessment.get_or_init(assess).as_ref())?
    }

    /// The repair that `instar change` would propose for a case that it keeps back.
    pub(crate) fn repair(&self, case: &Versioned) -> Option<Request> {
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
    pub(crate) fn harm_to(&self, case: &Versioned) -> Vec<&'static str> {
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

fn assess(history: &History, new: &Model, known: &[Case]) -> Option<Assessment> {
    Assessment::new(history, new, known, Limits::default()).ok()
}

/// The cases on the last version, if they may be where no step leads: only a repair puts them there.
fn off_the_path(now: &Rehearsal) -> Vec<Case> {
    let moved = (0..now.world.cases().len())
        .filter(|_| now.has_repairs)
        .map(|case| now.moved(case));
    let running = moved.filter(|it| it.version == now.history().latest() && !it.case.has_ended());
    running.map(|it| it.case).collect()
}
