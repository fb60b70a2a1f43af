//! The contracts on the in-process chain, against expectations taken from `SPEC.md`.

mod artifacts;
mod budget;
mod build;
mod compiled;
mod data;
mod edits;
mod edits_at_random;
mod events;
mod evm;
mod flow;
mod gas;
mod guards;
mod models;
mod moving;
mod operators;
mod publishing;
mod repairs;
mod run;
mod trees;
mod twins;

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

#[test]
fn every_rule_runs_in_some_scenario() {
    let traced = instar_onchain::Contracts::traced();
    let mut run = run::Run::on(&traced);
    run.evm.record_coverage(run.platform.interpreter);
    let missed = |run: &run::Run| -> Vec<&String> {
        let ran = |pcs: &[usize]| pcs.iter().any(|&pc| run.evm.coverage().executed(pc));
        let rules = traced.rules().iter();
        rules
            .filter(|(_, pcs)| !ran(pcs))
            .map(|(rule, _)| rule)
            .collect()
    };
    assert!(missed(&run).contains(&&"join-all".to_owned()));

    let areas = [
        flow::SCENARIOS,
        trees::SCENARIOS,
        events::SCENARIOS,
        data::SCENARIOS,
        moving::SCENARIOS,
        repairs::SCENARIOS,
        edits::SCENARIOS,
    ];
    areas
        .concat()
        .iter()
        .for_each(|scenario| scenario(&mut run));
    assert_eq!(missed(&run), Vec::<&String>::new());
}
