import ipaddr from 'ipaddr.js'
import { InputError, quote } from '../../client/core/errors.js'

type Address = ipaddr.IPv4 | ipaddr.IPv6

/** Whether the operator lists a URL's host name, or an address that it has, at this port. */
export type Listing = (target: { name: string; address: string; port: number }) => boolean

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3')
/** In a public range, yet on Azure it reaches the host of the virtual machine. */
const AZURE_HOST = '168.63.129.16'
const HOST_AND_PORT = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?$/i

/** A URL's host as a resolver or an address parser takes it. */
export const bareHost = (url: URL): string => url.hostname.replace(/^\[|\]$|\.$/g, '')

/** Whether an IP address is an ordinary one of the internet. What does not parse is not. */
export function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false
  const address = ipaddr.process(text)
  if (address.range() !== 'unicast') return false
  return address.kind() === 'ipv4' ? `${address}` !== AZURE_HOST : address.match(GLOBAL_IPV6)
}

function isWithin(text: string, [base, bits]: [Address, number]): boolean {
  const address = ipaddr.isValid(text) ? ipaddr.process(text) : undefined
  return address?.kind() === base.kind() && address.match(base, bits)
}

function entryOf(entry: string): Listing {
  if (ipaddr.isValidCIDR(entry)) {
    const range = ipaddr.parseCIDR(entry)
    return ({ address }) => isWithin(address, range)
  }
  const [, host, only] = HOST_AND_PORT.exec(ipaddr.IPv6.isValid(entry) ? `[${entry}]` : entry) ?? []
  if (!host || !URL.canParse(`http://${host}:${only ?? ''}`)) {
    throw new InputError(
      `${quote(entry)} is not a host name or address with an optional port, nor a range such as 10.0.0.0/8`,
    )
  }
  const listed = bareHost(new URL(`http://${host}`))
  const base = ipaddr.isValid(listed) ? ipaddr.process(listed) : undefined
  return ({ name, address, port }) =>
    (only === undefined || Number(only) === port) &&
    (base ? isWithin(address, [base, base.toByteArray().length * 8]) : name === listed)
}

/** @throws InputError if an entry is not `host`, `host:port` or a CIDR range. */
export function parseListing(entries: readonly string[]): Listing {
  const listings = entries.map(entryOf)
  return (target) => listings.some((isListed) => isListed(target))
}
