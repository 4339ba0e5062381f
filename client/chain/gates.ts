// A network can have the gates of several releases, and a grant stays on the one that created it.

import { NotFoundError } from '../core/errors.js'
import type { Chain } from './chain.js'
import { Recent } from './recent.js'

/** For each chain with several gates, the gates of the grants that were asked for lately. */
const found = new WeakMap<object, Recent<string>>()

/** The chain at one of its gates. If it has no such gate, the chain as it is. */
export function chainAt<Signer, Call>(
  chain: Chain<Signer, Call>,
  gate?: string,
): Chain<Signer, Call> {
  return chain.gates?.find((each) => each.gate === gate) ?? chain
}

/** The chain at the gate that has the grant. If none has, at the newest, which will say so. */
export async function chainHolding<Signer, Call>(
  chain: Chain<Signer, Call>,
  grant: string,
): Promise<Chain<Signer, Call>> {
  if (!chain.gates) return chain
  const gates = found.get(chain) ?? new Recent<string>()
  found.set(chain, gates)
  const known = gates.get(grant)
  if (known) return chainAt(chain, known)
  for (const each of chain.gates) {
    try {
      await each.grant(grant)
      return chainAt(chain, gates.set(grant, each.gate))
    } catch (error) {
      if (!(error instanceof NotFoundError)) throw error
    }
  }
  return chainAt(chain, chain.gate)
}
