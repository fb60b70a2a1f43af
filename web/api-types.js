// Writes api.d.ts, the types of the service's JSON, from its /openapi.json.
//
//   node api-types.js [--check]

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { compile } from "json-schema-to-typescript";
import { instar } from "./tests/support.js";

const FILE = new URL("api.d.ts", import.meta.url);

/** @returns {Promise<string>} */
async function description() {
  const data = await mkdtemp(join(tmpdir(), "instar-"));
  const service = spawn(instar, ["serve", "--port=0", "--data", data], { env: {}, stdio: ["ignore", "pipe", "inherit"] });
  try {
    for await (const line of createInterface(service.stdout)) {
      return await (await fetch(new URL("/openapi.json", line.split(" ").pop()))).text();
    }
    throw new Error("the service did not start");
  } finally {
    if (service.kill()) await once(service, "exit");
    await rm(data, { recursive: true });
  }
}

// A reference with anything beside it would become a copy of its type, under a new name.
const { components } = JSON.parse(await description(), (_, value) =>
  value?.$ref ? { $ref: value.$ref.replace("components/schemas", "$defs") } : value,
);
const names = Object.keys(components.schemas).filter((name) => !name.startsWith("Page_"));
const types = await compile({ $defs: components.schemas, anyOf: names.map((name) => ({ $ref: `#/$defs/${name}` })) }, "Json", {
  additionalProperties: false,
  bannerComment: "// Written by `npm run types` from the service's /openapi.json. Do not edit.",
  style: { printWidth: 120 },
});

if (!process.argv.includes("--check")) {
  await writeFile(FILE, types);
} else if ((await readFile(FILE, "utf8")) !== types) {
  console.error("api.d.ts is not what the service describes: run `npm run types`");
  process.exitCode = 1;
}
