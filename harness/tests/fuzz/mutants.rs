//! `instar mutate`.

use std::num::NonZeroUsize;

use instar_differential::fuzz::{EvmTestbed, first_divergence};
use instar_differential::mutate::{MutateOptions, MutateReport, mutate};
use instar_lockstep::engine::Build;
use instar_onchain::{Contracts, Part};

fn run(build: &Build, set: impl FnOnce(&mut MutateOptions)) -> Result<MutateReport, String> {
    let mut options = MutateOptions::default();
    (options.mutants, options.steps) = (12, 200);
    options.sources = concat!(env!("CARGO_MANIFEST_DIR"), "/../onchain/contracts").into();
    set(&mut options);
    mutate(build, &options, &()).map_err(|error| error.to_string())
}

#[test]
fn a_sample_depends_on_the_seed_alone_and_each_mutant_can_be_tried_again() {
    let build = Build::builtin();
    let report = run(&build, |_| {}).unwrap();
    assert!(0 < report.killed && report.killed < 12, "{report}");
    assert!(report.falls_short_of(100) && !report.falls_short_of(8));

    let fewer = run(&build, |options| {
        (options.mutants, options.jobs) = (3, NonZeroUsize::new(1))
    });
    assert_eq!(fewer.unwrap().mutants, report.mutants[..3]);
    let other = run(&build, |options| (options.seed, options.steps) = (1, 0)).unwrap();
    assert!(other.killed == 0 && other.mutants[0].name != report.mutants[0].name);

    let survivor = report
        .mutants
        .iter()
        .find(|mutant| mutant.kill.is_none())
        .unwrap();
    let again = run(&build, |options| options.only = vec![survivor.name.clone()]).unwrap();
    assert_eq!(again.mutants, std::slice::from_ref(survivor));
    assert!(
        again
            .to_string()
            .contains(survivor.place.text.as_deref().unwrap())
    );
}

#[test]
fn there_are_mutants_of_every_part_and_their_lines_are_quoted() {
    let report = run(&Build::builtin(), |options| {
        (options.mutants, options.steps) = (usize::MAX, 0)
    })
    .unwrap();
    for (part, file) in [
        ("Interpreter", "rules/"),
        ("Mover", "rules/"),
        ("AccessControl", "rules/"),
        ("Reader", "Reader.sol"),
        ("IFlow", "IFlow.sol"),
        ("Editor", "edit/"),
        ("Registry", "Registry.sol"),
        ("Factory", "lib/"),
        ("Handle", "data/"),
    ] {
        let mut mutants = report.mutants.iter();
        assert!(
            mutants.any(|it| it.name.starts_with(part) && it.place.file.starts_with(file)),
            "{part}"
        );
    }
    // A map that was out by one instruction would put few of these down to a test or a loop.
    let jumps = Vec::from_iter(
        report
            .mutants
            .iter()
            .filter(|it| it.operator == "never-jump"),
    );
    let is_choice = |text: &str| {
        ["if (", "for (", "while (", " ? ", "&&", "||"]
            .iter()
            .any(|word| text.contains(word))
    };
    let at_choices = jumps
        .iter()
        .filter(|it| is_choice(it.place.text.as_deref().unwrap()));
    assert!(3 * at_choices.count() > 2 * jumps.len());
}

#[test]
fn passing_over_what_does_not_reach_a_mutant_changes_no_kill() {
    const ISZERO: u8 = 0x15;
    const JUMPDEST: u8 = 0x5b;
    let contracts = Contracts::builtin();
    let all = run(&Build::builtin(), |options| {
        (options.mutants, options.steps) = (200, 0)
    })
    .unwrap();
    let names = all.mutants.into_iter().map(|mutant| mutant.name);
    let names =
        names.filter(|name| name.starts_with("Interpreter") && name.ends_with("drop-iszero"));
    let report = run(&Build::builtin(), |options| {
        (options.only, options.steps) = (names.take(6).collect(), 500)
    })
    .unwrap();
    assert!(report.killed >= 2, "{report}");
    for mutant in report.mutants {
        let pc: usize = mutant.name.split(':').nth(1).unwrap().parse().unwrap();
        let mut code = contracts.code(Part::Interpreter).to_vec();
        assert_eq!(std::mem::replace(&mut code[pc], JUMPDEST), ISZERO);
        let mut testbed =
            EvmTestbed::new(&contracts.with_code(Part::Interpreter, &code).into()).unwrap();
        let search = first_divergence(&mut testbed, 0, &Default::default(), 500);
        let within = |steps: Option<u64>| steps.filter(|steps| *steps <= 500);
        let expected = search.failure.map(|_| search.steps);
        assert_eq!(
            within(mutant.kill.map(|kill| kill.steps)),
            within(expected),
            "{}",
            mutant.name
        );
    }
}

#[test]
fn a_build_that_diverges_by_itself_kills_nothing() {
    let broken = Contracts::builtin().with_code(Part::Interpreter, &[0]);
    let error = run(&broken.into(), |_| {}).unwrap_err();
    assert!(error.contains("with no mutation"), "{error}");
    let error = run(&Build::builtin(), |options| {
        options.only = vec!["Mover:0:x".into()]
    })
    .unwrap_err();
    assert!(error.contains("no mutant \"Mover:0:x\""), "{error}");
}
