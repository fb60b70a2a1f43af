// A development node with its well-known accounts. A real program takes its keys from a wallet.

import {
  createWalletClient,
  http,
  publicActions,
  type Hash,
  type TransactionReceipt,
  type Account,
  type Client,
  type PublicActions,
  type Transport,
  type WalletActions,
} from "viem";
import { mnemonicToAccount } from "viem/accounts";
import { foundry } from "viem/chains";

const MNEMONIC = "test test test test test test test test test test test junk";

export type Party = Client<Transport, typeof foundry, Account> &
  PublicActions<Transport, typeof foundry, Account> &
  WalletActions<typeof foundry, Account>;

/** The node at `ETH_RPC_URL`, as one of its funded accounts. */
export function party(addressIndex: number): Party {
  const account = mnemonicToAccount(MNEMONIC, { addressIndex });
  const transport = http(process.env["ETH_RPC_URL"], { retryCount: 0 });
  return createWalletClient({ account, chain: foundry, transport, pollingInterval: 50 }).extend(publicActions);
}

/** Waits for a transaction, and fails if it reverted. */
export async function mined(sent: Promise<Hash>): Promise<TransactionReceipt> {
  const receipt = await party(0).waitForTransactionReceipt({ hash: await sent });
  if (receipt.status !== "success") throw new Error(`${receipt.transactionHash} reverted`);
  return receipt;
}
