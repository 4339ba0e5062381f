// Both providers sign the body byte for byte, so a proof keeps it as the text that arrived.

import { p256 } from '@noble/curves/nist.js'
import { hmac } from '@noble/hashes/hmac.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { z } from 'zod'
import { quote } from '../../../core/errors.js'
import { parseAmount } from '../../../core/money.js'
import { parseStrictJson } from '../../../core/strict-json.js'
import { parse } from '../../../core/wire.js'
import { demand, passed, together, unchecked } from '../../findings.js'
import { currency, isoTime } from '../claims.js'
import { unixTime } from '../format.js'
import { describePaid } from '../paid.js'
import type { Adapter } from './adapter.js'
import { checkSigned, keyNamed } from './keys.js'

const units = z.int().min(0).transform(BigInt)

const stripeEvent = z.object({
  type: z.string(),
  created: unixTime,
  livemode: z.boolean(),
  account: z.string().nullish(),
  data: z.object({ object: z.unknown() }),
})

const checkoutSession = z
  .object({ currency, amount_total: units, payment_status: z.literal('paid') })
  .transform((session) => ({ asset: session.currency, amount: session.amount_total }))
const charge = z
  .object({ currency, amount_captured: units, captured: z.literal(true) })
  .transform((charge) => ({ asset: charge.currency, amount: charge.amount_captured }))
const paymentIntent = z
  .object({ currency, amount_received: units, status: z.literal('succeeded') })
  .transform((intent) => ({ asset: intent.currency, amount: intent.amount_received }))

/** The events that tell of money taken. */
const STRIPE_PAYMENTS = new Map<string, z.ZodType<{ asset: string; amount: bigint }>>([
  ['payment_intent.succeeded', paymentIntent],
  ['charge.succeeded', charge],
  ['charge.captured', charge],
  ['checkout.session.completed', checkoutSession],
  ['checkout.session.async_payment_succeeded', checkoutSession],
])

/** An audit comes long after delivery, so the timestamp is signed but may have any age. */
function isSignedByStripe(body: string, header: string, secret: string): boolean {
  const items = header.split(',')
  const time = items.find((item) => item.startsWith('t='))?.slice(2)
  const mac = hmac(sha256, utf8ToBytes(secret), utf8ToBytes(`${time}.${body}`))
  return time !== undefined && items.includes(`v1=${bytesToHex(mac)}`)
}

export const readStripe: Adapter<'stripe'> = async ({ body, signature }, context) => {
  const event = parse(stripeEvent, parseStrictJson(body, 'Stripe event'), 'Stripe event')
  const payment = STRIPE_PAYMENTS.get(event.type)
  demand(payment, `the Stripe event ${quote(event.type)} does not tell of a payment`)
  const paid = {
    ...parse(payment, event.data.object, 'Stripe payment'),
    payee: event.account ?? undefined,
    time: event.created,
  }
  const secret = keyNamed(context, 'stripe')
  demand(
    !secret || isSignedByStripe(body, signature, secret),
    'the Stripe event is not signed with the secret "stripe"',
  )
  const finding = together(
    secret
      ? passed(
          `Stripe, or anyone else who has the endpoint's secret, reports ${describePaid(paid)}`,
        )
      : unchecked(`the signature on Stripe's event needs the endpoint's secret, as key "stripe"`),
    event.livemode ? undefined : unchecked('the event is from test mode, where no money moves'),
  )
  return { paid, finding }
}

/** A notification does not give its token's decimals, so every amount is counted with 18. */
const CIRCLE_UNITS = { symbol: "Circle's amount", decimals: 18 }

const circleNotification = z.object({
  notificationType: z.enum(['transactions.inbound', 'transactions.outbound']),
  notification: z.object({
    state: z.literal('COMPLETE', 'the transfer is not complete'),
    blockchain: z.string(),
    tokenId: z.string(),
    destinationAddress: z.string(),
    amounts: z.tuple([z.string()]),
    txHash: z.string(),
    createDate: isoTime.optional(),
  }),
})

export const readCircle: Adapter<'circle'> = async ({ body, signature, keyId }, context) => {
  const what = 'Circle notification'
  const { notification: transfer } = parse(circleNotification, parseStrictJson(body, what), what)
  const paid = {
    amount: parseAmount(transfer.amounts[0], CIRCLE_UNITS),
    asset: `circle:${transfer.tokenId}`,
    payee: transfer.destinationAddress,
    time: transfer.createDate,
  }
  const signer = { name: keyId, algorithm: 'ES256' }
  const signed = await checkSigned(`the ${what}`, signer, context, async (key) => {
    try {
      const compact = p256.Signature.fromBytes(base64.decode(signature), 'der').toBytes('compact')
      const algorithm = { name: 'ECDSA', hash: 'SHA-256' }
      return await crypto.subtle.verify(algorithm, key, compact, utf8ToBytes(body))
    } catch {
      return false
    }
  })
  const told = `it reports ${transfer.amounts[0]} of ${paid.asset} to ${paid.payee}, in ${transfer.txHash} on ${transfer.blockchain}: Circle's word, which is not looked up on that chain`
  return { paid, finding: together(signed, passed(told)) }
}
