import { InputError } from '../core/errors.js'
import { familyOf } from '../core/family.js'
import { resolveNetwork, usdcOn } from '../core/networks.js'
import type { Policy } from '../core/policy.js'
import { UNBOUND_DRAWS } from '../core/terms.js'
import { NEVER } from '../core/time.js'
import { readAddress, readPayees } from './addresses.js'
import { parseMoney } from './amounts.js'
import { readConditions, readPolicies } from './conditions.js'
import { show } from './error.js'
import { POLICY_KEYS } from './keys.js'
import { readLimits } from './limits.js'
import { visibleText } from './source.js'
import { parseEnd, parseStart } from './times.js'
import { readToken, TOKEN_EXAMPLE } from './token.js'
import { Value } from './value.js'

const SHORTEST_POCKET_WINDOW = 30

export { PolicyError } from './error.js'
export { MAX_POLICY_BYTES } from './source.js'

export interface ParsePolicyOptions {
  /** Unix seconds from which durations count. The wall clock by default. */
  readonly now?: number
  /** The file's name, for messages. */
  readonly name?: string
}

function checkVersion(text: string): void {
  if (text !== '1') throw new InputError(`this release reads only version 1, not ${show(text)}`)
}

/**
 * Reads a policy file in YAML or JSON (docs/policy-files.md). Whatever has more than one reading
 * is refused, so that a typo does not loosen a limit.
 *
 * @example parsePolicy(await readFile('policy.yaml'), { name: 'policy.yaml' })
 * @throws PolicyError
 */
export function parsePolicy(source: string | Uint8Array, options: ParsePolicyOptions = {}): Policy {
  const { name = 'policy' } = options
  const now = Math.floor(options.now ?? Date.now() / 1000)
  if (!(now >= 0 && now < NEVER)) throw new InputError('now must be in Unix seconds')

  const { optional, required } = Value.root(visibleText(source, name), name).fields(POLICY_KEYS)
  optional('version')?.read(checkVersion)
  const network = required('network', 'base').read(resolveNetwork)
  const family = familyOf(network)
  const token =
    (optional('token') ? undefined : usdcOn(network)) ??
    readToken(required('token', TOKEN_EXAMPLE), network)
  const money = (text: string): bigint => parseMoney(text, token, family)
  const start = optional('starts')?.read((text) => parseStart(text, now))
  const limits = optional('limits')
  const guardian = optional('guardian')

  const float = optional('float')
  const policies = optional('policies')

  const policy: Policy = {
    network,
    agent: readAddress(required('agent', 'ADDRESS'), family),
    token,
    budget: required('budget', `50 ${token.symbol}`).read(money),
    maxPayment: optional('max_payment')?.read(money),
    limits: limits ? readLimits(limits, token, family) : [],
    payees: readPayees(required('payees', '[ADDRESS]'), family),
    start,
    end: required('expires', '30d').read((text) => parseEnd(text, now, start)),
    guardian: guardian && readAddress(guardian, family),
    float: float?.read(money),
    ...readConditions(optional('validation'), optional('reputation'), family),
    ...(policies && { policies: readPolicies(policies, family) }),
  }
  const bindsPayees = policy.payees !== 'anyone' || policy.validation || policy.reputation
  if (float && family.floatKind === 'draw' && bindsPayees) throw float.error(UNBOUND_DRAWS)
  const counted = policy.limits?.find(({ maxCount }) => maxCount !== undefined)
  if (
    float &&
    family.floatKind === 'top-up' &&
    counted &&
    counted.window < SHORTEST_POCKET_WINDOW
  ) {
    throw float.error(
      `with a float, the first count limit needs a window of ${SHORTEST_POCKET_WINDOW} seconds or more: a purchase must settle within it`,
    )
  }
  return policy
}
