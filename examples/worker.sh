#!/usr/bin/env bash
# A worker in shell, with curl and jq:  bash worker.sh [STUDY]
set -euo pipefail
shopt -s inherit_errexit 2>/dev/null || true

study=${SIDESTEP_URL:-http://127.0.0.1:8000}/v1/studies/${1:-from-shell}
worker=$HOSTNAME-$$

# Put your own program here. It gets a gain, an offset and a seed, and prints a cost.
measure() {
    awk -v gain="$1" -v offset="$2" -v seed="$3" 'BEGIN {
        luck = seed / 2^31 - 0.5
        printf "%.17g\n", (gain - 3 - luck)^2 + (offset + 1)^2
    }'
}

# Any request can be repeated safely, so it is retried through a restart of the server.
call() {
    local answer pause
    for pause in 1 2 4 8 16 32 64 0; do
        answer=$(curl -sS -w '%{http_code}' -X "$1" "$study$2" -d "${3:-}" \
            -H "Authorization: Bearer ${SIDESTEP_TOKEN:-}") || answer=
        case ${answer: -3} in
        2??) echo "${answer%???}" && return ;;
        4??) break ;;
        esac
        sleep "$pause"
    done
    echo "${answer%???}" >&2
    return 1
}

call PUT "" '{"x0": [1, 1], "min": -5, "max": 5, "budget": 30, "seed": 1}' >/dev/null

reply=$(call POST /ask "worker=$worker")
while true; do
    read -r status delay trial seed < <(jq -r \
        '[.status, .retry_after, .trials[0].id, .trials[0].seed] | @tsv' <<<"$reply")
    case $status in
    running)
        y=$(jq -r '.trials[0].points[] | @tsv' <<<"$reply" |
            while read -r gain offset; do measure "$gain" "$offset" "$seed"; done | paste -sd, -)
        reply=$(call POST /tell "trial=$trial&y=${y//+/%2B}&ask=1&worker=$worker")
        ;;
    waiting)
        sleep "$delay"
        reply=$(call POST /ask "worker=$worker")
        ;;
    *) break ;;
    esac
done

call GET "" | jq -c '{status, recommendation}'
