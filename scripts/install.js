// Installs the dependencies if they are missing or the lock file has changed. Needs only Node.

import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'

/** @type {(path: string) => number} */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  // Every native tool comes prebuilt inside a package, so no install script needs to run.
  execSync('npm ci --include=dev --ignore-scripts --loglevel=error', { stdio: 'inherit' })
}
