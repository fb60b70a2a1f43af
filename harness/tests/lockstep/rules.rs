//! One rule has one name: in the specification, in the oracle and in the contracts.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use instar_harness::engine::EvmEngine;
use instar_harness::lockstep::Lockstep;
use instar_harness::run::plan;
use instar_onchain::{Contracts, Evm, Platform};
use instar_semantics::oracle::Rule;

use crate::stage::Stage;
use crate::support::process;
use crate::{governed, scenarios};

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn names(rules: impl IntoIterator<Item = Rule>) -> BTreeSet<String> {
    rules
        .into_iter()
        .map(|rule| rule.name().to_owned())
        .collect()
}

/// The words in the left margin of its rule blocks.
fn in_the_specification() -> Vec<String> {
    let text = fs::read_to_string(project("SPEC.md")).expect("the specification is there");
    let blocks = text
        .split("```text\n")
        .skip(1)
        .filter_map(|rest| rest.split("```").next());
    let lines = blocks
        .filter(|block| block.contains('⇒'))
        .flat_map(str::lines);
    let margins = lines.filter_map(|line| line.split(' ').next());
    margins
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The names in comments of the form ``// `name`: …``.
fn in_the_solidity(folder: &Path, found: &mut BTreeSet<String>) {
    for entry in fs::read_dir(folder).expect("the contracts are there") {
        let path = entry.expect("the folder can be read").path();
        if path.is_dir() {
            in_the_solidity(&path, found);
            continue;
        }
        let text = fs::read_to_string(&path).expect("a source is text");
        let comments = text.lines().filter_map(|line| {
            let line = line.trim();
            line.strip_prefix("// `")
                .or_else(|| line.strip_prefix("/// @dev `"))
        });
        let marks = comments.filter_map(|comment| Some(comment.split_once("`:")?.0));
        let is_name = |name: &&str| name.chars().all(|c| c.is_ascii_lowercase() || c == '-');
        found.extend(marks.filter(is_name).map(str::to_owned));
    }
}

#[test]
fn the_specification_the_oracle_and_the_contracts_name_the_same_rules() {
    let specified = in_the_specification();
    assert_eq!(specified.len(), Rule::ALL.len(), "no name stands twice");
    let specified = BTreeSet::from_iter(specified);
    assert_eq!(names(Rule::ALL.iter().copied()), specified);
    let mut marked = BTreeSet::new();
    in_the_solidity(&project("onchain/contracts"), &mut marked);
    assert_eq!(marked, specified);
}

/// The rules that have run on the chain since this was last asked.
fn probed(contracts: &Contracts, lockstep: &mut Lockstep<EvmEngine>) -> BTreeSet<String> {
    let evm = lockstep.engine().expect("there is one").evm();
    let has_run = |(_, probes): &(&String, &Vec<usize>)| {
        probes.iter().any(|probe| evm.coverage().probed(*probe))
    };
    let rules = contracts
        .rules()
        .iter()
        .filter(has_run)
        .map(|(name, _)| name.clone())
        .collect();
    evm.record_coverage(&[]);
    rules
}

/// The rules that applied. In each transaction they are the same on both sides, and the one on its line is among them.
fn perform(contracts: &Contracts, play: &governed::Play) -> BTreeSet<String> {
    let mut stage = Stage::new(&contracts.clone().into(), play.has_policy);
    let mut applied = BTreeSet::new();
    probed(contracts, &mut stage.lockstep);
    for line in play.script.lines() {
        let mut words = Vec::from_iter(line.split_whitespace());
        let Some(expected) = words.pop() else {
            continue;
        };
        let transaction = stage.transaction(&words);
        let agreed = stage.lockstep.transact(&transaction);
        let agreed = agreed.unwrap_or_else(|mismatch| panic!("{line}: {mismatch:?}"));
        let mut rules = names(agreed.transition.rules);
        assert!(rules.contains(expected), "{line}: {rules:?}");
        assert_eq!(probed(contracts, &mut stage.lockstep), rules, "{line}");
        applied.append(&mut rules);
    }
    applied
}

#[test]
fn every_rule_applies_in_some_scenario_and_the_same_ones_on_both_sides() {
    let contracts = Contracts::traced();
    let mut applied = BTreeSet::new();
    for scenario in scenarios::ALL {
        let subject = process(scenario.process);
        for steps in scenario.runs {
            let mut evm = Evm::new();
            let platform = Platform::deploy(&mut evm, &contracts).expect("the contracts deploy");
            let deployment = platform
                .register(&mut evm, &subject.model)
                .expect("the model registers");
            evm.record_coverage(&[platform.interpreter]);
            let mut lockstep = Lockstep::new(
                &subject.model,
                Some(EvmEngine::on(evm, platform, deployment)),
            );

            let mut in_the_oracle = BTreeSet::new();
            let written: Vec<&str> = steps.split_whitespace().collect();
            for step in plan(&subject, &written).expect("the steps are read") {
                let agreed = lockstep.step(0, &step).expect("the two sides agree");
                in_the_oracle.extend(names(agreed.transition.rules));
            }
            let mut on_the_chain = probed(&contracts, &mut lockstep);
            // A script that fails may end the step before the probe of the rule that ran it.
            match in_the_oracle.contains("refuse-script") {
                true => assert!(on_the_chain.is_subset(&in_the_oracle), "{steps}"),
                false => assert_eq!(on_the_chain, in_the_oracle, "{steps}"),
            }
            applied.append(&mut on_the_chain);
        }
    }
    governed::ALL
        .iter()
        .for_each(|play| applied.append(&mut perform(&contracts, play)));
    assert_eq!(applied, names(Rule::ALL.iter().copied()));
}
