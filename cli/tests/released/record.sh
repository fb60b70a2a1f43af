#!/usr/bin/env bash
# Records what a released binary stores and answers, for later releases to open. Needs jq, curl and `npm ci` in onchain/.
#
#   record.sh INSTAR FOLDER ARTIFACTS
#
# FOLDER has the models in `models/`, and ARTIFACTS is that release's `onchain/artifacts`.
set -euo pipefail
instar=$(realpath "$1") folder=$(realpath "$2") artifacts=$(realpath "$3")
anvil=$(echo "$(dirname "$(realpath "$0")")"/../../../onchain/node_modules/@foundry-rs/anvil-*/bin/anvil)
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -r "$work"' EXIT
cp "$folder"/models/* "$work"
cd "$work"

# The rest of the line of a server's output that begins with $2, once it is there.
await() {
  until grep -q "^$2" "$1"; do sleep 0.1; done
  sed -n "s|^$2||p" "$1"
}

record_chain() {
  "$anvil" --host 127.0.0.1 --port 0 --hardfork osaka >anvil.log &
  ETH_RPC_URL=http://$(await anvil.log 'Listening on ')
  ETH_PRIVATE_KEY=$(grep -Eo '0x[0-9a-f]{64}$' anvil.log | sed -n 1,2p | paste -sd,)
  export ETH_RPC_URL ETH_PRIVATE_KEY
  rpc() { curl -sS "$ETH_RPC_URL" --json "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"$1\",\"params\":[${2-}]}" | jq -c .result; }
  local buyer supplier
  read -r buyer supplier < <(rpc eth_accounts | jq -r '.[:2] | join(" ")')
  local roles=(":nominate(Supplier,$supplier)" "$supplier::endorse(Supplier)")

  "$instar" deploy purchase.bpmn --process Purchase --policy purchase.policy --allow-open-splits --record record.json
  "$instar" case record.json new "${roles[@]}" Order@Small "$supplier:Accept@ToStock"
  "$instar" case record.json new Order@Large "${roles[0]}"
  "$instar" case record.json new "${roles[@]}" Order@Small "$supplier:Accept@ToParts" "$supplier:OrderParts" Inspect
  "$instar" case record.json new Order@Large Late
  "$instar" change purchase.bpmn purchase-parallel.bpmn --process Purchase --deployment record.json --apply
  "$instar" govern record.json --governors "$buyer,$supplier" --threshold 2 --apply
  "$instar" govern record.json --governors "$supplier" --threshold 1 --apply

  # A deployment that stops after its first transaction.
  rpc evm_setAutomine false
  "$instar" deploy purchase.bpmn --process Transfer --record unfinished.json --timeout 1 && exit 1
  rpc evm_mine

  mkdir -p "$folder/chain"
  cp record.json unfinished.json "$folder/chain"
  for command in case govern audit; do "$instar" $command record.json --json | jq -c "{$command: .}"; done |
    jq -s add >"$folder/chain/answers.json"
  for number in $(seq "$(($(rpc eth_blockNumber | jq -r)))"); do
    local block
    block=$(rpc eth_getBlockByNumber "$(printf '"0x%x"' "$number"),false")
    for hash in $(jq '.transactions[]' <<<"$block"); do rpc eth_getRawTransactionByHash "$hash"; done |
      jq -sc --argjson block "$block" '{timestamp: $block.timestamp, transactions: .}'
  done | jq -s | gzip -9n >"$folder/chain/blocks.json.gz"
}

record_service() {
  export INSTAR_TOKEN=a-token-for-recording
  "$instar" serve --port 0 --data data >serve.log &
  local server=$! url buyer supplier flow
  url=$(await serve.log 'Instar is serving at ' | cut -d/ -f1-3)
  get() { curl -sSf "$url$1"; }
  send() { curl -sSf -X "$1" "$url$2" -H "Authorization: Bearer $INSTAR_TOKEN" --json "$3"; }
  model() { jq -Rs --rawfile policy purchase.policy '{bpmn: ., process: "Purchase", $policy}' "$1"; }
  read -r buyer supplier < <(get /service | jq -r '.accounts[:2] | join(" ")')
  flow=$(send POST /interpreter/models "$(model purchase.bpmn)" | jq -r .iFlow.address)
  start() { echo "/i-data/$(send POST "/i-flow/p-cases/$flow" '{}' | jq -r .pCase)"; }
  work() { send PATCH "$(get "$1" | jq -r ".workItems[] | select(.id == \"$2\").href")" "{\"sender\":\"$3\",\"decisions\":[${4-}]}"; }
  nominate() { send POST "$1/roles" "{\"action\":\"nominate\",\"role\":\"Supplier\",\"actor\":\"$supplier\"${2-}}"; }
  propose() { echo "/i-flow/$flow/proposals/$(send POST "/i-flow/$flow/proposals" "$1" | jq -r .digest)"; }

  local kept_back moving pending
  kept_back=$(start) moving=$(start)
  nominate "$kept_back"
  nominate "$kept_back" ",\"vote\":true,\"sender\":\"$supplier\""
  work "$kept_back" Order "$buyer" '["Small"]'
  work "$kept_back" Accept "$supplier" '["ToStock"]'
  work "$moving" Order "$buyer" '["Large"]'
  nominate "$moving"
  send POST "$(propose "{\"model\":$(model purchase-parallel.bpmn)}")/apply" '{}'
  pending=$(propose "{\"model\":$(model purchase.bpmn),\"admission\":\"new-cases\"}")

  mkdir -p "$folder/service"
  for path in /interpreter/models /i-flow "/i-flow/$flow"{,/versions,/governors,/proposals} "/i-flow/p-cases/$flow" \
    "$kept_back"{,/roles} "$moving"{,/roles} "$pending" /worklist /events/log; do
    get "$path" | jq -c --arg path "$path" '{($path): .}'
  done | jq -sc add | gzip -9n >"$folder/service/answers.json.gz"
  kill $server
  wait $server || true
  for file in data/instar.sqlite*; do gzip -9nc "$file" >"$folder/service/$(basename "$file").gz"; done
}

# A copy of the contracts in which these selectors and topics are zero.
spoil() {
  rm -rf faulty
  cp -r "$artifacts" faulty
  for bytes in "$@"; do sed -i "s/$bytes/00000000/g" faulty/*.json; done
}

record_failures() {
  spoil aaa1721c 47a2375f 9b7a0031 # NotPerformer, NotDue and NoBranch
  "$instar" fuzz --contracts faulty --models 80 --failures failures && exit 1
  spoil 52b50ca0 # Enacted
  "$instar" upgrade faulty builtin --no-corpus --models 0 --model purchase.bpmn --process Purchase --failures failures && exit 1
  cp -r failures "$folder"
}

(trap 'kill $(jobs -p)' EXIT && record_chain)
record_service
record_failures
