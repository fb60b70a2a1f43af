//! One generated model, changed several times under running cases.

use std::panic::{AssertUnwindSafe, catch_unwind};

use instar_analysis::change::{
    Assessment, Control, Evidence, Finding, Harm, Later, Limits, Past, Safety, migrate, operations,
};
use instar_analysis::explore::{self, Verdict};
use instar_analysis::timing::schedule_from;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::step::Emitted;
use instar_core::versions::{Admission, History, Migration, Request, Versioned};
use instar_generate::diagram::Drawing;
use instar_generate::{Choose, Family, Options, Unstructured};
use instar_lockstep::Lockstep;
use instar_lockstep::engine::Engine;
use instar_models::accounts::GOVERNOR;
use instar_review::change::chain::{BothSides, NO_TIME};
use instar_review::change::resume;

use super::claim::Claim;
use super::driver::{Driver, Move, Way, decided};
use crate::fuzz::Testbed;

/// Low enough that some models exceed them, and get the guard that does without a list of all states.
const LIMITS: Limits = Limits {
    max_states: 100,
    max_listed: 100,
};
/// How many cases start before each change.
const STARTED: usize = 3;
/// How far a case is compared with its twin on the old model.
const TWIN_STEPS: usize = 6;

/// What came of a trial.
#[derive(Default)]
pub(super) struct Trial {
    pub(super) changes: u64,
    pub(super) transactions: u64,
    pub(super) held: Vec<Claim>,
    /// What went wrong, and the versions up to there.
    pub(super) failure: Option<(String, Vec<Drawing>)>,
}

/// What a trial knows of a case beside its state.
#[derive(Clone)]
struct Record {
    /// Whether it has been promised that it can finish.
    is_promised: bool,
    done: Vec<ElementRef>,
}

struct Phase<'u, E> {
    u: Unstructured<'u>,
    chain: BothSides<E>,
    records: Vec<Record>,
    held: Vec<Claim>,
}

impl Trial {
    pub(super) fn run(testbed: &mut dyn Testbed, seed: u64, number: u64, changes: u64) -> Self {
        let bytes = instar_generate::seeded(seed, number);
        let mut u = Unstructured::new(&bytes);
        let family = if u.one_in(5) {
            Family::Unstructured
        } else {
            Family::Sound
        };
        let options = Options {
            size: 16,
            ..Options::of(family)
        };
        let first = match instar_generate::is_timed(number) {
            true => instar_generate::drawing(&mut u, &options),
            false => instar_generate::diagram(&mut u, &options).into(),
        };
        let (mut versions, mut trial) = (vec![first], Self::default());
        let result = catch_unwind(AssertUnwindSafe(|| {
            let read = |drawing: &Drawing| drawing.model().map_err(|problems| problems.to_string());
            let first = read(&versions[0])?;
            let engine = testbed.deploy(&first).map_err(|error| error.to_string())?;
            let mut phase = Phase {
                u,
                chain: BothSides(Lockstep::new(&first, Some(engine))),
                records: Vec::new(),
                held: Vec::new(),
            };
            let result = (0..changes).try_for_each(|_| {
                // Going on from the first now and then undoes edits, and keeps models from growing ever less sound.
                let from = if phase.u.one_in(3) {
                    0
                } else {
                    versions.len() - 1
                };
                versions.push(instar_generate::redrawn(&mut phase.u, &versions[from]));
                trial.changes += 1;
                phase.change(&read(&versions[versions.len() - 1])?)
            });
            (trial.held, trial.transactions) = (phase.held, phase.chain.0.transactions());
            result
        }));
        let result = result.unwrap_or_else(|_| Err("Instar panicked".to_owned()));
        trial.failure = result.err().map(|message| (message, versions));
        trial
    }
}

