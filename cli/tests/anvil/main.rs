//! The commands on a real node: anvil, on loopback. They need `npm ci` in `onchain/`.

#[path = "../serve/api/mod.rs"]
mod api;
mod changing;
mod comparing;
mod deploying;
#[path = "../serve/driver/mod.rs"]
mod driver;
mod providers;
mod proxy;
#[path = "../released/files.rs"]
mod released;
#[path = "../released/answers.rs"]
mod released_answers;
mod serving;
mod stories;
mod support;
mod upgrading;
