//! The commands on a real node: anvil, on loopback. They need `npm ci` in `onchain/`.

mod changing;
mod comparing;
mod deploying;
mod providers;
mod proxy;
mod stories;
mod support;
