//! What the generator promises of time, pools and compensation.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use instar_analysis::explore::{self, Verdict};
use instar_bpmn::Source;
use instar_core::oracle::{self, Rule};
use instar_core::script::builtin::Builtin;
use instar_core::script::time::TimeOp;
use instar_generate::{Family, Options};

use crate::for_all;

#[test]
fn models_have_every_operation_on_time_and_steps_come_on_each_side_of_a_due_time() {
    let (operations, moments) = (RefCell::new(BTreeSet::new()), RefCell::new(BTreeSet::new()));
    for_all(60, |u| {
        let model = instar_generate::timed_model(u, &Options::of(Family::Rows));
        for (_, node) in model.nodes() {
            node.walk(&mut |expr| {
                if let Some(Builtin::Time(op, _)) = expr.builtin() {
                    operations.borrow_mut().insert(op as u8);
                }
            });
        }
        let trace = instar_generate::timed_trace(u, &model, 30);
        assert!(trace.is_sorted_by_key(|sent| sent.time));
        for (case, sent, transition) in instar_generate::walk(&model, &trace) {
            let timers = oracle::timers(&model, &case);
            let lateness = timers
                .first()
                .map(|next| i128::from(sent.time) - i128::from(next.due));
            let moment = lateness.map(|it| (it.clamp(-2, 1), transition.outcome.is_ok()));
            moments.borrow_mut().extend(moment);
        }
    });
    assert_eq!(operations.borrow().len(), TimeOp::ALL.len());
    assert_eq!(moments.borrow().len(), 4 * 2, "{moments:?}");
}

#[test]
fn a_handler_is_full_by_its_own_limit_and_by_that_of_the_case() {
    let is_crowded = RefCell::new(BTreeSet::new());
    for_all(150, |u| {
        let model = instar_generate::timed_model(u, &Options::default());
        let trace = instar_generate::timed_trace(u, &model, 30);
        let is_multiple = model.elements().any(|(_, row)| row.is_multiple_handler());
        for (case, _, transition) in instar_generate::walk(&model, &trace) {
            if is_multiple && transition.rules.contains(&Rule::CollideHandler) {
                is_crowded.borrow_mut().insert(case.instances.len() >= 128);
            }
        }
    });
    assert_eq!(is_crowded.borrow().len(), 2, "{is_crowded:?}");
}

#[test]
fn the_file_of_a_drawing_reads_as_its_model_and_the_files_have_every_construct() {
    let missing = RefCell::new(vec![
        "<timeDuration",
        "<timeCycle",
        "<timeDate",
        "block.timestamp",
        "<participant id=\"Partner2_pool\"",
        "isForCompensation",
        "activityRef",
        "<transaction",
        "<choreographyTask",
    ]);
    for_all(150, |u| {
        let drawing = instar_generate::drawing(u, &Options::default());
        let xml = drawing.to_xml();
        missing.borrow_mut().retain(|text| !xml.contains(text));
        let source = Source {
            name: "generated.bpmn",
            bytes: xml.as_bytes(),
        };
        let definitions = instar_bpmn::read(&[source], instar_bpmn::Options::default()).unwrap();
        let root = ["Collaboration", "Process"].map(|id| definitions.select(Some(id)));
        let root = root.into_iter().flatten().next().unwrap();
        assert_eq!(root.model.clone().unwrap(), drawing.model().unwrap());
    });
    assert_eq!(*missing.borrow(), [""; 0]);
}

/// A pool that ends early can leave its partner waiting, so not all are.
#[test]
fn most_drawings_that_are_meant_to_be_sound_are() {
    let sound = Cell::new(0);
    for_all(40, |u| {
        let options = Options {
            size: 8,
            ..Options::of(Family::Sound)
        };
        let model = instar_generate::drawing(u, &options).model().unwrap();
        let options = explore::Options {
            max_states: 500,
            ..explore::Options::default()
        };
        let is_sound = explore::check(&model, options).verdict == Verdict::Sound;
        sound.set(sound.get() + usize::from(is_sound));
    });
    assert!(sound.get() > 28, "{sound:?}");
}
