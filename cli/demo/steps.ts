import type { Agent } from '../../client/agent/agent.js'
import type { Reason } from '../../client/core/decision.js'
import { DeniedError, ValidationRequiredError } from '../../client/core/denied.js'
import type { GrantFile } from '../../client/core/grant-file.js'
import { formatAmount, parseAmount } from '../../client/core/money.js'
import type { Policy } from '../../client/core/policy.js'
import type { Receipt } from '../../client/core/receipt.js'
import { DAY } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'

/** Runs one step and tells of it. It throws if the step turns out otherwise than the story says. */
export type Tell = (step: string, run: () => Promise<string>) => Promise<void>

/** A whole story, on a localnet whose clock is frozen. */
export type Play = (net: Localnet, tell: Tell) => Promise<void>

export type Story = (
  net: Localnet,
  local: LocalChain,
  policyText: string,
  tell: Tell,
) => Promise<void>

/** Each chain, under its title. */
export function chainsOf({ evm, solana }: Localnet): [string, LocalChain][] {
  return [
    ['EVM', evm],
    ['Solana', solana],
  ]
}

/** The owner's grant to the agent: USDC for the merchant, for a day unless `changes` say otherwise. */
export async function newGrant(
  { chain, keys, usdc }: LocalChain,
  budget: string,
  changes: Partial<Policy> = {},
): Promise<{ owner: Owner<unknown>; grant: GrantFile }> {
  const owner = new Owner(chain, keys.owner.signer)
  const grant = await owner.create({
    network: chain.network,
    agent: keys.agent.address,
    token: usdc,
    budget: parseAmount(budget, usdc),
    end: (await chain.now()) + DAY,
    payees: [keys.merchant.address],
    ...changes,
  })
  return { owner, grant }
}

/** @param kind The class of the error that `attempt` must fail with. */
export async function refusal(
  kind: abstract new (...args: never) => Error & { readonly reason: string },
  reason: string,
  attempt: Promise<unknown>,
): Promise<string> {
  try {
    await attempt
  } catch (error) {
    if (error instanceof kind && error.reason === reason) return `${reason}: ${error.message}`
    throw error
  }
  throw new Error(`it went through, and should have been refused as ${reason}`)
}

export async function denial(
  reason: Reason | 'RequireValidation',
  attempt: Promise<unknown>,
): Promise<string> {
  try {
    await attempt
  } catch (error) {
    if (error instanceof DeniedError && error.denial.reason === reason) return error.message
    if (error instanceof ValidationRequiredError && reason === 'RequireValidation')
      return error.message
    throw error
  }
  throw new Error(`it went through, and should have been denied as ${reason}`)
}

export async function buy(
  agent: Agent<unknown>,
  url: string,
): Promise<{ receipt: Receipt; text: string }> {
  const purchase = await agent.purchase(url)
  const receipt = await purchase.receipt()
  if (!purchase.response.ok || !receipt)
    throw new Error(`status ${purchase.response.status}, and no receipt`)
  const price = formatAmount(receipt.amount, agent.grant.token)
  return { receipt, text: `paid ${price} for ${await purchase.response.text()}` }
}
