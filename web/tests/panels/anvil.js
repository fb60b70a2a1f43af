// A development node on loopback, the parties that share it, and a stand-in for a browser's wallet.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { root } from "../support.js";
import { eventually } from "./actions.js";
import { visit } from "./visit.js";

/** @import { Browser, Page } from "playwright-core" */

/** The script in `.bin` would leave the node running when it is killed. */
async function binary() {
  const packages = join(root, "onchain/node_modules/@foundry-rs");
  const native = (await readdir(packages)).find((name) => name.startsWith("anvil-"));
  assert.ok(native, "run `npm ci` in onchain/");
  return join(packages, native, "bin/anvil");
}

/** @param {import("node:test").TestContext} test */
export async function anvil(test) {
  const flags = ["--host", "127.0.0.1", "--port", "0", "--hardfork", "osaka"];
  const node = spawn(await binary(), flags, { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(node, "exit");
  test.after(async () => {
    node.kill("SIGKILL");
    await exited;
  });
  /** @type {string[]} */
  const keys = [];
  let url = "";
  for await (const line of createInterface(node.stdout)) {
    keys.push(...(line.match(/(?<=\) )0x[0-9a-f]{64}$/) ?? []));
    url = line.replace("Listening on ", "http://");
    if (url !== line) break;
  }
  node.stdout.resume();

  /** @type {(method: string, params?: unknown[]) => Promise<{ result?: any, error?: object }>} */
  const rpc = async (method, params = []) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    return (await fetch(url, { method: "POST", headers: { "Content-Type": "application/json" }, body })).json();
  };
  /** @type {string[]} */
  const accounts = (await rpc("eth_accounts")).result;

  return {
    rpc,
    accounts,
    /** From now on a transaction waits until the test mines it. */
    slowDown: () => rpc("evm_setAutomine", [false]),
    /** @param {number} number */
    pending: (number) => eventually(async () => Number((await rpc("txpool_status")).result.pending), number),
    mine: () => rpc("evm_mine"),

    /**
     * A service with the keys of these accounts, and a tab on it.
     * @param {Browser} browser
     * @param {number[]} own
     * @param {{ joining?: { api: (request: string) => Promise<any> }, failures?: number[], flags?: string[] }} [options]
     */
    async party(browser, own, { joining, failures, flags = [] } = {}) {
      const host = await joining?.api("GET /service");
      const shared = host ? [`--registry=${host.registry}`, `--from-block=${host.fromBlock}`] : [];
      const env = own.length > 0 ? { ETH_PRIVATE_KEY: own.map((index) => keys[index]).join(",") } : {};
      return visit(test, browser, { flags: ["--rpc-url", url, ...shared, ...flags], env, failures });
    },

    /**
     * Gives a tab an EIP-1193 provider. The node signs what that sends, with the key of this account.
     * @param {Page} page
     * @param {number} index
     */
    async wallet(page, index) {
      const wallet = {
        chainId: "0x7a69",
        /** What its user does when asked to confirm: `true` confirms. */
        confirm: async () => true,
        /** @type {object[]} */
        sent: [],
      };
      /** @type {(call: { method: string, params: any[] }) => Promise<object>} */
      const answer = async ({ method, params }) => {
        if (["eth_accounts", "eth_requestAccounts"].includes(method)) return { result: [accounts[index]] };
        if (method === "eth_chainId") return { result: wallet.chainId };
        if (method !== "eth_sendTransaction" && method !== "wallet_switchEthereumChain") return rpc(method, params);
        if (!(await wallet.confirm())) return { error: { code: 4001, message: "User rejected the request." } };
        if (method === "wallet_switchEthereumChain") return { result: void (wallet.chainId = params[0].chainId) };
        assert.equal(params[0].from, accounts[index]);
        wallet.sent.push(params[0]);
        return rpc(method, params);
      };
      await page.exposeFunction("askWallet", answer);
      await page.addInitScript(() => {
        const request = async (/** @type {object} */ call) => {
          const { result, error } = await Reflect.get(window, "askWallet")(call);
          return error ? Promise.reject(error) : result;
        };
        /** @type {(type: string, listener: (value: unknown) => void) => void} */
        const on = (type, listener) => addEventListener(type, (event) => listener(Reflect.get(event, "detail")));
        Reflect.set(window, "ethereum", { request, on });
      });
      await page.reload();
      return wallet;
    },
  };
}

/**
 * Lets the next write reach the service, and loses its answer on the way back.
 * @param {Page} page
 */
export async function loseAnAnswer(page) {
  const loss = { hasHappened: false };
  let isTaken = false;
  await page.route(/\/(i-data|i-flow)\//, async (route) => {
    const request = route.request();
    if (isTaken || request.method() === "GET" || request.postDataJSON().dryRun) return route.fallback();
    isTaken = true;
    await route.fetch();
    loss.hasHappened = true;
    await route.abort("connectionreset");
  });
  return loss;
}
