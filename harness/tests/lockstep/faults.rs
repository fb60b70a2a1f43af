//! The comparison notices when the contracts are wrong.

use std::collections::BTreeSet;

use instar_core::encoding::{ArcIndex, ElementIndex};
use instar_core::script::Value;
use instar_core::state::Case;
use instar_core::step::{Refusal, Step, Stop};
use instar_differential::verify::{VerifyOptions, verify};
use instar_lockstep::engine::{Build, Engine, EngineError, EvmEngine, Receipt};
use instar_lockstep::{Aspect, Lockstep};
use instar_onchain::{Contracts, Part};
use instar_runner::run::run;
use instar_steps::plan::plan;

use crate::support::{corpus, corpus_model, process, replay_file};

const NOT: u8 = 0x19;
const JUMPDEST: u8 = 0x5b;

/// The contracts with the nth complement in the interpreter's code taken out.
fn without_complement(nth: usize) -> Option<Build> {
    let contracts = Contracts::builtin();
    let mut code = contracts.code(Part::Interpreter).to_vec();
    let next = |&pc: &usize| match *code.get(pc)? {
        push @ 0x5f..=0x7f => Some(pc + 1 + usize::from(push - 0x5f)),
        _ => Some(pc + 1),
    };
    let instructions = std::iter::successors(Some(0), next);
    let pc = instructions
        .filter(|pc| code.get(*pc) == Some(&NOT))
        .nth(nth)?;
    code[pc] = JUMPDEST;
    Some(contracts.with_code(Part::Interpreter, &code).into())
}

const PARALLEL: &str = "
    startEvent: start
    userTask: A B C
    parallelGateway: split join
    start > split > A > join > C
    split > B > join";

/// The first such build in which a task keeps the token that it should take.
fn with_a_leaky_task() -> Build {
    let loaded = process(PARALLEL);
    let leaks = |build: &Build| {
        let divergence = run(&loaded, Some(build), &["A", "B"])
            .ok()
            .and_then(|report| report.divergence);
        divergence
            .is_some_and(|divergence| divergence.index == 1 && divergence.aspect == Aspect::Tokens)
    };
    (0..)
        .map_while(without_complement)
        .find(leaks)
        .expect("some complement clears the task's arc")
}

#[test]
fn a_fault_planted_in_the_bytecode_is_reported_by_every_command() {
    let (loaded, build) = (process(PARALLEL), with_a_leaky_task());
    let report = run(&loaded, Some(&build), &["A", "B"]).expect("the steps are read");
    assert!(report.has_finding());
    let text = report.divergence.expect("a divergence").to_string();
    let (text, command) = text.split_once("  to see it: ").expect("a command");
    assert!(
        command.starts_with("instar run ") && command.ends_with("model.bpmn start A\n"),
        "{command}"
    );
    insta::assert_snapshot!(text);

    let verified = verify(&loaded, &build, &VerifyOptions::default(), &()).expect("it deploys");
    assert_eq!(verified.divergences[0].aspect, Aspect::Tokens);

    let (orders, log) = (
        corpus_model("order-to-cash"),
        corpus("logs/order-to-cash.csv"),
    );
    let replayed = replay_file(&orders, Some(&build), &log, 2);
    assert!(replayed.has_finding(false));
    for found in replayed.divergences.iter().take(3) {
        let words = shlex::split(&found.divergence.reproduce).expect("a shell command");
        let again = run(&orders, Some(&build), &words[3..]).expect("the steps are read");
        assert_eq!(again.divergence.as_ref(), Some(&found.divergence));
    }
}

/// The real engine, with one of its answers falsified.
struct Liar(EvmEngine, Aspect);

impl Engine for Liar {
    fn registration_gas(&self) -> u64 {
        self.0.registration_gas()
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        let mut receipt = self.0.step(case, step)?;
        match self.1 {
            Aspect::Failure => return Err(EngineError("out of gas".to_owned())),
            Aspect::Outcome => receipt.outcome = Err(Stop::OutOfBudget),
            Aspect::Log => receipt.outcome = Ok(Vec::new()),
            Aspect::OtherCase if case > 0 => _ = self.0.step(0, &check_in_a())?,
            _ => {}
        }
        Ok(receipt)
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        let mut state = self.0.state(case)?;
        let root = &mut state.instances[0];
        match self.1 {
            Aspect::Tokens => root.tokens.insert(ArcIndex(200)),
            Aspect::Running => root.running.insert(ElementIndex(200)),
            Aspect::Counts => root.counts.values_mut().for_each(|count| *count += 1),
            Aspect::Variables => root.variables[0] = Value::Text([].into()),
            Aspect::Tree => _ = state.instances.pop(),
            _ => {}
        }
        Ok(state)
    }

    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError> {
        match self.1 {
            Aspect::CheckOut => Ok(Ok(vec![1; 32])),
            _ => self.0.check_out(case, instance, element),
        }
    }

    fn save(&mut self) {
        self.0.save();
    }

    fn restore(&mut self, depth: usize) {
        self.0.restore(depth);
    }
}

const EVERYTHING: &str = "
    <documentation>bool ok;</documentation>
    <userTask id='A'><documentation>(bool ok) : () -> { }</documentation></userTask>
    <intermediateThrowEvent id='tell'><messageEventDefinition/></intermediateThrowEvent>
    <subProcess id='Sub'><userTask id='B'/></subProcess>
    startEvent: start
    start > tell > A
    start > Sub";

fn check_in_a() -> Step {
    plan(&process(EVERYTHING), &["A"])
        .expect("the step is read")
        .remove(1)
}

#[test]
fn a_difference_in_any_part_of_the_state_is_seen() {
    use Aspect::{
        CheckOut, Counts, Failure, Log, OtherCase, Outcome, Running, Tokens, Tree, Variables,
    };
    let loaded = process(EVERYTHING);
    let start = plan(&loaded, &["start"])
        .expect("the step is read")
        .remove(0);
    let aspects = BTreeSet::from([
        Failure, Outcome, Log, Tree, Tokens, Running, Counts, Variables, CheckOut, OtherCase,
    ]);
    for aspect in aspects {
        let engine = EvmEngine::new(&Build::builtin(), &loaded.model).expect("it deploys");
        let mut lockstep = Lockstep::new(&loaded.model, Some(Liar(engine, aspect)));
        let mismatch = (0..2).find_map(|case| lockstep.step(case, &start).err());
        assert_eq!(mismatch.map(|mismatch| mismatch.aspect), Some(aspect));
    }
}
