// The answer of `/settle`. Its fields go into headers, so each has a strict alphabet, and free text
// is dropped. A bad detail is dropped too: it must not void a payment that has settled.

import { z } from 'zod'
import type { Hex } from '../../client/core/bytes.js'
import { KINDS } from '../../client/core/receipt.js'
import { hash, uint } from '../../client/core/wire.js'

export const PENDING = 'settlement_pending'
export const FACILITATOR_FAULT = 'unexpected_settle_error'

function detail<Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> {
  return schema.optional().catch(undefined)
}

const word = z.string().regex(/^\w{1,128}$/)
const whole = z.int().nonnegative()

const receiptSchema = z.object({
  kind: z.enum(KINDS),
  grant: word,
  transaction: word,
  time: whole,
  payee: word,
  amount: uint,
  reference: hash,
  attestor: word.optional(),
  count: whole,
  spent: uint,
  head: z
    .string()
    .regex(/^0x[0-9a-f]{40,64}$/)
    .transform((head) => head as Hex),
})

const denialSchema = z.object({
  reason: word,
  code: whole,
  remaining: detail(uint).optional(),
  resetsAt: detail(whole).optional(),
})

const successSchema = z.object({
  success: z.literal(true),
  transaction: word,
  payer: detail(word).optional(),
  extra: z
    .object({
      id: detail(hash).optional(),
      receipt: detail(receiptSchema).optional(),
      replayed: z.unknown().optional(),
    })
    .nullish(),
})

const failureSchema = z.object({
  success: z.literal(false),
  transaction: word.catch(''),
  errorReason: word.catch(FACILITATOR_FAULT),
  extra: detail(
    z.object({ denial: detail(denialSchema).optional(), capability: detail(hash).optional() }),
  ).optional(),
})

export type Success = z.output<typeof successSchema>
export type Failure = z.output<typeof failureSchema>
export type Settlement = Success | Failure

export function readSettlement(status: number, body: unknown): Settlement | undefined {
  const success = status === 200 ? successSchema.safeParse(body).data : undefined
  if (!success) return failureSchema.safeParse(body).data
  // Whoever was told first has run the handler.
  return success.extra?.replayed
    ? { success: false, transaction: success.transaction, errorReason: 'duplicate_settlement' }
    : success
}
