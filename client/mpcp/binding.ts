// A signed PolicyGrant as a grant on chain. Nothing in the terms is left to choose, not even the
// salt, so a PolicyGrant that names its gate has one id there, and a revocation cannot be undone by
// creating it again.

import { z } from 'zod'
import type { Chain } from '../chain/chain.js'
import type { Hex } from '../core/bytes.js'
import { InputError, NotFoundError, RefusedError } from '../core/errors.js'
import { canonicalAddress, familyOf } from '../core/family.js'
import type { Grant } from '../core/grant.js'
import type { GrantFile } from '../core/grant-file.js'
import { grantIdOf } from '../core/grant-id.js'
import { MAX_DECIMALS } from '../core/money.js'
import { usdcOn } from '../core/networks.js'
import { type Policy, termsOf } from '../core/policy.js'
import type { Limit, Terms } from '../core/terms.js'
import { encodeTerms } from '../core/terms-codec.js'
import { DAY, NEVER } from '../core/time.js'
import { parse, toJson } from '../core/wire.js'
import { draftGrant } from '../owner/draft.js'
import { type Asset, assetId, firstOutside, secondsOf, text } from './fields.js'
import { type Fault, fault, type Verdict } from './findings.js'
import { budgetOf } from './fit.js'
import { hashPolicyGrant, readPolicyGrant } from './grant.js'
import type { PolicyGrant } from './schemas.js'
import { type VerifyOptions, verifyPolicyGrant } from './verify.js'

export const gateSchema = z.strictObject({
  network: text,
  address: text,
  token: text,
  decimals: z.int().min(0).max(MAX_DECIMALS),
  owner: text,
  agent: text,
  guardian: text.optional(),
})

/** A bound PolicyGrant's `gate` member. All of its amounts are in the token's smallest unit. */
export type GateBinding = z.output<typeof gateSchema>

type Parties = Pick<GateBinding, 'network' | 'token' | 'owner' | 'agent' | 'guardian'>

export const CHAIN_STATES = ['absent', 'live', 'paused', 'revoked', 'expired'] as const
export type ChainState = (typeof CHAIN_STATES)[number]

/** @throws InputError */
export function gateOf({ gate }: PolicyGrant): GateBinding | undefined {
  return gate === undefined || gate === null ? undefined : parse(gateSchema, gate, 'gate')
}

/** MPCP's name for a token. Its rail has the name of the network's family. */
export function assetOf(network: string, token: string): Asset {
  return familyOf(network).name === 'solana'
    ? { kind: 'SPL', network, mint: token }
    : { kind: 'ERC20', chainId: Number(network.slice('eip155:'.length)), token }
}

function limitsOf({ maxSpend, velocityLimit }: PolicyGrant): Limit[] {
  const limits: Limit[] = []
  if (maxSpend?.perDayMinor) limits.push({ window: DAY, maxAmount: BigInt(maxSpend.perDayMinor) })
  if (velocityLimit) {
    limits.push({ window: velocityLimit.windowSeconds, maxCount: velocityLimit.maxPayments })
  }
  return limits
}

/** A grant that names no gate may also list destinations on other rails. */
function payeesOf(grant: PolicyGrant, network: string): Policy['payees'] {
  if (!grant.destinationAllowlist?.length) return 'anyone'
  return grant.destinationAllowlist.flatMap((destination) => {
    try {
      return [canonicalAddress(network, destination)]
    } catch (error) {
      if (gateOf(grant)) throw error
      return []
    }
  })
}

function policyOf(signed: unknown, parties: Parties): Omit<Policy, 'token'> & { policyHash: Hex } {
  const { grant } = readPolicyGrant(signed)
  const { network, token, agent, guardian } = parties
  const budget = budgetOf(grant)
  if (budget === undefined) throw new InputError('a grant on chain needs a budgetMinor')
  if (
    !grant.allowedRails.includes(familyOf(network).name) ||
    firstOutside([assetOf(network, token)], grant.allowedAssets, assetId)
  ) {
    throw new InputError(`the PolicyGrant's rails and assets do not allow its token on ${network}`)
  }
  return {
    network,
    agent,
    guardian,
    budget: BigInt(budget),
    maxPayment: BigInt(grant.maxSpend?.perTxMinor ?? budget),
    end: Math.min(Math.floor(secondsOf(grant.expiresAt)), NEVER),
    limits: limitsOf(grant),
    payees: payeesOf(grant, network),
    policyHash: `0x${hashPolicyGrant(signed)}`,
  }
}

/** It checks no signature. @throws InputError if the chain could not hold the grant. */
export function boundTerms(signed: unknown, parties: Parties): Terms {
  const token = { address: parties.token, symbol: '', decimals: 0 }
  return { ...termsOf({ ...policyOf(signed, parties), token }, parties.owner), salt: 0n }
}

