//! A model as the bytes that the interpreter reads. `docs/contracts.md` gives the format.

mod emit;
mod node;
mod pages;
mod variables;

use alloy_primitives::Address;
use indexmap::IndexSet;
use instar_semantics::encoding::{Label, Model, NodeIndex};

/// STOP, and the version of the format.
pub(crate) const PAGE_HEADER: [u8; 2] = [0, 1];

/// The list of nodes, at 40 bytes each, has to fit in a page.
const MAX_NODES: u16 = 600;

/// Why a model cannot be put on a chain.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{culprit} cannot be put on the chain: {fault}")]
pub struct Unencodable {
    culprit: Label,
    fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
enum Fault {
    #[error("it has more than {MAX_NODES} processes and sub-processes; split the model")]
    TooManyNodes,
    #[error("its scripts take more than a megabyte; move some of them into a sub-process")]
    TooManyPages,
    #[error("a statement, condition or string takes more than a contract's 24 KB; split it up")]
    TooLong,
    #[error("it has more than 16 imports; spread them over several tasks")]
    TooManyImports,
    #[error("its script names a variable or a local that is not declared")]
    Undeclared,
    #[error("its script has a type or a conversion that the language lacks")]
    IllTyped,
}

impl Fault {
    fn of(self, culprit: &Label) -> Unencodable {
        Unencodable {
            culprit: culprit.clone(),
            fault: self,
        }
    }
}

/// All that registering a model puts on the chain.
pub(crate) struct Encoded {
    /// The first page of the root's table, which is part of the version.
    pub(crate) root: Vec<u8>,
    /// The other pages of all tables.
    pub(crate) pages: IndexSet<Vec<u8>>,
    pub(crate) node_count: u16,
    /// Where in the root's table the nodes are listed.
    pub(crate) directory: u32,
}

/// Encodes a model, given each node's factory and where a page with some data will be.
pub(crate) fn encode(
    model: &Model,
    factory: impl Fn(NodeIndex) -> Address,
    address_of: impl Fn(&[u8]) -> Address,
) -> Result<Encoded, Unencodable> {
    let blame_root = |fault: Fault| fault.of(model.root().label());
    let node_count = u16::try_from(model.nodes().count()).ok();
    let node_count = node_count.filter(|&count| count <= MAX_NODES);
    let node_count = node_count.ok_or_else(|| blame_root(Fault::TooManyNodes))?;

    let mut pages = IndexSet::new();
    let mut store = |page: Vec<u8>| {
        let address = address_of(&page);
        pages.insert(page);
        address
    };
    let mut directory = Vec::new();
    for (index, node) in model.nodes() {
        let table = if index == NodeIndex::ROOT {
            Address::ZERO
        } else {
            let first = node::table(node)?.link(&mut store);
            store(first)
        };
        directory.extend(table);
        directory.extend(factory(index));
    }
    let mut root = node::table(model.root())?;
    let directory = root.place(&directory).map_err(blame_root)?;
    Ok(Encoded {
        root: root.link(&mut store),
        pages,
        node_count,
        directory,
    })
}

/// The lowest `N` bytes of a number, highest first.
fn low_bytes<const N: usize>(number: u64) -> [u8; N] {
    std::array::from_fn(|n| number.to_be_bytes()[8 - N + n])
}
