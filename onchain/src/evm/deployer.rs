//! The contract through which others are made with CREATE2.

use alloy_primitives::{Address, address, hex};

/// Where most chains, and anvil, have one: the "deterministic deployment proxy".
pub(crate) const COMMON_DEPLOYER: Address = address!("4e59b44847b379578588920cA78FbF26c0B4956C");

/// Runtime code that is called in the same way: with a salt, and then the creation code.
pub(crate) const DEPLOYER: [u8; 29] = hex!(
    "5f35"             // salt := calldataload(0)
    "60203603"         // size := calldatasize() - 32
    "8060205f37"       // calldatacopy(0, 32, size)
    "5f34f5"           // made := create2(callvalue(), 0, size, salt)
    "806015575f5ffd"   // unless made, revert(0, 0)
    "5b5f526014600cf3" // 0x15: return its 20 bytes
);

/// What stands before that in its creation code: PUSH1 29, DUP1, PUSH1 9, PUSH0, CODECOPY, PUSH0, RETURN.
pub(crate) const RETURNING_DEPLOYER: [u8; 9] = hex!("601d8060095f395ff3");
