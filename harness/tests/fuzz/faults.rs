//! Planted faults are found, shrunk and told apart.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use instar_core::encoding::{ArcIndex, Code, ElementIndex, Model};
use instar_core::oracle::{self, Rule, Transition};
use instar_core::script::encode_values;
use instar_core::state::Case;
use instar_core::step::{Emitted, Refusal, Step};
use instar_core::world::EPOCH;
use instar_differential::fuzz::{self, EvmTestbed, FuzzOptions, FuzzReport, Testbed};
use instar_lockstep::Aspect;
use instar_lockstep::engine::{Build, Engine, EngineError, Receipt};
use instar_onchain::{Contracts, Part};

/// What a faulty engine does to the oracle's answer. It is given the model, the step and the number of cases.
pub(crate) type Bug = dyn Fn(&Model, &Step, usize, &mut Transition) + Sync;

/// The oracle, with a bug.
struct Faulty<'b> {
    bug: &'b Bug,
    model: Option<Model>,
    cases: Vec<Case>,
    time: u64,
}

impl Testbed for Faulty<'_> {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.model = Some(model.clone());
        Ok(self)
    }
}

impl Engine for Faulty<'_> {
    fn registration_gas(&self) -> u64 {
        0
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        let model = self.model.as_ref().unwrap();
        let before = self.cases.get(case).cloned().unwrap_or(Case::NONE);
        let mut transition = oracle::step_at(model, &before, step, self.time);
        (self.bug)(model, step, self.cases.len(), &mut transition);
        let Transition {
            outcome,
            case: state,
            ..
        } = transition;
        match self.cases.get_mut(case) {
            Some(case) => *case = state,
            None => self.cases.extend(outcome.is_ok().then_some(state)),
        }
        Ok(Receipt { outcome, gas: 0 })
    }

    fn set_time(&mut self, time: u64) {
        self.time = time;
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        Ok(self.cases[case].clone())
    }

    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError> {
        let model = self.model.as_ref().unwrap();
        let exports = oracle::check_out(model, &self.cases[case], instance, element);
        Ok(exports.map(|values| encode_values(&values)))
    }

    /// The fuzzer saves only the state with no case.
    fn save(&mut self) {}

    fn restore(&mut self, _: usize) {
        self.cases.clear();
    }
}

fn faulty(bug: &Bug) -> Faulty<'_> {
    Faulty {
        bug,
        model: None,
        cases: Vec::new(),
        time: EPOCH,
    }
}

pub(crate) fn run_mutant(bug: &Bug, seed: u64, models: u64, failures: Option<&Path>) -> FuzzReport {
    let options = FuzzOptions {
        seed,
        models: Some(models),
        failures: failures.map(Path::to_owned),
        ..FuzzOptions::default()
    };
    fuzz::fuzz_on(None, || Ok(faulty(bug)), &options, &()).unwrap()
}

/// Logs a message too many whenever the rule fires in a step that is done.
pub(crate) fn in_rule(rule: Rule) -> impl Fn(&Model, &Step, usize, &mut Transition) + Sync {
    move |_, _, _, transition| {
        if let (Ok(log), true) = (&mut transition.outcome, transition.rules.contains(&rule)) {
            log.push(Emitted::Message(Code::NONE));
        }
    }
}

/// The smallest form of the first failure that this seed gives.
fn first_shrunk(testbed: &mut dyn Testbed, seed: u64) -> fuzz::ContractFault {
    let search =
        fuzz::first_divergence(testbed, seed, &instar_generate::Options::default(), 100_000);
    let folder = tempfile::tempdir().unwrap();
    fuzz::shrink_and_save(testbed, search.failure.unwrap(), folder.path()).unwrap()
}

