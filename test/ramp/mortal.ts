// A buyer in a process of its own, which is killed as soon as its agent lets go of a payment.

import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { connectEvm } from '../../client/evm/index.js'
import { Agent, fileJournal, parseGrantFile } from '../../client/index.js'
import { RampClient } from '../../services/ramp/index.js'

const { node, grant, secret, url, ...options } = JSON.parse(await text(process.stdin))
const file = parseGrantFile(grant)
const chain = await connectEvm(node, { gate: file.gate })
const journal = fileJournal(join(options.stateFolder, 'journal'))
const agent = new Agent(chain, chain.signerOf(Buffer.from(secret, 'hex')), file, {
  journal: {
    ...journal,
    async remove(entry) {
      await journal.remove(entry)
      process.kill(process.pid, 'SIGKILL')
    },
  },
})
await new RampClient({ ...options, agent, http: { rpcTimeoutMs: 60_000 } }).fetch(url)
