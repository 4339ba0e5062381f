import { Agent } from '../../client/agent/agent.js'
import type { Reason } from '../../client/core/decision.js'
import { DeniedError } from '../../client/core/denied.js'
import { formatAmount, parseAmount } from '../../client/core/money.js'
import { DAY } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
import { parsePolicy } from '../../client/policy/parse.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'

/** Runs one step and tells of it. It throws if the step turns out otherwise than the story says. */
export type Tell = (step: string, run: () => Promise<string>) => Promise<void>

async function denial(reason: Reason, attempt: Promise<unknown>): Promise<string> {
  try {
    await attempt
  } catch (error) {
    if (error instanceof DeniedError && error.denial.reason === reason) return error.message
    throw error
  }
  throw new Error(`it went through, and should have been denied as ${reason}`)
}

/** From a policy file to a revocation, with the localnet's sample merchant. */
export async function story(
  net: Localnet,
  local: LocalChain,
  policyText: string,
  tell: Tell,
): Promise<void> {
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

  const buy = async (path: string): Promise<string> => {
    const purchase = await agent.purchase(net.merchantUrl + path)
    const receipt = await purchase.receipt()
    if (!purchase.response.ok || !receipt)
      throw new Error(`status ${purchase.response.status}, and no receipt`)
    return `paid ${money(receipt.amount)} for ${await purchase.response.text()}`
  }
  /** Signs without asking first, as a thief of the agent's key would. */
  const force = async (payee: string, price: string): Promise<() => Promise<unknown>> => {
    const payment = await agent.payment({ payee, amount: parseAmount(price, usdc) })
    const { payload } = await chain.signPayment(keys.agent.signer, payment, {
      feePayer: relayer.address,
    })
    return async () => (await relayer.submit([payload]))[0]?.receipt()
  }

  await tell('The agent, with no gas, buys /weather', () => buy('/weather'))
  await tell('It buys /report', () => buy('/report'))
  await tell('It buys /report again', () => buy('/report'))
  await tell('A third /report is denied', () => denial('SpendingDailyExceeded', buy('/report')))
  await tell('So is /dataset', () => denial('SpendingPerTxExceeded', buy('/dataset')))
  await tell("The agent skips the client's check, and the chain stops it", async () =>
    denial('SpendingDailyExceeded', (await force(keys.merchant.address, '4'))()),
  )
  await tell('It tries to pay itself', async () =>
    denial('PayeeNotListed', (await force(keys.agent.address, '1'))()),
  )
  await net.clock.advance(DAY)
  await tell('A day later it buys /report', () => buy('/report'))

  const heldBack = await force(keys.merchant.address, '1')
  await owner.revoke(grant.id)
  await tell('The owner revokes, and /weather is denied', () =>
    denial('GrantRevoked', buy('/weather')),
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
