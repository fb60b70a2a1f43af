//! Instar's REST API and its three panels, which `docs/service.md` describes.
//!
//! One thread, the `engine`, owns the `state`: the chain, a ledger for each deployment, and the `store`. After each
//! commit it publishes a snapshot, the `view`, which is all that reads see. A write hands the engine some work, which
//! makes a `plan` of transactions, and the engine sees those into a block. An `analysis` runs on a thread of its own.

mod analysis;
mod engine;
mod failure;
mod forms;
mod http;
mod modeler;
mod plan;
mod routes;
mod schemas;
mod source;
mod state;
mod store;
mod view;
mod webhooks;

pub use store::backup;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use alloy_primitives::Address;
use instar_onchain::EthereumNode;

use self::engine::Engine;
use self::failure::Failure;
use self::http::Access;
use self::modeler::Modeler;
use self::state::State;
use self::webhooks::Webhooks;

/// The most threads that read, search and draw at once.
const BLOCKING_THREADS: usize = 32;

/// How to serve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The folder of the database. It is made if need be.
    pub data: PathBuf,
    /// The port on 127.0.0.1. With 0, the system picks one.
    pub port: u16,
    /// What every write must carry. By default it is new at each start.
    pub token: Option<String>,
    /// The folder of the npm package bpmn-js. By default npm puts it under `data`, once the Modeling panel is opened.
    pub modeler: Option<PathBuf>,
    /// Another party's registry, whose models are then shared, and a block that is not after the first of them.
    pub registry: Option<(Address, u64)>,
    /// Whether it reports a due timer only before a step in its case, and never by itself.
    pub leaves_timers: bool,
    /// Other parties' models to follow, and accounts all of whose models are to be. With none, it follows as many as fit a bound.
    pub follow: Vec<Address>,
    /// Tokens that act as one account each.
    pub account_tokens: Vec<(Address, String)>,
    /// A token that only reads.
    pub read_token: Option<String>,
    /// Where a reverse proxy serves it. Reads then need a token too.
    pub public_url: Option<String>,
    /// The URLs to which every event is posted.
    pub webhooks: Vec<String>,
    /// What those are signed with: `whsec_`, and then its bytes in base64.
    pub webhook_secret: Option<String>,
}

impl Options {
    /// The defaults, with the database in this folder.
    pub fn new(data: impl Into<PathBuf>) -> Self {
        Self {
            data: data.into(),
            port: 0,
            token: None,
            modeler: None,
            registry: None,
            leaves_timers: false,
            follow: Vec::new(),
            account_tokens: Vec::new(),
            read_token: None,
            public_url: None,
            webhooks: Vec::new(),
            webhook_secret: None,
        }
    }
}

/// Why the service cannot start or go on, with what to do about it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A service that has its port and has caught up with its chain.
pub struct Server {
    listener: TcpListener,
    port: u16,
    access: Access,
    webhooks: Webhooks,
    modeler: Modeler,
    state: State,
}

impl Server {
    /// Opens the database and follows `node`, or else restores the embedded chain.
    pub fn open(options: Options, node: Option<Box<dyn EthereumNode>>) -> Result<Self, Error> {
        let (access, webhooks) = (Access::new(&options)?, webhooks::configured(&options)?);
        let modeler = Modeler::new(&options)?;
        let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, options.port))
            .and_then(|listener| Ok((listener.local_addr()?.port(), listener)));
        let (port, listener) = bound.map_err(|error| {
            let port = options.port;
            Error(format!(
                "cannot listen on port {port}: {error}; choose another with --port"
            ))
        })?;
        let state = State::open(&options, node)?;
        let accounts = options.account_tokens.iter().map(|(account, _)| account);
        if let Some(account) = accounts.into_iter().find(|it| !state.accounts.contains(it)) {
            return Err(Error(format!(
                "there is a token for {account}, but no key to sign for it"
            )));
        }
        Ok(Self {
            listener,
            port,
            access,
            webhooks,
            modeler,
            state,
        })
    }

    /// The address of the panels, with the token.
    pub fn link(&self) -> String {
        format!(
            "http://127.0.0.1:{}/#token={}",
            self.port, self.access.token
        )
    }

    /// The registry whose models it shows. It has none until it is given one, or deploys a model.
    pub fn registry(&self) -> Option<Address> {
        self.state.registry.map(|(address, _)| address)
    }

    /// Serves until it cannot store what it has done. `warn` is told of each divergence.
    pub fn run(self, warn: impl Fn(&str)) -> Error {
        let stopped = self.run_until(&AtomicBool::new(false), warn);
        stopped
            .err()
            .unwrap_or_else(|| Error("the service has stopped".to_owned()))
    }

    /// The same, but it also stops once `stop` is set, and then leaves its database as one file.
    pub fn run_until(self, stop: &AtomicBool, warn: impl Fn(&str)) -> Result<(), Error> {
        let failed = |failure: Failure| Error(failure.message);
        (self
            .webhooks
            .iter()
            .try_for_each(|it| it.restore(&self.state.store)))
        .map_err(failed)?;
        let (handle, engine) = Engine::new(self.state).map_err(failed)?;
        let started = self.listener.set_nonblocking(true).and_then(|()| {
            let runtime = tokio::runtime::Builder::new_multi_thread()
                .max_blocking_threads(BLOCKING_THREADS)
                .enable_all()
                .build()?;
            let _context = runtime.enter();
            for position in 0..self.webhooks.len() {
                let (webhooks, handle) = (self.webhooks.clone(), handle.clone());
                runtime.spawn(async move { webhooks[position].deliver_all(handle).await });
            }
            let router = routes::router(handle, self.modeler, self.webhooks, self.access);
            runtime.spawn(http::serve(
                tokio::net::TcpListener::from_std(self.listener)?,
                router,
            ));
            Ok(runtime)
        });
        let runtime = started.map_err(|error| Error(format!("cannot serve: {error}")))?;
        let stopped = engine.run(stop, warn);
        // This closes the connections that read.
        runtime.shutdown_timeout(Duration::from_secs(5));
        stopped?.close().map_err(failed)
    }
}
