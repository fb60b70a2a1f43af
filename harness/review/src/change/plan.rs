//! A change to a deployed model: the verdict on its cases, and what to send.

use std::path::Path;

use alloy_primitives::Address;
use indexmap::IndexSet;
use instar_analysis::change::{Assessment, Limits};
use instar_analysis::search::with_all_decisions;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Admission, History, Request, Version, Versioned};
use instar_lockstep::engine::Build;
use instar_models::Error;

use super::groups::{self, CaseState, Member};
use super::report::Reporter;
use super::{Behind, ChangeReport};

/// The most lists of decisions with which a resume is tried.
const MAX_DECISIONS: usize = 1_000;

/// A case of a deployed model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KnownCase {
    /// What reports call it.
    pub id: String,
    /// Its state as the chain stores it, on any version.
    pub at: Versioned,
    /// What it has checked in, in order. Without this there are no warnings of skipped or repeated tasks.
    pub done: Vec<ElementRef>,
    /// Its steps, the start first. They are ignored unless they lead to its state on the last version.
    pub steps: Option<Vec<Step>>,
}

impl KnownCase {
    /// One whose past is not known.
    pub fn new(id: impl Into<String>, at: Versioned) -> Self {
        Self {
            id: id.into(),
            at,
            done: Vec::new(),
            steps: None,
        }
    }

    fn steps_on(&self, model: &Model) -> Option<&[Step]> {
        let steps = self.steps.as_deref()?;
        let end = steps.iter().try_fold(Case::NONE, |case, step| {
            let transition = oracle::step(model, &case, step);
            transition.outcome.is_ok().then_some(transition.case)
        });
        (end? == self.at.case).then_some(steps)
    }
}

/// A change from the last version of a deployed model to a new model.
pub struct Plan {
    assessment: Assessment,
    last: usize,
    /// Each case as its next step would find it.
    cases: Vec<KnownCase>,
}

impl Plan {
    /// Computes the guard. It holds for every state that can be reached, so cases may go on meanwhile.
    pub fn new(history: &History, new: &Model, cases: &[KnownCase]) -> Result<Self, Error> {
        let moved = |case: &KnownCase| KnownCase {
            at: oracle::moved(history, &case.at),
            ..case.clone()
        };
        let states = Vec::from_iter(cases.iter().map(|case| case.at.clone()));
        let assessment = Assessment::for_cases(history, new, &states, Limits::default());
        Ok(Self {
            assessment: assessment.map_err(|error| Error::new(error.to_string()))?,
            last: history.latest(),
            cases: cases.iter().map(moved).collect(),
        })
    }

    /// What the plan rests on.
    pub fn assessment(&self) -> &Assessment {
        &self.assessment
    }

    /// The version to which each case moves once it is safe.
    pub fn guarded(&self) -> Version {
        self.assessment.version()
    }

    /// The version for new cases only.
    pub fn variant(&self) -> Version {
        self.assessment.aligned().version(Admission::NewCasesOnly)
    }

    /// The version to which every case moves, safe or not.
    pub fn forced(&self) -> Version {
        self.assessment.aligned().version(Admission::Raw)
    }

    /// The verdict on the cases. With a build it has gas, and unsafe verdicts are confirmed on an in-process EVM.
    ///
    /// `new_file` is only quoted in witnesses.
    pub fn report(&self, build: Option<&Build>, new_file: &Path) -> Result<ChangeReport, Error> {
        let mut report = ChangeReport::new(&self.assessment);
        let (mut states, mut members, mut owners) = (IndexSet::new(), Vec::new(), Vec::new());
        let mut finished = 0;
        for case in &self.cases {
            if case.at.case.has_ended() {
                finished += 1;
            } else if case.at.version < self.last {
                report.behind.push(Behind {
                    case: case.id.clone(),
                    version: case.at.version,
                });
            } else {
                owners.push(case);
                members.push(Member {
                    place: states.insert_full(&case.at.case).0,
                    ids: vec![case.id.clone()],
                    done: case.done.clone(),
                });
            }
        }
        report.finished = Some(finished);
        let states = Vec::from_iter(states.into_iter().cloned());
        let safeties = self.assessment.safeties(&states);
        let places = states
            .into_iter()
            .zip(safeties)
            .map(|(case, safety)| CaseState {
                case,
                safety,
                is_worst_of_several: false,
            });
        let last = self.assessment.last();
        let groups = groups::gather(&self.assessment, &Vec::from_iter(places), &members, |n| {
            owners[n].steps_on(last).map(<[Step]>::to_vec)
        });
        self.reporter(build, new_file).on_groups(report, groups)
    }

    /// The same for every state that a case can reach from the start of the last version.
    pub fn survey(&self, build: Option<&Build>, new_file: &Path) -> Result<ChangeReport, Error> {
        self.reporter(build, new_file).on_all_states()
    }

    fn reporter<'a>(&'a self, build: Option<&'a Build>, new_file: &'a Path) -> Reporter<'a> {
        Reporter {
            assessment: &self.assessment,
            build,
            old_files: None,
            new_file,
        }
    }

    /// The repair for the case at this position, if the guard keeps it back and its past leads to a safe marking.
    ///
    /// It is for a governor to send once the guarded version is published, and is refused if the case has moved since.
    pub fn repair(&self, number: usize, sender: Address) -> Option<Request> {
        let case = self.cases.get(number)?;
        (case.at.version == self.last).then_some(())?;
        let past = groups::past(case.steps_on(self.assessment.last()), &case.done);
        let proposal = self.assessment.repair(&case.at.case, past)?;
        Some(Request::Repair {
            sender,
            repair: proposal.repair,
            decisions: proposal.decisions,
        })
    }
}

/// The resume to send to a case that is due.
///
/// A decision that leads to further work is for the case's participants, who give it with their next
/// check-in. So where there is one to make, this gives a resume only if every decision ends the case.
pub fn resume(history: &History, case: &Versioned, sender: Address) -> Option<Request> {
    oracle::is_due(history, case).then_some(())?;
    let decisions = Vec::new();
    let plain = Request::Resume { sender, decisions };
    let tried = with_all_decisions(history, case, &plain, MAX_DECISIONS)?;
    let accepted = tried.into_iter().filter_map(|request| {
        let (_, transition) = oracle::request(history, case, &request);
        (transition.outcome.is_ok()).then(|| (request, transition.case.has_ended()))
    });
    let accepted = Vec::from_iter(accepted);
    let is_ours = accepted.len() == 1 || accepted.iter().all(|(_, ends)| *ends);
    let first = accepted.into_iter().next();
    first.filter(|_| is_ours).map(|(request, _)| request)
}
