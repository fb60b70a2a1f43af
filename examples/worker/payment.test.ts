// Two workers charge the cards of `payment.bpmn`, through a payment provider that fails once.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { request } from "./service.ts";
import { work, type Handler } from "./worker.ts";

await test("each card is charged once, and a job that was given back is done later", async () => {
  const bpmn = readFileSync(new URL("payment.bpmn", import.meta.url), "utf8");
  const model = await request<{ iFlow: { address: string } }>("POST", "/interpreter/models", { bpmn, inferInputs: true });
  for (const amount of ["20", "35", "900"]) {
    await request("POST", `/i-flow/p-cases/${model.iFlow.address}`, { inputParameters: [amount] });
  }

  const charged: unknown[] = [];
  let isDown = true;
  const charge: Handler = async (variables) => {
    const amount = variables.get("amount");
    if (amount === "35" && isDown) throw new Error("the provider is down");
    charged.push(amount);
    return { approved: Number(amount) < 500 };
  };

  const both = await Promise.all([work("charge-card", "w1", charge), work("charge-card", "w2", charge)]);
  assert.deepEqual(new Set(both.flatMap((it) => it.errors).map(String)), new Set(["Error: the provider is down"]));
  isDown = false;
  assert.deepEqual(await work("charge-card", "w2", charge), { done: 1, errors: [] });
  assert.deepEqual(await work("charge-card", "w1", charge), { done: 0, errors: [] });

  assert.deepEqual(charged.toSorted(), ["20", "35", "900"]);
  const { items } = await request<{ items: { id: string; caseNumber: number }[] }>("GET", "/worklist");
  assert.deepEqual(items.map(({ id, caseNumber }) => [id, caseNumber]), [["Call", 3]]);
});
