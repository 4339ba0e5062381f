import { once } from 'node:events'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createTestClient, http } from 'viem'
import { assert, describe, expect, it } from 'vitest'
import { MAX_BATCH } from '../../client/anchoring/folder.js'
import { type AnchoredBatch, AnchorQueue } from '../../client/anchoring/queue.js'
import { connect } from '../../client/connect.js'
import { type Hex, randomHex } from '../../client/core/bytes.js'
import { isIncluded } from '../../client/core/merkle.js'
import { InputError, RefusedError } from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { startChild } from '../support/child.js'
import { sentBy } from '../support/evm.js'
import { newFolder } from '../support/folder.js'
import { proxyNode, SEND, signal } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { thrown, times } from '../support/scene.js'

const net = useLocalnet()

const hashes = (count: number) => Array.from({ length: count }, () => randomHex(32))

async function setUp(local: LocalChain = net.evm, gas = true) {
  const { chain } = local
  const [key, folder] = [await newKey(local, { gas }), newFolder()]
  const queue = new AnchorQueue({ folder, chain, signer: key.signer })

  /** As a later process with no key would find them. */
  const expectProved = async (commitments: Hex[]) => {
    const reader = new AnchorQueue({ folder, chain })
    const roots = new Set<Hex>()
    for (const commitment of commitments) {
      const inclusion = await reader.inclusion(commitment)
      assert(inclusion, `${commitment} has no proof`)
      expect(inclusion.network).toBe(chain.network)
      expect(isIncluded(inclusion.root, commitment, inclusion.proof)).toBe(true)
      roots.add(inclusion.root)
    }
    for (const root of roots) expect(await chain.anchors.anchoring(root)).toBeDefined()
    expect(await reader.pending()).toEqual([])
    return [...roots]
  }
  const child = (commitments: Hex[], batch: number, node = local.url, { secret } = key) =>
    startChild('anchorer', { node, folder, commitments, batch, secret: secret.toString('hex') })
  const base = join(folder, 'v1', chain.network.replace(':', '-'))
  return { chain, key, folder, base, queue, expectProved, child }
}

describe.each(CHAINS)('the queue on %s', (name) => {
  it('puts all that waits under one root, once', async () => {
    const { queue, expectProved } = await setUp(net[name])
    const commitments = hashes(7)
    await Promise.all([...commitments, ...commitments].map((each) => queue.add(each)))
    expect((await queue.pending()).sort()).toEqual([...commitments].sort())
    expect(await queue.inclusion(commitments[0] as Hex)).toBeUndefined()

    const [batch] = await queue.flush()
    expect(batch).toMatchObject({ size: 7, time: net.clock.now() })
    expect(await expectProved(commitments)).toEqual([batch?.root])
    await queue.add(commitments[0] as Hex)
    expect(await queue.flush()).toEqual([])
  })

  it('keeps what the chain refused, for the next flush', async () => {
    const { key, queue, expectProved } = await setUp(net[name], false)
    const commitment = randomHex(32)
    expect((await thrown(RefusedError, queue.anchor(commitment))).reason).toBe('NoGas')
    expect(await queue.pending()).toEqual([commitment])

    await net[name].fund(key.address, { gas: true })
    await queue.flush()
    await expectProved([commitment])
  })
})

describe('a killed process', () => {
  it.each(['before', 'after'])('loses nothing %s its root reaches the node', async (when) => {
    const { key, queue, expectProved, child } = await setUp()
    const sending = signal()
    const node = await proxyNode(net.evm.url, async ({ method }, forward) => {
      if (!SEND.test(method)) return forward()
      if (when === 'after') await forward()
      sending.fire()
      return new Promise(() => {})
    })
    const commitments = hashes(5)
    const victim = child(commitments, 5, node)
    await sending.fired
    victim.kill('SIGKILL')
    await once(victim, 'exit')

    // A newcomer does not change the batch, which may be on the chain already.
    const late = randomHex(32)
    await queue.add(late)
    expect((await queue.flush()).map(({ size }) => size)).toEqual([5, 1])
    await expectProved([...commitments, late])
    expect(await sentBy(net.evm, key.address)).toBe(2)
  })

  it('loses nothing that it had accepted, while another works on the same folder', async () => {
    const { queue, expectProved, child } = await setUp()
    const others = hashes(30)
    const keys = await times(2, () => newKey(net.evm, { gas: true }))
    const other = child(others, 3, net.evm.url, keys[0])
    const victim = child(hashes(5_000), 4, net.evm.url, keys[1])
    let printed = ''
    victim.stdout.on('data', (chunk) => {
      printed += chunk
      if (printed.split('\n').length > 30) victim.kill('SIGKILL')
    })
    expect(await Promise.all([once(victim, 'close'), once(other, 'exit')])).toEqual([
      [null, 'SIGKILL'],
      [0, null],
    ])

    await queue.flush()
    await expectProved([...others, ...(printed.trim().split('\n') as Hex[])])
  })
})

