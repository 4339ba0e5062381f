// Who takes a payment to the gate when there is no merchant to do it.

import { z } from 'zod'
import { confirm } from '../chain/confirm.js'
import type { Relayer } from '../chain/relayer.js'
import type { Hex } from '../core/bytes.js'
import { DeniedError } from '../core/denied.js'
import { InputError, quote, RefusedError, UnreachableError } from '../core/errors.js'
import type { Receipt } from '../core/receipt.js'
import { jsonOf } from './bodies.js'
import type { JournalEntry } from './journal.js'
import { gatesIn } from './offers.js'
import type { Payer, PaymentRequest } from './payer.js'

const FACILITATOR_TIMEOUT_MS = 90_000
const MAX_ANSWER_BYTES = 256 * 1024

const supportedSchema = z.object({
  kinds: z.array(
    z.object({
      network: z.string(),
      extra: z
        .object({ gate: z.string(), gates: z.string(), feePayer: z.string() })
        .partial()
        .optional(),
    }),
  ),
})
const settledSchema = z.object({
  transaction: z.string(),
  success: z.boolean(),
  errorReason: z.string().optional(),
})

export interface Courier {
  readonly feePayer?: string
  /** Resolves with what the agent's own node shows. */
  deliver(entry: JournalEntry): Promise<Receipt>
}

export function relayerCourier(relayer: Relayer): Courier {
  return {
    feePayer: relayer.address,
    async deliver({ payload }) {
      const [submission] = await relayer.submit([payload])
      if (!submission) throw new InputError('the relayer did not take the payment')
      return submission.receipt()
    },
  }
}

/** A Grantgate facilitator, which the agent asks to settle as a merchant would. */
export async function facilitatorCourier(payer: Payer<unknown>, url: string): Promise<Courier> {
  if (!/^https?:\/\//i.test(url))
    throw new InputError("the facilitator's URL must begin with http:// or https://")
  const ask = async <Answer>(
    path: string,
    schema: z.ZodType<Answer>,
    body?: object,
  ): Promise<Answer> => {
    const post = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    }
    try {
      const response = await fetch(url.replace(/\/?$/, path), {
        ...post,
        signal: AbortSignal.timeout(FACILITATOR_TIMEOUT_MS),
      })
      return schema.parse(await jsonOf(response, MAX_ANSWER_BYTES))
    } catch {
      throw new UnreachableError(`the agent's facilitator gave no usable answer to ${path}`)
    }
  }
  const { gate, terms } = payer.grant
  const { network, token: asset, agent } = terms
  const extra = (await ask('/supported', supportedSchema)).kinds.find(
    (kind) => kind.network === network && gatesIn(kind.extra).includes(gate),
  )?.extra
  if (!extra || extra.feePayer === agent)
    throw new InputError(`the agent's facilitator does not serve the gate ${gate} on ${network}`)

  return {
    feePayer: extra.feePayer,
    async deliver(entry) {
      const { payment, payload } = entry
      const accepted = {
        scheme: 'exact',
        network,
        asset,
        amount: `${payment.amount}`,
        payTo: payment.payee,
        maxTimeoutSeconds: 60,
        extra,
      }
      const body = {
        x402Version: 2,
        paymentPayload: { x402Version: 2, accepted, payload },
        paymentRequirements: accepted,
      }
      const { success, errorReason = '', transaction } = await ask('/settle', settledSchema, body)
      if (success || errorReason === 'settlement_pending') {
        return confirm(
          quote(transaction),
          async () => (await payer.settlementOf(entry))?.receipt ?? null,
        )
      }
      await payer.demandAllowed(payment)
      throw new RefusedError(
        'FacilitatorRefused',
        `the agent's facilitator refused: ${quote(errorReason)}`,
      )
    },
  }
}

/** Pays through the gate. After a failure, the same `name` takes up the same payment. */
export async function payBy(
  courier: Courier,
  payer: Payer<unknown>,
  name: Hex,
  request: PaymentRequest,
): Promise<Receipt> {
  const { entry, outcome } = await payer.begin(
    name,
    request,
    payer.direct({ feePayer: courier.feePayer }),
  )
  let receipt = outcome.status === 'settled' ? outcome.receipt : undefined
  try {
    receipt ??= await courier.deliver(entry)
  } catch (error) {
    // An earlier attempt may have settled in the meantime.
    receipt = (await payer.settlementOf(entry))?.receipt
    if (!receipt) {
      await payer.journal.release(entry)
      throw error instanceof DeniedError ? new DeniedError(error.denial, payer.grant.token) : error
    }
  }
  await payer.journal.remove(entry)
  return receipt
}
