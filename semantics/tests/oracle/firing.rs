//! Firing, throwing and catching, and what waits.

use instar_core::oracle::machine::{Given, Machine};
use instar_core::oracle::{self, Rule};
use instar_core::step::Step;
use instar_core::world::EPOCH;

use crate::support::{ANN, Deployment, model};

fn after(content: &str, tasks: &str) -> Deployment {
    Deployment::new(model(content)).after(tasks)
}

/// An event sub-process, whose start event `{id}s` has a trigger of this kind and leads along `path`.
fn handler(id: &str, kind: &str, interrupts: bool, elements: &str, path: &str) -> String {
    format!(
        "<subProcess id='{id}' triggeredByEvent='true'>{elements}
         <startEvent id='{id}s' isInterrupting='{interrupts}'><{kind}EventDefinition/></startEvent>
         {id}s > {path}
         </subProcess>\n"
    )
}

fn throw(id: &str, kind: &str) -> String {
    format!("<intermediateThrowEvent id='{id}'><{kind}EventDefinition/></intermediateThrowEvent>\n")
}

/// The rules of the first check-in of `A`, after those for `A` itself.
fn rules_after_a(content: &str) -> String {
    let mut it = after(content, "");
    let rules = it.send(it.check_in("A")).rules;
    Vec::from_iter(rules[4..].iter().map(Rule::to_string)).join(" ")
}

#[test]
fn a_script_task_is_run_only_if_it_has_a_script() {
    let rules = ["<script>a = 1;</script>", ""].map(|script| {
        rules_after_a(&format!(
            "<documentation>uint a;</documentation><scriptTask id='T'>{script}</scriptTask>\ns > A > T > B"
        ))
    });
    let expected = [
        "run-task take-one run-script split-all put-tokens",
        "pass-through take-one split-all put-tokens",
    ];
    assert_eq!(rules, expected);
}

#[test]
fn a_job_whose_token_was_taken_with_another_is_skipped() {
    let rules = rules_after_a("s > A > xor1 > xor > B\nA > xor2 > xor");
    let end = "pass-through collide-take split-all put-tokens skip-job";
    assert!(rules.ends_with(end), "{rules}");
}

#[test]
fn an_inclusive_decision_has_the_default_or_a_branch_but_not_both() {
    let it = after(
        "<inclusiveGateway id='or' default='or-D'/>
         s > A > or > D
         or > B if it is so
         or > C if it is not",
        "",
    );
    let is_done = ["D", "B C", "B D"].map(|tasks| {
        let arcs = tasks
            .split(' ')
            .flat_map(|id| it.model()[it.at(id)].pre.iter());
        let step = Step {
            sender: ANN,
            action: it.check_in("A"),
            decisions: vec![arcs.collect()],
        };
        oracle::step(it.model(), it.case(), &step).outcome.is_ok()
    });
    assert_eq!(is_done, [true, true, false]);
}

#[test]
fn a_deadline_is_set_anew_when_its_task_comes_round_again() {
    let mut it = after(
        "<boundaryEvent id='t' attachedToRef='A'>
           <timerEventDefinition><timeDuration>PT60S</timeDuration></timerEventDefinition>
         </boundaryEvent>
         s > xor > A > xor",
        "",
    );
    it.0.set_time(EPOCH + 10);
    it.send(it.check_in("A"));
    assert_eq!(oracle::timers(it.model(), it.case())[0].due, EPOCH + 70);
}

#[test]
fn a_catcher_that_an_earlier_one_has_withdrawn_hears_no_signal() {
    let content = throw("t", "signal")
        + "<boundaryEvent id='b1' attachedToRef='B'><signalEventDefinition/></boundaryEvent>
           <boundaryEvent id='b2' attachedToRef='B'><signalEventDefinition/></boundaryEvent>
           s > and > A > t
           and > B
           b1 > First
           b2 > Second";
    assert_eq!(after(&content, "A").waiting(), "First");
}

#[test]
fn a_thrower_does_not_go_on_in_the_scope_that_it_has_interrupted() {
    let content = |interrupts| {
        handler("H", "signal", interrupts, "", "Handle") + &throw("t", "signal") + "s > A > t > B"
    };
    assert_eq!(after(&content(true), "A").waiting(), "Handle");
    assert_eq!(after(&content(false), "A").waiting(), "B Handle");
}

#[test]
fn a_handler_does_not_catch_what_it_throws() {
    let again = throw("again", "escalation");
    let content = handler("H", "escalation", false, &again, "Handle > again > Done")
        + &throw("t", "escalation")
        + "s > A > t > B";
    let mut it = after(&content, "A");
    let rules = it.send(it.check_in("Handle")).rules;
    assert!(rules.contains(&Rule::UncaughtEscalation), "{rules:?}");
    assert_eq!(it.waiting(), "B Done");
}

#[test]
fn no_handler_of_an_interrupted_scope_catches_an_error() {
    let end = "<endEvent id='fail'><errorEventDefinition/></endEvent>";
    let content = handler("H", "message", true, end, "Handle > fail")
        + &handler("G", "error", true, "", "Recover")
        + "s > A";
    let it = after(&content, "Hs Handle");
    assert_eq!(it.0.failure(0), Some(it.at("fail")));
}

#[test]
fn a_crowded_case_starts_a_handler_that_is_not_running_and_no_second_one() {
    let many = "<multiInstanceLoopCharacteristics><loopCardinality>64</loopCardinality></multiInstanceLoopCharacteristics>";
    let content = handler("H", "message", false, "", "Handle")
        + &format!(
            "<subProcess id='One'>{many}<task id='X'/></subProcess>
             <subProcess id='Two'>{many}<task id='Y'/></subProcess>
             s > and > A > One
             and > B > Two"
        );
    let mut it = after(&content, "A B");
    assert_eq!(it.case().instances.len(), 129);
    for rule in [Rule::StartHandler, Rule::CollideHandler] {
        let rules = it.send(it.check_in("Hs")).rules;
        assert!(rules.contains(&rule), "{rules:?}");
    }
}

#[test]
fn a_task_is_held_back_only_by_a_test_of_its_inbox_alone() {
    let waiting = |test: &str| {
        let model = model(&format!(
            "<documentation>uint8 inbox; bool open;</documentation>
             <userTask id='A'><documentation>() : () -> {{ require({test}); }}</documentation></userTask>
             s > A"
        ));
        let mut nodes = model.parts();
        nodes[0].data.variables[0].name = "#A.inbox".to_owned();
        let model = model.rebuilt(nodes).expect("it is well-formed");
        Deployment::new(model).after("").waiting()
    };
    let tests = ["", "|| open", "|| block.timestamp == 5"];
    let found = tests.map(|more| waiting(&format!("inbox != 0 {more}")));
    assert_eq!(found, ["", "A", "A"]);
}

#[test]
fn a_machine_tells_the_arcs_that_it_has_marked_for_timers() {
    let content = "<intermediateCatchEvent id='t'>
          <timerEventDefinition><timeDuration>P1D</timeDuration></timerEventDefinition>
        </intermediateCatchEvent>
        s > A > t";
    let it = after(content, "");
    let mut machine = Machine::new(it.model(), it.case(), ANN, Given::new(&[]));
    machine.act(&it.check_in("A")).unwrap();
    assert_eq!(machine.marked(), [(0, it.model()[it.at("A")].post)]);
}
