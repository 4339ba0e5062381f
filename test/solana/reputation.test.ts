import { PublicKey, TransactionInstruction } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  type Address,
  asCheck,
  feedback,
  key,
  lamportTransfer,
  MEMO,
  marksAddress,
  newForgeableScene,
  newScene,
  record,
  reputationAddress,
  type Scene,
  swapped,
  u64,
  withoutEvidence,
} from './support/index.js'

const net = useLocalnet()

/** The grant allows unrated payees, so that its one badly rated payee would gain by hiding. */
async function setUp(scene: Scene) {
  const { expectDenied, payInstruction, send } = scene
  const rater = (await scene.party({ gas: true })).address
  const payee = scene.keys.payee.address
  const other = (await scene.party({ gas: true, usdc: 0n })).address
  const free = await scene.grant()
  const recordBy = async (by: string, to: string) => {
    await send(await payInstruction(free, { payee: to }), record(by, to))
    return reputationAddress(by, to)
  }
  await recordBy(rater, payee)
  await send(feedback(rater, payee, 0, 0))
  const agent = await scene.grant({ reputation: { rater, minTier: 1, unrated: 'allow' } })
  const pay = await payInstruction(agent)
  await expectDenied(pay, 'CounterpartyTierBelowMin')
  return { ...scene, rater, payee, other, agent, pay, recordBy }
}

type Setting = Awaited<ReturnType<typeof setUp>>

const newSetting = async () => setUp(await newScene(net))

function atLowerBump({ chain, payee, rater }: Setting): PublicKey {
  const seeds = [Buffer.from('reputation'), key(rater).toBytes(), key(payee).toBytes()]
  const [, canonical] = PublicKey.findProgramAddressSync(seeds, key(chain.gate))
  for (let bump = canonical - 1; bump >= 0; bump--) {
    try {
      return PublicKey.createProgramAddressSync([...seeds, Buffer.of(bump)], key(chain.gate))
    } catch {
      // Half of all bumps give a point on the curve.
    }
  }
  throw new Error('no lower bump gives an address')
}

describe('a badly rated payee is not paid by way of', () => {
  it.each<[string, (setting: Setting) => Address | Promise<Address>]>([
    ["another payee's good reputation", ({ other, rater, recordBy }) => recordBy(rater, other)],
    [
      'its good reputation with another rater',
      ({ other, payee, recordBy }) => recordBy(other, payee),
    ],
    ["an unrated payee's empty account", ({ other, rater }) => reputationAddress(rater, other)],
    ["another rater's empty account", ({ other, payee }) => reputationAddress(other, payee)],
    [
      'the empty account with the roles reversed',
      ({ payee, rater }) => reputationAddress(payee, rater),
    ],
    ['an empty account at a lower bump', atLowerBump],
    ['its marks', ({ payee, rater }) => marksAddress(rater, payee, 0)],
    ["the gate's address, which fills unused places", ({ chain }) => chain.gate],
  ])('%s', async (_, substitute) => {
    const setting = await newSetting()
    const pay = swapped(setting.pay, { reputation: await substitute(setting) })
    await setting.expectDenied(pay, 'ReputationMismatch')
  })

  it('plain `pay`', async () => {
    const { expectDenied, pay } = await newSetting()
    await expectDenied(withoutEvidence(pay), 'ReputationMismatch')
  })

  it('an omitted account', async () => {
    const { pay, refusal } = await newSetting()
    const short = new TransactionInstruction({ ...pay, keys: pay.keys.slice(0, -1) })
    expect(await refusal(short)).toBe('NotEnoughAccountKeys')
  })

  it("a good reputation forged in another program's account", async () => {
    const scene = await newForgeableScene(net)
    const { expectDenied, other, pay, payee, rater, recordBy } = await setUp(scene)
    const good = scene.read(await recordBy(rater, other))
    good.data.set(key(payee).toBytes(), good.data.indexOf(key(other).toBytes()))
    const forgery = (await scene.party()).address
    const forged = swapped(pay, { reputation: forgery })

    scene.write(forgery, good, MEMO)
    await expectDenied(forged, 'ReputationMismatch')
    // The account's owner alone was at fault.
    scene.write(forgery, good)
    await scene.send(forged)
  })
})

it("lamports sent to an unrated payee's account neither rate it nor stop its first record", async () => {
  const { agent, bystander, chain, expectDenied, grant, other, payInstruction, rater, send } =
    await newSetting()
  await send(
    lamportTransfer(bystander, reputationAddress(rater, other), 1_000_000),
    lamportTransfer(bystander, marksAddress(rater, other, 0), 1_000_000),
  )
  const strict = await grant({ reputation: { rater, minTier: 0, unrated: 'deny' } })
  const strictly = await payInstruction(strict, { payee: other })
  await expectDenied(strictly, 'UnratedTreatmentDeny')

  await send(await payInstruction(agent, { payee: other }), record(rater, other))
  await send(feedback(rater, other, 0, 70), strictly)
  expect(await chain.reputation(rater, other)).toEqual({
    payments: 1,
    feedbacks: 1,
    scoreSum: 70,
    disputes: 0,
  })
})

it("a reputation's bytes under another of the gate's types are no reputation", async () => {
  const scene = await newForgeableScene(net)
  const { expectDenied, pay, payee, rater } = await setUp(scene)
  const address = reputationAddress(rater, payee)
  const genuine = scene.read(address)
  scene.write(address, { ...genuine, data: genuine.data.fill(1, 0, 8) })
  await expectDenied(pay, 'ReputationMismatch')
})

it('each tier ends one payment, one dispute or one point short of its bounds', async () => {
  const scene = await newForgeableScene(net)
  const { decision, grant, payInstruction, payee, rater } = await setUp(scene)
  const stored = scene.read(reputationAddress(rater, payee))
  const bounds = [
    [1, 20, 40],
    [10, 10, 60],
    [50, 5, 75],
    [250, 2, 90],
  ] as const
  for (const [index, [fewest, disputes, score]] of bounds.entries()) {
    const agent = await grant({ reputation: { rater, minTier: index + 1, unrated: 'deny' } })
    const check = asCheck(await payInstruction(agent))
    // Payments, feedbacks, the sum of scores and disputes end the account.
    const decisionAt = (...counters: number[]) => {
      stored.data.set(Buffer.concat(counters.map(u64)), stored.data.length - 32)
      scene.write(reputationAddress(rater, payee), stored)
      return decision(check)
    }
    expect(await decisionAt(fewest, 0, 0, 0)).toBe('Allow')
    expect(await decisionAt(1_000, 10, 10 * score, 10 * disputes)).toBe('Allow')
    for (const short of [
      [fewest - 1, 0, 0, 0],
      [1_000, 10, 10 * score - 1, 0],
      [1_000, 0, 0, 10 * disputes + 1],
    ]) {
      expect(await decisionAt(...short), `${short}`).toBe('CounterpartyTierBelowMin')
    }
  }
})
