import type { Payload } from '../../client/chain/chain.js'
import { v1NameOf } from '../adapters/v1-networks.js'
import type { Requirements } from '../engine/types.js'

export type Step = 'verify' | 'settle'

export interface Sale {
  readonly payload: Payload
  /** The merchant's terms. */
  readonly requirements: Requirements
  /** The payer's copy of them, which need not agree. */
  readonly accepted: Requirements
}

/** How a provider's merchants talk to a facilitator. Write it from their code, not the adapter's. */
export interface Dialect {
  request(step: Step, sale: Sale): { readonly path: string; readonly body: unknown }
  /** Whether such a merchant takes this answer for a yes. */
  accepts(step: Step, status: number, body: Readonly<Record<string, unknown>>): boolean
}

function v1Body({ payload, requirements, accepted }: Sale): object {
  const nameOf = (network: string): string => v1NameOf(network) ?? network
  const { amount, network, ...rest } = requirements
  return {
    x402Version: 1,
    paymentPayload: {
      x402Version: 1,
      scheme: accepted.scheme,
      network: nameOf(accepted.network),
      payload,
    },
    paymentRequirements: { ...rest, network: nameOf(network), maxAmountRequired: amount },
  }
}

function v2Body({ payload, requirements, accepted }: Sale): object {
  return {
    x402Version: 2,
    paymentPayload: { x402Version: 2, accepted, payload },
    paymentRequirements: requirements,
  }
}

export function x402Dialect(version: 1 | 2): Dialect {
  return {
    request: (step, sale) => ({ path: `/${step}`, body: (version === 1 ? v1Body : v2Body)(sale) }),
    accepts: (step, status, body) =>
      status === 200 && body[step === 'verify' ? 'isValid' : 'success'] === true,
  }
}
