import { Agent } from '../../client/agent/agent.js'
import { formatAmount, parseAmount } from '../../client/core/money.js'
import { DAY } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
import { parsePolicy } from '../../client/policy/parse.js'
import { buy, denial, type Story } from './steps.js'

/** From a policy file to a revocation, with the localnet's sample merchant. */
export const limitsStory: Story = async (net, local, policyText, tell) => {
  const { chain, keys, usdc } = local
  const owner = new Owner(chain, keys.owner.signer)
  const relayer = chain.relayer(keys.facilitator.signer)
  const money = (amount: bigint): string => formatAmount(amount, usdc)
  const earned = async (): Promise<bigint> =>
    (await chain.funds(keys.merchant.address, usdc.address)).balance
  const before = await earned()

  const grant = await owner.create(parsePolicy(policyText, { now: await chain.now() }))
  await tell(
    'The owner creates a grant',
    async () => `${grant.id}, with a budget of ${money(grant.terms.budget)}`,
  )
  const agent = new Agent(chain, keys.agent.signer, grant)

  const get = async (path: string): Promise<string> =>
    (await buy(agent, net.merchantUrl + path)).text
  /** Signs without asking first, as a thief of the agent's key would. */
  const force = async (payee: string, price: string): Promise<() => Promise<unknown>> => {
    const payment = await agent.payment({ payee, amount: parseAmount(price, usdc) })
    const { payload } = await chain.signPayment(keys.agent.signer, payment, {
      feePayer: relayer.address,
    })
    return async () => (await relayer.submit([payload]))[0]?.receipt()
  }

  await tell('The agent, with no gas, buys /weather', () => get('/weather'))
  await tell('It buys /report', () => get('/report'))
  await tell('It buys /report again', () => get('/report'))
  await tell('A third /report is denied', () => denial('SpendingDailyExceeded', get('/report')))
  await tell('So is /dataset', () => denial('SpendingPerTxExceeded', get('/dataset')))
  await tell("The agent skips the client's check, and the chain stops it", async () =>
    denial('SpendingDailyExceeded', (await force(keys.merchant.address, '4'))()),
  )
  await tell('It tries to pay itself', async () =>
    denial('PayeeNotListed', (await force(keys.agent.address, '1'))()),
  )
  await net.clock.advance(DAY)
  await tell('A day later it buys /report', () => get('/report'))

  const heldBack = await force(keys.merchant.address, '1')
  await owner.revoke(grant.id)
  await tell('The owner revokes, and /weather is denied', () =>
    denial('GrantRevoked', get('/weather')),
  )
  await tell('So is a payment that was signed before', () => denial('GrantRevoked', heldBack()))
  await tell('The receipts add up to the head on chain', async () => {
    const last = (await chain.receipts(grant.id)).at(-1)
    const received = (await earned()) - before
    if (last?.spent !== received)
      throw new Error(`the merchant received ${money(received)}, which they do not show`)
    return `${last.count} payments of ${money(last.spent)} in all, head ${last.head}`
  })
}
