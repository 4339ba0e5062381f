#!/usr/bin/env bash
# Installs the last commit into empty projects, from a git URL and from `npm pack`, and uses it there.
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

use() {
  mkdir "$work/$1"
  cd "$work/$1"
  echo '{"private": true, "type": "module"}' > package.json
  npm install --loglevel=error "$2" typescript@5 @types/node@20
  npx --no grantgate demo | tail -n 1
  cp node_modules/grantgate/examples/library.ts .
  npx --no -- tsc --strict --skipLibCheck --module nodenext --target es2023 library.ts
  node library.js
  echo "Installed from $1: the demo, the imports and their types work."
}

use git "git+file://$repo"

git clone --quiet "$repo" "$work/clone"
ln -s "$repo/node_modules" "$work/clone/node_modules"
(cd "$work/clone" && npm pack --silent --pack-destination "$work")
use pack "$work"/grantgate-*.tgz
