import { sha256 } from '@noble/hashes/sha2.js'

export const ROLES = [
  'owner',
  'agent',
  'guardian',
  'merchant',
  'facilitator',
  'attestor',
  'rater',
] as const

export type Role = (typeof ROLES)[number]

/** The same on every localnet, so that examples can name them. Anyone can derive these keys. */
export function secretOf(role: Role | 'issuer' | 'proxy admin'): Uint8Array {
  return sha256(Buffer.from(`grantgate localnet ${role}`))
}
