//! The arguments that choose a node, and the keys with which to send to it.

use std::env;
use std::error::Error;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use alloy_primitives::Address;
use clap::Args;
use instar_client::commands::{Approving, DeploymentRef, SafeFile};
use instar_core::access::Council;
use instar_lockstep::engine::Build;
use instar_models::refuse_assumptions;
use instar_onchain::{EthereumNode, Key, Rpc, RpcOptions};
use instar_runner::NodeTarget;

use crate::output;

pub(crate) type Failure = Box<dyn Error>;

/// There is no flag for it, since other users of a machine can see a command line.
const KEY_VARIABLE: &str = "ETH_PRIVATE_KEY";
const URL_VARIABLE: &str = "ETH_RPC_URL";
const CACHE_VARIABLE: &str = "INSTAR_CACHE";

#[derive(Args)]
#[command(next_help_heading = "Node")]
pub(crate) struct NodeArgs {
    /// The node's JSON-RPC endpoint, over HTTP or HTTPS
    #[arg(long, value_name = "URL", env = URL_VARIABLE, hide_env_values = true)]
    rpc_url: Option<String>,
    /// Stop unless the node is on the chain with this id
    #[arg(long, value_name = "ID")]
    chain: Option<u64>,
    /// A keystore file; may be repeated [default: the keys in ETH_PRIVATE_KEY, separated by commas]
    #[arg(long, value_name = "FILE", env = "ETH_KEYSTORE")]
    keystore: Vec<PathBuf>,
    /// The file with a keystore's password: one for all, or one for each [default: ask]
    #[arg(
        long,
        value_name = "FILE",
        env = "ETH_PASSWORD",
        hide_env_values = true
    )]
    password_file: Vec<PathBuf>,
    /// How long to wait for a transaction to be mined
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
    /// How many blocks a transaction must be in or under before it counts
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    confirmations: u64,
}

#[derive(Args)]
pub(crate) struct DeploymentArg {
    /// The record that `instar deploy` wrote, or the model's ADDRESS or ADDRESS@BLOCK
    #[arg(value_parser = target)]
    pub(crate) deployment: DeploymentRef,
    /// Refuse a model of which anything is not executed as drawn
    #[arg(long)]
    pub(crate) strict: bool,
}

#[derive(Args)]
pub(crate) struct ReuseArg {
    /// Use the shared contracts of this deployment, rather than deploy them again
    #[arg(long, value_name = "DEPLOYMENT", value_parser = target)]
    pub(crate) reuse: Option<DeploymentRef>,
}

#[derive(Args)]
pub(crate) struct StageArgs {
    #[command(flatten)]
    node: NodeArgs,
    #[command(flatten)]
    reuse: ReuseArg,
}

#[derive(Args)]
pub(crate) struct CouncilArgs {
    /// The accounts that are to govern the model, separated by commas
    #[arg(long, value_name = "ADDRESS", value_delimiter = ',', value_parser = checksummed)]
    governors: Vec<Address>,
    /// How many of them must approve a change [default: more than half]
    #[arg(long, value_name = "N", requires = "governors")]
    threshold: Option<u8>,
}

#[derive(Args)]
pub(crate) struct SafeArgs {
    /// Send nothing, and write a Safe's approval to this file, for its Transaction Builder
    #[arg(long, value_name = "FILE", conflicts_with = "apply")]
    pub(crate) safe_file: Option<PathBuf>,
    /// That Safe [default: the one governor that is a contract]
    #[arg(long, value_name = "ADDRESS", requires = "safe_file", value_parser = checksummed)]
    safe: Option<Address>,
}

impl SafeArgs {
    pub(crate) fn approving(self, apply: bool) -> Approving {
        let by_safe = |path| Approving::BySafe(SafeFile::new(path, self.safe));
        self.safe_file.map_or(Approving::if_applied(apply), by_safe)
    }
}

/// Where commands keep what they have read from nodes. An empty `INSTAR_CACHE` turns that off.
fn cache_folder() -> Option<PathBuf> {
    let folder = |name| {
        env::var_os(name)
            .filter(|it| !it.is_empty())
            .map(PathBuf::from)
    };
    if env::var_os(CACHE_VARIABLE).is_some() {
        return folder(CACHE_VARIABLE);
    }
    let base = folder("XDG_CACHE_HOME").or(folder("LOCALAPPDATA"));
    Some(
        base.or(folder("HOME").map(|home| home.join(".cache")))?
            .join("instar"),
    )
}

pub(crate) fn target(text: &str) -> Result<DeploymentRef, std::convert::Infallible> {
    Ok(DeploymentRef::new(text))
}

