//! One rule has one name: in the specification, in the oracle and in the contracts.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use instar_core::encoding::{Instances, Kind, Model};
use instar_core::oracle::Rule;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_core::world::EPOCH;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::EvmEngine;
use instar_onchain::{Contracts, Evm, Platform};
use instar_steps::plan::plan;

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

/// Each heading that has rules, and the name of its file in the oracle.
const HEADINGS: [(&str, &str); 17] = [
    ("Outside actions", "actions"),
    ("Taking and putting tokens", "tokens"),
    ("Leaving an element", "leaving"),
    ("Firing a queued element", "firing"),
    ("Sub-processes and multiple instances", "sub_processes"),
    ("Settling an instance", "settling"),
    ("Throwing", "throwing"),
    ("Catching", "catching"),
    ("Watching conditions", "watching"),
    ("Timers", "timers"),
    ("5. Budget", "budget"),
    ("6. Scripts", "scripts"),
    ("Moving", "moving"),
    ("Making a version", "versions"),
    ("Governors", "governors"),
    ("Roles", "roles"),
    ("Starting a case", "starting"),
];

/// These stand among the outside actions, where their order shows, and are in the file of the timers.
const OF_TIMERS: [&str; 3] = ["refuse-early", "refuse-late", "check-in-timer"];

/// The names of rules, by the name of a file in lower case and with no `_`.
type ByFile = BTreeMap<String, BTreeSet<String>>;

fn plain(file: &str) -> String {
    file.to_lowercase().replace('_', "")
}

/// The words in the left margin of its rule blocks.
fn in_the_specification() -> ByFile {
    let text = fs::read_to_string(project("SPEC.md")).expect("the specification is there");
    let mut found = ByFile::new();
    for section in text.split("\n#").skip(1) {
        let heading = section.trim_start_matches(['#', ' ']).lines().next();
        let blocks = section.split("```text\n").skip(1);
        let blocks = blocks.filter_map(|rest| rest.split("```").next());
        let lines = blocks.filter(|it| it.contains('⇒')).flat_map(str::lines);
        let margins = lines.filter_map(|line| line.split(' ').next());
        for name in margins.filter(|name| !name.is_empty()) {
            let heading = OF_TIMERS.contains(&name).then_some("Timers").or(heading);
            let file = HEADINGS.iter().find(|(own, _)| Some(*own) == heading);
            let (_, file) = file.unwrap_or_else(|| panic!("{heading:?} has no file"));
            let is_new = found.entry(plain(file)).or_default().insert(name.into());
            assert!(is_new, "{name} stands twice");
        }
    }
    found
}

fn in_the_files(folder: &str, rules_in: impl Fn(&str) -> BTreeSet<String>) -> ByFile {
    let entries = fs::read_dir(project(folder)).expect("the rules are there");
    let paths = entries.map(|entry| entry.expect("the folder can be read").path());
    let read = |path: PathBuf| {
        let name = plain(&path.file_stem()?.to_string_lossy());
        let text = fs::read_to_string(&path).expect("a source is text");
        (name != "mod").then(|| (name, rules_in(&text)))
    };
    paths.filter_map(read).collect()
}

/// The names in comments of the form ``// `name`: …``.
fn marks(solidity: &str) -> BTreeSet<String> {
    let comments = (solidity.lines()).filter_map(|line| line.trim().strip_prefix("// `"));
    let marks = comments.filter_map(|comment| Some(comment.split_once("`:")?.0));
    let is_name = |name: &&str| name.chars().all(|c| c.is_ascii_lowercase() || c == '-');
    marks.filter(is_name).map(str::to_owned).collect()
}

/// The rules whose variants it names.
fn variants(rust: &str) -> BTreeSet<String> {
    let words = rust.split("Rule::").skip(1);
    let words = BTreeSet::from_iter(
        words.filter_map(|rest| rest.split(|c: char| !c.is_alphabetic()).next()),
    );
    names((Rule::ALL.iter().copied()).filter(|rule| words.contains(format!("{rule:?}").as_str())))
}

