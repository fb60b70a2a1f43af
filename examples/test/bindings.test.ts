// Generated bindings, on a model with every kind of type and with names that look like code.

import assert from "node:assert/strict";
import { test } from "node:test";
import { mined, party } from "../chain.ts";
import * as first from "../generated/awkward-1.ts";
import * as changed from "../generated/awkward-2.ts";
import * as expenses from "../generated/expenses.ts";
import * as released from "../generated/released.ts";

const client = party(5);

async function started(): Promise<changed.Case> {
  const { logs } = await mined(client.writeContract(changed.start("Begin", {})));
  return changed.readCase(client, changed.startedCase(logs));
}

await test("names stay text", () => {
  assert.equal(changed.steps["__proto__"].name, '*/ "; throw 1; // `${x}` </script> \\ \u202e\u{1f600}');
  assert.ok(Object.hasOwn(changed.steps, "__proto__"));
});

await test("values of every type reach the chain and come back, under the indexes of a changed model", async () => {
  let found = await started();
  await mined(client.writeContract(changed.checkIn(found, "Added", {})));
  const [note, who] = ["é\n\"😀", client.account.address];
  const inputs = { r: "High", s: -128n, t: "0x01020304", w: who, n: note, b: [2n ** 255n, 0n] } as const;
  const decisions = [["Split_Show", "Split_Each"]] as const;
  await mined(client.writeContract(changed.checkIn(found, "__proto__", inputs, { decisions })));

  found = await changed.readCase(client, found.root);
  const shown = { risk: "High", small: -128n, note, bids: inputs.b };
  assert.deepEqual(await changed.checkOut(client, found, "Show"), shown);
  assert.deepEqual(changed.variablesOf(found, "Awkward"), { ...shown, tag: inputs.t, who });
  await assert.rejects(client.writeContract(changed.checkIn(found, "Other", {})), /NotEnabled/);

  assert.throws(() => changed.checkIn(found, "Inner", {}), /several instances/);
  for (const { account } of found.instances.slice(1)) {
    await mined(client.writeContract(changed.checkIn(found, "Inner", {}, { instance: account })));
  }
  await mined(client.writeContract(changed.checkIn(found, "Show", {})));
  assert.ok((await changed.readCase(client, found.root)).ended);
});

await test("bindings of an earlier version start and read no case of a later one", async () => {
  await assert.rejects(client.writeContract(first.start("Begin", {})), /Stale/);
  await assert.rejects(first.readCase(client, (await started()).root), /on version 2/);
});

await test("wrong ids and inputs are type errors, and no number is rounded", async () => {
  const found = await started();
  // @ts-expect-error There is no such task.
  assert.throws(() => changed.checkIn(found, "Missing", {}));
  // @ts-expect-error Inputs are missing.
  assert.throws(() => changed.checkIn(found, "__proto__", { r: "Low" }), /input s is missing/);
  const claim = { trip: "Oslo", "receipts[].purpose": ["é", ""], "receipts[].price": ["0.10", "0.2"] } as const;
  // @ts-expect-error A decimal is a string.
  expenses.start("start", { ...claim, "receipts[].price": [0.1] });
  assert.throws(() => expenses.start("start", { ...claim, "receipts[].price": ["0.001"] }), /at most 2 places/);
  assert.throws(() => expenses.start("start", { ...claim, "receipts[].purpose": ["é".repeat(32)] }), /63 bytes/);

  const { logs } = await mined(client.writeContract(expenses.start("start", claim)));
  const values = expenses.variablesOf(await expenses.readCase(client, expenses.startedCase(logs)), "Expenses");
  assert.deepEqual([values.total, values["receipts[].purpose"]], ["0.3", ["é", ""]]);
});

await test("a deployment of release 0.1.0 has bindings too", async () => {
  const { logs } = await mined(client.writeContract(released.start("GoodsWanted", {})));
  const found = await released.readCase(client, released.startedCase(logs));
  await mined(client.writeContract(released.checkIn(found, "OrderGoods", {})));
  await assert.rejects(client.writeContract(released.checkIn(found, "OrderGoods", {})), /NotEnabled/);
});
