//! The BPMN reader refuses a file clearly, or gives models that run.

#![no_main]

use instar_differential::fuzz::readers;
use instar_fuzz::{examples, random, seed};
use instar_generate::{Family, Options, Unstructured, camunda};

libfuzzer_sys::fuzz_target!(init: seed("bpmn", seeds()), |bytes: &[u8]| {
    readers::bpmn(bytes);
});

fn seeds() -> impl Iterator<Item = String> {
    let small = Options {
        size: 8,
        ..Options::of(Family::Unstructured)
    };
    random(64)
        .map(move |bytes| instar_generate::diagram(&mut Unstructured::new(&bytes), &small).to_xml())
        .chain(random(16).map(move |bytes| camunda::xml(&mut Unstructured::new(&bytes), &small)))
        .chain(examples("models"))
}
