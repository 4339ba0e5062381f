// Runs forge and passes its exit status on, which `npx forge` does not.

import { spawnSync } from 'node:child_process'
import { foundryBinary } from '../localnet/evm/foundry.js'

const forge = spawnSync(foundryBinary('forge'), process.argv.slice(2), { stdio: 'inherit' })
process.exitCode = forge.status ?? 1
