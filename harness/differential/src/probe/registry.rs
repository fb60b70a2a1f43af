//! What the registry does for anybody, as `docs/contracts.md` describes it.

use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use instar_core::world::Edition;
use instar_generate::Choose;
use instar_onchain::bindings::second::{
    AnnouncedBy, Missing, createEditorCall, getOriginCall, storeFirstPageCall,
};
use instar_onchain::bindings::{Misuse, Registry};

use super::prober::{Prober, STRANGER, Verdict, log, require, same_log};

/// The most runtime code that a contract may have (EIP-170).
pub(super) const MAX_CODE: usize = 24_576;
/// The first byte of a page.
const MARK: u8 = 0xfe;

impl Prober<'_> {
    pub(super) fn registry(&mut self) -> Verdict {
        self.origins()?;
        let (registry, length) = (self.platform.registry, self.u.below(100));
        let data = Bytes::from_iter((0..length).map(|_| self.u.pick(&[1, 0, 0xff])));
        let (source, piece) = (keccak256(&data), U256::from(self.u.below(3)));
        let announced = Registry::SourceAnnounced {
            source,
            sender: STRANGER,
            piece,
            data: data.clone(),
        };
        let mut logs = vec![log(registry, &announced)];
        let key = keccak256((source, STRANGER).abi_encode());
        logs.extend(
            self.is_current()
                .then(|| log(registry, &AnnouncedBy { key })),
        );
        let call = Registry::announceCall {
            source,
            piece,
            data,
        };
        same_log("announce", &self.send(STRANGER, registry, &call)?, &logs)?;

        let too_long = Registry::storePageCall {
            data: vec![1; MAX_CODE - 1].into(),
        };
        self.refuse(STRANGER, registry, &too_long, &Misuse::CreationFailed {})?;
        let Some(editor) = self.builds[0].0.editor().filter(|_| self.is_current()) else {
            return Ok(());
        };
        let creation = editor.clone();
        self.send(STRANGER, registry, &createEditorCall { creation })?;

        let (data, count) = (call.data, self.u.pick(&[1, 2, 3]));
        let page = Registry::storePageCall { data: data.clone() };
        let page = self.store(&page, &[&[MARK, 0], &data[..]].concat())?;
        let mut others = vec![page; count.into()];
        let first_page = |others: &[Address]| storeFirstPageCall {
            data: data.clone(),
            others: others.iter().flat_map(|it| it.0.0).collect(),
        };
        let call = first_page(&others);
        self.store(&call, &[&[MARK, count], &data[..], &call.others].concat())?;
        others[self.u.below(count.into())] = STRANGER;
        self.refuse(
            STRANGER,
            registry,
            &first_page(&others),
            &Missing { account: STRANGER },
        )
    }

    /// Stores a page that has this code twice, and gives its address.
    fn store<C: SolCall<Return = Address>>(&mut self, call: &C, code: &[u8]) -> Verdict<Address> {
        let registry = self.platform.registry;
        let output = self.send(STRANGER, registry, call)?.exit.output()?;
        let account = Address::from_word(B256::try_from(&output[..]).unwrap_or_default());
        self.ask(registry, call, &account)?;
        self.ask(
            registry,
            &Registry::getCodeCall { account },
            &code.to_vec().into(),
        )?;
        Ok(account)
    }

    fn origins(&mut self) -> Verdict {
        let Self {
            platform, builds, ..
        } = *self;
        let own = [platform.factory, platform.registry].map(|it| (builds[0].0, it));
        let parts = platform.parts().each().map(|(_, it)| (builds[1].0, it));
        for (build, account) in own.into_iter().chain(parts) {
            if build.edition() > Edition::FIRST {
                let output = self
                    .send(STRANGER, account, &getOriginCall)?
                    .exit
                    .output()?;
                let edition =
                    getOriginCall::abi_decode_returns_validate(&output).map(|it| it.edition);
                require(edition == Ok(build.edition().number()), || {
                    format!("`getOrigin` of {account} gave {output}")
                })?;
            }
        }
        Ok(())
    }
}
