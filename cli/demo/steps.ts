import type { Agent } from '../../client/agent/agent.js'
import type { Reason } from '../../client/core/decision.js'
import { DeniedError, ValidationRequiredError } from '../../client/core/denied.js'
import { formatAmount } from '../../client/core/money.js'
import type { Receipt } from '../../client/core/receipt.js'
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
