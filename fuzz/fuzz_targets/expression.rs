//! FEEL and JUEL are left out with a reason, or give code that keeps to its types.

#![no_main]

use instar_differential::fuzz::readers;
use instar_fuzz::{random, seed};
use instar_generate::Unstructured;

libfuzzer_sys::fuzz_target!(init: seed("expression", seeds()), |bytes: &[u8]| {
    readers::expression(bytes);
});

fn seeds() -> impl Iterator<Item = String> {
    random(128).flat_map(|bytes| readers::expression_seeds(&mut Unstructured::new(&bytes)))
}
