import { describe, expect, it } from 'vitest'
import { Agent } from '../../client/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { denied, key, lamportTransfer, NOT_A_GRANT, newScene, refused } from './support/index.js'

const net = useLocalnet()

const LIFE = 100
const TOMBSTONE_SIZE = 104

/** A grant with two payments, whose rent was paid by someone other than its owner. */
async function setUp() {
  const scene = await newScene(net)
  const [payer, guardian] = [await scene.party({ gas: true }), await scene.party()]
  const { file, create } = await scene.draft(
    { end: net.clock.now() + LIFE, guardian: guardian.address },
    { payer: payer.address },
  )
  await scene.send(create)
  const agent = new Agent(scene.chain, scene.keys.agent.signer, file)
  const receipts = [
    await agent.pay(scene.request(USDC), scene.relayer),
    await agent.pay(scene.request(2n * USDC), scene.relayer),
  ]
  const { id } = file
  const reclaimBy = (actor: string) => scene.instruction(actor, { type: 'reclaim', grant: id })
  return { ...scene, agent, guardian, id, payer, receipts, reclaimBy }
}

it('is refused while the grant lives, even paused or in its last second', async () => {
  const { id, owner, reclaimBy, refusal } = await setUp()
  await expect(owner.reclaim(id)).rejects.toMatchObject(refused('StillAlive'))
  await owner.pause(id)
  await net.clock.advance(LIFE - 1)
  expect(await refusal(await reclaimBy(owner.address))).toBe('StillAlive')
})

it('is for the owner alone', async () => {
  const { guardian, id, keys, owner, payer, reclaimBy, refusal } = await setUp()
  await owner.revoke(id)
  for (const { address } of [keys.agent, guardian, payer, keys.payee]) {
    expect(await refusal(await reclaimBy(address))).toBe('NotAuthorized')
  }
})

it("returns all but the tombstone's rent to the payer, not to the owner", async () => {
  const { connection, id, lamports, owner, payer, reclaimBy, send, unchanged } = await setUp()
  await owner.revoke(id)
  const [held, had] = [await lamports(id), await lamports(payer.address)]
  await unchanged([owner.address], async () => send(await reclaimBy(owner.address)))

  const rent = await connection.getMinimumBalanceForRentExemption(TOMBSTONE_SIZE)
  const tombstone = await connection.getAccountInfo(key(id))
  expect([tombstone?.lamports, tombstone?.data.length]).toEqual([rent, TOMBSTONE_SIZE])
  expect(await lamports(payer.address)).toBe(had + held - rent)
})

it('works when the payer has since been emptied', async () => {
  const { id, lamports, owner, payer, send } = await setUp()
  await send(lamportTransfer(payer.address, owner.address, await lamports(payer.address)))
  await owner.revoke(id)
  const held = await lamports(id)
  await owner.reclaim(id)
  expect(await lamports(payer.address)).toBeGreaterThan(0)
  expect((await lamports(payer.address)) + (await lamports(id))).toBe(held)
})

describe.each(['GrantRevoked', 'GrantExpired'] as const)('the tombstone after %s', (reason) => {
  async function setUpDead() {
    const scene = await setUp()
    const revokedAt = reason === 'GrantRevoked' ? net.clock.now() : undefined
    if (revokedAt) await scene.owner.revoke(scene.id)
    await net.clock.advance(revokedAt ? 1 : LIFE)
    return { ...scene, revokedAt }
  }

  it('keeps the totals, so the receipts can still be proved', async () => {
    const { chain, id, owner, receipts, revokedAt } = await setUpDead()
    const { termsHash } = await chain.grant(id)
    await owner.reclaim(id)

    const head = receipts[1]?.head
    const spent = 3n * USDC
    expect(await chain.grant(id)).toEqual({ id, termsHash, head, count: 2, spent, revokedAt })
    expect(await chain.receipts(id)).toEqual(receipts)
    expect(await chain.receipts(id, receipts[0])).toEqual(receipts.slice(1))
    expect(await chain.grantsOf(owner.address)).toEqual([])
  })

  it('denies payments by that reason, also those signed before', async () => {
    const { agent, chain, id, keys, owner, relayer, request } = await setUpDead()
    const { payload } = await chain.signPayment(keys.agent.signer, await agent.payment(request()), {
      feePayer: relayer.address,
    })
    await owner.reclaim(id)

    await expect(relayer.simulate(payload)).rejects.toMatchObject(denied(reason))
    await expect(agent.pay(request(), relayer)).rejects.toMatchObject(denied(reason))
    expect(await agent.check(request())).toMatchObject({ reason })
  })

  it('cannot be paid from, resumed, revoked or reclaimed again', async () => {
    const { agent, id, instruction, owner, payInstruction, reclaimBy, refusal } = await setUpDead()
    const calls = [
      await payInstruction(agent),
      await instruction(owner.address, { type: 'resume', grant: id }),
      await instruction(owner.address, { type: 'revoke', grant: id }),
      await reclaimBy(owner.address),
    ]
    await owner.reclaim(id)

    for (const call of calls) expect(await refusal(call)).toBe(NOT_A_GRANT)
    await expect(owner.reclaim(id)).rejects.toMatchObject(refused('AlreadyReclaimed'))
  })
})
