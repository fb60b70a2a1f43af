//! Collaborations on both interpreters.

use instar_bpmn::{Options, Source};
use instar_models::LoadedModel;

use crate::sketch::sketch;
use crate::sketched::{assumed, last, load, waiting};

/// A buyer, a seller and a black box `Bank`.
fn file(flows: &str, buyer: &str, seller: &str) -> String {
    sketch(&format!(
        "<collaboration id='Deal'>
           <participant id='b' name='Buyer' processRef='Buying'/>
           <participant id='s' name='Seller' processRef='Selling'/><participant id='Bank'/>
           {flows}
         </collaboration>
         <process id='Buying'>\n{buyer}\n</process><process id='Selling'>\n{seller}\n</process>"
    ))
}

fn deal(flows: &str, buyer: &str, seller: &str) -> LoadedModel {
    load(&file(flows, buyer, seller))
}

fn asks(id: &str, tag: &str, field: &str) -> String {
    format!(
        "<{tag} id='{id}'><extensionElements><c:formData><c:formField id='{field}' type='boolean'/>\
         </c:formData></extensionElements></{tag}>"
    )
}

/// After `from`, the task `{yes}` if the variable is true and else `{yes}Not`.
fn decides(from: &str, variable: &str, yes: &str) -> String {
    format!(
        "<exclusiveGateway id='x{yes}' default='x{yes}-{yes}Not'/>\ntask: {yes} {yes}Not
         {from} > x{yes} > {yes}Not\nx{yes} > {yes} if ${{{variable}}}"
    )
}

#[test]
fn a_message_is_kept_until_it_is_taken_once() {
    let loaded = deal(
        "Order ~ Read\nAgain ~ Read",
        "task: Order Again\nOrder > Again",
        "task: Open Read Pack\nOpen > Read > Pack > Read",
    );
    assert_eq!(
        waiting(&loaded, "Open Read"),
        "Open Order | Order | refused"
    );
    assert_eq!(
        waiting(&loaded, "Order Again Open Read Pack Read Pack"),
        "Open Order | Again Open | Open | Read | Pack | Read | Pack | "
    );
    assert_eq!(assumed(&loaded), "");
}

#[test]
fn one_message_decides_a_race_and_the_other_stays() {
    let loaded = deal(
        "Both ~ one\nBoth ~ two",
        "task: Both",
        "startEvent: start\neventBasedGateway: race\nintermediateCatchEvent message: one two\ntask: One Two
         start > race > one > One > race\nrace > two > Two",
    );
    assert_eq!(waiting(&loaded, "Both One Two"), "Both | One | Two | ended");
}

#[test]
fn a_pool_runs_once_for_each_message_that_starts_it() {
    let order = "task: First Second\nFirst > Second";
    let flows = "First ~ ordered\nSecond ~ ordered";
    let seller = "startEvent message: ordered\ntask: Pack\nordered > Pack";
    let loaded = deal(flows, order, seller);
    assert_eq!(
        waiting(&loaded, "First Second Pack Pack"),
        "First | Pack Second | Pack Pack | Pack | ended"
    );
    let both = deal(
        flows,
        order,
        &format!("{seller}\nstartEvent: opened\ntask: Stock\nopened > Stock"),
    );
    assert_eq!(waiting(&both, "First"), "First Stock | Pack Second Stock");
}

#[test]
fn a_task_that_does_not_wait_waits_for_its_message() {
    let loaded = deal(
        "Order ~ Book\nBook ~ Pay",
        "task: Order Pay\nOrder > Pay",
        "scriptTask: Book\ntask: Pack\nBook > Pack",
    );
    assert_eq!(waiting(&loaded, "Order"), "Order | Pack Pay");
}

#[test]
fn a_black_box_checks_its_messages_in() {
    let seller =
        "startEvent: start\nintermediateCatchEvent message: paid\ntask: Ship\nstart > paid > Ship";
    let loaded = deal("Pay ~ paid\nBank ~ paid\nPay ~ Bank", "task: Pay", seller);
    assert_eq!(waiting(&loaded, "Pay"), "Pay | Ship");
    assert_eq!(waiting(&loaded, "paid"), "Pay | Pay Ship");
    assert_eq!(assumed(&loaded), "");
}

#[test]
fn where_each_pool_waits_for_another_a_black_box_begins() {
    let buyer = "startEvent message: needed\ntask: Order\nneeded > Order";
    let seller = "startEvent message: ordered\ntask: Offer\nordered > Offer";
    let flows = "Order ~ ordered\nOffer ~ needed";
    assert_eq!(
        waiting(
            &deal(&format!("{flows}\nBank ~ needed"), buyer, seller),
            "Order Offer"
        ),
        "Order | Offer | Order"
    );
    assert_eq!(assumed(&deal(flows, buyer, seller)), "Deal message-flow");
}

