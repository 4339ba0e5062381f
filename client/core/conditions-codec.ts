// The tail of a grant's terms (docs/formats.md).

import { concatBytes } from '@noble/hashes/utils.js'
import { type ByteReader, encodeUint, fromHex, isZero, toHex, ZERO_HASH } from './bytes.js'
import { type Conditions, MAX_ATTESTORS, type Validation, validationOf } from './conditions.js'
import type { Family } from './family.js'

const UNRATED_ALLOW = 1
const UNRATED_VALIDATE = 2

export function encodeConditions(family: Family, conditions: Conditions): Uint8Array {
  const address = (known?: string): Uint8Array =>
    known ? family.addressToBytes(known) : new Uint8Array(family.addressSize)
  const { capability = ZERO_HASH, attestors = [] } = validationOf(conditions) ?? {}
  const listed = attestors === 'any' ? [] : attestors
  const { rater, minTier = 0, unrated = 'deny' } = conditions.reputation ?? {}
  const bytes = concatBytes(
    encodeUint(conditions.float ?? 0n, family.amountSize, family.byteOrder),
    fromHex(capability),
    ...Array.from({ length: MAX_ATTESTORS }, (_, index) => address(listed[index])),
    address(rater),
    Uint8Array.of(minTier, unratedCode(unrated), Number(attestors === 'any')),
    new Uint8Array(family.conditionsPadding),
    ...(conditions.policies ?? []).map(family.addressToBytes),
  )
  return family.omitsEmptyConditions && isZero(bytes) ? new Uint8Array() : bytes
}

export function unratedCode(unrated: 'deny' | 'allow' | Validation): number {
  if (typeof unrated === 'object') return UNRATED_VALIDATE
  return unrated === 'allow' ? UNRATED_ALLOW : 0
}

/** Passes over what it does not know; the caller encodes the result again to see if that was all. */
export function decodeConditions(family: Family, reader: ByteReader): Conditions {
  if (reader.done) return {}
  const conditions = readFixedPart(family, reader)
  const policies: string[] = []
  while (!reader.done) policies.push(family.addressFromBytes(reader.bytes(family.addressSize)))
  return policies.length > 0 ? { ...conditions, policies } : conditions
}

function readFixedPart(family: Family, reader: ByteReader): Conditions {
  const float = reader.uint(family.amountSize) || undefined
  const capability = reader.bytes(32)
  const listed = Array.from({ length: MAX_ATTESTORS }, () => reader.bytes(family.addressSize))
  const rater = reader.bytes(family.addressSize)
  const [minTier = 0, unrated, any] = reader.bytes(3)
  reader.bytes(family.conditionsPadding)

  const attestors = any
    ? 'any'
    : listed.filter((bytes) => !isZero(bytes)).map(family.addressFromBytes)
  const validation: Validation | undefined = isZero(capability)
    ? undefined
    : { capability: toHex(capability), attestors }
  if (isZero(rater)) return { float, validation }
  const rule = { rater: family.addressFromBytes(rater), minTier }
  if (validation && unrated === UNRATED_VALIDATE)
    return { float, reputation: { ...rule, unrated: validation } }
  return {
    float,
    validation,
    reputation: { ...rule, unrated: unrated === UNRATED_ALLOW ? 'allow' : 'deny' },
  }
}
