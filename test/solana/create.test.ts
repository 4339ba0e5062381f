import { randomBytes } from 'node:crypto'
import * as spl from '@solana/spl-token'
import { PublicKey } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { NEVER } from '../../client/index.js'
import { useLocalnet } from '../support/localnet.js'
import {
  type Address,
  bn,
  createWith,
  DAY,
  type Fields,
  key,
  newForgeableScene,
  newScene,
  refused,
  swapped,
} from './support/index.js'

const net = useLocalnet()

const U64_MAX = 2n ** 64n - 1n

function limits(...given: [window: number, count: number, amount: number][]): Fields {
  return {
    limits: Array.from({ length: 4 }, (_, index) => {
      const [window, count, amount] = given[index] ?? [0, 0, 0]
      return { window, max_count: count, max_amount: bn(amount) }
    }),
  }
}

describe('terms', () => {
  const now = () => net.clock.now()

  it.each<[string, (terms: Fields) => Fields]>([
    ['version 0', () => ({ version: bn(0) })],
    ['a later version', () => ({ version: bn(2) })],
    ['a version whose low byte is right', () => ({ version: bn(257) })],
    ['no agent', () => ({ agent: PublicKey.default })],
    ['the owner as the agent', ({ owner }) => ({ agent: owner })],
    ['no budget', () => ({ budget: bn(0) })],
    ['no largest payment', () => ({ max_payment: bn(0) })],
    ['a start at the end', ({ end }) => ({ start: end })],
    ['an end that is now', () => ({ end: bn(now()) })],
    ['an end after the year 9999', () => ({ end: bn(NEVER + 1) })],
    ['a limit that caps nothing', () => limits([DAY, 1, 1], [60, 0, 0])],
    ['a count over a million', () => limits([DAY, 1_000_001, 0])],
    ['a count with no window', () => limits([0, 1, 0])],
    ['an amount with no window', () => limits([0, 0, 1])],
    ['a limit after a gap', () => limits([DAY, 1, 0], [0, 0, 0], [0, 0, 0], [60, 1, 0])],
  ])('with %s are invalid', async (_, changes) => {
    const scene = await newScene(net)
    expect(await scene.refusal(await createWith(scene, changes))).toBe('InvalidTerms')
  })

  it.each<[string, (terms: Fields) => Fields]>([
    ['one second to live', () => ({ end: bn(now() + 1) })],
    ['the last second there is', () => ({ start: bn(NEVER - 1), end: bn(NEVER) })],
    ['the widest limits', () => limits([2 ** 32 - 1, 1_000_000, 0], [1, 0, 1])],
  ])('with %s are valid', async (_, changes) => {
    const scene = await newScene(net)
    await scene.send(await createWith(scene, changes))
    expect(await scene.chain.grantsOf(scene.owner.address)).toHaveLength(1)
  })

  it('whose token is a token account or a wallet are refused', async () => {
    const scene = await newScene(net)
    const { address } = scene.keys.payee
    for (const mint of [scene.usdcAccountOf(address), key(address)]) {
      const create = await createWith(scene, () => ({ token: mint }))
      expect(await scene.refusal(swapped(create, { mint }))).toBe('NotAToken')
    }
  })

  it('that claim another network are not believed by the client', async () => {
    const scene = await newScene(net)
    const network = [...Buffer.from('5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp')]
    await scene.send(await createWith(scene, () => ({ network })))
    const [id = ''] = await scene.chain.grantsOf(scene.owner.address)
    await expect(scene.chain.grant(id)).rejects.toThrow('claims to be on another network')
  })
})

describe('the approval', () => {
  async function setUp() {
    const scene = await newScene(net)
    const owner = key(scene.owner.address)
    const source = scene.usdcAccountOf(owner)
    return {
      ...scene,
      gateDelegate: scene.delegateOf(owner).toBase58(),
      approveTo: (delegate: Address, amount: bigint) =>
        scene.send(spl.createApproveInstruction(source, key(delegate), owner, amount)),
      async approval() {
        const { delegate, delegatedAmount } = await spl.getAccount(scene.connection, source)
        return [delegate?.toBase58(), delegatedAmount]
      },
    }
  }

  it('grows by each budget, from what payments have left of it', async () => {
    const { approval, gateDelegate, grant, relayer, request } = await setUp()
    const first = await grant({ budget: 10n })
    await first.pay(request(3n), relayer)
    await grant({ budget: 20n })
    expect(await approval()).toEqual([gateDelegate, 27n])
  })

  it('saturates instead of wrapping around', async () => {
    const { approval, gateDelegate, grant } = await setUp()
    await grant({ budget: U64_MAX - 1n })
    await grant({ budget: 5n })
    expect(await approval()).toEqual([gateDelegate, U64_MAX])
  })

  it('does not displace another delegate', async () => {
    const { approval, approveTo, draft, keys, owner, refusal, usdc } = await setUp()
    await approveTo(keys.payee.address, 7n)
    const { file, create } = await draft()

    expect(await refusal(create)).toBe('OtherDelegate')
    await expect(owner.create(file)).rejects.toMatchObject(refused('OtherDelegate'))
    await expect(owner.approve(usdc.address, 0n)).rejects.toMatchObject(refused('OtherDelegate'))
    await owner.create(file, { approve: false })
    expect(await approval()).toEqual([keys.payee.address, 7n])
  })

  it("displaces one when told, without taking over that delegate's amount", async () => {
    const { approval, approveTo, gateDelegate, keys, owner, policy } = await setUp()
    await approveTo(keys.payee.address, 7n)
    await owner.create(await policy({ budget: 10n }), { displace: true })
    expect(await approval()).toEqual([gateDelegate, 10n])
  })

  it('frees the account for another delegate when it is set to zero', async () => {
    const { approval, grant, owner, usdc } = await setUp()
    await grant()
    await owner.approve(usdc.address, 0n)
    expect(await approval()).toEqual([undefined, 0n])
  })
})

it('an upgradeable gate gets no grant and no approval without `allowUpgradeable`', async () => {
  const { chain, owner, policy, read, write } = await newForgeableScene(net)
  const dataAddress = new PublicKey(read(chain.gate).data.subarray(4, 36))
  const programData = read(dataAddress)
  // After its kind and slot, a program's data account holds the optional upgrade authority.
  programData.data.set([1, ...randomBytes(32)], 12)
  write(dataAddress, programData)

  const token = net.solana.usdc.address
  await expect(owner.create(await policy())).rejects.toMatchObject(refused('Upgradeable'))
  await expect(owner.approve(token, 1n)).rejects.toMatchObject(refused('Upgradeable'))

  await owner.create(await policy({ budget: 10n }), { allowUpgradeable: true })
  expect(await chain.funds(owner.address, token)).toMatchObject({ approval: 10n })
  // Taking an approval back is always safe.
  await owner.approve(token, 0n)
  expect(await chain.funds(owner.address, token)).toMatchObject({ approval: 0n })
})
