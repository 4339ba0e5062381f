// Each rule of the terms, as the program alone applies it.

import { PublicKey } from '@solana/web3.js'
import { expect, it } from 'vitest'
import type { Policy, Reason } from '../../client/index.js'
import { useLocalnet } from '../support/localnet.js'
import { type Address, DAY, key, newScene, swapped, u64 } from './support/index.js'

const net = useLocalnet()

async function setUp(policy: Partial<Policy> = {}) {
  const scene = await newScene(net)
  const agent = await scene.grant(policy)
  /** Past the client's checks: the payee and the amount follow the discriminator. */
  const pay = async (amount: bigint, payee: Address = scene.keys.payee.address) => {
    const call = await scene.payInstruction(agent)
    call.data.set(Buffer.concat([key(payee).toBytes(), u64(amount)]), 8)
    return swapped(call, { destination: scene.usdcAccountOf(payee) })
  }
  return { ...scene, id: agent.grant.id, pay }
}

it.each<[Reason, Partial<Policy>]>([
  ['BudgetExceeded', { budget: 10n }],
  ['SpendingDailyExceeded', { limits: [{ window: DAY, maxAmount: 10n }] }],
  ['SpendingWeeklyExceeded', { limits: [{ window: 7 * DAY, maxAmount: 10n }] }],
  ['VelocityWindowExceeded', { limits: [{ window: 60, maxAmount: 10n }] }],
  ['CountLimitExceeded', { limits: [{ window: 60, maxCount: 2 }] }],
])('%s starts one unit past the bound', async (reason, policy) => {
  const { expectDenied, pay, send } = await setUp(policy)
  await send(await pay(4n), await pay(6n))
  await expectDenied(await pay(1n), reason)
})

it('an amount that would wrap a counter around is denied', async () => {
  const most = 2n ** 64n - 1n
  const { expectDenied, pay, send } = await setUp({ budget: most, maxPayment: most })
  await send(await pay(1n))
  await expectDenied(await pay(most), 'BudgetExceeded')
})

it('a limit that passed is not counted if a later one denies', async () => {
  const { expectDenied, pay, send } = await setUp({
    limits: [
      { window: DAY, maxCount: 1 },
      { window: 60, maxAmount: 10n },
    ],
  })
  await expectDenied(await pay(11n), 'VelocityWindowExceeded')
  await send(await pay(10n))
})

it('an amount is from 1 to the largest payment, and within the approval', async () => {
  const { expectDenied, owner, pay, send, usdc } = await setUp({ maxPayment: 10n })
  await expectDenied(await pay(0n), 'ZeroAmount')
  await expectDenied(await pay(11n), 'SpendingPerTxExceeded')
  await send(await pay(10n))
  await owner.approve(usdc.address, 5n)
  await expectDenied(await pay(6n), 'ApprovalMissing')
  await send(await pay(5n))
})

it('the payee is not the owner, the grant or the zero address', async () => {
  const { expectDenied, id, owner, pay } = await setUp()
  for (const payee of [owner.address, id, PublicKey.default]) {
    await expectDenied(await pay(1n, payee), 'InvalidPayee')
  }
})

it('the payee is on the list', async () => {
  const { expectDenied, grant, keys, party, payInstruction } = await newScene(net)
  const { address } = await party({ usdc: 0n })
  const pay = await payInstruction(await grant({ payees: [address] }), { payee: address })
  pay.data.set(key(keys.payee.address).toBytes(), 8)
  await expectDenied(pay, 'PayeeNotListed')
})

it("draws fill the agent's account to the float, and no further", async () => {
  const { expectDenied, keys, pay, send } = await setUp({ float: 10n, maxPayment: 1n })
  await net.solana.fund(keys.agent.address, { usdc: 4n })
  await expectDenied(await pay(7n, keys.agent.address), 'FloatExceeded')
  await send(await pay(6n, keys.agent.address))
})

it('a paused grant pays nothing, and a revoked one cannot be paused or revoked again', async () => {
  const { expectDenied, id, instruction, owner, pay, refusal } = await setUp()
  await owner.pause(id)
  await expectDenied(await pay(1n), 'KillSwitchEngaged')
  await owner.revoke(id)
  for (const type of ['pause', 'revoke'] as const) {
    expect(await refusal(await instruction(owner.address, { type, grant: id }))).toBe(
      'AlreadyRevoked',
    )
  }
})
