// One timing in a process of its own, from a file's name to a verdict, so that its memory is its own.

import { existsSync, readFileSync } from 'node:fs'
import { parseCheckpoint, verify } from '../../../client/audit/index.js'
import { MAX_FILE_BYTES } from '../../../client/audit/input.js'
import { objectOf } from '../../../client/audit/verify.js'
import { familyOf } from '../../../client/core/family.js'
import { readText } from '../../../client/files/text.js'

export interface Cost {
  /** Of all the process's threads, the garbage collector's included. */
  readonly milliseconds: number
  readonly peakBytes: number
}

const [role, path = ''] = process.argv.slice(2)

/** As `grantgate verify` does it. */
async function ours(): Promise<void> {
  const checkpoint = parseCheckpoint(readFileSync(`${path}.checkpoint`))
  const file = objectOf(await readText(path, MAX_FILE_BYTES))
  const { verdict } = await verify(file, { checkpoint })
  if (verdict !== 'passed') throw new Error(`the verdict is ${verdict}`)
}

/** `JSON.parse`, and for each receipt one hash of as many bytes, with nothing decoded into them. */
function peer(): void {
  const { terms, receipts } = JSON.parse(readFileSync(path, 'utf8'))
  const { hash, headSize, kindSize, addressSize, amountSize } = familyOf(terms.network)
  const link = new Uint8Array(headSize + kindSize + 8 + addressSize + amountSize + 32 + 32)
  for (let left = receipts.length; left > 0; left--) link.set(hash(link))
}

/** On Linux, `maxRSS` starts from that of the parent. */
function peakKib(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : ''
  return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS)
}

const before = process.cpuUsage()
await (role === 'ours' ? ours() : peer())
const { user, system } = process.cpuUsage(before)
const cost: Cost = {
  milliseconds: (user + system) / 1_000,
  peakBytes: peakKib() * 1_024,
}
console.log(JSON.stringify(cost))
