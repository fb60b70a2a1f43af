//! Exploring from states that the model itself need not reach.

use instar_analysis::explore::{self, FlowFault, Options, Seed, Space, Verdict};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::script::Type;
use instar_core::state::Case;
use instar_core::versions::Request;

use crate::drawing;

const ALL: Options = Options {
    max_states: 1_000,
    reduce: false,
    keep_values: true,
};

/// A case with tokens on the flows with these ids, and unknown variables.
fn with_tokens(model: &Model, flows: &[&str]) -> Case {
    let space = Space::explore(model, &[Seed::START], ALL);
    let mut case = space.case(space.states().nth(1).expect("it starts"));
    let arcs = model
        .root()
        .arcs()
        .filter(|(_, label)| flows.contains(&label.id.as_str()));
    case.instances[0].tokens = arcs.map(|(arc, _)| arc).collect();
    case.instances[0].variables = model
        .root()
        .variables()
        .iter()
        .map(|v| explore::unknown(&v.ty))
        .collect();
    case
}

#[test]
fn each_seed_gets_its_own_outlook_and_witness() {
    let model = drawing::model("start > and1 > A > and2 > C > end \n and1 > B > and2");
    let flows: [&[&str]; 4] = [&["P2", "P6"], &["P2"], &["P3"], &["P2", "P6", "P4"]];
    let space = Space::explore(
        &model,
        &flows.map(|flows| Seed::at(with_tokens(&model, flows))),
        Options::default(),
    );
    let outlooks = [0, 1, 2, 3]
        .map(|seed| space.outlook(space.seed(seed)))
        .map(|o| (o.is_stuck, o.certain));
    let (deadlock, collision) = (vec![FlowFault::Deadlock], vec![FlowFault::Collision]);
    assert_eq!(
        outlooks,
        [
            (false, vec![]),
            (false, deadlock.clone()),
            (true, deadlock),
            (false, collision)
        ]
    );
    let steps = |seed, fault| {
        space
            .witness(seed, fault)
            .map(|witness| witness.steps.len())
    };
    assert_eq!(
        [0, 1, 2].map(|seed| steps(seed, FlowFault::Deadlock)),
        [None, Some(1), Some(0)]
    );
    assert_eq!(steps(3, FlowFault::Collision), Some(2));
}

#[test]
fn a_seed_that_is_due_resumes_first() {
    let model = drawing::model("start > A > xor > B > end \n xor > wait \n wait catches signal");
    let case = with_tokens(&model, &["P2"]);
    let space = Space::explore(&model, &[Seed::due(case.clone())], Options::default());
    assert!(!space.outlook(space.seed(0)).is_stuck);
    let witness = space
        .witness(0, FlowFault::Deadlock)
        .expect("it can deadlock");
    let Some(Request::Resume { sender, decisions }) = &witness.resume else {
        panic!("{witness:?}");
    };
    assert_eq!(
        oracle::wake(&model, &case, *sender, decisions).case,
        with_tokens(&model, &["P5"])
    );
}

#[test]
fn an_unknown_variable_is_guessed_once() {
    let judge = |flows: &str| {
        let model = drawing::model(&format!(
            "var bool x; \n start > A > xor1 \n xor1 > B if x \n xor1 > end1 else \n B > xor2 \n {flows}"
        ));
        let space = Space::explore(
            &model,
            &[Seed::at(with_tokens(&model, &["P1"]))],
            Options::default(),
        );
        space.outlook(space.seed(0)).verdict()
    };
    assert_eq!(judge("xor2 > end2 if x \n xor2 > B if !x"), Verdict::Sound);
    assert_eq!(
        judge("xor2 > end2 if !x \n xor2 > B if x"),
        Verdict::Unknown
    );
}

#[test]
fn every_state_has_a_shortest_trace_and_kept_values_cover_all() {
    let model = drawing::model(
        "var uint x; \n A: () : (uint a) -> { x = a; } \n start > A > B > xor \n xor > C if x > 5 \n xor > end else",
    );
    let space = Space::explore(&model, &[Seed::START], ALL);
    let mut lengths = Vec::new();
    for state in space.states() {
        let (seed, trace) = space.trace(state);
        assert_eq!((seed, &trace.case), (0, &space.case(state)));
        lengths.push(trace.steps.len());
    }
    assert!(lengths.is_sorted() && lengths.last() == Some(&4));
    let is_unknown = |case: Case| {
        case.instances
            .iter()
            .any(|i| explore::is_unknown(&Type::Uint(256), &i.variables[0]))
    };
    assert!(space.states().any(|state| is_unknown(space.case(state))));

    let started = Vec::from_iter(space.successors(space.seed(0)));
    assert_eq!(
        space.route(0, &started).map(|route| route.steps.len()),
        Some(1)
    );
    assert_eq!(space.route(0, &[space.seed(0)]), None);
}
