import { describe, expect, it } from 'vitest'
import { connect } from '../../client/connect.js'
import { randomHex, ZERO_HASH } from '../../client/core/bytes.js'
import { MerkleTree } from '../../client/core/merkle.js'
import { ANCHORS, readAnchoring, readBundleRoot } from '../../client/evm/anchors.js'
import { anchorRegistryAbi as abi } from '../../client/evm/generated/anchor-registry.js'
import { EvmNode } from '../../client/evm/node.js'
import { InputError, NotFoundError, RefusedError } from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { proxyNode, SEND } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { thrown } from '../support/scene.js'

const net = useLocalnet()

const bundleId = 'fleet/tolls ✓'
const reasonOf = async (promise: Promise<unknown>) => (await thrown(RefusedError, promise)).reason
const publication = (sequence: number) => ({
  bundleId,
  digest: randomHex(32),
  sequence,
  expiresAt: net.clock.now() + 3_600,
})
const stored = ({ bundleId: _, ...root }: ReturnType<typeof publication>, revoked = false) => ({
  ...root,
  revoked,
})

describe.each(CHAINS)('the anchor registry on %s', (name) => {
  async function setUp() {
    const local: LocalChain = net[name]
    const [me, other] = [await newKey(local, { gas: true }), await newKey(local, { gas: true })]
    const via = async (url: string, anchors = local.chain.anchors.address) =>
      (await connect(name, url, { gate: local.chain.gate, anchors })).anchors
    /** A client whose transaction waits at the node's door for `first`. */
    const behind = async (first: () => Promise<unknown>) =>
      via(
        await proxyNode(local.url, async ({ method }, forward) => {
          if (SEND.test(method)) await first()
          return forward()
        }),
      )
    return { local, anchors: local.chain.anchors, me, other, via, behind }
  }

  it('tells whether and when a root was first anchored, and verifies its leaves', async () => {
    const { local, anchors, me } = await setUp()
    const commitment = randomHex(32)
    const tree = new MerkleTree([commitment, randomHex(32), randomHex(32)])
    const proof = tree.proof(commitment)
    expect(await anchors.anchoring(tree.root)).toBeUndefined()
    expect(await anchors.verifyLeaf(tree.root, commitment, proof)).toBe(false)

    const first = await anchors.anchor(me.signer, tree.root)
    expect(first.time).toBe(net.clock.now())
    expect(await anchors.verifyLeaf(tree.root, commitment, proof)).toBe(true)
    expect(await anchors.verifyLeaf(tree.root, randomHex(32), proof)).toBe(false)

    await net.clock.advance(60)
    expect(await anchors.anchor((await newKey(local)).signer, tree.root)).toEqual(first)
    expect((await anchors.anchor(me.signer, randomHex(32))).block).toBeGreaterThan(first.block)
  })

  it('succeeds when a stranger sends the same root just before', async () => {
    const { anchors, me, other, behind } = await setUp()
    const root = randomHex(32)
    let first: unknown
    const slow = await behind(async () => {
      first = await anchors.anchor(other.signer, root)
    })
    expect(await slow.anchor(me.signer, root)).toEqual(first)
  })

  it('publishes, rotates and revokes a bundle, and never rolls back', async () => {
    const { anchors, me } = await setUp()
    const [first, second] = [publication(1), publication(7)]
    const publish = (given: typeof first) => anchors.publishBundle(me.signer, given)
    expect(await anchors.bundleRoot(me.address, bundleId)).toBeUndefined()
    expect(await reasonOf(anchors.revokeBundle(me.signer, bundleId))).toBe('NoSuchBundle')

    expect(await publish(first)).toEqual(stored(first))
    expect(await publish(second)).toEqual(stored(second))
    expect(await publish(second)).toEqual(stored(second))
    expect(await reasonOf(publish(first))).toBe('StaleSequence')
    expect(await reasonOf(publish(publication(7)))).toBe('StaleSequence')
    const expired = { ...publication(8), expiresAt: net.clock.now() }
    expect(await reasonOf(publish(expired))).toBe('ExpiryInPast')

    expect(await anchors.revokeBundle(me.signer, bundleId)).toEqual(stored(second, true))
    expect(await anchors.revokeBundle(me.signer, bundleId)).toEqual(stored(second, true))
    expect(await reasonOf(publish(second))).toBe('StaleSequence')
    expect(await reasonOf(publish({ ...second, sequence: 8 }))).toBe('DigestRevoked')
    const third = publication(2 ** 48 - 1)
    await publish(third)
    expect(await anchors.bundleRoot(me.address, bundleId)).toEqual(stored(third))
  })

  it("keeps a squatter's bundle apart from the publisher's", async () => {
    const { anchors, me, other } = await setUp()
    await anchors.publishBundle(other.signer, publication(1_000))
    const mine = publication(1)
    await anchors.publishBundle(me.signer, mine)
    await anchors.revokeBundle(other.signer, bundleId)
    expect(await anchors.bundleRoot(me.address, bundleId)).toEqual(stored(mine))
  })

  it('tells a revocation that a rotation came first', async () => {
    const { anchors, me, behind } = await setUp()
    await anchors.publishBundle(me.signer, publication(1))
    const next = publication(2)
    const slow = await behind(() => anchors.publishBundle(me.signer, next))
    expect(await reasonOf(slow.revokeBundle(me.signer, bundleId))).toBe('StaleSequence')
    expect(await anchors.bundleRoot(me.address, bundleId)).toEqual(stored(next))
  })

  it('indexes roots by registrar, and anchors nothing by it', async () => {
    const { anchors, me, other } = await setUp()
    const root = randomHex(32)
    const [evm, solana] = [net.evm.chain.network, net.solana.chain.network]
    await anchors.register(other.signer, root, { network: evm, block: 666 })
    expect(await anchors.locate(root, [me.address])).toEqual([])

    await anchors.register(me.signer, root, { network: solana, block: 5 })
    await anchors.register(me.signer, root, { network: evm, block: 1 })
    await anchors.register(me.signer, root, { network: evm, block: 2 })
    const registeredAt = net.clock.now()
    expect(await anchors.locate(root, [me.address, other.address, me.address])).toEqual([
      { registrar: me.address, network: evm, block: 2, registeredAt },
      { registrar: me.address, network: solana, block: 5, registeredAt },
      { registrar: other.address, network: evm, block: 666, registeredAt },
    ])
    expect(await anchors.locate(randomHex(32), [me.address])).toEqual([])
    expect(await anchors.anchoring(root)).toBeUndefined()
  })

  it('refuses malformed input before it sends', async () => {
    const { anchors, me } = await setUp()
    const { signer } = me
    for (const [attempt, cause] of [
      [() => anchors.anchor(signer, ZERO_HASH), 'not zero'],
      [() => anchors.anchor(signer, '0x12'), '32 bytes'],
      [() => anchors.publishBundle(signer, publication(0)), 'a sequence'],
      [() => anchors.publishBundle(signer, publication(2 ** 48)), 'a sequence'],
      [() => anchors.publishBundle(signer, { ...publication(1), expiresAt: Date.now() }), 'time'],
      [() => anchors.bundleRoot(me.address, '\ud800'), 'well-formed'],
      [() => anchors.bundleRoot(me.address, ''), 'not empty'],
      [() => anchors.register(signer, randomHex(32), { network: 'base', block: 1 }), 'CAIP-2'],
      [() => anchors.locate(randomHex(32), []), 'registrars'],
    ] as const) {
      expect((await thrown(InputError, attempt())).message).toContain(cause)
    }
  })

  it('says so where there is no registry, and never "not anchored"', async () => {
    const { local, me, other, via } = await setUp()
    const absent = await via(local.url, other.address)
    await thrown(NotFoundError, absent.anchoring(randomHex(32)))
    await thrown(NotFoundError, absent.anchor(me.signer, randomHex(32)))
    await thrown(NotFoundError, absent.bundleRoot(me.address, bundleId))
    await thrown(NotFoundError, absent.locate(randomHex(32), [me.address]))
  })
})

describe('the contract', () => {
  it("verifies the client's tree, and is read as of an earlier block", async () => {
    const { anchors } = net.evm.chain
    const node = new EvmNode(net.evm.url)
    const { signer, address } = await newKey(net.evm, { gas: true })
    const commitments = Array.from({ length: 5 }, () => randomHex(32))
    const tree = new MerkleTree(commitments)
    const first = publication(1)
    await anchors.publishBundle(signer, first)
    const anchoring = await anchors.anchor(signer, tree.root)
    await anchors.revokeBundle(signer, bundleId)

    for (const commitment of commitments) {
      const args = [tree.root, commitment, tree.proof(commitment)] as const
      const functionName = 'verifyAnchoredLeaf'
      expect(await node.read({ address: ANCHORS, abi, functionName, args })).toBe(true)
    }
    const block = BigInt(anchoring.block)
    expect(await readAnchoring(node, ANCHORS, tree.root, block)).toEqual(anchoring)
    expect(await readAnchoring(node, ANCHORS, tree.root, block - 1n)).toBeUndefined()
    expect(await readBundleRoot(node, ANCHORS, address, bundleId, block)).toEqual(stored(first))
  })
})
