//! `instar serve`

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use alloy_primitives::Address;
use clap::Args;
use instar_onchain::EthereumNode;
use instar_service::{Options, Server};
use serde::Serialize;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::Found;
use super::connection::NodeArgs;
use crate::output;

const NO_REGISTRY: &str = "no model that is on this chain already is shown; to see those of `instar deploy`, \
    start again with --registry and the `contracts.registry` of their record, before you deploy one here";

/// Serve the REST API and the panels, on the embedded chain or on a node
#[derive(Args)]
#[command(after_help = "\
Each write needs the token in the link that this prints. INSTAR_TOKEN sets it.
INSTAR_READ_TOKEN is one that only reads, and INSTAR_ACCOUNT_TOKENS=ADDRESS=TOKEN,… gives accounts their own.

Example:\n  instar serve --port 7070 --data instar-data")]
pub(crate) struct Serve {
    /// The port on 127.0.0.1; 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = 7070)]
    port: u16,
    /// The folder for the models, the events and the embedded chain
    #[arg(long, value_name = "DIR", default_value = "instar-data")]
    data: PathBuf,
    /// The folder of the npm package bpmn-js [default: npm fetches it into --data when it is first needed]
    #[arg(long, value_name = "DIR")]
    modeler: Option<PathBuf>,
    /// Show the models of this registry: that of a deployment's record, or of another party's /service
    #[arg(long, value_name = "ADDRESS", requires = "rpc_url")]
    registry: Option<Address>,
    /// Look for that registry's models from this block on
    #[arg(long, value_name = "N", requires = "registry")]
    from_block: Option<u64>,
    /// Report a due timer only before a step in its case, and never unasked
    #[arg(long)]
    leave_timers: bool,
    /// Follow this model of another party's, or all that this account deploys; may be repeated [default: any that fit a bound]
    #[arg(long, value_name = "ADDRESS", requires = "rpc_url")]
    follow: Vec<Address>,
    /// Post every event to this URL, signed with INSTAR_WEBHOOK_SECRET; may be repeated
    #[arg(long, value_name = "URL")]
    webhook: Vec<String>,
    /// Serve behind a reverse proxy at this address, where reads need a token too
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    #[command(flatten)]
    node: NodeArgs,
}

#[derive(Serialize)]
struct Serving {
    link: String,
    data: String,
}

impl fmt::Display for Serving {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { link, data } = self;
        writeln!(f, "Instar is serving at {link}")?;
        writeln!(
            f,
            "Open that link in a browser. Ctrl-C stops the service, and its data stays in {data}."
        )
    }
}

impl Serve {
    pub(super) fn execute(self, json: bool) -> Found {
        let data = self.data.display().to_string();
        let mut options = Options::new(self.data);
        options.port = self.port;
        options.leaves_timers = self.leave_timers;
        options.modeler = self.modeler;
        options.registry = (self.registry).map(|address| (address, self.from_block.unwrap_or(0)));
        options.follow = self.follow;
        options.webhooks = self.webhook;
        options.public_url = self.public_url;
        options.token = secret("INSTAR_TOKEN");
        options.read_token = secret("INSTAR_READ_TOKEN");
        options.webhook_secret = secret("INSTAR_WEBHOOK_SECRET");
        options.account_tokens =
            account_tokens(&secret("INSTAR_ACCOUNT_TOKENS").unwrap_or_default())?;
        let node = self
            .node
            .connect()?
            .map(|node| Box::new(node) as Box<dyn EthereumNode>);
        // The environment alone may have named it.
        let notes = node.iter().map(|node| match node.senders() {
            Some(senders) if senders.is_empty() => format!(
                "chain {} is only read; to write, give ETH_PRIVATE_KEY or --keystore",
                node.chain_id()
            ),
            _ => format!("writes go to chain {}", node.chain_id()),
        });
        output::notes("note", notes);
        let is_on_node = node.is_some();
        let server = Server::open(options, node)?;
        if is_on_node && server.registry().is_none() {
            output::notes("note", [NO_REGISTRY]);
        }
        let stop = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // A second signal does not wait for the first.
            flag::register_conditional_default(signal, stop.clone())?;
            flag::register(signal, stop.clone())?;
        }
        output::report(
            &Serving {
                link: server.link(),
                data,
            },
            json,
        )?;
        server.run_until(&stop, |found| output::notes("divergence", [found]))?;
        Ok(false)
    }
}

/// Secrets come from the environment, since other users can read a command line.
fn secret(name: &str) -> Option<String> {
    std::env::var_os(name).map(|it| it.to_string_lossy().into_owned())
}

fn account_tokens(list: &str) -> Result<Vec<(Address, String)>, &'static str> {
    let pair = |text: &str| {
        let (account, token) = text.split_once('=')?;
        Some((account.trim().parse().ok()?, token.trim().to_owned()))
    };
    let pairs: Option<_> = list.split_terminator(',').map(pair).collect();
    pairs.ok_or("INSTAR_ACCOUNT_TOKENS takes ADDRESS=TOKEN, with commas between several")
}
