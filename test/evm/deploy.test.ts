import { randomBytes } from 'node:crypto'
import { concatHex, createTestClient, http, parseEther, zeroHash } from 'viem'
import { describe, expect, it, onTestFinished } from 'vitest'
import { CONTRACTS, FACTORY, GATE, REGISTRY } from '../../client/evm/addresses.js'
import { ANCHORS } from '../../client/evm/anchors.js'
import { connectEvm, deployEvm } from '../../client/evm/index.js'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import { evmSigner } from '../../client/evm/signer.js'
import { NotFoundError, RefusedError } from '../../client/index.js'
import { startAnvil } from '../../localnet/evm/anvil.js'
import { evmClient, sentBy } from '../support/evm.js'
import { thrown } from '../support/scene.js'

async function bareChain(...flags: string[]) {
  const { url, close } = await startAnvil('127.0.0.1', 0, flags)
  onTestFinished(close)
  const signer = evmSigner(randomBytes(32))
  const cheats = createTestClient({ mode: 'anvil', transport: http(url) })
  await cheats.setBalance({ address: signer.address, value: parseEther('2') })
  return { url, signer }
}

describe('deployEvm', () => {
  it.each([1_234, 56_789])(
    'puts the gate and the registries at their one address on chain %i',
    async (id) => {
      const { url, signer } = await bareChain('--chain-id', `${id}`)
      const expected = { network: `eip155:${id}`, gate: GATE }
      expect((await thrown(NotFoundError, connectEvm(url))).message).toContain('grantgate deploy')

      expect(await deployEvm(url, signer)).toEqual({
        ...expected,
        registry: REGISTRY,
        anchors: ANCHORS,
        transaction: expect.any(String),
      })

      const chain = await connectEvm(url)
      expect(chain).toMatchObject({ ...expected, registry: { address: REGISTRY } })
      expect(await chain.grantsOf(signer.address)).toEqual([])
      expect(await chain.anchors.anchoring(`0x${'11'.repeat(32)}`)).toBeUndefined()
    },
  )

  it('first deploys the CREATE2 factory where there is none', async () => {
    const { url, signer } = await bareChain('--disable-default-create2-deployer')
    expect(await evmClient(url).getCode({ address: FACTORY })).toBeUndefined()

    await deployEvm(url, signer)
    expect((await connectEvm(url)).gate).toBe(GATE)
  })

  it('sends nothing where all already are', async () => {
    const { url, signer } = await bareChain()
    const { network, gate, registry, anchors } = await deployEvm(url, signer)

    expect(await deployEvm(url, signer)).toEqual({ network, gate, registry, anchors })
    expect(await sentBy({ url }, signer.address)).toBe(CONTRACTS.length + 1)
  })

  it('adds the anchor registry to a chain whose gate works without it', async () => {
    const { url, signer } = await bareChain()
    const sender = new Sender(new EvmNode(url), 31_337)
    for (const { initCode } of CONTRACTS) {
      await sender.send(signer, { to: FACTORY, data: concatHex([zeroHash, initCode]) })
    }
    const chain = await connectEvm(url)
    const root = `0x${'11'.repeat(32)}` as const
    expect(await chain.grantsOf(signer.address)).toEqual([])
    const { message } = await thrown(NotFoundError, chain.anchors.anchor(signer, root))
    expect(message).toContain('grantgate deploy')

    await deployEvm(url, signer)
    expect(await sentBy({ url }, signer.address)).toBe(CONTRACTS.length + 1)
    expect(await chain.anchors.anchor(signer, root)).toEqual(await chain.anchors.anchoring(root))
  })

  it('tells a signer without gas so', async () => {
    const { url } = await bareChain()
    const { reason } = await thrown(RefusedError, deployEvm(url, evmSigner(randomBytes(32))))
    expect(reason).toBe('NoGas')
  })
})
