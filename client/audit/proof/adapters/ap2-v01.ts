// AP2 v0.1: the Intent, Cart and Payment Mandates.

import { base64urlnopad } from '@scure/base'
import { z } from 'zod'
import { fromHex } from '../../../core/bytes.js'
import type { JsonObject } from '../../../core/canonical.js'
import { parseAmount } from '../../../core/money.js'
import { parse } from '../../../core/wire.js'
import { demand, type Finding, together, unchecked, unproved } from '../../findings.js'
import { currency, isoTime } from '../claims.js'
import { hashJson } from '../format.js'
import { type Bounds, demandWithin, describePaid } from '../paid.js'
import type { Adapter, Context } from './adapter.js'
import { checkJwt, demandHolder, parseJwt, parseSdJwt } from './jwt.js'

/** ISO 4217's minor units, where they are not 2. */
const DECIMALS: readonly (readonly [decimals: number, codes: string])[] = [
  [0, 'BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF'],
  [3, 'BHD IQD JOD KWD LYD OMR TND'],
  [4, 'CLF UYW'],
]

const total = z.object({
  amount: z.object({ currency, value: z.union([z.number(), z.string()]) }),
})

const intentSchema = z.object({
  natural_language_description: z.string(),
  intent_expiry: isoTime,
  merchants: z.array(z.string()).nullish(),
})
const cartSchema = z.object({
  contents: z.object({
    payment_request: z.object({ details: z.object({ id: z.string(), total }) }),
    cart_expiry: isoTime,
    merchant_name: z.string(),
  }),
  merchant_authorization: z.string().nullish(),
})
const paymentSchema = z.object({
  payment_mandate_contents: z.object({
    payment_details_id: z.string(),
    payment_details_total: total,
    timestamp: isoTime,
  }),
  user_authorization: z.string().nullish(),
})

function priceOf({ amount }: z.output<typeof total>): { asset: string; amount: bigint } {
  const [decimals = 2] = DECIMALS.find(([, codes]) => codes.includes(amount.currency)) ?? []
  const units = parseAmount(`${amount.value}`, { symbol: amount.currency, decimals })
  return { asset: amount.currency, amount: units }
}

/** This version names neither a hash nor a canonical form. We take SHA-256 of RFC 8785. */
function hashesOf(value: unknown): unknown[] {
  const hash = hashJson(value)
  return [hash.slice(2), base64urlnopad.encode(fromHex(hash))]
}

async function checkCart(jwt: string, cart: JsonObject, context: Context): Promise<Finding> {
  const token = parseJwt(jwt, 'the cart')
  demand(
    hashesOf(cart.contents).includes(token.claims.cart_hash),
    "the merchant's cart_hash is not the SHA-256 of this cart in RFC 8785's form",
  )
  return checkJwt(token, context)
}

async function checkConsent(
  presentation: string,
  covered: readonly unknown[],
  context: Context,
): Promise<Finding> {
  const end = presentation.lastIndexOf('~') + 1
  const credential = parseSdJwt(presentation.slice(0, end), "the user's credential")
  const consent = parseJwt(presentation.slice(end), "the user's consent")
  const { sd_hash, transaction_data: data } = consent.claims
  demand(
    sd_hash === credential.digest(credential.presented),
    "the user's consent is bound to another credential",
  )
  demand(
    Array.isArray(data) &&
      covered.every((value) => hashesOf(value).some((hash) => data.includes(hash))),
    "the user's consent does not cover this cart and payment",
  )
  return together(
    await checkJwt(credential, context),
    await demandHolder(consent, credential.claims),
  )
}

export const readAp2Triple: Adapter<'ap2-v0.1'> = async ({ cart, payment }, context) => {
  const { contents, merchant_authorization: offer } = parse(cartSchema, cart, 'Cart Mandate')
  const { payment_mandate_contents: order, user_authorization: consent } = parse(
    paymentSchema,
    payment,
    'Payment Mandate',
  )
  const { details } = contents.payment_request
  const price = priceOf(details.total)
  const paid = {
    ...priceOf(order.payment_details_total),
    payee: contents.merchant_name,
    time: order.timestamp,
  }
  demand(
    order.payment_details_id === details.id &&
      paid.asset === price.asset &&
      paid.amount === price.amount,
    'the Payment Mandate is for another cart, or another total',
  )
  demandWithin('the cart', { end: contents.cart_expiry }, paid.time)
  const finding = together(
    offer ? await checkCart(offer, cart, context) : unchecked('no merchant signed the cart'),
    consent?.includes('~')
      ? await checkConsent(consent, [cart, payment.payment_mandate_contents], context)
      : unchecked('no user signed the Payment Mandate'),
    unproved(`the mandates authorize ${describePaid(paid)}, and do not show that it was paid`),
  )
  return { paid, finding }
}

export function readIntentMandate(mandate: JsonObject): { bounds: Bounds; finding: Finding } {
  const { intent_expiry: end, merchants } = parse(intentSchema, mandate, 'Intent Mandate')
  return {
    bounds: { end, payees: merchants?.length ? merchants : undefined },
    finding: unchecked('an Intent Mandate of AP2 v0.1 has no signature'),
  }
}
