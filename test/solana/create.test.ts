import { randomBytes } from 'node:crypto'
import * as spl from '@solana/spl-token'
import {
  ComputeBudgetProgram,
  PACKET_DATA_SIZE,
  PublicKey,
  TransactionInstruction,
} from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { NEVER, Owner, type Policy } from '../../client/index.js'
import { connectSolana } from '../../client/solana/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import {
  type Address,
  bn,
  coder,
  DAY,
  key,
  newForgeableScene,
  newScene,
  refused,
  type Scene,
  sha256,
  swapped,
} from './support.js'

const net = useLocalnet()

const U64_MAX = 2n ** 64n - 1n

type Fields = Record<string, unknown>

/** `create` with fields that the client would not encode, at the address of those terms. */
async function createWith(scene: Scene, changes: (terms: Fields) => Fields) {
  const { create } = await scene.draft()
  const args = coder.instruction.decode(create.data)?.data as { terms: Fields }
  const terms = { ...args.terms, ...changes(args.terms) }
  const data = coder.instruction.encode('create', { ...args, terms })
  const grant = scene.grantAddressOf(coder.types.encode('Terms', terms))
  return swapped(new TransactionInstruction({ ...create, data }), { grant })
}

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

  const someone = new PublicKey(randomBytes(32))
  it.each(
    Object.entries({
      float: bn(1),
      capability: [...randomBytes(32)],
      attestors: [PublicKey.default, PublicKey.default, PublicKey.default, someone],
      rater: someone,
      min_tier: 1,
      unrated: 1,
      padding: [0, 0, 0, 0, 0, 1],
    }),
  )('with the condition %s are refused rather than left unenforced', async (name, value) => {
    const scene = await newScene(net)
    const create = await createWith(scene, ({ conditions }) => ({
      conditions: { ...(conditions as Fields), [name]: value },
    }))
    expect(await scene.refusal(create)).toBe('UnsupportedTerms')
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

describe('the largest', () => {
  async function setUp() {
    const scene = await newScene(net)
    const chain = await connectSolana(net.solana.url, {
      gate: scene.chain.gate,
      priorityFee: 50_000,
    })
    const others = Array.from({ length: 255 }, () => new PublicKey(randomBytes(32)).toBase58())
    const largest: Partial<Policy> = {
      token: (await scene.newToken()).token,
      guardian: (await scene.party()).address,
      payees: [scene.keys.payee.address, ...others],
      limits: [60, 3_600, DAY, 7 * DAY].map((window) => ({ window, maxAmount: USDC, maxCount: 9 })),
      policyHash: `0x${'ab'.repeat(32)}`,
    }
    return { scene, chain, largest, owner: new Owner(chain, scene.keys.owner.signer) }
  }

  it('create and amend fit a transaction with a priority fee', async () => {
    const { scene, chain, largest, owner } = await setUp()
    const first = await owner.create(await scene.policy(largest))
    const second = await owner.amend(first.id, await scene.policy(largest))
    expect(await chain.grant(first.id)).toMatchObject({ revokedAt: net.clock.now() })
    expect(await chain.grant(second.id)).toMatchObject({ terms: second.terms })
  })

  it('amend also fits with a separate payer', async () => {
    const { scene, chain, largest, owner } = await setUp()
    const payer = (await scene.party({ gas: true })).address
    const replaces = (await scene.grant(largest)).grant.id
    const { file } = await scene.draft(largest)
    const amend = { type: 'create', terms: file.terms, replaces } as const
    const transaction = await scene.build(
      [
        ComputeBudgetProgram.setComputeUnitLimit({ units: 200_000 }),
        ComputeBudgetProgram.setComputeUnitPrice({ microLamports: 50_000 }),
        ...(await chain.prepare(owner.address, amend, { payer })),
      ],
      payer,
    )
    expect(transaction.serialize().length).toBeLessThanOrEqual(PACKET_DATA_SIZE)
    await scene.unchanged([owner.address], () => scene.land(transaction))
    expect(await chain.grant(file.id)).toMatchObject({ terms: file.terms })
  })

  it.each([
    ['no memo', undefined],
    ['the longest memo', 'm'.repeat(256)],
    ['the longest memo outside ASCII', 'é'.repeat(128)],
  ])('payment settles with a relayer, a priority fee and %s', async (_, memo) => {
    const { scene, chain, largest } = await setUp()
    const { signer } = scene.keys.agent
    const payment = (await scene.grant(largest)).payment(scene.request())
    expect(payment.proof).toHaveLength(8)

    const feePayer = scene.relayer.address
    const { payload } = await chain.signPayment(signer, payment, { feePayer, memo })
    expect(scene.relayer.read(payload).memo).toBe(memo)
    const [submission] = await scene.relayer.submit([payload])
    expect(await submission?.receipt()).toMatchObject({ count: 1, amount: USDC })
  })

  it.each([
    [8, 'Allow'],
    [9, 'PayeeNotListed'],
  ])('proof has 8 steps: a true one of %i gets %s', async (steps, decision) => {
    const scene = await newScene(net)
    const siblings = Array.from({ length: steps }, () => randomBytes(32))
    const root = siblings.reduce<Buffer>(
      (node, sibling) => sha256(Buffer.concat([node, sibling].sort(Buffer.compare))),
      sha256(key(scene.keys.payee.address).toBytes()),
    )
    await scene.send(await createWith(scene, () => ({ payee_root: [...root] })))
    const [grant = ''] = await scene.chain.grantsOf(scene.owner.address)
    const proof = siblings.map((sibling) => `0x${sibling.toString('hex')}` as const)
    const pay = await scene.instruction(scene.keys.agent.address, {
      type: 'pay',
      payments: [{ ...scene.request(), grant, proof, reference: `0x${'01'.repeat(32)}` }],
    })
    const { error = 'Allow' } = await scene.land(await scene.build([pay]))
    expect(error).toBe(decision)
  })
})
