import { createHash } from 'node:crypto'
import { offerSchema } from '../../client/agent/offers.js'
import type { Chain } from '../../client/chain/chain.js'
import { Recent } from '../../client/chain/recent.js'
import type { Call, Courier, Demand, Order, Seal } from '../../client/chain/relayer.js'
import type { Hex } from '../../client/core/bytes.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress } from '../../client/core/family.js'
import type { Terms } from '../../client/core/terms.js'
import { parse } from '../../client/core/wire.js'
import { Mismatch } from '../refusal.js'
import type { PaymentRecord, Presented, Requirements } from './types.js'

export type Facts = Pick<
  PaymentRecord,
  'network' | 'payer' | 'token' | 'payee' | 'amount' | 'agent' | 'recorded'
>

/** A payment that meets the merchant's offer. Whether the chain allows it is still open. */
export interface Matched {
  readonly id: Hex
  readonly facts: Facts
  readonly grant?: string
  /** The caller's, within the payee's scope. */
  readonly identifier?: string
  readonly seal?: Seal
  /** How long the merchant may take to settle. */
  readonly timeoutMs: number
  simulate(): Promise<Call>
}

type Parties = Pick<Terms, 'owner' | 'agent' | 'token'>

interface Policy {
  readonly tokens: readonly string[]
  /** The facilitator's own keys. */
  readonly signers: readonly string[]
  readonly rater?: string
  readonly ratedPayees?: readonly string[]
}

export function demand(holds: boolean, reason: string, message: string): asserts holds {
  if (!holds) throw new Mismatch(reason, message)
}

export function digest(...parts: string[]): Hex {
  return `0x${createHash('sha256').update(JSON.stringify(parts)).digest('hex')}`
}

export function paymentId(network: string, key: string): Hex {
  return digest(network, key)
}

/** Holds payments against the merchant's requirements, never against the payer's copy of them. */
export class Matcher {
  /** A grant's id follows from its terms, so these never go stale. */
  readonly #parties = new Recent<Parties>()
  readonly #addresses = new Recent<string>()

  constructor(
    private readonly chain: Chain,
    private readonly courier: Courier,
    private readonly policy: Policy,
  ) {}

  async match({ requirements, payload, identifier }: Presented): Promise<Matched> {
    const { network } = this.chain
    const asked = this.#demandOf(requirements)
    const order = this.courier.order(payload, asked)
    const { payee, amount } = order.claim ? order.claim.payment : order.transfer
    const { owner, agent, token } = await this.#partiesOf(order, asked)
    demand(
      token === asked.asset,
      'asset_mismatch',
      `the payment is in ${token}, not ${asked.asset}`,
    )
    demand(
      payee === asked.payTo,
      'recipient_mismatch',
      `the payment is to ${payee}, not ${asked.payTo}`,
    )
    demand(
      amount === asked.amount,
      'amount_mismatch',
      `the payment is of ${amount}, not ${asked.amount}`,
    )
    // These keys are ours only in an offer that names the gate.
    for (const fact of asked.extra.gate === undefined ? [] : (['grant', 'reference'] as const)) {
      demand(
        asked.extra[fact] === undefined || asked.extra[fact] === order.claim?.payment[fact],
        `${fact}_mismatch`,
        `the payment must go through the gate, with the offer's ${fact}`,
      )
    }
    const signed = order.claim?.signed
    const { memo } = asked.extra
    demand(
      !signed || memo === undefined || signed.memo === memo,
      'memo_mismatch',
      "the payment lacks the offer's memo",
    )
    demand(
      !signed || signed.recorded === asked.record,
      'rater_mismatch',
      'the payment must be recorded if the offer names a rater, and only then',
    )
    demand(
      !(asked.record && order.claim) || (this.policy.ratedPayees?.includes(payee) ?? true),
      'rater_mismatch',
      `this facilitator does not rate ${payee}`,
    )
    this.demandListed(token)
    demand(
      !this.policy.signers.some((key) => key === owner || key === agent),
      'self_payment',
      "the facilitator's own keys do not pay",
    )
    demand(amount > 0n || !!order.claim, 'invalid_payment_requirements', 'the amount is zero')
    return {
      id: paymentId(network, order.key),
      facts: {
        network,
        payer: owner,
        token,
        payee,
        amount,
        agent,
        recorded: asked.record && !!order.claim,
      },
      grant: order.claim?.payment.grant,
      identifier: identifier === undefined ? undefined : digest(network, payee, identifier),
      seal: order.seal,
      timeoutMs: asked.maxTimeoutSeconds * 1_000,
      simulate: order.simulate,
    }
  }

  demandListed(token: string): void {
    demand(this.policy.tokens.includes(token), 'unsupported_asset', `${token} is not served`)
  }

  /** @returns Nothing for a grant that was reclaimed. */
  async parties(grant: string): Promise<Parties | undefined> {
    const known = this.#parties.get(grant)
    if (known) return known
    const { terms } = await this.chain.grant(grant)
    return (
      terms &&
      this.#parties.set(grant, { owner: terms.owner, agent: terms.agent, token: terms.token })
    )
  }

  async #partiesOf(
    order: Order,
    { asset }: Demand,
  ): Promise<Omit<Parties, 'agent'> & { agent?: string }> {
    if (!order.claim) return { owner: order.transfer.payer, token: order.transfer.token }
    // A reclaimed grant has no terms left to compare, and the gate denies its payments.
    return (await this.parties(order.claim.payment.grant)) ?? { owner: '', token: asset }
  }

  #address(spelling: string): string {
    return (
      this.#addresses.get(spelling) ??
      this.#addresses.set(spelling, canonicalAddress(this.chain.network, spelling))
    )
  }

  #demandOf(requirements: Requirements): Demand {
    try {
      const { asset, payTo, amount, maxTimeoutSeconds, extra } = parse(
        offerSchema,
        requirements,
        'payment requirements',
      )
      const rater = extra?.rater ? this.#address(extra.rater) : undefined
      demand(
        !rater || rater === this.policy.rater,
        'rater_mismatch',
        `${rater} is not this facilitator's rater`,
      )
      return {
        asset: this.#address(asset),
        payTo: this.#address(payTo),
        amount,
        maxTimeoutSeconds,
        extra: requirements.extra ?? {},
        record: rater !== undefined,
      }
    } catch (error) {
      throw error instanceof InputError
        ? new Mismatch('invalid_payment_requirements', error.message)
        : error
    }
  }
}
