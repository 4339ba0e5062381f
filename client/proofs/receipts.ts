// From what each rail hands over to what a proof holds.

import { z } from 'zod'
import {
  currency,
  isoTime,
  type ProofReceipt,
  type ReceiptOf,
  receiptSchema,
} from '../audit/proof/claims.js'
import { unixTime } from '../audit/proof/format.js'
import { InputError } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import type { GrantFile } from '../core/grant-file.js'
import { resolveNetwork } from '../core/networks.js'
import type { Receipt } from '../core/receipt.js'
import { parse, parseJson } from '../core/wire.js'
import { digestResponse } from './response.js'

export type ReceiptInput =
  | Receipt
  | ProofReceipt
  | {
      readonly format: 'x402'
      /** The `PAYMENT-RESPONSE` or `X-PAYMENT-RESPONSE` header, as it came or decoded. */
      readonly settlement: string | object
      /** The offer that was paid. The settlement names no payee or token. */
      readonly accepted: object
    }
  | {
      readonly format: 'acp'
      /** Stripe's shared payment token, or a delegated token's id. Only the id's hash is kept. */
      readonly token: string | object
      /** With an id: the `allowance` of the request that made it. */
      readonly allowance?: object
    }

const settlementSchema = z.object({
  success: z.literal(true, 'the settlement did not succeed'),
  transaction: z.string(),
  network: z.string(),
  payer: z.string().nullish(),
  /** What a scheme such as `upto` took of the offer's maximum. */
  amount: z.string().nullish(),
})
const offerSchema = z.object({
  network: z.string(),
  asset: z.string(),
  payTo: z.string(),
  amount: z.string().optional(),
  maxAmountRequired: z.string().optional(),
})

function fromX402(settlement: string | object, accepted: object): object {
  const what = 'x402 settlement'
  const settled =
    typeof settlement === 'string'
      ? parseJson(settlementSchema, Buffer.from(settlement, 'base64').toString(), what)
      : parse(settlementSchema, settlement, what)
  const offer = parse(offerSchema, accepted, 'x402 offer')
  const network = resolveNetwork(settled.network)
  if (network !== resolveNetwork(offer.network)) {
    throw new InputError('the x402 settlement and its offer name different networks')
  }
  return {
    format: 'x402',
    network,
    transaction: settled.transaction,
    asset: canonicalAddress(network, offer.asset),
    payee: canonicalAddress(network, offer.payTo),
    amount: settled.amount ?? offer.amount ?? offer.maxAmountRequired,
    payer: settled.payer ? canonicalAddress(network, settled.payer) : undefined,
  }
}

const limits = z.object({ currency, max_amount: z.int().min(0), expires_at: unixTime.nullish() })
const allowanceSchema = limits.extend({
  merchant_id: z.string(),
  checkout_session_id: z.string(),
  expires_at: isoTime,
})
const sharedTokenSchema = z.object({ id: z.string(), usage_limits: limits })

function fromAcp(token: string | object, allowance?: object): ReceiptOf<'acp'> {
  const held = (id: string, usage: z.output<typeof limits>): ReceiptOf<'acp'> => ({
    format: 'acp',
    tokenHash: digestResponse(id).sha256,
    currency: usage.currency,
    maxAmount: `${usage.max_amount}`,
    end: usage.expires_at ?? undefined,
  })
  if (typeof token !== 'string') {
    const { id, usage_limits } = parse(sharedTokenSchema, token, 'shared payment token')
    return held(id, usage_limits)
  }
  const usage = parse(allowanceSchema, allowance, 'ACP allowance')
  return { ...held(token, usage), merchant: usage.merchant_id, checkout: usage.checkout_session_id }
}

function fromGate(receipt: Receipt, policy?: GrantFile): ReceiptOf<'grantgate'> {
  const { grant, kind, transaction, payee, amount, reference } = receipt
  if (grant !== policy?.id) {
    throw new InputError(`the receipt is of grant ${grant}, which is not the prover's policy`)
  }
  if (kind !== 'payment') throw new InputError(`the receipt is of a ${kind}, not of a payment`)
  const { network, token: asset } = policy.terms
  return {
    format: 'grantgate',
    network,
    transaction,
    grant,
    asset,
    payee,
    amount: `${amount}`,
    reference,
  }
}

function convert(input: ReceiptInput, policy?: GrantFile): object {
  if (typeof input !== 'object' || input === null) return input
  if ('head' in input) return fromGate(input, policy)
  if ('settlement' in input) return fromX402(input.settlement, input.accepted)
  return 'token' in input ? fromAcp(input.token, input.allowance) : input
}

/** @throws InputError */
export function packReceipt(input: ReceiptInput, policy?: GrantFile): ProofReceipt {
  return parse(receiptSchema, convert(input, policy), 'receipt')
}
