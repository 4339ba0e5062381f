import { expect, it } from 'vitest'
import { newParties, USDC, useLocalnet } from '../support/localnet.js'

const net = useLocalnet()

it("says which payments of an agent's own batch did not settle", async () => {
  const { chain, keys, grant, balance } = await newParties(net.evm)
  await net.evm.fund(keys.agent.address, { gas: true })
  const agent = await grant({ maxPayment: USDC })
  const payments = await Promise.all(
    [USDC, 2n * USDC, USDC].map((amount) => agent.payment({ payee: keys.payee.address, amount })),
  )

  await expect(chain.execute(keys.agent.signer, { type: 'pay', payments })).rejects.toMatchObject({
    reason: 'PartlySettled',
    message: expect.stringContaining('all but payment 1: SpendingPerTxExceeded'),
  })
  expect(await balance(keys.payee.address)).toBe(2n * USDC)
})
