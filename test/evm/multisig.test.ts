import { concatHex } from 'viem'
import { describe, expect, it } from 'vitest'
import type { EvmSigner } from '../../client/evm/index.js'
import { type Action, Agent, draftGrant, InputError, RefusedError } from '../../client/index.js'
import { deployFixture } from '../support/evm.js'
import { newKey, USDC, useLocalnet } from '../support/localnet.js'
import { PRICE, startStockMerchant } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

async function newMultisig() {
  const member = async () => (await newKey(net.evm, { gas: true })).signer
  const [first, second] = [await member(), await member()]
  const { address, send } = await deployFixture(net.evm, 'Multisig', [
    first.address,
    second.address,
  ])
  return {
    address,
    first,
    second,
    async execute(action: Action): Promise<void> {
      const calls = await net.evm.chain.prepare(address, action)
      const args = [calls.map(({ to }) => to), calls.map(({ data }) => data)]
      await send('confirm', args, first)
      await send('execute', args, second)
    },
    signedBy: (...members: EvmSigner[]): EvmSigner => ({
      address,
      signTypedData: async (data) =>
        concatHex(await Promise.all(members.map((signer) => signer.signTypedData(data)))),
    }),
  }
}

describe('a multisig as owner', () => {
  async function granted() {
    const scene = await newScene(net.evm)
    const { chain, keys, policy } = scene
    const multisig = await newMultisig()
    await net.evm.fund(multisig.address, { usdc: 100n * USDC })
    const grant = async (replaces?: string) => {
      const file = await draftGrant(chain, multisig.address, await policy())
      await multisig.execute({ type: 'create', terms: file.terms, replaces })
      return new Agent(chain, keys.agent.signer, file)
    }
    return { ...scene, multisig, grant, agent: await grant() }
  }

  it('grants, pauses, amends and revokes through unsigned calls', async () => {
    const { multisig, agent, grant, pay, denial, balance } = await granted()
    await pay(agent, USDC)

    await multisig.execute({ type: 'pause', grant: agent.grant.id })
    expect((await denial(agent, USDC)).reason).toBe('KillSwitchEngaged')

    const amended = await grant(agent.grant.id)
    expect((await denial(agent, USDC)).reason).toBe('GrantRevoked')
    await pay(amended, USDC)

    await multisig.execute({ type: 'revoke', grant: amended.grant.id })
    expect((await denial(amended, USDC)).reason).toBe('GrantRevoked')
    expect(await balance(multisig.address)).toBe(98n * USDC)
  })

  it('revokes by ERC-1271 through a relayer, but not by one member', async () => {
    const { chain, multisig, agent, relayer, denial } = await granted()
    const { first, second, signedBy } = multisig
    const revoke = async (signer: EvmSigner) =>
      relayer.revoke(await chain.signRevocation(signer, agent.grant.id))

    expect((await thrown(RefusedError, revoke(first))).reason).toBe('NotAuthorized')
    expect((await thrown(RefusedError, revoke(signedBy(first)))).reason).toBe('BadSignature')
    await revoke(signedBy(first, second))
    expect((await denial(agent, USDC)).reason).toBe('GrantRevoked')
  })
})

describe('a multisig as agent', () => {
  async function granted() {
    const scene = await newScene(net.evm)
    const multisig = await newMultisig()
    const file = await scene.owner.create(await scene.policy({ agent: multisig.address }))
    const signedBy = (...members: EvmSigner[]) =>
      new Agent(scene.chain, multisig.signedBy(...members), file)
    return { ...scene, ...multisig, signedBy }
  }

  it('buys from a stock merchant by ERC-1271', async () => {
    const scene = await granted()
    const url = await startStockMerchant(scene, net.facilitatorUrl)

    await scene.signedBy(scene.first, scene.second).fetch(`${url}/goods`)
    expect(await scene.earned()).toBe(PRICE)
  })

  it('cannot pay by one member', async () => {
    const { signedBy, first, payee, relayer } = await granted()
    const paying = signedBy(first, first).pay({ payee, amount: USDC }, relayer)
    expect((await thrown(RefusedError, paying)).reason).toBe('BadSignature')
  })

  it('is told to use a relayer, or pays by its own call', async () => {
    const { signedBy, first, second, execute, payee, earned } = await granted()
    const agent = signedBy(first, second)
    const request = { payee, amount: USDC }

    expect((await thrown(InputError, agent.pay(request))).message).toContain('use a relayer')
    await execute({ type: 'pay', payments: [await agent.payment(request)] })
    expect(await earned()).toBe(USDC)
  })
})
