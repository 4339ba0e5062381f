// The bytes of a grant's terms, as both gates store and hash them (docs/formats.md).

import { concatBytes } from '@noble/hashes/utils.js'
import { ByteReader, encodeUint, fromHex, type Hex, isZero, toHex, ZERO_HASH } from './bytes.js'
import { decodeConditions, encodeConditions } from './conditions-codec.js'
import { InputError } from './errors.js'
import { type Family, familyOf } from './family.js'
import { type Limit, MAX_LIMITS, type Terms, validateTerms } from './terms.js'

const VERSION = 1

export function encodeTerms(terms: Terms): Uint8Array {
  validateTerms(terms)
  const family = familyOf(terms.network)
  const uint = (value: bigint | number, size: number): Uint8Array =>
    encodeUint(value, size, family.byteOrder)
  const limit = (index: number): Uint8Array => {
    const { window = 0, maxCount = 0, maxAmount = 0n } = terms.limits[index] ?? {}
    return concatBytes(uint(window, 4), uint(maxCount, 4), uint(maxAmount, family.amountSize))
  }
  return concatBytes(
    uint(VERSION, 8),
    family.networkToBytes(terms.network),
    uint(terms.salt, 8),
    ...[terms.owner, terms.agent, terms.token].map(family.addressToBytes),
    terms.guardian ? family.addressToBytes(terms.guardian) : new Uint8Array(family.addressSize),
    uint(terms.budget, family.amountSize),
    uint(terms.maxPayment, family.amountSize),
    uint(terms.start, 8),
    uint(terms.end, 8),
    ...Array.from({ length: MAX_LIMITS }, (_, index) => limit(index)),
    fromHex(terms.payeeRoot ?? ZERO_HASH),
    fromHex(terms.policyHash ?? ZERO_HASH),
    encodeConditions(family, terms),
  )
}

function readTerms(family: Family, bytes: Uint8Array): Terms {
  const reader = new ByteReader(bytes, family.byteOrder)
  const address = (): string => family.addressFromBytes(reader.bytes(family.addressSize))
  const optional = <Value>(size: number, read: (field: Uint8Array) => Value): Value | undefined => {
    const field = reader.bytes(size)
    return isZero(field) ? undefined : read(field)
  }
  const limit = (): Limit => ({
    window: reader.number(4),
    maxCount: reader.number(4) || undefined,
    maxAmount: reader.uint(family.amountSize) || undefined,
  })

  reader.bytes(8)
  return {
    network: family.networkFromBytes(reader.bytes(family.networkSize)),
    salt: reader.uint(8),
    owner: address(),
    agent: address(),
    token: address(),
    guardian: optional(family.addressSize, family.addressFromBytes),
    budget: reader.uint(family.amountSize),
    maxPayment: reader.uint(family.amountSize),
    start: reader.number(8),
    end: reader.number(8),
    limits: Array.from({ length: MAX_LIMITS }, limit).filter(({ window }) => window !== 0),
    payeeRoot: optional(32, toHex),
    policyHash: optional(32, toHex),
    ...decodeConditions(family, reader),
  }
}

/** @throws InputError unless every byte is understood: an unknown one might be a condition. */
export function decodeTerms(family: Family, bytes: Uint8Array): Terms {
  try {
    const terms = readTerms(family, bytes)
    if (toHex(encodeTerms(terms)) === toHex(bytes)) return terms
  } catch {
    // Reported below.
  }
  throw new InputError('the grant has terms that this release of Grantgate cannot read')
}

export function hashTerms(terms: Terms): Hex {
  return toHex(familyOf(terms.network).hash(encodeTerms(terms)))
}