/** A bound PolicyGrant's grant on chain. */
export interface Place {
  readonly id: string
  readonly gate: string
  readonly terms: Terms
}

/** Undefined if it names no gate. It checks no signature, and asks no node. @throws InputError */
export function placeOf(signed: unknown): Place | undefined {
  const named = gateOf(readPolicyGrant(signed).grant)
  if (!named) return undefined
  const terms = boundTerms(signed, named)
  const gate = canonicalAddress(named.network, named.address)
  return { id: grantIdOf(gate, terms), gate, terms }
}

/** How terms depart from those of a PolicyGrant. It checks no signature. */
export function bindingFault(signed: unknown, terms: Terms, gate?: string): Fault | undefined {
  const mismatch = (detail: string): Fault => fault('binding_mismatch', detail)
  try {
    const named = gateOf(readPolicyGrant(signed).grant)
    const expected = boundTerms(signed, named ?? terms)
    if (named && gate && canonicalAddress(named.network, named.address) !== gate) {
      return mismatch('the PolicyGrant names another gate')
    }
    if (String(encodeTerms(expected)) === String(encodeTerms(terms))) return undefined
    const differ = (Object.keys({ ...expected, ...terms }) as (keyof Terms)[]).filter(
      (name) => toJson(expected[name]) !== toJson(terms[name]),
    )
    return mismatch(`the terms differ from the PolicyGrant's in ${differ.join(', ')}`)
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    return mismatch(error.message)
  }
}

/**
 * `verifyPolicyGrant`, and that a grant's terms are exactly those of the PolicyGrant. It asks no node.
 *
 * @param onChain A grant file, or what `chain.grant` gives.
 */
export function checkBinding(
  signed: unknown,
  onChain: { readonly terms: Terms; readonly gate?: string },
  options: VerifyOptions = {},
): Verdict<{ readonly grant: PolicyGrant }> {
  const verdict = verifyPolicyGrant(signed, options)
  if (verdict.status === 'failed') return verdict
  const found = bindingFault(signed, onChain.terms, onChain.gate)
  const check = { name: 'binding', artifact: 'policyGrant' } as const
  if (found) {
    const checks = [...verdict.checks, { ...check, status: 'failed', ...found } as const]
    return { valid: false, status: 'failed', artifact: check.artifact, ...found, checks }
  }
  const detail = "the terms carry the PolicyGrant's hash and its limits"
  return { ...verdict, checks: [...verdict.checks, { ...check, status: 'passed', detail }] }
}

/**
 * Verifies a PolicyGrant, and gives the file of the grant that it becomes. Nothing is sent.
 *
 * @param options.parties For a PolicyGrant that names no gate. The token is USDC by default.
 * @throws RefusedError if it does not verify, InputError if the chain could not hold it.
 * @example
 * const file = await owner.create(await draftBoundGrant(chain, signed, { grantKey }))
 */
export async function draftBoundGrant(
  chain: Chain,
  signed: unknown,
  options: VerifyOptions & {
    readonly parties?: Pick<Parties, 'owner' | 'agent' | 'guardian'> & { readonly token?: string }
  },
): Promise<GrantFile> {
  const verdict = verifyPolicyGrant(signed, options)
  if (!verdict.valid) {
    throw new RefusedError(verdict.reason, `the PolicyGrant is refused: ${verdict.detail}`)
  }
  const { network } = chain
  const usdc = usdcOn(network)
  const gate = gateOf(verdict.grant)
  const { token = usdc?.address, ...given } = gate ?? options.parties ?? {}
  if (!token || !('owner' in given)) {
    throw new InputError('the PolicyGrant names no gate: give its owner, agent and token')
  }
  const parties = { network, ...given, token }
  const file = await draftGrant(chain, parties.owner, {
    ...policyOf(signed, parties),
    token: {
      address: token,
      symbol: canonicalAddress(parties.network, token) === usdc?.address ? usdc.symbol : 'tokens',
      decimals: gate?.decimals ?? (await chain.decimals(token)),
    },
  })
  const terms = boundTerms(signed, parties)
  const found = bindingFault(signed, terms, chain.gate)
  if (found) throw new InputError(found.detail)
  return { ...file, terms, id: chain.grantId(terms) }
}

/** What a chain says of a grant. `grant` is missing if it was never created, or was reclaimed. */
export async function chainStatus(
  chain: Chain,
  id: string,
): Promise<{ state: ChainState; revokedAt?: number; grant?: Grant }> {
  const found = await chain.grant(id).catch((error: unknown) => {
    if (!(error instanceof NotFoundError)) throw error
  })
  if (!found) return { state: 'absent' }
  const grant = found.terms && found
  if (found.revokedAt !== undefined) return { state: 'revoked', revokedAt: found.revokedAt, grant }
  if (!grant || grant.asOf >= grant.terms.end) return { state: 'expired', grant }
  return { state: grant.paused || grant.ownerPaused ? 'paused' : 'live', grant }
}
