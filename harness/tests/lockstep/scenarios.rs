//! Small models, each run in lockstep with a snapshot of its states. Together they apply every rule.

use crate::sketch::sketch;
use crate::sketched::{load, waiting};
use crate::support::{process, states};

pub(crate) struct Scenario {
    pub(crate) process: &'static str,
    pub(crate) runs: &'static [&'static str],
}

macro_rules! scenarios {
    ($($name:ident: $process:literal => $runs:expr;)*) => {
        pub(crate) const ALL: &[Scenario] = &[$(Scenario { process: $process, runs: &$runs },)*];

        $(#[test]
        fn $name() {
            insta::assert_snapshot!(states(&process($process), &$runs));
        })*
    };
}

scenarios! {
    a_check_in_out_of_turn_is_refused_and_writes_nothing: "
        <documentation>uint8 n;</documentation>
        <userTask id='B'><documentation>() : (uint8 _n) -> { n = _n; }</documentation></userTask>
        startEvent: start
        userTask: A
        endEvent: end
        start > A > B > end"
    => ["B(7)", "end", "#start#1", "A B(=0x01)", "A@#1", "A B(7) B(8)"];

    an_open_split_takes_its_decisions_in_order: "
        startEvent: start
        userTask: A B
        exclusiveGateway: merge choose
        start > A > merge > choose > B
        choose > merge"
    => ["A@choose-merge@choose-B B", "A@", "A@choose-merge+choose-B", "A"];

    a_parallel_join_needs_every_branch: "
        startEvent: start
        userTask: A B C
        parallelGateway: split join
        start > split > A > join > C
        split > B > join"
    => ["B C", "B A C"];

    conditions_choose_in_order_and_fall_back_on_the_default: "
        <documentation>uint8 n;</documentation>
        <userTask id='A'><documentation>() : (uint8 _n) -> { require(_n != 9); n = _n; }</documentation></userTask>
        <exclusiveGateway id='first' default='first-second'/>
        startEvent: start
        userTask: B C D
        exclusiveGateway: second
        start > A > first > second
        first > B if n == 1
        first > C if 6 / n >= 6
        second > D if n == 2"
    => ["A(1)", "A(2)", "A(3)", "A(0)", "A(9)"];

    an_inclusive_join_waits_for_the_branches_taken: "
        <documentation>bool b; bool c;</documentation>
        <userTask id='A'><documentation>() : (bool _b, bool _c) -> { b = _b; c = _c; }</documentation></userTask>
        <subProcess id='Sub'><userTask id='C'/></subProcess>
        startEvent: start
        userTask: B D
        inclusiveGateway: split join
        start > A > split
        split > B if b
        split > Sub if c
        B > join > D
        Sub > join"
    => ["A(true,true) B C", "A(true,false) B"];

    data_gives_the_instances_and_they_share_the_variables_around_them: "
        <documentation>uint8[] sizes; uint8 total;</documentation>
        <startEvent id='start' xmlns:z='http://camunda.org/schema/zeebe/1.0'>
          <extensionElements><z:ioMapping><z:output source='=0.1 + 0.2' target='fee'/></z:ioMapping></extensionElements>
        </startEvent>
        <userTask id='A'><documentation>() : (uint8[] given) -> { sizes = given; }</documentation></userTask>
        <subProcess id='Each' xmlns:z='http://camunda.org/schema/zeebe/1.0'>
          <multiInstanceLoopCharacteristics><extensionElements>
            <z:loopCharacteristics inputCollection='=sizes' inputElement='size' outputCollection='fees' outputElement='=size * fee'/>
          </extensionElements></multiInstanceLoopCharacteristics>
          <userTask id='B'><documentation>() : (uint8 more) -> { total += more; }</documentation></userTask>
        </subProcess>
        userTask: C
        start > A > Each > C"
    => ["A([2,5]) B[2](1) B(3)", "A([])"];

    a_conditional_event_occurs_by_itself_each_time_its_condition_comes_to_hold: "
        <documentation>uint8 n;</documentation>
        <userTask id='Set'><documentation>() : (uint8 given) -> { n = given; }</documentation></userTask>
        <boundaryEvent id='high' attachedToRef='Work' cancelActivity='false'>
          <conditionalEventDefinition><condition>${n > 5}</condition></conditionalEventDefinition>
        </boundaryEvent>
        <boundaryEvent id='fatal' attachedToRef='Work'>
          <conditionalEventDefinition><condition>n == 9</condition></conditionalEventDefinition>
        </boundaryEvent>
        startEvent: start
        userTask: Work Warn Stop
        start > Set > Set
        start > Work
        high > Warn
        fatal > Stop"
    => ["Set(6) Warn Set(7) Set(0) Set(9) high"];

    tokens_that_meet_merge_and_say_so: "
        <subProcess id='Sub'><userTask id='Inner'/></subProcess>
        startEvent: start
        userTask: A B Both Once
        exclusiveGateway: merge
        start > A > Both
        start > B > Both
        A > merge > Once
        B > merge
        A > Sub
        B > Sub"
    => ["A B Both"];

    a_script_task_runs_once_and_a_silent_loop_is_out_of_budget: "
        <documentation>uint n = 1; uint limit;</documentation>
        <userTask id='A'><documentation>() : (uint _limit) -> { limit = _limit; }</documentation></userTask>
        <scriptTask id='count'><script>n += 1;</script></scriptTask>
        <exclusiveGateway id='again' default='again-B'/>
        startEvent: start
        userTask: B
        start > A > count > again > B
        again > count if limit > n"
    => ["A(0)", "A(200)", "A(100000)"];

    a_parent_goes_on_after_a_child_that_ends_at_once: "
        <subProcess id='Quick'><startEvent id='in'/><endEvent id='out'/>
            in > out
        </subProcess>
        <subProcess id='Never'>
            <multiInstanceLoopCharacteristics><loopCardinality>0</loopCardinality></multiInstanceLoopCharacteristics>
            userTask: X
        </subProcess>
        startEvent: start
        userTask: A
        parallelGateway: through
        intermediateThrowEvent: mark
        start > Quick > through > Never > mark > A"
    => ["A"];

    every_instance_of_a_multi_instance_activity_must_finish: "
        <subProcess id='Together'>
            <multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>
            userTask: A
        </subProcess>
        <subProcess id='InTurn'>
            <multiInstanceLoopCharacteristics isSequential='true'><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>
            userTask: B
        </subProcess>
        <userTask id='C'>
            <multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>
        </userTask>
        startEvent: start
        start > Together > InTurn > C"
    => ["A[2] A B B C C", "A A[2]"];

    an_error_cancels_every_instance_and_a_catch_all_takes_it: "
        <subProcess id='Sub'>
            <multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>
            <endEvent id='fail'><errorEventDefinition/></endEvent>
            userTask: A
            A > fail
        </subProcess>
        <boundaryEvent id='any' attachedToRef='Sub'><errorEventDefinition/></boundaryEvent>
        <endEvent id='giveUp'><errorEventDefinition/></endEvent>
        startEvent: start
        userTask: Handle Other
        start > Sub
        start > Other
        any > Handle > giveUp"
    => ["A Handle"];

    a_scopes_handler_comes_before_its_boundary_event: "
        <subProcess id='Sub'>
            <endEvent id='fail'><errorEventDefinition/></endEvent>
            <subProcess id='Handler' triggeredByEvent='true'>
                <startEvent id='inside'><errorEventDefinition/></startEvent>
                <endEvent id='again'><errorEventDefinition/></endEvent>
                userTask: Near
                inside > Near > again
            </subProcess>
            userTask: A Sibling
            A > fail
        </subProcess>
        <boundaryEvent id='outside' attachedToRef='Sub'><errorEventDefinition/></boundaryEvent>
        startEvent: start
        userTask: Far
        start > Sub
        outside > Far"
    => ["A Near Far"];

    an_escalation_lets_its_thrower_go_on: "
        <subProcess id='Sub'>
            <intermediateThrowEvent id='raise'><escalationEventDefinition/></intermediateThrowEvent>
            userTask: A B
            A > raise > B
        </subProcess>
        <boundaryEvent id='noted' attachedToRef='Sub' cancelActivity='false'><escalationEventDefinition/></boundaryEvent>
        <intermediateThrowEvent id='unheard'><escalationEventDefinition/></intermediateThrowEvent>
        startEvent: start
        userTask: Handle After
        start > Sub
        noted > Handle > unheard > After"
    => ["A Handle"];

    a_signal_from_the_root_reaches_those_who_wait_for_its_name: "
        <subProcess id='Sub'>
            <intermediateCatchEvent id='hear' name='go'><signalEventDefinition/></intermediateCatchEvent>
            <intermediateCatchEvent id='tooLate' name='go'><signalEventDefinition/></intermediateCatchEvent>
            hear > tooLate
        </subProcess>
        <intermediateThrowEvent id='shout' name='go'><signalEventDefinition/></intermediateThrowEvent>
        <intermediateCatchEvent id='deaf' name='stop'><signalEventDefinition/></intermediateCatchEvent>
        startEvent: start
        userTask: A
        start > Sub
        start > deaf
        start > A > shout"
    => ["A"];

    terminate_ends_its_own_scope_only: "
        <subProcess id='Sub'>
            <endEvent id='stop'><terminateEventDefinition/></endEvent>
            userTask: A B
            A > stop
        </subProcess>
        <endEvent id='tell' name='Done'><messageEventDefinition/></endEvent>
        startEvent: start
        userTask: Other
        start > Sub > tell
        start > Other"
    => ["A Other"];

    the_first_event_after_an_event_based_gateway_withdraws_the_others: "
        <intermediateCatchEvent id='reply'><messageEventDefinition/></intermediateCatchEvent>
        <intermediateCatchEvent id='timeout'><timerEventDefinition/></intermediateCatchEvent>
        <boundaryEvent id='late' attachedToRef='A'><timerEventDefinition/></boundaryEvent>
        startEvent: start
        userTask: A B
        eventBasedGateway: race
        start > race > reply > A
        race > timeout > B
        late > B"
    => ["reply timeout", "reply late B"];

    a_handler_holds_up_its_scope_and_runs_once_for_each_trigger: "
        <subProcess id='Handler' triggeredByEvent='true'>
            <startEvent id='ask' isInterrupting='false'><messageEventDefinition/></startEvent>
            userTask: Answer
            ask > Answer
        </subProcess>
        startEvent: start
        userTask: A
        start > A"
    => ["ask ask A Answer Answer"];

    a_gateway_may_join_and_split_and_links_carry_the_token: "
        <intermediateThrowEvent id='from'><linkEventDefinition name='on'/></intermediateThrowEvent>
        <intermediateCatchEvent id='to'><linkEventDefinition name='on'/></intermediateCatchEvent>
        startEvent: start
        userTask: A B C
        exclusiveGateway: mixed
        start > mixed > A > from
        to > mixed > B > C"
    => ["A A B"];
}

#[test]
fn the_longest_chain_of_internal_elements_runs_to_its_end() {
    let ids: Vec<String> = (0..253).map(|number| format!("g{number}")).collect();
    let model = format!(
        "startEvent: start\nuserTask: A\nexclusiveGateway: {}\nstart > {} > A",
        ids.join(" "),
        ids.join(" > ")
    );
    assert_eq!(
        crate::support::agreed(&process(&model), "").states[0].waiting,
        ["A"]
    );
}

#[test]
fn a_timer_on_a_loop_runs_once_for_all_its_rounds() {
    let loaded = load(&sketch(
        "<process id='P'>
           <task id='Try'><standardLoopCharacteristics><loopCondition>=true</loopCondition></standardLoopCharacteristics></task>
           on Try P3D: late
           task: GiveUp
           late > GiveUp
         </process>",
    ));
    assert_eq!(
        waiting(&loaded, ":wait(P2D) Try :wait(P1D)"),
        "Try | Try | Try | GiveUp"
    );
}
