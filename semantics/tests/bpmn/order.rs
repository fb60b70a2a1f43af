//! Properties over rearranged and damaged copies of one file that has a little of everything.

use instar_bpmn::Options;
use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

const MAIN: &[&str] = &[
    "<documentation>uint n;</documentation>",
    "<startEvent id='s1'/>",
    "<startEvent id='s2'><messageEventDefinition/></startEvent>",
    "<exclusiveGateway id='x'><outgoing>x-B</outgoing><outgoing>x-A</outgoing></exclusiveGateway>",
    "<task id='A'><standardLoopCharacteristics loopMaximum='2'/></task>",
    "<task id='B'><standardLoopCharacteristics loopMaximum='3' testBefore='true'/></task>",
    "<eventBasedGateway id='race'/>",
    "<receiveTask id='R'/>",
    "<intermediateCatchEvent id='t'><timerEventDefinition/></intermediateCatchEvent>",
    "<intermediateThrowEvent id='out'><linkEventDefinition name='L'/></intermediateThrowEvent>",
    "<intermediateCatchEvent id='in'><linkEventDefinition name='L'/></intermediateCatchEvent>",
    "<callActivity id='Call' calledElement='Q'/>",
    "<boundaryEvent id='b' attachedToRef='Call'><errorEventDefinition/></boundaryEvent>",
    "<subProcess id='S'><task id='Inner'/></subProcess>",
    "<subProcess id='H' triggeredByEvent='true'><startEvent id='h'><signalEventDefinition/></startEvent></subProcess>",
    "<endEvent id='e'><messageEventDefinition/><signalEventDefinition/></endEvent>",
    "s1 > x",
    "s2 > x",
    "x > A if n == 0",
    "x > B if n != 1",
    "A > race",
    "race > R",
    "race > t",
    "t > out",
    "in > Call",
    "b > e",
];

const OTHERS: &[&str] = &[
    "<process id='Q'><startEvent id='q1'/><startEvent id='q2'/><endEvent id='fail'><errorEventDefinition errorRef='E'/></endEvent></process>",
    "<error id='E' errorCode='7'/>",
];

fn arranged(main: &[&str], others: &[&str], position: usize) -> String {
    let main = format!("<process id='P'>\n{}\n</process>", main.join("\n"));
    let mut roots = others.to_vec();
    roots.insert(position, &main);
    file(&roots.join("\n"))
}

fn ids() -> impl Strategy<Value = &'static str> {
    let ids = "s1 x A B race R t out in Call b S Inner H h e q1 P nothing";
    proptest::sample::select(ids.split(' ').collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_order_of_elements_does_not_change_the_model(
        main in Just(MAIN.to_vec()).prop_shuffle(),
        others in Just(OTHERS.to_vec()).prop_shuffle(),
        position in 0..=OTHERS.len(),
    ) {
        let expected = read(&arranged(MAIN, OTHERS, 0)).model.unwrap();
        prop_assert_eq!(read(&arranged(&main, &others, position)).model, Ok(expected));
    }

    #[test]
    fn a_miswired_process_is_well_formed_or_refused_for_a_reason_of_its_own(
        main in subsequence(MAIN, MAIN.len() - 2..=MAIN.len()),
        flows in prop::collection::vec((ids(), ids()), 0..4),
    ) {
        let flows: Vec<_> = flows.iter().map(|(from, to)| format!("{from} > {to}")).collect();
        let main: Vec<_> = main.into_iter().chain(flows.iter().map(String::as_str)).collect();
        let read = read_bytes(arranged(&main, OTHERS, 0).as_bytes(), Options::default()).unwrap();
        let said = messages(read.select(Some("P")).unwrap());
        prop_assert!(!said.contains("cannot be encoded"), "{said}");
    }
}
