//! A change to a deployed model: the verdict on its cases, and what to send.

use std::path::Path;

use alloy_primitives::Address;
use indexmap::{IndexMap, IndexSet};
use instar_analysis::change::{Aligned, Assessment, Later, Limits, Safety, migrate};
use instar_analysis::property::Memory;
use instar_analysis::search::with_all_decisions;
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::oracle::machine::cost::MOST_TOLLS;
use instar_core::versions::{Admission, History, Migration, Request, Version, Versioned};
use instar_lockstep::engine::Build;
use instar_models::Error;

use super::cohorts::{self, Cohort, Example, Standing, Standings};
use super::demands::{Demands, Duty};
use super::groups::{self, CaseState, Member};
use super::known_case::KnownCase;
use super::reporter::Reporter;
use super::{Behind, ChangeReport, Comparison, PolicyReach, Terms, followed, words};
use crate::check::property::{Property, Versions};

/// The most lists of decisions with which a resume is tried.
const MAX_DECISIONS: usize = 1_000;

impl PolicyReach {
    /// Notes a case, unless it has ended.
    #[doc(hidden)]
    pub fn add(&mut self, case: &KnownCase) {
        let ids = if case.has_roles {
            &mut self.reached
        } else {
            &mut self.unreached
        };
        ids.extend((!case.at.case.has_ended()).then(|| case.id.clone()));
    }
}

/// A change from the last version of a deployed model to a new model.
pub struct Plan {
    assessment: Assessment,
    demands: Demands,
    followed: Option<Aligned>,
    /// Each case as its next step would find it, and as the chain stores it.
    cases: Vec<(KnownCase, Versioned)>,
    /// The version that the report is on.
    next: Version,
    terms: [Terms; 2],
}

impl Plan {
    /// Computes the guard. It holds for every state that can be reached, so cases may go on meanwhile.
    pub fn new(history: &History, new: &Model, cases: &[KnownCase]) -> Result<Self, Error> {
        Self::migrating(history, new, cases, &Migration::default())
    }

    #[doc(hidden)]
    pub fn migrating(
        history: &History,
        new: &Model,
        cases: &[KnownCase],
        migration: &Migration,
    ) -> Result<Self, Error> {
        Self::keeping(history, (new, history.policy()), cases, migration, &[])
    }

    /// The same for a new model under a policy, with a guard that also keeps back each case which might then break a property.
    #[doc(hidden)]
    pub fn keeping(
        history: &History,
        (new, policy): (&Model, Option<&Policy>),
        cases: &[KnownCase],
        migration: &Migration,
        properties: &[Property],
    ) -> Result<Self, Error> {
        let last = history.last();
        let aligned =
            migrate(last, new, migration).map_err(|error| Error::new(error.to_string()))?;
        let states = Vec::from_iter(cases.iter().map(|case| case.at.clone()));
        let repaired = cases
            .iter()
            .filter(|it| it.may_be_repaired && it.steps_on(last).is_none());
        let repaired = Vec::from_iter(repaired);
        let versions = Versions {
            history,
            new: &aligned.model,
            policy,
            has_open_cases: cases
                .iter()
                .any(|it| !it.has_roles && !it.at.case.has_ended()),
        };
        let (demands, mut obligations) = Demands::new(properties, &versions)?;
        for obligation in &mut obligations {
            (repaired.iter())
                .for_each(|it| obligation.allow_for(history, &it.at, it.past_on(last)));
        }
        let repaired = Vec::from_iter(repaired.iter().map(|case| case.at.clone()));
        let assessment = Assessment::keeping(
            history,
            aligned,
            &states,
            &repaired,
            obligations,
            Limits::default(),
        );
        let moved = |case: &KnownCase| KnownCase {
            at: oracle::moved(history, &case.at),
            ..case.clone()
        };
        Ok(Self {
            next: assessment.version(),
            assessment,
            demands,
            followed: followed(last, new, migration),
            cases: cases.iter().map(moved).zip(states).collect(),
            terms: Default::default(),
        })
    }

