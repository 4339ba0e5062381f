// A session's lists of merchants.

import ipaddr from 'ipaddr.js'
import { InputError, quote } from '../../../client/core/errors.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { bareHost, parseListing } from '../../http/addresses.js'
import type { SessionConfig } from '../protocol.js'

/** One spelling for each host. A URL has already settled case, punycode and forms of IPv4. */
export function hostOf(url: URL): string {
  const name = bareHost(url)
  if (ipaddr.isValid(name)) return `${ipaddr.process(name)}`
  if (name.split('.').includes('')) throw new InputError(`${quote(name)} is not a host name`)
  return name
}

function listOf(patterns: readonly string[]): (url: URL) => boolean {
  const isWild = (pattern: string): boolean => pattern.startsWith('*.')
  const exact = parseListing(patterns.filter((pattern) => !isWild(pattern)))
  const parent = parseListing(patterns.filter(isWild).map((pattern) => pattern.slice(2)))
  return (url) => {
    const name = hostOf(url)
    const port = Number(url.port || (url.protocol === 'https:' ? 443 : 80))
    const parents = [...name.matchAll(/\./g)].map(({ index }) => name.slice(index + 1))
    return (
      exact({ name, address: name, port }) ||
      parents.some((above) => parent({ name: above, address: '', port }))
    )
  }
}

/**
 * @returns What throws for a URL that the session may not reach.
 * @throws InputError if a pattern is malformed.
 */
export function merchantCheck(config: SessionConfig): (url: URL) => void {
  const isAllowed = config.merchantAllowlist ? listOf(config.merchantAllowlist) : () => true
  const isBlocked = listOf(config.merchantBlocklist ?? [])
  return (url) => {
    if (!isBlocked(url) && isAllowed(url)) return
    throw new HttpError(403, 'merchant_not_allowed', `the session may not reach ${quote(url.host)}`)
  }
}
