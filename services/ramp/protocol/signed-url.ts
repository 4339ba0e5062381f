// The URL that an exchange signs and an edge checks. Both hold the provider's secret.

import { hmac } from '@noble/hashes/hmac.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'

export const LICENSE_HEADER = 'x-agent-license-id'

/** Anyone who has bought one URL can try secrets against it offline. */
export const MIN_SECRET_LENGTH = 32

export interface Ticket {
  /** The URL without its query. */
  readonly base: string
  /** In Unix seconds, exclusive. */
  readonly expires: number
  readonly agentId: string
  readonly transactionId: string
}

export function sha256Hex(data: string | Uint8Array): string {
  return bytesToHex(sha256(typeof data === 'string' ? utf8ToBytes(data) : data))
}

function signatureOf({ base, expires, agentId, transactionId }: Ticket, secret: string): string {
  const text = [base, expires, agentId, transactionId].join('\n')
  return bytesToHex(hmac(sha256, utf8ToBytes(secret), utf8ToBytes(text)))
}

export function signUrl(ticket: Ticket, secret: string): string {
  const query = new URLSearchParams({
    expires: `${ticket.expires}`,
    agent_id: ticket.agentId,
    txn_id: ticket.transactionId,
    sig: signatureOf(ticket, secret),
  })
  return `${ticket.base}?${query}`
}

function isSame(one: string, other: string): boolean {
  let difference = one.length ^ other.length
  for (let at = 0; at < one.length; at++) difference |= one.charCodeAt(at) ^ other.charCodeAt(at)
  return difference === 0
}

/** What a URL claims, unchecked. No field can hold the line feed that separates them when signed. */
export function ticketOf({ origin, pathname, searchParams }: URL): Ticket | undefined {
  const [expires = '', agentId = '', transactionId = ''] = ['expires', 'agent_id', 'txn_id'].map(
    (name) => searchParams.get(name) ?? '',
  )
  const isWellFormed =
    /^[1-9]\d{0,11}$/.test(expires) &&
    /^[0-9a-f]{64}$/.test(agentId) &&
    /^[!-~]{1,256}$/.test(transactionId)
  if (!isWellFormed) return undefined
  return { base: origin + pathname, expires: Number(expires), agentId, transactionId }
}

export function isSignedWith(url: URL, ticket: Ticket, secret: string): boolean {
  // The signature covers no other parameter, and one more could select other content.
  if ([...url.searchParams].length !== 4) return false
  return isSame(signatureOf(ticket, secret), url.searchParams.get('sig') ?? '')
}
