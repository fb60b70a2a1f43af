//! The commands on real nodes: anvil and ganache, on loopback. They need `npm ci` in `onchain/`.

#![cfg(test)]

#[path = "../serve/api/mod.rs"]
mod api;
mod changing;
mod comparing;
mod deploying;
#[path = "../serve/driver/mod.rs"]
mod driver;
mod flights;
mod following;
mod forks;
mod fuzzing;
mod integrating;
mod junk;
mod providers;
mod proxy;
mod quirks;
mod reading;
#[path = "../released/files.rs"]
mod released;
#[path = "../released/answers.rs"]
mod released_answers;
mod serving;
mod stories;
mod support;
mod timers;
mod together;
mod upgrading;
mod wallets;
