import { isIP } from 'node:net'

/** One subscriber holds a whole /64 of IPv6, and could take a new address for each request. */
function subnetOf(address: string): string {
  const [head = [], tail = []] = address.split('::').map((part) => (part ? part.split(':') : []))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(':')
}

/**
 * Whose allowance a request counts against.
 *
 * @param proxies How many proxies of the operator's append to `X-Forwarded-For`. Whatever stands
 *   before their entries is the client's own claim.
 */
export function clientOf(peer: string, forwardedFor: string | undefined, proxies: number): string {
  const forwarded = proxies > 0 ? forwardedFor?.split(',').at(-proxies)?.trim() : undefined
  const address = (forwarded && isIP(forwarded) ? forwarded : peer).replace(/^::ffff:(?=.*\.)/i, '')
  return isIP(address) === 6 ? subnetOf(address.replace(/%.*/, '')) : address
}
