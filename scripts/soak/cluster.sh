#!/usr/bin/env bash
# A throwaway PostgreSQL cluster on a free loopback port.
#   cluster.sh start        prints its folder and its URL
#   cluster.sh stop FOLDER
set -euo pipefail

# Debian keeps the server's programs off the path.
bin=$(find /usr/lib/postgresql -maxdepth 2 -name bin 2> /dev/null | sort -V | tail -n 1 || true)
PATH=${bin:+$bin:}$PATH

# PostgreSQL does not run as root.
as_owner() {
  if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- env "PATH=$PATH" "$@"); else "$@"; fi
}

case ${1:-} in
  start)
    folder=$(mktemp -d /tmp/grantgate-postgres.XXXXXX)
    trap 'rm -rf "$folder"' ERR
    password=$(node -p 'crypto.randomUUID()')
    port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => {
      console.log(`${s.address().port}`)
      s.close()
    })')
    echo "$password" > "$folder/password"
    if [ "$(id -u)" = 0 ]; then chown -R postgres "$folder"; fi
    as_owner initdb --no-sync -D "$folder/data" -U grantgate -A scram-sha-256 \
      --pwfile "$folder/password" > /dev/null
    as_owner pg_ctl start -w -D "$folder/data" -l "$folder/log" \
      -o "-h 127.0.0.1 -p $port -k $folder" > /dev/null
    echo "$folder postgres://grantgate:$password@127.0.0.1:$port/postgres"
    ;;
  stop)
    as_owner pg_ctl stop -w -m immediate -D "$2/data" > /dev/null
    rm -rf "$2"
    ;;
  *)
    echo 'usage: cluster.sh start | stop FOLDER' >&2
    exit 2
    ;;
esac
