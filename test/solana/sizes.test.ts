import { randomBytes } from 'node:crypto'
import { ComputeBudgetProgram, PACKET_DATA_SIZE, PublicKey } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { Owner, type Policy } from '../../client/index.js'
import { connectSolana } from '../../client/solana/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { createWith, DAY, hex, invalid, key, newScene, sha256, vouch } from './support/index.js'

const net = useLocalnet()

const strangers = (length: number) =>
  Array.from({ length }, () => new PublicKey(randomBytes(32)).toBase58())

async function setUp() {
  const scene = await newScene(net)
  const chain = await connectSolana(net.solana.url, { gate: scene.chain.gate, priorityFee: 50_000 })
  const { attestor, capability } = await vouch(scene, scene.keys.payee.address)
  const rater = await scene.party({ gas: true })
  const unconditional: Partial<Policy> = {
    token: (await scene.newToken()).token,
    guardian: (await scene.party()).address,
    payees: [scene.keys.payee.address, ...strangers(255)],
    limits: [60, 3_600, DAY, 7 * DAY].map((window) => ({ window, maxAmount: USDC, maxCount: 9 })),
    policyHash: `0x${'ab'.repeat(32)}`,
  }
  const largest: Partial<Policy> = {
    ...unconditional,
    validation: { capability: hex(capability), attestors: [...strangers(3), attestor] },
    reputation: { rater: rater.address, minTier: 1, unrated: 'allow' },
  }
  const floating: Partial<Policy> = { ...unconditional, payees: 'anyone', float: USDC }
  const owner = new Owner(chain, scene.keys.owner.signer)
  return { scene, chain, attestor, rater, unconditional, largest, floating, owner }
}

describe('the largest', () => {
  it.each([
    ['conditions', 'largest'],
    ['a float', 'floating'],
  ] as const)('create and amend with %s fit a transaction with a priority fee', async (_, kind) => {
    const { scene, chain, owner, [kind]: largest } = await setUp()
    const first = await owner.create(await scene.policy(largest))
    const second = await owner.amend(first.id, await scene.policy(largest))
    expect(await chain.grant(first.id)).toMatchObject({ revokedAt: net.clock.now() })
    expect((await chain.grant(second.id)).terms).toEqual(second.terms)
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
  ])(
    'payment without conditions settles with a relayer, a priority fee and %s',
    async (_, memo) => {
      const { scene, chain, unconditional } = await setUp()
      const { signer } = scene.keys.agent
      const payment = await (await scene.grant(unconditional)).payment(scene.request())
      expect(payment.proof).toHaveLength(8)

      const feePayer = scene.relayer.address
      const { payload } = await chain.signPayment(signer, payment, { feePayer, memo })
      expect(scene.relayer.read(payload).signed?.memo).toBe(memo)
      const [submission] = await scene.relayer.submit([payload])
      expect(await submission?.receipt()).toMatchObject({ count: 1, amount: USDC })
    },
  )

  it.each([
    ["the grant's rater", false],
    ['another rater, which takes one more account', true],
  ])('payment settles with a priority fee, recorded by %s', async (_, isOther) => {
    const { scene, chain, attestor, largest, rater: named } = await setUp()
    const rater = isOther ? await scene.party({ gas: true }) : named
    const relayer = chain.relayer(net.solana.keys.facilitator.signer, rater.signer)
    const payment = await (await scene.grant(largest)).payment(scene.request())
    expect(payment.proof).toHaveLength(8)

    const options = { feePayer: relayer.address, rater: rater.address }
    const { payload } = await chain.signPayment(scene.keys.agent.signer, payment, options)
    const [submission] = await relayer.submit([payload])
    expect(await submission?.receipt()).toMatchObject({ count: 1, attestor })
    expect(await chain.reputation(rater.address, payment.payee)).toMatchObject({ payments: 1 })
  })

  it.each([
    ['recorded', true, 33],
    ['unrecorded', false, 239],
  ])('%s payment has a bounded room for a memo', async (_, recorded, room) => {
    const { scene, chain, largest, rater } = await setUp()
    const relayer = chain.relayer(net.solana.keys.facilitator.signer, rater.signer)
    const payment = await (await scene.grant(largest)).payment(scene.request())
    const sign = (bytes: number) =>
      chain.signPayment(scene.keys.agent.signer, payment, {
        feePayer: relayer.address,
        rater: recorded ? rater.address : undefined,
        memo: 'm'.repeat(bytes),
      })

    await expect(sign(room + 1)).rejects.toMatchObject(invalid('do not fit one transaction'))
    const [submission] = await relayer.submit([(await sign(room)).payload])
    expect(await submission?.receipt()).toMatchObject({ count: 1 })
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