/// A governor with a mistyped address may lock a model for good.
fn checksummed(text: &str) -> Result<Address, String> {
    let is_mixed = text
        .get(2..)
        .is_some_and(|digits| digits != digits.to_lowercase() && digits != digits.to_uppercase());
    match is_mixed {
        true => Address::parse_checksummed(text, None).map_err(|error| error.to_string()),
        false => text
            .parse()
            .map_err(|_| "an address is 0x and 40 hexadecimal digits".to_owned()),
    }
}

impl DeploymentArg {
    /// The deployment, unless the reading is strict and it has assumptions.
    pub(crate) fn allowed(&self, node: &mut dyn EthereumNode) -> Result<&DeploymentRef, Failure> {
        if self.strict {
            let ledger = self.deployment.open(node)?;
            refuse_assumptions(ledger.site().flow, &ledger.assumptions()?)?;
        }
        Ok(&self.deployment)
    }
}

impl CouncilArgs {
    pub(crate) fn council(self) -> Option<Council> {
        let Self {
            governors,
            threshold,
        } = self;
        let majority = u8::try_from(governors.len() / 2 + 1).unwrap_or(u8::MAX);
        (!governors.is_empty()).then(|| Council {
            governors,
            threshold: threshold.unwrap_or(majority),
        })
    }
}

impl StageArgs {
    /// What `perform` makes of the node. Nothing, if none is named or the oracle runs alone.
    pub(crate) fn with<T>(
        &self,
        build: Option<&Build>,
        perform: impl FnOnce(NodeTarget) -> Result<T, instar_models::Error>,
    ) -> Result<Option<T>, Failure> {
        let reuse = self.reuse.reuse.as_ref();
        let Some(build) = build else {
            return match self.node.is_explicit() {
                true => Err("--oracle-only uses no node; leave out --rpc-url".into()),
                false => Ok(None),
            };
        };
        let node = match reuse {
            Some(_) => Some(self.node.require(true)?),
            None => self.node.connect()?,
        };
        // The environment alone may have chosen the node.
        let chains = node.iter().map(EthereumNode::chain_id);
        output::notes(
            "note",
            chains.map(|id| format!("this sends transactions to chain {id}")),
        );
        Ok(node
            .map(|mut node| {
                perform(NodeTarget {
                    node: &mut node,
                    build,
                    reuse,
                })
            })
            .transpose()?)
    }
}

impl NodeArgs {
    /// The node with its keys, if one is named.
    pub(crate) fn connect(&self) -> Result<Option<Rpc>, Failure> {
        self.url().map(|_| self.require(true)).transpose()
    }

    /// The node, which must be named. Keys are read only if something is to be sent.
    pub(crate) fn require(&self, sends: bool) -> Result<Rpc, Failure> {
        let url = self
            .url()
            .ok_or("this needs a node; give --rpc-url, or set ETH_RPC_URL")?;
        let options = RpcOptions {
            chain_id: self.chain,
            timeout: Duration::from_secs(self.timeout),
            confirmations: self.confirmations,
            ..RpcOptions::default()
        };
        let keys = if sends { self.keys()? } else { Vec::new() };
        Ok(Rpc::connect(url, keys, options)?.with_cache(cache_folder()))
    }

    /// Whether the command line names a node, rather than the environment.
    pub(crate) fn is_explicit(&self) -> bool {
        self.rpc_url != env::var(URL_VARIABLE).ok()
    }

    fn url(&self) -> Option<&str> {
        self.rpc_url.as_deref().filter(|url| !url.is_empty())
    }

    fn keys(&self) -> Result<Vec<Key>, Failure> {
        if self.keystore.is_empty() {
            let text = env::var(KEY_VARIABLE).unwrap_or_default();
            let keys = text
                .split(',')
                .filter(|key| !key.trim().is_empty())
                .map(Key::from_hex);
            return keys
                .map(|key| key.map_err(|why| format!("{KEY_VARIABLE}: {why}").into()))
                .collect();
        } else if self.password_file.len() > 1 && self.password_file.len() != self.keystore.len() {
            return Err("give one --password-file for all keystores, or one for each".into());
        }
        let open = |(number, keystore): (usize, &PathBuf)| {
            let password = match self
                .password_file
                .get(number)
                .or(self.password_file.first())
            {
                // The path is not shown, in case somebody has put the password itself in its place.
                Some(file) => std::fs::read_to_string(file)
                    .map_err(|error| format!("cannot read the password file: {error}"))?,
                None if io::stdin().is_terminal() => {
                    rpassword::prompt_password(format!("Password of {}: ", keystore.display()))?
                }
                None => return Err(
                    "there is no terminal to ask for the keystore's password; give --password-file"
                        .into(),
                ),
            };
            Ok(Key::from_keystore(
                keystore,
                password.trim_end_matches(['\r', '\n']),
            )?)
        };
        self.keystore.iter().enumerate().map(open).collect()
    }
}
