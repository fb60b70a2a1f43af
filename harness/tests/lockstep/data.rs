//! Files for Camunda on both interpreters: what expressions give, what is refused, and what is left out.

use instar_generate::camunda::evaluating;
use instar_lockstep::engine::Build;
use instar_models::{LoadedModel, ModelFiles};
use instar_review::check::{CheckOptions, check_model};
use instar_runner::run::run;

use crate::shorthand;
use crate::support::{agreed, corpus, replay_csv, with_file};

const START: &str = r#"start(price=0.10,days=3,order.total=0.2,order.paid=true,rush=false,name="ab",tags=["x","ab"],rows=[{"cost":5,"label":"p"},{"label":"q","cost":250.25}])"#;
const CLAIM: &str = r#"start(trip=Oslo,receipts=[{"purpose":"taxi","price":20.50},{"purpose":"hotel","price":230.01}])"#;

fn inferring(xml: &str) -> LoadedModel {
    with_file("model.bpmn", xml, |path| {
        ModelFiles::new(path).infer_inputs(true).load()
    })
    .expect("it is read")
}

/// Processes in the shorthand, with the prefixes `c` and `z`.
fn with_prefixes(content: &str) -> String {
    let prefixes = "<definitions xmlns:c='http://camunda.org/schema/1.0/bpmn' xmlns:z='http://camunda.org/schema/zeebe/1.0'";
    shorthand::file(content).replacen("<definitions", prefixes, 1)
}

fn camunda(content: &str) -> LoadedModel {
    inferring(&with_prefixes(content))
}

fn expenses() -> LoadedModel {
    ModelFiles::new(corpus("models/expenses.bpmn"))
        .infer_inputs(true)
        .load()
        .expect("it is read")
}

/// Its value, why the step is refused, or why it is not evaluated.
fn outcome(expression: &str) -> String {
    let loaded = inferring(&evaluating(expression));
    let report = agreed(&loaded, START);
    match report
        .states
        .first()
        .map(|it| it.instances[0].variables.get("result"))
    {
        None => report.stopped.expect("a refusal").reason.to_owned(),
        Some(Some(value)) => value.clone(),
        Some(None) => loaded.assumptions[0]
            .text
            .split_once(", as ")
            .expect("a reason")
            .1
            .to_owned(),
    }
}

fn last(loaded: &LoadedModel, steps: &str) -> String {
    let report = agreed(loaded, steps);
    let state = report.states.last().map(|it| it.waiting.join(" "));
    report
        .stopped
        .map(|it| it.message)
        .or(state)
        .expect("a state")
}

