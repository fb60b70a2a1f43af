// Deploys the token and the escrow, and prints the policy that gives the escrow its role.

import { readFileSync } from "node:fs";
import { parseAbi, type Hex } from "viem";
import { mined } from "../chain.ts";
import { buyer, deployer, escrow, escrowAbi, token } from "./contracts.ts";

function code(name: string): Hex {
  return `0x${readFileSync(new URL(`../build/escrow_${name}_sol_${name}.bin`, import.meta.url), "utf8")}`;
}

const abi = parseAbi(["constructor(address holder, uint256 supply)"]);
await mined(deployer.deployContract({ abi, bytecode: code("Token"), args: [buyer.account.address, 1000n], nonce: 0 }));
await mined(deployer.deployContract({ abi: escrowAbi, bytecode: code("Escrow"), args: [token], nonce: 1 }));

console.log(`{
  Buyer is case-creator;
  Escrow is held by ${escrow};
  Buyer nominates Seller not in Buyer
}`);
