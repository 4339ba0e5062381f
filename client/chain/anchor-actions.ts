// What both anchor registries demand of an action, checked before anything is sent.

import { digestOf } from '../core/attestation.js'
import { type Hex, ZERO_HASH } from '../core/bytes.js'
import { InputError, RefusedError } from '../core/errors.js'
import type { BundleRoot } from '../core/facts.js'
import { familyOf } from '../core/family.js'
import type { AnchorAction, BundlePublication } from './anchors.js'
import { refusal } from './refusals.js'
import { checkHash, checkTime, checkWhole } from './registry.js'

const MAX_NUMBER = 2 ** 48 - 1

/** What stands for a bundle's id on chain. */
export function bundleKey(bundleId: string): Hex {
  // UTF-8 has no lone surrogates, so two such ids would share a key.
  if (typeof bundleId === 'string' && /^\P{Cs}+$/u.test(bundleId)) return digestOf(bundleId)
  throw new InputError("a bundle's id is well-formed text, and not empty")
}

function checkNonZero(hash: Hex): Hex {
  if (hash === ZERO_HASH) throw new InputError('a root or digest is not zero')
  return checkHash(hash)
}

/** @throws InputError */
export function checkAction(action: AnchorAction): void {
  if (action.type === 'anchorRoot' || action.type === 'registerRoot') checkNonZero(action.root)
  else {
    bundleKey(action.bundleId)
    checkWhole(action.sequence, 1, MAX_NUMBER, 'a sequence')
  }
  if (action.type === 'publishBundle') {
    checkNonZero(action.digest)
    checkTime(action.expiresAt)
  } else if (action.type === 'registerRoot') {
    familyOf(action.network)
    checkWhole(action.block, 0, MAX_NUMBER, 'a block')
  }
}

export function staleSequence({ sequence }: BundleRoot): RefusedError {
  return new RefusedError('StaleSequence', `the bundle is already at sequence ${sequence}`)
}

export function noSuchBundle(): RefusedError {
  return new RefusedError('NoSuchBundle', 'this publisher has published no such bundle')
}

/** Whether this very publication is the current one. @throws RefusedError as the chain would. */
export function isPublished(
  { digest, sequence, expiresAt }: BundlePublication,
  current: BundleRoot | undefined,
  now: number,
): boolean {
  if (current) {
    const sameDigest = current.digest === digest.toLowerCase()
    const isRepeat = sameDigest && sequence === current.sequence && expiresAt === current.expiresAt
    if (isRepeat && !current.revoked) return true
    if (sequence <= current.sequence) throw staleSequence(current)
    if (sameDigest && current.revoked) {
      throw new RefusedError('DigestRevoked', 'this digest is revoked: publish a new bundle')
    }
  }
  if (expiresAt <= now) throw refusal('ExpiryInPast')
  return false
}
