import { expect, test } from 'vitest'
import { takeCheckpoint } from '../../client/index.js'
import * as mpcp from '../../client/mpcp/index.js'
import { mpcpFiles } from '../../client/mpcp/kind.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { iso, NOW, newFleet, outcome } from './fleet.js'

const net = useLocalnet()

test.each(CHAINS)('a bundle that is superseded or revoked on %s is refused', async (name) => {
  const { chain, url } = net[name]
  const { network, anchors } = chain
  const { signer, address } = await newKey(net[name], { gas: true })
  const f = newFleet()
  const publisher = { network, address }
  const [first, second] = [1, 2].map((sequence) => f.bundle({ sequence, expiresAt: iso(NOW + 60) }))
  const expiresAt = Math.max(NOW, await chain.now()) + 60
  const publish = (bundle) =>
    anchors.publishBundle(signer, {
      ...bundle,
      digest: `0x${mpcp.hashTrustBundle(bundle)}`,
      expiresAt,
    })
  const store = await mpcp.BundleStore.open({
    storage: { load: async () => undefined, save: async () => {} },
    rootKey: f.root.pem,
    currentRoot: (bundleId) => anchors.bundleRoot(address, bundleId),
    now: () => NOW,
  })

  /** The verifier of files, the verifier of bundles and the device must agree. */
  const standing = async (bundle) => {
    const kind = mpcpFiles({ trustBundles: [bundle], rootKey: f.root.pem, publisher })
    const file = f.chain()
    const nodes = { [network]: { rpc: url, finalityBlocks: 0 } }
    const checkpoint = await takeCheckpoint(kind.questions(file), nodes)
    const { verdict, checks } = await kind.verify(file, { now: NOW, checkpoint })
    const reason =
      verdict === 'passed' ? 'valid' : checks.find(({ name }) => name === 'bundle').reason
    expect(
      outcome(mpcp.verifyTrustBundle(bundle, f.root.pem, { now: NOW, publisher, checkpoint })),
    ).toBe(reason)
    expect((await store.add(bundle)).valid).toBe(reason === 'valid')
    return reason
  }

  expect(await standing(first)).toBe('bundle_not_published')
  await publish(first)
  expect(await standing(first)).toBe('valid')
  await publish(second)
  expect([await standing(first), await standing(second)]).toEqual(['bundle_superseded', 'valid'])
  await anchors.revokeBundle(signer, 'depot')
  await store.refresh()
  expect(store.bundles()).toEqual([])
  expect(await standing(second)).toBe('bundle_revoked')

  const trust = { trustBundles: [second], rootKey: f.root.pem, publisher, now: NOW }
  expect(mpcp.verifySettlement(f.chain(), trust).status).toBe('passed')
  expect(mpcp.verifySettlement(f.chain(), { ...trust, checkpoint: { chains: [] } }).status).toBe(
    'unchecked',
  )
})
