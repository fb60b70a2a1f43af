//! `instar serve`

use std::fmt;
use std::path::PathBuf;

use alloy_primitives::Address;
use clap::Args;
use instar_onchain::EthereumNode;
use instar_service::{Options, Server};
use serde::Serialize;

use super::Found;
use super::connection::NodeArgs;
use crate::output;

/// Serve the REST API and the panels, on the embedded chain or on a node
#[derive(Args)]
#[command(after_help = "\
Each write needs the token in the link that this prints. INSTAR_TOKEN sets it.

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
    /// Share the models and cases of the party whose /service shows this registry
    #[arg(long, value_name = "ADDRESS", requires = "rpc_url")]
    registry: Option<Address>,
    /// Look for that registry's models from this block on
    #[arg(long, value_name = "N", requires = "registry")]
    from_block: Option<u64>,
    /// Report a due timer only before a step in its case, and never unasked
    #[arg(long)]
    leave_timers: bool,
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
        options.token =
            std::env::var_os("INSTAR_TOKEN").map(|it| it.to_string_lossy().into_owned());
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
        let server = Server::open(options, node)?;
        output::report(
            &Serving {
                link: server.link(),
                data,
            },
            json,
        )?;
        Err(server
            .run(|found| output::notes("divergence", [found]))
            .into())
    }
}
