import { z } from 'zod'
import { hash } from '../../client/core/wire.js'
import type { Refusal } from '../refusal.js'
import type { VerifyContext } from './types.js'

const detailsSchema = z.object({
  denial: z.object({ code: z.int() }).optional(),
  capability: hash.optional(),
})

/** These say nothing of the payment, which may yet settle. */
const UNDECIDED = /^(settlement_pending|unexpected_(verify|settle)_error)$/

/** A header whose value may be a caller's text is left out unless that is a plain name. */
function named(header: string, value: string): Record<string, string> {
  return /^[\w:.-]{1,100}$/.test(value) ? { [header]: value } : {}
}

function decision(refusal?: Refusal): Record<string, string> {
  if (!refusal) return { 'x-agent-trust-decision': 'Allow' }
  if (UNDECIDED.test(refusal.reason)) return {}
  const { denial, capability } = detailsSchema.safeParse(refusal.extra).data ?? {}
  if (capability) {
    return {
      'x-agent-trust-decision': 'RequireValidation',
      'x-payment-required': 'validation',
      'x-capability-required': capability.slice(2),
    }
  }
  return {
    'x-agent-trust-decision': 'Deny',
    'x-payment-required': 'denied',
    ...named('x-payment-reason-name', refusal.reason),
    ...(denial && { 'x-payment-reason-code': `${denial.code}` }),
  }
}

/** AgentTrust's headers for a refusal, or without one for an allowed payment. */
export function decisionHeaders(context: VerifyContext, refusal?: Refusal): Record<string, string> {
  return {
    ...named('x-payment-network', context.paymentRequirements.network),
    ...decision(refusal),
  }
}
