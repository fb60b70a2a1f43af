//! What the generator promises.

use std::cell::Cell;
use std::collections::{HashMap, VecDeque};

use instar_analysis::decisions::decisions_at;
use instar_bpmn::Source;
use instar_core::encoding::{Kind, MAX_INDEX, Model};
use instar_core::oracle;
use instar_core::script::encode_values;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Emitted, Refusal, Step, Stop};
use instar_generate::{Family, Options, Unstructured, script};

use crate::for_all;

/// The cases that one action can lead to with up to four decisions, of which none may collide or fail.
fn successors(model: &Model, case: &Case, action: Action) -> Vec<Case> {
    let (mut found, mut pending) = (Vec::new(), vec![Vec::new()]);
    while let Some(decisions) = pending.pop() {
        let step = Step {
            sender: DEFAULT_SENDER,
            action: action.clone(),
            decisions,
        };
        let transition = oracle::step(model, case, &step);
        match transition.outcome {
            Ok(log) => {
                assert!(log.iter().all(|entry| matches!(entry, Emitted::Message(_))));
                found.push(transition.case);
            }
            Err(Stop::Refused(Refusal::DecisionMissing(_))) if step.decisions.len() > 5 => {}
            Err(Stop::Refused(Refusal::DecisionMissing(at))) => {
                let longer = |decision| [&step.decisions[..], &[decision]].concat();
                pending.extend(decisions_at(&model[at]).map(longer));
            }
            // The condition of an event need not hold.
            Err(Stop::Refused(Refusal::ScriptFailed(at, _)))
                if matches!(model[at].kind, Kind::Catch(_)) => {}
            Err(stop) => panic!("{stop:?}"),
        }
    }
    found
}

/// Whether every state can reach the end, with one value for each input. None if there are too many.
fn can_always_end(model: &Model) -> Option<bool> {
    let start = Action::Start(model.root().start_events().next()?);
    let mut queue = VecDeque::from(successors(model, &Case::NONE, start));
    let mut next: HashMap<Case, Vec<Case>> = HashMap::new();
    while let Some(case) = queue.pop_front() {
        if next.len() > 150 {
            return None;
        } else if next.contains_key(&case) {
            continue;
        }
        let check_in = |waiting: oracle::Waiting| {
            let u = &mut Unstructured::new(&[1, 1]);
            let imports = model[waiting.at].imports().iter();
            let values = Vec::from_iter(imports.map(|import| script::value(u, &import.ty)));
            let action = Action::CheckIn {
                instance: waiting.instance,
                element: waiting.at.element,
                inputs: encode_values(&values),
            };
            successors(model, &case, action)
        };
        let after = Vec::from_iter(oracle::waiting(model, &case).into_iter().flat_map(check_in));
        queue.extend(after.clone());
        next.insert(case, after);
    }
    let can_end = |open: &HashMap<_, _>, (case, after): (&Case, &Vec<Case>)| {
        case.has_ended() || after.iter().any(|case| !open.contains_key(case))
    };
    while let Some((case, _)) = next.iter().find(|entry| can_end(&next, *entry)) {
        next.remove(&case.clone());
    }
    Some(next.is_empty())
}

#[test]
fn a_sound_model_has_no_deadlock_livelock_or_collision() {
    let decided = Cell::new(0);
    for_all(200, |u| {
        let options = Options {
            size: 20,
            ..Options::of(Family::Sound)
        };
        let diagram = instar_generate::diagram(u, &options);
        let verdict = can_always_end(&diagram.model().unwrap());
        assert_ne!(verdict, Some(false), "{}", diagram.to_xml());
        decided.set(decided.get() + usize::from(verdict.is_some()));
    });
    assert!(decided.get() > 170, "{decided:?}");
}

#[test]
fn the_file_of_a_diagram_reads_as_its_model_and_places_everything() {
    for_all(60, |u| {
        let mut diagram = instar_generate::diagram(u, &Options::default());
        let xml = diagram.to_xml();
        let source = Source {
            name: "generated.bpmn",
            bytes: xml.as_bytes(),
        };
        let definitions = instar_bpmn::read(&[source], instar_bpmn::Options::default()).unwrap();
        let process = definitions.select(Some("Process")).unwrap();
        assert_eq!(process.model.clone().unwrap(), diagram.model().unwrap());
        diagram.for_each_scope(|scope| {
            let shapes = scope.shapes.iter().map(|shape| &shape.id);
            for id in shapes.chain(scope.flows.iter().map(|flow| &flow.id)) {
                assert!(xml.contains(&format!("bpmnElement=\"{id}\"")), "{id}");
            }
        });
    });
}

#[test]
fn what_is_switched_off_is_not_generated() {
    for_all(150, |u| {
        let options = Options {
            data: false,
            events: false,
            sub_processes: false,
            ..Options::default()
        };
        let model = instar_generate::model(u, &options);
        assert_eq!(model.nodes().count(), 1);
        assert!(model.root().variables().is_empty());
        for (_, row) in model.elements() {
            assert!(!matches!(row.kind, Kind::Catch(_)) && !row.is_multiple());
        }
    });
}

#[test]
fn some_models_have_as_many_arcs_elements_and_variables_as_a_node_can() {
    let most = Cell::new([0; 3]);
    for_all(300, |u| {
        let model = instar_generate::model(u, &Options::default());
        let root = model.root().parts();
        let sizes = [
            root.arcs.len(),
            root.elements.len(),
            root.data.variables.len(),
        ];
        most.set(std::array::from_fn(|n| sizes[n].max(most.get()[n])));
    });
    assert_eq!(most.get(), [MAX_INDEX; 3]);
}

/// Its root has 14 elements, and 23 as it is drawn, which is what the reader's limit counts.
#[test]
fn a_path_that_is_a_node_of_its_own_is_filled_no_further_than_the_reader_allows() {
    let bytes = instar_generate::seeded(3, 23_343);
    let model = instar_generate::any_model(&mut Unstructured::new(&bytes), &Options::default());
    let sizes = Vec::from_iter(model.nodes().map(|(_, it)| it.parts().elements.len()));
    assert_eq!(sizes, [14, 15 + MAX_INDEX - 23]);
}

#[test]
fn any_bytes_give_a_model_and_a_trace() {
    for bytes in [&[][..], &[0; 4096], &[1; 4096], &[0xff; 4096]] {
        let u = &mut Unstructured::new(bytes);
        let model = instar_generate::model(u, &Options::default());
        assert!(instar_generate::trace(u, &model, 10).len() <= 10);
    }
}
