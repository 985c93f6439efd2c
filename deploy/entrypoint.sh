#!/bin/sh
# Takes FAIRSLOT_TOKEN_SECRET from the file that TOKEN_SECRET_FILE names, and makes that file if it is not there.
set -eu

if [ -z "${FAIRSLOT_TOKEN_SECRET:-}" ] && [ -n "${TOKEN_SECRET_FILE:-}" ]; then
    if [ ! -e "$TOKEN_SECRET_FILE" ]; then
        draft=$(mktemp "$TOKEN_SECRET_FILE.XXXXXX")
        python -c 'import secrets; print(secrets.token_hex(32))' >"$draft"
        # A link never replaces a file, so containers that start together agree on one secret.
        ln "$draft" "$TOKEN_SECRET_FILE" 2>/dev/null || true
        rm "$draft"
    fi
    FAIRSLOT_TOKEN_SECRET=$(cat "$TOKEN_SECRET_FILE")
    export FAIRSLOT_TOKEN_SECRET
fi
exec "$@"
