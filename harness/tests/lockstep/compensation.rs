//! Compensation and transactions on both interpreters.

use instar_models::{LoadedModel, ModelFiles};

use crate::sketch::sketch;
use crate::sketched::{assumed, last, load, waiting};
use crate::support::with_file;

fn file(content: &str) -> String {
    sketch(&format!(
        "<process id='P'>\nstartEvent: start\n{content}\n</process>"
    ))
}

fn process(content: &str) -> LoadedModel {
    load(&file(content))
}

fn times(count: usize, is_sequential: bool) -> String {
    format!(
        "<multiInstanceLoopCharacteristics isSequential='{is_sequential}'>\
         <loopCardinality>{count}</loopCardinality></multiInstanceLoopCharacteristics>"
    )
}

fn throw(id: &str, attributes: &str) -> String {
    format!(
        "<intermediateThrowEvent id='{id}'><compensateEventDefinition {attributes}/></intermediateThrowEvent>"
    )
}

const TWO: &str = "task: A B\nundo A by UnA\nundo B by UnB";

#[test]
fn the_last_that_completed_is_undone_first() {
    let loaded = process(&format!(
        "{TWO}
         parallelGateway: join
         intermediateThrowEvent compensate: all again
         task: Next
         start > A > join > all > again > Next
         start > B > join"
    ));
    assert_eq!(
        waiting(&loaded, "A B UnB UnA"),
        "A B | B | UnB | UnA | Next"
    );
    assert_eq!(
        waiting(&loaded, "B A UnA UnB"),
        "A B | A | UnA | UnB | Next"
    );
    assert_eq!(assumed(&loaded), "");
}

#[test]
fn a_throw_that_names_an_activity_leaves_the_others_for_later() {
    let first = throw("first", "activityRef='A'");
    let loaded = process(&format!(
        "{TWO}\n{first}\nendEvent compensate: rest\nstart > A > B > first > rest"
    ));
    assert_eq!(waiting(&loaded, "A B UnA UnB"), "A | B | UnA | UnB | ended");
}

#[test]
fn a_throw_need_not_wait() {
    let all = throw("all", "waitForCompletion='false'");
    let loaded = process(&format!(
        "{TWO}\n{all}\ntask: Next\nstart > A > B > all > Next"
    ));
    assert_eq!(
        waiting(&loaded, "A B Next UnB UnA"),
        "A | B | Next UnB | UnB | UnA | ended"
    );
}

#[test]
fn an_event_sub_process_undoes_the_scope_around_it() {
    let loaded = process(&format!(
        "{TWO}
         start > A > B
         <subProcess id='E' triggeredByEvent='true'>
           startEvent message: stop
           endEvent compensate: all
           stop > all
         </subProcess>"
    ));
    assert_eq!(waiting(&loaded, "A stop UnA"), "A | B | UnA | ended");
}

#[test]
fn each_round_and_each_instance_is_undone() {
    let repeated = |marker: &str| {
        process(&format!(
            "<task id='A'>{marker}</task>\nundo A by UnA\nendEvent compensate: all\nstart > A > all"
        ))
    };
    let looped = repeated(
        "<standardLoopCharacteristics loopMaximum='10'><loopCondition>=true</loopCondition></standardLoopCharacteristics>",
    );
    assert_eq!(last(&looped, &("A ".repeat(10) + &"UnA ".repeat(9))), "UnA");
    assert_eq!(
        last(&looped, &("A ".repeat(10) + &"UnA ".repeat(10))),
        "ended"
    );
    assert_eq!(
        waiting(&repeated(&times(2, true)), "A A UnA UnA"),
        "A | A | UnA | UnA | ended"
    );
    assert_eq!(last(&repeated(&times(2, false)), "A A"), "UnA UnA");
    assert_eq!(last(&repeated(&times(0, false)), ""), "ended");
    let many = repeated(&times(34, false));
    assert_eq!(
        last(&many, &("A ".repeat(34) + "UnA UnA")),
        ["UnA"; 32].join(" ")
    );
}

#[test]
fn only_the_instances_that_completed_are_undone() {
    let loaded = process(
        "<task id='A'><multiInstanceLoopCharacteristics><loopCardinality>3</loopCardinality>
           <completionCondition>${nrOfCompletedInstances == 2}</completionCondition></multiInstanceLoopCharacteristics></task>
         undo A by UnA
         endEvent compensate: all
         start > A > all",
    );
    assert_eq!(last(&loaded, "A A"), "UnA UnA");
}

