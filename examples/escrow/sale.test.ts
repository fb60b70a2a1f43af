// Sales through the escrow, and each way in which it must not pay.

import assert from "node:assert/strict";
import { test } from "node:test";
import { erc20Abi, stringToHex, testActions, type Address } from "viem";
import { mined, party, type Party } from "../chain.ts";
import { abi, checkIn, deployment, readCase, start, startedCase, steps, type Case } from "../generated/sale.ts";
import { buyer, deployer, escrow, escrowAbi, seller, token } from "./contracts.ts";

const PRICE = 100n;
const DAY = 86_400;
const stranger = party(4);

const binding = {
  flow: deployment.flow,
  version: deployment.version,
  deposit: steps.Deposit.element,
  pay: steps.Pay.element,
  refund: steps.Refund.element,
};
const bind = (sender: Party): Promise<unknown> =>
  mined(sender.writeContract({ address: escrow, abi: escrowAbi, functionName: "bind", args: [binding] }));

/** The model's ABI names the errors that a case passes up through the escrow. */
function ask(sender: Party, functionName: "deposit" | "pay" | "refund", key: string): Promise<unknown> {
  const both = [...escrowAbi, ...abi];
  return mined(sender.writeContract({ address: escrow, abi: both, functionName, args: [stringToHex(key)] }));
}

/** Of the buyer, the escrow and the seller. */
function balances(): Promise<bigint[]> {
  const of = (owner: Address): Promise<bigint> =>
    buyer.readContract({ address: token, abi: erc20Abi, functionName: "balanceOf", args: [owner] });
  return Promise.all([buyer.account.address, escrow, seller.account.address].map(of));
}

async function order(key: string): Promise<Case> {
  const call = start("Wanted", {}, { key, parties: [["Seller", seller.account.address]] });
  const sale = await readCase(buyer, startedCase((await mined(buyer.writeContract(call))).logs));
  await mined(buyer.writeContract(checkIn(sale, "Order", { offer: PRICE })));
  await mined(buyer.writeContract({ address: token, abi: erc20Abi, functionName: "approve", args: [escrow, PRICE] }));
  return sale;
}

async function pass(days: number): Promise<void> {
  const node = stranger.extend(testActions({ mode: "anvil" }));
  await node.increaseTime({ seconds: days * DAY });
  await node.mine({ blocks: 1 });
}

await test("only its deployer binds the escrow, and only once", async () => {
  await assert.rejects(bind(stranger), /CannotBind/);
  await bind(deployer);
  await assert.rejects(bind(deployer), /CannotBind/);
});

await test("the seller is paid once the buyer has confirmed, and only then", async () => {
  const sale = await order("PO-1");
  await assert.rejects(ask(buyer, "deposit", "PO-0"), /NoSuchCase/);
  await assert.rejects(ask(stranger, "deposit", "PO-1"), /NotTheBuyer/);
  await assert.rejects(buyer.writeContract(checkIn(sale, "Deposit", {})), /NotPerformer/);
  await ask(buyer, "deposit", "PO-1");
  await mined(seller.writeContract(checkIn(sale, "Ship", { ships: true })));
  await assert.rejects(ask(seller, "pay", "PO-1"), /NotEnabled/);
  await assert.rejects(seller.writeContract(checkIn(sale, "Confirm", {})), /NotPerformer/);
  assert.deepEqual(await balances(), [900n, 100n, 0n]);

  await mined(buyer.writeContract(checkIn(sale, "Confirm", {})));
  await assert.rejects(ask(buyer, "refund", "PO-1"), /NotEnabled/);
  await assert.rejects(buyer.writeContract(checkIn(sale, "Pay", {})), /NotPerformer/);
  await ask(stranger, "pay", "PO-1");
  await assert.rejects(ask(seller, "pay", "PO-1"), /Ended/);
  assert.deepEqual(await balances(), [900n, 0n, 100n]);
});

await test("the buyer is refunded if the seller declines", async () => {
  const sale = await order("PO-2");
  await ask(buyer, "deposit", "PO-2");
  await mined(seller.writeContract(checkIn(sale, "Ship", { ships: false })));
  await assert.rejects(ask(seller, "pay", "PO-2"), /NotEnabled/);
  await ask(buyer, "refund", "PO-2");
  assert.deepEqual(await balances(), [900n, 0n, 100n]);
});

await test("a party that stays silent cannot lock the deposit in", async () => {
  const [unshipped, unconfirmed] = [await order("PO-3"), await order("PO-4")];
  await mined(buyer.writeContract({ address: token, abi: erc20Abi, functionName: "approve", args: [escrow, 200n] }));
  await ask(buyer, "deposit", "PO-3");
  await ask(buyer, "deposit", "PO-4");
  await mined(seller.writeContract(checkIn(unconfirmed, "Ship", { ships: true })));

  await pass(7);
  await assert.rejects(seller.writeContract(checkIn(unconfirmed, "NotConfirmed", {})), /NotEnabled/);
  await mined(buyer.writeContract(checkIn(unshipped, "NotShipped", {})));
  await ask(buyer, "refund", "PO-3");
  assert.deepEqual(await balances(), [800n, 100n, 100n]);

  await pass(7);
  await mined(seller.writeContract(checkIn(unconfirmed, "NotConfirmed", {})));
  await ask(seller, "pay", "PO-4");
  assert.deepEqual(await balances(), [800n, 0n, 200n]);
});
