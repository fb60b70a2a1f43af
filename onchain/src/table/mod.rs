//! A model as the bytes that the interpreter reads. `docs/contracts.md` gives the format.

mod emit;
mod header;
mod loose;
mod node;
mod pages;
mod policy;
mod store;
mod terms;
mod variables;

use alloy_primitives::Address;
use header::MAX_INLINE_NODES;
pub(crate) use header::Stored;
use indexmap::IndexMap;
use instar_core::access::Policy;
use instar_core::encoding::{Label, Model, NodeIndex};
use instar_core::versions::Version;
pub(crate) use loose::programs;
pub(crate) use node::host_and_entry;
pub(crate) use policy::follows;
pub(crate) use store::{Page, PageStore, returning};
use terms::MAX_FINGERPRINTS;
pub use terms::has_new_data;

/// The list of nodes, at 40 bytes each, has to fit in a page.
const MAX_NODES: u16 = 600;

/// Why a model cannot be put on a chain.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{culprit} cannot be put on the chain: {fault}")]
pub struct Unencodable {
    culprit: Label,
    fault: Limit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
enum Limit {
    #[error("it has more than {MAX_NODES} processes and sub-processes; split the model")]
    TooManyNodes,
    #[error("its scripts take more than a megabyte; move some of them into a sub-process")]
    TooManyPages,
    #[error("a statement, condition or string takes more than a contract's 24 KB; split it up")]
    TooLong,
    #[error(
        "its guard lists more than {MAX_FINGERPRINTS} states; list fewer, and let those cases move later"
    )]
    TooManyFingerprints,
    #[error("its policy takes more than a contract's 24 KB; write fewer statements")]
    PolicyTooLarge,
    #[error("it has more than 16 imports; spread them over several tasks")]
    TooManyImports,
    #[error("its script names a variable or a local that is not declared")]
    Undeclared,
    #[error("its script has a type or a conversion that the language lacks")]
    IllTyped,
}

impl Limit {
    fn of(self, culprit: &Label) -> Unencodable {
        Unencodable {
            culprit: culprit.clone(),
            fault: self,
        }
    }
}

/// All that registering a model puts on the chain.
pub(crate) struct Encoded {
    /// The first page of the root's table with the directory, which are part of the version.
    pub(crate) root: Vec<u8>,
    /// The other pages of all tables by their addresses, each after those that it names.
    pub(crate) pages: IndexMap<Address, Page>,
    store: PageStore,
    pub(crate) node_count: u16,
    /// Where in the root's table the nodes are listed.
    pub(crate) directory: u16,
}

/// Encodes a model, given each node's factory and the registry that will store the pages.
pub(crate) fn encode(
    model: &Model,
    factories: &[Address],
    page_store: PageStore,
) -> Result<Encoded, Unencodable> {
    let node_count = u16::try_from(model.nodes().count()).ok();
    let node_count = node_count.filter(|&count| count <= MAX_NODES);
    let node_count = node_count.ok_or_else(|| Limit::TooManyNodes.of(model.root().label()))?;

    let mut pages = IndexMap::new();
    let mut store = |page| keep(&mut pages, page_store, page);
    let mut directory = Vec::new();
    for ((index, _), factory) in model.nodes().zip(factories) {
        let table = if index == NodeIndex::ROOT {
            Address::ZERO
        } else {
            let first = node::table(model, index)?.link(&mut store);
            store(first)
        };
        directory.extend(table);
        directory.extend(factory);
    }
    if usize::from(node_count) > MAX_INLINE_NODES {
        directory = store(directory.into()).to_vec();
    }
    let mut root = node::table(model, NodeIndex::ROOT)?;
    let directory = root.append(&directory);
    Ok(Encoded {
        root: root.link(&mut store).bytes(),
        pages,
        store: page_store,
        node_count,
        directory,
    })
}

/// How many bytes a node's table has, if it has one.
pub(crate) fn bytes(model: &Model, node: NodeIndex) -> Option<usize> {
    node::table(model, node).ok().map(|pages| pages.bytes())
}

impl Encoded {
    /// Adds a policy for `model`. Gives its address, or zero for none.
    pub(crate) fn add_policy(
        &mut self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<Address, Unencodable> {
        let page = policy.map(policy::page).transpose();
        let page = page.map_err(|fault| fault.of(model.root().label()))?;
        Ok(page.map_or(Address::ZERO, |page| {
            keep(&mut self.pages, self.store, page.into())
        }))
    }

    /// Adds the terms of a version that may follow `last`. Gives their address, or zero for none.
    pub(crate) fn add_terms(
        &mut self,
        last: &Model,
        version: &Version,
    ) -> Result<Address, Unencodable> {
        let mut store = |page| keep(&mut self.pages, self.store, page);
        let first = terms::terms(last, version)?.map(|terms| terms.link(&mut store));
        Ok(first.map_or(Address::ZERO, store))
    }
}

fn keep(pages: &mut IndexMap<Address, Page>, store: PageStore, page: Page) -> Address {
    let address = store.address(&page);
    pages.insert(address, page);
    address
}

/// The lowest `N` bytes of a number, highest first.
fn low_bytes<const N: usize>(number: u64) -> [u8; N] {
    std::array::from_fn(|n| number.to_be_bytes()[8 - N + n])
}
