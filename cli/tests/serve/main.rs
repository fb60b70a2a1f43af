//! `instar serve` on the embedded chain. The tests on anvil use the same `api`.

mod access;
mod api;
mod driver;
mod guards;
#[cfg(unix)]
mod modeler;
#[path = "../released/files.rs"]
mod released;
#[path = "../released/answers.rs"]
mod released_answers;
mod storage;
mod timers;
mod upgrading;
mod webhooks;

use tempfile::TempDir;

use self::driver::{Service, client};

fn serve() -> (Service, TempDir) {
    let data = tempfile::tempdir().expect("there is room for a folder");
    (Service::spawn(&mut client::command(data.path())), data)
}

#[test]
fn every_route_works_on_the_embedded_chain() {
    let (service, _data) = serve();
    api::use_every_route(&service);
}
