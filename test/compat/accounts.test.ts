// Today's client reads the Solana accounts that a release's programs have written.

import { base58 } from '@scure/base'
import { expect, test } from 'vitest'
import { connectSolana } from '../../client/solana/index.js'
import { proxyNode } from '../support/http.js'
import { useLocalnet } from '../support/localnet.js'
import { namesIn, plain, textOf } from './fixtures.js'
import { read } from './record/chains.js'

const net = useLocalnet()

/** The localnet's node, with these accounts laid over its own. */
function nodeWith(accounts): Promise<string> {
  const encode = ({ owner, data }) => ({
    owner,
    data: [data, 'base64'],
    executable: false,
    lamports: 1,
  })
  const holds = (data: string, { offset, bytes }) => {
    const wanted = Buffer.from(base58.decode(bytes))
    return wanted.equals(Buffer.from(data, 'base64').subarray(offset, offset + wanted.length))
  }
  return proxyNode(net.solana.url, async ({ method, params: [asked, config] = [] }, forward) => {
    if (method === 'getProgramAccounts') {
      const found = accounts.filter(
        ({ owner, data }) =>
          owner === asked && config.filters.every(({ memcmp }) => holds(data, memcmp)),
      )
      return {
        result: found.map((account) => ({ pubkey: account.address, account: encode(account) })),
      }
    }
    const reply = await forward()
    if (method !== 'getMultipleAccounts') return reply
    for (const account of accounts) {
      const at = asked.indexOf(account.address)
      if (at >= 0) reply.result.value[at] = encode(account)
    }
    return reply
  })
}

/** The registry holds slots, from which the client estimates these times. */
function allowingEstimates(key: string, value: unknown): unknown {
  return ['issuedAt', 'deadline'].includes(key) ? expect.closeTo(value, -1) : value
}

test.each(namesIn('solana'))('%s', async (name) => {
  const { accounts, reads } = JSON.parse(textOf(name), allowingEstimates)
  const { gate, registry, anchors } = net.solana.chain
  const options = { gate, registry: registry.address, anchors: anchors.address }
  const chain = await connectSolana(await nodeWith(accounts), options)
  for (const { call, result } of reads) {
    // The slot of the reading is the node's, and no account's.
    delete result.asOf
    expect(plain(await read(chain, call)), call.join(' ')).toMatchObject(result)
  }
})
