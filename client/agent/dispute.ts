import { z } from 'zod'
import type { Chain } from '../chain/chain.js'
import { digestOf } from '../core/attestation.js'
import type { Hex } from '../core/bytes.js'
import { InputError, quote, RefusedError, UnreachableError } from '../core/errors.js'
import { hash, parse, parseJson } from '../core/wire.js'

/** Longer than a facilitator waits for a confirmation. */
const TIMEOUT_MS = 90_000

const settlementSchema = z.object({ extra: z.object({ id: hash }) })
const recordSchema = z.object({ dispute: z.object({ transaction: z.string().optional() }) })
const errorSchema = z.object({ error: z.string().regex(/^\w{1,64}$/), message: z.string() })

export interface Dispute {
  /** The URL of the facilitator that settled the payment. */
  readonly facilitator: string
  /** See `paymentIdOf`. */
  readonly id: Hex
  /** Only its hash leaves this process. */
  readonly reason: string
}

/** What a party signs to dispute a payment. Both hashes are in lower case. */
export function disputeText(network: string, id: Hex, reasonHash: Hex): string {
  return `Grantgate dispute\nNetwork: ${network}\nPayment: ${id}\nReason: ${reasonHash}`
}

/** The id under which a Grantgate facilitator knows the payment for a merchant's response. */
export function paymentIdOf({ headers }: Pick<Response, 'headers'>): Hex | undefined {
  const header = headers.get('payment-response') ?? headers.get('x-payment-response') ?? ''
  try {
    return parseJson(settlementSchema, Buffer.from(header, 'base64').toString(), 'header').extra.id
  } catch {
    return undefined
  }
}

/**
 * Disputes a settled payment as its payer, agent or payee, with no gas. No tokens move.
 *
 * @returns The transaction that put the dispute on chain, if the payment was recorded there.
 * @throws RefusedError, UnreachableError
 * @example await disputePayment(chain, signer, { facilitator, id, reason: 'nothing arrived' })
 */
export async function disputePayment<Signer>(
  chain: Chain<Signer>,
  signer: Signer,
  dispute: Dispute,
): Promise<string | undefined> {
  const url = `${dispute.facilitator.replace(/\/$/, '')}/dispute`
  if (!URL.canParse(url)) throw new InputError("the facilitator's URL is malformed")
  const id = parse(hash, dispute.id, 'payment id')
  const reasonHash = digestOf(dispute.reason)
  const signature = await chain.signMessage(signer, disputeText(chain.network, id, reasonHash))

  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ id, by: chain.addressOf(signer), reasonHash, signature }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new UnreachableError('the facilitator did not answer')
  })
  const body: unknown = await response.json().catch(() => undefined)
  const record = recordSchema.safeParse(body).data
  if (response.ok && record) return record.dispute.transaction
  const refusal = errorSchema.safeParse(body).data
  if (!refusal || response.status >= 500) {
    throw new UnreachableError(`the facilitator answered with status ${response.status}`)
  }
  const why = `${refusal.error}, ${quote(refusal.message)}`
  throw new RefusedError(refusal.error, `the facilitator refused the dispute: ${why}`)
}