#[test]
fn expressions_have_their_engines_values() {
    for (expression, value) in [
        ("=price + order.total = 0.30", "true"),
        ("=1 / 3", "0.333333333333333333"),
        ("=decimal(2.5, 0) + decimal(3.5, 0)", "6"),
        ("=round half up(-2.345, 2)", "-2.35"),
        ("=modulo(-7, days)", "2"),
        ("=days in (3..5] or days between 4 and 5", "false"),
        ("=rows[cost > 100].label", r#"["q"]"#),
        ("=rows[-1].cost - rows[1].cost", "245.25"),
        (
            "=if list contains(tags, name) then name + \"!\" else \"\"",
            r#""ab!""#,
        ),
        ("=for row in rows return row.cost * 2", "[10,500.5]"),
        ("=price / (days - 3)", "script-failed"),
        ("=tags[3]", "script-failed"),
        ("=(for tag in tags return days)[2]", "3"),
        ("=(for tag in tags return days)[3]", "script-failed"),
        (
            "=(for tag in tags[item = \"y\"] return name)[1]",
            "script-failed",
        ),
        ("${100 / days > 33}", "true"),
        ("${tags[0]}", r#""x""#),
        (
            "${not empty name and days mod 2 eq 1 ? price : -price}",
            "0.1",
        ),
        ("Dear ${name}", r#""Dear ab""#),
    ] {
        assert_eq!(outcome(expression), value, "{expression}");
    }
}

#[test]
fn what_lies_outside_the_subset_is_named_with_its_language_and_line() {
    let texts = [
        "${pricing.quote(price)}",
        "${execution.id}",
        "=now() > 1",
        "=name = null",
        "=price + name",
        "=(1",
    ];
    insta::assert_snapshot!(texts.map(|it| format!("{it}: {}", outcome(it))).join("\n"));
}

#[test]
fn bad_values_are_refused_by_name() {
    let loaded = inferring(&evaluating("=1"));
    let many = format!("tags=[{}]", ["\"x\""; 101].join(","));
    let edits = [
        ("0.10", "0.105"),
        ("0.10", "1000000000000000000"),
        ("days=3", "days=3.5"),
        ("days=3", "dais=3"),
        ("days=3,", ""),
        ("days=3", "days=3,days=4"),
        ("name=\"ab\"", "nmae=ab"),
        ("rush=false", "rush=\"no\""),
        ("tags=[\"x\",\"ab\"]", &many),
        ("\"cost\":5,", ""),
        ("\"cost\":5", "\"cost\":5,\"tax\":1"),
        ("\"cost\":5", "\"cost\":\"five\""),
    ];
    let refusal = |(from, to)| {
        let error = run(&loaded, None, &[START.replacen(from, to, 1)])
            .unwrap_err()
            .to_string();
        let why = error
            .split_once(")\": ")
            .unwrap()
            .1
            .split("; it takes")
            .next()
            .unwrap();
        why.replace(&r#"\"x\","#.repeat(100), "…")
    };
    insta::assert_snapshot!(edits.map(refusal).join("\n"));
}

#[test]
fn no_input_of_a_start_is_made_up() {
    let error = run(&expenses(), None, &["Refund"]).unwrap_err().to_string();
    assert!(error.contains("the case has to be started"), "{error}");
}

#[test]
fn a_linked_form_is_found_beside_the_model_and_its_rules_hold() {
    let loaded = expenses();
    assert_eq!(loaded.assumptions, []);
    assert_eq!(last(&loaded, CLAIM), "Review");
    assert_eq!(last(&loaded, &CLAIM.replace("230.01", "230")), "Refund");
    assert_eq!(
        last(
            &loaded,
            &format!("{CLAIM} Review(approved=true) Refund!NO_ACCOUNT")
        ),
        "PayCash"
    );
    assert_eq!(
        last(&loaded, &format!("{CLAIM} Review(approved=false)")),
        ""
    );
    assert!(
        last(&loaded, &CLAIM.replace("20.50", "-1"))
            .ends_with(r#": "receipts.price must be at least 0""#)
    );
}

#[test]
fn without_the_flag_no_step_asks_for_more_than_it_did() {
    let loaded = ModelFiles::new(corpus("models/expenses.bpmn"))
        .load()
        .unwrap();
    assert!(
        loaded
            .model
            .elements()
            .all(|(_, row)| row.imports().is_empty())
    );
    assert_eq!(last(&loaded, "Refund"), "");
    assert!(
        loaded
            .assumptions
            .iter()
            .any(|it| it.element == "Large" && it.text.contains("the sender decides"))
    );
}

#[test]
fn a_key_is_unique_within_the_model() {
    let start = |key| CLAIM.replace("trip=", &format!(":key={key},trip="));
    let second = |key| {
        last(
            &expenses(),
            &format!("{} :case(2):{}", start("T-1"), start(key)),
        )
    };
    assert_eq!(second("T-2"), "Review");
    assert_eq!(second("T-1"), r#"another case has the key "T-1""#);
}

#[test]
fn a_failed_require_gives_its_message_or_else_its_values() {
    let loaded = camunda(
        r#"<process id='P'><documentation>uint8 limit = 5; string note = "require(";</documentation>
        <task id='A'><documentation>() : (uint8 n) -> {
          // require(never)
          require(n != 1, "one (1), really?");
          if (n == 2) revert("two");
          assert(bytes(note).length > 0);
          require((n) &lt;= limit);
        }</documentation></task></process>"#,
    );
    let words = |n| {
        last(&loaded, &format!("A({n})"))
            .split_once("hold: ")
            .unwrap()
            .1
            .to_owned()
    };
    assert_eq!(
        [1, 2, 9].map(words),
        [
            r#""one (1), really?""#,
            r#""two""#,
            "`(n) <= limit`, with n = 9, limit = 5"
        ]
    );
}

#[test]
fn two_calls_of_one_process_each_get_their_own_values_back() {
    let call = |id: &str, given: u8| {
        format!(
            "<callActivity id='{id}' calledElement='Q'><extensionElements>
              <c:in sourceExpression='${{{given}}}' target='x'/><c:out sourceExpression='${{x * 10}}' target='of{id}'/>
            </extensionElements></callActivity>"
        )
    };
    let loaded = camunda(&format!(
        "<process id='P'>{}{}</process><process id='Q'><userTask id='T'/></process>",
        call("A", 1),
        call("B", 2)
    ));
    let variables = |steps| {
        serde_json::json!(agreed(&loaded, steps).states.pop().unwrap().instances[0].variables)
    };
    assert_eq!(
        variables("T[2]"),
        serde_json::json!({"ofA": "0", "ofB": "20"})
    );
    assert_eq!(
        variables("T T"),
        serde_json::json!({"ofA": "10", "ofB": "20"})
    );
}

#[test]
fn a_task_fails_to_the_nearest_catcher_through_a_call() {
    let loaded = camunda(
        "<error id='e' errorCode='LATE'/>
        <process id='P'><callActivity id='Call' calledElement='Q'/><userTask id='Outer'/>
          <boundaryEvent id='any' attachedToRef='Call'><errorEventDefinition/></boundaryEvent>
          any > Outer
        </process>
        <process id='Q'><userTask id='T'/>
          <subProcess id='H' triggeredByEvent='true'>
            <startEvent id='late'><errorEventDefinition errorRef='e'/></startEvent><userTask id='Inner'/>
            late > Inner
          </subProcess>
        </process>",
    );
    assert_eq!(
        ["T!LATE", "T!OTHER", "T!LATE Inner!LATE"].map(|it| last(&loaded, it)),
        ["Inner", "Outer", "Outer"]
    );
}

#[test]
fn a_log_gives_the_inputs_of_the_start_and_of_tasks() {
    let log = "case,activity,trip,receipts,approved
        small,Refund,Oslo,\"[{\"\"purpose\"\":\"\"taxi\"\",\"\"price\"\":20}]\",
        unreviewed,Refund,Oslo,\"[{\"\"purpose\"\":\"\"hotel\"\",\"\"price\"\":900}]\",
        approved,Review,,,true
        approved,Refund,,,
        rejected,Review,,,false
        rejected,Refund,,,";
    let report = replay_csv(
        &expenses(),
        Some(&Build::builtin()),
        &Vec::from_iter(log.lines().map(str::trim)).join("\n"),
        1,
    );
    assert_eq!(
        Vec::from_iter(report.unfit.iter().map(|it| &it.case)),
        ["unreviewed", "rejected"]
    );
}

#[test]
fn a_verdict_names_how_many_instances_were_tried() {
    let report = check_model(&expenses().model, &CheckOptions::default());
    assert_eq!(report.verdict, "sound");
    assert!(report.bounds[0].contains("0 to 3 were tried"), "{report}");
}

#[test]
fn lists_decimals_and_scoped_variables_carry_over_a_change() {
    let xml = |limit: &str| {
        with_prefixes(&format!(
            "<process id='P'><documentation>uint[] costs;</documentation>
              <userTask id='Order'><documentation>() : (uint n) -> {{ require(n == 5); costs.push(n); }}</documentation></userTask>
              <subProcess id='S'><extensionElements><z:ioMapping><z:input source='=costs[1] / 4' target='own'/></z:ioMapping></extensionElements>
                <userTask id='A'/><userTask id='B'/><sequenceFlow id='f' sourceRef='A' targetRef='B'>
                <conditionExpression>=own + sum(costs) = {limit}</conditionExpression></sequenceFlow>
              </subProcess>
              Order > S
            </process>"
        ))
    };
    let loaded = inferring(&xml("0"));
    let step =
        |path: &std::path::Path| last(&loaded, &format!("Order(5) :force={} A", path.display()));
    assert_eq!(with_file("new.bpmn", &xml("6.25"), step), "B");
    assert!(last(&loaded, "Order(5) A").starts_with("no condition"));
}

#[test]
fn endless_work_on_the_longest_lists_runs_out_of_budget_before_gas() {
    let items = |item: &str| format!("[{}]", [item; 100].join(","));
    let start = format!(
        "start(price=1,days=1,order.total=1,order.paid=true,rush=true,name=\"a\",tags={},rows=[])",
        items("\"b\"")
    );
    for work in [
        "=list contains(tags, name)",
        "=append(tags[item != \"\"][item = name], name)",
        "=for tag in tags return days",
    ] {
        let xml = evaluating(work).replace("targetRef=\"Wait\"", "targetRef=\"Script\"");
        let report = run(&inferring(&xml), Some(&Build::builtin()), &[&start]).unwrap();
        assert_eq!(
            report.stopped.as_ref().map(|it| it.reason),
            Some("out-of-budget"),
            "{work}\n{report}"
        );
    }
}

#[test]
fn a_condition_that_may_fail_on_an_unknown_list_is_explained() {
    let loaded = camunda(
        "<process id='P'><documentation>uint[] prices;</documentation>
          <userTask id='A'><documentation>() : (uint[] given) -> { prices = given; }</documentation></userTask>
          <userTask id='B'><documentation>() : () -> { require(prices[1] > prices[0]); }</documentation></userTask>
          A > B
        </process>",
    );
    let report = check_model(&loaded.model, &CheckOptions::default());
    assert_ne!(report.verdict, "sound");
    assert!(report.to_string().contains("it waits at"), "{report}");
}
