// The three requests of signing in. Each has two dialects, which a field's name tells apart.

import { ed25519 } from '@noble/curves/ed25519.js'
import { z } from 'zod'
import { isJsonObject } from '../../../client/core/canonical.js'
import { parse } from '../../../client/core/wire.js'
import { base64Bytes, identifier } from '../encoding.js'
import { authMessage } from '../protocol.js'
import type { Applicant } from './options.js'

/** It goes into every token, and a token must fit a header. */
const MAX_METADATA_BYTES = 2_048

/** Anyone can sign for a point of small order. */
function isUsable(key: Uint8Array): boolean {
  try {
    return !ed25519.Point.fromBytes(key).isSmallOrder()
  } catch {
    return false
  }
}

const publicKey = base64Bytes(32)
  .refine(isUsable, 'expected an Ed25519 key')
  .transform((bytes) => bytes.toString('base64'))
const signature = base64Bytes(64)
const scopes = z.array(z.string()).max(64)

const registration = z.object({
  public_key: publicKey,
  scopes_requested: scopes.min(1),
  x402_wallet: z.string().max(128).optional(),
  metadata: z
    .record(z.string(), z.string())
    .refine(
      (metadata) => Buffer.byteLength(JSON.stringify(metadata)) <= MAX_METADATA_BYTES,
      `expected at most ${MAX_METADATA_BYTES} bytes`,
    )
    .default({}),
  recover: z.boolean().default(false),
})
const pythonRegistration = z.object({
  public_key: publicKey,
  scopes,
  agent_name: z.string().max(256).optional(),
})

const verification = z.object({ agent_id: identifier, signature })
const pythonVerification = z.object({ registration_id: identifier, signature })

const auth = z.object({
  agent_id: identifier,
  timestamp: z.iso.datetime({ offset: true }).max(40),
  signature,
})
const pythonAuth = z.object({
  agent_id: identifier,
  api_key: z.string(),
  timestamp: z.string().regex(/^\d{1,12}$/, 'expected Unix seconds'),
  signature,
})

function has(body: unknown, field: string): boolean {
  return isJsonObject(body) && field in body
}

export function readRegistration(body: unknown): {
  applicant: Applicant
  recover?: boolean
  python?: boolean
} {
  if (has(body, 'scopes') && !has(body, 'scopes_requested')) {
    const { public_key, scopes, agent_name } = parse(pythonRegistration, body, 'request')
    const metadata: Applicant['metadata'] = agent_name === undefined ? {} : { agent_name }
    return { applicant: { publicKey: public_key, scopes, metadata }, python: true }
  }
  const request = parse(registration, body, 'request')
  const { public_key, scopes_requested, metadata, x402_wallet, recover } = request
  return {
    applicant: { publicKey: public_key, scopes: scopes_requested, metadata, wallet: x402_wallet },
    recover,
  }
}

/** Python's copy of the challenge is ignored: the signature must be of the stored one. */
export function readVerification(body: unknown): { id: string; signature: Buffer } {
  if (has(body, 'registration_id')) {
    const { registration_id, signature } = parse(pythonVerification, body, 'request')
    return { id: registration_id, signature }
  }
  const { agent_id, signature } = parse(verification, body, 'request')
  return { id: agent_id, signature }
}

export function readAuth(body: unknown): {
  id: string
  message: string
  /** Unix seconds. */
  time: number
  signature: Buffer
  /** Only in Python's dialect. */
  apiKey?: string
} {
  if (has(body, 'api_key')) {
    const { agent_id, api_key, timestamp, signature } = parse(pythonAuth, body, 'request')
    return { id: agent_id, message: timestamp, time: Number(timestamp), signature, apiKey: api_key }
  }
  const { agent_id, timestamp, signature } = parse(auth, body, 'request')
  const time = Math.floor(Date.parse(timestamp) / 1000)
  return { id: agent_id, message: authMessage(agent_id, timestamp), time, signature }
}
