//! What work costs. The figures are written out, so that they are the specification's and not the oracle's.

use alloy_primitives::U256;
use instar_core::encoding::{NodeIndex, VariableIndex};
use instar_core::oracle;
use instar_core::oracle::machine::{Given, Machine};
use instar_core::versions::{Admission, Arrival, Guard, Version};

use crate::support::{ANN, Deployment, model};

const TOKEN: usize = 4;
const THREE_VARIABLES: &str = "<documentation>uint a; uint b; uint c;</documentation>";

/// What the first check-in of `A` spends.
fn spent(content: &str) -> usize {
    let it = Deployment::new(model(content)).after("");
    let mut machine = Machine::new(it.model(), it.case(), ANN, Given::new(&[]));
    machine.step(&it.check_in("A")).expect("it is done");
    14_000 - machine.budget()
}

/// A task that no token reaches in the step, with three catchers of which the last is defined so.
fn catchers(last: &str) -> String {
    let signal = "<signalEventDefinition/>";
    let boundary = |(id, definition)| {
        format!("<boundaryEvent id='{id}' attachedToRef='C'>{definition}</boundaryEvent>\n")
    };
    let events = [("x", signal), ("y", signal), ("z", last)].map(boundary);
    events.concat() + "B > C"
}

#[test]
fn a_script_pays_for_each_variable_of_its_instance() {
    let task = "<userTask id='A'><documentation>() : () -> { a = 1; }</documentation></userTask>";
    let content = format!("{THREE_VARIABLES}\n{task}\ns > A > B");
    assert_eq!(spent(&content), 25 * 3 + (2 + 1 + 1) + TOKEN);
}

#[test]
fn a_script_that_reaches_out_pays_for_each_instance_around_it() {
    let content = "<subProcess id='Outer'><documentation>uint a;</documentation>
          <subProcess id='Inner'><task id='B'/>
            <userTask id='A'><documentation>() : () -> { a = 1; }</documentation></userTask>
            A > B
          </subProcess>
        </subProcess>
        s > Outer";
    assert_eq!(spent(content), 25 + (32 + 25) + 32 + (2 + 1 + 1) + TOKEN);
}

#[test]
fn a_review_pays_for_each_arc_into_an_inclusive_join() {
    let content = "<inclusiveGateway id='or'/>
        s > and > A > or > e
        and > B > or
        and > C > or";
    assert_eq!(spent(content), TOKEN + 2 + 2 * 3);
}

#[test]
fn a_signal_pays_for_each_catcher_of_an_instance_that_it_visits() {
    let throw = "<intermediateThrowEvent id='t'><signalEventDefinition/></intermediateThrowEvent>";
    let catchers = catchers("<signalEventDefinition/>");
    let content = format!("{throw}\ns > A > t > B\n{catchers}");
    assert_eq!(spent(&content), 2 * TOKEN + 32 + 4 * 3);
}

#[test]
fn a_signal_visits_each_instance_once() {
    let content = "<intermediateThrowEvent id='t'><signalEventDefinition/></intermediateThrowEvent>
        <subProcess id='Outer'><subProcess id='Inner'><task id='T'/></subProcess></subProcess>
        s > and > A > t > B
        and > Outer";
    assert_eq!(spent(content), 2 * TOKEN + 3 * 32);
}

#[test]
fn a_step_with_timers_pays_for_each_catcher_before_and_after() {
    let timer = "<timerEventDefinition><timeDuration>P1D</timeDuration></timerEventDefinition>";
    let content = format!("s > A > B\n{}", catchers(timer));
    assert_eq!(spent(&content), (32 + 4 * 3) + TOKEN + (4 + 4 * 3));
}

fn with_an_arrival(it: &Deployment) -> Version {
    let arrival = Arrival {
        node: NodeIndex::ROOT,
        variable: VariableIndex(0),
        value: U256::ONE,
    };
    Version {
        arrivals: vec![arrival],
        ..Version::new(it.model().clone(), Admission::Raw)
    }
}

#[test]
fn a_toll_counts_the_variables_of_a_node_where_one_is_observed_or_set() {
    let it = Deployment::new(model(&format!("{THREE_VARIABLES}\ns > A"))).after("");
    let mut guard = Guard::default();
    let root = guard.nodes.entry(NodeIndex::ROOT).or_default();
    root.observed = [VariableIndex(1)].into_iter().collect();
    let versions = [
        Version::new(it.model().clone(), Admission::Raw),
        Version::new(it.model().clone(), Admission::Guarded(guard)),
        with_an_arrival(&it),
    ];
    let tolls = versions.map(|version| oracle::toll(&version, it.case()));
    assert_eq!(tolls, [30 + 15, 30 + 15 + 25 * 3, 30 + 15 + 25 * 3]);
}

#[test]
fn a_case_moves_until_its_tolls_would_exceed_6000() {
    let mut it = Deployment::new(model(&format!("{THREE_VARIABLES}\ns > A > B > C"))).after("");
    for _ in 0..52 {
        it.publish(with_an_arrival(&it));
    }
    let versions = ["A", "B"].map(|task| {
        it.send(it.check_in(task));
        it.0.cases()[0].version
    });
    assert_eq!(versions, [1 + 6_000 / 120, 53]);
}
