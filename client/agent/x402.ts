// The headers of x402 version 2: JSON in base64.

import { z } from 'zod'
import type { Payload } from '../chain/chain.js'
import type { Hex } from '../core/bytes.js'
import { ValidationRequiredError } from '../core/denied.js'
import { quote } from '../core/errors.js'
import { NoUsableOfferError } from './errors.js'

const challengeSchema = z.object({
  x402Version: z.literal(2),
  error: z.string().nullish(),
  resource: z.unknown().optional(),
  accepts: z.array(z.unknown()),
  extensions: z.unknown().optional(),
})
const settlementSchema = z.object({ errorReason: z.string().nullish() })

export type Challenge = z.output<typeof challengeSchema>

function readHeader<Value>(
  response: Response,
  name: string,
  schema: z.ZodType<Value>,
): Value | undefined {
  try {
    return schema.parse(
      JSON.parse(Buffer.from(response.headers.get(name) ?? '', 'base64').toString()),
    )
  } catch {
    return undefined
  }
}

/** The capability that a merchant says the payee's attestation must have. */
export function requiredCapability(response: Response): Hex | undefined {
  const digits = /^(?:0x)?([0-9a-f]{64})$/i.exec(
    response.headers.get('x-capability-required') ?? '',
  )?.[1]
  return digits ? `0x${digits.toLowerCase()}` : undefined
}

export function readChallenge(response: Response): Challenge {
  const challenge = readHeader(response, 'payment-required', challengeSchema)
  if (challenge) return challenge
  const capability = requiredCapability(response)
  if (capability) throw new ValidationRequiredError(capability)
  throw new NoUsableOfferError('the 402 response has no PAYMENT-REQUIRED header of x402 version 2')
}

export function paymentHeader(
  { resource, extensions }: Challenge,
  accepted: unknown,
  payload: Payload,
): string {
  return Buffer.from(
    JSON.stringify({ x402Version: 2, resource, accepted, payload, extensions }),
  ).toString('base64')
}

/** Why the merchant says that a paid request failed. */
export function reportedFailure(response: Response): string {
  const reason =
    readHeader(response, 'payment-response', settlementSchema)?.errorReason ??
    readHeader(response, 'payment-required', challengeSchema)?.error
  return `status ${response.status}${reason ? `, ${quote(reason)}` : ''}`
}
