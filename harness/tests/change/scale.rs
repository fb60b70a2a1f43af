//! What a check-in costs at the usual sizes, and at ten times those.

use std::sync::Arc;

use instar_core::oracle;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_core::versions::{Admission, Change, Guard, Version};
use instar_core::world::Transaction;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, Engine, EvmEngine};
use instar_models::accounts::GOVERNOR;

#[derive(Clone, Copy)]
struct Sizes {
    cases: usize,
    finished_children: usize,
    versions: usize,
    /// Each has 12 elements, itself included.
    sub_processes: usize,
}

const USUAL: Sizes = Sizes {
    cases: 100,
    finished_children: 10,
    versions: 5,
    sub_processes: 5,
};

/// The gas of a check-in in the root and of one in a child, once the case has moved to the last version.
fn check_ins(sizes: Sizes) -> [u64; 2] {
    let mut content = format!(
        "{{Many\n<multiInstanceLoopCharacteristics isSequential='true'>\
        <loopCardinality>{}</loopCardinality></multiInstanceLoopCharacteristics>\nsm > M > em\n}}
        s > Many > A > B > C > Sub0\n",
        sizes.finished_children
    );
    for n in 0..sizes.sub_processes {
        let tasks = Vec::from_iter((0..9).map(|task| format!("T{n}_{task}"))).join(" > ");
        content += &format!(
            "{{Sub{n}\ns{n} > {tasks} > e{n}\n}}\nSub{n} > Sub{}\n",
            n + 1
        );
    }
    let folder = tempfile::tempdir().expect("a folder");
    let model = crate::loaded(folder.path(), "m.bpmn", &content).model;
    let step = |action| Step {
        sender: DEFAULT_SENDER,
        action,
        decisions: Vec::new(),
    };
    let start = step(Action::Start(
        model.root().start_events().next().expect("a start"),
    ));
    let engine = EvmEngine::new(&Build::builtin(), &model).expect("it deploys");
    let mut lockstep = Lockstep::new(&model, Some(engine));
    lockstep.step(0, &start).expect("both sides agree");
    let version = Arc::new(Version::new(
        model.clone(),
        Admission::Guarded(Guard::default()),
    ));
    for _ in 0..sizes.versions {
        let publish = Transaction::Change(GOVERNOR, Change::Publish(version.clone()));
        let agreed = lockstep.transact(&publish).expect("both sides agree");
        assert!(agreed.transition.outcome.is_ok());
    }
    // The oracle need not know of these.
    for _ in 1..sizes.cases {
        let started = lockstep.engine().expect("an engine").step(0, &start);
        assert!(started.is_ok_and(|receipt| receipt.outcome.is_ok()));
    }
    ["B", "T0_1"].map(|wanted| {
        loop {
            let next = oracle::waiting(&model, &lockstep.cases()[0].case)[0];
            let check_in = step(Action::CheckIn {
                instance: next.instance,
                element: next.at.element,
                inputs: Vec::new(),
            });
            let agreed = lockstep.step(0, &check_in).expect("both sides agree");
            assert!(agreed.transition.outcome.is_ok());
            if model[next.at].label.id == wanted {
                break agreed.gas.expect("it ran on the EVM");
            }
        }
    })
}

#[test]
fn a_check_in_costs_no_more_at_ten_times_the_usual_sizes() {
    let usual = check_ins(USUAL);
    let older = Sizes {
        cases: 1_000,
        finished_children: 100,
        versions: 50,
        ..USUAL
    };
    assert_eq!(check_ins(older), usual);
    let larger = check_ins(Sizes {
        sub_processes: 50,
        ..USUAL
    });
    for (large, small) in larger.into_iter().zip(usual) {
        // A large model takes several contracts, and reading one more costs 2,600.
        assert!(large <= small + 3_000, "{larger:?} against {usual:?}");
    }
    insta::assert_snapshot!(format!(
        "in the root, in a child\nusual {usual:?}\nten times the model {larger:?}"
    ));
}
