#!/usr/bin/env bash
# Makes a Kafka user with the rights of one role and prints its password, or takes a user away.
#
#   access.sh grant|revoke services       the user `services`: all of fairslot's topics and consumer groups
#   access.sh grant|revoke feed NAME      `feed-NAME`: writes fairslot.adl, and reads nothing
#   access.sh grant|revoke carrier CODE   `carrier-CODE`: reads fairslot.assignments.CODE, in no consumer group or in
#                                         one whose name begins `carrier-CODE.`
#
# Granting again replaces the password. KAFKA_ADMIN is the address of a broker's ADMIN listener, KAFKA_ADMIN_CONFIG
# stands in for admin.properties, and Kafka's bin folder must be on the PATH.
set -euo pipefail
LC_ALL=C

usage() {
    sed -n '2,/^set /s/^# \{0,1\}//p' "$0" >&2
    exit 2
}

# kafka TOOL ARGUMENTS: leaves standard output to the password.
kafka() {
    "kafka-$1.sh" --bootstrap-server "${KAFKA_ADMIN:?is not set; give it as host:port}" \
        --command-config "${KAFKA_ADMIN_CONFIG:-$(dirname "$0")/admin.properties}" "${@:2}" >&2
}

# each_right add|remove
each_right() {
    local acls=(acls "--$1" --force --allow-principal "User:$user") prefixed=(--resource-pattern-type prefixed)
    case $role in
    services)
        kafka "${acls[@]}" "${prefixed[@]}" --operation Create --operation Read --operation Write \
            --operation DescribeConfigs --topic fairslot.
        kafka "${acls[@]}" "${prefixed[@]}" --operation Read --group fairslot-
        ;;
    feed)
        kafka "${acls[@]}" --operation Write --topic fairslot.adl
        ;;
    carrier)
        # By its whole name, or AA would read AAL's topic. For the same reason the groups' prefix ends in a dot.
        kafka "${acls[@]}" --operation Read --topic "fairslot.assignments.$name"
        kafka "${acls[@]}" "${prefixed[@]}" --operation Read --group "$user."
        ;;
    esac
}

action=${1:-} role=${2:-} name=${3:-}
case $role:$# in
services:2) user=$role ;;
feed:3 | carrier:3)
    if [[ ! $name =~ ^[A-Za-z0-9_-]+$ ]]; then
        echo "access.sh: a name has only letters, digits, _ and -; spell a code as in its topic: PA_281_29 for PA(1)" >&2
        exit 2
    fi
    user=$role-$name
    ;;
*) usage ;;
esac

case $action in
grant)
    password=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
    each_right add
    # By a pipe, as everyone on a machine can see a command's arguments.
    echo "SCRAM-SHA-512=password=$password" |
        kafka configs --alter --entity-type users --entity-name "$user" --add-config-file /dev/stdin
    echo "$password"
    ;;
revoke)
    # The rights go first: a connection that is open outlives its password.
    each_right remove
    kafka configs --alter --entity-type users --entity-name "$user" --delete-config SCRAM-SHA-512
    ;;
*) usage ;;
esac
