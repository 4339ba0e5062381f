import { randomBytes } from 'node:crypto'
import { createTestClient, http, parseEther } from 'viem'
import { describe, expect, it, onTestFinished } from 'vitest'
import { FACTORY, GATE, REGISTRY } from '../../client/evm/addresses.js'
import { evmSigner } from '../../client/evm/chain.js'
import { connectEvm, deployEvm } from '../../client/evm/index.js'
import { NotFoundError, RefusedError } from '../../client/index.js'
import { startAnvil } from '../../localnet/evm/anvil.js'
import { evmClient, sentBy } from '../support/evm.js'
import { thrown } from '../support/scene.js'

async function bareChain(...flags: string[]) {
  const { url, close } = await startAnvil('127.0.0.1', 0, flags)
  onTestFinished(close)
  const signer = evmSigner(randomBytes(32))
  const cheats = createTestClient({ mode: 'anvil', transport: http(url) })
  await cheats.setBalance({ address: signer.address, value: parseEther('1') })
  return { url, signer }
}

describe('deployEvm', () => {
  it.each([1_234, 56_789])(
    'puts the gate and the registry at their one address on chain %i',
    async (id) => {
      const { url, signer } = await bareChain('--chain-id', `${id}`)
      const expected = { network: `eip155:${id}`, gate: GATE }
      expect((await thrown(NotFoundError, connectEvm(url))).message).toContain('grantgate deploy')

      expect(await deployEvm(url, signer)).toEqual({
        ...expected,
        registry: REGISTRY,
        transaction: expect.any(String),
      })

      const chain = await connectEvm(url)
      expect(chain).toMatchObject({ ...expected, registry: { address: REGISTRY } })
      expect(await chain.grantsOf(signer.address)).toEqual([])
    },
  )

  it('first deploys the CREATE2 factory where there is none', async () => {
    const { url, signer } = await bareChain('--disable-default-create2-deployer')
    expect(await evmClient(url).getCode({ address: FACTORY })).toBeUndefined()

    await deployEvm(url, signer)
    expect((await connectEvm(url)).gate).toBe(GATE)
  })

  it('sends nothing where both already are', async () => {
    const { url, signer } = await bareChain()
    const { network, gate, registry } = await deployEvm(url, signer)

    expect(await deployEvm(url, signer)).toEqual({ network, gate, registry })
    expect(await sentBy({ url }, signer.address)).toBe(2)
  })

  it('tells a signer without gas so', async () => {
    const { url } = await bareChain()
    const { reason } = await thrown(RefusedError, deployEvm(url, evmSigner(randomBytes(32))))
    expect(reason).toBe('NoGas')
  })
})
