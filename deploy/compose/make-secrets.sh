#!/bin/sh
# Writes secrets/: a random password for each PostgreSQL role, and the URLs that hold them.
set -eu
cd "$(dirname "$0")"

if [ -e secrets ]; then
    echo "secrets/ exists already, and the database knows those passwords. Nothing was changed."
    exit 0
fi
# Compose mounts each file as it is, for a user of another id. The folder keeps the host's users out.
mkdir -m 700 secrets
umask 022
cd secrets

random() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }

random >postgres-password
for role in owner collector intake analyzer auditor; do
    password=$(random)
    echo "ALTER ROLE guessbound_$role PASSWORD '$password';" >>passwords.sql
    server="postgresql://guessbound_$role:$password@postgres"
    echo "$server/guessbound" >"$role-database-url"
    case $role in owner | collector | intake)
        echo "$server/guessbound_staging" >"$role-staging-url"
    esac
done
