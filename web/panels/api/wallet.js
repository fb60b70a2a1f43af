// The browser's wallet, as EIP-1193 has it. The service prepares the transactions, and the wallet signs and sends them.

import { session } from "../session.js";
import { NO_FUNDS, Refusal } from "./refusal.js";
import { read, until } from "./request.js";

/** @import { Deployment, Event, Unsigned } from "../../api.js" */

/**
 * @typedef {object} Provider
 * @property {(call: { method: string, params?: unknown[] }) => Promise<any>} request
 * @property {(event: string, listener: (value: any) => void) => void} on
 */

/** @typedef {{ transactionHash: string, blockNumber: string, gasUsed: string, status: string, logs: unknown[] }} Mined */

const USER_REJECTED = 4001;
const CONNECTED = "instar.wallet";

/** @returns {Provider | undefined} */
const provider = () => Reflect.get(window, "ethereum");

/** @type {(method: string, ...params: unknown[]) => Promise<any>} */
const ask = async (method, ...params) => provider()?.request({ method, params });

/** @type {(error: any) => boolean} */
const isDeclined = (error) => error?.code === USER_REJECTED;

export const hasWallet = () => Boolean(provider());

/** Follows the wallet's accounts, and takes up those that the user has shared before. A locked wallet may never say. */
export async function followWallet() {
  provider()?.on("accountsChanged", (accounts) => localStorage.getItem(CONNECTED) && session.connect(accounts));
  if (localStorage.getItem(CONNECTED)) session.connect((await ask("eth_accounts").catch(() => [])) ?? []);
}

export async function connectWallet() {
  /** @type {string[]} */
  const accounts = await ask("eth_requestAccounts").catch((cause) => {
    const words = isDeclined(cause) ? "You declined in the wallet." : "The wallet did not connect. Open and unlock it.";
    throw new Error(words, { cause });
  });
  if (accounts.length === 0) throw new Error("The wallet has shared no account.");
  localStorage.setItem(CONNECTED, "true");
  session.connect(accounts);
  session.actor = accounts[0].toLowerCase();
}

/**
 * Has the wallet send what `prepare` gives. Once the service has seen that, gives what the panels need of an answer.
 * @param {() => Promise<Unsigned>} prepare
 * @param {(progress: string) => void} say
 */
export async function sign(prepare, say) {
  const { chainId, transactions, digest } = await prepare();
  const chain = `0x${chainId.toString(16)}`;
  await enterChain(chain);
  /** @type {Mined[]} */
  const receipts = [];
  for (const [index, transaction] of transactions.entries()) {
    const which = transactions.length > 1 ? `transaction ${index + 1} of ${transactions.length}` : "the transaction";
    say(`Confirm ${which} in your wallet.`);
    const hash = await ask("eth_sendTransaction", { ...transaction, chainId: chain }).catch(async (cause) => {
      // A wallet refuses what would fail. Here and below, the service is asked again so that it says why.
      if (!isDeclined(cause)) await prepare();
      throw new Error(whyUnsent(cause, index > 0), { cause });
    });
    say(`Waiting for ${which} to be mined…`);
    const receipt = await mined(hash, transaction.from);
    receipts.push(receipt);
    if (Number(receipt.status) === 0) break;
  }
  const last = receipts.at(-1);
  if (last) await until(async () => (await read("/service")).block >= Number(last.blockNumber));
  if (last && Number(last.status) === 0) {
    await prepare();
    throw new Refusal({ error: "overtaken", message: "" });
  }
  return { ...(await until(() => outcome(receipts, transactions[0]?.from))), digest };
}

/** @param {string} chainId */
async function enterChain(chainId) {
  const isThere = async () => Number(await ask("eth_chainId").catch(() => undefined)) === Number(chainId);
  if (await isThere()) return;
  await ask("wallet_switchEthereumChain", { chainId }).catch(() => undefined);
  if (await isThere()) return;
  throw new Error(
    `Your wallet is on another network, so nothing was sent. Switch it to the one with the ID ${Number(chainId)}.`,
  );
}

/**
 * @param {any} error
 * @param {boolean} hasBegun
 */
function whyUnsent(error, hasBegun) {
  if (isDeclined(error))
    return `You declined in the wallet, so ${hasBegun ? "this was not finished" : "nothing was sent"}.`;
  if (/insufficient funds/i.test(error?.message)) return NO_FUNDS;
  return "The wallet reports a failure. Before you try again, look in it whether the transaction was sent after all.";
}

/**
 * A wallet lets its user speed a transaction up or cancel it, and either takes its nonce under another hash.
 * @param {string} hash
 * @param {string} sender
 * @returns {Promise<Mined>}
 */
async function mined(hash, sender) {
  /** @type {string | undefined} */
  let nonce;
  let doubts = 0;
  const { receipt } = await until(async () => {
    nonce ??= (await ask("eth_getTransactionByHash", hash))?.nonce;
    const isTaken = Number(await ask("eth_getTransactionCount", sender, "latest")) > Number(nonce);
    const receipt = await ask("eth_getTransactionReceipt", hash);
    // A provider's backends may lag behind each other for a moment.
    return (receipt?.blockNumber || (isTaken && ++doubts > 5)) && { receipt };
  });
  if (receipt) return receipt;
  throw new Error(
    "Your wallet has replaced or cancelled the transaction. Look whether this is done before you try again.",
  );
}

/**
 * @param {Mined[]} receipts
 * @param {string | undefined} actor
 */
async function outcome(receipts, actor) {
  const transactionHash = receipts.at(-1)?.transactionHash;
  /** @type {{ items: Event[] }} */
  const { items } = await read("/events/log", { actor, order: "newest" });
  const own = items.filter((event) => transactionHash && event.transactionHash === transactionHash);
  const pCase = own[0]?.pCase;
  return {
    transactionHash,
    gas: receipts.reduce((sum, { gasUsed }) => sum + Number(gasUsed), 0),
    version: own.find(({ kind }) => kind === "version-published")?.version,
    iFlow: own.length === 0 ? await registered(receipts) : undefined,
    pCase,
    state: pCase ? await read(`/i-data/${pCase}`).catch(() => undefined) : undefined,
    messages: [],
    collisions: own.flatMap(({ kind, message }) => (kind === "collision" ? [message] : [])),
  };
}

/**
 * The model that these transactions have deployed. Its event names no transaction, but their logs name it.
 * @param {Mined[]} receipts
 */
async function registered(receipts) {
  const logs = JSON.stringify(receipts.map((receipt) => receipt.logs)).toLowerCase();
  /** @type {{ items: Deployment[] }} */
  const { items } = await read("/i-flow", { order: "newest" });
  const found = items.find(({ iFlow }) => logs.includes(iFlow.slice(2)));
  return found && { address: found.iFlow };
}
