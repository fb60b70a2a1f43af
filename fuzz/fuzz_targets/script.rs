//! The script language refuses a text at one of its lines, or gives code that keeps to its types.

#![no_main]

use instar_differential::fuzz::readers;
use instar_fuzz::{random, seed};
use instar_generate::Unstructured;

libfuzzer_sys::fuzz_target!(init: seed("script", seeds()), |bytes: &[u8]| {
    readers::script(bytes);
});

fn seeds() -> impl Iterator<Item = String> {
    random(64).flat_map(|bytes| readers::script_seeds(&mut Unstructured::new(&bytes)))
}
