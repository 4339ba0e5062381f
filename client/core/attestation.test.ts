import { createHash } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { capabilityHash, standingOf } from './attestation.js'
import { InputError } from './errors.js'

describe('capabilityHash', () => {
  const digits = 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'

  it.each(['abc', digits, `0x${digits}`, `0x${digits.toUpperCase()}`])(
    'gives the SHA-256 of "abc" for %s',
    (spelling) => expect(capabilityHash(spelling)).toBe(`0x${digits}`),
  )

  it.each(['€', 'é'.repeat(16), 'KYC.v1'])('hashes the name %s as it is, in UTF-8', (name) => {
    expect(capabilityHash(name)).toBe(`0x${createHash('sha256').update(name).digest('hex')}`)
  })

  it.each([
    '',
    'ab',
    `${'é'.repeat(16)}n`,
    'kyc:1',
    digits.slice(1),
    `0x${digits.slice(2)}`,
    'g'.repeat(64),
  ])('refuses %j', (text) => expect(() => capabilityHash(text)).toThrow(InputError))
})

it.each([
  [false, 10n, 9n, 'valid'],
  [false, 10n, 10n, 'expired'],
  [false, 0n, 10n, 'valid'],
  [true, 0n, 10n, 'revoked'],
  [true, 10n, 10n, 'revoked'],
])('revoked: %s, expiring at %i, at %i is %s', (revoked, expires, tick, standing) => {
  expect(standingOf(revoked, expires, tick)).toBe(standing)
})
