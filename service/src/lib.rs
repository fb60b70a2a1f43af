//! Instar's REST API and its three panels, which `docs/service.md` describes.
//!
//! One thread, the `engine`, owns the `state`: the chain, a ledger for each deployment, and the
//! `store`. The `routes` hand it jobs, and do their searches and drawings elsewhere.

mod engine;
mod failure;
mod http;
mod modeler;
mod routes;
mod schemas;
mod source;
mod state;
mod store;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use alloy_primitives::{Address, hex};
use axum::serve::ListenerExt;
use instar_onchain::EthereumNode;

use self::modeler::Modeler;
use self::state::State;

/// The most searches, drawings and file reads that run at once.
const WORKERS: usize = 4;

const SHORTEST_TOKEN: usize = 16;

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
    token: String,
    modeler: Modeler,
    state: State,
}

impl Server {
    /// Opens the database and follows `node`, or else restores the embedded chain.
    pub fn open(options: Options, node: Option<Box<dyn EthereumNode>>) -> Result<Self, Error> {
        let token = token(options.token.clone())?;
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
        Ok(Self {
            listener,
            port,
            token,
            modeler,
            state,
        })
    }

    /// The address of the panels, with the token.
    pub fn link(&self) -> String {
        format!("http://127.0.0.1:{}/#token={}", self.port, self.token)
    }

    /// Serves until it cannot store what it has done. `warn` is told of each divergence.
    pub fn run(self, warn: impl Fn(&str)) -> Error {
        let (handle, engine) = engine::new(self.state);
        let router = routes::router(handle, self.modeler, &self.token);
        let started = self.listener.set_nonblocking(true).and_then(|()| {
            let runtime = tokio::runtime::Builder::new_multi_thread()
                .max_blocking_threads(WORKERS)
                .enable_all()
                .build()?;
            let _context = runtime.enter();
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
            runtime.spawn(axum::serve(listener, router).into_future());
            Ok(runtime)
        });
        match started {
            Err(error) => Error(format!("cannot serve: {error}")),
            Ok(runtime) => {
                let error = engine.run(warn);
                runtime.shutdown_timeout(Duration::from_secs(1));
                error
            }
        }
    }
}

fn token(given: Option<String>) -> Result<String, Error> {
    let is_plain = |letter: u8| letter.is_ascii_alphanumeric() || b"-_".contains(&letter);
    match given {
        Some(token) if token.len() >= SHORTEST_TOKEN && token.bytes().all(is_plain) => Ok(token),
        Some(_) => Err(Error(format!(
            "a token must be at least {SHORTEST_TOKEN} letters, digits, `-` or `_`; \
             without INSTAR_TOKEN one is made"
        ))),
        None => {
            let mut bytes = [0; 16];
            getrandom::fill(&mut bytes)
                .map_err(|error| Error(format!("cannot make a token: {error}")))?;
            Ok(hex::encode(bytes))
        }
    }
}
