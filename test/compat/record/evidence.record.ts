import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'vitest'
import { formatCheckpoint, questionsOf } from '../../../client/audit/index.js'
import {
  AnchorQueue,
  commitmentOf,
  commitPolicy,
  exportStatement,
  fileBundleStorage,
  formatGrantFile,
  formatStatement,
  ProofStore,
  Prover,
  signIntent,
  takeCheckpoint,
} from '../../../client/index.js'
import { BundleStore } from '../../../client/mpcp/index.js'
import { formatProof } from '../../../client/proofs/store.js'
import { grantgate } from '../../cli/support.js'
import { NOW, newFleet } from '../../mpcp/fleet.js'
import { newFolder } from '../../support/folder.js'
import { CHAINS, useLocalnet } from '../../support/localnet.js'
import { PRICE } from '../../support/merchants.js'
import { newScene } from '../../support/scene.js'
import { isMissing, keep, keepFolder, pathOf } from '../fixtures.js'
import { keepAccounts, keepTerms } from './chains.js'

const net = useLocalnet()

test.for(CHAINS)('what an auditor gets on %s', async (name, { skip }) => {
  skip(!isMissing(`audit/${name}`))
  const scene = await newScene(net[name])
  const { chain, keys, local } = scene
  const agent = await scene.grant({ payees: [scene.payee] })
  const { grant } = agent
  const text = 'Buy a forecast'
  const intent = await signIntent(chain, keys.owner.signer, { grant, text, maxAmount: PRICE })
  const [anchors, proofs] = [newFolder(), newFolder()]
  const queue = new AnchorQueue({ folder: anchors, chain, signer: keys.owner.signer })
  const store = new ProofStore(proofs)
  const prover = new Prover({ chain, issuer: keys.agent.signer, policy: grant, queue, store })
  const attested = await prover.attest({
    intent,
    call: { name: 'get_weather', arguments: { day: 'today' } },
    receipt: await scene.pay(agent, PRICE),
    response: 'Sunny',
    memory: { note: 'Bought' },
  })
  const options = { submitMode: 'encrypted', key: Buffer.alloc(32, 1) } as const
  const committed = await commitPolicy({ fleet: 'north' }, { ...options, now: net.clock.now() })
  await queue.add(commitmentOf(committed))
  const proof = await prover.anchor(attested)
  const inclusion = await queue.anchor(commitmentOf(committed))
  await queue.add(`0x${'cd'.repeat(32)}`)
  await scene.owner.revoke(grant.id)
  await net.clock.advance(60)

  const files = {
    statement: formatStatement(await exportStatement(chain, grant)),
    'action-proof': formatProof(proof),
    commitment: `${JSON.stringify({ ...committed, inclusion }, null, 2)}\n`,
  }
  const node = {
    rpc: local.url,
    finalityBlocks: 0,
    gate: chain.gate,
    anchors: chain.anchors.address,
  }
  for (const [kind, file] of Object.entries(files)) {
    const checkpoint = await takeCheckpoint(questionsOf(file), { [chain.network]: node })
    keep(`audit/${name}/${kind}.json`, file)
    keep(`audit/${name}/${kind}.checkpoint.json`, formatCheckpoint(checkpoint))
  }
  if (name === 'solana') return
  keep('intent.json', intent)
  keepFolder('anchor-queue', anchors)
  keepFolder('proof-store', proofs)
})

test("the verifier's log", async ({ skip }) => {
  skip(!isMissing('verification.jsonl'))
  const log = join(newFolder(), 'log')
  const args = ['statement.json', '--checkpoint', 'statement.checkpoint.json', '--append-log', log]
  await grantgate(pathOf('audit/evm'), ['verify', ...args])
  keep('verification.jsonl', readFileSync(log, 'utf8'))
})

test('terms with policy contracts', async ({ skip }) => {
  skip(!isMissing('terms/evm-policies.json'))
  const scene = await newScene(net.evm)
  const { grant } = await scene.grant({ policies: [scene.chain.gate, net.evm.usdc.address] })
  keep('grants/evm-policies.json', formatGrantFile(grant))
  await keepTerms(net, 'evm-policies', grant)
})

test("the anchor registry's accounts", async ({ skip }) => {
  skip(!isMissing('solana/anchors.json'))
  const { chain, keys } = net.solana
  const { signer, address } = keys.owner
  const root = `0x${'ef'.repeat(32)}` as const
  await chain.anchors.anchor(signer, root)
  await chain.anchors.register(signer, root, { network: net.evm.chain.network, block: 7 })
  const expiresAt = net.clock.now() + 86_400
  await chain.anchors.publishBundle(signer, {
    bundleId: 'depot',
    digest: root,
    sequence: 3,
    expiresAt,
  })
  await keepAccounts(
    net,
    'anchors',
    [chain.anchors.address],
    [
      ['anchors.anchoring', root],
      ['anchors.locate', root, [address]],
      ['anchors.bundleRoot', address, 'depot'],
    ],
  )
})

test("a device's bundle store", async ({ skip }) => {
  skip(!isMissing('bundle-store.json'))
  const [fleet, path] = [newFleet(), join(newFolder(), 'store')]
  const storage = fileBundleStorage(path)
  const store = await BundleStore.open({ storage, rootKey: fleet.root.pem, now: () => NOW })
  await store.add(fleet.bundle({ revokedGrantIds: ['lost'] }))
  const paymentPolicyDecision = fleet.priced('25')
  await store.authorize({ policyGrant: fleet.grant(), sba: fleet.sba(), paymentPolicyDecision })
  keep('bundle-store.json', readFileSync(path, 'utf8'))
  keep('bundle-store.root.pem', fleet.root.pem)
})