describe('the queue', () => {
  it('gives callers that arrive together their proofs from few roots', async () => {
    const { queue, expectProved } = await setUp()
    const commitments = hashes(40)
    const inclusions = await Promise.all(commitments.map((each) => queue.anchor(each)))
    const roots = await expectProved(commitments)
    expect([...new Set(inclusions.map(({ root }) => root))]).toEqual(roots)
    expect(roots.length).toBeLessThan(10)
  })

  it('splits what one root cannot hold', async () => {
    const { base, queue } = await setUp()
    await queue.add(randomHex(32))
    for (const each of hashes(MAX_BATCH)) writeFileSync(join(base, 'queued', each), '')
    expect((await queue.flush()).map(({ size }) => size)).toEqual([MAX_BATCH, 1])
    expect(await queue.pending()).toEqual([])
  })

  it('anchors a root again that a reorganisation dropped', async () => {
    const { chain, base, queue, expectProved } = await setUp()
    const cheats = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
    const id = await cheats.snapshot()
    const commitment = randomHex(32)
    const { root } = await queue.anchor(commitment)
    await cheats.revert({ id })
    expect(await chain.anchors.anchoring(root)).toBeUndefined()

    await net.clock.advance(1_800)
    await queue.flush()
    expect(await expectProved([commitment])).toEqual([root])
    expect(readdirSync(join(base, 'sent'))).toHaveLength(1)
    await net.clock.advance(1_800)
    await queue.flush()
    expect(readdirSync(join(base, 'sent'))).toEqual([])
  })

  it('keeps flushing through an outage, until it is stopped', async () => {
    const { folder, key, expectProved } = await setUp()
    let down = false
    const node = await proxyNode(net.evm.url, (_, forward) =>
      down ? { error: { code: -32000, message: 'down' } } : forward(),
    )
    const queue = new AnchorQueue({ folder, chain: await connect('evm', node), signer: key.signer })
    const commitment = randomHex(32)
    await queue.add(commitment)
    down = true
    let stop = async () => {}
    const batch = await new Promise<AnchoredBatch>((onBatch) => {
      const onError = () => {
        down = false
      }
      stop = queue.start({ intervalMs: 1, onBatch, onError })
    })
    await stop()
    expect(await expectProved([commitment])).toEqual([batch.root])
  })

  it('gives no proof from a batch that was changed', async () => {
    const { chain, folder, base, queue } = await setUp()
    const commitment = randomHex(32)
    const { root } = await queue.anchor(commitment)
    const commitments = [commitment, randomHex(32)]
    const changed = { format: 'grantgate/anchor-batch', version: 1, commitments }
    writeFileSync(join(base, 'batches', `${root}.json`), JSON.stringify(changed))
    const proof = new AnchorQueue({ folder, chain }).inclusion(commitment)
    expect((await thrown(InputError, proof)).message).toContain('another root')
  })

  it('names what it cannot work with', async () => {
    const { chain, folder, queue } = await setUp()
    await expect(queue.add('0x../../x')).rejects.toThrow('32 bytes')
    await expect(new AnchorQueue({ folder, chain }).flush()).rejects.toThrow('no signer')
    writeFileSync(join(folder, 'file'), '')
    const misplaced = new AnchorQueue({ folder: join(folder, 'file'), chain })
    expect((await thrown(InputError, misplaced.add(randomHex(32)))).message).toContain('ENOTDIR')
  })
})
