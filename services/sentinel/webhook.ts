// Standard Webhooks, with its symmetric `v1` signature.

import { createHmac } from 'node:crypto'
import { unixNow } from '../../client/chain/clock.js'
import { InputError, RefusedError, UnreachableError } from '../../client/core/errors.js'
import { hashSecret } from '../http/secrets.js'
import type { Receiver } from './types.js'

const TIMEOUT_MS = 15_000

function keyOf(secret: string): Buffer {
  const text = secret.trim().replace(/^whsec_/, '')
  const key = Buffer.from(text, 'base64')
  if (key.toString('base64') === text && key.length >= 24 && key.length <= 64) return key
  throw new InputError("a webhook's secret is whsec_ and 24 to 64 random bytes in base64")
}

/** A URL's path or query can be a secret, so only its origin is ever shown, and its hash stored. */
export function webhook(url: string, secret: string): Receiver {
  const parsed = URL.canParse(url) ? new URL(url) : undefined
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.username || parsed.password) {
    throw new InputError("a webhook's URL starts with http:// or https://, and has no password")
  }
  const key = keyOf(secret)
  return {
    id: hashSecret(parsed.href),
    name: `the webhook at ${parsed.origin}`,
    async send(id, body, stop) {
      const timestamp = unixNow()
      const mac = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')
      const headers = {
        'content-type': 'application/json',
        'user-agent': 'grantgate',
        'webhook-id': id,
        'webhook-timestamp': `${timestamp}`,
        'webhook-signature': `v1,${mac}`,
      }
      const request = new AbortController()
      const abort = (): void => request.abort()
      const timer = setTimeout(abort, TIMEOUT_MS)
      stop.addEventListener('abort', abort)
      const { signal } = request
      const response = await fetch(url, {
        method: 'POST',
        headers,
        body,
        signal,
        redirect: 'manual',
      })
        .catch(() => undefined)
        .finally(() => {
          clearTimeout(timer)
          stop.removeEventListener('abort', abort)
        })
      if (!response) {
        throw new UnreachableError(signal.aborted ? 'it timed out' : 'the connection failed')
      }
      await response.body?.cancel().catch(() => undefined)
      const { ok, status } = response
      if (ok) return
      const message = `it answered with status ${status}`
      const isBusy = status === 429 || status > 500
      throw isBusy ? new UnreachableError(message) : new RefusedError('Status', message)
    },
  }
}
