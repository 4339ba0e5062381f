#!/usr/bin/env node
// Gives forge the command line of a native solc, on top of the compiler from npm.

import { text } from 'node:stream/consumers'
import solc from 'solc'

// No process.exit(): it would cut the output short.
if (process.argv.includes('--version')) {
  console.log(`solc, the solidity compiler commandline interface\nVersion: ${solc.version()}`)
} else {
  process.stdout.write(solc.compile(await text(process.stdin)))
}
