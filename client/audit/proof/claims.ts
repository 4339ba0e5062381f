// The forms of a proof's intent and receipt.

import { z } from 'zod'
import { canonicalJson, isJsonObject, type JsonObject } from '../../core/canonical.js'
import { NEVER } from '../../core/time.js'
import { hash } from '../../core/wire.js'
import { keySignature, unixTime } from './format.js'

export const INTENT_FORMAT = 'grantgate/intent'

const amount = z.string().regex(/^(?:0|[1-9]\d{0,77})$/, 'expected a whole number in a string')
const name = z.string().min(1).max(256)
const object = z.custom<JsonObject>(isJsonObject, 'expected an object')
const transaction = z
  .string()
  .regex(/^(?:0x[0-9a-fA-F]{64}|[1-9A-HJ-NP-Za-km-z]{64,88})$/, "expected a transaction's id")

export const currency = z
  .string()
  .regex(/^[a-z]{3}$/i, 'expected a currency code')
  .transform((code) => code.toUpperCase())

/** To whole Unix seconds. */
export const isoTime = z.iso
  .datetime({ offset: true })
  .transform((text) => Math.floor(Date.parse(text) / 1000))
  .pipe(z.int().min(0).max(NEVER))

export const intentTermsSchema = z.strictObject({
  format: z.literal(INTENT_FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  network: name,
  signer: name,
  /** The key or the identity that may issue proofs under it. */
  agent: name,
  grant: name.optional(),
  text: z.string().min(1).max(4096),
  asset: name.optional(),
  /** Of each payment. */
  maxAmount: amount.optional(),
  payees: z.array(name).min(1).max(256).optional(),
  start: unixTime,
  end: unixTime,
})

export const signedIntentSchema = intentTermsSchema.extend({ signature: keySignature })

export type SignedIntent = z.output<typeof signedIntentSchema>

/** What an intent's signer signs. */
export function intentText(terms: z.output<typeof intentTermsSchema>): string {
  return `Grantgate intent\n${canonicalJson(terms)}`
}

export const intentSchema = z.discriminatedUnion('format', [
  signedIntentSchema,
  z.strictObject({ format: z.literal('ap2-v0.1'), mandate: object }),
  z.strictObject({ format: z.literal('ap2-v0.2'), mandate: z.string() }),
])

export type Intent = z.output<typeof intentSchema>

const onChain = { network: name, transaction, asset: name, payee: name, amount }

export const receiptSchema = z.discriminatedUnion('format', [
  z.strictObject({ format: z.literal('grantgate'), ...onChain, grant: name, reference: hash }),
  z.strictObject({ format: z.literal('x402'), ...onChain, payer: name.optional() }),
  z.strictObject({ format: z.literal('ap2-v0.1'), cart: object, payment: object }),
  z.strictObject({
    format: z.literal('ap2-v0.2'),
    mandate: z.string(),
    receipt: z.string().optional(),
  }),
  z.strictObject({
    format: z.literal('acp'),
    tokenHash: hash,
    currency,
    maxAmount: amount,
    merchant: name.optional(),
    checkout: name.optional(),
    end: unixTime.optional(),
  }),
  z.strictObject({ format: z.literal('stripe'), body: z.string(), signature: z.string() }),
  z.strictObject({
    format: z.literal('circle'),
    body: z.string(),
    signature: z.string(),
    keyId: name,
  }),
])

/** A receipt of any rail, as a proof holds it. */
export type ProofReceipt = z.output<typeof receiptSchema>

export type ReceiptOf<Format> = Extract<ProofReceipt, { format: Format }>
