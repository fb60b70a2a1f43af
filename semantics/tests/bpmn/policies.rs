//! Policies, and the roles that lanes and annotations give.

use instar_bpmn::Process;
use instar_core::access::{Policy, Statement, Verb};
use instar_core::encoding::{Model, Roles};

use crate::support::{self, file, process};

const PLAIN: &str = "<startEvent id='s'/><task id='T'/>
    <subProcess id='Outer' name='Ship goods'><task id='U'/>
      <subProcess id='Inner' name='Load'><task id='V'/></subProcess>
    </subProcess>
    <subProcess id='Other' name='Load'><task id='W'/></subProcess>
    s > T > Outer > Other";

fn model(process: &Process) -> &Model {
    process.model.as_ref().expect("a process that can run")
}

fn read_for(process: &Process, text: &str, last: Option<&Policy>) -> Result<Policy, String> {
    Policy::read(text, model(process), &process.performers, last).map_err(|error| error.to_string())
}

/// The statements of a policy whose creator is `A`, each in one spelling and with its scope's id.
fn read(statements: &str) -> Result<Vec<String>, String> {
    let process = process(PLAIN);
    let policy = read_for(
        &process,
        &format!("{{ A is case-creator;\n{statements} }}"),
        None,
    )?;
    let sets = |sets: &[Roles]| {
        let names =
            |set: &Roles| Vec::from_iter(set.iter().map(|role| policy.name(role))).join("&");
        Vec::from_iter(sets.iter().map(names)).join("|")
    };
    let show = |it: &Statement| {
        let verb = if it.verb == Verb::Nominate { '+' } else { '-' };
        let scope = &model(&process)[it.scope].label().id;
        let mut text = format!(
            "{scope}: {} {verb}{}",
            policy.name(it.by),
            policy.name(it.role)
        );
        if let Some(constraint) = &it.constraint {
            text += if constraint.is_negated {
                " not in "
            } else {
                " in "
            };
            text += &sets(&constraint.terms);
        }
        if !it.endorsers.is_empty() {
            text += &format!(" by {}", sets(&it.endorsers));
        }
        text
    };
    Ok(policy.statements.iter().map(show).collect())
}

fn performers(process: &Process, policy: &Policy) -> String {
    let waiting = model(process).elements().filter(|(_, row)| row.waits());
    let mut pairs = Vec::from_iter(
        waiting.map(|(at, row)| format!("{}:{}", row.label.id, policy.name(policy.performer(at)))),
    );
    pairs.sort();
    pairs.join(" ")
}

#[test]
fn and_binds_tighter_than_or_and_parentheses_are_honoured() {
    for (set, expected) in [
        ("A or B and C", "A|B&C"),
        ("A and B or C", "A&B|C"),
        ("(A or B) and C", "A&C|B&C"),
        ("A and ((B) or C)", "A&B|A&C"),
        ("(A or B) and (C or self)", "A&C|A&D|B&C|B&D"),
    ] {
        let statements = read(&format!(
            "A nominates B; A nominates C; A nominates D not in {set} endorsed-by {set}"
        ));
        assert_eq!(
            statements.unwrap()[2],
            format!("P: A +D not in {expected} by {expected}")
        );
    }
}

