// A queue in a process of its own, for a test to kill. It prints each commitment that it has
// queued, and flushes after every `batch` of them.

import { text } from 'node:stream/consumers'
import { AnchorQueue } from '../../client/anchoring/queue.js'
import { connect } from '../../client/connect.js'
import type { Hex } from '../../client/core/bytes.js'

export interface Order extends Record<'node' | 'secret' | 'folder', string> {
  commitments: Hex[]
  batch: number
}

const order: Order = JSON.parse(await text(process.stdin))
const chain = await connect('evm', order.node)
const signer = chain.signerOf(Buffer.from(order.secret, 'hex'))
const queue = new AnchorQueue({ folder: order.folder, chain, signer })
for (const [index, commitment] of order.commitments.entries()) {
  await queue.add(commitment)
  console.log(commitment)
  if ((index + 1) % order.batch === 0) await queue.flush()
}
