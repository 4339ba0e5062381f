import type { Payload } from '../../../client/chain/chain.js'
import { REQUIRE_VALIDATION, reasonOf } from '../../../client/core/decision.js'
import type { Payment } from '../../../client/core/grant.js'
import type { Terms } from '../../../client/core/terms.js'
import type { AgentRegistry } from '../../../client/evm/agent-registry.js'
import type { LocalChain } from '../../../localnet/index.js'
import type { Verdict } from '../history.js'

/**
 * A chain's own answers. The client's would not do: it fills them in from the TypeScript rules,
 * which would then be compared with themselves.
 */
export interface Driver {
  readonly name: string
  readonly local: LocalChain
  /** The gate's read-only check. */
  check(terms: Terms, payment: Payment): Promise<Verdict>
  /** What a denied payment fails with, where that holds more than the reason. */
  failure?(payload: Payload): Promise<Verdict>
  /** The agent registry, where the chain has one. */
  agents?(signer: unknown): Promise<AgentRegistry>
}

export function verdictOf(code: number, limit: number): Verdict {
  if (code === REQUIRE_VALIDATION) return { reason: 'RequireValidation', limit }
  const reason = code === 0 ? 'Allow' : reasonOf(code)
  if (!reason) throw new Error(`the gate gave the unknown reason ${code}`)
  return { reason, limit }
}
