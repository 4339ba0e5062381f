import {
  INTENT_FORMAT,
  intentTermsSchema,
  intentText,
  type SignedIntent,
} from '../audit/proof/claims.js'
import { parseIdentity } from '../audit/proof/format.js'
import type { Chain } from '../chain/chain.js'
import { InputError } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import type { GrantFile } from '../core/grant-file.js'
import { parse } from '../core/wire.js'

export interface NewIntent {
  /** What the agent is asked to do, in at most 4,096 characters. */
  readonly text: string
  /** Holds the intent to this grant, and gives the defaults below. */
  readonly grant?: GrantFile
  /** The key or the ERC-8004 identity that may act on it. The grant's agent by default. */
  readonly agent?: string
  /** A token's address or a currency's code. The grant's token by default. */
  readonly asset?: string
  /** Of each payment, in the asset's smallest unit. */
  readonly maxAmount?: bigint
  /** Addresses, or merchants as their rail names them. */
  readonly payees?: readonly string[]
  /** Unix seconds, exclusive. The grant's end by default. */
  readonly end?: number
}

/**
 * Signs what an agent is asked to do from now on. It costs no gas and permits no payment: only
 * proofs are held against it.
 *
 * @example
 * await signIntent(chain, owner, { grant, text: 'Buy a forecast', maxAmount: 20_000n })
 */
export async function signIntent<Signer>(
  chain: Chain<Signer>,
  signer: Signer,
  intent: NewIntent,
): Promise<SignedIntent> {
  const { network } = chain
  const { text, grant, maxAmount, payees } = intent
  const { agent = grant?.terms.agent, asset = grant?.terms.token, end = grant?.terms.end } = intent
  if (!agent || end === undefined) {
    throw new InputError('an intent needs a grant, or else an agent and an end')
  }
  if (grant && grant.terms.network !== network) {
    throw new InputError(`the grant is on ${grant.terms.network}, not ${network}`)
  }
  if (maxAmount !== undefined && !asset) throw new InputError("an intent's maximum needs an asset")
  const start = await chain.now()
  if (end <= start) throw new InputError("the intent's end has passed")
  const fields = {
    format: INTENT_FORMAT,
    version: 1,
    network,
    signer: chain.addressOf(signer),
    agent: agent.includes('/') ? parseIdentity(agent).name : canonicalAddress(network, agent),
    grant: grant?.id,
    text,
    asset: asset?.length === 3 ? asset.toUpperCase() : asset,
    maxAmount: maxAmount?.toString(),
    payees,
    start,
    end,
  }
  const terms = parse(intentTermsSchema, fields, 'intent')
  return { ...terms, signature: await chain.signMessage(signer, intentText(terms)) }
}
