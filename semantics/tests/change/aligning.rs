//! Indexes are kept, and the paper's operations lead to the aligned model.

use alloy_primitives::U256;
use instar_analysis::change::{Aspect, Difference, FirstValue, align, operations};
use instar_core::encoding::{Catch, Kind, Model, NodeIndex, Position};
use instar_core::oracle;
use instar_core::script::{Parameter, Script, Type};
use instar_core::versions::{Admission, Change, History};

use crate::support::model;

/// The operations from one model to another, once they are seen to leave no difference.
fn edit(old: &Model, new: &Model) -> Vec<&'static str> {
    let aligned = align(old, new).expect("room for both");
    assert!(aligned.version(Admission::Raw).may_follow(old, false));
    let mut history = History::new(old.clone(), None);
    let list = operations(old, &aligned.model);
    for operation in &list {
        assert_eq!(oracle::change(&mut history, operation).1, Ok(()));
    }
    let edited = history.model(history.latest());
    for (at, row) in aligned.model.elements() {
        let shape = |row: &instar_core::encoding::Element| (row.kind, row.pre, row.post);
        assert_eq!(shape(&edited[at]), shape(row), "{}", row.label);
    }
    let name = |operation: &Change| match operation {
        Change::AddNode => "node",
        Change::Link { .. } => "link",
        Change::Unlink(_) => "unlink",
        _ => "set",
    };
    list.iter().map(name).collect()
}

#[test]
fn the_order_of_a_file_is_no_change() {
    let (old, new) = (model("s > A > B > e"), model("B > e\nA > B\ns > A"));
    let aligned = align(&old, &new).unwrap();
    assert_eq!((aligned.model, aligned.differences), (old, Vec::new()));
}

#[test]
fn what_is_gone_keeps_its_index_and_gets_it_back() {
    let (long, short) = (model("s > A > B > e"), model("s > B > e"));
    let second = align(&long, &short).unwrap().model;
    let gone = second
        .elements()
        .filter(|(_, row)| row.kind == Kind::Vacant);
    assert_eq!(Vec::from_iter(gone.map(|(_, row)| &row.label.id)), ["A"]);
    let third = align(&second, &long).unwrap().model;
    assert_eq!(third.root().parts().elements, long.root().parts().elements);
    assert_eq!(edit(&long, &short), ["set"; 3]);
}

#[test]
fn what_is_gone_cannot_begin_a_start_event_that_has_got_imports() {
    let old = model(
        "{Sub\ns2 > Again > e2\n{Again\ns3 > e3\n}
        <subProcess id='Handler' triggeredByEvent='true'><startEvent id='On'><signalEventDefinition/></startEvent></subProcess>\n}
        s > Sub > e",
    );
    let start = old.root().start_events().next().unwrap();
    // Both the activity and the handler in `Sub` run the root again.
    let mut nodes = old.parts();
    let sub = nodes.iter().position(|it| it.label.id == "Sub").unwrap();
    for row in &mut nodes[sub].elements {
        match &mut row.kind {
            Kind::SubProcess { child, entry, .. } => (*child, *entry) = (NodeIndex::ROOT, start),
            Kind::Catch(Catch {
                position: Position::HandlerTrigger { entry, .. },
                ..
            }) => *entry = start,
            _ => {}
        }
    }
    let old = old.rebuilt(nodes).unwrap();

    let new = model("s > e");
    let mut nodes = new.parts();
    let start = nodes[0].elements.iter_mut().find(|it| it.label.id == "s");
    let (name, ty) = ("amount".to_owned(), Type::Uint(8));
    start.unwrap().script = Some(Script {
        imports: vec![Parameter { name, ty }],
        locals: 1,
        ..Script::default()
    });
    let aligned = align(&old, &new.rebuilt(nodes).unwrap()).unwrap();

    let rows = &aligned.model.parts()[sub].elements;
    let kind = |id: &str| rows.iter().find(|it| it.label.id == id).unwrap().kind;
    assert!(matches!(kind("Again"), Kind::Unlinked { .. }));
    assert_eq!([kind("Handler"), kind("On")], [Kind::Vacant; 2]);
    assert!(aligned.version(Admission::Raw).may_follow(&old, false));
}

