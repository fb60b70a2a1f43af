// Takes a claim through corpus/models/expenses.bpmn, with the bindings of its deployment.

import { mined, party } from "../chain.ts";
import { checkIn, readCase, start, startedCase, variablesOf } from "../generated/expenses.ts";

const client = party(1);

const claim = start("start", {
  trip: "Oslo",
  "receipts[].purpose": ["taxi", "hotel"],
  "receipts[].price": ["20.50", "230.01"],
});
const root = startedCase((await mined(client.writeContract(claim))).logs);

let found = await readCase(client, root);
console.log(`claimed ${variablesOf(found, "Expenses").total}`);

await mined(client.writeContract(checkIn(found, "Review", { approved: true })));
await mined(client.writeContract(checkIn(found, "Refund", {})));

found = await readCase(client, root);
console.log(found.ended ? "refunded" : "still running");