#[test]
fn the_oracle_and_the_contracts_have_each_rule_in_the_file_of_its_heading() {
    let specified = in_the_specification();
    let mut all = Vec::from_iter(Rule::ALL.iter().map(|rule| rule.name()));
    let mut stated = Vec::from_iter(specified.values().flatten());
    all.sort();
    stated.sort();
    assert_eq!(stated, all);
    assert_eq!(in_the_files("onchain/contracts/rules", marks), specified);

    // A file of the oracle may name the rules of other headings too.
    let oracle = in_the_files("semantics/core/src/oracle/rules", variants);
    assert!(oracle.keys().eq(specified.keys()));
    for (file, rules) in &specified {
        let missing = Vec::from_iter(rules.difference(&oracle[file]));
        assert!(missing.is_empty(), "{file} lacks {missing:?}");
    }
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

/// A deployment on the traced build, in which nothing has run.
fn traced(contracts: &Contracts, model: &Model) -> Lockstep<EvmEngine> {
    let mut evm = Evm::new();
    let platform = Platform::deploy(&mut evm, contracts).expect("the contracts deploy");
    let deployment = (platform.register(&mut evm, model)).expect("the model registers");
    evm.record_coverage(&[platform.interpreter]);
    Lockstep::new(model, Some(EvmEngine::on(evm, platform, deployment)))
}

/// As [`perform`], for a task with a deadline and a reminder. Each step has its second and the rules of time that apply.
fn keep_time(contracts: &Contracts) -> BTreeSet<String> {
    use Rule::{CheckInTimer, RefuseEarly, RefuseLate, SetTimer, StopTimer};
    let loaded = process(
        "<boundaryEvent id='deadline' attachedToRef='A'>
           <timerEventDefinition><timeDuration>PT20S</timeDuration></timerEventDefinition>
         </boundaryEvent>
         <boundaryEvent id='reminder' attachedToRef='A' cancelActivity='false'>
           <timerEventDefinition><timeCycle>R/PT10S</timeCycle></timerEventDefinition>
         </boundaryEvent>
         startEvent: start
         userTask: A B
         start > A
         deadline > B",
    );
    let steps: [(u64, &str, &[Rule]); 8] = [
        (0, "start", &[SetTimer]),
        (9, "reminder", &[RefuseEarly]),
        (10, "A", &[RefuseLate]),
        (25, "deadline", &[RefuseLate]),
        (25, "reminder", &[CheckInTimer]),
        // Both were due at 20, and the one that interrupts comes first.
        (25, "reminder", &[RefuseLate]),
        (25, "deadline", &[CheckInTimer, StopTimer]),
        (25, "B", &[]),
    ];
    let of_time = names([CheckInTimer, RefuseEarly, RefuseLate, SetTimer, StopTimer]);
    let (mut lockstep, mut applied) = (traced(contracts, &loaded.model), BTreeSet::new());
    for (second, id, expected) in steps {
        let mut rows = loaded.model.root().elements();
        let (element, _) = (rows.find(|(_, row)| row.label.id == id)).expect("it is there");
        let action = match id {
            "start" => Action::Start(element),
            _ => Action::CheckIn {
                instance: 0,
                element,
                inputs: Vec::new(),
            },
        };
        let step = Step {
            sender: DEFAULT_SENDER,
            action,
            decisions: Vec::new(),
        };
        lockstep.set_time(EPOCH + second);
        let agreed = lockstep.step(0, &step).expect("the two sides agree");
        let mut rules = names(agreed.transition.rules);
        assert_eq!(
            &rules & &of_time,
            names(expected.to_vec()),
            "{id} at {second}"
        );
        assert_eq!(probed(contracts, &mut lockstep), rules, "{id} at {second}");
        applied.append(&mut rules);
    }
    applied
}

/// As [`perform`], for one occurrence too many of an event sub-process that has room for two.
fn fill_a_handler(contracts: &Contracts) -> BTreeSet<String> {
    let mut loaded = process(
        "<subProcess id='H' triggeredByEvent='true'>
           <startEvent id='asked' isInterrupting='false'><messageEventDefinition/></startEvent>
           userTask: B
           asked > B
         </subProcess>
         startEvent: start
         userTask: A
         start > A",
    );
    let mut nodes = loaded.model.parts();
    for row in &mut nodes[0].elements {
        if let Kind::SubProcess { instances, .. } = &mut row.kind {
            *instances = Instances::Parallel(2);
        }
    }
    loaded.model = loaded.model.rebuilt(nodes).expect("it is well formed");
    let (mut lockstep, mut rules) = (traced(contracts, &loaded.model), BTreeSet::new());
    for step in plan(&loaded, &["asked"; 3]).expect("the steps are read") {
        assert!(!rules.contains("collide-handler"));
        let agreed = lockstep.step(0, &step).expect("the two sides agree");
        rules = names(agreed.transition.rules);
        assert_eq!(probed(contracts, &mut lockstep), rules);
    }
    rules
}

#[test]
fn every_rule_applies_in_some_scenario_and_the_same_ones_on_both_sides() {
    let contracts = Contracts::traced();
    let mut applied = &keep_time(&contracts) | &fill_a_handler(&contracts);
    for scenario in scenarios::ALL {
        let loaded = process(scenario.process);
        for steps in scenario.runs {
            let mut lockstep = traced(&contracts, &loaded.model);
            let mut in_the_oracle = BTreeSet::new();
            let written: Vec<&str> = steps.split_whitespace().collect();
            for step in plan(&loaded, &written).expect("the steps are read") {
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
