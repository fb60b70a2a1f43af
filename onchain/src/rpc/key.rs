//! The keys that sign transactions.

use std::fmt;
use std::path::Path;

use alloy_primitives::{Address, B256, Bytes, Signature, TxKind, U256, keccak256};
use alloy_rlp::Encodable;
use k256::ecdsa::SigningKey;

use crate::ChainError;

/// A private key. Nothing gives it back or shows it, errors included.
#[derive(Clone)]
pub struct Key {
    secret: SigningKey,
    address: Address,
}

/// A transaction of EIP-1559, with no value and no access list.
pub(super) struct Unsigned<'a> {
    pub(super) chain_id: u64,
    pub(super) nonce: u64,
    pub(super) tip: u64,
    pub(super) max_fee: u64,
    pub(super) gas: u64,
    pub(super) to: Option<Address>,
    pub(super) data: &'a Bytes,
}

impl Unsigned<'_> {
    /// Its type, and the list of its fields with these after them.
    fn encode(&self, signature: &[&dyn Encodable]) -> Vec<u8> {
        const TYPE: u8 = 2;
        let (to, value, access_list) = (TxKind::from(self.to), U256::ZERO, Vec::<Bytes>::new());
        let fields: [&dyn Encodable; 9] = [
            &self.chain_id,
            &self.nonce,
            &self.tip,
            &self.max_fee,
            &self.gas,
            &to,
            &value,
            self.data,
            &access_list,
        ];
        let mut bytes = vec![TYPE];
        alloy_rlp::encode_list::<_, dyn Encodable>(&[&fields, signature].concat(), &mut bytes);
        bytes
    }
}

impl Key {
    fn new(secret: &[u8]) -> Option<Self> {
        let secret = SigningKey::from_slice(secret).ok()?;
        let address = Address::from_private_key(&secret);
        Some(Self { secret, address })
    }

    /// Reads 64 hexadecimal digits, with or without `0x`.
    pub fn from_hex(text: &str) -> Result<Self, ChainError> {
        let bytes: Option<B256> = text.trim().parse().ok();
        let complaint = "it is not a private key, which has 64 hexadecimal digits and is not zero";
        bytes
            .and_then(|bytes| Self::new(&bytes[..]))
            .ok_or_else(|| ChainError(complaint.to_owned()))
    }

    /// Decrypts a keystore file, as geth, ethers and `cast wallet` write them.
    pub fn from_keystore(path: &Path, password: &str) -> Result<Self, ChainError> {
        let complain = |cause: &str| ChainError(format!("{}: {cause}", path.display()));
        let text =
            std::fs::read(path).map_err(|error| complain(&format!("cannot read it: {error}")))?;
        // The library slices these unchecked, and its own errors may quote the file.
        let mut json: serde_json::Value = serde_json::from_slice(&text).unwrap_or_default();
        let capitalised = json.as_object_mut().and_then(|it| it.remove("Crypto"));
        let is_from_ethers = capitalised.map(|crypto| json["crypto"] = crypto).is_some();
        let crypto = &json["crypto"];
        let key_length = crypto["kdfparams"]["dklen"].as_u64();
        let nonce_length = crypto["cipherparams"]["iv"].as_str().map(str::len);
        if key_length < Some(32) || nonce_length < Some(32) {
            return Err(complain(
                "it is not a keystore file; `cast wallet import` makes one",
            ));
        }
        // It reads only files, and only `crypto`. The copy is as encrypted as the original.
        let copy = || {
            let file = tempfile::NamedTempFile::new()?;
            std::fs::write(&file, json.to_string()).map(|()| file)
        };
        let copy = is_from_ethers.then(copy).transpose();
        let copy = copy
            .map_err(|error| complain(&format!("cannot make a temporary copy of it: {error}")))?;
        let secret =
            eth_keystore::decrypt_key(copy.as_ref().map_or(path, |it| it.path()), password);
        secret.ok().and_then(|it| Self::new(&it)).ok_or_else(|| {
            complain("cannot decrypt it; the password is wrong, or the file is damaged")
        })
    }

    /// Its account.
    pub fn address(&self) -> Address {
        self.address
    }

    pub(super) fn sign(&self, transaction: &Unsigned) -> Result<Bytes, ChainError> {
        let hash = keccak256(transaction.encode(&[]));
        let signature = self.secret.sign_prehash_recoverable(&hash[..]);
        let signature = signature.map_err(|error| ChainError(format!("cannot sign: {error}")))?;
        let signature = Signature::from(signature);
        let signed = transaction.encode(&[&signature.v(), &signature.r(), &signature.s()]);
        Ok(signed.into())
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Key of {}", self.address())
    }
}
