import { encodeHeader } from './headers.js'
import type { Authorized, Refusal } from './mpcp/types.js'
import type { Offer, Resource } from './offers.js'
import { type Failure, PENDING, type Settlement, type Success } from './settlement.js'
import type { Outcome, Passed, Unpaid } from './types.js'

const RETRY_AFTER_SECONDS = '2'

function unpaid(status: number, body: object, headers: Record<string, string> = {}): Unpaid {
  const init = { status, headers: { ...headers, 'cache-control': 'no-store' } }
  return { paid: false, response: Response.json(body, init) }
}

/** A refusal that no x402 challenge would help with. */
export function turnedAway({ status, reason, message }: Refusal, details: object = {}): Unpaid {
  const headers = status === 503 ? { 'retry-after': RETRY_AFTER_SECONDS } : undefined
  return unpaid(status, { error: reason, message, ...details }, headers)
}

export function unreadable(fault: 'oversized' | 'malformed'): Outcome {
  return unpaid(fault === 'oversized' ? 431 : 400, { error: `${fault}_payment_header` })
}

export function unavailable(): Outcome {
  return unpaid(503, { error: 'facilitator_unavailable' }, { 'retry-after': RETRY_AFTER_SECONDS })
}

/** Version 2 reads the header, and version 1 the body. */
export function challenge(
  offers: readonly Offer[],
  resource: Resource,
  error: string,
  headers: Record<string, string> = {},
): Outcome {
  const inVersion = (x402Version: 1 | 2): object => ({
    x402Version,
    error,
    accepts: offers.flatMap((offer) => (offer.version === x402Version ? [offer.requirements] : [])),
  })
  const required = encodeHeader({ ...inVersion(2), resource })
  return unpaid(402, inVersion(1), { ...headers, 'payment-required': required })
}

function resultHeaders(offer: Offer, settlement: Settlement): Record<string, string> {
  const name = offer.version === 1 ? 'x-payment-response' : 'payment-response'
  const { extra, ...result } = settlement
  return {
    [name]: encodeHeader({ ...result, network: offer.requirements.network, extra: extra ?? {} }),
    'x-payment-network': offer.network,
  }
}

function failureHeaders({ errorReason, extra }: Failure): Record<string, string> {
  if (errorReason === PENDING) return { 'retry-after': RETRY_AFTER_SECONDS }
  if (extra?.denial) {
    return {
      'x-agent-trust-decision': 'Deny',
      'x-payment-required': 'denied',
      'x-payment-reason-code': `${extra.denial.code}`,
      'x-payment-reason-name': extra.denial.reason,
    }
  }
  if (extra?.capability) {
    return {
      'x-agent-trust-decision': 'RequireValidation',
      'x-payment-required': 'validation',
      'x-capability-required': extra.capability.slice(2),
    }
  }
  return {}
}

export function refused(offers: readonly Offer[], offer: Offer, failure: Failure): Outcome {
  const headers = { ...resultHeaders(offer, failure), ...failureHeaders(failure) }
  return challenge(offers, offer.resource, failure.errorReason, headers)
}

export function paid(offer: Offer, success: Success, mpcp?: Authorized): Outcome {
  const { payTo: payee, amount, token, network } = offer
  const { payer, transaction } = success
  const { id, receipt } = success.extra ?? {}
  return {
    paid: true,
    payment: { payer, payee, amount, token, network, transaction, id, receipt },
    ...(mpcp && { mpcp }),
    headers: new Headers({
      ...resultHeaders(offer, success),
      'x-agent-trust-decision': 'Allow',
      'cache-control': 'private',
    }),
  }
}

/** The request, with what its handler is to find on it. */
export function admit<Incoming extends object, Added>(
  request: Incoming,
  { paid: _paid, headers: _headers, ...added }: Passed & Added,
): Incoming & Added {
  return Object.assign(request, added as Added)
}