#[test]
fn a_panic_fails_the_run_and_loses_no_other_models_failure() {
    let folder = tempfile::tempdir().unwrap();
    let options = FuzzOptions {
        models: Some(20),
        jobs: Some(NonZeroUsize::MIN),
        failures: Some(folder.path().to_owned()),
        ..FuzzOptions::default()
    };
    let (is_first, wrong) = (AtomicBool::new(true), in_rule(Rule::CheckInTask));
    let bug = move |model: &Model, step: &Step, cases: usize, transition: &mut Transition| {
        assert!(!is_first.swap(false, Ordering::Relaxed), "planted");
        wrong(model, step, cases, transition);
    };
    let error = fuzz::fuzz_on(None, || Ok(faulty(&bug)), &options, &()).unwrap_err();
    let text = error.to_string();
    assert!(
        text.contains("panicked on 1 model of seed 0, first on model 0"),
        "{text}"
    );
    assert!(
        text.contains("seed 0: 19 models") && text.contains("diverged"),
        "{text}"
    );
    assert_ne!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_fault_in_one_step_shrinks_to_one_step_and_at_most_six_elements_of_bpmn() {
    use Rule::{
        CollideTake, EndInstance, InterruptScope, JoinInclusive, RunScript, SplitDefault,
        ThrowError,
    };
    let rules = [
        JoinInclusive,
        CollideTake,
        SplitDefault,
        RunScript,
        EndInstance,
        ThrowError,
        InterruptScope,
    ];
    let mut is_drawn = Vec::new();
    for (rule, seed) in rules.into_iter().zip(1..) {
        let fault = first_shrunk(&mut faulty(&in_rule(rule)), seed);
        assert!(
            fault.steps.len() <= 2 && fault.elements <= 6,
            "{rule}, seed {seed}: {fault}"
        );
        assert!(fault.signature.contains(&rule.to_string()), "{fault}");
        // What Solidity cannot say is not drawn.
        let file = fault.file.unwrap();
        is_drawn.push(file.extension().unwrap() == "bpmn");
    }
    assert!(
        is_drawn.iter().filter(|it| !**it).count() <= 2,
        "{is_drawn:?}"
    );
}

#[test]
fn a_fault_in_a_timer_shrinks_to_a_start_a_wait_and_a_step_that_replay() {
    for rule in [Rule::CheckInTimer, Rule::StopTimer] {
        let (bug, folder) = (in_rule(rule), tempfile::tempdir().unwrap());
        let report = run_mutant(&bug, 0, 12, Some(folder.path()));
        let mut faults = report.divergences.iter();
        let fault = faults
            .find(|it| it.signature.contains(&rule.to_string()))
            .unwrap();
        assert!(fault.steps.len() <= 3 && fault.elements <= 6, "{fault}");
        let again = run_mutant(&bug, 0, 0, Some(folder.path()));
        assert_eq!(again.divergences.len(), report.divergences.len());
    }
}

#[test]
fn a_fault_at_a_high_index_keeps_the_arcs_and_loses_the_elements() {
    let loses_high_tokens = |_: &Model, _: &Step, _, transition: &mut Transition| {
        for instance in &mut transition.case.instances {
            instance.tokens = instance
                .tokens
                .iter()
                .filter(|arc| *arc < ArcIndex(160))
                .collect();
        }
    };
    let fault = first_shrunk(&mut faulty(&loses_high_tokens), 1);
    assert!(fault.steps.len() <= 2 && fault.elements <= 6, "{fault}");
    assert_eq!(fault.signature, ["high indexes"]);
}

#[test]
fn a_fault_in_the_second_instance_shrinks_to_one_sub_process() {
    let second_instance = |_: &Model, _: &Step, _, transition: &mut Transition| {
        transition.case.instances.truncate(2);
    };
    let fault = first_shrunk(&mut faulty(&second_instance), 1);
    assert!(fault.steps.len() <= 2 && fault.elements <= 4, "{fault}");
}

#[test]
fn a_budget_that_is_wrong_by_one_unit_is_found_and_shrunk() {
    const PUSH_BUDGET: [u8; 3] = [0x61, 0x36, 0xb0];
    for lowest_byte in [0xaf, 0xb1] {
        let mut code = Contracts::builtin().code(Part::Interpreter).to_vec();
        while let Some(at) = code.windows(3).position(|bytes| bytes == PUSH_BUDGET) {
            code[at + 2] = lowest_byte;
        }
        let build = Build::from(Contracts::builtin().with_code(Part::Interpreter, &code));
        let fault = first_shrunk(&mut EvmTestbed::new(&build).unwrap(), 1);
        assert!(fault.steps.len() == 2 && fault.elements <= 3, "{fault}");
        assert_eq!(fault.divergence.aspect, Aspect::Outcome);
    }
}

#[test]
fn a_common_fault_does_not_hide_a_rare_one() {
    let (common, rare) = (in_rule(Rule::JoinAll), in_rule(Rule::Terminate));
    let both = move |model: &Model, step: &Step, cases, transition: &mut Transition| {
        common(model, step, cases, transition);
        rare(model, step, cases, transition);
    };
    let report = run_mutant(&both, 0, 60, None);
    let mut signatures = Vec::from_iter(report.divergences.iter().map(|it| it.signature.join(" ")));
    signatures.sort();
    assert_eq!(signatures, ["join-all", "terminate"]);
    assert!(report.failed_models > 10);
}
