// An agent in a process of its own, for a test to kill. It buys one URL and prints the body.

import { text } from 'node:stream/consumers'
import { connect } from '../../client/connect.js'
import { familyOf } from '../../client/core/family.js'
import { Agent, fileJournal, parseGrantFile } from '../../client/index.js'

export type Order = Record<'node' | 'grant' | 'secret' | 'journal' | 'url', string>

const order: Order = JSON.parse(await text(process.stdin))
const grant = parseGrantFile(order.grant)
const chain = await connect(familyOf(grant.terms.network).name, order.node, { gate: grant.gate })
const signer = chain.signerOf(Buffer.from(order.secret, 'hex'))
const agent = new Agent(chain, signer, grant, { journal: fileJournal(order.journal) })
process.stdout.write(await (await agent.fetch(order.url)).text())
