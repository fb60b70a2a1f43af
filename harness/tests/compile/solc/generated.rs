//! solc judges our reading of generated code. `INSTAR_SOLC_SEEDS=FROM..TO` tries other batches.

use arbitrary::{Arbitrary, Unstructured};
use instar_core::script::{Declarations, ScriptFault};
use instar_core::solidity::Documentation;
use instar_generate::script::Variables;
use instar_onchain::export::Export;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use crate::compiler::{Pipeline, compile};
use crate::models::Loops;
use crate::walk::{random_bytes, walk};

/// A batch is one model with so many sub-processes, each with so many texts of each kind.
/// More texts would outgrow a contract when they are not optimised.
const NODES: usize = 20;
const EACH: usize = 6;
const STEPS: usize = 100;

fn sub_process(id: &str, rng: &mut ChaCha8Rng) -> Loops {
    let bytes = random_bytes(rng, 1 << 16);
    let u = &mut Unstructured::new(&bytes);
    let variables = Variables::arbitrary(u).expect("generating cannot fail");
    let declarations = variables.documentation();
    let mut loops = Loops::new(id, declarations).task(&setter(declarations));
    for kind in ["exclusive", "inclusive"].iter().cycle().take(EACH) {
        let conditions = [variables.condition(u), variables.condition(u)];
        loops = (loops.task(&variables.annotation(u)))
            .script(&variables.statements(u))
            .choice(kind, &[&conditions[0], &conditions[1]]);
    }
    loops
}

/// An annotation that imports every variable, so that code meets all sorts of values.
pub(crate) fn setter(declarations: &str) -> String {
    let Documentation::Declarations(data) = Declarations::read(declarations, &[]) else {
        panic!("{declarations}");
    };
    let variables = data.variables.iter();
    let (imports, body): (Vec<_>, String) = variables
        .map(|it| (format!("{it}_"), format!("{0} = {0}_;", it.name)))
        .unzip();
    format!("() : ({}) -> {{ {body} }}", imports.join(", "))
}

fn run_batch(seed: u64, nodes: usize, pipeline: Pipeline) -> Vec<ScriptFault> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let children = (0..nodes).map(|number| sub_process(&format!("S{number}"), rng));
    let model = Loops::new("P", "").one_of(children).model();
    let compiled = compile(&Export::of(&model), pipeline);
    let agreement = walk(&model, &compiled, nodes, STEPS)
        .unwrap_or_else(|mismatch| panic!("seed {seed}: {mismatch:#?}"));
    let waiting = model.elements().filter(|(_, it)| it.waits());
    assert_eq!(agreement.checked_in.len(), waiting.count());

    let initialisers = (model.nodes()).filter_map(|(_, it)| it.parts().data.initialiser.as_ref());
    println!(
        "seed {seed}: {} texts, {} initialisers, {} steps, {} failed scripts",
        nodes * EACH * 4,
        initialisers.map(|it| it.body.len()).sum::<usize>(),
        agreement.steps,
        agreement.faults.len()
    );
    agreement.faults
}

#[test]
fn generated_code_means_the_same_to_solc() {
    let seeds = std::env::var("INSTAR_SOLC_SEEDS").unwrap_or("0..1".to_owned());
    let (from, to) = seeds.split_once("..").expect("the seeds are FROM..TO");
    let seeds = from.parse().unwrap()..to.parse().unwrap();
    let faults: Vec<_> = (seeds.flat_map(|seed| run_batch(seed, NODES, Pipeline::Quick))).collect();
    assert!(faults.contains(&ScriptFault::Require) && faults.contains(&ScriptFault::Arithmetic));
}

#[test]
fn generated_code_means_the_same_when_optimised() {
    assert!(!run_batch(u64::MAX, 2, Pipeline::Documented).is_empty());
}
