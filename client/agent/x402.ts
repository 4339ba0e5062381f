// x402 on the wire. Version 2 uses headers of JSON in base64; version 1 has its challenge in the body.

import { z } from 'zod'
import type { Payload } from '../chain/chain.js'
import type { Hex } from '../core/bytes.js'
import { ValidationRequiredError } from '../core/denied.js'
import { quote } from '../core/errors.js'
import { resolveNetwork } from '../core/networks.js'
import { parseStrictJson } from '../core/strict-json.js'
import { jsonOf } from './bodies.js'
import { NoUsableOfferError } from './errors.js'

const challengeSchema = z.object({
  x402Version: z.literal(2),
  error: z.string().nullish(),
  resource: z.unknown().optional(),
  accepts: z.array(z.unknown()),
  extensions: z.unknown().optional(),
})
const settlementSchema = z.object({ errorReason: z.string().nullish() })

const firstVersionSchema = z.object({
  x402Version: z.literal(1),
  accepts: z.array(
    z.looseObject({ network: z.string(), maxAmountRequired: z.unknown().optional() }),
  ),
})
const firstVersionOfferSchema = z.object({ scheme: z.string(), networkName: z.string() })

const MAX_CHALLENGE_BYTES = 64 * 1024

/** With each offer in the form of version 2. */
export type Challenge = Omit<z.output<typeof challengeSchema>, 'x402Version'> & {
  readonly x402Version: 1 | 2
}

function readHeader<Value>(
  response: Response,
  name: string,
  schema: z.ZodType<Value>,
): Value | undefined {
  try {
    const text = Buffer.from(response.headers.get(name) ?? '', 'base64').toString()
    // Parts of a challenge are written back, so their depth is bounded before anything is signed.
    return schema.parse(parseStrictJson(text, name))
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

function networkId(name: string): string {
  try {
    return resolveNetwork(name)
  } catch {
    return name
  }
}

async function readFirstVersion(response: Response): Promise<Challenge | undefined> {
  try {
    const body = await jsonOf(response, MAX_CHALLENGE_BYTES)
    const accepts = firstVersionSchema.parse(body).accepts.map((offer) => ({
      ...offer,
      networkName: offer.network,
      network: networkId(offer.network),
      amount: offer.maxAmountRequired,
    }))
    return { x402Version: 1, accepts }
  } catch {
    return undefined
  }
}

/** Uses up the response's body. */
export async function readChallenge(response: Response): Promise<Challenge> {
  const header = readHeader(response, 'payment-required', challengeSchema)
  if (header) await response.body?.cancel()
  const challenge = header ?? (await readFirstVersion(response))
  if (challenge) return challenge
  const capability = requiredCapability(response)
  if (capability) throw new ValidationRequiredError(capability)
  throw new NoUsableOfferError(
    'the 402 response holds no x402 challenge: no PAYMENT-REQUIRED header of version 2, and no body of version 1',
  )
}

export function paymentHeader(
  { x402Version, resource, extensions }: Challenge,
  accepted: unknown,
  payload: Payload,
): [name: string, value: string] {
  const encode = (fields: object): string =>
    Buffer.from(JSON.stringify({ x402Version, ...fields })).toString('base64')
  if (x402Version === 2)
    return ['payment-signature', encode({ resource, accepted, payload, extensions })]
  const { scheme, networkName } = firstVersionOfferSchema.parse(accepted)
  return ['x-payment', encode({ scheme, network: networkName, payload })]
}

/** Why the merchant says that a paid request failed. */
export function reportedFailure(response: Response): string {
  const reason =
    readHeader(response, 'payment-response', settlementSchema)?.errorReason ??
    readHeader(response, 'payment-required', challengeSchema)?.error
  return `status ${response.status}${reason ? `, ${quote(reason)}` : ''}`
}