#[test]
fn a_statement_is_for_the_scope_that_it_names() {
    let statements = read(
        "Under Ship_goods, A nominates B; Under Outer.Load, Outer.B nominates C in B; self nominates Other.C }
         { A releases C; Under Inner, C releases C endorsers B",
    );
    let expected = [
        "Outer: A +B",
        "Inner: B +C in B",
        "Other: C +C",
        "Inner: A -C",
        "Other: A -C",
        "Inner: C -C by B",
    ];
    let (mut statements, mut expected) = (statements.unwrap(), expected.to_vec());
    statements.sort();
    expected.sort();
    assert_eq!(statements, expected);
}

#[test]
fn a_call_activity_is_a_narrower_scope_than_the_process_that_it_calls() {
    let process = support::read(&file(
        "<process id='P'>
           <callActivity id='First' calledElement='Q'/><callActivity id='Second' calledElement='Q'/>
         </process>
         <process id='Q'><subProcess id='Inner'><task id='T'/></subProcess></process>",
    ));
    let caller = |scope: &str| {
        let text = format!("{{ A is case-creator; Under {scope}, A nominates B }}");
        let caller = read_for(&process, &text, None)?.statements[0].caller;
        Ok::<_, String>(caller.map(|at| model(&process)[at].label.id.as_str()))
    };
    assert_eq!(caller("Second"), Ok(Some("Second")));
    assert_eq!((caller("Q"), caller("Q.Inner")), (Ok(None), Ok(None)));
    assert!(
        caller("First.Inner")
            .unwrap_err()
            .contains("several callers")
    );
}

#[test]
fn the_ways_that_editors_save_a_policy_change_nothing() {
    let process = process(PLAIN);
    let plain = read_for(&process, "{A is case-creator;A nominates Käufer}{}", None).unwrap();
    for text in [
        "\u{feff}{ A is case-creator;\r\n\tA nominates Käufer;\r\n}\r\n",
        "// Who is who\r{ A IS Case-Creator; // first\rA\u{a0}Nominates Ka\u{308}ufer }",
    ] {
        assert_eq!(
            read_for(&process, text, None),
            Ok(plain.clone()),
            "{text:?}"
        );
    }
}

#[test]
fn what_is_no_policy_is_refused_with_its_line_and_reason() {
    let roles = |count| {
        (0..count)
            .map(|n| format!("A nominates R{n};"))
            .collect::<String>()
    };
    let faults = [
        "A nominates",
        "A appoints B",
        "A nominates B A nominates C",
        "A nominates B not A",
        "A nominates B in (A or",
        "A nominates self",
        "A nominates B }{}{",
        "B is case-creator",
        "Under Nowhere, A nominates B",
        "Under Load, A nominates B",
        "B nominates C",
        "A releases B",
        "B nominates C;\nC nominates B",
        "A nominates B endorsed-by C;\nB nominates C",
        "A nominates B in C;\nB nominates C",
        "A nominates B not in A; A nominates C in A and B",
        "Under Outer, A nominates B;\nB nominates C",
        "Under Outer, A nominates B;\nUnder Other, Outer.B nominates C",
        "Under Outer, A nominates B; Under Inner, A nominates B;\nUnder Inner, Outer.B nominates C",
    ];
    let limits = [
        roles(127),
        "A nominates B;".repeat(256),
        format!("A nominates B in {}A", "(".repeat(10_000)),
        format!("A nominates B in {}A", "(A or A) and ".repeat(6)),
    ];
    let mut report = String::new();
    for text in faults.into_iter().chain(limits.iter().map(String::as_str)) {
        let shown = text[..text.len().min(100)].replace('\n', " ⏎ ");
        report += &format!("{shown}\n  {}\n", read(text).unwrap_err());
    }
    for text in ["", "{}"] {
        report += &format!(
            "{text:?}\n  {}\n",
            read_for(&process(PLAIN), text, None).unwrap_err()
        );
    }
    insta::assert_snapshot!(report);

    assert_eq!(read(&roles(126)).unwrap().len(), 126);
    let long = read(&format!("A nominates B in {}A", "A and ".repeat(50_000)));
    assert_eq!(long.unwrap(), ["P: A +B in A"]);
}

#[test]
fn a_role_that_another_order_binds_is_not_refused() {
    for statements in [
        "B nominates C; A nominates B",
        "A nominates B endorsed-by C or A; B nominates C",
        "A nominates B not in C; B nominates C",
        "A nominates B endorsed-by self",
        "A nominates B not in A; A nominates C in A and B; A nominates B",
    ] {
        assert_eq!(read(statements).err(), None, "{statements}");
    }
}

const LANES: &str = "<laneSet>
      <lane name='Front desk'><flowNodeRef>T</flowNodeRef><flowNodeRef>U</flowNodeRef><flowNodeRef>Sub</flowNodeRef>
        <childLaneSet><lane name='Porter'><flowNodeRef>Sub</flowNodeRef></lane></childLaneSet>
      </lane>
    </laneSet>
    <startEvent id='s'/><task id='T'/><task id='Free'/>
    <userTask id='U'><documentation>@ Guest @</documentation></userTask>
    <subProcess id='Sub'><task id='V'/></subProcess>
    s > T > U > Sub > Free";

#[test]
fn an_annotation_comes_before_the_innermost_lane_and_that_before_the_creator() {
    let process = process(LANES);
    let text = "{ Owner is case-creator; Owner nominates Front_desk; self nominates Guest; Under Sub, Owner nominates Porter }";
    let policy = read_for(&process, text, None).unwrap();
    assert_eq!(
        performers(&process, &policy),
        "Free:Owner T:Front_desk U:Guest V:Porter"
    );

    let misplaced = text.replace("self nominates", "Under Sub, self nominates");
    assert_eq!(
        read_for(&process, &misplaced, None).unwrap_err(),
        "\"U\" is for the role Guest, which can never be bound there; let some role nominate Guest"
    );
}

#[test]
fn a_later_policy_keeps_the_indexes_of_roles_and_never_uses_one_again() {
    let process = process(PLAIN);
    let after = |last: Option<&Policy>, roles: &str| {
        let statements: String = roles
            .chars()
            .map(|role| format!("A nominates {role};"))
            .collect();
        read_for(
            &process,
            &format!("{{ {statements} A is case-creator }}"),
            last,
        )
        .unwrap()
    };
    let show = |policy: &Policy| {
        let names = policy
            .roles
            .iter()
            .map(|name| name.as_deref().unwrap_or("-"));
        (policy.number, names.collect::<String>())
    };
    let mut last = after(None, "BC");
    for (roles, number, indexes) in [("BC", 1, "ABC"), ("DC", 2, "A-CD"), ("BCD", 3, "A-CDB")] {
        let next = after(Some(&last), roles);
        assert_eq!(show(&next), (number, indexes.to_owned()));
        assert!(next.follows(&last));
        last = next;
    }
    let unrelated = Policy {
        number: 4,
        ..after(None, "BCDE")
    };
    assert!(!unrelated.follows(&last) && !after(None, "B").follows(&after(None, "BC")));
    assert_eq!(
        read_for(&process, "{ B is case-creator }", Some(&last)).unwrap_err(),
        "line 1: running cases have bound A as their creator, so it must stay that"
    );
}
