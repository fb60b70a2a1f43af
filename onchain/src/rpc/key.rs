//! The keys that sign transactions.

use std::fmt;
use std::path::Path;

use alloy_consensus::{SignableTransaction, TxEip1559, TxEnvelope};
use alloy_eips::eip2718::Encodable2718;
use alloy_primitives::{Address, B256, Bytes};
use alloy_signer::SignerSync;
use alloy_signer_local::PrivateKeySigner;

use crate::ChainError;

/// A private key. Nothing gives it back or shows it, errors included.
#[derive(Clone)]
pub struct Key(PrivateKeySigner);

impl Key {
    /// Reads 64 hexadecimal digits, with or without `0x`.
    pub fn from_hex(text: &str) -> Result<Self, ChainError> {
        let bytes: Option<B256> = text.trim().parse().ok();
        let signer = bytes.and_then(|bytes| PrivateKeySigner::from_bytes(&bytes).ok());
        let complaint = "it is not a private key, which has 64 hexadecimal digits and is not zero";
        signer
            .map(Self)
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
        let signer = PrivateKeySigner::decrypt_keystore(
            copy.as_ref().map_or(path, |it| it.path()),
            password,
        );
        signer.map(Self).map_err(|_| {
            complain("cannot decrypt it; the password is wrong, or the file is damaged")
        })
    }

    /// Its account.
    pub fn address(&self) -> Address {
        self.0.address()
    }

    pub(super) fn sign(&self, transaction: TxEip1559) -> Result<Bytes, ChainError> {
        let signature = self.0.sign_hash_sync(&transaction.signature_hash());
        let signature = signature.map_err(|error| ChainError(format!("cannot sign: {error}")))?;
        Ok(TxEnvelope::from(transaction.into_signed(signature))
            .encoded_2718()
            .into())
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Key of {}", self.address())
    }
}
