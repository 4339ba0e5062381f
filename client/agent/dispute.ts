import { z } from 'zod'
import type { Chain, Payload } from '../chain/chain.js'
import { digestOf } from '../core/attestation.js'
import type { Hex } from '../core/bytes.js'
import { InputError, quote, RefusedError, UnreachableError } from '../core/errors.js'
import { hash, parse, parseJson } from '../core/wire.js'

/** Longer than a facilitator waits for a confirmation. */
const TIMEOUT_MS = 90_000

const idSchema = z.object({ id: hash })
const settlementSchema = z.object({ extra: idSchema })
const recordSchema = z.object({ dispute: z.object({ transaction: z.string().optional() }) })
const errorSchema = z.object({ error: z.string().regex(/^\w{1,64}$/), message: z.string() })

export type Dispute = {
  /** The URL of the facilitator that settled the payment. */
  readonly facilitator: string
  /** Only its hash leaves this process. */
  readonly reason: string
} & (
  | { /** See `paymentIdOf`. */ readonly id: Hex }
  | {
      /** From the agent's journal, if the merchant never gave the id. */ readonly payload: Payload
    }
)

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

async function ask<Answer>(
  url: string,
  request: object,
  schema: z.ZodType<Answer>,
): Promise<Answer> {
  if (!URL.canParse(url)) throw new InputError("the facilitator's URL is malformed")
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(request),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new UnreachableError('the facilitator did not answer')
  })
  const body: unknown = await response.json().catch(() => undefined)
  const answer = schema.safeParse(body)
  if (response.ok && answer.success) return answer.data
  const refusal = errorSchema.safeParse(body).data
  if (!refusal || response.status >= 500) {
    throw new UnreachableError(`the facilitator answered with status ${response.status}`)
  }
  const why = `${refusal.error}, ${quote(refusal.message)}`
  throw new RefusedError(refusal.error, `the facilitator refused the dispute: ${why}`)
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
  const { network } = chain
  const url = dispute.facilitator.replace(/\/$/, '')
  const { id } =
    'id' in dispute
      ? parse(idSchema, dispute, 'dispute')
      : await ask(`${url}/receipt`, { network, payload: dispute.payload }, idSchema)
  const reasonHash = digestOf(dispute.reason)
  const signature = await chain.signMessage(signer, disputeText(network, id, reasonHash))
  const request = { id, by: chain.addressOf(signer), reasonHash, signature }
  return (await ask(`${url}/dispute`, request, recordSchema)).dispute.transaction
}