#[test]
fn a_flow_that_cannot_be_carried_is_an_assumption() {
    let seller = "<subProcess id='S'><task id='Pack'/></subProcess>\ntask: Read\nS > Read";
    let loaded = deal("Order ~ S\nb ~ Read", "task: Order", seller);
    assert_eq!(
        assumed(&loaded),
        "Order-S message-flow, b-Read message-flow"
    );
    assert_eq!(last(&loaded, "Pack Read"), "Order");
}

#[test]
fn an_error_or_a_terminate_event_ends_only_its_own_pool() {
    for trigger in ["error", "terminate"] {
        let buyer = format!("task: Order Wait\nendEvent {trigger}: stop\nOrder > stop");
        assert_eq!(
            waiting(&deal("Order ~ Read", &buyer, "task: Read"), "Order Read"),
            "Order Wait | Read | ended"
        );
    }
}

#[test]
fn what_one_pool_gives_another_can_read() {
    let seller = format!(
        "startEvent message: ordered\n{}",
        decides("ordered", "rush", "Hurry")
    );
    for order in [
        asks("Order", "userTask", "rush"),
        "userTask: Order".to_owned(),
    ] {
        let loaded = deal("Order ~ ordered", &order, &seller);
        assert_eq!(last(&loaded, "Order(rush=true)"), "Hurry");
        assert_eq!(last(&loaded, "Order(rush=false)"), "HurryNot");
        assert_eq!(assumed(&loaded), "");
    }
    let declared = deal(
        "<documentation>uint amount;</documentation>\nOrder ~ ordered",
        "<task id='Order'><documentation>() : (uint n) -> { amount = n; }</documentation></task>",
        "startEvent message: ordered\ntask: Check\nordered > Check if amount == 7",
    );
    assert_eq!(last(&declared, "Order(7)"), "Check");
}

#[test]
fn a_name_that_both_pools_use_is_each_one_s_own() {
    for has_forms in [true, false] {
        let task = |id| {
            if has_forms {
                asks(id, "userTask", "ok")
            } else {
                format!("userTask: {id}")
            }
        };
        let buyer = format!(
            "{}\nintermediateCatchEvent message: heard\nReview > heard\n{}",
            task("Review"),
            decides("heard", "ok", "Buy")
        );
        let seller = format!("{}\n{}", task("Check"), decides("Check", "ok", "Sell"));
        let loaded = deal("Check ~ heard", &buyer, &seller);
        assert_eq!(
            last(&loaded, "Review(ok=true) Check(ok=false)"),
            "Buy SellNot"
        );
        assert_eq!(assumed(&loaded), "");
    }
}

#[test]
fn the_start_of_the_case_asks_for_what_its_pools_start_with() {
    let buyer = format!(
        "{}\n{}",
        asks("needed", "startEvent", "rush"),
        decides("needed", "rush", "Call")
    );
    let seller = format!(
        "startEvent: opened\n{}",
        decides("opened", "stocked", "Sell")
    );
    let loaded = deal("Call ~ SellNot", &buyer, &seller);
    assert_eq!(
        waiting(&loaded, "start(rush=true,stocked=true)"),
        "Call Sell"
    );
    assert_eq!(
        waiting(&loaded, "needed(rush=false,stocked=false)"),
        "CallNot"
    );
    assert_eq!(assumed(&loaded), "");
}

#[test]
fn a_pool_is_a_role_that_its_lanes_refine() {
    let lane = |name: &str, task: &str| {
        format!("<laneSet><lane name='{name}'><flowNodeRef>{task}</flowNodeRef></lane></laneSet>")
    };
    let buyer = lane("Clerk", "Order") + &lane("Manager", "Approve") + "\ntask: Order Approve Pay";
    let file = file(
        "Order ~ Read",
        &buyer,
        &(lane("Clerk", "Read") + "\ntask: Read Ship"),
    );
    let (name, bytes) = ("m.bpmn", file.as_bytes());
    let definitions = instar_bpmn::read(&[Source { name, bytes }], Options::default()).unwrap();
    let whole = definitions.select(None).unwrap();
    assert!(whole.is_collaboration);
    let roles = Vec::from_iter(
        whole
            .performers
            .iter()
            .map(|((_, id), role)| format!("{id}: {role}")),
    );
    assert_eq!(
        roles,
        [
            "Approve: Manager",
            "Order: Buyer Clerk",
            "Pay: Buyer",
            "Read: Seller Clerk",
            "Ship: Seller"
        ]
    );

    let alone = definitions.select(Some("Selling")).unwrap();
    assert_eq!(alone.assumptions[0].kind, "message-flow");
    assert!(!alone.model.as_ref().unwrap().is_tied());
}