impl<E: Engine> Phase<'_, E> {
    fn history(&self) -> &History {
        self.chain.0.world().history()
    }

    fn at(&self, case: usize) -> &Versioned {
        &self.chain.0.world().cases()[case]
    }

    fn now(&self) -> u64 {
        self.chain.0.world().time()
    }

    fn moved(&self, case: usize) -> Versioned {
        oracle::moved(self.history(), self.at(case))
    }

    fn running(&self) -> Vec<usize> {
        Vec::from_iter((0..self.records.len()).filter(|case| !self.at(*case).case.has_ended()))
    }

    /// Does something to the chain and the records, and then undoes it. An error says what it was.
    fn try_out(
        &mut self,
        what: &str,
        doing: impl FnOnce(&mut Self) -> Result<(), String>,
    ) -> Result<(), String> {
        let (depth, records) = (self.chain.0.save(), self.records.clone());
        match doing(self) {
            Err(why) if why == NO_TIME => self.held.push(Claim::Untimely),
            result => result.map_err(|why| format!("{what}: {why}"))?,
        }
        self.chain.0.restore(depth);
        self.records = records;
        Ok(())
    }

    fn change(&mut self, new: &Model) -> Result<(), String> {
        self.start_cases()?;
        let (world, mut migration) = (self.chain.0.world(), Migration::default());
        migration.follows_tasks = self.u.one_in(3);
        let aligned =
            migrate(world.history().last(), new, &migration).map_err(|error| error.to_string())?;
        let assessment = &Assessment::of(
            world.history(),
            aligned,
            world.cases(),
            world.cases(),
            LIMITS,
        );
        let last = self.history().latest();
        self.try_out("the paper's operations", |phase| phase.edit(assessment))?;
        self.try_out("after a forced change", |phase| phase.force(assessment))?;
        if self.u.one_in(4) {
            self.confirm_survey(assessment)?;
        }

        let mut raced = self.running();
        raced.retain(|_| self.u.one_in(3));
        raced.iter().try_for_each(|case| self.wander(*case, 2))?;
        self.chain.publish(assessment.version())?;
        let is_exhaustive = assessment.is_exhaustive();
        for case in self.running() {
            let (before, moved) = (
                oracle::moved(assessment.history(), self.at(case)),
                self.moved(case),
            );
            let is_affected = assessment.affects(&before.case);
            self.records[case].is_promised |= moved.version > last && is_exhaustive;
            if before.version == last && !is_affected {
                let what = format!("case {case}, which can meet no difference");
                self.try_out(&what, |phase| {
                    phase.goes_on_as_before(assessment.history(), case)
                })?;
            }
            if moved.version == last {
                self.ways_out(assessment, case)?;
            }
            if self.records[case].is_promised {
                let is_behind = self.at(case).version < last;
                let what = format!("case {case} after a guarded change");
                self.try_out(&what, |phase| phase.finish(case, Claim::Kept))?;
                self.held
                    .extend(raced.contains(&case).then_some(Claim::Raced));
                self.held.extend(is_behind.then_some(Claim::Behind));
                self.held.extend(
                    (migration.follows_tasks && moved.version > last).then_some(Claim::Followed),
                );
            }
            // The others are left as they are, and so fall further behind.
            if let Some(request) =
                resume(self.history(), self.at(case), GOVERNOR).filter(|_| self.u.one_in(2))
            {
                self.take(case, &request)?;
                self.held.push(Claim::Resumed);
            }
        }
        Ok(())
    }

    /// It has moved, and any steps do to it what they do to a twin that has only the `old` versions.
    fn goes_on_as_before(&mut self, old: &History, case: usize) -> Result<(), String> {
        let mut twin = self.at(case).clone();
        (self.moved(case).version > old.latest())
            .then_some(())
            .ok_or("it is kept back")?;
        for _ in 0..TWIN_STEPS {
            let now = self.now();
            let Some((request, time)) = any_move(&mut self.u, old, &twin, now) else {
                break;
            };
            self.take_at(case, &request, time)?;
            let (version, after) = oracle::request_at(old, &twin, &request, time);
            twin = Versioned {
                version,
                case: after.case,
            };
            if Control::of(&twin.case) != Control::of(&self.at(case).case) {
                return Err(format!("{request:?} does something else to it now"));
            }
        }
        self.held.push(Claim::Unaffected);
        Ok(())
    }

    fn start_cases(&mut self) -> Result<(), String> {
        let options = explore::Options {
            max_states: 10 * LIMITS.max_states,
            ..explore::Options::default()
        };
        let is_promised = explore::check(self.history().last(), options).verdict == Verdict::Sound;
        for _ in 0..STARTED {
            let case = self.records.len();
            if let Some((start, _)) = self.any_move(&Versioned::NONE) {
                self.chain.insist(case, &start)?;
                self.records.push(Record {
                    is_promised,
                    done: Vec::new(),
                });
                self.wander(case, 4)?;
            }
        }
        Ok(())
    }

    fn any_move(&mut self, at: &Versioned) -> Option<Move> {
        let world = self.chain.0.world();
        any_move(&mut self.u, world.history(), at, world.time())
    }

    fn way_to_end(&self, case: usize) -> Way {
        Driver::new(self.history()).way_to_end(self.at(case), self.now())
    }

    fn take_at(&mut self, case: usize, request: &Request, time: u64) -> Result<(), String> {
        self.chain.0.set_time(time);
        self.take(case, request)
    }

    /// Sends what must be accepted. No tokens may merge in a case that has a promise.
    fn take(&mut self, case: usize, request: &Request) -> Result<(), String> {
        if let Request::Step(step) = request
            && !step.action.is_start()
        {
            let at = step.action.element(&self.at(case).case);
            self.records[case].done.extend(at);
        }
        let log = self.chain.insist(case, request)?;
        let model = self.history().model(self.at(case).version);
        // A handler that is full drops an occurrence by design, as after a long wait under an endless cycle.
        let collides = log.iter().any(
            |entry| matches!(entry, Emitted::Collision { at, .. } if !model[*at].is_multiple_handler()),
        );
        match collides && self.records[case].is_promised {
            true => Err(format!("tokens of case {case} merge")),
            false => Ok(()),
        }
    }

    /// Takes up to `most` steps at random.
    fn wander(&mut self, case: usize, most: usize) -> Result<(), String> {
        for _ in 0..self.u.below(most + 1) {
            match self.any_move(&self.at(case).clone()) {
                Some((request, time)) => self.take_at(case, &request, time)?,
                None => break,
            }
        }
        Ok(())
    }

    /// Lets a case stray, and then drives it to its end.
    fn finish(&mut self, case: usize, claim: Claim) -> Result<(), String> {
        self.records[case].is_promised = true;
        self.wander(case, 3)?;
        match self.way_to_end(case) {
            Way::Found(way) => way
                .iter()
                .try_for_each(|(request, time)| self.take_at(case, request, *time))?,
            Way::None => return Err(format!("case {case} is stranded in {:?}", self.at(case))),
            Way::Open => {}
        }
        let has_ended = self.at(case).case.has_ended();
        self.held.push(if has_ended { claim } else { Claim::Open });
        Ok(())
    }

    fn edit(&mut self, assessment: &Assessment) -> Result<(), String> {
        let aligned = assessment.aligned();
        for operation in operations(assessment.last(), &aligned.model) {
            self.chain.change(operation)?;
        }
        if aligned.operations_suffice(assessment.last()) {
            let left = operations(self.history().last(), &aligned.model).len();
            let edited = self.history().last();
            let differs = aligned.model.elements().any(|(at, row)| {
                edited
                    .element(at)
                    .is_none_or(|it| (it.kind, it.pre, it.post) != (row.kind, row.pre, row.post))
            });
            (left == 0 && !differs)
                .then_some(())
                .ok_or("they leave a difference")?;
            self.held.push(Claim::Operations);
        }
        Ok(())
    }

    fn force(&mut self, assessment: &Assessment) -> Result<(), String> {
        let is_on_last = |case: &usize| self.moved(*case).version == self.history().latest();
        let (cases, mut behind): (Vec<_>, Vec<_>) =
            self.running().into_iter().partition(is_on_last);
        behind.retain(|case| self.records[*case].is_promised);
        let stored = Vec::from_iter(behind.iter().map(|case| self.at(*case).clone()));
        let later = assessment.later(&assessment.aligned().version(Admission::Raw), &stored);
        let states = Vec::from_iter(cases.iter().map(|case| self.moved(*case).case));
        self.chain.force(assessment)?;
        for (case, later) in behind.into_iter().zip(later) {
            if matches!(later, Later::Never)
                || matches!(later, Later::In(_, it) if it.safety == Safety::Safe)
            {
                self.try_out(&format!("case {case}, on an older version"), |phase| {
                    phase.finish(case, Claim::Later)
                })?;
            }
        }
        for (case, verdict) in cases.into_iter().zip(assessment.verdicts(&states)) {
            if verdict.safety == Safety::Safe {
                self.try_out("a safe case", |phase| phase.finish(case, Claim::Safe))?;
            }
            for finding in verdict.findings.iter().filter(|it| it.is_certain) {
                self.try_out(&format!("case {case}"), |phase| {
                    phase.witness(case, finding)
                })?;
            }
        }
        Ok(())
    }

    fn witness(&mut self, case: usize, finding: &Finding) -> Result<(), String> {
        self.chain.follow(case, finding)?;
        // A loop within one step leaves other steps open.
        let is_trapped =
            finding.harm == Harm::Deadlock || finding.evidence == Evidence::Stopped(Vec::new());
        if is_trapped && let Way::Found(way) = self.way_to_end(case) {
            return Err(format!("after a {}, {way:?} ends it", finding.harm.name()));
        }
        self.held.push(Claim::Witness);
        Ok(())
    }

    /// Confirms one of the states that no case need be in.
    fn confirm_survey(&mut self, assessment: &Assessment) -> Result<(), String> {
        let mut states = assessment.survey().states;
        states.retain(|state| state.verdict.safety == Safety::Unsafe);
        if !states.is_empty() {
            let state = self.u.pick(&states);
            let steps = state.steps.ok_or("an unsafe state has no steps")?;
            self.try_out("a surveyed state", |phase| {
                (phase.chain).confirm(assessment, &steps, &state.verdict.findings)?;
                phase.held.push(Claim::Witness);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn ways_out(&mut self, assessment: &Assessment, case: usize) -> Result<(), String> {
        let Versioned {
            version,
            case: state,
        } = self.moved(case);
        if let Some(onward) = assessment.onward(&state) {
            self.try_out(&format!("the steps proposed for case {case}"), |phase| {
                let requests = Vec::from_iter(onward.steps.into_iter().map(Request::Step));
                let model = phase.history().model(version);
                let timed = schedule_from(model, &state, phase.now(), &requests);
                for (request, time) in requests.iter().zip(timed.ok_or(NO_TIME)?.0) {
                    phase.take_at(case, request, time)?;
                }
                let after = phase.moved(case);
                phase.held.push(Claim::Onward);
                ((after.version > version || after.case.has_ended()).then_some(()))
                    .ok_or_else(|| "it stays".to_owned())
            })?;
        }
        let Some(proposal) = assessment.repair(&state, Past::CheckIns(&self.records[case].done))
        else {
            return Ok(());
        };
        let request = Request::Repair {
            sender: GOVERNOR,
            repair: proposal.repair,
            decisions: proposal.decisions,
        };
        self.try_out(&format!("the repair of case {case}"), |phase| {
            phase.records[case].is_promised = true;
            phase.take(case, &request)?;
            phase.finish(case, Claim::Repaired)
        })?;
        if self.u.one_in(3) {
            self.records[case].is_promised = true;
            self.take(case, &request)?;
        }
        Ok(())
    }
}

fn any_move(u: &mut Unstructured, history: &History, at: &Versioned, now: u64) -> Option<Move> {
    let moves = Driver::new(history).moves(at, now);
    (0..moves.len().min(3)).find_map(|_| {
        let next = u.pick(&moves);
        decided(history, at, &next, |bound| u.below(bound))
    })
}
