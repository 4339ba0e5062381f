import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { concatHex, zeroHash } from 'viem'
import { expect, it } from 'vitest'
import { UnreachableError } from '../../client/core/errors.js'
import { FACTORY, FIRST_GATE } from '../../client/evm/addresses.js'
import { connectEvm } from '../../client/evm/index.js'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { Agent, Owner } from '../../client/index.js'
import { grantgate } from '../cli/support.js'
import { newFolder } from '../support/folder.js'
import { serve } from '../support/http.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { newSentinelScene } from './support.js'

const net = useLocalnet()

it('raises the alarm for a node that is down at the start, and follows it once it answers', async () => {
  const { start, guarded, chain, keys, clock } = await newSentinelScene(net, 'solana')
  await guarded()
  const owner = keys.owner.address
  let isUp = false
  const open = async () => {
    if (!isUp) throw new UnreachableError('no answer')
    return [{ chain, owner, rules: [], tokens: [] }]
  }
  const unopened = [{ network: chain.network, owner, open }]
  const { next, types, problems } = await start([], { watches: [], unopened })
  expect(await types()).toEqual([])
  clock.ms += 120_000
  expect(await next()).toMatchObject([
    { type: 'watch.stalled', data: { network: chain.network, owner } },
  ])
  expect([await types(), problems]).toEqual([[], [expect.stringContaining('no answer')]])
  isUp = true
  expect([await types(), await types()]).toEqual([['watch.recovered', 'grant.found'], []])
})

it("guards the grants of both gates, while another chain's node is down", async () => {
  const { url } = net.evm
  const initCode = readFileSync('test/policies/first-gate.hex', 'utf8').trim()
  const deployment = { to: FACTORY, data: concatHex([zeroHash, initCode]) }
  await new Sender(new EvmNode(url), 31_337).send(net.evm.keys.owner.signer, deployment)
  const { guarded, policy, guardian, keys, payee } = await newSentinelScene(net, 'evm')
  const [chain, first] = [await connectEvm(url), await connectEvm(url, { gate: FIRST_GATE })]
  const terms = await policy({ guardian: guardian.address })
  const grants = [(await guarded()).grant, await new Owner(first, keys.owner.signer).create(terms)]
  expect(grants[0].gate).not.toBe(grants[1].gate)
  const relayer = chain.relayer(guardian.signer)
  for (const grant of grants) {
    await new Agent(chain, keys.agent.signer, grant).pay({ payee, amount: 2n * USDC }, relayer)
  }

  const folder = newFolder()
  await writeKeyFile(join(folder, 'guardian.key'), await keyOf('evm', guardian.secret))
  const down = await serve((_, response) => response.destroy())
  const chains = [
    { network: 'solana-localnet', rpc: down, owner: net.solana.keys.owner.address },
    { network: chain.network, rpc: url, owner: keys.owner.address, guardian_key: 'guardian.key' },
  ]
  const rules = [{ payment_over: '1 USDC' }]
  writeFileSync(join(folder, 'config.json'), JSON.stringify({ chains, rules }))
  const { status, stdout, stderr } = await grantgate(folder, ['watch', 'config.json', '--once'])
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^warning: .* on solana:.*\n$/)])
  for (const { id } of grants) {
    expect(stdout.split(`grant.paused  ${id}`)).toHaveLength(2)
    expect((await chain.grant(id)).paused).toBe(true)
  }
})