    /// Has the report be on a version that admits cases in this way, between these terms.
    #[doc(hidden)]
    pub fn proposed(mut self, admission: Admission, terms: [Terms; 2]) -> Self {
        (self.next.admission, self.terms) = (admission, terms);
        self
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
        let mut report = self.begin_report();
        let (mut states, mut members, mut owners) = (IndexSet::new(), Vec::new(), Vec::new());
        let (mut finished, mut held) = (0, Vec::new());
        for (case, stored) in &self.cases {
            if case.at.case.has_ended() {
                finished += 1;
                continue;
            }
            report.policy.iter_mut().for_each(|reach| reach.add(case));
            if let Some(held_by) = self.holds_back(&case.at, stored) {
                held.push((case, stored, held_by));
                continue;
            }
            owners.push(case);
            members.push(Member {
                place: states.insert_full(&case.at.case).0,
                ids: vec![case.id.clone()],
                done: case.done.clone(),
            });
        }
        self.judge_later(&held, &mut report);
        let behind = report.behind.clone();
        let standings = |duty: &Duty| Ok(self.standings(duty, &owners, &behind));
        (self.demands).judge(
            (&self.reporter(build, new_file), &self.next.admission),
            standings,
            &mut report,
        )?;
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
            owners[n].witness_on(last)
        });
        self.reporter(build, new_file).on_groups(report, groups)
    }

    /// The same for every state that a case can reach from the start of the last version.
    pub fn survey(&self, build: Option<&Build>, new_file: &Path) -> Result<ChangeReport, Error> {
        let (reporter, mut report) = (self.reporter(build, new_file), self.begin_report());
        let standings = |duty: &Duty| Ok(duty.in_every_state());
        (self.demands).judge((&reporter, &self.next.admission), standings, &mut report)?;
        reporter.on_all_states(report)
    }

    /// What a move would do to an obligation of the cases that can move now, and of those that are `behind` and may later.
    fn standings(&self, duty: &Duty, cases: &[&KnownCase], behind: &[Behind]) -> Standings {
        let reached = behind
            .iter()
            .filter(|it| it.safety.is_some() || duty.reaches_all);
        let (history, last) = (self.assessment.history(), self.assessment.last());
        let (mut alike, mut untold) = (IndexMap::<_, Vec<&KnownCase>>::new(), Vec::new());
        for case in cases {
            match duty.obligation.remember(history, case.past_on(last)) {
                Some(memory) => alike.entry((&case.at.case, memory)).or_default().push(case),
                None => untold.push(case.id.clone()),
            }
        }
        let cohorts = alike.iter().map(|(&(case, memory), own)| Cohort {
            ids: own.iter().map(|it| it.id.clone()).collect(),
            memory: match duty.moving.claims[0].is_broken_for_good(case, memory) {
                true => Memory::BROKEN,
                false => memory,
            },
            states: vec![case.clone()],
            is_complete: true,
        });
        let mut all =
            cohorts::standings((&duty.moving, duty.hazards), cohorts.collect(), |cohort| {
                let own = alike[cohort][0];
                vec![Example {
                    case: own.at.case.clone(),
                    steps: own.witness_on(last),
                    done: own.done.clone(),
                }]
            });
        let others = [
            (
                untold,
                "the chain does not tell all that some have done, as it logs no task that passes by itself",
            ),
            (
                reached.map(|it| it.case.clone()).collect(),
                "some stay on their versions for now, and may come to a state in which the change could break it",
            ),
        ];
        let others = others
            .into_iter()
            .filter(|(ids, _)| !ids.is_empty() && !duty.hazards.is_clear);
        all.extend(others.map(|(ids, why)| (ids, Standing::Untold(why))));
        all
    }

    fn begin_report(&self) -> ChangeReport {
        let (last, aligned) = (self.assessment.last(), self.assessment.aligned());
        let comparison = Comparison::of(last, aligned, self.terms.each_ref());
        let mut report = ChangeReport::new(&self.assessment, comparison);
        report.new_cases_only = self.next.admission == Admission::NewCasesOnly;
        report
    }

    /// What keeps a case from the new version at its next step, the new guard aside.
    fn holds_back(&self, now: &Versioned, stored: &Versioned) -> Option<&'static str> {
        let history = self.assessment.history();
        let version = |number: usize| history.version(number + 1).unwrap_or(&self.next);
        let is_closed = |number| version(number).admission == Admission::NewCasesOnly;
        let tolls =
            (stored.version..=now.version).map(|number| oracle::toll(version(number), &now.case));
        if (now.version..=history.latest()).any(is_closed) {
            Some("new-cases-only")
        } else if tolls.sum::<usize>() > MOST_TOLLS {
            Some("toll")
        } else {
            (now.version < history.latest()).then_some("guard")
        }
    }

    fn judge_later(
        &self,
        held: &[(&KnownCase, &Versioned, &'static str)],
        report: &mut ChangeReport,
    ) {
        let (last, new) = (self.assessment.last(), &self.next.model);
        let states = IndexSet::<_>::from_iter(held.iter().map(|(_, stored, _)| (*stored).clone()));
        let verdicts = self
            .assessment
            .later(&self.next, &Vec::from_iter(states.iter().cloned()));
        for (case, stored, held_by) in held {
            let (safety, explanation) = match states.get_index_of(*stored).map(|it| &verdicts[it]) {
                Some(Later::Never) => (None, Vec::new()),
                Some(Later::In(_, verdict)) if verdict.safety == Safety::Safe => {
                    (Some(Safety::Safe), Vec::new())
                }
                Some(Later::In(state, verdict)) => {
                    let place = format!(
                        "it can get there waiting at {}",
                        words::waiting(last, state)
                    );
                    (
                        Some(verdict.safety),
                        [vec![place], words::explained(last, new, verdict).0].concat(),
                    )
                }
                _ => (
                    Some(Safety::Unknown),
                    vec!["the states in which it can get there are too many to tell".to_owned()],
                ),
            };
            report.allow_for(safety.unwrap_or(Safety::Safe));
            report.behind.push(Behind {
                case: case.id.clone(),
                version: case.at.version,
                held_by,
                verdict: safety.map(Safety::name),
                safety,
                explanation,
            });
        }
    }

    fn reporter<'a>(&'a self, build: Option<&'a Build>, new_file: &'a Path) -> Reporter<'a> {
        Reporter {
            assessment: &self.assessment,
            demands: &self.demands,
            followed: self.followed.as_ref(),
            build,
            old: None,
            new_file,
        }
    }

    /// The repair for the case at this position, if the guard keeps it back and its past leads to a safe marking.
    ///
    /// It is for a governor to send once the guarded version is published, and is refused if the case has moved since.
    pub fn repair(&self, number: usize, sender: Address) -> Option<Request> {
        let (case, _) = self.cases.get(number)?;
        (case.at.version == self.assessment.history().latest()).then_some(())?;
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
