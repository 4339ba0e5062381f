// A watcher in a process of its own, for a test to kill. It prints the subject of each request and
// declines it, except that it never decides on `stall`.

import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from '../../client/connect.js'
import { familyOf } from '../../client/core/family.js'
import { Attestor } from '../../client/index.js'

export type Watch = Record<
  'network' | 'node' | 'gate' | 'registry' | 'secret' | 'capability' | 'stateFile' | 'stall',
  string
>

const order: Watch = JSON.parse(await text(process.stdin))
const { gate, registry } = order
const chain = await connect(familyOf(order.network).name, order.node, { gate, registry })
await new Attestor(chain, chain.signerOf(Buffer.from(order.secret, 'hex'))).watch({
  capabilities: [order.capability],
  stateFile: order.stateFile,
  signal: new AbortController().signal,
  onError: console.error,
  async onRequest({ subject }) {
    console.log(subject)
    if (subject === order.stall) await sleep(2 ** 30)
    return undefined
  },
})
