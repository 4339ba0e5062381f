// Each step adds its fixtures if they are missing. For a new version, add a step with new names.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test, vi } from 'vitest'
import { keyOf, writeKeyFile } from '../../../client/files/keys.js'
import {
  Agent,
  Attestor,
  capabilityHash,
  fileJournal,
  formatGrantFile,
  Rater,
  requestValidation,
} from '../../../client/index.js'
import { secretOf } from '../../../localnet/keys.js'
import { requestOf, settle, startFacilitator, verify } from '../../support/facilitator.js'
import { newFolder } from '../../support/folder.js'
import { proxyNode, SEND } from '../../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../../support/localnet.js'
import { offerOf, PRICE } from '../../support/merchants.js'
import { newScene } from '../../support/scene.js'
import { contentsOf, isMissing, keep, keepDatabase, keepFolder } from '../fixtures.js'
import { CAPABILITY, keepAccounts, keepTerms } from './chains.js'

const net = useLocalnet()

test.for(CHAINS)('keys, grants and journals on %s', async (name, { skip }) => {
  skip(!isMissing(`keys/${name}.json`))
  const [folder, { keys }] = [newFolder(), net[name]]
  await writeKeyFile(join(folder, 'key'), await keyOf(name, secretOf('agent')))
  keep(`keys/${name}.json`, readFileSync(join(folder, 'key'), 'utf8'))

  const scene = await newScene(net[name])
  const { grant: plain } = await scene.grant()
  const { grant: full } = await scene.grant({
    guardian: keys.guardian.address,
    maxPayment: 5n * USDC,
    limits: [
      { window: 3_600, maxCount: 10 },
      { window: 86_400, maxAmount: 20n * USDC },
    ],
    payees: [scene.payee, keys.merchant.address],
    policyHash: `0x${'ab'.repeat(32)}`,
    validation: { capability: capabilityHash(CAPABILITY), attestors: [keys.attestor.address] },
    reputation: { rater: keys.rater.address, minTier: 1, unrated: 'allow' },
  })
  const { grant: float } = await scene.grant({ float: USDC })
  for (const [kind, file] of Object.entries({ plain, full, float })) {
    keep(`grants/${name}-${kind}.json`, formatGrantFile(file))
    if (name === 'evm') await keepTerms(net, `evm-${kind}`, file)
  }

  // The merchant never hears the paid request, so the payment stays in the journal.
  const { chain } = scene
  const offer = offerOf(scene, { extra: scene.relayer.extra })
  const challenge = { x402Version: 2, resource: { url: 'http://shop.test/' }, accepts: [offer] }
  const headers = { 'payment-required': btoa(JSON.stringify(challenge)) }
  const agent = new Agent(chain, scene.keys.agent.signer, plain, {
    journal: fileJournal(join(folder, 'journal')),
    async fetch(request) {
      if (request.headers.has('payment-signature')) throw new TypeError('fetch failed')
      return new Response(null, { status: 402, headers })
    },
  })
  await agent.fetch('http://shop.test/').catch(() => {})
  keepFolder(`journal-${name}`, join(folder, 'journal'))
})

test("the accounts of the gate and the registry, and a watcher's state", async ({ skip }) => {
  skip(!isMissing('solana/gate.json'))
  const scene = await newScene(net.solana)
  const { chain, keys } = net.solana
  const attestor = new Attestor(chain, keys.attestor.signer)
  await attestor.register('https://attestor.example/about.json')
  await attestor.registerNamespace(CAPABILITY, { version: '1', schemaUri: 'https://a.example/' })
  const about = (subject: string) => ({ subject, capability: CAPABILITY })
  const later = net.clock.now() + 86_400
  await attestor.respond(about(keys.merchant.address), { expiresAt: later, claim: 'checked' })
  await requestValidation(chain, keys.owner.signer, { ...about(scene.payee), deadline: later })

  const [live, dead] = [
    await scene.grant({ limits: [{ window: 60, maxCount: 9 }] }),
    await scene.grant(),
  ]
  const relayer = chain.relayer(keys.facilitator.signer, keys.rater.signer)
  const { payload } = await scene.sign(live, PRICE, scene.payee, { rater: keys.rater.address })
  const [submission] = await relayer.submit([payload])
  await new Rater(chain, keys.rater.signer).feedback(await submission.receipt(), 90)
  await scene.pay(dead, PRICE)
  await scene.owner.revoke(dead.grant.id)
  await scene.owner.reclaim(dead.grant.id)
  await scene.owner.pauseAll()

  const capability = capabilityHash(CAPABILITY)
  await keepAccounts(
    net,
    'gate',
    [chain.gate, chain.registry.address],
    [
      ['grant', live.grant.id],
      ['grant', dead.grant.id],
      ['reputation', keys.rater.address, scene.payee],
      ['registry.namespace', capability],
      ['registry.profile', keys.attestor.address],
      ['registry.attestations', keys.merchant.address, capability],
      ['registry.requests'],
    ],
  )

  // The verdict cannot be sent, and so is stored.
  const stop = new AbortController()
  const url = await proxyNode(net.solana.url, ({ method }, forward) =>
    SEND.test(method) ? { error: { code: -32_602, message: 'refused' } } : forward(),
  )
  const stateFile = join(newFolder(), 'state.json')
  await new Attestor(await scene.reconnect(url), keys.attestor.signer).watch({
    capabilities: [CAPABILITY],
    stateFile,
    signal: stop.signal,
    onRequest: () => ({ expiresAt: later, claim: 'checked' }),
    onError: () => stop.abort(),
  })
  keep('watcher.json', readFileSync(stateFile, 'utf8'))
})

test("the facilitator's database", async ({ skip }) => {
  skip(!isMissing('databases/facilitator.sql'))
  const database = join(newFolder(), 'db')
  const scenes = [await newScene(net.solana), await newScene(net.evm)]
  const node = { isDeaf: false }
  const networks = []
  for (const { local, reconnect } of scenes) {
    const url = await proxyNode(local.url, ({ method }, forward) =>
      node.isDeaf && SEND.test(method) ? 'drop' : forward(),
    )
    networks.push({ chain: await reconnect(url), signer: local.keys.facilitator.signer })
  }
  const url = await startFacilitator({ networks, database })
  const newRequest = async (scene) => {
    const { payload } = await scene.sign(await scene.grant(), PRICE)
    return requestOf(payload, offerOf(scene, { extra: scene.relayer.extra }))
  }
  for (const scene of scenes) await settle(url, await newRequest(scene))
  const asked = contentsOf(database).rows.jobs.map(({ id }) => ({ path: `/receipt/${id}` }))
  await verify(url, await newRequest(scenes[0]))

  // One payment is still on its way.
  const unsent = await newRequest(scenes[1])
  node.isDeaf = true
  settle(url, unsent).catch(() => {})
  await vi.waitUntil(() => contentsOf(database).rows.deliveries.length > 0, 30_000)
  await keepDatabase('facilitator', database, { url, asked })
  node.isDeaf = false
})