#[test]
fn a_sub_process_is_undone_once_all_of_it_has_completed() {
    let loaded = process(&format!(
        "<subProcess id='S'>{}\n{TWO}\nA > B\n</subProcess>
         on S message: stop
         task: Wait
         endEvent compensate: all
         start > S > Wait > all
         stop > all",
        times(2, true)
    ));
    assert_eq!(
        waiting(&loaded, "A B A B Wait UnB UnA UnB UnA")
            .split_once("Wait | ")
            .unwrap()
            .1,
        "UnB | UnA | UnB | UnA | ended"
    );
    assert_eq!(last(&loaded, "A B A stop"), "ended");
}

#[test]
fn the_handler_of_a_sub_process_stands_for_all_inside_it() {
    let loaded = process(&format!(
        "<subProcess id='S'>\n{TWO}\nA > B\n</subProcess>\nundo S by UnS\nendEvent compensate: all\nstart > S > all"
    ));
    assert_eq!(waiting(&loaded, "A B UnS"), "A | B | UnS | ended");
}

#[test]
fn a_compensation_event_sub_process_undoes_what_it_chooses_of_its_own_instance() {
    let loaded = process(&format!(
        "<subProcess id='S'>{}\n{TWO}\nA > B
           <subProcess id='E' triggeredByEvent='true'>
             startEvent compensate: undone
             {}
             task: Note
             undone > first > Note
           </subProcess>
         </subProcess>
         endEvent compensate: all
         start > S > all",
        times(2, true),
        throw("first", "activityRef='A'")
    ));
    assert_eq!(
        waiting(&loaded, "A B A B UnA Note UnA Note"),
        "A | B | A | B | UnA | Note | UnA | Note | ended"
    );
}

#[test]
fn a_cancelled_transaction_is_stopped_and_undone_before_it_is_left() {
    let loaded = process(&format!(
        "<transaction id='T'>\n{TWO}
           task: Refuse
           endEvent cancel: off
           A > B
           Refuse > off
         </transaction>
         on T cancel: cancelled
         on T escalation: any
         on T error: failed
         task: Tell Other
         start > T
         cancelled > Tell
         any > Other"
    ));
    assert_eq!(
        waiting(&loaded, "A Refuse UnA"),
        "A Refuse | B Refuse | UnA | Tell"
    );
    assert_eq!(last(&loaded, "Refuse"), "Tell");
    assert_eq!(last(&loaded, "A B!"), "ended");
}

#[test]
fn a_handler_has_the_variables_that_are_still_there() {
    let with = |variable: &str| {
        process(&format!(
            "<documentation>uint outer = 1;</documentation>
             <subProcess id='S'><documentation>uint inner = 1;</documentation>
               task: A
               on A compensate: undo
               <association sourceRef='undo' targetRef='UnA'/>
               <scriptTask id='UnA' isForCompensation='true'><script>outer += {variable};</script></scriptTask>
             </subProcess>
             intermediateThrowEvent compensate: all
             task: Doubled
             start > S > all
             all > Doubled if outer == 2"
        ))
    };
    assert_eq!(
        (last(&with("outer"), "A"), assumed(&with("outer"))),
        ("Doubled".to_owned(), String::new())
    );
    assert_eq!(assumed(&with("inner")), "UnA compensation");
}

#[test]
fn what_is_not_undone_as_drawn_is_said() {
    let callee = format!("<process id='Q'>\n{TWO}\n</process>");
    let caller = "<process id='P'><callActivity id='C' calledElement='Q'/>\nendEvent compensate: all\nC > all\n</process>";
    assert_eq!(
        assumed(&load(&sketch(&(callee + caller)))),
        "all compensation"
    );
    assert_eq!(
        assumed(&process("task: A\non A compensate: undo\nstart > A")),
        "undo compensation"
    );
    let stray = throw("stray", "activityRef='Nothing'");
    assert_eq!(
        assumed(&process(&format!("{stray}\nstart > stray"))),
        "stray compensation"
    );

    let refusal = |content: &str| {
        let loaded = with_file("m.bpmn", &file(content), |path| {
            ModelFiles::new(path).load()
        });
        loaded.expect_err("it is refused").to_string()
    };
    assert!(refusal("endEvent cancel: off").contains("directly in a transaction"));
    assert!(
        refusal(&format!(
            "{TWO}\nendEvent compensate: all\nstart > A > B > all\nUnA > B"
        ))
        .contains("back into the normal flow")
    );
    assert!(refusal(&format!("{TWO}\nstart > A > UnA")).contains("which no flow leads to"));
}
