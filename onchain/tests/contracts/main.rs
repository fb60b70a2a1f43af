//! The contracts on the in-process chain, against expectations taken from `SPEC.md`.

mod artifacts;
mod bound;
mod budget;
mod build;
mod calls;
mod compiled;
mod data;
mod edits;
mod edits_at_random;
mod events;
mod evm;
mod flow;
mod gas;
mod governors;
mod guards;
mod models;
mod moving;
mod operators;
mod publishing;
mod repairs;
mod run;
mod safety;
mod scene;
mod strangers;
mod time;
mod timers;
mod trees;
mod twins;

use instar_core::oracle::Rule;

/// Makes a test of each function, and lists them all in `SCENARIOS` so that they can also be traced.
macro_rules! scenarios {
    ($($name:ident),* $(,)?) => {
        pub(crate) const SCENARIOS: &[fn(&mut Run)] = &[$($name),*];

        mod scenario {
            $(#[test]
            fn $name() {
                super::$name(&mut super::Run::new());
            })*
        }
    };
}
use scenarios;

/// The rules of section 9 have their scenarios in the harness, where both sides are traced.
#[test]
fn every_rule_up_to_section_8_runs_in_some_scenario() {
    let traced = instar_onchain::Contracts::traced();
    let mut run = run::Run::on(&traced);
    run.evm.record_coverage(&[]);
    let missed = |run: &run::Run| -> Vec<&str> {
        let ran = |probe: &usize| run.evm.coverage().probed(*probe);
        let rules = Rule::ALL
            .iter()
            .take_while(|rule| **rule != Rule::RefuseNotGovernor);
        let of_time = [
            Rule::RefuseEarly,
            Rule::RefuseLate,
            Rule::CheckInTimer,
            Rule::SetTimer,
            Rule::StopTimer,
        ];
        let names = rules.chain(&of_time).map(|rule| rule.name());
        names
            .filter(|name| !traced.rules()[*name].iter().any(ran))
            .collect()
    };
    assert!(missed(&run).contains(&"join-all"));

    let areas = [
        flow::SCENARIOS,
        trees::SCENARIOS,
        events::SCENARIOS,
        data::SCENARIOS,
        moving::SCENARIOS,
        repairs::SCENARIOS,
        edits::SCENARIOS,
        timers::SCENARIOS,
    ];
    areas
        .concat()
        .iter()
        .for_each(|scenario| scenario(&mut run));
    assert_eq!(missed(&run), Vec::<&str>::new());
}
