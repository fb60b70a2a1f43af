//! The script language, through its public interface.

mod abi;
mod annotations;
mod arithmetic;
mod declarations;
mod limits;
mod meaning;
mod notation;
mod refusals;
mod time;

use alloy_primitives::Address;
use instar_core::script::{Declarations, Script, ScriptFault, Value};
use instar_core::solidity::{Documentation, Scope};
use proptest::test_runner::{Config, RngSeed};

const SENDER: Address = Address::repeat_byte(0x11);

/// A variable of each sort, named after its type.
const VARIABLES: &str = "enum Colour { Red, Green, Blue }
    bool b; uint8 u8; uint16 u16; uint u; int8 i8; int16 i16; int i;
    address a; bytes1 b1; bytes2 b2; bytes20 b20; bytes32 b32; string s; Colour c;";

fn seeded() -> Config {
    Config {
        cases: 512,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn declare(text: &str) -> Declarations {
    match Declarations::read(text, &[]) {
        Documentation::Declarations(data) => data,
        other => panic!("{text}: {other:?}"),
    }
}

fn scope(data: &Declarations) -> Scope<'_> {
    Scope {
        data,
        enclosing: &[],
    }
}

/// Runs a script on zero variables, and shows those that it changed.
fn changes(data: &Declarations, script: &Script, inputs: &[Value]) -> Result<String, ScriptFault> {
    let mut values: Vec<Value> = data.variables.iter().map(|it| it.ty.zero()).collect();
    script.run(&mut values, inputs, SENDER)?;
    let changed = (data.variables.iter().zip(&values))
        .filter(|(variable, value)| **value != variable.ty.zero())
        .map(|(variable, value)| format!("{}={}", variable.name, variable.ty.show(value)));
    Ok(changed.collect::<Vec<_>>().join(" "))
}
