import { z } from 'zod'
import { InputError } from '../../client/core/errors.js'
import { parse } from '../../client/core/wire.js'
import type { Presented, Requirements } from '../engine/types.js'
import { Mismatch } from '../refusal.js'
import type { VerifyContext } from './types.js'
import { idOfV1Network } from './v1-networks.js'

export const PAYMENT_IDENTIFIER = 'payment-identifier'

const requirementsSchema = z.object({
  scheme: z.string(),
  network: z.string(),
  asset: z.string(),
  amount: z.string(),
  payTo: z.string(),
  maxTimeoutSeconds: z.number(),
  extra: z
    .record(z.string(), z.unknown())
    .nullish()
    .transform((extra) => extra ?? undefined),
})

// A client that does not know the extension echoes the merchant's declaration, which has no id.
const identifier = z.string().regex(/^[\w-]{16,128}$/, 'expected 16 to 128 of A-Z a-z 0-9 _ -')
const extensionsSchema = z
  .object({
    [PAYMENT_IDENTIFIER]: z
      .object({ info: z.object({ id: identifier.optional() }).optional() })
      .optional(),
  })
  .nullish()

function read<Value>(
  schema: z.ZodType<Value>,
  input: unknown,
  what: string,
  reason: string,
): Value {
  try {
    return parse(schema, input, what)
  } catch (error) {
    throw error instanceof InputError ? new Mismatch(reason, error.message) : error
  }
}

function requirementsOf({ x402Version, paymentRequirements: offer }: VerifyContext): Requirements {
  const current =
    x402Version === 1
      ? { ...offer, network: idOfV1Network(offer.network), amount: offer.maxAmountRequired }
      : offer
  return read(requirementsSchema, current, 'payment requirements', 'invalid_payment_requirements')
}

/** Pairs a payment with the merchant's requirements, never with the payer's copy of them. */
export function presentedOf(context: VerifyContext, versions: readonly number[]): Presented {
  const { x402Version, paymentPayload, paymentRequirements } = context
  if (!versions.includes(x402Version)) {
    throw new Mismatch('invalid_x402_version', `the x402 version must be ${versions.join(' or ')}`)
  }
  if ((paymentPayload.x402Version ?? x402Version) !== x402Version) {
    throw new Mismatch('invalid_x402_version', 'the payment and the request differ in x402 version')
  }
  if (paymentRequirements.scheme !== 'exact') {
    throw new Mismatch('unsupported_scheme', 'only the exact scheme is served')
  }
  const requirements = requirementsOf(context)
  const extensions = read(
    extensionsSchema,
    paymentPayload.extensions,
    'extensions',
    'invalid_payload',
  )
  return {
    requirements,
    payload: paymentPayload.payload,
    identifier: extensions?.[PAYMENT_IDENTIFIER]?.info?.id,
  }
}
