#!/usr/bin/env bash
# Has schemathesis send generated requests to a service of its own, and fails on a server error or on an
# answer that /openapi.json does not describe. Needs schemathesis, curl, jq and `cargo build --workspace`.
# Any arguments go to `schemathesis run`.
set -euo pipefail
root=$(cd "$(dirname "$0")/../../.." && pwd)
work=$(mktemp -d)
cd "$work"
# The generated writes must go to the embedded chain, and to no node.
unset ETH_RPC_URL

coproc server { exec "${INSTAR:-$root/target/debug/instar}" serve --port 0 --data data; }
pid=$server_PID
trap 'kill "$pid"; rm -rf "$work"' EXIT
read -r line <&"${server[0]}"
link=${line##* }
url=${link%/#*}
authorization="Authorization: Bearer ${link##*=}"

post() { curl -fsS "$url$1" -H "$authorization" -H 'Content-Type: application/json' -d @-; }

# A random address names nothing, so each kind of parameter gets a real value.
models=$root/corpus/models
added=$(jq -Rs --rawfile policy "$models/consignment.policy" '{bpmn: ., $policy}' "$models/consignment.bpmn" |
  post /interpreter/models)
flow=$(jq -r .iFlow.address <<<"$added")
item=$(post "/i-flow/p-cases/$flow" <<<'{}' | jq '.state.workItems[0]')
digest=$(jq -Rs '{model: {bpmn: .}}' "$models/consignment-invoiced.bpmn" | post "/i-flow/$flow/proposals" | jq .digest)
cat >real.toml <<END
[parameters]
cfAddress = "$flow"
mHash = $(jq .modelHash <<<"$added")
pcAddress = $(jq .pCase <<<"$item")
eIndex = $(jq .eInd <<<"$item")
digest = $digest
END
touch random.toml

# /events is left out because its answer never ends.
for values in real random; do
  schemathesis --config-file $values.toml run "$url/openapi.json" --header "$authorization" --exclude-path /events \
    --checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance \
    --phases coverage,fuzzing --max-examples 50 --seed 1 "$@"
done
curl -fsS "$url/service" | jq -e '.divergences == [] and .notices == []'
