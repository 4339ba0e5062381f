import { type Denial, deny, type Reason } from '../core/decision.js'
import { DeniedError } from '../core/denied.js'
import type { Payment, Tombstone } from '../core/grant.js'
import { usdcOn } from '../core/networks.js'
import { decide } from '../core/rules.js'
import type { Chain } from './chain.js'

type Reader = Pick<Chain, 'grant' | 'funds'>

export function denyReclaimed({ revokedAt }: Tombstone): Denial {
  return deny(revokedAt === undefined ? 'GrantExpired' : 'GrantRevoked')
}

/**
 * The chain gives a reason; the rules add which limit, what is left and when it resets. If the
 * grant has moved on since, or cannot be read, the reason stands alone.
 */
export async function explain(
  chain: Reader,
  payment: Payment,
  reason: Reason,
): Promise<DeniedError> {
  try {
    const grant = await chain.grant(payment.grant)
    if (grant.terms) {
      const { network, owner, token } = grant.terms
      const decision = decide(grant, await chain.funds(owner, token), payment)
      const usdc = usdcOn(network)
      if (decision.kind === 'deny' && decision.reason === reason) {
        return new DeniedError(decision, usdc?.address === token ? usdc : undefined)
      }
    }
  } catch {
    // A failure to add detail must not hide the denial.
  }
  return new DeniedError(deny(reason))
}