#[test]
fn a_name_needs_no_operation() {
    let old = model("s > A > e");
    let new = model("<task id='A' name='Pay'/>\ns > A > e");
    let differences = align(&old, &new).unwrap().differences;
    assert!(
        matches!(&differences[..], [Difference::ElementChanged(_, how)] if how == &[Aspect::Name])
    );
    assert!(edit(&old, &new).is_empty());
}

#[test]
fn a_new_sub_process_is_filled_and_linked_before_its_boundary_event_is_set() {
    let old = model("s > e");
    let new = model(
        "{Sub\ns2 > A > e2\n}
        <boundaryEvent id='Late' attachedToRef='Sub'><timerEventDefinition/></boundaryEvent>
        s > Sub > e
        Late > e",
    );
    let list = edit(&old, &new);
    assert_eq!(list[0], "node");
    assert_eq!(list.iter().filter(|name| **name == "link").count(), 1);
    edit(&align(&old, &new).unwrap().model, &old);
}

#[test]
fn an_event_sub_process_is_added_and_removed() {
    let old = model("s > A > e");
    let new = model(
        "s > A > e
        <subProcess id='H' triggeredByEvent='true'>
        <startEvent id='sh'><messageEventDefinition/></startEvent>
        sh > B > eh
        </subProcess>",
    );
    edit(&old, &new);
    edit(&new, &old);
}

#[test]
fn rows_that_swap_an_arc_take_one_operation_more() {
    let wired = |first: &str, second: &str| {
        model(&format!(
            "<startEvent id='s'/><exclusiveGateway id='x'/><exclusiveGateway id='y'/>
            <sequenceFlow id='f' sourceRef='s' targetRef='{first}'/>
            <sequenceFlow id='g' sourceRef='s' targetRef='{second}'/>
            x > e1
            y > e2"
        ))
    };
    assert_eq!(edit(&wired("x", "y"), &wired("y", "x")), ["set"; 3]);
}

#[test]
fn variables_carry_over_by_name_and_type() {
    let with = |declarations: &str| {
        model(&format!(
            "<documentation>{declarations}</documentation>
            <scriptTask id='A'><script>kept += 1;</script></scriptTask>
            s > A > e"
        ))
    };
    let old = with("bool gone; uint8 wide; uint kept;");
    let new = with("uint kept; uint16 wide = 7; address owner = msg.sender;");
    let aligned = align(&old, &new).unwrap();
    let names = aligned.model.root().variables().iter().map(|v| &v.name);
    assert_eq!(
        Vec::from_iter(names),
        ["gone#retired", "wide#retired", "kept", "wide", "owner"]
    );
    assert!(matches!(
        aligned.differences[..],
        [
            Difference::VariableRetyped { .. },
            Difference::VariableAdded {
                first: FirstValue::ZeroInstead,
                ..
            },
            Difference::VariableRemoved { .. }
        ]
    ));
    let given = |arrivals: &[instar_core::versions::Arrival]| {
        Vec::from_iter(arrivals.iter().map(|a| (a.variable.0, a.value)))
    };
    assert_eq!(given(&aligned.arrivals), [(3, U256::from(7))]);
    assert_eq!(aligned.beyond_operations().count(), 2);
    let back = align(&aligned.model, &old).unwrap();
    assert_eq!(given(&back.arrivals), [(0, U256::ZERO), (1, U256::ZERO)]);
}

#[test]
fn running_out_of_indexes_names_the_remedy() {
    let chain = |letter: char| {
        let tasks: Vec<_> = (0..130).map(|n| format!("{letter}{n}")).collect();
        model(&format!("s > {} > e", tasks.join(" > ")))
    };
    let error = align(&chain('A'), &chain('B')).unwrap_err().to_string();
    assert!(
        error.contains("262 flows") && error.ends_with("afresh"),
        "{error}"
    );
}
